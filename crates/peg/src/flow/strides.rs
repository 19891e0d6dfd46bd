//! Finds the variables of a loop that move by a constant, in however many steps.
//!
//! The answers only steer unrolling and the search for its proof. No proof depends on them.

use super::counted::Definitions;
use crate::{Arith, BlockId, Exit, Flow, NaturalLoop, Operation, Ty, Value};

/// How many additions are followed.
const LONGEST_CHAIN: usize = 16;

/// An integer as another one plus a constant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Offset {
    /// What is left when no further constant can be taken off.
    pub base: Value,
    /// The sum of the constants.
    pub amount: i64,
}

impl Offset {
    /// Takes off the constants that were added to `value`, or subtracted from it.
    pub fn of(flow: &Flow, value: Value, definitions: Definitions) -> Offset {
        let mut offset = Offset {
            base: value,
            amount: 0,
        };
        for _ in 0..LONGEST_CHAIN {
            match offset.deeper(flow, definitions) {
                Some(deeper) => offset = deeper,
                None => break,
            }
        }
        offset
    }

    fn deeper(self, flow: &Flow, definitions: Definitions) -> Option<Offset> {
        let inst = definitions(self.base)?;
        let integer = |value| flow.as_constant(value)?.integer();
        let (base, added) = match (inst.operation, &inst.args[..]) {
            (Operation::Pure(Arith::Add, _), &[left, right]) => match integer(right) {
                Some(added) => (left, added),
                None => (right, integer(left)?),
            },
            (Operation::Pure(Arith::Sub, _), &[left, right]) => {
                (left, integer(right)?.checked_neg()?)
            }
            _ => return None,
        };
        Some(Offset {
            base,
            amount: self.amount.checked_add(added)?,
        })
    }
}

impl Flow {
    /// The two values that the branch of `block` compares. Two `long`s are compared by testing the
    /// sign of their `compare`, which this looks through.
    pub fn compared_in(&self, block: BlockId, definitions: Definitions) -> Option<[Value; 2]> {
        let Exit::Branch(_, [left, right]) = self.blocks[block].exit else {
            return None;
        };
        let tests_sign = self.as_constant(right).and_then(|it| it.integer()) == Some(0);
        match definitions(left) {
            Some(inst)
                if tests_sign && inst.operation == Operation::Pure(Arith::Compare, Ty::I64) =>
            {
                Some([inst.args[0], inst.args[1]])
            }
            _ => Some([left, right]),
        }
    }
}

impl NaturalLoop {
    /// The constant by which every iteration moves a parameter of the header, unless it is 0.
    pub fn stride(&self, flow: &Flow, param: Value, definitions: Definitions) -> Option<i64> {
        let position = self.position(flow, param)?;
        let mut nexts = self.back_edges.iter().map(|&(from, number)| {
            let next = flow.blocks[from].edges[number].args[position];
            Offset::of(flow, next, definitions)
        });
        let first = nexts.next()?;
        if first.base != param || first.amount == 0 || nexts.any(|other| other != first) {
            return None;
        }
        Some(first.amount)
    }
}
