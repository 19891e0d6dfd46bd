//! What the laws ask about the classes of an application.

use pegjava_classfile::access::{ABSTRACT, STATIC};
use pegjava_classfile::{
    Access, Class, ClassInfo, ClassLookup, Name, OBJECT, Type, Viewer, element_class,
};
use pegjava_lift::Memo;

pub(super) const SERIALIZABLE: &str = "java/io/Serializable";

/// The application, its class path and the JDK.
pub struct World<'a> {
    /// Their declarations.
    pub classes: &'a dyn ClassLookup,
    /// For a class that is certain to load, the oldest class version whose JVMs can load it.
    needed_versions: Memo<Name, Option<u16>>,
}

impl<'a> World<'a> {
    /// Starts with no answer.
    pub fn new(classes: &'a dyn ClassLookup) -> Self {
        World {
            classes,
            needed_versions: Memo::default(),
        }
    }

    /// Whether code of `user` resolves the class or array class wherever it runs.
    ///
    /// Access across modules counts as allowed. It is the same for all classes of the package.
    pub(super) fn resolves(&self, user: &Class, name: Name) -> bool {
        let Some(name) = element_class(name) else {
            return true;
        };
        if name == user.name {
            return true;
        }
        let needed = self
            .needed_versions
            .get_or(name, || self.needed_version(name));
        let loads = needed.is_some_and(|version| version <= user.version)
            || self.classes.is_subtype(user.name, name);
        loads
            && self.classes.find(name).is_some()
            && Viewer::of_class(self.classes, user).class(name) != Access::Denied
    }

    /// Whether `user` can name the class in a cast, although its own code may never have.
    pub(super) fn may_cast_to(&self, user: &Class, name: Name) -> bool {
        self.resolves(user, name)
            && Viewer::of_class(self.classes, user).class(name) == Access::Allowed
    }

    /// Whether the class is in a module of the Java platform.
    pub(super) fn is_in_jdk(&self, class: Name) -> bool {
        let is_platform = |name: Name| name.starts_with("java.");
        let is_shipped = || self.classes.find(class).is_none_or(|it| it.is_shipped);
        class.starts_with("java/")
            || !is_shipped()
                && self
                    .classes
                    .module_of(class)
                    .is_some_and(|it| is_platform(it.name))
    }

    fn needed_version(&self, name: Name) -> Option<u16> {
        if !self.classes.is_complete(name) {
            return None;
        }
        let mut needed = 0;
        for class in self.classes.supertypes(name) {
            if class.is_shipped {
                needed = needed.max(class.version);
            } else if !self.is_in_jdk(class.name) {
                return None;
            }
        }
        Some(needed)
    }

    /// Whether a reference of the type `from` is one of the type `to`. Both are descriptors.
    pub(super) fn is_assignable(&self, from: &str, to: &str) -> bool {
        if from == to {
            return true;
        }
        let (Ok(Type::Object(narrow)), Ok(Type::Object(wide))) =
            (Type::of_descriptor(from), Type::of_descriptor(to))
        else {
            return false;
        };
        match (from.strip_prefix('['), to.strip_prefix('[')) {
            (Some(from), Some(to)) => self.is_assignable(from, to),
            (Some(_), None) => {
                [OBJECT, SERIALIZABLE, "java/lang/Cloneable"].contains(&wide.as_str())
            }
            (None, Some(_)) => false,
            (None, None) => wide == OBJECT || self.classes.is_subtype(narrow, wide),
        }
    }

    /// Whether a change to the methods of the class leaves its serial version as it is.
    pub(super) fn has_fixed_serial_version(&self, class: &Class) -> bool {
        let is = |wider: &str| self.classes.is_subtype(class.name, wider.into());
        class.declares_serial_version()
            || is("java/lang/Enum")
            || is("java/lang/Record")
            || self.classes.is_complete(class.name) && !is(SERIALIZABLE)
    }

    /// Whether initializing the class runs no code but the JDK's.
    pub(super) fn initializes_quietly(&self, name: Name) -> bool {
        let is_quiet = |class: &ClassInfo| {
            let has_initializer = class.methods.iter().any(|method| method.name == "<clinit>");
            // An interface is only initialized with its subtypes if it has code for instances.
            let takes_part = !class.is_interface()
                || class
                    .methods
                    .iter()
                    .any(|method| method.flags & (ABSTRACT | STATIC) == 0);
            self.is_in_jdk(class.name) || class.is_shipped && !(has_initializer && takes_part)
        };
        self.classes.is_complete(name)
            && self
                .classes
                .supertypes(name)
                .iter()
                .all(|class| is_quiet(class))
    }
}
