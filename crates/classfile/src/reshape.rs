//! Writes a class by copying it, with changes to its declarations as well as to its code.
//!
//! As in [`crate::splice()`], the constant pool only grows, so copied bytes keep their meaning.
//! Nothing here checks that the result loads.

use crate::bytes::{Reader, Writer};
use crate::splice::{Patch, code_patches, encode_methods, method_table, patched, skip_member};
use crate::{Class, Method, Name, PoolAdditions, Result};

const NEST_MEMBERS: &str = "NestMembers";
/// The bytes of an attribute's name and length.
const ATTRIBUTE_HEADER: usize = 6;

/// The changes to one class. Methods are given by their positions.
#[derive(Default)]
pub struct Reshaping<'a> {
    /// The new content of some methods' `Code` attributes.
    pub codes: Vec<(usize, Vec<u8>)>,
    /// The new flags of some methods.
    pub flags: Vec<(usize, u16)>,
    /// The number of methods that are removed from the end. None of them may change otherwise.
    pub removed_methods: usize,
    /// The methods to append, each with the content of its `Code` attribute.
    pub added_methods: Vec<(&'a Method<'a>, Vec<u8>)>,
    /// The whole new list of the nest's members. An empty one removes the attribute.
    pub nest_members: Option<Vec<Name>>,
}

/// The bytes of `class` with the changes made. New code must have been assembled with `pool`.
pub fn reshape(class: &Class, pool: &mut PoolAdditions, changes: &Reshaping) -> Result<Vec<u8>> {
    let codes: Vec<_> = changes
        .codes
        .iter()
        .map(|(method, code)| (*method, &code[..]))
        .collect();
    let mut patches = code_patches(class, &codes);

    let table = method_table(class)?;
    let starts = method_starts(class, table.start)?;
    for &(method, flags) in &changes.flags {
        let start = starts[method];
        patches.push(Patch {
            range: start..start + size_of::<u16>(),
            bytes: flags.to_be_bytes().into(),
        });
    }
    let kept = class.methods.len() - changes.removed_methods;
    let count = kept + changes.added_methods.len();
    patches.push(Patch::count(
        table.start,
        count,
        "the class has too many methods",
    )?);
    patches.push(Patch {
        range: starts[kept]..table.end,
        bytes: encode_methods(&changes.added_methods, pool)?,
    });

    if let Some(members) = &changes.nest_members {
        patches.extend(nest_patches(class, pool, members, table.end)?);
    }
    Ok(patched(class, pool, patches))
}

/// The offset of each method, and then that of the end of the last.
fn method_starts(class: &Class, count_offset: usize) -> Result<Vec<usize>> {
    let mut reader = Reader::new(class.bytes);
    reader.position = count_offset + size_of::<u16>();
    let mut starts = vec![reader.position];
    for _ in &class.methods {
        skip_member(&mut reader)?;
        starts.push(reader.position);
    }
    Ok(starts)
}

/// Replaces, adds or removes the list of members. The count of attributes is at `count_offset`.
fn nest_patches(
    class: &Class,
    pool: &mut PoolAdditions,
    members: &[Name],
    count_offset: usize,
) -> Result<Vec<Patch>> {
    let mut content = Patch::count(0, members.len(), "the nest has too many members")?.bytes;
    for &member in members {
        content.u16(pool.add_class(member)?);
    }
    let count = |attributes| {
        Patch::count(
            count_offset,
            attributes,
            "the class has too many attributes",
        )
    };
    Ok(match class.attribute(NEST_MEMBERS) {
        None if members.is_empty() => Vec::new(),
        None => {
            let mut attribute = Vec::new();
            attribute.u16(pool.add_text(NEST_MEMBERS)?);
            attribute.sized(&content);
            vec![
                count(class.attributes.len() + 1)?,
                Patch::insertion(class.bytes.len(), attribute),
            ]
        }
        Some(old) if members.is_empty() => {
            let start = old.as_ptr().addr() - class.bytes.as_ptr().addr();
            let removal = Patch {
                range: start - ATTRIBUTE_HEADER..start + old.len(),
                bytes: Vec::new(),
            };
            vec![count(class.attributes.len() - 1)?, removal]
        }
        Some(old) => vec![Patch::attribute(class, old, &content)],
    })
}
