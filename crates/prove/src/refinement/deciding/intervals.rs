//! Bounds terms with the help of a path's comparisons with constants.
//!
//! A bound on a term also bounds its operand, where the operator cannot have wrapped. In an arm of a
//! choice, the choice's own comparison holds too.

use crate::refinement::terms::Bounds;
use crate::terms::Terms;
use pegjava_peg::{Arith, Id, Op, Relation};
use rustc_hash::FxHashMap;

const MOST_STEPS: usize = 200;

/// The least and the greatest value of some terms.
#[derive(Default, Clone)]
pub(super) struct Intervals(FxHashMap<Id, (i64, i64)>);

impl Intervals {
    /// Notes the outcome of a gate. Returns `None` if that is impossible.
    pub fn assume(&mut self, gate: Id, holds: bool, terms: &mut Terms) -> Option<()> {
        let node = &terms.peg[gate];
        let (Op::Test(relation, _), &[left, right]) = (node.op, &node.args[..]) else {
            return Some(());
        };
        let [first, second] = [left, right].map(|term| self.noted(term, terms));
        let [(low, high), (other_low, other_high)] =
            [first, second].map(|it| (i128::from(it.0), i128::from(it.1)));
        let (own, other) = match (relation, holds) {
            (Relation::Eq, true) => ((other_low, other_high), (low, high)),
            (Relation::Eq, false) if other_low != other_high => return Some(()),
            (Relation::Eq, false) => {
                let trimmed = (
                    low + i128::from(low == other_low),
                    high - i128::from(high == other_low),
                );
                (trimmed, (other_low, other_high))
            }
            (_, true) => ((low, other_high - 1), (low + 1, other_high)),
            (_, false) => ((other_low, high), (other_low, high)),
        };
        self.narrow(left, own, terms)?;
        self.narrow(right, other, terms)
    }

    fn noted(&self, term: Id, terms: &mut Terms) -> (i64, i64) {
        let always = terms.bounds(term);
        self.0
            .get(&term)
            .copied()
            .unwrap_or((always.low, always.high))
    }

    fn narrow(&mut self, term: Id, (low, high): (i128, i128), terms: &mut Terms) -> Option<()> {
        let old = self.noted(term, terms);
        let low = i64::try_from(low.max(old.0.into())).ok()?;
        let high = i64::try_from(high.min(old.1.into())).ok()?;
        if low > high {
            return None;
        }
        if (low, high) == old {
            return Some(());
        }
        self.0.insert(term, (low, high));
        let (inner, moved) = if let Some((inner, added)) = terms.with_number(Arith::Add, term) {
            (inner, [low, high].map(|it| it.wrapping_sub(added)))
        } else if let Some((inner, width)) = terms.as_sign_extension(term)
            && terms.bounds(inner).ones >> width == 0
        {
            (
                inner,
                [low, high].map(|it| it & crate::refinement::terms::mask(width)),
            )
        } else {
            return Some(());
        };
        // The operand's range is one piece only if its ends are still in order, and as far apart.
        if moved[0] <= moved[1] && moved[1].abs_diff(moved[0]) == high.abs_diff(low) {
            self.narrow(inner, (moved[0].into(), moved[1].into()), terms)?;
        }
        Some(())
    }

    /// The outcome of a gate, if the bounds decide it.
    pub fn decide(&self, gate: Id, terms: &mut Terms) -> Option<bool> {
        let node = &terms.peg[gate];
        let (Op::Test(relation, _), &[left, right]) = (node.op, &node.args[..]) else {
            return None;
        };
        let [left, right] = [left, right].map(|term| self.bounds(term, terms));
        let are_apart = left.high < right.low || right.high < left.low;
        match relation {
            Relation::Eq if are_apart => Some(false),
            Relation::Eq if left.low == left.high && right.low == right.high => Some(true),
            Relation::Lt if left.high < right.low => Some(true),
            Relation::Lt if left.low >= right.high => Some(false),
            _ => None,
        }
    }

    pub fn bounds(&self, term: Id, terms: &mut Terms) -> Bounds {
        self.bounds_within(term, terms, &mut { MOST_STEPS })
    }

    fn bounds_within(&self, term: Id, terms: &mut Terms, steps_left: &mut usize) -> Bounds {
        let (low, high) = self.noted(term, terms);
        let noted = terms.bounds(term).narrowed(low, high);
        if *steps_left == 0 || low == high {
            return noted;
        }
        *steps_left -= 1;
        let node = terms.peg[term].clone();
        let derived = if let Some((inner, width)) = terms.as_sign_extension(term) {
            self.bounds_within(inner, terms, steps_left)
                .sign_extended(width)
        } else if let Some([gate, yes, no]) =
            terms.as_choice(term).filter(|_| !noted.is_truth_value())
        {
            let arms = [(yes, true), (no, false)].map(|(arm, holds)| {
                if terms.as_number(arm).is_some() {
                    return Some(terms.bounds(arm));
                }
                let mut inside = self.clone();
                inside.assume(gate, holds, terms)?;
                Some(inside.bounds_within(arm, terms, steps_left))
            });
            arms.into_iter().flatten().reduce(Bounds::either)
        } else if let Op::Arith(operator, _) = node.op {
            let operands: smallvec::SmallVec<[_; 2]> = node
                .args
                .iter()
                .map(|&it| self.bounds_within(it, terms, steps_left))
                .collect();
            Some(Bounds::of_operator(
                operator,
                operands[0],
                operands[operands.len() - 1],
            ))
        } else {
            None
        };
        derived.map_or(noted, |it| noted.narrowed(it.low, it.high))
    }
}
