//! Lets a counted loop run two iterations for each test and jump.
//!
//! ```text
//! while (i < n) { body; i++; }     if (((n - i) & 1) != 0 && i < n) { body; i++; }
//!                                  while (i < n) { body; i++; body; i++; }
//! ```
//!
//! The remainder runs first, so the loop only ever starts a pair that it can finish, unless the
//! body throws or leaves. No bound is computed that could overflow: the test stays as it was, and
//! wrapping does not change whether a distance is even.
//!
//! | Module | Does |
//! |---|---|
//! | `counting` | Finds the test, and says whether an even number of iterations is left |
//! | `halves` | Derives the new body of a loop that only computes, from the rules on `even` and `odd` |
//! | `constants` | Folds the constants of the remainder |
//!
//! Effects and branches are on the chain of tokens, which no equality may copy. A loop that has any
//! gets a copy of its blocks instead.

mod constants;
mod counting;
mod halves;

pub use halves::UNROLLING_GROUP;

use super::copyable_loops;
use counting::{Counting, Parity};
use pegjava_peg::{BlockId, Changed, Edge, Flow, NaturalLoop, Symbols, Value};

/// The size of the largest loop that is unrolled, in instructions and blocks.
const LARGEST_UNROLLED: usize = 32;

/// A loop that can be unrolled.
pub struct Unrollable {
    /// The loop as it is.
    pub shape: NaturalLoop,
    counting: Counting,
}

/// A flow in which one loop has been unrolled.
pub struct Unrolled {
    /// The flow, and the site of the loop's test.
    pub changed: Changed,
    /// The rules that have derived the new body. There are none if it is a copy.
    pub rules: Vec<String>,
    /// Rules are likely to merge some arithmetic of the two iterations.
    pub may_simplify: bool,
}

/// The small innermost loops that count by a power of two towards a fixed bound.
pub fn unrollable_loops(flow: &Flow, symbols: &Symbols) -> impl Iterator<Item = Unrollable> {
    copyable_loops(flow, symbols)
        .filter(|shape| !shape.has_inner_loops && shape.size(flow) <= LARGEST_UNROLLED)
        .filter_map(|shape| {
            let counting = Counting::of(flow, &shape)?;
            Some(Unrollable { shape, counting })
        })
}

/// Runs two iterations of a counted loop for each test.
pub fn unroll_loop(flow: &Flow, symbols: &Symbols, place: usize) -> Option<Changed> {
    let found = unrollable_loops(flow, symbols).nth(place)?;
    Some(found.unroll(flow, symbols)?.changed)
}

impl Unrollable {
    /// The loop's counter. It keeps its number while other loops are unrolled.
    pub fn counter(&self) -> Value {
        self.counting.counter
    }

    /// Unrolls the loop in the flow where it was found. `None` if the fuel has run out.
    pub fn unroll(&self, flow: &Flow, symbols: &Symbols) -> Option<Unrolled> {
        let site = flow.blocks[self.counting.test].exit_site;
        let only_computes = halves::only_computes(flow, &self.shape);
        let may_simplify = only_computes || self.only_counts(flow);
        let mut flow = flow.clone();
        self.run_remainder_first(&mut flow);
        let mut rules = Vec::new();
        if only_computes {
            rules = halves::keep_even_iterations(&mut flow, &self.shape, symbols)?;
        } else {
            self.append_copy(&mut flow);
        }
        flow.clean_up();
        constants::fold(&mut flow);
        Some(Unrolled {
            changed: Changed::at(site, flow),
            rules,
            may_simplify,
        })
    }

    /// Whether the loop only uses its counter for the test and the step, so that one step will do.
    fn only_counts(&self, flow: &Flow) -> bool {
        let blocks = self.shape.blocks.iter();
        let uses = blocks.flat_map(|&block| flow.blocks[block].uses());
        uses.filter(|&used| used == self.counter()).count() <= 2
    }

    /// Runs one iteration in front of the loop if their number is odd.
    fn run_remainder_first(&self, flow: &mut Flow) {
        let before = flow.merge_edges(&self.shape.entries);
        let parity = self.counting.parity(flow, &self.shape, before);
        if parity == Parity::Even {
            return;
        }
        let copies = flow.copy_region(&self.shape.blocks);
        self.close_copy(flow, &copies);
        let to_loop = flow.blocks[before].edges[0].clone();
        let to_copy = Edge {
            target: copies[0],
            ..to_loop.clone()
        };
        if let Parity::EvenIf(test) = parity {
            // With a block of its own on each edge, both can start from the same arguments.
            let order = flow.blocks[before].order;
            let arms = [to_loop, to_copy].map(|edge| flow.add_jump(edge, order));
            flow.blocks[before].exit = test;
            flow.blocks[before].exit_site = flow.blocks[self.counting.test].exit_site;
            flow.blocks[before].edges = arms.map(Edge::to).into();
        } else {
            flow.blocks[before].edges[0] = to_copy;
        }
        // Where the input tests at the bottom, the copy still starts with its test.
        flow.blocks[copies[0]].order = 0;
        let blocks = self.shape.blocks.iter().copied();
        let first = blocks.min_by_key(|&block| flow.blocks[block].order);
        flow.lay_out_before(&copies, first.unwrap_or(self.shape.header));
    }

    /// Lets each iteration go on through a copy of the loop's blocks, which lacks the test.
    fn append_copy(&self, flow: &mut Flow) {
        let follower = self.block_after_body(flow);
        let copies = flow.copy_region(&self.shape.blocks);
        self.close_copy(flow, &copies);
        for &(from, number) in &self.shape.back_edges {
            flow.blocks[from].edges[number].target = copies[0];
        }
        for (&block, &copy) in self.shape.blocks.iter().zip(&copies) {
            if block == self.counting.test {
                flow.blocks[copy].keep_only_edge(1 - self.counting.leaving);
            }
        }
        flow.blocks[copies[0]].order = 0;
        // No block of the flow stands before the first copy, which therefore means "at the end".
        flow.lay_out_before(&copies, follower.unwrap_or(copies[0]));
    }

    /// Lets the back edges of a copy lead to the loop itself.
    fn close_copy(&self, flow: &mut Flow, copies: &[BlockId]) {
        for &copy in copies {
            for edge in &mut flow.blocks[copy].edges {
                if edge.target == copies[0] {
                    edge.target = self.shape.header;
                }
            }
        }
    }

    /// The block that is laid out after the loop's body. It is the header, if that is at the bottom.
    fn block_after_body(&self, flow: &Flow) -> Option<BlockId> {
        let mut layout = flow.reverse_postorder();
        layout.sort_by_key(|&block| flow.blocks[block].order);
        let body = match &self.shape.blocks[..] {
            [_, body @ ..] if !body.is_empty() => body,
            only_header => only_header,
        };
        let last = layout.iter().rposition(|block| body.contains(block))?;
        layout.get(last + 1).copied()
    }
}
