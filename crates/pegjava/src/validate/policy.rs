//! `--fail-on` and `--baseline`: which findings give status 1.

use super::baseline::{Acceptance, Baseline};
use super::report::{DifferenceReport, Findings, Language, MethodReport, Status};
use crate::{Error, FailOn, Options};
use pegjava_compare::{Difference, Reach};

pub(super) struct Policy<'a> {
    options: &'a Options,
    baseline: Baseline,
}

impl<'a> Policy<'a> {
    pub fn new(options: &'a Options) -> Result<Self, Error> {
        let baseline = match &options.baseline {
            Some(path) => Baseline::read(path)?,
            None => Baseline::default(),
        };
        Ok(Policy { options, baseline })
    }

    /// Marks the findings that fail: those that `--fail-on` refuses and that the baseline does not
    /// accept.
    pub fn judge(
        &self,
        mut methods: Vec<MethodReport>,
        differences: Vec<Difference>,
        warnings: &mut Vec<String>,
    ) -> Findings {
        let mut loosely_accepted = 0;
        // Whether a finding fails, and whether it is accepted. One that is not refused is neither.
        let mut outcome = |acceptance: Option<Acceptance>| match acceptance {
            None => [false, false],
            Some(Acceptance::None) => [true, false],
            Some(Acceptance::ByContent) => [false, true],
            Some(Acceptance::ByDescription) => {
                loosely_accepted += 1;
                [false, true]
            }
        };
        for method in &mut methods {
            let acceptance = self
                .refuses_method(method)
                .then(|| self.baseline.of_method(method));
            [method.fails, method.accepted] = outcome(acceptance);
        }
        let mut judged = Vec::new();
        for difference in differences {
            let acceptance = self
                .refuses_difference(&difference)
                .then(|| self.baseline.of_difference(&difference));
            let [fails, accepted] = outcome(acceptance);
            judged.push(DifferenceReport {
                difference,
                fails,
                accepted,
            });
        }
        if loosely_accepted > 0
            && let Some(path) = &self.options.baseline
        {
            warnings.push(format!(
                "{}: does not record the content of {loosely_accepted} findings that it accepts, \
                 so it may accept a later change to them; review them, and write it anew with \
                 --report",
                path.display()
            ));
        }
        Findings {
            language: Language::Java,
            methods,
            differences: judged,
            has_baseline: self.options.baseline.is_some(),
        }
    }

    /// Whether the baseline has this finding.
    pub fn accepts(&self, method: &MethodReport) -> bool {
        self.baseline.of_method(method) != Acceptance::None
    }

    fn refuses_method(&self, method: &MethodReport) -> bool {
        if method.breaks_linking {
            return true;
        }
        match method.status {
            Status::Identical | Status::Equivalent => false,
            Status::Different => true,
            Status::Unknown => self.options.fail_on != Some(FailOn::Different),
            Status::Added | Status::Removed => !method.is_bookkeeping,
        }
    }

    fn refuses_difference(&self, difference: &Difference) -> bool {
        let least = if self.options.fail_on.is_none() {
            Reach::Reflection
        } else {
            Reach::Behaviour
        };
        difference.affects >= least
    }
}
