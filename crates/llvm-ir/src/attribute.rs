//! Attributes of functions, calls, parameters and results, with groups resolved.

use std::fmt;
use std::sync::Arc;

use crate::keyword::keywords;
use crate::{Name, Type};

keywords! {
    /// An attribute that is one word.
    AttributeFlag {
        AllocAlign = "allocalign",
        AllocPtr = "allocptr",
        AlwaysInline = "alwaysinline",
        Builtin = "builtin",
        Cold = "cold",
        Convergent = "convergent",
        DeadOnReturn = "dead_on_return",
        DeadOnUnwind = "dead_on_unwind",
        Hot = "hot",
        ImmArg = "immarg",
        InlineHint = "inlinehint",
        InReg = "inreg",
        MinSize = "minsize",
        MustProgress = "mustprogress",
        Naked = "naked",
        Nest = "nest",
        NoAlias = "noalias",
        NoBuiltin = "nobuiltin",
        NoCallback = "nocallback",
        NoCreateUndefOrPoison = "nocreateundeforpoison",
        NoDuplicate = "noduplicate",
        NoFree = "nofree",
        NoImplicitFloat = "noimplicitfloat",
        NoInline = "noinline",
        NoMerge = "nomerge",
        NonLazyBind = "nonlazybind",
        NonNull = "nonnull",
        NoRecurse = "norecurse",
        NoRedZone = "noredzone",
        NoReturn = "noreturn",
        NoSync = "nosync",
        NoUndef = "noundef",
        NoUnwind = "nounwind",
        NullPointerIsValid = "null_pointer_is_valid",
        OptNone = "optnone",
        OptSize = "optsize",
        ReadNone = "readnone",
        ReadOnly = "readonly",
        Returned = "returned",
        ReturnsTwice = "returns_twice",
        SignExt = "signext",
        Speculatable = "speculatable",
        Ssp = "ssp",
        SspReq = "sspreq",
        SspStrong = "sspstrong",
        StrictFp = "strictfp",
        UwTable = "uwtable",
        WillReturn = "willreturn",
        Writable = "writable",
        WriteOnly = "writeonly",
        ZeroExt = "zeroext",
    }
}

keywords! {
    /// An attribute that has a type as its argument.
    TypeAttribute {
        ByRef = "byref",
        ByVal = "byval",
        ElementType = "elementtype",
        InAlloca = "inalloca",
        Preallocated = "preallocated",
        StructRet = "sret",
    }
}

bitflags::bitflags! {
    /// What may be done to some memory.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct Access: u8 {
        /// It may be read.
        const READ = 1;
        /// It may be written.
        const WRITE = 2;
    }

    /// The parts of a pointer that may be captured. Each wider part contains its narrower one.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct Captured: u8 {
        /// `address_is_null`
        const ADDRESS_IS_NULL = 1;
        /// `address`
        const ADDRESS = 3;
        /// `read_provenance`
        const READ_PROVENANCE = 4;
        /// `provenance`
        const PROVENANCE = 12;
    }
}

/// `memory(...)`, with the default filled in for each location.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MemoryEffects {
    /// `argmem`
    pub argument: Access,
    /// `inaccessiblemem`
    pub inaccessible: Access,
    /// `errnomem`
    pub errno: Access,
    /// `target_mem0` and `target_mem1`, which are state of the processor.
    pub target: [Access; 2],
    /// All other memory.
    pub other: Access,
}

impl MemoryEffects {
    /// The same access to every location.
    pub fn uniform(access: Access) -> Self {
        Self {
            argument: access,
            inaccessible: access,
            errno: access,
            target: [access; 2],
            other: access,
        }
    }

    /// What may be done to any location.
    pub fn any(self) -> Access {
        self.argument
            | self.inaccessible
            | self.errno
            | self.target[0]
            | self.target[1]
            | self.other
    }

    /// What both allow, such as a call and its callee.
    pub fn intersection(self, with: Self) -> Self {
        Self {
            argument: self.argument & with.argument,
            inaccessible: self.inaccessible & with.inaccessible,
            errno: self.errno & with.errno,
            target: [0, 1].map(|index| self.target[index] & with.target[index]),
            other: self.other & with.other,
        }
    }
}

impl fmt::Display for MemoryEffects {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word =
            |access: Access| ["none", "read", "write", "readwrite"][usize::from(access.bits())];
        write!(out, "{}", word(self.other))?;
        let locations = [
            ("argmem", self.argument),
            ("inaccessiblemem", self.inaccessible),
            ("errnomem", self.errno),
            ("target_mem0", self.target[0]),
            ("target_mem1", self.target[1]),
        ];
        for (location, access) in locations.into_iter().filter(|it| it.1 != self.other) {
            write!(out, ", {location}: {}", word(access))?;
        }
        Ok(())
    }
}

/// `captures(...)`
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Captures {
    /// What may be captured through the result.
    pub result: Captured,
    /// What may be captured in any other way.
    pub other: Captured,
}

/// The integers from `low` up to but not including `high`. The range may wrap around.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct IntRange {
    /// The width, which is at most 128.
    pub bits: u32,
    /// The first value, extended with zeros.
    pub low: u128,
    /// The value after the last, extended with zeros. The range is empty if this equals `low`.
    pub high: u128,
}

impl IntRange {
    /// Whether it has this value, which is extended with zeros.
    pub fn contains(self, value: u128) -> bool {
        if self.low <= self.high {
            return self.low <= value && value < self.high;
        }
        self.low <= value || value < self.high
    }
}

/// One attribute.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Attribute {
    /// One word. On a function, the old `readnone`, `readonly` and `writeonly` become [`Self::Memory`].
    Flag(AttributeFlag),
    /// `align N`
    Align(u64),
    /// `dereferenceable(N)`
    Dereferenceable(u64),
    /// `dereferenceable_or_null(N)`
    DereferenceableOrNull(u64),
    /// `range(TYPE LOW, HIGH)`
    Range(IntRange),
    /// `memory(...)`
    Memory(MemoryEffects),
    /// `captures(...)`, or the old `nocapture`.
    Captures(Captures),
    /// `initializes(...)`, with its ranges of byte offsets.
    Initializes(Vec<std::ops::Range<i64>>),
    /// `byval(TYPE)` and its like.
    Typed(TypeAttribute, Type),
    /// `"key"="value"`
    String {
        /// The key.
        key: Name,
        /// The value, which is empty if there is none.
        value: Name,
    },
    /// Any other, such as `allocsize(0)` or `nofpclass(nan)`.
    Other {
        /// The first word.
        name: Name,
        /// The text between the parentheses, which is empty if there are none.
        arguments: Name,
    },
}

impl Attribute {
    /// Its first word, or the key of a string attribute.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Flag(flag) => flag.word(),
            Self::Align(_) => "align",
            Self::Dereferenceable(_) => "dereferenceable",
            Self::DereferenceableOrNull(_) => "dereferenceable_or_null",
            Self::Range(_) => "range",
            Self::Memory(_) => "memory",
            Self::Captures(_) => "captures",
            Self::Initializes(_) => "initializes",
            Self::Typed(kind, _) => kind.word(),
            Self::String { key: name, .. } | Self::Other { name, .. } => name.as_str(),
        }
    }

    /// What sorts a set, and what no two of its attributes share.
    fn key(&self) -> (bool, &'static str) {
        (matches!(self, Self::String { .. }), self.name())
    }
}

/// For messages.
impl fmt::Display for Attribute {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.name();
        match self {
            Self::Flag(_) => write!(out, "{name}"),
            Self::Align(bytes) => write!(out, "align {bytes}"),
            Self::Dereferenceable(bytes) | Self::DereferenceableOrNull(bytes) => {
                write!(out, "{name}({bytes})")
            }
            Self::Range(it) => write!(out, "range(i{} {}, {})", it.bits, it.low, it.high),
            Self::Memory(effects) => write!(out, "{name}({effects})"),
            Self::Captures(_) | Self::Initializes(_) => write!(out, "{name}(...)"),
            Self::Typed(_, ty) => write!(out, "{name}({ty})"),
            Self::String { value, .. } => write!(out, "\"{name}\"=\"{value}\""),
            Self::Other { arguments, .. } if arguments.is_empty() => write!(out, "{name}"),
            Self::Other { arguments, .. } => write!(out, "{name}({arguments})"),
        }
    }
}

/// A set of attributes, sorted by name. It is cheap to clone, and `==` compares content.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Attributes(Option<Arc<Vec<Attribute>>>);

/// Of two attributes with one name, the later counts.
impl FromIterator<Attribute> for Attributes {
    fn from_iter<I: IntoIterator<Item = Attribute>>(attributes: I) -> Self {
        let mut list: Vec<_> = attributes.into_iter().collect();
        if list.is_empty() {
            return Self(None);
        }
        list.reverse();
        list.sort_by_key(Attribute::key);
        list.dedup_by_key(|it| it.key());
        Self(Some(Arc::new(list)))
    }
}

/// Defines a method that finds the argument of one kind of attribute.
macro_rules! finder {
    ($(#[$doc:meta])* $method:ident, $variant:ident, $result:ty) => {
        $(#[$doc])*
        pub fn $method(&self) -> Option<$result> {
            self.iter().find_map(|attribute| match attribute {
                Attribute::$variant(argument) => Some(*argument),
                _ => None,
            })
        }
    };
}

impl Attributes {
    /// The attributes.
    pub fn iter(&self) -> std::slice::Iter<'_, Attribute> {
        self.0.as_deref().map_or(&[][..], Vec::as_slice).iter()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// Whether it has exactly this attribute.
    pub fn contains(&self, attribute: &Attribute) -> bool {
        self.iter().any(|it| it == attribute)
    }

    /// Whether it has this word.
    pub fn has(&self, flag: AttributeFlag) -> bool {
        self.contains(&Attribute::Flag(flag))
    }

    finder! {
        /// The argument of `align`.
        align, Align, u64
    }
    finder! {
        /// The argument of `dereferenceable`.
        dereferenceable, Dereferenceable, u64
    }
    finder! {
        /// The argument of `dereferenceable_or_null`.
        dereferenceable_or_null, DereferenceableOrNull, u64
    }
    finder! {
        /// The argument of `range`.
        range, Range, IntRange
    }

    /// What `memory` allows. Without that attribute, it is everything.
    pub fn memory(&self) -> MemoryEffects {
        let stated = self.iter().find_map(|attribute| match attribute {
            Attribute::Memory(effects) => Some(*effects),
            _ => None,
        });
        stated.unwrap_or(MemoryEffects::uniform(Access::all()))
    }

    /// What `captures` allows. Without that attribute, it is everything.
    pub fn captures(&self) -> Captures {
        let stated = self.iter().find_map(|attribute| match attribute {
            Attribute::Captures(captures) => Some(*captures),
            _ => None,
        });
        stated.unwrap_or(Captures {
            result: Captured::all(),
            other: Captured::all(),
        })
    }

    /// The argument of `byval` or its like.
    pub fn type_of(&self, kind: TypeAttribute) -> Option<Type> {
        self.iter().find_map(|attribute| match *attribute {
            Attribute::Typed(found, ty) if found == kind => Some(ty),
            _ => None,
        })
    }

    /// The value of the string attribute with this key.
    pub fn string(&self, key: &str) -> Option<Name> {
        self.iter().find_map(|attribute| match *attribute {
            Attribute::String { key: found, value } if found == key => Some(value),
            _ => None,
        })
    }

    /// The arguments of the [`Attribute::Other`] with this name.
    pub fn other(&self, name: &str) -> Option<Name> {
        self.iter().find_map(|attribute| match *attribute {
            Attribute::Other {
                name: found,
                arguments,
            } if found == name => Some(arguments),
            _ => None,
        })
    }
}
