//! The digest of a symbol's content, which ties a baseline's finding to it.
//!
//! It covers the words of the definition, and of the types, attributes and metadata that it uses.
//! Names and numbers that shift are replaced by the order in which they occur. It also covers what
//! may change without a finding of its own: the local constants that the symbol uses. Debug
//! information is left out.

use pegjava_llvm_ir::{GlobalRef, Module, Reference, Span, Word};
use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};
use std::collections::VecDeque;

pub(super) fn digest(module: &Module, symbol: GlobalRef) -> [u8; 32] {
    let mut hasher = Sha256::new();
    let mut numbers: FxHashMap<Reference, usize> = FxHashMap::default();
    let mut pending = VecDeque::from([symbol.symbol().span]);
    while let Some(span) = pending.pop_front() {
        for word in without_debug_information(module, span) {
            match word.reference {
                Some(reference) if !is_stable(module, reference) => {
                    let next = numbers.len();
                    let number = numbers.entry(reference).or_insert_with(|| {
                        pending.extend(definition(module, reference));
                        next
                    });
                    hasher.update(format!("%{number}"));
                }
                _ => hasher.update(module.text(word.span)),
            }
            hasher.update([0]);
        }
    }
    hasher.finalize().into()
}

/// Whether the name identifies the thing. Changes to such a thing are findings of their own.
fn is_stable(module: &Module, reference: Reference) -> bool {
    let Reference::Global(name) = reference else {
        return false;
    };
    !module
        .global(name)
        .is_some_and(|it| it.constant && it.symbol.linkage.is_local())
}

fn definition(module: &Module, reference: Reference) -> Option<Span> {
    match reference {
        Reference::Global(name) => Some(module.lookup(name)?.symbol().span),
        _ => module.definitions.get(&reference).copied(),
    }
}

/// Leaves out `!dbg` and its node, debug records, and the fields of nodes such as `!DILocation`.
fn without_debug_information(module: &Module, span: Span) -> Vec<Word> {
    let mut kept: Vec<Word> = Vec::new();
    let mut words = module.words(span);
    while let Some(word) = words.next() {
        let text = module.text(word.span);
        if text == "!dbg" {
            kept.pop_if(|last| module.text(last.span) == ",");
            words.next();
        } else if text.starts_with("#dbg_")
            || text.starts_with("!DI") && module.source[word.span.end as usize..].starts_with('(')
        {
            let mut depth = 0;
            words.find(|inner| {
                match module.text(inner.span) {
                    "(" => depth += 1,
                    ")" => depth -= 1,
                    _ => {}
                }
                depth == 0
            });
        } else {
            kept.push(word);
        }
    }
    kept
}
