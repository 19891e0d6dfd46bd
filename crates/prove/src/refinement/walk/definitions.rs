//! Says what a variable of AFTER is in each iteration, in terms of BEFORE's variables and memory.
//!
//! A definition is a function of the state at the loop's head. The variable must refine it when the
//! loop is entered, and whenever a state comes back. Which one is tried is only a guess.

use super::induction::{Assumptions, Doubts};
use super::peeking::Peeked;
use crate::refinement::deciding::Need;
use crate::refinement::terms::Parts;
use crate::side::Side::{After, Before};
use crate::state::{State, Variable};

use crate::walk::Walk;
use pegjava_peg::machine::{Access, Flags, Instruction, Kind, Operator, Sign};
use pegjava_peg::{Id, Inst, ProofStep, Value};

const MOST_BLOCKS_SEARCHED: usize = 300;

/// How many definitions are tried whose bits are not the variable's as they stand.
const MOST_PROOFS_TRIED: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Definition {
    /// A value of BEFORE. One that it has yet to compute is taken as if it were computed now.
    Value(Value),
    /// A variable of BEFORE at another width.
    Resized(Value, Sign),
    /// The content of memory at a pointer of BEFORE.
    Content(Value, Access),
    /// A variable of BEFORE, plus what lay between the two on entry.
    Shifted(Value),
}

impl Walk<'_> {
    /// The term of a definition for a variable that has entered the loop as `first`.
    fn defined_as(
        &mut self,
        definition: Definition,
        first: Parts,
        assumed: &Assumptions,
        state: &State,
        peeked: &mut Peeked,
    ) -> Option<Id> {
        let (Definition::Value(value)
        | Definition::Resized(value, _)
        | Definition::Content(value, _)
        | Definition::Shifted(value)) = definition;
        let term = self
            .peek(value, state, peeked)
            .filter(|&it| self.terms.is_value(it))?;
        let source = self.terms.parts(term);
        let parts = match (definition, source.kind, first.kind) {
            (Definition::Value(_), from, to) if from == to => source,
            (Definition::Content(_, access), _, kind) => {
                return Some(self.content(term, access, kind, state));
            }
            (Definition::Resized(_, sign), Kind::Integer(from), Kind::Integer(to))
                if from != to =>
            {
                let operator = match sign {
                    _ if from < to => Operator::Extend(sign, to),
                    _ => Operator::Truncate(to, Flags::default()),
                };
                Parts {
                    poison: source.poison,
                    ..self.terms.result(operator, &[source])
                }
            }
            (Definition::Shifted(_), from, to) if from.width() <= to.width() => {
                let start = self
                    .terms
                    .parts(assumed.entry.cursors[Before].values[&value]);
                let is_near = self
                    .terms
                    .sum_of(&[(first.bits, 1), (start.bits, -1)], from.width())
                    .summands
                    .is_empty();
                let is_single = self.terms.as_number(first.undef) == Some(0);
                if !is_single || !is_near && !self.tactic.guesses_invariants {
                    return None;
                }
                let [start, current] =
                    [start, source].map(|it| self.terms.sign_extended(it.bits, from.width()));
                let moved = self.terms.minus(current, start);
                let bits = self.terms.plus(first.bits, moved);
                Parts {
                    bits: self.terms.wrapped(bits, to.width()),
                    poison: self.terms.or(first.poison, source.poison),
                    ..first
                }
            }
            _ => return None,
        };
        let is_single = self.terms.as_number(source.undef) == Some(0);
        (parts == source || is_single).then(|| self.terms.value(parts))
    }

    /// The definitions to try, the likeliest first.
    fn candidates(&self, assumed: &Assumptions) -> Vec<Definition> {
        let members = assumed.classes.iter().flat_map(|class| &class.members);
        let changing: Vec<_> = members
            .filter(|it| it.side == Before)
            .map(|it| it.value)
            .collect();
        let mut candidates: Vec<_> = changing.iter().map(|&it| Definition::Value(it)).collect();
        for sign in [Sign::Signed, Sign::Unsigned] {
            candidates.extend(changing.iter().map(|&it| Definition::Resized(it, sign)));
        }
        let blocks = &self.flows[Before].flow.blocks;
        let ahead = self.blocks_ahead(&assumed.entry, MOST_BLOCKS_SEARCHED);
        let definition = |inst: &Inst| match *self.instruction(inst, self.terms.machine()) {
            Instruction::Load(..) => inst.result.map(Definition::Value),
            Instruction::Pure(_) if !inst.args.is_empty() => inst.result.map(Definition::Value),
            Instruction::Store(access, _) => Some(Definition::Content(inst.args[0], access)),
            _ => None,
        };
        candidates.extend(
            ahead
                .iter()
                .flat_map(|&it| &blocks[it].insts)
                .filter_map(definition),
        );
        candidates.extend(changing.iter().map(|&it| Definition::Shifted(it)));
        candidates
    }

    /// The first of the candidates that `actual` refines in `state`, and that `accepts` takes.
    fn search(
        &mut self,
        candidates: &[Definition],
        variable: Variable,
        assumed: &Assumptions,
        state: &State,
        mut accepts: impl FnMut(&mut Self, Definition) -> bool,
    ) -> Option<Definition> {
        let first = self.terms.parts(assumed.entry.term_of(variable));
        let actual = state.term_of(variable);
        let parts = self.terms.parts(actual);
        let is_free = self.terms.as_truth(parts.poison) == Some(true);
        let mut peeked = Peeked::default();
        let mut others = Vec::new();
        for &definition in candidates {
            let Some(term) = self.defined_as(definition, first, assumed, state, &mut peeked) else {
                continue;
            };
            let own = self.terms.parts(term);
            let is_likely = own.bits == parts.bits && !matches!(definition, Definition::Shifted(_));
            if is_likely || is_free {
                if self.stands_for(After, term, actual, state, Need::Useful)
                    && accepts(self, definition)
                {
                    return Some(definition);
                }
            } else if own.bits == parts.bits
                || self.terms.distance(own.bits, parts.bits).is_none()
                || self.terms.as_number(own.undef) != Some(0)
            {
                others.push((definition, term, own.bits == parts.bits));
            }
        }
        let mut tries = 0;
        for (definition, term, has_same_bits) in others {
            tries += usize::from(!has_same_bits);
            let need = if tries <= MOST_PROOFS_TRIED || has_same_bits {
                Need::Useful
            } else {
                Need::Slight
            };
            if (tries <= 4 * MOST_PROOFS_TRIED || has_same_bits)
                && self.stands_for(After, term, actual, state, need)
                && accepts(self, definition)
            {
                return Some(definition);
            }
        }
        None
    }

    /// Binds a variable of AFTER to a definition that holds on entry, and says whether there is one.
    pub(super) fn define(
        &mut self,
        value: Value,
        doubts: &Doubts,
        assumed: &mut Assumptions,
        state: &mut State,
    ) -> bool {
        let variable = Variable { side: After, value };
        let first = self.terms.parts(assumed.entry.term_of(variable));
        let mut candidates = self.candidates(assumed);
        candidates.splice(0..0, doubts.preferred.get(&value).copied());
        candidates.retain(|&it| !doubts.refuted.contains(&(value, it)));
        // A definition that is the same in every iteration would not describe a variable that changes.
        let mut current = None;
        let mut accepts = |walk: &mut Self, definition| {
            current = walk.defined_as(definition, first, assumed, state, &mut Peeked::default());
            current.is_some_and(|it| !walk.terms.predates(it, assumed.first_new))
        };
        let preferred = doubts
            .preferred
            .get(&value)
            .copied()
            .filter(|it| candidates.first() == Some(it));
        let found = match preferred {
            Some(it) if self.holds(it, variable, assumed, &assumed.entry, Need::Vital) => {
                accepts(self, it).then_some(it)
            }
            _ => self.search(&candidates, variable, assumed, &assumed.entry, accepts),
        };
        let Some((definition, current)) = found.zip(current) else {
            return false;
        };
        if !matches!(definition, Definition::Value(it) if state.cursors[Before].values.contains_key(&it))
        {
            self.record(|| {
                [ProofStep::Defined(
                    self.terms.unfold(self.terms.parts(current).bits),
                )]
            });
        }
        state.bind(variable, current);
        assumed.definitions.push((value, definition));
        true
    }

    fn holds(
        &mut self,
        definition: Definition,
        variable: Variable,
        assumed: &Assumptions,
        state: &State,
        need: Need,
    ) -> bool {
        let first = self.terms.parts(assumed.entry.term_of(variable));
        let term = self.defined_as(definition, first, assumed, state, &mut Peeked::default());
        term.is_some_and(|term| self.stands_for(After, term, state.term_of(variable), state, need))
    }

    /// Gives up the definitions that `arriving` does not keep, and says whether there was one. With
    /// `is_lenient`, one that fails may be tried again, since it may have failed for another's fault.
    pub(super) fn weaken_definitions(
        &mut self,
        doubts: &mut Doubts,
        assumed: &Assumptions,
        arriving: &State,
        is_lenient: bool,
    ) -> bool {
        let is_lenient = is_lenient || self.is_weakened;
        let mut is_weakened = false;
        for &(value, definition) in &assumed.definitions {
            let variable = Variable { side: After, value };
            // A definition that is given up is never tried again, so even a sketch takes care here.
            let is_sketch = std::mem::take(&mut self.refining.is_sketch);
            let holds = self.holds(definition, variable, assumed, arriving, Need::Vital);
            self.refining.is_sketch = is_sketch;
            if holds {
                continue;
            }
            is_weakened = true;
            let mut candidates = self.candidates(assumed);
            candidates.retain(|&it| it != definition && !doubts.refuted.contains(&(value, it)));
            let holds_on_entry = |walk: &mut Self, it| {
                walk.holds(it, variable, assumed, &assumed.entry, Need::Useful)
            };
            let better = self.search(&candidates, variable, assumed, arriving, holds_on_entry);
            doubts.preferred.extend(better.map(|it| (value, it)));
            if !is_lenient {
                doubts.refuted.insert((value, definition));
                let failures = doubts.refuted.iter().filter(|it| it.0 == value).count();
                if better.is_none() && failures > 1 {
                    doubts
                        .refuted
                        .extend(candidates.into_iter().map(|it| (value, it)));
                }
            }
        }
        is_weakened
    }
}
