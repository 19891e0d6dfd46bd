//! The code of the input that a method runs through calls which name their targets.
//!
//! The search follows no override and is bounded, so it stays cheap in a whole application, where
//! nearly every call may reach every method. What it finds is only ever a reason to leave code alone.

use crate::input::Input;
use pegjava_classfile::{Class, Insn, Loadable, Member, Method};
use rustc_hash::FxHashSet;

/// One search looks into so many methods, the nearest first.
const MOST_METHODS: usize = 100;

/// The instructions of a method, with a call for each method handle that a call site takes.
fn insns_with_handles(class: &Class, method: &Method) -> Vec<Insn> {
    let mut insns = class.body_of(method).map_or(Vec::new(), |body| body.insns);
    let bootstraps = std::cell::LazyCell::new(|| class.bootstraps().unwrap_or_default());
    let mut handles = Vec::new();
    for insn in &insns {
        if let Insn::InvokeDynamic(site) = insn
            && let Some(bootstrap) = bootstraps.get(usize::from(site.bootstrap))
        {
            for argument in &bootstrap.arguments {
                if let Loadable::Handle(call) = argument {
                    handles.push(call.clone());
                }
            }
        }
    }
    insns.extend(handles);
    insns
}

impl<'a> Input<'a> {
    /// The instructions of `start`, and of the methods near it.
    pub fn code_near(&self, start: &Method) -> Vec<Insn> {
        let mut calls = vec![start.member()];
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        let mut next = 0;
        while let Some(call) = calls.get(next)
            && seen.len() < MOST_METHODS
        {
            next += 1;
            let Some((class, method)) = self.declared_method(call) else {
                continue;
            };
            if !seen.insert(method.member()) {
                continue;
            }
            let insns = insns_with_handles(class, method);
            for insn in &insns {
                if let Insn::Invoke(_, callee) = *insn {
                    calls.push(callee);
                }
            }
            found.extend(insns);
        }
        found
    }

    fn declared_method(&self, call: &Member) -> Option<(&'a Class<'a>, &'a Method<'a>)> {
        let declared_in = |name| {
            let class = *self.by_name.get(&name)?;
            Some((class, class.method(call.name, call.descriptor)?))
        };
        declared_in(call.class).or_else(|| declared_in(self.classes.declaration(call)?.0.name))
    }
}
