//! Estimates the time that an interpreter takes for some bytecode.

use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Insn};
use pegjava_lift::SymbolTable;
use pegjava_peg::{Block, BlockId, Edge, Exit, Flow, Loops};
use pegjava_select::OPERATION_WEIGHT;

/// The expected time of the instructions that one call runs.
pub(crate) fn interpreted_time(body: &Body, symbol_table: &SymbolTable) -> f64 {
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
