//! The list of idioms, with the places where each is tried.

use crate::idioms::rewriter::{Attempt, Rewriter, Spot};
use crate::idioms::setting::Setting;
use crate::idioms::template::{TEMPLATES, Template};
use crate::idioms::users::{JavaRule, cached};
use crate::idioms::{collections, streams, strings};
use pegjava_lift::SymbolTable;
use pegjava_peg::Flow;
use std::sync::LazyLock;

/// The name of the one idiom that only applies to what a rule file declares.
pub const CACHED_VALUE: &str = "cached-value";

/// A named rewrite.
#[derive(Clone, Copy)]
pub struct Idiom {
    /// Its name in reports and on the command line.
    pub name: &'static str,
    /// What it does, as a phrase that follows its name in a list.
    pub description: &'static str,
    /// The idioms that do better at the same places, and so get to try them first.
    pub fallback_of: &'static [&'static str],
    /// Where it is tried, and how.
    pub starts_at: Start,
}

/// A function that tries an idiom at one instruction.
pub type AtSpot = fn(&mut Rewriter, Spot) -> Attempt;

/// The places where an idiom is tried, and the function that tries it at one of them.
///
/// The places only narrow the search. The function must still recognize its own code, down to the
/// class and descriptor of a call. Instructions are tried in the order of the input's bytecode.
#[derive(Clone, Copy)]
pub enum Start {
    /// At each call that has one of these names and is a method of the JDK, an enum's `values` or
    /// an `invokedynamic`.
    Call(&'static [&'static str], AtSpot),
    /// At the last call of each case of a Java file.
    Template(&'static Template),
    /// At the last instruction of each case of a user's rule.
    Users(&'static JavaRule),
    /// Wherever the idiom's own functions look.
    Custom {
        /// Whether the method may have a place. It is asked of every method, so it must be quick.
        is_due: fn(&Flow, &SymbolTable, &Setting) -> bool,
        /// Tries one place after another until it rewrites one, and says whether it did.
        apply_once: fn(&mut Rewriter, &Idiom) -> bool,
    },
}

/// The idioms that are laws. They are tried in this order, and repeated until none applies. Where
/// two compete for a place, [`Idiom::fallback_of`] says which goes first.
pub static IDIOMS: LazyLock<Vec<Idiom>> = LazyLock::new(|| {
    let of_template = |template: &'static Template| Idiom {
        name: template.text("name"),
        description: template.text("description"),
        fallback_of: template.annotation.texts("fallbackOf").leak(),
        starts_at: Start::Template(template),
    };
    IN_RUST
        .iter()
        .copied()
        .chain(TEMPLATES.iter().map(of_template))
        .collect()
});

/// Those that no `before` and `after` in Java can state.
const IN_RUST: &[Idiom] = &[
    Idiom {
        name: "stream-loop",
        description: "runs a stream over an array, a range, a string or an `ArrayList` as a loop",
        fallback_of: &[],
        starts_at: Start::Call(streams::TERMINALS, streams::as_loop),
    },
    Idiom {
        name: "stream-sink",
        description: "gives the elements of any other sequential stream to one consumer for all its stages",
        fallback_of: &["stream-loop"],
        starts_at: Start::Call(streams::TERMINALS, streams::with_sink),
    },
    Idiom {
        name: "format-builder",
        description: "builds the result of a constant format directly",
        fallback_of: &[],
        starts_at: Start::Call(&["format", "formatted"], strings::format_as_builder),
    },
    Idiom {
        name: "contains-index",
        description: "answers `contains` and `indexOf` with one search",
        fallback_of: &[],
        starts_at: Start::Call(&["indexOf"], collections::search_once),
    },
    Idiom {
        name: "entry-set",
        description: "takes a map's value from the entry that gave its key",
        fallback_of: &[],
        starts_at: Start::Call(&["get"], collections::value_of_entry),
    },
    Idiom {
        name: "enum-values",
        description: "reads an enum's constants from one array",
        fallback_of: &[],
        starts_at: Start::Call(&["values"], collections::cached_values),
    },
    Idiom {
        name: CACHED_VALUE,
        description: "computes a constant expression of members that are declared `cached` once",
        fallback_of: &[],
        starts_at: Start::Custom {
            is_due: cached::is_due,
            apply_once: cached::apply_once,
        },
    },
];
