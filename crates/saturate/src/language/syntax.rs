//! A rule file as written.

use crate::declaration::MemberKind;

/// Byte offsets in the file's text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(self, last: Span) -> Span {
        Span {
            start: self.start,
            end: last.end,
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Word {
    pub text: String,
    pub span: Span,
}

/// What stands before a `;`.
pub(super) enum Item {
    Group(Word),
    NativeRule(Word),
    Import(Word),
    Member(MemberSyntax),
    Predicate(Word, Vec<TypeName>),
    /// `call => predicate(...)`, written like a rule.
    Fact(Box<RuleSyntax>),
    Rule(Box<RuleSyntax>),
}

/// The declaration of a method, constructor or field.
#[derive(Clone)]
pub(super) struct MemberSyntax {
    pub kind: MemberKind,
    pub is_static: bool,
    /// The type of the result or of the field. A constructor has none.
    pub result: Option<TypeName>,
    /// The name with its class in front. A constructor has only the class.
    pub name: Word,
    pub parameters: Vec<TypeName>,
    /// The words such as `pure` and `final`.
    pub facts: Vec<Word>,
    pub cost: Option<u32>,
    pub span: Span,
}

#[derive(Clone)]
pub(super) struct RuleSyntax {
    pub name: Word,
    pub parameters: Vec<Parameter>,
    pub left: Expr,
    pub right: Expr,
    pub is_two_way: bool,
    pub after: Vec<Expr>,
    pub with: Option<Expr>,
    pub condition: Option<Expr>,
    pub given: Vec<GivenSyntax>,
    /// From the left side to the end of the condition.
    pub span: Span,
}

/// A `given` clause, which ties a rule to the code of a method.
#[derive(Clone)]
pub(super) struct GivenSyntax {
    pub method: MemberSyntax,
    pub fingerprint: String,
}

/// An entry in a rule's list of variables.
#[derive(Clone)]
pub(super) struct Parameter {
    pub is_constant: bool,
    pub is_static: bool,
    pub type_name: TypeName,
    pub name: Word,
}

#[derive(Debug, Clone)]
pub(super) struct TypeName {
    pub name: Word,
    pub dimensions: usize,
}

#[derive(Debug, Clone)]
pub(super) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub(super) enum ExprKind {
    Name(String),
    Number(String),
    Unary(&'static str, Box<Expr>),
    Binary(&'static str, Box<Expr>, Box<Expr>),
    Choice(Box<[Expr; 3]>),
    Cast(TypeName, Box<Expr>),
    InstanceOf(Box<Expr>, TypeName),
    Field(Box<Expr>, Word),
    Element(Box<Expr>, Box<Expr>),
    Call(Word, Vec<Expr>),
    Method(Box<Expr>, Word, Vec<Expr>),
    New(TypeName, Vec<Expr>),
    NewArray(Box<Expr>),
    Assign(Box<Expr>, Box<Expr>),
}
