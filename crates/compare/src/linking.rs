//! Finds what linked in the first program, and no longer does in the second.

use crate::comparison::Comparison;
use pegjava_classfile::{Insn, Name, named_class};
use pegjava_program::{Located, Side, Unit};

impl Comparison<'_> {
    /// Whether a method of the second program has an instruction that fails to link, and that did
    /// not fail in `old`.
    pub(crate) fn loses_links(&self, old: Option<&Unit>, new: Located) -> bool {
        self.sides[1]
            .failing_in(new)
            .any(|insn| !self.failed_before(old, &insn))
    }

    fn failed_before(&self, old: Option<&Unit>, insn: &Insn) -> bool {
        old.is_some_and(|old| self.sides[0].failing_in_class(old).contains(insn))
    }

    /// A class that a method of the second program uses, that cannot be found, and that the first
    /// program never names.
    pub(crate) fn newly_missing_class(&self, new: Located) -> Option<Name> {
        let (unit, method) = new;
        let [before, after] = self.sides.each_ref().map(|side| side.program);
        let is_missing =
            |class: &Name| after.hierarchy.find(*class).is_none() && !after.is_certain(*class);
        let used = unit.uses(method).filter_map(|insn| named_class(&insn));
        used.filter(is_missing)
            .find(|&class| !before.inventory.mentions(class))
    }

    /// Whether a method that the user has left out no longer links, and a class that is compared is
    /// the cause.
    pub(crate) fn is_broken_by_selected_class(&self, old: Option<&Unit>, new: Located) -> bool {
        let (unit, _) = new;
        self.sides[1]
            .failing_in(new)
            .filter(|insn| !self.failed_before(old, insn))
            .filter_map(|insn| named_class(&insn))
            .any(|class| class != unit.class.name && self.has_selected_part(class))
    }

    /// Whether either program ships the class, and the user has selected it or one of its members.
    fn has_selected_part(&self, class: Name) -> bool {
        let filter = self.settings.filter;
        let declares_selected = |side: &Side| {
            let Some(declared) = side.program.hierarchy.find(class) else {
                return false;
            };
            if !declared.is_shipped {
                return false;
            }
            let mut members = declared.methods.iter().chain(&declared.fields);
            filter.selects(class, None)
                || members.any(|member| filter.selects(class, Some(member.name)))
        };
        self.sides.iter().any(declares_selected)
    }
}
