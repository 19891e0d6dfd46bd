//! The checks that a lesson passes before it goes into the rule file.

use super::book::Book;
use super::lesson::Lesson;
use crate::check::{Evidence, test_examples, ways_out};
use crate::files::Dependencies;
use crate::validate::MethodName;
use crate::{Error, Options, workers};
use pegjava_saturate::{Loaded, RuleFile, RuleSet};
use std::collections::BTreeSet;
use std::path::Path;

/// A lesson that a pair may give.
pub(super) struct Candidate {
    pub method: MethodName,
    pub lesson: Lesson,
    /// It has no proof.
    pub is_trusted: bool,
}

/// A book of these lessons alone, and for each the names of its rules, in their order.
pub(super) fn book_of(candidates: &[&Candidate]) -> (Book, Vec<Vec<String>>) {
    let mut book = Book::default();
    let mut names = Vec::new();
    for candidate in candidates {
        book.add(&candidate.lesson, candidate.method.name, "");
        names.push(book.names_of(&candidate.lesson));
    }
    (book, names)
}

fn file_of(book: &Book) -> RuleFile {
    RuleFile {
        name: String::new(),
        text: book.text(),
    }
}

/// Loads one rule of a lesson, in a file that also has the declarations of `others`.
pub(super) fn load(
    lesson: &Lesson,
    rule: &str,
    others: &BTreeSet<String>,
) -> Result<Loaded, String> {
    let alone = Lesson {
        rules: vec![rule.into()],
        declarations: &lesson.declarations | others,
        ..lesson.clone()
    };
    let mut book = Book::default();
    book.add(&alone, "rule", "");
    RuleSet::load_alone(&file_of(&book))
        .map_err(|mistakes| format!("`{rule}` is no rule: {}", mistakes[0].message))
}

/// Drops the rules that would not load, since the rule language has limits that a proof does not
/// know of. It is an error if none is left.
pub(super) fn loadable(lesson: Lesson) -> Result<Lesson, String> {
    loadable_beside(lesson, &BTreeSet::new())
}

/// Like [`loadable`], for a file that also has the declarations of `others`.
pub(super) fn loadable_beside(
    mut lesson: Lesson,
    others: &BTreeSet<String>,
) -> Result<Lesson, String> {
    let mut why = "no rule can state how the two differ".to_owned();
    for rule in std::mem::take(&mut lesson.rules) {
        match load(&lesson, &rule, others) {
            Ok(_) => lesson.rules.push(rule),
            Err(mistake) => {
                lesson.is_partial = true;
                why = mistake;
            }
        }
    }
    if lesson.rules.is_empty() {
        return Err(why);
    }
    Ok(lesson)
}

/// Runs the one rule of each trusted lesson on a JVM, with `input` on the class path. An error in
/// the list says why a rule must not be run.
pub(super) fn test(
    candidates: &[&Candidate],
    input: &Path,
    options: &Options,
) -> Result<Vec<Result<Evidence, String>>, Error> {
    if candidates.is_empty() {
        return Ok(Vec::new());
    }
    let is_class = input
        .extension()
        .is_some_and(|extension| extension == "class");
    let root = match input.parent() {
        Some(parent) if is_class => parent,
        _ => input,
    };
    let mut options = options.clone();
    options.class_path.insert(0, root.to_owned());
    let dependencies = Dependencies::open(&options, &[], &mut Vec::new())?;
    let load = |book: &Book| {
        RuleSet::load_with_library(&[file_of(book)])
            .map_err(|mistakes| Error::new(mistakes[0].to_string()))
    };

    let (book, names) = book_of(candidates);
    let ways_out = ways_out(&load(&book)?, &dependencies);
    let way_out = |position: usize| ways_out.get(&names[position][0]);
    // The members of the others must not even be declared, or they could make operands.
    let harmless = (0..candidates.len()).filter(|&position| way_out(position).is_none());
    let (book, tested_names) = book_of(&Vec::from_iter(
        harmless.map(|position| candidates[position]),
    ));
    let loaded = load(&book)?;
    let evidence = workers::run(&options, || test_examples(&loaded, &options, &dependencies))?;

    let mut tested = tested_names.iter().map(|names| evidence[&names[0]].clone());
    let outcome = |position: usize| match way_out(position) {
        Some(method) => Err(format!(
            "it is not proved, and a test of it might call `{method}`; write its rule by hand"
        )),
        None => Ok(tested.next().expect("each harmless rule is tested")),
    };
    Ok((0..candidates.len()).map(outcome).collect())
}
