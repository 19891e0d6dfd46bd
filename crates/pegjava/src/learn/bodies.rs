//! Finds the bodies that a learned rule rests on, and writes them as its `given` clauses.

use super::members::java_type_with;
use super::teacher::Teacher;
use pegjava_classfile::{
    Insn, Member, Name, PoolAdditions, decode, descriptor_of, descriptor_parts,
};
use pegjava_refute::fingerprint;
use pegjava_saturate::Rule;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// A call, and the class that makes it.
pub(super) struct Call {
    pub caller: Name,
    pub insn: Insn,
    /// The proof may have looked into its body.
    pub is_read: bool,
}

/// Writes one `given` clause. Nested classes keep their `$`, so that any name is read back as it
/// was.
pub(super) fn clause(class: &str, name: &str, descriptor: &str, fingerprint: &str) -> String {
    let written = |descriptor: &str| java_type_with(descriptor, &['/']);
    let (parameters, result) = descriptor_parts(descriptor).unwrap_or_default();
    let parameters: Vec<_> = parameters.into_iter().map(written).collect();
    let owner = written(&descriptor_of(class.into()));
    format!(
        "given {} {owner}.{name}({}) = {fingerprint}",
        written(result),
        parameters.join(", ")
    )
}

impl Teacher<'_> {
    /// The clauses for a rule with these calls: the bodies that were read and all that those call,
    /// and the bodies behind the earlier learned rules about any of them.
    pub fn given_clauses(&self, mut pending: Vec<Call>) -> BTreeSet<String> {
        let mut clauses = BTreeSet::new();
        let mut seen = FxHashSet::default();
        while let Some(call) = pending.pop() {
            let Call {
                caller,
                insn,
                is_read,
            } = call;
            let Insn::Invoke(_, member) = insn else {
                continue;
            };
            if !seen.insert((member, is_read)) {
                continue;
            }
            let rules = self.learned_rules_about(&member);
            for given in rules.flat_map(|rule| &rule.given) {
                clauses.insert(clause(
                    &given.class,
                    &given.name,
                    &given.descriptor,
                    &given.fingerprint,
                ));
            }
            if is_read
                && let Some((class, method)) = self.callees.certain_target(caller, &insn)
                && let Some(fingerprint) = fingerprint(class, method)
                && let Some(code) = method.code()
                && let Ok(body) = decode(code, method, &PoolAdditions::new(&class.pool))
            {
                clauses.insert(clause(
                    &member.class,
                    &member.name,
                    &member.descriptor,
                    &fingerprint,
                ));
                pending.extend(body.insns.into_iter().map(|insn| Call {
                    caller: class.name,
                    insn,
                    is_read,
                }));
            }
        }
        clauses
    }

    fn learned_rules_about(&self, member: &Member) -> impl Iterator<Item = &Rule> {
        let is_member = |number: u32| {
            let declared = &self.enabled.declarations[number as usize];
            member.class == declared.class
                && member.name == declared.name
                && member.descriptor == declared.descriptor()
        };
        self.enabled.rules.rules.iter().filter(move |rule| {
            let mut members = rule
                .rewrites
                .iter()
                .flat_map(|rewrite| rewrite.left.declared_members());
            !rule.given.is_empty() && members.any(|(number, _)| is_member(number))
        })
    }
}
