//! Guesses which read of one side answers to which of the other, by what each is used for.
//!
//! Any pairing of reads is sound, so a poor guess only loses a proof.

use pegjava_peg::{Flow, IdVec, Value};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// How many instructions away from a value its uses are followed.
const DEPTH: usize = 4;

/// A hash of the instructions that use a value, and of those that use their results.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Purpose(u64);

pub(crate) fn purposes(flow: &Flow) -> IdVec<Value, Purpose> {
    let mut purposes = IdVec::filled(flow.values.len(), Purpose::default());
    for _ in 0..DEPTH {
        let mut deeper = IdVec::filled(flow.values.len(), Purpose::default());
        for inst in flow
            .blocks
            .iter()
            .flat_map(|block| &block.insts)
            .filter(|inst| !inst.is_note())
        {
            let Purpose(of_result) = inst
                .result
                .map(|result| purposes[result])
                .unwrap_or_default();
            for (position, &arg) in inst.args.iter().enumerate() {
                let Purpose(sum) = &mut deeper[arg];
                *sum =
                    sum.wrapping_add(FxBuildHasher.hash_one((inst.operation, position, of_result)));
            }
        }
        purposes = deeper;
    }
    purposes
}
