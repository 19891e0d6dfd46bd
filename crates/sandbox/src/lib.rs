//! A JVM with one thread and no way out, whose every change can be undone.
//!
//! It runs the JDK's own bytecode, so only native methods are modelled. What it cannot do is
//! [`Abrupt::Stuck`], which no handler catches. It does not verify code.
//!
//! | Made by | Serves | What depends on the machine |
//! |---|---|---|
//! | [`Sandbox::new`] | The tests of users' rules | Is simulated, so that a false claim about the clock shows |
//! | [`Sandbox::exact`] | The search for a witness | Is [`UNKNOWN`], so that a real JVM repeats the run |
//!
//! The crate is not in the trusted set: a fault here can report a false difference, but proves
//! nothing.

mod abrupt;
mod calls;
mod classes;
mod concurrency;
mod edges;
mod exact;
mod frame;
mod heap;
mod hierarchy;
mod initialization;
mod input_index;
mod lambdas;
mod linking;
mod loaded;
mod natives;
mod null_tests;
mod objects;
mod reals;
mod records;
mod rounding;
mod source;
mod state;
mod text;
mod trace;
mod unsafe_access;

pub use abrupt::{Abrupt, Completion, int, tolerated};
pub use classes::{Classes, LoadedClasses};
pub use classes::{OBJECT, STRING, class_in, is_reference, member, simple_name};
pub use edges::{ALPHABETS, FLOAT_EDGES, INTEGER_EDGES};
pub use exact::{Answer, Edge, Event, Exact, Stream, Watch};
pub use heap::{Cell, Heap, HeapMark, Kind, Object, UNKNOWN, is_unknown};
pub use hierarchy::Lambda;
pub use loaded::{Field, LoadedClass, LoadedMethod};
pub use pegjava_jvm::{Datum, default_of, narrowed};
pub use rounding::RoundingError;
pub use source::{ClassFile, ClassSource, LinkError, Origin};
pub use state::{Mark, Sandbox};
pub use trace::{Position, Read, Trace};
