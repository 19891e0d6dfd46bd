//! Idioms of strings: formats, regexes, concatenations and substrings.

mod appending;
mod builder;
mod concatenation;
mod digits;
mod format;
mod growth;
mod regex_cache;
mod regex_literal;
mod regex_loop;
mod regex_syntax;
mod shading;
mod specifiers;
mod substring;

pub(crate) use appending::append_parts;
pub(crate) use format::format_as_builder;
pub(crate) use growth::concatenate_in_builder;
pub(crate) use regex_cache::cached_regex;
pub(crate) use regex_literal::literal_regex;
pub(crate) use regex_loop::regex_as_loop;
pub(crate) use substring::compare_in_place;
