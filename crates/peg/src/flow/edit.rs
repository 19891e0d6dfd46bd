//! Edits that keep a [`Flow`] well formed: new blocks, and copies of old ones.
//!
//! A new block only passes its arguments on, so every path runs the same instructions as before. A
//! copy has values of its own. Before a region is copied, the values that later code needs are made
//! to leave it along edges, so that the later code is right after either version.

use crate::{Block, BlockId, Edge, Exit, Flow, IdVec, Inst, Source, Value};
use rustc_hash::{FxHashMap, FxHashSet};

impl Flow {
    /// The block that defines each value. Constants and the method's parameters have the entry.
    pub fn defining_blocks(&self) -> IdVec<Value, BlockId> {
        let mut blocks = IdVec::filled(self.values.len(), Flow::ENTRY);
        for (id, block) in self.blocks.entries() {
            for value in block.definitions() {
                blocks[value] = id;
            }
        }
        blocks
    }

    /// The instruction that yields each result.
    pub fn defining_insts(&self) -> FxHashMap<Value, &Inst> {
        self.blocks
            .iter()
            .flat_map(|block| &block.insts)
            .filter_map(|inst| Some((inst.result?, inst)))
            .collect()
    }

    /// A new parameter that can stand for `value`.
    pub(crate) fn merge_like(&mut self, value: Value) -> Value {
        let info = self.values[value];
        let declared = match info.source {
            Source::Merge(declared) => declared,
            _ => None,
        };
        self.add_value(info.ty, Source::Merge(declared))
    }

    /// Gives `class` to the merged references that have none.
    pub fn declare_merges(&mut self, class: crate::ClassId) {
        for info in self.values.iter_mut() {
            if info.ty == crate::Ty::Ref && info.source == Source::Merge(None) {
                info.source = Source::Merge(Some(class));
            }
        }
    }

    /// Adds a block that only takes `edge`.
    pub fn add_jump(&mut self, edge: Edge, order: u32) -> BlockId {
        self.blocks.push(Block {
            exit: Exit::Goto,
            edges: [edge].into_iter().collect(),
            order,
            ..Block::default()
        })
    }

    /// A block for code that runs on one normal edge alone.
    pub fn block_on_edge(&mut self, edge: (BlockId, usize)) -> BlockId {
        let (from, number) = edge;
        if self.blocks[from].exit == Exit::Goto {
            return from;
        }
        let block = self.add_jump(
            self.blocks[from].edges[number].clone(),
            self.blocks[from].order,
        );
        self.blocks[from].edges[number] = Edge::to(block);
        block
    }

    /// A block that all of `edges`, which have one target, now pass through. It ends in a jump.
    pub fn merge_edges(&mut self, edges: &[(BlockId, usize)]) -> BlockId {
        if let [only] = *edges {
            return self.block_on_edge(only);
        }
        let (first_source, first_number) = edges[0];
        let target = self.blocks[first_source].edges[first_number].target;
        let params: Vec<_> = self.blocks[target]
            .params
            .clone()
            .into_iter()
            .map(|param| self.merge_like(param))
            .collect();
        let order = edges
            .iter()
            .map(|&(from, _)| self.blocks[from].order)
            .max()
            .unwrap_or(0);
        let block = self.add_jump(
            Edge {
                target,
                args: params[..].into(),
            },
            order,
        );
        self.blocks[block].params = params;
        for &(from, number) in edges {
            self.blocks[from].edges[number].target = block;
        }
        block
    }

    /// Moves the instructions from `position` on, and the exit, to a new block that `id` jumps to.
    pub fn split_block(&mut self, id: BlockId, position: usize) -> BlockId {
        let head = &mut self.blocks[id];
        let tail = Block {
            params: Vec::new(),
            insts: head.insts.split_off(position),
            exit: std::mem::replace(&mut head.exit, Exit::Goto),
            exit_site: head.exit_site,
            edges: std::mem::take(&mut head.edges),
            order: head.order,
        };
        let tail = self.blocks.push(tail);
        self.blocks[id].edges.push(Edge::to(tail));
        tail
    }

    /// Gives each block an order of its own, with `moved` right before `anchor`.
    pub fn lay_out_before(&mut self, moved: &[BlockId], anchor: BlockId) {
        let mut order = self.reverse_postorder();
        order.sort_by_key(|&id| self.blocks[id].order);
        let is_moved: FxHashSet<_> = moved.iter().collect();
        let (moved, mut order): (Vec<_>, Vec<_>) =
            order.into_iter().partition(|id| is_moved.contains(id));
        let position = order
            .iter()
            .position(|&id| id == anchor)
            .unwrap_or(order.len());
        order.splice(position..position, moved);
        for (number, id) in (0..).zip(order) {
            self.blocks[id].order = number;
        }
    }

    /// Copies `region`, which is entered at one block only, and returns the copies in the same
    /// order. Nothing leads to them yet. Later code gets its values from whichever version ran.
    pub fn copy_region(&mut self, region: &[BlockId]) -> Vec<BlockId> {
        self.pass_values_out_of(region);
        let mut values = FxHashMap::default();
        for &id in region {
            for value in self.blocks[id].definitions().collect::<Vec<_>>() {
                values.insert(value, self.values.push(self.values[value]));
            }
        }
        let copies: Vec<_> = region
            .iter()
            .map(|&id| self.blocks.push(self.blocks[id].clone()))
            .collect();
        let blocks: FxHashMap<_, _> = region.iter().copied().zip(copies.iter().copied()).collect();
        for &id in &copies {
            self.blocks[id].rename(|value| values.get(&value).copied().unwrap_or(value));
            for edge in &mut self.blocks[id].edges {
                edge.target = blocks.get(&edge.target).copied().unwrap_or(edge.target);
            }
        }
        copies
    }

    /// Makes the region's values leave it as arguments of edges only. Cleaning up removes the
    /// parameters that turn out to merge nothing.
    pub fn pass_values_out_of(&mut self, region: &[BlockId]) {
        let is_inside: FxHashSet<_> = region.iter().copied().collect();
        let defined: FxHashSet<_> = region
            .iter()
            .flat_map(|&id| self.blocks[id].definitions())
            .collect();
        let outside: Vec<_> = self
            .reverse_postorder()
            .into_iter()
            .filter(|id| !is_inside.contains(id))
            .collect();
        let mut users = std::collections::BTreeMap::<Value, Vec<BlockId>>::new();
        for &id in &outside {
            let used = self.blocks[id]
                .uses()
                .filter(|value| defined.contains(value));
            for value in used {
                users.entry(value).or_default().push(id);
            }
        }
        let incoming = self.predecessors();
        for (value, mut pending) in users {
            // Each block on a way from the region to a user gets a parameter for the value.
            let mut reached = Vec::new();
            let mut params = FxHashMap::default();
            while let Some(id) = pending.pop() {
                if !is_inside.contains(&id) && !params.contains_key(&id) {
                    params.insert(id, self.merge_like(value));
                    reached.push(id);
                    pending.extend(incoming[id].iter().map(|&(from, _)| from));
                }
            }
            for id in reached {
                self.blocks[id].rename(|used| if used == value { params[&id] } else { used });
                self.blocks[id].params.push(params[&id]);
                for &(from, number) in &incoming[id] {
                    self.blocks[from].edges[number]
                        .args
                        .push(params.get(&from).copied().unwrap_or(value));
                }
            }
        }
        for id in outside {
            self.blocks[id].retain_noted(|value| !defined.contains(&value));
        }
    }
}

impl Block {
    /// The parameters and the results.
    pub fn definitions(&self) -> impl Iterator<Item = Value> {
        self.params
            .iter()
            .copied()
            .chain(self.insts.iter().filter_map(|inst| inst.result))
    }

    /// The number of instructions, notes aside.
    pub fn size(&self) -> usize {
        self.insts.iter().filter(|inst| !inst.is_note()).count()
    }

    /// Makes each note forget its value, unless `keep` accepts that.
    pub fn retain_noted(&mut self, keep: impl Fn(Value) -> bool) {
        for inst in &mut self.insts {
            if inst.is_note() {
                inst.args.retain(|arg| keep(*arg));
            }
        }
    }

    /// Rewrites every definition and operand.
    pub fn rename(&mut self, mut renamed: impl FnMut(Value) -> Value) {
        let in_insts = self
            .insts
            .iter_mut()
            .flat_map(|inst| inst.args.iter_mut().chain(&mut inst.result));
        let in_exit = self
            .exit
            .args_mut()
            .iter_mut()
            .chain(self.edges.iter_mut().flat_map(|edge| &mut edge.args));
        for value in self.params.iter_mut().chain(in_insts).chain(in_exit) {
            *value = renamed(*value);
        }
    }
}
