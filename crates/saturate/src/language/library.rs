//! What one file imports and declares.

use super::syntax::{MemberSyntax, RuleSyntax, TypeName, Word};
use super::{Diagnostic, Mistake, mistake};
use crate::{Declaration, MemberKind};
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
const JAVA_LANG: &str = "Boolean Byte CharSequence Character Class Comparable Double Enum Exception Float Integer \
    Iterable Long Math Number Object Runnable RuntimeException Short StrictMath String StringBuffer StringBuilder \
    System Thread Throwable";
const CALL_COST: u32 = 20;
const FIELD_COST: u32 = 3;

/// The declarations of every file, which must agree.
#[derive(Default)]
pub(super) struct Declarations {
    pub all: Vec<Declaration>,
    /// By class, name and descriptor.
    numbers: FxHashMap<[String; 3], usize>,
}

#[derive(Default)]
pub(super) struct Library {
    /// By simple name.
    imports: FxHashMap<String, String>,
    /// This file's declarations, by number.
    members: FxHashMap<u32, Declaration>,
    /// Their numbers by class and name, and once more by name alone.
    by_name: FxHashMap<(Option<String>, String), Vec<u32>>,
    /// The number of arguments of each predicate.
    pub predicates: FxHashMap<String, usize>,
    /// By the predicate that they make true.
    pub facts: FxHashMap<String, Vec<RuleSyntax>>,
}

impl Library {
    pub fn import(&mut self, class: &Word) {
        let simple_name = class.text.rsplit('.').next().unwrap_or_default();
        self.imports
            .entry(simple_name.into())
            .or_insert_with(|| class.text.clone());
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

    fn add_member(&mut self, member: Declaration) {
        let number = member.callee.number;
        if self.members.contains_key(&number) {
            return;
        }
        for class in [None, Some(member.class.clone())] {
            self.by_name
                .entry((class, member.name.clone()))
                .or_default()
                .push(number);
        }
        self.members.insert(number, member);
    }

    /// After the first name that starts with a capital, dots lead to nested classes.
    pub fn class(&self, written: &str) -> String {
        let (first, rest) = written.split_at(written.find('.').unwrap_or(written.len()));
        let qualified = match self.imports.get(first) {
            Some(import) => format!("{import}{rest}"),
            None if JAVA_LANG.split(' ').any(|class| class == first) => {
                format!("java.lang.{written}")
            }
            None => written.into(),
        };
        let (mut name, mut separator) = (String::new(), "");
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
        let primitive = PRIMITIVES
            .into_iter()
            .find(|it| it.0 == type_name.name.text)
            .map(|it| it.1.into());
        "[".repeat(type_name.dimensions)
            + &primitive.unwrap_or_else(|| format!("L{};", self.class(&type_name.name.text)))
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

    pub fn declare(
        &mut self,
        member: &MemberSyntax,
        origin: Diagnostic,
        Declarations { all, numbers }: &mut Declarations,
    ) -> Result<(), Mistake> {
        let (class, name) = self.class_and_name(member)?;
        let (mut callee, is_result_non_null) = facts_of(member)?;
        let outline = member.facts.iter().find(|fact| fact.text == "outline");
        let mut declaration = Declaration {
            is_outline: outline.is_some(),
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
        if let Some(fact) = outline.filter(|_| !declaration.is_static || declaration.result != "V")
        {
            return mistake(
                fact.span,
                "only a `static void` method can stand for a loop",
                "pass what the loop changes as a parameter",
            );
        }
        let key = [
            declaration.class.clone(),
            declaration.name.clone(),
            declaration.descriptor(),
        ];
        if let Some(known) = numbers.get(&key).map(|&number| &all[number]) {
            callee.number = known.callee.number;
            if (
                known.callee,
                known.is_static,
                known.is_result_non_null,
                known.is_outline,
            ) != (
                callee,
                member.is_static,
                is_result_non_null,
                declaration.is_outline,
            ) {
                let message = format!(
                    "this is declared differently at {}:{}",
                    known.origin.file, known.origin.line
                );
                return mistake(member.span, message, "make the two agree");
            }
            self.add_member(known.clone());
            return Ok(());
        }
        if member.kind == MemberKind::Constructor {
            let blank = Callee {
                number: all.len() as u32,
                behaviour: Behaviour::Blank,
                throws: false,
                cost: CALL_COST,
            };
            all.push(Declaration {
                kind: MemberKind::Blank,
                name: "new".into(),
                callee: blank,
                ..declaration.clone()
            });
        }
        declaration.callee.number = all.len() as u32;
        numbers.insert(key, all.len());
        all.push(declaration.clone());
        self.add_member(declaration);
        Ok(())
    }
}

/// The callee, without its number, and whether its result is never null.
fn facts_of(member: &MemberSyntax) -> Result<(Callee, bool), Mistake> {
    let allowed: &[&str] = match member.kind {
        MemberKind::Field => &["final", "nonNull"],
        MemberKind::Method => &["pure", "readonly", "throws", "nonNull", "outline"],
        _ => &["pure"],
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
        MemberKind::Constructor => {
            return mistake(
                member.span,
                "a constructor in a rule file must be `pure`",
                "add `pure` if nothing depends on its objects' identity",
            );
        }
        _ if has("readonly") || member.kind == MemberKind::Field => Behaviour::ReadOnly,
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
