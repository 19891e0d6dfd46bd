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
    /// The entries that may still grow, the outermost first.
    open: Vec<Range>,
    /// Of two that overlap, the inner one closes first, which is the order that the JVM tries.
    closed: Vec<Range>,
}

impl Ranges {
    /// Lets `handlers`, in the order in which they are tried, catch what `insns` throw.
    pub fn cover(&mut self, insns: std::ops::Range<u32>, handlers: &[(Option<Name>, BlockId)]) {
        let alike = self
            .open
            .iter()
            .zip(handlers.iter().rev())
            .take_while(|(range, it)| (range.class, range.handler) == **it);
        let shared = alike.count();
        self.close_from(shared);
        for range in &mut self.open {
            range.end = insns.end;
        }
        let added = handlers.iter().rev().skip(shared);
        self.open.extend(added.map(|&(class, handler)| Range {
            start: insns.start,
            end: insns.end,
            class,
            handler,
        }));
    }

    /// Ends the entry of each handler that no longer `fits`, and the entries inside it.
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

#[cfg(test)]
mod tests {
    use super::*;

    const INNER: (Option<Name>, BlockId) = (None, BlockId(1));
    const OUTER: (Option<Name>, BlockId) = (None, BlockId(2));

    fn table(ranges: Ranges) -> Vec<(std::ops::Range<u32>, BlockId)> {
        let entries = ranges.finish().into_iter();
        entries
            .map(|entry| (entry.start..entry.end, entry.handler))
            .collect()
    }

    #[test]
    fn neighbours_share_an_outer_entry_and_the_inner_one_comes_first() {
        let mut ranges = Ranges::default();
        ranges.cover(0..1, &[OUTER]);
        ranges.cover(3..4, &[INNER, OUTER]);
        ranges.cover(6..7, &[OUTER]);
        assert_eq!(table(ranges), [(3..4, BlockId(1)), (0..7, BlockId(2))]);
    }

    #[test]
    fn an_entry_ends_where_its_frame_stops_fitting() {
        let mut ranges = Ranges::default();
        ranges.cover(0..1, &[OUTER]);
        ranges.close_unless(|_| false);
        ranges.cover(3..4, &[OUTER]);
        assert_eq!(table(ranges), [(0..1, BlockId(2)), (3..4, BlockId(2))]);
    }
}
