//! `new` initializes a class where it stands. The object only matters once its constructor runs.

use super::edit::{Edit, effect_inst, effects, handlers, next_effect};
use super::{Normal, Normalizer};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Name};
use pegjava_peg::{Action, Dominators, Inst};
use pegjava_program::PseudoInsn;

impl Normalizer<'_, '_, '_> {
    pub(super) fn sink_allocations(&mut self, form: &mut Normal) {
        let mut calls = rustc_hash::FxHashMap::<_, Vec<_>>::default();
        for (spot, inst) in
            effects(&form.flow).filter(|it| self.action(it.1) == Some(Action::Opaque))
        {
            if let Some(&Insn::Invoke(_, constructor)) =
                self.insn(inst).filter(|it| it.is_constructor_call())
            {
                calls
                    .entry(inst.args[0])
                    .or_default()
                    .push((spot, inst, constructor));
            }
        }
        let (uses, mut edits) = (form.flow.use_counts(), Vec::new());
        for (spot, inst) in effects(&form.flow) {
            let (Some(&Insn::Typed(NEW, class)), Some(blank)) = (self.insn(inst), inst.result)
            else {
                continue;
            };
            let calls = calls.remove(&blank).unwrap_or_default();
            if calls.len() != uses[blank] as usize || self.action(inst) != Some(Action::Allocate) {
                continue;
            }
            edits.push((
                spot,
                Edit::Replace(effect_inst(
                    self.initialization(class),
                    &[],
                    None,
                    inst.site,
                )),
            ));
            for (spot, call, constructor) in calls {
                let descriptor = format!(
                    "{}L{};",
                    constructor.descriptor.trim_end_matches('V'),
                    constructor.class
                );
                let id = self.effect(&PseudoInsn::Construct.insn(&constructor.class, &descriptor));
                edits.push((
                    spot,
                    Edit::Replace(effect_inst(id, &call.args[1..], call.result, call.site)),
                ));
            }
        }
        form.apply("late-allocation", edits);
    }

    /// Making a string or an array from its parts cannot throw, so it moves down its block to its first use.
    pub(super) fn sink_made_values(&mut self, form: &mut Normal) {
        let floats = |inst: &Inst| {
            matches!(
                self.insn(inst).and_then(PseudoInsn::of),
                Some((PseudoInsn::Join | PseudoInsn::Array, ..))
            )
        };
        for block in form
            .flow
            .blocks
            .iter_mut()
            .filter(|block| block.insts.iter().any(floats))
        {
            let (insts, mut waiting) = (std::mem::take(&mut block.insts), Vec::new());
            let last = insts.len() - 1;
            for (position, inst) in insts.into_iter().enumerate() {
                let ends_block = position == last
                    && (!block.exit.catches().is_empty()
                        || block.edges.is_empty() && self.action(&inst) == Some(Action::Throw));
                if floats(&inst) && !ends_block {
                    waiting.push(inst);
                    continue;
                }
                place_operands(&inst, &mut waiting, &mut block.insts);
                block
                    .insts
                    .extend(waiting.drain(..if ends_block { waiting.len() } else { 0 }));
                block.insts.push(inst);
            }
            block.insts.extend(waiting);
        }
    }

    pub(super) fn initialization(&mut self, class: Name) -> pegjava_peg::EffectId {
        self.effect(&PseudoInsn::Initialize.insn(&class, "()V"))
    }

    /// The class that is initialized once the effect has completed.
    fn initialized_by(&self, inst: &Inst) -> Option<Name> {
        match *self.insn(inst)? {
            Insn::Field(GETSTATIC | PUTSTATIC, it) | Insn::Invoke(INVOKESTATIC, it) => {
                match self.side.program.resolve(&it) {
                    pegjava_classfile::Resolved::Found(owner, _) => Some(owner.name),
                    _ => None,
                }
            }
            ref other => PseudoInsn::of(other)
                .filter(|it| it.0 == PseudoInsn::Initialize)
                .map(|it| it.1),
        }
    }

    pub(super) fn drop_repeated_initializations(&mut self, form: &mut Normal) {
        let flow = &form.flow;
        let dominators = std::cell::LazyCell::new(|| Dominators::new(flow));
        let is_repeated = |&((id, position), inst): &(super::edit::Spot, &Inst)| {
            let Some((PseudoInsn::Initialize, class, _)) = self.insn(inst).and_then(PseudoInsn::of)
            else {
                return false;
            };
            let initializes = |inst: &Inst| self.initialized_by(inst) == Some(class);
            // A guarded effect may have thrown on the way here.
            let completed = |above| {
                let insts: &[Inst] = &flow.blocks[above].insts;
                &insts[..insts.len() - usize::from(!flow.blocks[above].exit.catches().is_empty())]
            };
            let is_done_next = next_effect(flow, (id, position)).is_some_and(|next| {
                let is_access = self
                    .insn(form.inst(next))
                    .is_some_and(|it| PseudoInsn::of(it).is_none());
                is_access
                    && initializes(form.inst(next))
                    && handlers(flow, (id, position)) == handlers(flow, next)
            });
            self.side.program.is_ready(class, self.at)
                || is_done_next
                || flow.blocks[id].insts[..position].iter().any(initializes)
                || dominators
                    .ancestors(id)
                    .filter(|&above| above != id)
                    .flat_map(completed)
                    .any(initializes)
        };
        let edits = effects(flow)
            .filter(is_repeated)
            .map(|it| (it.0, Edit::Remove(None)))
            .collect();
        form.apply("already-initialized", edits);
    }
}

fn place_operands(user: &Inst, waiting: &mut Vec<Inst>, placed: &mut Vec<Inst>) {
    for &operand in &user.args {
        if let Some(position) = waiting.iter().position(|it| it.result == Some(operand)) {
            let inst = waiting.remove(position);
            place_operands(&inst, waiting, placed);
            placed.push(inst);
        }
    }
}
