//! Rewrites both sides of an equality with laws until the other steps can finish its proof.

use crate::law::Law;
use crate::proof::{Need, Proof};
use crate::steps::Search;
use crate::term::Term;
use pegjava_peg::{EffectId, Op, Symbols, Ty};
use pegjava_saturate::{Rule, RuleFile, RuleSet};
use std::collections::BTreeSet;

const MOST_REWRITES: usize = 64;
const LARGEST_GOAL: usize = 2000;

/// What a call returns, in terms of its parameters.
pub struct Definition {
    pub id: EffectId,
    pub parameters: Vec<Ty>,
    pub body: Term,
}

/// The laws that proofs may use, in the order in which they are tried.
pub struct Prover {
    laws: Vec<Law>,
    may_fold: bool,
}

/// A law by its position, and the term that it rewrites. The position after the last is that of folding.
type Use = (usize, Term);

impl Prover {
    /// The user's rules go first, since a callee's body is a last resort beside them.
    pub fn new(rules: &RuleSet, definitions: Vec<Definition>, symbols: &Symbols) -> Prover {
        let file = RuleFile {
            name: String::new(),
            text: include_str!("closed_forms.axioms").into(),
        };
        let closed_forms = RuleSet::load_alone(&file)
            .expect("the closed forms are well formed")
            .rules;
        let (built_in, own): (Vec<_>, Vec<_>) =
            rules.rules.iter().partition(|rule| rule.is_built_in);
        let laws_of = |rules: Vec<&Rule>| {
            rules
                .iter()
                .flat_map(|rule| &rule.rewrites)
                .filter_map(|it| Law::of(it, symbols))
                .collect::<Vec<_>>()
        };
        let may_fold = built_in.iter().any(|rule| rule.name == "constant-folding");
        let definitions = definitions
            .into_iter()
            .map(|it| Law::definition(it.id, &it.parameters, it.body))
            .collect();
        let laws = [
            laws_of(own),
            definitions,
            laws_of(closed_forms.iter().collect()),
            laws_of(built_in),
        ];
        Prover {
            laws: laws.into_iter().flatten().collect(),
            may_fold,
        }
    }

    /// Going from the last rewrite to the first, it leaves out each that the proof can do without.
    pub(crate) fn prove(&self, sides: [&Term; 2], search: &Search) -> Option<Proof> {
        let (mut proof, mut uses) = self.derive(sides, search, &|_| true)?;
        for irrelevant in uses.clone().iter().rev() {
            let is_allowed = |it: &Use| it != irrelevant && uses.contains(it);
            (proof, uses) = self
                .derive(sides, search, &is_allowed)
                .unwrap_or((proof, uses));
        }
        Some(proof)
    }

    fn apply(&self, law: usize, term: &Term) -> Option<(Term, Vec<Need>)> {
        if let Some(law) = self.laws.get(law) {
            return law.apply(term);
        }
        let (value, mut step) = (term.value().filter(|_| self.may_fold)?, Proof::default());
        step.pin(term);
        Some((Term::node(Op::Const(value), Vec::new()), step.needs))
    }

    fn derive(
        &self,
        sides: [&Term; 2],
        search: &Search,
        allows: &dyn Fn(&Use) -> bool,
    ) -> Option<(Proof, Vec<Use>)> {
        let (mut goal, mut steps, mut uses) =
            (sides.map(Term::clone), Vec::<Proof>::new(), Vec::new());
        let mut seen = BTreeSet::from([goal.clone()]);
        while steps.len() < MOST_REWRITES {
            if let Some(last) = search.prove(goal.each_ref()) {
                return Some((
                    steps
                        .into_iter()
                        .rfold(last, |premise, step| step.given(premise)),
                    uses,
                ));
            }
            let parts: Vec<_> = goal.iter().flat_map(Term::parts).collect();
            search.fuel.set(
                search
                    .fuel
                    .get()
                    .checked_sub(parts.len() * 8)
                    .filter(|_| parts.len() < LARGEST_GOAL)?,
            );
            let parts: Vec<_> = parts
                .into_iter()
                .filter(|it| !it.args.is_empty() && it.is_closed())
                .collect();
            let candidates =
                (0..=self.laws.len()).flat_map(|law| parts.iter().map(move |&part| (law, part)));
            let mut possible = candidates.filter(|&(law, part)| self.apply(law, part).is_some());
            let (used, step, next) = possible.find_map(|(law, old)| {
                let (used, mut step) = (Some((law, old.clone())).filter(allows)?, Proof::default());
                let mut change = |step: &mut Proof, part: &Term| {
                    let (new, needs) = (part == old).then(|| self.apply(law, part))??;
                    step.needs.extend(needs);
                    Some(new)
                };
                let next = goal.each_ref().map(|side| step.rewrite(side, &mut change));
                seen.insert(next.clone()).then_some((used, step, next))
            })?;
            uses.push(used);
            steps.push(step);
            goal = next;
        }
        None
    }
}
