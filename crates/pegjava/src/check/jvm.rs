//! Tests rules and facts about libraries on a JVM.
//!
//! The harness in `harness/` reads a file that describes the class path, the members and the
//! claims, and writes one line for each claim. So neither its source nor its command line grows
//! with them.

use super::families::Override;
use super::status::Status;
use crate::Error;
use crate::error::AtPath;
use std::collections::BTreeSet;
use std::path::Path;
use std::process::{Command, Output, Stdio};

/// The files of the harness. The first has the main class.
const HARNESS: [&str; 14] = [
    include_str!("harness/RuleCheck.java"),
    include_str!("harness/RuleCallback.java"),
    include_str!("harness/RuleEffects.java"),
    include_str!("harness/RuleGuard.java"),
    include_str!("harness/RuleJdkValues.java"),
    include_str!("harness/RuleLibrary.java"),
    include_str!("harness/RuleMakers.java"),
    include_str!("harness/RuleOffers.java"),
    include_str!("harness/RuleProbes.java"),
    include_str!("harness/RuleStrings.java"),
    include_str!("harness/RuleTerm.java"),
    include_str!("harness/RuleText.java"),
    include_str!("harness/RuleTrials.java"),
    include_str!("harness/RuleValues.java"),
];
const SOURCE: &str = "RuleCheck.java";
const SCRIPT: &str = "claims.txt";

/// JDK 18 to 23 need this for `RuleGuard`. JDK 11, and those from 24 on, do not start with it.
const ALLOW_GUARD: &str = "-Djava.security.manager=allow";

/// What the trials of one claim have shown.
pub(super) struct Outcome {
    pub status: Status,
    /// The bodies that they ran for the declared members.
    pub reached: BTreeSet<Override>,
}

impl Outcome {
    /// Reads a line of the results. A tab may follow the status, and then the bodies.
    fn of(line: Option<&str>) -> Outcome {
        let mut fields = line.into_iter().flat_map(|line| line.split('\t'));
        let status = status_of(fields.next());
        let body = |word: &str| {
            let (member, class) = word.split_once(':')?;
            Some(Override {
                member: member.parse().ok()?,
                class: class.into(),
            })
        };
        let words = fields.flat_map(|field| field.split(' '));
        Outcome {
            status,
            reached: words.filter_map(body).collect(),
        }
    }
}

/// One outcome for each of the script's `claims`. The code under test runs in a scratch folder.
pub(super) fn test(script: &str, claims: usize, java: &Path) -> Result<Vec<Outcome>, Error> {
    if claims == 0 {
        return Ok(Vec::new());
    }
    let folder = tempfile::tempdir().at(&std::env::temp_dir())?;
    for (name, content) in [(SOURCE, &*source()), (SCRIPT, script)] {
        let file = folder.path().join(name);
        std::fs::write(&file, content).at(&file)?;
    }
    // A JVM ends early if a trial has crashed it or runs on. Another then takes the claims that are left.
    let mut outcomes = Vec::new();
    while outcomes.len() < claims {
        let results = results_from(outcomes.len(), java, folder.path())?;
        if results.is_empty() {
            outcomes.push(Outcome::of(None));
        }
        outcomes.extend(results.lines().map(|line| Outcome::of(Some(line))));
    }
    outcomes.truncate(claims);
    Ok(outcomes)
}

/// The lines that one JVM writes, which starts at the claim with the number `first`.
fn results_from(first: usize, java: &Path, folder: &Path) -> Result<String, Error> {
    let results = folder.join(format!("results-{first}.txt"));
    let mut output = launch(java, &[ALLOW_GUARD], folder, &results, first)?;
    // The harness makes that file before it runs any code of the user's.
    if !results.exists() {
        output = launch(java, &[], folder, &results, first)?;
    }
    let Ok(lines) = std::fs::read_to_string(results) else {
        let messages = String::from_utf8_lossy(&output.stderr);
        return Err(Error::at(
            java,
            format!(
                "cannot test rules, which needs JDK 11 or newer: {}",
                messages.trim()
            ),
        ));
    };
    Ok(lines)
}

/// Runs the harness that is in `folder`.
fn launch(
    java: &Path,
    options: &[&str],
    folder: &Path,
    results: &Path,
    first: usize,
) -> Result<Output, Error> {
    let mut command = Command::new(java);
    command.args(options).args([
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
        .args([SOURCE, SCRIPT])
        .arg(results)
        .arg(first.to_string());
    command.current_dir(folder);
    command.stdin(Stdio::null()).stdout(Stdio::null());
    command.output().at(java)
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
