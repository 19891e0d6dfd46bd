//! The `learn` command: pairs methods, has them validated, and writes the rules that it finds.
//!
//! A `teacher` turns each `pair` into a `lesson` of general rules. It also states the pair as one
//! `whole` rule, and looks for a `proof` of that in the libraries' bytecode. `choosing` keeps the
//! first lesson that survives `vetting` and `firing`, and that goes into the `book`, which is the
//! rule file. `gains` writes general rules for the methods that `optimize` has changed.

mod bodies;
mod book;
mod choosing;
mod definitions;
mod firing;
mod gains;
mod harmless;
mod lesson;
mod members;
mod pair;
mod proof;
mod teacher;
mod vetting;
mod whole;

pub(crate) use gains::rules_behind;

use crate::files::{Dependencies, Entry, Input, Outputs};
use crate::validate::findings;
use crate::{Error, Options, check, rules, workers};
use book::{Book, java_name};
use choosing::Choice;
use harmless::Guess;
use pegjava_classfile::{Class, PoolAdditions, splice};
use std::path::Path;
use teacher::with_teacher;

/// What `learn` made of each pair. It prints as the command's output.
#[derive(Debug, Clone, Default)]
pub struct Learning {
    lines: Vec<String>,
    has_refused: bool,
    warnings: Vec<String>,
}

impl Learning {
    /// Whether some pair gave no rule.
    pub fn has_refused(&self) -> bool {
        self.has_refused
    }

    /// What the user should know of, such as rules that are taken on trust.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Puts a pair's lesson into the book and says so, or says why it has none.
    fn record(&mut self, choice: &Choice, book: &mut Book) {
        let name = java_name(choice.method);
        let Some(candidate) = choice.candidates.front() else {
            self.lines
                .push(format!("refused {name}: {}", choice.why.trim_end()));
            self.has_refused = true;
            return;
        };
        let (word, comment) = match &choice.doubt {
            _ if !candidate.is_trusted => ("learned", format!("From {name}.")),
            None => {
                let gap = choice.gap.iter().map(|gap| format!("; {gap}"));
                self.warnings.push(format!(
                    "{name} is taken on trust{}",
                    gap.collect::<String>()
                ));
                ("trusted", format!("Trusted, not proved: from {name}."))
            }
            Some(why) => {
                self.warnings
                    .push(format!("{name} is taken on trust, and NOT TESTED: {why}"));
                (
                    "trusted, not tested:",
                    format!("Trusted, neither proved nor tested: from {name}."),
                )
            }
        };
        for method in &candidate.lesson.trusted_facts {
            self.warnings.push(format!(
                "`{method}` is declared `pure` on trust, since it may initialize a class"
            ));
        }
        if candidate.lesson.declares_guesses {
            for Guess { method, .. } in &candidate.lesson.guesses {
                let class = method.class.replace('/', ".");
                self.warnings.push(format!(
                    "`{class}.{}` is declared `harmless` on trust, after tests",
                    method.name
                ));
            }
        }
        for rule in &choice.idle_rules {
            self.warnings.push(format!(
                "the default cost model does not apply `{rule}` to {name}"
            ));
        }
        for rule in book.add(&candidate.lesson, choice.method.name, &comment) {
            self.lines.push(format!("{word} {rule}"));
        }
    }
}

impl std::fmt::Display for Learning {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        for line in &self.lines {
            writeln!(out, "{line}")?;
        }
        Ok(())
    }
}

/// The class again, with the code of `xAfter` in place of that of `xBefore`.
fn with_after_methods(file: &Entry) -> Entry {
    let Ok(class) = Class::parse(&file.bytes) else {
        return file.clone();
    };
    let mut codes = Vec::new();
    for (position, method) in class.methods.iter().enumerate() {
        if let Some(stem) = method.name.strip_suffix("Before")
            && let Some(twin) = class.method(format!("{stem}After").into(), method.descriptor)
            && twin.is_static() == method.is_static()
            && let Some(code) = twin.code()
        {
            codes.push((position, code));
        }
    }
    Entry {
        bytes: splice(&class, &PoolAdditions::new(&class.pool), &codes),
        ..file.clone()
    }
}

/// Learns rules from the methods that differ between `before` and `after`, and writes them to
/// `output`.
///
/// Without `after`, the pairs are the methods of `before` that are named `xBefore` and `xAfter`.
/// The file is written if any pair gave a rule that fires on its own example.
pub fn learn(
    before: &Path,
    after: Option<&Path>,
    output: &Path,
    options: &Options,
) -> Result<Learning, Error> {
    let inputs = [before, after.unwrap_or(before)];
    let mut learning = Learning::default();
    let dependencies = Dependencies::open(options, &inputs, &mut learning.warnings)?;
    let mut outputs = Outputs::new(&inputs, options, &dependencies);
    outputs.reserve_file(output)?;
    let mut choices = Vec::new();
    workers::run(options, || {
        let warnings = &mut learning.warnings;
        let old = read_classes(before)?;
        let new = after.map(read_classes).transpose()?;
        let enabled = rules::enabled_for_proofs(options, &inputs)?;
        let sides: Vec<_> = [&old].into_iter().chain(&new).collect();
        warnings.extend(check::test_on_load(&enabled, &dependencies, &sides)?);
        let [old, new] = class_files(old, new);
        let pairs = findings(
            inputs,
            [&old, &new],
            options,
            &enabled,
            &dependencies,
            warnings,
        )?;
        if pairs.is_empty() {
            let hint = match after {
                Some(_) => "no method differs",
                None => "no methods named `xBefore` and `xAfter` differ",
            };
            let cause = format!("there is nothing to learn from: {hint}");
            return Err(Error::at(before, cause));
        }
        choices = with_teacher([&old, &new], &enabled, &dependencies, |teacher| {
            teacher.propose(&pairs, options.trust)
        });
        Ok(())
    })?;
    choosing::settle(&mut choices, before, options)?;
    if options.trust {
        let kept = choices
            .iter_mut()
            .filter_map(|it| it.candidates.front_mut());
        harmless::declare(kept.collect(), before, options)?;
    }
    let mut book = Book::default();
    for choice in &choices {
        learning.record(choice, &mut book);
    }
    if !book.is_empty() {
        outputs.add_file(output, book.text());
    }
    outputs.write(options)?;
    Ok(learning)
}

/// The class files before and after. Without `new`, both come from `old`.
fn class_files(old: Input, new: Option<Input>) -> [Vec<Entry>; 2] {
    let new_classes = match new {
        Some(new) => new.classes,
        None => old.classes.iter().map(with_after_methods).collect(),
    };
    [old.classes, new_classes]
}

fn read_classes(path: &Path) -> Result<Input, Error> {
    let input = Input::read(path, true)?;
    match input.why_empty() {
        Some(cause) => Err(Error::new(cause)),
        None => Ok(input),
    }
}
