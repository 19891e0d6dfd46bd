//! Class initialization. If an initializer cannot be run to its end, the fields that it may set are
//! unknown.

use super::abrupt::Abrupt;
use super::heap::{Cell, Kind, Object, UNKNOWN, default_of};
use super::state::Sandbox;
use crate::classes::{Field, LoadedClass, class_in, is_reference};
use crate::source::Origin;
use pegjava_classfile::opcode::PUTSTATIC;
use pegjava_classfile::{Insn, access};
use pegjava_jvm::Datum;
use std::rc::Rc;

const FUEL_PER_INITIALIZER: u64 = 300_000;

/// The static fields of these classes are set as a JVM starts, or depend on the machine. Each is a
/// prefix of names.
const SET_BY_JVM: [&str; 7] = [
    "java/lang/System",
    "java/util/Locale",
    "jdk/internal/access/",
    "jdk/internal/misc/SharedSecrets",
    "jdk/internal/misc/VM",
    "sun/misc/SharedSecrets",
    "sun/misc/VM",
];
/// The static fields that hold an object which the native methods know.
const KNOWN_OBJECTS: [&str; 5] = ["out", "err", "ROOT", "ENGLISH", "US"];

impl<'a> Sandbox<'a> {
    /// The object that holds the static fields of a class.
    pub fn statics_of(&mut self, class: &Rc<LoadedClass<'a>>) -> Result<Datum, Abrupt> {
        match self.statics.get(&class.name) {
            Some(&statics) => Ok(statics),
            None if self.initializers > 0 => Ok(self.initialize(class)),
            None => Err(Abrupt::Uninitialized(class.name)),
        }
    }

    pub(super) fn initialize(&mut self, class: &Rc<LoadedClass<'a>>) -> Datum {
        let is_set_by_jvm =
            class.origin == Origin::Jdk && SET_BY_JVM.iter().any(|it| class.name.starts_with(it));
        let mut cells = Vec::new();
        for field in &class.static_fields {
            cells.push(if is_set_by_jvm {
                self.set_by_jvm(field)
            } else {
                default_of(&field.member.descriptor)
            });
        }
        let statics = self.heap.allocate(Object {
            class: class.clone(),
            kind: Kind::Statics,
            cells,
        });
        self.statics.insert(class.name, statics);
        if is_set_by_jvm {
            return statics;
        }
        let outer_fuel = std::mem::replace(&mut self.fuel, FUEL_PER_INITIALIZER);
        let was_approximate = std::mem::take(&mut self.is_approximate);
        self.initializers += 1;
        let has_ended = self.run_initializer(class, statics).is_ok();
        // The JDK's classes only estimate sizes with the logarithms that they keep.
        if !has_ended || self.is_approximate && class.origin != Origin::Jdk {
            self.forget_statics(class, statics);
        }
        self.initializers -= 1;
        self.is_approximate = was_approximate;
        self.fuel = outer_fuel;
        statics
    }

    fn set_by_jvm(&mut self, field: &Field) -> Datum {
        if !KNOWN_OBJECTS.contains(&field.member.name.as_str()) {
            return UNKNOWN;
        }
        class_in(&field.member.descriptor)
            .and_then(|class| self.opaque_object(class).ok())
            .unwrap_or(UNKNOWN)
    }

    fn run_initializer(
        &mut self,
        class: &Rc<LoadedClass<'a>>,
        statics: Datum,
    ) -> Result<(), Abrupt> {
        let Some(file) = &class.file else {
            return Ok(());
        };
        let positions = (0..file.fields.len())
            .filter(|&position| file.fields[position].flags & access::STATIC != 0);
        for (slot, position) in positions.enumerate() {
            if let Some(constant) = file.constant_value(position) {
                let value = self.load_constant(constant)?;
                self.heap.write(
                    Cell {
                        object: statics,
                        slot,
                    },
                    value,
                )?;
            }
        }
        if let Some(superclass) = &class.superclass {
            self.statics_of(superclass)?;
        }
        if let Some(initializer) = class.initializer() {
            self.run(&initializer, &[])?;
        }
        Ok(())
    }

    /// Keeps the final numbers and handles that are set, and the fields that the initializer has no
    /// way to set.
    fn forget_statics(&mut self, class: &Rc<LoadedClass<'a>>, statics: Datum) {
        let initializer = class.initializer();
        let insns = initializer
            .as_ref()
            .and_then(|it| it.body())
            .map(|body| &body.insns);
        let may_set = |insn: &Insn, field: &Field| match insn {
            Insn::Field(PUTSTATIC, stored) => stored.name == field.member.name,
            Insn::Invoke(_, callee) => {
                !field.has(access::FINAL) && !callee.class.starts_with("java/")
            }
            _ => false,
        };
        for field in &class.static_fields {
            let cell = Cell {
                object: statics,
                slot: field.slot,
            };
            let descriptor = &field.member.descriptor;
            let is_set = self.heap.read(cell) != Ok(default_of(descriptor));
            let content = self
                .heap
                .read(cell)
                .and_then(|content| self.heap.get(content));
            let is_handle = content
                .is_ok_and(|it| matches!(it.kind, Kind::FieldHandle(_) | Kind::ElementHandle));
            let is_immutable = is_handle || !is_reference(descriptor);
            let is_settled =
                field.has(access::FINAL) && is_set && is_immutable && !self.is_approximate;
            let is_untouched =
                insns.is_some_and(|insns| !insns.iter().any(|insn| may_set(insn, field)));
            if !is_settled && !is_untouched {
                self.heap
                    .write(cell, UNKNOWN)
                    .expect("the class has this field");
            }
        }
    }
}
