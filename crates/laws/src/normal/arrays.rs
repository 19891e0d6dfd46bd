//! An array of constant length is made in one step, with what was stored in it before anything else could see it.

use super::casts::Origins;
use super::edit::{Edit, Order, Spot, effect_inst, effects};
use super::{ARRAY_LITERAL, Normal, Normalizer};
use pegjava_classfile::{Type, element_class};
use pegjava_peg::{Action, Const, Flow, Inst, Place, Shape, Ty, Value};
use pegjava_program::PseudoInsn;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// An allocation, and where its array is used. A block's exit comes after its instructions.
struct Literal<'f> {
    spot: Spot,
    inst: &'f Inst,
    length: i64,
    uses: Vec<Spot>,
}

impl Normalizer<'_, '_, '_> {
    pub(super) fn gather_array_literals(&mut self, form: &mut Normal) {
        let flow = &form.flow;
        let literal = |(spot, inst): (Spot, &'_ Inst)| {
            let length = flow
                .as_constant(*inst.args.first()?)?
                .integer()
                .filter(|&it| it >= 0)?;
            let literal = Literal {
                spot,
                inst: form.inst(spot),
                length,
                uses: Vec::new(),
            };
            inst.result
                .filter(|_| self.action(inst) == Some(Action::NewArray))
                .map(|array| (array, literal))
        };
        let mut literals: FxHashMap<_, _> = effects(flow).filter_map(literal).collect();
        let Some(order) = (!literals.is_empty()).then(|| Order::of(flow)).flatten() else {
            return;
        };
        let mut edits = Vec::new();
        for (id, block) in flow.blocks.entries() {
            for (position, inst) in block.insts.iter().enumerate().filter(|it| !it.1.is_note()) {
                for arg in &inst.args {
                    literals
                        .get_mut(arg)
                        .into_iter()
                        .for_each(|it| it.uses.push((id, position)));
                }
            }
            // What an edge to a handler passes on is used even if the last effect fails.
            let end = block.insts.len() - usize::from(!block.exit.catches().is_empty());
            for arg in block
                .exit
                .args()
                .iter()
                .chain(block.edges.iter().flat_map(|edge| &edge.args))
            {
                literals
                    .get_mut(arg)
                    .into_iter()
                    .for_each(|it| it.uses.push((id, end)));
            }
        }
        let origins = Origins::new(flow);
        let mut literals: Vec<_> = literals.into_values().collect();
        literals.sort_by_key(|it| it.spot);
        let mut lengths = Vec::new();
        for mut literal in literals {
            let is_length = |&spot: &Spot| {
                inst_at(flow, spot).and_then(|it| self.action(it)) == Some(Action::Length)
            };
            let length_of =
                |spot: Spot| form.inst(spot).args.first() == literal.inst.result.as_ref();
            let asked = literal
                .uses
                .extract_if(.., |spot| is_length(spot) && length_of(*spot));
            lengths.extend(asked.map(|spot| (spot, Const::I32(literal.length as i32))));
            literal.uses.sort_by_key(|&spot| order.key(spot));
            edits.extend(
                self.gathered(&literal, &origins, &order)
                    .unwrap_or_default(),
            );
        }
        lengths.dedup();
        edits.extend(
            lengths
                .into_iter()
                .map(|(spot, length)| (spot, Edit::Remove(Some(form.flow.constant(length))))),
        );
        form.apply(ARRAY_LITERAL, edits);
    }

    fn gathered(
        &mut self,
        literal: &Literal,
        origins: &Origins,
        order: &Order,
    ) -> Option<Vec<(Spot, Edit)>> {
        let Some(Type::Object(class)) = self.insn(literal.inst)?.declared_result().ok()? else {
            return None;
        };
        // Making an array of a class that is absent throws.
        if element_class(class).is_some_and(|it| !self.side.program.loads_in(it, self.at.0)) {
            return None;
        }
        let (flow, array, element) = (
            origins.flow,
            literal.inst.result?,
            Type::Object(class).element()?,
        );
        let is_narrow = matches!(class.as_str(), "[Z" | "[B" | "[C" | "[S");
        // Each access, with its index and what it stores.
        let (mut accesses, mut stored) = (Vec::new(), rustc_hash::FxHashSet::default());
        for (count, &spot) in literal.uses.iter().enumerate() {
            let last = accesses.last().map_or(literal.spot, |&(spot, _, _)| spot);
            let access = inst_at(flow, spot)
                .filter(|_| order.leads_once_to(last, spot))
                .and_then(|inst| {
                    let (Action::Load(Place { shape, .. }) | Action::Store(Place { shape, .. })) =
                        self.action(inst)?
                    else {
                        return None;
                    };
                    let index = flow
                        .as_constant(*inst.args.get(1)?)?
                        .integer()
                        .filter(|it| (0..literal.length).contains(it))?;
                    let value = inst.args.get(2).copied();
                    let fits = match (value, element) {
                        (Some(value), Type::Object(element)) => {
                            self.is_instance(origins, value, element)
                        }
                        (Some(_), _) => true,
                        (None, _) => !is_narrow && stored.contains(&index),
                    };
                    let is_sole_use =
                        inst.args[0] == array && literal.uses.get(count + 1) != Some(&spot);
                    (shape == Shape::Element && fits && is_sole_use).then_some((spot, index, value))
                });
            let Some(access) = access else { break };
            stored.insert(access.1);
            accesses.push(access);
        }
        let is_before_the_rest = |count: &usize| {
            *count == 0
                || literal.uses[*count..]
                    .iter()
                    .all(|&spot| order.precedes(accesses[count - 1].0, spot))
        };
        let count = (0..=accesses.len()).rev().find(is_before_the_rest)?;
        let (mut elements, mut edits) = (BTreeMap::new(), vec![(literal.spot, Edit::Remove(None))]);
        for &(spot, index, value) in &accesses[..count] {
            edits.push((spot, Edit::Remove(elements.get(&index).copied())));
            elements.extend(value.map(|value| (index, value)));
        }
        if count < literal.uses.len() {
            elements.retain(|_, value| !is_default(flow, *value));
            let (indexes, values): (Vec<_>, Vec<_>) = elements.into_iter().unzip();
            let descriptor = format!("({}){class}", class[1..].repeat(values.len()));
            let id = self.effect(
                &PseudoInsn::Array.insn(&format!("{} {indexes:?}", literal.length), &descriptor),
            );
            edits.last_mut()?.1 =
                Edit::ReplaceQuietly(effect_inst(id, &values, Some(array), literal.inst.site));
            // The last access must leave no result behind.
            accesses[..count]
                .last()
                .is_none_or(|last| last.2.is_some())
                .then_some(())?;
        }
        Some(edits)
    }
}

fn inst_at(flow: &Flow, (block, position): Spot) -> Option<&Inst> {
    flow.blocks[block].insts.get(position)
}

fn is_default(flow: &Flow, value: Value) -> bool {
    let ty: Ty = flow.values[value].ty;
    flow.as_constant(value) == Some(Const::from_integer(ty, 0))
}
