//! What differs between two modules outside the bodies of their functions.
//!
//! Every property of the module and of each symbol is compared. A change counts as one in behaviour
//! unless a rule here shows that no program can tell. These things are no finding:
//! - A declaration, or a definition that nothing outside can need, which only one side has. The
//!   verdicts on its users cover it. But the second module must not use a new one that is not local.
//! - The attributes on the declaration of an intrinsic, which LLVM sets itself on reading.
//! - The header of a function with an exact definition, apart from its symbol and how it is called.
//!   Its verdict covers the rest.

mod functions;
mod list;
mod properties;
mod variables;

pub(super) use list::Change;

use super::attributes::is_comparison_of_bytes;
use super::pair::Pair;
use super::settings::{FOR_TOOLS, settings};
use list::{List, Weight, joined};
use pegjava_llvm_ir::{ConstantKind, GlobalRef, Name, Symbol};
use std::collections::BTreeSet;

pub(super) fn changes(pair: &Pair) -> Vec<Change> {
    let mut list = List {
        pair,
        symbol: None,
        kind: "module",
        found: Vec::new(),
    };
    list.compare_modules();
    for name in pair.names() {
        list.symbol = Some(name);
        list.compare_symbols(pair.symbols(name));
    }
    list.found
}

impl List<'_> {
    fn compare_modules(&mut self) {
        let modules = self.pair.modules;
        self.compare(
            "data layout",
            modules.map(|it| Some(&it.layout.text)),
            Weight::Meaning,
        );
        self.compare(
            "target triple",
            modules.map(|it| it.triple),
            Weight::Meaning,
        );
        self.compare(
            "module assembly",
            modules.map(|it| Some(joined(&it.assembly))),
            Weight::State,
        );

        let settings = modules.map(settings);
        let names: BTreeSet<_> = settings.iter().flatten().map(|it| it.name).collect();
        for name in names {
            let contents = settings.each_ref().map(|side| {
                let named = side.iter().filter(|it| it.name == name);
                named.map(|it| &it.content).collect::<Vec<_>>()
            });
            if contents[0] != contents[1] {
                let weight = if FOR_TOOLS.contains(&name) {
                    Weight::Harmless
                } else {
                    Weight::State
                };
                let texts = contents.map(|it| format!("{it:?}"));
                self.note(format!("the metadata `{name}` has changed"), texts, weight);
            }
        }
    }

    fn compare_symbols(&mut self, sides: [Option<GlobalRef>; 2]) {
        let Some(either) = sides[0].or(sides[1]) else {
            return;
        };
        self.kind = kind_of(either);
        let [Some(old), Some(new)] = sides else {
            return self.note_one_sided(either, sides[0].is_some());
        };
        match (old, new) {
            (GlobalRef::Function(old), GlobalRef::Function(new)) => {
                self.compare_functions(old, new)
            }
            (GlobalRef::Variable(old), GlobalRef::Variable(new)) => {
                self.compare_variables(old, new)
            }
            (GlobalRef::Alias(old), GlobalRef::Alias(new)) => self.compare_aliases(old, new),
            _ => self.compare(
                "kind",
                [old, new].map(|it| Some(kind_of(it))),
                Weight::Meaning,
            ),
        }
        self.check_block_addresses(new);
    }

    /// A function that only one side defines has an entry of its own in the report.
    fn note_one_sided(&mut self, symbol: GlobalRef, is_removed: bool) {
        let is_definition = match symbol {
            GlobalRef::Function(_) => false,
            GlobalRef::Variable(variable) => variable.initializer.is_some(),
            GlobalRef::Alias(_) => true,
        };
        if is_definition && !may_come_and_go(symbol.symbol()) {
            let detail = if is_removed { "removed" } else { "added" };
            self.note(detail.into(), Default::default(), Weight::Meaning);
        } else if !is_removed && is_import(symbol) {
            self.check_new_import(symbol.symbol().name);
        }
    }

    /// Nothing shows that a new symbol from outside exists, or is as the second module describes it.
    fn check_new_import(&mut self, name: Name) {
        let users = self.pair.users_after(name);
        if users.is_empty() {
            return;
        }
        let has_verdict = |&user: &Name| self.pair.definitions(user).iter().all(Option::is_some);
        let weight = if users.iter().all(has_verdict) {
            Weight::ThroughUsers
        } else {
            Weight::Meaning
        };
        let detail = "is new, and may be missing or different when the module is linked";
        self.note(detail.into(), Default::default(), weight);
    }

    /// The address of a block in a changed function may stand for other code.
    fn check_block_addresses(&mut self, new: GlobalRef) {
        let mut changed = None;
        new.walk_constants(&mut |constant| {
            if let &ConstantKind::BlockAddress { function, .. } = constant.kind()
                && Some(function) != self.symbol
                && !self.pair.same_code.contains(&function)
            {
                changed = Some(function);
            }
        });
        if let Some(function) = changed {
            let detail = format!("has addresses of blocks in @{function}, which has changed");
            self.note(detail, Default::default(), Weight::ThroughUsers);
        }
    }
}

/// Whether no other module can tell if this one defines the symbol.
pub(super) fn may_come_and_go(symbol: &Symbol) -> bool {
    symbol.linkage.is_discardable() && !symbol.linkage.is_interposable()
}

/// Whether the linker may take the symbol from another module, and nothing else says what it is.
fn is_import(symbol: GlobalRef) -> bool {
    match symbol {
        GlobalRef::Function(function) if function.body.is_none() => {
            !function.is_intrinsic() && !is_comparison_of_bytes(function)
        }
        GlobalRef::Variable(variable) if variable.initializer.is_none() => true,
        _ => !symbol.symbol().linkage.is_local() && may_come_and_go(symbol.symbol()),
    }
}

fn kind_of(symbol: GlobalRef) -> &'static str {
    match symbol {
        GlobalRef::Function(function) if function.body.is_some() => "function",
        GlobalRef::Function(_) => "declaration",
        GlobalRef::Variable(_) => "global",
        GlobalRef::Alias(_) => "alias",
    }
}
