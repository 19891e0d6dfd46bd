//! Reads, splices and type-checks JVM classes.
//!
//! A [`Class`] borrows its bytes. A [`Body`] is a method's code with symbolic operands and
//! instruction indexes in place of pool indexes and byte offsets.
//!
//! | To | Use |
//! |---|---|
//! | Read a class and its code | [`Class::parse`], then [`Class::body_of`] |
//! | Learn whether the JVM would load it | [`Class::check_format`] and [`verify()`] |
//! | Learn what a reference links to | [`resolve`] and [`Viewer`] |
//! | Write new code into a class | [`assemble()`], then [`splice()`] or [`splice_and_add`] |
//! | Change its declarations too | [`reshape()`] |
//! | Give classes and members other names | [`rename()`] |
//! | Write a class from nothing | [`NewClass`] |
//!
//! # What rests on this crate
//!
//! The crate is trusted. A proof is about bodies, so it says something of a class file only if
//! [`decode()`] reads code as the JVM does, and the splicer changes nothing but what it is given.
//! The assembler needs less trust: [`Class::encode`] decodes what it wrote, so that the proof can
//! be about the bytes.

mod annotation_values;
mod annotations;
mod assemble;
mod attributes;
mod body;
mod bootstrap;
mod bytes;
mod class;
mod decode;
mod descriptor;
mod encoded;
mod error;
mod format;
mod format_code;
mod generic;
mod hierarchy;
mod insn;
mod insn_decoder;
mod insn_encoder;
mod lambda;
mod linking;
mod member_index;
mod module;
mod new_class;
mod offsets;
pub mod opcode;
mod parse;
mod pool;
mod pool_additions;
mod print;
mod rename;
mod reshape;
mod serial;
mod splice;
mod stack_map;
mod subroutines;
mod text;
mod verify;
pub mod version;

pub use annotation_values::Annotation;
pub use assemble::{Assembled, assemble};
pub use attributes::attribute_entries;
pub use body::{Body, Frame, Handler, HandlerIndex, Variable};
pub use bootstrap::Bootstrap;
pub use class::{Attributes, Class, ClassSource, Field, Method, access};
pub use decode::{decode, decode_to_read};
pub use descriptor::{
    BOXES, Kind, Signature, Type, array_of, box_of, descriptor_of, descriptor_parts, package_of,
};
pub use encoded::Encoded;
pub use error::{Error, Result};
pub use format_code::parameter_slots;
pub use generic::rename_in_signature;
pub use hierarchy::{ClassInfo, ClassLookup, MemberInfo, has_complete_hierarchy};
pub use insn::{CallSite, Constant, Insn, Loadable, Member, Switch};
pub use insn_encoder::{SwitchStyle, constant_size};
pub use lambda::Forwarder;
pub use linking::{
    Access, Resolved, Viewer, classes_in, element_class, fits_instruction, has_right_kind,
    named_class, resolve,
};
pub use member_index::Selector;
pub use module::{Export, Module, Requirement};
pub use new_class::{Enclosure, NewClass};
pub use pool::Pool;
pub use pool_additions::PoolAdditions;
pub use rename::{Renamer, rename};
pub use reshape::{Reshaping, reshape};
pub use splice::{Additions, splice, splice_and_add};
pub use subroutines::inline_subroutines;
pub use text::{string_hash_code, utf16};
pub use verify::{
    Stack, VerifierConstraints, first_version_with, shuffle, verify, verify_watching,
};
pub use version::NEWEST_VERSION;

use error::malformed;

/// An interned name, descriptor or string constant. It orders by content, never by address.
pub type Name = ustr::Ustr;

/// The class at the top of every hierarchy.
pub const OBJECT: &str = "java/lang/Object";
pub use text::ESCAPE;
