//! Compares the headers of two functions.

use super::list::{List, Weight, joined};
use crate::validate::llvm::attributes::{are_called_alike, interface, is_hint, is_promise};
use pegjava_llvm_ir::{Attributes, Function, Linkage};

impl List<'_> {
    pub(super) fn compare_functions(&mut self, old: &Function, new: &Function) {
        let is_defined = [old, new].map(|it| it.body.is_some());
        // The body of such a function is only a copy of one that is elsewhere.
        let is_copy_dropped = old.symbol.linkage == Linkage::AvailableExternally && !is_defined[1];
        if is_defined[0] != is_defined[1] && !is_copy_dropped {
            let words = is_defined.map(|it| Some(if it { "definition" } else { "declaration" }));
            return self.compare("kind", words, Weight::Meaning);
        }
        if !is_copy_dropped {
            self.compare_properties([&old.symbol, &new.symbol], is_defined[1]);
        }
        let convention = self.pair.conventions.lost.get(&new.name());
        self.compare("calling convention", [None, convention], Weight::Harmless);
        if !are_called_alike(old, new) {
            // The verdicts on the callers cover a function that has no others.
            let has_known_callers =
                new.symbol.linkage.is_local() && self.pair.usage_after().is_hidden(new.name());
            let weight = if has_known_callers {
                Weight::Harmless
            } else {
                Weight::Meaning
            };
            self.note_texts("signature", [old, new].map(interface), weight);
        }
        if !new.has_exact_definition() && !new.is_intrinsic() {
            self.compare_attributes("attributes", [&old.attributes, &new.attributes]);
            self.compare_attributes(
                "attributes of the result",
                [&old.result_attributes, &new.result_attributes],
            );
            for (index, (old, new)) in old.parameters.iter().zip(&new.parameters).enumerate() {
                let what = format!("attributes of parameter {}", index + 1);
                self.compare_attributes(&what, [&old.attributes, &new.attributes]);
            }
        }
        if !is_defined[1] && !new.is_intrinsic() {
            self.compare_metadata([&old.symbol, &new.symbol]);
        }
    }

    /// No proof can show that a new promise holds of a body that the linker takes from elsewhere.
    fn compare_attributes(&mut self, what: &str, sides: [&Attributes; 2]) {
        let [lost, gained] = [0, 1].map(|side| {
            let only_here = sides[side]
                .iter()
                .filter(|it| !sides[1 - side].contains(it));
            only_here.collect::<Vec<_>>()
        });
        if lost.is_empty() && gained.is_empty() {
            return;
        }
        let is_harmless = lost.iter().all(|it| is_hint(it) || is_promise(it))
            && gained.iter().all(|it| is_hint(it));
        let mut parts = Vec::new();
        for (verb, attributes) in [("gains", &gained), ("loses", &lost)] {
            if !attributes.is_empty() {
                parts.push(format!("{verb} {}", joined(attributes)));
            }
        }
        self.note(
            format!("{what}: {}", parts.join(", and ")),
            Default::default(),
            Weight::harmless_if(is_harmless),
        );
    }
}
