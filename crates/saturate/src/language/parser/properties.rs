//! Parses the declaration of a property, such as `distributes(Vec.times, Vec.plus)`.

use super::cursor::{Parsed, Parser};
use crate::language::lexer::Kind;
use crate::language::syntax::{ArgumentKind, ArgumentSyntax, PropertySyntax};

/// The symbols that are operators. A division is none, since it may throw.
const SYMBOLS: [&str; 9] = ["+", "-", "*", "&", "|", "^", "<<", ">>", ">>>"];

impl Parser<'_> {
    /// What follows the word `property`.
    pub(super) fn property(&mut self) -> Parsed<PropertySyntax> {
        let name = self.joined("-", "the property's name")?;
        self.expect(
            ":",
            "write `property scaling: distributes(Vec.times, Vec.plus);`",
        )?;
        let kind = self.word("a property, such as `distributes`")?;
        let arguments = self.list(Self::property_argument)?;
        Ok(PropertySyntax {
            span: kind.span.to(self.previous().span),
            name,
            kind,
            arguments,
        })
    }

    fn property_argument(&mut self) -> Parsed<ArgumentSyntax> {
        let start = self.peek().span;
        let is_flipped = self.ahead(1).kind == Kind::Word && self.eat("flipped");
        let kind = self.argument_kind()?;
        Ok(ArgumentSyntax {
            kind,
            is_flipped,
            span: start.to(self.previous().span),
        })
    }

    fn argument_kind(&mut self) -> Parsed<ArgumentKind> {
        let is_negative = self.ahead(1).kind == Kind::Number && self.eat("-");
        let next = self.peek();
        if next.kind == Kind::Number {
            self.position += 1;
            let sign = if is_negative { "-" } else { "" };
            return Ok(ArgumentKind::Number(format!("{sign}{}", next.text)));
        }
        if next.kind != Kind::Word {
            return self.unexpected(
                "an operator or a constant",
                "write a method as `Vec.plus`, and a symbol after its type, as `int +`",
            );
        }
        let name = self.joined(".", "an operator or a constant")?;
        if let Some(symbol) = self.eat_any(&SYMBOLS) {
            return Ok(ArgumentKind::Symbol(name, symbol));
        }
        if self.peek().text != "(" {
            return Ok(ArgumentKind::Member(name, None));
        }
        Ok(ArgumentKind::Member(name, Some(self.parameter_types()?)))
    }
}
