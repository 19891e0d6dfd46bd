//! The ways in which a walk may go about a proof.
//!
//! A tactic only chooses among steps that are each sound, so a poor choice loses a proof and never
//! makes a wrong one. The exceptions are `reorders_reads` and `reorders_stores`. They may move an
//! exception to another line, or change the order of writes, and so are not offered where lines are
//! compared.

use crate::flow_info::FlowInfo;
use crate::loops::has_unrolled_loop;
use crate::settings::{Settings, Tactics};
use pegjava_peg::{Action, Block, EffectId, Exit, Inst};
use rustc_hash::FxHashSet;

/// Where a walk makes a hypothesis if it comes back. It unrolls any other cycle, up to a limit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Induction {
    /// At each point where it merges states.
    Anywhere,
    /// Where one side waits at a loop header.
    AtAnyHeader,
    /// Where both sides do.
    AtBothHeaders,
    Nowhere,
}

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
    pub induction: Induction,
    /// The SAT solver decides values and branches, and loops get invariants.
    pub solves: bool,
    /// Each side runs alone through the loads, stores and allocations that cannot throw.
    pub reorders_stores: bool,
    /// AFTER takes its branches before BEFORE runs an effect alone, so all its reads come first.
    pub after_leads: bool,
    /// No side runs an effect alone while the other waits at a header, as unrolled code needs.
    pub keeps_pace: bool,
    /// AFTER may have a formula in place of a loop. Only loops without effects are passed over, and
    /// BEFORE drops no read while AFTER stands at a branch.
    pub awaits_formulas: bool,
    /// AFTER may run a guard in front of a loop, and the lemmas on copies and reciprocals apply.
    pub has_lemmas: bool,
    /// Where both sides wait at a header, one that is behind goes on alone.
    pub aligns_counters: bool,
    /// The only invariants that are guessed say how many iterations are left over, and a branch that
    /// AFTER takes alone is followed both ways without a question.
    pub is_frugal: bool,
    /// The flows are those of a machine, and AFTER need only refine BEFORE.
    pub refines: bool,
    /// A refinement proof runs through a loop that AFTER lacks, and makes no hypothesis there.
    pub unrolls: bool,
    /// A refinement proof guesses bounds for the variables of loops.
    pub guesses_invariants: bool,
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
    induction: Induction::AtAnyHeader,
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
        induction: Induction::AtAnyHeader,
        ..RELATING
    },
];

const SOLVING: Tactic = Tactic {
    solves: true,
    induction: Induction::AtAnyHeader,
    ..OPTIMISTIC
};
const MOVING: Tactic = Tactic {
    reorders_reads: true,
    reorders_stores: true,
    ..SOLVING
};
const LEADING: Tactic = Tactic {
    after_leads: true,
    keeps_paths_apart: true,
    ..MOVING
};
const PACED: Tactic = Tactic {
    keeps_pace: true,
    induction: Induction::AtBothHeaders,
    ..LEADING
};
const SOLVING_TACTICS_FOR_LOOPS: [Tactic; 5] = [
    MOVING,
    Tactic {
        induction: Induction::AtBothHeaders,
        ..LEADING
    },
    PACED,
    LEADING,
    Tactic {
        relates_variables: true,
        skips_idle_loops: true,
        ..MOVING
    },
];
const UNROLLING: Tactic = Tactic {
    keeps_pace: true,
    induction: Induction::Nowhere,
    ..MOVING
};

/// For flows that differ in nothing but unrolled loops.
const ALIGNING: Tactic = Tactic {
    solves: true,
    induction: Induction::AtBothHeaders,
    aligns_counters: true,
    is_frugal: true,
    ..Tactic::PLAIN
};
/// A merge after a loop may part a value from its operands on one side only.
const ALIGNING_BY_PATH: Tactic = Tactic {
    keeps_paths_apart: true,
    ..ALIGNING
};
const ALIGNING_AND_MOVING: Tactic = Tactic {
    is_optimistic: false,
    aligns_counters: true,
    ..PACED
};

/// Two flows with more blocks than this get only the likeliest tactics that use the solver.
const MOST_BLOCKS_ALIGNED: usize = 200;

/// The calls that nothing is known of, apart from those that make an exception to be thrown.
fn opaque_calls(info: &FlowInfo, settings: Settings) -> FxHashSet<EffectId> {
    let effects = &settings.symbols.effects;
    let ends_method =
        |block: &&Block| block.edges.is_empty() && !matches!(block.exit, Exit::Return(_));
    let blocks = info.flow.blocks.iter().filter(|block| !ends_method(block));
    let ids = blocks
        .flat_map(|block| &block.insts)
        .filter_map(Inst::effect);
    ids.filter(|&id| effects[id].action == Action::Opaque)
        .collect()
}

/// How many effects of a flow the lemmas know.
fn intrinsics_in(info: &FlowInfo, settings: Settings) -> usize {
    let intrinsics = &settings.symbols.functions.intrinsics;
    let insts = info.flow.blocks.iter().flat_map(|block| &block.insts);
    insts
        .filter_map(Inst::effect)
        .filter(|id| intrinsics.contains_key(id))
        .count()
}

impl Tactic {
    /// The cheapest tactic.
    const PLAIN: Tactic = Tactic {
        is_optimistic: false,
        keeps_paths_apart: false,
        relates_variables: false,
        skips_idle_loops: false,
        relates_all: false,
        enters_first: false,
        waits_at_calls: false,
        reorders_reads: false,
        induction: Induction::Anywhere,
        solves: false,
        reorders_stores: false,
        after_leads: false,
        keeps_pace: false,
        awaits_formulas: false,
        has_lemmas: false,
        aligns_counters: false,
        is_frugal: false,
        refines: false,
        unrolls: false,
        guesses_invariants: false,
    };

    /// The first one for a refinement proof.
    pub const REFINING: Tactic = Tactic {
        refines: true,
        induction: Induction::AtAnyHeader,
        ..Tactic::PLAIN
    };

    /// The one for a walk that follows local objects. Both flows have the same loops.
    pub const WITH_OBJECTS: Tactic = Tactic {
        induction: Induction::AtBothHeaders,
        ..OPTIMISTIC
    };

    /// The tactics to try, in order.
    pub fn to_try(flows: &[FlowInfo; 2], settings: Settings) -> Vec<Tactic> {
        let without_solver = || Tactic::without_solver(flows, settings);
        let with_solver = || Tactic::with_solver(flows, settings);
        let aligning = || Tactic::aligning(flows, settings);
        match settings.tactics {
            Tactics::Plain => vec![Tactic::PLAIN],
            Tactics::WithoutSolver | Tactics::WithEarlyReads => without_solver(),
            Tactics::WithSolver => [aligning(), with_solver()].concat(),
            Tactics::All => [aligning(), without_solver(), with_solver()].concat(),
        }
    }

    /// The tactics for an unrolled loop, if one side seems to have any.
    fn aligning(flows: &[FlowInfo; 2], settings: Settings) -> Vec<Tactic> {
        if !flows.iter().all(FlowInfo::has_loops) || !has_unrolled_loop(flows) {
            return Vec::new();
        }
        if settings.compares_lines {
            return vec![ALIGNING, ALIGNING_BY_PATH];
        }
        vec![ALIGNING, ALIGNING_AND_MOVING]
    }

    fn with_solver(flows: &[FlowInfo; 2], settings: Settings) -> Vec<Tactic> {
        if settings.compares_lines {
            return vec![
                SOLVING,
                Tactic {
                    keeps_paths_apart: true,
                    ..SOLVING
                },
            ];
        }
        let [before, after] = flows.each_ref().map(|info| info.loops.ids().count());
        if before + after == 0 {
            return vec![MOVING, LEADING];
        }
        // Other alignments of the loops are dear, and do not make up for a call that one side lacks.
        let blocks: usize = flows.iter().map(|info| info.flow.blocks.len()).sum();
        let [calls_before, calls_after] = flows.each_ref().map(|info| opaque_calls(info, settings));
        if calls_before != calls_after {
            return vec![MOVING];
        }
        if blocks > MOST_BLOCKS_ALIGNED {
            return SOLVING_TACTICS_FOR_LOOPS[..2].to_vec();
        }
        let mut tactics = SOLVING_TACTICS_FOR_LOOPS.to_vec();
        if before != after {
            tactics.push(UNROLLING);
        }
        tactics
    }

    fn without_solver(flows: &[FlowInfo; 2], settings: Settings) -> Vec<Tactic> {
        let mut tactics = vec![Tactic::PLAIN];
        if intrinsics_in(&flows[1], settings) > intrinsics_in(&flows[0], settings) {
            tactics.insert(
                0,
                Tactic {
                    has_lemmas: true,
                    ..Tactic::PLAIN
                },
            );
        }
        // Where lines are compared, only reads may move, and the optimizer seldom moves any.
        if !settings.compares_lines || settings.tactics == Tactics::WithEarlyReads {
            tactics.push(REORDERING);
        }
        if flows.iter().any(FlowInfo::has_loops) {
            let (first, others) = TACTICS_FOR_LOOPS.split_at(2);
            tactics.extend(first);
            if flows[0].loops.ids().any(|of| flows[0].is_pure(of)) {
                tactics.push(Tactic {
                    awaits_formulas: true,
                    ..RELATING
                });
            }
            tactics.extend(others);
        } else {
            tactics.push(PATH_BY_PATH);
        }
        let mut first_effects = flows.iter().flat_map(FlowInfo::effects_that_begin_loops);
        if first_effects.any(|id| settings.symbols.effects[id].action.is_quiet_call()) {
            tactics.push(WAITING);
        }
        tactics
    }

    /// How many loop headers a state may pass after a hypothesis, if that has a limit of its own.
    pub fn most_rounds(self) -> Option<usize> {
        match self.induction {
            _ if !self.solves => None,
            Induction::Anywhere | Induction::AtAnyHeader => Some(6),
            // The first fits a loop over the bits of a `short`, and the second those of a `long`.
            Induction::AtBothHeaders => Some(18),
            Induction::Nowhere => Some(66),
        }
    }

    /// Whether the walk stops when the fuel is spent. The plain one goes on, so that equal code is
    /// always proved and the plainest version of a method can still be shipped.
    pub fn needs_fuel(self) -> bool {
        self.is_optimistic
            || self.keeps_paths_apart
            || self.has_lemmas
            || self.aligns_counters
            || self.refines
    }
}
