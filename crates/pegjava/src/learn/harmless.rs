//! Declares inner calls `harmless` under `--trust`, so that a rule also fires where a later operand
//! is a field.
//!
//! Each such fact is a guess. One that fails a test is left out, and the rule stays as it was.

use super::book::Book;
use super::firing;
use super::lesson::Lesson;
use super::vetting::{self, Candidate};
use crate::check::{Evidence, member_has_way_out, test_examples};
use crate::files::Dependencies;
use crate::{Error, Options, Tune, workers};
use pegjava_classfile::Member;
use pegjava_saturate::{Loaded, RuleSet};
use std::collections::BTreeSet;
use std::path::Path;

/// A method that may be harmless.
#[derive(Clone)]
pub(super) struct Guess {
    pub method: Member,
    /// The line that declares it so.
    pub declaration: String,
}

/// Adds to the candidates' lessons the guesses that pass their own tests and those of a run.
pub(super) fn declare(
    candidates: Vec<&mut Candidate>,
    input: &Path,
    options: &Options,
) -> Result<(), Error> {
    let guesses: Vec<_> = candidates
        .iter()
        .flat_map(|it| &it.lesson.guesses)
        .collect();
    if guesses.is_empty() {
        return Ok(());
    }
    let held = held_in_tests(&guesses, input, options)?;
    let mut originals = Vec::new();
    let mut extended = Vec::new();
    for candidate in candidates {
        let mut with_facts = candidate.clone();
        let lesson = &mut with_facts.lesson;
        lesson.guesses.retain(|it| held.contains(&it.declaration));
        if lesson.guesses.is_empty() {
            continue;
        }
        let lines = lesson.guesses.iter().map(|it| it.declaration.clone());
        lesson.declarations.extend(lines);
        lesson.declares_guesses = true;
        originals.push(candidate);
        extended.push(with_facts);
    }
    if extended.is_empty() {
        return Ok(());
    }
    let faults = firing::faults(&Vec::from_iter(&extended), input, options, Tune::default());
    for ((original, with_facts), faults) in originals.into_iter().zip(extended).zip(faults) {
        if faults.iter().all(Option::is_none) {
            *original = with_facts;
        }
    }
    Ok(())
}

/// The declarations of the guesses that enough trials support.
fn held_in_tests(
    guesses: &[&Guess],
    input: &Path,
    options: &Options,
) -> Result<BTreeSet<String>, Error> {
    let options = vetting::with_input_on_class_path(input, options);
    let dependencies = Dependencies::open(&options, &[], &mut Vec::new())?;
    let mut lines = BTreeSet::new();
    for guess in guesses {
        if !member_has_way_out(guess.method, &dependencies) {
            lines.insert(guess.declaration.clone());
        }
    }
    let Some(loaded) = load(lines.clone()) else {
        return Ok(BTreeSet::new());
    };
    let evidence = workers::run(&options, || test_examples(&loaded, &options, &dependencies))?;
    let has_held = |line: &String| {
        let alone = load([line.clone()].into());
        let mut declarations = alone.iter().flat_map(|it| &it.declarations);
        declarations.any(|it| matches!(evidence.get(&it.origin.message), Some(Evidence::Held(_))))
    };
    lines.retain(has_held);
    Ok(lines)
}

fn load(declarations: BTreeSet<String>) -> Option<Loaded> {
    let lesson = Lesson {
        declarations,
        ..Lesson::default()
    };
    let mut book = Book::default();
    book.add(&lesson, "", "");
    RuleSet::load_alone(&vetting::file_of(&book)).ok()
}
