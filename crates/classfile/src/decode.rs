//! Reads a `Code` attribute into a [`Body`].
//!
//! Every jump, handler and frame must lie on the start of an instruction, so instruction indexes
//! lose nothing that byte offsets said. Each instruction gets the line that HotSpot would show in a
//! stack trace. Types are not checked here.

use crate::bytes::Reader;
use crate::error::unsupported;
use crate::insn_decoder::read_instructions;
use crate::offsets::Offsets;
use crate::{Body, Handler, Method, PoolAdditions, Result, Variable, stack_map};
use rustc_hash::{FxHashMap, FxHashSet};

/// What to do about an attribute of code that is not known.
#[derive(Clone, Copy, PartialEq)]
enum UnknownAttribute {
    Refuse,
    Skip,
}

/// An entry of the `LineNumberTable`.
#[derive(Clone, Copy)]
struct LineEntry {
    offset: usize,
    line: u16,
}

/// Decodes `attribute`, the content of a `Code` attribute for `method`.
///
/// Type annotations on code are dropped. Any other unknown attribute is an error, because it may
/// hold offsets that new code would make wrong.
pub fn decode(attribute: &[u8], method: &Method, pool: &PoolAdditions) -> Result<Body> {
    read_code(attribute, method, pool, UnknownAttribute::Refuse)
}

/// Like [`decode`], for code that is only looked at. It passes over unknown attributes, as the JVM
/// does.
pub fn decode_to_read(attribute: &[u8], method: &Method, pool: &PoolAdditions) -> Result<Body> {
    read_code(attribute, method, pool, UnknownAttribute::Skip)
}

fn read_code(
    attribute: &[u8],
    method: &Method,
    pool: &PoolAdditions,
    unknown: UnknownAttribute,
) -> Result<Body> {
    let mut reader = Reader::new(attribute);
    let mut body = Body {
        max_stack: reader.u16()?,
        max_locals: reader.u16()?,
        ..Body::default()
    };
    let offsets = read_instructions(reader.sized()?, pool, &mut body.insns)?;
    for _ in 0..reader.u16()? {
        body.handlers
            .push(read_handler(&mut reader, pool, &offsets)?);
    }
    let mut lines = Vec::new();
    let mut generic = Vec::new();
    for _ in 0..reader.u16()? {
        let name = pool.text(reader.u16()?)?;
        let mut content = Reader::new(reader.sized()?);
        match name.as_str() {
            "StackMapTable" => body.frames = stack_map::read(&mut content, method, pool, &offsets)?,
            "LineNumberTable" => {
                for _ in 0..content.u16()? {
                    lines.push(LineEntry {
                        offset: content.u16()?.into(),
                        line: content.u16()?,
                    });
                }
            }
            "LocalVariableTable" => {
                read_variables(&mut content, pool, &offsets, &mut body.variables)?
            }
            "LocalVariableTypeTable" => read_variables(&mut content, pool, &offsets, &mut generic)?,
            "RuntimeVisibleTypeAnnotations" | "RuntimeInvisibleTypeAnnotations" => {}
            _ if unknown == UnknownAttribute::Skip => {}
            _ => return unsupported(format!("the code attribute {name}")),
        }
    }
    add_signatures(&mut body.variables, &generic);
    // The sort is stable, and the order of entries at one offset decides the line.
    lines.sort_by_key(|entry| entry.offset);
    body.lines = line_of_each_instruction(&lines, &offsets);
    body.doubled_lines = doubled_lines(&lines);
    Ok(body)
}

fn read_handler(reader: &mut Reader, pool: &PoolAdditions, offsets: &Offsets) -> Result<Handler> {
    Ok(Handler {
        start: offsets.index(reader.u16()?.into())?,
        end: offsets.index(reader.u16()?.into())?,
        target: offsets.target(reader.u16()?.into())?,
        class: match reader.u16()? {
            0 => None,
            index => Some(pool.class(index)?),
        },
    })
}

/// Finds the [`Body::doubled_lines`] among `entries`, which are sorted by offset.
fn doubled_lines(entries: &[LineEntry]) -> Vec<(u16, u16)> {
    let runs = || {
        entries
            .chunk_by(|left, right| left.offset == right.offset)
            .map(|run| (run[0].line, run[run.len() - 1].line))
    };
    let lasts = std::cell::LazyCell::new(|| runs().map(|(_, last)| last).collect::<FxHashSet<_>>());
    runs()
        .filter(|&(first, last)| first != last && !lasts.contains(&first))
        .collect()
}

/// `generic` has the entries of the `LocalVariableTypeTable`, with their signatures as descriptors.
fn add_signatures(variables: &mut [Variable], generic: &[Variable]) {
    let key = |variable: &Variable| (variable.start, variable.end, variable.slot, variable.name);
    let mut signatures: FxHashMap<_, _> = generic
        .iter()
        .map(|typed| (key(typed), typed.descriptor))
        .collect();
    for variable in variables {
        variable.signature = signatures.remove(&key(variable));
    }
}

/// HotSpot gives an instruction the line of the first entry at its very offset, or else of the last
/// one before it.
fn line_of_each_instruction(entries: &[LineEntry], offsets: &Offsets) -> Vec<Option<u16>> {
    let mut lines = Vec::new();
    let mut passed = 0;
    for offset in offsets.starts() {
        passed += entries[passed..]
            .iter()
            .take_while(|entry| entry.offset < offset)
            .count();
        let exact = entries.get(passed).filter(|entry| entry.offset == offset);
        lines.push(exact.or(entries[..passed].last()).map(|entry| entry.line));
    }
    lines
}

fn read_variables(
    reader: &mut Reader,
    pool: &PoolAdditions,
    offsets: &Offsets,
    out: &mut Vec<Variable>,
) -> Result<()> {
    for _ in 0..reader.u16()? {
        let start = usize::from(reader.u16()?);
        let length = usize::from(reader.u16()?);
        let name = pool.text(reader.u16()?)?;
        let descriptor = pool.text(reader.u16()?)?;
        let slot = reader.u16()?;
        // Old compilers wrote ranges that end inside an instruction, and old versions allow it.
        if let (Ok(start), Ok(end)) = (offsets.index(start), offsets.index(start + length)) {
            out.push(Variable {
                start,
                end,
                slot,
                name,
                descriptor,
                signature: None,
            });
        }
    }
    Ok(())
}
