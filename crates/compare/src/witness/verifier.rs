//! The witness for a method that no longer verifies.

use super::java;
use super::report::Witness;
use crate::comparison::Comparison;
use pegjava_classfile::{ClassLookup, Name, OBJECT};
use pegjava_program::Unit;
use std::collections::{BTreeMap, BTreeSet};

impl Comparison<'_> {
    /// A witness whose program only loads and verifies the class `new`.
    pub(crate) fn witness_of_verifier(
        &self,
        old: Option<&Unit>,
        new: &Unit,
        cause: &str,
    ) -> Witness {
        let assignments = old
            .into_iter()
            .chain([new])
            .flat_map(|unit| unit.constraints().assignments())
            .collect();
        let stand_ins = stand_ins(
            new.class.name,
            &assignments,
            self.sides[0].program.hierarchy,
        );
        Witness {
            arguments: Vec::new(),
            heap: Vec::new(),
            before: "verifies".into(),
            after: format!("does not verify: {cause}"),
            program: java::verifying(new.class.name, &stand_ins),
            may_be_unspecified: false,
            leads: Default::default(),
        }
    }
}

/// Empty classes that let `class` verify where its dependencies are missing: each with its
/// superclass, or as an interface with none.
fn stand_ins(
    class: Name,
    assignments: &BTreeSet<(Name, Name)>,
    hierarchy: &dyn ClassLookup,
) -> BTreeMap<Name, Option<Name>> {
    let is_missing = |name: &Name| hierarchy.find(*name).is_none();
    let mut stand_ins = BTreeMap::new();
    // Any class may stand for an interface.
    stand_ins.extend(
        assignments
            .iter()
            .map(|&(_, wider)| wider)
            .filter(is_missing)
            .map(|it| (it, None)),
    );
    let named = assignments
        .iter()
        .flat_map(|&(narrower, wider)| [narrower, wider])
        .chain([class]);
    for known in named.flat_map(|it| hierarchy.supertypes(it)) {
        stand_ins.extend(
            known
                .interfaces
                .iter()
                .copied()
                .filter(is_missing)
                .map(|it| (it, None)),
        );
        stand_ins.extend(
            known
                .superclass
                .filter(is_missing)
                .map(|it| (it, Some(Name::from(OBJECT)))),
        );
    }
    for &(narrower, wider) in assignments {
        let chain = hierarchy.superclasses(narrower);
        let first_missing = chain
            .last()
            .map_or(Some(narrower), |highest| highest.superclass);
        let is_class = hierarchy.find(wider).is_some_and(|it| !it.is_interface());
        let Some(missing) = first_missing else {
            continue;
        };
        if !is_class || chain.iter().any(|it| it.name == wider) {
            continue;
        }
        let superclass = stand_ins.entry(missing).or_default();
        if superclass.is_none_or(|known| hierarchy.is_subtype(wider, known)) {
            *superclass = Some(wider);
        }
    }
    stand_ins
}
