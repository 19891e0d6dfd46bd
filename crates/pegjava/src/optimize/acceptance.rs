//! Decides whether new code is better than the input.

use super::improve::Version;
use crate::Tune;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Insn};
use pegjava_lift::Catalog;
use pegjava_peg::{Block, BlockId, Edge, Exit, Flow, Loops, Step};
use pegjava_select::OPERATION_WEIGHT;

/// HotSpot compiles no longer method.
const LARGEST_COMPILED: usize = 8000;
/// HotSpot inlines any method up to the first size, and hot ones up to the second.
const INLINING_LIMITS: [usize; 2] = [35, 325];
/// Sums of frequencies differ by rounding.
const LEAST_GAIN: f64 = 1e-6;

pub(super) fn check_compilable(before: usize, after: usize) -> Result<(), String> {
    if before <= LARGEST_COMPILED && after > LARGEST_COMPILED {
        Err("it would grow too large for the JIT".into())
    } else {
        Ok(())
    }
}

/// `None` unless `after` is better than `before`; the least rank is the best. Each is a body
/// and its length. For the JIT, the version's flow has shown a gain already.
pub(super) fn rank(
    tune: Tune,
    version: &Version,
    before: (&Body, usize),
    after: (&Body, usize),
    catalog: &Catalog,
) -> Option<f64> {
    // These were weighed as flows: a callee's body is no part of its caller's time, and a peeled loop
    // is taken to run as often as the whole one.
    let is_weighed = [Step::Inline, Step::TailRecursion, Step::PeelLoop, Step::RotateLoop]
        .into_iter()
        .any(|step| version.uses(step));
    match tune {
        Tune::Size => Some(after.1 as f64 - before.1 as f64).filter(|&growth| growth < 0.0),
        Tune::Interpreter if is_weighed => Some(f64::MIN),
        Tune::Interpreter => Some(interpreted_time(after.0, catalog) - interpreted_time(before.0, catalog))
            .filter(|&loss| loss < -LEAST_GAIN),
        Tune::Jit => {
            let crosses_limit = INLINING_LIMITS.iter().any(|&limit| before.1 <= limit && after.1 > limit);
            (!crosses_limit || is_weighed && !version.uses(Step::Inline)).then_some(0.0)
        }
    }
}

/// Why [`rank`] gives `None`.
pub(super) fn why_not(tune: Tune) -> &'static str {
    match tune {
        Tune::Size => "it would not be shorter",
        Tune::Interpreter => "it would not run fewer instructions",
        Tune::Jit => "it would grow past one of HotSpot's limits for inlining",
    }
}

/// The expected time of the instructions that one call runs.
fn interpreted_time(body: &Body, catalog: &Catalog) -> f64 {
    let mut starts = vec![false; body.insns.len() + 1];
    for (index, insn) in body.insns.iter().enumerate() {
        insn.targets().for_each(|target| starts[target as usize] = true);
        starts[index + 1] |= !insn.falls_through() || insn.targets().next().is_some();
    }
    body.handlers.iter().for_each(|handler| starts[handler.target as usize] = true);
    // The entry stays empty, as nothing may lead back to it.
    starts[0] = true;
    let mut blocks = 0;
    let number = |&starts: &bool| {
        blocks += u32::from(starts);
        BlockId(blocks)
    };
    let block_of: Vec<_> = starts.iter().map(number).collect();
    let mut flow = Flow::default();
    flow.blocks = (0..=block_of[body.insns.len() - 1].0).map(|_| Block::default()).collect();
    flow.blocks[Flow::ENTRY].edges.push(Edge::to(block_of[0]));
    for handler in &body.handlers {
        let block = &mut flow.blocks[block_of[handler.start as usize]];
        block.edges.push(Edge::to(block_of[handler.target as usize]));
        block.exit = Exit::Guard { catches: block.edges.iter().map(|_| None).collect() };
    }
    for (index, insn) in body.insns.iter().enumerate() {
        let falls_out = insn.falls_through() && starts[index + 1] && index + 1 < body.insns.len();
        let mut targets: Vec<_> = insn.targets().chain(falls_out.then_some(index as u32 + 1)).collect();
        targets.sort_unstable();
        targets.dedup();
        flow.blocks[block_of[index]]
            .edges
            .extend(targets.into_iter().map(|target| Edge::to(block_of[target as usize])));
    }
    let runs = flow.frequencies(&Loops::new(&flow));
    body.insns.iter().zip(block_of).map(|(insn, block)| instruction_time(insn, catalog) as f64 * runs[block]).sum()
}

fn instruction_time(insn: &Insn, catalog: &Catalog) -> u64 {
    let additions = match insn {
        Insn::Load(..) | Insn::Store(..) | Insn::Const(_) | Insn::Goto(_) | Insn::Plain(NOP | POP..=SWAP) => return 1,
        Insn::Plain(IDIV..=DREM) => 8,
        Insn::Plain(IMUL..IDIV | IALOAD..=SALOAD | IASTORE..=SASTORE) | Insn::Field(..) | Insn::Typed(..) => 3,
        Insn::Branch(..) | Insn::Switch(_) => 2,
        Insn::Invoke(..) | Insn::InvokeDynamic(_) => 20,
        _ => 1,
    };
    catalog.declared_cost(insn).map_or(additions, u64::from) * OPERATION_WEIGHT
}
