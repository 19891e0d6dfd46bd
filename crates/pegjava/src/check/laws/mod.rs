//! The check of the laws that `optimize` takes on trust.
//!
//! Each law has examples (`subjects`). The real optimizer applies that law alone to them, and must
//! change each. One JVM then runs the old and the new code on generated values (`trials`). It also
//! runs `mutants` of the new code: a test that notices none of them shows nothing.
//!
//! An idiom that is a Java file is also proved, if `proof` can follow the JDK's own bytecode.

mod execution;
mod mutants;
mod proof;
mod source;
mod subjects;
mod trials;

pub(super) use source::{is_built_in_source, law_of_file};

use super::program::Program;
use super::report::{Examined, Mutants};
use super::status::Status;
use crate::error::AtPath;
use crate::{Error, Options};
use pegjava_changes::{Run, TABLE};
use pegjava_laws::application::ApplicationLaw;
use pegjava_laws::idioms::{IDIOMS, TEMPLATES};
use subjects::Subject;
use trials::Trials;

/// The name of each law that a report of `optimize` can list.
pub(super) fn all_names() -> Vec<&'static str> {
    let on_control_flow = TABLE.iter().filter(|it| matches!(it.run, Run::Law(_)));
    let mut names: Vec<_> = IDIOMS.iter().map(|idiom| idiom.name).collect();
    names.extend(on_control_flow.map(|entry| entry.name));
    names.extend(ApplicationLaw::ALL.map(ApplicationLaw::name));
    names
}

/// Gives each of `laws` a status. `program` has the JDK of `options`.
pub(super) fn check(
    laws: &[&str],
    program: &Program,
    options: &Options,
) -> Result<Vec<Examined>, Error> {
    if laws.is_empty() {
        return Ok(Vec::new());
    }
    let scratch = tempfile::tempdir().at(&std::env::temp_dir())?;
    let mut trials = Trials::new(scratch.path(), options)?;
    for subject in Subject::all().iter().filter(|it| laws.contains(&it.law)) {
        trials.add(subject)?;
    }
    let results = trials.run()?;
    let examine = |&law: &&str| {
        let own = || results.iter().filter(|it| it.law == law);
        let of_mutants: Vec<_> = own().filter(|it| it.is_mutant).collect();
        let is_refuted = |it: &&&trials::Outcome| matches!(it.status, Status::Refuted(_));
        let mutants = Mutants {
            made: of_mutants.len(),
            refuted: of_mutants.iter().filter(is_refuted).count(),
        };
        let tested = own().filter(|it| !it.is_mutant).map(|it| it.status.clone());
        let is_proved = || {
            TEMPLATES
                .iter()
                .any(|it| it.text("name") == law && proof::holds(it, program))
        };
        let status = match tested.reduce(both) {
            None => Status::Trusted("it has no examples".into()),
            Some(Status::Tested(_)) if mutants.refuted == 0 => {
                Status::Trusted("its examples refute no mutant".into())
            }
            Some(Status::Tested(_)) if is_proved() => Status::Proved,
            Some(status) => status,
        };
        Examined::of_law(law, status, mutants)
    };
    Ok(laws.iter().map(examine).collect())
}

/// The status of a law that has had two checks.
pub(super) fn both(first: Status, second: Status) -> Status {
    match (first, second) {
        (Status::Tested(first), Status::Tested(second)) => Status::Tested(first + second),
        (first, second) => first.max(second),
    }
}
