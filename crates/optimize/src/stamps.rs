//! Recognizes the methods that an earlier run has dealt with, so that a second run changes nothing.
//!
//! An idiom keeps the original code as its fallback, and would find it there again. So a changed
//! method leaves a stamp: an unused text in the constant pool with a hash of the method's new code.
//! It lapses when that code changes. A method that uses a stamped one is left alone too, since the
//! first run judged it by a body that is now gone.

use pegjava_certify::callees_of;
use pegjava_changes::APPLICATION_STAMP;
use pegjava_classfile::{Class, ClassInfo, ClassLookup, Method, Name, PoolAdditions, decode};
use pegjava_program::Scopes;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::sync::Arc;

const PREFIX: &str = "pegjava:";
/// No analysis of a callee looks further than this many calls.
const DEEPEST_CALLS: usize = 5;

/// A method's class, name and descriptor.
type Key = [Name; 3];

/// `code` is the content of the method's `Code` attribute. FNV-1a, unlike the standard hashers,
/// never changes.
pub(crate) fn stamp_of(method: &Method, code: &[u8]) -> String {
    let bytes = method
        .name
        .bytes()
        .chain(method.descriptor.bytes())
        .chain(code.iter().copied());
    let hash = bytes.fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    });
    format!("{PREFIX}{hash:016x}")
}

fn key_of(method: &Method) -> Key {
    [method.class, method.name, method.descriptor]
}

/// The methods that a run leaves as they are.
#[derive(Default)]
pub(crate) struct Settled(FxHashSet<Key>);

impl Settled {
    pub fn find(input: &[Class], scopes: &Scopes, classes: &dyn ClassLookup) -> Settled {
        let mut settled: FxHashSet<Key> = input.par_iter().flat_map_iter(stamped_in).collect();
        let stamped_scopes: FxHashSet<_> =
            settled.iter().filter_map(|key| scopes.of(key[0])).collect();
        let calls: Vec<_> = input
            .par_iter()
            .filter(|class| {
                scopes
                    .of(class.name)
                    .is_some_and(|scope| stamped_scopes.contains(&scope))
            })
            .flat_map_iter(|class| calls_in(class, classes))
            .filter(|call| scopes.of(call.caller[0]) == scopes.of(call.callee[0]))
            .collect();
        for _ in 0..DEEPEST_CALLS {
            let callers: Vec<_> = calls
                .iter()
                .filter(|it| settled.contains(&it.callee))
                .map(|it| it.caller)
                .collect();
            settled.extend(callers);
        }
        Settled(settled)
    }

    pub fn contains(&self, method: &Method) -> bool {
        self.0.contains(&key_of(method))
    }
}

/// Whether an earlier run has changed the class.
pub(crate) fn has_stamps(class: &Class) -> bool {
    class
        .pool
        .any_text(|text| text.starts_with(PREFIX.as_bytes()))
}

fn stamped_in(class: &Class) -> Vec<Key> {
    if !has_stamps(class) {
        return Vec::new();
    }
    if class.pool.has_text(APPLICATION_STAMP) {
        return class.methods.iter().map(key_of).collect();
    }
    let is_stamped = |method: &&Method| {
        method
            .code()
            .is_some_and(|code| class.pool.has_text(&stamp_of(method, code)))
    };
    class
        .methods
        .iter()
        .filter(is_stamped)
        .map(key_of)
        .collect()
}

struct Call {
    caller: Key,
    callee: Key,
}

/// Making a lambda counts as a call to its body.
fn calls_in(class: &Class, classes: &dyn ClassLookup) -> Vec<Call> {
    let bootstraps = class.bootstraps().unwrap_or_default();
    let supertypes = classes.supertypes(class.name);
    let mut calls = Vec::new();
    for method in &class.methods {
        // What an instance method may call depends on the initializers, which may make instances
        // early.
        if !method.is_static() {
            let callee = |owner: &Arc<ClassInfo>| [owner.name, "<clinit>".into(), "()V".into()];
            calls.extend(supertypes.iter().map(|owner| Call {
                caller: key_of(method),
                callee: callee(owner),
            }));
        }
        let body = method
            .code()
            .and_then(|code| decode(code, method, &PoolAdditions::new(&class.pool)).ok());
        for callee in body.iter().flat_map(|body| callees_of(body, &bootstraps)) {
            if let Some((owner, _)) = classes.declaration(&callee) {
                calls.push(Call {
                    caller: key_of(method),
                    callee: [owner.name, callee.name, callee.descriptor],
                });
            }
        }
    }
    calls
}
