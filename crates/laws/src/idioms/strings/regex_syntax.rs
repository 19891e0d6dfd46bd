//! Recognizes the few regexes whose meaning is plain. Any other is left to `java.util.regex`.

/// Characters, by the first and last of each run.
pub(super) type Ranges = Vec<(u8, u8)>;

const METACHARACTERS: &str = "\\.[]{}()*+?^$|";

/// A class of ASCII characters, repeated.
#[derive(Debug, PartialEq)]
pub(super) struct Repetition {
    pub ranges: Ranges,
    pub least: i32,
    pub most: Option<i32>,
}

/// Surrogates pair up differently in a regex, and the last `char` escapes a lone one.
pub(super) fn has_surrogates(text: &str) -> bool {
    text.chars().any(|character| character.len_utf16() > 1)
}

fn escaped(character: char) -> Option<char> {
    match character {
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        'f' => Some('\x0c'),
        _ => (character.is_ascii_punctuation() || character == ' ').then_some(character),
    }
}

/// The one text that `regex` matches, unless that is empty.
pub(super) fn literal(regex: &str) -> Option<String> {
    let (mut characters, mut text) = (regex.chars(), String::new());
    while let Some(character) = characters.next() {
        text.push(match character {
            '\\' => escaped(characters.next()?)?,
            _ => Some(character).filter(|&it| !METACHARACTERS.contains(it))?,
        });
    }
    Some(text).filter(|text| !text.is_empty() && !has_surrogates(text))
}

/// `String.split` does without a regex for these.
pub(super) fn is_split_directly(regex: &str) -> bool {
    match regex.chars().collect::<Vec<_>>()[..] {
        [only] => !".$|()[{^?*+\\".contains(only),
        ['\\', second] => !second.is_ascii_alphanumeric(),
        _ => false,
    }
}

fn predefined(letter: u8) -> Option<&'static [(u8, u8)]> {
    match letter {
        b'd' => Some(&[(b'0', b'9')]),
        b's' => Some(&[(b'\t', b'\r'), (b' ', b' ')]),
        b'w' => Some(&[(b'a', b'z'), (b'A', b'Z'), (b'0', b'9'), (b'_', b'_')]),
        _ => None,
    }
}

/// Reads up to the closing bracket.
fn bracketed(mut rest: &[u8]) -> Option<(Ranges, &[u8])> {
    let (mut ranges, is_simple) = (Vec::new(), |it: &u8| {
        it.is_ascii() && !b"[]\\^&-".contains(it)
    });
    loop {
        rest = match rest {
            [b']', after @ ..] if !ranges.is_empty() => return Some((ranges, after)),
            [b'-', b']', ..] => {
                ranges.push((b'-', b'-'));
                &rest[1..]
            }
            [low, b'-', high, after @ ..] if is_simple(low) && is_simple(high) && low <= high => {
                ranges.push((*low, *high));
                after
            }
            [b'\\', letter, after @ ..] => {
                let single = || escaped(char::from(*letter)).map(|it| vec![(it as u8, it as u8)]);
                ranges.extend(predefined(*letter).map(<[_]>::to_vec).or_else(single)?);
                after
            }
            [single, after @ ..] if is_simple(single) => {
                ranges.push((*single, *single));
                after
            }
            _ => return None,
        };
    }
}

/// For a regex that must match a whole string.
pub(super) fn repetition(regex: &str) -> Option<Repetition> {
    let (ranges, rest) = match regex.strip_prefix('^').unwrap_or(regex).as_bytes() {
        [b'[', rest @ ..] => bracketed(rest)?,
        [b'\\', letter, rest @ ..] => (predefined(*letter)?.to_vec(), rest),
        _ => return None,
    };
    let number = |digits: &str| {
        digits
            .parse()
            .ok()
            .filter(|_| digits.bytes().all(|it| it.is_ascii_digit()))
    };
    let (least, most) = match std::str::from_utf8(rest.strip_suffix(b"$").unwrap_or(rest)).ok()? {
        "" => (1, Some(1)),
        "?" => (0, Some(1)),
        "*" => (0, None),
        "+" => (1, None),
        bounds => {
            let bounds = bounds.strip_prefix('{')?.strip_suffix('}')?;
            let (least, most) = bounds.split_once(',').unwrap_or((bounds, bounds));
            (
                number(least)?,
                if most.is_empty() {
                    None
                } else {
                    Some(number(most)?)
                },
            )
        }
    };
    most.is_none_or(|most| least <= most).then_some(Repetition {
        ranges,
        least,
        most,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_plain_text_is_a_literal() {
        assert_eq!(literal(r"a\.b\n").as_deref(), Some("a.b\n"));
        assert!(
            ["", "a.b", r"\d", r"\Qa", "a|b", "\\", "😀", "a{2}"]
                .iter()
                .all(|regex| literal(regex).is_none())
        );
    }

    #[test]
    fn only_one_plain_class_is_a_repetition() {
        let ranges = vec![(b'a', b'f'), (b'0', b'9'), (b'.', b'.'), (b'-', b'-')];
        assert_eq!(
            repetition(r"^[a-f\d.-]{2,}$"),
            Some(Repetition {
                ranges,
                least: 2,
                most: None
            })
        );
        let others = [
            "[^a]+", "[a&&b]", "[a[b]]", "[]a]", "[z-a]", r"[\d-z]", r"\D+", "[a]+?", "[a]{3,2}",
            "[a]{+1}", "[é]", r"[+-\]]",
        ];
        assert!(others.iter().all(|regex| repetition(regex).is_none()));
    }
}
