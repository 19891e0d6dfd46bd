//! Reports each place where an idiom or a user's rule matched, and why it stays if it does.

use crate::in_place::NOT_SELECTED;
use crate::jit;
use crate::job::Job;
use crate::report::SiteReport;
use crate::shipping::Outcome;

/// The places where the user's rules match, and are not applied. `why` says why the result of
/// applying them in place was no gain, if it was not.
pub(crate) fn near_misses(job: &Job, outcome: &Outcome, why: Option<String>) -> Vec<SiteReport> {
    let mut sites = Vec::new();
    for finding in &job.near_misses {
        let has_fired = outcome.rules.iter().any(|rule| rule == finding.idiom);
        let declined = match finding.declined {
            Some(own) if is_whole(job, finding.idiom) => Some(own.into()),
            // Saturation may have applied it, or have made way for it.
            _ if has_fired && outcome.certified.is_some() => continue,
            _ if has_fired => outcome.reason.clone(),
            Some(NOT_SELECTED) => job.last_decline.clone().or(Some(NOT_SELECTED.into())),
            Some(own) => Some(own.into()),
            None => why.clone().or(outcome.reason.clone()),
        };
        sites.push(SiteReport {
            rule: finding.idiom,
            instruction: finding.site.index,
            line: finding.site.line,
            declined: declined.or(Some(jit::NOT_FASTER.into())),
            samples: None,
            is_near_miss: true,
        });
    }
    sites
}

fn is_whole(job: &Job, name: &str) -> bool {
    let mut rules = job.enabled.rules.rules.iter();
    rules.any(|rule| rule.name == name && rule.rewrites.iter().all(|it| it.is_whole))
}

/// The places of the idioms, whether they are rewritten or not.
pub(crate) fn site_reports(job: &Job, outcome: &Outcome) -> Vec<SiteReport> {
    let mut sites = Vec::new();
    for finding in &job.findings {
        let declined = match finding.declined {
            Some(why) => Some(why.to_owned()),
            None if outcome.applied.contains(finding) => None,
            None => job
                .why_without_idioms
                .clone()
                .or(job.last_decline.clone())
                .or(Some("its code was not proved".into())),
        };
        sites.push(SiteReport {
            rule: finding.idiom,
            instruction: finding.site.index,
            line: finding.site.line,
            declined,
            samples: None,
            is_near_miss: false,
        });
    }
    sites
}
