//! Reads, splices and type-checks JVM classes.
//!
//! A [`Class`] borrows its bytes. [`Body`] is a method's code with symbolic operands and
//! instruction indexes in place of pool indexes and byte offsets.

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
mod format;
mod hierarchy;
mod insn;
mod lambda;
mod linking;
mod member_index;
mod module;
mod new_class;
pub mod opcode;
mod parse;
mod pool;
mod print;
mod serial;
mod splice;
mod stack_map;
mod subroutines;
mod text;
mod verify;
pub mod version;

pub use assemble::{Assembled, SwitchStyle, assemble, constant_size};
pub use attributes::attribute_entries;
pub use body::{Body, Frame, Handler, HandlerIndex, Variable};
pub use bootstrap::{Bootstrap, Loadable};
pub use class::{Attributes, Class, ClassSource, Field, Method, NEWEST_VERSION, access};
pub use decode::{decode, decode_to_read};
pub use descriptor::{
    BOXES, Kind, Signature, Type, array_of, descriptor_of, descriptor_parts, package_of,
};
pub use encoded::Encoded;
pub use format::parameter_slots;
pub use hierarchy::{ClassInfo, ClassLookup, MemberInfo, has_complete_hierarchy};
pub use insn::{CallSite, Constant, Insn, Member, Switch};
pub use lambda::Forwarder;
pub use linking::{Access, Resolved, Viewer, classes_in, element_class, named_class, resolve};
pub use member_index::Selector;
pub use module::{Export, Module, Requirement};
pub use new_class::NewClass;
pub use pool::{Pool, PoolAdditions};
pub use splice::{Additions, splice, splice_and_add};
pub use subroutines::inline_subroutines;
pub use text::utf16;
pub use verify::{Stack, VerifierConstraints, shuffle, verify};

/// An interned name, descriptor or string constant. It orders by content, never by address.
pub type Name = ustr::Ustr;

/// The class at the top of every hierarchy.
pub const OBJECT: &str = "java/lang/Object";

/// Why a class or method cannot be read or written.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("malformed class file: {0}")]
    Malformed(String),
    #[error("class file version {0} is newer than the newest supported, {NEWEST_VERSION}")]
    TooNew(u16),
    #[error("does not verify: {0}")]
    Unverifiable(String),
    #[error("exceeds a class file limit: {0}")]
    TooLarge(&'static str),
    #[error("unsupported: {0}")]
    Unsupported(String),
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// The message without the words that give its kind.
    pub fn cause(&self) -> String {
        match self {
            Error::Malformed(cause) | Error::Unverifiable(cause) => cause.clone(),
            _ => self.to_string(),
        }
    }
}

impl From<noak::error::DecodeError> for Error {
    fn from(error: noak::error::DecodeError) -> Self {
        Error::Malformed(error.to_string())
    }
}

fn malformed<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error::Malformed(cause.into()))
}
