//! The data layout: sizes, alignments and offsets, all in bytes unless a name says bits.
//!
//! The defaults and the rules for widths without an entry are those of the Language Reference,
//! under "Data Layout". A layout is never inferred from the target triple.

use std::collections::BTreeMap;
use std::sync::{Arc, PoisonError, RwLock};

use rustc_hash::FxHashMap;

use crate::{Type, TypeKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Alignment {
    abi: u64,
    preferred: u64,
}

impl Alignment {
    fn both(bytes: u64) -> Self {
        Self {
            abi: bytes,
            preferred: bytes,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct PointerSpec {
    bits: u32,
    index_bits: u32,
    alignment: Alignment,
}

/// Where the fields of a struct are.
#[derive(Debug, PartialEq, Eq)]
pub struct StructLayout {
    /// The offset of each field.
    pub offsets: Vec<u64>,
    /// The size, with the padding at the end.
    pub size: u64,
    /// The largest alignment of a field, or 1 if the struct is packed.
    pub align: u64,
}

/// A module's `target datalayout`. It answers for the types of any module.
///
/// A question about a type gives `None` if the type has no fixed size, or one of 2^61 bytes or more.
#[derive(Debug)]
pub struct DataLayout {
    /// The string that describes it, which is empty for the default layout.
    pub text: String,
    /// Whether the most significant byte has the lowest address.
    pub big_endian: bool,
    /// The address space of functions.
    pub program_address_space: u32,
    /// The address spaces whose pointers are not plain integers.
    pub non_integral: Vec<u32>,
    ints: BTreeMap<u32, Alignment>,
    floats: BTreeMap<u32, Alignment>,
    vectors: BTreeMap<u32, Alignment>,
    pointers: BTreeMap<u32, PointerSpec>,
    aggregate: Alignment,
    structs: RwLock<FxHashMap<Type, Option<Arc<StructLayout>>>>,
}

/// LLVM counts sizes in bits, in 64-bit integers.
const SIZE_LIMIT: u64 = 1 << 61;

impl Default for DataLayout {
    fn default() -> Self {
        let natural = |widths: &[u32]| -> BTreeMap<u32, Alignment> {
            let entry = |&bits: &u32| (bits, Alignment::both(u64::from(bits / 8)));
            widths.iter().map(entry).collect()
        };
        let mut ints = natural(&[8, 16, 32]);
        ints.insert(
            64,
            Alignment {
                abi: 4,
                preferred: 8,
            },
        );
        let pointer = PointerSpec {
            bits: 64,
            index_bits: 64,
            alignment: Alignment::both(8),
        };
        Self {
            text: String::new(),
            big_endian: false,
            program_address_space: 0,
            non_integral: Vec::new(),
            ints,
            floats: natural(&[16, 32, 64, 128]),
            vectors: natural(&[64, 128]),
            pointers: BTreeMap::from([(0, pointer)]),
            aggregate: Alignment {
                abi: 1,
                preferred: 8,
            },
            structs: RwLock::default(),
        }
    }
}

impl DataLayout {
    /// Reads a layout string. The error names the part that is not understood.
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut layout = Self {
            text: text.into(),
            ..Self::default()
        };
        for part in text.split_terminator('-') {
            if layout.apply(part).is_none() {
                return Err(format!("`{part}` is not understood in a data layout"));
            }
        }
        Ok(layout)
    }

    fn apply(&mut self, part: &str) -> Option<()> {
        if let Some(spaces) = part.strip_prefix("ni:") {
            self.non_integral.extend(numbers(spaces)?);
            return Some(());
        }
        let (letter, rest) = part.split_at_checked(1)?;
        match letter {
            "e" | "E" if rest.is_empty() => self.big_endian = letter == "E",
            "P" => self.program_address_space = rest.parse().ok()?,
            "p" => self.apply_pointer(rest)?,
            "a" => self.aggregate = alignment(&numbers(rest.split_once(':')?.1)?)?,
            "i" | "f" | "v" => {
                let numbers = numbers(rest)?;
                let table = match letter {
                    "i" => &mut self.ints,
                    "f" => &mut self.floats,
                    _ => &mut self.vectors,
                };
                table.insert(numbers[0], alignment(&numbers[1..])?);
            }
            // Mangling, native widths, the stack, default address spaces and function pointers.
            "m" | "n" | "S" | "s" | "A" | "G" | "F" => {}
            _ => return None,
        }
        Some(())
    }

    fn apply_pointer(&mut self, part: &str) -> Option<()> {
        let (head, sizes) = part.split_once(':')?;
        let head = head.split('(').next()?;
        let digits = head.trim_start_matches(['u', 'e']);
        let space = if digits.is_empty() {
            0
        } else {
            digits.parse().ok()?
        };
        if digits != head {
            self.non_integral.push(space);
        }
        let sizes = numbers(sizes)?;
        let bits = sizes[0];
        let index_bits = sizes.get(3).copied().unwrap_or(bits);
        if index_bits == 0 || index_bits > bits || sizes.len() > 4 {
            return None;
        }
        let alignment = alignment(&sizes[1..sizes.len().min(3)])?;
        self.pointers.insert(
            space,
            PointerSpec {
                bits,
                index_bits,
                alignment,
            },
        );
        Some(())
    }

    fn pointer(&self, address_space: u32) -> &PointerSpec {
        self.pointers
            .get(&address_space)
            .unwrap_or(&self.pointers[&0])
    }

    /// The width of a pointer.
    pub fn pointer_bits(&self, address_space: u32) -> u32 {
        self.pointer(address_space).bits
    }

    /// The width in which `getelementptr` computes offsets.
    pub fn index_bits(&self, address_space: u32) -> u32 {
        self.pointer(address_space).index_bits
    }

    /// The number of bits in a value: 1 for `i1`, and 80 for `x86_fp80`.
    pub fn size_in_bits(&self, ty: Type) -> Option<u64> {
        match *ty.kind() {
            TypeKind::Int(bits) => Some(bits.into()),
            TypeKind::Float(kind) => Some(kind.bits().into()),
            TypeKind::Pointer(space) => Some(self.pointer_bits(space).into()),
            TypeKind::Vector {
                length,
                element,
                scalable: false,
            } => self.size_in_bits(element)?.checked_mul(length.into()),
            TypeKind::Array { length, element } => self
                .alloc_size(element)?
                .checked_mul(length)?
                .checked_mul(8),
            TypeKind::Struct { .. } => self.struct_layout(ty)?.size.checked_mul(8),
            _ => None,
        }
    }

    /// The number of bytes that a load or a store touches.
    pub fn store_size(&self, ty: Type) -> Option<u64> {
        Some(self.size_in_bits(ty)?.div_ceil(8))
    }

    /// The distance between two elements of an array, and the size of an `alloca` or a global.
    pub fn alloc_size(&self, ty: Type) -> Option<u64> {
        let size = self
            .store_size(ty)?
            .checked_next_multiple_of(self.abi_align(ty)?)?;
        (size < SIZE_LIMIT).then_some(size)
    }

    /// The alignment that the type has as a field, and that an access without `align` claims.
    pub fn abi_align(&self, ty: Type) -> Option<u64> {
        Some(self.alignment(ty)?.abi)
    }

    /// The alignment of an `alloca` without `align`.
    pub fn preferred_align(&self, ty: Type) -> Option<u64> {
        Some(self.alignment(ty)?.preferred)
    }

    fn alignment(&self, ty: Type) -> Option<Alignment> {
        let exact_or_natural = |table: &BTreeMap<u32, Alignment>| {
            let bits = self.size_in_bits(ty)?;
            let exact = u32::try_from(bits).ok().and_then(|bits| table.get(&bits));
            let natural = Alignment::both(bits.div_ceil(8).next_power_of_two());
            Some(exact.copied().unwrap_or(natural))
        };
        match *ty.kind() {
            TypeKind::Int(bits) => {
                let next_wider = self.ints.range(bits..).next();
                Some(*next_wider.or(self.ints.last_key_value())?.1)
            }
            TypeKind::Float(_) => exact_or_natural(&self.floats),
            TypeKind::Vector { .. } => exact_or_natural(&self.vectors),
            TypeKind::Pointer(space) => Some(self.pointer(space).alignment),
            TypeKind::Array { element, .. } => self.alignment(element),
            TypeKind::Struct { packed, .. } => {
                let of_fields = self.struct_layout(ty)?.align;
                Some(Alignment {
                    abi: if packed {
                        1
                    } else {
                        of_fields.max(self.aggregate.abi)
                    },
                    preferred: of_fields.max(self.aggregate.preferred),
                })
            }
            _ => None,
        }
    }

    /// The offset of a member of a struct or an array.
    pub fn member_offset(&self, ty: Type, index: u64) -> Option<u64> {
        match *ty.kind() {
            TypeKind::Array { element, .. } => self.alloc_size(element)?.checked_mul(index),
            _ => self.struct_layout(ty)?.offsets.get(index as usize).copied(),
        }
    }

    /// The layout of a struct.
    pub fn struct_layout(&self, ty: Type) -> Option<Arc<StructLayout>> {
        let TypeKind::Struct { fields, packed } = ty.kind() else {
            return None;
        };
        if let Some(known) = self
            .structs
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .get(&ty)
        {
            return known.clone();
        }
        let layout = self.arrange(fields, *packed).map(Arc::new);
        let mut structs = self.structs.write().unwrap_or_else(PoisonError::into_inner);
        structs.insert(ty, layout.clone());
        layout
    }

    fn arrange(&self, fields: &[Type], packed: bool) -> Option<StructLayout> {
        let mut offsets = Vec::with_capacity(fields.len());
        let mut end = 0u64;
        let mut align = 1;
        for &field in fields {
            let field_align = if packed { 1 } else { self.abi_align(field)? };
            let offset = end.checked_next_multiple_of(field_align)?;
            offsets.push(offset);
            end = offset.checked_add(self.alloc_size(field)?)?;
            align = align.max(field_align);
        }
        let size = end.checked_next_multiple_of(align)?;
        (size < SIZE_LIMIT).then_some(StructLayout {
            offsets,
            size,
            align,
        })
    }
}

/// At least one number, from a list such as `64:32:64`.
fn numbers(text: &str) -> Option<Vec<u32>> {
    let number = |digits: &str| digits.parse().ok().filter(|&it| it < 1 << 24);
    text.split(':').map(number).collect()
}

/// From the required alignment in bits, and perhaps the preferred one.
fn alignment(bits: &[u32]) -> Option<Alignment> {
    let bytes = |bits: u32| match bits {
        0 => Some(1),
        8.. if bits.is_power_of_two() => Some(u64::from(bits / 8)),
        _ => None,
    };
    match *bits {
        [abi] => Some(Alignment::both(bytes(abi)?)),
        [abi, preferred] => Some(Alignment {
            abi: bytes(abi)?,
            preferred: bytes(preferred)?,
        }),
        _ => None,
    }
}
