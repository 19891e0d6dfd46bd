//! Decides whether new code is better than the input.

use crate::Tune;
use pegjava_classfile::opcode::{DREM, IDIV, IMUL};
use pegjava_classfile::{Body, Insn};
use pegjava_lift::Catalog;
use pegjava_peg::{Exit, Flow, Loops, Op, Operation, Symbols};
use pegjava_select::{Cost, operation_time};
use std::collections::BTreeMap;

/// HotSpot compiles no longer method.
const LARGEST_COMPILED: usize = 8000;
/// HotSpot inlines any method up to the first size, and hot ones up to the second.
const INLINING_LIMITS: [usize; 2] = [35, 325];

pub(super) fn check_compilable(before: usize, after: usize) -> Result<(), String> {
    if before <= LARGEST_COMPILED && after > LARGEST_COMPILED {
        Err("it would grow too large for the JIT".into())
    } else {
        Ok(())
    }
}

/// Each side is a body and its length. For the JIT, [`compiled_time`] has shown a gain already.
pub(super) fn is_better(tune: Tune, before: (&Body, usize), after: (&Body, usize), catalog: &Catalog) -> bool {
    match tune {
        Tune::Size => after.1 < before.1,
        Tune::Interpreter => interpreted_time(after.0, catalog) < interpreted_time(before.0, catalog),
        Tune::Jit => !INLINING_LIMITS.iter().any(|&limit| before.1 <= limit && after.1 > limit),
    }
}

/// The time of a flow's operations. Loads, stores and jumps cost nothing once compiled.
pub(super) fn compiled_time(flow: &Flow, symbols: &Symbols) -> u64 {
    let loops = Loops::new(flow);
    let block_time = |(id, block): (_, &pegjava_peg::Block)| {
        let operations = block.insts.iter().filter_map(|inst| match inst.operation {
            Operation::Pure(operator, ty) => Some(Op::Arith(operator, ty)),
            Operation::Effect { id, is_safe } => Some(Op::Effect { id, is_safe }),
            _ => None,
        });
        let fork = matches!(block.exit, Exit::Branch(..) | Exit::Switch(..)).then_some(Op::Fork);
        operations.chain(fork).map(|op| operation_time(op, symbols)).sum::<u64>()
            * Cost::frequency(loops.depth(loops.innermost(id)))
    };
    flow.blocks.entries().map(block_time).sum()
}

/// Counts instructions. A loop runs from a backward jump's target to the last jump there.
fn interpreted_time(body: &Body, catalog: &Catalog) -> u64 {
    let mut loop_ends = BTreeMap::new();
    for (index, insn) in (0..).zip(&body.insns) {
        loop_ends.extend(insn.targets().filter(|&target| target <= index).map(|target| (target, index)));
    }
    let mut open: Vec<u32> = Vec::new();
    let time = |(index, insn): (u32, &Insn)| {
        open.retain(|&end| end >= index);
        open.extend(loop_ends.get(&index));
        let own = match insn {
            Insn::Plain(IDIV..=DREM) => 8,
            Insn::Plain(IMUL..IDIV) | Insn::Field(..) | Insn::Typed(..) => 3,
            Insn::Invoke(..) | Insn::InvokeDynamic(_) => 20,
            _ => 1,
        };
        catalog.declared_cost(insn).map_or(own, u64::from) * Cost::frequency(open.len() as u32)
    };
    (0..).zip(&body.insns).map(time).sum()
}
