//! Answers the verifier's questions from a class hierarchy.

use super::{VerifierConstraints, fail};
use crate::{ClassLookup, Name, Result, access, package_of};

impl VerifierConstraints {
    /// Fails if the JVM would refuse the code. Otherwise names a class that the JVM would have to load but
    /// that is a dependency or cannot be found, unless the question about it is one that `original` asks too.
    pub fn answer(
        &self,
        original: Option<&VerifierConstraints>,
        classes: &dyn ClassLookup,
    ) -> Result<Option<Name>> {
        // Sorted, so that the message does not depend on hash order.
        let mut assignments: Vec<_> = self.assignments.iter().copied().collect();
        assignments.sort_unstable();
        let mut missing = Vec::new();
        let is_dependency = |class: Name| {
            !class.starts_with("java") && classes.find(class).is_some_and(|it| !it.is_shipped)
        };
        for (from, to) in assignments {
            match is_assignable(from, to, classes) {
                // A dependency that is on the class path now may be absent later.
                Ok(true) if original.is_some_and(|it| !it.has_chain(from, to)) => {
                    let is_optional = |class: &Name| {
                        is_dependency(*class)
                            && original.is_some_and(|it| it.classes().all(|asked| asked != *class))
                    };
                    let loads_both = classes.find(to).is_some_and(|it| !it.is_interface());
                    missing.extend(
                        [Some(to), loads_both.then_some(from)]
                            .into_iter()
                            .flatten()
                            .filter(is_optional),
                    );
                }
                Ok(true) => {}
                Ok(false) => return fail(format!("{from} is no {to}")),
                Err(_) if original.is_some_and(|it| it.has_chain(from, to)) => {}
                Err(class) => missing.push(class),
            }
        }
        let is_new =
            |class: &&Name| original.is_none_or(|it| it.classes().all(|asked| asked != **class));
        missing.extend(
            self.merged
                .iter()
                .filter(|&&class| classes.find(class).is_none())
                .filter(is_new),
        );
        let is_forbidden = |&&(receiver, member): &&(Name, crate::Member)| {
            classes
                .superclasses(self.class)
                .iter()
                .any(|it| it.name == member.class)
                && classes.declaration(&member).is_some_and(|(owner, flags)| {
                    flags & access::PROTECTED != 0
                        && package_of(&owner.name) != package_of(&self.class)
                })
                && is_assignable(receiver, self.class, classes) == Ok(false)
        };
        match self
            .accesses
            .iter()
            .filter(is_forbidden)
            .map(|it| it.1.name)
            .min()
        {
            Some(member) => fail(format!("{member} is protected")),
            None => Ok(missing.into_iter().min()),
        }
    }
}

/// The error is a class that is missing.
fn is_assignable(
    from: Name,
    to: Name,
    classes: &dyn ClassLookup,
) -> std::result::Result<bool, Name> {
    if classes.find(to).ok_or(to)?.is_interface() {
        return Ok(true);
    }
    let chain = classes.superclasses(from);
    let is_below = chain.iter().any(|class| class.name == to);
    chain
        .last()
        .ok_or(from)?
        .superclass
        .filter(|_| !is_below)
        .map_or(Ok(is_below), Err)
}
