//! Idioms of strings.

mod appending;
mod concatenation;
mod digits;
mod format;
mod growth;
mod regex;
mod regex_syntax;
mod specifiers;
mod substring;

pub(crate) use appending::append_parts;
pub(crate) use format::format_as_builder;
pub(crate) use growth::concatenate_in_builder;
pub(crate) use regex::{cached_regex, literal_regex, regex_as_loop};
pub(crate) use substring::compare_in_place;

use crate::idioms::code::{Expr, call, construct};
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, OrNo};

/// Refuses a new constant that starts like the name of a class or resource. Shading relocates such a constant, although
/// it left the same text alone inside a format, a regex or a concatenation's recipe.
fn check_new_constant(text: &str) -> Attempt {
    let name = text.trim_start_matches(['[', '/']);
    let rest = name.trim_start_matches(|it: char| it.is_ascii_alphanumeric() || it == '_');
    let continues = rest
        .strip_prefix(['.', '/'])
        .is_some_and(|it| it.starts_with(|it: char| it.is_ascii_alphabetic()));
    let is_qualified = continues && name.starts_with(|it: char| it.is_ascii_alphabetic());
    (!is_qualified).or_decline("shading could take a part of its text for a class name")
}

pub(crate) fn new_builder() -> Expr {
    construct(jdk::method("StringBuilder.<init>()V"), Vec::new())
}

/// `written` is the type of `part`, as [`jdk::descriptor`] reads it.
fn append(builder: impl Into<Expr>, written: &str, part: impl Into<Expr>) -> Expr {
    let written = if matches!(written, "B" | "S") {
        "I"
    } else {
        written
    };
    call!(
        format!("StringBuilder.append({written})StringBuilder"),
        builder.into(),
        part.into()
    )
}

fn append_text(builder: impl Into<Expr>, text: &str) -> Expr {
    match *text.as_bytes() {
        [] => builder.into(),
        [character] => append(builder, "C", i32::from(character)),
        _ => append(builder, "String", text),
    }
}
