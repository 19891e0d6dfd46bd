//! Looks into the classes of an input and its output.

use super::archive::entries;
use pegjava_classfile::{Body, Class, Method, PoolAdditions, decode};
use std::path::Path;

pub fn body_of(class: &Class, method: &Method) -> Option<Body> {
    Some(decode(method.code()?, method, &PoolAdditions::new(&class.pool)).unwrap())
}

pub fn for_each_class_pair(before: &Path, after: &Path, mut check: impl FnMut(&Class, &Class)) {
    let (before, after) = (entries(before), entries(after));
    assert!(
        before
            .iter()
            .map(|entry| &entry.0)
            .eq(after.iter().map(|entry| &entry.0)),
        "the entries differ"
    );
    for (old, new) in before
        .iter()
        .zip(&after)
        .filter(|(old, _)| old.0.ends_with(".class"))
    {
        check(
            &Class::parse(&old.1).unwrap(),
            &Class::parse(&new.1).unwrap(),
        );
    }
}

/// Fails if no method has changed, since nothing would be checked.
pub fn for_each_changed_method(
    before: &Path,
    after: &Path,
    mut check: impl FnMut(&Method, &Body, &Body),
) {
    let mut has_changed = false;
    for_each_class_pair(before, after, |old_class, new_class| {
        for (old, new) in old_class
            .methods
            .iter()
            .zip(&new_class.methods)
            .filter(|it| it.0.code() != it.1.code())
        {
            check(
                old,
                &body_of(old_class, old).unwrap(),
                &body_of(new_class, new).unwrap(),
            );
            has_changed = true;
        }
    });
    assert!(has_changed, "no method changed");
}

/// Where `part`, which borrows from the class, ends in its file.
pub fn end_of(class: &Class, part: &[u8]) -> usize {
    part.as_ptr_range().end.addr() - class.bytes.as_ptr().addr()
}
