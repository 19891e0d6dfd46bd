//! Takes one method through the pipeline.
//!
//! ```text
//! bytes --lift--> Flow --idioms--> Flow --passes, saturate, select--> Flow --revert--> bytes
//!   |                                ^                                  |                |
//!   |                                '------- laws, restructurings -----'                |
//!   '------------------------------------- certify --------------------------------------'
//! ```

use crate::improve::{Toolkit, improve};
use crate::jit;
use crate::job::{Job, Start};
use crate::listing::{Code, NearMiss};
use crate::report::{Ending, MethodReport, SiteReport, Status};
use crate::restructure::{finalists, restructure};
use crate::run::Run;
use crate::shipping::{Outcome, certify_best, emit_and_rank};
use crate::timings::Stage;
use pegjava_certify::{CertifiedMethod, Subject};
use pegjava_changes::sampled_heat;
use pegjava_classfile::Error;
use pegjava_laws::Workspace;
use pegjava_laws::idioms::{COLD, Finding, Rewritten};
use pegjava_lift::LiftError;
use pegjava_peg::Flow;
use pegjava_revert::with_frames;
use std::time::Instant;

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

    let (findings, mut outcome) = search_with_idioms(&mut job, &input);
    let sites = site_reports(&mut job, &findings, &outcome);
    if outcome.certified.is_none() {
        outcome = outcome.or(search(&mut job, &Start::plain(input)));
    }
    job.show("effects", &job.workspace.symbol_table);
    Ok(describe(job, outcome, sites))
}

/// Looks for better code than `start`, and certifies it.
fn search<'a>(job: &mut Job<'a>, start: &Start) -> Outcome<'a> {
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
    let versions = restructure(job, improved);
    let versions = finalists(job, start, versions);

    job.refuel();
    let mut outcome = Outcome::unchanged();
    let ranked = emit_and_rank(job, start, versions, &mut outcome);
    certify_best(job, start, ranked, outcome)
}

/// Applies the idioms, and searches on from their result. Also returns where they were found.
fn search_with_idioms<'a>(job: &mut Job<'a>, input: &Flow) -> (Vec<Finding>, Outcome<'a>) {
    if job.enabled.idioms.is_empty() {
        return (Vec::new(), Outcome::unchanged());
    }
    let clock = Instant::now();
    let rewritten = apply_idioms(job, input);
    job.time(Stage::Idioms, clock);
    let findings = rewritten.findings;
    let Some(flow) = rewritten.flow else {
        return (findings, Outcome::unchanged());
    };
    let mut added = Vec::new();
    for method in &rewritten.added.methods {
        match with_frames(
            &method.body,
            &method.method,
            job.subject.class,
            job.run.input.classes,
            job.run.switch_style(),
        ) {
            Ok(body) => added.push(body),
            Err(cause) => {
                return (
                    findings,
                    Outcome::rejected(format!("not emitted: an added method: {cause}")),
                );
            }
        }
    }
    job.show_flow("idioms", &flow);
    let applied = findings.iter().filter(|finding| finding.declined.is_none());
    let start = Start {
        flow,
        idioms: applied.map(|finding| finding.idiom).collect(),
        runs_often: rewritten.runs_often,
        added,
    };
    let outcome = search(job, &start);
    (findings, outcome)
}

/// A profile overrules the guess at how often each place runs.
fn apply_idioms(job: &mut Job, input: &Flow) -> Rewritten {
    let settings = job.run.settings;
    let method = job.workspace.method;
    let is_hot = |finding: &Finding| settings.is_hot_line(method, finding.site.line);
    let is_misjudged = |finding: &Finding| finding.declined == Some(COLD) && is_hot(finding);

    let mut rewritten = job.workspace.apply_idioms(input, job.idiom_choice);
    if rewritten.findings.iter().any(is_misjudged) {
        job.idiom_choice.heat = sampled_heat(&job.workspace.body);
        rewritten = job.workspace.apply_idioms(input, job.idiom_choice);
    }
    let mut applied = rewritten
        .findings
        .iter()
        .filter(|finding| finding.declined.is_none());
    rewritten.runs_often |= settings.is_hot(method) || applied.any(is_hot);
    rewritten
}

fn not_lifted<'a>(subject: Subject, cause: LiftError) -> Result<MethodOutcome<'a>, Error> {
    match subject.class.body_of(subject.method()) {
        Err(malformed @ Error::Malformed(_)) => Err(malformed),
        _ => Ok(MethodOutcome::kept(subject, Status::Skipped, cause)),
    }
}

/// `outcome` is that of the search from the idioms' result.
fn site_reports(job: &mut Job, findings: &[Finding], outcome: &Outcome) -> Vec<SiteReport> {
    let mut sites = Vec::new();
    for finding in findings {
        let declined = match finding.declined {
            Some(why) => Some(why.to_owned()),
            None if outcome.certified.is_some() => None,
            None => Some(
                job.last_decline
                    .clone()
                    .unwrap_or("its code was not proved".into()),
            ),
        };
        sites.push(SiteReport {
            rule: finding.idiom,
            instruction: finding.site.index,
            line: finding.site.line,
            declined,
            samples: None,
        });
    }
    sites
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
    let own_rules = rules
        .iter()
        .filter(|&name| enabled.users_rules.contains(name));
    facts.chain(own_rules).cloned().collect()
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
