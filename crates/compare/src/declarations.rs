//! What differs between two classes outside their code.

use crate::program::Unit;
use crate::switch_tables::ENUM;
use crate::{ClassPair, Comparison};
use pegjava_classfile::{Attributes, Member, Name, access, attribute_entries};
use serde::Serialize;
use std::collections::BTreeSet;

const CLASS_FLAGS: &str = "public - - - final - - - - interface abstract - synthetic annotation enum module";
const FIELD_FLAGS: &str = "public private protected static final - volatile transient - - - - synthetic - enum";
/// `strictfp` has had no effect since Java 17.
const METHOD_FLAGS: &str =
    "public private protected static final synchronized bridge varargs native - abstract - synthetic";
/// Their content is compared with the code.
const OF_CODE: [&str; 2] = ["Code", "BootstrapMethods"];
const LONGEST_TEXT: usize = 200;

/// Who can tell that something differs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Reach {
    /// Debuggers, compilers and other tools.
    Tools,
    /// A program that asks reflection about generic types, nesting, parameters or declared exceptions.
    Reflection,
    Behaviour,
}

/// Something outside code that is not the same on both sides.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Difference {
    /// `class`, `member`, `flags`, `constant`, `annotation`, `attribute` or `resource`.
    pub kind: &'static str,
    /// The file in the jar or folder.
    pub entry: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub member: Option<String>,
    pub detail: String,
    pub affects: Reach,
}

fn reach_of(attribute: &str) -> (&'static str, Reach) {
    match attribute {
        "ConstantValue" => ("constant", Reach::Behaviour),
        "RuntimeVisibleAnnotations"
        | "RuntimeVisibleParameterAnnotations"
        | "RuntimeVisibleTypeAnnotations"
        | "AnnotationDefault" => ("annotation", Reach::Behaviour),
        "PermittedSubclasses" | "Record" | "Module" | "ModuleMainClass" | "ModulePackages" => {
            ("attribute", Reach::Behaviour)
        }
        // Nests are not among these: who may use a member is checked where it is used.
        "Signature" | "InnerClasses" | "EnclosingMethod" | "Exceptions" | "MethodParameters" => {
            ("attribute", Reach::Reflection)
        }
        _ if attribute.ends_with("Annotations") => ("annotation", Reach::Tools),
        _ => ("attribute", Reach::Tools),
    }
}

/// A class, field or method.
struct Declaration<'a> {
    flags: u16,
    attributes: &'a Attributes<'a>,
}

struct Lister<'a> {
    units: [&'a Unit<'a>; 2],
    found: Vec<Difference>,
}

impl<'a> Comparison<'a> {
    pub fn differences(&self, pair: ClassPair<'a>) -> Vec<Difference> {
        let [Some(old), Some(new)] = pair else {
            let lone = |unit: &Unit| Difference {
                kind: "class",
                entry: unit.entry.into(),
                member: None,
                detail: if pair[0].is_some() { "removed" } else { "added" }.into(),
                affects: if unit.is_synthetic() { Reach::Tools } else { Reach::Behaviour },
            };
            return pair.into_iter().flatten().map(lone).collect();
        };
        let mut lister = Lister { units: [old, new], found: Vec::new() };
        if old.class.bytes == new.class.bytes {
            return lister.found;
        }
        lister.header();
        for methods in self.method_pairs(pair) {
            let name = methods.iter().flatten().next().map(|it| format!("{}{}", it.name, it.descriptor));
            let declared = methods.map(|it| it.map(|it| Declaration { flags: it.flags, attributes: &it.attributes }));
            // The JVM ignores an initializer's flags, and a lone one gets a verdict as a method.
            if name.as_deref() != Some("<clinit>()V") {
                lister.member(name, declared, METHOD_FLAGS);
            }
        }
        let fields = [0, 1].map(|side| {
            let unit = lister.units[side];
            let declared = unit.class.fields.iter().zip(&unit.class.field_attributes).map(|(it, attributes)| {
                let member =
                    Member { class: unit.class.name, name: it.name, descriptor: it.descriptor, in_interface: false };
                ((self.sides[side].name_before(unit, member), it.descriptor), (it.flags, attributes))
            });
            declared.collect::<std::collections::BTreeMap<_, _>>()
        });
        for key in fields.iter().flat_map(|it| it.keys()).collect::<BTreeSet<_>>() {
            let declared =
                fields.each_ref().map(|it| it.get(key).map(|&(flags, attributes)| Declaration { flags, attributes }));
            lister.member(Some(format!("{}:{}", key.0, key.1)), declared, FIELD_FLAGS);
        }
        lister.found
    }
}

impl Lister<'_> {
    fn note(&mut self, kind: &'static str, member: Option<&String>, detail: String, affects: Reach) {
        self.found.push(Difference {
            kind,
            entry: self.units[0].entry.into(),
            member: member.cloned(),
            detail,
            affects,
        });
    }

    fn compare(
        &mut self,
        (kind, affects): (&'static str, Reach),
        member: Option<&String>,
        what: &str,
        [old, new]: [String; 2],
    ) {
        let short = |text: String| match text.char_indices().nth(LONGEST_TEXT) {
            Some((end, _)) => format!("{}...", &text[..end]),
            None if text.is_empty() => "nothing".into(),
            None => text,
        };
        if old != new {
            self.note(kind, member, format!("{what}: {} -> {}", short(old), short(new)), affects);
        }
    }

    fn header(&mut self) {
        let classes = self.units.map(|unit| &unit.class);
        let names = |names: &[Name]| names.iter().map(Name::as_str).collect::<Vec<_>>().join(", ");
        self.compare(("class", Reach::Tools), None, "version", classes.map(|it| it.version.to_string()));
        self.compare(
            ("class", Reach::Behaviour),
            None,
            "superclass",
            classes.map(|it| names(it.superclass.as_slice())),
        );
        let sets = classes.map(|it| it.interfaces.iter().collect::<BTreeSet<_>>());
        let reach = if sets[0] == sets[1] { Reach::Reflection } else { Reach::Behaviour };
        self.compare(("class", reach), None, "interfaces", classes.map(|it| names(&it.interfaces)));
        self.member(
            None,
            classes.map(|it| Some(Declaration { flags: it.flags, attributes: &it.attributes })),
            CLASS_FLAGS,
        );
    }

    fn member(&mut self, name: Option<String>, declared: [Option<Declaration>; 2], flag_names: &str) {
        // Nothing but an enum itself can call its constructors or extend it.
        let is_enum_detail = self.units.iter().all(|it| it.class.flags & access::ENUM != 0)
            && name
                .as_ref()
                .map_or(self.units[0].class.superclass.is_some_and(|it| it != ENUM), |it| it.starts_with("<init>"));
        let is_synthetic = is_enum_detail
            || self.units[0].is_synthetic()
            || declared.iter().flatten().next().is_some_and(|it| it.flags & access::SYNTHETIC != 0);
        let is_method = flag_names == METHOD_FLAGS;
        let [Some(old), Some(new)] = &declared else {
            // A method that can be overridden, or that overrides, changes where calls land.
            let is_virtual = declared.iter().flatten().any(|it| it.flags & (access::STATIC | access::PRIVATE) == 0);
            let is_constructor = name.as_ref().is_some_and(|it| it.starts_with('<'));
            let affects = if is_synthetic && !(is_method && is_virtual && !is_constructor) {
                Reach::Tools
            } else {
                Reach::Behaviour
            };
            return self.note(
                "member",
                name.as_ref(),
                if declared[0].is_some() { "removed" } else { "added" }.into(),
                affects,
            );
        };
        let spell = |flags: u16| {
            let set = flag_names.split(' ').enumerate().filter(|&(bit, name)| flags >> bit & 1 == 1 && name != "-");
            set.map(|it| it.1).collect::<Vec<_>>().join(" ")
        };
        // Who may use a synthetic member is checked where it is used.
        let visibility = access::PUBLIC | access::PRIVATE | access::PROTECTED | access::FINAL;
        let affects = match (old.flags ^ new.flags) & !if is_synthetic { visibility } else { 0 } {
            0 => Reach::Tools,
            access::SYNTHETIC => Reach::Reflection,
            _ => Reach::Behaviour,
        };
        self.compare(("flags", affects), name.as_ref(), "flags", [old.flags, new.flags].map(spell));
        let attributes = [old, new].into_iter().flat_map(|it| it.attributes).map(|it| it.0);
        for attribute in attributes.filter(|it| !OF_CODE.contains(&it.as_str())).collect::<BTreeSet<_>>() {
            let entries = [(0, old), (1, new)].map(|(side, it)| self.entries(side, it, attribute));
            let own = |side: usize| {
                entries[side]
                    .iter()
                    .filter(|it| !entries[1 - side].contains(it))
                    .cloned()
                    .collect::<Vec<_>>()
                    .join("; ")
            };
            let (kind, reach) = reach_of(&attribute);
            let is_bookkeeping = match attribute.as_str() {
                "MethodParameters" if entries.iter().flatten().all(|it| !it.contains('"')) => true,
                "PermittedSubclasses" => old.flags & new.flags & access::ENUM != 0,
                _ => is_synthetic && reach == Reach::Reflection,
            };
            let reach = if is_bookkeeping { Reach::Tools } else { reach };
            self.compare((kind, reach), name.as_ref(), &attribute, [own(0), own(1)]);
        }
    }

    fn entries(&self, side: usize, declared: &Declaration, attribute: Name) -> Vec<String> {
        let class = &self.units[side].class;
        let read = |&(name, content): &(Name, &[u8])| {
            attribute_entries(name, content, &class.pool)
                .unwrap_or_else(|cause| vec![format!("{cause}: {}", content.escape_ascii())])
        };
        let mut entries: Vec<_> = declared.attributes.iter().filter(|it| it.0 == attribute).flat_map(read).collect();
        // Reflection only reads the rows about the class itself and its members.
        let own = format!("{:?}", class.name.as_str());
        entries.retain(|row| attribute != "InnerClasses" || row.split(' ').take(2).any(|it| it == own));
        entries
    }
}
