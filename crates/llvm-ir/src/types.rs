//! Types. They are interned for the whole process, so `==` compares structure across modules.
//!
//! A named struct is its body: with opaque pointers no type contains itself, and a struct's name
//! has no effect on a run.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{LazyLock, Mutex, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::Name;
use crate::keyword::keywords;

keywords! {
    /// A floating-point format.
    FloatKind {
        Half = "half",
        BFloat = "bfloat",
        Float = "float",
        Double = "double",
        X86Fp80 = "x86_fp80",
        Fp128 = "fp128",
        PpcFp128 = "ppc_fp128",
    }
}

impl FloatKind {
    /// The width of a value.
    pub fn bits(self) -> u32 {
        match self {
            Self::Half | Self::BFloat => 16,
            Self::Float => 32,
            Self::Double => 64,
            Self::X86Fp80 => 80,
            Self::Fp128 | Self::PpcFp128 => 128,
        }
    }
}

/// The type of a function or of a call.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    /// The type of the result, which may be `void`.
    pub result: Type,
    /// The types of the fixed parameters.
    pub parameters: Vec<Type>,
    /// Whether more arguments may follow.
    pub variadic: bool,
}

/// The structure of a type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TypeKind {
    /// `void`
    Void,
    /// An integer of this many bits.
    Int(u32),
    /// A floating-point number.
    Float(FloatKind),
    /// A pointer into this address space.
    Pointer(u32),
    /// `[length x element]`
    Array {
        /// The number of elements.
        length: u64,
        /// The type of each.
        element: Type,
    },
    /// `<length x element>`
    Vector {
        /// The number of elements, which is not 0.
        length: u32,
        /// The type of each.
        element: Type,
        /// Whether the length is multiplied by `vscale`.
        scalable: bool,
    },
    /// A named or literal struct.
    Struct {
        /// The types of the fields.
        fields: Vec<Type>,
        /// Whether it has no padding.
        packed: bool,
    },
    /// The type of a function. No value has it.
    Function(Signature),
    /// The type of a metadata argument.
    Metadata,
    /// A type without a size, as text: `token`, `label`, `x86_amx`, `target(...)` or an opaque struct.
    Other(Name),
}

struct Interned {
    kind: TypeKind,
    hash: u64,
    depth: u32,
}

/// A type. It is cheap to copy, compare and hash.
#[derive(Clone, Copy)]
pub struct Type(&'static Interned);

static TYPES: LazyLock<Mutex<FxHashMap<&'static TypeKind, Type>>> = LazyLock::new(Mutex::default);

/// The types that nearly every instruction has, which are found without the lock.
struct Common {
    void: Type,
    pointer: Type,
    ints: Vec<Type>,
}

static COMMON: LazyLock<Common> = LazyLock::new(|| Common {
    void: Type::new(TypeKind::Void),
    pointer: Type::new(TypeKind::Pointer(0)),
    ints: (0..=128).map(TypeKind::Int).map(Type::new).collect(),
});

impl Type {
    /// The type with this structure.
    pub fn new(kind: TypeKind) -> Self {
        let mut types = TYPES.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = types.get(&kind) {
            return known;
        }
        let deepest = |parts: &[Type]| parts.iter().map(|it| it.depth()).max().unwrap_or(0);
        let inner_depth = match &kind {
            TypeKind::Array { element, .. } | TypeKind::Vector { element, .. } => element.depth(),
            TypeKind::Struct { fields, .. } => deepest(fields),
            TypeKind::Function(it) => deepest(&it.parameters).max(it.result.depth()),
            _ => 0,
        };
        let interned = Box::leak(Box::new(Interned {
            hash: FxBuildHasher.hash_one(&kind),
            depth: inner_depth + 1,
            kind,
        }));
        types.insert(&interned.kind, Self(interned));
        Self(interned)
    }

    /// `void`
    pub fn void() -> Self {
        COMMON.void
    }

    /// The integer type of this width.
    pub fn int(bits: u32) -> Self {
        match COMMON.ints.get(bits as usize) {
            Some(&common) => common,
            None => Self::new(TypeKind::Int(bits)),
        }
    }

    /// The type of pointers into this address space.
    pub fn pointer(address_space: u32) -> Self {
        match address_space {
            0 => COMMON.pointer,
            _ => Self::new(TypeKind::Pointer(address_space)),
        }
    }

    /// Its structure.
    pub fn kind(self) -> &'static TypeKind {
        &self.0.kind
    }

    pub(crate) fn depth(self) -> u32 {
        self.0.depth
    }

    /// Whether it is `void`.
    pub fn is_void(self) -> bool {
        matches!(self.kind(), TypeKind::Void)
    }

    /// Whether it is a pointer, and not a vector of them.
    pub fn is_pointer(self) -> bool {
        matches!(self.kind(), TypeKind::Pointer(_))
    }

    /// Whether it is a vector.
    pub fn is_vector(self) -> bool {
        matches!(self.kind(), TypeKind::Vector { .. })
    }

    /// Whether it is an array or a struct.
    pub fn is_aggregate(self) -> bool {
        matches!(
            self.kind(),
            TypeKind::Array { .. } | TypeKind::Struct { .. }
        )
    }

    /// The width, if it is an integer.
    pub fn int_bits(self) -> Option<u32> {
        match *self.kind() {
            TypeKind::Int(bits) => Some(bits),
            _ => None,
        }
    }

    /// The format, if it is a floating-point number.
    pub fn float_kind(self) -> Option<FloatKind> {
        match *self.kind() {
            TypeKind::Float(kind) => Some(kind),
            _ => None,
        }
    }

    /// The address space, if it is a pointer.
    pub fn address_space(self) -> Option<u32> {
        match *self.kind() {
            TypeKind::Pointer(space) => Some(space),
            _ => None,
        }
    }

    /// The element type of a vector, and any other type itself.
    pub fn scalar(self) -> Self {
        match *self.kind() {
            TypeKind::Vector { element, .. } => element,
            _ => self,
        }
    }

    /// For a vector, one of the same length with these elements. Otherwise `element` itself.
    pub fn with_scalar(self, element: Self) -> Self {
        match *self.kind() {
            TypeKind::Vector {
                length, scalable, ..
            } => Self::new(TypeKind::Vector {
                length,
                element,
                scalable,
            }),
            _ => element,
        }
    }

    /// The number of members of an array, a struct or a vector of fixed length.
    pub fn member_count(self) -> Option<u64> {
        match self.kind() {
            TypeKind::Array { length, .. } => Some(*length),
            TypeKind::Vector {
                length,
                scalable: false,
                ..
            } => Some(u64::from(*length)),
            TypeKind::Struct { fields, .. } => Some(fields.len() as u64),
            _ => None,
        }
    }

    /// The type of a member, if `index` is below [`Self::member_count`].
    pub fn member(self, index: u64) -> Option<Self> {
        if index >= self.member_count()? {
            return None;
        }
        match self.kind() {
            TypeKind::Array { element, .. } | TypeKind::Vector { element, .. } => Some(*element),
            TypeKind::Struct { fields, .. } => Some(fields[index as usize]),
            _ => None,
        }
    }

    /// The signature, if it is the type of a function.
    pub fn signature(self) -> Option<&'static Signature> {
        match self.kind() {
            TypeKind::Function(signature) => Some(signature),
            _ => None,
        }
    }

    /// Writes at most `budget` parts, since a type that repeats a named struct can be very long.
    fn write(self, out: &mut fmt::Formatter<'_>, budget: &mut u32) -> fmt::Result {
        *budget = budget.saturating_sub(1);
        match self.kind() {
            TypeKind::Void => write!(out, "void"),
            TypeKind::Int(bits) => write!(out, "i{bits}"),
            TypeKind::Float(kind) => write!(out, "{kind}"),
            TypeKind::Pointer(0) => write!(out, "ptr"),
            TypeKind::Pointer(space) => write!(out, "ptr addrspace({space})"),
            TypeKind::Array { length, element } => {
                write!(out, "[{length} x ")?;
                element.write(out, budget)?;
                write!(out, "]")
            }
            TypeKind::Vector {
                length,
                element,
                scalable,
            } => {
                let scale = if *scalable { "vscale x " } else { "" };
                write!(out, "<{scale}{length} x {element}>")
            }
            TypeKind::Struct { fields, packed } => {
                out.write_str(if *packed { "<{ " } else { "{ " })?;
                Self::write_list(fields, out, budget)?;
                out.write_str(if *packed { " }>" } else { " }" })
            }
            TypeKind::Function(signature) => {
                signature.result.write(out, budget)?;
                write!(out, " (")?;
                Self::write_list(&signature.parameters, out, budget)?;
                out.write_str(match (signature.variadic, signature.parameters.len()) {
                    (false, _) => ")",
                    (true, 0) => "...)",
                    (true, _) => ", ...)",
                })
            }
            TypeKind::Metadata => write!(out, "metadata"),
            TypeKind::Other(text) => write!(out, "{text}"),
        }
    }

    fn write_list(types: &[Self], out: &mut fmt::Formatter<'_>, budget: &mut u32) -> fmt::Result {
        for (index, ty) in types.iter().enumerate() {
            if index > 0 {
                write!(out, ", ")?;
            }
            if *budget == 0 {
                return write!(out, "etc.");
            }
            ty.write(out, budget)?;
        }
        Ok(())
    }
}

impl PartialEq for Type {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Type {}

impl Hash for Type {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

/// For messages. A long type is cut short, so never compare this text.
impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(out, &mut 64)
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
