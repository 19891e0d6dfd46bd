//! Pairs the anonymous data of two modules, such as string literals.
//!
//! `unnamed_addr` lets equal constants be merged. It does not let one be split, since two pointers
//! into it would then point into two objects. So each constant of the first module must have a
//! single partner in the second, throughout the module.

use super::pair::Pair;
use pegjava_llvm_ir::{Constant, Global, GlobalRef, Module, Name};
use rustc_hash::{FxHashMap, FxHashSet};

/// What has become of the anonymous data of the first module.
#[derive(Default)]
pub(super) struct Partners {
    /// The data of the second module that first stands in the place of each.
    pub first: FxHashMap<Name, Name>,
    /// The data that has more than one partner.
    pub split: FxHashSet<Name>,
}

impl Partners {
    pub fn of(pair: &Pair) -> Partners {
        let mut partners = Partners::default();
        for symbol in pair.modules[1].symbols() {
            let in_after = occurrences(pair, symbol);
            let in_before = match pair.modules[0].lookup(symbol.symbol().name) {
                Some(old) if is_compared_by_content(pair, old) => occurrences(pair, old),
                // A proof knows data by its name.
                _ => in_after.clone(),
            };
            for (old, new) in in_before.into_iter().zip(in_after) {
                partners.add(pair.modules, old, new);
            }
        }
        partners
    }

    fn add(&mut self, [before, after]: [&Module; 2], old: Name, new: Name) {
        let is_equal = before.global(old).map(content) == after.global(new).map(content);
        if is_equal && *self.first.entry(old).or_insert(new) != new {
            self.split.insert(old);
        }
    }

    /// For data that only the first module has, equal data of it that the second has kept.
    pub fn merged(&self, pair: &Pair) -> FxHashMap<Name, Name> {
        let [before, after] = pair.modules;
        let is_gone = |name: Name| after.lookup(name).is_none();
        let anonymous = before
            .globals
            .iter()
            .filter(|it| pair.anonymous.contains(&it.symbol.name));
        let (gone, kept): (Vec<_>, Vec<_>) = anonymous.partition(|it| is_gone(it.symbol.name));
        let kept: FxHashMap<_, _> = kept
            .into_iter()
            .map(|it| (content(it), it.symbol.name))
            .collect();

        // A proof may read the old name from a constant that is gone, and would see two objects.
        let holders = before
            .globals
            .iter()
            .filter(|it| it.constant && is_gone(it.symbol.name));
        let held: FxHashSet<_> = holders
            .flat_map(|it| GlobalRef::Variable(it).uses())
            .collect();
        let merge = |variable: &Global| {
            let old = variable.symbol.name;
            let new = *kept.get(&content(variable))?;
            let fits = self.first.get(&old).is_none_or(|&partner| partner == new);
            (fits && !held.contains(&old)).then_some((old, new))
        };
        gone.into_iter().filter_map(merge).collect()
    }
}

/// All that tells anonymous data apart.
#[derive(PartialEq, Eq, Hash)]
struct Content<'a> {
    initializer: Option<&'a Constant>,
    align: Option<u64>,
    address_space: u32,
}

fn content(variable: &Global) -> Content<'_> {
    Content {
        initializer: variable.initializer.as_ref(),
        align: variable.symbol.align,
        address_space: variable.symbol.address_space,
    }
}

fn is_compared_by_content(pair: &Pair, symbol: GlobalRef) -> bool {
    match symbol {
        GlobalRef::Function(function) => pair.same_code.contains(&function.name()),
        GlobalRef::Variable(_) | GlobalRef::Alias(_) => true,
    }
}

/// Each use of anonymous data in a definition, in order.
fn occurrences(pair: &Pair, symbol: GlobalRef) -> Vec<Name> {
    let mut names = Vec::new();
    symbol.walk_constants(&mut |constant| {
        names.extend(
            constant
                .as_global()
                .filter(|it| pair.anonymous.contains(it)),
        );
    });
    names
}

/// The variables that are anonymous in each module that has them, with one alignment.
pub(super) fn anonymous_variables(modules: [&Module; 2]) -> FxHashSet<Name> {
    let is_anonymous = |name: Name| match modules.map(|module| module.lookup(name)) {
        [
            Some(GlobalRef::Variable(old)),
            Some(GlobalRef::Variable(new)),
        ] => old.is_anonymous() && new.is_anonymous() && old.symbol.align == new.symbol.align,
        [Some(GlobalRef::Variable(only)), None] | [None, Some(GlobalRef::Variable(only))] => {
            only.is_anonymous()
        }
        _ => false,
    };
    let names = modules
        .into_iter()
        .flat_map(|module| &module.globals)
        .map(|it| it.symbol.name);
    names.filter(|&name| is_anonymous(name)).collect()
}
