//! The JVM back end: turns a [`Flow`] into bytecode with its frames and debug tables.
//!
//! Nothing here is trusted. What it emits is parsed again, verified and proved equal to the input.

mod chains;
mod contents;
mod copies;
mod items;
mod layout;
mod liveness;
mod lower;
mod named;
mod ranges;
mod releases;
mod reuse;
mod shape;
mod slots;
mod trees;
mod types;
mod variables;
mod write;

use pegjava_classfile::{
    Body, Class, ClassLookup, Method, OBJECT, SwitchStyle, Type, VerifierConstraints,
};
use pegjava_lift::{LiftError, SymbolTable, lift};
use pegjava_peg::Flow;

/// Why a flow has no bytecode.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum RevertError {
    #[error(transparent)]
    Class(#[from] pegjava_classfile::Error),
    #[error(transparent)]
    Lift(#[from] LiftError),
    #[error("no frame type is known for a merged reference")]
    UnknownFrameType,
    #[error("the JVM has no instruction for an operator")]
    NoInstruction,
    #[error("a debugger would show a wrong value for a parameter")]
    StaleParameter,
}

type Result<T> = std::result::Result<T, RevertError>;

/// The method whose code is being replaced.
pub struct Original<'a> {
    pub method: &'a Method<'a>,
    pub body: &'a Body,
    pub constraints: &'a VerifierConstraints,
    pub symbol_table: &'a SymbolTable<'a>,
    /// Spends stores and slots on what a debugger shows.
    pub keeps_variables: bool,
}

/// What every stage reads.
struct Context<'a> {
    original: &'a Original<'a>,
    flow: &'a Flow,
    /// The types of `this` and the parameters, one per slot.
    entry_locals: Vec<Type>,
    /// The input's variable that first held each value.
    variables: copies::FirstVariables,
    named: named::Named,
    /// For the copy that an assignment to a named variable makes, that variable.
    pins: rustc_hash::FxHashMap<pegjava_peg::Value, u16>,
    types: pegjava_peg::IdVec<pegjava_peg::Value, Type>,
}

/// Emits a cleaned-up `flow`.
pub fn revert(mut flow: Flow, original: &Original) -> Result<Body> {
    let entry_locals = original.method.entry_locals()?;
    shape::prepare(&mut flow, original, &entry_locals);
    let named = named::Named::new(&flow, original);
    named.release_parameters(&mut flow, &entry_locals);
    let mut variables = copies::FirstVariables::new(&flow, &entry_locals);
    let stack_params = shape::choose_stack_params(&flow, &variables, &named);
    let copies = copies::insert(&mut flow, &mut variables, &stack_params, &named);
    shape::split_edges(&mut flow);
    let types = types::infer(&flow, original, &entry_locals, &variables, &copies)?;
    let pin = |&copy| Some((copy, variables.of(copy).filter(|&slot| named.keeps(slot))?));
    let pins = copies.at_note.values().filter_map(pin).collect();
    let context = Context {
        original,
        flow: &flow,
        entry_locals,
        variables,
        named,
        pins,
        types,
    };

    let mut code = trees::stack_code(&context, &copies, stack_params)?;
    let liveness = liveness::Liveness::new(&context, &code);
    let slots = slots::allocate(&context, &code, &liveness)?;
    releases::insert(&context, &mut code, &liveness, &slots, &copies.sources);
    let lowered = lower::lower(&context, &code, &slots);
    let layout = layout::Layout::new(&flow, &lowered);
    let held = contents::on_entry(&context, &code, &liveness, &slots, &lowered);
    write::write(&context, &held, &slots, &lowered, &layout)
}

/// Emits `body` again with frames, for a `method` that `class` gains.
///
/// The code comes back as it is read from its bytes.
pub fn with_frames(
    body: &Body,
    method: &Method,
    class: &Class,
    classes: &dyn ClassLookup,
    style: SwitchStyle,
) -> Result<Body> {
    let mut symbol_table = SymbolTable::new(method, classes);
    let mut flow = lift(body, method, &mut symbol_table)?;
    flow.declare_merges(symbol_table.class_id(OBJECT.into()));
    // The input had none of these variables, so each is cleared after its last use.
    for block in flow.blocks.iter_mut() {
        block.insts.retain(|inst| !inst.is_note());
    }
    let original = Original {
        method,
        body,
        constraints: &VerifierConstraints::none_in(class),
        symbol_table: &symbol_table,
        keeps_variables: false,
    };
    Ok(class.encode(method, &revert(flow, &original)?, style)?.body)
}
