//! Emits a method's versions, and keeps the best that is proved.

use super::improve::Version;
use super::subject::{Code, Outcome, Subject, Workspace};
use super::timings::Stage;
use super::{Run, acceptance};
use crate::Tune;
use crate::report::Status;
use pegjava_classfile::{PoolAdditions, assemble, decode};
use pegjava_peg::{Flow, Step};
use pegjava_revert::{Original, STALE_PARAMETER, revert};

impl Run<'_> {
    /// Proves the best version that is better than the input, or failing that the next.
    pub(super) fn ship_best(
        &self,
        subject: &Subject,
        versions: Vec<Version>,
        space: &mut Workspace,
    ) -> Outcome {
        let mut outcome = Outcome::kept(Status::Unchanged, "");
        if let Some(Err(cause)) = versions.first().map(|_| space.constraints(subject)) {
            return Outcome::kept(Status::Skipped, cause);
        }
        let mut refuse = |version: &Version, reason: String| {
            if outcome.reason.is_none() {
                outcome = Outcome {
                    rules: version.rules.iter().cloned().collect(),
                    ..Outcome::kept(Status::Rejected, reason)
                };
            }
        };
        let mut ranked = Vec::new();
        for mut version in versions {
            match self.timings.of(Stage::Emit, || {
                self.emit(subject, std::mem::take(&mut version.flow), space)
            }) {
                Ok(code) => {
                    let rank = match acceptance::rank(
                        self.options.tune,
                        subject,
                        &version,
                        &code,
                        &space.symbol_table,
                    ) {
                        _ if self.options.round_trip || self.replays_idioms => Ok(0.0),
                        rank => rank.inspect_err(|why| _ = subject.declines(&version, why)),
                    };
                    ranked.extend(rank.map(|rank| (rank, version, code)));
                }
                Err(reason) if reason.ends_with(STALE_PARAMETER) => {
                    _ = subject.declines(&version, STALE_PARAMETER)
                }
                Err(reason) => refuse(&version, reason),
            }
        }
        // Of two as short, the plainer wins. Otherwise a later version has been found better.
        if self.options.tune != Tune::Size {
            ranked.reverse();
        }
        ranked.sort_by(|left, right| left.0.total_cmp(&right.0));
        for (_, version, code) in ranked {
            let proof = if self.harness.skips_proof {
                Ok(())
            } else {
                self.timings.of(Stage::Prove, || {
                    self.prove(subject, &code.body, &version, space)
                })
            };
            match proof {
                Ok(()) => {
                    return Outcome {
                        status: Status::Optimized,
                        rules: version.rules.into_iter().collect(),
                        proved: Some(code),
                        ..outcome
                    };
                }
                // Whether the verifier would load another class only shows in the emitted code.
                Err(reason)
                    if reason.starts_with(super::proof::UNVERIFIED)
                        && version.uses(Step::Inline) => {}
                Err(reason) => {
                    self.harness
                        .on_failed_proof
                        .into_iter()
                        .for_each(|tell| tell(subject.method));
                    refuse(&version, reason);
                }
            }
        }
        outcome
    }

    /// The code comes back as it is read from its bytes.
    fn emit(&self, subject: &Subject, flow: Flow, space: &mut Workspace) -> Result<Code, String> {
        let not_emitted = |cause: &dyn std::fmt::Display| format!("not emitted: {cause}");
        let constraints = space
            .constraints
            .as_ref()
            .expect("the input has been verified");
        let keeps_variables = self.keeps_variables(subject);
        let original = Original {
            method: subject.method,
            body: &subject.body,
            constraints,
            symbol_table: &space.symbol_table,
            keeps_variables,
        };
        self.show(
            subject.method,
            "selected flow",
            &flow.text(&space.symbol_table),
        );
        let mut body = revert(flow, &original).map_err(|cause| not_emitted(&cause))?;
        self.harness
            .tamper
            .into_iter()
            .for_each(|tamper| tamper(&mut body));
        self.show(subject.method, "output", &body);
        let mut pool = PoolAdditions::new(&subject.class.pool);
        let assembled = assemble(&body, subject.method, &mut pool, self.switch_style())
            .map_err(|cause| not_emitted(&cause))?;
        acceptance::check_compilable(subject.method.code_length(), assembled.code_length)
            .map_err(|cause| not_emitted(&cause))?;
        let body = decode(&assembled.attribute, subject.method, &pool)
            .map_err(|cause| format!("{}: {cause}", super::proof::UNVERIFIED))?;
        Ok(Code {
            body,
            attribute: assembled.attribute,
            code_length: assembled.code_length,
            adds_constants: !pool.is_empty(),
        })
    }
}
