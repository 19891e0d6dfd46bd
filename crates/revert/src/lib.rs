//! The JVM back end: turns a [`Flow`] into bytecode with its frames and debug tables.
//!
//! Nothing here is trusted. What it emits is parsed again, verified and proved equal to the input.
//!
//! [`revert`] runs these stages, each of which is a module:
//!
//! | Stage | Does |
//! |---|---|
//! | `shape`, `stack_params`, `copies` | Reshape the flow, and decide how merged values travel |
//! | `types` | Gives each value its type for frames |
//! | `units`, `trees`, `reuse` | Write stack code, in which locals are still values |
//! | `liveness`, `slots` | Give those values their slots |
//! | `releases` | Clears the slots that would keep an object alive for too long |
//! | `lower`, `layout`, `write` | Choose the instructions, order the blocks and write the tables |
//!
//! A *variable* is a slot of the input, and a *slot* is one of the output. A *note* is an
//! instruction of the flow that says which value a variable takes.

mod chains;
mod contents;
mod context;
mod copies;
mod error;
mod first_variables;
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
mod stack_params;
mod trees;
mod types;
mod units;
mod variables;
mod write;

pub use context::Original;
pub use error::RevertError;

use context::Context;
use error::Result;
use first_variables::FirstVariables;
use pegjava_classfile::{
    Body, Class, ClassLookup, Method, OBJECT, SwitchStyle, VerifierConstraints,
};
use pegjava_lift::{SymbolTable, lift};
use pegjava_peg::Flow;
use rustc_hash::FxHashMap;

/// Emits a cleaned-up `flow`.
pub fn revert(mut flow: Flow, original: &Original) -> Result<Body> {
    let entry_locals = original.method.entry_locals()?;
    shape::prepare(&mut flow, original, &entry_locals);
    let named = named::Named::new(&flow, original.body, original.keeps_variables);
    named.release_parameters(&mut flow, &entry_locals);
    let mut variables = FirstVariables::new(&flow, &entry_locals);
    let stack_params = stack_params::choose(&flow, &variables, &named);
    let copies = copies::insert(&mut flow, &mut variables, &stack_params, &named);
    shape::split_edges(&mut flow);
    let types = types::infer(&flow, original, &entry_locals, &variables, &copies)?;
    let mut pins = FxHashMap::default();
    for &copy in copies.at_note.values() {
        if let Some(slot) = variables.of(copy)
            && named.keeps(slot)
        {
            pins.insert(copy, slot);
        }
    }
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

/// Emits the code of each method that `class` gains again, with frames.
///
/// The code comes back as it is read from its bytes.
pub fn with_frames<'m>(
    added: impl IntoIterator<Item = (&'m Method<'m>, &'m Body)>,
    class: &Class,
    classes: &dyn ClassLookup,
    style: SwitchStyle,
) -> Result<Vec<Body>> {
    added
        .into_iter()
        .map(|(method, body)| one_with_frames(body, method, class, classes, style))
        .collect()
}

fn one_with_frames(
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
