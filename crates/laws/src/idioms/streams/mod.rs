//! Idioms of streams and of `Optional`.
//!
//! `stream-loop` (in `sources`) and `stream-sink` (in `sink`) differ in what feeds the elements.
//! They share the code for a stream's stages (`pipeline`), for its end (`terminal`, `running`) and
//! for calling a lambda directly (`function`).

mod function;
mod operation;
mod optional;
mod pipeline;
mod running;
mod sink;
mod sources;
mod storage;
mod terminal;

pub(crate) use optional::{OPTIONAL_OPERATIONS, optional_as_test};
pub(crate) use sink::with_sink;
pub(crate) use sources::{as_loop, walk_closed_range};

/// The names of all operations that end a stream. Some are never rewritten, and are listed so that
/// the report can say why they stay.
pub(crate) const TERMINALS: &[&str] = &[
    "allMatch",
    "anyMatch",
    "average",
    "collect",
    "count",
    "findAny",
    "findFirst",
    "forEach",
    "forEachOrdered",
    "max",
    "min",
    "noneMatch",
    "reduce",
    "sum",
    "summaryStatistics",
    "toArray",
    "toList",
];
