//! Parses a rule file. After a mistake it goes on at the next item, so that all are reported.

mod expressions;

pub use expressions::PRECEDENCE;

use super::lexer::{Kind, Token, tokenize};
use super::syntax::{GivenSyntax, Item, MemberSyntax, Parameter, RuleSyntax, TypeName, Word};
use super::{Mistake, mistake};
use crate::MemberKind;

const FORMAT: &str = "1";
const GREATEST_COST: u32 = 1_000_000;
/// These always start an item. The others, such as `field`, may also be names.
const ITEM_WORDS: [&str; 5] = ["rule", "group", "analysis", "import", "predicate"];

type Parsed<T> = Result<T, Mistake>;

struct Parser<'t> {
    tokens: Vec<Token<'t>>,
    position: usize,
    parts: usize,
    nesting: usize,
}

pub(super) fn parse(text: &str) -> (Vec<Item>, Vec<Mistake>) {
    let mut parser = Parser {
        tokens: tokenize(text),
        position: 0,
        parts: 0,
        nesting: 0,
    };
    let (mut items, mut mistakes) = (Vec::new(), Vec::new());
    if let Err(found) = parser.format() {
        // Another format may have another grammar.
        if parser.position > 0 {
            return (items, vec![found]);
        }
        mistakes.push(found);
    }
    while parser.peek().kind != Kind::End {
        let start = parser.position;
        (parser.parts, parser.nesting) = (0, 0);
        match parser.item() {
            Ok(item) => items.push(item),
            Err(found) => {
                mistakes.push(found);
                parser.position = parser.position.max(start + 1);
                while parser.peek().kind != Kind::End
                    && !ITEM_WORDS.contains(&parser.peek().text)
                    && parser.previous().text != ";"
                {
                    parser.position += 1;
                }
            }
        }
    }
    (items, mistakes)
}

impl<'t> Parser<'t> {
    fn peek(&self) -> Token<'t> {
        self.ahead(0)
    }

    fn ahead(&self, distance: usize) -> Token<'t> {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    fn previous(&self) -> Token<'t> {
        self.tokens[self.position - 1]
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_next = self.peek().text == text;
        self.position += usize::from(is_next);
        is_next
    }

    fn unexpected<T>(&self, wanted: &str, hint: &str) -> Parsed<T> {
        let found = match self.peek() {
            Token {
                kind: Kind::End, ..
            } => "the end of the file".into(),
            Token {
                kind: Kind::Stray,
                text,
                ..
            } if text.starts_with("/*") => "a comment that never ends".into(),
            token => format!("`{}`", token.text.escape_debug()),
        };
        mistake(
            self.peek().span,
            format!("expected {wanted}, found {found}"),
            hint,
        )
    }

    fn expect(&mut self, text: &str, hint: &str) -> Parsed<()> {
        if self.eat(text) {
            Ok(())
        } else {
            self.unexpected(&format!("`{text}`"), hint)
        }
    }

    fn word(&mut self, wanted: &str) -> Parsed<Word> {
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
    fn joined(&mut self, separator: &str, wanted: &str) -> Parsed<Word> {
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

    fn format(&mut self) -> Parsed<()> {
        let hint = format!("start the file with `format {FORMAT};`");
        self.expect("format", &hint)?;
        if self.peek().kind == Kind::Number && self.peek().text != FORMAT {
            let message = format!(
                "format {} is not known to this version of pegjava",
                self.peek().text
            );
            return mistake(
                self.peek().span,
                message,
                format!("it reads format {FORMAT}"),
            );
        }
        self.expect(FORMAT, &hint)?;
        self.expect(";", &hint)
    }

    fn item(&mut self) -> Parsed<Item> {
        let item = match () {
            () if self.eat("group") => Item::Group(self.joined("-", "the group's name")?),
            () if self.eat("analysis") => {
                Item::NativeRule(self.joined("-", "the analysis's name")?)
            }
            () if self.eat("import") => Item::Import(self.joined(".", "a class with its package")?),
            () if self.eat("method") => Item::Member(self.member(MemberKind::Method)?),
            () if self.eat("field") => Item::Member(self.member(MemberKind::Field)?),
            () if self.eat("constructor") => Item::Member(self.member(MemberKind::Constructor)?),
            () if self.eat("predicate") => {
                Item::Predicate(self.word("the predicate's name")?, self.parameter_types()?)
            }
            () if self.eat("fact") => Item::Fact(Box::new(self.rule()?)),
            () if self.eat("rule") => Item::Rule(Box::new(self.rule()?)),
            () => {
                return self.unexpected(
                    "`rule`, `group`, `import` or a declaration",
                    "a rule reads `rule add-zero(int x): x + 0 => x;`",
                );
            }
        };
        if !self.eat(";") && ITEM_WORDS.contains(&self.peek().text) {
            let end = self.previous().span.end;
            return mistake(
                super::Span { start: end, end },
                "expected `;`",
                "end each item with `;`",
            );
        }
        if self.previous().text == ";" {
            Ok(item)
        } else {
            self.unexpected("`;`", "end each item with `;`")
        }
    }

    fn list<T>(&mut self, element: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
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

    /// A parameter may have a name, as in Java.
    fn parameter_types(&mut self) -> Parsed<Vec<TypeName>> {
        self.list(|parser| {
            let type_name = parser.type_name()?;
            parser.position += usize::from(parser.peek().kind == Kind::Word);
            Ok(type_name)
        })
    }

    fn member(&mut self, kind: MemberKind) -> Parsed<MemberSyntax> {
        let mut member = MemberSyntax {
            kind,
            span: self.peek().span,
            is_static: kind != MemberKind::Constructor && self.eat("static"),
            facts: if self.peek().text == "final" {
                vec![self.word("a fact")?]
            } else {
                Vec::new()
            },
            result: (kind != MemberKind::Constructor)
                .then(|| self.type_name())
                .transpose()?,
            name: self.joined(
                ".",
                "the class and the member's name, as in `int List.size()`",
            )?,
            parameters: if kind == MemberKind::Field {
                Vec::new()
            } else {
                self.parameter_types()?
            },
            cost: None,
        };
        member.span = member.span.to(self.previous().span);
        while self.peek().kind == Kind::Word && !ITEM_WORDS.contains(&self.peek().text) {
            if !self.eat("cost") {
                member.facts.push(self.word("a fact")?);
            } else if let Some(cost) = self
                .peek()
                .text
                .parse()
                .ok()
                .filter(|&cost| cost <= GREATEST_COST)
            {
                member.cost = Some(cost);
                self.position += 1;
            } else {
                return self.unexpected(
                    &format!("a cost from 0 to {GREATEST_COST}"),
                    "an addition costs 1, and a call 20",
                );
            }
        }
        Ok(member)
    }

    fn rule(&mut self) -> Parsed<RuleSyntax> {
        let name = self.joined("-", "the rule's name")?;
        let parameters = self.list(|parser| {
            let (is_constant, is_static) = (parser.eat("const"), parser.eat("static"));
            Ok(Parameter {
                is_constant,
                is_static,
                type_name: parser.type_name()?,
                name: parser.word("the variable's name after its type")?,
            })
        })?;
        self.expect(":", "a colon follows the variables")?;
        let left = self.choice()?;
        let is_two_way = self.eat("<=>");
        if !is_two_way {
            self.expect(
                "=>",
                "write `left => right`, or `left <=> right` for both directions",
            )?;
        }
        let right = self.choice()?;
        let mut after = Vec::new();
        while self.eat(if after.is_empty() { "after" } else { "," }) {
            after.push(self.expression()?);
        }
        let with = self.eat("with").then(|| self.choice()).transpose()?;
        let condition = self.eat("if").then(|| self.choice()).transpose()?;
        let span = left.span.to(self.previous().span);
        let mut given = Vec::new();
        while self.eat("given") {
            given.push(self.given_body()?);
        }
        Ok(RuleSyntax {
            span,
            given,
            name,
            parameters,
            left,
            right,
            is_two_way,
            after,
            with,
            condition,
        })
    }

    fn given_body(&mut self) -> Parsed<GivenSyntax> {
        let hint = "`pegjava learn` writes it as `given int App.pow(int, int) = 0x...`";
        let method = self.member(MemberKind::Method)?;
        self.expect("=", hint)?;
        let fingerprint = self.peek();
        if fingerprint.kind != Kind::Number {
            return self.unexpected("a fingerprint", hint);
        }
        self.position += 1;
        Ok(GivenSyntax {
            method,
            fingerprint: fingerprint.text.into(),
        })
    }

    fn type_name(&mut self) -> Parsed<TypeName> {
        let mut type_name = TypeName {
            name: self.joined(".", "a type")?,
            dimensions: 0,
        };
        // Type arguments are erased, as in Java.
        let is_argument = |token: Token| {
            token.kind == Kind::Word
                || ["?", ",", ".", "[", "]", "<", ">", ">>", ">>>"].contains(&token.text)
        };
        let mut open = 0;
        for distance in (0..)
            .take_while(|&it| self.peek().text == "<" && is_argument(self.ahead(it)))
            .collect::<Vec<_>>()
        {
            open += self
                .ahead(distance)
                .text
                .chars()
                .map(|it| i32::from(it == '<') - i32::from(it == '>'))
                .sum::<i32>();
            if open == 0 {
                self.position += distance + 1;
                break;
            }
        }
        while self.peek().text == "[" && self.ahead(1).text == "]" {
            self.position += 2;
            type_name.dimensions += 1;
        }
        Ok(type_name)
    }
}
