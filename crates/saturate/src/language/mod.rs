//! Reads rule files. `docs/rule-language.md` describes the language.

mod lexer;
mod library;
mod literals;
mod members;
mod parser;
mod predicates;
mod shape;
mod syntax;
mod typing;

pub use parser::PRECEDENCE;

use crate::{Analysis, Loaded, Rewrite, Rule, analyses};
use library::Library;
use std::fmt;
use syntax::{Item, Span, Word};

/// For one file.
const MOST_MISTAKES: usize = 100;

/// The content of a rule file, and the name to use for it in messages.
#[derive(Debug, Clone)]
pub struct RuleFile {
    pub name: String,
    pub text: String,
}

/// A mistake in a rule file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Diagnostic {
    pub file: String,
    pub line: usize,
    /// Counted in characters, from 1.
    pub column: usize,
    pub message: String,
    pub hint: String,
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}:{}: {}\n  hint: {}", self.file, self.line, self.column, self.message, self.hint)
    }
}

#[derive(Debug, Clone, PartialEq)]
struct Mistake {
    span: Span,
    message: String,
    hint: String,
}

fn mistake<T>(span: Span, message: impl Into<String>, hint: impl Into<String>) -> Result<T, Mistake> {
    Err(Mistake { span, message: message.into(), hint: hint.into() })
}

/// Adds the file's rules and declarations to `loaded`, and its mistakes to `diagnostics`.
pub(crate) fn compile(file: &RuleFile, is_built_in: bool, loaded: &mut Loaded, diagnostics: &mut Vec<Diagnostic>) {
    let text = file.text.replace("\r\n", "\n").replace('\r', "\n");
    let mut reader = Reader { file, text: &text, is_built_in, loaded, library: Library::default(), group: None };
    let (mut items, mut mistakes) = parser::parse(&text);
    // A rule may come before what it uses.
    items.sort_by_key(|item| match item {
        Item::Import(_) | Item::Predicate(..) => 0,
        Item::Member(_) | Item::Fact(_) => 1,
        _ => 2,
    });
    mistakes.extend(items.into_iter().filter_map(|item| reader.item(item).err()));
    mistakes.sort_by_key(|found| found.span.start);
    mistakes.dedup();
    mistakes.truncate(MOST_MISTAKES);
    diagnostics.extend(mistakes.into_iter().map(|found| reader.locate(found)));
}

struct Reader<'a> {
    file: &'a RuleFile,
    text: &'a str,
    is_built_in: bool,
    loaded: &'a mut Loaded,
    library: Library,
    group: Option<String>,
}

impl Reader<'_> {
    fn locate(&self, Mistake { span, message, hint }: Mistake) -> Diagnostic {
        let before = &self.text[..span.start];
        let column = before.chars().rev().take_while(|&character| character != '\n').count() + 1;
        Diagnostic { file: self.file.name.clone(), line: before.matches('\n').count() + 1, column, message, hint }
    }

    fn one_line(&self, span: Span) -> String {
        self.text[span.start..span.end].split_whitespace().collect::<Vec<_>>().join(" ")
    }

    fn item(&mut self, item: Item) -> Result<(), Mistake> {
        match item {
            Item::Group(name) => self.group = Some(name.text),
            Item::Import(class) => self.library.import(&class),
            Item::Predicate(name, parameters) => self.library.predicates.push((name.text, parameters.len())),
            Item::Fact(fact) => self.library.add_fact(*fact)?,
            Item::Member(member) => {
                let origin = self.locate(Mistake {
                    span: member.span,
                    message: self.one_line(member.span),
                    hint: String::new(),
                });
                self.library.declare(&member, origin, &mut self.loaded.declarations)?;
            }
            Item::Analysis(name) => {
                let Some(analysis) = analyses::ALL.iter().copied().find(|analysis| analysis.name() == name.text) else {
                    return mistake(
                        name.span,
                        format!("there is no analysis `{}`", name.text),
                        "analyses are part of pegjava",
                    );
                };
                self.add_rule(name, [String::new(), "(an analysis)".into()], Vec::new(), Some(analysis))?;
            }
            Item::Rule(rule) => {
                let mut rewrites = Vec::new();
                for expanded in self.library.expand_predicate(&rule)? {
                    rewrites.extend(typing::compile(&expanded, &self.library)?);
                }
                let variables = self.one_line(Span { start: rule.name.span.end, end: rule.span.start });
                self.add_rule(rule.name, [variables, self.one_line(rule.span)], rewrites, None)?;
            }
        }
        Ok(())
    }

    fn add_rule(
        &mut self,
        name: Word,
        [variables, text]: [String; 2],
        rewrites: Vec<Rewrite>,
        analysis: Option<&'static dyn Analysis>,
    ) -> Result<(), Mistake> {
        // A later release may add a built-in rule of any name, so a user's rule may share it.
        if self.loaded.rules.iter().any(|rule| rule.name == name.text && rule.is_built_in == self.is_built_in) {
            return mistake(
                name.span,
                format!("there is already a rule `{}`", name.text),
                "give each rule its own name",
            );
        }
        self.loaded.rules.push(Rule {
            name: name.text,
            group: self.group.clone(),
            is_built_in: self.is_built_in,
            variables,
            text,
            rewrites,
            analysis,
        });
        Ok(())
    }
}
