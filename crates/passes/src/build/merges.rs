//! Builds the state at the start of a block: φs at a merge, and θs at a loop's header.
//!
//! A state is a token, followed by a node for each parameter of the block.

use super::{Builder, EdgeRef};
use pegjava_peg::{BlockId, Flow, Id, LoopId, Op, Site, Sort};
use smallvec::SmallVec;

/// How far down a tree of arithmetic to look for a φ.
const DEEPEST_SEARCH: usize = 8;

/// What each edge of a merge brings for one part of the state.
type Column = SmallVec<[Id; 4]>;

impl Builder<'_> {
    /// The state at the start of a block. The θs of a header lack their second operand until
    /// [`Builder::close_loops`].
    pub(super) fn enter(&mut self, id: BlockId) -> Vec<Id> {
        if id == Flow::ENTRY {
            return vec![self.add(Op::Entry, [])];
        }
        let forward = self.incoming[id]
            .iter()
            .copied()
            .filter(|&(from, _)| !self.loops.is_back_edge(from, id))
            .collect();
        let start = self.dominators.parent(id);
        let Some(headed) = self.loops.headed_by(id) else {
            return self.merge(id, forward, start, self.loops.innermost(id));
        };
        let mut state = self.merge(id, forward, start, self.loops.parent(headed));
        for node in &mut state {
            let theta = Op::Theta(self.peg[*node].op.sort(), headed, id);
            *node = self.peg.add_unique(theta, [*node]);
            self.varies_in.push(Some(headed));
        }
        for (&param, &theta) in self.flow.blocks[id].params.iter().zip(&state[1..]) {
            self.add_home(theta, state[0], Site::default(), param);
        }
        self.thetas.push((id, state.clone()));
        state
    }

    /// Gives each θ what the back edges bring. All blocks must have been built.
    pub(super) fn close_loops(&mut self) {
        for (header, thetas) in std::mem::take(&mut self.thetas) {
            let headed = self.loops.headed_by(header).expect("only a header has θs");
            let back = self.incoming[header]
                .iter()
                .copied()
                .filter(|&(from, _)| self.loops.is_back_edge(from, header))
                .collect();
            let start = match self.loops.headers(headed) {
                &[only] => Some(only),
                _ => None,
            };
            let next_state = self.merge(header, back, start, Some(headed));
            for (&theta, next) in thetas.iter().zip(next_state) {
                self.peg.nodes[theta].args.push(next);
            }
            // Nothing follows a loop that is never left, so the root must hold on to it.
            if !self.passes.contains_key(&headed) {
                self.ends.push(thetas[0]);
            }
        }
    }

    /// Merges what `edges` bring to `target`. Every path to them passes `start`, and the merge
    /// lies in the loop `level`.
    fn merge(
        &mut self,
        target: BlockId,
        mut edges: Vec<EdgeRef>,
        start: Option<BlockId>,
        level: Option<LoopId>,
    ) -> Vec<Id> {
        let gate = match start {
            Some(start) if edges.len() > 1 => self.merge_gate(start, level, &mut edges),
            _ => None,
        };
        let mut columns = self.columns(target, &edges);
        if edges.len() == 1 {
            return columns.iter().map(|column| column[0]).collect();
        }
        let tokens = columns.remove(0);
        let gate = gate.unwrap_or_else(|| self.add(Op::Which, tokens.clone()));
        let token = self.add(Op::Phi(Sort::Token), [gate].into_iter().chain(tokens));
        self.add_interval(token, start.unwrap_or(target), u32::MAX);
        let mut state = vec![token];
        for (position, column) in columns.into_iter().enumerate() {
            let mut merged = column[0];
            if self.needs_phi(&column, &edges, position) {
                let phi = Op::Phi(self.peg[merged].op.sort());
                merged = self.add(phi, [gate].into_iter().chain(column));
                let param = self.flow.blocks[target].params[position];
                self.add_home(merged, token, Site::default(), param);
            }
            state.push(merged);
        }
        state
    }

    /// The column of the tokens, and then that of each parameter of `target`.
    fn columns(&mut self, target: BlockId, edges: &[EdgeRef]) -> Vec<Column> {
        let mut columns = vec![Column::new(); self.flow.blocks[target].params.len() + 1];
        for &(from, number) in edges {
            let token = self.seen_in(self.edge_tokens[from][number], target);
            if edges.len() > 1 || self.loops.is_header(target) {
                self.add_interval(token, from, u32::MAX);
            }
            let args = self.values(&self.flow.blocks[from].edges[number].args, target);
            for (column, node) in columns.iter_mut().zip([token].into_iter().chain(args)) {
                column.push(node);
            }
        }
        columns
    }

    /// Whether the parameter at `position`, to which `edges` bring `column`, needs a φ.
    fn needs_phi(&self, column: &[Id], edges: &[EdgeRef], position: usize) -> bool {
        if column.iter().any(|&node| node != column[0]) {
            return true;
        }
        // Each arm may have its own copy of an inner φ, and then none is available after the merge.
        let arg = |&(from, number): &EdgeRef| self.flow.blocks[from].edges[number].args[position];
        let is_per_arm = edges.iter().any(|edge| arg(edge) != arg(&edges[0]));
        is_per_arm && self.reads_phi(column[0], DEEPEST_SEARCH)
    }

    fn reads_phi(&self, node: Id, depth: usize) -> bool {
        match self.peg[node].op {
            Op::Phi(_) => true,
            Op::Arith(..) => {
                depth > 0
                    && self.peg[node]
                        .args
                        .iter()
                        .any(|&arg| self.reads_phi(arg, depth - 1))
            }
            _ => false,
        }
    }
}
