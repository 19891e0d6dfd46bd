//! Turns a rule file's bytes into text, however an editor saved it.

use super::{Mistake, Span};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use unicode_normalization::UnicodeNormalization;

/// Returns the text with `\n` for every line end and composed accents, and the mistake if it is not
/// Unicode. Other encodings cannot be told apart, and a wrong guess would change names.
pub(super) fn decode(bytes: &[u8]) -> (String, Option<Mistake>) {
    let (encoding, mark): (&Encoding, _) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] => {
            return (String::new(), Some(not_unicode(0, "the file is UTF-32 or binary")));
        }
        [1..=0x7f, 0, ..] => (UTF_16LE, 0),
        [0, 1..=0x7f, ..] => (UTF_16BE, 0),
        _ => Encoding::for_bom(bytes).unwrap_or((UTF_8, 0)),
    };
    let (decoded, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let lines = decoded.trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n");
    // Files that were joined have marks inside.
    let text: String = lines.nfc().filter(|&character| character != '\u{feff}').collect();
    // In a comment it does no harm.
    let stray =
        super::lexer::tokenize(&text).into_iter().find(|token| token.text.starts_with(char::REPLACEMENT_CHARACTER));
    let found =
        stray.map(|token| not_unicode(token.span.start, &format!("this character is not valid {}", encoding.name())));
    (text, found)
}

fn not_unicode(start: usize, message: &str) -> Mistake {
    Mistake { span: Span { start, end: start }, message: message.into(), hint: "save the file as UTF-8".into() }
}
