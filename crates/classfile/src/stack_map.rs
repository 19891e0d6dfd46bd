//! The `StackMapTable` attribute (JVMS 4.7.4).
//!
//! The attribute gives each frame as a change to the one before, with one entry for a long or
//! double. A [`Frame`] is complete, and has one entry for each slot. Whether the frames fit the
//! code is left to [`crate::verify()`].

use crate::bytes::{Reader, Writer};
use crate::offsets::Offsets;
use crate::{Frame, Method, PoolAdditions, Result, Type, malformed};

const SAME_WITH_STACK: u8 = 64;
const SAME_WITH_STACK_EXTENDED: u8 = 247;
const SAME_EXTENDED: u8 = 251;
const FULL: u8 = 255;
const SIMPLE_TYPES: [Type; 7] = [
    Type::Top,
    Type::Int,
    Type::Float,
    Type::Double,
    Type::Long,
    Type::Null,
    Type::UninitializedThis,
];
const OBJECT_TAG: u8 = 7;
const UNINITIALIZED_TAG: u8 = 8;

pub(crate) fn read(
    reader: &mut Reader,
    method: &Method,
    pool: &PoolAdditions,
    offsets: &Offsets,
) -> Result<Vec<(u32, Frame)>> {
    let read_types = |reader: &mut Reader, count: u16| -> Result<Vec<Type>> {
        (0..count)
            .map(|_| read_type(reader, pool, offsets))
            .collect()
    };
    let mut locals = compact(&method.entry_locals()?);
    let mut frames = Vec::new();
    let mut next_offset = 0;
    for _ in 0..reader.u16()? {
        let tag = reader.u8()?;
        let delta = if tag < 128 {
            u16::from(tag % SAME_WITH_STACK)
        } else {
            reader.u16()?
        };
        let mut stack = Vec::new();
        match tag {
            ..SAME_WITH_STACK => {}
            SAME_WITH_STACK..128 | SAME_WITH_STACK_EXTENDED => stack = read_types(reader, 1)?,
            248..SAME_EXTENDED if usize::from(SAME_EXTENDED - tag) <= locals.len() => {
                locals.truncate(locals.len() - usize::from(SAME_EXTENDED - tag));
            }
            SAME_EXTENDED..FULL => locals.extend(read_types(reader, (tag - SAME_EXTENDED).into())?),
            FULL => {
                let local_count = reader.u16()?;
                locals = read_types(reader, local_count)?;
                let stack_count = reader.u16()?;
                stack = read_types(reader, stack_count)?;
            }
            _ => return malformed(format!("bad stack map frame {tag}")),
        }
        let offset = next_offset + usize::from(delta);
        next_offset = offset + 1;
        frames.push((
            offsets.index(offset)?,
            Frame {
                locals: by_slot(&locals),
                stack,
            },
        ));
    }
    Ok(frames)
}

fn read_type(reader: &mut Reader, pool: &PoolAdditions, offsets: &Offsets) -> Result<Type> {
    match reader.u8()? {
        OBJECT_TAG => Ok(Type::Object(pool.class(reader.u16()?)?)),
        UNINITIALIZED_TAG => Ok(Type::Uninitialized(offsets.index(reader.u16()?.into())?)),
        tag => match SIMPLE_TYPES.get(usize::from(tag)) {
            Some(&simple) => Ok(simple),
            None => malformed("bad frame type"),
        },
    }
}

fn write_type(
    out: &mut Vec<u8>,
    entry: Type,
    pool: &mut PoolAdditions,
    offsets: &[u32],
) -> Result<()> {
    match entry {
        Type::Object(name) => {
            out.push(OBJECT_TAG);
            out.u16(pool.add_class(name)?);
        }
        Type::Uninitialized(index) => {
            out.push(UNINITIALIZED_TAG);
            out.u16(offsets[index as usize] as u16);
        }
        _ => {
            let tag = SIMPLE_TYPES.iter().position(|&simple| simple == entry);
            out.push(tag.expect("every other type is simple") as u8);
        }
    }
    Ok(())
}

/// The content of the attribute for `frames`. `offsets` gives the byte offset of each instruction.
pub(crate) fn write(
    frames: &[&(u32, Frame)],
    method: &Method,
    pool: &mut PoolAdditions,
    offsets: &[u32],
) -> Result<Vec<u8>> {
    let mut write_types = |out: &mut Vec<u8>, types: &[Type]| -> Result<()> {
        types
            .iter()
            .try_for_each(|&entry| write_type(out, entry, pool, offsets))
    };
    let mut out = Vec::new();
    out.u16(frames.len() as u16);
    let mut previous = compact(&method.entry_locals()?);
    let mut next_offset = 0;
    for (index, frame) in frames {
        let delta = (offsets[*index as usize] - next_offset) as u16;
        next_offset = offsets[*index as usize] + 1;
        let locals = compact(&frame.locals);
        let shared = locals.len().min(previous.len());
        let tag = shortest_tag(&previous, &locals, frame.stack.len(), delta);
        out.push(tag);
        if tag >= 128 {
            out.u16(delta);
        }
        if tag == FULL {
            out.u16(locals.len() as u16);
            write_types(&mut out, &locals)?;
            out.u16(frame.stack.len() as u16);
        } else {
            write_types(&mut out, &locals[shared..])?;
        }
        write_types(&mut out, &frame.stack)?;
        previous = locals;
    }
    Ok(out)
}

/// The shortest kind of frame that leads from the `previous` locals to `locals`.
fn shortest_tag(previous: &[Type], locals: &[Type], stack_depth: usize, delta: u16) -> u8 {
    let shared = locals.len().min(previous.len());
    let is_resized =
        locals[..shared] == previous[..shared] && locals.len().abs_diff(previous.len()) <= 3;
    match stack_depth {
        0 | 1 if locals == previous && delta < 64 => {
            delta as u8 + SAME_WITH_STACK * stack_depth as u8
        }
        1 if locals == previous => SAME_WITH_STACK_EXTENDED,
        0 if is_resized => (usize::from(SAME_EXTENDED) + locals.len() - previous.len()) as u8,
        _ => FULL,
    }
}

/// One entry per value, as the attribute lists them, without unused slots at the end.
fn compact(slots: &[Type]) -> Vec<Type> {
    let mut values = Vec::with_capacity(slots.len());
    let mut slot = 0;
    while let Some(&entry) = slots.get(slot) {
        values.push(entry);
        slot += entry.width();
    }
    while values.last() == Some(&Type::Top) {
        values.pop();
    }
    values
}

fn by_slot(values: &[Type]) -> Vec<Type> {
    values
        .iter()
        .flat_map(|&value| [value, Type::Top].into_iter().take(value.width()))
        .collect()
}
