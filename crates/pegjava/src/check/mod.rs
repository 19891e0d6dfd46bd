//! The checks of rules: the command `axioms check`, which proves, tests or refutes each, and the
//! quick test that every other run makes.
//!
//! | Claim | Examined by |
//! |---|---|
//! | A rule over values | z3, or the reference interpreter if z3 cannot decide it (`graphs`) |
//! | A rule about loops or memory, an analysis, a pass | The reference interpreter |
//! | A law | A JVM, or the JDK's bytecode (`laws`). One on control flow also by the reference interpreter |
//! | A rule or fact about a library | A JVM (`jvm`) |
//! | A rule in Java | The same, once it is stated as such a rule (`java_rules`) |
//!
//! The user's claims that z3 does not prove also run in the sandbox of `pegjava_refute`.

mod encoding;
mod examples;
mod families;
mod graphs;
mod index;
mod java_rules;
mod jvm;
mod laws;
mod on_load;
mod program;
mod report;
mod script;
mod smt;
mod status;

pub(crate) use examples::{Evidence, member_has_way_out, test_examples, ways_out};
pub use report::RuleReport;

use crate::files::{ClassPath, Dependencies, Input, Outputs};
use crate::{Error, Options, rules, workers};
use families::Families;
use graphs::check_on_graphs;
use pegjava_changes::Enabled;
use pegjava_interpret::test_entry;
use pegjava_refute::{Budget, Tester};
use pegjava_saturate::{Declaration, Loaded, Rewrite, Rule, RuleFile, RuleSet};
use program::Program;
use rayon::prelude::*;
use report::Examined;
use script::Claim;
use status::Status;
use std::collections::BTreeSet;
use std::path::PathBuf;

/// The budget of each claim in the sandbox. Its trials begin with those that other runs make.
const BUDGET: Budget = Budget {
    trials: 2000,
    fuel: 600_000,
};

/// What a JVM may run of the code that is not the JDK's.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    /// The declared members, and the constructors that only store fields.
    Declared,
    /// Also what a client would call to build an operand or to look at a result.
    Libraries,
}

/// The quick test that a run makes of the user's rules. It fails if one is refuted on any of
/// `inputs`, and otherwise gives warnings.
pub(crate) fn test_on_load(
    enabled: &Enabled,
    dependencies: &Dependencies,
    inputs: &[&Input],
) -> Result<Vec<String>, Error> {
    let mut warnings = Vec::from_iter(on_load::test_on_load(enabled, dependencies, inputs)?);
    let mut in_java = enabled.java_rules.clone();
    in_java.retain(|rule| enabled.idioms.contains(&rule.name));
    warnings.extend(java_rules::test_on_load(&in_java, dependencies, inputs)?);
    Ok(warnings)
}

/// Checks the rules and facts of `files` and of the packs that `options` enable, or without either
/// all that is built in. A file may also be an idiom of `axioms/idioms/`.
///
/// Of `options` it uses the class path, the JDK, the threads and the report. It runs `z3`, and for
/// laws and rules about libraries a JVM, which calls those libraries with generated arguments.
pub fn check_rules(files: &[PathBuf], options: &Options) -> Result<RuleReport, Error> {
    let is_built_in = |file: &PathBuf| laws::is_built_in_source(file);
    let (sources, rule_files): (Vec<_>, Vec<_>) = files.iter().cloned().partition(is_built_in);
    rules::check_pack_names(options)?;
    let checks_built_in = files.is_empty() && options.enable.is_empty();
    let loaded = rules::load(&rule_files, options, &[])?;
    let java_rules = rules::java::load(&rule_files, options, &[])?;
    let named_laws = sources.iter().map(|file| laws::law_of_file(file, options));
    let checked_laws = if checks_built_in {
        laws::all_names()
    } else {
        named_laws.collect::<Result<_, _>>()?
    };
    let mut warnings = Vec::new();
    let dependencies = Dependencies::open(options, &[], &mut warnings)?;
    let inputs: Vec<_> = files.iter().map(PathBuf::as_path).collect();
    let mut outputs = Outputs::new(&inputs, options, &dependencies);
    outputs.reserve_files([&options.report])?;
    let mut examined = workers::run(options, || {
        let classes = ClassPath::new(&dependencies, &[], Vec::new(), &mut warnings);
        pegjava_program::find_all(&loaded.declarations, &classes, &mut warnings);
        pegjava_program::warn_of_unknown_types(loaded.rules.iter(), &classes, &mut warnings);
        rules::packs::condense_warnings(options, &classes, &mut warnings);
        let mut examined = check_loaded(
            &loaded,
            checks_built_in,
            Scope::Declared,
            options,
            &dependencies,
        )?;
        for it in &mut examined {
            it.status.advise_on_operands(
                "declare a constructor or a static factory of it or of a subtype, which accepts \
                 arbitrary values",
            );
        }
        if checks_built_in {
            let properties = RuleSet::load_alone(&pegjava_saturate::built_in_properties())
                .expect("the built-in properties are well formed");
            for facts in [properties, facts_about_jdk()] {
                examined.extend(check_loaded(
                    &facts,
                    false,
                    Scope::Declared,
                    options,
                    &dependencies,
                )?);
            }
        }
        for rule in &java_rules {
            examined.push(java_rules::check(rule, options)?);
        }
        Ok(examined)
    })?;
    for mut law in laws::check(
        &checked_laws,
        &Program::without_input(&dependencies),
        options,
    )? {
        // The interpreter may have tested it too, and a rule may share its name.
        if let Some(position) = examined.iter().position(|it| it.name == law.name) {
            law.status = laws::both(law.status, examined.remove(position).status);
        }
        examined.push(law);
    }
    let report = RuleReport::new(examined, warnings);
    if let Some(path) = &options.report {
        outputs.add_file(path, report.to_json());
    }
    outputs.write(options)?;
    Ok(report)
}

/// Checks either what is built in, or what the user's files add.
fn check_loaded(
    loaded: &Loaded,
    checks_built_in: bool,
    scope: Scope,
    options: &Options,
    dependencies: &Dependencies,
) -> Result<Vec<Examined>, Error> {
    let checked = loaded
        .rules
        .iter()
        .filter(|rule| rule.is_built_in == checks_built_in);
    let (on_libraries, on_graphs): (Vec<_>, Vec<_>) =
        checked.partition(|rule| rule.rewrites.iter().any(Rewrite::uses_library));
    let built_in: Vec<_> = loaded
        .rules
        .iter()
        .filter(|rule| rule.is_built_in)
        .cloned()
        .collect();

    let mut examined = Vec::new();
    if checks_built_in {
        examined.extend(check_passes_and_laws());
    }
    let of_graph_rules = on_graphs
        .par_iter()
        .with_max_len(1)
        .map(|rule| check_on_graphs(rule, &built_in))
        .collect::<Result<Vec<_>, Error>>()?;

    let program = Program::without_input(dependencies);
    let mut tester = Tester::new(&program, &loaded.declarations);
    // The other facts of an example's members come from their bytecode.
    let with_facts: Vec<_> = loaded
        .declarations
        .iter()
        .filter(|declaration| declaration.has_claims())
        .filter(|declaration| scope == Scope::Declared || declaration.is_harmless)
        .collect();
    let claims = claims_about_libraries(&with_facts, &on_libraries);
    let families = Families::of(&claims, &loaded.declarations, dependencies);
    let script = script::write(
        &claims,
        &loaded.declarations,
        &options.class_path,
        scope,
        &families,
        &mut tester,
    );
    // The statuses come in the order of the claims.
    let mut on_jvm = jvm::test(
        &script,
        claims.len(),
        &crate::process::java_launcher(options),
    )?
    .into_iter();

    // Subtypes get trials of their own, so that they take none from the type itself.
    let mut of_subtypes = Tester::new(&program, &loaded.declarations);
    let has_subtypes = families.offer_to(&mut of_subtypes);
    let mut testers = vec![tester];
    if has_subtypes {
        testers.push(of_subtypes);
    }

    for (rule, mut status) in on_graphs.into_iter().zip(of_graph_rules) {
        if !rule.is_built_in {
            status = with_sandbox(rule, std::iter::repeat(status), &mut testers[..1]);
        }
        add_rule(&mut examined, Examined::new(&rule.name, status));
    }
    for (declaration, outcome) in with_facts.into_iter().zip(on_jvm.by_ref()) {
        let mut status = outcome.status;
        for tester in &mut testers {
            status = status.with(tester.test_facts(declaration.callee.number as usize, BUDGET));
        }
        examined.push(Examined::new(&declaration.origin.message, status));
    }
    for rule in on_libraries {
        let mut statuses = Vec::new();
        let mut reached = BTreeSet::new();
        for outcome in on_jvm.by_ref().take(rule.rewrites.len()) {
            statuses.push(outcome.status);
            reached.extend(outcome.reached);
        }
        let status = with_sandbox(rule, statuses.into_iter(), &mut testers);
        let mut of_rule = Examined::new(&rule.name, status);
        if !rule.is_of_pack
            && rule.given.is_empty()
            && !matches!(of_rule.status, Status::Refuted(_))
        {
            of_rule.gap = families.gap(&rule.rewrites, &reached);
        }
        add_rule(&mut examined, of_rule);
    }
    Ok(examined)
}

/// The instances of a general rule share its name, and it gets the weakest of their statuses.
fn add_rule(examined: &mut Vec<Examined>, rule: Examined) {
    match examined.iter_mut().find(|it| it.name == rule.name) {
        Some(known) => {
            known.status = laws::both(known.status.clone(), rule.status);
            known.gap = known.gap.take().or(rule.gap);
        }
        None => examined.push(rule),
    }
}

/// What we declare of the JDK, read as a user's file is, so that it gets the same checks.
fn facts_about_jdk() -> Loaded {
    let file = RuleFile {
        name: "jdk.axioms".into(),
        text: include_str!("../../../../axioms/jdk.axioms").into(),
    };
    RuleSet::load_with_library(&[file]).expect("the built-in facts are well formed")
}

fn check_passes_and_laws() -> Vec<Examined> {
    pegjava_changes::TABLE
        .par_iter()
        .filter(|entry| entry.is_single())
        .map(|entry| Examined::new(entry.name, test_entry(entry).into()))
        .collect()
}

/// The facts of each member, and then each rewrite of each rule.
fn claims_about_libraries<'c>(members: &[&'c Declaration], rules: &[&'c Rule]) -> Vec<Claim<'c>> {
    let mut claims: Vec<_> = members.iter().copied().map(Claim::Facts).collect();
    for rule in rules {
        claims.extend(rule.rewrites.iter().map(Claim::Rewrite));
    }
    claims
}

/// The status of a user's rule, given one for each of its rewrites.
fn with_sandbox(
    rule: &Rule,
    mut statuses: impl Iterator<Item = Status>,
    testers: &mut [Tester],
) -> Status {
    if let Some(change) = on_load::stale_body(rule, testers) {
        return Status::Refuted(change);
    }
    let mut weakest = None;
    for (rewrite, mut status) in rule.rewrites.iter().zip(statuses.by_ref()) {
        for tester in &mut *testers {
            if !matches!(status, Status::Proved | Status::Refuted(_)) {
                status = status.with(tester.test_rewrite(rewrite, BUDGET));
            }
        }
        weakest = weakest.max(Some(status));
    }
    // An analysis has no rewrites, and keeps the status that it has.
    weakest
        .or_else(|| statuses.next())
        .expect("a rule has a status")
}
