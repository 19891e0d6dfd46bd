//! A module's text word by word, for those who copy parts of it or make digests of them.

use crate::lex::{Kind, Lexer, Token};
use crate::{Module, Name, Span};

/// What a word names. The definition of a thing starts with such a word too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reference {
    /// A named type.
    Type(Name),
    /// The attribute group with this number.
    Group(u32),
    /// The metadata node with this number in the text.
    Node(u32),
    /// A global variable, a function or an alias.
    Global(Name),
    /// A value or a block.
    Local(Name),
}

/// A token.
#[derive(Clone, Copy, Debug)]
pub struct Word {
    /// Where it is.
    pub span: Span,
    /// What it names, if anything.
    pub reference: Option<Reference>,
}

impl Module {
    /// The tokens in a span that the reader has given, without comments.
    pub fn words(&self, span: Span) -> impl Iterator<Item = Word> {
        let mut lexer = Lexer::starting_at(&self.source[..span.end as usize], span.start as usize);
        let mut depth = 0;
        std::iter::from_fn(move || {
            let token = lexer.next();
            match token.kind {
                Kind::End => return None,
                Kind::Punctuation(b'(') => depth += 1,
                Kind::Punctuation(b')') => depth -= 1,
                _ => {}
            }
            Some(Word {
                span: token.span,
                reference: self.reference(token, depth > 0),
            })
        })
    }

    fn reference(&self, token: Token<'_>, is_in_parentheses: bool) -> Option<Reference> {
        match token.kind {
            Kind::Local if self.type_uses.binary_search(&token.span.start).is_ok() => {
                Some(Reference::Type(token.name()))
            }
            Kind::Local => Some(Reference::Local(token.name())),
            Kind::Label if !is_in_parentheses => Some(Reference::Local(token.name())),
            Kind::Global => Some(Reference::Global(token.name())),
            Kind::Hash => token.number().map(Reference::Group),
            Kind::Metadata => token.number().map(Reference::Node),
            _ => None,
        }
    }
}
