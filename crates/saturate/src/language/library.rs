//! What one file imports and declares.

use super::syntax::{MemberSyntax, RuleSyntax, TypeName, Word};
use super::{Diagnostic, Mistake, mistake};
use crate::{Declaration, MemberKind};
use pegjava_peg::{Behaviour, Callee};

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
const JAVA_LANG: &str = "Boolean Byte CharSequence Character Class Comparable Double Enum Float Integer Iterable Long Math \
    Number Object Short StrictMath String StringBuffer StringBuilder System Thread Throwable";
const CALL_COST: u32 = 20;
const FIELD_COST: u32 = 3;

#[derive(Default)]
pub(super) struct Library {
    imports: Vec<String>,
    /// This file's declarations.
    pub members: Vec<Declaration>,
    pub predicates: Vec<(String, usize)>,
    pub facts: Vec<RuleSyntax>,
}

impl Library {
    pub fn import(&mut self, class: &Word) {
        self.imports.push(class.text.clone());
    }

    /// After the first name that starts with a capital, dots lead to nested classes.
    pub fn class(&self, written: &str) -> String {
        let (first, rest) = written.split_at(written.find('.').unwrap_or(written.len()));
        let qualified = match self.imports.iter().find(|import| import.rsplit('.').next() == Some(first)) {
            Some(import) => format!("{import}{rest}"),
            None if JAVA_LANG.split(' ').any(|class| class == first) => format!("java.lang.{written}"),
            None => written.into(),
        };
        let (mut name, mut separator) = (String::new(), "");
        for part in qualified.split('.') {
            name = name + separator + part;
            separator = if separator == "$" || part.starts_with(char::is_uppercase) { "$" } else { "/" };
        }
        name
    }

    pub fn descriptor(&self, type_name: &TypeName) -> String {
        let primitive = PRIMITIVES.into_iter().find(|it| it.0 == type_name.name.text).map(|it| it.1.into());
        "[".repeat(type_name.dimensions)
            + &primitive.unwrap_or_else(|| format!("L{};", self.class(&type_name.name.text)))
    }

    /// `all` has the declarations of every file, which must agree.
    pub fn declare(
        &mut self,
        member: &MemberSyntax,
        origin: Diagnostic,
        all: &mut Vec<Declaration>,
    ) -> Result<(), Mistake> {
        let (class, name) = match (member.kind, member.name.text.rsplit_once('.')) {
            (MemberKind::Constructor, _) => (self.class(&member.name.text), "<init>"),
            (_, Some((class, name))) => (self.class(class), name),
            _ => {
                return mistake(
                    member.name.span,
                    "the member's class is missing",
                    format!("write `SomeClass.{}`", member.name.text),
                );
            }
        };
        let (mut callee, is_result_non_null) = facts_of(member)?;
        let outline = member.facts.iter().find(|fact| fact.text == "outline");
        let mut declaration = Declaration {
            is_outline: outline.is_some(),
            kind: member.kind,
            is_static: member.is_static,
            name: name.into(),
            parameters: member.parameters.iter().map(|parameter| self.descriptor(parameter)).collect(),
            result: member.result.as_ref().map_or_else(|| format!("L{class};"), |result| self.descriptor(result)),
            class,
            callee,
            is_result_non_null,
            origin,
        };
        if let Some(fact) = outline.filter(|_| !declaration.is_static || declaration.result != "V") {
            return mistake(
                fact.span,
                "only a `static void` method can stand for a loop",
                "pass what the loop changes as a parameter",
            );
        }
        let is_same = |it: &&Declaration| {
            (&it.class, &it.name, it.descriptor()) == (&declaration.class, &declaration.name, declaration.descriptor())
        };
        if let Some(known) = all.iter().find(is_same) {
            callee.number = known.callee.number;
            if (known.callee, known.is_static, known.is_result_non_null, known.is_outline)
                != (callee, member.is_static, is_result_non_null, declaration.is_outline)
            {
                let message = format!("this is declared differently at {}:{}", known.origin.file, known.origin.line);
                return mistake(member.span, message, "make the two agree");
            }
            self.members.extend(Some(known.clone()).filter(|known| !self.members.contains(known)));
            return Ok(());
        }
        if member.kind == MemberKind::Constructor {
            let blank =
                Callee { number: all.len() as u32, behaviour: Behaviour::Blank, throws: false, cost: CALL_COST };
            all.push(Declaration { kind: MemberKind::Blank, name: "new".into(), callee: blank, ..declaration.clone() });
        }
        declaration.callee.number = all.len() as u32;
        all.push(declaration.clone());
        self.members.push(declaration);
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
    if let Some(unknown) = member.facts.iter().find(|fact| !allowed.contains(&fact.text.as_str())) {
        return mistake(
            unknown.span,
            format!("`{}` is not a fact of this member", unknown.text),
            format!("it may have {} and `cost N`, and ends with `;`", allowed.join(", ")),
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
    let cost = member.cost.unwrap_or(if member.kind == MemberKind::Field { FIELD_COST } else { CALL_COST });
    Ok((Callee { number: 0, behaviour, throws: has("throws") || behaviour == Behaviour::Writes, cost }, has("nonNull")))
}
