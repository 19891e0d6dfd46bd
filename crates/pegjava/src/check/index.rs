//! What the class path has for the tests of a rule: the overrides of its members, and the ways to
//! make an object of a library's type.

use crate::files::Dependencies;
use pegjava_classfile::{Class, Member, Name, access, descriptor_parts};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

const MOST_CONSTRUCTORS: usize = 120;
const MOST_FACTORIES: usize = 60;
const MOST_VIEWS: usize = 60;
/// The most constructors, or factories, that one class gives.
const MOST_OF_CLASS: usize = 4;

struct PublicMethod {
    member: Member,
    flags: u16,
    /// The class of what it gives, unless that is an array or a primitive.
    result: Option<Name>,
}

struct Summary {
    name: Name,
    flags: u16,
    supertypes: Vec<Name>,
    methods: Vec<PublicMethod>,
}

/// The classes of the class path, without their code.
#[derive(Default)]
pub(super) struct Index {
    classes: FxHashMap<Name, Summary>,
    direct_subtypes: FxHashMap<Name, Vec<Name>>,
}

pub(super) fn class_in(descriptor: &str) -> Option<Name> {
    Some(descriptor.strip_prefix('L')?.strip_suffix(';')?.into())
}

/// The part of a method's descriptor that an override keeps.
fn parameters_of(descriptor: &str) -> &str {
    descriptor.split(')').next().unwrap_or_default()
}

impl Summary {
    fn of(bytes: &[u8]) -> Option<Summary> {
        let class = Class::parse_any_version(bytes).ok()?;
        let mut methods = Vec::new();
        for method in &class.methods {
            if method.flags & access::PUBLIC == 0 {
                continue;
            }
            let result = match method.descriptor.rsplit_once(')') {
                _ if method.name == "<init>" => Some(class.name),
                parts => parts.and_then(|(_, result)| class_in(result)),
            };
            methods.push(PublicMethod {
                member: method.member(),
                flags: method.flags,
                result,
            });
        }
        let supertypes = class.superclass.iter().chain(&class.interfaces);
        Some(Summary {
            name: class.name,
            flags: class.flags,
            supertypes: supertypes.copied().collect(),
            methods,
        })
    }

    /// Whether it has a body for the method. A bridge only counts if it has other parameters than
    /// the method that it leads to.
    fn implements(&self, name: &str, descriptor: &str) -> bool {
        let is_same = |method: &&PublicMethod| {
            method.member.name == name
                && parameters_of(&method.member.descriptor) == parameters_of(descriptor)
        };
        let same = self.methods.iter().filter(is_same);
        same.min_by_key(|method| method.flags & access::BRIDGE)
            .is_some_and(|method| method.flags & (access::ABSTRACT | access::STATIC) == 0)
    }
}

impl Index {
    pub fn of(dependencies: &Dependencies) -> Index {
        let names = Vec::from_iter(dependencies.class_names());
        let read = |name: &String| Summary::of(dependencies.versions(name).first()?);
        let summaries: Vec<_> = names.par_iter().filter_map(read).collect();
        let mut index = Index::default();
        for summary in summaries {
            for &supertype in &summary.supertypes {
                let subtypes = index.direct_subtypes.entry(supertype).or_default();
                subtypes.push(summary.name);
            }
            index.classes.insert(summary.name, summary);
        }
        index
    }

    /// The class and all that `next` leads to. It is empty unless the class path has the class.
    fn closure<'i>(
        &'i self,
        class: Name,
        next: impl Fn(&'i Summary) -> Option<&'i Vec<Name>>,
    ) -> FxHashSet<Name> {
        let mut found = FxHashSet::default();
        let mut pending = vec![class];
        while let Some(name) = pending.pop() {
            if let Some(summary) = self.classes.get(&name)
                && found.insert(name)
            {
                pending.extend(next(summary).into_iter().flatten());
            }
        }
        found
    }

    fn subtypes_of(&self, class: Name) -> FxHashSet<Name> {
        self.closure(class, |summary| self.direct_subtypes.get(&summary.name))
    }

    /// The proper subtypes of `class` that have a body of their own for a public method.
    pub fn overriders(&self, class: Name, method: &str, descriptor: &str) -> Vec<Name> {
        let overrides =
            |name: &Name| *name != class && self.classes[name].implements(method, descriptor);
        let subtypes = self.subtypes_of(class).into_iter();
        let mut overriders: Vec<_> = subtypes.filter(overrides).collect();
        overriders.sort_by_key(|name| name.as_str());
        overriders
    }

    /// The members that give a client an object of `class`: constructors, then static factories, and
    /// then the methods of such an object. Those that give one of `overriders` come first in each
    /// group.
    pub fn makers(&self, class: Name, overriders: &BTreeSet<Name>) -> Vec<Member> {
        let subtypes = self.subtypes_of(class);
        let supertypes = self.closure(class, |summary| Some(&summary.supertypes));
        let mut constructors = Vec::new();
        let mut factories = Vec::new();
        let mut views = Vec::new();
        for owner in self.classes.values() {
            if owner.flags & access::PUBLIC == 0 {
                continue;
            }
            for method in &owner.methods {
                let fits = method.result.is_some_and(|it| subtypes.contains(&it));
                if !fits || method.flags & access::SYNTHETIC != 0 {
                    continue;
                }
                if method.member.name == "<init>" {
                    if owner.flags & access::ABSTRACT == 0 {
                        constructors.push(method);
                    }
                } else if method.flags & access::STATIC != 0 {
                    factories.push(method);
                } else if supertypes.contains(&owner.name) {
                    views.push(method);
                }
            }
        }
        [
            likeliest(constructors, overriders, MOST_OF_CLASS, MOST_CONSTRUCTORS),
            likeliest(factories, overriders, MOST_OF_CLASS, MOST_FACTORIES),
            likeliest(views, overriders, MOST_VIEWS, MOST_VIEWS),
        ]
        .concat()
    }
}

/// Chooses among makers. A library's main classes have the short names, and few parameters are the
/// easiest to fill.
fn likeliest(
    mut makers: Vec<&PublicMethod>,
    overriders: &BTreeSet<Name>,
    most_of_class: usize,
    most: usize,
) -> Vec<Member> {
    makers.sort_by_cached_key(|maker| {
        let member = maker.member;
        let simple_name = member.class.rsplit('/').next().unwrap_or_default();
        let (parameters, _) = descriptor_parts(&member.descriptor).unwrap_or_default();
        (
            !maker.result.is_some_and(|it| overriders.contains(&it)),
            simple_name.len(),
            parameters.len(),
            member.name.len(),
            [member.class, member.name, member.descriptor].map(|name| name.as_str()),
        )
    });
    let mut taken: FxHashMap<Name, usize> = FxHashMap::default();
    let has_room = |member: &Member| {
        let count = taken.entry(member.class).or_default();
        *count += 1;
        *count <= most_of_class
    };
    let members = makers.into_iter().map(|maker| maker.member);
    members.filter(has_room).take(most).collect()
}
