//! Traces a result back to the rules behind it.
//!
//! The answers are for reports. They decide no equality, and the steps are not a checkable proof.

use crate::graph::{EClassId, ENode, Firing, Graph};
use crate::rule_id::RuleId;
use crate::rule_set::RuleSet;
use pegjava_peg::{Op, ProofStep, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

impl Graph<'_> {
    /// Every union so far, in order, with the rule that made it.
    pub fn steps(&self, rules: &RuleSet) -> impl Iterator<Item = ProofStep> {
        self.firings.iter().map(move |firing| ProofStep::Rule {
            name: rules.rules[firing.rule].name.clone(),
            left: self.left_term(firing),
            right: self.term(firing.right),
        })
    }

    /// The term that `class` was made for.
    fn term(&self, class: EClassId) -> Term {
        let number = |class: EClassId| usize::from(class) as u32;
        let node = |id: u32| {
            let node = self.as_added((id as usize).into());
            (node.op, node.args.iter().map(|&arg| number(arg)).collect())
        };
        Term::unfold(number(class), &node)
    }

    /// The left side of a firing, with the node that the rule matched at its top if possible.
    fn left_term(&self, firing: &Firing) -> Term {
        match firing.matched.first() {
            Some(top) if self.lookup(top.clone()) == Some(self.find(firing.left)) => {
                Term::Node(top.op, top.args.iter().map(|&arg| self.term(arg)).collect())
            }
            _ => self.term(firing.left),
        }
    }

    /// The rules that added `nodes` or united their classes with older ones, and so on for what
    /// those rules matched.
    pub fn rules_behind<'n>(&self, nodes: impl IntoIterator<Item = &'n ENode>) -> BTreeSet<RuleId> {
        let mut causes = Causes::new(self);
        let mut rules = BTreeSet::new();
        let mut pending: Vec<ENode> = nodes.into_iter().cloned().collect();
        while let Some(node) = pending.pop() {
            for firing in causes.take(&self.canonical(&node)) {
                rules.insert(firing.rule);
                self.push_premises(firing, &mut pending);
            }
        }
        rules
    }

    /// Adds the nodes through which other rules may have contributed to `firing`.
    fn push_premises(&self, firing: &Firing, pending: &mut Vec<ENode>) {
        pending.extend(firing.matched.iter().cloned());
        // What became of the parts that the rule added led on to the result.
        for part in firing.created.clone().map(EClassId::from) {
            if self.find(part) != self.find(firing.left) {
                pending.push(self.as_added(part).clone());
            }
        }
        // A rule may have relied on an operand being constant.
        for &operand in firing.matched.iter().flat_map(|node| &node.args) {
            if let Some(constant) = self.facts(operand).constant {
                pending.push(ENode::new(constant, []));
            }
        }
    }

    fn canonical(&self, node: &ENode) -> ENode {
        ENode::new(node.op, node.args.iter().map(|&arg| self.find(arg)))
    }
}

/// The firings of a graph, by what they account for.
struct Causes<'g, 's> {
    graph: &'g Graph<'s>,
    /// The first firing that added each node.
    creators: FxHashMap<ENode, &'g Firing>,
    /// The firings that united each class with an older one.
    unions: FxHashMap<EClassId, Vec<&'g Firing>>,
    inputs: FxHashSet<ENode>,
    /// How many nodes of the input each class has.
    input_counts: FxHashMap<EClassId, usize>,
}

impl<'g, 's> Causes<'g, 's> {
    fn new(graph: &'g Graph<'s>) -> Self {
        let numbered = |number: usize| graph.canonical(graph.as_added(number.into()));
        let mut creators = FxHashMap::default();
        let mut unions: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for firing in &graph.firings {
            for number in firing.created.clone() {
                creators.entry(numbered(number)).or_insert(firing);
            }
            // A count is never selected, so what it was found to be is only seen in its class.
            let is_count = firing
                .matched
                .first()
                .is_some_and(|top| matches!(top.op, Op::Iterations(_)));
            if is_count || !firing.created.contains(&firing.right.into()) {
                unions
                    .entry(graph.find(firing.left))
                    .or_default()
                    .push(firing);
            }
        }
        let mut input_counts = FxHashMap::default();
        for &class in graph.originals.iter() {
            *input_counts.entry(graph.find(class)).or_default() += 1;
        }
        Causes {
            graph,
            creators,
            unions,
            inputs: (0..graph.first_derived).map(numbered).collect(),
            input_counts,
        }
    }

    /// The firings that a canonical node is owed to, except those that were taken for it before.
    fn take(&mut self, node: &ENode) -> Vec<&'g Firing> {
        let mut firings = Vec::new();
        if let Some(class) = self.graph.lookup(node.clone()) {
            // A node of the input that stands for no other owes nothing to the rest of its class.
            let stands_for_others = self.input_counts.get(&class) > Some(&1);
            if stands_for_others || !self.inputs.contains(node) {
                firings = self.unions.remove(&class).unwrap_or_default();
            }
        }
        firings.extend(self.creators.remove(node));
        firings
    }
}
