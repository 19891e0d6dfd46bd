//! Each file of `jdk-tests/optimizations` is a test. `docs/development/testing.md` describes its
//! comments.

use crate::rule_checks::check;
use crate::support::classes::body_of;
use crate::support::jvm::{files_in, in_project, java, jdk_tool, output_of};
use crate::support::shape::has_shape;
use crate::support::{Optimized, optimize, scratch, text};
use pegjava_classfile::{Body, Class};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

fn files_with(folder: &str, extension: &str) -> Vec<PathBuf> {
    files_in(&in_project(folder))
        .into_iter()
        .filter(|path| path.extension().is_some_and(|it| it == extension))
        .collect()
}

pub static CLASSES: LazyLock<PathBuf> = LazyLock::new(|| {
    let (classes, folders) = (
        scratch(),
        [
            "jdk-tests/optimizations",
            "jdk-tests/inputs/edges",
            "examples",
        ],
    );
    output_of(
        jdk_tool("javac")
            .args(["-g", "-d"])
            .arg(&classes)
            .args(folders.map(|it| files_with(it, "java")).concat()),
    );
    classes
});

fn class_names() -> Vec<String> {
    files_with("jdk-tests/optimizations", "java")
        .iter()
        .map(|path| path.file_stem().unwrap().display().to_string())
        .collect()
}

fn body(classes: &Path, class: &str, method: &str) -> Body {
    let bytes = std::fs::read(classes.join(format!("{class}.class"))).unwrap();
    let class = Class::parse(&bytes).unwrap();
    body_of(
        &class,
        class.methods.iter().find(|it| it.name == method).unwrap(),
    )
    .unwrap()
}

/// What is wrong with the method that is declared in the line after `comment`.
fn unmet(comment: &str, declaration: &str, optimized: &Optimized, file: &str) -> Option<String> {
    let (kind, clauses) = comment
        .trim()
        .strip_prefix("// ")?
        .split_once(": ")
        .filter(|it| ["expect", "keep"].contains(&it.0))?;
    let name = declaration
        .split('(')
        .next()
        .unwrap()
        .rsplit(' ')
        .next()
        .unwrap();
    let report = optimized
        .report
        .methods
        .iter()
        .find(|it| it.class.starts_with(file) && it.name == name)
        .unwrap();
    let [before, after] =
        [&*CLASSES, &optimized.path].map(|classes| body(classes, &report.class, name));
    let (rules, shapes): (Vec<_>, Vec<_>) = clauses
        .split("; ")
        .partition(|clause| clause.starts_with("rule "));
    let missing = rules.into_iter().filter(|clause| {
        !report
            .rules
            .iter()
            .any(|rule| *rule == clause["rule ".len()..])
    });
    let mut failed: Vec<_> = missing
        .chain(
            shapes
                .iter()
                .copied()
                .filter(|clause| !has_shape(&after, clause)),
        )
        .collect();
    if shapes.iter().all(|clause| has_shape(&before, clause)) != (kind == "keep") {
        failed.push("the input's shape");
    }
    failed.extend(report.reason.as_deref());
    (!failed.is_empty()).then(|| {
        format!(
            "{file}.{name}: {failed:?}, with {:?}\n{after}",
            report.rules
        )
    })
}

fn printed(classes: &Path, names: &[String]) -> String {
    output_of(java(&[classes]).arg("Edges").args(names))
}

fn first_difference(before: &str, after: &str) -> Option<String> {
    assert!(before.contains(" returns ") && before.lines().count() == after.lines().count());
    before
        .lines()
        .zip(after.lines())
        .find(|(old, new)| old != new)
        .map(|(old, new)| format!("before: {old}\nafter:  {new}"))
}

#[test]
fn each_file_gets_its_shape_and_keeps_its_behaviour() {
    let (mut failures, combined) = (Vec::new(), scratch());
    for name in class_names() {
        let source =
            std::fs::read_to_string(in_project(&format!("jdk-tests/optimizations/{name}.java")))
                .unwrap();
        let words = source
            .lines()
            .filter_map(|line| line.strip_prefix("// options: "))
            .flat_map(str::split_whitespace);
        let options = words.map(|word| {
            if word.contains('/') {
                text(&in_project(word)).to_owned()
            } else {
                word.into()
            }
        });
        let options: Vec<_> = options
            .chain(["--include".into(), format!("{name}*")])
            .collect();
        let optimized = optimize(
            &CLASSES,
            &options.iter().map(String::as_str).collect::<Vec<_>>(),
        );
        assert!(
            source.matches("// expect: ").count() >= 2,
            "{name} needs two inputs"
        );
        let lines = || source.lines();
        failures.extend(
            lines()
                .zip(lines().skip(1))
                .filter_map(|(comment, next)| unmet(comment, next, &optimized, &name)),
        );
        for class in files_in(&optimized.path) {
            let target = combined.join(class.file_name().unwrap());
            if !target.exists() || text(class.file_name().unwrap().as_ref()).starts_with(&name) {
                std::fs::copy(class, target).unwrap();
            }
        }
    }
    failures.extend(first_difference(
        &printed(&CLASSES, &class_names()),
        &printed(&combined, &class_names()),
    ));
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn every_row_of_the_figure_has_a_file() {
    let names = class_names();
    assert!((8..=28).all(|row| {
        names
            .iter()
            .any(|name| name.starts_with(&format!("Row{row:02}")))
    }));
}

#[test]
fn all_files_keep_their_behaviour_with_all_rules_at_once() {
    let axioms: Vec<_> = files_with("examples", "axioms")
        .iter()
        .flat_map(|it| ["--axioms".into(), text(it).to_owned()])
        .collect();
    let before = printed(&CLASSES, &class_names());
    for tune in ["jit", "interpreter", "size"] {
        let options = [
            "--tune",
            tune,
            "--inline",
            "all",
            "--effort",
            "max",
            "--enable",
            "tail-recursion",
        ];
        let optimized = optimize(
            &CLASSES,
            &options
                .into_iter()
                .chain(axioms.iter().map(String::as_str))
                .collect::<Vec<_>>(),
        );
        assert_eq!(
            first_difference(&before, &printed(&optimized.path, &class_names())),
            None,
            "--tune {tune}"
        );
    }
}

#[test]
fn the_examples_pass_their_check() {
    let files = files_with("examples", "axioms");
    let arguments: Vec<_> = files
        .iter()
        .map(|file| text(file))
        .chain(["-cp", text(&CLASSES)])
        .collect();
    let (status, checked, warnings) = check(&arguments);
    assert!(
        status == 0 && checked.len() > 30 && checked.iter().all(|rule| rule.status == "tested"),
        "{checked:#?} {warnings}"
    );
}
