//! Idioms of strings.

mod concatenation;
mod format;
mod growth;
mod regex;
mod regex_syntax;
mod specifiers;
mod substring;

pub(crate) use concatenation::append_parts;
pub(crate) use format::format_as_builder;
pub(crate) use growth::concatenate_in_builder;
pub(crate) use regex::{cached_regex, literal_regex, regex_as_loop};
pub(crate) use substring::compare_in_place;

use crate::code::{Expr, call, construct};
use crate::jdk;

pub(crate) fn new_builder() -> Expr {
    construct(jdk::method("StringBuilder.<init>()V"), Vec::new())
}

/// `written` is the type of `part`, as [`jdk::descriptor`] reads it.
fn append(builder: impl Into<Expr>, written: &str, part: impl Into<Expr>) -> Expr {
    let written = if matches!(written, "B" | "S") { "I" } else { written };
    call!(format!("StringBuilder.append({written})StringBuilder"), builder.into(), part.into())
}

fn append_text(builder: impl Into<Expr>, text: &str) -> Expr {
    match *text.as_bytes() {
        [] => builder.into(),
        [character] => append(builder, "C", i32::from(character)),
        _ => append(builder, "String", text),
    }
}
