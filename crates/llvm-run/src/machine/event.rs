//! What the outside can observe while a function runs: calls, and volatile and atomic accesses.
//!
//! `BEFORE` records its events, and draws what each callee does. `AFTER` replays them: each of its
//! events must refine the next one, and then has the same outcome. A call that only reads and
//! certainly returns may be dropped, repeated or moved, so it is looked up wherever it stands.

use pegjava_llvm_ir::{Atomic, AttributeFlag, Flags, Instruction, Op, Parameter, Signature, Span};

use super::contract::Contract;
use super::refine::LocalPair;
use super::{Machine, View};
use crate::stop::{OrUnmodelled, Step, Stop, Stray, unmodelled};
use crate::value::{Scalar, State, Value};
use crate::world::{Mode, ObjectId, Origin, Side, Source};

/// The most events in a run.
const MAX_EVENTS: usize = 200;

/// What must be equal in two events, beside their operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EventKind {
    /// Its operands are the callee and the arguments.
    Call(&'static Signature),
    /// Its operands are the address, and for a store the value.
    Access {
        size: u64,
        volatile: bool,
        atomic: Option<Atomic>,
    },
}

/// Something observable that `BEFORE` did.
#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub kind: EventKind,
    pub operands: Vec<Value>,
    pub text: Span,
    pub contract: Contract,
    /// The memory that the callee could read.
    pub view: View,
    /// Whether `AFTER` must do the same, in the same order.
    pub required: bool,
    pub answer: Value,
    /// The size of the memory that it allocated, if that is known.
    pub size: Option<u64>,
    /// The objects that the callee overwrote, apart from those of `overwrites_shared`.
    pub overwritten: Vec<ObjectId>,
    pub overwrites_shared: bool,
    /// Whether the callee did not return.
    pub halts: bool,
}

impl Event {
    pub(super) fn new(kind: EventKind, operands: Vec<Value>, instruction: &Instruction) -> Self {
        Self {
            kind,
            operands,
            text: instruction.span,
            contract: Contract::default(),
            view: View::default(),
            required: true,
            answer: Value::default(),
            size: None,
            overwritten: Vec::new(),
            overwrites_shared: false,
            halts: false,
        }
    }

    pub fn overwrites(&self, object: ObjectId) -> bool {
        self.overwrites_shared || self.overwritten.contains(&object)
    }
}

/// How far a run has got through the events.
#[derive(Default)]
pub(super) struct Replay {
    /// The number of events that `AFTER` has passed.
    pub passed: usize,
    /// The last of those whose callee may free memory.
    last_free: Option<usize>,
    pub pairs: Vec<LocalPair>,
}

impl<'a> Machine<'_, 'a> {
    /// Records or replays a load or a store, if it is volatile or atomic.
    pub(super) fn observe_access(
        &mut self,
        instruction: &'a Instruction,
        size: u64,
        operands: &[Value],
    ) -> Step {
        let volatile = instruction.flags.contains(Flags::VOLATILE);
        let (Op::Load { atomic, .. } | Op::Store { atomic, .. }) = instruction.op else {
            return Ok(());
        };
        if !volatile && atomic.is_none() || self.world.pair.mode == Mode::Whole {
            return Ok(());
        }
        self.memory.version += 1;
        let kind = EventKind::Access {
            size,
            volatile,
            atomic,
        };
        if self.side == Side::Before {
            return self.push(Event::new(kind, operands.to_vec(), instruction));
        }
        let next = self.next_required();
        if let Some(index) = next
            && self.matches(index, kind, operands)?
        {
            self.replay.passed = index + 1;
            return Ok(());
        }
        let certain = self.is_firm(kind, operands) && next.is_none_or(|it| self.is_firm_event(it));
        Err(self.stray(instruction, next, certain))
    }

    /// Whether no pass may change an event: it is a volatile access to memory that is not private.
    fn is_firm(&self, kind: EventKind, operands: &[Value]) -> bool {
        matches!(kind, EventKind::Access { volatile: true, .. })
            && operands[0]
                .scalar()
                .is_ok_and(|it| !self.is_private(it.object()))
    }

    pub fn is_firm_event(&self, index: usize) -> bool {
        let event = &self.world.events[index];
        self.is_firm(event.kind, &event.operands)
    }

    /// The next event of `BEFORE` that `AFTER` must have too.
    pub fn next_required(&self) -> Option<usize> {
        (self.replay.passed..self.world.events.len()).find(|&it| self.world.events[it].required)
    }

    pub(super) fn push(&mut self, event: Event) -> Step {
        if self.world.events.len() == MAX_EVENTS {
            return unmodelled("a run this long");
        }
        self.world.events.push(event);
        Ok(())
    }

    fn stray(&self, instruction: &Instruction, instead: Option<usize>, certain: bool) -> Stop {
        let before = match instead {
            Some(index) => format!(
                "does `{}`",
                self.world.pair.modules[0].text(self.world.events[index].text)
            ),
            None => "does nothing more that can be observed".into(),
        };
        let after = format!(
            "does `{}` at that point",
            self.module.text(instruction.span)
        );
        Stop::Strayed(Stray {
            before,
            after,
            certain,
        })
    }

    /// Finds a call of `BEFORE` that wrote nothing, and that this one may repeat.
    pub(super) fn look_up(&mut self, kind: EventKind, operands: &[Value]) -> Step<Option<usize>> {
        for index in 0..self.world.events.len() {
            let event = &self.world.events[index];
            let is_pending =
                self.side == Side::After && event.required && index >= self.replay.passed;
            if !event.contract.writes() && !is_pending && self.matches(index, kind, operands)? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    /// Gives one of `AFTER`'s calls the outcome that it had in `BEFORE`.
    pub(super) fn replay_call(
        &mut self,
        instruction: &'a Instruction,
        target: Scalar,
        arguments: Vec<Value>,
        contract: &Contract,
    ) -> Step<Value> {
        let call = instruction.op.as_call().or_unmodelled("an instruction")?;
        let kind = EventKind::Call(call.signature);
        let operands: Vec<_> = [target.into()].into_iter().chain(arguments).collect();
        let next = self.next_required();
        let found = match next {
            Some(index) if self.matches(index, kind, &operands)? => Some(index),
            _ => self.look_up(kind, &operands)?,
        };
        let Some(index) = found else {
            if contract.speculatable {
                return Value::build(instruction.ty, &mut |_| {
                    Ok(Scalar::open(State::MaybePoison))
                });
            }
            return Err(self.stray(instruction, next, false));
        };
        if self.overclaims(contract, &self.world.events[index]) {
            return Err(self.stray(instruction, found, false));
        }
        let event = self.world.events[index].clone();
        if found == next {
            self.replay.passed = index + 1;
            self.memory.version += 1;
        }
        if event.halts {
            return Err(Stop::Halted);
        }
        if event.contract.may_free() {
            self.replay.last_free = Some(index);
        }
        let overwritten = event
            .overwritten
            .iter()
            .map(|&it| Ok(self.translate(Scalar::pointer(it, it.base()))?.object()));
        let overwritten = overwritten.collect::<Step<Vec<_>>>()?;
        self.overwrite(index, &overwritten, event.overwrites_shared);
        event.answer.map(&mut |it| self.translate(it))
    }

    /// Whether `AFTER` claims something of a callee that `BEFORE` did not.
    fn overclaims(&self, contract: &Contract, event: &Event) -> bool {
        let [before, after] = self.world.pair.functions.map(|it| &it.attributes);
        let sees_allocas = event
            .view
            .contents
            .iter()
            .any(|(it, _)| matches!(self.origin(*it), Origin::Local(..)));
        let is_plain_call = self.at.is_some_and(|it| matches!(it.op, Op::Call(_)));
        contract.claims_more_than(&event.contract)
            || contract.tail && sees_allocas
            || is_plain_call && event.contract.exceeds(after) && !event.contract.exceeds(before)
    }

    /// Whether a callee has freed an object of the input, which it may once `BEFORE` is done with it.
    pub(super) fn is_freed(&self, object: ObjectId) -> bool {
        let (Some(event), Origin::Input(source)) = (self.replay.last_free, self.origin(object))
        else {
            return false;
        };
        let before = self.world.pair.functions[0];
        let stays = |it: &Parameter| {
            it.attributes
                .dereferenceable()
                .or(it.attributes.dereferenceable_or_null())
                .is_some()
        };
        let is_pinned =
            matches!(source, Source::Argument { .. }) && before.parameters.iter().any(stays);
        self.world.pair.mode == Mode::Judge
            && self.world.style.frees
            && !is_pinned
            && !before.attributes.has(AttributeFlag::NoFree)
            && self
                .world
                .extents
                .get(&object)
                .is_some_and(|it| it.last_use <= event)
    }
}
