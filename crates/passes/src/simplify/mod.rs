//! The passes that need no weighing. Each is only right on some paths, so none can be a rule.

mod counters;
mod elements;
mod facts;
mod merged_constants;
mod motion;
mod returns;
mod threading;

pub use elements::forward_neighbours;
pub use facts::FactUse;
pub use merged_constants::fold_into_merges;
pub use motion::{complete_partial_values, hoist_arithmetic, hoist_reads, share_values};
pub use returns::{return_in_place, share_returns};
pub use threading::thread_jumps;

use pegjava_peg::{Flow, Site, Symbols};

/// One pass may leave work for another, so they are repeated.
const MOST_ROUNDS: usize = 4;

/// A pass that changes a flow in place.
#[derive(Clone, Copy)]
pub enum Simplification {
    /// It returns the sites that it has changed. The flow is cleaned up afterwards.
    Alone(fn(&mut Flow, &Symbols) -> Vec<Site>),
    /// It uses the facts that hold on each path. All such passes share one walk over the flow.
    OnFacts(FactUse),
}

/// One change that [`simplify`] has made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Applied {
    /// The position of its pass among those that were given.
    pub pass: usize,
    /// Where it was made.
    pub site: Site,
}

/// Applies `passes` to a cleaned-up `flow`, those on facts first and the others in their order.
pub fn simplify(flow: &mut Flow, symbols: &Symbols, passes: &[Simplification]) -> Vec<Applied> {
    let mut applied = Vec::new();
    for _ in 0..MOST_ROUNDS {
        let count_before = applied.len();
        applied.extend(apply_facts(flow, symbols, passes));
        for (pass, simplification) in passes.iter().enumerate() {
            let Simplification::Alone(run) = simplification else {
                continue;
            };
            let sites = run(flow, symbols);
            if !sites.is_empty() {
                flow.clean_up();
            }
            applied.extend(sites.into_iter().map(|site| Applied { pass, site }));
        }
        if applied.len() == count_before {
            break;
        }
    }
    applied
}

fn apply_facts(flow: &mut Flow, symbols: &Symbols, passes: &[Simplification]) -> Vec<Applied> {
    let position_of = |wanted: FactUse| {
        passes
            .iter()
            .position(|pass| matches!(pass, Simplification::OnFacts(used) if *used == wanted))
    };
    if !passes
        .iter()
        .any(|pass| matches!(pass, Simplification::OnFacts(_)))
    {
        return Vec::new();
    }
    let changes = facts::apply(flow, symbols, &|used| position_of(used).is_some());
    if !changes.is_empty() {
        flow.clean_up();
    }
    let applied = |(used, site)| Applied {
        pass: position_of(used).expect("only an enabled pass changes the flow"),
        site,
    };
    changes.into_iter().map(applied).collect()
}
