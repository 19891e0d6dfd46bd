//! The JVM front end: lifts bytecode to a [`Flow`], from which the core builds the PEG.

mod blocks;
mod callees;
mod fused;
mod import;
mod library;
mod memo;
mod monitors;
mod names;
mod narrowing;
mod opcodes;
mod symbol_table;
mod translate;
mod types;

pub use callees::{Callees, Summary, Target, acts_for_caller, inspects_stack, is_costly};
pub use fused::is_fused;
pub use import::Import;
pub use library::{Declared, DeclaredMembers};
pub use memo::Memo;
pub use narrowing::narrow_results;
pub use opcodes::{kind_of, opcode_of, operator_of, ty_of};
pub use symbol_table::SymbolTable;

use pegjava_classfile::{Body, Method};
use pegjava_peg::{Flow, Loops};

/// Why a method has no flow.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum LiftError {
    #[error(transparent)]
    Class(#[from] pegjava_classfile::Error),
    #[error("does not verify: {0}")]
    Unverifiable(&'static str),
    #[error("its locking is not nested: {0}")]
    Locking(&'static str),
    #[error("it delegates to a constructor that is declared pure")]
    DelegatesToDeclared,
    #[error("unsupported: a handler covers only one of an iload and its caload")]
    SplitsFusedPair,
}

type Result<T> = std::result::Result<T, LiftError>;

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
