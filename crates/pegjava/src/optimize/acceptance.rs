//! Decides whether new code is better than the input.

use super::improve::Version;
use super::jit::LIMITS;
use super::subject::{Code, Subject};
use crate::Tune;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Insn};
use pegjava_lift::SymbolTable;
use pegjava_peg::{Block, BlockId, Edge, Exit, Flow, Loops, Step};
use pegjava_select::OPERATION_WEIGHT;

/// Sums of frequencies differ by rounding.
const LEAST_GAIN: f64 = 1e-6;

pub(super) fn check_compilable(before: usize, after: usize) -> Result<(), String> {
    if before <= LIMITS[2] && after > LIMITS[2] {
        Err("it would grow too large for the JIT".into())
    } else {
        Ok(())
    }
}

/// The least rank is the best, and the error says why the code is no better than the input's. For the JIT, the
/// version's flow has shown a gain already, or is meant to be shorter.
pub(super) fn rank(
    tune: Tune,
    subject: &Subject,
    version: &Version,
    code: &Code,
    symbol_table: &SymbolTable,
) -> Result<f64, &'static str> {
    // These were weighed as flows: a callee's body is no part of its caller's time, and a peeled loop
    // is taken to run as often as the whole one.
    let is_weighed = [
        Step::Inline,
        Step::TailRecursion,
        Step::PeelLoop,
        Step::RotateLoop,
    ]
    .into_iter()
    .any(|step| version.uses(step));
    let (before, after) = (subject.method.code_length(), code.code_length);
    let outgrows = |limit: usize| before <= limit && after > limit;
    let unless =
        |fails: bool, why: &'static str, rank: f64| if fails { Err(why) } else { Ok(rank) };
    const OUTGROWN: &str = "it would grow past one of HotSpot's limits for inlining";
    match tune {
        Tune::Size => unless(
            after >= before && subject.idioms.is_empty(),
            "it would not be shorter",
            after as f64 - before as f64,
        ),
        Tune::Interpreter if is_weighed || !subject.idioms.is_empty() => Ok(f64::MIN),
        Tune::Interpreter => {
            let loss = interpreted_time(&code.body, symbol_table)
                - interpreted_time(&subject.body, symbol_table);
            unless(
                loss >= -LEAST_GAIN,
                "it would not run fewer instructions",
                loss,
            )
        }
        Tune::Jit if version.only_shrinks => unless(
            !LIMITS.iter().any(|&limit| after <= limit && limit < before),
            "it would not run faster",
            1.0,
        ),
        // An idiom saves more than a call costs, if it runs.
        Tune::Jit if !subject.idioms.is_empty() => {
            unless(outgrows(LIMITS[1]) && !subject.runs_often, OUTGROWN, 0.0)
        }
        Tune::Jit => unless(
            LIMITS[..2].iter().copied().any(outgrows)
                && (!is_weighed || version.uses(Step::Inline)),
            OUTGROWN,
            0.0,
        ),
    }
}

/// The expected time of the instructions that one call runs.
fn interpreted_time(body: &Body, symbol_table: &SymbolTable) -> f64 {
    let mut starts = vec![false; body.insns.len() + 1];
    for (index, insn) in body.insns.iter().enumerate() {
        insn.targets()
            .for_each(|target| starts[target as usize] = true);
        starts[index + 1] |= !insn.falls_through() || insn.targets().next().is_some();
    }
    body.handlers
        .iter()
        .for_each(|handler| starts[handler.target as usize] = true);
    // The entry stays empty, as nothing may lead back to it.
    starts[0] = true;
    let mut blocks = 0;
    let number = |&starts: &bool| {
        blocks += u32::from(starts);
        BlockId(blocks)
    };
    let block_of: Vec<_> = starts.iter().map(number).collect();
    let mut flow = Flow::default();
    flow.blocks = (0..=block_of[body.insns.len() - 1].0)
        .map(|_| Block::default())
        .collect();
    flow.blocks[Flow::ENTRY].edges.push(Edge::to(block_of[0]));
    for handler in &body.handlers {
        let block = &mut flow.blocks[block_of[handler.start as usize]];
        block
            .edges
            .push(Edge::to(block_of[handler.target as usize]));
        block.exit = Exit::Guard {
            catches: block.edges.iter().map(|_| None).collect(),
        };
    }
    for (index, insn) in body.insns.iter().enumerate() {
        let falls_out = insn.falls_through() && starts[index + 1] && index + 1 < body.insns.len();
        let mut targets: Vec<_> = insn
            .targets()
            .chain(falls_out.then_some(index as u32 + 1))
            .collect();
        targets.sort_unstable();
        targets.dedup();
        flow.blocks[block_of[index]].edges.extend(
            targets
                .into_iter()
                .map(|target| Edge::to(block_of[target as usize])),
        );
    }
    let runs = flow.frequencies(&Loops::new(&flow));
    body.insns
        .iter()
        .zip(block_of)
        .map(|(insn, block)| instruction_time(insn, symbol_table) as f64 * runs[block])
        .sum()
}

fn instruction_time(insn: &Insn, symbol_table: &SymbolTable) -> u64 {
    let additions = match insn {
        Insn::Load(..)
        | Insn::Store(..)
        | Insn::Const(_)
        | Insn::Goto(_)
        | Insn::Plain(NOP | POP..=SWAP) => return 1,
        Insn::Plain(IDIV..=DREM) => 8,
        Insn::Plain(IMUL..IDIV | IALOAD..=SALOAD | IASTORE..=SASTORE)
        | Insn::Field(..)
        | Insn::Typed(..) => 3,
        Insn::Branch(..) | Insn::Switch(_) => 2,
        Insn::Invoke(..) | Insn::InvokeDynamic(_) => 20,
        _ => 1,
    };
    symbol_table
        .declared_cost(insn)
        .map_or(additions, u64::from)
        * OPERATION_WEIGHT
}
