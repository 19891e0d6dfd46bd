//! Finds where the values and the memory of a run certainly fail to refine those of `BEFORE`.
//!
//! An alloca of `BEFORE` is paired with the one that `AFTER` first shows in its place.

use std::collections::BTreeSet;

use pegjava_llvm_ir::{AttributeFlag, Type, TypeAttribute};

use super::memory::Content;
use super::{Byte, EventKind, Machine, View};
use crate::promise::Promises;
use crate::stop::{OrUnmodelled, Step};
use crate::value::{Scalar, State, Value};
use crate::world::{Mode, ObjectId, Origin, Side};

/// An alloca of `BEFORE`, and the one that stands for it in `AFTER`.
#[derive(Clone, Copy)]
pub(super) struct LocalPair {
    pub before: ObjectId,
    pub after: ObjectId,
    /// What must be added to an address in the first to get that in the second.
    pub shift: u64,
}

/// A place in memory that differs.
pub(crate) struct Mismatch {
    pub place: Scalar,
    /// A byte, or a pointer.
    pub ty: Type,
    pub before: Scalar,
    pub after: Scalar,
}

impl Machine<'_, '_> {
    fn is_local(&self, object: ObjectId) -> bool {
        matches!(self.origin(object), Origin::Local(..))
    }

    /// The pointer of this run that stands for one of `BEFORE`.
    pub(super) fn translate(&self, mut pointer: Scalar) -> Step<Scalar> {
        if self.side == Side::After && self.is_local(pointer.object()) {
            let pair = self
                .replay
                .pairs
                .iter()
                .find(|it| it.before == pointer.object());
            let pair = pair.or_unmodelled("an alloca that has no partner")?;
            pointer.provenance.object = pair.after;
            pointer.bits = pointer.address().wrapping_add(pair.shift).into();
        }
        Ok(pointer)
    }

    /// Pairs two allocas if both are free, and the second is as large and as well aligned.
    fn pair_up(&mut self, before: ObjectId, after: ObjectId) {
        let (Some(old), Some(new)) = (
            self.world.locals.get(&before),
            self.world.locals.get(&after),
        ) else {
            return;
        };
        let is_free = self
            .replay
            .pairs
            .iter()
            .all(|it| it.before != before && it.after != after);
        let suffices = new.end - new.start >= old.end - old.start
            && new.start.trailing_zeros() >= old.start.trailing_zeros();
        if is_free && suffices && self.side == Side::After {
            self.replay.pairs.push(LocalPair {
                before,
                after,
                shift: new.start.wrapping_sub(old.start),
            });
        }
    }

    pub fn value_differs(&mut self, before: &Value, after: &Value) -> bool {
        match (before, after) {
            (Value::Scalar(before), Value::Scalar(after)) => self.scalar_differs(*before, *after),
            _ => before
                .members()
                .iter()
                .zip(after.members())
                .any(|(old, new)| self.value_differs(old, new)),
        }
    }

    fn scalar_differs(&mut self, before: Scalar, after: Scalar) -> bool {
        if before.state >= State::MaybePoison || after.state == State::MaybePoison {
            return false;
        }
        if after.is_poison() {
            return true;
        }
        if after.state == State::Undef && self.side == Side::After {
            return before.state == State::Defined;
        }
        if !before.is_known() || !after.is_known() {
            return (before.bits ^ after.bits) & !before.unknown & !after.unknown != 0;
        }
        let objects = [before.object(), after.object()];
        if self.is_local(objects[0]) {
            // A pointer to an alloca that has ended is of no use to anybody.
            if self.memory.released.contains(&objects[1]) || self.depth == 0 {
                return false;
            }
            self.pair_up(objects[0], objects[1]);
            return !self.translate(before).is_ok_and(|it| it.bits == after.bits);
        }
        let may_be_merged = |it| {
            self.hides_address(it)
                && matches!(self.origin(it), Origin::Global(_) | Origin::Label(..))
        };
        if objects[0] != objects[1]
            && objects.into_iter().any(may_be_merged)
            && objects.iter().all(|it| it.is_object())
        {
            return false;
        }
        before.bits != after.bits
            || objects.iter().all(|it| it.is_object()) && objects[0] != objects[1]
    }

    /// Whether an event of this run may refine the one of `BEFORE` with this index.
    pub(super) fn matches(
        &mut self,
        index: usize,
        kind: EventKind,
        operands: &[Value],
    ) -> Step<bool> {
        let event = &self.world.events[index];
        let callee = |operands: &[Value]| operands[0].scalar().map(Scalar::address);
        let is_other_callee =
            matches!(kind, EventKind::Call(_)) && callee(&event.operands) != callee(operands);
        if event.kind != kind || event.operands.len() != operands.len() || is_other_callee {
            return Ok(false);
        }
        let expected = event.operands.clone();
        let view = event.view.clone();
        self.world.spend(2)?;
        let paired = self.replay.pairs.len();
        let differs = expected
            .iter()
            .zip(operands)
            .any(|(old, new)| self.value_differs(old, new));
        if differs || self.memory_differs(&view)?.is_some() {
            self.replay.pairs.truncate(paired);
            return Ok(false);
        }
        Ok(true)
    }

    /// The memory that the caller can see once the outermost function has returned.
    pub fn final_view(&mut self, result: Option<&Value>) -> Step<View> {
        let mut roots: Vec<_> = result
            .iter()
            .flat_map(|it| it.scalars())
            .map(Scalar::object)
            .collect();
        let mut dead = Vec::new();
        for (parameter, index) in self.outermost.parameters.iter().zip(0..) {
            let attributes = &parameter.attributes;
            let object = self.world.objects.id(Origin::Exclusive(index));
            if attributes.type_of(TypeAttribute::ByVal).is_some()
                || attributes.has(AttributeFlag::DeadOnReturn)
            {
                dead.push(object);
            } else if attributes.has(AttributeFlag::NoAlias) {
                roots.push(object);
            }
        }
        let mut view = self.view(&roots, true)?;
        view.contents.retain(|(it, _)| !dead.contains(it));
        Ok(view)
    }

    pub fn memory_differs(&mut self, view: &View) -> Step<Option<Mismatch>> {
        let mut contents = view.contents.clone();
        if let Some(shared_epoch) = view.shared_epoch {
            let is_listed = |object| view.contents.iter().any(|(it, _)| *it == object);
            for &object in self
                .memory
                .contents
                .keys()
                .filter(|&&it| !self.is_private(it) && !is_listed(it))
            {
                let epoch = self.epoch_by_default(object, shared_epoch);
                contents.push((
                    object,
                    Content {
                        epoch,
                        ..Content::default()
                    },
                ));
            }
            if shared_epoch != self.memory.shared_epoch {
                return Ok(Some(Mismatch::whole(ObjectId::NONE)));
            }
        }
        for (object, content) in &contents {
            if let Some(mismatch) = self.content_differs(*object, content)? {
                return Ok(Some(mismatch));
            }
        }
        Ok(None)
    }

    fn content_differs(&mut self, object: ObjectId, before: &Content) -> Step<Option<Mismatch>> {
        let Ok(partner) = self.translate(Scalar::pointer(object, object.base())) else {
            return Ok(None);
        };
        let shift = partner.address().wrapping_sub(object.base());
        let after = self.content(partner.object());
        if before.epoch != after.epoch || !self.memory.is_live(partner.object()) {
            return Ok(Some(Mismatch::whole(object)));
        }
        self.world
            .spend(1 + (before.written.len() + after.written.len()) as u64 / 16)?;
        let is_kept = |address: &u64| {
            let old = before.written.get(address);
            old == after.written.get(&address.wrapping_add(shift))
                && old.is_some_and(|it| !self.is_local(it.provenance.object))
        };
        let addresses = before
            .written
            .keys()
            .copied()
            .chain(after.written.keys().map(|it| it.wrapping_sub(shift)));
        let addresses: BTreeSet<_> = addresses.filter(|it| !is_kept(it)).collect();
        let mut compared = 0;
        for address in addresses {
            if address < compared {
                continue;
            }
            // A hidden address is compared as a whole.
            let is_hidden = |it: &Byte| self.hides_address(it.provenance.object);
            let is_pointer = before.written.get(&address).is_some_and(is_hidden);
            let ty = if is_pointer {
                Type::pointer(0)
            } else {
                Type::int(8)
            };
            compared = address + if is_pointer { 8 } else { 1 };
            let old = self.peek(object, before, address, ty)?;
            let new = self.peek(partner.object(), &after, address.wrapping_add(shift), ty)?;
            // LLVM lets stale content, which may be poison, stand for memory that was never written.
            let is_excused = old.state == State::Undef && self.world.pair.mode == Mode::Witness;
            if !is_excused && self.scalar_differs(old, new) {
                return Ok(Some(Mismatch {
                    place: Scalar::pointer(object, address),
                    ty,
                    before: old,
                    after: new,
                }));
            }
        }
        Ok(None)
    }

    fn peek(
        &mut self,
        object: ObjectId,
        content: &Content,
        address: u64,
        ty: Type,
    ) -> Step<Scalar> {
        self.world.spend(1)?;
        let bytes = self.read_bytes(object, content, address, ty, &Promises::default())?;
        self.decode(ty, bytes)
    }
}

impl Mismatch {
    /// An object that a callee has overwritten on one side only, or that has ended on one.
    fn whole(object: ObjectId) -> Self {
        let open = Scalar::open(State::Defined);
        Self {
            place: Scalar::pointer(object, object.base()),
            ty: Type::int(8),
            before: open,
            after: open,
        }
    }
}
