//! Idioms of lists, maps and enums.

mod entries;
mod enums;
mod lookup;
mod search;

pub(crate) use entries::value_of_entry;
pub(crate) use enums::cached_values;
pub(crate) use search::search_once;
