//! `--fail-on` and `--baseline`: which findings give status 1.

use super::report::{DifferenceReport, Findings, MethodReport, Status};
use crate::error::AtPath;
use crate::files::{limits, read_text};
use crate::report::FORMAT;
use crate::{Error, FailOn, Options};
use pegjava_compare::{Difference, Reach};
use rustc_hash::FxHashSet;
use serde::Deserialize;

#[derive(PartialEq, Eq, Hash, Deserialize)]
struct AcceptedMethod {
    class: String,
    name: String,
    descriptor: String,
    status: String,
}

#[derive(PartialEq, Eq, Hash, Deserialize)]
struct AcceptedDifference {
    entry: String,
    member: Option<String>,
    detail: String,
}

/// The parts of a report that say what it found.
#[derive(Default, Deserialize)]
struct Baseline {
    format: u32,
    methods: FxHashSet<AcceptedMethod>,
    #[serde(default)]
    differences: FxHashSet<AcceptedDifference>,
}

pub(super) struct Policy {
    fail_on: Option<FailOn>,
    baseline: Baseline,
}

impl Policy {
    pub fn new(options: &Options) -> Result<Policy, Error> {
        let Some(path) = &options.baseline else {
            return Ok(Policy { fail_on: options.fail_on, baseline: Baseline::default() });
        };
        let parsed = serde_json::from_str::<Baseline>(&read_text(path, limits::LARGEST_BASELINE)?);
        let baseline = parsed.map_err(|cause| format!("not a report: {cause}")).at(path)?;
        if baseline.format > FORMAT {
            return Err(Error::at(
                path,
                format_args!("the report's format {} is newer than this program", baseline.format),
            ));
        }
        match baseline.methods.iter().all(|method| Status::ALL.iter().any(|it| it.name() == method.status)) {
            true => Ok(Policy { fail_on: options.fail_on, baseline }),
            false => Err(Error::at(path, "not a report of `validate`")),
        }
    }

    pub fn judge(&self, mut methods: Vec<MethodReport>, differences: impl Iterator<Item = Difference>) -> Findings {
        methods.iter_mut().for_each(|method| method.fails = self.refuses_method(method));
        let judged = differences.map(|difference| DifferenceReport { fails: self.refuses(&difference), difference });
        Findings { methods, differences: judged.collect() }
    }

    pub fn accepts(&self, method: &MethodReport) -> bool {
        let [class, name, descriptor, status] =
            [method.class, method.name, method.descriptor, method.status.name()].map(String::from);
        self.baseline.methods.contains(&AcceptedMethod { class, name, descriptor, status })
    }

    fn refuses_method(&self, method: &MethodReport) -> bool {
        let is_refused = match method.status {
            Status::Identical | Status::Equivalent => false,
            Status::Different => true,
            Status::Unknown => self.fail_on != Some(FailOn::Different),
            // An initializer runs without being called, even that of a synthetic class.
            Status::Added if method.name == "<clinit>" && !method.synthetic => true,
            Status::Added => self.fail_on.is_none() && !method.synthetic,
            Status::Removed => self.fail_on.is_none() || !method.synthetic,
        };
        is_refused && !self.accepts(method)
    }

    fn refuses(&self, difference: &Difference) -> bool {
        let Difference { entry, member, detail, affects, .. } = difference.clone();
        let least = if self.fail_on.is_none() { Reach::Reflection } else { Reach::Behaviour };
        affects >= least && !self.baseline.differences.contains(&AcceptedDifference { entry, member, detail })
    }
}
