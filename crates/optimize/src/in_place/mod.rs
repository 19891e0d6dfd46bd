//! Applies the user's rules to whole expressions, where the e-graph cannot, and notes why a rule
//! that matches is not applied.
//!
//! `pegjava_laws::in_place` explains the markers, and why the result can be trusted.

mod index;
mod marking;
mod matching;
mod reasons;

pub(crate) use index::Candidates;
pub use reasons::NO_CHEAPER;
pub(crate) use reasons::NOT_SELECTED;

use crate::job::Job;
use index::Candidate;
use matching::{Matcher, Occurrence};
use pegjava_laws::Stage;
use pegjava_laws::idioms::Finding;
use pegjava_laws::in_place::{Marked, RuleUse, marker, operand_variables};
use pegjava_peg::{Action, Flow, FlowIndex, Site};
use pegjava_prove::{Settings, Tactics, prove};
use pegjava_saturate::RuleId;
use reasons::{NO_CAST, NOT_ALONE, likely_obstacle};
use rustc_hash::FxHashSet;
use std::borrow::Cow;
use std::collections::BTreeSet;

/// How often the rules are tried on their own results.
const MOST_ROUNDS: usize = 6;
/// The budget for one method, in instructions and blocks. Each attempt costs the size of the flow.
const MOST_WORK: usize = 1_000_000;
/// A proof costs as much as this many attempts.
const WORK_PER_PROOF: usize = 10;

/// What the rules have made of a flow.
pub(crate) struct Applied {
    pub flow: Flow,
    pub stages: Vec<Stage>,
    pub rules: BTreeSet<String>,
    /// The places that are not to be tried again.
    pub finished: FxHashSet<Place>,
}

/// One rule at one instruction of the input.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    rule: RuleId,
    rewrite: usize,
    instruction: u32,
}

/// A place that has a marker.
struct Attempt {
    place: Place,
    /// The right side may keep the left side as its fallback, which must stay as it is.
    may_have_fallback: bool,
    /// What is reported if its proof fails.
    failure: Finding,
}

struct Search<'s, 'a> {
    job: &'s mut Job<'a>,
    /// The places that stay as they are.
    declined: FxHashSet<Place>,
    /// Those of them where a rule has been applied.
    finished: FxHashSet<Place>,
    work: usize,
}

/// `None` if no rule applies. Each near miss goes to [`Job::near_misses`].
pub(crate) fn apply_rules(
    job: &mut Job,
    flow: &Flow,
    finished: &FxHashSet<Place>,
) -> Option<Applied> {
    let mut search = Search {
        job,
        declined: finished.clone(),
        finished: finished.clone(),
        work: 0,
    };
    let mut current = Cow::Borrowed(flow);
    let mut stages = Vec::new();
    let mut names = BTreeSet::new();
    while stages.len() < MOST_ROUNDS
        && let Some((marked, next)) = search.round(&current)
    {
        let rules = &search.job.enabled.rules.rules;
        names.extend(marked.uses.iter().map(|used| rules[used.rule].name.clone()));
        stages.push(Stage::InPlace(marked.into()));
        current = Cow::Owned(next);
    }
    let Cow::Owned(flow) = current else {
        return None;
    };
    Some(Applied {
        flow,
        stages,
        rules: names,
        finished: search.finished,
    })
}

impl Search<'_, '_> {
    /// Applies rules at as many places as one proof confirms, and returns the new flow too.
    fn round(&mut self, flow: &Flow) -> Option<(Marked, Flow)> {
        loop {
            let (marked, attempts) = self.mark_all(flow, None)?;
            if let Some(next) = self.confirm(flow, &marked) {
                for attempt in attempts {
                    self.note_success(&attempt);
                }
                return Some((marked, next));
            }
            let known = self.declined.len();
            for attempt in &attempts {
                if attempts.len() == 1 || !self.holds_alone(flow, attempt.place) {
                    self.decline(attempt.place, attempt.failure);
                }
            }
            if self.declined.len() == known {
                return None;
            }
        }
    }

    fn holds_alone(&mut self, flow: &Flow, place: Place) -> bool {
        let marked = self.mark_all(flow, Some(place));
        marked.is_some_and(|(marked, _)| self.confirm(flow, &marked).is_some())
    }

    /// The flow with the right sides, if the one with the left sides is proved to equal `flow`.
    fn confirm(&mut self, flow: &Flow, marked: &Marked) -> Option<Flow> {
        self.work += WORK_PER_PROOF * flow.size();
        let job = &mut *self.job;
        let rules = &job.enabled.rules;
        let [left, right] = marked.expand(rules, &mut job.workspace).ok()?;
        job.refuel();
        let descriptions = marked.assume_harmless(&mut job.workspace);
        let settings = Settings {
            symbols: job.symbols(),
            rules,
            budget: job.effort.proof_budget(),
            compares_lines: true,
            allows_added_reads: false,
            tactics: Tactics::WithEarlyReads,
        };
        let proof = prove(flow, &left, settings);
        descriptions.restore(&mut job.workspace);
        if let Err(cause) = proof {
            let left = left.text(&job.workspace.symbol_table);
            job.show("attempt at a rule", &format_args!("{cause}, in\n{left}"));
            return None;
        }
        Some(right)
    }

    /// Marks every place that may be rewritten, or `only` one. `None` if there is none.
    fn mark_all(&mut self, flow: &Flow, only: Option<Place>) -> Option<(Marked, Vec<Attempt>)> {
        let run = self.job.run;
        let candidates = run.candidates.for_method(&self.job.workspace.symbol_table);
        if candidates.is_empty() {
            return None;
        }
        let mut marked = Marked {
            flow: flow.clone(),
            uses: Vec::new(),
        };
        let mut attempts = Vec::new();
        for candidate in candidates {
            while let Some(attempt) = self.mark_next(&mut marked, candidate, only) {
                attempts.push(attempt);
            }
        }
        if attempts.is_empty() {
            return None;
        }
        Some((marked, attempts))
    }

    fn mark_next(
        &mut self,
        marked: &mut Marked,
        candidate: &Candidate,
        only: Option<Place>,
    ) -> Option<Attempt> {
        let rewrite = candidate.rewrite;
        let index = FlowIndex::new(&marked.flow);
        let search = |left| Matcher::search(self.job, &marked.flow, &index, rewrite, left);
        let occurrences: Vec<_> = candidate.spellings.iter().flat_map(search).collect();
        for occurrence in occurrences {
            let site = marked.flow.inst(occurrence.parts.last()?.spot).site;
            let place = Place {
                rule: candidate.rule,
                rewrite: candidate.position,
                instruction: site.index,
            };
            if self.declined.contains(&place) || only.is_some_and(|only| only != place) {
                continue;
            }
            self.work += marked.flow.size();
            if self.work > MOST_WORK {
                return None;
            }
            match self.with_marker(marked, candidate, &occurrence) {
                Ok(next) => {
                    let why = likely_obstacle(&marked.flow, &index, rewrite, &occurrence);
                    *marked = next;
                    let failure = finding(candidate, site, why);
                    return Some(Attempt {
                        place,
                        may_have_fallback: rewrite.right.has_conditional_access(),
                        failure,
                    });
                }
                Err(why) => self.decline(place, finding(candidate, site, why)),
            }
        }
        None
    }

    /// Adds a marker for one occurrence, or says why not.
    fn with_marker(
        &mut self,
        marked: &Marked,
        candidate: &Candidate,
        occurrence: &Occurrence,
    ) -> Result<Marked, &'static str> {
        if candidate.gain <= 0 {
            return Err(NO_CHEAPER);
        }
        if occurrence.has_other_cast {
            return Err(NO_CAST);
        }
        let rewrite = candidate.rewrite;
        let job = &mut *self.job;
        let number = marked.uses.len();
        let insn = marker(number, rewrite, &job.workspace);
        let symbol_table = &mut job.workspace.symbol_table;
        let id = symbol_table.effect_id(&insn).map_err(|_| NOT_ALONE)?;
        let variables = operand_variables(rewrite).into_iter();
        let operands = variables.filter_map(|it| occurrence.values[it]).collect();
        let flow = marking::mark(
            &marked.flow,
            occurrence,
            id,
            operands,
            &symbol_table.symbols,
        );

        let mut instructions = Vec::new();
        for part in &occurrence.parts {
            if let Some(member) = part.member
                && let Some(effect) = marked.flow.inst(part.spot).effect()
            {
                instructions.push((member, symbol_table.insn(effect).clone()));
            }
        }
        let mut next = Marked {
            flow: flow.ok_or(NOT_ALONE)?,
            uses: marked.uses.clone(),
        };
        next.uses.push(RuleUse {
            rule: candidate.rule,
            rewrite: candidate.position,
            instructions,
        });
        let is_marker = |&spot: &_| next.flow.inst(spot).effect() == Some(id);
        let spot = next.flow.effects().find(is_marker).ok_or(NOT_ALONE)?;
        let index = FlowIndex::new(&next.flow);
        let sides = next
            .sides(number, spot, &index, &job.enabled.rules, &mut job.workspace)
            .map_err(|obstacle| obstacle.reason())?;
        if sides.extras == 0 && suits_graph(job, &marked.flow, candidate, occurrence) {
            return Err(NOT_SELECTED);
        }
        Ok(next)
    }

    fn note_success(&mut self, attempt: &Attempt) {
        if attempt.may_have_fallback {
            self.declined.insert(attempt.place);
            self.finished.insert(attempt.place);
        }
        let finding = Finding {
            declined: None,
            ..attempt.failure
        };
        self.report(attempt.place, finding);
    }

    fn decline(&mut self, place: Place, finding: Finding) {
        self.declined.insert(place);
        self.report(place, finding);
    }

    /// The user cannot change the rules of a pack, and so is not told of their near misses.
    fn report(&mut self, place: Place, finding: Finding) {
        if !self.job.enabled.rules.rules[place.rule].is_of_pack {
            finding.add_to(&mut self.job.near_misses);
        }
    }
}

fn finding(candidate: &Candidate, site: Site, why: &'static str) -> Finding {
    Finding {
        idiom: candidate.name,
        site,
        declined: Some(why),
    }
}

/// Whether the e-graph can apply the rule here. It is then left to that, which weighs it together
/// with all other rules.
fn suits_graph(job: &Job, flow: &Flow, candidate: &Candidate, occurrence: &Occurrence) -> bool {
    let declared = &job.workspace.input.library.declared;
    let new_calls = candidate.rewrite.right.declared_members();
    let may_throw = |&&(number, _): &&(u32, _)| declared.get(number as usize).callee.may_throw();
    let is_seen_as_declared = occurrence.parts.iter().all(|part| {
        let effect = flow.inst(part.spot).effect();
        let action = effect.map(|id| job.symbols().effects[id].action);
        part.member.is_none_or(
            |number| matches!(action, Some(Action::Call(callee)) if callee.number == number),
        )
    });
    let has_handlers = occurrence
        .parts
        .iter()
        .any(|part| flow.is_guarded(part.spot));
    !candidate.rewrite.is_whole
        && is_seen_as_declared
        && !has_handlers
        && new_calls.iter().filter(may_throw).count() <= 1
}
