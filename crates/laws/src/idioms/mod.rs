//! Laws about the JDK's classes and about counted loops: each turns a [`Flow`] into one that does the same.
//!
//! They need guards, fallbacks and new loops, which one equality cannot state. So they run before saturation,
//! and the proof starts from their result. They are trusted as rules are, and tested on a JVM.

mod added;
mod android;
mod cache;
mod calls;
mod choice;
mod code;
mod collections;
mod edit;
mod harmless;
mod holding;
mod index;
mod initializer;
mod jdk;
mod loops;
mod objects;
mod rewriter;
mod streams;
mod strings;

pub use added::{ADDED_PREFIX, Added, AddedMethod};
pub use choice::{Choice, Heat, HeatMap};

use pegjava_classfile::{Class, ClassLookup, Member, Method, Name, VerifierConstraints};
use pegjava_lift::{Callees, SymbolTable};
use pegjava_peg::{Flow, Site};
use rewriter::{Attempt, Rewriter, Spot};
use rustc_hash::FxHashMap;

/// A named rewrite.
pub struct Idiom {
    pub name: &'static str,
    pub description: &'static str,
    starts_at: Start,
}

/// Where an idiom is tried.
enum Start {
    /// At calls to methods of these names.
    Call(&'static str, fn(&mut Rewriter, Spot) -> Attempt),
    /// At every effect in a method that has a loop.
    Effect(fn(&mut Rewriter, Spot) -> Attempt),
    /// At each call whose answer is worth keeping.
    CostlyCall(fn(&mut Rewriter, Spot) -> Attempt),
    /// At the same calls, from the last to the first.
    OuterCostlyCall(fn(&mut Rewriter, Spot) -> Attempt),
    Loop(fn(&mut Rewriter, &pegjava_peg::NaturalLoop) -> Attempt),
    Class(fn(&mut Rewriter, Name) -> Attempt),
}

macro_rules! idioms {
    ($($name:literal $description:literal $start:expr;)*) => {
        /// In the order in which they are tried. One may leave work for a later one.
        pub const IDIOMS: &[Idiom] = &[$(Idiom { name: $name, description: $description, starts_at: $start }),*];
    };
}

const CONCATENATIONS: &str = "toString makeConcatWithConstants makeConcat";

idioms! {
    "stream-loop" "runs a stream over an array, a range, a string or an `ArrayList` as a loop"
        Start::Call(streams::TERMINALS, streams::as_loop);
    "stream-sink" "gives the elements of any other sequential stream to one consumer for all its stages"
        Start::Call(streams::TERMINALS, streams::with_sink);
    "optional-test" "turns an operation on an `Optional` into a test for null"
        Start::Call(streams::OPTIONAL_OPERATIONS, streams::optional_as_test);
    "regex-literal" "replaces or compares plain text without a regex"
        Start::Call("replaceAll matches", strings::literal_regex);
    "regex-loop" "matches or replaces one repeated class of characters with a loop"
        Start::Call("matches replaceAll", strings::regex_as_loop);
    "regex-cache" "compiles a constant regex once"
        Start::Call("matches replaceAll replaceFirst split compile", strings::cached_regex);
    "format-builder" "builds the result of a constant format directly"
        Start::Call("format formatted", strings::format_as_builder);
    "append-parts" "appends the parts of a concatenation, not its result"
        Start::Call("append", strings::append_parts);
    "concat-loop" "grows a string that a loop extends in one builder, once it is long"
        Start::Call(CONCATENATIONS, strings::concatenate_in_builder);
    "substring-test" "compares a part of a string without copying it"
        Start::Call("substring", strings::compare_in_place);
    "contains-index" "answers `contains` and `indexOf` with one search"
        Start::Call("indexOf", collections::search_once);
    "entry-set" "takes a map's value from the entry that gave its key"
        Start::Call("get", collections::value_of_entry);
    "enum-values" "reads an enum's constants from one array"
        Start::Call("values", collections::cached_values);
    "hash-fields" "computes `Objects.hash` without its array and boxes"
        Start::Call("hash hashCode", objects::hash_in_place);
    "scalar-object" "keeps a box or small object as its fields, also round loops and across merges"
        Start::Class(objects::as_scalars);
    "shared-call" "makes a costly pure call to the JDK once"
        Start::CostlyCall(calls::share);
    "cached-call" "repeats a costly pure call in a loop only when its operands change"
        Start::OuterCostlyCall(calls::cache);
    "array-copy" "copies with `System.arraycopy` what a loop would copy"
        Start::Loop(loops::copy_at_once);
    "closed-sum" "sums a polynomial of a loop's counter by formula"
        Start::Loop(loops::sum_by_formula);
    "invariant-divisor" "divides by a loop's invariant with a multiplication"
        Start::Effect(loops::multiply_by_reciprocal);
}

/// The method, and what may be done to it.
pub struct Setting<'a> {
    pub class: &'a Class<'a>,
    pub method: &'a Method<'a>,
    pub classes: &'a dyn ClassLookup,
    /// All classes of the input. Their code is only ever a reason to leave something alone.
    pub input: &'a FxHashMap<Name, &'a Class<'a>>,
    /// `None` if no body may be used.
    pub callees: Option<&'a Callees<'a>>,
    /// Whether an inlined body may bring in a call to this method. `None` allows leaves only.
    pub may_call: Option<&'a dyn Fn(&Member) -> bool>,
    /// The costly pure methods of the JDK.
    pub pure_methods: &'a [Member],
    /// The user has said that no class of the input is patched, mocked or used without the others.
    pub ships_together: bool,
    /// What is worth rewriting.
    pub choice: Choice<'a>,
}

/// A place where an idiom was found.
#[derive(Debug, Clone, Copy)]
pub struct Finding {
    pub idiom: &'static str,
    pub site: Site,
    /// Why it stays as it is.
    pub declined: Option<&'static str>,
}

/// What the idioms made of a method.
#[derive(Default)]
pub struct Rewritten {
    /// `None` if nothing changed.
    pub flow: Option<Flow>,
    pub findings: Vec<Finding>,
    pub added: Added,
    /// Some rewritten place is in a loop, or on every way to a return.
    pub runs_often: bool,
}

/// Applies the idioms to a method that has just been lifted. `constraints` are the input's, if they have been worked out.
pub fn rewrite(
    flow: &Flow,
    symbol_table: &mut SymbolTable,
    constraints: &mut Option<VerifierConstraints>,
    setting: &Setting,
) -> Rewritten {
    rewriter::run(flow, symbol_table, constraints, setting)
}
