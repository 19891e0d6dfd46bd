//! The checks that a lesson passes before it goes into the rule file.

use super::book::Book;
use super::lesson::Lesson;
use crate::Options;
use crate::check::check_rules;
use pegjava_saturate::{RuleFile, RuleSet};
use std::path::Path;

fn file_of(lesson: &Lesson) -> String {
    let mut book = Book::default();
    book.add(lesson, "rule", "");
    book.text()
}

/// Drops the rules that would not load, since the rule language has limits that a proof does not
/// know of. It is an error if none is left.
pub(super) fn loadable(mut lesson: Lesson) -> Result<Lesson, String> {
    let mut why = "no rule can state how the two differ".to_owned();
    for rule in std::mem::take(&mut lesson.rules) {
        let alone = Lesson {
            rules: vec![rule.clone()],
            declarations: lesson.declarations.clone(),
            given: lesson.given.clone(),
            is_partial: false,
        };
        let file = RuleFile {
            name: String::new(),
            text: file_of(&alone),
        };
        match RuleSet::load_alone(&file) {
            Ok(_) => lesson.rules.push(rule),
            Err(mistakes) => {
                lesson.is_partial = true;
                why = format!("`{rule}` is no rule: {}", mistakes[0].message);
            }
        }
    }
    if lesson.rules.is_empty() {
        return Err(why);
    }
    Ok(lesson)
}

/// Runs the rules and facts of a trusted lesson on a JVM, with `input` on the class path.
pub(super) fn test(lesson: &Lesson, input: &Path, options: &Options) -> Result<(), String> {
    let folder = tempfile::tempdir().map_err(|cause| cause.to_string())?;
    let file = folder.path().join("trusted.axioms");
    std::fs::write(&file, file_of(lesson)).map_err(|cause| cause.to_string())?;

    let is_class = input
        .extension()
        .is_some_and(|extension| extension == "class");
    let root = match input.parent() {
        Some(parent) if is_class => parent,
        _ => input,
    };
    let mut options = options.clone();
    options.class_path.insert(0, root.to_owned());
    options.report = None;
    let report = check_rules(&[file], &options).map_err(|cause| cause.to_string())?;
    if report.has_refuted() {
        return Err(format!("a test refutes it\n{report}"));
    }
    Ok(())
}
