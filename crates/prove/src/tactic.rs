//! The ways in which a walk may go about a proof.
//!
//! A tactic only chooses among steps that are each sound, so a poor choice loses a proof and never
//! makes a wrong one. The exception is `reorders_reads`, which may move an exception to another
//! line, and so is not offered where lines are compared.

use crate::flow_info::FlowInfo;
use crate::settings::Settings;

#[derive(Clone, Copy)]
pub(crate) struct Tactic {
    /// Every loop variable starts as an invariant, even if it is assigned in the loop.
    pub is_optimistic: bool,
    /// States are merged only at loop headers, so each path keeps its conditions.
    pub keeps_paths_apart: bool,
    /// Counted loops get closed forms, and variables that only one side has are related to others.
    pub relates_variables: bool,
    /// One side passes alone over a counted loop in which nothing can be observed.
    pub skips_idle_loops: bool,
    /// Variables that both sides have are related to each other too.
    pub relates_all: bool,
    /// A side enters its loop before the other takes a branch, as when work was hoisted out of it.
    pub enters_first: bool,
    /// A side stops at a call with which a loop of the other begins, so that the operands meet.
    pub waits_at_calls: bool,
    /// The sides may make their reads, and the checks of those, in different orders.
    pub reorders_reads: bool,
}

const OPTIMISTIC: Tactic = Tactic {
    is_optimistic: true,
    ..Tactic::PLAIN
};
const RELATING: Tactic = Tactic {
    relates_variables: true,
    skips_idle_loops: true,
    ..OPTIMISTIC
};
const PATH_BY_PATH: Tactic = Tactic {
    keeps_paths_apart: true,
    ..OPTIMISTIC
};
const REORDERING: Tactic = Tactic {
    reorders_reads: true,
    ..OPTIMISTIC
};
const WAITING: Tactic = Tactic {
    waits_at_calls: true,
    enters_first: true,
    ..OPTIMISTIC
};

/// The later ones cost more and know more.
const TACTICS_FOR_LOOPS: [Tactic; 7] = [
    OPTIMISTIC,
    RELATING,
    Tactic {
        enters_first: true,
        ..OPTIMISTIC
    },
    Tactic {
        enters_first: true,
        ..RELATING
    },
    Tactic {
        skips_idle_loops: false,
        relates_all: true,
        ..RELATING
    },
    PATH_BY_PATH,
    Tactic {
        keeps_paths_apart: true,
        ..RELATING
    },
];

impl Tactic {
    /// The cheapest tactic, which is always tried first.
    pub const PLAIN: Tactic = Tactic {
        is_optimistic: false,
        keeps_paths_apart: false,
        relates_variables: false,
        skips_idle_loops: false,
        relates_all: false,
        enters_first: false,
        waits_at_calls: false,
        reorders_reads: false,
    };

    /// The tactics to try, in order, once the plain one has failed.
    pub fn fallbacks(flows: &[FlowInfo; 2], settings: Settings) -> Vec<Tactic> {
        let mut tactics = Vec::new();
        // Reordering may move an exception to another line.
        if !settings.compares_lines {
            tactics.push(REORDERING);
        }
        if flows.iter().any(FlowInfo::has_loops) {
            tactics.extend(TACTICS_FOR_LOOPS);
        } else {
            tactics.push(PATH_BY_PATH);
        }
        let mut first_effects = flows.iter().flat_map(FlowInfo::effects_that_begin_loops);
        if first_effects.any(|id| settings.symbols.effects[id].action.is_quiet_call()) {
            tactics.push(WAITING);
        }
        tactics
    }

    /// Whether the walk stops when the fuel is spent. The plain one goes on, so that equal code is
    /// always proved and the plainest version of a method can still be shipped.
    pub fn needs_fuel(self) -> bool {
        self.is_optimistic || self.keeps_paths_apart
    }
}
