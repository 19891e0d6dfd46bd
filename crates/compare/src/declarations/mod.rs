//! What differs between two classes outside their code.

mod attributes;
mod members;
mod serialization;

use crate::usage::Usage;
use crate::{ClassPair, Comparison, Content};
use pegjava_classfile::Name;
use pegjava_program::Side;
use pegjava_program::Unit;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::ops::Deref;

const LONGEST_TEXT: usize = 200;

/// Who can tell that something differs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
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
    /// What only tools can tell has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub content: Option<Content>,
}

/// What the rest of a class's nest, and the user, say about it.
pub(crate) struct Context<'c> {
    pub usage: &'c dyn Deref<Target = Usage>,
    pub selects_member: &'c dyn Fn(Name) -> bool,
}

/// The differences of one class.
struct List<'a> {
    entry: &'a str,
    /// The member that they are about, for now.
    member: Option<String>,
    found: Vec<Difference>,
}

impl List<'_> {
    /// `content` gives each side's whole text, of which `detail` may show only a part.
    fn note(
        &mut self,
        kind: &'static str,
        affects: Reach,
        detail: String,
        content: impl FnOnce() -> [Option<String>; 2],
    ) {
        let content = if affects == Reach::Tools {
            None
        } else {
            Some(Content::of(content()))
        };
        self.found.push(Difference {
            kind,
            entry: self.entry.into(),
            member: self.member.clone(),
            detail,
            affects,
            content,
        });
    }

    /// Notes a difference if the two texts are not the same.
    fn compare(&mut self, kind: &'static str, affects: Reach, what: &str, texts: [String; 2]) {
        let short = |text: &str| match text.char_indices().nth(LONGEST_TEXT) {
            Some((end, _)) => format!("{}...", &text[..end]),
            None if text.is_empty() => "nothing".into(),
            None => text.into(),
        };
        if texts[0] != texts[1] {
            let detail = format!("{what}: {} -> {}", short(&texts[0]), short(&texts[1]));
            self.note(kind, affects, detail, || texts.map(Some));
        }
    }
}

/// Compares two versions of a class.
struct Lister<'l, 'c, 'a> {
    comparison: &'l Comparison<'a>,
    context: &'l Context<'c>,
    units: [&'a Unit<'a>; 2],
    list: List<'a>,
}

impl<'a> Comparison<'a> {
    pub(crate) fn differences(&self, units: ClassPair<'a>, context: &Context) -> Vec<Difference> {
        let Some(first) = units[0].or(units[1]) else {
            return Vec::new();
        };
        let mut list = List {
            entry: first.entry,
            member: None,
            found: Vec::new(),
        };
        if let Some(cause) = self.new_load_error(units) {
            list.note(
                "class",
                Reach::Behaviour,
                format!("does not load: {cause}"),
                || [None, Some(cause)],
            );
        }
        let [Some(old), Some(new)] = units else {
            let detail = if units[0].is_some() {
                "removed"
            } else {
                "added"
            };
            let affects = if self.is_lone_class_harmless(units, context) {
                Reach::Tools
            } else {
                Reach::Behaviour
            };
            list.note("class", affects, detail.into(), || {
                units.map(|unit| unit.map(members::all_declarations))
            });
            return list.found;
        };
        // A class is only found under its own name.
        list.compare(
            "class",
            Reach::Behaviour,
            "file",
            [old.entry.into(), new.entry.into()],
        );
        let mut lister = Lister {
            comparison: self,
            context,
            units: [old, new],
            list,
        };
        if old.class.bytes != new.class.bytes {
            lister.version();
            lister.supertypes();
            lister.serial_version();
            lister.members();
        }
        lister.list.found
    }

    /// Why the second class does not load, although the first does.
    fn new_load_error(&self, [old, new]: ClassPair) -> Option<String> {
        let new = new?;
        let is_same_file = old.is_some_and(|old| old.class.bytes == new.class.bytes);
        let error = |side: &Side, unit| {
            if is_same_file {
                side.error_in_parents(unit)
            } else {
                side.load_error(unit)
            }
        };
        let cause = error(&self.sides[1], new)?;
        match old.and_then(|old| error(&self.sides[0], old)) {
            Some(_) => None,
            None => Some(cause),
        }
    }

    fn is_lone_class_harmless(&self, units: ClassPair, context: &Context) -> bool {
        // javac marks it as synthetic, and reflection reads a package's annotations from it.
        let annotates_package = |unit: &&Unit| {
            unit.class.name.ends_with("package-info")
                && unit.class.attribute("RuntimeVisibleAnnotations").is_some()
        };
        match units {
            _ if units.iter().flatten().any(annotates_package) => false,
            [Some(old), _] => {
                old.is_synthetic()
                    && !old.is_exposed()
                    && !context.usage.still_names(old.class.name)
            }
            [_, Some(new)] => {
                let newest = self.sides[0].program.inventory.newest_version;
                new.is_synthetic() && !new.needs_newer_java_than(newest) && !new.uses_preview()
            }
            [None, None] => true,
        }
    }
}

impl Lister<'_, '_, '_> {
    fn version(&mut self) {
        let [old, new] = self.units;
        let loads_on_fewer = new.needs_newer_java_than(old.class.version) || new.uses_preview();
        let affects = if loads_on_fewer {
            Reach::Behaviour
        } else {
            Reach::Tools
        };
        let text = |unit: &Unit| {
            format!(
                "{}{}",
                unit.class.version,
                if unit.uses_preview() { " preview" } else { "" }
            )
        };
        self.list
            .compare("class", affects, "version", self.units.map(text));
    }

    fn supertypes(&mut self) {
        let classes = self.units.map(|unit| &unit.class);
        let names = |names: &[Name]| {
            names
                .iter()
                .map(Name::as_str)
                .collect::<Vec<_>>()
                .join(", ")
        };
        self.list.compare(
            "class",
            Reach::Behaviour,
            "superclass",
            classes.map(|it| names(it.superclass.as_slice())),
        );
        if classes[0].interfaces == classes[1].interfaces {
            return;
        }
        let sets = classes.map(|it| it.interfaces.iter().collect::<BTreeSet<_>>());
        // Interfaces with default methods are initialized in their order.
        let loud = [0, 1].map(|side| {
            let program = self.comparison.sides[side].program;
            program
                .initialized_with(classes[side].name)
                .filter(|&it| !program.is_silent(it))
                .collect::<Vec<_>>()
        });
        let affects = if sets[0] == sets[1] && loud[0] == loud[1] {
            Reach::Reflection
        } else {
            Reach::Behaviour
        };
        self.list.compare(
            "class",
            affects,
            "interfaces",
            classes.map(|it| names(&it.interfaces)),
        );
    }
}
