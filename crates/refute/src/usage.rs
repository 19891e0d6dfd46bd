//! Which methods read and write a field.

use crate::classes::{Classes, Field, LoadedClass, LoadedMethod, Origin};
use crate::sandbox::Trace;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Member, Name, access, package_of};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// The search for the methods that lead to one looks at no more than these.
const MOST_CALLERS: usize = 32;

/// What the code of one method does with a field. Initializers do not count for the fields that they set up.
#[derive(Clone)]
pub(crate) struct FieldUse<'a> {
    pub method: LoadedMethod<'a>,
    pub reads: bool,
    /// The number of instructions that store to it.
    pub stores: usize,
}

impl FieldUse<'_> {
    pub fn is_main(&self) -> bool {
        self.method.member().name == "main" && self.method.has(access::STATIC)
    }

    /// Whether the method takes no part in the traced call, and looks at what that has left in the field.
    pub fn is_onlooker(&self, trace: &Trace) -> bool {
        self.reads && (self.stores == 0 || self.is_main()) && !trace.methods.contains(&self.method.member())
    }
}

/// An index of code, which grows as fields are asked about.
#[derive(Default)]
pub(crate) struct Usage<'a> {
    indexed: FxHashSet<Name>,
    has_whole_input: bool,
    uses: FxHashMap<Member, Vec<FieldUse<'a>>>,
    /// The callers of each method in its own package.
    callers: FxHashMap<Member, Vec<LoadedMethod<'a>>>,
}

impl<'a> Usage<'a> {
    /// The uses in the field's own nest, and in the input.
    pub fn of(&mut self, field: &Field, classes: &mut Classes<'a>) -> &[FieldUse<'a>] {
        if !field.has(access::PRIVATE) && !self.has_whole_input {
            self.has_whole_input = true;
            for name in classes.source.input_classes() {
                self.index(name, classes);
            }
        }
        if !self.indexed.contains(&field.member.class) {
            let host = classes.load(field.member.class).and_then(|owner| Some(owner.file.as_ref()?.nest_host()));
            let mates = host.and_then(|host| Some(classes.load(host)?.file.as_ref()?.nest_members()));
            for name in [field.member.class].into_iter().chain(host).chain(mates.unwrap_or_default()) {
                self.index(name, classes);
            }
        }
        self.uses.get(&field.member).map_or(&[], Vec::as_slice)
    }

    /// The methods that a client may call in order to run `method`. That is itself, unless it is internal.
    pub fn entry_points(&self, method: &LoadedMethod<'a>) -> Vec<LoadedMethod<'a>> {
        let mut entry_points = Vec::new();
        let mut pending = vec![method];
        let mut seen = FxHashSet::default();
        while let Some(method) = pending.pop() {
            if seen.len() == MOST_CALLERS || !seen.insert(method.member()) || method.member().name == "<clinit>" {
                continue;
            }
            if method.is_api(method.class.is_package_api()) {
                entry_points.push(method.clone());
            } else {
                pending.extend(self.callers.get(&method.member()).into_iter().flatten().take(MOST_CALLERS));
            }
        }
        entry_points
    }

    fn index(&mut self, name: Name, classes: &mut Classes<'a>) {
        if !self.indexed.insert(name) {
            return;
        }
        let Some(class) = classes.load(name) else { return };
        for method in class.own_methods() {
            for insn in method.decode().iter().flat_map(|body| &body.insns) {
                match insn {
                    Insn::Field(opcode, named) if !named.class.starts_with("java/") => {
                        if let Some(field) = classes.field(named) {
                            self.add_use(&method, &field, matches!(*opcode, PUTFIELD | PUTSTATIC));
                        }
                    }
                    Insn::Invoke(_, callee) if package_of(&callee.class) == package_of(&name) => {
                        self.callers.entry(Member { in_interface: false, ..*callee }).or_default().push(method.clone());
                    }
                    _ => {}
                }
            }
        }
    }

    fn add_use(&mut self, method: &LoadedMethod<'a>, field: &Field, is_store: bool) {
        let initializer = if field.has(access::STATIC) { "<clinit>" } else { "<init>" };
        if method.member().name == initializer && method.class.inherits_from(&field.member.class) {
            return;
        }
        let uses = self.uses.entry(field.member).or_default();
        if uses.last().is_none_or(|last| last.method.member() != method.member()) {
            uses.push(FieldUse { method: method.clone(), reads: false, stores: 0 });
        }
        let own = uses.last_mut().expect("the method has an entry");
        own.reads |= !is_store;
        own.stores += usize::from(is_store);
    }
}

/// Whether a field looks like a lazily filled cache: a method with a result reads it, branches, and then stores to it.
pub(crate) fn is_cache(field: &Field, classes: &mut Classes) -> bool {
    if field.has(access::FINAL) || field.origin == Origin::Jdk {
        return false;
    }
    let Some(owner) = classes.load(field.member.class) else { return false };
    owner.cache_fields.get_or_init(|| cache_fields(&owner)).contains(&field.member.name)
}

fn cache_fields(class: &Rc<LoadedClass>) -> FxHashSet<Name> {
    let mut caches = FxHashSet::default();
    for method in class.own_methods().filter(|method| !method.member().descriptor.ends_with(")V")) {
        let mut read = Vec::new();
        let mut tested = FxHashSet::default();
        for insn in method.decode().iter().flat_map(|body| &body.insns) {
            match insn {
                Insn::Field(GETFIELD | GETSTATIC, field) if field.class == class.name => read.push(field.name),
                Insn::Field(PUTFIELD | PUTSTATIC, field) if tested.contains(&field.name) => {
                    caches.insert(field.name);
                }
                Insn::Branch(..) => tested.extend(read.drain(..)),
                _ => {}
            }
        }
    }
    caches
}
