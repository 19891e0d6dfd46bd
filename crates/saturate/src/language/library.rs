//! What one file imports and declares.
//!
//! Names are resolved from the text and its imports: whether a class or a member exists is not
//! checked here.

use super::declarations::{CALL_COST, Declarations};
use super::implicit::Implicit;
use super::mistake::{Mistake, mistake};
use super::syntax::{MemberSyntax, RuleSyntax, TypeName};
use crate::declaration::{Declaration, MemberKind};
use crate::diagnostic::Diagnostic;
use pegjava_peg::{Behaviour, Callee};
use rustc_hash::FxHashMap;

const PRIMITIVES: [(&str, &str); 9] = [
    ("void", "V"),
    ("boolean", "Z"),
    ("byte", "B"),
    ("char", "C"),
    ("short", "S"),
    ("int", "I"),
    ("long", "J"),
    ("float", "F"),
    ("double", "D"),
];
/// The classes of `java.lang` that need no import.
const JAVA_LANG: &[&str] = &[
    "Boolean",
    "Byte",
    "CharSequence",
    "Character",
    "Class",
    "Comparable",
    "Double",
    "Enum",
    "Exception",
    "Float",
    "Integer",
    "Iterable",
    "Long",
    "Math",
    "Number",
    "Object",
    "Runnable",
    "RuntimeException",
    "Short",
    "StrictMath",
    "String",
    "StringBuffer",
    "StringBuilder",
    "System",
    "Thread",
    "Throwable",
];

const FIELD_COST: u32 = 3;

/// The names that the rules of one file may use.
#[derive(Default)]
pub(super) struct Library {
    /// The imported classes, by simple name.
    imports: FxHashMap<String, String>,
    /// This file's declarations, by number.
    members: FxHashMap<u32, Declaration>,
    /// Their numbers by class and name, and once more by name alone.
    by_name: FxHashMap<(Option<String>, String), Vec<u32>>,
    /// The numbers of the members that the file uses without a declaration.
    pub implicit: FxHashMap<Implicit, u32>,
    /// The number of arguments of each predicate.
    pub predicates: FxHashMap<String, usize>,
    /// The facts, by the predicate that they make true.
    pub facts: FxHashMap<String, Vec<RuleSyntax>>,
}

impl Library {
    pub fn import(&mut self, class: &str) {
        let simple_name = class.rsplit('.').next().unwrap_or_default();
        self.imports
            .entry(simple_name.into())
            .or_insert_with(|| class.into());
    }

    pub fn member(&self, number: u32) -> Option<&Declaration> {
        self.members.get(&number)
    }

    /// The members with this name, in one class or in any.
    pub fn named(
        &self,
        class: Option<&str>,
        name: &str,
    ) -> impl Iterator<Item = &Declaration> + use<'_> {
        let numbers = self.by_name.get(&(class.map(String::from), name.into()));
        numbers
            .into_iter()
            .flatten()
            .map(|number| &self.members[number])
    }

    pub fn add_member(&mut self, member: Declaration) {
        let number = member.callee.number;
        if !self.members.contains_key(&number) {
            for class in [None, Some(member.class.clone())] {
                self.by_name
                    .entry((class, member.name.clone()))
                    .or_default()
                    .push(number);
            }
        }
        self.members.insert(number, member);
    }

    /// The JVM's name of a class. After the first part that starts with a capital, dots lead to
    /// nested classes.
    pub fn class(&self, written: &str) -> String {
        let (first, rest) = written.split_at(written.find('.').unwrap_or(written.len()));
        let qualified = match self.imports.get(first) {
            Some(import) => format!("{import}{rest}"),
            None if JAVA_LANG.contains(&first) => {
                format!("java.lang.{written}")
            }
            None => written.into(),
        };
        let mut name = String::new();
        let mut separator = "";
        for part in qualified.split('.') {
            name = name + separator + part;
            separator = if separator == "$" || part.starts_with(char::is_uppercase) {
                "$"
            } else {
                "/"
            };
        }
        name
    }

    pub fn descriptor(&self, type_name: &TypeName) -> String {
        let written = &type_name.name.text;
        let element = match PRIMITIVES.into_iter().find(|(name, _)| name == written) {
            Some((_, descriptor)) => descriptor.into(),
            None => format!("L{};", self.class(written)),
        };
        "[".repeat(type_name.dimensions) + &element
    }

    pub fn class_and_name(&self, member: &MemberSyntax) -> Result<(String, String), Mistake> {
        match (member.kind, member.name.text.rsplit_once('.')) {
            (MemberKind::Constructor, _) => Ok((self.class(&member.name.text), "<init>".into())),
            (_, Some((class, name))) => Ok((self.class(class), name.into())),
            _ => mistake(
                member.name.span,
                "the member's class is missing",
                format!("write `SomeClass.{}`", member.name.text),
            ),
        }
    }

    /// Makes a member available to this file's rules.
    pub fn declare(
        &mut self,
        member: &MemberSyntax,
        origin: Diagnostic,
        declarations: &mut Declarations,
    ) -> Result<(), Mistake> {
        let (class, name) = self.class_and_name(member)?;
        let (callee, is_result_non_null) = facts_of(member)?;
        let outline = member.facts.iter().find(|fact| fact.text == "outline");
        let declaration = Declaration {
            is_outline: outline.is_some(),
            is_cached: member.facts.iter().any(|fact| fact.text == "cached"),
            is_harmless: member.facts.iter().any(|fact| fact.text == "harmless"),
            kind: member.kind,
            is_static: member.is_static,
            name,
            parameters: member
                .parameters
                .iter()
                .map(|parameter| self.descriptor(parameter))
                .collect(),
            result: member
                .result
                .as_ref()
                .map_or_else(|| format!("L{class};"), |result| self.descriptor(result)),
            class,
            callee,
            is_result_non_null,
            origin,
        };
        if let Some(fact) = outline
            && (!declaration.is_static || declaration.result != "V")
        {
            return mistake(
                fact.span,
                "only a `static void` method can stand for a loop",
                "pass what the loop changes as a parameter",
            );
        }
        self.add_member(declarations.intern(declaration, member)?);
        Ok(())
    }
}

/// The callee, without its number, and whether its result is never null.
fn facts_of(member: &MemberSyntax) -> Result<(Callee, bool), Mistake> {
    let allowed: &[&str] = match member.kind {
        MemberKind::Field => &["final", "nonNull"],
        MemberKind::Method => &[
            "pure", "readonly", "throws", "nonNull", "outline", "cached", "harmless",
        ],
        _ => &["pure", "throws", "cached", "harmless"],
    };
    if let Some(unknown) = member
        .facts
        .iter()
        .find(|fact| !allowed.contains(&fact.text.as_str()))
    {
        return mistake(
            unknown.span,
            format!("`{}` is not a fact of this member", unknown.text),
            format!(
                "it may have {} and `cost N`, and ends with `;`",
                allowed.join(", ")
            ),
        );
    }
    let has = |wanted: &str| member.facts.iter().any(|fact| fact.text == wanted);
    let behaviour = match member.kind {
        _ if has("pure") || has("final") => Behaviour::Pure,
        _ if has("cached") => {
            return mistake(
                member.span,
                "only a `pure` member can be `cached`",
                "add `pure` if its result never changes, and nothing depends on its identity",
            );
        }
        _ if has("readonly") || member.kind == MemberKind::Field => Behaviour::ReadOnly,
        // A method of which nothing is claimed may do anything.
        _ => Behaviour::Writes,
    };
    let cost = member.cost.unwrap_or(if member.kind == MemberKind::Field {
        FIELD_COST
    } else {
        CALL_COST
    });
    Ok((
        Callee {
            number: 0,
            behaviour,
            throws: has("throws") || behaviour == Behaviour::Writes,
            cost,
        },
        has("nonNull"),
    ))
}
