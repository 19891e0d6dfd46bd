//! A JVM with one thread and no way out, whose every change can be undone.
//!
//! It runs the JDK's own bytecode, so only native methods are modelled. That is what sets it apart
//! from the JVM that runs witnesses, which models a few of the JDK's classes and makes up its heap
//! as it goes. What it cannot do exactly is [`Abrupt::Stuck`].

mod abrupt;
mod calls;
mod concurrency;
mod frame;
mod heap;
mod initialization;
mod natives;
mod null_tests;
mod objects;
mod reals;
mod rounding;
mod state;
mod text;
mod trace;

pub(crate) use abrupt::{Abrupt, Completion, int, tolerated};
pub(crate) use heap::{Cell, Kind, UNKNOWN, narrowed};
pub(crate) use rounding::RoundingError;
pub(crate) use state::{Mark, Sandbox};
pub(crate) use trace::{Position, Read, Trace};
