//! An array of constant length is made in one step, with what was stored in it before anything else
//! could see it.
//!
//! The array's first uses are followed for as long as each is a load or a store that cannot fail,
//! at a constant index, and runs once after the one before. Until the next use nothing else has the
//! array, so it may as well come into being at the last of them. If no use is left, it need not
//! exist.

use super::casts::Origins;
use super::form::{ARRAY_LITERAL, Edit, Normal, effect_inst, effects};
use super::normalizer::Normalizer;
use pegjava_classfile::{Name, Type, element_class};
use pegjava_peg::{Action, Const, Flow, FlowIndex, Inst, Place, Shape, Spot, Use, Value};
use pegjava_program::PseudoInsn;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// An allocation of constant length.
struct Literal {
    spot: Spot,
    array: Value,
    length: i64,
    /// Where the array is used, each place after those that precede it.
    uses: Vec<Spot>,
}

/// A load or store of one of its elements, which cannot fail.
struct Access {
    spot: Spot,
    index: i64,
    /// `None` for a load.
    stored: Option<Value>,
}

impl Normalizer<'_, '_, '_> {
    pub(super) fn gather_array_literals(&mut self, form: &mut Normal) {
        let flow = &form.flow;
        let literals: Vec<_> = effects(flow)
            .filter_map(|(spot, inst)| self.literal(flow, spot, inst))
            .collect();
        if literals.is_empty() {
            return;
        }
        let index = FlowIndex::new(flow);
        let origins = Origins::new(flow);
        let mut edits = Vec::new();
        let mut lengths = Vec::new();
        for mut literal in literals {
            for &used in index.uses(literal.array) {
                match used {
                    Use::Operand(spot, _)
                        if self.action(flow.inst(spot)) == Some(Action::Length) =>
                    {
                        lengths.push((spot, Const::I32(literal.length as i32)));
                    }
                    _ => literal.uses.push(spot_of(flow, used)),
                }
            }
            literal.uses.sort_by_key(|&spot| index.rank(spot));
            edits.extend(
                self.gathered(&literal, &origins, &index)
                    .unwrap_or_default(),
            );
        }
        for (spot, length) in lengths {
            edits.push((spot, Edit::Remove(Some(form.flow.constant(length)))));
        }
        form.apply(ARRAY_LITERAL, edits);
    }

    fn literal(&self, flow: &Flow, spot: Spot, inst: &Inst) -> Option<Literal> {
        if self.action(inst) != Some(Action::NewArray) {
            return None;
        }
        let length = flow
            .as_constant(inst.args[0])?
            .integer()
            .filter(|&length| length >= 0)?;
        Some(Literal {
            spot,
            array: inst.result?,
            length,
            uses: Vec::new(),
        })
    }

    /// The edits that make the array in one step.
    fn gathered(
        &mut self,
        literal: &Literal,
        origins: &Origins,
        index: &FlowIndex,
    ) -> Option<Vec<(Spot, Edit)>> {
        let flow = origins.flow;
        let allocation = flow.inst(literal.spot);
        let Some(Type::Object(class)) = self.insn(allocation)?.declared_result().ok()? else {
            return None;
        };
        // Making an array of a class that is absent throws.
        let (unit, _) = self.at;
        if element_class(class).is_some_and(|element| !self.side.program.loads_in(element, unit)) {
            return None;
        }
        let mut accesses = self.first_accesses(literal, class, origins, index);
        // The array must exist on every way to its other uses.
        while let Some(last) = accesses.last()
            && !literal.uses[accesses.len()..]
                .iter()
                .all(|&later| index.precedes(last.spot, later))
        {
            accesses.pop();
        }

        let mut elements = BTreeMap::new();
        let mut edits = vec![(literal.spot, Edit::Remove(None))];
        for access in &accesses {
            edits.push((
                access.spot,
                Edit::Remove(elements.get(&access.index).copied()),
            ));
            if let Some(value) = access.stored {
                elements.insert(access.index, value);
            }
        }
        if accesses.len() == literal.uses.len() {
            return Some(edits);
        }
        // The array takes the place of the last access, which must leave no result behind.
        if accesses.last().is_some_and(|last| last.stored.is_none()) {
            return None;
        }
        elements.retain(|_, value| !is_default(flow, *value));
        let (indexes, values): (Vec<_>, Vec<_>) = elements.into_iter().unzip();
        let descriptor = format!("({}){class}", class[1..].repeat(values.len()));
        let id = self.effect(
            &PseudoInsn::Array.insn(&format!("{} {indexes:?}", literal.length), &descriptor),
        );
        let (_, last_edit) = edits.last_mut()?;
        *last_edit = Edit::ReplaceQuietly(effect_inst(
            id,
            &values,
            Some(literal.array),
            allocation.site,
        ));
        Some(edits)
    }

    /// The first uses of an array of `class`, as far as they are accesses that cannot fail.
    fn first_accesses(
        &self,
        literal: &Literal,
        class: Name,
        origins: &Origins,
        index: &FlowIndex,
    ) -> Vec<Access> {
        // A store to such an array narrows its value, so a load does not give that value back.
        let is_narrow = matches!(class.as_str(), "[Z" | "[B" | "[C" | "[S");
        let mut accesses: Vec<Access> = Vec::new();
        let mut filled = FxHashSet::default();
        for (count, &spot) in literal.uses.iter().enumerate() {
            let previous = accesses.last().map_or(literal.spot, |access| access.spot);
            let is_used_twice = literal.uses.get(count + 1) == Some(&spot);
            if is_used_twice || !index.leads_once_to(previous, spot) {
                break;
            }
            let Some(access) = self.access_at(origins.flow, spot, literal) else {
                break;
            };
            let is_simple = match (access.stored, Type::Object(class).element()) {
                (Some(value), Some(Type::Object(element))) => {
                    self.is_instance(origins, value, element)
                }
                (Some(_), _) => true,
                (None, _) => !is_narrow && filled.contains(&access.index),
            };
            if !is_simple {
                break;
            }
            filled.insert(access.index);
            accesses.push(access);
        }
        accesses
    }

    /// For a load or store of an element of the array, at a constant index within its bounds.
    fn access_at(&self, flow: &Flow, spot: Spot, literal: &Literal) -> Option<Access> {
        let (block, position) = spot;
        let inst = flow.blocks[block].insts.get(position)?;
        let (Action::Load(Place { shape, .. }) | Action::Store(Place { shape, .. })) =
            self.action(inst)?
        else {
            return None;
        };
        if shape != Shape::Element || inst.args[0] != literal.array {
            return None;
        }
        let index = flow
            .as_constant(inst.args[1])?
            .integer()
            .filter(|index| (0..literal.length).contains(index))?;
        Some(Access {
            spot,
            index,
            stored: inst.args.get(2).copied(),
        })
    }
}

fn spot_of(flow: &Flow, used: Use) -> Spot {
    match used {
        Use::Operand(spot, _) => spot,
        Use::Exit(id) | Use::Edge(id, ..) => {
            // What an edge to a handler passes on is used even if the last effect fails.
            let block = &flow.blocks[id];
            (
                id,
                block.insts.len() - usize::from(!block.exit.catches().is_empty()),
            )
        }
    }
}

/// Whether a new array holds this value already.
fn is_default(flow: &Flow, value: Value) -> bool {
    flow.as_constant(value) == Some(Const::from_integer(flow.values[value].ty, 0))
}
