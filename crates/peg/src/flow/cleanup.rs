//! Brings a [`Flow`] to its normal form, without changing which effects and branches it runs.
//!
//! Only what no run can observe is removed: a block that nothing leads to, a jump through an empty
//! block, a parameter that always receives one value, and arithmetic that no effect or exit needs.
//! Arithmetic cannot throw. Every effect stays, even if its result is unused, and so does every
//! cycle, since a loop that does nothing may still never end.

use crate::{Block, BlockId, Edge, Exit, Flow, IdVec, Inst, Loops, Operation, Source, Ty, Value};

impl Flow {
    /// Removes unreachable and empty blocks, parameters that merge nothing, and unused pure values.
    pub fn clean_up(&mut self) {
        if self.blocks.len() > 1 {
            self.remove_unreachable_blocks();
            self.remove_trivial_params();
        }
        self.remove_unused_values();
        if self.blocks.len() > 1 {
            self.bypass_empty_blocks();
            self.remove_unreachable_blocks();
            self.join_straight_lines();
            self.remove_unreachable_blocks();
        }
    }

    fn remove_unreachable_blocks(&mut self) {
        let order = self.reverse_postorder();
        if order.len() < self.blocks.len() {
            let mut renamed = IdVec::filled(self.blocks.len(), Flow::ENTRY);
            for (new, &old) in (0..).zip(&order) {
                renamed[old] = BlockId(new);
            }
            self.blocks = order
                .iter()
                .map(|&old| std::mem::take(&mut self.blocks[old]))
                .collect();
            for edge in self.blocks.iter_mut().flat_map(|block| &mut block.edges) {
                edge.target = renamed[edge.target];
            }
        }
    }

    /// A parameter is trivial if its arguments, itself aside, are all one value.
    fn remove_trivial_params(&mut self) {
        if self.blocks.iter().all(|block| block.params.is_empty()) {
            return;
        }
        let order = self.reverse_postorder();
        let incoming = self.predecessors();
        let mut same: IdVec<Value, Value> = self.values.ids().collect();
        let mut changed = true;
        while changed {
            changed = false;
            for &id in &order {
                for (position, &param) in self.blocks[id].params.iter().enumerate() {
                    if same[param] != param {
                        continue;
                    }
                    let mut others = incoming[id]
                        .iter()
                        .map(|&(from, edge)| self.blocks[from].edges[edge].args[position])
                        .map(|arg| resolve(&same, arg))
                        .filter(|&arg| arg != param);
                    let Some(first) = others.next() else {
                        continue;
                    };
                    if others.all(|other| other == first) {
                        same[param] = first;
                        changed = true;
                    }
                }
            }
        }
        self.retain_params(|param| same[param] == param);
        self.replace_uses(|value| resolve(&same, value));
    }

    fn retain_params(&mut self, keep: impl Fn(Value) -> bool) {
        let kept: IdVec<BlockId, Vec<bool>> = self
            .blocks
            .iter()
            .map(|block| block.params.iter().map(|&param| keep(param)).collect())
            .collect();
        for block in self.blocks.iter_mut() {
            block.params.retain(|&param| keep(param));
            for edge in &mut block.edges {
                let mut flags = kept[edge.target].iter();
                edge.args.retain(|_| flags.next() == Some(&true));
            }
        }
    }

    /// Marks the values that some effect or exit depends on, and the constants and parameters.
    fn used_values(&self) -> IdVec<Value, bool> {
        let mut needs = IdVec::<Value, smallvec::SmallVec<[Value; 4]>>::filled(
            self.values.len(),
            Default::default(),
        );
        let mut pending: Vec<Value> = self.params.clone();
        for block in self.blocks.iter() {
            for inst in &block.insts {
                match (inst.operation, inst.result) {
                    (Operation::Pure(..), Some(result)) => needs[result] = inst.args.clone(),
                    (Operation::Assign(_), _) => {}
                    // An effect counts as using its own result, so it is never removed.
                    _ => pending.extend(inst.args.iter().chain(&inst.result)),
                }
            }
            pending.extend(block.exit.args());
            for edge in &block.edges {
                for (&param, &arg) in self.blocks[edge.target].params.iter().zip(&edge.args) {
                    needs[param].push(arg);
                }
            }
        }
        let mut used: IdVec<Value, bool> = self
            .values
            .iter()
            .map(|info| matches!(info.source, Source::Const(_)))
            .collect();
        while let Some(value) = pending.pop() {
            if !std::mem::replace(&mut used[value], true) {
                pending.extend(&needs[value]);
            }
        }
        used
    }

    fn remove_unused_values(&mut self) {
        let used = self.used_values();
        let has_unused_param = self
            .blocks
            .iter()
            .flat_map(|block| &block.params)
            .any(|&param| !used[param]);
        if has_unused_param {
            self.retain_params(|param| used[param]);
        }
        for block in self.blocks.iter_mut() {
            block
                .insts
                .retain(|inst| inst.result.is_none_or(|result| used[result]));
            block.retain_noted(|value| used[value]);
        }
    }

    fn bypass_empty_blocks(&mut self) {
        for id in self.reverse_postorder().into_iter().rev() {
            for number in 0..self.blocks[id].edges.len() {
                let target = &self.blocks[self.blocks[id].edges[number].target];
                if target.exit == Exit::Goto && target.params.is_empty() && target.insts.is_empty()
                {
                    self.blocks[id].edges[number] = target.edges[0].clone();
                }
            }
        }
    }

    fn join_straight_lines(&mut self) {
        let incoming = self.predecessors();
        for id in self.reverse_postorder() {
            while self.blocks[id].exit == Exit::Goto {
                let next = self.blocks[id].edges[0].target;
                if incoming[next].len() != 1 || !self.blocks[next].params.is_empty() {
                    break;
                }
                let mut tail = std::mem::take(&mut self.blocks[next]);
                let head = &mut self.blocks[id];
                head.insts.append(&mut tail.insts);
                head.exit = tail.exit;
                head.exit_site = tail.exit_site;
                head.edges = tail.edges;
            }
        }
    }

    /// Gives a handler that heads a loop two plain entries, one from outside and one from inside.
    /// Says whether there was any.
    pub fn separate_handlers_from_headers(&mut self, loops: &Loops) -> bool {
        let found: Vec<_> = self
            .blocks
            .ids()
            .filter(|&id| loops.is_header(id) && self.blocks[id].is_handler())
            .collect();
        if found.is_empty() {
            return false;
        }
        let incoming = self.predecessors();
        for header in found {
            let catch = self.blocks[header].insts.remove(0);
            for is_inside in [false, true] {
                let landing = self.add_landing(header, &catch);
                for &(from, edge) in &incoming[header] {
                    if loops.is_back_edge(from, header) == is_inside {
                        self.blocks[from].edges[edge].target = landing;
                    }
                }
            }
            if let Some(exception) = catch.result {
                self.values[exception].source = Source::Merge(None);
                self.blocks[header].params.push(exception);
            }
        }
        true
    }

    /// Adds a handler that passes its parameters, and then its exception, on to `header`.
    fn add_landing(&mut self, header: BlockId, catch: &Inst) -> BlockId {
        let mut params = Vec::new();
        for &param in &self.blocks[header].params {
            params.push(self.values.push(self.values[param]));
        }
        let exception = self.add_value(Ty::Ref, Source::Result);
        let edge = Edge {
            target: header,
            args: params.iter().copied().chain([exception]).collect(),
        };
        self.blocks.push(Block {
            params,
            insts: vec![Inst {
                result: Some(exception),
                ..catch.clone()
            }],
            exit: Exit::Goto,
            exit_site: catch.site,
            edges: [edge].into_iter().collect(),
            order: self.blocks[header].order,
        })
    }
}

fn resolve(same: &IdVec<Value, Value>, mut value: Value) -> Value {
    while same[value] != value {
        value = same[value];
    }
    value
}
