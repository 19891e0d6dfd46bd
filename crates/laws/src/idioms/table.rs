//! The list of idioms, with the places where each is tried.

use crate::idioms::rewriter::{Attempt, Rewriter, Spot};
use crate::idioms::{calls, collections, loops, objects, streams, strings};
use pegjava_classfile::Name;
use pegjava_peg::NaturalLoop;

/// A named rewrite.
pub struct Idiom {
    /// Its name in reports and on the command line.
    pub name: &'static str,
    /// What it does, as a phrase that follows its name in a list.
    pub description: &'static str,
    pub(super) starts_at: Start,
}

/// A function that tries an idiom at one instruction.
pub(super) type AtSpot = fn(&mut Rewriter, Spot) -> Attempt;

/// The places where an idiom is tried, and the function that tries it at one of them.
///
/// The places only narrow the search. The function must still recognize its own code, down to the
/// class and descriptor of a call. Instructions are tried in the order of the input's bytecode.
pub(super) enum Start {
    /// At each call that has one of these names and is a method of the JDK, an enum's `values` or
    /// an `invokedynamic`.
    Call(&'static [&'static str], AtSpot),
    /// At every effect of a method that has a loop.
    Effect(AtSpot),
    /// At each call whose answer is worth keeping.
    CostlyCall(AtSpot),
    /// At each call whose answer is worth keeping, from the last to the first. So the outer of two
    /// nested calls still sees the inner one as a call.
    OuterCostlyCall(AtSpot),
    /// At each natural loop.
    Loop(fn(&mut Rewriter, &NaturalLoop) -> Attempt),
    /// For each box or small class whose objects the method may make or merge. The function sets
    /// [`Rewriter::place`] itself.
    Class(fn(&mut Rewriter, Name) -> Attempt),
}

/// All idioms, in the order in which they are tried. One may leave work for a later one.
pub const IDIOMS: &[Idiom] = &[
    Idiom {
        name: "stream-loop",
        description: "runs a stream over an array, a range, a string or an `ArrayList` as a loop",
        starts_at: Start::Call(streams::TERMINALS, streams::as_loop),
    },
    Idiom {
        name: "stream-sink",
        description: "gives the elements of any other sequential stream to one consumer for all its stages",
        starts_at: Start::Call(streams::TERMINALS, streams::with_sink),
    },
    Idiom {
        name: "optional-test",
        description: "turns an operation on an `Optional` into a test for null",
        starts_at: Start::Call(streams::OPTIONAL_OPERATIONS, streams::optional_as_test),
    },
    Idiom {
        name: "regex-literal",
        description: "replaces or compares plain text without a regex",
        starts_at: Start::Call(&["replaceAll", "matches"], strings::literal_regex),
    },
    Idiom {
        name: "regex-loop",
        description: "matches or replaces one repeated class of characters with a loop",
        starts_at: Start::Call(&["matches", "replaceAll"], strings::regex_as_loop),
    },
    Idiom {
        name: "regex-cache",
        description: "compiles a constant regex once",
        starts_at: Start::Call(
            &["matches", "replaceAll", "replaceFirst", "split", "compile"],
            strings::cached_regex,
        ),
    },
    Idiom {
        name: "format-builder",
        description: "builds the result of a constant format directly",
        starts_at: Start::Call(&["format", "formatted"], strings::format_as_builder),
    },
    Idiom {
        name: "append-parts",
        description: "appends the parts of a concatenation, not its result",
        starts_at: Start::Call(&["append"], strings::append_parts),
    },
    Idiom {
        name: "concat-loop",
        description: "grows a string that a loop extends in one builder, once it is long",
        starts_at: Start::Call(
            &["toString", "makeConcatWithConstants", "makeConcat"],
            strings::concatenate_in_builder,
        ),
    },
    Idiom {
        name: "substring-test",
        description: "compares a part of a string without copying it",
        starts_at: Start::Call(&["substring"], strings::compare_in_place),
    },
    Idiom {
        name: "contains-index",
        description: "answers `contains` and `indexOf` with one search",
        starts_at: Start::Call(&["indexOf"], collections::search_once),
    },
    Idiom {
        name: "entry-set",
        description: "takes a map's value from the entry that gave its key",
        starts_at: Start::Call(&["get"], collections::value_of_entry),
    },
    Idiom {
        name: "enum-values",
        description: "reads an enum's constants from one array",
        starts_at: Start::Call(&["values"], collections::cached_values),
    },
    Idiom {
        name: "hash-fields",
        description: "computes `Objects.hash` without its array and boxes",
        starts_at: Start::Call(&["hash", "hashCode"], objects::hash_in_place),
    },
    Idiom {
        name: "scalar-object",
        description: "keeps a box or small object as its fields, also round loops and across merges",
        starts_at: Start::Class(objects::as_scalars),
    },
    Idiom {
        name: "shared-call",
        description: "makes a costly pure call to the JDK once",
        starts_at: Start::CostlyCall(calls::share),
    },
    Idiom {
        name: "cached-call",
        description: "repeats a costly pure call in a loop only when its operands change",
        starts_at: Start::OuterCostlyCall(calls::cache),
    },
    Idiom {
        name: "array-copy",
        description: "copies with `System.arraycopy` what a loop would copy",
        starts_at: Start::Loop(loops::copy_at_once),
    },
    Idiom {
        name: "closed-sum",
        description: "sums a polynomial of a loop's counter by formula",
        starts_at: Start::Loop(loops::sum_by_formula),
    },
    Idiom {
        name: "invariant-divisor",
        description: "divides by a loop's invariant with a multiplication",
        starts_at: Start::Effect(loops::multiply_by_reciprocal),
    },
];
