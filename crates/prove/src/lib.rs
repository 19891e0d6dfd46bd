//! Proves two flows equivalent.
//!
//! The two are walked together. Each effect of one must meet the same effect of the other, and the
//! values on the way become nodes of one shared PEG: a φ where paths meet, and an unknown for each
//! effect's result and each loop variable. Nodes that differ are handed to algebra, to
//! saturation and to a SAT solver.
//!
//! # Why a success is a proof
//!
//! - A state claims that some values of its unknowns describe both runs. Every step keeps that
//!   claim true, and a state that returns to a loop must be an instance of the one assumed there.
//! - Every cycle passes a loop header of both sides, so one run is endless only if the other is. A
//!   loop that one side runs alone has a counter that ends it.
//! - Only BEFORE may answer a read of memory from an earlier one, so AFTER never adds a read whose
//!   value it uses, unless [`Settings::allows_added_reads`] is set. A guard in front of a loop
//!   may read, but only to choose among ways that are each proved.
//!
//! # What it takes on trust
//!
//! The prover shares no analysis with the optimizer. It does trust the rules, the SAT solver, the
//! count of a loop's iterations, its lemmas on sums, copies and reciprocals, and what the front end
//! says of each effect. It does not check that the two flows are well formed, or that they have the
//! same parameters.
//!
//! # Where to read
//!
//! | Modules | Have |
//! |---|---|
//! | `side`, `flow_info`, `cursor`, `state`, `memory`, `debts`, `path_condition` | What a state is |
//! | `terms`, `text`, `polynomial`, `algebra`, `exact`, `equality`, `solver`, `types` | Values, and when two are equal |
//! | `tactic`, `walk`, `stepping`, `branches`, `join` | The walk |
//! | `effects`, `implied_calls` | When effects match, and when one may be left out |
//! | `objects` | Objects that do not escape, the contents of builders, and carried calls |
//! | `hypothesis`, `progress`, `loops` | Induction over loops |
//! | `refinement` | What the walk does differently for code with poison and undefined behaviour |

mod algebra;
mod branches;
mod cursor;
mod debts;
mod effects;
mod equality;
mod exact;
mod flow_info;
mod hypothesis;
mod implied_calls;
mod join;
mod loops;
mod memory;
mod objects;
mod path_condition;
mod pending;
mod polynomial;
mod progress;
mod purpose;
mod refinement;
mod settings;
mod side;
mod solver;
mod state;
mod stepping;
mod tactic;
mod terms;
#[cfg(test)]
mod tests;
mod text;
mod types;
mod walk;

pub use refinement::{Means, Refined, prove_refinement};
pub use settings::{Settings, Suggestion, Tactics, Unproved};

use flow_info::FlowInfo;
use hypothesis::WeakeningTable;
use objects::{Guide, Shapes};
use pegjava_peg::{Flow, Objects, ProofStep};
use tactic::Tactic;
use walk::{Steps, Walk};

/// How often one tactic may start over with weaker hypotheses.
const MOST_WALKS: usize = 64;

/// Proves that `after` may replace `before`. Both flows must be lifted with the same symbols.
pub fn prove(before: &Flow, after: &Flow, settings: Settings) -> Result<(), Unproved> {
    try_tactics([before, after], settings, Steps::Dropped).map(drop)
}

/// Like [`prove`], and returns the steps that go beyond matching equal code.
pub fn prove_with_steps(
    before: &Flow,
    after: &Flow,
    settings: Settings,
) -> Result<Vec<ProofStep>, Unproved> {
    try_tactics([before, after], settings, Steps::Recorded)
}

/// Like [`prove`], for flows that differ in the objects that they make, as `objects`
/// describes them. It tries no other tactic, and always compares lines.
pub fn prove_with_objects(
    flows: &[Flow; 2],
    objects: &Objects,
    settings: Settings,
) -> Result<(), Unproved> {
    let guide = Guide::new(objects, &flows[1]);
    let flows = flows.each_ref().map(FlowInfo::new);
    try_tactic(
        &flows,
        Some(&guide),
        settings,
        Tactic::WITH_OBJECTS,
        Steps::Dropped,
    )
    .map(drop)
}

/// Tries each tactic in turn. If all fail, the error is that of the first, with the suggestions of
/// all.
fn try_tactics(
    flows: [&Flow; 2],
    settings: Settings,
    steps: Steps,
) -> Result<Vec<ProofStep>, Unproved> {
    let flows = flows.map(FlowInfo::new);
    let fuel = &settings.symbols.fuel;
    let tactics = Tactic::to_try(&flows, settings);
    let mut first_failure: Option<Unproved> = None;
    for (position, &tactic) in tactics.iter().enumerate() {
        if first_failure.is_some() && fuel.is_spent() {
            break;
        }
        // One hard question for the solver must not starve the tactics that come later.
        let is_last = position + 1 == tactics.len();
        let reserve = if tactic.solves && !is_last {
            fuel.left() / 2
        } else {
            0
        };
        fuel.refill(fuel.left() - reserve);
        let outcome = try_tactic(&flows, None, settings, tactic, steps);
        let lacked_fuel = fuel.is_spent();
        fuel.refill(fuel.left() + reserve);
        let mut failure = match outcome {
            Ok(proof) => return Ok(proof),
            Err(failure) => failure,
        };
        let suggestions = std::mem::take(&mut failure.suggestions);
        let first = first_failure.get_or_insert(failure);
        first.suggestions.extend(suggestions);
        first.lacked_fuel |= lacked_fuel;
    }
    Err(first_failure.expect("there is always a tactic"))
}

/// Walks the flows until a walk has had to weaken none of its hypotheses.
fn try_tactic(
    flows: &[FlowInfo; 2],
    guide: Option<&Guide>,
    settings: Settings,
    tactic: Tactic,
    steps: Steps,
) -> Result<Vec<ProofStep>, Unproved> {
    let mut weakenings = WeakeningTable::default();
    let mut shapes = Shapes::default();
    for _ in 0..MOST_WALKS {
        let mut walk = Walk::new(flows, settings, tactic, weakenings, steps).guided(guide, shapes);
        let outcome = walk.run();
        // A walk that refuted a hypothesis has reasoned from it, so its outcome means nothing.
        if !walk.is_weakened {
            return outcome.map(|()| walk.into_steps());
        }
        weakenings = walk.weakenings;
        shapes = walk.shapes;
    }
    Err(Unproved::anywhere("no loop invariant was found"))
}
