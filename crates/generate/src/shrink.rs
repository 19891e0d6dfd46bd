//! Makes a failing program small, by editing the tape of decisions behind it.

use crate::choices::{Chooser, Tape};
use crate::{Comparer, Finding, Problem, Program};
use std::collections::HashSet;
use std::io::Result;

/// Each round starts `javac` and a JVM, so it tries many edits at once.
const CANDIDATES_PER_ROUND: usize = 300;
/// A statement's tape lies this far below that of the statement around it.
const DEEPEST_HOIST: usize = 3;

/// A change to the part at `path`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Edit {
    path: Vec<usize>,
    change: Change,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    Delete,
    Replace(Tape),
    Zero(usize),
}

struct Candidate {
    tape: Tape,
    size: usize,
    edit: Edit,
}

/// The smallest program found that has the finding's symptom in its mode, and its problem.
pub fn shrink(comparer: &Comparer, finding: &Finding) -> Result<(Program, Problem)> {
    let shrinker = Shrinker { comparer, finding };
    let mut chooser = Chooser::random(finding.seed);
    Program::generate(finding.language, &mut chooser, String::new());
    let (mut tape, mut problem) = (chooser.finish(), finding.problem.clone());
    loop {
        let mut failing = shrinker.failing(shrinker.candidates(&tape, singly(&tape)))?;
        // Later parts go first, since a deletion moves all that follows it.
        failing.sort_by(|left, right| right.0.edit.cmp(&left.0.edit));
        let mut combined = tape.clone();
        let together = failing.iter().map(|(candidate, _)| {
            candidate.edit.apply(&mut combined);
            (combined.clone(), candidate.edit.clone())
        });
        failing.extend(shrinker.failing(shrinker.candidates(&tape, together.collect()))?);
        let Some((smallest, its_problem)) = failing
            .into_iter()
            .min_by_key(|(candidate, _)| candidate.size)
        else {
            return Ok((shrinker.replay(tape, "m".into()).0, problem));
        };
        (tape, problem) = (smallest.tape, its_problem);
    }
}

struct Shrinker<'a> {
    comparer: &'a Comparer<'a>,
    finding: &'a Finding,
}

impl Shrinker<'_> {
    /// Also gives the tape without what the generator did not read.
    fn replay(&self, tape: Tape, name: String) -> (Program, Tape) {
        let mut chooser = Chooser::replaying(tape);
        (
            Program::generate(self.finding.language, &mut chooser, name),
            chooser.finish(),
        )
    }

    /// An even sample of the distinct programs that are smaller than that of `current`.
    fn candidates(&self, current: &Tape, edited: Vec<(Tape, Edit)>) -> Vec<Candidate> {
        let limit = self
            .replay(current.clone(), String::new())
            .0
            .to_string()
            .len();
        let (mut seen, mut candidates) = (HashSet::new(), Vec::new());
        for (tape, edit) in edited {
            let (program, tape) = self.replay(tape, String::new());
            let text = program.to_string();
            let size = text.len();
            candidates.extend((size < limit && seen.insert(text)).then_some(Candidate {
                tape,
                size,
                edit,
            }));
        }
        candidates.sort_by_key(|candidate| candidate.size);
        let step = candidates.len().div_ceil(CANDIDATES_PER_ROUND).max(1);
        candidates.into_iter().step_by(step).collect()
    }

    fn failing(&self, candidates: Vec<Candidate>) -> Result<Vec<(Candidate, Problem)>> {
        if candidates.is_empty() {
            return Ok(Vec::new());
        }
        let program = |(index, candidate): (usize, &Candidate)| {
            self.replay(candidate.tape.clone(), format!("m{index}")).0
        };
        let programs: Vec<_> = candidates.iter().enumerate().map(program).collect();
        let wanted = &self.finding.problem;
        let problems = self
            .comparer
            .compare(&programs, &[wanted.mode])?
            .into_iter()
            .map(|verdict| verdict.problems);
        let alike = problems.map(|problems| {
            problems
                .into_iter()
                .find(|problem| problem.symptom == wanted.symptom)
        });
        Ok(candidates
            .into_iter()
            .zip(alike)
            .filter_map(|(candidate, problem)| Some((candidate, problem?)))
            .collect())
    }
}

impl Edit {
    /// Does nothing if the path is gone.
    fn apply(&self, tape: &mut Tape) -> Option<()> {
        fn descend<'t>(tape: &'t mut Tape, path: &[usize]) -> Option<&'t mut Tape> {
            path.iter()
                .try_fold(tape, |tape, &index| tape.parts.get_mut(index))
        }
        match &self.change {
            Change::Replace(part) => *descend(tape, &self.path)? = part.clone(),
            Change::Zero(index) => *descend(tape, &self.path)?.numbers.get_mut(*index)? = 0,
            Change::Delete => {
                let (&last, parent) = self.path.split_last()?;
                let parts = &mut descend(tape, parent)?.parts;
                (last < parts.len()).then(|| parts.remove(last))?;
            }
        }
        Some(())
    }
}

/// Every tape that is one edit away.
fn singly(tape: &Tape) -> Vec<(Tape, Edit)> {
    let mut edited = Vec::new();
    let mut pending = vec![(Vec::new(), tape)];
    while let Some((path, part)) = pending.pop() {
        let mut changes = vec![Change::Delete, Change::Replace(Tape::default())];
        changes.extend(
            (0..part.numbers.len())
                .filter(|&index| part.numbers[index] != 0)
                .map(Change::Zero),
        );
        let mut level = vec![part];
        for _ in 0..DEEPEST_HOIST {
            level = level.into_iter().flat_map(|it| &it.parts).collect();
            changes.extend(level.iter().map(|&inner| Change::Replace(inner.clone())));
        }
        for change in changes {
            let (edit, mut copy) = (
                Edit {
                    path: path.clone(),
                    change,
                },
                tape.clone(),
            );
            edited.extend(edit.apply(&mut copy).map(|()| (copy, edit)));
        }
        pending.extend(
            part.parts
                .iter()
                .enumerate()
                .map(|(index, inner)| ([&path[..], &[index]].concat(), inner)),
        );
    }
    edited
}
