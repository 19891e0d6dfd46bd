//! Which of the input's methods one call may run, by the hierarchy of classes.
//!
//! The [`CallGraph`](crate::CallGraph) joins all methods of one name, so in a whole application
//! nearly every call reaches every method. This search tells classes apart, at a higher price for
//! each question. It also lacks the calls that lead through code outside the input, or through
//! reflection. Initializers only count in a search that starts at one.
//!
//! Methods are rewritten one by one, and two changes may together close a cycle. So a method also
//! counts as making each call that a rule might bring into it.

use crate::input::Input;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Bootstrap, Class, Insn, Loadable, Member, Method, Name, Selector, access, named_class,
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

/// What the searches of one input share.
#[derive(Default)]
pub(crate) struct Reach<'a> {
    files: &'a [&'a [u8]],
    /// What rules may add to a method, by the [`search_name`] of what they look for.
    additions: FxHashMap<Name, FxHashSet<Insn>>,
    index: OnceLock<Index>,
    uses: Memo<Name, Arc<Uses>>,
    /// For a class, those from which its instances in the input may have their methods.
    relatives: Memo<Name, Arc<FxHashSet<Name>>>,
    reached: Memo<Insn, Arc<FxHashSet<Member>>>,
    /// The classes whose static fields an instruction reads.
    field_owners: Memo<Insn, Arc<FxHashSet<Name>>>,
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
    pub fn new(files: &'a [&'a [u8]], additions: &[Addition]) -> Self {
        let mut reach = Reach {
            files,
            ..Reach::default()
        };
        reach.allow_for(additions);
        reach
    }

    fn allow_for(&mut self, additions: &[Addition]) {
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
}

impl Input<'_> {
    /// Takes into account further rules, beside those of the library.
    pub fn with_additions(mut self, additions: &[Addition]) -> Self {
        self.reach.allow_for(additions);
        self
    }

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

    /// Whether `insn`, if it stood in `method`, might read a static field that its initializer has
    /// yet to set. Of a call, only the code in the callee's own class counts.
    pub fn may_read_unset_field(&self, insn: &Insn, method: &Method) -> bool {
        let search = || Arc::new(self.field_owners(insn));
        let owners = self.reach.field_owners.get_or(insn.clone(), search);
        owners
            .iter()
            .any(|&owner| self.may_initialize_with(owner, method))
    }

    fn field_owners(&self, start: &Insn) -> FxHashSet<Name> {
        let mut pending = match *start {
            Insn::Field(GETSTATIC, field) => return FxHashSet::from_iter([field.class]),
            Insn::Invoke(opcode, callee) => self.targets(opcode, callee),
            _ => Vec::new(),
        };
        let mut owners = FxHashSet::default();
        let mut seen = FxHashSet::default();
        while let Some(target) = pending.pop() {
            if !seen.insert(target) {
                continue;
            }
            for insn in self.uses_in(target) {
                match insn {
                    Insn::Field(GETSTATIC, field) => _ = owners.insert(field.class),
                    Insn::Invoke(_, callee) if callee.class == target.class => pending.push(callee),
                    _ => {}
                }
            }
        }
        owners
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

    fn uses_in(&self, method: Member) -> Vec<Insn> {
        let read = || Arc::new(self.uses_of_class(method.class));
        let uses = self.reach.uses.get_or(method.class, read);
        let own = uses.get(&(method.name, method.descriptor));
        own.cloned().unwrap_or_default()
    }

    fn uses_of_class(&self, name: Name) -> Uses {
        let positions = self.index().versions.get(&name).into_iter().flatten();
        let mut uses = Uses::default();
        for class in positions.filter_map(|&it| Class::parse(self.reach.files[it]).ok()) {
            let bootstraps = class.bootstraps().unwrap_or_default();
            for method in &class.methods {
                let Ok(body) = class.body_of(method) else {
                    continue;
                };
                let own = self.reach.uses_among(body.insns, &bootstraps);
                uses.entry(method.selector()).or_default().extend(own);
            }
        }
        uses
    }

    fn index(&self) -> &Index {
        self.reach.index.get_or_init(|| {
            let mut index = Index::default();
            for (position, file) in self.reach.files.iter().enumerate() {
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
