//! Declares what a rule uses without a declaration: its strings, its class literals, and the
//! classes of its casts and tests.
//!
//! Each becomes a member without a receiver, so that patterns stay free of names.

use super::declarations::Declarations;
use super::library::Library;
use super::syntax::{Expr, ExprKind, RuleSyntax, Span, TypeName};
use crate::declaration::{Declaration, MemberKind};
use crate::diagnostic::Diagnostic;
use pegjava_peg::{Behaviour, Callee};

const OBJECT: &str = "Ljava/lang/Object;";
const COST: u32 = 1;

/// What tells an implicit member from the others.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Implicit {
    kind: MemberKind,
    /// The string itself, or the descriptor of the class.
    subject: String,
}

impl Implicit {
    fn declaration(&self, origin: Diagnostic) -> Declaration {
        let subject = self.subject.as_str();
        // An array's class is named by its descriptor.
        let own_class = subject
            .strip_prefix('L')
            .and_then(|it| it.strip_suffix(';'))
            .unwrap_or(subject);
        let (class, name, result) = match self.kind {
            MemberKind::Text => ("java/lang/String", subject, "Ljava/lang/String;"),
            MemberKind::Class => (own_class, "class", "Ljava/lang/Class;"),
            MemberKind::Cast => (own_class, "(cast)", subject),
            _ => (own_class, "instanceof", "Z"),
        };
        let is_constant = matches!(self.kind, MemberKind::Text | MemberKind::Class);
        Declaration {
            kind: self.kind,
            is_static: true,
            class: class.into(),
            name: name.into(),
            parameters: if is_constant {
                Vec::new()
            } else {
                vec![OBJECT.into()]
            },
            result: result.into(),
            callee: Callee {
                number: 0,
                behaviour: Behaviour::Pure,
                throws: self.kind != MemberKind::Text,
                cost: COST,
            },
            is_result_non_null: is_constant,
            is_outline: false,
            is_cached: false,
            is_harmless: false,
            origin,
        }
    }
}

impl Library {
    /// The implicit member that the top of `expr` is, in a rule with these variables.
    pub fn implicit_of(&self, expr: &Expr, is_variable: impl Fn(&str) -> bool) -> Option<Implicit> {
        let of_class = |kind: MemberKind, class: &TypeName| {
            let subject = self.descriptor(class);
            let name = class.name.text.as_str();
            let is_generic = matches!(name, "integral" | "floating" | "any");
            if subject.len() == 1 || is_generic || is_variable(name) {
                return None;
            }
            Some(Implicit { kind, subject })
        };
        match &expr.kind {
            ExprKind::Text(text) => Some(Implicit {
                kind: MemberKind::Text,
                subject: text.clone(),
            }),
            ExprKind::ClassLiteral(class) => of_class(MemberKind::Class, class),
            ExprKind::Cast(class, _) => of_class(MemberKind::Cast, class),
            ExprKind::InstanceOf(_, class) => of_class(MemberKind::InstanceOf, class),
            _ => None,
        }
    }

    /// The implicit members of `rule` that this file has not used before, each with its place.
    pub fn new_implicit_members(&self, rule: &RuleSyntax) -> Vec<(Implicit, Span)> {
        let is_variable = |name: &str| rule.parameters.iter().any(|it| it.name.text == name);
        let mut found = Vec::new();
        for part in rule.parts() {
            if let Some(implicit) = self.implicit_of(part, is_variable)
                && !self.implicit.contains_key(&implicit)
            {
                found.push((implicit, part.span));
            }
        }
        found.sort_by_key(|(_, span)| span.start);
        found
    }

    pub fn declare_implicit(
        &mut self,
        implicit: Implicit,
        origin: Diagnostic,
        declarations: &mut Declarations,
    ) {
        let declared = declarations.intern_implicit(implicit.declaration(origin));
        self.implicit.insert(implicit, declared.callee.number);
        self.add_member(declared);
    }
}
