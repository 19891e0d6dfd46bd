//! Reads the format strings that need no `Formatter`.
//!
//! It accepts text, `%%`, `%n`, and `%[index$][flag][width]conversion` with at most one of the
//! flags `-` and `0`. Whatever it accepts, a `Formatter` reads in the same way. It does not look at
//! the arguments.

/// What a specifier makes of its argument.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Conversion {
    /// `%s`
    Text,
    /// `%d`
    Decimal,
    /// `%x`
    LowerHex,
    /// `%X`
    UpperHex,
    /// `%c`
    Character,
    /// `%b`
    Boolean,
}

/// How a value that is too short is filled up.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Padding {
    /// With spaces in front.
    Before,
    /// With spaces behind, for the flag `-`.
    After,
    /// With zeros in front, for the flag `0`.
    Zeros,
}

/// The least number of characters that a value takes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Width {
    pub least: i32,
    pub padding: Padding,
}

/// A part of a format that prints an argument.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Specifier {
    /// The position of the argument, from 0.
    pub argument: usize,
    pub conversion: Conversion,
    pub width: Option<Width>,
}

/// A part of a format.
#[derive(Debug, PartialEq)]
pub(super) enum Piece {
    /// Text that is not empty, and that stands for itself.
    Text(String),
    /// `%n`
    LineSeparator,
    Value(Specifier),
}

impl Conversion {
    fn of(letter: char) -> Option<Conversion> {
        match letter {
            's' => Some(Conversion::Text),
            'd' => Some(Conversion::Decimal),
            'x' => Some(Conversion::LowerHex),
            'X' => Some(Conversion::UpperHex),
            'c' => Some(Conversion::Character),
            'b' => Some(Conversion::Boolean),
            _ => None,
        }
    }

    pub fn is_hexadecimal(self) -> bool {
        matches!(self, Conversion::LowerHex | Conversion::UpperHex)
    }
}

impl Specifier {
    pub fn pads_with_zeros(self) -> bool {
        self.width
            .is_some_and(|width| width.padding == Padding::Zeros)
    }
}

/// The pieces of `format`, or `None` if it is invalid or needs a `Formatter`.
pub(super) fn parse(format: &str) -> Option<Vec<Piece>> {
    let mut pieces = Vec::new();
    let mut next_argument = 0;
    let mut rest = format;
    while let Some((text, after_percent)) = rest.split_once('%') {
        pieces.push(Piece::Text(text.into()));
        rest = after_percent;
        let piece = if take(&mut rest, '%') {
            Piece::Text("%".into())
        } else if take(&mut rest, 'n') {
            Piece::LineSeparator
        } else {
            Piece::Value(take_specifier(&mut rest, &mut next_argument)?)
        };
        pieces.push(piece);
    }
    pieces.push(Piece::Text(rest.into()));
    pieces.retain(|piece| *piece != Piece::Text(String::new()));
    Some(pieces)
}

/// Takes what follows a `%`. `next_argument` is the argument of the next specifier without an
/// index.
fn take_specifier(rest: &mut &str, next_argument: &mut usize) -> Option<Specifier> {
    let argument = match take_index(rest) {
        Some(index) => usize::from(index) - 1,
        None => {
            *next_argument += 1;
            *next_argument - 1
        }
    };
    let padding = if take(rest, '-') {
        Padding::After
    } else if take(rest, '0') {
        Padding::Zeros
    } else {
        Padding::Before
    };
    let width = take_number(rest).map(|least| Width {
        least: least.into(),
        padding,
    });
    let conversion = Conversion::of(rest.chars().next()?)?;
    *rest = &rest[1..];
    // A formatter throws for a flag without a width, and for zeros in front of anything but a
    // number.
    let is_number = conversion == Conversion::Decimal || conversion.is_hexadecimal();
    if padding != Padding::Before && width.is_none() || padding == Padding::Zeros && !is_number {
        return None;
    }
    Some(Specifier {
        argument,
        conversion,
        width,
    })
}

/// Takes an index such as `2$`, which counts from 1.
fn take_index(rest: &mut &str) -> Option<u16> {
    let mut after = *rest;
    let index = take_number(&mut after)?;
    *rest = after.strip_prefix('$')?;
    Some(index)
}

/// Takes the digits at the start of `rest`, if the first is no zero.
fn take_number(rest: &mut &str) -> Option<u16> {
    if rest.starts_with('0') {
        return None;
    }
    let after = rest.trim_start_matches(|it: char| it.is_ascii_digit());
    let number = rest[..rest.len() - after.len()].parse().ok()?;
    *rest = after;
    Some(number)
}

/// Takes `character` if `rest` starts with it, and says whether it did.
fn take(rest: &mut &str, character: char) -> bool {
    let Some(after) = rest.strip_prefix(character) else {
        return false;
    };
    *rest = after;
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_index_does_not_move_the_next_argument() {
        let value = |argument, conversion, width| {
            Piece::Value(Specifier {
                argument,
                conversion,
                width,
            })
        };
        let expected = [
            value(1, Conversion::Text, None),
            value(
                0,
                Conversion::LowerHex,
                Some(Width {
                    least: 2,
                    padding: Padding::Zeros,
                }),
            ),
            Piece::Text("%".into()),
            Piece::LineSeparator,
        ];
        assert_eq!(parse("%2$s%02x%%%n").unwrap(), expected);
    }

    #[test]
    fn what_a_formatter_would_refuse_is_left_to_it() {
        assert!(
            [
                "%", "%-s", "%05s", "%0$s", "%.2f", "%,d", "%5%", "%--5d", "%<s", "%S", "%99999d"
            ]
            .iter()
            .all(|it| parse(it).is_none())
        );
    }
}
