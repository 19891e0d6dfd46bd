//! The ways in which a client gets an object of a type: constructors, factories, builders and
//! constants.

use crate::members::Target;
use pegjava_classfile::{Member, Name, access, descriptor_of, package_of};
use pegjava_sandbox::{Classes, Field, Lambda, LoadedClass, LoadedMethod, Origin, class_in};
use pegjava_saturate::MemberKind;
use rustc_hash::FxHashMap;
use std::sync::Arc;

const MOST_SUBTYPES: usize = 64;
const MOST_PRODUCERS: usize = 16;

#[derive(Clone)]
pub(crate) enum Maker<'a> {
    /// A constructor, or a method that returns the object.
    Call(LoadedMethod<'a>),
    Constant(Field),
    Lambda(Lambda<'a>),
}

pub(crate) struct Makers<'a> {
    /// The declared constructors and static methods by their result. Declaring one makes it part of
    /// the API.
    declared: FxHashMap<Name, Vec<Member>>,
    found: FxHashMap<Name, Arc<[Maker<'a>]>>,
    mutators: FxHashMap<Name, Arc<[LoadedMethod<'a>]>>,
}

impl<'a> Makers<'a> {
    pub fn new(targets: &[Target]) -> Makers<'a> {
        let mut declared: FxHashMap<Name, Vec<Member>> = FxHashMap::default();
        for Target {
            declaration,
            member,
            ..
        } in targets
        {
            let is_factory = declaration.kind == MemberKind::Method && declaration.is_static;
            if (is_factory || declaration.kind == MemberKind::Constructor)
                && let Some(class) = class_in(&declaration.result)
            {
                declared.entry(class).or_default().push(*member);
            }
        }
        Makers {
            declared,
            found: FxHashMap::default(),
            mutators: FxHashMap::default(),
        }
    }

    pub fn add(&mut self, class: Name, maker: Member) {
        self.declared.entry(class).or_default().push(maker);
    }

    /// The makers of the class itself, and of its subtypes in the input.
    pub fn of(
        &mut self,
        class: &Arc<LoadedClass<'a>>,
        classes: &mut Classes<'a>,
    ) -> Arc<[Maker<'a>]> {
        if let Some(known) = self.found.get(&class.name) {
            return known.clone();
        }
        let mut makers = Vec::new();
        // The factories of the JDK's interfaces make collections that refuse null and every change.
        if class.origin != Origin::Jdk || !class.has(access::INTERFACE) {
            add_own_makers(class, class.is_package_api(), &mut makers);
            let declared = self.declared.get(&class.name).into_iter().flatten();
            makers.extend(
                declared
                    .filter_map(|member| classes.method(member))
                    .map(Maker::Call),
            );
        }
        for subtype in classes.near_subtypes_of(class, MOST_SUBTYPES) {
            let is_package_api = class.is_package_api() || package_of(&subtype.name).is_empty();
            if is_package_api || subtype.has(access::PUBLIC) {
                add_own_makers(&subtype, is_package_api, &mut makers);
            }
        }
        if makers.is_empty() && class.origin != Origin::Jdk {
            makers = producers_of(class, classes);
        }
        if makers.is_empty() && class.origin == Origin::Input {
            makers = makers_in_package(class);
        }
        self.found
            .entry(class.name)
            .or_insert(makers.into())
            .clone()
    }

    /// The methods with which a client may bring an object of this class into another state.
    pub fn mutators_of(&mut self, class: &Arc<LoadedClass<'a>>) -> Arc<[LoadedMethod<'a>]> {
        let find = || {
            let owners = class
                .superclasses()
                .filter(|owner| owner.origin != Origin::Jdk);
            let methods = owners.flat_map(|owner| owner.own_methods());
            let is_mutator = |method: &LoadedMethod| {
                method.is_api(method.class.is_package_api())
                    && !method.has(access::STATIC)
                    && !method.is_initializer()
            };
            methods.filter(is_mutator).collect()
        };
        self.mutators.entry(class.name).or_insert_with(find).clone()
    }
}

/// The methods of other classes that give a client an instance, such as a builder's.
fn producers_of<'a>(class: &Arc<LoadedClass<'a>>, classes: &mut Classes<'a>) -> Vec<Maker<'a>> {
    let is_package_api = class.is_package_api();
    let returns_it = format!("){}", descriptor_of(class.name));
    let builder = classes.load(format!("{}$Builder", class.name).into());
    let owners = builder
        .into_iter()
        .chain(classes.classes_with_result(class.name));
    let visible: Vec<_> = owners
        .filter(|it| it.name != class.name && (is_package_api || it.has(access::PUBLIC)))
        .collect();
    let is_producer = |it: &LoadedMethod| {
        it.is_api(is_package_api) && it.member().descriptor.ends_with(&returns_it)
    };
    visible
        .iter()
        .flat_map(|owner| owner.own_methods())
        .filter(is_producer)
        .take(MOST_PRODUCERS)
        .map(Maker::Call)
        .collect()
}

/// The makers of a class that only its package can instantiate. If it has factories, its
/// constructors may rely on them.
fn makers_in_package<'a>(class: &Arc<LoadedClass<'a>>) -> Vec<Maker<'a>> {
    let mut makers = Vec::new();
    add_own_makers(class, true, &mut makers);
    let is_factory =
        |maker: &Maker| !matches!(maker, Maker::Call(method) if method.is_initializer());
    if makers.iter().any(is_factory) {
        makers.retain(is_factory);
    }
    makers
}

/// The ways to make the input's classes and lambdas that implement a member, whether or not a
/// client has them.
pub(crate) fn receivers_of<'a>(target: &Target, classes: &mut Classes<'a>) -> Vec<Maker<'a>> {
    let named = target.member.class;
    if !target.declaration.has_receiver() {
        return Vec::new();
    }
    let (Some(method), Some(class)) = (classes.method(&target.member), classes.load(named)) else {
        return Vec::new();
    };
    let mut implementers: Vec<_> = classes
        .overrides_of(&method, named)
        .into_iter()
        .map(|it| it.class)
        .collect();
    if class.origin == Origin::Input {
        implementers.push(class.clone());
        if class.has(access::ABSTRACT) && !method.has(access::ABSTRACT) {
            implementers.extend(classes.subtypes_of(&class));
        }
    }
    let mut makers = Vec::new();
    for implementer in implementers.iter().take(MOST_SUBTYPES) {
        let mut own = Vec::new();
        add_own_makers(implementer, implementer.is_package_api(), &mut own);
        if own.is_empty() && !implementer.has(access::ABSTRACT | access::ENUM) {
            own.extend(
                implementer
                    .own_methods()
                    .filter(|it| it.member().name == "<init>")
                    .map(Maker::Call),
            );
        } else if implementer.name == named {
            // Every trial has these already.
            continue;
        }
        makers.extend(own);
    }
    makers.extend(
        classes
            .lambdas_of(&method, named)
            .into_iter()
            .take(MOST_SUBTYPES)
            .map(Maker::Lambda),
    );
    makers
}

fn add_own_makers<'a>(
    class: &Arc<LoadedClass<'a>>,
    is_package_api: bool,
    makers: &mut Vec<Maker<'a>>,
) {
    let own_type = descriptor_of(class.name);
    for field in &class.static_fields {
        let is_visible = field.has(access::PUBLIC) || is_package_api && !field.has(access::PRIVATE);
        if is_visible && field.has(access::FINAL) && field.member.descriptor == own_type {
            makers.push(Maker::Constant(*field));
        }
    }
    if class.has(access::ENUM) {
        return;
    }
    let returns_own_type = format!("){own_type}");
    for method in class
        .own_methods()
        .filter(|method| method.is_api(is_package_api))
    {
        let member = method.member();
        let is_constructor = member.name == "<init>" && !class.has(access::ABSTRACT);
        if is_constructor
            || method.has(access::STATIC) && member.descriptor.ends_with(&returns_own_type)
        {
            makers.push(Maker::Call(method));
        }
    }
}
