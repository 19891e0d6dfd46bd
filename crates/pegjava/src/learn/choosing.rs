//! Finds the lessons that each pair may give, and keeps the first that passes its checks.
//!
//! A general rule comes first, then the whole pair with a proof, and last the whole pair on trust.

use super::firing::{self, Faults};
use super::lesson::{Lesson, Standing};
use super::teacher::Teacher;
use super::vetting::{self, Candidate};
use super::whole::Draft;
use crate::check::Evidence;
use crate::validate::{Finding, MethodName, Verdict};
use crate::{Error, Options, Tune};
use std::collections::{BTreeSet, VecDeque};
use std::path::Path;

/// What has become of one pair.
pub(super) struct Choice {
    pub method: MethodName,
    /// The candidates that have not failed, the best first. With none, the pair is refused.
    pub candidates: VecDeque<Candidate>,
    /// Why the pair is refused, if it is.
    pub why: String,
    /// Why the tests of its trusted rule say nothing.
    pub doubt: Option<String>,
    /// What those tests have left out.
    pub gap: Option<String>,
    /// The general rules that it keeps although the default cost model does not apply them to it.
    pub idle_rules: Vec<String>,
    /// The validator's witness, which only tests can overrule.
    witness: Option<String>,
    /// The witness stands, and tests only look for one that a client could build.
    is_refused: bool,
}

/// The lessons of one pair, before it is known what else the rule file declares.
struct Found {
    general: Option<Lesson>,
    drafts: Vec<Draft>,
    are_drafts_trusted: bool,
    /// Why there is no draft.
    why: String,
}

impl Teacher<'_> {
    /// The candidates of each pair. Any of them can stand in one file with all the others.
    pub fn propose(&self, pairs: &[Finding], trust: bool) -> Vec<Choice> {
        let found: Vec<_> = pairs.iter().map(|pair| self.study(pair, trust)).collect();
        let mut declarations = BTreeSet::new();
        for Found {
            general, drafts, ..
        } in &found
        {
            declarations.extend(general.iter().flat_map(|it| it.declarations.clone()));
            declarations.extend(drafts.iter().flat_map(Draft::declarations));
        }
        let choice = |(pair, found): (&Finding, Found)| found.into_choice(pair, &declarations);
        pairs.iter().zip(found).map(choice).collect()
    }

    fn study(&self, pair: &Finding, trust: bool) -> Found {
        let text = &pair.text;
        let mut found = Found {
            general: None,
            drafts: Vec::new(),
            are_drafts_trusted: false,
            why: String::new(),
        };
        let standing = match pair.verdict {
            Verdict::Equivalent => Standing::Proved,
            Verdict::Unknown => Standing::Unknown,
            Verdict::Different if trust && pair.has_unseen_difference => Standing::Unknown,
            Verdict::Different => {
                found.why = format!("the two differ{}\n{text}", doubt_on_witness(pair, trust));
                if trust && pair.has_unbuilt_object {
                    found.drafts.extend(self.draft(pair.method));
                    found.are_drafts_trusted = true;
                }
                return found;
            }
        };
        found.general = self
            .learn(pair.method, standing)
            .and_then(vetting::loadable)
            .ok();
        let draft = match self.draft(pair.method) {
            Ok(draft) => draft,
            Err(why) if standing == Standing::Unknown && !trust => {
                found.why = format!("it is not proved, and {why}\n{text}");
                return found;
            }
            Err(why) => return Found { why, ..found },
        };
        let without_cast = draft.without_cast();
        if let Some(proved) = self.proved(&draft).or_else(|| self.validated(&draft, pair)) {
            let general = without_cast.and_then(|draft| self.proved(&draft));
            for proved in general.into_iter().chain([proved]) {
                found
                    .drafts
                    .push(self.with_facts(&proved, trust).unwrap_or(proved));
            }
        } else if trust {
            for draft in without_cast.into_iter().chain([draft]) {
                // Without a proof, a rule only gets `pure` if it does not fire without it.
                let with_facts = self.with_facts(&draft, trust);
                found.drafts.push(draft);
                found.drafts.extend(with_facts);
            }
            found.are_drafts_trusted = true;
        } else if standing == Standing::Proved {
            found.why =
                "the two methods are equivalent, but their rule claims more and is not proved; \
                --trust would take it on trust"
                    .into();
        } else {
            found.why = format!("it is not proved; --trust would take it on trust\n{text}");
        }
        found
    }

    /// The draft with the bodies that the validator may have read, if that has proved its claim.
    fn validated(&self, draft: &Draft, pair: &Finding) -> Option<Draft> {
        let home = pair.method.class.into();
        // The validator takes the pair's own class to be initialized, and a rule applies anywhere.
        if pair.verdict != Verdict::Equivalent || draft.claims_more || self.has_initializer(home) {
            return None;
        }
        // It gives each side its own callees, and a rule has one body for each.
        let with_new_bodies = Teacher {
            callees: self.new_callees,
            ..*self
        };
        let mut validated = draft.clone();
        validated.given = self.given_clauses(draft.calls(home));
        if validated.given != with_new_bodies.given_clauses(draft.calls(home)) {
            return None;
        }
        Some(validated)
    }
}

/// What speaks against the validator's witness, to follow "the two differ".
fn doubt_on_witness(pair: &Finding, trust: bool) -> &'static str {
    if pair.has_unseen_difference {
        " only on a stub, or in a way that a client may not see; --trust would test them on real objects"
    } else if !pair.has_unbuilt_object {
        ""
    } else if trust {
        " on an object that no constructor has made, although no test has shown it on a real one"
    } else {
        " on an object that no constructor has made; --trust would look for a real one"
    }
}

impl Found {
    fn into_choice(self, pair: &Finding, declarations: &BTreeSet<String>) -> Choice {
        let method = pair.method;
        let mut choice = Choice {
            method,
            candidates: VecDeque::new(),
            why: self.why,
            doubt: None,
            gap: None,
            is_refused: pair.verdict == Verdict::Different && !pair.has_unseen_difference,
            idle_rules: Vec::new(),
            witness: (pair.verdict == Verdict::Different).then(|| pair.text.clone()),
        };
        let mut add =
            |lesson: Result<Lesson, String>, is_trusted: bool, lacks_cast: bool| match lesson {
                Ok(lesson) => choice.candidates.push_back(Candidate {
                    method,
                    lesson,
                    is_trusted,
                    lacks_cast,
                }),
                Err(_) if choice.is_refused => {}
                Err(why) => choice.why = why,
            };
        if let Some(general) = self.general {
            add(
                vetting::loadable_beside(general, declarations),
                false,
                false,
            );
        }
        for draft in self.drafts {
            add(
                draft.load(declarations).map(|(lesson, _)| lesson),
                self.are_drafts_trusted,
                draft.lacks_cast,
            );
        }
        choice
    }
}

/// Drops each pair's candidates up to the first that no test refutes and that fires on its example
/// in `input`.
pub(super) fn settle(choices: &mut [Choice], input: &Path, options: &Options) -> Result<(), Error> {
    let mut open: Vec<_> = choices.iter_mut().collect();
    loop {
        open.retain(|choice| !choice.candidates.is_empty());
        test_trusted(&mut open, input, options)?;
        open.retain(|choice| !choice.candidates.is_empty());
        if open.is_empty() {
            return Ok(());
        }
        let firsts: Vec<_> = open.iter().map(|choice| &choice.candidates[0]).collect();
        let mut faults = firing::faults(&firsts, input, options, Tune::default()).into_iter();
        open.retain_mut(|choice| {
            !choice.keeps_first(faults.next().unwrap_or_default(), input, options)
        });
    }
}

impl Choice {
    /// Drops the first candidate, whose rules have these faults, unless it is good enough.
    fn keeps_first(&mut self, faults: Faults, input: &Path, options: &Options) -> bool {
        let first = &self.candidates[0];
        let rules = first.lesson.rules.iter().zip(faults);
        let idle: Vec<_> = rules
            .filter_map(|(rule, fault)| Some((rule.clone(), fault?)))
            .collect();
        let Some((rule, why)) = idle.first() else {
            return true;
        };
        // A general rule may be one step among several, or one that a JIT takes by itself.
        let may_idle = !self.candidates.iter().any(|it| it.lesson.is_whole);
        let fires_if_counted =
            || firing::faults(&[first], input, options, Tune::Interpreter)[0].contains(&None);
        if may_idle && (idle.len() < first.lesson.rules.len() || fires_if_counted()) {
            self.idle_rules = idle.into_iter().map(|(rule, _)| rule).collect();
            return true;
        }
        self.why = format!("its rule does not fire on its own example: {why}\n    {rule}");
        self.candidates.pop_front();
        false
    }

    /// Notes what the tests of the first candidate have shown. If it fails, so does the pair.
    fn take_outcome(&mut self, outcome: Result<Evidence, String>) {
        match outcome {
            Ok(Evidence::Refuted(counterexample)) => {
                let statement = &self.candidates[0].lesson.rules[0];
                self.why = format!("a test refutes it\n    {statement}\n    {counterexample}");
            }
            _ if self.is_refused => {}
            Ok(Evidence::Held(gap)) => {
                self.gap = gap;
                return;
            }
            Ok(Evidence::Untested(why)) => {
                let Some(witness) = &self.witness else {
                    self.doubt = Some(why);
                    return;
                };
                self.why = format!(
                    "the two differ, and no test can overrule that, since {why}\n{witness}"
                );
            }
            Err(why) => self.why = why,
        }
        self.candidates.clear();
    }
}

/// Tests the first candidates that have no proof. A pair that fails gets no other chance, unless
/// its candidate lacked a cast.
fn test_trusted(choices: &mut [&mut Choice], input: &Path, options: &Options) -> Result<(), Error> {
    let mut untested: Vec<_> = choices
        .iter_mut()
        .filter(|it| it.candidates[0].is_trusted)
        .collect();
    while !untested.is_empty() {
        let firsts: Vec<_> = untested
            .iter()
            .map(|choice| &choice.candidates[0])
            .collect();
        let outcomes = vetting::test(&firsts, input, options)?;
        let mut again = Vec::new();
        for (choice, outcome) in untested.into_iter().zip(outcomes) {
            if !choice.candidates[0].lacks_cast || matches!(outcome, Ok(Evidence::Held(_))) {
                choice.take_outcome(outcome);
                continue;
            }
            choice.candidates.retain(|it| !it.lacks_cast);
            if !choice.candidates.is_empty() {
                again.push(choice);
            }
        }
        untested = again;
    }
    Ok(())
}
