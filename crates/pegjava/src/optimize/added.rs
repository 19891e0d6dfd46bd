//! Turns the methods that the idioms add into proved code.

use super::Run;
use pegjava_classfile::{
    Body, Bootstrap, Class, Insn, Loadable, PoolAdditions, VerifierConstraints, assemble, decode,
    verify,
};
use pegjava_idioms::{Added, AddedMethod};
use pegjava_lift::{SymbolTable, lift};
use pegjava_prove::{Settings, prove};
use pegjava_revert::{Original, revert};
use pegjava_saturate::RuleSet;
use std::error::Error;

/// The JVM infers the types of an older class's code, and reads no frames.
const FIRST_VERSION_WITH_FRAMES: u16 = 50;

impl Run<'_> {
    /// Gives the method its frames, and proves that its bytes do what the idiom wrote.
    pub(super) fn complete(
        &self,
        added: &mut AddedMethod,
        class: &Class,
    ) -> Result<(), Box<dyn Error>> {
        let method = &added.method;
        let mut symbol_table = SymbolTable::new(method, self.classes);
        let mut written = lift(&added.body, method, &mut symbol_table)?;
        written.declare_merges(symbol_table.class_id("java/lang/Object".into()));
        // Verifying it may load no class.
        let mut constraints = VerifierConstraints::new(class.name);
        constraints.is_inferred = class.version < FIRST_VERSION_WITH_FRAMES;
        let original = Original {
            method,
            body: &added.body,
            constraints: &constraints,
            symbol_table: &symbol_table,
            keeps_variables: false,
        };
        let reverted = revert(without_variables(written.clone()), &original)?;

        let mut pool = PoolAdditions::new(&class.pool);
        let assembled = assemble(&reverted, method, &mut pool, self.switch_style())?;
        let body = decode(&assembled.attribute, method, &pool)?;
        verify(&body, method, class.version)?.implied_by(&constraints, self.classes)?;
        let emitted = lift(&body, method, &mut symbol_table)?;
        let settings = Settings {
            symbols: &symbol_table.symbols,
            rules: &RuleSet::default(),
            budget: self.options.effort.proof_budget(),
            compares_lines: false,
            allows_added_reads: false,
            is_persistent: true,
        };
        prove(&written, &emitted, settings).map_err(|cause| cause.to_string())?;
        added.body = body;
        Ok(())
    }
}

/// The input had none of an added method's variables, so each is cleared after its last use.
fn without_variables(mut flow: pegjava_peg::Flow) -> pegjava_peg::Flow {
    for block in flow.blocks.iter_mut() {
        block.insts.retain(|inst| !inst.is_note());
    }
    flow
}

/// The methods of `added` that `body` uses, directly or through others. `first_added` numbers its first bootstrap.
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
pub(super) fn handles_of(bootstrap: &Bootstrap) -> Vec<&Insn> {
    let mut handles = vec![&bootstrap.method];
    for argument in &bootstrap.arguments {
        if let Loadable::Handle(handle) = argument {
            handles.push(handle);
        }
    }
    handles
}
