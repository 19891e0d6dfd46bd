//! Values, which know whether they are poison and which of their bits are left open.

use std::rc::Rc;

use pegjava_llvm_ir::{Type, TypeKind};

use crate::stop::{Step, unmodelled};
use crate::world::ObjectId;

/// The most members that a vector or an aggregate in a register may have.
const MAX_MEMBERS: u64 = 256;

/// How well defined a value is. Each state is worse than those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum State {
    /// It is one value, though some bits may be unknown.
    #[default]
    Defined,
    /// The unknown bits may be `undef`.
    Undef,
    /// Whether it is poison depends on a choice that was left open.
    MaybePoison,
    /// It is poison.
    Poison,
}

/// What a pointer may access, and where it comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Provenance {
    pub object: ObjectId,
    /// The parameter of the outermost function on which it is based.
    pub parameter: Option<u8>,
}

/// An integer, a floating-point number or a pointer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Scalar {
    /// The bits, extended with zeros.
    pub bits: u128,
    /// The bits that depend on a choice that was left open.
    pub unknown: u128,
    pub state: State,
    pub provenance: Provenance,
    /// A part of the input from which it was computed. This only guides the search.
    pub draw: Option<u16>,
}

/// The lowest `width` bits.
pub(crate) fn mask(width: u32) -> u128 {
    u128::MAX >> (128 - width)
}

/// Reads the lowest `width` bits as signed.
pub(crate) fn signed(bits: u128, width: u32) -> i128 {
    (bits << (128 - width)) as i128 >> (128 - width)
}

/// The width of a scalar type, or of the elements of a vector.
pub(crate) fn width(ty: Type) -> Step<u32> {
    match *ty.scalar().kind() {
        TypeKind::Int(bits @ 1..=128) => Ok(bits),
        TypeKind::Float(kind) => Ok(kind.bits()),
        TypeKind::Pointer(0) => Ok(64),
        _ => unmodelled("a type"),
    }
}

impl Scalar {
    pub fn known(bits: u128) -> Self {
        Self {
            bits,
            ..Self::default()
        }
    }

    pub fn pointer(object: ObjectId, address: u64) -> Self {
        let provenance = Provenance {
            object,
            parameter: None,
        };
        Self {
            provenance,
            ..Self::known(address.into())
        }
    }

    /// A value of which no bit is known.
    pub fn open(state: State) -> Self {
        Self {
            unknown: u128::MAX,
            state,
            ..Self::default()
        }
    }

    pub fn poison() -> Self {
        Self::open(State::Poison)
    }

    /// The result of an operation whose operands are not all known. `risky` says that some values
    /// of the operands would make it poison.
    pub fn derived(operands: &[Scalar], risky: bool) -> Self {
        let least = if risky {
            State::MaybePoison
        } else {
            State::Defined
        };
        Self::open(operands.iter().map(|it| it.state).fold(least, State::max))
    }

    /// A result of which the bits in `unknown` are open.
    pub fn partial(bits: u128, unknown: u128, state: State) -> Self {
        match state {
            State::MaybePoison | State::Poison => Self::open(state),
            _ if unknown == 0 => Self::known(bits),
            _ => Self {
                bits,
                unknown,
                state,
                ..Self::default()
            },
        }
    }

    /// The bits, or poison if a condition of the operation is violated.
    pub fn unless(violated: bool, bits: u128) -> Self {
        if violated {
            Self::poison()
        } else {
            Self::known(bits)
        }
    }

    pub fn is_known(self) -> bool {
        self.unknown == 0
    }

    pub fn is_poison(self) -> bool {
        self.state == State::Poison
    }

    pub fn address(self) -> u64 {
        self.bits as u64
    }

    pub fn object(self) -> ObjectId {
        self.provenance.object
    }
}

/// What a register holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Value {
    Scalar(Scalar),
    /// The members of a vector, an array or a struct.
    Members(Rc<[Value]>),
}

impl Default for Value {
    fn default() -> Self {
        Self::Scalar(Scalar::default())
    }
}

impl From<Scalar> for Value {
    fn from(scalar: Scalar) -> Self {
        Self::Scalar(scalar)
    }
}

impl Value {
    /// A value of the type, whose scalars `make` gives in order.
    pub fn build(ty: Type, make: &mut dyn FnMut(Type) -> Step<Scalar>) -> Step<Self> {
        if ty.member_count().is_none() {
            if ty.is_vector() {
                return unmodelled("a scalable vector");
            }
            width(ty)?;
            return Ok(make(ty)?.into());
        }
        Self::from_members(member_types(ty)?.map(|member| Self::build(member, make)))
    }

    pub fn from_members(members: impl Iterator<Item = Step<Value>>) -> Step<Self> {
        Ok(Self::Members(members.collect::<Step<_>>()?))
    }

    pub fn scalar(&self) -> Step<Scalar> {
        match self {
            Self::Scalar(scalar) => Ok(*scalar),
            Self::Members(_) => unmodelled("a vector or an aggregate in this place"),
        }
    }

    /// The members. A scalar is its own only member.
    pub fn members(&self) -> &[Value] {
        match self {
            Self::Scalar(_) => std::slice::from_ref(self),
            Self::Members(members) => members,
        }
    }

    /// All the scalars in it, in order.
    pub fn scalars(&self) -> Vec<Scalar> {
        match self {
            Self::Scalar(scalar) => vec![*scalar],
            Self::Members(members) => members.iter().flat_map(Self::scalars).collect(),
        }
    }

    /// Changes each scalar.
    pub fn map(&self, change: &mut dyn FnMut(Scalar) -> Step<Scalar>) -> Step<Self> {
        match self {
            Self::Scalar(scalar) => Ok(change(*scalar)?.into()),
            Self::Members(members) => Self::from_members(members.iter().map(|it| it.map(change))),
        }
    }

    /// Applies an operation to each lane. A scalar among vectors stands for all lanes.
    pub fn lanewise<const N: usize>(
        operands: [&Value; N],
        mut apply: impl FnMut([Scalar; N]) -> Step<Scalar>,
    ) -> Step<Self> {
        let mut lane = |index: usize| {
            let mut scalars = [Scalar::default(); N];
            for (scalar, operand) in scalars.iter_mut().zip(operands) {
                let members = operand.members();
                *scalar = members.get(index).unwrap_or(operand).scalar()?;
            }
            let mut result = apply(scalars)?;
            result.draw = result.draw.or(scalars.iter().find_map(|it| it.draw));
            Ok(Self::Scalar(result))
        };
        match operands.iter().find(|it| matches!(it, Self::Members(_))) {
            Some(vector) => Self::from_members((0..vector.members().len()).map(lane)),
            None => lane(0),
        }
    }
}

/// The types of the members of a vector or an aggregate that is small enough for a register.
pub(crate) fn member_types(ty: Type) -> Step<impl Iterator<Item = Type>> {
    if count_members(ty, &mut 0).is_none() {
        return unmodelled("a value this large");
    }
    Ok((0..).map_while(move |index| ty.member(index)))
}

/// Adds the members of a type, at all depths, to `count`. It gives up past the limit.
fn count_members(ty: Type, count: &mut u64) -> Option<()> {
    for member in (0..).map_while(|index| ty.member(index)) {
        *count += 1;
        if *count > MAX_MEMBERS {
            return None;
        }
        count_members(member, count)?;
    }
    Some(())
}
