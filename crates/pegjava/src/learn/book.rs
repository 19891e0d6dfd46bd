//! The rule file that is being written.

use super::pair::Lesson;
use crate::{Options, check_rules};
use pegjava_saturate::{RuleFile, RuleSet};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::path::Path;

struct Entry {
    comment: String,
    name: String,
    statement: String,
    given: BTreeSet<String>,
}

impl Entry {
    fn text(&self) -> String {
        let given: String = self
            .given
            .iter()
            .map(|clause| format!("\n    {clause}"))
            .collect();
        format!(
            "\n// {}\nrule {}{}{given};\n",
            self.comment, self.name, self.statement
        )
    }
}

#[derive(Default)]
pub(super) struct Book {
    declarations: BTreeSet<String>,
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

    /// Returns the lesson's rules with their names, which come from that of the method.
    pub fn add(&mut self, lesson: &Lesson, method: &str, comment: &str) -> Vec<String> {
        let stem = method
            .strip_suffix("Before")
            .unwrap_or(method)
            .replace(|it: char| !it.is_ascii_alphanumeric(), "");
        let stem = format!("learned-{}", stem.trim_start_matches(char::is_numeric))
            .trim_end_matches('-')
            .to_owned();
        self.declarations
            .extend(lesson.declarations.iter().cloned());
        let mut own = BTreeSet::new();
        for statement in &lesson.rules {
            let position = *self
                .positions
                .entry(statement.clone())
                .or_insert(self.rules.len());
            if position == self.rules.len() {
                let name = self.new_name(&stem);
                let comment = comment.replace(char::is_control, "?");
                self.rules.push(Entry {
                    comment,
                    name,
                    statement: statement.clone(),
                    given: BTreeSet::new(),
                });
            }
            self.rules[position]
                .given
                .extend(lesson.given.get(statement).into_iter().flatten().cloned());
            own.insert(position);
        }
        own.into_iter()
            .map(|position| &self.rules[position])
            .map(|it| format!("{}{}", it.name, it.statement))
            .collect()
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

impl Lesson {
    fn as_file(&self) -> String {
        let mut book = Book::default();
        book.add(self, "rule", "");
        book.text()
    }

    /// The rule language has limits that a proof does not know of.
    pub fn loadable(mut self) -> Result<Lesson, String> {
        let (declarations, mut why) = (
            &self.declarations,
            "no rule can state how the two differ".to_owned(),
        );
        self.rules.retain(|rule| {
            let alone = Lesson {
                rules: vec![rule.clone()],
                declarations: declarations.clone(),
                given: self.given.clone(),
                is_partial: false,
            };
            let loaded = RuleSet::load_alone(&RuleFile {
                name: String::new(),
                text: alone.as_file(),
            });
            self.is_partial |= loaded.is_err();
            loaded
                .inspect_err(|mistakes| {
                    why = format!("`{rule}` is no rule: {}", mistakes[0].message)
                })
                .is_ok()
        });
        if self.rules.is_empty() {
            Err(why)
        } else {
            Ok(self)
        }
    }

    /// Runs a trusted rule and its facts on a JVM.
    pub fn tested(self, input: &Path, options: &Options) -> Result<Lesson, String> {
        let folder = tempfile::tempdir().map_err(|cause| cause.to_string())?;
        let file = folder.path().join("trusted.axioms");
        std::fs::write(&file, self.as_file()).map_err(|cause| cause.to_string())?;
        let is_class = input.extension().is_some_and(|it| it == "class");
        let root = input.parent().filter(|_| is_class).unwrap_or(input);
        let class_path = [root.to_owned()]
            .into_iter()
            .chain(options.class_path.iter().cloned())
            .collect();
        let options = Options {
            class_path,
            report: None,
            ..options.clone()
        };
        let report = check_rules(&[file], &options).map_err(|cause| cause.to_string())?;
        if report.has_refuted() {
            Err(format!("a test refutes it\n{report}"))
        } else {
            Ok(self)
        }
    }
}
