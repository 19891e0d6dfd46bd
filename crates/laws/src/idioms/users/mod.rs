//! The idioms that rest on the user's word: rules that are written in Java, and the members that a
//! rule file declares `cached`.
//!
//! Both leave the original instructions in the method, and only put a test in front of them. So
//! those keep their lines and their handlers wherever they still run.
//!
//! | Module | Job |
//! |---|---|
//! | `rule`, `routine`, `pattern` | Read a rule's classes, and refuse what cannot be applied |
//! | `matcher`, `placing`, `copy` | Find its places, check their conditions, and write the new code |
//! | `lazy`, `parts`, `formats` | Find the code that only builds a `@Lazy` operand |
//! | `cached`, `cell` | Compute a constant expression once |
//! | `moving` | Move instructions into new code |

pub(super) mod cached;
mod cell;
mod copy;
mod formats;
mod lazy;
mod matcher;
mod moving;
mod parts;
mod pattern;
mod placing;
mod routine;
mod rule;

pub(super) use placing::apply;
pub use routine::Routine;
pub use rule::{JavaCase, JavaRule, Mistake, Parameter};
