//! Finds the methods that an application may run to see whether they link.
//!
//! A program learns that its JDK is too old, or that an optional jar is not on its class path, by
//! catching the error of a method reference. A lowered reference notices a missing class at once, but
//! a missing method, or a class that does not verify, only once it is called.
//!
//! The handler may be in a caller, so this takes each method that is called under one, the
//! initializer of each class that is used there, and what those call in turn.

use crate::calls::{Callee, Classes, run_by};
use pegjava_classfile::opcode::ATHROW;
use pegjava_classfile::{Body, Class, Handler, Insn, Method};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// The classes that a probe catches.
const LINKING_ERRORS: [&str; 7] = [
    "java/lang/BootstrapMethodError",
    "java/lang/Error",
    "java/lang/IncompatibleClassChangeError",
    "java/lang/LinkageError",
    "java/lang/NoClassDefFoundError",
    "java/lang/NoSuchMethodError",
    "java/lang/Throwable",
];
/// So many calls are followed from a method that is called under such a handler.
const DEEPEST_CALLS: usize = 2;

/// The methods that may be probed.
#[derive(Default)]
pub(crate) struct Probes(FxHashSet<Callee>);

impl Probes {
    pub fn find(classes: &Classes) -> Probes {
        let mut latest: Vec<Callee> = classes
            .par_iter()
            .flat_map_iter(|(_, class)| probed_by(class))
            .collect();
        let mut found = FxHashSet::from_iter(latest.iter().copied());
        for _ in 0..DEEPEST_CALLS {
            let mut next = Vec::new();
            for (class, (name, descriptor)) in latest {
                if let Some(class) = classes.get(&class)
                    && let Some(method) = class.method(name, descriptor)
                    && let Ok(body) = class.body_of(method)
                {
                    let callees = body.insns.iter().flat_map(run_by);
                    next.extend(callees.filter(|&callee| found.insert(callee)));
                }
            }
            latest = next;
        }
        Probes(found)
    }

    pub fn contains(&self, method: &Method) -> bool {
        self.0.contains(&(method.class, method.selector()))
    }
}

/// Whether the handler catches `Throwable` and throws it again, as one that closes a resource does.
fn only_cleans_up(body: &Body, handler: &Handler) -> bool {
    let Some(&Insn::Store(kind, slot)) = body.insns.get(handler.target as usize) else {
        return false;
    };
    let rethrow = [Insn::Load(kind, slot), Insn::Plain(ATHROW)];
    let mut pairs = body.insns[handler.target as usize..].windows(2);
    let first_throw = pairs.find(|pair| pair[1] == rethrow[1]);
    handler.class == Some("java/lang/Throwable".into()) && first_throw == Some(&rethrow[..])
}

/// What the class runs under its handlers for errors of linking.
fn probed_by(class: &Class) -> Vec<Callee> {
    let is_error = |text: &[u8]| LINKING_ERRORS.iter().any(|it| it.as_bytes() == text);
    if !class.pool.any_text(is_error) {
        return Vec::new();
    }
    let mut probed = Vec::new();
    for body in class.methods.iter().filter_map(|it| class.body_of(it).ok()) {
        for handler in &body.handlers {
            if handler.class.is_some_and(|it| is_error(it.as_bytes()))
                && !only_cleans_up(&body, handler)
            {
                let covered = (0..).zip(&body.insns).filter(|&(at, _)| handler.covers(at));
                probed.extend(covered.flat_map(|(_, insn)| run_by(insn)));
            }
        }
    }
    probed
}
