//! The signs that two ways to walk a collection are not the same, although it keeps its contract.
//!
//! - A synchronized collection holds its lock throughout `forEach`, and not for an iterator.
//! - Another thread may change a list that is made for that. So may a listener or another action
//!   that the loop runs. An index then goes on in the new list, where an iterator fails or keeps to
//!   the old one.

use crate::normal::normalizer::Normalizer;
use pegjava_classfile::{Insn, Member, Name, Resolved, access};
use pegjava_peg::{Flow, FlowIndex, Inst, Value};
use rustc_hash::FxHashSet;

/// The classes that lock themselves in `forEach`.
const LOCKING_CLASSES: [&str; 4] = [
    "java/util/Hashtable",
    "java/util/Properties",
    "java/util/Stack",
    "java/util/Vector",
];
/// The methods of `Collections` that give such a collection.
const LOCKING_WRAPPERS: [&str; 8] = [
    "synchronizedCollection",
    "synchronizedList",
    "synchronizedMap",
    "synchronizedNavigableMap",
    "synchronizedNavigableSet",
    "synchronizedSet",
    "synchronizedSortedMap",
    "synchronizedSortedSet",
];
const COPYING_LIST: &str = "java/util/concurrent/CopyOnWriteArrayList";
/// So many methods are searched for the call of an action.
const MOST_METHODS: usize = 100;

impl Normalizer<'_, '_, '_> {
    /// Whether the receiver of `call` shows a sign of locking itself in `forEach`.
    pub(super) fn may_lock_itself(&self, flow: &Flow, call: &Inst) -> bool {
        let is_of_locking_class = self.member(call).is_some_and(|method| {
            let mut locking = LOCKING_CLASSES.iter();
            locking.any(|&class| self.is_subtype(method.class, class.into()))
        });
        let signs = [&LOCKING_CLASSES[..], &LOCKING_WRAPPERS[..]].concat();
        is_of_locking_class || self.is_kept_near(flow, call.args[0], &signs)
    }

    /// Whether the receiver of `call` shows a sign of being a list that threads share.
    pub(super) fn may_be_shared(&self, flow: &Flow, call: &Inst) -> bool {
        self.may_lock_itself(flow, call)
            || self.member(call).is_some_and(|it| it.class == COPYING_LIST)
            || self.is_kept_near(flow, call.args[0], &[COPYING_LIST])
    }

    /// Whether the method's class, or the one that `collection` comes from, has one of these texts.
    fn is_kept_near(&self, flow: &Flow, collection: Value, texts: &[&str]) -> bool {
        let index = FlowIndex::new(flow);
        let collection = self.behind_view(flow, &index, collection);
        let source = index
            .definition(collection)
            .and_then(|spot| self.member(flow.inst(spot)))
            .and_then(|member| self.side.program.unit(member.class));
        let (home, _) = self.at;
        let mut units = source.into_iter().chain([home]);
        units.any(|unit| texts.iter().any(|text| unit.class.pool.has_text(text)))
    }

    /// Whether an effect runs an action whose code is unknown, by itself or through the program.
    pub(super) fn may_run_action(&self, inst: &Inst) -> bool {
        let Some(&Insn::Invoke(_, first)) = self.insn(inst) else {
            return false;
        };
        let mut pending = vec![first];
        let mut seen = FxHashSet::default();
        while let Some(method) = pending.pop() {
            if self.is_action(method) || seen.len() > MOST_METHODS {
                return true;
            }
            let Some((unit, body)) = self.side.method(&method) else {
                continue;
            };
            for insn in unit.uses(body) {
                if let Insn::Invoke(_, callee) = insn
                    && seen.insert(callee)
                {
                    pending.push(callee);
                }
            }
        }
        false
    }

    /// Whether the method is abstract, is only called for its effects, and is for users to write.
    fn is_action(&self, method: Member) -> bool {
        if !method.descriptor.ends_with(")V") {
            return false;
        }
        match self.side.program.resolve(&method) {
            Resolved::Found(owner, flags) => {
                flags & access::ABSTRACT != 0 && is_for_users(owner.name)
            }
            _ => method.in_interface && is_for_users(method.class),
        }
    }
}

/// Whether programs implement the type to be called back. They do not for most of the JDK's.
fn is_for_users(class: Name) -> bool {
    if !class.starts_with("java/") {
        return !class.ends_with("Logger") && !class.ends_with("/Log");
    }
    ["/Runnable", "Consumer", "Listener", "Observer"]
        .iter()
        .any(|end| class.ends_with(end))
}
