//! `optimize --learn`: the rules behind the changes that a run has proved.

use super::book::{Book, java_name};
use super::lesson::{Lesson, Standing};
use super::teacher::{Teacher, with_teacher};
use super::vetting::loadable;
use crate::files::{Changes, Dependencies, Entry, Input};
use crate::validate::MethodName;
use crate::{Error, Options, Report, rules};
use pegjava_optimize::{MethodReport, Status};

/// The built-in analysis that every such file has.
const CONSTANT_FOLDING: &str = "constant-folding";

/// The built-in analyses that tidy up after a learned rule. The file keeps those that a change has
/// used.
const CLEANUP: [&str; 5] = [
    CONSTANT_FOLDING,
    "known-choice",
    "empty-branch",
    "empty-loop",
    "unused-read",
];

/// The rule file for the changes that a run of the optimizer has proved. Where no rules of its own
/// can state all of a change, the file has the built-in rules that made it.
pub(crate) fn rules_behind(
    input: &Input,
    changes: &Changes,
    report: &Report,
    options: &Options,
    dependencies: &Dependencies,
) -> Result<String, Error> {
    let mut changed = Vec::new();
    for file in &input.classes {
        if let Some(bytes) = changes.replaced.get(&file.position) {
            changed.push(Entry {
                name: file.name.clone(),
                position: file.position,
                bytes: bytes.clone(),
            });
        }
    }
    let mut book = Book::default();
    let enabled = rules::enabled_for_proofs(options, &dependencies.inputs())?;
    with_teacher(
        [&input.classes, &changed],
        &enabled,
        dependencies,
        |teacher| {
            for method in &report.methods {
                if method.status == Status::Optimized {
                    add_gain(method, teacher, &mut book);
                }
            }
        },
    );
    Ok(book.text())
}

/// Adds the rules behind one optimized method. One that only passes and laws have changed has none.
fn add_gain(gain: &MethodReport, teacher: &Teacher, book: &mut Book) {
    let rules = teacher.enabled.rules.rules.iter();
    let used: Vec<_> = rules
        .filter(|rule| gain.rules.contains(&rule.name))
        .collect();
    if used.is_empty() {
        return;
    }
    let method = MethodName {
        class: gain.class,
        name: gain.name,
        descriptor: gain.descriptor,
    };
    let learned = teacher.learn(method, Standing::Proved).and_then(loadable);
    let mut lesson = learned.unwrap_or(Lesson {
        is_partial: true,
        ..Lesson::default()
    });
    book.analyses.insert(CONSTANT_FOLDING.into());
    for rule in used.into_iter().filter(|rule| rule.is_built_in) {
        if rule.analysis.is_some() {
            if lesson.is_partial || CLEANUP.contains(&rule.name.as_str()) {
                book.analyses.insert(rule.name.clone());
            }
        } else if lesson.is_partial {
            lesson.rules.push(rule.statement());
        }
    }
    book.add(&lesson, gain.name, &format!("From {}.", java_name(method)));
}

#[cfg(test)]
mod tests {
    use super::CLEANUP;

    #[test]
    fn each_cleanup_is_a_built_in_analysis() {
        let rules = pegjava_saturate::RuleSet::load(&[]).unwrap();
        for name in CLEANUP {
            let rule = rules.iter().find(|rule| rule.name == name).expect(name);
            assert!(rule.is_built_in && rule.analysis.is_some(), "{name}");
        }
    }
}
