//! Writes a class by copying it, with new `Code` attributes, further methods and a longer constant
//! pool.
//!
//! Pool entries, methods and bootstrap methods are only ever appended. Every index in the bytes
//! that are copied therefore keeps its meaning, even in attributes that are unknown here.
//!
//! The new code must have been assembled with the same [`PoolAdditions`]. It is not verified here,
//! and nothing checks that an added method's name and descriptor are still free.

use crate::bytes::{Reader, Writer};
use crate::pool::POOL_COUNT_OFFSET;
use crate::{Bootstrap, Class, Error, Method, PoolAdditions, Result};
use std::ops::Range;

const BOOTSTRAP_METHODS: &str = "BootstrapMethods";

/// What a class gains beside new code for its own methods.
#[derive(Default)]
pub struct Additions<'a> {
    /// The methods to append, each with the content of its `Code` attribute.
    pub methods: Vec<(&'a Method<'a>, Vec<u8>)>,
    /// The bootstrap methods to append. Their numbers continue those of the class's own.
    pub bootstraps: Vec<Bootstrap>,
}

/// New bytes for a range of the class file.
pub(crate) struct Patch {
    pub range: Range<usize>,
    pub bytes: Vec<u8>,
}

impl Patch {
    pub fn insertion(offset: usize, bytes: Vec<u8>) -> Patch {
        Patch {
            range: offset..offset,
            bytes,
        }
    }

    /// Sets the two-byte count at `offset`.
    pub fn count(offset: usize, count: usize, too_many: &'static str) -> Result<Patch> {
        let count = u16::try_from(count).map_err(|_| Error::TooLarge(too_many))?;
        Ok(Patch {
            range: offset..offset + size_of::<u16>(),
            bytes: count.to_be_bytes().into(),
        })
    }

    /// Replaces the content of one of the class's attributes, and the length in front of it.
    pub fn attribute(class: &Class, old: &[u8], new: &[u8]) -> Patch {
        // `old` is a slice of the class's bytes, so its address gives its offset.
        let start = old.as_ptr().addr() - class.bytes.as_ptr().addr();
        let mut bytes = Vec::new();
        bytes.sized(new);
        Patch {
            range: start - size_of::<u32>()..start + old.len(),
            bytes,
        }
    }
}

/// The bytes of `class` with new code. `codes` pairs a method's index with the new content of its
/// `Code` attribute.
pub fn splice(class: &Class, pool: &PoolAdditions, codes: &[(usize, &[u8])]) -> Vec<u8> {
    patched(class, pool, code_patches(class, codes))
}

/// Like [`splice`], and appends methods and bootstrap methods.
pub fn splice_and_add(
    class: &Class,
    pool: &mut PoolAdditions,
    codes: &[(usize, &[u8])],
    additions: &Additions,
) -> Result<Vec<u8>> {
    let mut patches = code_patches(class, codes);
    let methods = method_table(class)?;
    let method_count = class.methods.len() + additions.methods.len();
    patches.push(Patch::count(
        methods.start,
        method_count,
        "the class has too many methods",
    )?);
    patches.push(Patch::insertion(
        methods.end,
        encode_methods(&additions.methods, pool)?,
    ));
    if !additions.bootstraps.is_empty() {
        patches.extend(bootstrap_patches(
            class,
            pool,
            &additions.bootstraps,
            methods.end,
        )?);
    }
    Ok(patched(class, pool, patches))
}

/// Extends the `BootstrapMethods` attribute, or adds one. The class's attribute count is at
/// `count_offset`.
fn bootstrap_patches(
    class: &Class,
    pool: &mut PoolAdditions,
    added: &[Bootstrap],
    count_offset: usize,
) -> Result<Vec<Patch>> {
    let old = class.attribute(BOOTSTRAP_METHODS);
    let table = extended_table(old, added, pool)?;
    if let Some(old) = old {
        return Ok(vec![Patch::attribute(class, old, &table)]);
    }
    let mut attribute = Vec::new();
    attribute.u16(pool.add_text(BOOTSTRAP_METHODS)?);
    attribute.sized(&table);
    let count = class.attributes.len() + 1;
    Ok(vec![
        Patch::count(count_offset, count, "the class has too many attributes")?,
        Patch::insertion(class.bytes.len(), attribute),
    ])
}

pub(crate) fn code_patches(class: &Class, codes: &[(usize, &[u8])]) -> Vec<Patch> {
    let mut patches = Vec::new();
    for &(method, new) in codes {
        if let Some(old) = class.methods[method].code() {
            patches.push(Patch::attribute(class, old, new));
        }
    }
    patches
}

pub(crate) fn patched(class: &Class, pool: &PoolAdditions, mut patches: Vec<Patch>) -> Vec<u8> {
    // An insertion sorts before a replacement at the same offset, so added methods precede the
    // count of attributes.
    patches.sort_by_key(|patch| (patch.range.start, patch.range.end));
    let mut out = Vec::with_capacity(class.bytes.len() + pool.bytes.len());
    out.extend(&class.bytes[..POOL_COUNT_OFFSET]);
    out.u16(pool.count() as u16);
    out.extend(&class.bytes[POOL_COUNT_OFFSET + 2..class.pool.end]);
    out.extend(&pool.bytes);
    let mut copied = class.pool.end;
    for patch in patches {
        out.extend(&class.bytes[copied..patch.range.start]);
        out.extend(patch.bytes);
        copied = patch.range.end;
    }
    out.extend(&class.bytes[copied..]);
    out
}

/// Where the methods are in the file, with their count.
pub(crate) fn method_table(class: &Class) -> Result<Range<usize>> {
    let mut reader = Reader::new(class.bytes);
    reader.position = class.pool.end;
    let _flags_and_classes = reader.take(6)?;
    let interface_count = reader.u16()?;
    reader.take(2 * usize::from(interface_count))?;
    skip_members(&mut reader)?;
    let start = reader.position;
    skip_members(&mut reader)?;
    Ok(start..reader.position)
}

fn skip_members(reader: &mut Reader) -> Result<()> {
    for _ in 0..reader.u16()? {
        skip_member(reader)?;
    }
    Ok(())
}

pub(crate) fn skip_member(reader: &mut Reader) -> Result<()> {
    let _flags_name_and_descriptor = reader.take(6)?;
    for _ in 0..reader.u16()? {
        let _name = reader.u16()?;
        reader.sized()?;
    }
    Ok(())
}

pub(crate) fn encode_methods(
    methods: &[(&Method, Vec<u8>)],
    pool: &mut PoolAdditions,
) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    for (method, code) in methods {
        let attribute_count = 1;
        out.u16(method.flags);
        out.u16(pool.add_text(method.name)?);
        out.u16(pool.add_text(method.descriptor)?);
        out.u16(attribute_count);
        out.u16(pool.add_text("Code")?);
        out.sized(code);
    }
    Ok(out)
}

/// The content of the `BootstrapMethods` attribute with `added` at its end.
fn extended_table(
    old: Option<&[u8]>,
    added: &[Bootstrap],
    pool: &mut PoolAdditions,
) -> Result<Vec<u8>> {
    let old = old.unwrap_or(&[0, 0]);
    let count = usize::from(Reader::new(old).u16()?) + added.len();
    let mut out = Patch::count(0, count, "the class has too many bootstrap methods")?.bytes;
    out.extend(&old[size_of::<u16>()..]);
    for bootstrap in added {
        out.u16(pool.add_handle(&bootstrap.method)?);
        out.u16(bootstrap.arguments.len() as u16);
        for argument in &bootstrap.arguments {
            out.u16(pool.add_loadable(argument)?);
        }
    }
    Ok(out)
}
