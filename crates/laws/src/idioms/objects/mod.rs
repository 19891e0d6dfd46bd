//! Objects that need not exist.

mod hash;
mod inlining;
mod layout;
mod scalars;

pub(crate) use hash::hash_in_place;
pub(crate) use scalars::as_scalars;

use crate::idioms::{Setting, jdk};
use pegjava_classfile::opcode::NEW;
use pegjava_classfile::{Insn, Name, Type};
use pegjava_lift::SymbolTable;
use pegjava_peg::{Flow, Source};

/// Whether every object should go, and not only those that a JIT must allocate.
fn takes_all(setting: &Setting) -> bool {
    !setting.choice.is_for_jit || setting.may_call.is_some()
}

/// The classes whose objects the method may merge or make.
pub(crate) fn candidates(flow: &Flow, symbol_table: &SymbolTable, setting: &Setting) -> Vec<Name> {
    let params = flow.blocks.iter().flat_map(|block| &block.params);
    let mut classes: Vec<_> = params
        .filter_map(|&it| {
            if let Source::Merge(class) = flow.values[it].source {
                Some(symbol_table.class_name(class?))
            } else {
                None
            }
        })
        .collect();
    for insn in symbol_table
        .symbols
        .effects
        .ids()
        .filter(|_| takes_all(setting))
        .map(|id| symbol_table.insn(id))
    {
        if let (Insn::Typed(NEW, _) | Insn::Invoke(..), Ok(Some(Type::Object(class)))) =
            (insn, insn.declared_result())
        {
            classes.push(class);
        }
    }
    let is_small = |class: Name| {
        setting
            .callees
            .and_then(|it| it.class(class))
            .is_some_and(layout::is_small_value)
    };
    classes.retain(|&class| class != jdk::STRING && jdk::is_plain(class) || is_small(class));
    classes.sort();
    classes.dedup();
    classes
}
