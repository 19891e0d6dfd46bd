//! Keeps a loop in step with its unrolled form, by guessing which side is behind.
//!
//! A hypothesis is made and checked where both sides wait at a header. Against an unrolled loop,
//! the other side must first go round as often as that has copies of the body. So a side whose
//! counter is behind passes its header alone, and so does one that has yet to finish an earlier
//! loop.
//!
//! Nothing here is trusted. Passing a header without a hypothesis only runs that side further,
//! which is always sound, and the guesses at invariants are checked by `invariants`.

use crate::algebra::Algebra;
use crate::flow_info::FlowInfo;
use crate::hypothesis::{Bound, Claim, Guess, Residue};
use crate::side::Side::{self, After, Before};
use crate::state::{State, Variable};
use crate::terms::{Condition, Terms};
use crate::walk::Walk;
use pegjava_peg::{Arith, BlockId, Const, Id, NaturalLoop, Relation, Value};

/// The most copies of a body that one side may have.
const MOST_COPIES: u64 = 8;
/// How far below a test's operands its counter is looked for.
const DEEPEST_COUNTER: usize = 3;

/// A variable that a loop tests, and that moves by a constant.
#[derive(Clone, Copy)]
struct Counter {
    value: Value,
    stride: i64,
    /// What the test compares.
    compared: [Value; 2],
}

/// A loop with one header.
pub(crate) struct Paced {
    header: BlockId,
    depth: u32,
    /// One for each test that may end the loop.
    counters: Vec<Counter>,
}

impl Paced {
    /// The counter that sets the pace.
    fn counter(&self) -> Option<Counter> {
        self.counters.first().copied()
    }
}

/// The loops of a flow in the order of its code, each before those inside it.
pub(crate) fn paced_loops(info: &FlowInfo) -> Vec<Paced> {
    let mut shapes = NaturalLoop::all(info.flow);
    shapes.sort_by_key(|shape| {
        let orders = shape.blocks.iter().map(|&it| info.flow.blocks[it].order);
        (orders.min(), info.loops.position(shape.header))
    });
    let paced = |shape: &NaturalLoop| Paced {
        header: shape.header,
        depth: info.loops.depth(info.loops.headed_by(shape.header)),
        counters: counters_of(info, shape),
    };
    shapes.iter().map(paced).collect()
}

fn counters_of(info: &FlowInfo, shape: &NaturalLoop) -> Vec<Counter> {
    let definitions = |value: Value| info.pure[value];
    let tested_in = |&(test, _): &(BlockId, usize)| {
        let compared = info.flow.compared_in(test, &definitions)?;
        let mut values = compared.to_vec();
        for _ in 0..DEEPEST_COUNTER {
            let insts = values.iter().filter_map(|&value| info.pure[value]);
            let operands: Vec<_> = insts.flat_map(|inst| inst.args.clone()).collect();
            values.extend(operands);
        }
        values.into_iter().find_map(|value| {
            Some(Counter {
                value,
                stride: shape.stride(info.flow, value, &definitions)?,
                compared,
            })
        })
    };
    shape.exits.iter().filter_map(tested_in).collect()
}

/// Whether a loop with the stride `long` may be an unrolled form of one with the stride `short`.
fn is_unrolled(long: i64, short: i64) -> bool {
    let copies = long.checked_div(short).unwrap_or(0);
    (2..=MOST_COPIES as i64).contains(&copies) && long % short == 0
}

/// Whether one flow seems to have an unrolled form of a loop of the other.
pub(crate) fn has_unrolled_loop(flows: &[FlowInfo; 2]) -> bool {
    let strides = flows.each_ref().map(|info| {
        let counters = info.paced_loops().iter().filter_map(Paced::counter);
        counters.map(|it| it.stride).collect::<Vec<_>>()
    });
    let count = |side: Side, stride: i64| strides[side].iter().filter(|&&it| it == stride).count();
    Side::BOTH.into_iter().any(|side| {
        let others = &strides[side.other()];
        strides[side].iter().any(|&long| {
            count(side, long) > count(side.other(), long)
                && others.iter().any(|&short| is_unrolled(long, short))
        })
    })
}

/// Numbers the loops of a flow. Up to `spare` times, an unrolled loop and the loop for its
/// remainder get one number.
fn numbered(loops: &[Paced], mut spare: usize) -> Vec<usize> {
    let mut numbers = vec![0];
    for (position, pair) in loops.windows(2).enumerate() {
        let belong_together = pair[0]
            .counter()
            .zip(pair[1].counter())
            .is_some_and(|(a, b)| {
                is_unrolled(a.stride, b.stride) || is_unrolled(b.stride, a.stride)
            });
        if spare > 0 && belong_together && pair[0].depth == pair[1].depth {
            spare -= 1;
            numbers.push(numbers[position]);
        } else {
            numbers.push(numbers[position] + 1);
        }
    }
    numbers
}

impl Walk<'_> {
    /// Lets a side that waits at a header run on alone, for as long as it is behind.
    pub fn align_at_headers(&mut self, state: &mut State) {
        for side in Side::BOTH {
            if state.cursors[side].is_at_header && !state.cursors[side.other()].is_at_header {
                self.leave_finished_loop(side, state);
            }
        }
        for _ in 0..MOST_COPIES {
            let Some(side) = self.side_behind(state) else {
                return;
            };
            self.pass_header(side, state);
        }
    }

    fn pass_header(&mut self, side: Side, state: &mut State) {
        state.cursors[side].is_at_header = false;
        state.has_looped[side] = true;
        state.rounds += 1;
        self.run_ahead(side, state);
    }

    /// Follows the other side out of a loop, before a merge forgets the conditions that it left by.
    fn leave_finished_loop(&mut self, side: Side, state: &mut State) {
        let loops = &self.flows[side].loops;
        let Some(awaited) = loops.headed_by(state.cursors[side].block) else {
            return;
        };
        let mut ahead = state.clone();
        self.pass_header(side, &mut ahead);
        if !loops.contains(awaited, ahead.cursors[side].block) {
            *state = ahead;
        }
    }

    /// The position, among its paced loops, of the loop at whose header a side waits.
    fn awaited_loop(&self, side: Side, state: &State) -> Option<usize> {
        let cursor = &state.cursors[side];
        if !cursor.is_at_header {
            return None;
        }
        let mut loops = self.flows[side].paced_loops().iter();
        loops.position(|it| it.header == cursor.block)
    }

    fn awaited_counters(&self, state: &State) -> Option<[Counter; 2]> {
        let [before, after] = Side::BOTH
            .map(|side| self.flows[side].paced_loops()[self.awaited_loop(side, state)?].counter());
        Some([before?, after?])
    }

    fn side_behind(&mut self, state: &State) -> Option<Side> {
        let awaited = [
            self.awaited_loop(Before, state)?,
            self.awaited_loop(After, state)?,
        ];
        self.side_in_earlier_loop(awaited, state)
            .or_else(|| self.side_with_earlier_count(state))
    }

    /// `None` if the two loops answer to each other, or if the flows' loops cannot be paired.
    fn side_in_earlier_loop(&self, awaited: [usize; 2], state: &State) -> Option<Side> {
        let loops = self.flows.each_ref().map(FlowInfo::paced_loops);
        let numbers = Side::BOTH.map(|side| {
            let spare = loops[side].len().saturating_sub(loops[side.other()].len());
            numbered(loops[side], spare)
        });
        let number = Side::BOTH.map(|side| numbers[side][awaited[side]]);
        if numbers[Before].last() != numbers[After].last() || number[Before] == number[After] {
            return None;
        }
        let earlier = if number[Before] < number[After] {
            Before
        } else {
            After
        };
        // A side that has come back to an outer loop has finished the loops inside it.
        let cursor = &state.cursors[earlier];
        let nesting = &self.flows[earlier].loops;
        let mut own_numbers = numbers[earlier].iter();
        let partner = own_numbers.position(|&it| it == number[earlier.other()])?;
        let partner = loops[earlier][partner].header;
        if cursor.has_come_back && nesting.contains(nesting.headed_by(cursor.block)?, partner) {
            return Some(earlier.other());
        }
        Some(earlier)
    }

    /// The side whose counter is a few steps short of the other's.
    fn side_with_earlier_count(&self, state: &State) -> Option<Side> {
        let counters = self.awaited_counters(state)?;
        let [before, after] = Side::BOTH.map(|side| {
            let value = counters[side].value;
            state.term_of(Variable { side, value })
        });
        let ty = self.terms.ty(before);
        let direction = counters[Before].stride.signum();
        if ty != self.terms.ty(after) || direction != counters[After].stride.signum() {
            return None;
        }
        let mut algebra = Algebra::new(&self.terms);
        let lead = algebra.polynomial(after);
        let lead = lead.plus(-1, &algebra.polynomial(before));
        let lead = lead.within(ty)?.as_constant()?;
        let behind = if lead.signum() == direction {
            Before
        } else {
            After
        };
        let steps = lead.unsigned_abs() / counters[behind].stride.unsigned_abs();
        if lead == 0 || steps > MOST_COPIES {
            return None;
        }
        Some(behind)
    }

    /// The side that waits at an unrolled form of the loop at which the other waits.
    pub(super) fn unrolled_side(&self, state: &State) -> Option<Side> {
        if !self.tactic.aligns_counters {
            return None;
        }
        let counters = self.awaited_counters(state)?;
        Side::BOTH
            .into_iter()
            .find(|&side| is_unrolled(counters[side].stride, counters[side.other()].stride))
    }

    /// Guesses that an unrolled loop's distance to its bound keeps the bits that only the other
    /// side's steps would change. It does if the remainder has run first, or if there is none.
    ///
    /// `bounds` has the operands of the loops' tests that do not vary.
    pub(super) fn guess_residues(
        &mut self,
        bounds: &[(Variable, Id)],
        state: &State,
    ) -> Option<Vec<(Guess, Claim)>> {
        let side = self.unrolled_side(state)?;
        let paces = self.awaited_counters(state)?;
        let copies = (paces[side].stride / paces[side.other()].stride).unsigned_abs();
        let unrolled = &self.flows[side].paced_loops()[self.awaited_loop(side, state)?];
        let mut guesses = Vec::new();
        for counter in &unrolled.counters {
            let stride = counter.stride.unsigned_abs();
            let variable = Variable {
                side,
                value: counter.value,
            };
            let current = state.term_of(variable);
            let is_its_bound = |&&(bound, term): &&(Variable, Id)| {
                bound.side == side
                    && counter.compared.contains(&bound.value)
                    && self.terms.ty(term) == self.terms.ty(current)
            };
            let Some(&(bound, term)) = bounds.iter().find(is_its_bound) else {
                continue;
            };
            if !stride.is_power_of_two() {
                continue;
            }
            for residue in Residue::all((stride - stride / copies) as i64) {
                let guess = Guess::Keeps(variable, Bound::Tested(bound), residue);
                if guesses.iter().all(|(known, _)| *known != guess) {
                    let holds = residue.holds_between(current, term, &mut self.terms);
                    guesses.push((guess, Claim::Holds(holds)));
                }
            }
        }
        Some(guesses)
    }
}

impl Residue {
    /// The residues that are worth a guess: all the bits of `mask` or none, in each direction.
    fn all(mask: i64) -> impl Iterator<Item = Residue> {
        // The lowest bit of a difference is the same in both directions.
        let directions: &[bool] = if mask == 1 { &[true] } else { &[true, false] };
        directions.iter().flat_map(move |&starts_at_bound| {
            [0, mask].map(|bits| Residue {
                starts_at_bound,
                mask,
                bits,
            })
        })
    }

    fn holds_between(self, counter: Id, bound: Id, terms: &mut Terms) -> Condition {
        let ty = terms.ty(counter);
        let operands = if self.starts_at_bound {
            [bound, counter]
        } else {
            [counter, bound]
        };
        let distance = terms.arith(Arith::Sub, ty, &operands);
        let mask = terms.constant(Const::from_integer(ty, self.mask));
        let bits = terms.constant(Const::from_integer(ty, self.bits));
        let masked = terms.arith(Arith::And, ty, &[distance, mask]);
        terms.compare(Relation::Eq, masked, bits)
    }
}
