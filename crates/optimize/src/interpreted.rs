//! Estimates the time that an interpreter takes for some bytecode.

use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Insn};
use pegjava_lift::SymbolTable;
use pegjava_peg::{Block, BlockId, Edge, Exit, Flow, Loops, times};
use pegjava_select::OPERATION_WEIGHT;

/// The expected time of the instructions that one call runs.
pub(crate) fn interpreted_time(body: &Body, symbol_table: &SymbolTable) -> f64 {
    let blocks = blocks_of_instructions(body);
    let flow = control_flow(body, &blocks);
    let runs = flow.frequencies(&Loops::new(&flow));
    let weighted =
        |(insn, block): (&Insn, BlockId)| instruction_time(insn, symbol_table) as f64 * runs[block];
    body.insns.iter().zip(blocks).map(weighted).sum()
}

/// The expected time of one iteration of each innermost loop, in the order of the code.
pub(crate) fn iteration_times(body: &Body, symbol_table: &SymbolTable) -> Vec<f64> {
    let blocks = blocks_of_instructions(body);
    let flow = control_flow(body, &blocks);
    let loops = Loops::new(&flow);
    let runs = flow.frequencies(&loops);
    let mut innermost: Vec<_> = loops.ids().collect();
    innermost.retain(|&id| loops.ids().all(|other| loops.parent(other) != Some(id)));
    innermost.sort_by_key(|&id| loops.headers(id)[0]);
    let time_of = |id| {
        let insns = body.insns.iter().zip(&blocks);
        let time: f64 = insns
            .filter(|&(_, &block)| loops.contains(id, block))
            .map(|(insn, &block)| instruction_time(insn, symbol_table) as f64 * runs[block])
            .sum();
        time / runs[loops.headers(id)[0]]
    };
    innermost.into_iter().map(time_of).collect()
}

/// The basic block of each instruction. The entry stays empty, as nothing may lead back to it.
fn blocks_of_instructions(body: &Body) -> Vec<BlockId> {
    let mut starts = vec![false; body.insns.len() + 1];
    starts[0] = true;
    for (index, insn) in body.insns.iter().enumerate() {
        for target in insn.targets() {
            starts[target as usize] = true;
        }
        starts[index + 1] |= !insn.falls_through() || insn.targets().next().is_some();
    }
    for handler in &body.handlers {
        starts[handler.target as usize] = true;
    }
    let mut blocks = Vec::new();
    let mut count = 0;
    for &starts_block in &starts[..body.insns.len()] {
        count += u32::from(starts_block);
        blocks.push(BlockId(count));
    }
    blocks
}

/// A flow with the edges of `body`, and no instructions.
fn control_flow(body: &Body, blocks: &[BlockId]) -> Flow {
    let BlockId(last) = blocks[blocks.len() - 1];
    let mut flow = Flow::default();
    flow.blocks = (0..=last).map(|_| Block::default()).collect();
    flow.blocks[Flow::ENTRY].edges.push(Edge::to(blocks[0]));
    for handler in &body.handlers {
        let block = &mut flow.blocks[blocks[handler.start as usize]];
        block.edges.push(Edge::to(blocks[handler.target as usize]));
        block.exit = Exit::Guard {
            catches: block.edges.iter().map(|_| None).collect(),
        };
    }
    for (index, insn) in body.insns.iter().enumerate() {
        let mut targets: Vec<_> = insn
            .targets()
            .map(|target| blocks[target as usize])
            .collect();
        if let Some(&next) = blocks.get(index + 1)
            && next != blocks[index]
            && insn.falls_through()
        {
            targets.push(next);
        }
        targets.sort_unstable();
        targets.dedup();
        flow.blocks[blocks[index]]
            .edges
            .extend(targets.into_iter().map(Edge::to));
    }
    flow
}

fn instruction_time(insn: &Insn, symbol_table: &SymbolTable) -> u64 {
    let time = match insn {
        // Moving a value takes only a part of an operation's time.
        Insn::Load(..)
        | Insn::Store(..)
        | Insn::Const(_)
        | Insn::Goto(_)
        | Insn::Plain(NOP | POP..=SWAP) => return 1,
        Insn::Plain(IDIV..=DREM) => times::DIVISION,
        Insn::Plain(IMUL..IDIV) => times::MULTIPLICATION,
        Insn::Plain(IALOAD..=SALOAD | IASTORE..=SASTORE) | Insn::Field(..) | Insn::Typed(..) => {
            times::ACCESS
        }
        Insn::Branch(..) | Insn::Switch(_) => times::BRANCH,
        Insn::Invoke(..) | Insn::InvokeDynamic(_) => times::CALL,
        _ => times::ARITHMETIC,
    };
    u64::from(symbol_table.declared_cost(insn).unwrap_or(time)) * OPERATION_WEIGHT
}
