//! Says which calls of `String.format` cannot fail. It knows the common specifiers, and takes any
//! other for one that may.

/// What a specifier accepts beside null.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Accepts {
    Anything,
    /// The box of a `byte`, `short`, `int` or `long`.
    Integers,
    /// The box of a `float` or `double`.
    Reals,
}

/// What the format asks of each argument in turn. `None` if it may be invalid.
pub(super) fn arguments_of(format: &str) -> Option<Vec<Accepts>> {
    let mut arguments = Vec::new();
    let mut rest = format;
    while let Some((_, tail)) = rest.split_once('%') {
        let end = tail.find(|it: char| !"-,.0123456789".contains(it))?;
        let (options, tail) = tail.split_at(end);
        let mut characters = tail.chars();
        let conversion = characters.next()?;
        rest = characters.as_str();
        if options.is_empty() && matches!(conversion, '%' | 'n') {
            continue;
        }
        arguments.push(specifier(options, conversion)?);
    }
    Some(arguments)
}

fn specifier(options: &str, conversion: char) -> Option<Accepts> {
    let (padding, precision) = match options.split_once('.') {
        Some((padding, precision)) => (padding, Some(precision)),
        None => (options, None),
    };
    let width = padding.trim_start_matches(['-', ',', '0']);
    let flags = &padding[..padding.len() - width.len()];
    let is_number = |text: &str| text.len() <= 3 && text.bytes().all(|it| it.is_ascii_digit());
    let has_precision = match precision {
        Some(digits) if digits.is_empty() || !is_number(digits) => return None,
        other => other.is_some(),
    };
    let needs_width = matches!(flags, "-" | "0");
    if !is_number(width) || needs_width && width.is_empty() {
        return None;
    }
    match (conversion, flags) {
        ('s' | 'b', "" | "-") => Some(Accepts::Anything),
        ('d', "" | "-" | "0" | ",") | ('x', "" | "-" | "0") if !has_precision => {
            Some(Accepts::Integers)
        }
        ('f', "" | "-" | "0" | ",") => Some(Accepts::Reals),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_specifiers_are_read() {
        let expected = vec![Accepts::Anything, Accepts::Integers, Accepts::Reals];
        assert_eq!(arguments_of("%-8s: %04x%n%,.2f%%"), Some(expected));
    }

    #[test]
    fn what_may_throw_is_refused() {
        for format in [
            "%", "%q", "%-s", "%05s", "%.2d", "%,x", "%0d", "%.f", "%1$s", "%5n", "%--5d", "%5-d",
        ] {
            assert_eq!(arguments_of(format), None, "{format}");
        }
    }
}
