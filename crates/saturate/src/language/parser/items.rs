//! Parses the items of a file. After a mistake it goes on at the next, so that all are reported.

use super::cursor::{ITEM_WORDS, Parsed, Parser};
use crate::declaration::MemberKind;
use crate::language::lexer::Kind;
use crate::language::mistake::{Mistake, mistake};
use crate::language::syntax::{
    Expr, GivenSyntax, Item, MemberSyntax, Parameter, RuleSyntax, Span, TypeName,
};

const FORMAT: &str = "1";
const GREATEST_COST: u32 = 1_000_000;

/// The items that could be read, and the mistakes in the others.
pub(in crate::language) fn parse(text: &str) -> (Vec<Item>, Vec<Mistake>) {
    let mut parser = Parser::new(text);
    let mut items = Vec::new();
    let mut mistakes = Vec::new();
    if let Err(found) = parser.format() {
        // Another format may have another grammar.
        if parser.position > 0 {
            return (items, vec![found]);
        }
        mistakes.push(found);
    }
    while parser.peek().kind != Kind::End {
        let start = parser.position;
        parser.parts = 0;
        parser.nesting = 0;
        match parser.item() {
            Ok(item) => items.push(item),
            Err(found) => {
                mistakes.push(found);
                parser.skip_item(start);
            }
        }
    }
    (items, mistakes)
}

impl Parser<'_> {
    /// Moves past the item that began at `start`, by at least one token.
    fn skip_item(&mut self, start: usize) {
        self.position = self.position.max(start + 1);
        while self.peek().kind != Kind::End
            && !ITEM_WORDS.contains(&self.peek().text)
            && self.previous().text != ";"
        {
            self.position += 1;
        }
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
        let keywords = [
            "group",
            "analysis",
            "import",
            "method",
            "field",
            "constructor",
            "predicate",
            "fact",
            "property",
            "rule",
        ];
        let is_whole = self.ahead(1).text == "rule" && self.eat("whole");
        let item = match self.eat_any(&keywords) {
            Some("group") => Item::Group(self.joined("-", "the group's name")?),
            Some("analysis") => Item::NativeRule(self.joined("-", "the analysis's name")?),
            Some("import") => self.import()?,
            Some("method") => Item::Member(self.member(MemberKind::Method)?),
            Some("field") => Item::Member(self.member(MemberKind::Field)?),
            Some("constructor") => Item::Member(self.member(MemberKind::Constructor)?),
            Some("predicate") => {
                Item::Predicate(self.word("the predicate's name")?, self.parameter_types()?)
            }
            Some("property") => Item::Property(self.property()?),
            Some("fact") => Item::Fact(Box::new(self.rule()?)),
            Some("rule") => Item::Rule(Box::new(RuleSyntax {
                is_whole,
                ..self.rule()?
            })),
            _ => {
                return self.unexpected(
                    "`rule`, `group`, `import` or a declaration",
                    "a rule reads `rule add-zero(int x): x + 0 => x;`",
                );
            }
        };
        if !self.eat(";") && ITEM_WORDS.contains(&self.peek().text) {
            let end = self.previous().span.end;
            return mistake(
                Span { start: end, end },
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

    fn import(&mut self) -> Parsed<Item> {
        let name = self.joined(".", "a class with its package")?;
        if !self.eat(".") {
            return Ok(Item::Import(name));
        }
        self.expect("*", "import one class, or `some.package.*`")?;
        Ok(Item::Wildcard(name))
    }

    /// A parameter may have a name, as in Java.
    pub(super) fn parameter_types(&mut self) -> Parsed<Vec<TypeName>> {
        self.list(|parser| {
            let type_name = parser.type_name()?;
            parser.position += usize::from(parser.peek().kind == Kind::Word);
            Ok(type_name)
        })
    }

    fn member(&mut self, kind: MemberKind) -> Parsed<MemberSyntax> {
        let start = self.peek().span;
        let is_static = kind != MemberKind::Constructor && self.eat("static");
        let mut facts = Vec::new();
        if self.peek().text == "final" {
            facts.push(self.word("a fact")?);
        }
        let result = match kind {
            MemberKind::Constructor => None,
            _ => Some(self.type_name()?),
        };
        let name = self.joined(
            ".",
            "the class and the member's name, as in `int List.size()`",
        )?;
        let parameters = match kind {
            MemberKind::Field => Vec::new(),
            _ => self.parameter_types()?,
        };
        let span = start.to(self.previous().span);
        let mut cost = None;
        while self.peek().kind == Kind::Word && !ITEM_WORDS.contains(&self.peek().text) {
            if self.eat("cost") {
                cost = Some(self.cost()?);
            } else {
                facts.push(self.word("a fact")?);
            }
        }
        Ok(MemberSyntax {
            kind,
            is_static,
            result,
            name,
            parameters,
            facts,
            cost,
            span,
        })
    }

    fn cost(&mut self) -> Parsed<u32> {
        match self.peek().text.parse() {
            Ok(cost) if cost <= GREATEST_COST => {
                self.position += 1;
                Ok(cost)
            }
            _ => self.unexpected(
                &format!("a cost from 0 to {GREATEST_COST}"),
                "an addition costs 1, and a call 20",
            ),
        }
    }

    fn parameter(&mut self) -> Parsed<Parameter> {
        let is_constant = self.eat("const");
        let is_static = self.eat("static");
        let type_name = self.type_name()?;
        let name = self.word("the variable's name after its type")?;
        Ok(Parameter {
            is_constant,
            is_static,
            type_name,
            name,
        })
    }

    /// The expression after `keyword`, if that comes next.
    fn clause(&mut self, keyword: &str) -> Parsed<Option<Expr>> {
        if !self.eat(keyword) {
            return Ok(None);
        }
        Ok(Some(self.choice()?))
    }

    fn rule(&mut self) -> Parsed<RuleSyntax> {
        let name = self.joined("-", "the rule's name")?;
        let parameters = self.list(Self::parameter)?;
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
        let with = self.clause("with")?;
        let condition = self.clause("if")?;
        let span = left.span.to(self.previous().span);
        let mut saving = None;
        if self.eat("saves") {
            saving = Some(self.cost()?);
        }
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
            is_whole: false,
            saving,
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
}
