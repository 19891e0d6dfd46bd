//! Builds the exception table from each throwing instruction's list of handlers.
//!
//! Neighbours share an entry for as long as their lists end alike. The instructions in between
//! cannot throw, but the verifier checks them against the handler too, so an entry also ends where
//! the handler's frame stops fitting.

use pegjava_classfile::Name;
use pegjava_peg::BlockId;

/// An entry of the table, with its handler still a block.
#[derive(Clone, Copy)]
pub(crate) struct Range {
    pub start: u32,
    pub end: u32,
    pub class: Option<Name>,
    pub handler: BlockId,
}

#[derive(Default)]
pub(crate) struct Ranges {
    /// Outermost first.
    open: Vec<Range>,
    /// Of two that overlap, the inner one closes first, which is the order that the JVM tries.
    closed: Vec<Range>,
}

impl Ranges {
    /// `handlers` are in the order in which they are tried.
    pub fn cover(&mut self, insns: std::ops::Range<u32>, handlers: &[(Option<Name>, BlockId)]) {
        let alike = self
            .open
            .iter()
            .zip(handlers.iter().rev())
            .take_while(|(range, it)| (range.class, range.handler) == **it);
        let shared = alike.count();
        self.close_from(shared);
        self.open.iter_mut().for_each(|range| range.end = insns.end);
        let added = handlers.iter().rev().skip(shared);
        self.open.extend(added.map(|&(class, handler)| Range {
            start: insns.start,
            end: insns.end,
            class,
            handler,
        }));
    }

    pub fn close_unless(&mut self, mut fits: impl FnMut(BlockId) -> bool) {
        if let Some(depth) = self.open.iter().position(|range| !fits(range.handler)) {
            self.close_from(depth);
        }
    }

    fn close_from(&mut self, depth: usize) {
        self.closed.extend(self.open.drain(depth..).rev());
    }

    pub fn finish(mut self) -> Vec<Range> {
        self.close_from(0);
        self.closed
    }
}
