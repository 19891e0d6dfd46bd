//! Lists a class as text, once with each of two readers that share no code with this crate.
//!
//! Positions are byte offsets, and jumps are distances, as they stand in the file. A `nop` is not
//! listed.

pub mod with_cafebabe;
pub mod with_classfile_parser;

/// The words and numbers of a value's `Debug` text, in lower case.
fn words(value: &impl std::fmt::Debug) -> String {
    let text = format!("{value:?}").to_lowercase();
    let parts: Vec<_> = text
        .split(['(', ')', ',', ' '])
        .filter(|part| !part.is_empty())
        .collect();
    parts.join(" ")
}

fn list<T>(items: &[T], text: impl Fn(&T) -> String) -> String {
    let texts: Vec<_> = items.iter().map(text).collect();
    format!("[{}]", texts.join(", "))
}
