//! The ways in which a client gets an object of a type: constructors, factories and constants.

use crate::classes::{Classes, Field, LoadedClass, LoadedMethod, Origin, class_in};
use crate::members::Target;
use pegjava_classfile::{Class, Member, Name, access, descriptor_of, package_of};
use pegjava_saturate::MemberKind;
use rustc_hash::FxHashMap;
use std::rc::Rc;

const MOST_SUBTYPES: usize = 64;

#[derive(Clone)]
pub(crate) enum Maker<'a> {
    /// A constructor or a static method.
    Call(LoadedMethod<'a>),
    Constant(Field),
}

pub(crate) struct Makers<'a> {
    /// The declared constructors and static methods by their result. Declaring one makes it part of the API.
    declared: FxHashMap<Name, Vec<Member>>,
    /// The input's classes by their direct supertypes, once some type is not final.
    subtypes: Option<FxHashMap<Name, Vec<Name>>>,
    found: FxHashMap<Name, Rc<[Maker<'a>]>>,
    mutators: FxHashMap<Name, Rc<[LoadedMethod<'a>]>>,
}

impl<'a> Makers<'a> {
    pub fn new(targets: &[Target]) -> Makers<'a> {
        let mut declared: FxHashMap<Name, Vec<Member>> = FxHashMap::default();
        for Target { declaration, member, .. } in targets {
            let is_factory = declaration.kind == MemberKind::Method && declaration.is_static;
            if (is_factory || declaration.kind == MemberKind::Constructor)
                && let Some(class) = class_in(&declaration.result)
            {
                declared.entry(class).or_default().push(*member);
            }
        }
        Makers { declared, subtypes: None, found: FxHashMap::default(), mutators: FxHashMap::default() }
    }

    /// Those of the class itself, and of its subtypes in the input.
    pub fn of(&mut self, class: &Rc<LoadedClass<'a>>, classes: &mut Classes<'a>) -> Rc<[Maker<'a>]> {
        if let Some(known) = self.found.get(&class.name) {
            return known.clone();
        }
        let mut makers = Vec::new();
        // The factories of the JDK's interfaces make collections that refuse null and every change.
        if class.origin != Origin::Jdk || !class.has(access::INTERFACE) {
            add_own_makers(class, class.is_package_api(), &mut makers);
            let declared = self.declared.get(&class.name).into_iter().flatten();
            makers.extend(declared.filter_map(|member| classes.method(member)).map(Maker::Call));
        }
        for subtype in self.subtypes_of(class, classes) {
            let is_package_api = class.is_package_api() || package_of(&subtype.name).is_empty();
            if subtype.origin == Origin::Input && (is_package_api || subtype.has(access::PUBLIC)) {
                add_own_makers(&subtype, is_package_api, &mut makers);
            }
        }
        self.found.entry(class.name).or_insert(makers.into()).clone()
    }

    /// The methods with which a client may bring an object of this class into another state.
    pub fn mutators_of(&mut self, class: &Rc<LoadedClass<'a>>) -> Rc<[LoadedMethod<'a>]> {
        let find = || {
            let owners = class.superclasses().filter(|owner| owner.origin != Origin::Jdk);
            let methods = owners.flat_map(|owner| owner.own_methods());
            let is_mutator = |method: &LoadedMethod| {
                method.is_api(method.class.is_package_api()) && !method.has(access::STATIC) && !method.is_initializer()
            };
            methods.filter(is_mutator).collect()
        };
        self.mutators.entry(class.name).or_insert_with(find).clone()
    }

    fn subtypes_of(&mut self, class: &LoadedClass, classes: &mut Classes<'a>) -> Vec<Rc<LoadedClass<'a>>> {
        if class.has(access::FINAL | access::ENUM) {
            return Vec::new();
        }
        let direct = self.subtypes.get_or_insert_with(|| direct_subtypes(classes));
        let mut names = vec![class.name];
        let mut next = 0;
        while let Some(known) = names.get(next).copied() {
            for subtype in direct.get(&known).into_iter().flatten() {
                if names.len() <= MOST_SUBTYPES && !names.contains(subtype) {
                    names.push(*subtype);
                }
            }
            next += 1;
        }
        names[1..].iter().filter_map(|&name| classes.load(name)).collect()
    }
}

fn direct_subtypes(classes: &Classes) -> FxHashMap<Name, Vec<Name>> {
    let mut subtypes: FxHashMap<Name, Vec<Name>> = FxHashMap::default();
    for name in classes.source.input_classes() {
        let Some(file) = classes.source.read(name) else { continue };
        let Ok(class) = Class::parse_any_version(file.bytes) else { continue };
        for &supertype in class.superclass.iter().chain(&class.interfaces) {
            subtypes.entry(supertype).or_default().push(name);
        }
    }
    subtypes
}

fn add_own_makers<'a>(class: &Rc<LoadedClass<'a>>, is_package_api: bool, makers: &mut Vec<Maker<'a>>) {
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
    for method in class.own_methods().filter(|method| method.is_api(is_package_api)) {
        let member = method.member();
        let is_constructor = member.name == "<init>" && !class.has(access::ABSTRACT);
        if is_constructor || method.has(access::STATIC) && member.descriptor.ends_with(&returns_own_type) {
            makers.push(Maker::Call(method));
        }
    }
}
