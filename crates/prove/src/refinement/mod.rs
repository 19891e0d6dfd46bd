//! Proves that one flow of a [`Machine`] refines another.
//!
//! Wherever BEFORE is defined, AFTER must be too, with the same calls, the same memory at each of
//! them, the same results and the same termination. Where BEFORE has poison, AFTER may have anything.
//!
//! The walk is that of an equivalence proof: the same queue, forks, merges, induction and check of
//! progress. This module changes what a value is, and what a step does.
//!
//! # Why a success is a proof
//!
//! - Undefined behaviour is a fact in BEFORE. In AFTER it is an obligation, which must be met before
//!   the next call, from what BEFORE does until then.
//! - A run stays a run of its flow if poison in it is replaced by a value. So once a value or a
//!   memory of AFTER is shown to refine one of BEFORE, both sides may go on with the same term.
//! - Calls are matched in order, with operands and memories that refine.
//!
//! It trusts the front end's description of each instruction, the rules and the SAT solver.
//!
//! | Module | Has |
//! |---|---|
//! | `terms` | Values and memory, in a normal form |
//! | `deciding` | Whether a claim follows from the facts of a path |
//! | `walk` | The steps, the obligations and the induction |

mod deciding;
mod terms;
mod walk;

pub(crate) use terms::Tables;
pub(crate) use walk::{Doubts, Refining};

use crate::flow_info::FlowInfo;
use crate::hypothesis::WeakeningTable;
use crate::settings::{Settings, Unproved};
use crate::tactic::Tactic;
use crate::walk::{Steps, Walk};
use pegjava_peg::machine::{Instruction, Machine, Operator};
use pegjava_peg::{Flow, Inst, ProofStep};
use std::rc::Rc;

/// The ways to show a claim. Each is used only where those before it have failed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Means {
    /// Rewriting to a normal form, with the facts of the path and a few cases.
    #[default]
    Normalization,
    /// Equality saturation.
    Saturation,
    /// The SAT solver.
    Solver,
}

/// What a refinement proof has needed.
#[derive(Debug, Clone)]
pub struct Refined {
    /// The last of the means that it has used.
    pub means: Means,
    /// Its steps, if they were asked for.
    pub steps: Vec<ProofStep>,
}

/// Proves that `flows[1]` refines `flows[0]`, with no means beyond `strongest`. Of the settings,
/// only the fuel, the rules and their budget count.
pub fn prove_refinement(
    flows: [&Flow; 2],
    machine: &Rc<Machine>,
    settings: Settings,
    strongest: Means,
    records_steps: bool,
) -> Result<Refined, Unproved> {
    let is_pure = |inst: &Inst| {
        let instruction = inst.effect().map(|id| &machine.instructions[id]);
        instruction.is_some_and(floats)
    };
    let attempt = Attempt {
        flows: flows.map(|flow| FlowInfo::with_purity(flow, is_pure)),
        machine,
        settings,
        strongest,
        steps: if records_steps {
            Steps::Recorded
        } else {
            Steps::Dropped
        },
    };
    let fuel = &settings.symbols.fuel;
    let mut last_failure = None;
    for tactic in tactics(&attempt.flows) {
        match attempt.try_tactic(tactic) {
            Ok(refined) => return Ok(refined),
            Err(_)
                if last_failure.is_some()
                    && (fuel.is_spent()
                        || tactic.is_optimistic
                        || tactic.keeps_paths_apart
                        || tactic.unrolls) => {}
            Err(failure) => last_failure = Some(failure),
        }
        if fuel.is_spent() {
            break;
        }
    }
    Err(Unproved {
        lacked_fuel: fuel.is_spent(),
        ..last_failure.expect("there is always a tactic")
    })
}

/// Whether an instruction is worked out only when its value is needed. The results of a call are
/// not, so that its source, which is no value, need not be carried along.
fn floats(instruction: &Instruction) -> bool {
    matches!(instruction, Instruction::Pure(operator) if !matches!(operator, Operator::Part(..)))
}

/// Above this many blocks, the paths are too many to be walked one by one.
const MOST_BLOCKS_APART: usize = 160;

fn tactics(flows: &[FlowInfo; 2]) -> Vec<Tactic> {
    let mut tactics = vec![Tactic::REFINING];
    let guessing = Tactic {
        guesses_invariants: true,
        ..Tactic::REFINING
    };
    if flows.iter().any(FlowInfo::has_loops) {
        tactics.push(guessing);
        let [before, after] = flows.each_ref().map(|info| info.loops.ids().count());
        if before > after {
            tactics.insert(
                1,
                Tactic {
                    unrolls: true,
                    enters_first: after == 0,
                    ..Tactic::REFINING
                },
            );
        }
        tactics.push(Tactic {
            is_optimistic: true,
            ..guessing
        });
    }
    if flows
        .iter()
        .map(|info| info.flow.blocks.len())
        .sum::<usize>()
        <= MOST_BLOCKS_APART
    {
        tactics.push(Tactic {
            keeps_paths_apart: true,
            ..guessing
        });
    }
    tactics
}

struct Attempt<'a> {
    flows: [FlowInfo<'a>; 2],
    machine: &'a Rc<Machine>,
    settings: Settings<'a>,
    strongest: Means,
    steps: Steps,
}

impl Attempt<'_> {
    /// Walks the flows until a walk has had to weaken none of its hypotheses.
    fn try_tactic(&self, tactic: Tactic) -> Result<Refined, Unproved> {
        let mut weakenings = WeakeningTable::default();
        let mut is_sketch = self.flows.iter().any(FlowInfo::has_loops);
        for _ in 0..crate::MOST_WALKS {
            let mut walk = Walk::new(&self.flows, self.settings, tactic, weakenings, self.steps);
            walk.terms.tables.machine = Some(self.machine.clone());
            walk.refining.strongest = self.strongest;
            walk.refining.is_sketch = is_sketch;
            let outcome = walk.run();
            walk.check_kept_ranges();
            // A walk that refuted a hypothesis has reasoned from it, so its outcome means nothing.
            if !walk.is_weakened
                && is_sketch
                && walk.refining.failure.is_some()
                && !self.settings.symbols.fuel.is_spent()
            {
                is_sketch = false;
            } else if !walk.is_weakened {
                walk.refining.failure.take().map_or(outcome, Err)?;
                return Ok(Refined {
                    means: walk.refining.used,
                    steps: walk.into_steps(),
                });
            }
            if self.settings.symbols.fuel.is_spent() {
                break;
            }
            weakenings = walk.weakenings;
        }
        Err(Unproved::anywhere("no loop invariant was found"))
    }
}
