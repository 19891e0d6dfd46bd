//! Optimizes the methods of one class, and has the class written.

use crate::acceptance::{TOO_LARGE, outgrows_jit};
use crate::application::is_to_be_split;
use crate::method::{MethodOutcome, optimize_method};
use crate::report::{AddedReport, MethodReport, Status};
use crate::run::Run;
use crate::stamps::stamp_of;
use pegjava_certify::{Subject, WriteFailure, Writing, WrittenClass, write_class};
use pegjava_classfile::{Class, Error, Method, Name};
use pegjava_laws::idioms::ADDED_PREFIX;
use rayon::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// What has become of a class file.
pub struct ClassOutcome {
    /// One for each method that has code.
    pub methods: Vec<MethodReport>,
    /// The new file. `None` if no method has changed.
    pub bytes: Option<Vec<u8>>,
    /// The methods that the class has gained.
    pub added: Vec<AddedReport>,
    /// A superclass that cannot be found, if the verifier may have refused new code for want of it.
    pub missing_superclass: Option<Name>,
}

/// Optimizes the class file `bytes`, which has the path `entry` in the input. It fails if the file
/// is corrupt.
pub fn optimize_class(run: &Run, entry: &str, bytes: &[u8]) -> Result<ClassOutcome, Error> {
    let class = Class::parse(bytes)?;
    let template = run.settings.off_limits.template_class(&class);
    let with_code = (0..class.methods.len())
        .into_par_iter()
        .filter(|&index| class.methods[index].code().is_some());
    let outcomes: Vec<_> = with_code
        .map(|index| {
            let subject = Subject {
                input: run.input,
                class: &class,
                index,
            };
            skipped(run, subject, template).map_or_else(|| optimize_or_keep(run, subject), Ok)
        })
        .collect();
    let mut outcomes = outcomes.into_iter().collect::<Result<Vec<_>, _>>()?;

    let bytes = write(run, &class, &mut outcomes).map(WrittenClass::into_bytes);
    let mut added = Vec::new();
    if let Some(bytes) = &bytes {
        added.extend(
            Class::parse(bytes)?.methods[class.methods.len()..]
                .iter()
                .map(AddedReport::new),
        );
    }
    let is_unverified = outcomes.iter().any(|outcome| outcome.is_unverified);
    let missing_superclass = if is_unverified {
        missing_superclass(run, &class)
    } else {
        None
    };
    let mut methods: Vec<_> = outcomes.into_iter().map(|outcome| outcome.report).collect();
    if entry.strip_suffix(".class") != Some(class.name.as_str()) {
        for method in &mut methods {
            method.entry = Some(entry.into());
        }
    }
    Ok(ClassOutcome {
        methods,
        bytes,
        added,
        missing_superclass,
    })
}

/// The class with new code for the methods that are wanted, and their certificates. `None` if none
/// of them changes.
pub fn certified_class(
    run: &Run,
    class: &Class,
    is_wanted: impl Fn(&Method) -> bool,
) -> Option<WrittenClass> {
    let template = run.settings.off_limits.template_class(class);
    let mut outcomes = Vec::new();
    for index in (0..class.methods.len()).filter(|&index| is_wanted(&class.methods[index])) {
        let subject = Subject {
            input: run.input,
            class,
            index,
        };
        if skipped(run, subject, template).is_none() {
            outcomes.extend(optimize_or_keep(run, subject));
        }
    }
    write(run, class, &mut outcomes)
}

/// The outcome of a method that is not even attempted. `template` says why its whole class is one.
fn skipped<'a>(
    run: &Run,
    subject: Subject,
    template: Option<&'static str>,
) -> Option<MethodOutcome<'a>> {
    let method = subject.method();
    let settings = run.settings;
    let skip = |reason: &str| MethodOutcome::kept(subject, Status::Skipped, reason);
    let is_included = (settings.is_included)(method);
    if is_included && settings.off_limits.is_annotated(method) {
        return Some(skip("annotated: DoNotOptimize"));
    }
    if !is_included || (settings.is_excluded)(method) || !(settings.is_in_trial)(method) {
        let mut outcome = skip("excluded");
        outcome.report.is_excluded = true;
        return Some(outcome);
    }
    if settings.enabled.round_trip {
        return None;
    }
    if settings.is_cold(method) {
        return Some(skip("it is cold: no sample of the profile shows it"));
    }
    // The validator finds the pieces of a method in the input's code, so nothing else changes it.
    if is_to_be_split(settings, method) {
        return Some(skip("it is too large to be compiled"));
    }
    if run.uses_stamps() && (method.name.starts_with(ADDED_PREFIX) || run.settled.contains(method))
    {
        return Some(skip("an earlier run has dealt with it"));
    }
    if settings.off_limits.may_run_while_loading(method) && !settings.enabled.round_trip {
        return Some(skip("it may run while a class is loaded"));
    }
    template
        .or_else(|| settings.off_limits.template_method(method))
        .map(skip)
}

/// A panic keeps the method, and does not fail the run.
fn optimize_or_keep<'a>(
    run: &'a Run<'a>,
    subject: Subject<'a>,
) -> Result<MethodOutcome<'a>, Error> {
    catch_unwind(AssertUnwindSafe(|| optimize_method(run, subject))).unwrap_or_else(|panic| {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let message = formatted
            .or(panic.downcast_ref::<&str>().copied())
            .unwrap_or("a panic");
        Ok(MethodOutcome::kept(
            subject,
            Status::Rejected,
            format!("internal error: {message}"),
        ))
    })
}

/// `None` if no method has changed. A method that cannot be written is rejected, and the others are
/// tried again.
fn write(run: &Run, class: &Class, outcomes: &mut [MethodOutcome]) -> Option<WrittenClass> {
    let mut changed: Vec<_> = outcomes
        .iter_mut()
        .filter(|outcome| outcome.certified.is_some())
        .collect();
    while !changed.is_empty() {
        match try_writing(run, class, &changed) {
            Ok(written) => {
                for (outcome, method) in changed.iter_mut().zip(written.methods()) {
                    outcome.report.bytes_after = method.code_length;
                    outcome.report.calls_added = method
                        .calls_added
                        .iter()
                        .map(|added| added.name.as_str())
                        .collect();
                }
                return Some(written);
            }
            Err(WriteFailure { culprit, cause }) => {
                let report = &mut changed.remove(culprit).report;
                report.status = Status::Rejected;
                report.reason = Some(format!("not written: {cause}"));
                report.laws.clear();
            }
        }
    }
    None
}

fn try_writing(
    run: &Run,
    class: &Class,
    changed: &[&mut MethodOutcome],
) -> Result<WrittenClass, WriteFailure> {
    let methods: Vec<_> = changed
        .iter()
        .filter_map(|outcome| outcome.certified.as_ref())
        .collect();
    let writing = Writing {
        switch_style: run.switch_style(),
        stamp: if run.uses_stamps() {
            Some(stamp_of)
        } else {
            None
        },
    };
    let written = write_class(&methods, writing)?;
    // Code may grow when its constants get their places in the shared pool.
    match written
        .methods()
        .iter()
        .position(|method| outgrows_jit(&class.methods[method.index], method.code_length))
    {
        Some(culprit) => Err(WriteFailure {
            culprit,
            cause: TOO_LARGE.into(),
        }),
        None => Ok(written),
    }
}

/// The first class above `class` that cannot be found.
fn missing_superclass(run: &Run, class: &Class) -> Option<Name> {
    let superclass = class.superclass?;
    match run.input.classes.superclasses(superclass).last() {
        Some(highest_known) => highest_known.superclass,
        None => Some(superclass),
    }
}
