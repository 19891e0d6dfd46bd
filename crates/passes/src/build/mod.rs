//! Builds the [`Peg`] of a [`Flow`].
//!
//! Blocks are visited so that only edges into loop headers lead backwards. A merge becomes a φ for
//! its token and for each parameter, all with one gate. A header becomes θs. Whatever leaves a loop
//! is wrapped in `eval` at the loop's `pass`.

mod epochs;
mod gates;
mod merges;
mod precedents;

use pegjava_peg::{
    Assignment, BlockId, DominatorInterval, Dominators, Exit, Flow, Home, Id, IdVec, Inst, LoopId,
    Loops, Op, Operation, Peg, Site, Source, Symbols, Value,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// An edge of the flow, as its source and its number there.
type EdgeRef = (BlockId, usize);

/// Builds the graph of a cleaned-up `flow`, in which no handler heads a loop.
pub fn build(flow: &Flow, symbols: &Symbols) -> Peg {
    let loops = Loops::new(flow);
    let dominators = Dominators::new(flow);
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
    for &block in loops.order() {
        starts[block] = builder.block(block);
    }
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
    /// The node of each value whose definition has been built, as it is seen there.
    nodes: IdVec<Value, Option<Id>>,
    /// The token along each edge of a block that has been built.
    edge_tokens: IdVec<BlockId, SmallVec<[Id; 2]>>,
    /// The gate of each block that forks.
    conditions: IdVec<BlockId, Option<Id>>,
    /// The `pass` node of each loop that something has left.
    passes: FxHashMap<LoopId, Id>,
    /// For each header, the θs of its token and parameters, which lack their second operand.
    thetas: Vec<(BlockId, Vec<Id>)>,
    /// The node of each effect and catch, by block and position.
    effects: FxHashMap<(BlockId, usize), Id>,
    /// The operands of the root.
    ends: Vec<Id>,
    /// The number of homes and assignments so far.
    sequence: u32,
}

impl Builder<'_> {
    /// Adds a node, and works out in which loop it varies.
    fn add(&mut self, op: Op, args: impl IntoIterator<Item = Id>) -> Id {
        let id = self.peg.add(op, args);
        if self.varies_in.len() < self.peg.nodes.len() {
            let innermost = match op {
                Op::Eval(_, of) | Op::Pass(of) => self.loops.parent(of),
                _ => self.peg[id]
                    .args
                    .iter()
                    .map(|&arg| self.varies_in[arg])
                    .max_by_key(|&innermost| self.loops.depth(innermost))
                    .flatten(),
            };
            self.varies_in.push(innermost);
        }
        id
    }

    /// `node` as it is seen in `block`: evaluated at the end of each loop that has been left.
    fn seen_in(&mut self, mut node: Id, block: BlockId) -> Id {
        while let Some(left) = self.varies_in[node]
            && !self.loops.contains(left, block)
        {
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

    /// Notes that the input computed `value`, which is `node`, after `token`.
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

    fn add_assignment(&mut self, variable: u16, node: Option<Id>, token: Id, site: Site) {
        self.sequence += 1;
        self.peg.notes.assignments.push(Assignment {
            variable,
            node,
            token,
            sequence: self.sequence,
            site,
        });
    }

    /// Notes where a token lies. A later interval of the same token replaces an earlier one.
    fn add_interval(&mut self, token: Id, block: BlockId, rank: u32) {
        let (first, end) = self.dominators.span(block);
        let loop_depth = self.loops.depth(self.loops.innermost(block));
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

    /// Builds a block, and returns its first token.
    fn block(&mut self, id: BlockId) -> Id {
        let block = &self.flow.blocks[id];
        let state = self.enter(id);
        let mut token = state[0];
        self.peg.notes.orders.push((token, block.order));
        for (&param, &node) in block.params.iter().zip(&state[1..]) {
            self.nodes[param] = Some(node);
        }

        let mut last_effect = token;
        self.add_interval(token, id, 0);
        for (position, inst) in block.insts.iter().enumerate() {
            let args = self.values(&inst.args, id);
            let pinned = match inst.operation {
                Operation::Pure(operator, ty) => {
                    let node = self.add(Op::Arith(operator, ty), args);
                    let result = inst.result.expect("a pure result");
                    self.nodes[result] = Some(node);
                    self.add_home(node, token, inst.site, result);
                    continue;
                }
                Operation::Assign(variable) => {
                    self.add_assignment(variable, args.first().copied(), token, inst.site);
                    continue;
                }
                Operation::Effect { id, is_safe } => Op::Effect { id, is_safe },
                Operation::Catch => Op::Catch,
            };
            last_effect = self.pin(pinned, token, args, inst);
            self.effects.insert((id, position), last_effect);
            let is_throw = position + 1 == block.insts.len()
                && matches!(block.exit, Exit::Guard { .. })
                && block.normal_edges().is_empty();
            if !is_throw {
                token = self.add(Op::Out, [last_effect]);
                self.add_interval(token, id, position as u32 + 1);
            }
        }
        self.exit(id, token, last_effect);
        state[0]
    }

    /// Puts an effect or catch on the chain after `token`.
    fn pin(&mut self, op: Op, token: Id, args: SmallVec<[Id; 4]>, inst: &Inst) -> Id {
        let node = self.add(op, [token].into_iter().chain(args));
        self.peg.notes.sites.push((node, inst.site));
        if let Some(result) = inst.result {
            self.nodes[result] = Some(self.add(Op::Val(self.flow.values[result].ty), [node]));
        }
        node
    }

    /// Makes the token of each edge, or an end of the method. `token` is the block's last.
    fn exit(&mut self, id: BlockId, token: Id, last_effect: Id) {
        let block = &self.flow.blocks[id];
        let args = self.values(block.exit.args(), id);
        let gate = match block.exit {
            Exit::Branch(relation, [left, _]) => Op::Test(relation, self.flow.values[left].ty),
            Exit::Switch(table, _) => Op::Table(table),
            Exit::Return(_) => {
                let end = self.add(Op::Return, [token].into_iter().chain(args));
                self.peg.notes.sites.push((end, block.exit_site));
                self.ends.push(end);
                return;
            }
            Exit::Goto | Exit::Guard { .. } | Exit::Unset => {
                let catches = (0..).zip(block.exit.catches());
                self.edge_tokens[id] = catches
                    .map(|(number, &class)| self.add(Op::Exc(number, class), [last_effect]))
                    .collect();
                if block.normal_edges().is_empty() {
                    self.ends.push(last_effect);
                } else {
                    self.edge_tokens[id].push(token);
                }
                return;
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

    fn finish(mut self) -> Peg {
        self.close_loops();
        let ends = std::mem::take(&mut self.ends);
        self.peg.root = self.peg.add_unique(Op::Root, ends);
        self.peg.params = self
            .flow
            .params
            .iter()
            .map(|&param| self.flow.values[param].ty)
            .collect();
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
}
