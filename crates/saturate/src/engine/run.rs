//! The saturation loop. Budgets count work, never time, so results do not depend on the machine.

use super::history::Firing;
use super::matching::{Match, Matcher};
use super::{ClassId, ENode, Graph};
use crate::pattern::Pattern;
use crate::{Equality, RuleId, RuleSet};
use pegjava_peg::{Action, Op, Stored};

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
    /// Two different constants became equal, so some rule is false.
    Contradiction,
}

impl Stop {
    pub fn name(self) -> &'static str {
        ["saturated", "goal-reached", "iteration-limit", "node-limit", "contradiction"][self as usize]
    }
}

impl Graph<'_> {
    /// Applies `rules` until nothing changes, the budget is spent or `is_goal_reached`.
    pub fn saturate(&mut self, rules: &RuleSet, budget: Budget, is_goal_reached: impl Fn(&Graph) -> bool) -> Stop {
        let node_limit = 2 * self.node_count() + budget.nodes;
        self.classes.rebuild();
        for _ in 0..budget.iterations {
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
                () if self.firings.len() == fired => return Stop::Saturated,
                () => {}
            }
        }
        Stop::IterationLimit
    }

    /// Each answer is applied at once, so that a chain of constants folds in one pass.
    fn run_analyses(&mut self, rules: &RuleSet) {
        let analyses: Vec<_> = rules.rules.entries().filter_map(|(id, rule)| Some((id, rule.analysis?))).collect();
        let mut answers = Vec::new();
        for class in (0..self.class_limit()).map(ClassId::from) {
            for node in self.members(class).iter().filter(|_| self.find(class) == class) {
                let answer = |&(rule, analysis): &(RuleId, &dyn crate::Analysis)| {
                    Some((rule, analysis.equal_to(self, class, node)?, node.clone()))
                };
                answers.extend(analyses.iter().filter_map(answer));
            }
            for (rule, equality, node) in answers.drain(..) {
                let first_new = self.class_limit();
                let right = match equality {
                    Equality::Class(other) => other,
                    Equality::Node(node) => self.add(node),
                };
                self.unite(Firing {
                    rule,
                    matched: vec![node],
                    left: class,
                    right,
                    created: first_new..self.class_limit(),
                });
            }
        }
        self.classes.rebuild();
    }

    fn unite(&mut self, firing: Firing) {
        if self.classes.union(firing.left, firing.right) {
            self.firings.push(firing);
        }
    }

    fn apply(&mut self, mut found: Match) {
        let first_new = self.class_limit();
        if let Some((variable, store)) = found.stored {
            let Some(loaded) = self.loaded_after(store, found.values[variable]) else { return };
            found.values[variable] = Some(loaded);
        }
        let right = self.instantiate(&found.trigger.rewrite.right, &found);
        let firing = Firing {
            rule: found.trigger.rule,
            matched: found.nodes,
            left: found.class,
            right,
            created: first_new..self.class_limit(),
        };
        // What an earlier instruction answers cannot throw, and need not run.
        if let Some(instruction) = found.answered {
            let (left, first_new) = (self.add(ENode::new(Op::Out, [instruction])), self.class_limit());
            let right = self.add(ENode::new(Op::Skip, [self.members(instruction)[0].args[0]]));
            self.unite(Firing { left, right, created: first_new..self.class_limit(), ..firing.clone() });
        }
        self.unite(firing);
    }

    /// What a load returns after `store` has stored `value`.
    fn loaded_after(&mut self, store: Action, value: Option<ClassId>) -> Option<ClassId> {
        let (Action::Store(place), value) = (store, value?) else { return None };
        match place.stored {
            Stored::Exactly => Some(value),
            Stored::Narrowed(operator) => {
                Some(self.add(ENode::new(Op::Arith(operator, pegjava_peg::Ty::I32), [value])))
            }
            Stored::AsBit => Some(value).filter(|&value| self.facts(value).low >= 0 && self.facts(value).high <= 1),
            Stored::Unknown => None,
        }
    }

    fn instantiate(&mut self, pattern: &Pattern, found: &Match) -> ClassId {
        match pattern {
            Pattern::Variable(variable) => found.values[*variable].expect("the left side binds every variable"),
            Pattern::Node(op, args) => {
                let node = ENode::new(*op, args.iter().map(|arg| self.instantiate(arg, found)));
                self.add(node)
            }
            Pattern::Access(..) | Pattern::Bind(..) => unreachable!("a right side is pure"),
        }
    }
}
