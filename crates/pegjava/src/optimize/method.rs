//! Takes one method through the whole pipeline.

use super::improve::Improved;
use super::{Run, acceptance};
use crate::Tune;
use crate::report::{Search, Status};
use crate::rules::Enabled;
use pegjava_classfile::{
    Body, Class, Demands, Error, Method, PoolAdditions, SwitchStyle, assemble, decode, inline_subroutines, verify,
};
use pegjava_lift::{Catalog, lift};
use pegjava_peg::Flow;
use pegjava_revert::{Original, revert};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// New code, as it was read back from its bytes and proved.
pub(super) struct Proved {
    pub body: Body,
    pub attribute: Vec<u8>,
    pub code_length: usize,
    pub adds_constants: bool,
}

pub(super) struct Outcome {
    pub status: Status,
    pub reason: Option<String>,
    pub rules: Vec<String>,
    /// The user's rules and facts that the change relies on.
    pub trusted: Vec<String>,
    pub search: Search,
    pub proved: Option<Proved>,
    /// The method shows its class to be corrupt.
    pub malformed: Option<Error>,
}

impl Outcome {
    pub fn kept(status: Status, reason: impl ToString) -> Outcome {
        let reason = (status != Status::Unchanged).then(|| reason.to_string());
        Outcome {
            status,
            reason,
            rules: Vec::new(),
            trusted: Vec::new(),
            search: Search::default(),
            proved: None,
            malformed: None,
        }
    }

    pub fn reject(&mut self, reason: String) {
        (self.status, self.reason, self.proved) = (Status::Rejected, Some(reason), None);
    }
}

/// The method as it came in.
pub(super) struct Subject<'a> {
    pub class: &'a Class<'a>,
    pub method: &'a Method<'a>,
    pub body: Body,
    pub flow: Flow,
}

/// Emitted code that has not been proved yet.
pub(super) struct Candidate<'a> {
    pub attribute: Vec<u8>,
    pub code_length: usize,
    pub pool: PoolAdditions<'a>,
}

impl Run<'_> {
    pub(super) fn switch_style(&self) -> SwitchStyle {
        if self.options.round_trip || self.options.tune == Tune::Size {
            SwitchStyle::Smallest
        } else {
            SwitchStyle::Fastest
        }
    }

    pub(super) fn method(&self, class: &Class, method: &Method) -> Outcome {
        catch_unwind(AssertUnwindSafe(|| self.lift_and_improve(class, method))).unwrap_or_else(|panic| {
            let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Outcome::kept(Status::Rejected, format!("internal error: {}", message.unwrap_or("a panic")))
        })
    }

    fn lift_and_improve(&self, class: &Class, method: &Method) -> Outcome {
        let body = match decode(method.code().unwrap_or_default(), method, &PoolAdditions::new(&class.pool))
            .and_then(inline_subroutines)
        {
            Ok(body) => body,
            Err(cause @ Error::Malformed(_)) => {
                return Outcome { malformed: Some(cause.clone()), ..Outcome::kept(Status::Skipped, cause) };
            }
            Err(cause) => return Outcome::kept(Status::Skipped, cause),
        };
        self.show(method, "input", &body);
        let mut catalog = Catalog::new(method, self.classes).with_library(&self.library.declared);
        let subject = match lift(&body, method, &mut catalog) {
            Ok(flow) => Subject { class, method, body, flow },
            Err(cause) => return Outcome::kept(Status::Skipped, cause),
        };
        let facts =
            catalog.declared_in_use().map(|number| &self.enabled.declarations[number]).filter(|it| it.has_facts());
        let mut trusted: Vec<_> = facts.map(|declaration| declaration.origin.message.clone()).collect();
        catalog.offer_library(|number| self.library.is_usable_in(number, method));
        self.show(method, "flow", &subject.flow);
        self.show(method, "effects", &catalog);
        let mut search = Search::default();
        let outcome = match self.improve(&subject, &catalog.symbols, self.enabled, &mut search) {
            Ok(None) => Outcome::kept(Status::Unchanged, ""),
            Ok(Some(improved)) => self.emit_best(&subject, improved, &mut catalog),
            Err(cause) => Outcome::kept(Status::Rejected, format!("not scheduled: {cause}")),
        };
        let users_rules =
            self.enabled.rules.rules.iter().filter(|rule| !rule.is_built_in && outcome.rules.contains(&rule.name));
        trusted.extend(users_rules.map(|rule| rule.name.clone()));
        trusted.retain(|_| !outcome.rules.is_empty());
        Outcome { search, trusted, ..outcome }
    }

    /// Rules are weighed by estimates, so for size the code without them competes too.
    fn emit_best(&self, subject: &Subject, improved: Improved, catalog: &mut Catalog) -> Outcome {
        let demands = match verify(&subject.body, subject.method, subject.class.version) {
            Ok(demands) => demands,
            Err(cause) => return Outcome::kept(Status::Skipped, cause),
        };
        let mut versions = vec![improved];
        if self.options.tune == Tune::Size && !versions[0].rules.is_empty() {
            let steps_only = Enabled { steps: self.enabled.steps, ..Enabled::default() };
            let plainer = [steps_only, Enabled::default()].into_iter();
            for version in
                plainer.filter_map(|it| self.improve(subject, &catalog.symbols, &it, &mut Search::default()).ok()?)
            {
                versions
                    .extend(Some(version).filter(|version| versions.iter().all(|other| other.rules != version.rules)));
            }
        }
        let mut emitted: Vec<_> =
            versions.into_iter().rev().map(|it| (self.emit(subject, it.flow, &demands, catalog), it.rules)).collect();
        emitted.sort_by_key(|(candidate, _)| candidate.as_ref().map_or(0, |candidate| candidate.code_length));

        let mut outcome = Outcome::kept(Status::Unchanged, "");
        for (candidate, rules) in emitted {
            match candidate.and_then(|candidate| self.accept_and_prove(subject, candidate, &demands, catalog)) {
                Ok(Some(proved)) => {
                    return Outcome { status: Status::Optimized, rules, proved: Some(proved), ..outcome };
                }
                Err(reason) if outcome.reason.is_none() => {
                    outcome = Outcome { rules, ..Outcome::kept(Status::Rejected, reason) }
                }
                _ => {}
            }
        }
        outcome
    }

    fn emit<'a>(
        &self,
        subject: &Subject<'a>,
        flow: Flow,
        demands: &Demands,
        catalog: &Catalog,
    ) -> Result<Candidate<'a>, String> {
        let not_emitted = |cause: &dyn std::fmt::Display| format!("not emitted: {cause}");
        let original = Original { method: subject.method, body: &subject.body, demands, catalog };
        self.show(subject.method, "selected flow", &flow);
        let mut body = revert(flow, &original).map_err(|cause| not_emitted(&cause))?;
        self.harness.tamper.into_iter().for_each(|tamper| tamper(&mut body));
        self.show(subject.method, "output", &body);
        let mut pool = PoolAdditions::new(&subject.class.pool);
        let assembled =
            assemble(&body, subject.method, &mut pool, self.switch_style()).map_err(|cause| not_emitted(&cause))?;
        acceptance::check_compilable(subject.method.code_length(), assembled.code_length)
            .map_err(|cause| not_emitted(&cause))?;
        Ok(Candidate { attribute: assembled.attribute, code_length: assembled.code_length, pool })
    }
}
