//! The reference interpreter of PEGs, and the testing of rules, passes and laws on it.
//!
//! The [`Interpreter`] is denotational. It gives any node its [`Meaning`] at any iteration numbers,
//! whether or not control gets there, because a rule's two sides must be equal on paths that are
//! not taken too. It evaluates on demand, remembers each answer, and stops when its fuel is spent.
//!
//! | Node | Meaning |
//! |---|---|
//! | `φ(g, x0…)` | The operand that gate `g` numbers |
//! | `θ(a, b)` | `a` in iteration 0, then the previous iteration's `b` |
//! | `pass(c)`, `eval(x, n)` | The first iteration in which `c` holds; `x` in iteration `n` |
//! | `which(σ0…)` | The number of the first live token, or else 0 |
//! | a token | Whether it is live, the heap and trace there, and any uncaught exception before it |
//!
//! A token that is dead, or that an uncaught exception has finished, still passes through effects.
//! They change its heap, but neither throw nor add to its trace.
//!
//! A [`Machine`] performs the effects. [`AbstractMachine`] knows only what an `Effect` says of
//! itself, and so stands for every front end. [`test_rule`] and [`test_entry`] run generated graphs
//! on it. [`GraphEngine`] runs class files, with the small JVM as its machine. No other module
//! knows of class files.

mod abstract_machine;
mod engine;
mod interpreter;
mod machine;
mod meaning;
mod program;
mod samples;
mod testing;
#[cfg(test)]
mod tests;

pub use abstract_machine::{AbstractMachine, AbstractState};
pub use engine::GraphEngine;
pub use interpreter::{Interpreter, Limits};
pub use machine::{Machine, Performed};
pub use meaning::{Instruction, Meaning, Outcome, Token};
pub use pegjava_jvm::{Datum, Stuck};
pub use program::Program;
pub use testing::{
    ENOUGH_FIRINGS, Verdict, refute_briefly, test_entry, test_entry_with, test_flow_change,
    test_rule,
};
