//! Verifies code without frames, by inferring its types (JVMS 4.10.2).
//!
//! The state at each jump target is widened until no path changes it. The JVM merges two classes to
//! their common superclass. Here the merge is the set of both, and each of them must fit every use.
//! Code that no path reaches is not checked.

use super::constraints::VerifierConstraints;
use super::state::State;
use super::step::{Verifier, at, caught_type};
use crate::error::unverifiable;
use crate::{Body, Frame, Result, Type};
use std::collections::BTreeSet;

impl Verifier<'_> {
    /// The verifier for classes without frames, which merges types where paths meet.
    pub(super) fn infer(mut self) -> Result<VerifierConstraints> {
        self.constraints.is_inferred = true;
        let body = self.body;
        let is_target = jump_targets(body);
        let mut states = vec![None; body.insns.len()];
        states[0] = Some(self.entry_state()?);
        let mut pending = BTreeSet::from([0]);
        while let Some(start) = pending.pop_first() {
            let Some(mut state) = states[start as usize].clone() else {
                continue;
            };
            for index in start.. {
                let Some(insn) = body.insns.get(index as usize) else {
                    return unverifiable("control runs off the end");
                };
                let mut successors = Vec::new();
                for handler in self.handlers.covering(index) {
                    let frame = Frame {
                        locals: state.frame.locals.clone(),
                        stack: vec![caught_type(handler)],
                    };
                    successors.push((handler.target, State { frame, ..state }));
                }
                self.step(&mut state, index).map_err(at(index))?;
                let meets_others =
                    insn.falls_through() && is_target.get(index as usize + 1) == Some(&true);
                successors.extend(insn.targets().map(|target| (target, state.clone())));
                if meets_others {
                    successors.push((index + 1, state.clone()));
                }
                for (target, arriving) in successors {
                    let has_changed = self
                        .merge(&mut states[target as usize], arriving)
                        .map_err(at(index))?;
                    if has_changed {
                        pending.insert(target);
                    }
                }
                if meets_others || !insn.falls_through() {
                    break;
                }
            }
        }
        Ok(self.constraints)
    }

    /// Widens `known` to cover `arriving` too, and says whether that changed it.
    fn merge(&mut self, known: &mut Option<State>, mut arriving: State) -> Result<bool> {
        if let Some(known) = known {
            if known.frame.stack.len() != arriving.frame.stack.len() {
                return unverifiable("paths meet with different stack depths");
            }
            let new = arriving
                .frame
                .locals
                .iter_mut()
                .chain(&mut arriving.frame.stack);
            for (new, &old) in new.zip(known.frame.locals.iter().chain(&known.frame.stack)) {
                *new = self.constraints.merge(old, *new);
            }
            if arriving.frame.stack.contains(&Type::Top) {
                return unverifiable("paths meet with different stacks");
            }
            arriving.is_this_uninitialized |= known.is_this_uninitialized;
            if *known == arriving {
                return Ok(false);
            }
        }
        *known = Some(arriving);
        Ok(true)
    }
}

/// For each instruction, whether a jump or a handler leads to it.
fn jump_targets(body: &Body) -> Vec<bool> {
    let mut is_target = vec![false; body.insns.len()];
    for target in body.insns.iter().flat_map(|insn| insn.targets()) {
        is_target[target as usize] = true;
    }
    for handler in &body.handlers {
        is_target[handler.target as usize] = true;
    }
    is_target
}
