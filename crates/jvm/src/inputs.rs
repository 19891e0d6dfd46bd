//! The state before a call, which is made up as the call reads it.

use crate::completion::Abrupt;
use crate::datum::Datum;
use crate::heap::{FieldKey, Object};
use pegjava_classfile::Name;
use rustc_hash::FxHashSet;
use std::cell::RefCell;
use std::rc::Rc;

/// The state before a call. It gives the same answers to every machine that asks.
pub trait Inputs {
    /// What a field of an input, or else a static field, holds.
    fn cell(&mut self, holder: Option<Datum>, field: FieldKey) -> Datum;

    /// Whether [`Inputs::cell`] has an answer. A run that reads a cell without one is stuck.
    fn has_cell(&mut self, _holder: Option<Datum>, _field: FieldKey) -> bool {
        true
    }

    /// The objects that answers have named so far, without their fields.
    fn objects(&self) -> &[Object];
}

/// What the machine knows of the call from outside that it is running, or has run last.
#[derive(Clone, Default)]
pub(crate) struct Setting<'c> {
    pub inputs: Option<Rc<RefCell<dyn Inputs + 'c>>>,
    /// The classes that were initialized before the call. Their variables are inputs.
    pub prepared: FxHashSet<Name>,
    /// An initializer that is not modelled has run, and may have run any other.
    pub is_after_unknown_code: bool,
    /// The outermost class whose initializer the call was stuck in.
    pub stuck_initializing: Option<Name>,
    /// What an instruction of the called method itself has thrown because it does not link.
    pub link_error: Option<Abrupt>,
    /// A constructor of the JDK that has no parameter is taken to do nothing.
    pub skips_jdk_constructors: bool,
}
