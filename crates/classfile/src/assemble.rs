//! Writes a [`Body`] as a `Code` attribute, in the shortest encodings.
//!
//! The body's limits and frames are written as they are given, and not checked. A branch that needs
//! 32 bits becomes two instructions, so the body must have a frame after such a branch.

use crate::bytes::Writer;
use crate::insn_encoder::{Instructions, encode_instructions};
use crate::{Body, Error, Method, Name, PoolAdditions, Result, SwitchStyle, Variable, stack_map};

/// The content of a `Code` attribute.
pub struct Assembled {
    /// The bytes that follow the attribute's name and length.
    pub attribute: Vec<u8>,
    /// The size of the instructions alone, in bytes.
    pub code_length: usize,
}

/// Assembles `body`, adding the constants that it needs to `pool`.
pub fn assemble(
    body: &Body,
    method: &Method,
    pool: &mut PoolAdditions,
    style: SwitchStyle,
) -> Result<Assembled> {
    let Instructions { code, offsets, far } = encode_instructions(&body.insns, pool, style)?;
    let offset = |index: u32| offsets[index as usize] as u16;

    let mut out = Vec::with_capacity(code.len() * 2);
    out.u16(body.max_stack);
    out.u16(body.max_locals);
    out.sized(&code);
    out.u16(table_length(body.handlers.len())?);
    for handler in &body.handlers {
        out.u16s([handler.start, handler.end, handler.target].map(offset));
        out.u16(handler.class.map_or(Ok(0), |class| pool.add_class(class))?);
    }

    let needed = needs_frame(body, &far);
    let frames: Vec<_> = body
        .frames
        .iter()
        .filter(|(index, _)| needed[*index as usize])
        .collect();
    let tables = [
        ("LineNumberTable", line_table(body, &offsets)),
        (
            "LocalVariableTable",
            variable_table(body, &offsets, pool, |variable| Some(variable.descriptor))?,
        ),
        (
            "LocalVariableTypeTable",
            variable_table(body, &offsets, pool, |variable| variable.signature)?,
        ),
        (
            "StackMapTable",
            stack_map::write(&frames, method, pool, &offsets)?,
        ),
    ];
    // A table that has only its count is left out.
    let filled = || {
        tables
            .iter()
            .filter(|(_, content)| content.len() > size_of::<u16>())
    };
    out.u16(filled().count() as u16);
    for (name, content) in filled() {
        out.u16(pool.add_text(*name)?);
        out.sized(content);
    }
    Ok(Assembled {
        attribute: out,
        code_length: code.len(),
    })
}

fn table_length(length: usize) -> Result<u16> {
    length
        .try_into()
        .map_err(|_| Error::TooLarge("a table has too many entries"))
}

/// For each instruction, whether the verifier wants a frame there.
fn needs_frame(body: &Body, far: &[bool]) -> Vec<bool> {
    let mut needed = vec![false; body.insns.len() + 1];
    for (index, insn) in body.insns.iter().enumerate() {
        for target in insn.targets() {
            needed[target as usize] = true;
        }
        needed[index + 1] |= far[index] || !insn.falls_through();
    }
    for handler in &body.handlers {
        needed[handler.target as usize] = true;
    }
    needed
}

fn line_table(body: &Body, offsets: &[u32]) -> Vec<u8> {
    let mut entries: Vec<(u32, u16)> = Vec::new();
    for (&line, &offset) in body.lines.iter().zip(offsets) {
        let Some(line) = line else { continue };
        if entries.last().is_some_and(|&(_, latest)| latest == line) {
            continue;
        }
        entries.push((offset, line));
        if let Some(&(_, second)) = body.doubled_lines.iter().find(|&&(first, _)| first == line) {
            entries.push((offset, second));
        }
    }
    let mut out = Vec::new();
    out.u16(entries.len() as u16);
    for (offset, line) in entries {
        out.u16(offset as u16);
        out.u16(line);
    }
    out
}

fn variable_table(
    body: &Body,
    offsets: &[u32],
    pool: &mut PoolAdditions,
    type_text: impl Fn(&Variable) -> Option<Name>,
) -> Result<Vec<u8>> {
    let entries: Vec<_> = body
        .variables
        .iter()
        .filter_map(|variable| Some((variable, type_text(variable)?)))
        .collect();
    let mut out = Vec::new();
    out.u16(table_length(entries.len())?);
    for (variable, text) in entries {
        let start = offsets[variable.start as usize] as u16;
        let end = offsets[variable.end as usize] as u16;
        out.u16(start);
        out.u16(end - start);
        out.u16(pool.add_text(variable.name)?);
        out.u16(pool.add_text(text)?);
        out.u16(variable.slot);
    }
    Ok(out)
}
