//! Solves the model until its solution has no cycle.

use crate::candidates::Candidates;
use crate::cost::Cost;
use crate::extract;
use crate::model::Model;
use crate::search::{self, Solver};
use crate::settings::Settings;
use pegjava_peg::Peg;
use pegjava_saturate::{ENode, Graph, RuleId};
use std::collections::BTreeSet;

/// How often the model is solved. Each round forbids the cycles of the last.
const MOST_ROUNDS: usize = 12;

/// A selected program.
pub struct Selection {
    /// The program, with those notes of the input that still apply.
    pub peg: Peg,
    /// The most effort that any part of the choice took.
    pub method: Solver,
    /// The estimated cost of the program under the objective.
    pub cost: Cost,
    /// The rules that the differences from the input come from.
    pub rules: BTreeSet<RuleId>,
    /// The member that was chosen of each class that the program needs.
    pub nodes: Vec<ENode>,
}

/// Selects the cheapest program from `graph`, which was made from `input`.
///
/// Returns `None` if no program was found, in which case the input stands.
pub fn select(graph: &Graph, input: &Peg, settings: Settings) -> Option<Selection> {
    let candidates = Candidates::new(graph, input, settings);
    let mut model = Model::new(&candidates);
    for _ in 0..MOST_ROUNDS {
        let (values, method) = search::solve(&model, settings)?;
        match extract::chosen_members(&candidates, &model, &values) {
            Ok(chosen) => {
                let members = || chosen.iter().map(|&member| &candidates.members[member]);
                let nodes: Vec<_> = members().map(|member| member.node.clone()).collect();
                return Some(Selection {
                    peg: extract::to_peg(graph, input, &candidates, &chosen),
                    method,
                    cost: members().map(|member| member.cost).sum(),
                    rules: graph.rules_behind(&nodes),
                    nodes,
                });
            }
            Err(cycles) => {
                for cycle in &cycles {
                    model.forbid_cycle(&candidates, cycle);
                }
            }
        }
    }
    None
}
