//! The objects that one side has made, and that nothing but its own variables can reach.
//!
//! A reference to one is a *handle*: an unknown that is not null, and that only names the object.
//! Its fields are *slots*, which are values beyond those of any flow. A handle is never the operand
//! of a term other than a test for null, and never in a fact or a cell. So objects can be numbered
//! anew at any time, and two states of one shape have the same handles in the same variables.

use crate::side::Side;
use crate::state::{State, Variable};
use crate::walk::Walk;
use indexmap::IndexSet;
use pegjava_peg::{ClassId, Const, Flow, Id, ObjectOp, Objects, Sort, Ty, Value};
use pegjava_saturate::Facts;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub(crate) const FIRST_SLOT: u32 = 1 << 30;
/// For one object. The last is kept for the reference that it gets when it escapes.
pub(super) const MOST_SLOTS: usize = 1 << 10;

/// What has become of a local object.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Form {
    /// It awaits its constructor.
    Blank,
    /// An object whose fields may change.
    Mutable,
    /// An object whose fields are final, and only change if other code sets them by reflection.
    Final,
    /// An object whose fields never change.
    Immutable,
    /// An immutable object that has escaped. Its last slot has the reference that other code has.
    Escaped,
    /// Its slots are its elements.
    Array,
    /// Its slot has its text. Its capacity is not known, so it must not escape.
    Builder,
    /// A new string. Its slot has its text.
    String,
    /// A string that may be an older one, so that it must not escape as a new one.
    Borrowed,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Local {
    pub(super) class: ClassId,
    pub(super) form: Form,
    pub(super) slots: usize,
    /// Another thread could tell when it was made, so it must not escape any more.
    pub(super) is_pinned: bool,
}

/// Names a local object in one state.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Handle {
    side: Side,
    number: usize,
}

impl Handle {
    pub(super) fn slot(self, position: usize) -> Variable {
        let value = Value(FIRST_SLOT + (self.number * MOST_SLOTS + position) as u32);
        Variable {
            side: self.side,
            value,
        }
    }
}

pub(crate) fn is_slot(value: Value) -> bool {
    value.0 >= FIRST_SLOT
}

/// The term of each handle.
#[derive(Default)]
pub(crate) struct Handles {
    terms: FxHashMap<Handle, Id>,
    by_term: FxHashMap<Id, Handle>,
}

/// One thing that the states of a shape have in common.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Feature {
    Holds(Variable, Handle, Local),
    Flag(Variable, Const),
    /// The text so far of a builder of BEFORE. AFTER may still hold its parts, and a merge of the
    /// parts would not be seen to give a merge of the texts.
    Text(Id),
}

/// Numbers the shapes. It outlives a walk, as the weakenings do.
pub(crate) type Shapes = IndexSet<Vec<Feature>, FxBuildHasher>;

/// The description of the two flows, and what follows from it.
pub(crate) struct Guide<'a> {
    pub objects: &'a Objects,
    /// The merges that only AFTER has, and that only ever take 0 or 1.
    flags: FxHashSet<Value>,
}

impl<'a> Guide<'a> {
    pub fn new(objects: &'a Objects, after: &Flow) -> Self {
        let merges = after.blocks.iter().flat_map(|block| &block.params);
        let mut flags: FxHashSet<_> = merges
            .copied()
            .filter(|merge| !objects.shared.contains(merge))
            .collect();
        let mut has_changed = true;
        while has_changed {
            has_changed = false;
            for edge in after.blocks.iter().flat_map(|block| &block.edges) {
                for (param, arg) in after.blocks[edge.target].params.iter().zip(&edge.args) {
                    let is_bit = matches!(after.as_constant(*arg), Some(Const::I32(0 | 1)));
                    if !is_bit && !flags.contains(arg) {
                        has_changed |= flags.remove(param);
                    }
                }
            }
        }
        Guide { objects, flags }
    }
}

impl<'a> Walk<'a> {
    /// The description of the flows. Only a walk that has one may ask.
    pub(super) fn objects(&self) -> &'a Objects {
        self.guide.expect("the walk follows objects").objects
    }

    /// What the next instruction of a side does to objects, if that is described.
    pub(super) fn next_op(&self, side: Side, state: &State) -> Option<&'a ObjectOp> {
        let result = state.cursors[side].ready_inst(&self.flows[side])?.result?;
        self.objects().ops[side].get(&result)
    }

    pub(super) fn as_handle(&self, term: Id) -> Option<Handle> {
        self.handles.by_term.get(&term).copied()
    }

    pub fn has_handle(&self, terms: &[Id]) -> bool {
        terms.iter().any(|&term| self.as_handle(term).is_some())
    }

    pub(super) fn non_null_unknown(&mut self) -> Id {
        let facts = Facts {
            is_non_null: true,
            ..Facts::unknown(Sort::Value(Ty::Ref))
        };
        self.terms.unknown(Ty::Ref, facts)
    }

    fn term_of_handle(&mut self, handle: Handle) -> Id {
        if let Some(&term) = self.handles.terms.get(&handle) {
            return term;
        }
        let term = self.non_null_unknown();
        self.handles.terms.insert(handle, term);
        self.handles.by_term.insert(term, handle);
        term
    }

    /// Adds a local object, and returns the term of its handle.
    pub(super) fn make_local(
        &mut self,
        side: Side,
        class: ClassId,
        form: Form,
        slots: &[Id],
        state: &mut State,
    ) -> Id {
        let locals = &mut state.cursors[side].locals;
        let handle = Handle {
            side,
            number: locals.len(),
        };
        locals.push(Local {
            class,
            form,
            slots: 0,
            is_pinned: false,
        });
        state.refill(handle, form, slots);
        self.term_of_handle(handle)
    }

    /// The reference that other code has for `term`. It stays a handle unless its object has
    /// escaped.
    pub fn exposed(&self, term: Id, state: &State) -> Id {
        match self
            .as_handle(term)
            .map(|handle| (handle, state.local(handle)))
        {
            Some((
                handle,
                Local {
                    form: Form::Escaped,
                    slots,
                    ..
                },
            )) => state.term_of(handle.slot(slots - 1)),
            _ => term,
        }
    }

    /// Drops the local objects that no variable reaches, numbers the others in the order in which
    /// the variables do, and returns the number of the state's shape.
    pub fn shape_of(&mut self, state: &mut State) -> usize {
        let Some(guide) = self.guide else { return 0 };
        let mut shape = Vec::new();
        for side in Side::BOTH {
            if !state.cursors[side].locals.is_empty() {
                self.renumber(side, state);
            }
        }
        for variable in self.carried(state) {
            let term = state.term_of(variable);
            if let Some(handle) = self.as_handle(term) {
                let local = state.local(handle);
                shape.push(Feature::Holds(variable, handle, local));
                // A term means nothing to the next walk, so it must not name the point of a loop.
                if local.form == Form::Builder
                    && variable.side == Side::Before
                    && !state.cursors[Side::Before].is_at_header
                {
                    shape.push(Feature::Text(state.term_of(handle.slot(0))));
                }
            } else if variable.side == Side::After && guide.flags.contains(&variable.value) {
                shape.extend(
                    self.terms
                        .as_constant(term)
                        .map(|bit| Feature::Flag(variable, bit)),
                );
            }
        }
        let (number, _) = self.shapes.insert_full(shape);
        number
    }

    fn renumber(&mut self, side: Side, state: &mut State) {
        let old = state.cursors[side].clone();
        let mut reached: IndexSet<Handle, FxBuildHasher> = IndexSet::default();
        let variables = old
            .carried(&self.flows[side])
            .into_iter()
            .filter(|&value| !is_slot(value));
        reached.extend(variables.filter_map(|value| self.as_handle(old.values[&value])));
        let cursor = &mut state.cursors[side];
        cursor.locals.clear();
        cursor.values.retain(|&value, _| !is_slot(value));
        while let Some(&handle) = reached.get_index(cursor.locals.len()) {
            let local = old.locals[handle.number];
            let renamed = Handle {
                side,
                number: cursor.locals.len(),
            };
            for position in 0..local.slots {
                let content = old.values[&handle.slot(position).value];
                reached.extend(self.as_handle(content));
                cursor.values.insert(renamed.slot(position).value, content);
            }
            cursor.locals.push(local);
        }
        let renamed: Vec<_> = (0..reached.len())
            .map(|number| self.term_of_handle(Handle { side, number }))
            .collect();
        for term in cursor.values.values_mut() {
            if let Some(handle) = self.as_handle(*term) {
                *term = renamed[reached
                    .get_index_of(&handle)
                    .expect("a variable or a slot reaches it")];
            }
        }
    }
}

impl State {
    pub(super) fn local(&self, handle: Handle) -> Local {
        self.cursors[handle.side].locals[handle.number]
    }

    /// Notes that both sides run an effect that may write memory or be a fence.
    ///
    /// A fence publishes the stores to an object of BEFORE, so AFTER must not make that object later.
    /// A constructor publishes what its final fields lead to, so AFTER must not make one earlier.
    pub(super) fn pin_locals(&mut self, may_be_fence: bool) {
        for local in &mut self.cursors[Side::Before].locals {
            local.is_pinned |= may_be_fence && matches!(local.form, Form::Mutable | Form::Array);
        }
        for local in &mut self.cursors[Side::After].locals {
            local.is_pinned |= matches!(local.form, Form::Mutable | Form::Final | Form::Immutable);
        }
    }

    /// Gives a local object another form and other slots.
    pub(super) fn refill(&mut self, handle: Handle, form: Form, slots: &[Id]) {
        assert!(slots.len() <= MOST_SLOTS, "no two objects share a slot");
        let local = &mut self.cursors[handle.side].locals[handle.number];
        local.form = form;
        local.slots = slots.len();
        for (position, &content) in slots.iter().enumerate() {
            self.bind(handle.slot(position), content);
        }
    }

    pub(super) fn slots_of(&self, handle: Handle) -> Vec<Id> {
        (0..self.local(handle).slots)
            .map(|position| self.term_of(handle.slot(position)))
            .collect()
    }
}
