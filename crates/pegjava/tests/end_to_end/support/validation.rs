//! Runs `validate`, and replays its witnesses.

use super::jvm::{in_project, java, jdk_tool, output_of};
use super::{pegjava, scratch};
use serde::Deserialize;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// The class that replays many witnesses in one JVM, each on fresh classes.
static RUNNER: LazyLock<PathBuf> = LazyLock::new(|| {
    let classes = scratch();
    let source = in_project("jdk-tests/tools/PairRunner.java");
    output_of(jdk_tool("javac").arg("-d").arg(&classes).arg(source));
    classes
});

#[derive(Debug, Deserialize)]
pub struct Witness {
    pub before: String,
    pub after: String,
    #[serde(default)]
    pub program: String,
}

#[derive(Debug, Deserialize)]
pub struct Verdict {
    pub class: String,
    pub name: String,
    pub status: String,
    pub witness: Option<Witness>,
    #[serde(default)]
    pub put_back: bool,
    #[serde(default)]
    pub fails: bool,
    #[serde(default)]
    pub laws: Vec<String>,
    pub reason: Option<String>,
    pub found_by: Option<String>,
    #[serde(default)]
    pub calls_unproved: Vec<String>,
}

#[derive(Debug, Deserialize)]
pub struct Difference {
    pub kind: String,
    pub entry: String,
    #[serde(default)]
    pub fails: bool,
    pub affects: String,
    pub detail: String,
}

#[derive(Debug, Deserialize)]
pub struct Validated {
    pub methods: Vec<Verdict>,
    pub differences: Vec<Difference>,
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub status: i32,
    #[serde(skip)]
    pub printed: String,
    #[serde(skip)]
    pub report: PathBuf,
}

pub fn validate(before: &Path, after: &Path, options: &[&str]) -> Validated {
    let report = scratch().join("report.json");
    let output = pegjava()
        .arg("validate")
        .args([before, after])
        .arg("--report")
        .arg(&report)
        .args(options)
        .output()
        .unwrap();
    let status = output.status.code().unwrap();
    assert!(status < 2, "{}", String::from_utf8_lossy(&output.stderr));
    let read = serde_json::from_slice(&std::fs::read(&report).unwrap()).unwrap();
    Validated {
        status,
        printed: String::from_utf8(output.stdout).unwrap(),
        report,
        ..read
    }
}

impl Verdict {
    pub fn is_proved(&self) -> bool {
        self.status == "identical" || self.status == "equivalent"
    }
}

impl Validated {
    pub fn with_status(&self, status: &str) -> Vec<&Verdict> {
        self.methods
            .iter()
            .filter(|it| it.status == status)
            .collect()
    }

    pub fn method(&self, name: &str) -> &Verdict {
        self.methods
            .iter()
            .find(|it| it.name == name)
            .unwrap_or_else(|| panic!("no method {name}"))
    }

    /// Asserts that the run failed on a difference in behaviour whose detail has `part`.
    #[track_caller]
    pub fn assert_fails_on(&self, part: &str) {
        let is_found = self
            .differences
            .iter()
            .any(|it| it.affects == "behaviour" && it.detail.contains(part));
        assert!(
            self.status == 1 && is_found,
            "no {part} in {}",
            self.printed
        );
    }

    #[track_caller]
    pub fn assert_passes(&self) {
        assert_eq!(self.status, 0, "{}", self.printed);
    }

    /// Asserts that a JVM prints for each side what the witness says of it.
    pub fn replay_witnesses(&self, sides: [&Path; 2]) {
        let (folder, witnessed) = (scratch(), self.with_status("different"));
        let mut javac = jdk_tool("javac");
        for (number, method) in witnessed.iter().enumerate() {
            let file = folder.join(format!("Witness{number}.java"));
            let program = &method.witness.as_ref().unwrap().program;
            std::fs::write(
                &file,
                program
                    .replace("class Witness", &format!("class Witness{number}"))
                    .replace("Witness.class", &format!("Witness{number}.class")),
            )
            .unwrap();
            javac.arg(file);
        }
        output_of(javac.arg("-J-XX:TieredStopAtLevel=1"));
        let names: Vec<_> = (0..witnessed.len())
            .map(|number| format!("Witness{number}"))
            .collect();
        let outputs = sides.map(|side| {
            output_of(
                java(&[&RUNNER])
                    .args(["PairRunner", "replay"])
                    .args([side, &folder])
                    .args(&names),
            )
        });
        for (number, method) in witnessed.iter().enumerate() {
            let witness = method.witness.as_ref().unwrap();
            let printed = outputs
                .each_ref()
                .map(|output| output.lines().nth(number).unwrap());
            assert_ne!(printed[0], printed[1], "{}.{}", method.class, method.name);
            for (printed, claimed) in printed.iter().zip([&witness.before, &witness.after]) {
                let is_open =
                    claimed.starts_with("links") || claimed.starts_with("does not verify");
                assert!(
                    is_open || printed == claimed,
                    "{}: {printed} is not {claimed}",
                    method.name
                );
            }
        }
    }
}
