//! Which classes and members a comparison looks at.

use pegjava_classfile::Name;

/// The user's choice of what to compare. Without a `member`, each question is about the class as a
/// whole.
pub trait Filter: Sync {
    /// Whether the user asks for it. If they name nothing, they ask for everything.
    fn includes(&self, class: Name, member: Option<Name>) -> bool;

    /// What is excluded is not compared, even if it is included.
    fn excludes(&self, class: Name, member: Option<Name>) -> bool;

    /// Whether it is included and not excluded.
    fn selects(&self, class: Name, member: Option<Name>) -> bool {
        self.includes(class, member) && !self.excludes(class, member)
    }
}

/// The filter that leaves nothing out.
pub struct Everything;

impl Filter for Everything {
    fn includes(&self, _: Name, _: Option<Name>) -> bool {
        true
    }

    fn excludes(&self, _: Name, _: Option<Name>) -> bool {
        false
    }
}
