//! The loop nest. Each cyclic strongly connected component is a loop, and the blocks entered from
//! outside are its headers. Without the edges into its headers, its components are the inner loops.
//! An irreducible loop simply has several headers.
//!
//! Every cycle lies in one component, and either passes one of its headers or survives into an
//! inner loop. So every cycle has an edge that [`Loops::is_back_edge`] reports, and a walk that
//! stops at those edges ends. Exception edges count like any other. Unreachable blocks are in no
//! loop.

use crate::{BlockId, Flow, IdVec, LoopId};
use std::ops::Range;

struct Loop {
    parent: Option<LoopId>,
    depth: u32,
    headers: Vec<BlockId>,
    /// Positions in [`Loops::order`].
    span: Range<usize>,
}

/// The loops of a flow.
pub struct Loops {
    loops: IdVec<LoopId, Loop>,
    order: Vec<BlockId>,
    position: IdVec<BlockId, usize>,
    innermost: IdVec<BlockId, Option<LoopId>>,
    is_header: IdVec<BlockId, bool>,
}

impl Loops {
    /// Finds the loops among the reachable blocks.
    pub fn new(flow: &Flow) -> Loops {
        let count = flow.blocks.len();
        let mut nest = Loops {
            loops: IdVec::default(),
            order: flow.reverse_postorder(),
            position: IdVec::filled(count, usize::MAX),
            innermost: IdVec::filled(count, None),
            is_header: IdVec::filled(count, false),
        };
        for (position, &block) in nest.order.iter().enumerate() {
            nest.position[block] = position;
        }
        let leads_back = |&block: &BlockId| {
            let mut edges = flow.blocks[block].edges.iter();
            edges.any(|edge| nest.position[edge.target] <= nest.position[block])
        };
        if !nest.order.iter().any(leads_back) {
            return nest;
        }
        let blocks = std::mem::take(&mut nest.order);
        let reached = nest
            .position
            .iter()
            .map(|&position| position != usize::MAX)
            .collect();
        let mut finder = Finder {
            flow,
            incoming: flow.predecessors(),
            reached,
            marks: IdVec::filled(count, 0),
            mark: 0,
            nest: &mut nest,
        };
        finder.split(&blocks, None);
        nest
    }

    /// The reachable blocks. Only edges into headers lead backwards, and each loop is contiguous.
    pub fn order(&self) -> &[BlockId] {
        &self.order
    }

    /// The position of a reachable block in [`Loops::order`].
    pub fn position(&self, block: BlockId) -> usize {
        self.position[block]
    }

    /// All loops, each before those inside it.
    pub fn ids(&self) -> impl Iterator<Item = LoopId> + use<> {
        self.loops.ids()
    }

    /// The smallest loop that contains `block`.
    pub fn innermost(&self, block: BlockId) -> Option<LoopId> {
        self.innermost[block]
    }

    /// Whether some loop is entered at `block`.
    pub fn is_header(&self, block: BlockId) -> bool {
        self.is_header[block]
    }

    /// The loop of which `block` is a header, if it is one.
    pub fn headed_by(&self, block: BlockId) -> Option<LoopId> {
        if self.is_header[block] {
            self.innermost[block]
        } else {
            None
        }
    }

    /// The smallest loop around this one.
    pub fn parent(&self, id: LoopId) -> Option<LoopId> {
        self.loops[id].parent
    }

    /// How many loops are around a block whose innermost loop is `id`.
    pub fn depth(&self, id: Option<LoopId>) -> u32 {
        id.map_or(0, |id| self.loops[id].depth)
    }

    /// The blocks at which the loop is entered. A reducible loop has one.
    pub fn headers(&self, id: LoopId) -> &[BlockId] {
        &self.loops[id].headers
    }

    /// The blocks of the loop and of its inner loops.
    pub fn blocks(&self, id: LoopId) -> &[BlockId] {
        &self.order[self.loops[id].span.clone()]
    }

    /// Whether `block` is in the loop or in one of its inner loops.
    pub fn contains(&self, id: LoopId, block: BlockId) -> bool {
        self.loops[id].span.contains(&self.position[block])
    }

    /// Whether an edge between these blocks starts another iteration of a loop.
    pub fn is_back_edge(&self, from: BlockId, to: BlockId) -> bool {
        self.is_header[to] && self.innermost[to].is_some_and(|id| self.contains(id, from))
    }
}

/// The search for the loops, which fills `nest` from the outside in.
struct Finder<'a> {
    flow: &'a Flow,
    incoming: IdVec<BlockId, smallvec::SmallVec<[(BlockId, usize); 2]>>,
    reached: IdVec<BlockId, bool>,
    /// A block is in the set that is being worked on if it has that set's mark.
    marks: IdVec<BlockId, u32>,
    /// The newest mark. Each set takes a new one, so no mark has to be cleared.
    mark: u32,
    nest: &'a mut Loops,
}

impl Finder<'_> {
    /// Appends `blocks`, which make up the loop `level`, to the order, one component at a time.
    ///
    /// This is Kosaraju's method: in reverse postorder, what a block reaches backwards is its
    /// component.
    fn split(&mut self, blocks: &[BlockId], level: Option<LoopId>) {
        let ordered = self.reverse_postorder(blocks);
        let unassigned = self.mark;
        self.mark += 1;
        let mut components = Vec::new();
        for root in ordered {
            if self.marks[root] != unassigned {
                continue;
            }
            let mut component = vec![root];
            let mut is_cyclic = false;
            self.marks[root] = self.mark;
            let mut next = 0;
            while let Some(&block) = component.get(next)
                && !self.nest.is_header[block]
            {
                for &(source, _) in &self.incoming[block] {
                    is_cyclic |= source == root;
                    if self.marks[source] == unassigned {
                        self.marks[source] = self.mark;
                        component.push(source);
                    }
                }
                next += 1;
            }
            components.push((component, is_cyclic));
        }
        for (component, is_cyclic) in components {
            if is_cyclic {
                self.add_loop(&component, level);
            } else {
                self.nest.position[component[0]] = self.nest.order.len();
                self.nest.order.push(component[0]);
                self.nest.innermost[component[0]] = level;
            }
        }
    }

    fn add_loop(&mut self, blocks: &[BlockId], parent: Option<LoopId>) {
        self.mark += 1;
        for &block in blocks {
            self.marks[block] = self.mark;
        }
        let is_entered = |&block: &BlockId| {
            self.incoming[block]
                .iter()
                .any(|&(from, _)| self.reached[from] && self.marks[from] != self.mark)
        };
        let headers: Vec<_> = blocks.iter().copied().filter(is_entered).collect();
        for &header in &headers {
            self.nest.is_header[header] = true;
        }
        let start = self.nest.order.len();
        let depth = self.nest.depth(parent) + 1;
        let id = self.nest.loops.push(Loop {
            parent,
            depth,
            headers,
            span: start..start,
        });
        self.split(blocks, Some(id));
        self.nest.loops[id].span.end = self.nest.order.len();
    }

    /// Orders `blocks` without the edges into headers, and leaves them with the newest mark.
    fn reverse_postorder(&mut self, blocks: &[BlockId]) -> Vec<BlockId> {
        let unseen = self.mark + 1;
        self.mark += 2;
        for &block in blocks {
            self.marks[block] = unseen;
        }
        let mut order = Vec::with_capacity(blocks.len());
        for &root in blocks
            .iter()
            .filter(|&&block| self.nest.is_header[block] || block == Flow::ENTRY)
        {
            self.marks[root] = self.mark;
            let mut path = vec![(root, self.flow.blocks[root].edges.iter().rev())];
            while let Some((block, edges)) = path.last_mut() {
                let is_new = |block| self.marks[block] == unseen && !self.nest.is_header[block];
                if let Some(edge) = edges.find(|edge| is_new(edge.target)) {
                    self.marks[edge.target] = self.mark;
                    path.push((
                        edge.target,
                        self.flow.blocks[edge.target].edges.iter().rev(),
                    ));
                } else {
                    order.push(*block);
                    path.pop();
                }
            }
        }
        order.reverse();
        order
    }
}
