//! The saturation loop. Budgets count work, never time, so results do not depend on the machine.

use super::history::Firing;
use super::matching::Matcher;
use super::{EClassId, Graph};
use crate::{Equality, RuleSet};

/// For one round of analyses and rebuilding.
const FUEL_PER_NODE: usize = 60;

/// How far saturation may go.
#[derive(Debug, Clone, Copy)]
pub struct Budget {
    pub iterations: usize,
    /// The nodes that rules may add, beyond as many as the graph started with.
    pub nodes: usize,
}

/// What ended saturation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    Saturated,
    GoalReached,
    IterationLimit,
    NodeLimit,
    /// The method's fuel is spent.
    WorkLimit,
    /// Two different constants became equal, so some rule is false.
    Contradiction,
}

impl Stop {
    pub fn name(self) -> &'static str {
        [
            "saturated",
            "goal-reached",
            "iteration-limit",
            "node-limit",
            "work-limit",
            "contradiction",
        ][self as usize]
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
            self.run_analyses(rules);
            let matches = Matcher::search(self, rules, 8 * node_limit);
            for found in matches {
                if self.node_count() <= node_limit {
                    self.apply(found);
                }
            }
            self.classes.rebuild();
            match () {
                () if self.classes.analysis.has_contradiction => return Stop::Contradiction,
                () if is_goal_reached(self) => return Stop::GoalReached,
                () if self.node_count() > node_limit => return Stop::NodeLimit,
                () if self.symbols().fuel.is_spent() => return Stop::WorkLimit,
                () if self.firings.len() == fired => return Stop::Saturated,
                () => {}
            }
        }
        Stop::IterationLimit
    }

    /// Each answer is applied at once, so that a chain of constants folds in one pass.
    fn run_analyses(&mut self, rules: &RuleSet) {
        let mut answers = Vec::new();
        for class in (0..self.class_limit()).map(EClassId::from) {
            for node in self
                .members(class)
                .iter()
                .filter(|_| self.find(class) == class)
            {
                for &(rule, analysis) in rules.analyses.iter().filter(|it| it.1.concerns(node.op)) {
                    answers.extend(
                        analysis
                            .equal_to(self, class, node)
                            .into_iter()
                            .map(|it| (rule, it, node.clone())),
                    );
                }
            }
            for (rule, equality, node) in answers.drain(..) {
                let first_new = self.class_limit();
                let (left, right) = match equality {
                    Equality::Class(other) => (class, other),
                    Equality::Node(node) => (class, self.add(node)),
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
        self.classes.rebuild();
    }

    pub(super) fn unite(&mut self, firing: Firing) {
        if self.classes.union(firing.left, firing.right) {
            self.firings.push(firing);
        }
    }
}
