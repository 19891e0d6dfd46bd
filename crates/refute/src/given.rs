//! Compares the bodies that a rule was proved from with those that the program has now.

use crate::fingerprint::fingerprint;
use pegjava_classfile::Class;
use pegjava_sandbox::{Classes, member};
use pegjava_saturate::GivenBody;
use rustc_hash::FxHashSet;

/// Whether every copy of the method has the given code. `None` if the program has no copy.
pub(crate) fn is_unchanged(given: &GivenBody, classes: &mut Classes) -> Option<bool> {
    let named = member(&given.class, &given.name, &given.descriptor);
    let mut pending = vec![named.class];
    // A default method is in none of the superclasses.
    pending.extend(classes.method(&named).map(|method| method.class.name));
    let mut seen = FxHashSet::default();
    let mut verdict = None;
    while let Some(name) = pending.pop() {
        if !seen.insert(name) {
            continue;
        }
        for bytes in classes.source.copies(name) {
            let Ok(class) = Class::parse_any_version(&bytes) else {
                continue;
            };
            match class.method(named.name, named.descriptor) {
                Some(method)
                    if fingerprint(&class, method).as_ref() != Some(&given.fingerprint) =>
                {
                    return Some(false);
                }
                Some(_) => verdict = Some(true),
                None => pending.extend(class.superclass),
            }
        }
    }
    verdict
}
