//! An index of the input's classes, which finds subtypes and factories without loading every class.

use crate::source::ClassSource;
use indexmap::IndexSet;
use pegjava_classfile::{Class, Name};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// The input's classes by the types that they mention.
#[derive(Default)]
pub(crate) struct InputIndex {
    pub by_direct_supertype: FxHashMap<Name, Vec<Name>>,
    /// The classes by the result type of any method or call site in their constant pools.
    pub by_result: FxHashMap<Name, Vec<Name>>,
    /// The direct supertypes that are not the input's, in a fixed order.
    pub outside_supertypes: Vec<Name>,
}

fn result_class(descriptor: &[u8]) -> Option<Name> {
    let descriptor = std::str::from_utf8(descriptor.strip_prefix(b"(")?).ok()?;
    let (_, result) = descriptor.rsplit_once(")L")?;
    Some(result.strip_suffix(';')?.into())
}

impl InputIndex {
    pub fn new(source: &dyn ClassSource) -> InputIndex {
        let mut index = InputIndex::default();
        let names: IndexSet<Name, FxBuildHasher> = source.input_classes().into_iter().collect();
        for &name in &names {
            let Some(file) = source.read(name) else {
                continue;
            };
            let Ok(class) = Class::parse_any_version(file.bytes) else {
                continue;
            };
            for &supertype in class.superclass.iter().chain(&class.interfaces) {
                let subtypes = index.by_direct_supertype.entry(supertype).or_default();
                if subtypes.is_empty() && !names.contains(&supertype) {
                    index.outside_supertypes.push(supertype);
                }
                subtypes.push(name);
            }
            for result in class.pool.texts().filter_map(result_class) {
                let users = index.by_result.entry(result).or_default();
                if users.last() != Some(&name) {
                    users.push(name);
                }
            }
        }
        index
    }
}
