//! Decides whether emitted code is better than the input.

use crate::interpreted::interpreted_time;
use crate::jit::{ALWAYS_INLINED, COMPILED, INLINED_IF_HOT, LIMITS, NOT_FASTER};
use crate::job::Job;
use crate::start::Start;
use crate::stopping::misses_stop;
use crate::version::Version;
use pegjava_changes::{Gain, Inline, Tune};
use pegjava_classfile::{Encoded, Method, classes_in};

/// Sums of frequencies differ by rounding.
const LEAST_GAIN: f64 = 1e-6;
pub(crate) const TOO_LARGE: &str = "it would grow too large for the JIT";

/// A rank, of which the least is the best, or why the code is no better than the input's.
type Rank = Result<f64, &'static str>;

/// Whether HotSpot would compile `method` as it is, but not with code of this length.
pub(crate) fn outgrows_jit(method: &Method, length: usize) -> bool {
    method.code_length() <= COMPILED && length > COMPILED
}

/// Ranks the `code` of `version` under the run's cost model.
pub(crate) fn rank(job: &Job, start: &Start, version: &Version, code: &Encoded) -> Rank {
    if job.enabled.round_trip {
        return Ok(0.0);
    }
    match job.enabled.tune {
        Tune::Size => rank_by_size(job, start, code),
        Tune::Interpreter => rank_for_interpreter(job, start, version, code),
        _ => rank_for_jit(job, start, version, code),
    }
}

fn rank_by_size(job: &Job, start: &Start, code: &Encoded) -> Rank {
    let growth = code.code_length as f64 - job.workspace.method.code_length() as f64;
    // Idioms only run under `--tune size` if the user has asked for them.
    if growth >= 0.0 && !start.has_idioms() {
        return Err("it would not be shorter");
    }
    Ok(growth)
}

fn rank_for_interpreter(job: &Job, start: &Start, version: &Version, code: &Encoded) -> Rank {
    if version.is_weighed || start.is_faster() {
        return Ok(f64::MIN);
    }
    let symbol_table = &job.workspace.symbol_table;
    let loss = interpreted_time(&code.body, symbol_table)
        - interpreted_time(&job.workspace.body, symbol_table);
    if loss >= -LEAST_GAIN {
        return Err("it would not run fewer instructions");
    }
    Ok(loss)
}

/// The version's flow has shown a gain already, or is meant to be shorter. Only its size and its
/// handlers are left to judge.
fn rank_for_jit(job: &Job, start: &Start, version: &Version, code: &Encoded) -> Rank {
    if misses_stop(&job.workspace.body, &code.body) {
        return Err("a handler would no longer see `Thread.stop` in its loop");
    }
    let before = job.workspace.method.code_length();
    let after = code.code_length;
    if version.only_shrinks {
        let gets_under_limit = LIMITS.iter().any(|&limit| after <= limit && limit < before);
        // Any version that is faster by itself comes first.
        return if gets_under_limit {
            Ok(1.0)
        } else {
            Err(NOT_FASTER)
        };
    }
    if after > before && is_inlining_left_to_jit(job, version) {
        return Err("HotSpot inlines these calls by itself, where they are hot");
    }
    let outgrows = |limit: usize| before <= limit && after > limit;
    let loses_inlining = if start.is_faster() {
        // An idiom that runs often saves more than a call costs.
        outgrows(INLINED_IF_HOT) && (!start.runs_often || makes_callers_allocate(job, start))
    } else {
        let saves_more = version.is_weighed && !version.has_gain(Gain::CallOverhead);
        (outgrows(ALWAYS_INLINED) || outgrows(INLINED_IF_HOT)) && !saves_more
    };
    if loses_inlining {
        return Err("it would grow past one of HotSpot's limits for inlining");
    }
    Ok(0.0)
}

/// Whether the version inlines calls, and gains nothing by that which HotSpot could not. Its growth
/// would only keep HotSpot from inlining the method in turn.
fn is_inlining_left_to_jit(job: &Job, version: &Version) -> bool {
    let enabled = job.enabled;
    version.has_gain(Gain::CallOverhead) && !enabled.has_users_word()
}

/// Whether the method's callers must allocate its arguments and result once it is not inlined.
///
/// Under `--inline all` the method also loses the objects that HotSpot would remove by itself. So
/// those that go may not make up for it.
fn makes_callers_allocate(job: &Job, start: &Start) -> bool {
    let is_own = |class| job.run.input.by_name.contains_key(&class);
    job.enabled.inline == Inline::All
        && start.rules.contains("scalar-object")
        && classes_in(&job.workspace.method.descriptor).any(is_own)
}
