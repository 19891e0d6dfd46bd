//! Tells a static field that may stay null from one that the program must set as it starts.

use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Insn};

const MOST_STEPS: usize = 32;

/// Whether the code from `next` on only tests the value that was just loaded, and goes on with its
/// work if that is null.
pub(crate) fn tolerates_null(body: &Body, next: u32) -> bool {
    let rest = body.insns.get(next as usize..).unwrap_or_default();
    let copies = match rest {
        [Insn::Store(_, stored), Insn::Load(_, loaded), ..] if stored == loaded => 2,
        [Insn::Plain(DUP), Insn::Store(..), ..] => 2,
        _ => 0,
    };
    match rest.get(copies) {
        Some(&Insn::Branch(IFNULL, target)) => !gives_up(body, target),
        Some(Insn::Branch(IFNONNULL, _)) => !gives_up(body, next + copies as u32 + 1),
        _ => false,
    }
}

/// Whether the code from `start` on throws, or returns a constant, without a further test.
fn gives_up(body: &Body, start: u32) -> bool {
    let mut index = start;
    let mut has_constant = false;
    for _ in 0..MOST_STEPS {
        match body.insns.get(index as usize) {
            Some(Insn::Plain(ATHROW)) => return true,
            Some(Insn::Plain(IRETURN..=RETURN)) => return has_constant,
            None | Some(Insn::Branch(..) | Insn::Switch(_)) => return false,
            Some(&Insn::Goto(target)) => index = target,
            Some(insn) => {
                has_constant = matches!(insn, Insn::Const(_));
                index += 1;
            }
        }
    }
    false
}
