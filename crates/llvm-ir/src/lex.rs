//! Splits the text into tokens.

use std::borrow::Cow;
use std::fmt::Write;

use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A keyword, a type such as `i32`, or `...`.
    Word,
    /// Starts with a digit or a sign.
    Number,
    /// `"text"`
    String,
    /// `name:`
    Label,
    /// `%name`
    Local,
    /// `@name`
    Global,
    /// `$name`
    Comdat,
    /// `!name` or `!7`
    Metadata,
    /// `#3` or `#dbg_value`
    Hash,
    /// Any other single byte, such as a bracket.
    Punctuation(u8),
    /// A string without its closing quote.
    Unclosed,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub(crate) kind: Kind,
    /// The text without a sigil or a label's colon, but with any quotes.
    pub(crate) text: &'a str,
    pub(crate) span: Span,
    pub(crate) line: u32,
}

#[derive(Clone)]
pub(crate) struct Lexer<'a> {
    source: &'a str,
    offset: usize,
    line: u32,
}

fn is_name_byte(byte: u8) -> bool {
    matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'A'..=b'Z' | b'_' | b'.' | b'-' | b'$')
}

impl<'a> Lexer<'a> {
    pub(crate) fn new(source: &'a str) -> Self {
        let mark = '\u{feff}';
        let offset = if source.starts_with(mark) {
            mark.len_utf8()
        } else {
            0
        };
        Self {
            source,
            offset,
            line: 1,
        }
    }

    /// A lexer whose lines count from `offset`.
    pub(crate) fn starting_at(source: &'a str, offset: usize) -> Self {
        Self {
            source,
            offset,
            line: 1,
        }
    }

    /// The next byte, or 0 at the end.
    fn peek(&self) -> u8 {
        let bytes = self.source.as_bytes();
        if self.offset < bytes.len() {
            bytes[self.offset]
        } else {
            0
        }
    }

    fn rest(&self) -> &'a str {
        &self.source[self.offset..]
    }

    /// Moves over text that may have line breaks.
    fn skip(&mut self, length: usize) {
        self.line += self.rest()[..length].matches('\n').count() as u32;
        self.offset += length;
    }

    fn skip_blanks(&mut self) {
        loop {
            match self.peek() {
                b' ' | b'\t' | b'\r' => self.offset += 1,
                b'\n' => {
                    self.offset += 1;
                    self.line += 1;
                }
                b';' => self.offset += self.rest().find(['\n', '\r']).unwrap_or(self.rest().len()),
                b'/' if self.rest().starts_with("/*") => match self.rest()[2..].find("*/") {
                    Some(length) => self.skip(length + 4),
                    None => return,
                },
                _ => return,
            }
        }
    }

    fn skip_name(&mut self) {
        while is_name_byte(self.peek()) {
            self.offset += 1;
        }
    }

    /// Moves over a string, or to the end if it is not closed. Says whether it was closed.
    fn skip_string(&mut self) -> bool {
        let length = self.rest()[1..].find('"');
        self.skip(length.map_or(self.rest().len(), |length| length + 2));
        length.is_some()
    }

    /// Moves to the end of the braces that were just opened, faster than by tokens.
    pub(crate) fn skip_braces(&mut self) {
        let bytes = self.source.as_bytes();
        let mut depth = 1u32;
        while depth > 0 && self.offset < bytes.len() {
            let start = self.offset;
            match bytes[start] {
                b'{' => depth += 1,
                b'}' => depth -= 1,
                b'"' => _ = self.skip_string(),
                b';' | b'\n' | b'/' => self.skip_blanks(),
                _ => {}
            }
            if self.offset == start && bytes[start..].starts_with(b"/*") {
                // The comment is not closed.
                return;
            }
            self.offset = self.offset.max(start + 1);
        }
    }

    pub(crate) fn next(&mut self) -> Token<'a> {
        self.skip_blanks();
        let start = self.offset;
        let line = self.line;
        let mut text_start = start;
        let mut kind = match self.peek() {
            _ if start == self.source.len() => Kind::End,
            sigil @ (b'%' | b'@' | b'$' | b'!' | b'#') => {
                self.offset += 1;
                text_start += 1;
                self.after_sigil(sigil)
            }
            b'"' if self.skip_string() => Kind::String,
            b'"' => Kind::Unclosed,
            b'0'..=b'9' | b'-' | b'+' => {
                self.offset += 1;
                self.skip_name();
                if self.peek() == b'+' {
                    self.offset += 1;
                    self.skip_name();
                }
                Kind::Number
            }
            byte if is_name_byte(byte) => {
                self.skip_name();
                Kind::Word
            }
            b'/' if self.rest().starts_with("/*") => {
                self.skip(self.rest().len());
                Kind::Unclosed
            }
            byte => {
                self.offset += self.rest().chars().next().map_or(1, char::len_utf8);
                Kind::Punctuation(byte)
            }
        };
        let text_end = self.offset;
        if self.peek() == b':'
            && matches!(
                kind,
                Kind::Word | Kind::Number | Kind::String | Kind::Comdat
            )
        {
            kind = Kind::Label;
            text_start = start;
            self.offset += 1;
        }
        let span = Span {
            start: start as u32,
            end: self.offset as u32,
        };
        Token {
            kind,
            text: &self.source[text_start..text_end],
            span,
            line,
        }
    }

    fn after_sigil(&mut self, sigil: u8) -> Kind {
        let start = self.offset;
        if self.peek() == b'"' && matches!(sigil, b'%' | b'@' | b'$') {
            if !self.skip_string() {
                return Kind::Unclosed;
            }
        } else {
            self.skip_name();
            while sigil == b'!' && self.peek() == b'\\' {
                self.offset += 1;
                self.skip_name();
            }
        }
        match sigil {
            _ if self.offset == start => Kind::Punctuation(sigil),
            b'%' => Kind::Local,
            b'@' => Kind::Global,
            b'$' => Kind::Comdat,
            b'!' => Kind::Metadata,
            _ => Kind::Hash,
        }
    }
}

impl<'a> Token<'a> {
    /// The bytes that a string or a name stands for.
    pub(crate) fn bytes(self) -> Vec<u8> {
        let mut rest = self.text.trim_matches('"').as_bytes();
        let mut bytes = Vec::with_capacity(rest.len());
        let digit = |byte: u8| char::from(byte).to_digit(16).unwrap_or(0) as u8;
        loop {
            let (byte, length) = match *rest {
                [] => return bytes,
                [b'\\', b'\\', ..] => (b'\\', 2),
                [b'\\', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => {
                    (digit(high) << 4 | digit(low), 3)
                }
                [byte, ..] => (byte, 1),
            };
            bytes.push(byte);
            rest = &rest[length..];
        }
    }

    /// A string or a name, spelled as [`crate::Name`] describes.
    pub(crate) fn spelling(self) -> Cow<'a, str> {
        let is_plain = |byte: u8| matches!(byte, b' '..=b'~') && byte != b'\\' && byte != b'"';
        let is_quoted = self.text.starts_with('"');
        if !is_quoted && self.kind != Kind::Metadata {
            return Cow::Borrowed(self.text);
        }
        let bytes = self.bytes();
        // `%"7"` is a name, and differs from the number `%7`.
        let looks_numbered =
            is_quoted && self.kind != Kind::String && bytes.iter().all(u8::is_ascii_digit);
        let mut spelling = String::with_capacity(bytes.len());
        for byte in bytes {
            if is_plain(byte) && !looks_numbered {
                spelling.push(byte.into());
            } else {
                _ = write!(spelling, "\\{byte:02X}");
            }
        }
        Cow::Owned(spelling)
    }

    pub(crate) fn name(self) -> crate::Name {
        crate::Name::from(&self.spelling())
    }

    /// The number of an unnamed value, block, node or attribute group.
    pub(crate) fn number(self) -> Option<u32> {
        if !self.text.as_bytes().first()?.is_ascii_digit() {
            return None;
        }
        self.text.parse().ok()
    }
}
