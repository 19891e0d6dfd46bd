//! Recognizes the fields that look like lazily filled caches.

use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Member, Name, access};
use pegjava_sandbox::{Classes, Field, LoadedClass, LoadedMethod, Origin, is_reference};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Whether a getter or a private helper tests the field and then sets it, or sets it along with
/// such a guard.
pub(crate) fn is_cache(field: &Field, classes: &mut Classes) -> bool {
    if field.has(access::FINAL) || field.origin == Origin::Jdk {
        return false;
    }
    let Some(owner) = classes.load(field.member.class) else {
        return false;
    };
    owner
        .cache_fields
        .get_or_init(|| cache_fields(&owner))
        .contains(&field.member.name)
}

fn cache_fields(class: &Arc<LoadedClass>) -> FxHashSet<Name> {
    class
        .own_methods()
        .flat_map(|method| filled_by(&method))
        .collect()
}

fn filled_by(method: &LoadedMethod) -> Vec<Name> {
    let has_result = !method.member().descriptor.ends_with(")V");
    if method.is_initializer() || !has_result && !method.has(access::PRIVATE) {
        return Vec::new();
    }
    let may_guard =
        |field: &Member| has_result || field.descriptor == "Z" || is_reference(&field.descriptor);
    let mut read = Vec::new();
    let mut tested = FxHashSet::default();
    let mut guards = Vec::new();
    let mut companions = Vec::new();
    for insn in method.decode().iter().flat_map(|body| &body.insns) {
        match insn {
            Insn::Field(_, field) if field.class != method.class.name => {}
            Insn::Field(GETFIELD | GETSTATIC, field) => read.push(field.name),
            Insn::Field(_, field) if tested.contains(&field.name) && may_guard(field) => {
                guards.push(field.name)
            }
            // A field that was just read is being updated, as a counter is.
            Insn::Field(_, field) if !tested.is_empty() && !read.contains(&field.name) => {
                companions.push(field.name)
            }
            Insn::Branch(..) => tested.extend(read.drain(..)),
            Insn::Plain(IRETURN..=RETURN) => read.clear(),
            _ => {}
        }
    }
    if guards.is_empty() {
        guards
    } else {
        [guards, companions].concat()
    }
}
