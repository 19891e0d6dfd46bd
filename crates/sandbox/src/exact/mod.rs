//! What the sandbox does so that a real JVM repeats a run, and so that a run shows nothing in which
//! two equivalent methods may differ.
//!
//! | These | Are |
//! |---|---|
//! | The clock, random numbers, and the properties that every JVM sets | Unknown: `system` |
//! | Identity hashes, and the order of a table that has used one | Unknown: `identity` |
//! | Whether equal strings or boxes are one object, unless Java promises it | Unknown: `identity` |
//! | The messages that the JVM or the JDK makes up | Unknown: `messages` |
//! | The names that a compiler numbers | Unknown: `mirrors` |
//! | The default locale | One of two that differ widely: `locale` |
//!
//! An unknown value may be stored, passed on and computed with. A run that decides by one is stuck.
//!
//! It assumes a JVM that was started without options, so with no further property, without
//! assertions and with the JDK's default logging, and that no weak reference is cleared during a run.

mod events;
mod identity;
mod locale;
mod logging;
mod messages;
mod mirrors;
mod natives;
mod system;
mod watch;

pub use events::{Answer, Event, Stream};
pub(crate) use identity::{hashes_keys, require_unsalted, walks_table};
pub(crate) use logging::LOGGER;
pub(crate) use natives::find_native;
pub use watch::{Edge, Watch};

use events::Planned;
use identity::Hashing;
use indexmap::IndexSet;
use pegjava_classfile::Name;
use pegjava_jvm::Datum;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// The settings of an exact sandbox, and what its runs have met.
#[derive(Default)]
pub struct Exact {
    /// The classes whose initializers run as a part of the call that needs them. For any other the
    /// call asks for [`crate::Sandbox::prepare`].
    pub initialized_in_call: FxHashSet<Name>,
    /// Whether that holds for every class outside the JDK.
    pub initializes_all_in_call: bool,
    /// The instructions that preparing classes outside the JDK may still take, beside a little for
    /// each class.
    pub initializer_fuel: u64,
    /// The classes outside the JDK whose initializers were taken to end, although not all of their
    /// code could be run.
    pub unfinished: Vec<Name>,
    /// Whether the default locale is not `Locale.US`, but one with other digits and cases.
    pub has_other_locale: bool,
    /// Whether the default locale has been asked for.
    pub has_read_locale: bool,
    /// Whether a run has needed more fuel, or deeper calls, than it was given.
    pub has_run_out: bool,
    /// What an instruction of the outermost method has thrown because it does not link.
    pub link_error: Option<Datum>,
    /// What code outside the JDK does is noted here, if this is set.
    pub watch: Option<Watch>,
    pub(crate) events: Vec<Event>,
    first_event: usize,
    answers: Vec<Planned>,
    /// The strings and boxes whose identity Java promises, in the order of their allocation.
    firm: Vec<Datum>,
    /// The strings that a method of `String` has returned in place of an equal one.
    loosened: IndexSet<Datum, FxBuildHasher>,
    /// The keys that a hash table has placed by an identity hash.
    identity_keys: IndexSet<Datum, FxBuildHasher>,
    hashing: Hashing,
}

/// How long the lists of [`Exact`] were.
#[derive(Clone, Copy)]
pub(crate) struct ExactMark {
    events: usize,
    answers: usize,
    firm: usize,
    loosened: usize,
    identity_keys: usize,
}

impl Exact {
    pub(crate) fn mark(&self) -> ExactMark {
        ExactMark {
            events: self.events.len(),
            answers: self.answers.len(),
            firm: self.firm.len(),
            loosened: self.loosened.len(),
            identity_keys: self.identity_keys.len(),
        }
    }

    pub(crate) fn roll_back(&mut self, mark: ExactMark) {
        self.events.truncate(mark.events);
        self.answers.truncate(mark.answers);
        self.firm.truncate(mark.firm);
        self.loosened.truncate(mark.loosened);
        self.identity_keys.truncate(mark.identity_keys);
    }
}
