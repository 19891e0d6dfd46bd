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
//! here. Such an initializer has no input, so one run shows what every run does. The machine also
//! runs the witnesses of `validate`, where a fault can report a false difference but proves
//! nothing.
//!
//! # Why a completed run is right
//!
//! Where a real JVM may do something that is not modelled, the machine stops with a [`Stuck`] and
//! does not guess. No handler catches that, so a run that completes has met nothing of the kind.
//! [`Jvm::prepare`] and [`Jvm::construct`] go on after it, and only witnesses use them.
//!
//! # What it does not check
//!
//! It does not verify code, and leaves access and most other linkage errors to a [`LinkCheck`]. It
//! has no finalizers, and never throws `OutOfMemoryError` or `StackOverflowError`.

mod classes;
mod code;
mod completion;
mod datum;
mod heap;
mod initialization;
mod inputs;
mod instructions;
mod jdk;
mod jdk_classes;
mod machine;
mod scene;
mod selection;
mod stepper;
mod strings;

pub use classes::Classes;
pub use completion::{Abrupt, Completion};
pub use datum::{Datum, Stuck, malformed};
pub use heap::{FieldKey, Object, input_datum, input_number};
pub use inputs::Inputs;
pub use machine::{Engine, Jvm};
pub use stepper::LinkCheck;
