//! Which name of the second side stands for which of the first.
//!
//! A name is *old* if the first side has it, and *new* if the second does.

use super::relocation::Relocation;
use pegjava_classfile::{Member, Name, package_of, rename_in_signature};
use rustc_hash::FxHashMap;

/// Ends the name of a class that the second side still asks for by its old name.
const NOT_RENAMED: &str = "-not-renamed";

/// The classes and members whose names differ.
#[derive(Default)]
pub(in crate::validate) struct Names {
    old_classes: FxHashMap<Name, Name>,
    new_classes: FxHashMap<Name, Name>,
    /// The old package for each new one that has gained a class.
    old_packages: FxHashMap<&'static str, &'static str>,
    /// The old name of each member, by its declaration in the second side.
    old_members: FxHashMap<Member, Name>,
    /// The new name of each member, by its new class, its old name and its new descriptor.
    new_members: FxHashMap<Member, Name>,
    /// These also apply to strings and resources.
    pub(super) relocations: Vec<Relocation>,
}

/// A member as the tables have it.
pub(in crate::validate) fn declaration(class: Name, name: Name, descriptor: Name) -> Member {
    Member {
        class,
        name,
        descriptor,
        in_interface: false,
    }
}

/// A class as Java spells it.
pub(super) fn dotted(class: &str) -> String {
    class.replace('/', ".")
}

impl Names {
    pub fn add_class(&mut self, old: Name, new: Name) {
        if old == new {
            return;
        }
        self.old_classes.insert(new, old);
        self.new_classes.insert(old, new);
        let [old, new] = [old, new].map(|class| package_of(class.as_str()));
        if old != new {
            self.old_packages.entry(new).or_insert(old);
        }
    }

    /// Notes the old name of the member that the second side declares as `new`.
    pub fn add_member(&mut self, old: Name, new: Member) {
        if old != new.name {
            self.old_members.insert(new, old);
            self.new_members
                .insert(Member { name: old, ..new }, new.name);
        }
    }

    pub fn renames_members(&self) -> bool {
        !self.old_members.is_empty()
    }

    pub fn is_empty(&self) -> bool {
        self.old_classes.is_empty() && self.old_members.is_empty()
    }

    /// The old and the new name of each renamed class, in no particular order.
    pub fn classes(&self) -> impl Iterator<Item = (Name, Name)> {
        self.new_classes.iter().map(|(&old, &new)| (old, new))
    }

    /// The old name of each renamed class and member, in no particular order.
    pub fn all_old(&self) -> impl Iterator<Item = Name> {
        let classes = self.old_classes.values();
        classes.chain(self.old_members.values()).copied()
    }

    /// The old name of a class. No two classes get the same, so one that the second side asks for
    /// in vain stays missing.
    pub fn old_class(&self, new: Name) -> Name {
        match self.old_classes.get(&new) {
            Some(&old) => old,
            None if self.is_given_up(new) => format!("{new}{NOT_RENAMED}").into(),
            None => new,
        }
    }

    pub fn new_class(&self, old: Name) -> Name {
        self.new_classes.get(&old).copied().unwrap_or(old)
    }

    /// Whether a class had this name, and none has it now.
    pub fn is_given_up(&self, class: Name) -> bool {
        self.new_classes.contains_key(&class) && !self.old_classes.contains_key(&class)
    }

    pub fn old_package<'p>(&self, new: &'p str) -> &'p str {
        self.old_packages.get(new).copied().unwrap_or(new)
    }

    pub fn old_descriptor(&self, new: Name) -> Name {
        rename_in_signature(new, &|class| self.old_class(class))
    }

    pub fn new_descriptor(&self, old: Name) -> Name {
        rename_in_signature(old, &|class| self.new_class(class))
    }

    /// The old name of a member that the second side declares.
    pub fn old_name(&self, new: Member) -> Name {
        self.old_members.get(&new).copied().unwrap_or(new.name)
    }

    /// How the second side declares a member that has the old names.
    pub fn new_member(&self, old: Member) -> Member {
        let descriptor = self.new_descriptor(old.descriptor);
        let key = declaration(self.new_class(old.class), old.name, descriptor);
        let name = self.new_members.get(&key).copied().unwrap_or(old.name);
        Member { name, ..key }
    }

    /// What a string of the second side may have been, if it spells a new name.
    pub fn old_texts(&self, text: &str) -> impl Iterator<Item = Name> {
        let of_class = with_classes(text, &|class| {
            self.old_classes.get(&class).copied().unwrap_or(class)
        });
        let relocations = self.relocations.iter();
        let moved = relocations.filter_map(move |it| it.undo_in_text(text));
        of_class.into_iter().chain(moved.map(|it| Name::from(&it)))
    }

    /// The string with the new names, if it spells a class that has been renamed.
    pub fn new_text(&self, text: &str) -> Option<Name> {
        with_classes(text, &|class| self.new_class(class))
    }
}

/// Renames a string that is a descriptor, or the name of a class or of its file. `None` if that
/// changes nothing.
fn with_classes(text: &str, renamed: &dyn Fn(Name) -> Name) -> Option<Name> {
    if let Some(class) = text.strip_suffix(".class")
        && class.contains('/')
    {
        let root = if class.starts_with('/') { "/" } else { "" };
        let old = Name::from_existing(&class[root.len()..])?;
        let new = renamed(old);
        if new == old {
            return None;
        }
        return Some(format!("{root}{new}.class").into());
    }
    if text.contains('/') && text.contains('.') {
        return None;
    }
    let slashed = text.replace('.', "/");
    let changed = if text.starts_with(['(', '[', 'L']) && text.contains(';') {
        rename_in_signature(slashed.as_str().into(), renamed)
    } else {
        // The name of each class of either side has been interned.
        renamed(Name::from_existing(&slashed)?)
    };
    if changed == slashed {
        None
    } else if text.contains('/') {
        Some(changed)
    } else {
        Some(dotted(&changed).into())
    }
}
