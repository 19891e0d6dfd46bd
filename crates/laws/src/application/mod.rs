//! The laws that only hold for a whole application, since they add classes or show new frames.
//!
//! They work on bytecode, one package of one jar at a time. A [`Plan`] says where each is applied,
//! and [`apply`] checks its conditions there. Who made the plan does not matter.
//!
//! | Law | Replaces | By |
//! |---|---|---|
//! | `lambda` | A lambda's `invokedynamic` | An instance of a helper class |
//! | `concatenation`, `type_switch`, `cache` | An `invokedynamic` | A call to a static method of a helper class |
//! | `record` | An `invokedynamic` | A call to a private method of the record |
//! | `upcasts` | A value that stands for its superclass | That value after a cast |
//! | `split` | A range of a large method | A call to a private method |
//!
//! A call site is *lowered* by putting one instruction in its place that takes and gives the same
//! operands. So the frames, handlers and lines of its method stay right.
//!
//! # What they assume
//!
//! - The loader that defines a class also defines the helpers beside it, for as long as the class
//!   runs. The classes that may be copied to another loader are known, and get no helper.
//! - It finds each class that ships with the application, and each of the Java platform that the
//!   JDK of this run has. A call site that names any other class is left, since its linking may
//!   fail.
//! - A value whose declared type is an interface is null or implements it. The verifier does not
//!   check that, but compilers see to it, and these laws cast such values.

mod emitter;
mod helper;
mod lowering;
mod naming;
mod plan;
mod rewriting;
mod split;
mod upcasts;
mod world;

pub use helper::{Helper, Sharing};
pub use lowering::{Home, Host, Lowering, Site};
pub use naming::{HELPER_SUFFIX, Origin, helper_name, is_helper};
pub use plan::{HelperPlan, Place, Plan, SplitPlan, UpcastPlan};
pub use rewriting::{ClassRewriting, NewMethod, Rewriting, apply};
pub use split::{Analysis, Region, Split};
pub use upcasts::{Upcast, may_upcast, with_upcasts};
pub use world::World;

/// Why a law does not apply at a place.
pub type Declined = &'static str;

/// One of the laws.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ApplicationLaw {
    /// Lambdas and method references.
    Lambda,
    /// Those that can be serialized.
    SerializableLambda,
    /// String concatenation.
    Concatenation,
    /// The methods that a compiler writes for a record.
    Record,
    /// Pattern switches.
    TypeSwitch,
    /// The idioms' caches.
    Cache,
    /// Values for whose classes the verifier would load others.
    Upcast,
    /// Methods that are too large to be compiled.
    Split,
}

impl ApplicationLaw {
    /// All of them.
    pub const ALL: [ApplicationLaw; 8] = [
        ApplicationLaw::Lambda,
        ApplicationLaw::SerializableLambda,
        ApplicationLaw::Concatenation,
        ApplicationLaw::Record,
        ApplicationLaw::TypeSwitch,
        ApplicationLaw::Cache,
        ApplicationLaw::Upcast,
        ApplicationLaw::Split,
    ];

    /// Its name in reports and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            ApplicationLaw::Lambda => "lower-lambda",
            ApplicationLaw::SerializableLambda => "lower-serializable-lambda",
            ApplicationLaw::Concatenation => "lower-concat",
            ApplicationLaw::Record => "lower-record",
            ApplicationLaw::TypeSwitch => "lower-switch",
            ApplicationLaw::Cache => "lower-cache",
            ApplicationLaw::Upcast => "load-less",
            ApplicationLaw::Split => "split-method",
        }
    }

    /// What `axioms list` says of it.
    pub fn description(self) -> &'static str {
        match self {
            ApplicationLaw::Lambda => {
                "makes a lambda from a class in the jar, which needs no linking"
            }
            ApplicationLaw::SerializableLambda => {
                "does the same for a serializable lambda, and keeps its serial form"
            }
            ApplicationLaw::Concatenation => {
                "joins strings with a StringBuilder, which needs no linking"
            }
            ApplicationLaw::Record => "writes out a record's equals, hashCode and toString",
            ApplicationLaw::TypeSwitch => "writes out the tests of a pattern switch",
            ApplicationLaw::Cache => {
                "keeps a cached pattern or array in a class, which needs no linking"
            }
            ApplicationLaw::Upcast => {
                "casts a value to its superclass, so that the verifier need not load its class"
            }
            ApplicationLaw::Split => "splits a method that is too large for HotSpot to compile",
        }
    }
}

/// Fails with `cause` unless the condition holds.
fn require(holds: bool, cause: Declined) -> Result<(), Declined> {
    if holds { Ok(()) } else { Err(cause) }
}
