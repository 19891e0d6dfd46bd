//! Checks emitted bytes against the input. Nothing that the reverter knew is used.

use super::method::{Candidate, Proved, Subject};
use super::{Run, acceptance};
use pegjava_classfile::{Body, Demands, decode, verify};
use pegjava_lift::{Catalog, lift};
use pegjava_validate::{Settings, prove, prove_with_steps};

fn unverified(cause: pegjava_classfile::Error) -> String {
    format!("not verified: {cause}")
}

impl Run<'_> {
    /// `None` if the candidate is no better than the input; an error if it is not proved.
    pub(super) fn accept_and_prove(
        &self,
        subject: &Subject,
        candidate: Candidate,
        demands: &Demands,
        catalog: &mut Catalog,
    ) -> Result<Option<Proved>, String> {
        let body = decode(&candidate.attribute, subject.method, &candidate.pool).map_err(unverified)?;
        if !self.options.round_trip
            && !acceptance::is_better(
                self.options.tune,
                (&subject.body, subject.method.code_length()),
                (&body, candidate.code_length),
                catalog,
            )
        {
            return Ok(None);
        }
        if !self.harness.skips_proof {
            self.prove(subject, &body, demands, catalog)
                .inspect_err(|_| self.harness.on_failed_proof.into_iter().for_each(|tell| tell(subject.method)))?;
        }
        Ok(Some(Proved {
            body,
            adds_constants: !candidate.pool.is_empty(),
            attribute: candidate.attribute,
            code_length: candidate.code_length,
        }))
    }

    fn prove(&self, subject: &Subject, body: &Body, demands: &Demands, catalog: &mut Catalog) -> Result<(), String> {
        verify(body, subject.method, subject.class.version)
            .and_then(|new| new.implied_by(demands, self.classes))
            .map_err(unverified)?;
        let flow = lift(body, subject.method, catalog).map_err(|cause| format!("not proved: {cause}"))?;
        let settings = Settings {
            symbols: &catalog.symbols,
            rules: &self.enabled.rules,
            budget: self.proof_budget(),
            compares_lines: true,
        };
        let outcome = match self.harness.observer {
            Some(_) => prove_with_steps(&subject.flow, &flow, settings)
                .map(|steps| self.show_steps(subject.method, "proof", steps.into_iter())),
            None => prove(&subject.flow, &flow, settings),
        };
        outcome.map_err(|cause| format!("not proved: {cause}"))
    }
}
