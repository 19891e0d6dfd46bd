//! Tries the laws and passes that restructure a method, and chooses the versions to emit.
//!
//! Each restructured flow is improved by itself, and only stays if it then beats the best so far.

use crate::improve::{Toolkit, improve, run_passes};
use crate::jit;
use crate::job::Job;
use crate::proposals::follow_proposals;
use crate::start::Start;
use crate::unroll::unrolled_versions;
use crate::version::Version;

use pegjava_changes::{Entry, Gain, Inline, Phase, Run, Tune};
use pegjava_laws::{Form, Stage};
use pegjava_passes::outlinings;
use pegjava_peg::{Callee, Changed, Flow};
use pegjava_prove::{Settings, Tactics, prove};
use pegjava_saturate::RuleSet;
use pegjava_select::cost_of_loops;
use std::rc::Rc;

/// In instructions and blocks. A larger method could outgrow what HotSpot compiles.
const LARGEST_RESTRUCTURED: usize = 2000;
/// A copy of a loop must save this share of the method's time.
const LEAST_GAIN_OF_A_COPY: f64 = 0.02;

/// Returns `first`, and then each version that has beaten the one before it.
pub(crate) fn restructure(job: &mut Job, first: Version) -> Vec<Version> {
    let mut versions = vec![first];
    follow_proposals(job, &mut versions);
    let mut attempts_left = job.effort.restructurings();
    let enabled = job.enabled;
    for &entry in &enabled.entries {
        if !is_worth_trying(job, entry) {
            continue;
        }
        if entry.gain == Gain::FewerTests {
            let best = versions.last().expect("the first version stays");
            versions.extend(unrolled_versions(job, entry, best));
            continue;
        }
        let mut place = 0;
        while attempts_left > 0 && !job.symbols().fuel.is_spent() {
            let best = versions.last().expect("the first version stays");
            if best.flow.size() > LARGEST_RESTRUCTURED {
                break;
            }
            let Some(changed) = apply(job, entry, place, &best.flow) else {
                break;
            };
            attempts_left -= 1;
            let next = successor(job, best, entry, place, changed);
            match improve(job, next, Toolkit::whole(enabled)) {
                Ok(improved) if is_better(job, entry.gain, best, &improved) => {
                    versions.push(improved);
                    if matches!(entry.run, Run::Law(law) if matches!(law.form(), Form::WithBodies(_)))
                    {
                        break;
                    }
                    // The place has gone with the change, so the next one now has its number.
                }
                _ => place += 1,
            }
        }
    }
    versions
}

fn is_worth_trying(job: &Job, entry: &Entry) -> bool {
    if !matches!(entry.run, Run::Law(_) | Run::Restructure(_)) {
        return false;
    }
    let enabled = job.enabled;
    let is_left_to_jit = enabled.tune == Tune::Jit && !enabled.requested.contains(&entry.name);
    match entry.gain {
        // Under a lock, HotSpot wants a handler over every instruction, which inlined code lacks.
        Gain::CallOverhead if job.has_locks() => false,
        // HotSpot inlines leaves by itself.
        Gain::CallOverhead => !is_left_to_jit || enabled.inline == Inline::All,
        // What HotSpot cannot know is what rule files say of calls.
        Gain::ShareOfLoops => {
            !is_left_to_jit
                || job
                    .symbols()
                    .callees
                    .keys()
                    .any(|&number| Callee::is_declared_number(number))
        }
        _ => true,
    }
}

fn apply(job: &mut Job, entry: &Entry, place: usize, flow: &Flow) -> Option<Changed> {
    match entry.run {
        Run::Restructure(pass) => pass(flow, job.symbols(), place),
        Run::Law(law) if matches!(law.form(), Form::Outlining) => guess_outline(job, flow, place),
        Run::Law(law) => law.apply(flow, &mut job.workspace, place),
        Run::Idioms | Run::Simplify(..) | Run::Rules => None,
    }
}

/// The version that follows `best` when `entry` has changed its flow.
fn successor(
    job: &Job,
    best: &Version,
    entry: &'static Entry,
    place: usize,
    changed: Changed,
) -> Version {
    job.show_steps(
        "builder",
        changed
            .sites
            .iter()
            .map(|site| format!("{}: at {site}", entry.name)),
    );
    let mut next = best.clone();
    next.end_stage();
    let takes_over_work = match entry.gain {
        Gain::Certain => true,
        Gain::CallOverhead => job.enabled.tune != Tune::Size,
        _ => false,
    };
    if takes_over_work {
        next.taken_over += job.cost(&changed.flow) - job.cost(&best.flow);
    }
    next.is_weighed |= matches!(
        entry.gain,
        Gain::Certain | Gain::CallOverhead | Gain::ShareOfLoops
    );
    next.rules.insert(entry.name.into());
    let result = Rc::new(changed.flow.clone());
    next.stages.push(match entry.run {
        Run::Law(law) => Stage::Law(law, place, result),
        _ => Stage::Hint(result),
    });
    next.flow = changed.flow;
    next
}

fn is_better(job: &Job, gain: Gain, old: &Version, new: &Version) -> bool {
    let own_cost = |version: &Version| job.cost(&version.flow) - version.taken_over;
    match gain {
        Gain::Certain => true,
        Gain::CallOverhead if job.enabled.tune == Tune::Interpreter => true,
        // Once a test is decided, a guess at how often each arm ran would count for or against it.
        Gain::ShareOfLoops => {
            let loops_cost = |version: &Version| {
                cost_of_loops(&version.flow, job.symbols(), job.run.objective())
            };
            loops_cost(new) < loops_cost(old) * (1.0 - LEAST_GAIN_OF_A_COPY)
        }
        Gain::ShareOfCost => {
            let old_cost = own_cost(old);
            old_cost - own_cost(new) > (old_cost + old.taken_over) * LEAST_GAIN_OF_A_COPY
        }
        _ => own_cost(new) < own_cost(old),
    }
}

/// The guess at a call that is proved, after `skipped` others that are. Most guesses are wrong, so
/// fuel ends them.
fn guess_outline(job: &mut Job, flow: &Flow, mut skipped: usize) -> Option<Changed> {
    for call in job.workspace.outlines() {
        let Some(definition) = job.workspace.definition_of_outline(call) else {
            continue;
        };
        for guess in outlinings(flow, job.symbols(), call, &definition.flow) {
            if job.symbols().fuel.is_spent() {
                return None;
            }
            if !is_same_when_expanded(job, flow.clone(), guess.flow.clone()) {
                continue;
            }
            if skipped == 0 {
                return Some(guess);
            }
            skipped -= 1;
        }
    }
    None
}

fn is_same_when_expanded(job: &mut Job, mut before: Flow, mut after: Flow) -> bool {
    job.workspace.expand_outlines(&mut before);
    job.workspace.expand_outlines(&mut after);
    let settings = Settings {
        symbols: job.symbols(),
        rules: &job.enabled.rules,
        budget: job.effort.proof_budget(),
        compares_lines: false,
        allows_added_reads: true,
        tactics: Tactics::WithoutSolver,
    };
    prove(&before, &after, settings).is_ok()
}

/// The versions that are worth emitting, from the plainest to the most changed.
pub(crate) fn finalists(job: &mut Job, start: &Start, mut versions: Vec<Version>) -> Vec<Version> {
    let enabled = job.enabled;
    if enabled.is_for_jit() {
        versions = gains_over_jit(job, start, versions);
    }
    for version in &mut versions {
        finish(job, version, &enabled.entries);
    }
    // The idioms' gain does not depend on the proof of what followed them.
    if start.is_faster() && versions[0].rules.len() != start.rules.len() {
        versions.insert(0, start.version());
    }
    // Rules are weighed by estimates, so for size the code without them competes too.
    if enabled.tune == Tune::Size && !versions[0].rules.is_empty() {
        for entries in [&enabled.entries[..], &[]] {
            if let Some(plainer) = without_rules(job, start, entries)
                && versions.iter().all(|other| other.rules != plainer.rules)
            {
                versions.insert(0, plainer);
            }
        }
    }
    versions
}

/// Those that HotSpot would not find by itself, after any that may get under one of its limits.
fn gains_over_jit(job: &mut Job, start: &Start, versions: Vec<Version>) -> Vec<Version> {
    let may_shrink = !start.is_faster() && jit::is_near_limit(job, &start.flow);
    let mut gains = Vec::new();
    if may_shrink {
        for mut version in [start.version(), versions[0].clone()] {
            run_passes(job, &mut version, &job.enabled.shrinking, Phase::Motion);
            version.only_shrinks = true;
            if !version.rules.is_empty() {
                gains.push(version);
            }
        }
    }
    for version in versions {
        if jit::is_gain(job, start, &version) {
            gains.push(version);
        } else if !may_shrink {
            job.decline(&version, jit::NOT_FASTER);
        }
    }
    gains
}

fn without_rules(job: &mut Job, start: &Start, entries: &[&'static Entry]) -> Option<Version> {
    // The report describes the search with rules.
    let search = job.search;
    let improved = improve(
        job,
        start.version(),
        Toolkit {
            rules: &RuleSet::default(),
            entries,
        },
    );
    job.search = search;
    let mut version = improved.ok()?;
    finish(job, &mut version, entries);
    Some(version)
}

fn finish(job: &Job, version: &mut Version, entries: &[&'static Entry]) {
    if !job.keeps_variables() {
        run_passes(job, version, entries, Phase::Last);
    }
}
