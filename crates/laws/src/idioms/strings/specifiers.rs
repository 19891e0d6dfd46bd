//! Reads the format strings that need no `Formatter`.

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Padding {
    Before,
    After,
    Zeros,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Specifier {
    pub argument: usize,
    /// One of `sdxXcb`.
    pub conversion: char,
    pub width: Option<(i32, Padding)>,
}

#[derive(Debug, PartialEq)]
pub(super) enum Piece {
    Text(String),
    LineSeparator,
    Value(Specifier),
}

/// Takes the digits at the start of `rest`, if the first is no zero.
fn number(rest: &mut &str) -> Option<u16> {
    let after = rest.trim_start_matches(|it: char| it.is_ascii_digit());
    let number = rest[..rest.len() - after.len()]
        .parse()
        .ok()
        .filter(|_| !rest.starts_with('0'))?;
    *rest = after;
    Some(number)
}

/// `None` for any other format, and for an invalid one.
pub(super) fn parse(format: &str) -> Option<Vec<Piece>> {
    let (mut pieces, mut next_argument, mut rest) = (Vec::new(), 0, format);
    while let Some((text, specifier)) = rest.split_once('%') {
        pieces.push(Piece::Text(text.into()));
        rest = specifier;
        if let Some(after) = rest.strip_prefix(['%', 'n']) {
            pieces.push(if rest.starts_with('n') {
                Piece::LineSeparator
            } else {
                Piece::Text("%".into())
            });
            rest = after;
            continue;
        }
        let mut after_index = rest;
        let argument = match number(&mut after_index).zip(after_index.strip_prefix('$')) {
            Some((index, after)) => {
                rest = after;
                usize::from(index) - 1
            }
            None => {
                next_argument += 1;
                next_argument - 1
            }
        };
        let flag = [('-', Padding::After), ('0', Padding::Zeros)]
            .into_iter()
            .find(|it| rest.starts_with(it.0));
        rest = &rest[usize::from(flag.is_some())..];
        let width =
            number(&mut rest).map(|width| (width.into(), flag.map_or(Padding::Before, |it| it.1)));
        let allowed = if matches!(width, Some((_, Padding::Zeros))) {
            "dxX"
        } else {
            "sdxXcb"
        };
        let conversion = rest
            .chars()
            .next()
            .filter(|&it| allowed.contains(it) && (flag.is_none() || width.is_some()))?;
        pieces.push(Piece::Value(Specifier {
            argument,
            conversion,
            width,
        }));
        rest = &rest[1..];
    }
    pieces.push(Piece::Text(rest.into()));
    pieces.retain(|piece| *piece != Piece::Text(String::new()));
    Some(pieces)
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
            value(1, 's', None),
            value(0, 'x', Some((2, Padding::Zeros))),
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
