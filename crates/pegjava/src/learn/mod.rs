//! The `learn` command: pairs methods, has them validated, and writes the rules that it finds.

mod members;
mod pair;

use crate::files::{Changes, ClassPath, Entry, Input, StagedFile};
use crate::optimize::library::Library;
use crate::validate::{Finding, findings};
use crate::{Error, Options, Tune, check_rules, rules};
use pair::{Learner, Lesson, Standing};
use pegjava_classfile::{Class, Outline, PoolAdditions, splice};
use pegjava_lift::Callees;
use pegjava_saturate::{RuleFile, RuleSet};
use std::path::Path;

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
}

impl std::fmt::Display for Learning {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.lines.iter().try_for_each(|line| writeln!(out, "{line}"))
    }
}

/// The rule file that is being written.
#[derive(Default)]
struct Book {
    declarations: std::collections::BTreeSet<String>,
    /// Each with its comment and name.
    rules: Vec<[String; 3]>,
}

impl Book {
    fn text(&self) -> String {
        let rules = self.rules.iter().map(|[comment, name, text]| format!("\n// {comment}\nrule {name}{text};\n"));
        let declarations: String = self.declarations.iter().map(|line| format!("{line}\n")).collect();
        format!("format 1;\n{declarations}\ngroup learned;\n{}", rules.collect::<String>())
    }

    /// Returns the rules as they are written.
    fn add(&mut self, lesson: &Lesson, method: &str, comment: &str) -> Vec<String> {
        let stem: String =
            method.strip_suffix("Before").unwrap_or(method).chars().filter(char::is_ascii_alphanumeric).collect();
        self.declarations.extend(lesson.declarations.iter().cloned());
        for text in &lesson.rules {
            let names = (1..)
                .map(|number| if number == 1 { format!("learned-{stem}") } else { format!("learned-{stem}-{number}") });
            let name = names.into_iter().find(|name| self.rules.iter().all(|it| it[1] != *name)).unwrap_or_default();
            if self.rules.iter().all(|it| it[2] != *text) {
                self.rules.push([comment.into(), name, text.clone()]);
            }
        }
        self.rules
            .iter()
            .filter(|it| lesson.rules.contains(&it[2]))
            .map(|[_, name, text]| format!("{name}{text}"))
            .collect()
    }
}

/// Each class again, with the code of `xAfter` in place of that of `xBefore`.
fn with_after_methods(file: &Entry) -> Entry {
    let Ok(class) = Class::parse(&file.bytes) else { return file.clone() };
    let after = |(position, method): (usize, &pegjava_classfile::Method)| {
        let twin = class.method(format!("{}After", method.name.strip_suffix("Before")?).into(), method.descriptor)?;
        Some((position, twin.code().filter(|_| twin.is_static() == method.is_static())?))
    };
    let codes: Vec<_> = class.methods.iter().enumerate().filter_map(after).collect();
    Entry { bytes: splice(&class, &PoolAdditions::new(&class.pool), &codes), ..file.clone() }
}

/// Learns rules from the methods that differ between `before` and `after`, and writes them to `output`.
///
/// Without `after`, the pairs are the methods of `before` that are named `xBefore` and `xAfter`. The file is written
/// if any pair gave a rule.
pub fn learn(before: &Path, after: Option<&Path>, output: &Path, options: &Options) -> Result<Learning, Error> {
    crate::workers::thread_pool(options)?.install(|| {
        let old = Input::read(before, true)?.classes;
        let new = after.map_or_else(
            || Ok(old.iter().map(with_after_methods).collect()),
            |after| Input::read(after, true).map(|it| it.classes),
        )?;
        let mut learning = Learning::default();
        let pairs = findings([before, after.unwrap_or(before)], [&old, &new], options, &mut learning.warnings)?;
        if pairs.is_empty() {
            let hint =
                if after.is_some() { "no method differs" } else { "no methods named `xBefore` and `xAfter` differ" };
            return Err(Error::at(before, format_args!("there is nothing to learn from: {hint}")));
        }
        let book = study([&old, &new], &pairs, (before, options), &mut learning)?;
        if !book.rules.is_empty() {
            StagedFile::new(output, book.text().as_bytes(), None)?.commit()?;
        }
        Ok(learning)
    })
}

/// The rule file for the changes that a run of the optimizer has proved.
pub(crate) fn rules_behind(
    input: &Input,
    changes: &Changes,
    report: &crate::Report,
    options: &Options,
) -> Result<String, Error> {
    let changed = |file: &Entry| Some(Entry { bytes: changes.replaced.get(&file.position)?.clone(), ..file.clone() });
    let new: Vec<_> = input.classes.iter().filter_map(changed).collect();
    let gains =
        report.methods.iter().filter(|it| it.status == crate::report::Status::Optimized && !it.rules.is_empty());
    let pairs: Vec<_> = gains
        .map(|it| Finding {
            method: [it.class, it.name, it.descriptor],
            is_proved: true,
            is_different: false,
            text: String::new(),
        })
        .collect();
    Ok(study([&input.classes, &new], &pairs, (&input.path, options), &mut Learning::default())?.text())
}

fn study(
    files: [&[Entry]; 2],
    pairs: &[Finding],
    (path, options): (&Path, &Options),
    learning: &mut Learning,
) -> Result<Book, Error> {
    let parsed = |side: usize| files[side].iter().filter_map(|file| Class::parse(&file.bytes).ok()).collect::<Vec<_>>();
    let (sides, mut book) = ([parsed(0), parsed(1)], Book::default());
    let enabled = rules::enabled(&Options { tune: Tune::Interpreter, ..options.clone() })?;
    let classes =
        ClassPath::open(options, sides[0].iter().map(|class| Outline::new(class, true)), Vec::new(), &mut Vec::new())?;
    let (library, callees) = (
        Library::new(&enabled.declarations, &classes, &[], &mut Vec::new()),
        Callees::new(parsed(0), &classes, &|_| true, 0),
    );
    let learner = Learner { enabled: &enabled, library: &library, classes: &classes, callees: &callees };
    for pair in pairs {
        let [class, name, descriptor] = pair.method;
        let version = |side: usize| {
            sides[side]
                .iter()
                .filter(|it| it.name == class)
                .find_map(|it| Some((it, it.method(name.into(), descriptor.into())?)))
        };
        let Some(versions) = version(0).zip(version(1)).map(<[_; 2]>::from) else { continue };
        let first = if pair.is_proved { Standing::Proved } else { Standing::Unknown };
        let outcome = match (!pair.is_different).then(|| learner.learn(versions, first)) {
            Some(Ok(lesson)) => loads(&lesson).map(|()| (lesson, false)),
            Some(Err(_)) if options.trust => learner
                .learn(versions, Standing::Trusted)
                .map_err(String::from)
                .and_then(|it| loads(&it).and_then(|()| test(&it, path, options)).map(|()| (it, true))),
            Some(Err(why)) if pair.is_proved => Err(why.into()),
            Some(Err(_)) => Err(format!("it is not proved; --trust would take it on trust\n{}", pair.text)),
            None => Err(format!("the two differ\n{}", pair.text)),
        };
        let method = format!("{}.{name}", class.replace('/', "."));
        match outcome {
            Ok((lesson, is_trusted)) => {
                let comment =
                    if is_trusted { format!("Trusted, not proved: from {method}.") } else { format!("From {method}.") };
                let rules = book.add(&lesson, name, &comment.replace(char::is_control, "?"));
                learning.lines.extend(
                    rules.into_iter().map(|rule| format!("{} {rule}", if is_trusted { "trusted" } else { "learned" })),
                );
                learning.warnings.extend(is_trusted.then(|| format!("{method} is taken on trust")));
            }
            Err(why) => {
                learning.lines.push(format!("refused {method}: {}", why.trim_end()));
                learning.has_refused = true;
            }
        }
    }
    Ok(book)
}

fn alone(lesson: &Lesson) -> String {
    let mut book = Book::default();
    book.add(lesson, "rule", "");
    book.text()
}

fn loads(lesson: &Lesson) -> Result<(), String> {
    let file = RuleFile { name: String::new(), bytes: alone(lesson).into() };
    RuleSet::load_alone(&file)
        .map(drop)
        .map_err(|mistakes| format!("`{}` is no rule: {}", lesson.rules.join("`, `"), mistakes[0].message))
}

/// Runs a trusted rule and its facts on a JVM.
fn test(lesson: &Lesson, input: &Path, options: &Options) -> Result<(), String> {
    let folder = tempfile::tempdir().map_err(|cause| cause.to_string())?;
    let file = folder.path().join("trusted.axioms");
    std::fs::write(&file, alone(lesson)).map_err(|cause| cause.to_string())?;
    let root = if input.extension().is_some_and(|it| it == "class") { input.parent().unwrap_or(input) } else { input };
    let class_path = [root.to_owned()].into_iter().chain(options.class_path.iter().cloned()).collect();
    let report = check_rules(&[file], &Options { class_path, report: None, ..options.clone() })
        .map_err(|cause| cause.to_string())?;
    if report.has_refuted() { Err(format!("a JVM refutes it\n{report}")) } else { Ok(()) }
}
