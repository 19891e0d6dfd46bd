//! Applies the idioms, and takes their result through the rest of the pipeline.

use super::Run;
use super::subject::{Outcome, Subject, Workspace};
use super::timings::Stage;
use crate::report::{Search, SiteReport, Status};
use crate::{Inline, Tune};
use pegjava_classfile::Member;
use pegjava_idioms::{Finding, Setting, rewrite};

impl Run<'_> {
    /// The outcome is `None` if no idiom applies. One that is not shipped says why.
    pub(super) fn with_idioms(
        &self,
        subject: &mut Subject,
        space: &mut Workspace,
        search: &mut Search,
    ) -> (Option<Outcome>, Vec<SiteReport>) {
        if self.enabled.idioms.is_empty() {
            return (None, Vec::new());
        }
        let may_call = |callee: &Member| self.may_bring_in(subject.method, callee);
        let setting = Setting {
            class: subject.class,
            method: subject.method,
            classes: self.classes,
            input: self.input,
            callees: self.callees.of(subject.class),
            may_call: (self.options.inline == Inline::All).then_some(&may_call),
            pure_methods: &self.library.pure_in_jdk,
            ships_together: matches!(self.options.inline, Inline::Leaf | Inline::All),
            is_for_jit: self.options.tune == Tune::Jit,
            is_enabled: &|name| self.enabled.idioms.contains(&name),
        };
        let mut rewritten = self.timings.of(Stage::Idioms, || {
            rewrite(
                &subject.flow,
                &mut space.symbol_table,
                &mut space.constraints,
                &setting,
            )
        });
        let outcome = rewritten.flow.map(|flow| {
            let mut added = rewritten.added.methods.iter_mut();
            if let Some(cause) = added.find_map(|added| self.complete(added, subject.class).err()) {
                return Outcome::kept(
                    Status::Rejected,
                    format!("not proved: an added method: {cause}"),
                );
            }
            self.show(subject.method, "idioms", &flow.text(&space.symbol_table));
            let input = std::mem::replace(&mut subject.flow, flow);
            subject.idioms = rewritten
                .findings
                .iter()
                .filter(|it| it.declined.is_none())
                .map(|it| it.idiom)
                .collect();
            subject.runs_often = rewritten.runs_often;
            let outcome = self.search_and_ship(subject, space, search);
            (subject.flow, subject.idioms) = (input, Vec::new());
            Outcome {
                added: rewritten.added,
                ..outcome
            }
        });
        let not_shipped = outcome.as_ref().filter(|it| it.proved.is_none()).map(|_| {
            subject
                .last_decline
                .take()
                .unwrap_or("its code was not proved")
        });
        let report = |&Finding {
                          idiom,
                          site,
                          declined,
                      }| SiteReport {
            rule: idiom,
            instruction: site.index,
            line: site.line,
            declined: declined.or(not_shipped),
        };
        (outcome, rewritten.findings.iter().map(report).collect())
    }
}
