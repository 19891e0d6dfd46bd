//! The checks of rules: the command `axioms check`, which proves, tests or refutes each, and the quick test that every
//! other run makes.

mod jvm;
mod on_load;
mod program;
mod script;
mod smt;

pub(crate) use on_load::test_on_load;

use crate::files::{ClassPath, Dependencies, Outputs};
use crate::{Error, Options, rules};
use pegjava_interpret::{ENOUGH_FIRINGS, Verdict, test_entry, test_rule};
use pegjava_refute::{Budget, Tester};
use pegjava_saturate::{Loaded, Rewrite, Rule};
use program::Program;
use rayon::prelude::*;
use script::Claim;
use serde_json::json;
use std::path::PathBuf;

/// For each claim in the sandbox. Its trials begin with those that other runs make.
const BUDGET: Budget = Budget {
    trials: 2000,
    fuel: 600_000,
};

/// From the strongest to the weakest. A rule has the weakest status of its rewrites.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Proved,
    /// With the number of times that it fired or ran.
    Tested(usize),
    /// Time ran out before enough runs had extreme integers.
    TestedModestly(usize),
    Trusted(String),
    Refuted(String),
}

const STATUS_NAMES: [&str; 4] = ["proved", "tested", "trusted", "refuted"];

impl Status {
    fn name(&self) -> &'static str {
        STATUS_NAMES[match self {
            Status::Proved => 0,
            Status::Tested(_) | Status::TestedModestly(_) => 1,
            Status::Trusted(_) => 2,
            Status::Refuted(_) => 3,
        }]
    }

    fn detail(&self) -> Option<String> {
        match self {
            Status::Proved => None,
            Status::Tested(times) => Some(format!("{times} times")),
            Status::TestedModestly(times) => Some(format!(
                "{times} times, but is too slow on extreme integers"
            )),
            Status::Trusted(text) | Status::Refuted(text) => Some(text.clone()),
        }
    }

    /// Adds what the sandbox found, which can build objects and see stores that a JVM cannot.
    fn with(self, sandboxed: pegjava_refute::Verdict) -> Status {
        match (self, sandboxed) {
            (refuted @ Status::Refuted(_), _) => refuted,
            (_, pegjava_refute::Verdict::Refuted(counterexample)) => {
                Status::Refuted(counterexample)
            }
            (Status::Trusted(_), pegjava_refute::Verdict::Held(times))
                if times >= ENOUGH_FIRINGS =>
            {
                Status::Tested(times)
            }
            (status, _) => status,
        }
    }
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Status {
        match verdict {
            Verdict::Tested { firings } => Status::Tested(firings),
            Verdict::Refuted { counterexample } => {
                Status::Refuted(counterexample.replace('\n', " "))
            }
            Verdict::NeverFired { firings } => {
                Status::Trusted(format!("it fired only {firings} times in generated graphs"))
            }
        }
    }
}

/// What `axioms check` found. It prints as one line for each rule, and a total.
#[derive(Debug, Clone)]
pub struct RuleReport {
    statuses: Vec<(String, Status)>,
    warnings: Vec<String>,
}

impl RuleReport {
    /// Whether some rule has a counterexample.
    pub fn has_refuted(&self) -> bool {
        self.statuses
            .iter()
            .any(|(_, status)| matches!(status, Status::Refuted(_)))
    }

    /// Members that nobody has, and rules that could not be examined.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The report as `--report` writes it.
    pub fn to_json(&self) -> String {
        let rule = |(name, status): &(String, Status)| json!({"name": name, "status": status.name(), "detail": status.detail()});
        format!(
            "{:#}\n",
            json!({"format": 1, "rules": self.statuses.iter().map(rule).collect::<Vec<_>>(), "warnings": self.warnings})
        )
    }
}

impl std::fmt::Display for RuleReport {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        for (name, status) in &self.statuses {
            writeln!(
                out,
                "{:<7} {name}{}",
                status.name(),
                status
                    .detail()
                    .map(|detail| format!(": {detail}"))
                    .unwrap_or_default()
            )?;
        }
        let counts = STATUS_NAMES.map(|name| {
            format!(
                "{} {name}",
                self.statuses
                    .iter()
                    .filter(|it| it.1.name() == name)
                    .count()
            )
        });
        writeln!(out, "{}", counts.join(", "))
    }
}

/// Checks the rules and facts of `files`, or without any files the built-in rules.
///
/// Of `options` it uses the class path, the JDK, the threads and the report. It runs `z3`, and for
/// rules about libraries a JVM, which calls those libraries with generated arguments.
pub fn check_rules(files: &[PathBuf], options: &Options) -> Result<RuleReport, Error> {
    let loaded = rules::load(files)?;
    let mut warnings = Vec::new();
    let dependencies = Dependencies::open(options, &[], &mut warnings)?;
    let inputs: Vec<_> = files.iter().map(PathBuf::as_path).collect();
    let mut outputs = Outputs::new(&inputs, options, &dependencies);
    outputs.reserve_files([&options.report])?;
    let report = crate::workers::run(options, || {
        let classes = ClassPath::new(&dependencies, &[], Vec::new(), &mut warnings);
        pegjava_program::find_all(&loaded.declarations, &classes, &mut warnings);
        pegjava_program::warn_of_unknown_types(loaded.rules.iter(), &classes, &mut warnings);
        check_loaded(loaded, files, options, &dependencies, warnings)
    })?;
    if let Some(path) = &options.report {
        outputs.add_file(path, report.to_json());
    }
    outputs.write(options)?;
    Ok(report)
}

fn check_loaded(
    Loaded {
        rules,
        declarations,
    }: Loaded,
    files: &[PathBuf],
    options: &Options,
    dependencies: &Dependencies,
    mut warnings: Vec<String>,
) -> Result<RuleReport, Error> {
    let checked = rules
        .iter()
        .filter(|rule| rule.is_built_in == files.is_empty());
    let (on_libraries, on_graphs): (Vec<_>, Vec<_>) =
        checked.partition(|rule| rule.rewrites.iter().any(Rewrite::uses_library));
    let built_in: Vec<_> = rules
        .iter()
        .filter(|rule| rule.is_built_in)
        .cloned()
        .collect();

    let entries = if files.is_empty() {
        pegjava_changes::TABLE
    } else {
        &[]
    };
    let mut statuses: Vec<_> = entries
        .par_iter()
        .filter(|entry| entry.is_single())
        .map(|entry| (entry.name.to_owned(), test_entry(entry).into()))
        .collect();
    let of_graph_rules = on_graphs
        .par_iter()
        .with_max_len(1)
        .map(|rule| check_on_graphs(rule, &built_in));
    let of_graph_rules = of_graph_rules.collect::<Result<Vec<_>, Error>>()?;

    let program = Program::without_input(dependencies);
    let mut tester = Tester::new(&program, &declarations);
    let with_facts = || {
        declarations
            .iter()
            .filter(|declaration| declaration.has_facts())
    };
    let claims: Vec<_> = with_facts()
        .map(Claim::Facts)
        .chain(
            on_libraries
                .iter()
                .flat_map(|it| &it.rewrites)
                .map(Claim::Rewrite),
        )
        .collect();
    let script = script::write(&claims, &declarations, &options.class_path, &mut tester);
    let mut on_jvm = jvm::test(&script, claims.len(), &java_launcher(options))?.into_iter();

    for (rule, status) in on_graphs.into_iter().zip(of_graph_rules) {
        let status = if rule.is_built_in {
            status
        } else {
            with_sandbox(rule, std::iter::repeat(status), &mut tester)
        };
        statuses.push((rule.name.clone(), status));
    }
    for (declaration, status) in with_facts().zip(on_jvm.by_ref()) {
        let sandboxed = tester.test_facts(declaration.callee.number as usize, BUDGET);
        statuses.push((declaration.origin.message.clone(), status.with(sandboxed)));
    }
    for rule in on_libraries {
        let of_rewrites: Vec<_> = on_jvm.by_ref().take(rule.rewrites.len()).collect();
        statuses.push((
            rule.name.clone(),
            with_sandbox(rule, of_rewrites.into_iter(), &mut tester),
        ));
    }

    let trusted = statuses
        .iter()
        .filter(|(_, status)| matches!(status, Status::Trusted(_)));
    warnings.extend(
        trusted.map(|(name, _)| format!("`{name}` could not be examined, and is taken on trust")),
    );
    if statuses.is_empty() {
        warnings.push("the files have no rule and no fact to check".into());
    }
    Ok(RuleReport { statuses, warnings })
}

/// The status of a user's rule, given one for each of its rewrites.
fn with_sandbox(
    rule: &Rule,
    mut statuses: impl Iterator<Item = Status>,
    tester: &mut Tester,
) -> Status {
    if let Some(change) = on_load::stale_body(rule, std::slice::from_mut(tester)) {
        return Status::Refuted(change);
    }
    let tested = |(rewrite, status): (&Rewrite, Status)| match status {
        Status::Proved => status,
        _ => status.with(tester.test_rewrite(rewrite, BUDGET)),
    };
    let weakest = rule
        .rewrites
        .iter()
        .zip(statuses.by_ref())
        .map(tested)
        .max();
    // An analysis has no rewrites.
    weakest
        .or_else(|| statuses.next())
        .expect("a rule has a status")
}

/// Neither z3 nor the generated graphs know types, so their counterexample may be of no concern to a typed rule.
fn check_on_graphs(rule: &Rule, built_in: &[Rule]) -> Result<Status, Error> {
    Ok(match check_without_types(rule, built_in)? {
        Status::Refuted(_) if !rule.rewrites.iter().all(Rewrite::holds_without_types) => {
            Status::Trusted("it is false unless the types of its variables make it true".into())
        }
        status => status,
    })
}

/// What z3 cannot state or decide is tested on the reference interpreter.
fn check_without_types(rule: &Rule, built_in: &[Rule]) -> Result<Status, Error> {
    let mut is_proved = rule.analysis.is_none();
    for rewrite in &rule.rewrites {
        if !is_proved {
            break;
        }
        match smt::prove(rewrite)? {
            smt::Answer::Proved => {}
            smt::Answer::Refuted(counterexample) => return Ok(Status::Refuted(counterexample)),
            smt::Answer::Unknown => is_proved = false,
        }
    }
    Ok(if is_proved {
        Status::Proved
    } else {
        test_rule(rule, built_in).into()
    })
}

fn java_launcher(options: &Options) -> PathBuf {
    let home = options.jdk.clone().or_else(|| {
        std::env::var_os("JAVA_HOME")
            .map(PathBuf::from)
            .filter(|home| home.is_dir())
    });
    home.and_then(|home| std::path::absolute(home).ok())
        .map_or_else(|| "java".into(), |home| home.join("bin").join("java"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use pegjava_peg::{Arith, Const, Op, Sort, Ty};
    use pegjava_saturate::Pattern;

    /// The interpreter's own tests do the same for analyses, loop rules and memory rules.
    #[test]
    fn a_mutated_copy_of_each_rule_over_values_is_refuted() {
        let rules = rules::load(&[]).unwrap().rules;
        let is_over_values = |it: &Rewrite| !it.left.has_access() && !it.left.has_loop_operator();
        let over_values: Vec<_> = rules
            .iter()
            .filter(|rule| rule.rewrites.first().is_some_and(is_over_values))
            .collect();
        assert!(over_values.len() > 80);
        over_values.par_iter().for_each(|&rule| {
            let mut rewrite = rule.rewrites[0].clone();
            let Pattern::Node(op, _) = *rewrite.left.unnamed() else {
                panic!("{}", rule.name)
            };
            rewrite.right = match op.sort() {
                Sort::Value(ty) if ty != Ty::Ref => Pattern::Node(
                    Op::Arith(Arith::Add, ty),
                    vec![
                        rewrite.right,
                        Pattern::leaf(Op::Const(Const::from_integer(ty, 1))),
                    ],
                ),
                _ => rewrite.right.negated(),
            };
            let status = check_on_graphs(
                &Rule {
                    rewrites: vec![rewrite],
                    ..rule.clone()
                },
                &rules,
            )
            .unwrap();
            assert_eq!(status.name(), "refuted", "{}", rule.name);
        });
    }
}
