//! Selects the cheapest program from a saturated graph.
//!
//! The choice is an integer linear program. Propagation and a search of its small independent
//! parts solve most of it exactly; HiGHS gets the rest.

mod availability;
mod candidates;
mod cost;
mod extract;
mod greedy;
mod model;
mod program;
mod propagate;
mod search;
mod solver;
mod weights;

pub use cost::{Cost, OPERATION_WEIGHT, Objective, cost_of_loops, flow_cost, operation_time};

use candidates::Candidates;
use model::Model;
use pegjava_peg::Peg;
use pegjava_saturate::{ENode, Graph, RuleId};
use std::collections::BTreeSet;

/// Each round forbids the cycles of the last.
const MOST_ROUNDS: usize = 12;

/// How a program was selected, from the least effort to the most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Solver {
    /// No class had a second candidate.
    Forced,
    Enumerated,
    Highs,
    /// Some part was too large or too hard, and kept the best choice found.
    Greedy,
}

impl Solver {
    pub fn name(self) -> &'static str {
        ["forced", "enumerated", "highs", "greedy"][self as usize]
    }
}

/// Which solvers to use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    Shortcuts,
    /// The whole program goes to HiGHS, with no candidate pruned. It measures the shortcuts.
    HighsOnly,
    GreedyOnly,
}

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub objective: Objective,
    pub strategy: Strategy,
    /// How often HiGHS may report progress before it is stopped.
    pub solver_steps: u32,
    /// The most variables in a part that HiGHS gets.
    pub solver_size: usize,
}

/// A selected program.
pub struct Selection {
    pub peg: Peg,
    pub method: Solver,
    pub cost: Cost,
    /// The rules that its differences from the input come from.
    pub rules: BTreeSet<RuleId>,
    pub nodes: Vec<ENode>,
}

/// `None` if no program was found, in which case the input stands.
pub fn select(graph: &Graph, input: &Peg, settings: Settings) -> Option<Selection> {
    let candidates = Candidates::new(graph, input, settings);
    let mut model = Model::new(&candidates);
    for _ in 0..MOST_ROUNDS {
        let (values, method) = search::solve(&model, settings)?;
        match extract::chosen_members(&candidates, &model, &values) {
            Ok(chosen) => {
                let members = || chosen.iter().map(|&member| &candidates.members[member]);
                let (cost, rules) = (
                    members().map(|it| it.cost).sum(),
                    graph.rules_behind(members().map(|it| &it.node)),
                );
                return Some(Selection {
                    peg: extract::to_peg(graph, input, &candidates, &chosen),
                    method,
                    cost,
                    rules,
                    nodes: members().map(|it| it.node.clone()).collect(),
                });
            }
            Err(cycles) => cycles
                .iter()
                .for_each(|cycle| model.forbid_cycle(&candidates, cycle)),
        }
    }
    None
}
