//! Pointers: the bounds of objects, address arithmetic, and addresses as integers.
//!
//! The address of an alloca, of fresh memory and of a constant that may be merged is hidden. The two
//! sides may place such an object differently, so its address is unknown as an integer.

use std::ops::Range;

use pegjava_llvm_ir::{CastOp, Flags, IntPredicate, Operand, Type, TypeKind, UnnamedAddr};

use super::Machine;
use crate::operation::integer;
use crate::stop::{OrUnmodelled, Step, undefined, unmodelled};
use crate::value::{Provenance, Scalar, State, Value, signed, width};
use crate::world::{MAX_OBJECT, ObjectId, Origin, Side};

/// How far an object of the input may reach below and above its base.
const INPUT_REACH: u64 = 1 << 20;
/// The size of an object that is placed just below another.
const NEIGHBOUR_SIZE: u64 = 16;

/// What may be done with an object.
struct Bounds {
    addresses: Range<u64>,
    writable: bool,
    /// Whether it is certain that the object is no larger.
    exact: bool,
}

/// A pointer on its way through the indices of a `getelementptr`.
struct Walk {
    flags: Flags,
    base: Scalar,
    /// The sum of the offsets, read as signed.
    offset: i128,
    /// The sum of the offsets, read as unsigned.
    unsigned_offset: u128,
    /// The lowest and the highest offset on the way, if an index is not zero.
    span: Option<[i128; 2]>,
    violated: bool,
}

impl Walk {
    fn step(&mut self, index: u128, bits: u32, scale: u64) {
        let wide = signed(index, bits);
        let narrow = wide as i64;
        let product = i128::from(narrow) * i128::from(scale);
        let unsigned_product = u128::from(narrow as u64) * u128::from(scale);
        self.offset = self.offset.wrapping_add(product);
        self.unsigned_offset = self.unsigned_offset.saturating_add(unsigned_product);
        let address = i128::from(self.base.address()).wrapping_add(self.offset);
        let fits = |it: i128| i64::try_from(it).is_ok();
        let signed_fits =
            fits(wide) && fits(product) && fits(self.offset) && u64::try_from(address).is_ok();
        let unsigned_fits =
            index >> 64 == 0 && self.unsigned_offset.saturating_add(self.base.bits) >> 64 == 0;
        self.violated |= self.flags.contains(Flags::NUSW) && !signed_fits;
        self.violated |= self.flags.contains(Flags::NUW) && !unsigned_fits;
        if product != 0 {
            let [low, high] = self.span.unwrap_or_default();
            self.span = Some([low.min(self.offset), high.max(self.offset)]);
        }
    }
}

impl Machine<'_, '_> {
    pub(super) fn hides_address(&self, object: ObjectId) -> bool {
        match self.origin(object) {
            Origin::Local(..) | Origin::Allocated(_) | Origin::Label(..) => true,
            Origin::Global(name) => self.world.pair.modules.iter().any(|module| {
                module
                    .lookup(name)
                    .is_none_or(|it| it.symbol().unnamed_addr == Some(UnnamedAddr::Global))
            }),
            _ => false,
        }
    }

    /// The object that a pointer may access.
    pub(super) fn resolve(&self, pointer: Scalar) -> ObjectId {
        if pointer.object() != ObjectId::WILD {
            return pointer.object();
        }
        let found = self.world.objects.at(pointer.address());
        if self.hides_address(found) {
            ObjectId::WILD
        } else {
            found
        }
    }

    fn bounds(&self, object: ObjectId) -> Step<Bounds> {
        let base = object.base();
        let exactly = |addresses| {
            Ok(Bounds {
                addresses,
                writable: true,
                exact: true,
            })
        };
        match self.origin(object) {
            Origin::Input(_) | Origin::Exclusive(_) => match self.world.extents.get(&object) {
                Some(extent) if self.side == Side::After && !extent.open => Ok(Bounds {
                    addresses: extent.addresses.clone(),
                    writable: extent.written
                        || self.world.events.iter().any(|it| it.overwrites(object)),
                    exact: true,
                }),
                _ => exactly(base - INPUT_REACH..base + INPUT_REACH),
            },
            Origin::Neighbour(end) => exactly(end - NEIGHBOUR_SIZE..end),
            Origin::Local(..) => exactly(self.world.locals[&object].clone()),
            Origin::Allocated(event) => {
                let size = self
                    .world
                    .events
                    .get(event as usize)
                    .or_unmodelled("a guessed address")?
                    .size;
                let addresses = base..base + size.unwrap_or(INPUT_REACH).min(MAX_OBJECT);
                Ok(Bounds {
                    addresses,
                    writable: true,
                    exact: size.is_some_and(|it| it <= MAX_OBJECT),
                })
            }
            _ => {
                let global = self
                    .variable(object)
                    .or_unmodelled("an address that is in no known object")?;
                let size = self.size_of(global.ty, true)?;
                let exact = global.definitive_initializer().is_some() && size <= MAX_OBJECT;
                Ok(Bounds {
                    addresses: base..base + size.min(MAX_OBJECT),
                    writable: !global.constant,
                    exact,
                })
            }
        }
    }

    /// Whether the addresses lie in the object. Those that `BEFORE` asks for become part of it.
    fn contains(&mut self, object: ObjectId, low: i128, high: i128) -> Step<bool> {
        let bounds = self.bounds(object)?;
        if low < bounds.addresses.start.into() || high > bounds.addresses.end.into() {
            return if bounds.exact {
                Ok(false)
            } else {
                unmodelled("the size of an object")
            };
        }
        if self.side == Side::Before {
            self.world.need(object, low as u64..high as u64);
        }
        Ok(true)
    }

    /// Checks that `size` bytes may be accessed, and finds their object.
    pub(super) fn dereference(
        &mut self,
        pointer: Scalar,
        size: u64,
        writes: bool,
    ) -> Step<ObjectId> {
        if pointer.is_poison() {
            return undefined("the address is poison");
        }
        if !pointer.is_known() {
            return unmodelled("an address that is left open");
        }
        let object = self.resolve(pointer);
        if object == ObjectId::NONE {
            return undefined("the pointer is null, or is based on null");
        }
        let start = i128::from(pointer.address());
        if !self.contains(object, start, start + i128::from(size))? {
            return undefined("the access is out of bounds");
        }
        if writes && !self.bounds(object)?.writable {
            return undefined("the memory is read-only");
        }
        if self.memory.released.contains(&object) || self.is_freed(object) {
            return undefined("the object no longer exists");
        }
        let events = self.world.events.len();
        if self.side == Side::Before
            && let Some(extent) = self.world.extents.get_mut(&object)
        {
            extent.written |= writes;
            extent.last_use = extent.last_use.max(events);
        }
        Ok(object)
    }

    pub(super) fn element_pointer(
        &mut self,
        values: &[Value],
        flags: Flags,
        source: Type,
        base: &Operand,
        indices: &[Operand],
    ) -> Step<Value> {
        width(base.ty())?;
        let mut operands = vec![self.operand(values, base)?];
        for index in indices {
            operands.push(self.operand(values, index)?);
        }
        let mut lane = |lane: usize| {
            let scalars = operands
                .iter()
                .map(|it| it.members().get(lane).unwrap_or(it).scalar());
            let scalars = scalars.collect::<Step<Vec<_>>>()?;
            Ok(self
                .offset_pointer(flags, source, indices, &scalars)?
                .into())
        };
        match operands.iter().find(|it| matches!(it, Value::Members(_))) {
            Some(vector) => Value::from_members((0..vector.members().len()).map(lane)),
            None => lane(0),
        }
    }

    /// One lane of a `getelementptr`. `operands` has the base, and then the values of the indices.
    fn offset_pointer(
        &mut self,
        flags: Flags,
        source: Type,
        indices: &[Operand],
        operands: &[Scalar],
    ) -> Step<Scalar> {
        if operands.iter().any(|it| !it.is_known()) {
            return Ok(Scalar::derived(operands, !flags.is_empty()));
        }
        let base = operands[0];
        let mut walk = Walk {
            flags,
            base,
            offset: 0,
            unsigned_offset: 0,
            span: None,
            violated: false,
        };
        let mut outer: Option<Type> = None;
        for (index, value) in indices.iter().zip(&operands[1..]) {
            let element = match outer.map(Type::kind) {
                None => source,
                Some(TypeKind::Array { element, .. } | TypeKind::Vector { element, .. }) => {
                    *element
                }
                Some(_) => {
                    let fields = outer.unwrap_or(source);
                    let offset = self.module.layout.member_offset(fields, value.bits as u64);
                    walk.step(offset.or_unmodelled("a type without a size")?.into(), 64, 1);
                    outer = fields.member(value.bits as u64);
                    continue;
                }
            };
            walk.step(value.bits, width(index.ty())?, self.size_of(element, true)?);
            outer = Some(element);
        }
        if walk.violated {
            return Ok(Scalar::poison());
        }
        if let Some([low, high]) = walk.span
            && flags.contains(Flags::INBOUNDS)
        {
            let start = i128::from(base.address());
            let object = self.resolve(base);
            match self.contains(object, start + low, start + high) {
                Ok(true) => {}
                Err(_) if base.bits != 0 => return Ok(Scalar::open(State::MaybePoison)),
                Ok(false) | Err(_) => return Ok(Scalar::poison()),
            }
        }
        let address = base.address().wrapping_add(walk.offset as u64);
        let draw = operands.iter().rev().find_map(|it| it.draw);
        Ok(Scalar {
            bits: address.into(),
            draw,
            ..base
        })
    }

    /// Whether comparing the addresses gives what it would wherever hidden objects are placed.
    pub(super) fn are_comparable(&self, predicate: IntPredicate, pointers: [Scalar; 2]) -> bool {
        let objects = pointers.map(|it| self.resolve(it));
        if !objects.iter().any(|&it| self.hides_address(it)) {
            return true;
        }
        let is_equality = matches!(predicate, IntPredicate::Eq | IntPredicate::Ne);
        let is_within = |index: usize, slack: u64| {
            let address = pointers[index].address();
            let bounds = self.bounds(objects[index]);
            bounds
                .is_ok_and(|it| it.addresses.start <= address && address < it.addresses.end + slack)
        };
        if objects[0] == objects[1] {
            return is_equality || is_within(0, 1) && is_within(1, 1);
        }
        let may_merge = objects
            .iter()
            .all(|&it| matches!(self.origin(it), Origin::Global(_) | Origin::Label(..)));
        let is_apart = |index: usize| {
            pointers[index].bits == 0
                || !self.hides_address(objects[index]) && objects[index].is_object()
                || pointers[index].address() == objects[index].base()
                || is_within(index, 0) && self.memory.is_live(objects[index])
        };
        is_equality && !may_merge && is_apart(0) && is_apart(1)
    }

    pub(super) fn pointer_to_integer(&self, pointer: Scalar, bits: u32) -> Scalar {
        if !self.hides_address(pointer.object()) {
            return integer::resize(CastOp::ZExt, Flags::empty(), 64, bits, pointer);
        }
        if bits != 64 {
            return Scalar::open(State::Defined);
        }
        Scalar {
            unknown: u128::MAX,
            ..pointer
        }
    }

    pub(super) fn integer_to_pointer(&self, value: Scalar, bits: u32) -> Scalar {
        if bits == 64 && self.hides_address(value.object()) {
            return Scalar {
                unknown: 0,
                ..value
            };
        }
        let address = integer::resize(CastOp::ZExt, Flags::empty(), bits, 64, value);
        if !address.is_known() || address.bits == 0 {
            return address;
        }
        Scalar {
            provenance: Provenance {
                object: ObjectId::WILD,
                parameter: None,
            },
            ..address
        }
    }
}
