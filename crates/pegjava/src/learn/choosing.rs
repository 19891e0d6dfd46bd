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
    /// The general rules that it keeps although the default cost model does not apply them to it.
    pub idle_rules: Vec<String>,
    /// The validator's witness, which only tests can overrule.
    witness: Option<String>,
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
                found.why = format!("the two differ\n{text}");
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
        if let Some(proved) = self.proved(&draft).or_else(|| self.validated(&draft, pair)) {
            found
                .drafts
                .push(self.with_facts(&proved).unwrap_or(proved));
        } else if trust {
            // Without a proof, a rule only gets facts if it does not fire without them.
            let with_facts = self.with_facts(&draft);
            found.drafts = [draft].into_iter().chain(with_facts).collect();
            found.are_drafts_trusted = true;
        } else {
            found.why = format!("it is not proved; --trust would take it on trust\n{text}");
        }
        found
    }

    /// The draft with the bodies that the validator may have read, if that has proved its claim.
    fn validated(&self, draft: &Draft, pair: &Finding) -> Option<Draft> {
        if pair.verdict != Verdict::Equivalent || draft.claims_more {
            return None;
        }
        let mut validated = draft.clone();
        validated.given = self.given_clauses(draft.calls(pair.method.class.into()));
        Some(validated)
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
            idle_rules: Vec::new(),
            witness: (pair.verdict == Verdict::Different).then(|| pair.text.clone()),
        };
        let mut add = |lesson: Result<Lesson, String>, is_trusted: bool| match lesson {
            Ok(lesson) => choice.candidates.push_back(Candidate {
                method,
                lesson,
                is_trusted,
            }),
            Err(why) => choice.why = why,
        };
        if let Some(general) = self.general {
            add(vetting::loadable_beside(general, declarations), false);
        }
        for draft in self.drafts {
            add(
                draft.load(declarations).map(|(lesson, _)| lesson),
                self.are_drafts_trusted,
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
}

/// Tests the first candidates that have no proof. A pair that fails gets no other chance.
fn test_trusted(choices: &mut [&mut Choice], input: &Path, options: &Options) -> Result<(), Error> {
    let trusted: Vec<_> = choices
        .iter_mut()
        .filter(|it| it.candidates[0].is_trusted)
        .collect();
    let firsts: Vec<_> = trusted.iter().map(|choice| &choice.candidates[0]).collect();
    let outcomes = vetting::test(&firsts, input, options)?;
    for (choice, outcome) in trusted.into_iter().zip(outcomes) {
        choice.why = match outcome {
            Ok(Evidence::Held) => continue,
            Ok(Evidence::Untested(why)) => match &choice.witness {
                Some(witness) => format!("the two differ\n{witness}"),
                None => {
                    choice.doubt = Some(why);
                    continue;
                }
            },
            Ok(Evidence::Refuted(counterexample)) => {
                let statement = &choice.candidates[0].lesson.rules[0];
                format!("a test refutes it\n    {statement}\n    {counterexample}")
            }
            Err(why) => why,
        };
        choice.candidates.clear();
    }
    Ok(())
}
