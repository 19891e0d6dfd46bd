//! What `axioms check` found, as text and as JSON.

use super::status::{STATUS_NAMES, Status};
use serde_json::json;

/// A rule, a pass, a law or the facts of a member, after its check.
#[derive(Debug, Clone)]
pub(super) struct Examined {
    pub name: String,
    pub status: Status,
    /// What the tests of a rule have left out.
    pub gap: Option<String>,
    /// Only a law has any.
    mutants: Option<Mutants>,
}

/// The copies of a law's new code that were given a fault on purpose.
#[derive(Debug, Clone, Copy, serde::Serialize)]
pub(super) struct Mutants {
    pub made: usize,
    pub refuted: usize,
}

impl Examined {
    pub fn of_law(name: &str, status: Status, mutants: Mutants) -> Examined {
        Examined {
            mutants: Some(mutants),
            ..Examined::new(name, status)
        }
    }

    pub fn new(name: &str, status: Status) -> Examined {
        Examined {
            name: name.into(),
            status,
            gap: None,
            mutants: None,
        }
    }
}

/// What `axioms check` found. It prints as one line for each rule, and a total.
#[derive(Debug, Clone)]
pub struct RuleReport {
    examined: Vec<Examined>,
    warnings: Vec<String>,
}

impl RuleReport {
    /// Adds to `warnings` one for each claim that is taken on trust.
    pub(super) fn new(examined: Vec<Examined>, mut warnings: Vec<String>) -> RuleReport {
        for Examined {
            name, status, gap, ..
        } in &examined
        {
            if matches!(status, Status::Trusted(_)) {
                warnings.push(format!(
                    "`{name}` could not be examined, and is taken on trust"
                ));
            } else if let Some(gap) = gap {
                warnings.push(format!("`{name}`: {gap}"));
            }
        }
        if examined.is_empty() {
            warnings.push("the files have no rule and no fact to check".into());
        }
        RuleReport { examined, warnings }
    }

    /// Whether some rule has a counterexample.
    pub fn has_refuted(&self) -> bool {
        self.examined
            .iter()
            .any(|rule| matches!(rule.status, Status::Refuted(_)))
    }

    /// Members that nobody has, and rules that could not be examined.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The report as `--report` writes it.
    pub fn to_json(&self) -> String {
        let mut rules = Vec::new();
        for Examined {
            name,
            status,
            mutants,
            ..
        } in &self.examined
        {
            let mut rule =
                json!({"name": name, "status": status.name(), "detail": status.detail()});
            if let Some(mutants) = mutants {
                rule["mutants"] = json!(mutants);
            }
            rules.push(rule);
        }
        let report = json!({"format": 1, "rules": rules, "warnings": self.warnings});
        format!("{report:#}\n")
    }
}

impl std::fmt::Display for RuleReport {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        for Examined {
            name,
            status,
            mutants,
            ..
        } in &self.examined
        {
            write!(out, "{:<7} {name}", status.name())?;
            if let Some(detail) = status.detail() {
                write!(out, ": {detail}")?;
            }
            if let Some(Mutants { made, refuted }) = mutants.filter(|it| it.made > 0) {
                write!(out, " ({refuted} of {made} mutants fail)")?;
            }
            writeln!(out)?;
        }
        let counts = STATUS_NAMES.map(|name| {
            let statuses = self.examined.iter().map(|rule| &rule.status);
            let count = statuses.filter(|status| status.name() == name).count();
            format!("{count} {name}")
        });
        writeln!(out, "{}", counts.join(", "))
    }
}
