//! Finds the initializers that fail whatever their unmodelled calls do.
//!
//! The search takes an initializer that it cannot run to have ended. That is never true of these.

use pegjava_classfile::opcode::{INVOKESTATIC, IRETURN, RETURN};
use pegjava_classfile::{Insn, Method, Name};
use pegjava_program::{Program, Unit};

/// So many static calls are followed.
const DEEPEST_CALLS: usize = 2;

/// Whether the initializer of the class, or of a superclass, cannot return.
pub(super) fn always_fails_to_initialize(program: &Program, class: Name) -> bool {
    let superclasses = program.hierarchy.superclasses(class);
    let mut units = superclasses
        .iter()
        .filter_map(|class| program.unit(class.name));
    units.any(|unit| {
        unit.class
            .initializer()
            .is_some_and(|method| !may_return(program, unit, method, DEEPEST_CALLS))
    })
}

/// Whether some path leads to a return, past only such calls as may return.
fn may_return(program: &Program, unit: &Unit, method: &Method, depth: usize) -> bool {
    let Ok(body) = unit.body(method) else {
        return true;
    };
    let call_may_return = |insn: &Insn| {
        let Insn::Invoke(INVOKESTATIC, callee) = insn else {
            return true;
        };
        let target = program
            .unit(callee.class)
            .and_then(|unit| Some((unit, unit.class.method(callee.name, callee.descriptor)?)));
        depth == 0
            || target.is_none_or(|(unit, method)| may_return(program, unit, method, depth - 1))
    };
    let mut is_reached = vec![false; body.insns.len()];
    let mut pending: Vec<_> = body
        .handlers
        .iter()
        .map(|handler| handler.target)
        .chain([0])
        .collect();
    while let Some(index) = pending.pop() {
        let Some(insn) = body.insns.get(index as usize) else {
            continue;
        };
        if std::mem::replace(&mut is_reached[index as usize], true) {
            continue;
        }
        if matches!(insn, Insn::Plain(IRETURN..=RETURN)) {
            return true;
        }
        pending.extend(insn.targets());
        if insn.falls_through() && call_may_return(insn) {
            pending.push(index + 1);
        }
    }
    false
}
