//! The saturation loop.
//!
//! Every union is true by itself, so the loop may stop anywhere and the graph is still right.
//! Budgets count work, never time, so results do not depend on the machine.

use super::matching::Matcher;
use crate::graph::{EClassId, ENode, Firing, Graph};
use crate::native_rules::Equality;
use crate::rule_id::RuleId;
use crate::rule_set::RuleSet;

/// How many matches one round may collect, for each node that the graph may have.
const MATCHES_PER_NODE: usize = 8;
/// What one round of native rules and rebuilding costs for each node.
const FUEL_PER_NODE: usize = 60;

/// How far saturation may go.
#[derive(Debug, Clone, Copy)]
pub struct Budget {
    /// The most rounds of matching and applying.
    pub iterations: usize,
    /// The nodes that rules may add, beyond as many as the graph started with.
    pub nodes: usize,
}

/// What ended saturation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    /// A whole round found nothing new.
    Saturated,
    /// The caller's goal holds.
    GoalReached,
    /// All the rounds of [`Budget::iterations`] have run.
    IterationLimit,
    /// The graph has outgrown [`Budget::nodes`].
    NodeLimit,
    /// The method's fuel is spent.
    WorkLimit,
    /// The facts of a class allow no value, as when two constants become equal. Some rule or
    /// assumption is false, and nothing in the graph can be relied on.
    Contradiction,
}

impl Stop {
    /// The word for this reason in reports.
    pub fn name(self) -> &'static str {
        match self {
            Stop::Saturated => "saturated",
            Stop::GoalReached => "goal-reached",
            Stop::IterationLimit => "iteration-limit",
            Stop::NodeLimit => "node-limit",
            Stop::WorkLimit => "work-limit",
            Stop::Contradiction => "contradiction",
        }
    }
}

impl Graph<'_> {
    /// Applies `rules` until nothing changes, the budget is spent or `is_goal_reached`.
    pub fn saturate(
        &mut self,
        rules: &RuleSet,
        budget: Budget,
        is_goal_reached: impl Fn(&Graph) -> bool,
    ) -> Stop {
        let node_limit = 2 * self.node_count() + budget.nodes;
        self.classes.rebuild();
        for _ in 0..budget.iterations {
            if !self.symbols().fuel.spend(FUEL_PER_NODE * self.node_count()) {
                return Stop::WorkLimit;
            }
            let fired = self.firings.len();
            self.run_native_rules(rules);
            for found in Matcher::search(self, rules, MATCHES_PER_NODE * node_limit) {
                if self.node_count() <= node_limit {
                    self.apply(found);
                }
            }
            self.classes.rebuild();
            // A contradiction is reported first, since it could make any goal look reached.
            if self.classes.analysis.has_contradiction {
                return Stop::Contradiction;
            }
            if is_goal_reached(self) {
                return Stop::GoalReached;
            }
            if self.node_count() > node_limit {
                return Stop::NodeLimit;
            }
            if self.symbols().fuel.is_spent() {
                return Stop::WorkLimit;
            }
            if self.firings.len() == fired {
                return Stop::Saturated;
            }
        }
        Stop::IterationLimit
    }

    /// Offers every node to the native rules. The answers for a class are applied before the next
    /// class is asked, so that a chain of constants folds in one pass.
    fn run_native_rules(&mut self, rules: &RuleSet) {
        let mut answers = Vec::new();
        for class in (0..self.class_limit()).map(EClassId::from) {
            if self.find(class) != class {
                continue;
            }
            for node in self.members(class) {
                for &(rule, native) in &rules.native_rules {
                    if !native.concerns(node.op) {
                        continue;
                    }
                    for equality in native.equal_to(self, class, node) {
                        answers.push((rule, node.clone(), equality));
                    }
                }
            }
            for (rule, node, equality) in answers.drain(..) {
                self.apply_equality(rule, class, node, equality);
            }
        }
        self.classes.rebuild();
    }

    /// Adds what a native rule has answered for `node`, which is a member of `class`.
    fn apply_equality(&mut self, rule: RuleId, class: EClassId, node: ENode, equality: Equality) {
        let first_new = self.class_limit();
        let (left, right) = match equality {
            Equality::Class(other) => (class, other),
            Equality::Node(other) => (class, self.add(other)),
            Equality::Tree(tree) => (class, self.add_tree(&tree)),
            Equality::Between(left, right) => (self.add_tree(&left), self.add_tree(&right)),
        };
        self.unite(Firing {
            rule,
            matched: vec![node],
            left,
            right,
            created: first_new..self.class_limit(),
        });
    }
}
