//! Optimizes the methods of one class, and splices the proved ones into it.

use super::subject::{Code, Outcome};
use super::{Run, helpers};
use crate::files::Entry;
use crate::report::{MethodReport, Status};
use pegjava_classfile::{Class, Error, PoolAdditions, assemble, decode, splice};
use pegjava_idioms::HELPER_SUFFIX;
use rayon::prelude::*;

pub(super) struct ClassOutcome {
    pub methods: Vec<MethodReport>,
    /// `None` if no method changed.
    pub bytes: Option<Vec<u8>>,
    /// The helper classes, by the names of their files.
    pub added: Vec<(String, Vec<u8>)>,
}

impl Run<'_> {
    pub(super) fn class(&self, file: &Entry) -> Result<ClassOutcome, Error> {
        let class = Class::parse(&file.bytes)?;
        let template = self
            .templates
            .of_class(&class)
            .or(class.name.ends_with(HELPER_SUFFIX).then_some("an earlier run added it"));
        let with_code = class.methods.par_iter().enumerate().filter(|(_, method)| method.code().is_some());
        let mut outcomes: Vec<(usize, Outcome)> = with_code
            .map(|(index, method)| {
                let template =
                    template.or_else(|| self.templates.of_method(method)).filter(|_| !self.options.round_trip);
                let reason = self.filter.refusal(method).or(template);
                (
                    index,
                    reason.map_or_else(|| self.method(&class, method), |reason| Outcome::kept(Status::Skipped, reason)),
                )
            })
            .collect();
        if let Some(malformed) = outcomes.iter().find_map(|(_, outcome)| outcome.malformed.clone()) {
            return Err(malformed);
        }
        let bytes = loop {
            match self.splice(&class, &mut outcomes) {
                Ok(bytes) => break bytes,
                Err((failed, cause)) => outcomes[failed].1.reject(format!("not written: {cause}")),
            }
        };
        let helpers = helpers::classes(outcomes.iter().flat_map(|it| &it.1.helpers), class.version)?;
        let stem = file.name.strip_suffix(".class").unwrap_or_default();
        let added = helpers
            .into_iter()
            .map(|(name, bytes)| (format!("{stem}{}.class", &name[class.name.len()..]), bytes))
            .collect();
        let entry = Some(&file.name).filter(|name| name.strip_suffix(".class") != Some(class.name.as_str()));
        let report = |(index, outcome): (usize, Outcome)| {
            let method = &class.methods[index];
            MethodReport {
                class: class.name.as_str(),
                name: method.name.as_str(),
                descriptor: method.descriptor.as_str(),
                entry: entry.cloned(),
                status: outcome.status,
                reason: outcome.reason,
                rules: outcome.rules,
                trusted: outcome.trusted,
                sites: outcome.sites,
                helpers: outcome.helpers.iter().map(|it| [it.method.class.as_str(), it.method.name.as_str()]).collect(),
                bytes_before: method.code_length(),
                bytes_after: outcome.proved.map_or(method.code_length(), |proved| proved.code_length),
                search: outcome.search,
                code: outcome.code,
            }
        };
        Ok(ClassOutcome { methods: outcomes.into_iter().map(report).collect(), bytes, added })
    }

    /// Each method was proved with a pool of its own. Now they share one, so the finished class is
    /// read again to see that it holds the very bodies that were proved.
    fn splice(&self, class: &Class, outcomes: &mut [(usize, Outcome)]) -> Result<Option<Vec<u8>>, (usize, String)> {
        let mut pool = PoolAdditions::new(&class.pool);
        let mut changed: Vec<(usize, usize, &Code)> = Vec::new();
        for (position, (index, outcome)) in outcomes.iter_mut().enumerate() {
            let Some(proved) = &mut outcome.proved else { continue };
            if proved.adds_constants {
                let method = &class.methods[*index];
                let assembled = assemble(&proved.body, method, &mut pool, self.switch_style())
                    .map_err(|it| (position, it.to_string()))?;
                super::acceptance::check_compilable(method.code_length(), assembled.code_length)
                    .map_err(|it| (position, it))?;
                (proved.attribute, proved.code_length) = (assembled.attribute, assembled.code_length);
            }
            changed.push((position, *index, proved));
        }
        let Some(&(first, ..)) = changed.first() else { return Ok(None) };
        let bytes = splice(
            class,
            &pool,
            &changed.iter().map(|(_, index, proved)| (*index, &proved.attribute[..])).collect::<Vec<_>>(),
        );
        let written = Class::parse(&bytes).map_err(|cause| (first, cause.to_string()))?;
        for (position, index, proved) in changed {
            let method = &written.methods[index];
            if decode(method.code().unwrap_or_default(), method, &PoolAdditions::new(&written.pool)).as_ref()
                != Ok(&proved.body)
            {
                return Err((position, "the class does not hold the code that was proved".into()));
            }
        }
        Ok(Some(bytes))
    }
}
