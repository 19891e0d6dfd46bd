//! A class, field or method as text: its flags and its attributes.

use super::difference::Reach;
use pegjava_classfile::{Attributes, Method, Name, access, attribute_entries, version};
use pegjava_program::{ENUM, Unit, is_found_by_name, is_virtual};
use std::collections::BTreeSet;

/// The attributes whose content is compared with the code.
const OF_CODE: [&str; 2] = ["Code", "BootstrapMethods"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sort {
    Class,
    Field,
    Method,
}

/// A class, field or method.
#[derive(Clone, Copy)]
pub(super) struct Declaration<'a> {
    pub sort: Sort,
    pub unit: &'a Unit<'a>,
    pub name: Name,
    pub descriptor: Name,
    pub flags: u16,
    pub attributes: &'a Attributes<'a>,
}

impl<'a> Declaration<'a> {
    pub fn of_class(unit: &'a Unit<'a>) -> Self {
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

    pub fn of_method(unit: &'a Unit<'a>, method: &'a Method<'a>) -> Self {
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

    pub fn of_fields(unit: &'a Unit<'a>) -> impl Iterator<Item = Self> {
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

    pub fn spelled_flags(&self) -> String {
        // Each list has a word for each bit, from the lowest. A dash stands for one that is
        // ignored.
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
    pub fn text(&self) -> String {
        format!(
            "{} {}{} {}",
            self.spelled_flags(),
            self.name,
            self.descriptor,
            lasting_attributes(self)
        )
    }

    pub fn is_virtual_method(&self) -> bool {
        self.sort == Sort::Method && is_virtual(self.name, self.flags)
    }

    /// Whether it is an enum's constructor or the class of a constant's body, which only the enum
    /// can use.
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
    pub fn is_internal(&self) -> bool {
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

/// Who can tell that an attribute of this name differs.
pub(super) fn reach_of(attribute: &str) -> Reach {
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

/// The names of the attributes, less those of the code.
pub(super) fn attribute_names<'d>(declared: &'d Declaration) -> impl Iterator<Item = Name> + 'd {
    declared
        .attributes
        .iter()
        .map(|(name, _)| *name)
        .filter(|name| !OF_CODE.contains(&name.as_str()))
}

/// The entries of an attribute as text. One that the JVM ignores in a class of this version has
/// none.
pub(super) fn entries(declared: &Declaration, attribute: Name) -> Vec<String> {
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
        .filter(|&&(name, _)| name == attribute)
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
fn lasting_attributes(declared: &Declaration) -> String {
    let names: BTreeSet<_> = attribute_names(declared)
        .filter(|name| reach_of(name) != Reach::Tools)
        .collect();
    names
        .into_iter()
        .map(|name| format!("{name} [{}]", entries(declared, name).join("; ")))
        .collect()
}
