//! Allocas, loads and stores, and how values become bytes.

use pegjava_llvm_ir::{Flags, Function, Instruction, Op, Type, ValueId};

use super::{Byte, Machine};
use crate::promise::Promises;
use crate::stop::{OrUnmodelled, Step, undefined, unmodelled};
use crate::value::{Provenance, Scalar, State, Value, mask, member_types, width};
use crate::world::{MAX_OBJECT, Mode, ObjectId, Origin, Side};

impl<'a> Machine<'_, 'a> {
    /// Whether an alloca is dormant until a `lifetime.start`.
    pub(super) fn has_lifetime(&mut self, function: &Function, alloca: ValueId) -> bool {
        let find = || {
            let instructions = function.body.iter().flat_map(|it| &it.instructions);
            let calls = instructions.filter_map(|it| it.op.as_call());
            let starts = calls.filter(|it| {
                it.callee_name()
                    .is_some_and(|it| it.starts_with("llvm.lifetime.start"))
            });
            starts
                .filter_map(|it| it.arguments.last()?.value.as_value())
                .collect()
        };
        let marked = self
            .world
            .objects
            .marked
            .entry((self.side, function.name()));
        marked.or_insert_with(find).contains(&alloca)
    }

    pub(super) fn allocate(
        &mut self,
        ty: Type,
        count: Scalar,
        align: u64,
        is_dormant: bool,
    ) -> Step<Scalar> {
        let size = count.bits.saturating_mul(self.size_of(ty, true)?.into());
        if !count.is_known() || size > MAX_OBJECT.into() || align > MAX_OBJECT / 2 {
            return unmodelled("an alloca of this size");
        }
        self.memory.allocas += 1;
        self.memory.version += 1;
        let object = self
            .world
            .objects
            .id(Origin::Local(self.side, self.memory.allocas));
        let start = object.base() + align;
        self.world.locals.insert(object, start..start + size as u64);
        if is_dormant {
            self.memory.dormant.insert(object);
        }
        Ok(Scalar::pointer(object, start))
    }

    /// The size of a type, with or without the padding at its end.
    pub(super) fn size_of(&self, ty: Type, padded: bool) -> Step<u64> {
        let layout = &self.module.layout;
        let size = if padded {
            layout.alloc_size(ty)
        } else {
            layout.store_size(ty)
        };
        size.or_unmodelled("a type without a size")
    }

    pub(super) fn load(
        &mut self,
        instruction: &'a Instruction,
        ty: Type,
        pointer: Scalar,
        align: u64,
    ) -> Step<Value> {
        let promises = Promises::default().with_metadata(self.module, &instruction.metadata)?;
        let size = self.size_of(ty, false)?;
        let object = self.access(instruction, pointer, size, align, false)?;
        let value = if self.memory.dormant.contains(&object) {
            Value::build(ty, &mut |_| Ok(Scalar::poison()))?
        } else {
            self.read(object, pointer.address(), ty, &promises)?
        };
        self.observe_access(instruction, size, &[pointer.into()])?;
        self.keep(&promises, ty, &value)
    }

    pub(super) fn store(
        &mut self,
        instruction: &'a Instruction,
        ty: Type,
        pointer: Scalar,
        align: u64,
        value: &Value,
    ) -> Step {
        let size = self.size_of(ty, false)?;
        let object = self.access(instruction, pointer, size, align, true)?;
        let mut bytes = vec![Byte::UNDEF; size as usize];
        self.encode(ty, value, &mut bytes)?;
        self.write_bytes(object, pointer.address(), &bytes)?;
        self.observe_access(instruction, size, &[pointer.into(), value.clone()])
    }

    /// Checks all that an access needs, and finds its object.
    pub(super) fn access(
        &mut self,
        instruction: &Instruction,
        pointer: Scalar,
        size: u64,
        align: u64,
        writes: bool,
    ) -> Step<ObjectId> {
        self.world.spend(1 + size / 4)?;
        let object = match self.dereference(pointer, size, writes) {
            Ok(object) => object,
            // A volatile access may be to an address that is in no object.
            Err(_) if instruction.flags.contains(Flags::VOLATILE) => {
                return unmodelled("a volatile access");
            }
            Err(stop) => return Err(stop),
        };
        if !pointer.address().is_multiple_of(align.max(1)) {
            return undefined("the address is misaligned");
        }
        if self.memory.dormant.contains(&object)
            && (writes || !matches!(instruction.op, Op::Load { .. }))
        {
            return if writes {
                undefined("the alloca is outside its lifetime")
            } else {
                unmodelled("a copy of a dead alloca")
            };
        }
        self.check_access_claims(pointer, object, writes)?;
        // The check is too cautious for a whole program, in which a scope may hold for one loop at a time.
        if self.world.pair.mode != Mode::Whole {
            self.uses
                .add(self.module, instruction, pointer, size, writes)?;
        }
        Ok(object)
    }

    /// The offset of a member in memory.
    fn offset_of(&self, ty: Type, index: u64) -> Step<u64> {
        if !ty.is_vector() {
            return self
                .module
                .layout
                .member_offset(ty, index)
                .or_unmodelled("a type without a size");
        }
        match width(ty)? {
            bits if bits % 8 == 0 => Ok(index * u64::from(bits / 8)),
            _ => unmodelled("a vector of bits in memory"),
        }
    }

    fn read(
        &mut self,
        object: ObjectId,
        address: u64,
        ty: Type,
        promises: &Promises,
    ) -> Step<Value> {
        if ty.member_count().is_some() {
            return Value::from_members(member_types(ty)?.zip(0..).map(|(member, index)| {
                self.read(
                    object,
                    address + self.offset_of(ty, index)?,
                    member,
                    promises,
                )
            }));
        }
        let content = self.content(object);
        let mut bytes = self.read_bytes(object, &content, address, ty, promises)?;
        if self.side == Side::After && !promises.noundef {
            for byte in bytes.iter_mut().filter(|it| it.state == State::Undef) {
                *byte = Byte {
                    bits: self.choose(Type::int(8))?.bits as u8,
                    ..Byte::default()
                };
            }
        }
        Ok(self.decode(ty, bytes)?.into())
    }

    /// Writes the bytes of a value, and leaves padding as it is.
    pub(super) fn encode(&self, ty: Type, value: &Value, bytes: &mut [Byte]) -> Step {
        let Value::Scalar(scalar) = *value else {
            for ((member, value), index) in member_types(ty)?.zip(value.members()).zip(0..) {
                self.encode(
                    member,
                    value,
                    &mut bytes[self.offset_of(ty, index)? as usize..],
                )?;
            }
            return Ok(());
        };
        let bits = width(ty)?;
        let bytes = &mut bytes[..bits.div_ceil(8) as usize];
        // The provenance says by itself that an address is hidden. Bits beyond the width are open.
        let unknown = if scalar.object().is_object() {
            0
        } else {
            scalar.unknown | !mask(bits)
        };
        for (byte, shift) in bytes.iter_mut().zip((0..).step_by(8)) {
            let unknown = (unknown >> shift) as u8;
            *byte = Byte {
                bits: (scalar.bits >> shift) as u8,
                unknown,
                state: if unknown == 0 {
                    State::Defined
                } else {
                    scalar.state
                },
                provenance: scalar.provenance,
                draw: scalar.draw,
            };
        }
        if self.module.layout.big_endian {
            bytes.reverse();
        }
        Ok(())
    }

    /// The scalar that these bytes hold. An integer keeps the provenance of a pointer's bytes, since
    /// LLVM copies pointers as integers.
    pub(super) fn decode(&self, ty: Type, mut bytes: Vec<Byte>) -> Step<Scalar> {
        if self.module.layout.big_endian {
            bytes.reverse();
        }
        let mut whole = Scalar::default();
        for (byte, shift) in bytes.iter().zip((0..).step_by(8)) {
            whole.bits |= u128::from(byte.bits) << shift;
            whole.unknown |= u128::from(byte.unknown) << shift;
            whole.state = whole.state.max(byte.state);
        }
        let used = mask(width(ty)?);
        let provenance = bytes[0].provenance;
        let is_uniform = bytes.iter().all(|it| it.provenance == provenance);
        let is_hidden = bytes
            .iter()
            .any(|it| self.hides_address(it.provenance.object));
        // A type such as `i1` may only be read from what was written as that type.
        if whole.bits & !whole.unknown & !used != 0 || is_hidden && !is_uniform {
            return Ok(Scalar::derived(&[whole], true));
        }
        let mut scalar = Scalar::partial(whole.bits & used, whole.unknown & used, whole.state);
        scalar.draw = bytes[0].draw;
        if !scalar.is_known() {
            return Ok(scalar);
        }
        if is_uniform && provenance.object.is_object() {
            scalar.provenance = provenance;
            scalar.unknown = if is_hidden && !ty.is_pointer() {
                u128::MAX
            } else {
                0
            };
        } else if ty.is_pointer() && scalar.bits != 0 {
            scalar.provenance = Provenance {
                object: ObjectId::WILD,
                parameter: None,
            };
        }
        Ok(scalar)
    }
}
