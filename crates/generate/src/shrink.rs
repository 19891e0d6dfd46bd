//! Makes a failing program small, by editing the tape of decisions behind it.

use crate::campaign::Finding;
use crate::choices::{Chooser, Tape};
use crate::compare::Comparer;
use crate::program::Program;
use crate::verdict::Problem;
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
    let mut tape = chooser.finish();
    let mut problem = finding.problem.clone();
    loop {
        let mut failing = shrinker.failing(shrinker.candidates(&tape, singly(&tape)))?;
        // Later parts go first, since a deletion moves all that follows it.
        failing.sort_by(|(left, _), (right, _)| right.edit.cmp(&left.edit));
        let mut combined = tape.clone();
        let mut together = Vec::new();
        for (candidate, _) in &failing {
            candidate.edit.apply(&mut combined);
            together.push((combined.clone(), candidate.edit.clone()));
        }
        failing.extend(shrinker.failing(shrinker.candidates(&tape, together))?);
        let Some((smallest, its_problem)) = failing
            .into_iter()
            .min_by_key(|(candidate, _)| candidate.size)
        else {
            return Ok((shrinker.program(tape, "m".into()), problem));
        };
        tape = smallest.tape;
        problem = its_problem;
    }
}

struct Shrinker<'a> {
    comparer: &'a Comparer<'a>,
    finding: &'a Finding,
}

impl Shrinker<'_> {
    /// The program of a tape, and the tape without what the generator did not read.
    fn replay(&self, tape: Tape, name: String) -> (Program, Tape) {
        let mut chooser = Chooser::replaying(tape);
        (
            Program::generate(self.finding.language, &mut chooser, name),
            chooser.finish(),
        )
    }

    fn program(&self, tape: Tape, name: String) -> Program {
        let (program, _) = self.replay(tape, name);
        program
    }

    /// An even sample of the distinct programs that are smaller than that of `current`.
    fn candidates(&self, current: &Tape, edited: Vec<(Tape, Edit)>) -> Vec<Candidate> {
        let limit = self
            .program(current.clone(), String::new())
            .to_string()
            .len();
        let mut seen = HashSet::new();
        let mut candidates = Vec::new();
        for (tape, edit) in edited {
            let (program, tape) = self.replay(tape, String::new());
            let text = program.to_string();
            let size = text.len();
            if size >= limit {
                continue;
            }
            let is_new = seen.insert(text);
            if is_new {
                candidates.push(Candidate { tape, size, edit });
            }
        }
        candidates.sort_by_key(|candidate| candidate.size);
        let step = candidates.len().div_ceil(CANDIDATES_PER_ROUND).max(1);
        candidates.into_iter().step_by(step).collect()
    }

    /// The candidates that still show the finding's symptom, each with its problem.
    fn failing(&self, candidates: Vec<Candidate>) -> Result<Vec<(Candidate, Problem)>> {
        if candidates.is_empty() {
            return Ok(Vec::new());
        }
        let mut programs = Vec::new();
        for (index, candidate) in candidates.iter().enumerate() {
            programs.push(self.program(candidate.tape.clone(), format!("m{index}")));
        }
        let wanted = &self.finding.problem;
        let verdicts = self.comparer.compare(&programs, &[wanted.mode])?;
        let mut failing = Vec::new();
        for (candidate, verdict) in candidates.into_iter().zip(verdicts) {
            let mut problems = verdict.problems.into_iter();
            if let Some(problem) = problems.find(|problem| problem.symptom == wanted.symptom) {
                failing.push((candidate, problem));
            }
        }
        Ok(failing)
    }
}

impl Edit {
    /// Makes the edit. If its path is gone, it does nothing and gives `None`.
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
                if last >= parts.len() {
                    return None;
                }
                parts.remove(last);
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
            let edit = Edit {
                path: path.clone(),
                change,
            };
            let mut copy = tape.clone();
            if edit.apply(&mut copy).is_some() {
                edited.push((copy, edit));
            }
        }
        for (index, inner) in part.parts.iter().enumerate() {
            pending.push(([&path[..], &[index]].concat(), inner));
        }
    }
    edited
}
