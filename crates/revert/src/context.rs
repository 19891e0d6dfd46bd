//! What the stages know of the input method, and of the flow that replaces its code.

use crate::first_variables::FirstVariables;
use crate::named::Named;
use pegjava_classfile::{Body, Method, Type, VerifierConstraints};
use pegjava_lift::SymbolTable;
use pegjava_peg::{Flow, IdVec, Value};
use rustc_hash::FxHashMap;

/// The method whose code is being replaced.
pub struct Original<'a> {
    /// Its declaration, which gives the types of the locals on entry.
    pub method: &'a Method<'a>,
    /// Its old code, whose frames and debug tables the new code follows.
    pub body: &'a Body,
    /// What verifying the old code asks of other classes. New frames try to ask no more.
    pub constraints: &'a VerifierConstraints,
    /// Gives the instructions, constants and classes behind the flow's ids.
    pub symbol_table: &'a SymbolTable<'a>,
    /// Whether to spend stores and slots on what a debugger shows.
    pub keeps_variables: bool,
}

/// What every stage reads.
pub(crate) struct Context<'a> {
    pub original: &'a Original<'a>,
    pub flow: &'a Flow,
    /// The types of `this` and the parameters, one per slot.
    pub entry_locals: Vec<Type>,
    pub variables: FirstVariables,
    pub named: Named,
    /// For the copy that an assignment to a named variable makes, that variable.
    pub pins: FxHashMap<Value, u16>,
    pub types: IdVec<Value, Type>,
}
