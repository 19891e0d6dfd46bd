//! The parser's place in the tokens, and the small pieces that items and expressions share.

use crate::language::lexer::{Kind, Token, tokenize};
use crate::language::mistake::{Mistake, mistake};
use crate::language::syntax::{TypeName, Word};

/// The words that always start an item. The others, such as `field`, may also be names.
pub(super) const ITEM_WORDS: [&str; 5] = ["rule", "group", "analysis", "import", "predicate"];
/// The symbols that may occur in type arguments.
const IN_TYPE_ARGUMENTS: [&str; 9] = ["?", ",", ".", "[", "]", "<", ">", ">>", ">>>"];

pub(super) type Parsed<T> = Result<T, Mistake>;

pub(super) struct Parser<'t> {
    tokens: Vec<Token<'t>>,
    /// The number of the next token.
    pub position: usize,
    /// How many operands and operators the current item has so far.
    pub parts: usize,
    /// How deep the current expression is.
    pub nesting: usize,
}

impl<'t> Parser<'t> {
    pub fn new(text: &'t str) -> Self {
        Parser {
            tokens: tokenize(text),
            position: 0,
            parts: 0,
            nesting: 0,
        }
    }

    pub fn peek(&self) -> Token<'t> {
        self.ahead(0)
    }

    pub fn ahead(&self, distance: usize) -> Token<'t> {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    pub fn previous(&self) -> Token<'t> {
        self.tokens[self.position - 1]
    }

    /// Consumes the next token if it is `text`, and says whether it was.
    pub fn eat(&mut self, text: &str) -> bool {
        let is_next = self.peek().text == text;
        self.position += usize::from(is_next);
        is_next
    }

    pub fn unexpected<T>(&self, wanted: &str, hint: &str) -> Parsed<T> {
        let found = match self.peek() {
            Token {
                kind: Kind::End, ..
            } => "the end of the file".into(),
            Token {
                kind: Kind::Stray,
                text,
                ..
            } if text.starts_with("/*") => "a comment that never ends".into(),
            Token {
                kind: Kind::Stray,
                text: "\"" | "'",
                ..
            } => "a quote that is not closed on its line".into(),
            token => format!("`{}`", token.text.escape_debug()),
        };
        mistake(
            self.peek().span,
            format!("expected {wanted}, found {found}"),
            hint,
        )
    }

    pub fn expect(&mut self, text: &str, hint: &str) -> Parsed<()> {
        if self.eat(text) {
            Ok(())
        } else {
            self.unexpected(&format!("`{text}`"), hint)
        }
    }

    pub fn word(&mut self, wanted: &str) -> Parsed<Word> {
        let token = self.peek();
        if token.kind != Kind::Word {
            return self.unexpected(wanted, "a name starts with a letter");
        }
        self.position += 1;
        Ok(Word {
            text: token.text.into(),
            span: token.span,
        })
    }

    /// Words and numbers joined by `separator`.
    pub fn joined(&mut self, separator: &str, wanted: &str) -> Parsed<Word> {
        let mut word = self.word(wanted)?;
        while self.peek().text == separator
            && matches!(self.ahead(1).kind, Kind::Word | Kind::Number)
        {
            word = Word {
                text: format!("{}{separator}{}", word.text, self.ahead(1).text),
                span: word.span.to(self.ahead(1).span),
            };
            self.position += 2;
        }
        Ok(word)
    }

    /// Elements in parentheses, with commas between them.
    pub fn list<T>(&mut self, element: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect("(", "a list in parentheses belongs here, even an empty one")?;
        let mut elements = Vec::new();
        while !self.eat(")") {
            if !elements.is_empty() && !self.eat(",") {
                return self.unexpected("`,` or `)`", "separate a list with commas and close it");
            }
            elements.push(element(self)?);
        }
        Ok(elements)
    }

    /// Consumes the next token if it is one of `choices`, and returns which.
    pub fn eat_any(&mut self, choices: &[&'static str]) -> Option<&'static str> {
        let next = self.peek().text;
        let found = *choices.iter().find(|&&choice| choice == next)?;
        self.position += 1;
        Some(found)
    }

    pub fn type_name(&mut self) -> Parsed<TypeName> {
        let name = self.joined(".", "a type")?;
        self.skip_type_arguments();
        let mut dimensions = 0;
        while self.peek().text == "[" && self.ahead(1).text == "]" {
            self.position += 2;
            dimensions += 1;
        }
        Ok(TypeName { name, dimensions })
    }

    /// Erases type arguments, as Java does. A `<` that is never closed stays, as a comparison.
    fn skip_type_arguments(&mut self) {
        if self.peek().text != "<" {
            return;
        }
        let mut open = 0;
        for distance in 0.. {
            let token = self.ahead(distance);
            if token.kind != Kind::Word && !IN_TYPE_ARGUMENTS.contains(&token.text) {
                return;
            }
            open += token.text.matches('<').count() as isize;
            open -= token.text.matches('>').count() as isize;
            if open == 0 {
                self.position += distance + 1;
                return;
            }
        }
    }
}
