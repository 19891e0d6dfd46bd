//! Changes a flow: removes effects, and puts [`Code`] in their place.

use crate::idioms::code::{Code, Var};
use crate::idioms::index::Index;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Rewriter, Spot};
use pegjava_classfile::{Insn, Method, Name, Type, access};
use pegjava_lift::{kind_of, lift, ty_of};
use pegjava_peg::{
    BlockId, Const, Definition, Edge, EffectId, Exit, Inst, NaturalLoop, Operation, Relation, Site,
    Source, Ty, Value, splice,
};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Code, and the value that it defines.
type Piece = (Code, Option<Value>);

#[derive(Default)]
struct Edit {
    /// They go in front, and must not throw.
    inserted: Vec<Piece>,
    /// `None` keeps the instruction. Each piece gets its handlers.
    replacement: Option<Vec<Piece>>,
}

/// Changes that refer to the flow as it is indexed, and are made together.
#[derive(Default)]
pub(crate) struct Edits {
    at: BTreeMap<Spot, Edit>,
    aliases: FxHashMap<Value, Value>,
    spent: Vec<Value>,
}

impl Edits {
    pub fn remove(&mut self, spots: impl IntoIterator<Item = Spot>) {
        spots.into_iter().for_each(|spot| {
            _ = self
                .at
                .entry(spot)
                .or_default()
                .replacement
                .get_or_insert_default()
        });
    }

    /// Adds to what stands in place of the effect at `spot`.
    pub fn replace(&mut self, spot: Spot, code: Code, result: Option<Value>) {
        self.at
            .entry(spot)
            .or_default()
            .replacement
            .get_or_insert_default()
            .push((code, result));
    }

    pub fn insert(&mut self, spot: Spot, code: Code, result: Option<Value>) {
        self.at
            .entry(spot)
            .or_default()
            .inserted
            .push((code, result));
    }

    pub fn alias(&mut self, old: Value, new: Value) {
        self.aliases.insert(old, new);
    }

    /// Their definitions do nothing but make them, and go if no use is left. An outer one comes first.
    pub fn spend(&mut self, values: impl IntoIterator<Item = Value>) {
        self.spent.extend(values);
    }
}

impl Rewriter<'_, '_> {
    pub fn type_of(&self, value: Value) -> Type {
        match self.flow.values[value].ty {
            Ty::Ref => Type::Object(self.class_of(value).unwrap_or(jdk::OBJECT.into())),
            ty => Type::of_kind(kind_of(ty)),
        }
    }

    pub fn input(&self, code: &mut Code, value: Value) -> Var {
        code.input(value, self.type_of(value))
    }

    /// Empty code with the result of the call at `spot`, and the call's operands.
    pub fn code_for(&self, spot: Spot) -> (Code, Vec<Var>) {
        let mut code = Code::with_result(
            self.insn(spot)
                .and_then(|insn| insn.declared_result().ok()?),
        );
        let operands = self
            .args(spot)
            .into_iter()
            .map(|arg| self.input(&mut code, arg))
            .collect();
        (code, operands)
    }

    /// A value for `code` to define.
    pub fn new_result(&mut self, code: &Code) -> Value {
        self.flow.add_value(
            code.result.and_then(Type::kind).map_or(Ty::I32, ty_of),
            Source::Result,
        )
    }

    pub fn new_merge(&mut self, ty: Type) -> Value {
        let class = if let Type::Object(class) = ty {
            Some(self.symbol_table.class_id(class))
        } else {
            None
        };
        self.flow
            .add_value(ty.kind().map_or(Ty::I32, ty_of), Source::Merge(class))
    }

    pub fn zero(&mut self, ty: Type) -> Value {
        self.flow
            .constant(Const::from_integer(ty.kind().map_or(Ty::I32, ty_of), 0))
    }

    pub fn end_of(&self, block: BlockId) -> Spot {
        (block, self.flow.blocks[block].insts.len())
    }

    /// Puts `code` in place of the effect at `spot`, along with `edits`.
    pub fn replace(&mut self, spot: Spot, code: Code, mut edits: Edits) {
        edits.replace(spot, code, self.inst(spot).result);
        self.apply(edits);
    }

    pub fn apply(&mut self, edits: Edits) {
        // From the last, so that positions stay valid.
        for (
            spot,
            Edit {
                inserted,
                replacement,
            },
        ) in edits.at.into_iter().rev()
        {
            let block = &self.flow.blocks[spot.0];
            let own = block
                .insts
                .get(spot.1)
                .map_or(block.exit_site, |inst| inst.site);
            // A new block has no site of its own.
            let site = self
                .place
                .filter(|_| own == Site::default() || own == Site::MERGE)
                .map_or(own, |it| it.1);
            if let Some(pieces) = replacement {
                self.replace_effect(spot, pieces, site);
            }
            for piece in inserted.into_iter().rev() {
                if !self.flow.blocks[spot.0].exit.catches().is_empty() {
                    self.flow.split_block(spot.0, spot.1);
                }
                self.splice(spot, piece, site);
            }
        }
        let aliases = edits.aliases;
        self.flow.replace_uses(|value| {
            std::iter::successors(Some(value), |it| aliases.get(it).copied())
                .last()
                .unwrap_or(value)
        });
        self.settle();
        for value in edits.spent {
            if let Some(spot) = self
                .definition(value)
                .filter(|_| self.uses(value).is_empty())
            {
                self.replace_effect(spot, Vec::new(), Site::default());
                self.settle();
            }
        }
    }

    /// Cleans up after an edit, and indexes the result.
    pub fn settle(&mut self) {
        let mut is_defined: Vec<_> = self
            .flow
            .values
            .iter()
            .map(|it| matches!(it.source, Source::Param(_) | Source::Const(_)))
            .collect();
        self.flow
            .blocks
            .iter()
            .flat_map(|block| block.definitions())
            .for_each(|value| is_defined[value.0 as usize] = true);
        self.forget_notes(|value| !is_defined[value.0 as usize]);
        self.flow.clean_up();
        self.index = Index::new(&self.flow);
    }

    /// A debugger will show no variable that held one of these values.
    pub fn forget_notes(&mut self, is_lost: impl Fn(Value) -> bool) {
        let notes = self
            .flow
            .blocks
            .iter_mut()
            .flat_map(|block| &mut block.insts)
            .filter(|inst| inst.is_note());
        notes.for_each(|note| note.args.retain(|arg| !is_lost(*arg)));
    }

    fn replace_effect(&mut self, (id, position): Spot, pieces: Vec<Piece>, site: Site) {
        let block = &mut self.flow.blocks[id];
        let is_guarded =
            position + 1 == block.insts.len() && matches!(block.exit, Exit::Guard { .. });
        block.insts.remove(position);
        if !is_guarded {
            return pieces
                .into_iter()
                .rev()
                .for_each(|piece| self.splice((id, position), piece, site));
        }
        let (guard, count) = (block.exit.clone(), block.exit.catches().len());
        let handlers = block.edges[..count].to_vec();
        block.keep_only_edge(count);
        for piece in pieces.into_iter().rev() {
            self.flow.split_block(id, position);
            let block = &mut self.flow.blocks[id];
            block.edges.insert_many(0, handlers.iter().cloned());
            block.exit = guard.clone();
            self.splice((id, position), piece, site);
        }
    }

    /// At the end of a block with handlers, the code gets them.
    fn splice(&mut self, (block, position): Spot, (code, result): Piece, site: Site) {
        let (class, descriptor) = (self.setting.class.name, code.descriptor());
        let method = Method {
            class,
            flags: access::STATIC,
            name: Name::default(),
            descriptor,
            attributes: Vec::new(),
        };
        let body = code.body();
        self.note_new_api(&body);
        let mut flow =
            lift(&body, &method, self.symbol_table).expect("an idiom's code is well formed");
        flow.declare_merges(self.symbol_table.class_id(jdk::OBJECT.into()));
        let declared = if let Some(Type::Object(class)) = code.result {
            Some(self.symbol_table.class_id(class))
        } else {
            None
        };
        let result = result.or_else(|| code.result.map(|_| self.new_result(&code)));
        let operation = Operation::Effect {
            id: EffectId(0),
            is_safe: false,
        };
        self.flow.blocks[block].insts.insert(
            position,
            Inst {
                operation,
                args: code.inputs[..].into(),
                result,
                site,
            },
        );
        splice(
            &mut self.flow,
            block,
            position,
            &Definition {
                flow,
                result: declared,
            },
        );
    }

    /// Copies `region`, whose first block only `before` jumps to. The copy runs unless `guard` gives 1.
    pub fn keep_as_fallback(
        &mut self,
        before: BlockId,
        region: &[BlockId],
        guard: Code,
        mut edits: Edits,
    ) {
        self.flow.lay_out_before(&[], before);
        let last = region
            .iter()
            .map(|&block| self.flow.blocks[block].order)
            .max()
            .unwrap_or(0);
        let later = self
            .flow
            .blocks
            .entries()
            .filter(|it| it.1.order > last)
            .min_by_key(|it| it.1.order)
            .map(|it| it.0);
        let copies = self.flow.copy_region(region);
        let (entry, order) = (
            self.flow.blocks[before].edges[0].clone(),
            self.flow.blocks[before].order,
        );
        let arms = [region[0], copies[0]].map(|target| {
            self.flow.add_jump(
                Edge {
                    target,
                    ..entry.clone()
                },
                order,
            )
        });
        let (passes, zero) = (self.new_result(&guard), self.zero(Type::Int));
        let block = &mut self.flow.blocks[before];
        (block.exit, block.edges) = (
            Exit::Branch(Relation::Ne, [passes, zero]),
            arms.map(Edge::to).into(),
        );
        block.exit_site = self.place.map_or(block.exit_site, |it| it.1);
        self.flow.lay_out_before(
            &[&arms[1..], &copies].concat(),
            later.unwrap_or(BlockId(u32::MAX)),
        );
        edits.insert(self.end_of(before), guard, Some(passes));
        self.apply(edits);
    }

    /// A variable that is zero when the loop starts, and takes `value` when `spot` completes. Returns it as `spot` sees it.
    pub fn carry(&mut self, around: &NaturalLoop, spot: Spot, value: Value, ty: Type) -> Value {
        let zero = self.zero(ty);
        let params: BTreeMap<_, _> = around
            .blocks
            .iter()
            .map(|&block| (block, self.new_merge(ty)))
            .collect();
        for (&block, &param) in &params {
            self.flow.blocks[block].params.push(param);
            for &(from, number) in &self.index.incoming[block] {
                let source = &mut self.flow.blocks[from];
                let has_thrown =
                    spot.1 + 1 == source.insts.len() && number < source.exit.catches().len();
                let passed = match params.get(&from) {
                    Some(_) if from == spot.0 && !has_thrown => value,
                    Some(&unchanged) => unchanged,
                    None => zero,
                };
                source.edges[number].args.push(passed);
            }
        }
        params[&spot.0]
    }

    /// The instruction at `spot`, on other operands of the same types.
    pub fn again(&self, spot: Spot, operands: &[Var]) -> crate::idioms::code::Expr {
        let insn: Insn = self.insn(spot).expect("an effect");
        let result = insn.declared_result().ok().flatten();
        crate::idioms::code::Expr::of(insn, operands.iter().map(|&it| it.into()), result)
    }
}
