//! A loop over the indexes of a list, as a loop over its iterator.
//!
//! ```java
//! for (int i = 0; i < list.size(); i++) use(list.get(i));
//! for (Iterator<T> it = list.iterator(); it.hasNext();) use(it.next());
//! ```
//!
//! The counter starts at 0 and grows by 1, and each round tests it once. So under the law
//! `collection-contract`, the test is `hasNext`, and `get(i)` after it is the next element. A list
//! that the loop reads from a field is read once, before the loop. `collections` checks that the
//! loop shows no change to the list or the field, and `walks` that no other code is likely to make
//! one.

use super::COLLECTION_CONTRACT;
use super::models::rewrite_each;
use super::streams::{iterator_beside, virtual_insn};
use crate::idioms::jdk;
use crate::normal::form::{Edit, Normal, effect_inst, effects};
use crate::normal::normalizer::Normalizer;
use crate::normal::pair::Pair;
use pegjava_peg::{
    Arith, BlockId, Const, Exit, Flow, FlowIndex, Inst, LoopId, Operation, Relation, Source, Spot,
    Ty, Use, Value,
};

const LIST: &str = "java/util/List";

/// A loop whose test compares its counter with a size.
struct Counted {
    id: LoopId,
    counter: Value,
    /// The one edge into the loop.
    entry: (BlockId, usize),
    /// The block of the test, and the number of its edge that stays in the loop.
    test: (BlockId, usize),
}

/// The loop that counts from 0 up to `size`.
fn counted_loop(flow: &Flow, index: &FlowIndex, size: Value) -> Option<Counted> {
    let &[Use::Exit(block)] = index.uses(size) else {
        return None;
    };
    let (counter, edge) = match flow.blocks[block].exit {
        Exit::Branch(Relation::Lt, [counter, _]) | Exit::Branch(Relation::Gt, [_, counter]) => {
            (counter, 0)
        }
        Exit::Branch(Relation::Ge, [counter, _]) | Exit::Branch(Relation::Le, [_, counter]) => {
            (counter, 1)
        }
        _ => return None,
    };
    let id = index.loops.innermost(block)?;
    let leaves = !index
        .loops
        .contains(id, flow.blocks[block].edges[1 - edge].target);
    if index.loops.headers(id) != [block] || !leaves {
        return None;
    }
    let position = flow.blocks[block]
        .params
        .iter()
        .position(|&it| it == counter)?;
    let is_next = |value: Value| {
        index
            .definition(value)
            .map(|spot| flow.inst(spot))
            .is_some_and(|inst| {
                inst.operation == Operation::Pure(Arith::Add, Ty::I32)
                    && inst.args[0] == counter
                    && flow.as_constant(inst.args[1]) == Some(Const::I32(1))
            })
    };
    let passed =
        |&(from, number): &(BlockId, usize)| flow.blocks[from].edges[number].args[position];
    let (back, entries): (Vec<_>, Vec<_>) = index.incoming[block]
        .iter()
        .partition(|(from, _)| index.loops.contains(id, *from));
    let [entry] = entries[..] else { return None };
    if flow.as_constant(passed(&entry)) != Some(Const::I32(0))
        || !back.iter().map(passed).all(is_next)
    {
        return None;
    }
    Some(Counted {
        id,
        counter,
        entry,
        test: (block, edge),
    })
}

impl Pair<'_, '_, '_> {
    /// Gives iterators to the loops over indexes, if one side has more iterators than the other.
    pub(super) fn iterate_lists(&mut self, forms: &mut [Normal; 2]) {
        if self.differ_in(forms, |normalizer, inst| {
            normalizer.calls(inst, "java/util/Iterator", "hasNext", "()Z")
        }) {
            for (side, form) in forms.iter_mut().enumerate() {
                let mut normalizer = self.normalizer(side);
                rewrite_each(form, |form, spot| normalizer.iterate_list(form, spot));
            }
        }
    }
}

impl Normalizer<'_, '_, '_> {
    /// Rewrites the loop whose bound is the size that is asked for at `sizing`.
    fn iterate_list(&mut self, form: &mut Normal, sizing: Spot) -> Option<()> {
        let flow = &form.flow;
        let size = flow.inst(sizing).clone();
        if !self.calls(&size, LIST, "size", "()I") || flow.is_guarded(sizing) {
            return None;
        }
        let index = FlowIndex::new(flow);
        let counted = counted_loop(flow, &index, size.result?)?;
        let (header, _) = counted.test;
        let is_inside = |block: BlockId| index.loops.contains(counted.id, block);
        let list = size.args[0];
        // The list is either the same in each round, or read from a field of the same object.
        let mut reading = None;
        if is_inside(index.homes[list]) {
            self.field_behind(flow, &index, list)?;
            reading = Some(flow.inst(index.definition(list)?).clone());
        }
        if reading
            .iter()
            .flat_map(|it| &it.args)
            .any(|&it| is_inside(index.homes[it]))
        {
            return None;
        }
        let reads_list = |inst: &Inst| {
            reading
                .as_ref()
                .is_some_and(|it| it.effect() == inst.effect() && it.args == inst.args)
        };
        let in_loop = || effects(flow).filter(|&((block, _), _)| is_inside(block));
        let reads: Vec<_> = in_loop()
            .filter(|(_, inst)| reads_list(inst))
            .map(|(spot, _)| spot)
            .collect();
        let is_list = |value: Value| {
            value == list
                || index
                    .definition(value)
                    .is_some_and(|it| reads.contains(&it))
        };
        let is_element = |inst: &Inst| {
            self.calls(inst, LIST, "get", "(I)Ljava/lang/Object;")
                && is_list(inst.args[0])
                && inst.args[1] == counted.counter
        };
        let gets: Vec<_> = in_loop()
            .filter(|(_, inst)| is_element(inst))
            .map(|(spot, _)| spot)
            .collect();
        let only_tests = flow
            .effects_of(header)
            .all(|spot| spot == sizing || reads.contains(&spot));
        if gets.is_empty() || !only_tests {
            return None;
        }
        if self.may_be_shared(flow, &size) || in_loop().any(|(_, inst)| self.may_run_action(inst)) {
            return None;
        }
        let (sizing_block, _) = sizing;
        // A size that is asked for before the loop is only known to be current if nothing follows.
        let (before_loop, _) = counted.entry;
        let is_current = sizing_block == header
            || sizing_block == before_loop && flow.effects_of(before_loop).last() == Some(sizing);
        if !is_current {
            return None;
        }
        let (list, element) = self.add_iterator(&mut form.flow, &counted, &size, reading)?;
        let mut edits = vec![(sizing, Edit::Remove(None))];
        edits.extend(
            reads
                .into_iter()
                .map(|spot| (spot, Edit::Remove(Some(list)))),
        );
        edits.extend(
            gets.into_iter()
                .map(|spot| (spot, Edit::Remove(Some(element)))),
        );
        form.apply(COLLECTION_CONTRACT, edits);
        Some(())
    }

    /// Lets an iterator drive the loop, and returns the list and the element. No instruction moves.
    fn add_iterator(
        &mut self,
        flow: &mut Flow,
        counted: &Counted,
        size: &Inst,
        reading: Option<Inst>,
    ) -> Option<(Value, Value)> {
        let making = self.effect(&virtual_insn(iterator_beside(self.member(size)?)));
        let [asking, taking] = ["Iterator.hasNext()Z", "Iterator.next()Object"]
            .map(|it| self.effect(&virtual_insn(jdk::method(it))));
        let site = size.site;
        let append = |flow: &mut Flow, block: BlockId, id, args: &[Value], ty| {
            let result = flow.add_value(ty, Source::Result);
            flow.blocks[block]
                .insts
                .push(effect_inst(id, args, Some(result), site));
            result
        };
        let before = flow.block_on_edge(counted.entry);
        let list = match reading {
            Some(read) => append(flow, before, read.effect()?, &read.args, Ty::Ref),
            None => size.args[0],
        };
        let iterator = append(flow, before, making, &[list], Ty::Ref);
        let (header, edge) = counted.test;
        let has_next = append(flow, header, asking, &[iterator], Ty::I32);
        let relation = if edge == 0 {
            Relation::Ne
        } else {
            Relation::Eq
        };
        flow.blocks[header].exit = Exit::Branch(relation, [has_next, flow.constant(Const::I32(0))]);
        let body = flow.block_on_edge(counted.test);
        Some((list, append(flow, body, taking, &[iterator], Ty::Ref)))
    }
}
