//! Tests rules, passes and laws on generated graphs. Seeds are fixed, so verdicts repeat.

mod accesses;
mod calls;
mod changes;
mod flows;
mod generator;
mod inputs;
mod loops;
mod planting;
mod rules;
mod terms;
mod verdict;
mod vocabulary;
mod writer;

pub use changes::{test_entry, test_entry_with, test_flow_change};
pub use rules::{refute_briefly, test_rule};
pub use verdict::{ENOUGH_FIRINGS, Verdict};
