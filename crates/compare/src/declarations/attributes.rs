//! Compares the attributes of a class, field or method.

use super::members::Declaration;
use super::{Lister, Reach};
use pegjava_classfile::{Name, access, attribute_entries, version};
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
        "ConstantValue" | "AnnotationDefault" | "PermittedSubclasses" | "Record" => Reach::Behaviour,
        "Module" | "ModuleHashes" | "ModuleMainClass" | "ModulePackages" | "ModuleResolution" | "ModuleTarget" => {
            Reach::Behaviour
        }
        "RuntimeVisibleAnnotations" | "RuntimeVisibleParameterAnnotations" | "RuntimeVisibleTypeAnnotations" => {
            Reach::Behaviour
        }
        // Nests are not among these: who may use a member is checked where it is used.
        "Signature" | "InnerClasses" | "EnclosingMethod" | "Exceptions" | "MethodParameters" => Reach::Reflection,
        _ => Reach::Tools,
    }
}

fn attribute_names<'d>(declared: &'d Declaration) -> impl Iterator<Item = Name> + 'd {
    declared.attributes.iter().map(|(name, _)| *name).filter(|name| !OF_CODE.contains(&name.as_str()))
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
    let mut entries: Vec<_> = declared.attributes.iter().filter(|it| it.0 == attribute).flat_map(read).collect();
    if attribute == "InnerClasses" {
        // Reflection only reads the rows about the class itself and its members.
        let own = format!("{:?}", class.name.as_str());
        entries.retain(|row| row.split(' ').take(2).any(|it| it == own));
    }
    entries
}

/// The attributes that a program can tell, as text.
pub(super) fn lasting_attributes(declared: &Declaration) -> String {
    let names: BTreeSet<_> = attribute_names(declared).filter(|name| reach_of(name) != Reach::Tools).collect();
    names.into_iter().map(|name| format!("{name} [{}]", entries(declared, name).join("; "))).collect()
}

impl Lister<'_, '_, '_> {
    pub(super) fn attributes(&mut self, declared: [Declaration; 2]) {
        for attribute in declared.iter().flat_map(attribute_names).collect::<BTreeSet<_>>() {
            let all = declared.each_ref().map(|it| entries(it, attribute));
            if all[0] == all[1] {
                continue;
            }
            let affects =
                if self.is_bookkeeping(attribute, declared, &all) { Reach::Tools } else { reach_of(&attribute) };
            let only_on = |side: usize| {
                let others: BTreeSet<_> = all[1 - side].iter().collect();
                all[side].iter().filter(|it| !others.contains(it)).cloned().collect::<Vec<_>>().join("; ")
            };
            self.list.compare(kind_of(&attribute), affects, &attribute, [only_on(0), only_on(1)]);
        }
    }

    fn is_bookkeeping(&self, attribute: Name, [old, new]: [Declaration; 2], entries: &[Vec<String>; 2]) -> bool {
        match attribute.as_str() {
            // Without names, it only marks the parameters that the compiler has added.
            "MethodParameters" if entries.iter().flatten().all(|it| !it.contains('"')) => true,
            "PermittedSubclasses" => old.flags & new.flags & access::ENUM != 0,
            // Without the attribute, the JVM looks for the packages itself.
            "ModulePackages" => {
                (0..2).any(|side| entries[1 - side].is_empty() && self.lists_all_packages(side, &entries[side]))
            }
            _ => old.is_compilers_own() && reach_of(&attribute) == Reach::Reflection,
        }
    }

    fn lists_all_packages(&self, side: usize, listed: &[String]) -> bool {
        let listed: BTreeSet<_> = listed.iter().map(|quoted| quoted.trim_matches('"')).collect();
        self.comparison.sides[side].program.inventory.packages().all(|package| listed.contains(package))
    }
}
