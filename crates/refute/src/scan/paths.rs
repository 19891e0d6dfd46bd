//! Which instructions and methods a call must run, and which it may run.

use indexmap::IndexMap;
use pegjava_classfile::opcode::{IRETURN, RETURN};
use pegjava_classfile::{Body, Insn, Member};
use pegjava_sandbox::{Classes, LoadedMethod, Origin};
use rustc_hash::FxBuildHasher;

const MOST_REACHABLE: usize = 1000;

/// Whether the method can return from `start`, and only by way of `index`. Handlers are left out.
pub(super) fn must_pass(body: &Body, start: u32, index: u32) -> bool {
    !can_return(body, start, Some(index)) && can_return(body, start, None)
}

fn can_return(body: &Body, start: u32, avoided: Option<u32>) -> bool {
    let mut is_seen = vec![false; body.insns.len()];
    let mut pending = vec![start];
    while let Some(index) = pending.pop() {
        let Some(insn) = body.insns.get(index as usize) else {
            continue;
        };
        if Some(index) == avoided || is_seen[index as usize] {
            continue;
        }
        is_seen[index as usize] = true;
        if matches!(insn, Insn::Plain(IRETURN..=RETURN)) {
            return true;
        }
        pending.extend(insn.targets());
        if insn.falls_through() {
            pending.push(index + 1);
        }
    }
    false
}

/// The methods outside the JDK that `roots` may run, with themselves. `None` if they are too many.
pub(super) fn reachable_from<'a>(
    roots: Vec<LoadedMethod<'a>>,
    classes: &mut Classes<'a>,
) -> Option<Vec<LoadedMethod<'a>>> {
    let mut found: IndexMap<Member, LoadedMethod, FxBuildHasher> = IndexMap::default();
    let mut pending = roots;
    while let Some(method) = pending.pop() {
        if method.class.origin == Origin::Jdk
            || found.insert(method.member(), method.clone()).is_some()
        {
            continue;
        }
        if found.len() > MOST_REACHABLE {
            return None;
        }
        for insn in method.body().iter().flat_map(|body| &body.insns) {
            match insn {
                Insn::Invoke(_, named) => {
                    let Some(callee) = classes.method(named) else {
                        continue;
                    };
                    if callee.class.origin != Origin::Jdk && !found.contains_key(&callee.member()) {
                        pending.extend(classes.overrides_of(&callee, named.class));
                        pending.push(callee);
                    }
                }
                Insn::InvokeDynamic(site) => {
                    pending.extend(classes.lambda_body(&method.class, *site))
                }
                _ => {}
            }
        }
    }
    Some(found.into_values().collect())
}
