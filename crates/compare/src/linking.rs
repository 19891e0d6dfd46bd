//! Finds what linked in the first program, and no longer does in the second.

use crate::Comparison;
use pegjava_classfile::{Insn, Name, named_class};
use pegjava_program::{Located, Side, Unit};

impl Comparison<'_> {
    /// Whether a method of the second program has an instruction that fails to link, and that did not fail in `old`.
    pub(crate) fn loses_links(&self, old: Option<&Unit>, new: Located) -> bool {
        let failed_before =
            |insn: &Insn| old.is_some_and(|old| self.sides[0].failing_in_class(old).contains(insn));
        self.sides[1]
            .failing_in(new)
            .any(|insn| !failed_before(&insn))
    }

    /// A class that a method of the second program uses, that cannot be found, and that the first program never names.
    pub(crate) fn newly_missing_class(&self, (unit, method): Located) -> Option<Name> {
        let [before, after] = self.sides.each_ref().map(|side| side.program);
        let is_missing =
            |class: &Name| after.hierarchy.find(*class).is_none() && !after.is_certain(*class);
        let used = unit.uses(method).filter_map(|insn| named_class(&insn));
        used.filter(is_missing)
            .find(|&class| !before.inventory.mentions(class))
    }

    /// Whether a method that the user has left out no longer links, and a class that is compared is the cause.
    pub(crate) fn is_broken_by_selected_class(&self, old: Option<&Unit>, new: Located) -> bool {
        let filter = self.settings.filter;
        let has_selected_part = |class: Name| {
            let declares_selected = |side: &Side| {
                let Some(outline) = side
                    .program
                    .hierarchy
                    .find(class)
                    .filter(|it| it.is_shipped)
                else {
                    return false;
                };
                let mut members = outline.methods.iter().chain(outline.fields.iter());
                filter.selects(class, None)
                    || members.any(|member| filter.selects(class, Some(member.name)))
            };
            class != new.0.class.name && self.sides.iter().any(declares_selected)
        };
        let failed_before =
            |insn: &Insn| old.is_some_and(|old| self.sides[0].failing_in_class(old).contains(insn));
        let mut newly_failing = self.sides[1]
            .failing_in(new)
            .filter(|insn| !failed_before(insn));
        newly_failing.any(|insn| named_class(&insn).is_some_and(has_selected_part))
    }
}
