//! Applies the idioms, and so finds the flows that a search starts from.

use crate::in_place::{Place, apply_rules};
use crate::job::Job;
use crate::timings;
use crate::version::Version;
use pegjava_changes::sampled_heat;
use pegjava_classfile::Body;
use pegjava_laws::Stage;
use pegjava_laws::idioms::{COLD, Finding, History, Rewritten};
use pegjava_peg::{Flow, Loops, Operation};
use pegjava_revert::with_frames;
use pegjava_rewrites::apply_idioms;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::time::Instant;

/// The flow that a search starts from: the input's, or what the idioms have made of some version.
#[derive(Clone)]
pub(crate) struct Start {
    pub flow: Flow,
    /// The names of all changes on the way to it.
    pub rules: BTreeSet<String>,
    /// That way, for the proof.
    stages: Vec<Stage>,
    /// The places where the idioms were applied on it.
    pub applied: Vec<Finding>,
    /// A rule of the user's was applied in place on the way.
    has_rule_in_place: bool,
    /// The places where such a rule is not to be tried again.
    finished: FxHashSet<Place>,

    history: History,

    /// One of those is in a loop or on every way to a return, or a profile shows it to be hot.
    pub runs_often: bool,
    /// The code of the methods that the idioms add.
    pub added: Vec<Body>,
}

/// Which idioms are applied.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Idioms {
    All,
    /// For a method in which the result of some pass is not proved.
    OnlyLaws,
}

impl Start {
    pub fn plain(flow: Flow) -> Start {
        Start {
            flow,
            rules: BTreeSet::new(),
            stages: Vec::new(),
            applied: Vec::new(),
            has_rule_in_place: false,
            finished: FxHashSet::default(),
            history: History::default(),
            runs_often: false,
            added: Vec::new(),
        }
    }

    pub fn has_idioms(&self) -> bool {
        !self.applied.is_empty()
    }

    /// Whether the way to it has a change that is known to save time.
    pub fn is_faster(&self) -> bool {
        self.has_idioms() || self.has_rule_in_place
    }

    /// What the user's rules make of this start in place.
    pub fn with_rules(&self, job: &mut Job) -> Option<Start> {
        let applied = apply_rules(job, &self.flow, &self.finished)?;
        job.show_flow("rules in place", &applied.flow);
        let mut next = Start {
            flow: applied.flow,
            has_rule_in_place: true,
            finished: applied.finished,
            ..self.clone()
        };
        next.rules.extend(applied.rules);
        next.stages.extend(applied.stages);
        Some(next)
    }

    /// The version that changes nothing further.
    pub fn version(&self) -> Version {
        Version {
            stages: self.stages.clone(),
            ..Version::new(self.flow.clone(), self.rules.clone())
        }
    }

    /// What the idioms make of this start, to which none has been applied yet.
    pub fn with_idioms(&self, job: &mut Job, idioms: Idioms) -> Option<Start> {
        let settings = job.run.settings;
        let method = job.workspace.method;
        let is_misjudged = |finding: &Finding| {
            finding.declined == Some(COLD) && settings.is_hot_line(method, finding.site.line)
        };
        let mut rewritten = self.rewrite(job, &self.flow, idioms);
        // A profile overrules the guess at how often each place runs.
        if rewritten.findings.iter().any(is_misjudged) {
            job.idiom_choice.heat = sampled_heat(&job.workspace.body);
            rewritten = self.rewrite(job, &self.flow, idioms);
        }
        self.followed_by(job, rewritten)
    }

    /// What the rules in place and the idioms make of `version`, which passes and rules have made of
    /// this start.
    pub fn with_idioms_again(&self, job: &mut Job, version: &Version) -> Option<Start> {
        // The checker applies the laws to the same flow, but without its claims.
        let mut flow = version.flow.clone();
        for inst in flow.blocks.iter_mut().flat_map(|block| &mut block.insts) {
            if let Operation::Effect { is_safe, .. } = &mut inst.operation {
                *is_safe = false;
            }
        }
        flow.separate_handlers_from_headers(&Loops::new(&flow));
        let mut selected = Start {
            flow: flow.clone(),
            rules: version.rules.clone(),
            stages: version.stages.clone(),
            ..self.clone()
        };
        selected.stages.push(Stage::Hint(flow.into()));
        let with_rules = selected.with_rules(job);
        let start = with_rules.as_ref().unwrap_or(&selected);
        let mut rewritten = start.rewrite(job, &start.flow, Idioms::All);
        rewritten
            .findings
            .retain(|finding| finding.declined.is_none());
        start.followed_by(job, rewritten).or(with_rules)
    }

    fn rewrite(&self, job: &mut Job, flow: &Flow, idioms: Idioms) -> Rewritten {
        let clock = Instant::now();
        let choice = job.idiom_choice;
        let rewritten = match idioms {
            Idioms::All => apply_idioms(&mut job.workspace, flow, &self.history, choice),
            Idioms::OnlyLaws => job.workspace.apply_idioms(flow, &self.history, choice),
        };
        job.time(timings::Stage::Idioms, clock);
        #[cfg(feature = "test-hooks")]
        let rewritten = job.run.settings.harness.with_planted_fault(flow, rewritten);
        rewritten
    }

    /// `rewritten` is what the idioms have made of this start. `None` if nothing has changed, or an
    /// added method cannot be emitted.
    fn followed_by(&self, job: &mut Job, rewritten: Rewritten) -> Option<Start> {
        let mut applied = self.applied.clone();
        for &finding in &rewritten.findings {
            job.note_finding(finding);
            if finding.declined.is_none() {
                applied.push(finding);
            }
        }
        let flow = rewritten.flow?;
        let run = job.run;
        let code = rewritten.history.added.code();
        let added = match with_frames(
            code,
            job.subject.class,
            run.input.classes,
            run.switch_style(),
        ) {
            Ok(added) => added,
            Err(cause) => {
                job.last_decline = Some(format!("an added method was not emitted: {cause}"));
                return None;
            }
        };
        job.show_flow("idioms", &flow);
        let settings = job.run.settings;
        let method = job.workspace.method;
        let is_hot = settings.is_hot(method)
            || applied
                .iter()
                .any(|it| settings.is_hot_line(method, it.site.line));
        let mut rules = self.rules.clone();
        rules.extend(applied.iter().map(|finding| finding.idiom.to_owned()));
        let mut stages = self.stages.clone();
        stages.extend(rewritten.stages);
        Some(Start {
            flow,
            rules,
            stages,
            applied,
            has_rule_in_place: self.has_rule_in_place,
            finished: self.finished.clone(),
            history: rewritten.history,
            runs_often: self.runs_often || rewritten.runs_often || is_hot,
            added,
        })
    }
}
