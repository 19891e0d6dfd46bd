//! Everything that touches files: the inputs and outputs, the class path and the JDK.

mod application;
mod class_path;
mod directory;
mod entry;
mod folder;
mod input;
mod jar;
mod layout;
pub(crate) mod limits;
pub(crate) mod manifest;
mod output;
mod parallel;
mod paths;
mod reading;
mod records;
mod rewritten;
mod signature;
mod signature_check;
mod source;

pub(crate) use application::{Application, Archive, named_classes, packages};
pub(crate) use class_path::{ClassNames, ClassPath, Dependencies, expand_wildcard};
pub(crate) use entry::{Changes, Entry, Listed};
pub(crate) use input::Input;
pub(crate) use layout::{INSIDE, is_library};
pub(crate) use output::Outputs;
pub(crate) use parallel::in_parallel;
pub use reading::read_arguments;
pub(crate) use reading::{read_text, read_within};
pub(crate) use signature::{is_signature, signs};
pub(crate) use signature_check::BrokenSignature;
