//! Reads the grammars. The first lines of `shapes.grammar` describe their format.

use std::collections::HashMap;
use std::sync::LazyLock;

const SIGILS: &str = "$#@&^+!";

pub(crate) type Grammar = HashMap<String, Vec<Shape>>;

const BASIC: &str = include_str!("../../java/shapes.grammar");
pub(crate) static SHAPES: LazyLock<Grammar> = LazyLock::new(|| parse(BASIC));
/// The grammar for idioms, whose statements take the place of all others, so that they are met
/// often.
pub(crate) static IDIOMS: LazyLock<Grammar> = LazyLock::new(|| {
    SHAPES
        .iter()
        .map(|(symbol, shapes)| (symbol.clone(), shapes.clone()))
        .chain(parse(include_str!("../../java/idioms.grammar")))
        .collect()
});
/// The grammar for calls, whose shapes join the basic ones.
pub(crate) static CALLS: LazyLock<Grammar> =
    LazyLock::new(|| parse(&[BASIC, include_str!("../../java/calls.grammar")].concat()));

const SITE_SHAPES: &str = include_str!("../../java/sites.grammar");

/// The grammar for call sites, whose shapes join the basic ones.
pub(crate) static SITES: LazyLock<Grammar> =
    LazyLock::new(|| parse(&[BASIC, SITE_SHAPES].concat()));

/// The same with pattern switches.
pub(crate) static PATTERNS: LazyLock<Grammar> = LazyLock::new(|| {
    parse(
        &[
            BASIC,
            SITE_SHAPES,
            include_str!("../../java/patterns.grammar"),
        ]
        .concat(),
    )
});

/// One alternative for a symbol.
#[derive(Clone)]
pub(crate) struct Shape {
    pub weight: u32,
    pub is_leaf: bool,
    pub pieces: Vec<Piece>,
}

#[derive(Clone)]
pub(crate) enum Piece {
    Text(String),
    /// A sigil and a name, and the digit that ties it to other holes.
    Hole(String, Option<char>),
}

fn parse(text: &str) -> Grammar {
    let mut shapes = Grammar::new();
    let mut symbol = "";
    let mut types = "";
    for line in text
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with("//"))
    {
        if let Some(heading) = line
            .strip_prefix('[')
            .and_then(|line| line.strip_suffix(']'))
        {
            (symbol, types) = heading.split_once(" for ").unwrap_or((heading, "T"));
            continue;
        }
        let (weight, text) = line.split_once(' ').expect("a weight and a shape");
        let is_leaf = weight.ends_with('.');
        let weight = weight.trim_end_matches('.').parse().expect("a weight");
        let alternatives = if is_leaf {
            text.split(" | ").collect()
        } else {
            vec![text]
        };
        for ty in types.split(' ') {
            let shape = |text: &&str| Shape {
                weight,
                is_leaf,
                pieces: pieces(&with_type(text, ty)),
            };
            shapes
                .entry(with_type(symbol, ty))
                .or_default()
                .extend(alternatives.iter().map(shape));
        }
    }
    shapes
}

fn with_type(text: &str, ty: &str) -> String {
    let mut out = String::new();
    for (index, letter) in text.char_indices() {
        let starts_word =
            letter == 'T' && !text[..index].ends_with(|it: char| it.is_alphabetic() || it == '_');
        match text[index + 1..].chars().next() {
            Some(next) if starts_word && next.is_uppercase() => out.push_str(&ty.to_lowercase()),
            next if starts_word && !next.is_some_and(char::is_lowercase) => out.push_str(ty),
            _ => out.push(letter),
        }
    }
    out
}

fn pieces(mut text: &str) -> Vec<Piece> {
    let mut pieces = Vec::new();
    let starts_hole = |text: &str| {
        text.starts_with(|it| SIGILS.contains(it)) && text[1..].starts_with(char::is_alphabetic)
    };
    while let Some(start) = (0..text.len()).find(|&index| starts_hole(&text[index..])) {
        pieces.push(Piece::Text(text[..start].into()));
        let rest = text[start + 1..].trim_start_matches(char::is_alphabetic);
        let rest = rest.strip_prefix("[]").unwrap_or(rest);
        let digit = rest.chars().next().filter(char::is_ascii_digit);
        pieces.push(Piece::Hole(
            text[start..text.len() - rest.len()].into(),
            digit,
        ));
        text = &rest[usize::from(digit.is_some())..];
    }
    pieces.push(Piece::Text(text.into()));
    pieces
}
