//! Parses expressions, which are written as in Java.

use super::cursor::{ITEM_WORDS, Parsed, Parser};
use crate::language::lexer::Kind;
use crate::language::mistake::mistake;
use crate::language::quoted;
use crate::language::syntax::{Expr, ExprKind, TypeName};

const MOST_PARTS: usize = 800;
const DEEPEST_NESTING: usize = 100;
/// The binary operators from the loosest to the tightest, as in Java.
pub const PRECEDENCE: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">=", "instanceof"],
    &["<<", ">>", ">>>"],
    &["+", "-"],
    &["*", "/", "%"],
];
const PRIMITIVES: [&str; 9] = [
    "int", "long", "float", "double", "byte", "char", "short", "integral", "floating",
];

impl Parser<'_> {
    /// The expression that began with `first` and ends at the last token read.
    fn since(&mut self, first: &Expr, kind: impl FnOnce(Box<Expr>) -> ExprKind) -> Parsed<Expr> {
        self.count_part()?;
        Ok(Expr {
            span: first.span.to(self.previous().span),
            kind: kind(Box::new(first.clone())),
        })
    }

    /// Counts an operand or an operator. The limits bound the recursion here and in all that reads
    /// the item later.
    fn count_part(&mut self) -> Parsed<()> {
        self.parts += 1;
        self.check_limits()
    }

    fn check_limits(&self) -> Parsed<()> {
        if self.parts > MOST_PARTS || self.nesting > DEEPEST_NESTING {
            return mistake(
                self.peek().span,
                format!(
                    "a rule may have at most {MOST_PARTS} parts, nested {DEEPEST_NESTING} deep"
                ),
                "split it into smaller rules",
            );
        }
        Ok(())
    }

    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        let target = self.choice()?;
        if !self.eat("=") {
            return Ok(target);
        }
        let value = self.choice()?;
        self.since(&target, |target| ExprKind::Assign(target, Box::new(value)))
    }

    pub(super) fn choice(&mut self) -> Parsed<Expr> {
        let condition = self.binary(0)?;
        if !self.eat("?") {
            return Ok(condition);
        }
        let yes = self.nested(Self::choice)?;
        self.expect(":", "a choice reads `condition ? a : b`")?;
        let no = self.nested(Self::choice)?;
        self.since(&condition, |condition| {
            ExprKind::Choice(Box::new([*condition, yes, no]))
        })
    }

    /// An expression whose binary operators are of level `loosest` in [`PRECEDENCE`], or tighter.
    fn binary(&mut self, loosest: usize) -> Parsed<Expr> {
        let mut left = self.unary()?;
        for level in (loosest..PRECEDENCE.len()).rev() {
            while let Some(operator) = self.eat_any(PRECEDENCE[level]) {
                left = self.operation(&left, operator, level)?;
            }
        }
        Ok(left)
    }

    /// What follows a binary operator of this level, applied to `left`.
    fn operation(&mut self, left: &Expr, operator: &'static str, level: usize) -> Parsed<Expr> {
        if operator == "instanceof" {
            let class = self.type_name()?;
            return self.since(left, |left| ExprKind::InstanceOf(left, class));
        }
        let right = self.binary(level + 1)?;
        self.since(left, |left| {
            ExprKind::Binary(operator, left, Box::new(right))
        })
    }

    fn nested(&mut self, read: fn(&mut Self) -> Parsed<Expr>) -> Parsed<Expr> {
        self.nesting += 1;
        let expression = read(self)?;
        self.nesting -= 1;
        Ok(expression)
    }

    fn unary(&mut self) -> Parsed<Expr> {
        self.check_limits()?;
        self.nested(Self::prefixed)
    }

    fn prefixed(&mut self) -> Parsed<Expr> {
        let first = self.peek();
        let kind = if let Some(operator) = self.eat_any(&["-", "!", "~"]) {
            ExprKind::Unary(operator, Box::new(self.unary()?))
        } else if let Some(class) = self.cast() {
            ExprKind::Cast(class, Box::new(self.unary()?))
        } else {
            return self.postfix();
        };
        // The sign of a number belongs to it.
        if !matches!(&kind, ExprKind::Unary("-", operand) if matches!(operand.kind, ExprKind::Number(_)))
        {
            self.count_part()?;
        }
        Ok(Expr {
            kind,
            span: first.span.to(self.previous().span),
        })
    }

    /// As in Java, `(a) - b` subtracts unless `a` is a primitive type.
    fn cast(&mut self) -> Option<TypeName> {
        let start = self.position;
        let class = self.type_in_parentheses();
        if let Some(class) = class
            && (self.starts_operand() || PRIMITIVES.contains(&class.name.text.as_str()))
        {
            return Some(class);
        }
        self.position = start;
        None
    }

    fn type_in_parentheses(&mut self) -> Option<TypeName> {
        if !self.eat("(") {
            return None;
        }
        let class = self.type_name().ok()?;
        if !self.eat(")") {
            return None;
        }
        Some(class)
    }

    /// Whether the next token can only be the start of an operand.
    fn starts_operand(&self) -> bool {
        let next = self.peek();
        matches!(
            next.kind,
            Kind::Word | Kind::Number | Kind::Quoted | Kind::Symbol("(" | "~" | "!")
        ) && !["if", "after", "with", "saves", "given", "instanceof"].contains(&next.text)
            && !ITEM_WORDS.contains(&next.text)
    }

    fn postfix(&mut self) -> Parsed<Expr> {
        let mut expr = self.primary()?;
        loop {
            expr = if self.eat(".") {
                let name = self.word("a member's name")?;
                if self.peek().text == "(" {
                    let args = self.list(Self::expression)?;
                    self.since(&expr, |object| ExprKind::Method(object, name, args))?
                } else {
                    self.since(&expr, |object| ExprKind::Field(object, name))?
                }
            } else if self.eat("[") {
                let index = self.expression()?;
                self.expect("]", "close the index")?;
                self.since(&expr, |array| ExprKind::Element(array, Box::new(index)))?
            } else {
                return Ok(expr);
            };
        }
    }

    /// Whether the next tokens are a type and `.class`.
    fn is_at_class_literal(&self) -> bool {
        let mut distance = 1;
        loop {
            let next = self.ahead(distance + 1);
            match (self.ahead(distance).text, next.text) {
                (".", "class") => return true,
                (".", _) if next.kind == Kind::Word => {}
                ("[", "]") => {}
                _ => return false,
            }
            distance += 2;
        }
    }

    fn class_literal(&mut self) -> Parsed<TypeName> {
        let mut name = self.word("a class")?;
        let mut dimensions = 0;
        while self.ahead(1).text != "class" {
            if self.eat(".") {
                name.text = format!("{}.{}", name.text, self.word("a class")?.text);
            } else {
                self.position += 2;
                dimensions += 1;
            }
        }
        self.position += 2;
        Ok(TypeName { name, dimensions })
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let first = self.peek();
        if first.kind != Kind::Symbol("(") {
            self.count_part()?;
        }
        let kind = match first.kind {
            Kind::Symbol("(") => {
                self.position += 1;
                let inner = self.expression()?;
                self.expect(")", "close the parenthesis")?;
                inner.kind
            }
            Kind::Number => {
                self.position += 1;
                ExprKind::Number(first.text.into())
            }
            Kind::Quoted => {
                self.position += 1;
                quoted::literal(first.text, first.span)?
            }
            Kind::Word if self.is_at_class_literal() => {
                ExprKind::ClassLiteral(self.class_literal()?)
            }
            Kind::Word if self.eat("new") => {
                let class = self.type_name()?;
                if self.eat("[") {
                    let length = self.expression()?;
                    self.expect("]", "close the length")?;
                    ExprKind::NewArray(Box::new(length))
                } else {
                    ExprKind::New(class, self.list(Self::expression)?)
                }
            }
            Kind::Word if !ITEM_WORDS.contains(&first.text) => {
                let name = self.word("a name")?;
                if self.peek().text == "(" {
                    ExprKind::Call(name, self.list(Self::expression)?)
                } else {
                    ExprKind::Name(name.text)
                }
            }
            _ => return self.unexpected("an expression", "expressions are written as in Java"),
        };
        Ok(Expr {
            kind,
            span: first.span.to(self.previous().span),
        })
    }
}
