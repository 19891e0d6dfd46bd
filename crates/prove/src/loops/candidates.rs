//! Guesses a loop's invariants. `invariants` checks each, so nothing here is trusted.
//!
//! [`Guess`] lists the kinds. They are built from the variables that change, their first values,
//! what the loop's tests compare, and what one iteration seems to compute.

use super::iteration::IterationEvaluator;
use super::recurrence::Recurrence;
use crate::algebra::Algebra;
use crate::hypothesis::{Bound, Claim, Guess};
use crate::side::Side;
use crate::state::{State, Variable};
use crate::terms::{Condition, Substitution, Terms};
use crate::walk::Walk;
use pegjava_peg::{Arith, Const, Exit, Id, Op, Operation, Relation, Shape, Ty};
use rustc_hash::FxHashSet;

const MOST_VARIABLES: usize = 10;
const MOST_BOUNDS: usize = 12;
/// With more integers than this, no variable is guessed to follow two others.
const MOST_VARIABLES_IN_TRIPLES: usize = 5;
const ORDERS: [Relation; 5] = [
    Relation::Le,
    Relation::Ge,
    Relation::Lt,
    Relation::Gt,
    Relation::Ne,
];

/// A variable that changes. Of several that share an unknown, the first stands for all.
#[derive(Clone, Copy)]
struct Changing {
    variable: Variable,
    first: Id,
    current: Id,
    /// What the next iteration seems to give it.
    next: Option<Id>,
    /// It takes part in one of the loop's tests.
    is_tested: bool,
}

struct Guesser<'t> {
    terms: &'t mut Terms,
    guesses: Vec<(Guess, Claim)>,
}

impl Walk<'_> {
    /// Guesses about `state`, which has unknowns where `entry` has first values.
    pub(super) fn guess_invariants(
        &mut self,
        first_new: Id,
        entry: &State,
        state: &State,
    ) -> Vec<(Guess, Claim)> {
        let tested = self.tested_terms(state);
        let none = FxHashSet::default();
        let mut fixed = tested.clone();
        fixed.retain(|&(_, term)| self.terms.is_older(term, first_new, &none));
        let residues = self.guess_residues(&fixed, state).unwrap_or_default();
        if self.tactic.is_frugal {
            return residues;
        }
        let mut seen = FxHashSet::default();
        let mut bounds = Vec::new();
        for (variable, term) in fixed {
            if seen.insert(term) {
                bounds.push((Bound::Tested(variable), term));
            }
        }
        bounds.truncate(MOST_BOUNDS);
        let recurrences = self.recurrences(entry, state).all;
        let changing = self.changing_variables(&tested, &recurrences, entry, state);
        let integers: Vec<_> = changing
            .iter()
            .copied()
            .filter(|it| self.terms.ty(it.first).is_integer())
            .collect();
        let is_one_sided = !state.cursors.iter().all(|cursor| cursor.is_at_header);

        let mut guesser = Guesser {
            terms: &mut self.terms,
            guesses: residues,
        };
        for own in &integers {
            guesser.guess_proportions(own, &integers);
            guesser.guess_lagging(own, &integers);
            if own.is_tested {
                guesser.guess_orders(own, &bounds, &integers);
                guesser.guess_stride(own);
            }
            if own.is_tested && is_one_sided {
                for relation in [Relation::Gt, Relation::Lt] {
                    guesser.guesses.push((
                        Guess::Ranks(own.variable, relation),
                        Claim::Moves(own.current, relation),
                    ));
                }
            }
        }
        for own in &changing {
            guesser.guess_flag(own, &changing);
            guesser.guess_cells(own, &changing, entry);
        }
        guesser.guesses
    }

    /// The operands of the tests in the loop that each side stands in.
    fn tested_terms(&mut self, state: &State) -> Vec<(Variable, Id)> {
        let mut tested = Vec::new();
        for side in Side::BOTH {
            let info = &self.flows[side];
            let cursor = &state.cursors[side];
            let Some(of) = info.loops.innermost(cursor.block) else {
                continue;
            };
            if !cursor.is_at_header || info.loops.headers(of).len() != 1 {
                continue;
            }
            let currents = cursor.param_terms(info);
            let mut evaluator = IterationEvaluator::new(self, state, side);
            evaluator.drops_reads = true;
            evaluator.within(of, &currents, |this| {
                for &block in info.loops.blocks(of) {
                    let block = &info.flow.blocks[block];
                    let Exit::Branch(_, operands) = block.exit else {
                        continue;
                    };
                    // Two `long`s are compared by testing the sign of their `compare`.
                    let operands = match info.pure[operands[0]] {
                        Some(inst)
                            if inst.operation == Operation::Pure(Arith::Compare, Ty::I64) =>
                        {
                            &inst.args[..]
                        }
                        _ => &operands[..],
                    };
                    for &value in operands {
                        tested.push((Variable { side, value }, this.term(value)));
                    }
                }
            });
        }
        tested
    }

    fn changing_variables(
        &self,
        tested: &[(Variable, Id)],
        recurrences: &[Recurrence],
        entry: &State,
        state: &State,
    ) -> Vec<Changing> {
        let mut changing: Vec<Changing> = Vec::new();
        let mut variables = self.carried(state);
        // Between two hypotheses an unrolled loop runs once, so its steps are the true ones.
        if let Some(unrolled) = self.unrolled_side(state) {
            variables.sort_by_key(|variable| variable.side != unrolled);
        }
        for variable in variables {
            let first = entry.term_of(variable);
            let current = state.term_of(variable);
            if current == first || changing.iter().any(|other| other.current == current) {
                continue;
            }
            let own = FxHashSet::from_iter([current]);
            // Of a side that stands inside its loop, no test has been looked at.
            let is_under_way = !state.cursors[variable.side].is_at_header;
            changing.push(Changing {
                variable,
                first,
                current,
                next: recurrences
                    .iter()
                    .find(|it| it.variable == variable)
                    .map(|it| it.next),
                is_tested: is_under_way
                    || tested
                        .iter()
                        .any(|&(_, term)| self.terms.mentions(term, &own)),
            });
        }
        changing.truncate(MOST_VARIABLES);
        changing
    }
}

impl Guesser<'_> {
    fn guess(&mut self, guess: Guess, condition: Condition) {
        self.guesses.push((guess, Claim::Holds(condition)));
    }

    /// How far the variable has moved since the loop was entered.
    fn distance(&mut self, own: &Changing) -> Id {
        let ty = self.terms.ty(own.first);
        self.terms.arith(Arith::Sub, ty, &[own.current, own.first])
    }

    /// The constant that each iteration seems to add.
    fn step(&self, own: &Changing) -> Option<i64> {
        let mut algebra = Algebra::new(self.terms);
        let change = algebra
            .polynomial(own.next?)
            .plus(-1, &algebra.polynomial(own.current));
        change.within(self.terms.ty(own.first))?.as_constant()
    }

    fn guess_orders(&mut self, own: &Changing, tested: &[(Bound, Id)], integers: &[Changing]) {
        let ty = self.terms.ty(own.first);
        let mut bounds = vec![(Bound::First(own.variable), own.first)];
        for number in [0, -1].map(|number| Const::from_integer(ty, number)) {
            bounds.push((Bound::Constant(number), self.terms.constant(number)));
        }
        bounds.extend(tested);
        let later = integers
            .iter()
            .filter(|other| other.is_tested && other.variable > own.variable);
        bounds.extend(later.map(|other| (Bound::Current(other.variable), other.current)));
        for (bound, term) in bounds {
            if self.terms.ty(term) != ty {
                continue;
            }
            for relation in ORDERS {
                // Nearly every bound differs from the variable for a while, and that is of no use.
                if relation == Relation::Ne && !matches!(bound, Bound::Tested(_)) {
                    continue;
                }
                let condition = self.terms.compare(relation, own.current, term);
                self.guess(Guess::Compares(own.variable, relation, bound), condition);
            }
        }
    }

    fn guess_stride(&mut self, own: &Changing) {
        let Some(stride @ 2..=64) = self.step(own).map(i64::wrapping_abs) else {
            return;
        };
        let ty = self.terms.ty(own.first);
        let distance = self.distance(own);
        let [divisor, zero] =
            [stride, 0].map(|number| self.terms.constant(Const::from_integer(ty, number)));
        let remainder = self.terms.arith(Arith::Rem, ty, &[distance, divisor]);
        let condition = self.terms.compare(Relation::Eq, remainder, zero);
        self.guess(Guess::Strides(own.variable, stride), condition);
    }

    fn guess_proportions(&mut self, own: &Changing, integers: &[Changing]) {
        let ty = self.terms.ty(own.first);
        let is_peer =
            |other: &&Changing| other.variable != own.variable && self.terms.ty(other.first) == ty;
        let peers: Vec<_> = integers.iter().filter(is_peer).collect();
        for (position, &other) in peers.iter().enumerate() {
            if other.variable > own.variable {
                self.guess_sum(own, &[(other, 1)]);
                self.guess_sum(own, &[(other, -1)]);
            }
            if let Some((own_step, step)) = self.step(own).zip(self.step(other))
                && own_step.checked_rem(step) == Some(0)
                && !(-1..=1).contains(&(own_step / step))
            {
                self.guess_sum(own, &[(other, own_step / step)]);
            }
            if integers.len() <= MOST_VARIABLES_IN_TRIPLES {
                for &third in &peers[position + 1..] {
                    self.guess_sum(own, &[(other, 1), (third, 1)]);
                }
            }
        }
        // An unrolled loop may split one sum among several variables.
        let is_part = |other: &&Changing| {
            other.variable.side != own.variable.side && self.step(other).is_none()
        };
        let parts: Vec<_> = peers
            .into_iter()
            .filter(is_part)
            .map(|other| (other, 1))
            .collect();
        if parts.len() > 2 || parts.len() == 2 && integers.len() > MOST_VARIABLES_IN_TRIPLES {
            self.guess_sum(own, &parts);
        }
    }

    fn guess_sum(&mut self, own: &Changing, parts: &[(&Changing, i64)]) {
        let ty = self.terms.ty(own.first);
        let mut sum = own.first;
        for &(part, factor) in parts {
            let distance = self.distance(part);
            let factor = self.terms.constant(Const::from_integer(ty, factor));
            let multiple = self.terms.arith(Arith::Mul, ty, &[distance, factor]);
            sum = self.terms.arith(Arith::Add, ty, &[sum, multiple]);
        }
        let names = parts
            .iter()
            .map(|&(part, factor)| (part.variable, factor))
            .collect();
        let condition = self.terms.compare(Relation::Eq, own.current, sum);
        self.guess(Guess::Follows(own.variable, names), condition);
    }

    /// A value that is computed from a counter alone is that of the counter's previous value,
    /// except in the first iteration.
    fn guess_lagging(&mut self, own: &Changing, integers: &[Changing]) {
        let Some(next) = own.next else { return };
        for counter in integers {
            let Some(step) = self.step(counter) else {
                continue;
            };
            let others = integers
                .iter()
                .map(|it| it.current)
                .filter(|&it| it != counter.current);
            if counter.current == own.current
                || self.terms.mentions(next, &others.collect())
                || !self
                    .terms
                    .mentions(next, &FxHashSet::from_iter([counter.current]))
            {
                continue;
            }
            let ty = self.terms.ty(counter.first);
            let step = self.terms.constant(Const::from_integer(ty, step));
            let previous = self.terms.arith(Arith::Sub, ty, &[counter.current, step]);
            let computed = self.terms.substitute(
                next,
                &Substitution::from_iter([(counter.current, previous)]),
            );
            let is_first = self
                .terms
                .compare(Relation::Eq, counter.current, counter.first);
            let value = self.terms.choice_by(is_first, own.first, computed);
            let condition = self.terms.compare(Relation::Eq, own.current, value);
            self.guess(Guess::Lags(own.variable, counter.variable), condition);
        }
    }

    /// The constants among which the loop chooses the variable's next value, unless it has any other
    /// than its own.
    fn listed_values(&self, own: &Changing) -> Option<Vec<Id>> {
        let mut values = vec![own.first];
        let mut seen = FxHashSet::from_iter([own.first, own.current]);
        let mut pending = vec![own.next?];
        while let Some(term) = pending.pop() {
            let node = &self.terms.peg[term];
            match node.op {
                _ if !seen.insert(term) => {}
                Op::Phi(_) => pending.extend(&node.args[1..]),
                Op::Const(_) => values.push(term),
                _ => return None,
            }
        }
        Some(values)
    }

    fn guess_flag(&mut self, own: &Changing, changing: &[Changing]) {
        let is_comparable =
            |terms: &Terms, it: &Changing| !matches!(terms.ty(it.first), Ty::F32 | Ty::F64);
        if !is_comparable(self.terms, own) {
            return;
        }
        let ty = self.terms.ty(own.first);
        if ty == Ty::Ref {
            let non_null = self.terms.non_null(own.current);
            self.guess(
                Guess::Compares(own.variable, Relation::Ne, Bound::Constant(Const::Null)),
                non_null,
            );
        }
        // A boolean that `|=`, `&=` or `^=` changes has no constants to list.
        if ty == Ty::I32 {
            let one = self.terms.constant(Const::I32(1));
            let bit = self.terms.arith(Arith::And, ty, &[own.current, one]);
            let is_bit = self.terms.compare(Relation::Eq, own.current, bit);
            self.guess(
                Guess::Compares(own.variable, Relation::Le, Bound::Constant(Const::I32(1))),
                is_bit,
            );
        }
        let Some(values) = self.listed_values(own) else {
            return;
        };
        let cases: Vec<_> = values
            .into_iter()
            .map(|it| self.terms.compare(Relation::Eq, own.current, it))
            .collect();
        let is_listed = self.terms.any(&cases);
        self.guess(Guess::IsListed(own.variable), is_listed);
        for other in changing {
            if other.variable == own.variable || !is_comparable(self.terms, other) {
                continue;
            }
            let [zero, one] = [0, 1].map(|number| self.terms.constant(Const::I32(number)));
            let [left, right] = [own, other].map(|it| {
                let is_first = self.terms.compare(Relation::Eq, it.current, it.first);
                self.terms.choice_by(is_first, one, zero)
            });
            let condition = self.terms.compare(Relation::Eq, left, right);
            self.guess(Guess::LeavesWith(own.variable, other.variable), condition);
        }
    }

    /// A variable that starts as the content of a cell may go on to mirror memory.
    fn guess_cells(&mut self, own: &Changing, changing: &[Changing], entry: &State) {
        let cells = entry
            .memory
            .cells()
            .iter()
            .filter(|cell| cell.content == own.first);
        for (rank, cell) in cells.enumerate() {
            let mut addresses = vec![(None, cell.address.clone())];
            for other in changing {
                let mut address = cell.address.clone();
                if cell.place.shape == Shape::Element && self.terms.ty(other.first) == Ty::I32 {
                    let distance = self.distance(other);
                    address[1] = self
                        .terms
                        .arith(Arith::Add, Ty::I32, &[distance, address[1]]);
                } else if address.first() == Some(&other.first) {
                    address[0] = other.current;
                } else {
                    continue;
                }
                addresses.push((Some(other.variable), address));
            }
            for (followed, address) in addresses {
                let claim = Claim::Cell {
                    place: cell.place,
                    address,
                    content: own.current,
                };
                self.guesses
                    .push((Guess::Mirrors(own.variable, followed, rank), claim));
            }
        }
    }
}
