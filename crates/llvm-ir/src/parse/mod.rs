//! The parser: recursive descent, with one token of lookahead.
//!
//! A first scan finds the data layout, the named types and the attribute groups, which may be used
//! before they are defined. The second reads everything in order.

mod attributes;
mod body;
mod call;
mod constants;
mod control;
mod globals;
mod memory;
mod metadata;
mod operations;
mod types;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::lex::{Kind, Lexer, Token};
use crate::{
    Attributes, Constant, DataLayout, Error, MAX_NESTING, MetadataId, Module, Name, Signature,
    Span, Type,
};

/// The error is boxed to keep the frames of recursive calls small.
type Result<T> = std::result::Result<T, Box<Error>>;

/// A place from which the parser can go on.
#[derive(Clone)]
struct Cursor<'a> {
    lexer: Lexer<'a>,
    token: Token<'a>,
    previous: Token<'a>,
}

/// The use of a global name, which is checked once all are defined.
struct GlobalUse {
    name: Name,
    ty: Type,
    /// The label, if the use is a `blockaddress`.
    label: Option<Name>,
    span: Span,
}

struct Parser<'a> {
    source: &'a str,
    at: Cursor<'a>,
    depth: u32,
    module: Module,
    named_types: FxHashMap<Name, types::Named<'a>>,
    groups: FxHashMap<u32, Attributes>,
    /// Equal sets of attributes, and equal simple constants, share their memory.
    attribute_sets: FxHashSet<Attributes>,
    integers: FxHashMap<(Type, u128), Constant>,
    addresses: FxHashMap<(Type, Name), Constant>,
    global_uses: Vec<GlobalUse>,
    /// The type of the first call of each intrinsic.
    intrinsics: FxHashMap<Name, &'static Signature>,
    node_ids: FxHashMap<u32, MetadataId>,
    /// The first use of each node that is not defined yet.
    missing_nodes: FxHashMap<MetadataId, Span>,
    locals: body::Locals<'a>,
}

pub(crate) fn module(source: &str) -> Result<Module> {
    let mut lexer = Lexer::new(source);
    let token = lexer.next();
    let mut parser = Parser {
        source,
        at: Cursor {
            lexer,
            token,
            previous: token,
        },
        depth: 0,
        module: Module::default(),
        named_types: FxHashMap::default(),
        groups: FxHashMap::default(),
        attribute_sets: FxHashSet::default(),
        integers: FxHashMap::default(),
        addresses: FxHashMap::default(),
        global_uses: Vec::new(),
        intrinsics: FxHashMap::default(),
        node_ids: FxHashMap::default(),
        missing_nodes: FxHashMap::default(),
        locals: body::Locals::default(),
    };
    parser.scan_ahead()?;
    while parser.at.token.kind != Kind::End {
        parser.entity()?;
    }
    parser.check_global_uses()?;
    parser.check_nodes()?;
    parser.module.type_uses.sort_unstable();
    Ok(parser.module)
}

impl<'a> Parser<'a> {
    fn scan_ahead(&mut self) -> Result<()> {
        let start = self.at.clone();
        let mut groups = Vec::new();
        while self.at.token.kind != Kind::End {
            if self.is(b'{') {
                self.at.lexer.skip_braces();
            }
            let token = self.advance();
            match token.kind {
                Kind::Word if token.text == "attributes" => groups.push(self.at.clone()),
                Kind::Word if token.text == "datalayout" && self.eat(b'=') => {
                    let text = self.string()?;
                    self.module.layout =
                        DataLayout::parse(&text).map_err(|it| self.error_before(it))?;
                }
                Kind::Local if self.eat(b'=') && self.eat_word("type") => {
                    self.note_named_type(token)?
                }
                _ => {}
            }
        }
        for group in groups {
            self.at = group;
            self.attribute_group()?;
        }
        self.at = start;
        Ok(())
    }

    fn advance(&mut self) -> Token<'a> {
        self.at.previous = std::mem::replace(&mut self.at.token, self.at.lexer.next());
        self.at.previous
    }

    /// The token after the current one.
    fn peek(&self) -> Token<'a> {
        self.at.lexer.clone().next()
    }

    fn is(&self, punctuation: u8) -> bool {
        matches!(self.at.token.kind, Kind::Punctuation(found) if found == punctuation)
    }

    fn eat(&mut self, punctuation: u8) -> bool {
        let found = self.is(punctuation);
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, punctuation: u8) -> Result<()> {
        if self.eat(punctuation) {
            return Ok(());
        }
        Err(self.expected(&format!("`{}`", char::from(punctuation))))
    }

    /// The current token if it is a word, and otherwise the empty string.
    fn word(&self) -> &'a str {
        match self.at.token.kind {
            Kind::Word => self.at.token.text,
            _ => "",
        }
    }

    fn eat_word(&mut self, word: &str) -> bool {
        let found = self.word() == word;
        if found {
            self.advance();
        }
        found
    }

    fn expect_word(&mut self, word: &str) -> Result<()> {
        if self.eat_word(word) {
            return Ok(());
        }
        Err(self.expected(&format!("`{word}`")))
    }

    /// Reads a word of an enumeration, if one comes next.
    fn eat_keyword<T>(&mut self, from_word: fn(&str) -> Option<T>) -> Option<T> {
        let keyword = from_word(self.word())?;
        self.advance();
        Some(keyword)
    }

    fn keyword<T>(&mut self, from_word: fn(&str) -> Option<T>, what: &str) -> Result<T> {
        self.eat_keyword(from_word)
            .ok_or_else(|| self.expected(what))
    }

    fn token(&mut self, kind: Kind, what: &str) -> Result<Token<'a>> {
        if self.at.token.kind != kind {
            return Err(self.expected(what));
        }
        Ok(self.advance())
    }

    fn string(&mut self) -> Result<Name> {
        Ok(self.token(Kind::String, "a string")?.name())
    }

    fn number<T: std::str::FromStr>(&mut self) -> Result<T> {
        let token = self.token(Kind::Number, "a number")?;
        token
            .text
            .parse()
            .map_err(|_| self.error_before("the number is out of range"))
    }

    fn alignment(&mut self) -> Result<u64> {
        let bytes: u64 = self.number()?;
        if !bytes.is_power_of_two() || bytes > 1 << 32 {
            return Err(self.error_before("an alignment must be a power of two, up to 2^32"));
        }
        Ok(bytes)
    }

    fn parenthesized<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.expect(b'(')?;
        let result = inner(self)?;
        self.expect(b')')?;
        Ok(result)
    }

    /// Reads items with commas between them, and then the closing bracket.
    fn list<T>(
        &mut self,
        close: u8,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        if self.eat(close) {
            return Ok(items);
        }
        loop {
            items.push(item(self)?);
            if !self.eat(b',') {
                self.expect(close)?;
                items.shrink_to_fit();
                return Ok(items);
            }
        }
    }

    /// Moves over a pair of parentheses or braces, and gives the text inside.
    fn skip_brackets(&mut self, open: u8, close: u8) -> Result<&'a str> {
        self.expect(open)?;
        let start = self.at.previous.span.end as usize;
        let mut depth = 1u32;
        while depth > 0 {
            match self.at.token.kind {
                Kind::End => self.expect(close)?,
                Kind::Punctuation(found) if found == open => depth += 1,
                Kind::Punctuation(found) if found == close => depth -= 1,
                _ => {}
            }
            self.advance();
        }
        Ok(&self.source[start..self.at.previous.span.start as usize])
    }

    /// Reads a word that has no place in the model, with the parentheses that touch it.
    fn unknown_word(&mut self) -> Result<Name> {
        let word = self.advance();
        if self.is(b'(') && self.at.token.span.start == word.span.end {
            self.skip_brackets(b'(', b')')?;
        }
        Ok(self.text_from(word))
    }

    /// From the start of `first` to the end of the last token that was read.
    fn span_from(&self, first: Token<'_>) -> Span {
        Span {
            start: first.span.start,
            end: self.at.previous.span.end,
        }
    }

    fn text_from(&self, first: Token<'_>) -> Name {
        Name::from(&self.source[self.span_from(first).range()])
    }

    fn is_on_same_line(&self) -> bool {
        self.at.token.line == self.at.previous.line
    }

    /// Runs `inner` one level deeper, within the limit.
    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= MAX_NESTING {
            return Err(self.too_deep());
        }
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        result
    }

    fn too_deep(&self) -> Box<Error> {
        self.error(
            self.at.token.span,
            format!("the nesting is deeper than the limit of {MAX_NESTING}"),
        )
    }

    fn error(&self, span: Span, message: impl Into<String>) -> Box<Error> {
        Box::new(Error::at(
            self.source.as_bytes(),
            span.start as usize,
            message,
        ))
    }

    /// An error about the last token that was read.
    fn error_before(&self, message: impl Into<String>) -> Box<Error> {
        self.error(self.at.previous.span, message)
    }

    fn expected(&self, what: &str) -> Box<Error> {
        let token = self.at.token;
        let found = match token.kind {
            Kind::End => "the end of the file".into(),
            Kind::Unclosed => "a string or comment that is not closed".into(),
            _ => {
                let text = self.source[token.span.range()].chars().take(40);
                let shown = text.map(|it| {
                    if it.is_control() {
                        char::REPLACEMENT_CHARACTER
                    } else {
                        it
                    }
                });
                format!("`{}`", shown.collect::<String>())
            }
        };
        self.error(token.span, format!("expected {what}, but found {found}"))
    }
}
