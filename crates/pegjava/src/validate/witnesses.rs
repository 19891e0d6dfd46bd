//! `--witnesses`: the Java programs that show differences, and the names of their files.

use super::report::{Findings, MethodReport};

const LONGEST_NAME: usize = 100;

/// The file name and the text of each program.
pub(super) fn programs(findings: &Findings) -> impl Iterator<Item = (String, String)> {
    let mut programs = Vec::new();
    let mut number = 0;
    for method in &findings.methods {
        if let Some(witness) = &method.witness {
            number += 1;
            let stem = file_stem(number, method);
            programs.push((format!("{stem}.java"), witness.program.clone()));
            if let Some(renamed) = method.in_after.as_ref().and_then(|it| it.program.clone()) {
                programs.push((format!("{stem}-after.java"), renamed));
            }
        }
    }
    programs.into_iter()
}

/// A name that is safe on any system.
fn file_stem(number: usize, method: &MethodReport) -> String {
    let class = method.class.rsplit('/').next().unwrap_or_default();
    let name = format!("{class}-{}", method.name);
    let mut safe = name.replace(|character: char| !character.is_ascii_alphanumeric(), "-");
    safe.truncate(LONGEST_NAME);
    format!("{number}-{safe}")
}

/// Whether a file's name is of the form that [`programs`] gives.
pub(super) fn is_program(file: &str) -> bool {
    let Some((number, _)) = file.split_once('-') else {
        return false;
    };
    file.ends_with(".java") && number.parse::<usize>().is_ok()
}
