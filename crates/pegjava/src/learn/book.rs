//! The rule file that is being written.

use super::lesson::Lesson;
use crate::printable;
use crate::validate::MethodName;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// One rule of the file.
struct Entry {
    comment: String,
    name: String,
    statement: String,
    given: BTreeSet<String>,
    is_whole: bool,
}

impl Entry {
    fn text(&self) -> String {
        let given: String = self
            .given
            .iter()
            .map(|clause| format!("\n    {clause}"))
            .collect();
        let keyword = if self.is_whole { "whole rule" } else { "rule" };
        format!(
            "\n// {}\n{keyword} {}{}{given};\n",
            self.comment, self.name, self.statement
        )
    }
}

/// The declarations and rules so far. Each is there once, however many lessons have it.
#[derive(Default)]
pub(super) struct Book {
    declarations: BTreeSet<String>,
    /// The built-in analyses that the file names.
    pub analyses: BTreeSet<String>,
    rules: Vec<Entry>,
    /// The position of each rule, by its statement.
    positions: FxHashMap<String, usize>,
    names: FxHashSet<String>,
    /// How many names have been tried for each stem.
    tried_names: FxHashMap<String, usize>,
}

impl Book {
    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }

    pub fn text(&self) -> String {
        let declarations: String = self
            .declarations
            .iter()
            .map(|line| format!("{line}\n"))
            .collect();
        let analyses: String = self
            .analyses
            .iter()
            .map(|name| format!("analysis {name};\n"))
            .collect();
        let rules = self.rules.iter().map(Entry::text);
        format!(
            "format 1;\n{declarations}\ngroup learned;\n{analyses}{}",
            rules.collect::<String>()
        )
    }

    /// Adds the rules that the book lacks. Returns all of the lesson's rules with their names,
    /// which come from that of the method.
    pub fn add(&mut self, lesson: &Lesson, method: &str, comment: &str) -> Vec<String> {
        let stem = stem_of(method);
        self.declarations
            .extend(lesson.declarations.iter().cloned());
        let mut positions = BTreeSet::new();
        for statement in &lesson.rules {
            let position = self.find_or_add(statement, &stem, comment);
            if let Some(clauses) = lesson.given.get(statement) {
                self.rules[position].given.extend(clauses.iter().cloned());
            }
            self.rules[position].is_whole |= lesson.is_whole;
            positions.insert(position);
        }
        let rules = positions.into_iter().map(|position| &self.rules[position]);
        rules
            .map(|rule| format!("{}{}", rule.name, rule.statement))
            .collect()
    }

    /// The names of the rules of a lesson that has been added, in the lesson's order.
    pub fn names_of(&self, lesson: &Lesson) -> Vec<String> {
        let name = |statement| self.rules[self.positions[statement]].name.clone();
        lesson.rules.iter().map(name).collect()
    }

    /// The position of the rule with this statement.
    fn find_or_add(&mut self, statement: &str, stem: &str, comment: &str) -> usize {
        if let Some(&position) = self.positions.get(statement) {
            return position;
        }
        let position = self.rules.len();
        let name = self.new_name(stem);
        self.positions.insert(statement.into(), position);
        self.rules.push(Entry {
            comment: comment.replace(char::is_control, "?"),
            name,
            statement: statement.into(),
            given: BTreeSet::new(),
            is_whole: false,
        });
        position
    }

    /// The stem itself, and after that the stem with 2, 3 and so on.
    fn new_name(&mut self, stem: &str) -> String {
        let tried = self.tried_names.entry(stem.into()).or_default();
        loop {
            *tried += 1;
            let name = if *tried == 1 {
                stem.into()
            } else {
                format!("{stem}{tried}")
            };
            if self.names.insert(name.clone()) {
                return name;
            }
        }
    }
}

/// What the names of a method's rules start with.
fn stem_of(method: &str) -> String {
    let name = method.strip_suffix("Before").unwrap_or(method);
    let plain = name.replace(|character: char| !character.is_ascii_alphanumeric(), "");
    match plain.trim_start_matches(char::is_numeric) {
        "" => "learned".into(),
        word => format!("learned-{word}"),
    }
}

/// A method as comments and messages name it.
pub(super) fn java_name(method: MethodName) -> String {
    let class = method.class.replace('/', ".");
    printable(&format!("{class}.{}", method.name))
}

#[cfg(test)]
mod tests {
    use super::{Book, Lesson};

    #[test]
    fn a_rule_is_named_after_its_method_and_written_once() {
        let lesson = Lesson {
            rules: vec!["(a)".into(), "(b)".into()],
            ..Lesson::default()
        };
        let mut book = Book::default();
        let named = book.add(&lesson, "sumBefore", "");
        assert_eq!(named, ["learned-sum(a)", "learned-sum2(b)"]);
        assert_eq!(book.add(&lesson, "other", ""), named);
        assert_eq!(book.text().matches("\nrule ").count(), 2);
    }
}
