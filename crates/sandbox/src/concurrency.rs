//! `VarHandle` and `ThreadLocal`, as they behave with one thread.

use crate::abrupt::{Abrupt, Completion};
use crate::classes::member;
use crate::heap::{Cell, Kind, Object, UNKNOWN};
use crate::state::Sandbox;
use pegjava_classfile::{Member, descriptor_parts};
use pegjava_jvm::{Datum, default_of};
use pegjava_peg::{Arith, Ty};

pub(crate) const VAR_HANDLE: &str = "java/lang/invoke/VarHandle";
/// The memory orders that end the names of access modes. With one thread they are all alike.
const ORDERS: [&str; 5] = ["Volatile", "Acquire", "Release", "Opaque", "Plain"];

fn type_of(value: Datum) -> Ty {
    value.as_const().map_or(Ty::Ref, |constant| constant.ty())
}

/// Each `findVarHandle` takes the field's name and then its type last.
pub(crate) fn find_handle(
    sandbox: &mut Sandbox,
    method: &Member,
    arguments: &[Datum],
) -> Completion {
    let kind = match *arguments {
        [_] if method.name == "arrayElementVarHandle" => Kind::ElementHandle,
        [.., name, _] => {
            Kind::FieldHandle(String::from_utf16_lossy(&sandbox.units_of(name)?).into())
        }
        _ => return Err(Abrupt::Stuck),
    };
    let class = sandbox.class(VAR_HANDLE.into())?;
    Ok(Some(sandbox.heap.allocate(Object {
        class,
        kind,
        cells: Vec::new(),
    })))
}

impl Sandbox<'_> {
    /// Runs an access mode of a `VarHandle`. One that converts a value is stuck.
    pub(crate) fn access_through_handle(
        &mut self,
        mode: &Member,
        arguments: &[Datum],
    ) -> Completion {
        let (cell, operands) = self.cell_of_handle(arguments)?;
        let old = self.heap.read(cell)?;
        if old == UNKNOWN
            || operands
                .iter()
                .any(|&operand| operand == UNKNOWN || type_of(operand) != type_of(old))
        {
            return Err(Abrupt::Stuck);
        }
        let name = ORDERS
            .iter()
            .find_map(|order| mode.name.as_str().strip_suffix(order));
        let (stored, result) = match (name.unwrap_or(mode.name.as_str()), operands) {
            ("get", []) => (old, old),
            ("set" | "getAndSet", &[new]) => (new, old),
            ("compareAndExchange", &[expected, new]) => {
                (if old == expected { new } else { old }, old)
            }
            ("compareAndSet" | "weakCompareAndSet", &[expected, new]) => (
                if old == expected { new } else { old },
                Datum::int((old == expected).into()),
            ),
            ("getAndAdd", &[Datum::Const(addend)]) if addend.ty() != Ty::Ref => {
                let sum = old
                    .as_const()
                    .and_then(|old| Arith::Add.apply(&[old, addend]));
                (Datum::Const(sum.ok_or(Abrupt::Stuck)?), old)
            }
            _ => return Err(Abrupt::Stuck),
        };
        match self.heap.get(cell.object)?.field_at(cell.slot) {
            Some(field) => self.put_field(&field.member, Some(cell.object), stored)?,
            None => self.store_element(cell, stored)?,
        }
        match descriptor_parts(&mode.descriptor).ok_or(Abrupt::Stuck)? {
            (_, "V") => Ok(None),
            (_, wanted) if type_of(default_of(wanted)) == type_of(result) => Ok(Some(result)),
            _ => Err(Abrupt::Stuck),
        }
    }

    /// The cell that a handle and its coordinates name, and the arguments after those.
    fn cell_of_handle<'d>(
        &mut self,
        arguments: &'d [Datum],
    ) -> Result<(Cell, &'d [Datum]), Abrupt> {
        let &[handle, holder, ref rest @ ..] = arguments else {
            return Err(Abrupt::Stuck);
        };
        match (self.heap.get(handle)?.kind.clone(), rest) {
            (Kind::ElementHandle, [index, operands @ ..]) => {
                Ok((self.element(holder, *index)?, operands))
            }
            (Kind::FieldHandle(name), _) => {
                let fields = &self.dereference(holder)?.class.instance_fields;
                let named: Vec<_> = fields
                    .iter()
                    .copied()
                    .filter(|field| field.member.name == name)
                    .collect();
                let [field] = named[..] else {
                    return Err(Abrupt::Stuck);
                };
                // The trace must show the read.
                self.get_field(&field.member, Some(holder))?;
                Ok((
                    Cell {
                        object: holder,
                        slot: field.slot,
                    },
                    rest,
                ))
            }
            _ => Err(Abrupt::Stuck),
        }
    }
}

/// `get`, `set` and `remove`. No table needs a `ThreadLocal`'s hash code, so that cell holds its
/// value, or else 0.
pub(crate) fn use_thread_local(
    sandbox: &mut Sandbox,
    method: &Member,
    arguments: &[Datum],
) -> Completion {
    let local = *arguments.first().ok_or(Abrupt::Stuck)?;
    let cell = sandbox.cell_named(local, "threadLocalHashCode")?;
    let absent = Datum::int(0);
    match (method.name.as_str(), &arguments[1..]) {
        ("set", &[value]) => sandbox.heap.write(cell, value).map(|()| None),
        ("remove", []) => sandbox.heap.write(cell, absent).map(|()| None),
        ("get", []) => {
            if sandbox.heap.read(cell)? == absent {
                let initial_value = member(&method.class, "initialValue", "()Ljava/lang/Object;");
                let value = sandbox
                    .call(&initial_value, false, &[local])?
                    .ok_or(Abrupt::Stuck)?;
                sandbox.heap.write(cell, value)?;
            }
            sandbox.heap.read(cell).map(Some)
        }
        _ => Err(Abrupt::Stuck),
    }
}
