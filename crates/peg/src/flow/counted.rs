//! Recognizes a loop that counts by one towards a bound.

use crate::{Arith, BlockId, Const, Exit, Flow, Inst, NaturalLoop, Operation, Relation, Ty, Value};

/// Gives the instruction that yields a value, if there is one.
pub type Definitions<'d, 'f> = &'d dyn Fn(Value) -> Option<&'f Inst>;

/// What each iteration does to a parameter of a loop's header.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Increment {
    /// It may differ from one iteration to the next.
    pub amount: Value,
    /// The amount is subtracted, and not added.
    pub is_subtracted: bool,
}

/// A test that leaves a loop once an `int` has reached a bound.
///
/// It says nothing of the bound, which may vary, nor of how often the test runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CountedLoop {
    /// A parameter of the header. It rises by one if the relation is `<` or `<=`, and else falls by
    /// one.
    pub counter: Value,
    /// The loop goes on while the counter has this relation to the bound.
    pub relation: Relation,
    /// The other operand of the test.
    pub bound: Value,
    /// The block that ends in the test.
    pub test: BlockId,
    /// The number of that block's edge that leaves the loop.
    pub leaving: usize,
}

impl CountedLoop {
    /// Every such test of `shape`.
    pub fn all(flow: &Flow, shape: &NaturalLoop, definitions: Definitions) -> Vec<CountedLoop> {
        let mut found = Vec::new();
        for &(test, leaving) in &shape.exits {
            let Exit::Branch(tested, [left, right]) = flow.blocks[test].exit else {
                continue;
            };
            // The first edge is taken if the relation holds.
            let stays = if leaving == 0 {
                tested.negated()
            } else {
                tested
            };
            for (counter, relation, bound) in
                [(left, stays, right), (right, stays.mirrored(), left)]
            {
                let wanted_step = match relation {
                    Relation::Lt | Relation::Le => 1,
                    Relation::Gt | Relation::Ge => -1,
                    Relation::Eq | Relation::Ne => continue,
                };
                if shape.step(flow, counter, definitions) == Some(wanted_step) {
                    found.push(CountedLoop {
                        counter,
                        relation,
                        bound,
                        test,
                        leaving,
                    });
                }
            }
        }
        found
    }

    /// The counter's first value, if all entries of the loop agree on it.
    pub fn first(&self, flow: &Flow, shape: &NaturalLoop) -> Option<Value> {
        NaturalLoop::passed(flow, &shape.entries, shape.position(flow, self.counter)?)
    }
}

impl NaturalLoop {
    /// The position of `param` among the header's parameters, if it is one.
    pub fn position(&self, flow: &Flow, param: Value) -> Option<usize> {
        flow.blocks[self.header]
            .params
            .iter()
            .position(|&own| own == param)
    }

    /// For an integer parameter of the header, to which every back edge adds the same value.
    pub fn increment(
        &self,
        flow: &Flow,
        param: Value,
        definitions: Definitions,
    ) -> Option<Increment> {
        let next = NaturalLoop::passed(flow, &self.back_edges, self.position(flow, param)?)?;
        let inst = definitions(next)?;
        match (inst.operation, &inst.args[..]) {
            (Operation::Pure(Arith::Add, Ty::I32 | Ty::I64), &[own, amount] | &[amount, own])
                if own == param =>
            {
                Some(Increment {
                    amount,
                    is_subtracted: false,
                })
            }
            (Operation::Pure(Arith::Sub, Ty::I32 | Ty::I64), &[own, amount]) if own == param => {
                Some(Increment {
                    amount,
                    is_subtracted: true,
                })
            }
            _ => None,
        }
    }

    /// The constant by which an `int` parameter of the header grows in each iteration.
    pub fn step(&self, flow: &Flow, param: Value, definitions: Definitions) -> Option<i64> {
        let increment = self.increment(flow, param, definitions)?;
        let Const::I32(amount) = flow.as_constant(increment.amount)? else {
            return None;
        };
        Some(if increment.is_subtracted {
            -i64::from(amount)
        } else {
            i64::from(amount)
        })
    }
}
