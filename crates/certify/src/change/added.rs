//! Certifies the methods that idioms add, and finds those that some code uses.
//!
//! An idiom writes such a method without frames. The search emits it again with them, and that
//! code is proved equal to what the idiom wrote.

use super::verifier::Verifier;
use crate::certificate::Refusal;
use pegjava_classfile::{Body, Bootstrap, Insn, Loadable, Member, VerifierConstraints};
use pegjava_laws::Workspace;
use pegjava_laws::idioms::{Added, AddedMethod};
use pegjava_lift::{SymbolTable, lift};
use pegjava_prove::{Settings, Tactics, prove};
use pegjava_saturate::{Budget, RuleSet};

/// Returns `added` with `bodies` as the code of its methods.
pub(super) fn certify_added(
    mut added: Added,
    bodies: &[Body],
    workspace: &Workspace,
    budget: Budget,
) -> Result<Added, Refusal> {
    if bodies.len() != added.methods.len() {
        return Err(Refusal::WrongDerivation("the idioms add other methods"));
    }
    for (method, body) in added.methods.iter_mut().zip(bodies) {
        check(method, body, workspace, budget)
            .map_err(|cause| Refusal::AddedMethod(cause.into()))?;
        method.body.clone_from(body);
    }
    Ok(added)
}

fn check(
    added: &AddedMethod,
    body: &Body,
    workspace: &Workspace,
    budget: Budget,
) -> Result<(), Refusal> {
    let method = &added.method;
    let verifier = Verifier {
        class: workspace.class,
        method,
        classes: workspace.input.classes,
        original: None,
        constraints: &VerifierConstraints::none_in(workspace.class),
    };
    verifier.check(body)?;
    let mut symbol_table = SymbolTable::new(method, workspace.input.classes);
    let written = lift(&added.body, method, &mut symbol_table)?;
    let emitted = lift(body, method, &mut symbol_table)?;
    let settings = Settings {
        symbols: &symbol_table.symbols,
        rules: &RuleSet::default(),
        budget,
        compares_lines: false,
        allows_added_reads: false,
        tactics: Tactics::WithoutSolver,
    };
    Ok(prove(&written, &emitted, settings)?)
}

/// The methods of `added` that `body` uses, directly or through others. `first_added` numbers its
/// first bootstrap.
pub(super) fn used_by<'a>(
    body: &Body,
    added: &'a Added,
    first_added: usize,
) -> Vec<&'a AddedMethod> {
    let mut used: Vec<&AddedMethod> = Vec::new();
    let mut pending = vec![body];
    while let Some(body) = pending.pop() {
        for insn in &body.insns {
            let calls =
                added_bootstrap(insn, added, first_added).map_or_else(|| vec![insn], handles_of);
            for call in calls {
                let Insn::Invoke(_, callee) = call else {
                    continue;
                };
                let is_called = |it: &&AddedMethod| {
                    (it.method.class, it.method.name) == (callee.class, callee.name)
                };
                if let Some(method) = added.methods.iter().find(is_called)
                    && !used.iter().any(is_called)
                {
                    used.push(method);
                    pending.push(&method.body);
                }
            }
        }
    }
    used
}

/// The bootstrap of a call site that the idioms brought in.
pub(super) fn added_bootstrap<'a>(
    insn: &Insn,
    added: &'a Added,
    first_added: usize,
) -> Option<&'a Bootstrap> {
    let Insn::InvokeDynamic(site) = insn else {
        return None;
    };
    added
        .bootstraps
        .get(usize::from(site.bootstrap).checked_sub(first_added)?)
}

/// The bootstrap's method, and the method handles among its arguments.
pub fn handles_of(bootstrap: &Bootstrap) -> Vec<&Insn> {
    let mut handles = vec![&bootstrap.method];
    for argument in &bootstrap.arguments {
        if let Loadable::Handle(handle) = argument {
            handles.push(handle);
        }
    }
    handles
}

/// The methods that `body` calls, or names in a call site. `bootstraps` are those of its class.
pub fn callees_of(body: &Body, bootstraps: &[Bootstrap]) -> Vec<Member> {
    let mut callees = Vec::new();
    for insn in &body.insns {
        let used = match insn {
            Insn::InvokeDynamic(site) => bootstraps
                .get(usize::from(site.bootstrap))
                .map_or(Vec::new(), handles_of),
            Insn::Invoke(..) => vec![insn],
            _ => continue,
        };
        for used in used {
            if let &Insn::Invoke(_, callee) = used {
                callees.push(callee);
            }
        }
    }
    callees
}
