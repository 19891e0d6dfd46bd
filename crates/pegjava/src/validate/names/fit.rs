//! Checks that a mapping and the relocations fit the two sides, and makes the table of names.
//!
//! A mapping may cover more than these two sides, as it does if one run renamed several jars.

use super::mapping::{MappedClass, MappedMember};
use super::relocation::Relocation;
use super::table::{Names, declaration, dotted};
use crate::files::ClassPath;
use crate::printable;
use pegjava_classfile::{Class, ClassInfo, ClassLookup, Member, Name, access, rename_in_signature};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// R8 gives such a name to a class that it has removed, and whose code lives on in others.
const REMOVED: &str = "R8$$REMOVED$$CLASS";

/// The declarations of a side's classes, each in all its versions.
pub(super) type Declared = BTreeMap<Name, Vec<ClassInfo>>;

/// What the names must fit.
pub(super) struct Sides<'a> {
    pub before: &'a Declared,
    pub after: &'a Declared,
    /// The second side, with the class path and the JDK.
    pub hierarchy: &'a ClassPath<'a>,
    pub relocations: &'a [Relocation],
}

/// Adds a class to the declarations of its side.
pub(super) fn declare(declared: &mut Declared, class: &Class) {
    let versions = declared.entry(class.name).or_default();
    versions.push(ClassInfo::new(class, true));
}

/// The flags of a member, if some version of its class has it.
fn flags_in(side: &Declared, member: Member) -> Option<u16> {
    let mut versions = side.get(&member.class)?.iter();
    Some(versions.find_map(|class| class.member(&member))?.flags)
}

fn shown(class: Name) -> String {
    printable(&dotted(&class))
}

fn shown_member(member: Member) -> String {
    let Member {
        class,
        name,
        descriptor,
        ..
    } = member;
    printable(&format!("{}.{name} {descriptor}", dotted(&class)))
}

impl Sides<'_> {
    fn is_outside(&self, class: Name) -> bool {
        !self.after.contains_key(&class) && self.hierarchy.find(class).is_some()
    }

    /// The first side's name for a class, which may have been relocated before it was renamed.
    fn name_before(&self, class: Name) -> Name {
        let moved = self.relocations.iter().filter_map(|it| it.undo(&class));
        let mut candidates = [class].into_iter().chain(moved.map(|it| Name::from(&it)));
        candidates
            .find(|it| self.before.contains_key(it))
            .unwrap_or(class)
    }

    /// The second side's name for a class, which may have been relocated after it was renamed.
    fn name_after(&self, class: Name) -> Name {
        let moved = self.relocations.iter().filter_map(|it| it.apply(&class));
        let mut candidates = [class].into_iter().chain(moved.map(|it| Name::from(&it)));
        candidates
            .find(|it| self.after.contains_key(it))
            .unwrap_or(class)
    }

    /// Adds what a mapping file says, or tells why it does not fit.
    pub fn add_mapping(&self, mapping: &[MappedClass], names: &mut Names) -> Result<(), String> {
        check_unique(mapping)?;
        self.check_direction(mapping)?;
        let renamed: FxHashMap<_, _> = mapping.iter().map(|it| (it.old, it.new)).collect();
        let final_name = |old| self.name_after(renamed.get(&old).copied().unwrap_or(old));
        let mut present = Vec::new();
        for class in mapping {
            if self.check_class(class)? {
                names.add_class(self.name_before(class.old), self.name_after(class.new));
                present.push(class);
            }
        }
        for class in present {
            self.add_members(class, &final_name, names)?;
        }
        Ok(())
    }

    fn check_direction(&self, mapping: &[MappedClass]) -> Result<(), String> {
        let count =
            |fits: &dyn Fn(&MappedClass) -> bool| mapping.iter().filter(|it| fits(it)).count();
        let is_before = |class| self.before.contains_key(&self.name_before(class));
        let is_after = |class| self.after.contains_key(&self.name_after(class));
        let forwards = count(&|it| is_before(it.old) && is_after(it.new));
        let backwards = count(&|it| is_before(it.new) && is_after(it.old));
        if backwards > forwards {
            Err("it leads from AFTER to BEFORE; name the original first".into())
        } else if !mapping.is_empty() && count(&|it| is_before(it.old)) == 0 {
            let example = shown(mapping[0].old);
            Err(format!(
                "BEFORE has none of its classes, such as {example}; it is for another jar"
            ))
        } else {
            Ok(())
        }
    }

    /// Whether the second side has or uses the class.
    fn check_class(&self, class: &MappedClass) -> Result<bool, String> {
        let line = class.line;
        let old = self.name_before(class.old);
        let new = self.name_after(class.new);
        let Some(versions) = self.after.get(&new) else {
            if self.before.contains_key(&old) && !class.members.is_empty() && !new.contains(REMOVED)
            {
                let advice = if self.after.contains_key(&old) {
                    "it still has the old name, so it was not renamed with this file"
                } else {
                    "the file is for another build"
                };
                return Err(format!(
                    "line {line} renames {} to {}, which AFTER lacks; {advice}",
                    shown(old),
                    shown(new)
                ));
            }
            return Ok(!self.before.contains_key(&old) && self.is_outside(new));
        };
        let is_made_up = class.is_synthesized || versions[0].flags & access::SYNTHETIC != 0;
        if !self.before.contains_key(&old) && !is_made_up && !self.is_outside(old) && old != new {
            return Err(format!(
                "line {line} renames {}, which BEFORE lacks; the file is for another build, or \
                 the class is a dependency that -cp must name",
                shown(old)
            ));
        }
        Ok(true)
    }

    /// `final_name` gives the second side's name for a class by its old name in the mapping.
    fn add_members(
        &self,
        class: &MappedClass,
        final_name: &dyn Fn(Name) -> Name,
        names: &mut Names,
    ) -> Result<(), String> {
        // R8 gives a method's new descriptor only once.
        let key = |member: &MappedMember| (member.old, member.descriptor, member.new);
        let residuals: FxHashMap<_, _> = (class.members.iter())
            .filter_map(|member| Some((key(member), member.residual?)))
            .collect();
        let owner = self.name_after(class.new);
        let mut listed: FxHashMap<Member, &MappedMember> = FxHashMap::default();
        for member in class.members.iter().filter(|member| !member.is_inlined) {
            let descriptor = match residuals.get(&key(member)) {
                Some(&residual) => rename_in_signature(residual, &|it| self.name_after(it)),
                None => rename_in_signature(member.descriptor, final_name),
            };
            let new = declaration(owner, member.new, descriptor);
            let first = *listed.entry(new).or_insert(member);
            if std::ptr::eq(first, member) {
                let old = self.old_name(class, member, new, names)?;
                names.add_member(old, new);
            } else if first.old != member.old
                && !first.is_foreign
                && !member.is_foreign
                && !new.name.starts_with('<')
            {
                return Err(format!(
                    "lines {} and {} both give the name {}",
                    first.line,
                    member.line,
                    shown_member(new)
                ));
            }
        }
        Ok(())
    }

    /// The name by which the second side's member `new` is compared.
    fn old_name(
        &self,
        class: &MappedClass,
        member: &MappedMember,
        new: Member,
        names: &Names,
    ) -> Result<Name, String> {
        let line = member.line;
        let descriptor = rename_in_signature(member.descriptor, &|it| self.name_before(it));
        let old = declaration(self.name_before(class.old), member.old, descriptor);
        if new.name.starts_with('<') || !self.after.contains_key(&new.class) {
            return Ok(if new.name.starts_with('<') {
                new.name
            } else {
                old.name
            });
        }
        let Some(flags) = flags_in(self.after, new) else {
            if member.is_foreign {
                return Ok(new.name);
            }
            let new = shown_member(new);
            return Err(format!(
                "line {line} names {new}, which AFTER lacks; the file is for another build"
            ));
        };
        let is_original = !member.is_foreign && flags_in(self.before, old).is_some();
        // ProGuard adds a `$` and a hash to the name of a member whose descriptor it has changed.
        let is_made_up =
            member.is_foreign || flags & access::SYNTHETIC != 0 || old.name.contains('$');
        if !is_original && !is_made_up && self.before.contains_key(&old.class) {
            let old = shown_member(old);
            return Err(format!(
                "line {line} names {old}, which BEFORE lacks; the file is for another build"
            ));
        }
        let compared = Member {
            descriptor: names.old_descriptor(new.descriptor),
            ..old
        };
        if is_original && compared == old {
            return Ok(old.name);
        }
        // A member that has moved, or that has another descriptor, must not pass for its namesake.
        let is_taken = flags_in(self.before, compared).is_some() && flags & access::SYNTHETIC == 0
            || names.new_member(compared).name != old.name
            || old.name.starts_with('<');
        if is_taken {
            Ok(format!("{}${}", old.name.trim_matches(['<', '>']), new.name).into())
        } else {
            Ok(old.name)
        }
    }

    /// Adds the classes that only the relocations have moved. `used` has the classes that the first
    /// side may name.
    pub fn add_relocations(&self, used: &FxHashSet<Name>, names: &mut Names) -> Result<(), String> {
        let mut used: Vec<_> = used.iter().copied().collect();
        used.sort();
        for relocation in self.relocations {
            let arrived = self.after.keys().filter_map(|new| relocation.undo(new));
            let mut has_moved = false;
            for old in arrived
                .map(|it| Name::from(&it))
                .chain(used.iter().copied())
            {
                let Some(new) = relocation.apply(&old).map(|it| Name::from(&it)) else {
                    continue;
                };
                if self.has_moved(old, new) {
                    has_moved = true;
                    if names.new_class(old) == old && names.old_class(new) == new {
                        names.add_class(old, new);
                    }
                }
            }
            let renames_old = names
                .classes()
                .any(|(old, _)| relocation.apply(&old).is_some());
            if !has_moved && !renames_old {
                return Err(format!("{relocation}: {}", self.why_unmoved(relocation)));
            }
        }
        Ok(())
    }

    fn has_moved(&self, old: Name, new: Name) -> bool {
        let moves_on = || {
            self.relocations
                .iter()
                .filter_map(|it| it.apply(&new))
                .any(|it| self.after.contains_key(&it.into()))
        };
        let was_there = self.before.contains_key(&new) && !moves_on();
        !was_there
            && (self.after.contains_key(&new)
                || self.is_outside(new) && !self.before.contains_key(&old))
    }

    fn why_unmoved(&self, relocation: &Relocation) -> &'static str {
        let is_reversed = self
            .before
            .keys()
            .filter_map(|it| relocation.undo(it))
            .any(|it| self.after.contains_key(&it.into()));
        if is_reversed {
            "it leads from AFTER to BEFORE; FROM is the package that BEFORE has"
        } else if self.before.keys().any(|it| relocation.apply(it).is_some()) {
            "AFTER has none of these classes at their new place"
        } else {
            "BEFORE has no class in this package, and neither AFTER nor the class path has one at the new place"
        }
    }

    /// Fails if two classes or members of the second side would get the same old name.
    pub fn check_clashes(&self, names: &Names) -> Result<(), String> {
        for (&name, versions) in self.after {
            if names.is_given_up(name) {
                let new = shown(names.new_class(name));
                return Err(format!(
                    "AFTER has both {} and {new}, which is its new name",
                    shown(name)
                ));
            }
            for class in versions {
                let mut seen = FxHashMap::default();
                for member in class.fields.iter().chain(&class.methods) {
                    let new = declaration(name, member.name, member.descriptor);
                    let old = names.old_name(new);
                    if let Some(other) = seen.insert((old, new.descriptor), new)
                        && other != new
                    {
                        let [other, new] = [other, new].map(shown_member);
                        return Err(format!(
                            "AFTER has both {other} and {new} for {}",
                            printable(&old)
                        ));
                    }
                }
            }
        }
        Ok(())
    }
}

/// Fails if a class has two new names, or if two classes have the same.
fn check_unique(mapping: &[MappedClass]) -> Result<(), String> {
    let mut by_old = FxHashMap::default();
    let mut by_new = FxHashMap::default();
    for class in mapping {
        let line = class.line;
        let first: &MappedClass = by_old.entry(class.old).or_insert(class);
        if first.new != class.new {
            return Err(format!(
                "lines {} and {line} both rename {}",
                first.line,
                shown(class.old)
            ));
        }
        let first: &MappedClass = by_new.entry(class.new).or_insert(class);
        if first.old != class.old {
            return Err(format!(
                "lines {} and {line} both give the name {}",
                first.line,
                shown(class.new)
            ));
        }
    }
    Ok(())
}
