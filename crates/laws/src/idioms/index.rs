//! Answers questions about a flow: what defines a value, what uses it, and what runs in between.

use crate::idioms::choice::Heat;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Rewriter, Spot};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, Member, Name, Type};
use pegjava_peg::{BlockId, Const, Dominators, Flow, IdVec, Inst, Loops, Source, Value};
use rustc_hash::FxHashSet;
use std::cell::OnceCell;

/// In elements.
const LONGEST_LITERAL: i64 = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Use {
    /// With the operand's position.
    Operand(Spot, usize),
    Exit(BlockId),
    /// The edge's source and number, and the parameter that takes the value.
    Edge(BlockId, usize, Value),
}

impl Use {
    pub fn instruction(self) -> Option<Spot> {
        if let Use::Operand(spot, _) = self {
            Some(spot)
        } else {
            None
        }
    }
}

pub(crate) struct Index {
    pub dominators: Dominators,
    pub loops: Loops,
    pub incoming: IdVec<BlockId, Vec<(BlockId, usize)>>,
    pub homes: IdVec<Value, BlockId>,
    /// Estimated when it is first asked for.
    pub heat: OnceCell<IdVec<BlockId, Heat>>,
    definitions: IdVec<Value, Option<Spot>>,
    uses: IdVec<Value, Vec<Use>>,
}

impl Index {
    pub fn new(flow: &Flow) -> Index {
        let (mut definitions, mut uses) = (
            IdVec::filled(flow.values.len(), None),
            IdVec::filled(flow.values.len(), Vec::new()),
        );
        for (id, block) in flow.blocks.entries() {
            for (position, inst) in block.insts.iter().enumerate().filter(|it| !it.1.is_note()) {
                inst.result
                    .into_iter()
                    .for_each(|result| definitions[result] = Some((id, position)));
                inst.args.iter().enumerate().for_each(|(operand, &arg)| {
                    uses[arg].push(Use::Operand((id, position), operand))
                });
            }
            block
                .exit
                .args()
                .iter()
                .for_each(|&arg| uses[arg].push(Use::Exit(id)));
            for (number, edge) in block.edges.iter().enumerate() {
                let passed = edge.args.iter().zip(&flow.blocks[edge.target].params);
                passed.for_each(|(&arg, &param)| uses[arg].push(Use::Edge(id, number, param)));
            }
        }
        let (loops, incoming) = (
            Loops::new(flow),
            flow.predecessors()
                .iter()
                .map(|edges| edges.to_vec())
                .collect(),
        );
        Index {
            dominators: Dominators::new(flow),
            loops,
            incoming,
            homes: flow.defining_blocks(),
            heat: OnceCell::new(),
            definitions,
            uses,
        }
    }
}

/// An `Object[]` that is filled and then used once.
pub(crate) struct Literal {
    pub elements: Vec<Value>,
    /// The allocation and the stores.
    pub spots: Vec<Spot>,
}

impl Rewriter<'_, '_> {
    pub fn inst(&self, (block, position): Spot) -> &Inst {
        &self.flow.blocks[block].insts[position]
    }

    pub fn args(&self, spot: Spot) -> Vec<Value> {
        self.inst(spot).args.to_vec()
    }

    pub fn effects(&self) -> impl Iterator<Item = Spot> {
        self.flow
            .blocks
            .ids()
            .flat_map(|block| self.effects_of(block))
    }

    pub fn effects_of(&self, block: BlockId) -> impl Iterator<Item = Spot> {
        let insts = self.flow.blocks[block].insts.iter().enumerate();
        insts
            .filter(|it| it.1.effect().is_some())
            .map(move |it| (block, it.0))
    }

    pub fn insn(&self, spot: Spot) -> Option<Insn> {
        self.inst(spot)
            .effect()
            .map(|id| self.symbol_table.insn(id).clone())
    }

    pub fn callee(&self, spot: Spot) -> Option<Member> {
        if let Some(Insn::Invoke(_, method)) = self.insn(spot) {
            Some(method)
        } else {
            None
        }
    }

    /// `signature` is written as [`jdk::method`] reads it.
    pub fn calls(&self, spot: Spot, signature: &str) -> bool {
        self.callee(spot).is_some_and(|method| {
            signature.contains(method.name.as_str()) && method == jdk::method(signature)
        })
    }

    pub fn definition(&self, value: Value) -> Option<Spot> {
        self.index.definitions[value]
    }

    /// The call that yields `value`, if it is this one.
    pub fn result_of(&self, value: Value, signature: &str) -> Option<Spot> {
        self.definition(value)
            .filter(|&spot| self.calls(spot, signature))
    }

    pub fn uses(&self, value: Value) -> &[Use] {
        &self.index.uses[value]
    }

    pub fn sole_user(&self, value: Value) -> Option<Spot> {
        if let [Use::Operand(spot, _)] = *self.uses(value) {
            Some(spot)
        } else {
            None
        }
    }

    /// All uses, if each is as the first operand of an instruction.
    pub fn uses_as_receiver(&self, value: Value) -> Option<Vec<Spot>> {
        self.uses(value)
            .iter()
            .map(|used| {
                if let Use::Operand(spot, 0) = *used {
                    Some(spot)
                } else {
                    None
                }
            })
            .collect()
    }

    pub fn spot_of(&self, used: Use) -> Spot {
        match used {
            Use::Operand(spot, _) => spot,
            Use::Exit(block) | Use::Edge(block, ..) => (block, self.flow.blocks[block].insts.len()),
        }
    }

    /// What the edges pass for a block's parameter. It is empty for any other value.
    pub fn merged(&self, param: Value) -> Vec<Value> {
        let home = self.index.homes[param];
        let Some(position) = self.flow.blocks[home]
            .params
            .iter()
            .position(|&it| it == param)
        else {
            return Vec::new();
        };
        self.index.incoming[home]
            .iter()
            .map(|&(from, edge)| self.flow.blocks[from].edges[edge].args[position])
            .collect()
    }

    pub fn text(&self, value: Value) -> Option<&'static str> {
        if let Constant::String(text) = self.symbol_table.constant(self.flow.as_constant(value)?) {
            Some(text.as_str())
        } else {
            None
        }
    }

    pub fn integer(&self, value: Value) -> Option<i64> {
        self.flow.as_constant(value).and_then(Const::integer)
    }

    /// The class that the verifier knows a reference by.
    pub fn class_of(&self, value: Value) -> Option<Name> {
        let declared = match self.flow.values[value].source {
            Source::Const(constant) => self.symbol_table.constant(constant).value_type(),
            Source::Merge(class) => Type::Object(self.symbol_table.class_name(class?)),
            Source::Param(position) => {
                let locals = self.setting.method.entry_locals().ok()?;
                locals
                    .into_iter()
                    .filter(|&local| local != Type::Top)
                    .nth(position.into())?
            }
            Source::Result => {
                let spot = self.definition(value)?;
                match self.insn(spot)? {
                    Insn::Plain(AALOAD) => {
                        Type::Object(self.class_of(self.inst(spot).args[0])?).element()?
                    }
                    Insn::Invoke(_, it) if it.name == "<init>" => self
                        .class_of(self.inst(spot).args[0])
                        .map_or(Type::Object(self.setting.class.name), Type::Object),
                    insn => insn.declared_result().ok()??,
                }
            }
        };
        if let Type::Object(class) = declared {
            Some(class)
        } else {
            None
        }
    }

    pub fn is_string(&self, value: Value) -> bool {
        self.class_of(value)
            .is_some_and(|class| class == jdk::STRING)
    }

    /// For the result of a box's `valueOf`: what it holds, and that value's descriptor.
    pub fn unboxed(&self, value: Value) -> Option<(Value, &'static str)> {
        let spot = self.definition(value)?;
        Some((
            *self.inst(spot).args.first()?,
            jdk::boxed_by(self.callee(spot)?)?,
        ))
    }

    pub fn literal(&self, array: Value, user: Spot) -> Option<Literal> {
        let allocation = self
            .definition(array)
            .filter(|&it| self.insn(it) == Some(Insn::Typed(ANEWARRAY, jdk::OBJECT.into())))?;
        let length = self
            .integer(self.inst(allocation).args[0])
            .filter(|it| (0..=LONGEST_LITERAL).contains(it))?;
        let (mut elements, mut spots) = (vec![None; length as usize], vec![allocation]);
        (self.uses(array).len() == elements.len() + 1 && self.leads_once_to(allocation, user))
            .then_some(())?;
        for &used in self
            .uses(array)
            .iter()
            .filter(|&&used| self.spot_of(used) != user)
        {
            let Use::Operand(store, 0) = used else {
                return None;
            };
            (self.insn(store) == Some(Insn::Plain(AASTORE)) && self.leads_once_to(store, user))
                .then_some(())?;
            *elements.get_mut(usize::try_from(self.integer(self.inst(store).args[1])?).ok()?)? =
                Some(self.inst(store).args[2]);
            spots.push(store);
        }
        Some(Literal {
            elements: elements.into_iter().collect::<Option<_>>()?,
            spots,
        })
    }

    /// Every way to `later` passes `first`.
    pub fn precedes(&self, first: Spot, later: Spot) -> bool {
        if first.0 == later.0 {
            first.1 < later.1
        } else {
            self.index.dominators.dominates(first.0, later.0)
        }
    }

    /// Every way to `later` passes `first` without its throwing. A handler of `first` follows it too, but has no result.
    pub fn completes_before(&self, first: Spot, later: Spot) -> bool {
        let block = &self.flow.blocks[first.0];
        match block.normal_edges() {
            [next] if first.1 + 1 == block.insts.len() && !block.exit.catches().is_empty() => {
                self.index.incoming[next.target].len() == 1
                    && self.index.dominators.dominates(next.target, later.0)
            }
            _ => self.precedes(first, later),
        }
    }

    /// `next` runs at most once after each run of `first`, and never without one.
    pub fn leads_once_to(&self, first: Spot, next: Spot) -> bool {
        let loops = &self.index.loops;
        let is_reducible = loops
            .innermost(first.0)
            .is_none_or(|id| loops.headers(id).len() == 1);
        self.precedes(first, next)
            && loops.innermost(first.0) == loops.innermost(next.0)
            && is_reducible
    }

    pub fn depth(&self, block: BlockId) -> u32 {
        self.index.loops.depth(self.index.loops.innermost(block))
    }

    /// The blocks on the ways from `first` to `last`, which it dominates, with both.
    pub fn blocks_between(&self, first: BlockId, last: BlockId) -> Vec<BlockId> {
        let (mut found, mut pending) = (FxHashSet::from_iter([first]), vec![last]);
        while let Some(block) = pending.pop() {
            if found.insert(block) {
                pending.extend(self.index.incoming[block].iter().map(|edge| edge.0));
            }
        }
        self.index
            .dominators
            .order()
            .iter()
            .copied()
            .filter(|block| found.contains(block))
            .collect()
    }

    /// `first` must [lead once](Self::leads_once_to) to `last`.
    pub fn effects_between(&self, first: Spot, last: Spot) -> Vec<Spot> {
        let is_outside = |spot: Spot| {
            spot.0 == first.0 && spot.1 <= first.1 || spot.0 == last.0 && spot.1 >= last.1
        };
        self.blocks_between(first.0, last.0)
            .into_iter()
            .flat_map(|block| self.effects_of(block))
            .filter(|&it| !is_outside(it))
            .collect()
    }

    /// Those of `spots` that may run after `start`, while `value` is still the one that it saw.
    pub fn reached(&self, start: Spot, may_throw: bool, value: Value, spots: &[Spot]) -> Vec<Spot> {
        let home = self.index.homes[value];
        if self
            .definition(value)
            .is_some_and(|it| it.0 == start.0 && it.1 >= start.1)
        {
            return Vec::new();
        }
        let block = &self.flow.blocks[start.0];
        let edges = if !may_throw && start.1 + 1 == block.insts.len() {
            block.normal_edges()
        } else {
            &block.edges
        };
        let (mut entered, mut pending) = (
            FxHashSet::default(),
            edges.iter().map(|edge| edge.target).collect::<Vec<_>>(),
        );
        while let Some(next) = pending.pop() {
            if next != home && entered.insert(next) {
                pending.extend(self.flow.blocks[next].edges.iter().map(|edge| edge.target));
            }
        }
        spots
            .iter()
            .copied()
            .filter(|spot| entered.contains(&spot.0) || spot.0 == start.0 && spot.1 > start.1)
            .collect()
    }

    /// Whether an object awaits its constructor at `spot`. HotSpot then refuses a backward jump.
    pub fn is_constructing(&self, spot: Spot) -> bool {
        self.flow
            .is_constructing(spot, &self.index.dominators, &self.symbol_table.symbols)
    }
}
