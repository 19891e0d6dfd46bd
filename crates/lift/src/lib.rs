//! The JVM front end: lifts bytecode to a [`Flow`], from which the core builds the PEG.
//!
//! This crate is trusted. Proofs are about flows, so they only say something about a method if its
//! flow means what its bytecode does. [`lift`] therefore applies no rewrite.
//!
//! # Why a flow means what its bytecode does
//!
//! **Values.** Each block is run once on symbolic values. Loads, stores and shuffles of the stack
//! only move values about, so they leave no instruction. Arithmetic that cannot throw becomes a
//! pure instruction. Everything else becomes an effect, in the order of the bytecode.
//!
//! **Exceptions.** An instruction that may throw under a handler ends its block. The block gets an
//! edge for each entry of the exception table that covers the instruction, in the table's order, up
//! to the first that catches everything. The edge carries the locals as they were before the
//! instruction. An effect without such edges throws out of the method.
//!
//! **Effects.** The [`SymbolTable`] gives each distinct instruction one
//! [`Effect`](pegjava_peg::Effect), so equal ids mean equal instructions. An instruction is opaque
//! unless more is certain: it may then throw and change any memory. A call is described further
//! only if a rule file declares it, or if it is certain which method runs and that method's body
//! shows what it does.
//!
//! **Memory.** A field is a [`Place`](pegjava_peg::Place) only if it certainly links and is not
//! volatile. The place is that of the declaration which the reference resolves to, so two names of
//! one field share it, and different fields never do. Array elements have one place for each load
//! instruction, since no array can be read by two of them.
//!
//! # What it assumes
//!
//! The code passes the JVM's verifier. Lifting refuses what it trips over, such as a stack that
//! underflows, but is no verifier. The classes at run time are those that the lookup describes, and
//! the declarations of rule files are true.
//!
//! # What a flow leaves out
//!
//! Errors that the JVM may raise anywhere, such as running out of stack, have no edges from
//! instructions that cannot otherwise throw. What `ireturn` does to a result narrower than an `int`
//! only shows after [`narrow_results`]. The lock of a synchronized method is not in its flow.

mod blocks;
mod callees;
mod classes;
mod error;
mod fused;
mod import;
mod library;
mod memo;
mod monitors;
mod names;
mod narrowing;
pub mod objects;
mod opcodes;
mod overriding;
mod symbol_table;
#[cfg(test)]
mod tests;
mod translate;
mod types;

pub use callees::{Callees, Summary, Target, acts_for_caller, inspects_stack, is_costly};
pub use classes::ValueClasses;
pub use error::LiftError;
pub use fused::is_fused;
pub use import::Import;
pub use library::{Declared, DeclaredMembers};
pub use memo::Memo;
pub use narrowing::{cut_to, narrow_results};
pub use opcodes::{kind_of, opcode_of, operator_of, ty_of};
pub use overriding::{is_one_member, is_same_or_override, search_name};
pub use symbol_table::SymbolTable;
pub use types::is_assignable;

use error::Result;
use pegjava_classfile::{Body, Method};
use pegjava_peg::{Flow, Loops};

/// Lifts a body without subroutines. It applies no rewrite, so the proof can rely on it.
pub fn lift(body: &Body, method: &Method, symbol_table: &mut SymbolTable) -> Result<Flow> {
    fused::check_ranges(body)?;
    let blocks = blocks::Blocks::new(body)?;
    let mut flow = translate::translate(body, method, &blocks, symbol_table)?;
    if !body.handlers.is_empty() {
        flow.separate_handlers_from_headers(&Loops::new(&flow));
    }
    if blocks.has_locks {
        monitors::check_nesting(&flow, &symbol_table.symbols)?;
    }
    Ok(flow)
}
