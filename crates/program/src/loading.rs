//! Whether a class loads: its version, its format and its supertypes (JVMS 5.3.5), and what
//! verifying it loads.
//!
//! The answers err in two directions. An error is only reported if it is certain. A class only
//! counts as loading if it does so with any class path: it and its supertypes are the program's own
//! or the JDK's, and none of the program's needs a newer Java than the code that asks. That the JDK
//! at run time has the classes of the JDK at hand is taken on trust.

use crate::program::Program;
use crate::side::Side;
use crate::synthetic::is_virtual;
use crate::unit::Unit;
use pegjava_classfile::version::{self, JAVA_8, JAVA_9, PREVIEW};
use pegjava_classfile::{
    Access, ClassInfo, ClassLookup, Member, MemberInfo, Name, VerifierConstraints, Viewer, access,
    package_of,
};
use rustc_hash::FxHashSet;
use std::sync::Arc;

impl Unit<'_> {
    /// Whether a JVM that reads this file, and that loads a class of the `known` version, may
    /// refuse it.
    ///
    /// No JVM older than Java 8 counts.
    pub fn needs_newer_java_than(&self, known: u16) -> bool {
        let release = self
            .entry
            .split_once("META-INF/versions/")
            .and_then(|(_, rest)| rest.split_once('/'));
        let of_folder = release
            .and_then(|(number, _)| number.parse().ok())
            .map_or(0, version::of_release);
        let oldest = if self.class.flags & access::MODULE != 0 {
            JAVA_9
        } else {
            JAVA_8
        };
        self.class.version > known.max(oldest).max(of_folder)
    }

    /// Whether the class uses preview features. It then only loads on one release, and only with
    /// `--enable-preview`.
    pub fn uses_preview(&self) -> bool {
        self.class.version >= version::JAVA_12 && self.class.minor_version() == PREVIEW
    }
}

impl Side<'_> {
    /// Why the JVM would refuse the class because of its direct supertypes, if that is certain.
    pub fn error_in_parents(&self, unit: &Unit) -> Option<String> {
        let hierarchy = self.program.hierarchy;
        let class = &unit.class;
        let viewer = Viewer::of_class(hierarchy, class);
        let info = ClassInfo::new(class, true);
        for &name in class.superclass.iter().chain(&class.interfaces) {
            if self.has_lost(name) {
                return Some(format!("its supertype {name} is gone"));
            }
            if let Some(cause) = refusal_by_parent(hierarchy, viewer, &info, name) {
                return Some(format!("its supertype {name} is {cause}"));
            }
        }
        None
    }

    /// Why the JVM would refuse the class, if that is certain.
    pub fn load_error(&self, unit: &Unit) -> Option<String> {
        if let Err(error) = unit.class.check_format() {
            return Some(error.cause());
        }
        match overrider_of_final(self.program.hierarchy, &ClassInfo::new(&unit.class, true)) {
            Some(method) => Some(format!("{method} overrides a final method")),
            None => self.error_in_parents(unit),
        }
    }
}

/// What keeps `class` from having the direct supertype `name`. `viewer` is that of `class`.
pub fn refusal_by_parent(
    hierarchy: &dyn ClassLookup,
    viewer: Viewer,
    class: &ClassInfo,
    name: Name,
) -> Option<&'static str> {
    let parent = hierarchy.find(name)?;
    let is_sealed = parent
        .permitted_subclasses
        .as_ref()
        .is_some_and(|it| !it.contains(&class.name));
    if parent.is_interface() == (class.superclass == Some(name)) {
        Some("of the wrong kind")
    } else if parent.flags & access::FINAL != 0 || is_sealed {
        Some("closed to it")
    } else if viewer.class(name) == Access::Denied {
        Some("not accessible")
    } else {
        None
    }
}

/// The name of the first method of the class that overrides a final one.
pub fn overrider_of_final(hierarchy: &dyn ClassLookup, class: &ClassInfo) -> Option<Name> {
    let superclasses = hierarchy.superclasses(class.superclass?);
    let overrides_final_of = |method: &MemberInfo, above: &ClassInfo| {
        let member = Member {
            class: above.name,
            name: method.name,
            descriptor: method.descriptor,
            in_interface: false,
        };
        let flags = above.method(&member).map_or(0, |it| it.flags);
        let is_visible = flags & (access::PUBLIC | access::PROTECTED) != 0
            || package_of(&above.name) == package_of(&class.name);
        flags & access::FINAL != 0 && is_virtual(method.name, flags) && is_visible
    };
    let mut methods = class
        .methods
        .iter()
        .filter(|method| is_virtual(method.name, method.flags));
    methods
        .find(|method| {
            superclasses
                .iter()
                .any(|above| overrides_final_of(method, above))
        })
        .map(|method| method.name)
}

impl Program<'_> {
    /// Whether the class is the program's own or the JDK's. Any other may be absent where the
    /// program runs.
    pub fn is_certain(&self, name: Name) -> bool {
        let is_in_jdk = || {
            let module = self.hierarchy.module_of(name);
            module.is_some_and(|it| it.name.starts_with("java.") || it.name.starts_with("jdk."))
        };
        self.inventory.positions.contains_key(&name) || name.starts_with("java/") || is_in_jdk()
    }

    /// Whether the class loads wherever the program runs.
    pub(crate) fn is_present(&self, name: Name) -> bool {
        self.known.present.get_or(name, || {
            self.is_complete(name)
                && self
                    .hierarchy
                    .supertypes(name)
                    .iter()
                    .all(|it| self.is_certain(it.name))
        })
    }

    /// Whether loading the class cannot fail while code of `running` runs.
    pub fn loads_in(&self, name: Name, running: &Unit) -> bool {
        self.is_present(name) && !self.is_newer_than(name, running) || self.is_above(name, running)
    }

    /// Whether the class is `running` or one of its supertypes, which are linked before it runs.
    fn is_above(&self, name: Name, running: &Unit) -> bool {
        self.hierarchy.is_subtype(running.class.name, name)
    }

    /// Whether a JVM that has loaded `running` may be too old for this class of the program, or for
    /// one above it.
    pub(crate) fn is_newer_than(&self, name: Name, running: &Unit) -> bool {
        let known = running.class.version.max(JAVA_8);
        let is_newer = |class: &Arc<ClassInfo>| class.is_shipped && class.version > known;
        self.inventory.newest_version > known
            && self.hierarchy.supertypes(name).iter().any(is_newer)
    }

    /// Whether verifying the class, with its supertypes, cannot fail while code of `running` runs.
    pub fn links_in(&self, name: Name, running: &Unit) -> bool {
        let verifies = |class: Name| {
            self.unit(class)
                .is_none_or(|unit| self.verifies_anywhere(unit))
        };
        self.is_above(name, running)
            || self.loads_in(name, running)
                && self
                    .hierarchy
                    .supertypes(name)
                    .iter()
                    .all(|it| verifies(it.name))
    }

    /// Whether the verifier can settle all that it asks for the class without a dependency.
    pub(crate) fn verifies_anywhere(&self, unit: &Unit) -> bool {
        unit.constraints().answer(None, self.hierarchy) == Ok(None)
            && self
                .loaded_by_verifier(unit)
                .iter()
                .all(|&class| self.is_certain(class))
    }

    /// The classes that are loaded once the class has been verified.
    pub fn loaded_by_verifier(&self, unit: &Unit) -> Arc<FxHashSet<Name>> {
        self.known.loaded_by_verifier.get_or(unit.position, || {
            Arc::new(unit.constraints().loaded_classes(self.hierarchy))
        })
    }

    /// The classes that verifying with these constraints loads, and that may be absent.
    pub fn optional_classes(&self, constraints: &VerifierConstraints) -> Vec<Name> {
        if constraints.classes().all(|class| self.is_present(class)) {
            return Vec::new();
        }
        constraints
            .loaded_classes(self.hierarchy)
            .into_iter()
            .filter(|&class| !self.is_certain(class))
            .collect()
    }
}
