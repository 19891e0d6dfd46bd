//! Which methods read and write a field.

use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Member, Name, access, descriptor_parts, package_of};
use pegjava_sandbox::{Classes, Field, LoadedMethod, OBJECT, Origin, Trace, class_in};
use rustc_hash::{FxHashMap, FxHashSet};

/// The search for the methods that lead to one looks at no more than these.
const MOST_CALLERS: usize = 32;

/// What the code of one method does with a field. Initializers do not count for the fields that
/// they set up.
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

    /// Whether the method takes no part in the traced call, and looks at what that has left in the
    /// field.
    pub fn is_onlooker(&self, trace: &Trace) -> bool {
        self.reads
            && (self.stores == 0 || self.is_main())
            && !trace.methods.contains(&self.method.member())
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
        if !field.has(access::PRIVATE) {
            self.index_input(classes);
        }
        if !self.indexed.contains(&field.member.class) {
            let host = classes
                .load(field.member.class)
                .and_then(|owner| Some(owner.file.as_ref()?.nest_host()));
            let mates =
                host.and_then(|host| Some(classes.load(host)?.file.as_ref()?.nest_members()));
            for name in [field.member.class]
                .into_iter()
                .chain(host)
                .chain(mates.unwrap_or_default())
            {
                self.index(name, classes);
            }
        }
        self.uses.get(&field.member).map_or(&[], Vec::as_slice)
    }

    /// The methods that a client may call in order to run `method`. That is itself, unless it is
    /// internal.
    ///
    /// A package-private method is not internal if the input has a client for it, outside the
    /// traced call.
    pub fn entry_points(
        &mut self,
        method: &LoadedMethod<'a>,
        trace: &Trace,
        classes: &mut Classes<'a>,
    ) -> Vec<LoadedMethod<'a>> {
        let mut entry_points = Vec::new();
        let mut pending = vec![method.clone()];
        let mut seen = FxHashSet::default();
        while let Some(method) = pending.pop() {
            if seen.len() == MOST_CALLERS
                || !seen.insert(method.member())
                || method.member().name == "<clinit>"
            {
                continue;
            }
            if method.is_api(method.class.is_package_api()) {
                entry_points.push(method);
                continue;
            }
            let may_have_clients = method.is_api(true) && method.class.origin == Origin::Input;
            if may_have_clients {
                self.index_input(classes);
            }
            let callers = self
                .callers
                .get(&method.member())
                .map_or(&[][..], Vec::as_slice);
            let is_client = |caller: &LoadedMethod| {
                let is_foreign = caller.class.name != method.class.name;
                is_foreign && !trace.methods.contains(&caller.member()) && !sets_up(caller, &method)
            };
            if may_have_clients && !method.is_initializer() && callers.iter().any(is_client) {
                entry_points.push(method);
            } else {
                pending.extend(callers.iter().take(MOST_CALLERS).cloned());
            }
        }
        entry_points
    }

    fn index_input(&mut self, classes: &mut Classes<'a>) {
        if !self.has_whole_input {
            self.has_whole_input = true;
            for name in classes.source.input_classes() {
                self.index(name, classes);
            }
        }
    }

    fn index(&mut self, name: Name, classes: &mut Classes<'a>) {
        if !self.indexed.insert(name) {
            return;
        }
        let Some(class) = classes.load(name) else {
            return;
        };
        for method in class.own_methods() {
            for insn in method.decode().iter().flat_map(|body| &body.insns) {
                match insn {
                    Insn::Field(opcode, named) if !named.class.starts_with("java/") => {
                        if let Some(field) = classes.field(named) {
                            self.add_use(&method, &field, matches!(*opcode, PUTFIELD | PUTSTATIC));
                        }
                    }
                    Insn::Invoke(_, callee) if package_of(&callee.class) == package_of(&name) => {
                        self.callers
                            .entry(Member {
                                in_interface: false,
                                ..*callee
                            })
                            .or_default()
                            .push(method.clone());
                    }
                    _ => {}
                }
            }
        }
    }

    fn add_use(&mut self, method: &LoadedMethod<'a>, field: &Field, is_store: bool) {
        let initializer = if field.has(access::STATIC) {
            "<clinit>"
        } else {
            "<init>"
        };
        if method.member().name == initializer && method.class.inherits_from(&field.member.class) {
            return;
        }
        let uses = self.uses.entry(field.member).or_default();
        if uses
            .last()
            .is_none_or(|last| last.method.member() != method.member())
        {
            uses.push(FieldUse {
                method: method.clone(),
                reads: false,
                stores: 0,
            });
        }
        let own = uses.last_mut().expect("the method has an entry");
        own.reads |= !is_store;
        own.stores += usize::from(is_store);
    }
}

/// Whether code other than the traced call may look at the field.
pub(crate) fn is_watched(field: &Field, uses: &[FieldUse], trace: &Trace) -> bool {
    !field.has(access::PRIVATE) || uses.iter().any(|it| it.is_onlooker(trace))
}

/// Whether `caller` only sets up objects or static fields of the class of `method`, which nobody
/// else has seen yet.
fn sets_up(caller: &LoadedMethod, method: &LoadedMethod) -> bool {
    let result = descriptor_parts(caller.member().descriptor.as_str())
        .and_then(|(_, result)| class_in(result));
    caller.is_initializer()
        || result.is_some_and(|result| result != OBJECT && method.class.inherits_from(&result))
}
