//! Asks the SAT solver about terms, under the conditions of a state.
//!
//! | Module | Does |
//! |---|---|
//! | `questions` | Picks the conditions that bear on a question, asks it, and pays for it |
//! | `translation` | Gives each term its bits |
//! | `strings` | Adds what is true of the functions on strings |

mod questions;
mod strings;
mod translation;

pub(crate) use questions::Care;
