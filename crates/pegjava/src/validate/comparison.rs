//! One whole comparison of two sides: their classes, their resources, and what fails.

use super::callers;
use super::classes::Judgement;
use super::contents::Contents;
use super::report::Findings;
use super::resources;
use super::run::Run;
use crate::Error;
use crate::files::Input;
use pegjava_compare::{Filter, Leads, Rewrites};

impl Run<'_> {
    /// Compares two sides, the first of which is what `before` holds. `filter` chooses among the
    /// classes and their members.
    pub(super) fn compare(
        &self,
        before: &Input,
        sides: [&Contents; 2],
        filter: &dyn Filter,
        warnings: &mut Vec<String>,
    ) -> Result<Findings, Error> {
        let names = self.given_names(sides, warnings)?;
        let restored = self.restore_names(&names, sides)?;
        let sides = [sides[0], &restored.contents];
        let mut judgement = if self.options.refactoring {
            self.judge_refactoring(before, sides, filter, warnings)?
        } else {
            self.judge_code(before, sides, filter, &[], warnings)?
        };
        if !names.is_empty() {
            for method in &mut judgement.methods {
                names.add_new_names(method);
            }
        }
        judgement
            .differences
            .extend(self.differences_for_reflection(sides, &names));
        judgement.differences.splice(0..0, restored.differences);
        judgement.differences.extend(
            resources::differences(sides)?
                .into_iter()
                .filter(|it| self.selects_resource(&it.entry)),
        );
        Ok(self
            .policy
            .judge(judgement.methods, judgement.differences, warnings))
    }

    /// The verdicts on the classes, with a second try for those that may hold idioms.
    pub(super) fn judge_code(
        &self,
        before: &Input,
        sides: [&Contents; 2],
        filter: &dyn Filter,
        leads: &[Leads],
        warnings: &mut Vec<String>,
    ) -> Result<Judgement, Error> {
        let mut judgement =
            self.judge_classes(sides, filter, &Rewrites::default(), leads, warnings)?;
        self.prove_with_idioms(before, sides, &mut judgement.methods)?;
        if judgement.methods.iter().any(callers::is_unproved) {
            let hierarchy = self.class_path(sides[0], &mut Vec::new())?;
            callers::note_calls(&mut judgement.methods, sides[0], &hierarchy);
        }
        Ok(judgement)
    }

    pub(super) fn selects_resource(&self, name: &str) -> bool {
        self.selection.includes(name, None) && !self.selection.excludes(name, None)
    }
}
