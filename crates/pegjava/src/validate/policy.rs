//! `--fail-on` and `--baseline`: which findings give status 1.

use super::baseline::{Acceptance, Baseline};
use super::report::{DifferenceReport, Findings, MethodReport, Status};
use crate::{Error, FailOn, Options};
use pegjava_compare::{Difference, Reach};

pub(super) struct Policy<'a> {
    options: &'a Options,
    baseline: Baseline,
}

impl<'a> Policy<'a> {
    pub fn new(options: &'a Options) -> Result<Self, Error> {
        let baseline = options
            .baseline
            .as_deref()
            .map(Baseline::read)
            .transpose()?
            .unwrap_or_default();
        Ok(Policy { options, baseline })
    }

    pub fn judge(
        &self,
        mut methods: Vec<MethodReport>,
        differences: Vec<Difference>,
        warnings: &mut Vec<String>,
    ) -> Findings {
        let mut loosely_accepted = 0;
        let mut is_new = |acceptance: Acceptance| {
            loosely_accepted += usize::from(acceptance == Acceptance::ByDescription);
            acceptance == Acceptance::None
        };
        for method in &mut methods {
            method.fails = self.refuses_method(method) && is_new(self.baseline.of_method(method));
        }
        let mut judged = Vec::new();
        for difference in differences {
            let fails =
                self.refuses(&difference) && is_new(self.baseline.of_difference(&difference));
            judged.push(DifferenceReport { difference, fails });
        }
        if let Some(path) = self
            .options
            .baseline
            .as_ref()
            .filter(|_| loosely_accepted > 0)
        {
            warnings.push(format!(
                "{}: does not record the content of {loosely_accepted} findings that it accepts, so it may accept \
                 a later change to them; review them, and write it anew with --report",
                path.display()
            ));
        }
        Findings {
            methods,
            differences: judged,
        }
    }

    pub fn accepts(&self, method: &MethodReport) -> bool {
        self.baseline.of_method(method) != Acceptance::None
    }

    fn refuses_method(&self, method: &MethodReport) -> bool {
        match method.status {
            _ if method.breaks_linking => true,
            Status::Identical | Status::Equivalent => false,
            Status::Different => true,
            Status::Unknown => self.options.fail_on != Some(FailOn::Different),
            Status::Added | Status::Removed => !method.is_bookkeeping,
        }
    }

    fn refuses(&self, difference: &Difference) -> bool {
        let least = if self.options.fail_on.is_none() {
            Reach::Reflection
        } else {
            Reach::Behaviour
        };
        difference.affects >= least
    }
}
