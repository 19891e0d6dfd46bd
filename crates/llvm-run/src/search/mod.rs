//! Searches for an input on which two functions differ.
//!
//! The search keeps each input that takes a new edge, and changes those a little. A comparison with
//! a part of the input suggests values for that part. All budgets count work, and all seeds are fixed.

mod callers;
mod report;
mod trial;

use std::collections::VecDeque;

use fastrand::Rng;
use pegjava_llvm_ir::{BlockId, Cfg, Function, InstructionId, Module};
use rustc_hash::FxHashSet;

use crate::value::Scalar;
use crate::world::{Choice, Draw, Hint, Input, Mode, Objects, Pair, Pool, Side};
use crate::{Judgement, Witness};
use trial::{Bench, Trial, Verdict};

/// The work of a trial beside that of its runs.
const TRIAL_WORK: u64 = 40;
/// The number of other behaviours of the callees under which a witness is tried.
const CONFIRMATIONS: u64 = 12;

/// How hard to search. A unit of work is about one instruction.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The work of the whole search.
    pub total: u64,
    /// The work of one run of `BEFORE`.
    pub run: u64,
    /// The seed of the search.
    pub seed: u64,
}

/// An input that is worth changing.
struct Parent {
    input: Input,
    draws: Vec<Draw>,
    hints: Vec<Hint>,
    calls: usize,
    /// How far its run stayed from the target: 0 if it counts as reaching it.
    distance: u32,
}

pub(crate) struct Search<'a> {
    bench: Bench<'a>,
    rng: Rng,
    parents: Vec<Parent>,
    /// The edges that were taken, with whether the trial had a conclusion.
    covered: FxHashSet<(Side, [BlockId; 2], bool)>,
    /// The number of edges from each block to the target.
    distances: Vec<u32>,
    work: u64,
}

/// Searches until the effort is spent, or a witness is found.
pub(crate) fn search(
    modules: [&Module; 2],
    functions: [&Function; 2],
    mode: Mode,
    target: Option<(Side, InstructionId)>,
    effort: Effort,
) -> Judgement {
    let mut judgement = Judgement::default();
    let is_witness = mode == Mode::Witness;
    if functions[0].signature != functions[1].signature
        || modules[0].layout.text != modules[1].layout.text
        || is_witness && callers::may_be_specialized(functions)
    {
        return judgement;
    }
    let pair = Pair {
        modules,
        functions,
        mode,
        pool: Pool::of(functions),
    };
    let ignores_result = is_witness && callers::may_have_lost_result(functions);
    let mut search = Search {
        bench: Bench {
            pair: &pair,
            objects: Objects::new(),
            fuel: effort.run,
            target,
            ignores_result,
        },
        rng: Rng::with_seed(effort.seed),
        parents: Vec::new(),
        covered: FxHashSet::default(),
        distances: target.map_or_else(Vec::new, |(side, id)| {
            distances_to(functions[side as usize], id)
        }),
        work: 0,
    };
    while search.work < effort.total && judgement.witness.is_none() {
        let input = search.next_input();
        let trial = search.run(&input);
        judgement.trials += 1;
        judgement.conclusive += u32::from(!matches!(trial.verdict, Verdict::Inconclusive));
        judgement.touched += u32::from(trial.touched);
        judgement.reached += u32::from(trial.reached);
        judgement.witness = search.witness(&input, &trial);
        search.keep_if_new(input, trial);
    }
    judgement
}

fn distances_to(function: &Function, target: InstructionId) -> Vec<u32> {
    let Some(body) = &function.body else {
        return Vec::new();
    };
    let cfg = Cfg::new(body);
    let mut distances = vec![u32::MAX; body.blocks.len()];
    let mut queue = VecDeque::from([(body.block_of(target), 0)]);
    while let Some((block, distance)) = queue.pop_front() {
        if distances[block.index()] == u32::MAX {
            distances[block.index()] = distance;
            queue.extend(cfg.predecessors(block).iter().map(|&it| (it, distance + 1)));
        }
    }
    distances
}

impl Search<'_> {
    fn run(&mut self, input: &Input) -> Trial {
        let trial = self.bench.run(input);
        self.work += TRIAL_WORK + trial.work;
        trial
    }

    fn witness(&mut self, input: &Input, trial: &Trial) -> Option<Witness> {
        let Verdict::Differ(witness) = &trial.verdict else {
            return None;
        };
        let stands = self.bench.pair.mode == Mode::Judge
            || trial.calls == 0
            || self.holds_for_other_callees(input);
        stands.then(|| (**witness).clone())
    }

    /// Whether the sides never agree, and often differ, when the callees behave in other ways.
    fn holds_for_other_callees(&mut self, input: &Input) -> bool {
        let mut other = input.clone();
        other.choices.retain(|source, _| !source.is_of_callee());
        let mut confirmed = 0;
        for seed in 0..CONFIRMATIONS {
            other.callee_seed = seed;
            match self.run(&other).verdict {
                Verdict::Agree => return false,
                Verdict::Differ(_) => confirmed += 1,
                Verdict::Inconclusive => {}
            }
        }
        confirmed >= CONFIRMATIONS / 2
    }

    fn keep_if_new(&mut self, input: Input, trial: Trial) {
        let is_conclusive = !matches!(trial.verdict, Verdict::Inconclusive);
        let mut is_new = false;
        for (side, trace) in [Side::Before, Side::After].into_iter().zip(&trial.traces) {
            for &edge in &trace.edges {
                is_new |= self.covered.insert((side, edge, is_conclusive));
            }
        }
        let distance = match self.bench.target {
            _ if trial.reached => 0,
            Some((side, _)) => {
                let blocks = trial.traces[side as usize].edges.iter().map(|it| it[1]);
                let nearest = blocks
                    .chain([BlockId::ENTRY])
                    .map(|it| self.distances[it.index()])
                    .min();
                nearest.unwrap_or(0).saturating_add(1)
            }
            None => u32::from(!is_conclusive),
        };
        let is_nearer = self.parents.iter().all(|it| distance < it.distance);
        // More inputs that reach the target give it more kinds of operands.
        if is_new || is_nearer || trial.reached && self.rng.u8(..16) == 0 {
            let Trial {
                draws,
                hints,
                calls,
                ..
            } = trial;
            self.parents.push(Parent {
                input,
                draws,
                hints,
                calls,
                distance,
            });
        }
    }

    fn next_input(&mut self) -> Input {
        let rng = &mut self.rng;
        if self.parents.is_empty() || rng.u8(..4) == 0 {
            return Input {
                seed: rng.u64(..),
                callee_seed: rng.u64(..),
                ..Input::default()
            };
        }
        // Of a few parents, the nearest to the target wins, and then the latest.
        let entrants = (0..rng.u8(1..6)).map(|_| rng.u32(..self.parents.len() as u32) as usize);
        let winner = entrants.min_by_key(|&it| (self.parents[it].distance, usize::MAX - it));
        let parent = &self.parents[winner.unwrap_or(0)];
        let mut input = parent.input.clone();
        input.halt = None;
        if self.bench.pair.mode == Mode::Judge && parent.calls > 0 && rng.u8(..6) == 0 {
            input.halt = Some(rng.u32(..parent.calls as u32) as usize);
        }
        for _ in 0..rng.u8(1..3) {
            change(rng, parent, &mut input);
        }
        input
    }
}

/// An index below `length`, which is one of the last few half of the time.
fn late_index(rng: &mut Rng, length: usize) -> usize {
    let window = if rng.bool() { length } else { length.min(4) };
    length - 1 - rng.u32(..window as u32) as usize
}

/// Changes one part of an input.
fn change(rng: &mut Rng, parent: &Parent, input: &mut Input) {
    if parent.draws.is_empty() {
        return;
    }
    if parent.hints.is_empty() || rng.bool() {
        let draw = parent.draws[late_index(rng, parent.draws.len())];
        input.choices.insert(draw.source, Choice::Seed(rng.u64(..)));
        return;
    }
    let hint = parent.hints[late_index(rng, parent.hints.len())];
    let Some(draw) = parent.draws.get(usize::from(hint.draw)) else {
        return;
    };
    let choice = match rng.u8(..6) {
        0 => Choice::Seed(rng.u64(..)),
        _ if draw.ty.is_pointer() && hint.value.bits == 0 => Choice::Value(Scalar::default()),
        _ if draw.ty.is_pointer() => {
            let address = hint
                .value
                .address()
                .wrapping_add_signed(rng.i64(-1..=1) * 16);
            Choice::Value(Scalar::pointer(hint.value.object(), address))
        }
        1 => Choice::Value(Scalar::known(draw.value.bits ^ 1 << rng.u32(..16))),
        2 | 3 => Choice::Value(Scalar::known(hint.value.bits)),
        _ => Choice::Value(Scalar::known(
            hint.value.bits.wrapping_add_signed(rng.i128(-2..=2)),
        )),
    };
    input.choices.insert(draw.source, choice);
}
