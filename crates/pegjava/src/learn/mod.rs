//! The `learn` command: pairs methods, has them validated, and writes the rules that it finds.

mod bodies;
mod book;
mod members;
mod pair;

use crate::files::{Changes, ClassPath, Dependencies, Entry, Input, Outputs};
use crate::validate::{Finding, findings};
use crate::{Error, Options, Tune, rules};
use book::Book;
use pair::{Lesson, Standing, Teacher};
use pegjava_classfile::{Class, PoolAdditions, splice};
use pegjava_lift::Callees;
use pegjava_program::Library;
use std::path::Path;

/// These tidy up after a learned rule.
const CLEANUP: [&str; 5] = [
    "constant-folding",
    "known-choice",
    "empty-branch",
    "empty-loop",
    "unused-read",
];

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

    fn add(
        &mut self,
        pair: &Finding,
        outcome: Result<(Lesson, Standing), String>,
        book: &mut Book,
    ) {
        let method = java_name(pair.method);
        match outcome {
            Ok((lesson, Standing::Trusted)) => {
                let rules = book.add(
                    &lesson,
                    pair.method[1],
                    &format!("Trusted, not proved: from {method}."),
                );
                self.lines
                    .extend(rules.into_iter().map(|rule| format!("trusted {rule}")));
                self.warnings.push(format!("{method} is taken on trust"));
            }
            Ok((lesson, _)) => {
                let rules = book.add(&lesson, pair.method[1], &format!("From {method}."));
                self.lines
                    .extend(rules.into_iter().map(|rule| format!("learned {rule}")));
            }
            Err(why) => {
                self.lines
                    .push(format!("refused {method}: {}", why.trim_end()));
                self.has_refused = true;
            }
        }
    }
}

impl std::fmt::Display for Learning {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.lines
            .iter()
            .try_for_each(|line| writeln!(out, "{line}"))
    }
}

/// Each class again, with the code of `xAfter` in place of that of `xBefore`.
fn with_after_methods(file: &Entry) -> Entry {
    let Ok(class) = Class::parse(&file.bytes) else {
        return file.clone();
    };
    let after = |(position, method): (usize, &pegjava_classfile::Method)| {
        let twin = class.method(
            format!("{}After", method.name.strip_suffix("Before")?).into(),
            method.descriptor,
        )?;
        Some((
            position,
            twin.code()
                .filter(|_| twin.is_static() == method.is_static())?,
        ))
    };
    let codes: Vec<_> = class.methods.iter().enumerate().filter_map(after).collect();
    Entry {
        bytes: splice(&class, &PoolAdditions::new(&class.pool), &codes),
        ..file.clone()
    }
}

/// Learns rules from the methods that differ between `before` and `after`, and writes them to `output`.
///
/// Without `after`, the pairs are the methods of `before` that are named `xBefore` and `xAfter`. The file is written
/// if any pair gave a rule.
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
    let mut book = Book::default();
    crate::workers::run(options, || {
        let old = read_classes(before)?;
        let new = after.map(read_classes).transpose()?;
        let sides: Vec<_> = [&old].into_iter().chain(&new).collect();
        learning.warnings.extend(crate::check::test_on_load(
            &enabled_rules(options)?,
            &dependencies,
            &sides,
        )?);
        let old = old.classes;
        let new = match new {
            Some(new) => new.classes,
            None => old.iter().map(with_after_methods).collect(),
        };
        let pairs = findings(
            inputs,
            [&old, &new],
            options,
            &dependencies,
            &mut learning.warnings,
        )?;
        if pairs.is_empty() {
            let hint = if after.is_some() {
                "no method differs"
            } else {
                "no methods named `xBefore` and `xAfter` differ"
            };
            return Err(Error::at(
                before,
                format_args!("there is nothing to learn from: {hint}"),
            ));
        }
        with_teacher([&old, &new], options, &dependencies, |teacher| {
            for pair in &pairs {
                learning.add(pair, teach(teacher, pair, before, options), &mut book);
            }
        })
    })?;
    if !book.is_empty() {
        outputs.add_file(output, book.text());
    }
    outputs.write(options)?;
    Ok(learning)
}

/// Proofs may use the rules that only pay when operations are counted.
fn enabled_rules(options: &Options) -> Result<pegjava_changes::Enabled, Error> {
    rules::enabled(&Options {
        tune: Tune::Interpreter,
        ..options.clone()
    })
}

fn read_classes(path: &Path) -> Result<Input, Error> {
    let input = Input::read(path, true)?;
    match input.why_empty() {
        Some(cause) => Err(Error::new(cause)),
        None => Ok(input),
    }
}

fn java_name([class, name, _]: [&str; 3]) -> String {
    crate::printable(&format!("{}.{name}", class.replace('/', ".")))
}

fn teach(
    teacher: &Teacher,
    pair: &Finding,
    input: &Path,
    options: &Options,
) -> Result<(Lesson, Standing), String> {
    let attempt =
        |standing: Standing| Ok((teacher.learn(pair.method, standing)?.loadable()?, standing));
    if pair.is_different {
        return Err(format!("the two differ\n{}", pair.text));
    }
    match attempt(if pair.is_proved {
        Standing::Proved
    } else {
        Standing::Unknown
    }) {
        Err(_) if options.trust => {
            attempt(Standing::Trusted).and_then(|it| Ok((it.0.tested(input, options)?, it.1)))
        }
        Err(_) if !pair.is_proved => Err(format!(
            "it is not proved; --trust would take it on trust\n{}",
            pair.text
        )),
        outcome => outcome,
    }
}

/// The rule file for the changes that a run of the optimizer has proved. Where no rules of its own can state all of a
/// change, the file has the built-in rules that made it.
pub(crate) fn rules_behind(
    input: &Input,
    changes: &Changes,
    report: &crate::Report,
    options: &Options,
    dependencies: &Dependencies,
) -> Result<String, Error> {
    let changed = |file: &Entry| {
        Some(Entry {
            bytes: changes.replaced.get(&file.position)?.clone(),
            ..file.clone()
        })
    };
    let (new, mut book): (Vec<_>, _) = (
        input.classes.iter().filter_map(changed).collect(),
        Book::default(),
    );
    with_teacher([&input.classes, &new], options, dependencies, |teacher| {
        for gain in report
            .methods
            .iter()
            .filter(|it| it.status == pegjava_optimize::Status::Optimized)
        {
            let method = [gain.class, gain.name, gain.descriptor];
            let used = teacher
                .enabled
                .rules
                .rules
                .iter()
                .filter(|it| gain.rules.contains(&it.name));
            if used.clone().next().is_none() {
                continue;
            }
            let own = teacher
                .learn(method, Standing::Proved)
                .and_then(Lesson::loadable);
            let mut lesson = own.unwrap_or(Lesson {
                is_partial: true,
                ..Lesson::default()
            });
            let kept = used.filter(|it| {
                it.is_built_in && (lesson.is_partial || CLEANUP.contains(&it.name.as_str()))
            });
            let (analyses, plain): (Vec<_>, Vec<_>) =
                kept.partition(|rule| rule.analysis.is_some());
            book.analyses.extend(
                analyses
                    .iter()
                    .map(|it| it.name.clone())
                    .chain([CLEANUP[0].into()]),
            );
            lesson.rules.extend(
                plain
                    .iter()
                    .filter(|_| lesson.is_partial)
                    .map(|rule| rule.statement()),
            );
            book.add(&lesson, gain.name, &format!("From {}.", java_name(method)));
        }
    })?;
    Ok(book.text())
}

fn with_teacher(
    files: [&[Entry]; 2],
    options: &Options,
    dependencies: &Dependencies,
    work: impl FnOnce(&Teacher),
) -> Result<(), Error> {
    let parsed = |side: usize| {
        files[side]
            .iter()
            .filter_map(|file| Class::parse(&file.bytes).ok())
            .collect::<Vec<_>>()
    };
    let sides = [parsed(0), parsed(1)];
    let enabled = enabled_rules(options)?;
    let classes = ClassPath::new(dependencies, files[0], Vec::new(), &mut Vec::new());
    let library = Library::new(
        &enabled.rules,
        &enabled.declarations,
        &classes,
        &[],
        &mut Vec::new(),
    );
    let callees = Callees::new(&sides[0], &classes, &|_| true, 0);
    work(&Teacher {
        sides: &sides,
        enabled: &enabled,
        library: &library,
        classes: &classes,
        callees: &callees,
    });
    Ok(())
}
