//! Answers the verifier's questions from a class hierarchy.
//!
//! The answers assume that the JVM loads the classes that the [`ClassLookup`] gives. A question
//! that the original code asks too needs no answer when a class is missing: it goes the same way
//! for both.

use super::constraints::VerifierConstraints;
use crate::error::unverifiable;
use crate::{ClassLookup, Member, Name, Result, access, package_of};

/// Whether one class may stand for another.
#[derive(PartialEq)]
enum Assignable {
    Yes,
    No,
    /// The answer depends on this class, which cannot be found.
    Missing(Name),
}

impl VerifierConstraints {
    /// Fails if the JVM would refuse the code. Otherwise names a class that the JVM would have to
    /// load but that is a dependency or cannot be found, unless the question about it is one that
    /// `original` asks too.
    pub fn answer(
        &self,
        original: Option<&VerifierConstraints>,
        classes: &dyn ClassLookup,
    ) -> Result<Option<Name>> {
        // The questions are sorted, so that the message does not depend on hash order.
        let mut assignments: Vec<_> = self.assignments.iter().copied().collect();
        assignments.sort_unstable();
        let mut missing = Vec::new();
        for (from, to) in assignments {
            match is_assignable(from, to, classes) {
                Assignable::Yes => {
                    if let Some(original) = original {
                        missing.extend(original.further_dependencies(from, to, classes));
                    }
                }
                Assignable::No => return unverifiable(format!("{from} is no {to}")),
                Assignable::Missing(_) if original.is_some_and(|it| it.has_chain(from, to)) => {}
                Assignable::Missing(class) => missing.push(class),
            }
        }
        for &class in &self.merged {
            if classes.find(class).is_none() && original.is_none_or(|it| !it.asks_about(class)) {
                missing.push(class);
            }
        }
        let forbidden = self
            .accesses
            .iter()
            .filter(|(receiver, member)| self.is_forbidden(*receiver, member, classes));
        match forbidden.map(|(_, member)| member.name).min() {
            Some(member) => unverifiable(format!("{member} is protected")),
            None => Ok(missing.into_iter().min()),
        }
    }

    fn asks_about(&self, class: Name) -> bool {
        self.classes().any(|asked| asked == class)
    }

    /// The dependencies that the JVM loads to see that `from` may stand for `to`, and does not load
    /// for these constraints. A dependency that is on the class path now may be absent later.
    fn further_dependencies(&self, from: Name, to: Name, classes: &dyn ClassLookup) -> Vec<Name> {
        if self.has_chain(from, to) {
            return Vec::new();
        }
        let mut loaded = vec![to];
        if classes.find(to).is_some_and(|class| !class.is_interface()) {
            loaded.push(from);
        }
        let is_dependency = |class: Name| {
            !class.starts_with("java") && classes.find(class).is_some_and(|it| !it.is_shipped)
        };
        loaded.retain(|&class| is_dependency(class) && !self.asks_about(class));
        loaded
    }

    /// Whether `member` is protected in a superclass of another package, and `receiver` is known
    /// not to be of the current class (JVMS 4.10.1.8).
    fn is_forbidden(&self, receiver: Name, member: &Member, classes: &dyn ClassLookup) -> bool {
        let superclasses = classes.superclasses(self.class);
        if !superclasses.iter().any(|class| class.name == member.class) {
            return false;
        }
        let Some((owner, flags)) = classes.declaration(member) else {
            return false;
        };
        flags & access::PROTECTED != 0
            && package_of(&owner.name) != package_of(&self.class)
            && is_assignable(receiver, self.class, classes) == Assignable::No
    }
}

fn is_assignable(from: Name, to: Name, classes: &dyn ClassLookup) -> Assignable {
    let Some(wanted) = classes.find(to) else {
        return Assignable::Missing(to);
    };
    // The verifier lets any class stand for an interface. The call checks it when it runs.
    if wanted.is_interface() {
        return Assignable::Yes;
    }
    let chain = classes.superclasses(from);
    if chain.iter().any(|class| class.name == to) {
        return Assignable::Yes;
    }
    let Some(top) = chain.last() else {
        return Assignable::Missing(from);
    };
    top.superclass.map_or(Assignable::No, Assignable::Missing)
}
