//! Checks code against its stack map frames (JVMS 4.10.1).
//!
//! One pass suffices: each jump and each handler is checked to fit the frame at its target, and the
//! code after a frame is checked from that frame alone.

use super::constraints::VerifierConstraints;
use super::state::State;
use super::step::{Verifier, at, caught_type};
use crate::error::unverifiable;
use crate::{Error, Result, Type};

impl Verifier<'_> {
    pub(super) fn check_frames(mut self) -> Result<VerifierConstraints> {
        let mut state = self.entry_state()?;
        let mut is_reached = true;
        let mut frames = self.body.frames.iter().peekable();
        for (index, insn) in (0..).zip(&self.body.insns) {
            if let Some((_, frame)) = frames.next_if(|(position, _)| *position == index) {
                if is_reached {
                    self.jump(&state, &state.frame.stack, index)
                        .map_err(at(index))?;
                }
                state = self.state_of(frame)?;
            } else if !is_reached {
                return Err(at(index)(Error::Unverifiable("no frame".into())));
            }
            self.check_instruction(&mut state, index)
                .map_err(at(index))?;
            is_reached = insn.falls_through();
        }
        if is_reached {
            unverifiable("control runs off the end")
        } else {
            Ok(self.constraints)
        }
    }

    fn check_instruction(&mut self, state: &mut State, index: u32) -> Result<()> {
        let insn = &self.body.insns[index as usize];
        self.enter_handlers(state, index)?;
        self.step(state, index)?;
        // A constructor call changes the types in the locals, and its handlers must fit both
        // versions.
        if insn.is_constructor_call() {
            self.enter_handlers(state, index)?;
        }
        insn.targets()
            .try_for_each(|target| self.jump(state, &state.frame.stack, target))
    }

    fn enter_handlers(&mut self, state: &State, index: u32) -> Result<()> {
        let mut covering = self.handlers.covering(index);
        covering.try_for_each(|handler| self.jump(state, &[caught_type(handler)], handler.target))
    }

    /// Checks that the locals of `state`, with `stack`, fit the frame at `target`.
    fn jump(&mut self, state: &State, stack: &[Type], target: u32) -> Result<()> {
        let Some(frame) = self.body.frame_at(target) else {
            return unverifiable("no frame at a jump's target");
        };
        if frame.stack.len() != stack.len() {
            return unverifiable("the stack's depth differs from its frame");
        }
        if state.is_this_uninitialized && !frame.locals.contains(&Type::UninitializedThis) {
            return unverifiable("a frame forgets that this is uninitialized");
        }
        let mut pairs = state
            .frame
            .locals
            .iter()
            .zip(&frame.locals)
            .chain(stack.iter().zip(&frame.stack));
        pairs.try_for_each(|(&from, &to)| self.constraints.assign(from, to))
    }
}
