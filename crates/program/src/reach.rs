//! Which of the input's methods one call may run, by the hierarchy of classes.
//!
//! The [`CallGraph`](crate::CallGraph) joins all methods of one name, so in a whole application
//! nearly every call reaches every method. This search tells classes apart, at a higher price for
//! each question. It also lacks the calls that lead through code outside the input, or through
//! reflection. Initializers only count in a search that starts at one.
//!
//! Methods are rewritten one by one, and two changes may together close a cycle. So a method also
//! counts as making each call that a rule might bring into it.

use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Bootstrap, Class, ClassLookup, Insn, Loadable, Member, Method, Name, Selector, access,
    named_class,
};
use pegjava_lift::{Memo, search_name};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::{Arc, OnceLock};

const INITIALIZER: &str = "<clinit>";

/// What a rule does to the methods that it changes.
pub struct Addition {
    /// An instruction of its left side.
    pub sought: Insn,
    /// An instruction of its right side.
    pub added: Insn,
}

/// The instructions that may run other code, for each method of one class.
type Uses = FxHashMap<Selector, Vec<Insn>>;

/// The searches of one input, and what they have found.
pub struct Reach<'a> {
    files: Vec<&'a [u8]>,
    classes: &'a dyn ClassLookup,
    /// What rules may add to a method, by the [`search_name`] of what they look for.
    additions: FxHashMap<Name, FxHashSet<Insn>>,
    index: OnceLock<Index>,
    uses: Memo<Name, Arc<Uses>>,
    /// For a class, those from which its instances in the input may have their methods.
    relatives: Memo<Name, Arc<FxHashSet<Name>>>,
    reached: Memo<Insn, Arc<FxHashSet<Member>>>,
    /// The methods that may run before the static fields that an instruction reads are set.
    too_early: Memo<Insn, Arc<FxHashSet<Member>>>,
}

#[derive(Default)]
struct Index {
    /// The position among the files of each version of a class.
    versions: FxHashMap<Name, Vec<usize>>,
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

impl<'a> Reach<'a> {
    /// Nothing is read until the first question.
    pub(crate) fn new(files: Vec<&'a [u8]>, classes: &'a dyn ClassLookup) -> Self {
        Reach {
            files,
            classes,
            additions: FxHashMap::default(),
            index: OnceLock::new(),
            uses: Memo::default(),
            relatives: Memo::default(),
            reached: Memo::default(),
            too_early: Memo::default(),
        }
    }

    /// Takes into account what these rules add. It must come before the first question.
    pub(crate) fn allow_for(&mut self, additions: &[Addition]) {
        for Addition { sought, added } in additions {
            if let Some(name) = search_name(sought) {
                let known = self.additions.entry(name).or_default();
                known.insert(added.clone());
            }
        }
    }

    /// The instructions of a method that may run other code, before or after rules have changed it.
    /// Making a lambda counts as its call.
    fn uses_among(&self, mut insns: Vec<Insn>, bootstraps: &[Bootstrap]) -> Vec<Insn> {
        let mut names = FxHashSet::default();
        let mut uses = Vec::new();
        while let Some(insn) = insns.pop() {
            if let Some(name) = search_name(&insn)
                && names.insert(name)
            {
                insns.extend(self.additions.get(&name).into_iter().flatten().cloned());
            }
            match insn {
                Insn::Invoke(..) | Insn::Field(GETSTATIC | PUTSTATIC, _) | Insn::Typed(NEW, _) => {
                    uses.push(insn);
                }
                Insn::InvokeDynamic(site) => {
                    let bootstrap = bootstraps.get(usize::from(site.bootstrap));
                    for argument in bootstrap.iter().flat_map(|it| &it.arguments) {
                        if let Loadable::Handle(call) = argument {
                            insns.push(call.clone());
                        }
                    }
                }
                _ => {}
            }
        }
        uses
    }

    /// Whether the instruction `call` may run `method`, directly or through others.
    pub fn may_lead_to(&self, call: &Insn, method: &Method) -> bool {
        let search = || Arc::new(self.reached_from(vec![call.clone()]));
        self.reached
            .get_or(call.clone(), search)
            .contains(&method.member())
    }

    /// Whether `method` may run while `class` is being initialized.
    pub fn may_initialize_with(&self, class: Name, method: &Method) -> bool {
        self.may_lead_to(&initializer_of(class), method)
    }

    /// Whether `insn`, if it stood in `method`, might read a static field that its initializer has
    /// yet to set.
    pub fn may_read_unset_field(&self, insn: &Insn, method: &Method) -> bool {
        self.too_early_for(insn).contains(&method.member())
    }

    /// The methods that may run while a class is being initialized whose static fields `insn` reads.
    ///
    /// A field may be a copy of one that was not set. But then its initializer has read that one,
    /// so the search goes on to the other initializer.
    pub(crate) fn too_early_for(&self, insn: &Insn) -> Arc<FxHashSet<Member>> {
        self.too_early.get_or(insn.clone(), || {
            let initializers = self.field_owners(insn).into_iter().map(initializer_of);
            Arc::new(self.reached_from(initializers.collect()))
        })
    }

    /// The classes whose static fields `start` reads, directly or through calls.
    fn field_owners(&self, start: &Insn) -> FxHashSet<Name> {
        let owner = |insn: Insn| match insn {
            Insn::Field(GETSTATIC, field) => Some(field.class),
            _ => None,
        };
        let methods = self.reached_from(vec![start.clone()]).into_iter();
        let insns = methods.flat_map(|method| self.uses_in(method));
        insns.chain([start.clone()]).filter_map(owner).collect()
    }

    /// The methods that the `pending` instructions may run.
    fn reached_from(&self, mut pending: Vec<Insn>) -> FxHashSet<Member> {
        let is_initializer =
            |insn: &Insn| matches!(insn, Insn::Invoke(_, it) if it.name == INITIALIZER);
        let follows_initializers = pending.iter().any(is_initializer);
        let mut reached = FxHashSet::default();
        let mut seen = FxHashSet::default();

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
            for target in self.targets(opcode, callee) {
                if reached.insert(target) {
                    pending.extend(self.uses_in(target));
                }
            }
        }
        reached
    }

    /// The methods that a call may run, lambdas aside.
    fn targets(&self, opcode: u8, callee: Member) -> Vec<Member> {
        let target_in = |class| Member {
            class,
            in_interface: false,
            ..callee
        };
        let classes = self.implementers(opcode, callee);
        classes.into_iter().map(target_in).collect()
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
        self.relatives.get_or(class, || {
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

    fn uses_in(&self, method: Member) -> Vec<Insn> {
        let read = || Arc::new(self.uses_of_class(method.class));
        let uses = self.uses.get_or(method.class, read);
        let own = uses.get(&(method.name, method.descriptor));
        own.cloned().unwrap_or_default()
    }

    fn uses_of_class(&self, name: Name) -> Uses {
        let positions = self.index().versions.get(&name).into_iter().flatten();
        let mut uses = Uses::default();
        for class in positions.filter_map(|&it| Class::parse(self.files[it]).ok()) {
            let bootstraps = class.bootstraps().unwrap_or_default();
            for method in &class.methods {
                let Ok(body) = class.body_of(method) else {
                    continue;
                };
                let own = self.uses_among(body.insns, &bootstraps);
                uses.entry(method.selector()).or_default().extend(own);
            }
        }
        uses
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let mut index = Index::default();
            for (position, file) in self.files.iter().enumerate() {
                if let Ok(class) = Class::parse(file) {
                    index.versions.entry(class.name).or_default().push(position);
                    self.add_to_index(&class, &mut index);
                }
            }
            index
        })
    }

    fn add_to_index(&self, class: &Class, index: &mut Index) {
        for method in class.methods.iter().filter(|it| !it.is_static()) {
            let declarers = index.declarers.entry(method.selector()).or_default();
            declarers.push(class.name);
        }
        for supertype in self.classes.supertypes(class.name) {
            let subtypes = index.subtypes.entry(supertype.name).or_default();
            subtypes.push(class.name);
        }
        for bootstrap in class.bootstraps().unwrap_or_default() {
            if let [Loadable::MethodType(descriptor), Loadable::Handle(call), ..] =
                &bootstrap.arguments[..]
            {
                let lambdas = index.lambdas.entry(*descriptor).or_default();
                lambdas.push(call.clone());
            }
        }
    }
}
