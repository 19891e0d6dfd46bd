//! Reads the items of rule files into rules and declarations, and locates the mistakes.

use super::declarations::Declarations;
use super::general::{GeneralRule, is_general};
use super::lexer::tokenize;
use super::library::Library;
use super::mistake::{Mistake, mistake};
use super::properties::{self, Property};
use super::syntax::{GivenSyntax, Item, PropertySyntax, RuleSyntax, Span, Word};
use super::wildcards::HasClass;
use super::{compile, parser};
use crate::diagnostic::Diagnostic;
use crate::native_rules;
use crate::pattern::Rewrite;
use crate::rule::{GivenBody, Loaded, Rule};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// How many mistakes are reported for one file.
const MOST_MISTAKES: usize = 100;

/// The content of a rule file, and the name to use for it in messages.
#[derive(Debug, Clone)]
pub struct RuleFile {
    /// What messages call the file, usually its path.
    pub name: String,
    /// The source, with line ends of any system.
    pub text: String,
}

/// Collects the content of several files.
#[derive(Default)]
pub(crate) struct Loader {
    rules: Vec<Rule>,
    /// The names of the rules that are not built in. A later release may add a built-in rule of any
    /// name, so a user's rule may share one.
    users_names: FxHashSet<String>,
    built_in_names: FxHashSet<String>,
    declarations: Declarations,
    diagnostics: Vec<Diagnostic>,
    /// The properties that the files declare.
    pub(super) properties: Vec<Property>,
    /// The rules over operators, which wait for their instances, by their positions in `rules`.
    general_rules: BTreeMap<usize, GeneralRule>,
}

impl Loader {
    /// A loader that gives this number to the first member that is declared.
    pub fn numbering_from(first_number: u32) -> Loader {
        let mut loader = Loader::default();
        loader.declarations.first_number = first_number;
        loader
    }

    pub fn read(&mut self, file: &RuleFile, is_built_in: bool, has_class: HasClass) {
        let text = file.text.replace("\r\n", "\n").replace('\r', "\n");
        let mut reader = Reader {
            file,
            text: &text,
            is_built_in,
            loader: self,
            library: Library::default(),
            group: None,
            last_position: Position::START,
        };
        let (mut items, mut mistakes) = parser::parse(&text);
        mistakes.extend(reader.read_imports(&items, has_class));
        // A rule may come before what it uses.
        items.sort_by_key(|item| match item {
            Item::Predicate(..) => 0,
            Item::Member(_) | Item::Fact(_) => 1,
            _ => 2,
        });
        for item in items {
            if let Err(found) = reader.item(item) {
                mistakes.push(found);
            }
        }
        mistakes.sort_by_key(|found| found.span.start);
        mistakes.dedup();
        for found in mistakes.into_iter().take(MOST_MISTAKES) {
            let diagnostic = Diagnostic {
                message: found.message,
                hint: found.hint,
                ..reader.locate(found.span)
            };
            reader.loader.diagnostics.push(diagnostic);
        }
    }

    /// Gives each rule over operators its instances. Those with members are checked on a JVM and
    /// the others are not, so if it has both kinds they become two rules of one name.
    fn add_instances(&mut self) {
        let mut known = properties::built_in().to_vec();
        for property in &self.properties {
            if !known.contains(property) {
                known.push(property.clone());
            }
        }
        for (&position, general) in self.general_rules.iter().rev() {
            let blank = self.rules[position].clone();
            let instances = match general.instances(&known, &self.declarations) {
                Ok(instances) => instances,
                Err(found) => {
                    self.diagnostics.push(Diagnostic {
                        message: found.message,
                        hint: found.hint,
                        ..blank.origin
                    });
                    continue;
                }
            };
            let kinds = [instances.on_numbers, instances.on_members];
            let rules = kinds.into_iter().filter(|kind| !kind.is_empty());
            let rules = rules.map(|rewrites| Rule {
                rewrites,
                ..blank.clone()
            });
            self.rules.splice(position..=position, rules);
            self.rules[position].proposals = instances.proposals;
        }
    }

    pub fn finish(mut self) -> Result<Loaded, Vec<Diagnostic>> {
        if !self.general_rules.is_empty() {
            self.add_instances();
        }
        if !self.diagnostics.is_empty() {
            return Err(self.diagnostics);
        }
        Ok(Loaded {
            rules: self.rules,
            declarations: self.declarations.all,
        })
    }
}

/// A byte offset, with its line and column.
#[derive(Clone, Copy)]
struct Position {
    offset: usize,
    line: usize,
    column: usize,
}

impl Position {
    const START: Position = Position {
        offset: 0,
        line: 1,
        column: 1,
    };
}

/// The state while one file is read.
struct Reader<'a> {
    file: &'a RuleFile,
    text: &'a str,
    is_built_in: bool,
    loader: &'a mut Loader,
    library: Library,
    group: Option<String>,
    /// Places are mostly asked for in order, so counting goes on from the last one.
    last_position: Position,
}

impl Reader<'_> {
    /// The place of a span, without a message.
    fn locate(&mut self, span: Span) -> Diagnostic {
        let position = &mut self.last_position;
        if span.start < position.offset {
            *position = Position::START;
        }
        for character in self.text[position.offset..span.start].chars() {
            position.column += 1;
            if character == '\n' {
                position.line += 1;
                position.column = 1;
            }
        }
        position.offset = span.start;
        Diagnostic {
            file: self.file.name.clone(),
            line: position.line,
            column: position.column,
            message: String::new(),
            hint: String::new(),
        }
    }

    /// The text of a span, with one space wherever it has any spaces or comments.
    fn one_line(&self, span: Span) -> String {
        let mut line = String::new();
        let mut end = 0;
        for token in tokenize(&self.text[span.start..span.end]) {
            if token.span.start > end && !line.is_empty() {
                line.push(' ');
            }
            line += token.text;
            end = token.span.end;
        }
        line
    }

    /// The place of a span, with its text as the message.
    fn origin(&mut self, span: Span) -> Diagnostic {
        Diagnostic {
            message: self.one_line(span),
            ..self.locate(span)
        }
    }

    fn read_imports(&mut self, items: &[Item], has_class: HasClass) -> Vec<Mistake> {
        let mut packages = Vec::new();
        for item in items {
            match item {
                Item::Import(class) => self.library.import(&class.text),
                Item::Wildcard(package) => packages.push(package.clone()),
                _ => {}
            }
        }
        if packages.is_empty() {
            return Vec::new();
        }
        self.library.import_from(&packages, self.text, has_class)
    }

    fn declare_implicit(&mut self, rule: &RuleSyntax) {
        for (implicit, span) in self.library.new_implicit_members(rule) {
            let origin = self.origin(span);
            self.library
                .declare_implicit(implicit, origin, &mut self.loader.declarations);
        }
    }

    fn item(&mut self, item: Item) -> Result<(), Mistake> {
        match item {
            Item::Group(name) => self.group = Some(name.text),
            Item::Import(_) | Item::Wildcard(_) => {}
            Item::Predicate(name, parameters) => {
                self.library
                    .predicates
                    .entry(name.text)
                    .or_insert(parameters.len());
            }
            Item::Fact(fact) => {
                self.declare_implicit(&fact);
                self.library.add_fact(*fact)?
            }
            Item::Member(member) => {
                let origin = self.origin(member.span);
                self.library
                    .declare(&member, origin, &mut self.loader.declarations)?;
            }
            Item::NativeRule(name) => self.add_native_rule(&name)?,
            Item::Property(property) => self.add_property(&property)?,
            Item::Rule(rule) => self.add_rule(&rule)?,
        }
        Ok(())
    }

    fn add_native_rule(&mut self, name: &Word) -> Result<(), Mistake> {
        let Some(&native) = native_rules::ALL.iter().find(|it| it.name() == name.text) else {
            return mistake(
                name.span,
                format!("there is no analysis `{}`", name.text),
                "analyses are part of pegjava",
            );
        };
        let rule = Rule {
            text: "(an analysis)".into(),
            analysis: Some(native),
            ..self.new_rule(name)?
        };
        self.loader.rules.push(rule);
        Ok(())
    }

    fn add_property(&mut self, written: &PropertySyntax) -> Result<(), Mistake> {
        let properties = Property::all_of(written, &self.library)?;
        let mut rewrites = Vec::new();
        for property in &properties {
            rewrites.extend(property.rewrites(written, &self.loader.declarations)?);
        }
        let rule = Rule {
            variables: ":".into(),
            text: self.one_line(written.span),
            rewrites,
            is_property: true,
            ..self.new_rule(&written.name)?
        };
        self.loader.rules.push(rule);
        self.loader.properties.extend(properties);
        Ok(())
    }

    fn add_rule(&mut self, written: &RuleSyntax) -> Result<(), Mistake> {
        if is_general(written) {
            let general = GeneralRule::new(written)?;
            let position = self.loader.rules.len();
            self.push_rule(written, Vec::new())?;
            self.loader.general_rules.insert(position, general);
            return Ok(());
        }
        self.declare_implicit(written);
        let mut rewrites = Vec::new();
        for expanded in self.library.expand_predicate(written)? {
            rewrites.extend(compile::rewrites_of(&expanded, &self.library)?);
        }
        self.push_rule(written, rewrites)
    }

    fn push_rule(&mut self, written: &RuleSyntax, rewrites: Vec<Rewrite>) -> Result<(), Mistake> {
        let rule = Rule {
            variables: self.one_line(Span {
                start: written.name.span.end,
                end: written.span.start,
            }),
            text: self.one_line(written.span),
            rewrites,
            given: written
                .given
                .iter()
                .map(|body| self.given_body(body))
                .collect::<Result<_, _>>()?,
            ..self.new_rule(&written.name)?
        };
        self.loader.rules.push(rule);
        Ok(())
    }

    fn given_body(&self, given: &GivenSyntax) -> Result<GivenBody, Mistake> {
        let method = &given.method;
        let (class, name) = self.library.class_and_name(method)?;
        let parameters: String = method
            .parameters
            .iter()
            .map(|it| self.library.descriptor(it))
            .collect();
        let result: String = method
            .result
            .iter()
            .map(|it| self.library.descriptor(it))
            .collect();
        Ok(GivenBody {
            class,
            name,
            descriptor: format!("({parameters}){result}"),
            signature: self.one_line(method.span),
            fingerprint: given.fingerprint.clone(),
        })
    }

    /// A rule with nothing but its name and place.
    fn new_rule(&mut self, name: &Word) -> Result<Rule, Mistake> {
        let names = if self.is_built_in {
            &mut self.loader.built_in_names
        } else {
            &mut self.loader.users_names
        };
        if !names.insert(name.text.clone()) {
            return mistake(
                name.span,
                format!("there is already a rule `{}`", name.text),
                "give each rule its own name",
            );
        }
        Ok(Rule {
            name: name.text.clone(),
            group: self.group.clone(),
            is_built_in: self.is_built_in,
            is_of_pack: false,
            variables: String::new(),
            text: String::new(),
            rewrites: Vec::new(),
            proposals: Vec::new(),
            is_property: false,
            analysis: None,
            given: Vec::new(),
            origin: self.locate(name.span),
        })
    }
}
