//! Streams and `Optional`.

mod function;
mod optional;
mod pipeline;
mod sink;
mod sources;
mod terminal;

pub(crate) use optional::{OPTIONAL_OPERATIONS, optional_as_test};
pub(crate) use sink::with_sink;
pub(crate) use sources::as_loop;

/// All that end a stream, so that the report can say why one stays.
pub(crate) const TERMINALS: &str = "allMatch anyMatch average collect count findAny findFirst forEach forEachOrdered max min \
    noneMatch reduce sum summaryStatistics toArray toList";
