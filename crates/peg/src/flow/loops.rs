//! The loop nest. Each cyclic strongly connected component is a loop, and the blocks entered from
//! outside are its headers. Without the edges into its headers, its components are the inner loops.
//! An irreducible loop simply has several headers.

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
    pub fn new(flow: &Flow) -> Loops {
        let count = flow.blocks.len();
        let mut nest = Loops {
            loops: IdVec::default(),
            order: flow.reverse_postorder(),
            position: IdVec::filled(count, usize::MAX),
            innermost: IdVec::filled(count, None),
            is_header: IdVec::filled(count, false),
        };
        nest.order
            .iter()
            .enumerate()
            .for_each(|(position, &block)| nest.position[block] = position);
        let leads_back = |&block: &BlockId| {
            flow.blocks[block]
                .edges
                .iter()
                .any(|it| nest.position[it.target] <= nest.position[block])
        };
        if nest.order.iter().any(leads_back) {
            let blocks = std::mem::take(&mut nest.order);
            let reached = nest
                .position
                .iter()
                .map(|&position| position != usize::MAX)
                .collect();
            let marks = IdVec::filled(count, 0);
            Finder {
                flow,
                incoming: flow.predecessors(),
                reached,
                marks,
                mark: 0,
                nest: &mut nest,
            }
            .split(&blocks, None);
        }
        nest
    }

    /// The reachable blocks. Only edges into headers lead backwards, and each loop is contiguous.
    pub fn order(&self) -> &[BlockId] {
        &self.order
    }

    pub fn position(&self, block: BlockId) -> usize {
        self.position[block]
    }

    pub fn ids(&self) -> impl Iterator<Item = LoopId> + use<> {
        self.loops.ids()
    }

    pub fn innermost(&self, block: BlockId) -> Option<LoopId> {
        self.innermost[block]
    }

    pub fn is_header(&self, block: BlockId) -> bool {
        self.is_header[block]
    }

    pub fn parent(&self, id: LoopId) -> Option<LoopId> {
        self.loops[id].parent
    }

    pub fn depth(&self, id: Option<LoopId>) -> u32 {
        id.map_or(0, |id| self.loops[id].depth)
    }

    pub fn headers(&self, id: LoopId) -> &[BlockId] {
        &self.loops[id].headers
    }

    /// The blocks of the loop and of its inner loops.
    pub fn blocks(&self, id: LoopId) -> &[BlockId] {
        &self.order[self.loops[id].span.clone()]
    }

    pub fn contains(&self, id: LoopId, block: BlockId) -> bool {
        self.loops[id].span.contains(&self.position[block])
    }

    pub fn is_back_edge(&self, from: BlockId, to: BlockId) -> bool {
        self.is_header[to] && self.innermost[to].is_some_and(|id| self.contains(id, from))
    }
}

struct Finder<'a> {
    flow: &'a Flow,
    incoming: IdVec<BlockId, smallvec::SmallVec<[(BlockId, usize); 2]>>,
    reached: IdVec<BlockId, bool>,
    marks: IdVec<BlockId, u32>,
    mark: u32,
    nest: &'a mut Loops,
}

impl Finder<'_> {
    /// Kosaraju's method: in reverse postorder, what a block reaches backwards is its component.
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
            while let Some(&block) = component
                .get(next)
                .filter(|&&block| !self.nest.is_header[block])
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
        blocks
            .iter()
            .for_each(|&block| self.marks[block] = self.mark);
        let is_entered = |&block: &BlockId| {
            self.incoming[block]
                .iter()
                .any(|it| self.reached[it.0] && self.marks[it.0] != self.mark)
        };
        let headers: Vec<_> = blocks.iter().copied().filter(is_entered).collect();
        headers
            .iter()
            .for_each(|&header| self.nest.is_header[header] = true);
        let (start, depth) = (self.nest.order.len(), self.nest.depth(parent) + 1);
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
        blocks.iter().for_each(|&block| self.marks[block] = unseen);
        let mut order = Vec::with_capacity(blocks.len());
        for &root in blocks
            .iter()
            .filter(|&&block| self.nest.is_header[block] || block == Flow::ENTRY)
        {
            self.marks[root] = self.mark;
            let mut path = vec![(root, self.flow.blocks[root].edges.iter().rev())];
            while let Some((block, edges)) = path.last_mut() {
                if let Some(edge) = edges
                    .find(|it| self.marks[it.target] == unseen && !self.nest.is_header[it.target])
                {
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
