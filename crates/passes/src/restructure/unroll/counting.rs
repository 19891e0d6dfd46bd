//! The test that ends a counted loop, and whether it passes an even number of times.
//!
//! With a step of `k`, a power of two, the bit `k` of the distance to the bound flips in each
//! iteration, whether or not anything wraps. The bit has one particular value whenever the test is
//! about to pass for the last time. So a test that passes while the bit has the other value is
//! followed by one that passes too.

use pegjava_peg::{
    Arith, BlockId, Const, Dominators, Exit, Flow, Inst, NaturalLoop, Offset, Operation, Relation,
    Source, Ty, Value,
};

/// A loop that is known to run less often is left alone.
const FEWEST_ITERATIONS: i128 = 4;
/// Twice this step still fits an `iinc`.
const LARGEST_STEP: u64 = 1 << 13;

/// A test that every iteration makes: the loop goes on while `counter + offset` has the relation
/// `stays` to `bound`.
pub(super) struct Counting {
    pub counter: Value,
    /// The block that ends in the test.
    pub test: BlockId,
    /// The number of that block's edge that leaves the loop.
    pub leaving: usize,
    step: i64,
    /// It is 0, or the step if the test comes after that.
    offset: i64,
    stays: Relation,
    bound: Value,
}

/// How often the test will pass, unless the loop is left in another way.
#[derive(PartialEq)]
pub(super) enum Parity {
    Even,
    Odd,
    /// This branch takes its first edge if the number is even.
    EvenIf(Exit),
}

impl Counting {
    /// The first such test of a loop.
    pub fn of(flow: &Flow, shape: &NaturalLoop) -> Option<Counting> {
        let insts = flow.defining_insts();
        let definitions = |value: Value| insts.get(&value).copied();
        let dominators = std::cell::LazyCell::new(|| Dominators::new(flow));
        for &(test, leaving) in &shape.exits {
            let Exit::Branch(tested, _) = flow.blocks[test].exit else {
                continue;
            };
            let [left, right] = flow.compared_in(test, &definitions)?;
            // The first edge is taken if the relation holds.
            let stays = if leaving == 0 {
                tested.negated()
            } else {
                tested
            };
            for (moving, stays, bound) in [(left, stays, right), (right, stays.mirrored(), left)] {
                let moving = Offset::of(flow, moving, &definitions);
                let Some(step) = shape.stride(flow, moving.base, &definitions) else {
                    continue;
                };
                let counting = Counting {
                    counter: moving.base,
                    test,
                    leaving,
                    step,
                    offset: moving.amount,
                    stays,
                    bound,
                };
                let mut latches = shape.back_edges.iter();
                if counting.is_suitable(flow, shape)
                    && latches.all(|&(latch, _)| dominators.dominates(test, latch))
                {
                    return Some(counting);
                }
            }
        }
        None
    }

    fn is_suitable(&self, flow: &Flow, shape: &NaturalLoop) -> bool {
        let nears_bound = match self.stays {
            Relation::Lt | Relation::Le => self.step > 0,
            Relation::Gt | Relation::Ge => self.step < 0,
            Relation::Ne => true,
            Relation::Eq => false,
        };
        let stride = self.step.unsigned_abs();
        nears_bound
            && stride.is_power_of_two()
            && stride <= LARGEST_STEP
            && [0, self.step].contains(&self.offset)
            && shape.are_invariant(&[self.bound])
            && self
                .steps_to_bound(flow, shape)
                .is_none_or(|steps| steps >= FEWEST_ITERATIONS)
    }

    /// How many steps lie between the first value and the bound, if both are constants.
    fn steps_to_bound(&self, flow: &Flow, shape: &NaturalLoop) -> Option<i128> {
        let first = NaturalLoop::passed(flow, &shape.entries, shape.position(flow, self.counter)?)?;
        let [first, bound] = [first, self.bound].map(|value| flow.as_constant(value)?.integer());
        Some((i128::from(bound?) - i128::from(first?)) / i128::from(self.step))
    }

    /// Works out the parity at the end of `before`, the only block that leads into the loop.
    pub fn parity(&self, flow: &mut Flow, shape: &NaturalLoop, before: BlockId) -> Parity {
        let position = shape.position(flow, self.counter);
        let first = flow.blocks[before].edges[0].args[position.expect("it is a parameter")];
        let ty = flow.values[first].ty;
        let is_inclusive = matches!(self.stays, Relation::Le | Relation::Ge);
        let is_zero = |value| flow.as_constant(value).and_then(Const::integer) == Some(0);
        // The lowest bit of a difference is the same in both directions.
        let starts_at_bound = match self.step {
            1 | -1 => !is_zero(self.bound),
            step => (step > 0) == is_inclusive,
        };
        let [from, to] = if starts_at_bound {
            [self.bound, first]
        } else {
            [first, self.bound]
        };
        let subtracts_nothing = is_zero(to);
        let mut emitter = Emitter {
            flow,
            block: before,
            test: self.test,
        };
        let distance = if subtracts_nothing {
            from
        } else {
            emitter.arith(Arith::Sub, from, to)
        };
        let mask = emitter.integer(ty, self.step.abs());
        let mut bit = emitter.arith(Arith::And, distance, mask);
        if ty == Ty::I64 {
            let zero = emitter.integer(ty, 0);
            bit = emitter.arith(Arith::Compare, bit, zero);
        }
        // A test that comes after the step sees the bit flipped.
        let is_even = if is_inclusive == (self.offset == 0) {
            Relation::Ne
        } else {
            Relation::Eq
        };
        let zero = Const::I32(0);
        match flow.as_constant(bit) {
            Some(bit) if is_even.holds(bit, zero) => Parity::Even,
            Some(_) => Parity::Odd,
            None => Parity::EvenIf(Exit::Branch(is_even, [bit, flow.constant(zero)])),
        }
    }
}

/// Adds arithmetic to the end of a block, on the line of the loop's test.
struct Emitter<'f> {
    flow: &'f mut Flow,
    block: BlockId,
    test: BlockId,
}

impl Emitter<'_> {
    fn integer(&mut self, ty: Ty, value: i64) -> Value {
        self.flow.constant(Const::from_integer(ty, value))
    }

    fn arith(&mut self, operator: Arith, left: Value, right: Value) -> Value {
        let flow = &mut *self.flow;
        let constants = flow.as_constant(left).zip(flow.as_constant(right));
        if let Some(folded) = constants.and_then(|(left, right)| operator.apply(&[left, right])) {
            return flow.constant(folded);
        }
        let ty = flow.values[left].ty;
        let result = flow.add_value(operator.result(ty), Source::Result);
        let site = flow.blocks[self.test].exit_site;
        flow.blocks[self.block].insts.push(Inst {
            operation: Operation::Pure(operator, ty),
            args: [left, right][..].into(),
            result: Some(result),
            site,
        });
        result
    }
}
