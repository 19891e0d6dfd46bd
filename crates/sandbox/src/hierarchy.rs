//! What the input has of a type: its subtypes, overrides and lambdas, and the methods that return
//! it.

use crate::classes::Classes;
use crate::input_index::InputIndex;
use crate::loaded::{LoadedClass, LoadedMethod};
use crate::source::Origin;
use indexmap::IndexSet;
use pegjava_classfile::{CallSite, Insn, Loadable, Name, access, package_of};
use rustc_hash::FxBuildHasher;
use std::sync::Arc;

/// A place that makes a lambda.
#[derive(Clone)]
pub struct Lambda<'a> {
    /// The class that has the call site.
    pub owner: Arc<LoadedClass<'a>>,
    /// The operand of its `invokedynamic`.
    pub site: CallSite,
    /// The method that it runs.
    pub body: LoadedMethod<'a>,
}

impl<'a> Classes<'a> {
    fn index(&self) -> &InputIndex {
        self.input_index
            .get_or_init(|| InputIndex::new(self.source))
    }

    fn load_from_input(
        &mut self,
        names: impl IntoIterator<Item = Name>,
    ) -> Vec<Arc<LoadedClass<'a>>> {
        names
            .into_iter()
            .filter_map(|name| self.load(name))
            .filter(|class| class.origin == Origin::Input)
            .collect()
    }

    /// The input's classes below any of `roots`, the nearest first.
    fn descendants(&self, roots: &[Name]) -> Vec<Name> {
        let mut names: IndexSet<Name, FxBuildHasher> = roots.iter().copied().collect();
        let root_count = names.len();
        let mut next = 0;
        while let Some(known) = names.get_index(next).copied() {
            names.extend(
                self.index()
                    .by_direct_supertype
                    .get(&known)
                    .into_iter()
                    .flatten()
                    .copied(),
            );
            next += 1;
        }
        names.into_iter().skip(root_count).collect()
    }

    /// At most `limit` of the input's classes that inherit from `class` with no outside class in
    /// between.
    pub fn near_subtypes_of(
        &mut self,
        class: &LoadedClass,
        limit: usize,
    ) -> Vec<Arc<LoadedClass<'a>>> {
        if class.has(access::FINAL | access::ENUM) {
            return Vec::new();
        }
        let names = self.descendants(&[class.name]);
        self.load_from_input(names.into_iter().take(limit))
    }

    /// All of the input's classes that inherit from `class`.
    pub fn subtypes_of(&mut self, class: &LoadedClass) -> Vec<Arc<LoadedClass<'a>>> {
        if class.has(access::FINAL) {
            return Vec::new();
        }
        let mut roots = vec![class.name];
        if class.origin != Origin::Input {
            for outside in self.index().outside_supertypes.clone() {
                if self.is_subtype(outside, class.name) == Some(true) {
                    roots.push(outside);
                }
            }
        }
        let names = self.descendants(&roots);
        self.load_from_input(names)
    }

    /// The input's methods that a call of `method` may run in its place, if the call names the
    /// class `named`.
    pub fn overrides_of(
        &mut self,
        method: &LoadedMethod<'a>,
        named: Name,
    ) -> Vec<LoadedMethod<'a>> {
        if !method.may_be_overridden() {
            return Vec::new();
        }
        let Some(class) = self.load(named) else {
            return Vec::new();
        };
        let member = method.member();
        let is_inherited_anywhere = method.has(access::PUBLIC | access::PROTECTED);
        let overrides = |other: &LoadedMethod| {
            let sees_it =
                is_inherited_anywhere || package_of(&other.class.name) == package_of(&member.class);
            sees_it && !other.has(access::STATIC | access::PRIVATE | access::ABSTRACT)
        };
        let subtypes = self.subtypes_of(&class);
        subtypes
            .iter()
            .filter_map(|it| it.own_method(member.name, member.descriptor))
            .filter(overrides)
            .collect()
    }

    /// The input's classes that declare or call something whose result has this type.
    pub fn classes_with_result(&mut self, result: Name) -> Vec<Arc<LoadedClass<'a>>> {
        let names = self
            .index()
            .by_result
            .get(&result)
            .cloned()
            .unwrap_or_default();
        self.load_from_input(names)
    }

    /// The input's lambdas that implement `method` for the interface `named` or one below it.
    pub fn lambdas_of(&mut self, method: &LoadedMethod<'a>, named: Name) -> Vec<Lambda<'a>> {
        let mut lambdas = Vec::new();
        let Some(interface) = self.load(named) else {
            return lambdas;
        };
        if !interface.has(access::INTERFACE) || !method.has(access::ABSTRACT) {
            return lambdas;
        }
        let below = self
            .subtypes_of(&interface)
            .into_iter()
            .filter(|it| it.has(access::INTERFACE));
        for interface in [interface].into_iter().chain(below) {
            let suffix = format!(")L{};", interface.name);
            for owner in self.classes_with_result(interface.name) {
                let sites = call_sites(&owner)
                    .into_iter()
                    .filter(|site| site.descriptor.ends_with(&suffix));
                for site in sites.filter(|site| implements(&owner, *site, method)) {
                    let body = self.lambda_body(&owner, site);
                    lambdas.extend(body.map(|body| Lambda {
                        owner: owner.clone(),
                        site,
                        body,
                    }));
                }
            }
        }
        lambdas
    }

    /// The method that a lambda runs, if the call site makes one.
    pub fn lambda_body(&mut self, owner: &LoadedClass, site: CallSite) -> Option<LoadedMethod<'a>> {
        let bootstrap = owner.bootstraps().get(usize::from(site.bootstrap))?;
        match bootstrap.arguments.get(1) {
            Some(Loadable::Handle(Insn::Invoke(_, body))) if bootstrap.makes_lambda() => {
                self.method(body)
            }
            _ => None,
        }
    }
}

fn implements(owner: &LoadedClass, site: CallSite, method: &LoadedMethod) -> bool {
    let member = method.member();
    let erased_type = owner
        .bootstraps()
        .get(usize::from(site.bootstrap))
        .and_then(|it| it.arguments.first());
    site.name == member.name && erased_type == Some(&Loadable::MethodType(member.descriptor))
}

fn call_sites(class: &Arc<LoadedClass>) -> Vec<CallSite> {
    let mut sites = Vec::new();
    if class.bootstraps().is_empty() {
        return sites;
    }
    for body in class.own_methods().filter_map(|method| method.decode()) {
        for insn in &body.insns {
            if let Insn::InvokeDynamic(site) = insn {
                sites.push(*site);
            }
        }
    }
    sites
}
