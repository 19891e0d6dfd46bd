//! Takes one method through the pipeline.
//!
//! ```text
//! bytes --lift--> Flow --idioms--> Flow --passes, saturate, select--> Flow --revert--> bytes
//!   |                                ^                                  |                |
//!   |                                '--- idioms, laws, restructurings -'                |
//!   '------------------------------------- certify --------------------------------------'
//! ```

use crate::improve::{Toolkit, improve};
use crate::jit;
use crate::job::Job;
use crate::listing::{Code, NearMiss};
use crate::report::{Ending, MethodReport, SiteReport, Status};
use crate::restructure::{finalists, restructure};
use crate::run::Run;
use crate::shipping::{Outcome, certify_best, emit_and_rank};
use crate::sites::{near_misses, site_reports};
use crate::start::{Idioms, Start};
use crate::timings::Stage;
use pegjava_certify::{CertifiedMethod, Subject};
use pegjava_classfile::Error;
use pegjava_laws::Workspace;
use pegjava_lift::LiftError;
use pegjava_rewrites::is_law;
use std::collections::BTreeSet;
use std::time::Instant;

/// How often the idioms are tried again, each time on what saturation has made of their result.
const MOST_RETURNS_TO_IDIOMS: usize = 2;

/// What has become of a method, before its class is written.
pub(crate) struct MethodOutcome<'a> {
    pub report: MethodReport,
    pub certified: Option<CertifiedMethod<'a>>,
    /// The verifier has refused new code for it, perhaps for want of a class.
    pub is_unverified: bool,
}

impl MethodOutcome<'_> {
    pub fn kept(subject: Subject, status: Status, reason: impl ToString) -> Self {
        let mut report = MethodReport::unchanged(subject.method());
        report.status = status;
        report.reason = Some(reason.to_string());
        MethodOutcome {
            report,
            certified: None,
            is_unverified: false,
        }
    }
}

/// It only fails if the method shows its whole class to be corrupt.
pub(crate) fn optimize_method<'a>(
    run: &'a Run<'a>,
    subject: Subject<'a>,
) -> Result<MethodOutcome<'a>, Error> {
    let clock = Instant::now();
    let (workspace, input) = match Workspace::lift(run.input, subject.class, subject.method()) {
        Ok(lifted) => lifted,
        Err(cause) => return not_lifted(subject, cause),
    };
    let mut job = Job::new(run, subject, workspace);
    job.time(Stage::Lift, clock);
    job.show("input", &job.workspace.body);
    job.show_flow("flow", &input);

    let input = Start::plain(input);
    let mut outcome = match input.with_rules(&mut job) {
        Some(start) => search_from(&mut job, &start),
        None => Outcome::unchanged(),
    };
    let why_without_rules = job.last_decline.clone();
    if outcome.certified.is_none() {
        outcome = outcome.or(search_from(&mut job, &input));
    }
    let mut sites = site_reports(&job, &outcome);
    sites.extend(near_misses(&job, &outcome, why_without_rules));
    job.show("effects", &job.workspace.symbol_table);
    Ok(describe(job, outcome, sites))
}

/// Searches with the idioms, and failing that without.
fn search_from<'a>(job: &mut Job<'a>, start: &Start) -> Outcome<'a> {
    let outcome = search_with_idioms(job, start);
    job.why_without_idioms.clone_from(&job.last_decline);
    if outcome.certified.is_some() {
        return outcome;
    }
    outcome.or(search(job, start, MOST_RETURNS_TO_IDIOMS))
}

/// Looks for better code than `start`, and certifies it. The idioms are tried on what saturation
/// selects up to `returns` times.
fn search<'a>(job: &mut Job<'a>, start: &Start, returns: usize) -> Outcome<'a> {
    if !jit::may_gain(job, start) {
        job.search.nodes = start.flow.size();
        job.search.stop = Ending::NotNeeded;
        return Outcome::unchanged();
    }
    job.refuel();
    job.search.count_loops(&start.flow);
    let toolkit = Toolkit::whole(job.enabled);
    let improved = match improve(job, start.version(), toolkit) {
        Ok(improved) => improved,
        Err(cause) => return Outcome::rejected(format!("not scheduled: {cause}")),
    };
    let mut outcome = Outcome::unchanged();
    if returns > 0
        && improved.rules != start.rules
        && let Some(next) = start.with_idioms_again(job, &improved)
    {
        outcome = search(job, &next, returns - 1);
        if outcome.certified.is_some() {
            return outcome;
        }
        job.refuel();
    }
    let versions = restructure(job, improved);
    let versions = finalists(job, start, versions);

    job.refuel();
    let ranked = emit_and_rank(job, start, versions, &mut outcome);
    certify_best(job, start, ranked, outcome)
}

/// Applies the idioms to `input`, and searches on from their result.
fn search_with_idioms<'a>(job: &mut Job<'a>, input: &Start) -> Outcome<'a> {
    let Some(start) = input.with_idioms(job, Idioms::All) else {
        return Outcome::unchanged();
    };
    let outcome = search(job, &start, MOST_RETURNS_TO_IDIOMS);
    // The gain of the laws does not depend on the proofs of the passes.
    let has_pass = start.applied.iter().any(|finding| !is_law(finding.idiom));
    if outcome.status == Status::Rejected
        && has_pass
        && let Some(start) = input.with_idioms(job, Idioms::OnlyLaws)
    {
        return outcome.or(search(job, &start, 0));
    }
    outcome
}

fn not_lifted<'a>(subject: Subject, cause: LiftError) -> Result<MethodOutcome<'a>, Error> {
    match subject.class.body_of(subject.method()) {
        Err(malformed @ Error::Malformed(_)) => Err(malformed),
        _ => Ok(MethodOutcome::kept(subject, Status::Skipped, cause)),
    }
}

fn describe<'a>(
    mut job: Job<'a>,
    outcome: Outcome<'a>,
    sites: Vec<SiteReport>,
) -> MethodOutcome<'a> {
    let report = MethodReport {
        status: outcome.status,
        trusted: users_assumptions(&job, &outcome.rules),
        code: listing(&mut job, &outcome, &sites).map(Box::new),
        laws: outcome
            .certified
            .as_ref()
            .map_or(Vec::new(), |method| method.certificate().laws().to_vec()),
        facts: outcome
            .certified
            .as_ref()
            .map_or(Vec::new(), |method| method.certificate().facts()),
        reason: outcome.reason,
        rules: outcome.rules,
        sites,
        search: job.search,
        ..MethodReport::unchanged(job.workspace.method)
    };
    MethodOutcome {
        report,
        certified: outcome.certified,
        is_unverified: outcome.is_unverified,
    }
}

/// The user's facts and rules that a change by `rules` may rely on.
fn users_assumptions(job: &Job, rules: &[String]) -> Vec<String> {
    if rules.is_empty() {
        return Vec::new();
    }
    let enabled = job.enabled;
    let declarations = job
        .workspace
        .declared_in_input
        .iter()
        .map(|&number| &enabled.declarations[number]);
    let facts = declarations
        .filter(|declaration| declaration.has_facts())
        .map(|declaration| &declaration.origin.message);
    let used = enabled
        .rules
        .rules
        .iter()
        .filter(|rule| rules.contains(&rule.name));
    let rewrites = used.flat_map(|rule| &rule.rewrites);
    let harmless: BTreeSet<_> = rewrites
        .flat_map(|rewrite| rewrite.left.declared_members())
        .filter_map(|(number, _)| enabled.declarations.get(number as usize))
        .filter(|declaration| declaration.is_harmless)
        .map(|declaration| &declaration.origin.message)
        .collect();
    let own_rules = rules
        .iter()
        .filter(|&name| enabled.users_rules.contains(name));
    facts.chain(harmless).chain(own_rules).cloned().collect()
}

/// What a page shows of the method. `None` if there is no page, or nothing to show.
fn listing(job: &mut Job, outcome: &Outcome, sites: &[SiteReport]) -> Option<Code> {
    let mut trace = job.trace.take()?;
    for site in sites {
        if let Some(why) = &site.declined {
            trace.note(NearMiss {
                rule: site.rule.into(),
                text: String::new(),
                line: site.line,
                why: why.clone(),
            });
        }
    }
    if outcome.status == Status::Unchanged && trace.near_misses.is_empty() && !job.is_observed() {
        return None;
    }
    let after = outcome.certified.as_ref().map(CertifiedMethod::body);
    Some(Code {
        drawings: trace.drawings(&job.workspace.symbol_table),
        near_misses: trace.near_misses,
        ..Code::new(job.subject.class, [Some(&job.workspace.body), after])
    })
}
