//! Rewrites both sides of an equality with equations until [`Search`] can finish its proof.

use crate::equation::Equation;
use crate::proof::{Need, Proof};
use crate::search::Search;
use crate::term::Term;
use pegjava_peg::{EffectId, Op, Symbols, Ty};
use pegjava_saturate::{Rule, RuleFile, RuleSet};
use std::collections::BTreeSet;

const MOST_REWRITES: usize = 64;
/// A goal with this many nodes is not rewritten further.
const LARGEST_GOAL: usize = 2000;
/// What a search for the next rewrite costs, for each node of the goal.
const FUEL_PER_NODE: usize = 8;
/// The built-in rule that computes arithmetic on constants. It has no pattern to make an equation
/// of, so the prover folds by itself if the rule is enabled.
const CONSTANT_FOLDING: &str = "constant-folding";

/// What a call returns, in terms of its parameters.
pub struct Definition {
    /// The call that is defined.
    pub id: EffectId,
    /// The types of the call's operands, in order.
    pub parameters: Vec<Ty>,
    /// The result, in which the variable with number `n` is operand `n`.
    pub body: Term,
}

/// The equations that proofs may use, in the order in which they are tried.
pub struct Prover {
    equations: Vec<Equation>,
    may_fold: bool,
}

/// A way to rewrite a term.
#[derive(Clone, Copy, PartialEq)]
enum Rewriter {
    /// The prover's equation at this position.
    Equation(usize),
    /// Computing arithmetic on constants.
    Folding,
}

/// One rewrite of every occurrence of a term.
#[derive(Clone, PartialEq)]
struct Use {
    rewriter: Rewriter,
    term: Term,
}

/// A proof, with the rewrites that it makes in order.
struct Derivation {
    proof: Proof,
    uses: Vec<Use>,
}

/// A goal after one more rewrite.
struct Rewritten {
    goal: [Term; 2],
    used: Use,
    step: Proof,
}

fn closed_forms() -> Vec<Rule> {
    let file = RuleFile {
        name: String::new(),
        text: include_str!("closed_forms.axioms").into(),
    };
    RuleSet::load_alone(&file)
        .expect("the closed forms are well formed")
        .rules
}

fn equations_of<'r>(rules: impl IntoIterator<Item = &'r Rule>, symbols: &Symbols) -> Vec<Equation> {
    rules
        .into_iter()
        .flat_map(|rule| &rule.rewrites)
        .filter_map(|rewrite| Equation::of(rewrite, symbols))
        .collect()
}

impl Prover {
    /// A prover that tries the user's rules, the definitions, the closed forms of loops and the
    /// built-in rules, in this order. A callee's body is thus used only where no rule of the user's
    /// applies.
    pub fn new(rules: &RuleSet, definitions: Vec<Definition>, symbols: &Symbols) -> Prover {
        let (built_in, own): (Vec<_>, Vec<_>) =
            rules.rules.iter().partition(|rule| rule.is_built_in);
        let may_fold = built_in.iter().any(|rule| rule.name == CONSTANT_FOLDING);
        let mut equations = equations_of(own, symbols);
        for Definition {
            id,
            parameters,
            body,
        } in definitions
        {
            equations.push(Equation::definition(id, &parameters, body));
        }
        equations.extend(equations_of(&closed_forms(), symbols));
        equations.extend(equations_of(built_in, symbols));
        Prover {
            equations,
            may_fold,
        }
    }

    /// Finds a proof, and then leaves out each rewrite that it can do without, from the last to the
    /// first.
    pub(crate) fn prove(&self, sides: [&Term; 2], search: &Search) -> Option<Proof> {
        let mut best = self.derive(sides, search, &|_| true)?;
        for omitted in best.uses.clone().iter().rev() {
            let allows = |used: &Use| used != omitted && best.uses.contains(used);
            if let Some(shorter) = self.derive(sides, search, &allows) {
                best = shorter;
            }
        }
        Some(best.proof)
    }

    /// Rewrites the goal until the search proves it, making only the rewrites that `allows`
    /// accepts.
    fn derive(
        &self,
        sides: [&Term; 2],
        search: &Search,
        allows: &dyn Fn(&Use) -> bool,
    ) -> Option<Derivation> {
        let mut goal = sides.map(Term::clone);
        let mut steps: Vec<Proof> = Vec::new();
        let mut uses = Vec::new();
        let mut seen = BTreeSet::from([goal.clone()]);
        while steps.len() < MOST_REWRITES {
            if let Some(last) = search.prove(goal.each_ref()) {
                let proof = steps
                    .into_iter()
                    .rfold(last, |premise, step| step.given(premise));
                return Some(Derivation { proof, uses });
            }
            let size: usize = goal.iter().map(|side| side.parts().len()).sum();
            if size >= LARGEST_GOAL {
                return None;
            }
            search.spend(size * FUEL_PER_NODE)?;
            let next = self.first_rewrite(&goal, &seen, allows)?;
            seen.insert(next.goal.clone());
            uses.push(next.used);
            steps.push(next.step);
            goal = next.goal;
        }
        None
    }

    /// The first allowed rewrite that leads to a goal that has not been seen.
    fn first_rewrite(
        &self,
        goal: &[Term; 2],
        seen: &BTreeSet<[Term; 2]>,
        allows: &dyn Fn(&Use) -> bool,
    ) -> Option<Rewritten> {
        let mut parts: Vec<_> = goal.iter().flat_map(Term::parts).collect();
        parts.retain(|part| !part.args.is_empty() && part.is_closed());
        let equations = (0..self.equations.len()).map(Rewriter::Equation);
        for rewriter in equations.chain([Rewriter::Folding]) {
            for &part in &parts {
                if self.apply(rewriter, part).is_none() {
                    continue;
                }
                let used = Use {
                    rewriter,
                    term: part.clone(),
                };
                if !allows(&used) {
                    continue;
                }
                let next = self.rewrite(goal, used);
                if !seen.contains(&next.goal) {
                    return Some(next);
                }
            }
        }
        None
    }

    fn rewrite(&self, goal: &[Term; 2], used: Use) -> Rewritten {
        let mut step = Proof::default();
        // Equal parts differ in their origins, so each occurrence has needs of its own.
        let mut change = |step: &mut Proof, part: &Term| {
            if *part != used.term {
                return None;
            }
            let (new, needs) = self.apply(used.rewriter, part)?;
            step.needs.extend(needs);
            Some(new)
        };
        let goal = goal.each_ref().map(|side| step.rewrite(side, &mut change));
        Rewritten { goal, used, step }
    }

    /// What a closed term becomes, and what that relies on.
    fn apply(&self, rewriter: Rewriter, term: &Term) -> Option<(Term, Vec<Need>)> {
        match rewriter {
            Rewriter::Equation(position) => self.equations[position].apply(term),
            Rewriter::Folding if self.may_fold => {
                let value = term.value()?;
                let mut step = Proof::default();
                step.pin(term);
                Some((Term::node(Op::Const(value), Vec::new()), step.needs))
            }
            Rewriter::Folding => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn constant_folding_is_a_built_in_rule() {
        let rules = RuleSet::load(&[]).unwrap();
        assert!(
            rules
                .iter()
                .any(|rule| rule.is_built_in && rule.name == CONSTANT_FOLDING)
        );
    }

    #[test]
    fn every_closed_form_is_an_equation() {
        for rule in closed_forms() {
            let equations = equations_of([&rule], &Symbols::default());
            assert_eq!(equations.len(), rule.rewrites.len(), "{}", rule.name);
        }
    }
}
