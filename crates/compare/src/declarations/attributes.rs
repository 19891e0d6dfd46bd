//! Compares the attributes of a class, field or method.

use super::declaration::{Declaration, attribute_names, entries, reach_of};
use super::difference::Reach;
use super::lister::Lister;
use super::module::directives;
use crate::changes::{Line, changes};
use pegjava_classfile::{Insn, Name, access};
use pegjava_program::Unit;
use std::collections::BTreeSet;

fn kind_of(attribute: &str) -> &'static str {
    match attribute {
        "ConstantValue" => "constant",
        _ if attribute.contains("Annotation") => "annotation",
        _ => "attribute",
    }
}

/// Whether the class calls a part of reflection that checks the access of its caller.
fn uses_own_access(unit: &Unit) -> bool {
    let checks_caller = |insn: Insn| {
        let Insn::Invoke(_, callee) = insn else {
            return false;
        };
        match callee.class.as_str() {
            "java/lang/invoke/MethodHandles" => callee.name == "lookup",
            "java/lang/reflect/Field" => callee.descriptor.starts_with("(Ljava/lang/Object;"),
            "java/lang/Class" | "java/lang/reflect/Constructor" => callee.name == "newInstance",
            "java/lang/reflect/Method" => callee.name == "invoke",
            class => class.ends_with("FieldUpdater") && callee.name == "newUpdater",
        }
    };
    unit.class
        .methods
        .iter()
        .flat_map(|method| unit.uses(method))
        .any(checks_caller)
}

impl Lister<'_, '_, '_> {
    pub(super) fn attributes(&mut self, declared: [Declaration; 2]) {
        let names: BTreeSet<_> = declared.iter().flat_map(attribute_names).collect();
        for attribute in names {
            let all = declared.each_ref().map(|it| entries(it, attribute));
            if all[0] == all[1] {
                continue;
            }
            let affects = if self.is_bookkeeping(attribute, declared, &all)
                || self.is_free_attribute(&attribute, declared, &all)
            {
                Reach::Tools
            } else if attribute.starts_with("Nest") && self.loses_reflective_access() {
                Reach::Behaviour
            } else {
                reach_of(&attribute)
            };
            let only_on = |side: usize| {
                let others: BTreeSet<_> = all[1 - side].iter().collect();
                all[side]
                    .iter()
                    .filter(|it| !others.contains(it))
                    .cloned()
                    .collect::<Vec<_>>()
                    .join("; ")
            };
            let mut texts = [only_on(0), only_on(1)];
            // An entry is repeated, or has changed its place.
            if texts[0] == texts[1] {
                texts = all.map(|entries| entries.join("; "));
            }
            self.list
                .compare(kind_of(&attribute), affects, &attribute, texts);
            if attribute == "Module" {
                self.add_changed_directives();
            }
        }
    }

    /// Spells out the last difference, which is one in a module's descriptor.
    fn add_changed_directives(&mut self) {
        if let [Some(old), Some(new)] = self.units.map(|unit| directives(&unit.class))
            && let Some(difference) = self.list.found.last_mut()
        {
            let lines = |directives: Vec<String>| directives.into_iter().map(Line::new).collect();
            difference.changes = changes([old, new].map(lines));
        }
    }

    /// Whether the attribute differs only in what a compiler is free to choose.
    fn is_bookkeeping(
        &self,
        attribute: Name,
        declared: [Declaration; 2],
        entries: &[Vec<String>; 2],
    ) -> bool {
        let [old, new] = declared;
        match attribute.as_str() {
            // Without names, it only marks the parameters that the compiler has added.
            "MethodParameters" if entries.iter().flatten().all(|it| !it.contains('"')) => true,
            "PermittedSubclasses" => old.flags & new.flags & access::ENUM != 0,
            // Without the attribute, the JVM looks for the packages itself.
            "ModulePackages" => (0..2).any(|side| {
                entries[1 - side].is_empty() && self.lists_all_packages(side, &entries[side])
            }),
            _ => old.is_compilers_own() && reach_of(&attribute) == Reach::Reflection,
        }
    }

    /// Whether a nestmate is lost, and one of the two reaches members by reflection, where no
    /// instruction shows which.
    fn loses_reflective_access(&self) -> bool {
        let program = self.comparison.sides[1].program;
        let [old, new] = self.units.map(|unit| {
            let mut mates: BTreeSet<_> = unit.class.nest_members().into_iter().collect();
            mates.insert(unit.class.nest_host());
            mates.remove(&unit.class.name);
            mates
        });
        let lost: Vec<_> = old
            .difference(&new)
            .flat_map(|&mate| program.versions(mate))
            .collect();
        !lost.is_empty() && lost.into_iter().chain([self.units[1]]).any(uses_own_access)
    }

    fn lists_all_packages(&self, side: usize, listed: &[String]) -> bool {
        let listed: BTreeSet<_> = listed
            .iter()
            .map(|quoted| quoted.trim_matches('"'))
            .collect();
        self.comparison.sides[side]
            .program
            .inventory
            .packages()
            .all(|package| listed.contains(package))
    }
}
