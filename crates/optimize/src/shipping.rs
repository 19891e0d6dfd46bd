//! Emits a method's versions, and keeps the best that is certified.

use crate::acceptance;
use crate::job::Job;
use crate::report::Status;
use crate::start::Start;
use crate::stopping::cover_loops;
use crate::timings::Stage;
use crate::version::Version;
use pegjava_certify::{
    Candidate, CertifiedMethod, Derivation, IdiomStep, Refusal, Settings, certify,
};
use pegjava_changes::{Gain, Tune};
use pegjava_classfile::{Encoded, verify};
use pegjava_laws::idioms::Finding;
use pegjava_peg::Flow;
use pegjava_revert::{Original, RevertError, revert};
use std::fmt::Display;
use std::time::Instant;

/// How one search has ended.
pub(crate) struct Outcome<'a> {
    pub status: Status,
    /// Why the method, or a better version of it than the certified one, was given up.
    pub reason: Option<String>,
    /// The reason is the verifier's.
    pub is_unverified: bool,
    /// The names of the changes in the certified version, or else in the one that the reason is
    /// about.
    pub rules: Vec<String>,
    pub certified: Option<CertifiedMethod<'a>>,
    /// The places where the certified version has idioms.
    pub applied: Vec<Finding>,
}

impl<'a> Outcome<'a> {
    pub fn unchanged() -> Self {
        Outcome {
            status: Status::Unchanged,
            reason: None,
            is_unverified: false,
            rules: Vec::new(),
            certified: None,
            applied: Vec::new(),
        }
    }

    pub fn rejected(reason: String) -> Self {
        Outcome {
            status: Status::Rejected,
            reason: Some(reason),
            ..Outcome::unchanged()
        }
    }

    /// For a search that has certified nothing, and the `next` one. The earlier reason stands.
    pub fn or(self, next: Outcome<'a>) -> Outcome<'a> {
        if self.reason.is_none() {
            return next;
        }
        if next.certified.is_none() {
            return self;
        }
        Outcome {
            reason: self.reason,
            is_unverified: self.is_unverified,
            ..next
        }
    }

    /// Only the first version that is given up is reported.
    fn give_up(&mut self, version: &Version, reason: String, is_unverified: bool) {
        if self.reason.is_none() {
            *self = Outcome {
                rules: version.rules.iter().cloned().collect(),
                is_unverified,
                ..Outcome::rejected(reason)
            };
        }
    }
}

/// A version whose code is better than the input's. Its flow has been used up.
pub(crate) struct Emitted {
    /// The least is the best.
    rank: f64,
    version: Version,
    code: Encoded,
}

/// Returns the versions that are better than the input, the best first. `outcome` notes what has
/// failed.
pub(crate) fn emit_and_rank(
    job: &mut Job,
    start: &Start,
    versions: Vec<Version>,
    outcome: &mut Outcome,
) -> Vec<Emitted> {
    let mut ranked = Vec::new();
    for mut version in versions {
        if let Err(cause) = job.workspace.verify() {
            outcome.status = Status::Skipped;
            outcome.reason = Some(cause.to_string());
            break;
        }
        let clock = Instant::now();
        let emitted = emit(job, std::mem::take(&mut version.flow));
        job.time(Stage::Emit, clock);
        match emitted {
            Err(cause @ RevertError::StaleParameter) => job.decline(&version, cause),
            Err(cause) => outcome.give_up(&version, format!("not emitted: {cause}"), false),
            Ok(code) if acceptance::outgrows_jit(job.workspace.method, code.code_length) => {
                outcome.give_up(
                    &version,
                    format!("not emitted: {}", acceptance::TOO_LARGE),
                    false,
                );
            }
            Ok(code) => match acceptance::rank(job, start, &version, &code) {
                Ok(rank) => ranked.push(Emitted {
                    rank,
                    version,
                    code,
                }),
                Err(why) => job.decline(&version, why),
            },
        }
    }
    // Of two as short, the plainer wins. Otherwise a later version has been found better.
    if job.enabled.tune != Tune::Size {
        ranked.reverse();
    }
    ranked.sort_by(|left, right| left.rank.total_cmp(&right.rank));
    ranked
}

fn emit(job: &Job, flow: Flow) -> Result<Encoded, RevertError> {
    let workspace = &job.workspace;
    let original = Original {
        method: workspace.method,
        body: &workspace.body,
        constraints: workspace
            .constraints()
            .expect("the input has been verified"),
        symbol_table: &workspace.symbol_table,
        keeps_variables: job.keeps_variables(),
    };
    job.show_flow("selected flow", &flow);
    let mut body = revert(flow, &original)?;
    if job.enabled.tune == Tune::Jit {
        cover_loops(&workspace.body, &mut body, |body| {
            verify(body, workspace.method, workspace.class.version)
                .and_then(|asked| asked.implied_by(original.constraints, job.run.input.classes))
                .is_ok()
        });
    }
    #[cfg(feature = "test-hooks")]
    let body = tampered(job, body);
    job.show("output", &body);
    Ok(workspace
        .class
        .encode(workspace.method, &body, job.run.switch_style())?)
}

#[cfg(feature = "test-hooks")]
fn tampered(job: &Job, mut body: pegjava_classfile::Body) -> pegjava_classfile::Body {
    if let Some(tamper) = job.run.settings.harness.tamper {
        tamper(&mut body);
    }
    body
}

/// Certifies the first of `ranked`, or failing that the next.
pub(crate) fn certify_best<'a>(
    job: &Job<'a>,
    start: &Start,
    ranked: Vec<Emitted>,
    mut outcome: Outcome<'a>,
) -> Outcome<'a> {
    for Emitted { version, code, .. } in ranked {
        let clock = Instant::now();
        let checked = check(job, start, &version, code);
        job.time(Stage::Prove, clock);
        let refusal = match checked {
            Ok(certified) => {
                job.show_steps("proof", certified.certificate().steps().iter());
                let rules = version.rules.into_iter().collect();
                return Outcome {
                    status: Status::Optimized,
                    rules,
                    certified: Some(certified),
                    applied: start.applied.clone(),
                    ..outcome
                };
            }
            Err(refusal) => refusal,
        };
        let is_unverified = matches!(
            refusal,
            Refusal::Unverified(_) | Refusal::JumpsBackWhileConstructing
        );
        // Whether inlined code makes the verifier load another class only shows once it is emitted.
        if is_unverified && version.has_gain(Gain::CallOverhead) {
            continue;
        }
        #[cfg(feature = "test-hooks")]
        if let Some(tell) = job.run.settings.harness.on_failed_proof {
            tell(job.workspace.method);
        }
        outcome.give_up(&version, refusal.to_string(), is_unverified);
        // The plainer versions get the fuel that they would have had without unrolling.
        if version.has_gain(Gain::FewerTests) {
            job.refuel();
        }
    }
    outcome
}

fn check<'a>(
    job: &Job<'a>,
    start: &Start,
    version: &Version,
    code: Encoded,
) -> Result<CertifiedMethod<'a>, Refusal> {
    let idioms = IdiomStep {
        choice: job.idiom_choice,
        added: &start.added,
    };
    let derivation = Derivation {
        idioms: if start.has_idioms() {
            Some(idioms)
        } else {
            None
        },
        stages: &version.stages,
        symbol_table: &job.workspace.symbol_table,
    };
    let show_attempt = |attempt: &dyn Display| job.show("attempt at a proof", attempt);
    let settings = Settings {
        rules: &job.enabled.rules,
        budget: job.effort.proof_budget(),
        fuel: &job.symbols().fuel,
        records_steps: job.is_observed(),
        on_failed_attempt: Some(&show_attempt),
    };
    let candidate = Candidate { code, derivation };
    #[cfg(feature = "test-hooks")]
    if job.run.settings.harness.skips_proof {
        return CertifiedMethod::unchecked(job.subject, candidate, settings);
    }
    certify(job.subject, candidate, settings)
}
