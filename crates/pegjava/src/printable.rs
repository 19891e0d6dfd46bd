//! Keeps the text of an input from steering a terminal.

/// Escapes the control characters in one line of text, as in `\u{1b}`. Tabs stay.
///
/// Warnings, errors and results quote names from the input, which may hold any character. Pass each
/// line through this function before it goes to a terminal or a log.
pub fn printable(line: &str) -> String {
    let mut escaped = String::with_capacity(line.len());
    for character in line.chars() {
        let reorders_text = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if character.is_control() && character != '\t' || reorders_text {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped
}
