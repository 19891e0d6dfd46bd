//! Compares the declarations of a class and of its fields and methods.

use super::declaration::{Declaration, Sort};
use super::difference::Reach;
use super::lister::Lister;
use pegjava_classfile::access;
use std::collections::BTreeMap;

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
        let Some(first) = declared[0].or(declared[1]) else {
            return;
        };
        if !(self.context.selects_member)(first.name) {
            return;
        }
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
                (
                    "removed",
                    (old.is_internal() || self.comparison.is_free(0, old)) && !is_used(),
                )
            }
            _ => (
                "added",
                first.is_compilers_own() || self.comparison.is_free(1, first),
            ),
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
        // ProGuard drops the mark of a bridge whose name is no longer that of its target.
        let marks = access::SYNTHETIC
            | if old.sort == Sort::Method {
                access::BRIDGE
            } else {
                0
            };
        let affects =
            match (old.flags ^ new.flags) & !ignored & !access::STRICT & !self.free_flags(declared)
            {
                0 => Reach::Tools,
                changed if changed & !marks == 0 => Reach::Reflection,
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

    /// Whether the method takes part in overriding on either side. A private method that becomes
    /// public may meet a namesake in a subclass or superclass.
    fn may_be_overridden(&self, declared: [Declaration; 2]) -> bool {
        (0..2).any(|side| {
            let method = declared[side];
            if !method.is_virtual_method() {
                return false;
            }
            let program = self.comparison.sides[side].program;
            let class = method.unit.class.name;
            let selector = (method.name, method.descriptor);
            // Only the classes that ship are indexed.
            !program.ships(class)
                || program
                    .inventory
                    .may_take_part_in_overriding(class, selector)
        })
    }
}
