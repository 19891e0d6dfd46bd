//! Undoes the calling conventions that an optimizer gives to local functions.
//!
//! A convention only says how a call and its callee pass values. So if all calls of a function are
//! known, and have its convention and its type, they may all take C's convention with it, and no run
//! changes. The proofs are about the second module after that change.

use super::usage::Usage;
use pegjava_llvm_ir::{AttributeFlag, Flags, Function, Module, Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// What was undone in a module.
#[derive(Default)]
pub(super) struct Conventions {
    /// The convention that each function has lost.
    pub lost: FxHashMap<Name, Name>,
    /// Those functions and their callers.
    pub touched: FxHashSet<Name>,
    /// The words that still name those conventions in the module's text.
    words: Vec<Span>,
}

impl Conventions {
    /// Gives C's convention back to the functions of `after` that have it in `before`.
    pub fn undo(before: &Module, after: &mut Module) -> Conventions {
        let lost = removable(before, after);
        let mut touched = FxHashSet::default();
        let mut places = Vec::new();
        for function in &mut after.functions {
            let name = function.name();
            if lost.contains_key(&name) {
                touched.insert(name);
                places.push((function.symbol.span, function.convention.take()));
            }
            for instruction in function
                .body
                .iter_mut()
                .flat_map(|body| &mut body.instructions)
            {
                if let Some(call) = instruction.op.as_call_mut()
                    && call
                        .callee_name()
                        .is_some_and(|callee| lost.contains_key(&callee))
                {
                    touched.insert(name);
                    places.push((instruction.span, call.convention.take()));
                }
            }
        }
        let word_in = |(span, convention): (Span, Option<Name>)| {
            let convention = convention?;
            after
                .words(span)
                .map(|word| word.span)
                .find(|&word| after.text(word) == convention)
        };
        let words = places.into_iter().filter_map(word_in).collect();
        Conventions {
            lost,
            touched,
            words,
        }
    }

    /// The module's text with spaces in place of the conventions, so that its spans still hold.
    pub fn text_of(&self, after: &Module) -> String {
        let mut text = after.source.clone();
        for word in &self.words {
            text.replace_range(word.range(), &" ".repeat(word.range().len()));
        }
        text
    }
}

/// The functions whose new convention can be undone, each with that convention.
fn removable(before: &Module, after: &Module) -> FxHashMap<Name, Name> {
    let new_convention = |new: &Function| {
        let old = before.function(new.name())?;
        let convention = new.convention?;
        let is_plain = new.symbol.linkage.is_local()
            && !new.signature.variadic
            && !new.attributes.has(AttributeFlag::Naked);
        let is_new = old.convention.is_none() && matches!(convention.as_str(), "fastcc" | "coldcc");
        (is_plain && is_new).then_some((new.name(), convention))
    };
    let mut functions: FxHashMap<_, _> =
        after.functions.iter().filter_map(new_convention).collect();
    if functions.is_empty() {
        return functions;
    }
    let usage = Usage::of(after);
    functions.retain(|&name, _| usage.is_hidden(name));

    for caller in &after.functions {
        for instruction in caller.body.iter().flat_map(|body| &body.instructions) {
            let Some(call) = instruction.op.as_call() else {
                continue;
            };
            // Such a call ties the conventions of both functions together.
            let is_forced_tail = instruction.flags.contains(Flags::MUSTTAIL);
            if is_forced_tail {
                functions.remove(&caller.name());
            }
            if let Some(callee) = call.callee_name().and_then(|name| after.function(name))
                && (is_forced_tail
                    || call.convention != callee.convention
                    || call.signature != callee.signature)
            {
                functions.remove(&callee.name());
            }
        }
    }
    functions
}
