//! Compares what all symbols have, such as linkage, alignment and metadata.

use super::list::{List, Weight, joined};
use pegjava_llvm_ir::{Attachments, Linkage, Module, Symbol, UnnamedAddr};

impl List<'_> {
    pub(super) fn compare_properties(&mut self, sides: [&Symbol; 2], is_defined: bool) {
        let [old, new] = sides;
        let modules = self.pair.modules;
        self.compare("linkage", sides.map(|it| Some(it.linkage)), Weight::Meaning);
        self.compare(
            "dso_local",
            sides.map(|it| Some(it.dso_local || it.linkage.is_local())),
            Weight::State,
        );
        self.compare(
            "thread_local",
            sides.map(|it| it.thread_local),
            Weight::Meaning,
        );
        self.compare(
            "address space",
            sides.map(|it| Some(it.address_space)),
            Weight::Meaning,
        );
        self.compare("section", sides.map(|it| it.section), Weight::State);
        self.compare(
            "properties",
            sides.map(|it| Some(joined(&it.other))),
            Weight::State,
        );
        let comdats = [0, 1].map(|side| {
            let name = sides[side].comdat?;
            Some(format!(
                "${name} {}",
                joined(modules[side].comdats.get(&name))
            ))
        });
        self.compare("comdat", comdats, Weight::State);

        let is_only_copy =
            is_defined && (new.linkage == Linkage::External || new.linkage.is_local());
        let is_placed_freely = is_only_copy && new.section.is_none() && new.comdat.is_none();
        let is_only_raised = is_placed_freely && old.align.is_some() && new.align > old.align;
        self.compare(
            "alignment",
            sides.map(|it| it.align),
            Weight::harmless_if(is_only_raised),
        );
        if old.unnamed_addr != new.unnamed_addr {
            let is_hidden = || self.pair.usage_after().is_hidden(new.name);
            let is_harmless = match new.unnamed_addr {
                Some(UnnamedAddr::Global) => new.linkage.is_local() && is_hidden(),
                // It only lets a linker keep a copy of a `linkonce_odr` symbol to itself.
                Some(UnnamedAddr::Local) if old.unnamed_addr.is_none() => {
                    new.linkage != Linkage::LinkOnceOdr || is_hidden()
                }
                _ => true,
            };
            let weight = if is_harmless {
                Weight::Harmless
            } else {
                Weight::State
            };
            self.compare(
                "significance of the address",
                sides.map(|it| it.unnamed_addr),
                weight,
            );
        }
    }

    pub(super) fn compare_metadata(&mut self, symbols: [&Symbol; 2]) {
        let content = |module: &Module, attachments: &Attachments| -> Vec<_> {
            attachments
                .iter()
                .map(|it| (it.kind, module.metadata_content(it.node)))
                .collect()
        };
        let [old, new] =
            [0, 1].map(|side| content(self.pair.modules[side], &symbols[side].metadata));
        if old != new {
            self.note_definitions("metadata", symbols, Weight::Meaning);
        }
    }
}
