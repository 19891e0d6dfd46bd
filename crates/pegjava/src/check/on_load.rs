//! The quick test that every run makes of the user's rules and facts, before it relies on them.

use super::program::Program;
use crate::Error;
use crate::files::{Dependencies, Input};
use crate::rules::Enabled;
use pegjava_interpret::refute_briefly;
use pegjava_refute::{Budget, Tester, Verdict};
use pegjava_saturate::{Diagnostic, Rewrite, Rule, RuleSet};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// A claim then takes a few milliseconds at most.
const BUDGET: Budget = Budget { trials: 400, fuel: 100_000 };
/// Arithmetic needs no bodies, so it gets this many trials for each of another claim.
const TRIALS_OF_ARITHMETIC: u64 = 4;
/// More claims than this share their budgets, each down to `BUDGET` over `SMALLEST_SHARE`.
const CLAIMS_WITH_WHOLE_BUDGET: usize = 100;
const SMALLEST_SHARE: usize = 6;
const MOST_REFUSALS: usize = 20;

/// Fails if a rule or fact is refuted on any of `inputs`, or a learned rule has gone stale.
///
/// A rule's given bodies are looked up in the first input that has them. Under `validate` that is `BEFORE`, since a
/// body that `AFTER` has changed is itself being judged.
pub(crate) fn test_on_load(enabled: &Enabled, dependencies: &Dependencies, inputs: &[&Input]) -> Result<(), Error> {
    if enabled.users_rules.is_empty() && enabled.declarations.is_empty() {
        return Ok(());
    }
    // A file that `optimize --learn` wrote may repeat built-in rules.
    let built_in: FxHashSet<_> = RuleSet::load(&[]).unwrap_or_default().iter().map(Rule::statement).collect();
    let is_new = |rule: &&Rule| !rule.is_built_in && rule.analysis.is_none() && !built_in.contains(&rule.statement());
    let rules: Vec<_> = enabled.rules.rules.iter().filter(is_new).collect();
    let on_graphs: Vec<_> = rules.par_iter().map(|rule| refute_on_graphs(rule)).collect();

    let needs_bodies = !enabled.declarations.is_empty() || rules.iter().any(|rule| !rule.given.is_empty());
    let programs = match needs_bodies {
        true => inputs.iter().map(|input| Program::new(input, dependencies)).collect::<Result<_, _>>()?,
        false => vec![Program::without_input(dependencies)],
    };
    let mut testers: Vec<_> = programs.iter().map(|program| Tester::new(program, &enabled.declarations)).collect();
    let budget = budget_for(rules.len() + enabled.declarations.len());
    let mut refusals = Vec::new();
    for (rule, on_graphs) in rules.into_iter().zip(on_graphs) {
        if let Some(change) = stale_body(rule, &mut testers) {
            refusals.push(Diagnostic {
                message: format!("the rule `{}` is stale: {change}", rule.name),
                hint: format!("learn it again, or pass --disable {}", rule.name),
                ..rule.origin.clone()
            });
        } else if let Some(found) = on_graphs.or_else(|| refute(&mut testers, inputs, |it| test_rule(rule, it, budget)))
        {
            refusals.push(Diagnostic {
                message: format!("the rule `{}` is refuted: {found}", rule.name),
                hint: "correct the rule, narrow it with `if`, or remove it".into(),
                ..rule.origin.clone()
            });
        }
    }
    for (number, declaration) in enabled.declarations.iter().enumerate().filter(|(_, it)| it.has_facts()) {
        if let Some(found) = refute(&mut testers, inputs, |tester| tester.test_facts(number, budget)) {
            refusals.push(Diagnostic {
                message: format!("the facts of `{}` are refuted: {found}", declaration.origin.message),
                hint: "declare only what holds for all operands, null included, and for every override".into(),
                ..declaration.origin.clone()
            });
        }
    }
    if refusals.is_empty() { Ok(()) } else { Err(error_for(refusals)) }
}

fn budget_for(claims: usize) -> Budget {
    let share = (claims / CLAIMS_WITH_WHOLE_BUDGET).clamp(1, SMALLEST_SHARE) as u64;
    Budget { trials: BUDGET.trials / share, fuel: BUDGET.fuel / share }
}

/// Says which of the bodies that a rule was proved from has changed.
pub(super) fn stale_body(rule: &Rule, testers: &mut [Tester]) -> Option<String> {
    for given in &rule.given {
        if testers.iter_mut().find_map(|tester| tester.is_unchanged(given)) == Some(false) {
            return Some(format!("`{}` has changed since the rule was learned", given.signature));
        }
    }
    None
}

fn refute_on_graphs(rule: &Rule) -> Option<String> {
    let needs_graphs = |it: &Rewrite| !it.uses_library() && (it.left.has_access() || it.left.has_loop_operator());
    if !rule.rewrites.iter().all(|rewrite| needs_graphs(rewrite) && rewrite.holds_without_types()) {
        return None;
    }
    Some(refute_briefly(rule)?.replace('\n', " "))
}

fn test_rule(rule: &Rule, tester: &mut Tester, budget: Budget) -> Verdict {
    for rewrite in &rule.rewrites {
        let trials = budget.trials * if rewrite.uses_library() { 1 } else { TRIALS_OF_ARITHMETIC };
        if let refuted @ Verdict::Refuted(_) = tester.test_rewrite(rewrite, Budget { trials, ..budget }) {
            return refuted;
        }
    }
    Verdict::Held(0)
}

/// The first counterexample. If only a later input has one, it names that input.
fn refute(testers: &mut [Tester], inputs: &[&Input], test: impl Fn(&mut Tester) -> Verdict) -> Option<String> {
    for (position, tester) in testers.iter_mut().enumerate() {
        match test(tester) {
            Verdict::Refuted(found) if position == 0 => return Some(found),
            Verdict::Refuted(found) => return Some(format!("in {}, {found}", inputs[position].path.display())),
            Verdict::Held(_) => {}
        }
    }
    None
}

fn error_for(mut refusals: Vec<Diagnostic>) -> Error {
    refusals.sort_by(|a, b| (&a.file, a.line, a.column).cmp(&(&b.file, b.line, b.column)));
    let mut lines: Vec<_> = refusals.iter().take(MOST_REFUSALS).map(Diagnostic::to_string).collect();
    if refusals.len() > MOST_REFUSALS {
        lines.push(format!("and {} more", refusals.len() - MOST_REFUSALS));
    }
    Error::new(lines.join("\n"))
}
