//! Reads LLVM's printed IR into a [`Module`], and checks that it is well formed.
//!
//! This crate is trusted: a proof is about the model that it builds. It follows the Language
//! Reference of LLVM 22, and also reads what earlier versions print.
//!
//! # What is kept
//!
//! A word that the reader does not know is kept as text, and the user of the model must decide
//! about it. Such text is in [`Instruction::unknown`], [`Expression::unknown`], [`Symbol::other`],
//! [`Attribute::Other`], [`ConstantKind::Other`] and [`TypeKind::Other`]. Attached metadata of every
//! kind is kept. Only these are dropped, since they have no effect on a run: comments, debug
//! records, calls of `llvm.dbg.*`, use-list orders and summary entries.
//!
//! # Comparing two modules
//!
//! [`Type`], [`Attributes`] and [`Constant`] compare by content with `==`, also across modules.
//! A constant refers to a global by its name. A [`MetadataId`] belongs to one module, and
//! [`Module::metadata_content`] gives a form that can be compared. [`Canonicalizer`] does so for
//! whole functions.
//!
//! # What is checked
//!
//! - Every name is defined once, and each use has the type of the definition.
//! - The operands of each instruction and constant expression have the types that it needs.
//! - Each block ends in its only terminator, and has its phis first. No edge enters the entry block.
//! - A phi has one input for each edge into its block, and equal inputs for equal predecessors.
//! - In blocks that the entry reaches, definitions dominate uses. As in LLVM, an instruction in any
//!   other block may even use itself, so walk [`Cfg::reverse_postorder`].
//!
//! The signatures of intrinsics, the shape of metadata, and whether an attribute suits its place
//! are not checked. A call may have another type than its callee, which is valid IR.

mod attribute;
mod canonical;
mod cfg;
mod constant;
mod error;
mod function;
mod instruction;
mod keyword;
mod layout;
mod lex;
mod metadata;
mod module;
mod operator;
mod parse;
mod types;
mod typing;
mod verify;
mod visit;
mod words;

pub use attribute::{
    Access, Attribute, AttributeFlag, Attributes, Captured, Captures, IntRange, MemoryEffects,
    TypeAttribute,
};
pub use canonical::{CanonicalFunction, Canonicalizer};
pub use cfg::Cfg;
pub use constant::{Constant, ConstantKind, Expression, InlineAsm, Replacement};
pub use error::{Error, MAX_BYTES, MAX_NESTING, Span};
pub use function::{
    Block, BlockId, Body, Definition, Function, InstructionId, Parameter, Value, ValueId,
};
pub use instruction::{
    Argument, Atomic, Bundle, Call, Case, Clause, Incoming, Instruction, Op, Operand,
};
pub use layout::{DataLayout, StructLayout};
pub use metadata::{Attachment, Attachments, Metadata, MetadataId, Node, NodeKind};
pub use module::{Alias, Global, GlobalRef, Linkage, Module, Symbol, UnnamedAddr};
pub use operator::{BinaryOp, CastOp, Flags, FloatPredicate, IntPredicate, Ordering, RmwOp};
pub use types::{FloatKind, Signature, Type, TypeKind};
pub use words::{Reference, Word};

/// An interned string. A name has no sigil and no quotes. In names and strings, `\XX` stands for a
/// backslash, a quote, or a byte that is not printable ASCII, so equal text means equal bytes.
pub type Name = ustr::Ustr;
