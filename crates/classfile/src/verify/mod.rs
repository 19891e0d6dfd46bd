//! A bytecode verifier that needs no class hierarchy.
//!
//! It checks what the JVM checks of types, stack depth, initialization and variable slots, but
//! records each question about two classes as a [`VerifierConstraints`] entry instead of answering it. New code
//! is safe to ship when the original's constraints imply its own.
//!
//! The constant pool and the access flags are left to [`crate::Class::check_format`].

mod answers;
mod constraints;
mod shuffle;
mod step;

pub use constraints::VerifierConstraints;
pub use shuffle::{Stack, shuffle};

use crate::opcode::{INVOKESPECIAL, INVOKESTATIC};
use crate::version::{JAVA_5, JAVA_6, JAVA_7, JAVA_8};
use crate::{Body, Constant, Error, Frame, Handler, HandlerIndex, Insn, Method, Result, Type};
use std::collections::BTreeSet;

/// Verifies `body` as HotSpot would in a class of `version`. It must have no subroutines.
pub fn verify(body: &Body, method: &Method, version: u16) -> Result<VerifierConstraints> {
    if let Some(index) = body
        .insns
        .iter()
        .position(|insn| version < first_version_with(insn))
    {
        return fail(format!(
            "class version {version} has no such instruction at instruction {index}"
        ));
    }
    check_variables(body)?;
    let handlers = &HandlerIndex::new(body);
    let fresh = || Verifier {
        body,
        handlers,
        method,
        constraints: VerifierConstraints::new(method.class),
    };
    if version < JAVA_6 {
        return fresh().infer();
    }
    match fresh().check_frames() {
        Err(_) if version == JAVA_6 => fresh().infer(),
        result => result,
    }
}

/// HotSpot does this while it parses the class.
fn check_variables(body: &Body) -> Result<()> {
    for variable in &body.variables {
        let width = Type::of_descriptor(&variable.descriptor).map_or(1, Type::width);
        if usize::from(variable.slot) + width > usize::from(body.max_locals) {
            return fail(format!(
                "the variable {} lies beyond the locals",
                variable.name
            ));
        }
    }
    Ok(())
}

fn first_version_with(insn: &Insn) -> u16 {
    match insn {
        Insn::Const(Constant::Class(_)) => JAVA_5,
        Insn::InvokeDynamic(_) | Insn::Const(Constant::Linked { .. }) => JAVA_7,
        Insn::Invoke(INVOKESPECIAL | INVOKESTATIC, method) if method.in_interface => JAVA_8,
        _ => 0,
    }
}

fn fail<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error::Unverifiable(cause.into()))
}

fn at(index: u32) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::Unverifiable(cause) => {
            Error::Unverifiable(format!("{cause} at instruction {index}"))
        }
        other => other,
    }
}

#[derive(Clone, PartialEq)]
struct State {
    frame: Frame,
    is_this_uninitialized: bool,
}

struct Verifier<'a> {
    body: &'a Body,
    handlers: &'a HandlerIndex<'a>,
    method: &'a Method<'a>,
    constraints: VerifierConstraints,
}

impl Verifier<'_> {
    fn state_of(&self, frame: &Frame) -> Result<State> {
        if frame.locals.len() > usize::from(self.body.max_locals) {
            return fail("more locals than declared");
        }
        let mut frame = frame.clone();
        frame.locals.resize(self.body.max_locals.into(), Type::Top);
        Ok(State {
            is_this_uninitialized: frame.locals.contains(&Type::UninitializedThis),
            frame,
        })
    }

    fn entry_state(&mut self) -> Result<State> {
        for class in self
            .body
            .handlers
            .iter()
            .filter_map(|handler| handler.class)
        {
            self.constraints
                .assign(Type::Object(class), Type::object("java/lang/Throwable"))?;
        }
        self.state_of(&Frame {
            locals: self.method.entry_locals()?,
            stack: Vec::new(),
        })
    }

    fn check_frames(mut self) -> Result<VerifierConstraints> {
        let mut state = self.entry_state()?;
        let mut is_reached = true;
        let mut frames = self.body.frames.iter().peekable();
        for (index, insn) in (0..).zip(&self.body.insns) {
            if let Some((_, frame)) = frames.next_if(|frame| frame.0 == index) {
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
            fail("control runs off the end")
        } else {
            Ok(self.constraints)
        }
    }

    fn check_instruction(&mut self, state: &mut State, index: u32) -> Result<()> {
        let insn = &self.body.insns[index as usize];
        self.enter_handlers(state, index)?;
        self.step(state, index)?;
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

    fn jump(&mut self, state: &State, stack: &[Type], target: u32) -> Result<()> {
        let Some(frame) = self.body.frame_at(target) else {
            return fail("no frame at a jump's target");
        };
        if frame.stack.len() != stack.len() {
            return fail("the stack's depth differs from its frame");
        }
        if state.is_this_uninitialized && !frame.locals.contains(&Type::UninitializedThis) {
            return fail("a frame forgets that this is uninitialized");
        }
        let mut pairs = state
            .frame
            .locals
            .iter()
            .zip(&frame.locals)
            .chain(stack.iter().zip(&frame.stack));
        pairs.try_for_each(|(&from, &to)| self.constraints.assign(from, to))
    }

    /// The verifier for classes without frames, which merges types where paths meet.
    fn infer(mut self) -> Result<VerifierConstraints> {
        self.constraints.is_inferred = true;
        let body = self.body;
        let mut is_target = vec![false; body.insns.len()];
        let jump_targets = body.insns.iter().flat_map(|insn| insn.targets());
        jump_targets
            .chain(body.handlers.iter().map(|it| it.target))
            .for_each(|at| is_target[at as usize] = true);
        let mut states = vec![None; body.insns.len()];
        states[0] = Some(self.entry_state()?);
        let mut pending = BTreeSet::from([0]);
        while let Some(start) = pending.pop_first() {
            let Some(mut state) = states[start as usize].clone() else {
                continue;
            };
            for index in start.. {
                let Some(insn) = body.insns.get(index as usize) else {
                    return fail("control runs off the end");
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
                successors.extend(
                    insn.targets()
                        .chain(meets_others.then_some(index + 1))
                        .map(|to| (to, state.clone())),
                );
                for (target, arriving) in successors {
                    if self
                        .merge(&mut states[target as usize], arriving)
                        .map_err(at(index))?
                    {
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

    /// Says whether `known` changed.
    fn merge(&mut self, known: &mut Option<State>, mut arriving: State) -> Result<bool> {
        if let Some(known) = known {
            if known.frame.stack.len() != arriving.frame.stack.len() {
                return fail("paths meet with different stack depths");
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
                return fail("paths meet with different stacks");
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

fn caught_type(handler: &Handler) -> Type {
    handler
        .class
        .map_or_else(|| Type::object("java/lang/Throwable"), Type::Object)
}
