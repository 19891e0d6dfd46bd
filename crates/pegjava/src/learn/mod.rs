//! The `learn` command: pairs methods, has them validated, and writes the rules that it finds.
//!
//! A `teacher` turns each `pair` into a `lesson`. What survives `vetting` goes into the `book`,
//! which is the rule file. `gains` does the same for the methods that `optimize` has changed.

mod bodies;
mod book;
mod definitions;
mod gains;
mod lesson;
mod members;
mod pair;
mod teacher;
mod vetting;

pub(crate) use gains::rules_behind;

use crate::files::{Dependencies, Entry, Input, Outputs};
use crate::validate::{Finding, MethodName, Verdict, findings};
use crate::{Error, Options, check, workers};
use book::{Book, java_name};
use lesson::{Lesson, Standing};
use pegjava_classfile::{Class, PoolAdditions, splice};
use std::path::Path;
use teacher::{Teacher, enabled_rules, with_teacher};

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

    /// Puts a lesson into the book, and says so.
    fn accept(&mut self, method: MethodName, lesson: &Lesson, standing: Standing, book: &mut Book) {
        let name = java_name(method);
        if standing == Standing::Trusted {
            let comment = format!("Trusted, not proved: from {name}.");
            for rule in book.add(lesson, method.name, &comment) {
                self.lines.push(format!("trusted {rule}"));
            }
            self.warnings.push(format!("{name} is taken on trust"));
        } else {
            for rule in book.add(lesson, method.name, &format!("From {name}.")) {
                self.lines.push(format!("learned {rule}"));
            }
        }
    }

    fn refuse(&mut self, method: MethodName, why: &str) {
        let name = java_name(method);
        self.lines
            .push(format!("refused {name}: {}", why.trim_end()));
        self.has_refused = true;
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
/// The file is written if any pair gave a rule.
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
    workers::run(options, || {
        let warnings = &mut learning.warnings;
        let [old, new] = read_sides(before, after, options, &dependencies, warnings)?;
        let pairs = findings(inputs, [&old, &new], options, &dependencies, warnings)?;
        if pairs.is_empty() {
            let hint = match after {
                Some(_) => "no method differs",
                None => "no methods named `xBefore` and `xAfter` differ",
            };
            let cause = format!("there is nothing to learn from: {hint}");
            return Err(Error::at(before, cause));
        }
        with_teacher([&old, &new], options, &dependencies, |teacher| {
            for pair in &pairs {
                match teach(teacher, pair, before, options) {
                    Ok((lesson, standing)) => {
                        learning.accept(pair.method, &lesson, standing, &mut book)
                    }
                    Err(why) => learning.refuse(pair.method, &why),
                }
            }
        })
    })?;
    if !book.is_empty() {
        outputs.add_file(output, book.text());
    }
    outputs.write(options)?;
    Ok(learning)
}

/// Reads the class files before and after, and tests the user's rules on them.
fn read_sides(
    before: &Path,
    after: Option<&Path>,
    options: &Options,
    dependencies: &Dependencies,
    warnings: &mut Vec<String>,
) -> Result<[Vec<Entry>; 2], Error> {
    let old = read_classes(before)?;
    let new = after.map(read_classes).transpose()?;
    let mut inputs = vec![&old];
    inputs.extend(&new);
    let enabled = enabled_rules(options, dependencies)?;
    warnings.extend(check::test_on_load(&enabled, dependencies, &inputs)?);
    let new_classes = match new {
        Some(new) => new.classes,
        None => old.classes.iter().map(with_after_methods).collect(),
    };
    Ok([old.classes, new_classes])
}

fn read_classes(path: &Path) -> Result<Input, Error> {
    let input = Input::read(path, true)?;
    match input.why_empty() {
        Some(cause) => Err(Error::new(cause)),
        None => Ok(input),
    }
}

/// Learns from one pair. Under `--trust`, a pair that gives no proved rule may give one that is
/// only tested.
fn teach(
    teacher: &Teacher,
    pair: &Finding,
    input: &Path,
    options: &Options,
) -> Result<(Lesson, Standing), String> {
    let standing = match pair.verdict {
        Verdict::Equivalent => Standing::Proved,
        Verdict::Unknown => Standing::Unknown,
        Verdict::Different => return Err(format!("the two differ\n{}", pair.text)),
    };
    let attempt = |standing| {
        teacher
            .learn(pair.method, standing)
            .and_then(vetting::loadable)
    };
    let why = match attempt(standing) {
        Ok(lesson) => return Ok((lesson, standing)),
        Err(why) => why,
    };
    if options.trust {
        let lesson = attempt(Standing::Trusted)?;
        vetting::test(&lesson, input, options)?;
        return Ok((lesson, Standing::Trusted));
    }
    if standing == Standing::Unknown {
        let text = &pair.text;
        return Err(format!(
            "it is not proved; --trust would take it on trust\n{text}"
        ));
    }
    Err(why)
}
