//! Which of the input's methods one call may run, by the hierarchy of classes.
//!
//! The [`CallGraph`](crate::CallGraph) joins all methods of one name, so in a whole application
//! nearly every call reaches every method. This search tells classes apart, at a higher price for
//! each question. It also lacks the calls that lead through code outside the input, or through
//! reflection. Initializers only count in a search that starts at one.

use crate::input::Input;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Loadable, Member, Method, Name, Selector, access, named_class};
use pegjava_lift::Memo;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::{Arc, OnceLock};

const INITIALIZER: &str = "<clinit>";

/// What the searches of one input share.
#[derive(Default)]
pub(crate) struct Reach {
    index: OnceLock<Index>,
    /// For a class, those from which its instances in the input may have their methods.
    relatives: Memo<Name, Arc<FxHashSet<Name>>>,
    reached: Memo<Insn, Arc<FxHashSet<Member>>>,
}

#[derive(Default)]
struct Index {
    /// The input's classes that declare each instance method.
    declarers: FxHashMap<Selector, Vec<Name>>,
    /// The input's classes that are, extend or implement each class.
    subtypes: FxHashMap<Name, Vec<Name>>,
    /// The calls that lambdas make, by the descriptor of the method that they implement.
    lambdas: FxHashMap<Name, Vec<Insn>>,
}

fn initializer_of(class: Name) -> Insn {
    let member = Member {
        class,
        name: INITIALIZER.into(),
        descriptor: "()V".into(),
        in_interface: false,
    };
    Insn::Invoke(INVOKESTATIC, member)
}

impl Input<'_> {
    /// Whether the instruction `call` may run `method`, directly or through others.
    pub fn may_lead_to(&self, call: &Insn, method: &Method) -> bool {
        let search = || Arc::new(self.reached_from(call));
        self.reach
            .reached
            .get_or(call.clone(), search)
            .contains(&method.member())
    }

    /// Whether `method` may run while `class` is being initialized.
    pub fn may_initialize_with(&self, class: Name, method: &Method) -> bool {
        self.may_lead_to(&initializer_of(class), method)
    }

    fn reached_from(&self, start: &Insn) -> FxHashSet<Member> {
        let follows_initializers = matches!(start, Insn::Invoke(_, it) if it.name == INITIALIZER);
        let mut reached = FxHashSet::default();
        let mut seen = FxHashSet::default();
        let mut pending = vec![start.clone()];
        while let Some(insn) = pending.pop() {
            if !seen.insert(insn.clone()) {
                continue;
            }
            if follows_initializers {
                pending.extend(named_class(&insn).map(initializer_of));
            }
            let Insn::Invoke(opcode, callee) = insn else {
                continue;
            };
            if opcode == INVOKEINTERFACE && self.is_functional(callee.class) {
                let lambdas = self.index().lambdas.get(&callee.descriptor);
                pending.extend(lambdas.into_iter().flatten().cloned());
            }
            for class in self.implementers(opcode, callee) {
                let target = Member {
                    class,
                    in_interface: false,
                    ..callee
                };
                if reached.insert(target) {
                    pending.extend(self.uses_in(target));
                }
            }
        }
        reached
    }

    /// The classes whose method of this name a call may run.
    fn implementers(&self, opcode: u8, callee: Member) -> Vec<Name> {
        if callee.name == INITIALIZER {
            let supertypes = self.classes.supertypes(callee.class);
            return supertypes.iter().map(|it| it.name).collect();
        }
        if matches!(opcode, INVOKESTATIC | INVOKESPECIAL) {
            let owner = self.classes.declaration(&callee);
            return vec![owner.map_or(callee.class, |(owner, _)| owner.name)];
        }
        let Some(declarers) = self
            .index()
            .declarers
            .get(&(callee.name, callee.descriptor))
        else {
            return Vec::new();
        };
        let relatives = self.relatives_of(callee.class);
        declarers
            .iter()
            .copied()
            .filter(|it| relatives.contains(it))
            .collect()
    }

    fn relatives_of(&self, class: Name) -> Arc<FxHashSet<Name>> {
        self.reach.relatives.get_or(class, || {
            let subtypes = self.index().subtypes.get(&class).into_iter().flatten();
            let mut relatives = FxHashSet::default();
            for &subtype in subtypes.chain([&class]) {
                relatives.insert(subtype);
                relatives.extend(self.classes.supertypes(subtype).iter().map(|it| it.name));
            }
            Arc::new(relatives)
        })
    }

    /// Whether a lambda may implement the interface.
    fn is_functional(&self, interface: Name) -> bool {
        let mut names = FxHashSet::default();
        if let Some(class) = self.classes.find(interface) {
            let open = class
                .methods
                .iter()
                .filter(|it| it.flags & access::ABSTRACT != 0);
            names.extend(open.map(|it| it.name.as_str()));
        }
        names.retain(|name| !["equals", "hashCode", "toString"].contains(name));
        names.len() <= 1
    }

    /// The instructions of a method that may run other code. Making a lambda counts as its call.
    fn uses_in(&self, member: Member) -> Vec<Insn> {
        let Some(class) = self.by_name.get(&member.class) else {
            return Vec::new();
        };
        let method = class.method(member.name, member.descriptor);
        let Some(body) = method.and_then(|it| class.body_of(it).ok()) else {
            return Vec::new();
        };
        let bootstraps = std::cell::LazyCell::new(|| class.bootstraps().unwrap_or_default());
        let mut uses = Vec::new();
        for insn in body.insns {
            match insn {
                Insn::Invoke(..) | Insn::Field(GETSTATIC | PUTSTATIC, _) | Insn::Typed(NEW, _) => {
                    uses.push(insn)
                }
                Insn::InvokeDynamic(site) => {
                    let bootstrap = bootstraps.get(usize::from(site.bootstrap));
                    for argument in bootstrap.iter().flat_map(|it| &it.arguments) {
                        if let Loadable::Handle(call) = argument {
                            uses.push(call.clone());
                        }
                    }
                }
                _ => {}
            }
        }
        uses
    }

    fn index(&self) -> &Index {
        self.reach.index.get_or_init(|| {
            let mut index = Index::default();
            for class in self.by_name.values() {
                for method in class.methods.iter().filter(|it| !it.is_static()) {
                    index
                        .declarers
                        .entry(method.selector())
                        .or_default()
                        .push(class.name);
                }
                for supertype in self.classes.supertypes(class.name) {
                    index
                        .subtypes
                        .entry(supertype.name)
                        .or_default()
                        .push(class.name);
                }
                for bootstrap in class.bootstraps().unwrap_or_default() {
                    if let [Loadable::MethodType(descriptor), Loadable::Handle(call), ..] =
                        &bootstrap.arguments[..]
                    {
                        index
                            .lambdas
                            .entry(*descriptor)
                            .or_default()
                            .push(call.clone());
                    }
                }
            }
            index
        })
    }
}
