//! Splits `new` into what it does at once, and what only matters later.
//!
//! `new` initializes its class where it stands. Nothing can see the object before its constructor
//! runs, so the allocation may as well be a part of that call. Running out of memory does not
//! count.
//!
//! An initialization is dropped if the class is certainly initialized, or if the very next effect
//! starts by initializing it, under the same handlers.

use super::form::{Edit, Normal, effect_inst, effects, handlers, next_effect, removals};
use super::normalizer::Normalizer;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Name, Resolved};
use pegjava_peg::{Action, Block, Dominators, Flow, Inst, Spot};
use pegjava_program::PseudoInsn;
use rustc_hash::FxHashMap;
use std::cell::LazyCell;

impl Normalizer<'_, '_, '_> {
    pub(super) fn sink_allocations(&mut self, form: &mut Normal) {
        let mut constructors = FxHashMap::<_, Vec<_>>::default();
        for (spot, inst) in effects(&form.flow) {
            // A constructor that a rule file declares is left to its rules.
            if let Some(constructor) = self.constructor(inst)
                && self.action(inst) == Some(Action::Opaque)
            {
                constructors
                    .entry(inst.args[0])
                    .or_default()
                    .push((spot, inst, constructor));
            }
        }
        let uses = form.flow.use_counts();
        let mut edits = Vec::new();
        for (spot, inst) in effects(&form.flow) {
            let (Some(&Insn::Typed(NEW, class)), Some(uninitialized)) =
                (self.insn(inst), inst.result)
            else {
                continue;
            };
            let calls = constructors.remove(&uninitialized).unwrap_or_default();
            if calls.len() != uses[uninitialized] as usize
                || self.action(inst) != Some(Action::Allocate)
            {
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

    /// Making a string or an array from its parts cannot throw, so it moves down its block to its
    /// first use.
    pub(super) fn sink_made_values(&mut self, form: &mut Normal) {
        for block in form.flow.blocks.iter_mut() {
            if block.insts.iter().any(|inst| self.can_sink(inst)) {
                self.sink_in(block);
            }
        }
    }

    fn can_sink(&self, inst: &Inst) -> bool {
        matches!(
            self.pseudo(inst),
            Some((PseudoInsn::Join | PseudoInsn::Array, ..))
        )
    }

    fn sink_in(&self, block: &mut Block) {
        let mut insts = std::mem::take(&mut block.insts);
        // An effect with handlers, or a throw, must stay the last.
        let ends_block = |last: &mut Inst| {
            !block.exit.catches().is_empty()
                || block.edges.is_empty() && self.action(last) == Some(Action::Throw)
        };
        let ending = insts.pop_if(ends_block);
        let mut waiting = Vec::new();
        for inst in insts {
            if self.can_sink(&inst) {
                waiting.push(inst);
            } else {
                place_operands(&inst, &mut waiting, &mut block.insts);
                block.insts.push(inst);
            }
        }
        if let Some(ending) = &ending {
            place_operands(ending, &mut waiting, &mut block.insts);
        }
        block.insts.extend(waiting);
        block.insts.extend(ending);
    }

    /// The class that is initialized once the effect has completed.
    fn initialized_by(&self, inst: &Inst) -> Option<Name> {
        if let Some((PseudoInsn::Initialize, class, _)) = self.pseudo(inst) {
            return Some(class);
        }
        let (Insn::Field(GETSTATIC | PUTSTATIC, member) | Insn::Invoke(INVOKESTATIC, member)) =
            self.insn(inst)?
        else {
            return None;
        };
        match self.side.program.resolve(member) {
            Resolved::Found(owner, _) => Some(owner.name),
            _ => None,
        }
    }

    pub(super) fn drop_repeated_initializations(&mut self, form: &mut Normal) {
        let flow = &form.flow;
        let dominators = LazyCell::new(|| Dominators::new(flow));
        let edits = removals(flow, |spot, inst| {
            let Some((PseudoInsn::Initialize, class, _)) = self.pseudo(inst) else {
                return false;
            };
            self.side.program.is_ready(class, self.at)
                || self.is_initialized_next(flow, spot, class)
                || self.is_initialized_before(flow, &dominators, spot, class)
        });
        form.apply("already-initialized", edits);
    }

    fn is_initialized_next(&self, flow: &Flow, spot: Spot, class: Name) -> bool {
        let Some(next) = next_effect(flow, spot) else {
            return false;
        };
        // Two bare initializations must not each be left to the other.
        let is_access = self.pseudo(flow.inst(next)).is_none();
        is_access
            && self.initialized_by(flow.inst(next)) == Some(class)
            && handlers(flow, spot) == handlers(flow, next)
    }

    fn is_initialized_before(
        &self,
        flow: &Flow,
        dominators: &Dominators,
        spot: Spot,
        class: Name,
    ) -> bool {
        let (block, position) = spot;
        let initializes = |inst: &Inst| self.initialized_by(inst) == Some(class);
        let above = dominators.ancestors(block).filter(|&above| above != block);
        // A guarded effect may have thrown on the way here.
        let mut completed = above
            .flat_map(|above| flow.effects_of(above))
            .filter(|&earlier| !flow.is_guarded(earlier));
        flow.blocks[block].insts[..position].iter().any(initializes)
            || completed.any(|earlier| initializes(flow.inst(earlier)))
    }
}

/// Moves the instructions that `user` needs from `waiting` to `placed`.
fn place_operands(user: &Inst, waiting: &mut Vec<Inst>, placed: &mut Vec<Inst>) {
    for &operand in &user.args {
        if let Some(position) = waiting.iter().position(|inst| inst.result == Some(operand)) {
            let inst = waiting.remove(position);
            place_operands(&inst, waiting, placed);
            placed.push(inst);
        }
    }
}
