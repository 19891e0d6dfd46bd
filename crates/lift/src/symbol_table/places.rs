//! Divides plain memory into places, whose cells never overlap.
//!
//! A field's place is that of its declaration, so references through different classes share it. An
//! element's place is that of the instruction that loads it, since the verifier lets only one of
//! those read a given array. All arrays of references are therefore one place, and so are those of
//! bytes and booleans.
//!
//! A field has no place if it is volatile, or if using it might fail to link. Its accesses are then
//! opaque. Writes by reflection, `Unsafe` or a `VarHandle` are calls, and so opaque as well.
//! Another thread may write a plain field at any time, but the memory model lets a thread miss that
//! until it synchronizes.

use super::SymbolTable;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Access, ClassInfo, Member, Name, Viewer, access};
use pegjava_peg::{Arith, Place, Shape, Stored};

impl SymbolTable<'_> {
    /// Whether the field links, and has these flags, wherever the method runs.
    fn may_rely_on(&self, field: Member, owner: &ClassInfo, flags: u16) -> bool {
        if field.class == self.class && owner.name == self.class {
            return true;
        }
        let is_own = |class: Name| {
            class == self.class
                || self
                    .callees
                    .is_some_and(|callees| callees.class(class).is_some())
        };
        if self.knows_only_own_fields && !(is_own(field.class) && is_own(owner.name)) {
            return false;
        }
        // A class that needs a newer Java than its user may fail to load.
        let is_newer = self
            .classes
            .find(self.class)
            .is_some_and(|own| owner.version > own.version);
        !is_newer
            && Viewer::new(self.classes, self.class).declared_member(field.class, owner, flags)
                == Access::Allowed
    }

    /// The place and declaring class of a field that certainly links and is not volatile.
    pub(super) fn field_place(&mut self, field: Member, is_static: bool) -> Option<(Place, Name)> {
        let (owner, declared) = self.classes.resolve_field(&field)?;
        let has = |flag: u16| declared.flags & flag != 0;
        if has(access::VOLATILE) || has(access::STATIC) != is_static {
            return None;
        }
        if self.checks_access && !self.may_rely_on(field, &owner, declared.flags) {
            return None;
        }
        let declaration = (owner.name, field.name, field.descriptor);
        let (number, _) = self.fields.insert_full(declaration);
        let stored = match field.descriptor.as_str() {
            "Z" => Stored::AsBit,
            "B" => Stored::Narrowed(Arith::ToByte),
            "C" => Stored::Narrowed(Arith::ToChar),
            "S" => Stored::Narrowed(Arith::ToShort),
            _ => Stored::Exactly,
        };
        let shape = if is_static {
            Shape::Static
        } else {
            Shape::Field
        };
        let place = Place {
            shape,
            number: number as u32,
            stored,
        };
        Some((place, owner.name))
    }
}

/// The place of an array instruction, whose `offset` counts from `iaload` or `iastore`.
pub(super) fn element_place(offset: u8) -> Place {
    let stored = match IALOAD + offset {
        // The verifier may know the stored value by a wider type than the array's elements.
        AALOAD => Stored::Unknown,
        // One instruction serves byte and boolean arrays.
        BALOAD => Stored::AsBit,
        CALOAD => Stored::Narrowed(Arith::ToChar),
        SALOAD => Stored::Narrowed(Arith::ToShort),
        _ => Stored::Exactly,
    };
    Place {
        shape: Shape::Element,
        number: offset.into(),
        stored,
    }
}
