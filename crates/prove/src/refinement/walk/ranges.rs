//! Guesses the range of a loop's variable from the values that it is given, as constant propagation
//! with ranges would. Nothing rests on such a guess until `invariants` has proved it.

use super::induction::{Assumptions, Doubts};
use crate::refinement::terms::{Bounds, mask};
use crate::state::State;
use crate::walk::Walk;
use pegjava_peg::machine::Kind;
use pegjava_peg::{Arith, Id, Op};

const DEEPEST_TERM: usize = 6;

impl Walk<'_> {
    /// Makes each variable's range hold what comes back. Says whether there is a new one to try.
    pub(super) fn widen_ranges(
        &mut self,
        doubts: &mut Doubts,
        assumed: &Assumptions,
        arriving: &State,
    ) -> bool {
        if !self.tactic.guesses_invariants {
            return false;
        }
        let mut has_changed = false;
        for class in &assumed.classes {
            let variable = class.members[0];
            let next = self.terms.parts(arriving.term_of(variable));
            let Kind::Integer(width @ 2..) = next.kind else {
                continue;
            };
            let bits = [self.terms.parts(class.first).bits, next.bits];
            let [first, next] = bits.map(|it| self.likely_bounds(it, width, assumed, DEEPEST_TERM));
            let seen = first.either(next);
            let (low, high) = doubts
                .ranges
                .get(&variable)
                .copied()
                .unwrap_or((seen.low, seen.high));
            let range = (low.min(seen.low), high.max(seen.high));
            // Other guesses say that a variable is not negative.
            if range.1.abs_diff(range.0) <= mask(width - 1) as u64 && range != (0, mask(width - 1))
            {
                has_changed |= doubts.ranges.insert(variable, range) != Some(range);
            }
        }
        has_changed
    }

    /// The signed bounds of some bits, if the variables that are only passed on keep their first values.
    fn likely_bounds(
        &mut self,
        bits: Id,
        width: u8,
        assumed: &Assumptions,
        depth: usize,
    ) -> Bounds {
        let mut classes = assumed.classes.iter();
        let own = classes.find(|it| self.terms.parts(it.current).bits == bits);
        let bits = own.map_or(bits, |class| self.terms.parts(class.first).bits);
        let node = self.terms.peg[bits].clone();
        let mut bounds_of = |part: Id| self.likely_bounds(part, width, assumed, depth - 1);
        match (node.op, &node.args[..]) {
            (Op::Phi(_), &[_, yes, no]) if depth > 0 => bounds_of(yes).either(bounds_of(no)),
            (Op::Arith(operator @ (Arith::Or | Arith::Xor), _), &[left, right]) if depth > 0 => {
                Bounds::of_operator(operator, bounds_of(left), bounds_of(right))
            }
            _ => {
                let number = self.terms.sign_extended(bits, width);
                self.terms.bounds(number)
            }
        }
    }
}
