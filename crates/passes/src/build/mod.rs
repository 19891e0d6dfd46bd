//! Builds the [`Peg`] of a [`Flow`].
//!
//! Blocks are visited so that only edges into loop headers lead backwards. A merge becomes a φ for
//! its token and for each parameter, all with one gate. A header becomes θs. Whatever leaves a loop
//! is wrapped in `eval` at the loop's `pass`.

mod epochs;
mod gates;
mod precedents;

use pegjava_peg::{
    Assignment, BlockId, Dominators, Exit, Flow, Home, Id, IdVec, Inst, LoopId, Loops, Op,
    Operation, Peg,
};
use pegjava_peg::{DominatorInterval, Site, Sort, Source, Symbols, Ty, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// How far down a tree of arithmetic to look for a φ.
const DEEPEST_SEARCH: usize = 8;

/// An edge of the flow, as its source and its number there.
type EdgeRef = (BlockId, usize);

/// Builds the graph of a cleaned-up `flow`, in which no handler heads a loop.
pub fn build(flow: &Flow, symbols: &Symbols) -> Peg {
    let (loops, dominators) = (Loops::new(flow), Dominators::new(flow));
    let mut builder = Builder {
        flow,
        symbols,
        loops: &loops,
        dominators: &dominators,
        incoming: flow.predecessors(),
        peg: Peg::default(),
        varies_in: IdVec::default(),
        nodes: IdVec::filled(flow.values.len(), None),
        edge_tokens: IdVec::filled(flow.blocks.len(), SmallVec::new()),
        conditions: IdVec::filled(flow.blocks.len(), None),
        passes: FxHashMap::default(),
        thetas: Vec::new(),
        effects: FxHashMap::default(),
        ends: Vec::new(),
        sequence: 0,
    };
    let mut starts = IdVec::filled(flow.blocks.len(), Id::default());
    loops
        .order()
        .iter()
        .for_each(|&block| starts[block] = builder.block(block));
    if symbols.has_modelled_calls() {
        builder.find_epochs(&starts);
    }
    builder.finish()
}

struct Builder<'a> {
    flow: &'a Flow,
    symbols: &'a Symbols,
    loops: &'a Loops,
    dominators: &'a Dominators,
    incoming: IdVec<BlockId, SmallVec<[EdgeRef; 2]>>,
    peg: Peg,
    /// The innermost loop in which each node may vary.
    varies_in: IdVec<Id, Option<LoopId>>,
    nodes: IdVec<Value, Option<Id>>,
    edge_tokens: IdVec<BlockId, SmallVec<[Id; 2]>>,
    /// The gate of each block that forks.
    conditions: IdVec<BlockId, Option<Id>>,
    passes: FxHashMap<LoopId, Id>,
    /// For each header, the θs of its token and parameters, which lack their second operand.
    thetas: Vec<(BlockId, Vec<Id>)>,
    /// By block and position.
    effects: FxHashMap<(BlockId, usize), Id>,
    ends: Vec<Id>,
    sequence: u32,
}

impl Builder<'_> {
    fn add(&mut self, op: Op, args: impl IntoIterator<Item = Id>) -> Id {
        let id = self.peg.add(op, args);
        if self.varies_in.len() < self.peg.nodes.len() {
            let innermost = match op {
                Op::Eval(_, of) | Op::Pass(of) => self.loops.parent(of),
                _ => self.peg[id]
                    .args
                    .iter()
                    .map(|&arg| self.varies_in[arg])
                    .max_by_key(|&it| self.loops.depth(it))
                    .flatten(),
            };
            self.varies_in.push(innermost);
        }
        id
    }

    /// `node` as it is seen in `block`: evaluated at the end of each loop that has been left.
    fn seen_in(&mut self, mut node: Id, block: BlockId) -> Id {
        while let Some(left) = self.varies_in[node].filter(|&it| !self.loops.contains(it, block)) {
            let pass = self.pass(left);
            node = self.add(Op::Eval(self.peg[node].op.sort(), left), [node, pass]);
        }
        node
    }

    fn value(&mut self, value: Value, block: BlockId) -> Id {
        let info = self.flow.values[value];
        match (info.source, self.nodes[value]) {
            (Source::Param(position), _) => self.add(Op::Param(position, info.ty), []),
            (Source::Const(constant), _) => self.add(Op::Const(constant), []),
            (_, node) => self.seen_in(node.expect("a definition dominates its uses"), block),
        }
    }

    fn values(&mut self, values: &[Value], block: BlockId) -> SmallVec<[Id; 4]> {
        values
            .iter()
            .map(|&value| self.value(value, block))
            .collect()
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

    fn add_home(&mut self, node: Id, token: Id, site: Site, value: Value) {
        let declared = if let Source::Merge(declared) = self.flow.values[value].source {
            declared
        } else {
            None
        };
        self.sequence += 1;
        self.peg.notes.homes.push(Home {
            node,
            token,
            sequence: self.sequence,
            site,
            declared,
        });
    }

    /// A later interval of the same token replaces an earlier one.
    fn add_spot(&mut self, token: Id, block: BlockId, rank: u32) {
        let ((first, end), loop_depth) = (
            self.dominators.span(block),
            self.loops.depth(self.loops.innermost(block)),
        );
        self.peg.notes.intervals.push((
            token,
            DominatorInterval {
                first,
                rank,
                end,
                loop_depth,
            },
        ));
    }

    /// Returns the block's first token.
    fn block(&mut self, id: BlockId) -> Id {
        let block = &self.flow.blocks[id];
        let state = self.enter(id);
        let mut token = state[0];
        self.peg.notes.orders.push((token, block.order));
        block
            .params
            .iter()
            .zip(&state[1..])
            .for_each(|(&param, &node)| self.nodes[param] = Some(node));

        let mut last_effect = token;
        self.add_spot(token, id, 0);
        for (position, inst) in block.insts.iter().enumerate() {
            let args = self.values(&inst.args, id);
            let pinned = match inst.operation {
                Operation::Pure(operator, ty) => {
                    let (node, result) = (
                        self.add(Op::Arith(operator, ty), args),
                        inst.result.expect("a pure result"),
                    );
                    self.nodes[result] = Some(node);
                    self.add_home(node, token, inst.site, result);
                    continue;
                }
                Operation::Assign(variable) => {
                    self.sequence += 1;
                    let (node, sequence) = (args.first().copied(), self.sequence);
                    self.peg.notes.assignments.push(Assignment {
                        variable,
                        node,
                        token,
                        sequence,
                        site: inst.site,
                    });
                    continue;
                }
                Operation::Effect { id, is_safe } => Op::Effect { id, is_safe },
                Operation::Catch => Op::Catch,
            };
            last_effect = self.pin(pinned, token, args, inst);
            self.effects.insert((id, position), last_effect);
            if position + 1 < block.insts.len()
                || !matches!(block.exit, Exit::Guard { .. })
                || !block.normal_edges().is_empty()
            {
                token = self.add(Op::Out, [last_effect]);
                self.add_spot(token, id, position as u32 + 1);
            }
        }
        self.exit(id, token, last_effect);
        state[0]
    }

    fn pin(&mut self, op: Op, token: Id, args: SmallVec<[Id; 4]>, inst: &Inst) -> Id {
        let node = self.add(op, [token].into_iter().chain(args));
        self.peg.notes.sites.push((node, inst.site));
        if let Some(result) = inst.result {
            self.nodes[result] = Some(self.add(Op::Val(self.flow.values[result].ty), [node]));
        }
        node
    }

    fn exit(&mut self, id: BlockId, token: Id, last_effect: Id) {
        let block = &self.flow.blocks[id];
        let args = self.values(block.exit.args(), id);
        let gate = match block.exit {
            Exit::Branch(relation, [left, _]) => Op::Test(relation, self.flow.values[left].ty),
            Exit::Switch(table, _) => Op::Table(table),
            Exit::Return(_) => {
                let end = self.add(Op::Return, [token].into_iter().chain(args));
                self.peg.notes.sites.push((end, block.exit_site));
                return self.ends.push(end);
            }
            Exit::Goto | Exit::Guard { .. } | Exit::Unset => {
                let catches = (0..).zip(block.exit.catches());
                self.edge_tokens[id] = catches
                    .map(|(number, &class)| self.add(Op::Exc(number, class), [last_effect]))
                    .collect();
                return if block.normal_edges().is_empty() {
                    self.ends.push(last_effect)
                } else {
                    self.edge_tokens[id].push(token)
                };
            }
        };
        let gate = self.add(gate, args);
        let fork = self.add(Op::Fork, [token, gate]);
        self.peg.notes.sites.push((fork, block.exit_site));
        self.conditions[id] = Some(gate);
        self.edge_tokens[id] = (0..block.edges.len() as u32)
            .map(|arm| self.add(Op::Arm(arm), [fork]))
            .collect();
    }

    /// The token and the parameters at the start of a block.
    fn enter(&mut self, id: BlockId) -> Vec<Id> {
        if id == Flow::ENTRY {
            return vec![self.add(Op::Entry, [])];
        }
        let forward = self.incoming[id]
            .iter()
            .copied()
            .filter(|edge| !self.loops.is_back_edge(edge.0, id))
            .collect();
        let Some(headed) = self
            .loops
            .innermost(id)
            .filter(|_| self.loops.is_header(id))
        else {
            return self.merge(
                id,
                forward,
                self.dominators.parent(id),
                self.loops.innermost(id),
            );
        };
        let mut state = self.merge(
            id,
            forward,
            self.dominators.parent(id),
            self.loops.parent(headed),
        );
        for node in &mut state {
            *node = self
                .peg
                .add_unique(Op::Theta(self.peg[*node].op.sort(), headed, id), [*node]);
            self.varies_in.push(Some(headed));
        }
        for (&param, &theta) in self.flow.blocks[id].params.iter().zip(&state[1..]) {
            self.add_home(theta, state[0], Site::default(), param);
        }
        self.thetas.push((id, state.clone()));
        state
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
        let gate = start
            .filter(|_| edges.len() > 1)
            .and_then(|start| self.merge_gate(start, level, &mut edges));
        let mut columns =
            vec![SmallVec::<[Id; 4]>::new(); self.flow.blocks[target].params.len() + 1];
        for &(from, number) in &edges {
            let token = self.seen_in(self.edge_tokens[from][number], target);
            if edges.len() > 1 || self.loops.is_header(target) {
                self.add_spot(token, from, u32::MAX);
            }
            let args = self.values(&self.flow.blocks[from].edges[number].args, target);
            columns
                .iter_mut()
                .zip([token].into_iter().chain(args))
                .for_each(|(column, node)| column.push(node));
        }
        if edges.len() == 1 {
            return columns.iter().map(|column| column[0]).collect();
        }
        let gate = gate.unwrap_or_else(|| self.add(Op::Which, columns[0].clone()));
        let token = self.add(
            Op::Phi(Sort::Token),
            [gate].into_iter().chain(columns.remove(0)),
        );
        self.add_spot(token, start.unwrap_or(target), u32::MAX);
        let mut state = vec![token];
        for (position, (column, &param)) in columns
            .into_iter()
            .zip(&self.flow.blocks[target].params)
            .enumerate()
        {
            let mut merged = column[0];
            let arg =
                |&(from, number): &EdgeRef| self.flow.blocks[from].edges[number].args[position];
            // Each arm may have its own copy of an inner φ, and then none is available after the merge.
            let is_per_arm = || {
                edges.iter().any(|edge| arg(edge) != arg(&edges[0]))
                    && self.reads_phi(merged, DEEPEST_SEARCH)
            };
            if column.iter().any(|&node| node != merged) || is_per_arm() {
                merged = self.add(
                    Op::Phi(self.peg[merged].op.sort()),
                    [gate].into_iter().chain(column),
                );
                self.add_home(merged, token, Site::default(), param);
            }
            state.push(merged);
        }
        state
    }

    fn finish(mut self) -> Peg {
        for (header, thetas) in std::mem::take(&mut self.thetas) {
            let level = self.loops.innermost(header);
            let back = self.incoming[header]
                .iter()
                .copied()
                .filter(|edge| self.loops.is_back_edge(edge.0, header))
                .collect();
            let only_header = level
                .filter(|&id| self.loops.headers(id).len() == 1)
                .map(|_| header);
            let next = self.merge(header, back, only_header, level);
            thetas
                .iter()
                .zip(next)
                .for_each(|(&theta, next)| self.peg.nodes[theta].args.push(next));
            if level.is_some_and(|id| !self.passes.contains_key(&id)) {
                self.ends.push(thetas[0]);
            }
        }
        let ends = std::mem::take(&mut self.ends);
        self.peg.root = self.peg.add_unique(Op::Root, ends);
        self.peg.params = self
            .flow
            .params
            .iter()
            .map(|&param| self.flow.values[param].ty)
            .collect::<Vec<Ty>>();
        self.peg
            .non_null_params
            .clone_from(&self.flow.non_null_params);
        for (position, param) in self.flow.params.iter().enumerate() {
            if let Some(types) = self.flow.param_types.get(param) {
                self.peg.notes.param_types.insert(position, types.clone());
            }
        }
        let pairs = precedents::find(self.flow, self.symbols, self.loops);
        self.peg.notes.precedents = pairs
            .into_iter()
            .map(|pair| pair.map(|at| self.effects[&at]))
            .collect();
        self.peg.notes.untracked.clone_from(&self.flow.untracked);
        self.peg
    }

    fn gate_phi(&mut self, gate: Id, alternatives: impl IntoIterator<Item = Id>) -> Id {
        self.add(Op::Phi(Sort::Gate), [gate].into_iter().chain(alternatives))
    }
}
