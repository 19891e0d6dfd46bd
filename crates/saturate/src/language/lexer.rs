//! Splits a rule file into tokens.

use super::syntax::Span;

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 34] = [
    "<=>", ">>>", "=>", "==", "!=", "<=", ">=", "<<", ">>", "&&", "||", "+", "-", "*", "/", "%",
    "&", "|", "^", "~", "!", "<", ">", "=", "?", ":", ";", ",", ".", "(", ")", "[", "]", "@",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Number,
    /// A string or a character, with its quotes.
    Quoted,

    Symbol(&'static str),
    /// A character that the language does not use, or a comment or a quote that never ends.
    Stray,
    End,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Token<'t> {
    pub kind: Kind,
    pub text: &'t str,
    pub span: Span,
}

fn is_word_part(character: char) -> bool {
    character.is_alphanumeric() || character == '_' || character == '$'
}

/// The kind and the length of the token at the start of `rest`, whose first character is `first`.
/// A space or a comment has no kind.
fn next_token(first: char, rest: &str) -> (Option<Kind>, usize) {
    match first {
        _ if first.is_whitespace() => (None, first.len_utf8()),
        '/' if rest.starts_with("//") => (None, rest.find('\n').unwrap_or(rest.len())),
        '/' if rest.starts_with("/*") => match rest[2..].find("*/") {
            Some(content) => (None, content + "/**/".len()),
            None => (Some(Kind::Stray), rest.len()),
        },
        '"' | '\'' => match quoted_length(first, rest) {
            Some(length) => (Some(Kind::Quoted), length),
            None => (Some(Kind::Stray), 1),
        },
        '0'..='9' => (Some(Kind::Number), number_length(rest)),
        _ if is_word_part(first) => (
            Some(Kind::Word),
            rest.find(|it| !is_word_part(it)).unwrap_or(rest.len()),
        ),
        _ => match SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol)) {
            Some(symbol) => (Some(Kind::Symbol(symbol)), symbol.len()),
            None => (Some(Kind::Stray), first.len_utf8()),
        },
    }
}

/// The tokens of `text`. The last is always [`Kind::End`].
pub(super) fn tokenize(text: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let (kind, length) = next_token(first, &text[start..]);
        let end = start + length;
        if let Some(kind) = kind {
            tokens.push(Token {
                kind,
                text: &text[start..end],
                span: Span { start, end },
            });
        }
        start = end;
    }
    let end = tokens.last().map_or(0, |token| token.span.end);
    tokens.push(Token {
        kind: Kind::End,
        text: "",
        span: Span { start: end, end },
    });
    tokens
}

fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let is_exponent_sign = |at: usize| {
        matches!(bytes[at - 1..=at], [b'e' | b'E', b'+' | b'-']) && !text.starts_with("0x")
    };
    let continues = |&at: &usize| {
        bytes[at].is_ascii_alphanumeric()
            || matches!(bytes[at], b'.' | b'_')
            || is_exponent_sign(at)
    };
    1 + (1..bytes.len()).take_while(continues).count()
}

/// The length of the literal that `quote` opens at the start of `text`, if it ends on its line.
fn quoted_length(quote: char, text: &str) -> Option<usize> {
    let mut characters = text.char_indices().skip(1);
    while let Some((position, character)) = characters.next() {
        match character {
            '\n' => return None,
            '\\' => _ = characters.next(),
            _ if character == quote => return Some(position + 1),
            _ => {}
        }
    }
    None
}
