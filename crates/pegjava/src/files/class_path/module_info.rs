//! The class that describes a module.

use pegjava_classfile::{Class, Module};
use std::sync::Arc;

pub(super) const CLASS_NAME: &str = "module-info";

/// The module that a class file describes, if it describes one.
pub(super) fn parse(bytes: &[u8]) -> Option<Arc<Module>> {
    Class::parse_any_version(bytes).ok()?.module().map(Arc::new)
}
