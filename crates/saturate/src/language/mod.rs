//! Reads rule files. `docs/rule-language.md` describes the language.

mod lexer;
mod parser;
mod shape;
mod syntax;
mod typing;

use crate::{Rule, analyses};
use std::fmt;
use syntax::{Item, Span};

/// The content of a rule file, and the name to use for it in messages.
#[derive(Debug, Clone)]
pub struct RuleFile {
    pub name: String,
    pub bytes: Vec<u8>,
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

/// Adds the file's rules to `rules`, and its mistakes to `diagnostics`.
pub(crate) fn compile(file: &RuleFile, is_built_in: bool, rules: &mut Vec<Rule>, diagnostics: &mut Vec<Diagnostic>) {
    let text = String::from_utf8_lossy(&file.bytes);
    let (items, mut mistakes) = parser::parse(&text);
    let mut group = None;
    for item in items {
        let (name, span, compiled) = match item {
            Item::Group(name) => {
                group = Some(name.text);
                continue;
            }
            Item::Analysis(name) => {
                let found = analyses::ALL.into_iter().find(|analysis| analysis.name() == name.text);
                let unknown = || {
                    mistake(name.span, format!("there is no analysis `{}`", name.text), "analyses are part of pegjava")
                };
                (name.clone(), name.span, found.map_or_else(unknown, |analysis| Ok((Vec::new(), Some(analysis)))))
            }
            Item::Rule(rule) => (rule.name.clone(), rule.span, typing::compile(&rule).map(|rewrites| (rewrites, None))),
        };
        let is_taken = rules.iter().any(|rule| rule.name == name.text);
        let taken =
            || mistake(name.span, format!("there is already a rule `{}`", name.text), "give each rule its own name");
        match if is_taken { taken() } else { compiled } {
            Ok((rewrites, analysis)) => {
                let text = text[span.start..span.end].split_whitespace().collect::<Vec<_>>().join(" ");
                rules.push(Rule { name: name.text, group: group.clone(), is_built_in, text, rewrites, analysis });
            }
            Err(found) => mistakes.push(found),
        }
    }
    mistakes.sort_by_key(|found| found.span.start);
    diagnostics.extend(mistakes.into_iter().map(|Mistake { span, message, hint }| {
        let before = &text[..span.start];
        let column = before.chars().rev().take_while(|&character| character != '\n').count() + 1;
        Diagnostic { file: file.name.clone(), line: before.matches('\n').count() + 1, column, message, hint }
    }));
}
