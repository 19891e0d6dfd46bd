//! The subtypes that a claim about a library's type must also hold for.
//!
//! A type of the JDK has a specification instead, so a library's lists and maps are not searched.

use super::index::{Index, class_in};
use super::script::Claim;
use crate::files::Dependencies;
use pegjava_classfile::{Member, Name};
use pegjava_refute::Tester;
use pegjava_saturate::{Declaration, MemberKind, Rewrite};
use std::collections::{BTreeMap, BTreeSet};

/// The sandbox has fuel for few objects.
const MOST_MAKERS_IN_SANDBOX: usize = 16;
const MOST_NAMED_IN_WARNING: usize = 3;

/// The body that a class has for the declared member of this number.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Override {
    pub member: usize,
    /// The name that Java's reflection gives it.
    pub class: String,
}

#[derive(Default)]
pub(super) struct Families {
    /// The classes that override each declared member, by its number.
    overriders: BTreeMap<usize, Vec<Name>>,
    /// The ways to make each library type that a claim takes.
    pub makers: BTreeMap<Name, Vec<Member>>,
}

fn members_of(rewrite: &Rewrite) -> impl Iterator<Item = usize> {
    let sides = [&rewrite.left, &rewrite.right].into_iter();
    let members = sides.flat_map(|side| side.declared_members());
    members.map(|(number, _)| number as usize)
}

impl Families {
    pub fn of(
        claims: &[Claim],
        declarations: &[Declaration],
        dependencies: &Dependencies,
    ) -> Families {
        let mut types = BTreeSet::new();
        let mut members = BTreeSet::new();
        for claim in claims {
            match *claim {
                Claim::Rewrite(rewrite) => {
                    let variables = rewrite.variables.iter();
                    types.extend(variables.filter_map(|it| class_in(&it.descriptor)));
                    members.extend(members_of(rewrite));
                }
                Claim::Facts(declaration) => {
                    let operands = declaration.operand_types();
                    types.extend(operands.iter().filter_map(|it| class_in(it)));
                    members.insert(declaration.callee.number as usize);
                }
            }
        }
        types.retain(|class| !dependencies.is_in_jdk_package(class));
        let mut families = Families::default();
        if types.is_empty() {
            return families;
        }

        let index = Index::of(dependencies);
        for number in members {
            let member = &declarations[number];
            if member.kind == MemberKind::Method && member.has_receiver() {
                let class = member.class.as_str().into();
                let overriders = index.overriders(class, &member.name, &member.descriptor());
                families.overriders.insert(number, overriders);
            }
        }
        let overriders = families.overriders.values().flatten().copied().collect();
        for class in types {
            let makers = index.makers(class, &overriders);
            families.makers.insert(class, makers);
        }
        families
    }

    /// Lets a sandbox build the likeliest subtypes. Says whether there are any.
    pub fn offer_to(&self, tester: &mut Tester) -> bool {
        let mut has_offered = false;
        for (&class, makers) in &self.makers {
            let of_subtypes = makers
                .iter()
                .filter(|it| it.name == "<init>" && it.class != class);
            for &maker in of_subtypes.take(MOST_MAKERS_IN_SANDBOX) {
                tester.offer_maker(class, maker);
                has_offered = true;
            }
        }
        has_offered
    }

    /// Names the classes with an override of one of the rewrites' members that is not in `reached`.
    pub fn gap(&self, rewrites: &[Rewrite], reached: &BTreeSet<Override>) -> Option<String> {
        let mut missed = BTreeSet::new();
        for member in rewrites.iter().flat_map(members_of) {
            for class in self.overriders.get(&member).into_iter().flatten() {
                let class = class.replace('/', ".");
                let body = Override { member, class };
                if !reached.contains(&body) {
                    missed.insert(body.class);
                }
            }
        }
        if missed.is_empty() {
            return None;
        }
        let mut names = Vec::from_iter(missed);
        names.sort_by_key(String::len);
        let others = names.len().saturating_sub(MOST_NAMED_IN_WARNING);
        names.truncate(MOST_NAMED_IN_WARNING);
        let mut names = names.join(", ");
        if others > 0 {
            names += &format!(" and {others} more");
        }
        Some(format!(
            "no trial on the JVM reached the overrides in {names}"
        ))
    }
}
