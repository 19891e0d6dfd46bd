//! Guesses which code runs rarely, and so is not worth a byte.

use crate::rewriter::{Attempt, OrNo, Rewriter, Spot};
use pegjava_peg::{BlockId, Exit, Flow, IdVec, Loops};

/// Code is cold if only an exception leads to it, or if it must end in one.
pub(crate) fn cold_blocks(
    flow: &Flow,
    loops: &Loops,
    incoming: &IdVec<BlockId, Vec<(BlockId, usize)>>,
) -> IdVec<BlockId, bool> {
    let spread = |mut pending: Vec<BlockId>, next: &dyn Fn(BlockId) -> Vec<BlockId>| {
        let mut is_reached = IdVec::filled(flow.blocks.len(), false);
        while let Some(block) = pending.pop() {
            if !std::mem::replace(&mut is_reached[block], true) {
                pending.extend(next(block));
            }
        }
        is_reached
    };
    let is_entered = spread(vec![Flow::ENTRY], &|block| {
        flow.blocks[block]
            .normal_edges()
            .iter()
            .map(|edge| edge.target)
            .collect()
    });
    let goes_on = |&block: &BlockId| {
        matches!(flow.blocks[block].exit, Exit::Return(_)) || loops.is_header(block)
    };
    let normal_sources = |block: BlockId| {
        incoming[block]
            .iter()
            .filter(|_| !flow.blocks[block].is_handler())
            .map(|edge| edge.0)
            .collect()
    };
    let may_go_on = spread(flow.blocks.ids().filter(goes_on).collect(), &normal_sources);
    flow.blocks
        .ids()
        .map(|block| !is_entered[block] || !may_go_on[block])
        .collect()
}

impl Rewriter<'_, '_> {
    pub fn is_cold(&self, block: BlockId) -> bool {
        self.index.is_cold[block] || self.setting.method.name == "<clinit>"
    }

    pub fn runs_often(&self, block: BlockId) -> bool {
        let mut returns = self
            .flow
            .blocks
            .entries()
            .filter(|it| matches!(it.1.exit, Exit::Return(_)) && !self.is_cold(it.0));
        self.depth(block) > 0 || returns.all(|it| self.index.dominators.dominates(block, it.0))
    }

    /// Like [`Rewriter::check_place`], for a call whose result may be the message of an exception.
    pub fn check_call(&mut self, spot: Spot) -> Attempt {
        let user = self
            .inst(spot)
            .result
            .and_then(|result| self.callee(self.sole_user(result)?));
        let is_message = user.is_some_and(|it| {
            it.name == "<init>"
                && self
                    .setting
                    .classes
                    .is_subtype(it.class, "java/lang/Throwable".into())
        });
        (!is_message).or_decline("it is on a cold path")?;
        self.check_place()
    }
}
