//! The quick test that every run makes of the user's rules and facts, before it relies on them.

use super::program::Program;
use crate::Error;
use crate::files::{Dependencies, Input};
use crate::rules::packs;
use crate::wording::some_of;
use pegjava_changes::Enabled;
use pegjava_interpret::refute_briefly;
use pegjava_refute::{Budget, Tester, Verdict};
use pegjava_saturate::{Declaration, Diagnostic, Rewrite, Rule, RuleSet};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// The budget of one claim, which then takes a few milliseconds at most.
const BUDGET: Budget = Budget {
    trials: 400,
    fuel: 100_000,
};
/// Arithmetic needs no bodies, so it gets this many trials for each of another claim.
const TRIALS_OF_ARITHMETIC: u64 = 4;
/// More claims than this share their budgets, each down to `BUDGET` over `SMALLEST_SHARE`.
const CLAIMS_WITH_WHOLE_BUDGET: usize = 100;
const SMALLEST_SHARE: usize = 6;
const MOST_REFUSALS: usize = 20;

#[derive(Clone, Copy)]
enum Subject<'e> {
    Rule(&'e Rule),
    /// The facts of a member.
    Facts(&'e Declaration),
}

/// Something that the user claims, and what is known of it so far.
struct Claim<'e> {
    subject: Subject<'e>,
    refusal: Option<Diagnostic>,
    /// Some program has all members of the claim. If none has, they get a warning of their own.
    is_present: bool,
    /// The claim has held in some trial, or was proved from its given bodies.
    has_evidence: bool,
}

impl<'e> Claim<'e> {
    fn of_facts(declaration: &'e Declaration) -> Claim<'e> {
        Claim {
            subject: Subject::Facts(declaration),
            refusal: None,
            is_present: false,
            has_evidence: false,
        }
    }

    /// Tests the rule on generated graphs, if it is about loops or memory.
    fn of_rule(rule: &'e Rule) -> Claim<'e> {
        let needs_graphs = |rewrite: &Rewrite| {
            !rewrite.uses_library()
                && (rewrite.left.has_access() || rewrite.left.has_loop_operator())
        };
        let runs_on_graphs = rule
            .rewrites
            .iter()
            .all(|rewrite| needs_graphs(rewrite) && rewrite.holds_without_types());
        let has_evidence = runs_on_graphs || !rule.given.is_empty();
        let mut claim = Claim {
            subject: Subject::Rule(rule),
            refusal: None,
            is_present: false,
            has_evidence,
        };
        if runs_on_graphs && let Some(found) = refute_briefly(rule) {
            claim.refute(&found.replace('\n', " "));
        }
        claim
    }

    fn name(&self) -> &str {
        match self.subject {
            Subject::Rule(rule) => &rule.name,
            Subject::Facts(declaration) => &declaration.origin.message,
        }
    }

    fn is_of_pack(&self) -> bool {
        let origin = match self.subject {
            Subject::Rule(rule) => &rule.origin,
            Subject::Facts(declaration) => &declaration.origin,
        };
        packs::is_file_of_pack(&origin.file)
    }

    /// Runs the claim in the sandbox. `place` starts a counterexample, and says which program has
    /// it.
    fn test(&mut self, tester: &mut Tester, budget: Budget, place: &str) {
        let verdicts = match self.subject {
            Subject::Rule(rule) => rule
                .rewrites
                .iter()
                .map(|rewrite| test_rewrite(rewrite, tester, budget))
                .collect(),
            Subject::Facts(declaration) => {
                vec![tester.test_facts(declaration.callee.number as usize, budget)]
            }
        };
        for verdict in verdicts {
            match verdict {
                Verdict::Refuted(found) => return self.refute(&format!("{place}{found}")),
                Verdict::Held(trials) => {
                    self.is_present = true;
                    self.has_evidence |= trials > 0;
                }
                Verdict::Absent => {}
            }
        }
    }

    fn refute(&mut self, counterexample: &str) {
        self.refusal = Some(match self.subject {
            Subject::Rule(rule) => Diagnostic {
                message: format!("the rule `{}` is refuted: {counterexample}", rule.name),
                hint: "correct the rule, narrow it with `if`, or remove it".into(),
                ..rule.origin.clone()
            },
            Subject::Facts(declaration) => Diagnostic {
                message: format!(
                    "the facts of `{}` are refuted: {counterexample}",
                    declaration.origin.message
                ),
                hint: "declare only what holds for all operands, null included, and for every \
                       override"
                    .into(),
                ..declaration.origin.clone()
            },
        });
    }
}

/// Fails if a rule or fact is refuted on any of `inputs`, or a learned rule has gone stale.
/// Otherwise it gives a warning if some claims could not be tried.
///
/// A rule's given bodies are looked up in the first input that has them. Under `validate` that is
/// `BEFORE`, since a body that `AFTER` has changed is itself being judged.
pub(crate) fn test_on_load(
    enabled: &Enabled,
    dependencies: &Dependencies,
    inputs: &[&Input],
) -> Result<Option<String>, Error> {
    if enabled.users_rules.is_empty() && enabled.declarations.is_empty() {
        return Ok(None);
    }
    let rules = new_rules(enabled);
    let declarations = &enabled.declarations;
    let budget = budget_for(rules.len() + declarations.len());
    let mut claims: Vec<_> = rules.par_iter().map(|rule| Claim::of_rule(rule)).collect();
    for declaration in declarations {
        if declaration.has_claims() {
            claims.push(Claim::of_facts(declaration));
        }
    }

    let needs_bodies = !declarations.is_empty() || rules.iter().any(|rule| !rule.given.is_empty());
    let mut programs = Vec::new();
    if needs_bodies {
        for input in inputs {
            programs.push(Program::new(input, dependencies)?);
        }
    } else {
        programs.push(Program::without_input(dependencies));
    }
    refuse_stale_rules(&mut claims, &programs);
    for (position, program) in programs.iter_mut().enumerate() {
        let place = match position {
            0 => String::new(),
            _ => format!("in {}, ", inputs[position].path.display()),
        };
        test_all(
            &mut claims,
            &mut Tester::new(program, declarations),
            budget,
            &place,
        );
        if program.has_met_versions.get() {
            program.reads_last_version = true;
            let place = format!("{place}with another version of a class, ");
            test_all(
                &mut claims,
                &mut Tester::new(program, declarations),
                budget,
                &place,
            );
        }
    }
    let refusals: Vec<_> = claims
        .iter()
        .filter_map(|claim| claim.refusal.clone())
        .collect();
    if !refusals.is_empty() {
        return Err(error_for(refusals));
    }
    Ok(warning_for(&claims))
}

/// The user's rules that say something new. A file that `optimize --learn` wrote may repeat
/// built-in rules.
fn new_rules(enabled: &Enabled) -> Vec<&Rule> {
    let built_in = RuleSet::load(&[]).unwrap_or_default();
    let statements: FxHashSet<_> = built_in.iter().map(Rule::statement).collect();
    let is_new = |rule: &&Rule| {
        !rule.is_built_in && rule.analysis.is_none() && !statements.contains(&rule.statement())
    };
    enabled.rules.rules.iter().filter(is_new).collect()
}

fn test_all(claims: &mut [Claim], tester: &mut Tester, budget: Budget, place: &str) {
    for claim in claims.iter_mut().filter(|claim| claim.refusal.is_none()) {
        claim.test(tester, budget, place);
    }
}

fn refuse_stale_rules(claims: &mut [Claim], programs: &[Program]) {
    let mut testers: Vec<_> = programs
        .iter()
        .map(|program| Tester::new(program, &[]))
        .collect();
    for claim in claims {
        if let Subject::Rule(rule) = claim.subject
            && let Some(change) = stale_body(rule, &mut testers)
        {
            claim.refusal = Some(Diagnostic {
                message: format!("the rule `{}` is stale: {change}", rule.name),
                hint: format!("learn it again, or pass --disable {}", rule.name),
                ..rule.origin.clone()
            });
        }
    }
}

fn budget_for(claims: usize) -> Budget {
    let share = (claims / CLAIMS_WITH_WHOLE_BUDGET).clamp(1, SMALLEST_SHARE) as u64;
    Budget {
        trials: BUDGET.trials / share,
        fuel: BUDGET.fuel / share,
    }
}

/// Says which of the bodies that a rule was proved from has changed.
pub(super) fn stale_body(rule: &Rule, testers: &mut [Tester]) -> Option<String> {
    for given in &rule.given {
        // The first program that has the method decides.
        let is_unchanged = testers
            .iter_mut()
            .find_map(|tester| tester.is_unchanged(given));
        if is_unchanged == Some(false) {
            let is_of_jdk = given.class.starts_with("java/");
            let cause = if is_of_jdk {
                ", which was on a JDK with other code"
            } else {
                ""
            };
            let method = &given.signature;
            return Some(format!(
                "`{method}` has changed since the rule was learned{cause}"
            ));
        }
    }
    None
}

fn test_rewrite(rewrite: &Rewrite, tester: &mut Tester, mut budget: Budget) -> Verdict {
    if !rewrite.uses_library() {
        budget.trials *= TRIALS_OF_ARITHMETIC;
    }
    tester.test_rewrite(rewrite, budget)
}

/// Names the user's claims that could not be tried.
fn warning_for(claims: &[Claim]) -> Option<String> {
    let untried: Vec<_> = claims
        .iter()
        .filter(|claim| claim.is_present && !claim.has_evidence && !claim.is_of_pack())
        .collect();
    if untried.is_empty() {
        return None;
    }
    let names: Vec<_> = untried
        .iter()
        .map(|claim| format!("`{}`", claim.name()))
        .collect();
    Some(format!(
        "this run could not try, and takes on trust, {}; run `pegjava axioms check`, \
         which builds operands with the constructors and factories that the files declare",
        some_of(&names)
    ))
}

fn error_for(mut refusals: Vec<Diagnostic>) -> Error {
    refusals.sort_by(|a, b| (&a.file, a.line, a.column).cmp(&(&b.file, b.line, b.column)));
    let mut lines: Vec<_> = refusals
        .iter()
        .take(MOST_REFUSALS)
        .map(Diagnostic::to_string)
        .collect();
    if refusals.len() > MOST_REFUSALS {
        lines.push(format!("and {} more", refusals.len() - MOST_REFUSALS));
    }
    Error::new(lines.join("\n"))
}
