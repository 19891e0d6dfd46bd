//! Induction over loops.
//!
//! At a loop, the entering state is made into a hypothesis that stands for all iterations:
//! variables that enter equal are assumed to stay equal, and what is known of memory to stay true.
//! A state that comes back and breaks the hypothesis weakens it, and the walk starts over. A walk
//! that weakens nothing has shown both the base case and the step.
//!
//! | Module | Does | A fault there |
//! |---|---|---|
//! | `generalize` | Makes the hypothesis, with the entering state as an instance | Is unsound |
//! | `induction` | Checks that each returning state is an instance | Is unsound |
//! | `invariants` | Assumes guessed invariants, and checks them on entry and on return | Is unsound |
//! | `summary`, `sums`, `iteration` | Give closed forms to a counted loop's variables | Is unsound |
//! | `copies` | Takes a copying loop for one copy of a range | Is unsound |
//! | `recurrence`, `relations`, `candidates` | Guess what the hypothesis should say | Loses a proof |
//! | `pacing` | Keeps a loop in step with its unrolled form | Loses a proof |

mod candidates;
mod copies;
mod generalize;
mod induction;
mod invariants;
mod iteration;
mod pacing;
mod recurrence;
mod relations;
mod summary;
mod sums;

pub(crate) use induction::weaken_facts;
pub(crate) use pacing::{Paced, has_unrolled_loop, paced_loops};
