//! Compares the attributes of a class, field or method.

use super::members::Declaration;
use super::{Lister, Reach};
use pegjava_classfile::{Insn, Name, access, attribute_entries, version};
use pegjava_program::Unit;
use std::collections::BTreeSet;

/// Their content is compared with the code.
const OF_CODE: [&str; 2] = ["Code", "BootstrapMethods"];

fn kind_of(attribute: &str) -> &'static str {
    match attribute {
        "ConstantValue" => "constant",
        _ if attribute.contains("Annotation") => "annotation",
        _ => "attribute",
    }
}

fn reach_of(attribute: &str) -> Reach {
    match attribute {
        "ConstantValue" | "AnnotationDefault" | "PermittedSubclasses" | "Record" => {
            Reach::Behaviour
        }
        "Module" | "ModuleHashes" | "ModuleMainClass" | "ModulePackages" | "ModuleResolution"
        | "ModuleTarget" => Reach::Behaviour,
        "RuntimeVisibleAnnotations"
        | "RuntimeVisibleParameterAnnotations"
        | "RuntimeVisibleTypeAnnotations" => Reach::Behaviour,
        // Nests are not among these: who may use a member is checked where it is used.
        "Signature" | "InnerClasses" | "EnclosingMethod" | "Exceptions" | "MethodParameters" => {
            Reach::Reflection
        }
        _ => Reach::Tools,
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

fn attribute_names<'d>(declared: &'d Declaration) -> impl Iterator<Item = Name> + 'd {
    declared
        .attributes
        .iter()
        .map(|(name, _)| *name)
        .filter(|name| !OF_CODE.contains(&name.as_str()))
}

/// The entries of an attribute as text. One that the JVM ignores in a class of this version has none.
fn entries(declared: &Declaration, attribute: Name) -> Vec<String> {
    let class = &declared.unit.class;
    if class.version < version::first_with_attribute(&attribute) {
        return Vec::new();
    }
    let read = |&(name, content): &(Name, &[u8])| {
        attribute_entries(name, content, &class.pool)
            .unwrap_or_else(|cause| vec![format!("{cause}: {}", content.escape_ascii())])
    };
    let mut entries: Vec<_> = declared
        .attributes
        .iter()
        .filter(|it| it.0 == attribute)
        .flat_map(read)
        .collect();
    if attribute == "InnerClasses" {
        // Reflection only reads the rows about the class itself and its members.
        let own = format!("{:?}", class.name.as_str());
        entries.retain(|row| row.split(' ').take(2).any(|it| it == own));
    }
    entries
}

/// The attributes that a program can tell, as text.
pub(super) fn lasting_attributes(declared: &Declaration) -> String {
    let names: BTreeSet<_> = attribute_names(declared)
        .filter(|name| reach_of(name) != Reach::Tools)
        .collect();
    names
        .into_iter()
        .map(|name| format!("{name} [{}]", entries(declared, name).join("; ")))
        .collect()
}

impl Lister<'_, '_, '_> {
    pub(super) fn attributes(&mut self, declared: [Declaration; 2]) {
        for attribute in declared
            .iter()
            .flat_map(attribute_names)
            .collect::<BTreeSet<_>>()
        {
            let all = declared.each_ref().map(|it| entries(it, attribute));
            if all[0] == all[1] {
                continue;
            }
            let affects = if self.is_bookkeeping(attribute, declared, &all) {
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
        }
    }

    fn is_bookkeeping(
        &self,
        attribute: Name,
        [old, new]: [Declaration; 2],
        entries: &[Vec<String>; 2],
    ) -> bool {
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

    /// Whether a nestmate is lost, and one of the two reaches members by reflection, where no instruction shows which.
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
