//! Adds the right side of a matched rule, and unites it with the left.

use super::history::Firing;
use super::matching::Match;
use super::{ClassId, ENode, Graph};
use crate::Facts;
use crate::facts::loop_bit;
use crate::pattern::Pattern;
use pegjava_peg::{Action, Op, Stored, Ty};

impl Graph<'_> {
    pub(super) fn apply(&mut self, mut found: Match) {
        let (trigger, first_new) = (found.trigger, self.class_limit());
        // What an earlier instruction answers cannot throw. It must go, or its value would be read twice.
        let answered =
            found.instructions.first().copied().filter(|_| matches!(trigger.rewrite.left, Pattern::Access(..)));
        if answered.is_some_and(|instruction| self.has_handlers(instruction)) || !self.is_new_cycle(&found) {
            return;
        }
        if let Some((variable, store)) = found.stored {
            let Some(loaded) = self.loaded_after(store, found.values[variable]) else { return };
            found.values[variable] = Some(loaded);
        }
        let right = self.instantiate(&trigger.rewrite.right, &mut found);
        let firing = Firing {
            rule: trigger.rule,
            matched: found.nodes,
            left: found.class,
            right,
            created: first_new..self.class_limit(),
        };
        if let Some(instruction) = answered {
            let (left, first_new) = (self.add(ENode::new(Op::Out, [instruction])), self.class_limit());
            let right = self.add(ENode::new(Op::Skip, [self.members(instruction)[0].args[0]]));
            self.unite(Firing { left, right, created: first_new..self.class_limit(), ..firing.clone() });
        }
        self.unite(firing);
    }

    /// A cyclic right side is added once for each class.
    fn is_new_cycle(&mut self, found: &Match) -> bool {
        if found.trigger.rewrite.right.any(&|part| matches!(part, Pattern::Bind(..))) {
            if self
                .cycles
                .iter()
                .any(|&(rule, class)| rule == found.trigger.rule && self.find(class) == self.find(found.class))
            {
                return false;
            }
            self.cycles.push((found.trigger.rule, found.class));
        }
        true
    }

    /// What a load returns after `store` has stored `value`.
    fn loaded_after(&mut self, store: Action, value: Option<ClassId>) -> Option<ClassId> {
        let (Action::Store(place), value) = (store, value?) else { return None };
        match place.stored {
            Stored::Exactly => Some(value),
            Stored::Narrowed(operator) => Some(self.add(ENode::new(Op::Arith(operator, Ty::I32), [value]))),
            Stored::AsBit => Some(value).filter(|&value| self.facts(value).low >= 0 && self.facts(value).high <= 1),
            Stored::Unknown => None,
        }
    }

    fn instantiate(&mut self, pattern: &Pattern, found: &mut Match) -> ClassId {
        match pattern {
            Pattern::Variable(variable) => found.values[*variable].expect("the left side binds every variable"),
            Pattern::Node(op, args) => {
                let op = match (*op, found.in_loop) {
                    (Op::Theta(sort, ..), Some((id, header))) => Op::Theta(sort, id, header),
                    (Op::Eval(sort, _), Some((id, _))) => Op::Eval(sort, id),
                    (Op::Pass(_), Some((id, _))) => Op::Pass(id),
                    _ => *op,
                };
                let node = ENode::new(op, args.iter().map(|arg| self.instantiate(arg, found)));
                self.add(node)
            }
            Pattern::Bind(variable, theta) => {
                let sort = found.trigger.rewrite.variables[*variable].sort;
                let own_loop = found.in_loop.map_or(0, |(id, _)| loop_bit(id));
                let varies_in =
                    found.values.iter().flatten().fold(own_loop, |loops, &value| loops | self.facts(value).varies_in);
                let placeholder = self.add_opaque(sort, Facts { varies_in, ..Facts::unknown(sort) });
                found.values[*variable] = Some(placeholder);
                let theta = self.instantiate(theta, found);
                self.classes.union(placeholder, theta);
                theta
            }
            Pattern::Access(..) | Pattern::Invariant(_) => unreachable!("a right side is pure"),
        }
    }
}
