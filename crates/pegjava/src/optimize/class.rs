//! Optimizes the methods of one class.

use super::Run;
use super::assembly::MethodOutcome;
use super::subject::Outcome;
use crate::files::Entry;
use crate::report::{AddedReport, MethodReport, Status};
use pegjava_classfile::{Class, Error, Method, Name};
use pegjava_idioms::ADDED_PREFIX;
use rayon::prelude::*;

const EARLIER_RUN: &str = "an earlier run has dealt with it";

#[derive(Default)]
pub(super) struct ClassOutcome {
    pub methods: Vec<MethodReport>,
    /// `None` if no method changed.
    pub bytes: Option<Vec<u8>>,
    pub added: Vec<AddedReport>,
    /// A superclass that cannot be found, if the verifier may have refused new code for want of it.
    pub missing_superclass: Option<Name>,
}

impl Run<'_> {
    pub(super) fn class(&self, file: &Entry) -> Result<ClassOutcome, Error> {
        let class = Class::parse(&file.bytes)?;
        if self.filter.passes_over(&class) {
            return Ok(ClassOutcome::default());
        }
        let template = self.templates.of_class(&class);
        let with_code = class
            .methods
            .par_iter()
            .enumerate()
            .filter(|(_, method)| method.code().is_some());
        let mut outcomes: Vec<_> = with_code
            .map(|(index, method)| {
                let outcome = match self.reason_to_skip(method, template) {
                    Some(reason) => Outcome::kept(Status::Skipped, reason),
                    None => self.method(&class, method),
                };
                MethodOutcome { index, outcome }
            })
            .collect();
        if let Some(malformed) = outcomes.iter().find_map(|it| it.outcome.malformed.clone()) {
            return Err(malformed);
        }
        let (bytes, added) = match self.finish_class(&class, &mut outcomes) {
            Some(finished) => (Some(finished.bytes), finished.added),
            None => (None, Vec::new()),
        };
        let is_unverified = |it: &MethodOutcome| {
            it.outcome
                .reason
                .as_ref()
                .is_some_and(|it| it.starts_with(super::proof::UNVERIFIED))
        };
        let missing_superclass = if outcomes.iter().any(is_unverified) {
            self.missing_superclass(&class)
        } else {
            None
        };
        let methods = outcomes
            .into_iter()
            .map(|outcome| report(file, &class, outcome))
            .collect();
        Ok(ClassOutcome {
            methods,
            bytes,
            added,
            missing_superclass,
        })
    }

    /// `template` says why the whole class is one.
    fn reason_to_skip(
        &self,
        method: &Method,
        template: Option<&'static str>,
    ) -> Option<&'static str> {
        let refusal = self.filter.refusal(method);
        if refusal.is_some() || self.options.round_trip {
            return refusal;
        }
        if self.uses_stamps()
            && (method.name.starts_with(ADDED_PREFIX) || self.settled.contains(method))
        {
            return Some(EARLIER_RUN);
        }
        template.or_else(|| self.templates.of_method(method))
    }

    fn missing_superclass(&self, class: &Class) -> Option<Name> {
        let superclass = class.superclass?;
        self.classes
            .superclasses(superclass)
            .last()
            .map_or(Some(superclass), |top| top.superclass)
    }
}

fn report(
    file: &Entry,
    class: &Class,
    MethodOutcome { index, outcome }: MethodOutcome,
) -> MethodReport {
    let method = &class.methods[index];
    let is_misnamed = file.name.strip_suffix(".class") != Some(class.name.as_str());
    MethodReport {
        class: class.name.as_str(),
        name: method.name.as_str(),
        descriptor: method.descriptor.as_str(),
        entry: is_misnamed.then(|| file.name.clone()),
        status: outcome.status,
        reason: outcome.reason,
        laws: if outcome.proved.is_some() {
            crate::rules::laws_among(&outcome.rules)
        } else {
            Vec::new()
        },
        rules: outcome.rules,
        trusted: outcome.trusted,
        sites: outcome.sites,
        calls_added: outcome.calls_added,
        bytes_before: method.code_length(),
        bytes_after: outcome
            .proved
            .map_or(method.code_length(), |proved| proved.code_length),
        search: outcome.search,
        code: outcome.code,
    }
}
