//! The changes to private code and to names that the program's own use of reflection would notice.
//!
//! `--refactoring` and `--mapping` let such changes pass on the user's word. That word does not hold
//! where the classes show otherwise, so each of these is a difference for reflection:
//! - The fields or the plain constructor of a class that is [`mapped`], such as to JSON.
//! - A member that is gone, while code still looks for its name or an annotation still has it.
//! - A class that is gone, and whose objects showed its name.
//! - A generic interface that a class no longer implements, if the program asks for such.

mod calls;
mod mapped;

use super::contents::Contents;
use super::names::{Names, declaration};
use super::run::Run;
use calls::{Units, callers_of, visible_annotations};
use mapped::{mapped_classes, mapped_fields, signature};
use pegjava_classfile::{Class, Constant, Insn, Member, Name, access};
use pegjava_compare::{Content, Difference, Filter, Reach, nest_of};
use pegjava_program::{FINDERS, Unit, is_numbered};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// The classes of one side. Of several versions, the last counts.
fn units_of<'c>(contents: &'c Contents) -> Units<'c> {
    let files = contents.classes.par_iter();
    let units = files.filter_map(|file| Unit::parse(&file.name, &file.bytes).ok());
    units.map(|unit| (unit.class.name, unit)).collect()
}

/// A baseline accepts it while its text stays the same.
fn difference(unit: &Unit, detail: String) -> Difference {
    Difference {
        kind: "name",
        entry: unit.entry.into(),
        member: None,
        content: Some(Content::of([None, Some(&detail)])),
        detail,
        changes: Vec::new(),
        affects: Reach::Reflection,
    }
}

fn member_names(class: &Class) -> [FxHashSet<Name>; 2] {
    let fields = class.fields.iter().map(|field| field.name);
    let methods = class.methods.iter().map(|method| method.name);
    [fields.collect(), methods.collect()]
}

/// Whether a call finds a member by its name: in the JDK, or in a library's tools for reflection.
fn is_finder(callee: &Member) -> bool {
    if callee.class.starts_with("java/") {
        return FINDERS.contains(&callee.name.as_str());
    }
    callee.descriptor.contains("Ljava/lang/String;")
        && (callee.class.contains("Reflect") || callee.class.contains("/reflect/"))
        || FINDERS.contains(&callee.name.as_str()) && callee.class.ends_with("Unsafe")
}

fn calls_any(unit: &Unit, names: &[&str]) -> bool {
    names.iter().any(|name| unit.class.pool.has_text(name))
}

/// What the two sides of a refactoring show of their reflection.
struct Signs<'a> {
    sides: [&'a Units<'a>; 2],
    mapped: FxHashSet<Name>,
    /// The strings that the second side may look for as members, each with the class that does.
    sought: Vec<(Name, &'a Unit<'a>)>,
    /// The generic supertypes that each nest of the second side has. `None` if nothing asks for them.
    signatures: Option<FxHashSet<(&'a str, Name)>>,
}

impl<'a> Signs<'a> {
    fn new(sides: [&'a Units<'a>; 2]) -> Self {
        let [before, after] = sides;
        let mut sought = Vec::new();
        for caller in callers_of(after, is_finder, &["String"]) {
            for insn in caller.unit.insns(caller.method) {
                if let Insn::Const(Constant::String(text)) = *insn {
                    sought.push((text, caller.unit));
                }
            }
        }
        let mut signatures = None;
        if after
            .values()
            .any(|unit| calls_any(unit, &["getGenericInterfaces"]))
        {
            let in_nest = |unit: &'a Unit| {
                let class = &unit.class;
                Some((nest_of(unit.entry), signature(class, &class.attributes)?))
            };
            signatures = Some(after.values().filter_map(in_nest).collect());
        }
        Signs {
            sides,
            mapped: mapped_classes(before),
            sought,
            signatures,
        }
    }

    /// What reflection notices of the changes to a class of the first side.
    fn noticed(&self, old: &Unit) -> Vec<String> {
        let mut details = Vec::new();
        let is_mapped = self.mapped.contains(&old.class.name);
        match self.sides[1].get(&old.class.name) {
            Some(new) if new.class.bytes == old.class.bytes => return details,
            Some(new) => {
                details.extend(self.members_still_sought(old, new));
                if is_mapped {
                    details.extend(changes_to_mapped(&old.class, &new.class));
                }
            }
            None if is_numbered(old.class.name) => {}
            None if is_mapped => details.push("it is gone, and reflection may map it".into()),
            None if self.shows_name(old) => {
                details.push("it is gone, and its objects show its name".into());
            }
            None => {}
        }
        if let Some(signatures) = &self.signatures
            && let Some(generic) = signature(&old.class, &old.class.attributes)
            && is_numbered(old.class.name)
            && !old.class.interfaces.is_empty()
            && !signatures.contains(&(nest_of(old.entry), generic))
        {
            details.push("its generic interface is gone, and the program asks for such".into());
        }
        details
    }

    fn members_still_sought(&self, old: &Unit, new: &Unit) -> Vec<String> {
        let [olds, news] = [old, new].map(|unit| member_names(&unit.class));
        let gone: BTreeSet<Name> = (0..2)
            .flat_map(|sort| olds[sort].difference(&news[sort]).copied())
            .collect();
        let class = new.class.name;
        let may_mean_class = |seeker: &Unit| {
            seeker.class.pool.has_text(&class.replace('/', "."))
                || seeker
                    .possible_class_names()
                    .any(|it| it == class.as_bytes())
        };
        let annotations = visible_annotations(&new.class);
        let mut details = Vec::new();
        for name in gone {
            let mut sought = self.sought.iter();
            if sought.any(|&(text, seeker)| text == name && may_mean_class(seeker)) {
                details.push(format!(
                    "`{name}` is gone, and reflection may still look for it"
                ));
            } else if annotations.contains(&format!("s:\"{name}\"")) {
                details.push(format!(
                    "`{name}` is gone, and an annotation still names it"
                ));
            }
        }
        details
    }

    /// Whether the class, or a superclass in the input, may put its name in a text.
    fn shows_name(&self, unit: &Unit) -> bool {
        let parent = |it: &&Unit| self.sides[0].get(&it.class.superclass?);
        let asks_for_name = |it: &Unit| {
            calls_any(it, &["getClass"])
                && it.class.pool.members().any(|method| {
                    method.class == "java/lang/Class" && method.name.ends_with("Name")
                })
        };
        // Bad input may have a cycle of superclasses.
        let mut lineage = std::iter::successors(Some(unit), parent).take(self.sides[0].len());
        calls_any(unit, &["java/lang/runtime/ObjectMethods"]) || lineage.any(asks_for_name)
    }
}

fn changes_to_mapped(old: &Class, new: &Class) -> Vec<String> {
    let mut details = Vec::new();
    let [olds, news] = [old, new].map(|class| {
        let spelled = mapped_fields(class).map(|(field, _)| {
            if field.flags & access::FINAL == 0 {
                field.name.to_string()
            } else {
                format!("final {}", field.name)
            }
        });
        spelled.collect::<BTreeSet<_>>()
    });
    if olds != news {
        let [gone, added] = [(&olds, &news), (&news, &olds)].map(|(own, other)| {
            let lone: Vec<_> = own.difference(other).map(String::as_str).collect();
            lone.join(", ")
        });
        details.push(format!(
            "reflection may list its fields: [{gone}] -> [{added}]"
        ));
    }
    let has_plain_constructor = |it: &Class| it.method("<init>".into(), "()V".into()).is_some();
    if has_plain_constructor(old) && !has_plain_constructor(new) {
        details
            .push("reflection may call its constructor without parameters, which is gone".into());
    }
    details
}

/// The fields of a mapped class that have new names. An annotation may give a field its own.
fn renamed_fields(class: &Class, names: &Names) -> Option<String> {
    let mut renamed = Vec::new();
    for (field, attributes) in mapped_fields(class) {
        let new = names.new_member(declaration(class.name, field.name, field.descriptor));
        let is_annotated = attributes
            .iter()
            .any(|(name, _)| *name == "RuntimeVisibleAnnotations");
        if new.name != field.name && !is_annotated {
            renamed.push(format!("{} -> {}", field.name, new.name));
        }
    }
    if renamed.is_empty() {
        return None;
    }
    Some(format!(
        "reflection may list its fields: {}",
        renamed.join(", ")
    ))
}

impl Run<'_> {
    /// What reflection notices of a refactoring, and of `names`. The second side has its old names.
    pub(super) fn differences_for_reflection(
        &self,
        sides: [&Contents; 2],
        names: &Names,
    ) -> Vec<Difference> {
        if !self.options.refactoring && !names.renames_members() {
            return Vec::new();
        }
        let before = units_of(sides[0]);
        let after = if self.options.refactoring {
            units_of(sides[1])
        } else {
            Units::default()
        };
        let signs = Signs::new([&before, &after]);
        let mut selected: Vec<_> = before.values().collect();
        selected.retain(|unit| self.selection.selects(unit.class.name, None));
        selected.sort_by_key(|unit| unit.entry);
        let mut found = Vec::new();
        for unit in selected {
            let mut details = Vec::new();
            if signs.mapped.contains(&unit.class.name) {
                details.extend(renamed_fields(&unit.class, names));
            }
            if self.options.refactoring {
                details.extend(signs.noticed(unit));
            }
            found.extend(details.into_iter().map(|detail| difference(unit, detail)));
        }
        found
    }
}
