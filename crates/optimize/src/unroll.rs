//! Unrolls the loops of a method's best version, where the cost model sees a gain.
//!
//! It comes last, since the other changes do better on a loop with one copy of its body. An unrolled
//! loop runs half as often, which no cost of a whole flow knows, so each loop is weighed by itself.

use crate::improve::{Toolkit, improve};
use crate::interpreted::iteration_times;
use crate::job::Job;
use crate::version::Version;
use pegjava_changes::{Effort, Entry};
use pegjava_laws::Stage;
use pegjava_passes::{Unrolled, unrollable_loops};
use pegjava_revert::{Original, revert};
use pegjava_select::gain_of_unrolling;
use std::rc::Rc;

/// In instructions and blocks. It keeps a method far below the size that HotSpot compiles.
const LARGEST_METHOD: usize = 400;
/// Unrolling makes three copies of a loop, so it must save this share of the loop's time.
const LEAST_GAIN: f64 = 0.05;

/// The versions of `best` with unrolled loops: none, or one, or also what saturation makes of that.
pub(crate) fn unrolled_versions(job: &mut Job, entry: &Entry, best: &Version) -> Vec<Version> {
    let Some(unrolled) = unroll_all(job, entry, best) else {
        return Vec::new();
    };
    let mut version = best.clone();
    version.flow = unrolled.changed.flow;
    version.rules.extend(unrolled.rules);
    version.rules.insert(entry.name.into());
    version.is_weighed = true;
    // The copies do not count against it, and it is owed the least gain.
    version.taken_over += job.cost(&version.flow) - job.cost(&best.flow) * (1.0 - LEAST_GAIN);
    // Unrolling is quick to prove alone, and hard together with other changes.
    version
        .stages
        .push(Stage::Rewrite(Rc::new(version.flow.clone())));

    let Some(rolled) = Emitted::of(job, best) else {
        return Vec::new();
    };
    let mut candidates = vec![version];
    if unrolled.may_simplify || job.effort == Effort::Max {
        candidates.extend(saturated(job, &candidates[0]));
    }
    let mut versions = Vec::new();
    let mut to_beat = None;
    for candidate in candidates {
        let Some(emitted) = Emitted::of(job, &candidate) else {
            continue;
        };
        let rank = Some((emitted.iteration_times.iter().sum::<f64>(), emitted.length));
        if !emitted.beats_two_iterations_of(&rolled) {
            job.decline(
                &candidate,
                "its loops would not run enough fewer instructions",
            );
        } else if to_beat.is_none() || rank < to_beat {
            to_beat = rank;
            versions.push(candidate);
        }
    }
    versions
}

/// What a version's bytecode costs. A flow does not show the loads and stores that it will need.
struct Emitted {
    /// The time of one iteration of each innermost loop.
    iteration_times: Vec<f64>,
    /// The number of instructions.
    length: usize,
}

impl Emitted {
    fn of(job: &mut Job, version: &Version) -> Option<Emitted> {
        job.workspace.verify().ok()?;
        let workspace = &job.workspace;
        let original = Original {
            method: workspace.method,
            body: &workspace.body,
            constraints: workspace.constraints()?,
            symbol_table: &workspace.symbol_table,
            keeps_variables: job.keeps_variables(),
        };
        let body = revert(version.flow.clone(), &original).ok()?;
        Some(Emitted {
            iteration_times: iteration_times(&body, &workspace.symbol_table),
            length: body.insns.len(),
        })
    }

    /// Whether each loop gains enough on two iterations of its old form. One that was not unrolled
    /// does so anyway.
    fn beats_two_iterations_of(&self, rolled: &Emitted) -> bool {
        let mut times = self.iteration_times.iter().zip(&rolled.iteration_times);
        self.iteration_times.len() == rolled.iteration_times.len()
            && times.all(|(new, old)| *new <= 2.0 * old * (1.0 - LEAST_GAIN))
    }
}

/// Unrolls each loop that gains enough. `None` if there is none.
fn unroll_all(job: &Job, entry: &Entry, best: &Version) -> Option<Unrolled> {
    let symbols = job.symbols();
    let counters: Vec<_> = unrollable_loops(&best.flow, symbols)
        .filter(|found| gain_of_unrolling(&best.flow, &found.shape, symbols) >= LEAST_GAIN)
        .map(|found| found.counter())
        .collect();
    let mut all: Option<Unrolled> = None;
    for counter in counters {
        let flow = all.as_ref().map_or(&best.flow, |it| &it.changed.flow);
        if flow.size() > LARGEST_METHOD {
            break;
        }
        let unrolled = unrollable_loops(flow, symbols)
            .find(|found| found.counter() == counter)
            .and_then(|found| found.unroll(flow, symbols))
            .filter(|unrolled| has_only_enabled_rules(job, unrolled));
        let Some(mut unrolled) = unrolled else {
            continue;
        };
        let sites = unrolled.changed.sites.iter();
        job.show_steps(
            "builder",
            sites.map(|at| format!("{}: at {at}", entry.name)),
        );
        if let Some(earlier) = all {
            unrolled.rules.extend(earlier.rules);
            unrolled.may_simplify |= earlier.may_simplify;
        }
        all = Some(unrolled);
    }
    all
}

fn has_only_enabled_rules(job: &Job, unrolled: &Unrolled) -> bool {
    let enabled = &job.enabled.rules.rules;
    let is_enabled = |name: &String| enabled.iter().any(|rule| rule.name == *name);
    unrolled.rules.iter().all(is_enabled)
}

/// What rules and passes make of `unrolled`.
fn saturated(job: &mut Job, unrolled: &Version) -> Option<Version> {
    // The report describes the search that all versions share.
    let search = job.search;
    let improved = improve(job, unrolled.clone(), Toolkit::whole(job.enabled));
    job.search = search;
    improved.ok()
}
