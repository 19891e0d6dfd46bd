//! Strings and characters, with Java's escapes.

use super::mistake::{Mistake, mistake};
use super::syntax::{ExprKind, Span};
use std::iter::Peekable;
use std::str::Chars;

/// The most bytes that a string of a class file may have.
const LONGEST_STRING: usize = 65_535;
const ESCAPES: [(char, u8); 9] = [
    ('b', 0x08),
    ('t', b'\t'),
    ('n', b'\n'),
    ('f', 0x0c),
    ('r', b'\r'),
    ('s', b' '),
    ('"', b'"'),
    ('\'', b'\''),
    ('\\', b'\\'),
];

/// Reads a token that starts and ends with a quote.
pub(super) fn literal(token: &str, span: Span) -> Result<ExprKind, Mistake> {
    let Some(units) = units_of(&token[1..token.len() - 1]) else {
        let hint = "escapes are written as in Java, so a backslash is `\\\\`";
        return mistake(span, "this has an unknown escape", hint);
    };
    if token.starts_with('\'') {
        return match units[..] {
            [unit] => Ok(ExprKind::Character(unit)),
            _ => mistake(span, "this is not one `char`", "a string has double quotes"),
        };
    }
    if units.iter().map(|&unit| bytes_of(unit)).sum::<usize>() > LONGEST_STRING {
        let hint = format!("a class file allows {LONGEST_STRING} bytes");
        return mistake(span, "this string is too long", hint);
    }
    match String::from_utf16(&units) {
        // The front end spells half of a surrogate pair with the last character of Unicode.
        Ok(text) if !text.contains(char::MAX) => Ok(ExprKind::Text(text)),
        _ => mistake(
            span,
            "this string has half of a surrogate pair, or U+10FFFF",
            "match it with a variable such as `const String s`",
        ),
    }
}

/// The length of a UTF-16 unit in a class file.
fn bytes_of(unit: u16) -> usize {
    match unit {
        1..0x80 => 1,
        0 | 0x80..0x800 => 2,
        _ => 3,
    }
}

fn units_of(written: &str) -> Option<Vec<u16>> {
    let mut units = Vec::new();
    let mut rest = written.chars().peekable();
    while let Some(character) = rest.next() {
        if character == '\\' {
            units.push(escaped(&mut rest)?);
        } else {
            units.extend_from_slice(character.encode_utf16(&mut [0; 2]));
        }
    }
    Some(units)
}

/// Reads what follows a backslash.
fn escaped(rest: &mut Peekable<Chars>) -> Option<u16> {
    let first = rest.next()?;
    if let Some(&(_, unit)) = ESCAPES.iter().find(|(letter, _)| *letter == first) {
        return Some(unit.into());
    }
    if first == 'u' {
        let mut unit = 0;
        for _ in 0..4 {
            unit = unit * 16 + rest.next()?.to_digit(16)?;
        }
        return u16::try_from(unit).ok();
    }
    // An octal escape has up to three digits, and is at most 255.
    let mut unit = first.to_digit(8)?;
    let further_digits = if unit <= 3 { 2 } else { 1 };
    for _ in 0..further_digits {
        if let Some(digit) = rest.next_if(|it| it.is_digit(8)) {
            unit = unit * 8 + digit.to_digit(8)?;
        }
    }
    u16::try_from(unit).ok()
}

#[cfg(test)]
mod tests {
    use super::units_of;

    #[test]
    fn escapes_are_those_of_java() {
        let units = units_of(r#"a\n\u00e9\0\101\477\"\\"#);
        let expected = "a\né\0A'7\"\\".encode_utf16().collect();
        assert_eq!(units, Some(expected));
        for wrong in [r"\d", r"\u12", r"\8"] {
            assert_eq!(units_of(wrong), None, "{wrong}");
        }
    }
}
