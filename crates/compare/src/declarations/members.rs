//! Compares the declarations of a class and of its fields and methods.

use super::attributes::lasting_attributes;
use super::{Lister, Reach};
use pegjava_classfile::{Attributes, Method, Name, access};
use pegjava_program::ENUM;
use pegjava_program::Unit;
use pegjava_program::{is_found_by_name, is_virtual};
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Class,
    Field,
    Method,
}

/// A class, field or method.
#[derive(Clone, Copy)]
pub(super) struct Declaration<'a> {
    sort: Sort,
    pub unit: &'a Unit<'a>,
    name: Name,
    descriptor: Name,
    pub flags: u16,
    pub attributes: &'a Attributes<'a>,
}

impl<'a> Declaration<'a> {
    fn of_class(unit: &'a Unit<'a>) -> Self {
        let class = &unit.class;
        let descriptor = Name::default();
        Declaration {
            sort: Sort::Class,
            unit,
            name: class.name,
            descriptor,
            flags: class.flags,
            attributes: &class.attributes,
        }
    }

    fn of_method(unit: &'a Unit<'a>, method: &'a Method<'a>) -> Self {
        let Method {
            name,
            descriptor,
            flags,
            ref attributes,
            ..
        } = *method;
        Declaration {
            sort: Sort::Method,
            unit,
            name,
            descriptor,
            flags,
            attributes,
        }
    }

    fn of_fields(unit: &'a Unit<'a>) -> impl Iterator<Item = Self> {
        unit.class
            .fields
            .iter()
            .zip(&unit.class.field_attributes)
            .map(move |(field, attributes)| Declaration {
                sort: Sort::Field,
                unit,
                name: field.name,
                descriptor: field.descriptor,
                flags: field.flags,
                attributes,
            })
    }

    fn spelled_flags(&self) -> String {
        let names = match self.sort {
            Sort::Class => {
                "public - - - final - - - - interface abstract - synthetic annotation enum module"
            }
            Sort::Field => {
                "public private protected static final - volatile transient - - - - synthetic - enum"
            }
            // `strictfp` has had no effect since Java 17.
            Sort::Method => {
                "public private protected static final synchronized bridge varargs native - abstract - synthetic"
            }
        };
        let set = names
            .split(' ')
            .enumerate()
            .filter(|&(bit, name)| self.flags >> bit & 1 == 1 && name != "-");
        set.map(|(_, name)| name).collect::<Vec<_>>().join(" ")
    }

    /// All that a program can tell of it.
    fn text(&self) -> String {
        format!(
            "{} {}{} {}",
            self.spelled_flags(),
            self.name,
            self.descriptor,
            lasting_attributes(self)
        )
    }

    fn is_virtual_method(&self) -> bool {
        self.sort == Sort::Method && is_virtual(self.name, self.flags)
    }

    /// Nothing but an enum itself can call its constructors, or name the class of a constant's body.
    fn is_enum_detail(&self) -> bool {
        let class = &self.unit.class;
        let is_body = self.sort == Sort::Class && class.superclass.is_some_and(|it| it != ENUM);
        class.flags & access::ENUM != 0 && (is_body || self.name == "<init>")
    }

    /// Whether a compiler made it up, or chose its form.
    pub fn is_compilers_own(&self) -> bool {
        self.is_enum_detail()
            || self.unit.is_synthetic_member(self.flags) && !is_found_by_name(self.name)
    }

    /// Whether only the program's own instructions can reach it.
    fn is_internal(&self) -> bool {
        self.is_enum_detail() || self.unit.is_internal_member(self.name, self.flags)
    }
}

/// All that a program can tell of a class, its code aside.
pub(super) fn all_declarations(unit: &Unit) -> String {
    let class = &unit.class;
    let methods = class
        .methods
        .iter()
        .map(|method| Declaration::of_method(unit, method));
    let members = Declaration::of_fields(unit)
        .chain(methods)
        .filter(|it| !it.is_internal() || it.is_virtual_method());
    let mut lines: Vec<_> = members.map(|it| it.text()).collect();
    lines.sort();
    lines.push(Declaration::of_class(unit).text());
    lines.push(format!("{} {}", class.version, unit.uses_preview()));
    lines.extend(
        class
            .superclass
            .iter()
            .chain(&class.interfaces)
            .map(Name::to_string),
    );
    lines.join("\n")
}

impl<'a> Lister<'_, '_, 'a> {
    pub(super) fn members(&mut self) {
        self.on_both_sides(self.units.map(Declaration::of_class));
        for methods in self.comparison.method_pairs(self.units.map(Some)) {
            let declared = [0, 1]
                .map(|side| methods[side].map(|it| Declaration::of_method(self.units[side], it)));
            // The JVM ignores an initializer's flags, and a lone one gets a verdict as a method.
            if declared.iter().flatten().all(|it| it.name != "<clinit>") {
                self.member(declared);
            }
        }
        let mut fields: BTreeMap<_, [Option<Declaration>; 2]> = BTreeMap::new();
        for (side, unit) in self.units.into_iter().enumerate() {
            for field in Declaration::of_fields(unit) {
                let name =
                    self.comparison.sides[side].name_before(unit, (field.name, field.descriptor));
                fields.entry((name, field.descriptor)).or_default()[side] = Some(field);
            }
        }
        for declared in fields.into_values() {
            self.member(declared);
        }
    }

    fn member(&mut self, declared: [Option<Declaration<'a>>; 2]) {
        let Some(first) = declared[0]
            .or(declared[1])
            .filter(|it| (self.context.selects_member)(it.name))
        else {
            return;
        };
        let separator = if first.sort == Sort::Field { ":" } else { "" };
        self.list.member = Some(format!("{}{separator}{}", first.name, first.descriptor));
        let (detail, is_harmless) = match declared {
            [Some(old), Some(new)] => return self.on_both_sides([old, new]),
            [Some(old), None] => {
                let is_used = || {
                    self.context
                        .usage
                        .still_uses(old.unit.class.name, (old.name, old.descriptor))
                };
                ("removed", old.is_internal() && !is_used())
            }
            _ => ("added", first.is_compilers_own()),
        };
        // A method that can be overridden, or that overrides, changes where calls land.
        let affects = if is_harmless && !first.is_virtual_method() {
            Reach::Tools
        } else {
            Reach::Behaviour
        };
        self.list.note("member", affects, detail.into(), || {
            declared.map(|it| it.map(|it| it.text()))
        });
    }

    fn on_both_sides(&mut self, declared: [Declaration<'a>; 2]) {
        const ACCESS: u16 = access::PUBLIC | access::PRIVATE | access::PROTECTED | access::FINAL;
        let [old, new] = declared;
        // Whether an instruction may use an internal member is checked where it stands.
        let ignored =
            if old.is_internal() && old.flags != new.flags && !self.may_be_overridden(declared) {
                ACCESS
            } else {
                0
            };
        let affects = match (old.flags ^ new.flags) & !ignored & !access::STRICT {
            0 => Reach::Tools,
            access::SYNTHETIC => Reach::Reflection,
            _ => Reach::Behaviour,
        };
        self.list.compare(
            "flags",
            affects,
            "flags",
            declared.map(|it| it.spelled_flags()),
        );
        self.attributes(declared);
    }

    /// A private method that becomes public may meet a namesake in a subclass or superclass.
    fn may_be_overridden(&self, declared: [Declaration; 2]) -> bool {
        declared
            .iter()
            .zip(&self.comparison.sides)
            .any(|(it, side)| {
                let class = it.unit.class.name;
                let is_indexed = side.program.ships(class);
                it.is_virtual_method()
                    && (!is_indexed
                        || side
                            .program
                            .inventory
                            .may_take_part_in_overriding(class, (it.name, it.descriptor)))
            })
    }
}
