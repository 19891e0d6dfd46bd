//! What attributes and metadata promise about a value.

use pegjava_llvm_ir::{
    Attachments, Attribute, AttributeFlag, Attributes, IntRange, Module, Name, TypeAttribute,
};

use crate::stop::{OrUnmodelled, Step, unmodelled};

/// The kinds of metadata that are modelled, or that cannot change what a run may do.
const KNOWN_METADATA: &[&str] = &[
    "alias.scope",
    "align",
    "annotation",
    "dereferenceable",
    "dereferenceable_or_null",
    "heapallocsite",
    "llvm.access.group",
    "llvm.loop",
    "noalias",
    "nonnull",
    "nontemporal",
    "nosanitize",
    "noundef",
    "prof",
    "range",
    "srcloc",
    "tbaa",
    "tbaa.struct",
    "unpredictable",
    "DIAssignID",
];

/// What one or more sets of attributes or metadata say of a value.
#[derive(Clone, Debug, Default)]
pub(crate) struct Promises {
    pub noundef: bool,
    pub nonnull: bool,
    /// The alignment, or 0.
    pub align: u64,
    pub dereferenceable: u64,
    pub dereferenceable_or_null: u64,
    /// Whether the dereferenceable bytes may be written.
    pub writable: bool,
    /// The value is in a range of each list.
    pub ranges: Vec<Vec<IntRange>>,
    /// The arguments of each `nofpclass`.
    pub excluded_classes: Vec<Name>,
}

impl Promises {
    pub fn of<'a>(module: &Module, sets: impl IntoIterator<Item = &'a Attributes>) -> Step<Self> {
        let mut promises = Self::default();
        for attribute in sets.into_iter().flat_map(Attributes::iter) {
            promises.add(module, attribute)?;
        }
        Ok(promises)
    }

    fn add(&mut self, module: &Module, attribute: &Attribute) -> Step {
        match *attribute {
            Attribute::Flag(AttributeFlag::NoUndef) => self.noundef = true,
            Attribute::Flag(AttributeFlag::NonNull) => self.nonnull = true,
            Attribute::Flag(AttributeFlag::Writable) => self.writable = true,
            Attribute::Align(bytes) => self.align = self.align.max(bytes),
            Attribute::Dereferenceable(bytes) => {
                self.dereferenceable = self.dereferenceable.max(bytes)
            }
            Attribute::DereferenceableOrNull(bytes) => {
                self.dereferenceable_or_null = self.dereferenceable_or_null.max(bytes);
            }
            Attribute::Range(range) => self.ranges.push(vec![range]),
            Attribute::Typed(
                kind @ (TypeAttribute::ByVal | TypeAttribute::StructRet | TypeAttribute::ByRef),
                ty,
            ) => {
                let bytes = module
                    .layout
                    .alloc_size(ty)
                    .or_unmodelled("a type without a size")?;
                self.dereferenceable = self.dereferenceable.max(bytes);
                self.writable |= kind == TypeAttribute::StructRet;
            }
            Attribute::Other { name, arguments } if name == "nofpclass" => {
                self.excluded_classes.push(arguments)
            }
            Attribute::Typed(..) | Attribute::Other { .. } => return unmodelled("an attribute"),
            _ => {}
        }
        Ok(())
    }

    /// Adds what the metadata of a load or a call says of its result.
    pub fn with_metadata(mut self, module: &Module, metadata: &Attachments) -> Step<Self> {
        for attachment in metadata.iter() {
            let integer = || {
                module
                    .metadata_integer(attachment.node)
                    .or_unmodelled("metadata")
            };
            let attribute = match attachment.kind.as_str() {
                "noundef" => Attribute::Flag(AttributeFlag::NoUndef),
                "nonnull" => Attribute::Flag(AttributeFlag::NonNull),
                "align" => Attribute::Align(integer()? as u64),
                "dereferenceable" => Attribute::Dereferenceable(integer()? as u64),
                "dereferenceable_or_null" => Attribute::DereferenceableOrNull(integer()? as u64),
                "range" => {
                    self.ranges
                        .push(module.ranges(attachment.node).or_unmodelled("metadata")?);
                    continue;
                }
                _ => continue,
            };
            self.add(module, &attribute)?;
        }
        Ok(self)
    }

    pub fn forbids_null(&self) -> bool {
        self.nonnull || self.dereferenceable > 0
    }

    pub fn forbids_poison(&self) -> bool {
        self.noundef || self.dereferenceable > 0 || self.dereferenceable_or_null > 0
    }

    /// Whether `nonnull`, `align` and the ranges allow these bits.
    pub fn allows(&self, bits: u128) -> bool {
        let in_range = |list: &Vec<IntRange>| list.iter().any(|range| range.contains(bits));
        (bits != 0 || !self.nonnull)
            && bits.is_multiple_of(self.align.max(1).into())
            && self.ranges.iter().all(in_range)
    }

    /// Whether some value would become poison.
    pub fn restricts(&self) -> bool {
        self.nonnull
            || self.align > 1
            || !self.ranges.is_empty()
            || !self.excluded_classes.is_empty()
    }
}

/// Ends the run at metadata whose meaning is not known here.
pub(crate) fn check_metadata(metadata: &Attachments) -> Step {
    if metadata
        .iter()
        .all(|it| KNOWN_METADATA.contains(&it.kind.as_str()))
    {
        return Ok(());
    }
    unmodelled("metadata")
}
