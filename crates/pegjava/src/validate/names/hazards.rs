//! Finds what renaming has broken, and what undoing it would hide.
//!
//! The verdicts are about the second side with its old names back. They hold for the second side as
//! it is if both link alike:
//! - each class is found, and each reference resolves to the same member;
//! - no access is lost, as it may be when the classes of a package part;
//! - the same methods override each other, those of lambdas included.
//!
//! The JVM and the JDK also find some members by their names. What else does is the user's word.

use super::table::{declaration, dotted};
use super::undo::{Undo, owner_of};
use pegjava_classfile::{
    ClassInfo, ClassLookup, Member, MemberInfo, Name, Renamer, Viewer, access, package_of,
};
use pegjava_program::{is_found_by_name, is_virtual};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Something that the new names of a class break.
pub(super) struct Hazard {
    /// The old name and descriptor of the member that it is about, if any.
    pub member: Option<Member>,
    pub detail: String,
}

/// A virtual method of the second side.
#[derive(Clone, Copy)]
struct Virtual {
    new: Member,
    old_name: Name,
    flags: u16,
}

/// Checks one class of the second side.
struct Checker<'a> {
    undo: &'a Undo<'a>,
    /// The second side with its old names, the class path and the JDK.
    undone: &'a dyn ClassLookup,
    found: Vec<Hazard>,
}

/// The hazards of the class that `undo` is for.
pub(super) fn hazards(undo: &Undo, undone: &dyn ClassLookup) -> Vec<Hazard> {
    let mut checker = Checker {
        undo,
        undone,
        found: Vec::new(),
    };
    let class = ClassInfo::new(undo.class, true);
    checker.check_references(&class);
    checker.check_overriding(&class);
    checker.check_lambdas();
    for member in class.fields.iter().chain(&class.methods) {
        checker.check_name(&class, member);
    }
    checker.found
}

impl Checker<'_> {
    fn old_member(&self, new: Member) -> Member {
        Member {
            class: self.undo.class_or_array(new.class),
            name: self.undo.member(new),
            descriptor: self.undo.descriptor(new.descriptor),
            ..new
        }
    }

    fn note(&mut self, member: Option<Member>, detail: String) {
        let member = member.map(|it| self.old_member(it));
        self.found.push(Hazard { member, detail });
    }

    fn shown(&self, new: Member) -> String {
        let old = self.old_member(new);
        format!("{}.{}", dotted(&old.class), old.name)
    }

    fn have_parted(&self, classes: [Name; 2]) -> bool {
        let share_package = |[first, second]: [Name; 2]| package_of(&first) == package_of(&second);
        share_package(classes) != share_package(classes.map(|it| self.undo.class(it)))
    }

    fn check_references(&mut self, class: &ClassInfo) {
        let undo = self.undo;
        let new_viewer = Viewer::new(undo.hierarchy, class.name);
        let old_viewer = Viewer::new(self.undone, undo.class(class.name));
        for new in undo.class.pool.classes() {
            let old = undo.class_or_array(new);
            let is_permitted = class
                .permitted_subclasses
                .iter()
                .any(|all| all.contains(&new));
            let is_lost = new_viewer.class(new) < old_viewer.class(old) || is_permitted;
            let element = pegjava_classfile::element_class(new).unwrap_or(class.name);
            if is_lost && self.have_parted([class.name, element]) {
                self.note(
                    None,
                    format!(
                        "it may no longer use {}, which is now in another package",
                        dotted(&old)
                    ),
                );
            }
        }
        for new in undo.class.pool.members() {
            let old = self.old_member(new);
            let owner = owner_of(undo.hierarchy, &new);
            let old_owner = owner_of(self.undone, &old);
            let name = self.shown(new);
            if owner.map(|it| undo.class(it)) != old_owner && owner.is_none() {
                self.note(
                    None,
                    format!("it uses {name} by a name that this no longer has"),
                );
            } else if owner.map(|it| undo.class(it)) != old_owner {
                self.note(
                    None,
                    format!("its use of {name} finds another member under the new names"),
                );
            } else if owner.is_some_and(|it| self.have_parted([class.name, it]))
                && new_viewer.member(&new) < old_viewer.member(&old)
            {
                self.note(
                    None,
                    format!("it may no longer use {name}, which is now in another package"),
                );
            }
        }
    }

    fn virtuals<'c>(&'c self, class: &'c ClassInfo) -> impl Iterator<Item = Virtual> + 'c {
        let methods = class
            .methods
            .iter()
            .filter(|it| is_virtual(it.name, it.flags));
        methods.map(|method| {
            let new = declaration(class.name, method.name, method.descriptor);
            Virtual {
                new,
                old_name: self.undo.names.old_name(new),
                flags: method.flags,
            }
        })
    }

    fn check_overriding(&mut self, class: &ClassInfo) {
        let hierarchy = self.undo.hierarchy;
        let own: Vec<_> = self.virtuals(class).collect();
        let above: Vec<_> = class
            .parents()
            .flat_map(|it| hierarchy.supertypes(it))
            .collect();
        if !class.parents().all(|parent| hierarchy.is_complete(parent))
            && let Some(renamed) = own.iter().find(|it| it.old_name != it.new.name)
        {
            let detail = "it is renamed, and a supertype that it may override is missing; pass -cp";
            self.note(Some(renamed.new), detail.into());
        }
        self.compare_virtuals(own, &above);
    }

    fn check_lambdas(&mut self) {
        let undo = self.undo;
        for site in undo.class.pool.call_sites() {
            let Some(lambda) = undo.lambda_type(site) else {
                continue;
            };
            let old_name = undo.call_site(site);
            let own = lambda.descriptors.iter().map(|&descriptor| Virtual {
                new: declaration(undo.class.name, site.name, descriptor),
                old_name,
                flags: access::PUBLIC,
            });
            let interfaces = lambda.interfaces.iter();
            let above: Vec<_> = interfaces
                .flat_map(|&it| undo.hierarchy.supertypes(it))
                .collect();
            self.compare_virtuals(own.collect(), &above);
        }
    }

    /// Notes the first two methods of a class and its supertypes that meet under only one of their
    /// names.
    fn compare_virtuals(&mut self, mut methods: Vec<Virtual>, above: &[Arc<ClassInfo>]) {
        methods.extend(above.iter().flat_map(|class| self.virtuals(class)));
        let mut by_new_name = FxHashMap::default();
        let mut by_old_name = FxHashMap::default();
        for upper in methods {
            let descriptor = upper.new.descriptor;
            let namesakes = [
                by_new_name.insert((upper.new.name, descriptor), upper),
                by_old_name.insert((upper.old_name, descriptor), upper),
            ];
            for lower in namesakes.into_iter().flatten() {
                if let Some(change) = self.change_in_overriding(lower, upper) {
                    let [lower, upper] = [lower, upper].map(|it| {
                        format!("{}.{}", dotted(&self.undo.class(it.new.class)), it.old_name)
                    });
                    return self.note(None, format!("{lower} {change} {upper}"));
                }
            }
        }
    }

    fn change_in_overriding(&self, lower: Virtual, upper: Virtual) -> Option<&'static str> {
        let classes = [lower.new.class, upper.new.class];
        let is_open = upper.flags & (access::PUBLIC | access::PROTECTED) != 0;
        let sees =
            |[first, second]: [Name; 2]| is_open || package_of(&first) == package_of(&second);
        let overrides = lower.new.name == upper.new.name && sees(classes);
        let overrode =
            lower.old_name == upper.old_name && sees(classes.map(|it| self.undo.class(it)));
        match (overrode, overrides) {
            (true, false) => Some("no longer overrides"),
            (false, true) => Some("now overrides"),
            _ => None,
        }
    }

    /// Checks a member that the JVM or the JDK may look for by its name.
    fn check_name(&mut self, class: &ClassInfo, member: &MemberInfo) {
        let new = declaration(class.name, member.name, member.descriptor);
        let old = self.old_member(new);
        let is_native = new.descriptor.starts_with('(') && member.flags & access::NATIVE != 0;
        let is_serializable = || {
            self.undo
                .hierarchy
                .is_subtype(class.name, "java/io/Serializable".into())
        };
        let seeker = if is_native && old != new {
            "the JVM finds a native method by its names"
        } else if old.name == new.name {
            return;
        } else if [old.name, new.name].into_iter().any(is_found_by_name)
            && (is_serializable() || old.name.starts_with('$'))
        {
            "serialization finds it by its name"
        } else if class.flags & access::ENUM != 0
            && old.name == "values"
            && old.descriptor.starts_with("()[")
        {
            "`valueOf`, `EnumSet` and `EnumMap` find it by its name"
        } else if class.flags & access::ANNOTATION != 0
            && old.name == "value"
            && old.descriptor.starts_with("()[L")
        {
            "reflection finds repeated annotations by its name"
        } else {
            return;
        };
        let detail = format!(
            "it is now {}.{}, and {seeker}",
            dotted(&new.class),
            new.name
        );
        self.note(Some(new), detail);
    }
}
