//! Tests rules and facts about libraries on a JVM.
//!
//! The harness in `harness/` reads a file that describes the class path, the members and the
//! claims, and writes one line for each claim. So neither its source nor its command line grows
//! with them.

use super::status::Status;
use crate::Error;
use crate::error::AtPath;
use std::collections::BTreeSet;
use std::path::Path;
use std::process::{Command, Stdio};

/// The files of the harness. The first has the main class.
const HARNESS: [&str; 12] = [
    include_str!("harness/RuleCheck.java"),
    include_str!("harness/RuleCallback.java"),
    include_str!("harness/RuleGuard.java"),
    include_str!("harness/RuleJdkValues.java"),
    include_str!("harness/RuleLibrary.java"),
    include_str!("harness/RuleMakers.java"),
    include_str!("harness/RuleProbes.java"),
    include_str!("harness/RuleStrings.java"),
    include_str!("harness/RuleTerm.java"),
    include_str!("harness/RuleText.java"),
    include_str!("harness/RuleTrials.java"),
    include_str!("harness/RuleValues.java"),
];
const SOURCE: &str = "RuleCheck.java";
const SCRIPT: &str = "claims.txt";
const RESULTS: &str = "results.txt";

/// One status for each of the script's `claims`. The code under test runs in a scratch folder.
pub(super) fn test(script: &str, claims: usize, java: &Path) -> Result<Vec<Status>, Error> {
    if claims == 0 {
        return Ok(Vec::new());
    }
    let folder = tempfile::tempdir().at(&std::env::temp_dir())?;
    for (name, content) in [(SOURCE, &*source()), (SCRIPT, script)] {
        let file = folder.path().join(name);
        std::fs::write(&file, content).at(&file)?;
    }
    let mut command = Command::new(java);
    command.args([
        "-Xmx256m",
        "-XX:TieredStopAtLevel=1",
        // A rule must not take the default charset or zone for a certain one.
        "-Dfile.encoding=windows-1252",
        "-Duser.timezone=America/St_Johns",
        "--add-opens=java.base/java.util=ALL-UNNAMED",
        "-cp",
        ".",
    ]);
    command
        .args([SOURCE, SCRIPT, RESULTS])
        .current_dir(folder.path());
    let output = command
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .output()
        .at(java)?;
    let Ok(results) = std::fs::read_to_string(folder.path().join(RESULTS)) else {
        let messages = String::from_utf8_lossy(&output.stderr);
        return Err(Error::at(
            java,
            format!(
                "cannot test rules, which needs JDK 11 or newer: {}",
                messages.trim()
            ),
        ));
    };
    let mut lines = results.lines();
    Ok((0..claims).map(|_| status_of(lines.next())).collect())
}

/// Reads a line of the results: a word, and then a count or a text.
pub(super) fn status_of(line: Option<&str>) -> Status {
    match line.and_then(|line| line.split_once(' ')) {
        Some(("tested", runs)) => Status::Tested(runs.parse().unwrap_or(0)),
        Some(("tested-modestly", runs)) => Status::TestedModestly(runs.parse().unwrap_or(0)),
        Some(("refuted", counterexample)) => Status::Refuted(counterexample.into()),
        Some((_, reason)) => Status::Trusted(reason.into()),
        None => Status::Trusted("the JVM ended early".into()),
    }
}

/// The harness as one text, since before JDK 22 `java` launches only one source file.
fn source() -> String {
    let lines = HARNESS.iter().flat_map(|file| file.lines());
    let (imports, code): (Vec<_>, Vec<_>) = lines.partition(|line| line.starts_with("import "));
    let imports: BTreeSet<_> = imports.into_iter().collect();
    imports
        .into_iter()
        .chain(code)
        .collect::<Vec<_>>()
        .join("\n")
}
