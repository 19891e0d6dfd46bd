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
    /// `import some.package.*`, with the package.
    Wildcard(Word),

    Member(MemberSyntax),
    Predicate(Word, Vec<TypeName>),
    /// `call => predicate(...)`, written like a rule.
    Fact(Box<RuleSyntax>),
    Property(PropertySyntax),
    Rule(Box<RuleSyntax>),
}

/// The claim that some operators have a property.
pub(super) struct PropertySyntax {
    pub name: Word,
    /// The word such as `distributes`.
    pub kind: Word,
    pub arguments: Vec<ArgumentSyntax>,
    /// From that word to the end of its arguments.
    pub span: Span,
}

/// An operator or a constant in a property.
#[derive(Clone)]
pub(super) struct ArgumentSyntax {
    pub kind: ArgumentKind,
    /// It follows the word `flipped`.
    pub is_flipped: bool,
    pub span: Span,
}

#[derive(Clone)]
pub(super) enum ArgumentKind {
    /// One of Java's operators, with its type.
    Symbol(Word, &'static str),
    /// A method or field with its class, and the types of its parameters if they are written.
    Member(Word, Option<Vec<TypeName>>),
    /// A literal, with its sign.
    Number(String),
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
    /// It is written `whole rule`.
    pub is_whole: bool,
    /// The number after `saves`.
    pub saving: Option<u32>,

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
    Character(u16),
    Text(String),
    ClassLiteral(TypeName),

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

impl Expr {
    /// The expressions directly inside this one.
    pub fn children(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Name(_)
            | ExprKind::Number(_)
            | ExprKind::Character(_)
            | ExprKind::Text(_)
            | ExprKind::ClassLiteral(_) => Vec::new(),
            ExprKind::Unary(_, operand)
            | ExprKind::Cast(_, operand)
            | ExprKind::InstanceOf(operand, _)
            | ExprKind::Field(operand, _)
            | ExprKind::NewArray(operand) => vec![operand],
            ExprKind::Binary(_, left, right)
            | ExprKind::Element(left, right)
            | ExprKind::Assign(left, right) => vec![left, right],
            ExprKind::Choice(parts) => parts.iter().collect(),
            ExprKind::Call(_, args) | ExprKind::New(_, args) => args.iter().collect(),
            ExprKind::Method(target, _, args) => [&**target].into_iter().chain(args).collect(),
        }
    }
}

impl RuleSyntax {
    /// Every expression of the rule, at any depth.
    pub fn parts(&self) -> Vec<&Expr> {
        let mut parts = vec![&self.left, &self.right];
        parts.extend(self.after.iter().chain(&self.with).chain(&self.condition));
        let mut next = 0;
        while let Some(part) = parts.get(next) {
            parts.extend(part.children());
            next += 1;
        }
        parts
    }
}
