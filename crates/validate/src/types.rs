//! The types of terms, for the typed variables of rules.
//!
//! A parameter or an unknown has its types on every path. A cast yields its operand's own term, so what it shows only
//! holds on the paths that have passed it.

use crate::effects::Pending;
use crate::state::{Fact, State};
use crate::walk::Walk;
use pegjava_peg::{Action, Id, Op, Shape, Ty, TypeSet, Value};

impl Walk<'_> {
    pub fn tracks_types(&self) -> bool {
        self.settings.symbols.types.is_tracked
    }

    fn note_types(&mut self, term: Id, types: &TypeSet) {
        let known = self.terms.types.entry(term).or_default();
        *known = known.union(types);
    }

    /// A parameter has the types that both sides declare.
    pub fn note_parameter_types(&mut self) {
        let [before, after] = self.sides.each_ref().map(|side| side.flow);
        for (position, (&own, other)) in (0..).zip(before.params.iter().zip(&after.params)) {
            if let (Some(old), Some(new)) = (before.param_types.get(&own), after.param_types.get(other)) {
                let term = self.terms.peg.add(Op::Param(position, before.values[own].ty), []);
                self.note_types(term, &old.intersection(new));
            }
        }
    }

    /// `unknown` must have been made to stand for this value of one side.
    pub fn note_value_types(&mut self, unknown: Id, side: usize, value: Value) {
        if self.tracks_types() && self.terms.ty(unknown) == Ty::Ref {
            let sides = self.sides;
            self.note_types(unknown, &sides[side].types(self.settings.symbols)[value]);
        }
    }

    /// `result` must be the term that only this effect yields.
    pub fn note_result_types(&mut self, result: Id, pending: &Pending, state: &State) {
        if !self.tracks_types() || pending.effect.result != Some(Ty::Ref) {
            return;
        }
        let types = match pending.effect.action {
            Action::Load(place) if place.shape == Shape::Element => self.types_of(pending.args[0], state).elements(),
            _ => self.settings.symbols.types.results.get(&pending.id).cloned().unwrap_or_default(),
        };
        self.note_types(result, &types);
    }

    /// The types that a term has in `state`, apart from what its operands show.
    pub fn types_of(&self, term: Id, state: &State) -> TypeSet {
        let mut types = self.terms.types.get(&term).cloned().unwrap_or_default();
        for number in state.facts.ones() {
            if let Fact::Completed(Action::Cast(class), operands) = &self.facts[number]
                && operands[0] == term
                && let Some(shown) = self.settings.symbols.types.classes.get(class)
            {
                types = types.union(shown);
            }
        }
        types
    }
}
