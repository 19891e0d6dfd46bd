//! Finds the methods that may run while the JVM loads a class.
//!
//! New code names classes that the original did not. If a loader, an agent or a security manager
//! ran that code, loading those classes would run it again, or ask for a class that is half loaded.
//!
//! In a large input nearly every method is reachable from every other. So the search takes the
//! nearest methods, and passes over a call that has very many targets.

use crate::calls::{Callee, Classes, run_by};
use pegjava_classfile::opcode::{INVOKEINTERFACE, INVOKEVIRTUAL};
use pegjava_classfile::{Class, Insn, Loadable, Method, Name, Selector, Type};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// The instance methods that the JVM calls to load a class: the name, and how the descriptor ends.
const HOOKS: [(&str, &str); 5] = [
    ("loadClass", ")Ljava/lang/Class;"),
    ("findClass", ")Ljava/lang/Class;"),
    ("transform", "Ljava/security/ProtectionDomain;[B)[B"),
    ("checkPackageAccess", "(Ljava/lang/String;)V"),
    ("checkPermission", "(Ljava/security/Permission;)V"),
];
/// The search from one hook takes so many methods.
const MOST_METHODS: usize = 100;
/// A call is followed to the methods that override its own, if there are no more than these.
const MOST_OVERRIDES: usize = 16;

/// The methods that may run while a class is loaded.
#[derive(Default)]
pub(crate) struct Loading(FxHashSet<Callee>);

impl Loading {
    pub fn find(classes: &Classes) -> Loading {
        let is_called_by_jvm = |method: &&Method| is_hook(method, classes);
        let methods = classes.values().flat_map(|class| &class.methods);
        let hooks: Vec<_> = methods.filter(is_called_by_jvm).collect();
        if hooks.is_empty() {
            return Loading::default();
        }
        let search = Search::new(classes);
        let near = |hook: &Method| search.near((hook.class, hook.selector()));
        Loading(hooks.into_iter().flat_map(near).collect())
    }

    pub fn contains(&self, method: &Method) -> bool {
        self.0.contains(&(method.class, method.selector()))
    }
}

fn is_hook(method: &Method, classes: &Classes) -> bool {
    let has_signature =
        |&(name, end): &(&str, &str)| method.name == name && method.descriptor.ends_with(end);
    if method.is_static() || !HOOKS.iter().any(has_signature) {
        return false;
    }
    // An agent only implements an interface. The others extend a class from outside the input.
    let is_outside = |name: &Name| *name != "java/lang/Object" && !classes.contains_key(name);
    method.name == "transform" || supertypes(classes, method.class).iter().any(is_outside)
}

/// The class and its supertypes, as far as the input declares them, with the nearest first.
fn supertypes(classes: &Classes, name: Name) -> Vec<Name> {
    let mut found = vec![name];
    let mut next = 0;
    while let Some(name) = found.get(next) {
        next += 1;
        let Some(class) = classes.get(name) else {
            continue;
        };
        for &parent in class.superclass.iter().chain(&class.interfaces) {
            if !found.contains(&parent) {
                found.push(parent);
            }
        }
    }
    found
}

struct Search<'a> {
    classes: &'a Classes<'a>,
    /// For each selector, the types that implement it. Each comes with the method that then runs,
    /// which for a lambda is its target.
    implementations: FxHashMap<Selector, Vec<(Name, Callee)>>,
}

impl<'a> Search<'a> {
    fn new(classes: &'a Classes<'a>) -> Self {
        let mut search = Search {
            classes,
            implementations: FxHashMap::default(),
        };
        // The budget makes the order matter.
        let mut sorted: Vec<_> = classes.values().collect();
        sorted.sort_by_key(|class| class.name.as_str());
        for class in sorted {
            search.add_implementations(class);
        }
        search
    }

    fn add_implementations(&mut self, class: &Class) {
        let mut add = |selector, implementer, target| {
            let known = self.implementations.entry(selector).or_default();
            known.push((implementer, target));
        };
        let bootstraps = class.bootstraps().unwrap_or_default();
        let has_lambdas = bootstraps.iter().any(|it| it.makes_lambda());
        for method in class.methods.iter().filter(|it| it.code().is_some()) {
            if !method.is_static() {
                let selector = method.selector();
                add(selector, class.name, (class.name, selector));
            }
            if !has_lambdas {
                continue;
            }
            for insn in class.body_of(method).map_or(Vec::new(), |body| body.insns) {
                if let Insn::InvokeDynamic(site) = insn
                    && let Ok(Some(Type::Object(interface))) = insn.declared_result()
                    && let Some(bootstrap) = bootstraps.get(usize::from(site.bootstrap))
                    && let [Loadable::MethodType(erased), Loadable::Handle(call), ..] =
                        &bootstrap.arguments[..]
                    && let Some(target) = run_by(call).next()
                {
                    add((site.name, *erased), interface, target);
                }
            }
        }
    }

    /// The methods that are nearest to `start`, with itself.
    fn near(&self, start: Callee) -> FxHashSet<Callee> {
        let mut found = FxHashSet::default();
        let mut seen = FxHashSet::default();
        let mut pending = VecDeque::from([start]);
        while let Some(callee) = pending.pop_front()
            && found.len() < MOST_METHODS
        {
            if !seen.insert(callee) {
                continue;
            }
            if let Some((class, method)) = self.declaration(callee)
                && let Ok(body) = class.body_of(method)
                && found.insert((class.name, method.selector()))
            {
                pending.extend(body.insns.iter().flat_map(|it| self.callees(class, it)));
            }
        }
        found
    }

    fn declaration(&self, callee: Callee) -> Option<(&'a Class<'a>, &'a Method<'a>)> {
        let (named, (name, descriptor)) = callee;
        let candidates = supertypes(self.classes, named).into_iter();
        candidates
            .filter_map(|it| self.classes.get(&it))
            .find_map(|class| Some((class, class.method(name, descriptor)?)))
    }

    /// What an instruction of `class` may run. Making a lambda counts as its call.
    fn callees(&self, class: &Class, insn: &Insn) -> Vec<Callee> {
        let mut callees: Vec<_> = run_by(insn).collect();
        match *insn {
            Insn::Invoke(INVOKEINTERFACE | INVOKEVIRTUAL, method) => {
                callees.extend(self.overrides(method.class, (method.name, method.descriptor)));
            }
            Insn::InvokeDynamic(site) => {
                let bootstraps = class.bootstraps().unwrap_or_default();
                let bootstrap = bootstraps.get(usize::from(site.bootstrap));
                for argument in bootstrap.iter().flat_map(|it| &it.arguments) {
                    if let Loadable::Handle(call) = argument {
                        callees.extend(self.callees(class, call));
                    }
                }
            }
            _ => {}
        }
        callees
    }

    fn overrides(&self, named: Name, selector: Selector) -> Vec<Callee> {
        let implementations = self.implementations.get(&selector).into_iter().flatten();
        let overrides: Vec<_> = implementations
            .filter(|(implementer, _)| supertypes(self.classes, *implementer).contains(&named))
            .map(|&(_, target)| target)
            .take(MOST_OVERRIDES + 1)
            .collect();
        if overrides.len() > MOST_OVERRIDES {
            return Vec::new();
        }
        overrides
    }
}
