//! Compares two global variables, or two aliases.

use super::list::{List, Weight, joined};
use pegjava_llvm_ir::{Alias, ConstantKind, Global, GlobalRef, Linkage};

impl List<'_> {
    pub(super) fn compare_variables(&mut self, old: &Global, new: &Global) {
        let name = new.symbol.name;
        if old.symbol.linkage == Linkage::AvailableExternally && new.initializer.is_none() {
            // The initializer was only a copy of one that is elsewhere.
            let mut declared = Global {
                initializer: None,
                ..old.clone()
            };
            declared.symbol.linkage = Linkage::External;
            return self.compare_variables(&declared, new);
        }
        let symbols = [&old.symbol, &new.symbol];
        let sides = [old, new];
        let initializers = [0, 1].map(|side| {
            let initializer = sides[side].initializer.as_ref()?;
            Some(self.pair.canonicalizer(side).constant(initializer))
        });
        if old.ty != new.ty || initializers[0] != initializers[1] {
            let weight = if self.pair.anonymous.contains(&name) || self.is_jump_table(sides) {
                Weight::ThroughUsers
            } else if old.constant || new.constant || old.ty != new.ty {
                Weight::Meaning
            } else {
                Weight::State
            };
            self.note_definitions("content", symbols, weight);
        }
        if old.constant != new.constant {
            let is_harmless =
                new.symbol.linkage.is_local() && self.pair.usage_after().is_only_read(name);
            let words = sides.map(|it| Some(if it.constant { "constant" } else { "mutable" }));
            self.compare("constness", words, Weight::harmless_if(is_harmless));
        }
        self.compare(
            "externally_initialized",
            sides.map(|it| Some(it.externally_initialized)),
            Weight::Meaning,
        );
        self.compare(
            "attributes",
            sides.map(|it| Some(joined(it.attributes.iter()))),
            Weight::State,
        );
        self.compare_properties(symbols, new.initializer.is_some());
        self.compare_metadata(symbols);
    }

    /// Whether both are local constant arrays of the addresses of blocks, of one length, which only
    /// code that names them can read.
    fn is_jump_table(&self, sides: [&Global; 2]) -> bool {
        let is_table = |variable: &Global| match variable.initializer.as_ref().map(|it| it.kind()) {
            Some(ConstantKind::Aggregate(members))
                if variable.constant && variable.symbol.linkage.is_local() =>
            {
                members
                    .iter()
                    .all(|it| matches!(it.kind(), ConstantKind::BlockAddress { .. }))
            }
            _ => false,
        };
        sides[0].ty == sides[1].ty
            && sides.into_iter().all(is_table)
            && self.pair.usage_after().is_hidden(sides[1].symbol.name)
    }

    pub(super) fn compare_aliases(&mut self, old: &Alias, new: &Alias) {
        let symbols = [&old.symbol, &new.symbol];
        if old.ty != new.ty || old.ifunc != new.ifunc || old.target != new.target {
            self.note_definitions("target", symbols, Weight::Meaning);
        } else if GlobalRef::Alias(new)
            .uses()
            .iter()
            .any(|it| self.pair.anonymous.contains(it))
            && self.pair.canonicalizer(0).constant(&old.target)
                != self.pair.canonicalizer(1).constant(&new.target)
        {
            self.note_definitions("content", symbols, Weight::Meaning);
        }
        self.compare_properties(symbols, false);
        self.compare_metadata(symbols);
    }
}
