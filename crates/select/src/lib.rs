//! Selects the cheapest program from a saturated graph.
//!
//! The choice is an integer linear program. Propagation and a search of its small independent
//! parts solve most of it exactly, and HiGHS gets the rest.
//!
//! | Step | Modules |
//! |---|---|
//! | Which members of each class could be emitted, and at what cost | `availability`, `weights`, `cost`, `candidates` |
//! | The choice among them, as a linear program | `model`, `program`, `preferences` |
//! | A solution | `search`, `propagate`, `greedy`, `solver` |
//! | The solution as a PEG | `extract` |
//!
//! Nothing here is trusted. A selected program is proved equal to the input before it is written,
//! so a fault in this crate costs a gain and never changes a program.

mod availability;
mod candidates;
mod class;
mod cost;
mod extract;
mod greedy;
mod model;
mod preferences;
mod program;
mod propagate;
mod search;
mod selection;
mod settings;
mod solver;
#[cfg(test)]
mod tests;
mod weights;

pub use cost::{
    Cost, OPERATION_WEIGHT, Objective, cost_of_loops, flow_cost, gain_of_unrolling, operation_time,
};
pub use search::Solver;
pub use selection::{Selection, select};
pub use settings::{Settings, Strategy};
