//! Records why classes were united, and traces a result back to the rules behind it.

use super::{EClassId, ENode, Graph};
use crate::{RuleId, RuleSet};
use pegjava_peg::{Op, ProofStep, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// One use of a rule that told the graph something new.
#[derive(Clone)]
pub(super) struct Firing {
    pub rule: RuleId,
    pub matched: Vec<ENode>,
    pub left: EClassId,
    pub right: EClassId,
    /// The numbers of the nodes that it added.
    pub created: std::ops::Range<usize>,
}

impl Graph<'_> {
    fn canonical(&self, node: &ENode) -> ENode {
        ENode::new(node.op, node.args.iter().map(|&arg| self.find(arg)))
    }

    /// Every union so far, in order, with the rule that made it.
    pub fn steps(&self, rules: &RuleSet) -> impl Iterator<Item = ProofStep> {
        let number = |class: EClassId| usize::from(class) as u32;
        let node = move |id: u32| {
            let node = self.classes.id_to_node((id as usize).into());
            (node.op, node.args.iter().map(|&arg| number(arg)).collect())
        };
        self.firings.iter().map(move |firing| {
            let matched = firing
                .matched
                .first()
                .filter(|&top| self.lookup(top.clone()) == Some(self.find(firing.left)));
            let left = match matched {
                Some(top) => Term::Node(
                    top.op,
                    top.args
                        .iter()
                        .map(|&arg| Term::unfold(number(arg), &node))
                        .collect(),
                ),
                None => Term::unfold(number(firing.left), &node),
            };
            ProofStep::Rule {
                name: rules.rules[firing.rule].name.clone(),
                left,
                right: Term::unfold(number(firing.right), &node),
            }
        })
    }

    /// The rules that added `nodes` or united their classes with older ones, and so on for what
    /// those rules matched.
    pub fn rules_behind<'n>(&self, nodes: impl IntoIterator<Item = &'n ENode>) -> BTreeSet<RuleId> {
        let mut creators: FxHashMap<ENode, &Firing> = FxHashMap::default();
        let mut unions: FxHashMap<EClassId, Vec<&Firing>> = FxHashMap::default();
        for firing in &self.firings {
            for number in firing.created.clone() {
                creators
                    .entry(self.canonical(self.classes.id_to_node(number.into())))
                    .or_insert(firing);
            }
            // A count is never selected, so what it was found to be is only seen in its class.
            if !firing.created.contains(&firing.right.into())
                || firing
                    .matched
                    .first()
                    .is_some_and(|it| matches!(it.op, Op::Iterations(_)))
            {
                unions
                    .entry(self.find(firing.left))
                    .or_default()
                    .push(firing);
            }
        }
        let inputs: FxHashSet<_> = (0..self.first_derived)
            .map(|number| self.canonical(self.classes.id_to_node(number.into())))
            .collect();
        let mut input_counts: FxHashMap<EClassId, usize> = FxHashMap::default();
        self.originals
            .iter()
            .for_each(|&class| *input_counts.entry(self.find(class)).or_default() += 1);
        let mut rules = BTreeSet::new();
        let mut seen = FxHashSet::default();
        let mut pending: Vec<ENode> = nodes.into_iter().cloned().collect();
        while let Some(node) = pending.pop() {
            let node = self.canonical(&node);
            // A node of the input that stands for no other owes nothing to what else is in its class.
            let owes =
                |class: &EClassId| !inputs.contains(&node) || input_counts.get(class) > Some(&1);
            let united = self
                .lookup(node.clone())
                .filter(owes)
                .and_then(|class| unions.remove(&class))
                .unwrap_or_default();
            let creator = creators.get(&node).copied().filter(|_| seen.insert(node));
            for firing in united.into_iter().chain(creator) {
                rules.insert(firing.rule);
                pending.extend(firing.matched.iter().cloned());
                // What became of the parts that it added led on to the result.
                let parts = firing
                    .created
                    .clone()
                    .filter(|&number| self.find(number.into()) != self.find(firing.left));
                pending.extend(parts.map(|number| self.classes.id_to_node(number.into()).clone()));
                // A rule may have relied on an operand being constant.
                let operands = firing.matched.iter().flat_map(|node| &node.args);
                pending.extend(
                    operands.filter_map(|&arg| Some(ENode::new(self.facts(arg).constant?, []))),
                );
            }
        }
        rules
    }
}
