//! The memory of one run: the bytes that it has written, over what the input or a callee put there.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use pegjava_llvm_ir::{Global, Type};

use super::Machine;
use crate::promise::Promises;
use crate::stop::{OrUnmodelled, Step};
use crate::value::{Provenance, Scalar, State, width};
use crate::world::{Cell, Mode, ObjectId, Origin, Side, Source};

/// A byte of memory. Its fields mean what those of a [`Scalar`] do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Byte {
    pub bits: u8,
    pub unknown: u8,
    pub state: State,
    pub provenance: Provenance,
    pub draw: Option<u16>,
}

impl Byte {
    pub const UNDEF: Self = Self::open(State::Undef);

    pub const fn open(state: State) -> Self {
        let provenance = Provenance {
            object: ObjectId::NONE,
            parameter: None,
        };
        Self {
            bits: 0,
            unknown: u8::MAX,
            state,
            provenance,
            draw: None,
        }
    }

    pub fn scalar(self) -> Scalar {
        let Self {
            bits,
            unknown,
            state,
            provenance,
            draw,
        } = self;
        Scalar {
            bits: bits.into(),
            unknown: unknown.into(),
            state,
            provenance,
            draw,
        }
    }
}

/// The content of an object.
#[derive(Clone, Debug, Default)]
pub(crate) struct Content {
    /// One more than the index of the event that last replaced all of it, or 0.
    pub epoch: u32,
    /// The bytes that were written since, by address.
    pub written: Rc<BTreeMap<u64, Byte>>,
}

/// The memory that a callee or the caller can see at one moment.
#[derive(Clone, Debug, Default)]
pub(crate) struct View {
    /// If all shared objects can be seen, the epoch of those that are not listed.
    pub shared_epoch: Option<u32>,
    /// A private object comes after the object that points to it.
    pub contents: Vec<(ObjectId, Content)>,
}

#[derive(Default)]
pub(super) struct Memory {
    pub contents: BTreeMap<ObjectId, Content>,
    /// The epoch of each shared object that has no content of its own.
    pub shared_epoch: u32,
    /// The private objects whose address a callee has kept.
    pub escaped: BTreeSet<ObjectId>,
    /// The allocas that are outside their lifetime.
    pub dormant: BTreeSet<ObjectId>,
    /// The allocas of calls that have returned.
    pub released: BTreeSet<ObjectId>,
    pub allocas: u32,
    /// Grows with each change, and with each event.
    pub version: u64,
}

impl Memory {
    pub fn release(&mut self, allocas: &[ObjectId]) {
        for object in allocas {
            self.contents.remove(object);
            self.released.insert(*object);
        }
    }

    pub fn is_live(&self, object: ObjectId) -> bool {
        !self.dormant.contains(&object) && !self.released.contains(&object)
    }
}

impl<'a> Machine<'_, 'a> {
    pub(super) fn origin(&self, object: ObjectId) -> Origin {
        self.world.objects.origin(object)
    }

    pub(super) fn variable(&self, object: ObjectId) -> Option<&'a Global> {
        match self.origin(object) {
            Origin::Global(name) => self.module.global(name),
            _ => None,
        }
    }

    /// Whether a callee can only reach the object through a pointer that this run gives away.
    pub(super) fn is_private(&self, object: ObjectId) -> bool {
        matches!(
            self.origin(object),
            Origin::Local(..) | Origin::Allocated(_) | Origin::Exclusive(_)
        )
    }

    /// Whether a callee may be taken to write the object.
    pub(super) fn is_mutable(&self, object: ObjectId) -> bool {
        match self.origin(object) {
            Origin::Nothing | Origin::Label(..) => false,
            Origin::Global(_) => self
                .variable(object)
                .is_some_and(|it| !it.constant && !self.starts_initialized(it)),
            _ => true,
        }
    }

    pub(super) fn content(&self, object: ObjectId) -> Content {
        let epoch = self.epoch_by_default(object, self.memory.shared_epoch);
        let content = self.memory.contents.get(&object).cloned();
        content.unwrap_or_else(|| Content {
            epoch,
            written: Rc::default(),
        })
    }

    pub(super) fn epoch_by_default(&self, object: ObjectId, shared_epoch: u32) -> u32 {
        if shared_epoch == 0 || self.is_private(object) || !self.is_mutable(object) {
            return 0;
        }
        shared_epoch
    }

    /// The name that both runs have for an unwritten byte.
    fn cell(&self, object: ObjectId, epoch: u32, address: u64) -> Cell {
        match self.replay.pairs.iter().find(|it| it.after == object) {
            Some(pair) => Cell {
                object: pair.before,
                epoch,
                address: address.wrapping_sub(pair.shift),
            },
            None => Cell {
                object,
                epoch,
                address,
            },
        }
    }

    /// The byte that an object starts with, unless the input decides that.
    fn fixed_byte(&mut self, object: ObjectId, epoch: u32, address: u64) -> Step<Option<Byte>> {
        Ok(match self.origin(object) {
            _ if epoch > 0 => None,
            Origin::Local(..) => Some(Byte::UNDEF),
            // LLVM knows what some allocators leave there, even without attributes.
            Origin::Allocated(_) if self.world.pair.mode == Mode::Witness => {
                Some(Byte::open(State::MaybePoison))
            }
            Origin::Allocated(event) => self.world.events[event as usize].contract.fresh_byte,
            _ => match self.variable(object) {
                Some(global) if self.starts_initialized(global) => {
                    let offset = address.wrapping_sub(object.base()) as usize;
                    Some(
                        *self
                            .image(global)?
                            .get(offset)
                            .or_unmodelled("a byte outside a global")?,
                    )
                }
                _ => None,
            },
        })
    }

    /// A byte, if it is written or drawn already.
    fn settled_byte(
        &mut self,
        object: ObjectId,
        content: &Content,
        address: u64,
    ) -> Step<Option<Byte>> {
        if let Some(&byte) = content.written.get(&address) {
            return Ok(Some(byte));
        }
        let fixed = self.fixed_byte(object, content.epoch, address)?;
        Ok(fixed.or_else(|| {
            self.world
                .cells
                .get(&self.cell(object, content.epoch, address))
                .copied()
        }))
    }

    /// The bytes of a scalar. If none is settled, they are drawn as one value of the type.
    pub(super) fn read_bytes(
        &mut self,
        object: ObjectId,
        content: &Content,
        address: u64,
        ty: Type,
        promises: &Promises,
    ) -> Step<Vec<Byte>> {
        let size = u64::from(width(ty)?.div_ceil(8));
        let mut settled = Vec::with_capacity(size as usize);
        for offset in 0..size {
            settled.push(self.settled_byte(object, content, address + offset)?);
        }
        let first = self.cell(object, content.epoch, address);
        if settled.iter().all(Option::is_none) {
            return self.draw_bytes(first, ty, promises);
        }
        let complete = |(byte, address): (Option<Byte>, u64)| match byte {
            Some(byte) => Ok(byte),
            None => Ok(self.draw_bytes(
                Cell { address, ..first },
                Type::int(8),
                &Promises::default(),
            )?[0]),
        };
        settled
            .into_iter()
            .zip(first.address..)
            .map(complete)
            .collect()
    }

    fn draw_bytes(&mut self, first: Cell, ty: Type, promises: &Promises) -> Step<Vec<Byte>> {
        self.world.spend(4)?;
        // The input suits what `BEFORE` promises, but not what `AFTER` does.
        let promises = if self.side == Side::Before {
            promises
        } else {
            &Promises::default()
        };
        let value = self.world.draw(Source::Memory(first), ty, promises, &[])?;
        let mut bytes = vec![Byte::default(); width(ty)?.div_ceil(8) as usize];
        self.encode(ty, &value.into(), &mut bytes)?;
        for (byte, address) in bytes.iter().zip(first.address..) {
            self.world.cells.insert(Cell { address, ..first }, *byte);
        }
        Ok(bytes)
    }

    /// Bytes whose type is not known. Half of the whole words that are drawn become pointers.
    pub(super) fn read_untyped(
        &mut self,
        object: ObjectId,
        address: u64,
        size: u64,
    ) -> Step<Vec<Byte>> {
        let content = self.content(object);
        let mut bytes = Vec::new();
        while (bytes.len() as u64) < size {
            let next = address + bytes.len() as u64;
            let ty = match size - bytes.len() as u64 {
                8.. if next.is_multiple_of(8)
                    && self.world.input.seed >> (next / 8 % 64) & 1 == 1 =>
                {
                    Type::pointer(0)
                }
                4.. if next.is_multiple_of(4) => Type::int(32),
                _ => Type::int(8),
            };
            bytes.extend(self.read_bytes(object, &content, next, ty, &Promises::default())?);
        }
        Ok(bytes)
    }

    pub(super) fn write_bytes(&mut self, object: ObjectId, address: u64, bytes: &[Byte]) -> Step {
        let mut content = self.content(object);
        self.memory.contents.remove(&object);
        if Rc::strong_count(&content.written) > 1 {
            self.world.spend(content.written.len() as u64 / 16)?;
        }
        let written = Rc::make_mut(&mut content.written);
        for (&byte, address) in bytes.iter().zip(address..) {
            if written.insert(address, byte) != Some(byte) {
                self.memory.version += 1;
            }
        }
        self.memory.contents.insert(object, content);
        Ok(())
    }

    /// The objects that can be seen from `roots`, and with `shared` from all shared memory too.
    pub(super) fn view(&mut self, roots: &[ObjectId], shared: bool) -> Step<View> {
        let mut objects = roots.to_vec();
        if shared {
            objects.extend(
                self.memory
                    .contents
                    .keys()
                    .filter(|&&it| !self.is_private(it)),
            );
            objects.extend(&self.memory.escaped);
        }
        let mut view = View {
            shared_epoch: shared.then_some(self.memory.shared_epoch),
            contents: Vec::new(),
        };
        let mut seen = BTreeSet::new();
        let mut next = 0;
        while let Some(&object) = objects.get(next) {
            next += 1;
            if !object.is_object() || !self.memory.is_live(object) || !seen.insert(object) {
                continue;
            }
            let content = self.content(object);
            self.world.spend(1 + content.written.len() as u64 / 16)?;
            if shared {
                let pointees = content.written.values().map(|it| it.provenance.object);
                objects.extend(pointees.filter(|&it| self.is_private(it)));
            }
            view.contents.push((object, content));
        }
        Ok(view)
    }

    /// Lets the callee of an event replace the content of these objects, and with `shared` that
    /// of all shared ones.
    pub(super) fn overwrite(&mut self, event: usize, objects: &[ObjectId], shared: bool) {
        let epoch = event as u32 + 1;
        if shared {
            let mut contents = std::mem::take(&mut self.memory.contents);
            contents.retain(|&it, _| self.is_private(it) || !self.is_mutable(it));
            self.memory.contents = contents;
            self.memory.shared_epoch = epoch;
        }
        for &object in objects {
            self.memory.contents.insert(
                object,
                Content {
                    epoch,
                    written: Rc::default(),
                },
            );
        }
    }
}
