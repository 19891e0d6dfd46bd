//! A small JVM.
//!
//! It has one thread, the classes that it is given, and of the JDK only strings, boxes, the common
//! exceptions and a few functions. Anything else is [`Stuck::Unmodelled`].
//!
//! A [`Jvm`] holds the heap and runs the instructions that have effects. An [`Engine`] runs the
//! rest of a method: [`Jvm::stepping`] steps through bytecode, and the reference interpreter
//! evaluates graphs.
//!
//! # What it is trusted for
//!
//! A class's initializer that touches nothing outside its class counts as harmless if it completes
//! here. Such an initializer has no input, so one run shows what every run does.
//!
//! # Why a completed run is right
//!
//! Where a real JVM may do something that is not modelled, the machine stops with a [`Stuck`] and
//! does not guess. No handler catches that, so a run that completes has met nothing of the kind.
//!
//! # What it does not check
//!
//! It does not verify code, and checks neither access nor most other causes of linkage errors. It
//! has no finalizers, and never throws `OutOfMemoryError` or `StackOverflowError`.

mod classes;
mod code;
mod completion;
mod datum;
mod heap;
mod initialization;
mod instructions;
mod jdk;
mod jdk_classes;
mod machine;
mod selection;
mod stepper;
mod strings;

pub use classes::Classes;
pub use completion::{Abrupt, Completion};
pub use datum::{Datum, Stuck, malformed};
pub use heap::{default_of, narrowed};
pub use machine::{Engine, Jvm};
