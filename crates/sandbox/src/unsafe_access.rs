//! The native methods of the JDK's own `Unsafe`, on fields and arrays.

use crate::abrupt::{Abrupt, Completion, int};
use crate::classes::is_reference;
use crate::heap::{Cell, is_unknown};
use crate::natives::{Native, argument, mirrored, one, result_of, zero};
use crate::state::Sandbox;
use pegjava_classfile::Member;
use pegjava_jvm::{Datum, narrowed};
use pegjava_peg::Const;

/// An offset is the position of a cell.
pub(crate) fn find_in_unsafe(method: &Member) -> Option<Native> {
    let name = method.name.as_str();
    // The forms that take a byte order call those that do not.
    if name.ends_with("Unaligned") && !method.descriptor.contains("Z)") {
        return Some(if name.starts_with("get") {
            get_unaligned
        } else {
            put_unaligned
        });
    }
    let native: Native = match name.strip_suffix("Volatile").unwrap_or(name) {
        "arrayBaseOffset0" | "loadFence" | "storeFence" | "storeStoreFence" | "fullFence" => zero,
        "arrayIndexScale0" => one,
        "objectFieldOffset1" => field_offset,
        "getByte" | "getInt" | "getLong" | "getReference" => |sandbox, method, arguments| {
            let cell = unsafe_cell(sandbox, method, arguments)?;
            sandbox.heap.read(cell).map(Some)
        },
        "putByte" | "putInt" | "putLong" | "putReference" => |sandbox, method, arguments| {
            let cell = unsafe_cell(sandbox, method, arguments)?;
            sandbox
                .heap
                .write(cell, argument(arguments, 3)?)
                .map(|()| None)
        },
        "compareAndSetInt" | "compareAndSetLong" | "compareAndSetReference" => compare_and_set,
        _ => return None,
    };
    Some(native)
}

/// An argument that is an index, an offset or a length.
fn position(arguments: &[Datum], position: usize) -> Result<usize, Abrupt> {
    let value = argument(arguments, position)?
        .as_const()
        .and_then(Const::integer);
    value
        .and_then(|value| usize::try_from(value).ok())
        .ok_or(Abrupt::Stuck)
}

/// The position of the first difference between two ranges of arrays, or else -1.
pub(crate) fn mismatch(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let length = position(arguments, 4)?;
    sandbox.spend_on_cells(length)?;
    let range = |first: usize| {
        let start = position(arguments, first + 1)?;
        sandbox
            .heap
            .get(argument(arguments, first)?)?
            .cells
            .get(start..start + length)
            .ok_or(Abrupt::Stuck)
    };
    if range(0)?.iter().chain(range(2)?).copied().any(is_unknown) {
        return Err(Abrupt::Stuck);
    }
    let difference = range(0)?
        .iter()
        .zip(range(2)?)
        .position(|(left, right)| left != right);
    Ok(Some(Datum::int(
        difference.map_or(-1, |position| position as i32),
    )))
}

fn field_offset(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let owner = mirrored(sandbox, argument(arguments, 1)?)?;
    let name = String::from_utf16_lossy(&sandbox.units_of(argument(arguments, 2)?)?);
    let class = sandbox.class(owner)?;
    let field = class
        .instance_fields
        .iter()
        .rfind(|field| field.member.name == name)
        .ok_or(Abrupt::Stuck)?;
    Ok(Some(Datum::Const(Const::I64(field.slot as i64))))
}

/// A wide access to an array of narrow elements is stuck.
fn unsafe_cell(sandbox: &Sandbox, method: &Member, arguments: &[Datum]) -> Result<Cell, Abrupt> {
    let cell = Cell {
        object: argument(arguments, 1)?,
        slot: position(arguments, 2)?,
    };
    let is_whole = match sandbox.heap.get(cell.object)?.element_type() {
        Some("B") => method.name.contains("Byte"),
        Some(element) => is_reference(element),
        None => !method.name.contains("Byte"),
    };
    if is_whole && !is_unknown(sandbox.heap.read(cell)?) {
        Ok(cell)
    } else {
        Err(Abrupt::Stuck)
    }
}

fn compare_and_set(sandbox: &mut Sandbox, method: &Member, arguments: &[Datum]) -> Completion {
    let cell = unsafe_cell(sandbox, method, arguments)?;
    if is_unknown(argument(arguments, 3)?) {
        return Err(Abrupt::Stuck);
    }
    let is_expected = sandbox.heap.read(cell)? == argument(arguments, 3)?;
    if is_expected {
        sandbox.heap.write(cell, argument(arguments, 4)?)?;
    }
    Ok(Some(Datum::int(is_expected.into())))
}

/// The cells of an array of bytes that a wide access covers, the least significant first.
fn bytes_of(sandbox: &Sandbox, method: &Member, arguments: &[Datum]) -> Result<Vec<Cell>, Abrupt> {
    let object = argument(arguments, 1)?;
    if sandbox.heap.get(object)?.element_type() != Some("B") {
        return Err(Abrupt::Stuck);
    }
    let width = match &method.name["get".len()..] {
        "LongUnaligned" => 8,
        "IntUnaligned" => 4,
        _ => 2,
    };
    let start = position(arguments, 2)?;
    Ok((start..start + width)
        .map(|slot| Cell { object, slot })
        .collect())
}

fn get_unaligned(sandbox: &mut Sandbox, method: &Member, arguments: &[Datum]) -> Completion {
    let mut value = 0;
    for cell in bytes_of(sandbox, method, arguments)?.into_iter().rev() {
        value = value << 8 | i64::from(int(sandbox.heap.read(cell)?)? as u8);
    }
    Ok(Some(match result_of(method) {
        "J" => Datum::Const(Const::I64(value)),
        narrow => narrowed(Datum::int(value as i32), narrow),
    }))
}

fn put_unaligned(sandbox: &mut Sandbox, method: &Member, arguments: &[Datum]) -> Completion {
    let value = argument(arguments, 3)?.as_const().and_then(Const::integer);
    let bytes = value.ok_or(Abrupt::Stuck)?.to_le_bytes();
    for (cell, byte) in bytes_of(sandbox, method, arguments)?.into_iter().zip(bytes) {
        sandbox.heap.write(cell, Datum::int((byte as i8).into()))?;
    }
    Ok(None)
}
