//! Splits one line of a flow's text into tokens.

use std::collections::VecDeque;

/// Each of these is a token by itself.
const PUNCTUATION: &str = "(),:[]";

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Token<'t> {
    /// A name, a number, an operator or a mark of punctuation.
    Word(&'t str),
    /// What stood between backticks.
    Spelling(String),
    /// What stood between double quotes.
    Text(String),
}

/// What remains of a line.
pub(super) struct Tokens<'t> {
    rest: VecDeque<Token<'t>>,
}

/// The length of the quoted text at the start of `rest`, with both delimiters.
fn quoted_length(rest: &str, delimiter: char) -> Result<usize, String> {
    let mut characters = rest.char_indices().skip(1);
    while let Some((position, character)) = characters.next() {
        if character == '\\' {
            characters.next();
        } else if character == delimiter {
            return Ok(position + 1);
        }
    }
    Err(format!("the closing {delimiter} is missing"))
}

impl<'t> Tokens<'t> {
    pub fn of(line: &'t str) -> Result<Self, String> {
        let mut tokens = VecDeque::new();
        let mut rest = line.trim_start();
        while let Some(first) = rest.chars().next() {
            if rest.starts_with("//") {
                break;
            }
            let length = match first {
                '`' | '"' => quoted_length(rest, first)?,
                _ if PUNCTUATION.contains(first) => 1,
                _ => rest
                    .find(|it: char| it.is_whitespace() || PUNCTUATION.contains(it))
                    .unwrap_or(rest.len()),
            };
            let content =
                || unescaper::unescape(&rest[1..length - 1]).map_err(|cause| cause.to_string());
            tokens.push_back(match first {
                '`' => Token::Spelling(content()?),
                '"' => Token::Text(content()?),
                _ => Token::Word(&rest[..length]),
            });
            rest = rest[length..].trim_start();
        }
        Ok(Tokens { rest: tokens })
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    /// Whether the token at this distance is the word.
    pub fn has_at(&self, distance: usize, word: &str) -> bool {
        self.rest.get(distance) == Some(&Token::Word(word))
    }

    pub fn ends_with(&self, word: &str) -> bool {
        self.rest.back() == Some(&Token::Word(word))
    }

    pub fn next(&mut self) -> Result<Token<'t>, String> {
        self.rest
            .pop_front()
            .ok_or_else(|| "the line ends early".into())
    }

    /// Takes the word if it comes next, and says whether it did.
    pub fn take(&mut self, word: &str) -> bool {
        let is_next = self.has_at(0, word);
        if is_next {
            self.rest.pop_front();
        }
        is_next
    }

    pub fn take_spelling(&mut self) -> Option<String> {
        let Some(Token::Spelling(spelling)) = self.rest.front().cloned() else {
            return None;
        };
        self.rest.pop_front();
        Some(spelling)
    }

    pub fn expect(&mut self, word: &str) -> Result<(), String> {
        if self.take(word) {
            Ok(())
        } else {
            Err(format!("expected `{word}`"))
        }
    }

    pub fn word(&mut self) -> Result<&'t str, String> {
        match self.next()? {
            Token::Word(word) => Ok(word),
            other => Err(format!("expected a word, and found {other:?}")),
        }
    }

    pub fn number<N: std::str::FromStr>(&mut self) -> Result<N, String> {
        let word = self.word()?;
        word.parse()
            .map_err(|_| format!("`{word}` is no number in the range that is allowed here"))
    }

    /// Reads items with commas between them.
    pub fn list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T, String>,
    ) -> Result<Vec<T>, String> {
        let mut items = vec![item(self)?];
        while self.take(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Reads a list between two brackets. It is empty if the first bracket does not come next.
    pub fn enclosed<T>(
        &mut self,
        [open, close]: [&str; 2],
        item: impl FnMut(&mut Self) -> Result<T, String>,
    ) -> Result<Vec<T>, String> {
        if !self.take(open) || self.take(close) {
            return Ok(Vec::new());
        }
        let items = self.list(item)?;
        self.expect(close)?;
        Ok(items)
    }

    pub fn finish(mut self) -> Result<(), String> {
        self.rest.pop_front().map_or(Ok(()), |token| {
            Err(format!("expected the end of the line, and found {token:?}"))
        })
    }
}
