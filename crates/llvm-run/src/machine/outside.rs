//! Draws what a callee that does not run answers and writes, within its attributes.

use pegjava_llvm_ir::{Access, Instruction};

use super::claims::allowed_access;
use super::contract::Contract;
use super::{Event, EventKind, Machine};
use crate::promise::Promises;
use crate::stop::{OrUnmodelled, Step, Stop, unmodelled};
use crate::value::{Scalar, State, Value};
use crate::world::{Mode, ObjectId, Origin, Source};

impl<'a> Machine<'_, 'a> {
    /// Draws what the callee of one of `BEFORE`'s calls does. A `quiet` one writes nothing.
    pub(super) fn record_call(
        &mut self,
        instruction: &'a Instruction,
        target: Scalar,
        arguments: Vec<Value>,
        contract: Contract,
        promises: &Promises,
        quiet: bool,
    ) -> Step<Value> {
        let call = instruction.op.as_call().or_unmodelled("an instruction")?;
        let index = self.world.events.len();
        self.hand_over(&arguments)?;
        let operands = [target.into()].into_iter().chain(arguments).collect();
        let mut event = Event::new(EventKind::Call(call.signature), operands, instruction);
        event.contract = contract;
        let reachable = self.expose(&mut event)?;
        let earlier = if event.contract.writes() {
            None
        } else {
            self.look_up(event.kind, &event.operands)?
        };
        if self.world.pair.mode == Mode::Judge && !event.contract.writes() {
            event.required = event.contract.may_not_return() && earlier.is_none();
        }
        if let Some(earlier) = earlier {
            event.answer = self.world.events[earlier].answer.clone();
        } else if !instruction.ty.is_void() {
            self.draw_answer(&mut event, instruction, promises)?;
        }
        if event.contract.writes()
            && !quiet
            && self.may_overwrite()
            && self.world.callee_writes(index as u32)
        {
            event.overwritten = reachable;
            event.overwrites_shared = event.contract.memory.other.contains(Access::WRITE);
            self.overwrite(index, &event.overwritten, event.overwrites_shared);
        }
        let could_halt = |it: &Event| it.required && it.contract.may_not_return();
        let passed = self.world.events.iter().filter(|it| could_halt(it)).count();
        event.halts =
            event.contract.no_return || could_halt(&event) && self.world.input.halt == Some(passed);
        self.memory.version += u64::from(event.required);
        let outcome = if event.halts {
            Err(Stop::Halted)
        } else {
            Ok(event.answer.clone())
        };
        self.push(event)?;
        outcome
    }

    /// Notes that a callee gets these arguments.
    ///
    /// For a witness they must be harmless, since LLVM knows what some callees need of them.
    fn hand_over(&mut self, arguments: &[Value]) -> Step {
        let is_witness = self.world.pair.mode == Mode::Witness;
        let events = self.world.events.len();
        let types = self
            .at
            .and_then(|it| it.op.as_call())
            .map_or(&[][..], |it| &it.arguments);
        for (argument, ty) in arguments.iter().zip(types.iter().map(|it| it.value.ty())) {
            for scalar in argument.scalars() {
                if is_witness
                    && (scalar.state != State::Defined
                        || ty.is_pointer() && self.dereference(scalar, 1, false).is_err())
                {
                    return unmodelled("an argument that a callee may not accept");
                }
                if let Some(extent) = self.world.extents.get_mut(&scalar.object()) {
                    extent.open |= is_witness;
                    extent.last_use = extent.last_use.max(events);
                }
            }
        }
        Ok(())
    }

    /// Gives the event the memory that its callee can read, and finds the objects that it can write.
    fn expose(&mut self, event: &mut Event) -> Step<Vec<ObjectId>> {
        let contract = &event.contract;
        let mut readable = Vec::new();
        let mut writable = Vec::new();
        for (argument, permission) in event.operands[1..].iter().zip(&contract.arguments) {
            let Value::Scalar(pointer) = *argument else {
                continue;
            };
            let object = self.resolve(pointer);
            let inherited = self.parameter_attributes(pointer);
            let access = permission.access & inherited.map_or(Access::all(), allowed_access);
            // What the caller's own parameter forbids must not become possible through an escape.
            let is_unrestricted = inherited
                .is_none_or(|it| allowed_access(it).is_all() && it.captures().other.is_all());
            if contract.tail && matches!(self.origin(object), Origin::Local(..)) {
                continue;
            }
            if permission.keeps && is_unrestricted && self.is_private(object) {
                self.memory.escaped.insert(object);
            }
            readable.extend(access.contains(Access::READ).then_some(object));
            writable.extend(access.contains(Access::WRITE).then_some(object));
        }
        let other = contract.memory.other;
        let mut view = self.view(&readable, other.contains(Access::READ))?;
        if contract.tail {
            view.contents
                .retain(|(it, _)| !matches!(self.origin(*it), Origin::Local(..)));
        }
        if other.is_all() {
            // The callee finds the pointers in memory, and keeps them.
            let found = view
                .contents
                .iter()
                .map(|(it, _)| *it)
                .filter(|it| !readable.contains(it));
            let found: Vec<_> = found
                .filter(|&it| matches!(self.origin(it), Origin::Local(..) | Origin::Allocated(_)))
                .collect();
            self.memory.escaped.extend(found);
            let escaped = view.contents.iter().map(|(it, _)| *it);
            writable.extend(escaped.filter(|it| self.memory.escaped.contains(it)));
        }
        event.view = view;
        writable.retain(|&it| self.is_mutable(it) && self.memory.is_live(it));
        Ok(writable)
    }

    /// Whether the attributes of the function leave its callees free to write.
    fn may_overwrite(&self) -> bool {
        let memory = self.outermost.attributes.memory();
        (memory.other & memory.argument).contains(Access::WRITE)
    }

    fn draw_answer(
        &mut self,
        event: &mut Event,
        instruction: &Instruction,
        promises: &Promises,
    ) -> Step {
        let index = self.world.events.len() as u32;
        let contract = &event.contract;
        let arguments = &event.operands[1..];
        if let Some(returned) = contract.returned {
            event.answer = arguments[returned].clone();
            return Ok(());
        }
        let returnable = arguments
            .iter()
            .zip(&contract.arguments)
            .filter(|(_, it)| it.returns);
        let mut nearby: Vec<_> = returnable.filter_map(|(it, _)| it.scalar().ok()).collect();
        nearby.retain(|it| {
            self.world.pair.mode == Mode::Judge && it.is_known() && it.object().is_object()
        });
        let source = |lane| Source::Answer { event: index, lane };
        event.answer = self
            .world
            .draw_value(source, instruction.ty, promises, &nearby)?;
        if contract.allocates && event.answer.scalar()?.object().is_object() {
            let object = self.world.objects.id(Origin::Allocated(index));
            event.answer = Scalar {
                draw: event.answer.scalar()?.draw,
                ..Scalar::pointer(object, object.base())
            }
            .into();
            let factors = contract
                .size_arguments
                .iter()
                .filter_map(|&it| arguments.get(it)?.scalar().ok());
            event.size = factors.map(Scalar::address).reduce(u64::saturating_mul);
        }
        Ok(())
    }
}
