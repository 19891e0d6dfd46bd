//! The properties of operators, and what each of them states.
//!
//! A declared property is two things. It is a rule, whose statement is checked like any other. And
//! it is a row in the table from which the rules over operators take their instances. Both are made
//! from one [`Property`], so no row is without a statement.

use super::declarations::Declarations;
use super::instances::{Assignment, instantiate};
use super::library::Library;
use super::loader::{Loader, RuleFile};
use super::mistake::{Mistake, mistake};
use super::parser;
use super::syntax::{ArgumentKind, ArgumentSyntax, Item, PropertySyntax, TypeName, Word};
use crate::declaration::{Declaration, MemberKind};
use crate::pattern::Rewrite;
use pegjava_peg::{Behaviour, Ty};
use std::sync::LazyLock;

/// The types that operators take and give, other than references.
pub(super) const NUMBERS: [(&str, &str); 4] =
    [("int", "I"), ("long", "J"), ("float", "F"), ("double", "D")];

/// What may hold of operators.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum PropertyKind {
    /// `distributes(f, g, h)` says that `f(g(x, y), k)` is `h(f(x, k), f(y, k))`.
    Distributes,
    /// `associative(f)` says that `f(f(x, y), z)` is `f(x, f(y, z))`.
    Associative,
    /// `commutative(f)` says that `f(x, y)` is `f(y, x)`.
    Commutative,
    /// `identity(f, e)` says that `f(x, e)` is `x`.
    Identity,
    /// `zero(f, e)` says that `f(e, x)` is `e`.
    Zero,
}

impl PropertyKind {
    const ALL: [PropertyKind; 5] = [
        PropertyKind::Distributes,
        PropertyKind::Associative,
        PropertyKind::Commutative,
        PropertyKind::Identity,
        PropertyKind::Zero,
    ];

    /// The word for it in a rule file.
    pub fn name(self) -> &'static str {
        match self {
            PropertyKind::Distributes => "distributes",
            PropertyKind::Associative => "associative",
            PropertyKind::Commutative => "commutative",
            PropertyKind::Identity => "identity",
            PropertyKind::Zero => "zero",
        }
    }

    /// Whether it is built in for Java's operators on `ty`. The arguments are symbols such as `<<`
    /// and decimal numbers. `distributes` has all three.
    pub fn is_built_in(self, ty: Ty, arguments: &[String]) -> bool {
        let Some(&(_, descriptor)) = NUMBERS.get(ty as usize) else {
            return false;
        };
        let is_written = |(meaning, written): (&Meaning, &String)| match &meaning.form {
            Form::Symbol(symbol) => symbol == written,
            Form::Number(text) => text == written,
            Form::Member(_) => false,
        };
        built_in().iter().any(|property| {
            property.kind == self
                && property.arguments.len() == arguments.len()
                && property.arguments[0].result == descriptor
                && property.arguments.iter().zip(arguments).all(is_written)
        })
    }

    pub(super) fn named(name: &str) -> Option<PropertyKind> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }

    /// The names that its statement gives to its arguments.
    fn parameters(self) -> &'static [&'static str] {
        match self {
            PropertyKind::Distributes => &["f", "g", "h"],
            PropertyKind::Associative | PropertyKind::Commutative => &["f"],
            PropertyKind::Identity | PropertyKind::Zero => &["f", "e"],
        }
    }

    /// Whether the argument at `position` is a constant, and not an operator.
    pub(super) fn takes_constant(self, position: usize) -> bool {
        self.parameters()[position] == "e"
    }

    /// Checks the number of arguments. `distributes(f, g)` is short for `distributes(f, g, g)`.
    pub(super) fn completed<T: Clone>(self, name: &Word, written: &[T]) -> Result<Vec<T>, Mistake> {
        let mut arguments = written.to_vec();
        if self == PropertyKind::Distributes && written.len() == 2 {
            arguments.push(written[1].clone());
        }
        if arguments.len() == self.parameters().len() {
            return Ok(arguments);
        }
        mistake(
            name.span,
            format!("`{}` does not take {} arguments", name.text, written.len()),
            format!("write `{}({})`", name.text, self.parameters().join(", ")),
        )
    }

    /// Its variables, and its two sides.
    fn statement(self) -> (&'static str, &'static str) {
        match self {
            PropertyKind::Distributes => (
                "operand x, operand y, operand k",
                "f(g(x, y), k) <=> h(f(x, k), f(y, k))",
            ),
            PropertyKind::Associative => (
                "operand x, operand y, operand z",
                "f(f(x, y), z) <=> f(x, f(y, z))",
            ),
            PropertyKind::Commutative => ("operand x, operand y", "f(x, y) => f(y, x)"),
            PropertyKind::Identity => ("operand x", "f(x, e) => x"),
            PropertyKind::Zero => ("operand x", "f(e, x) => e"),
        }
    }
}

/// How an operator or a constant is written in an instance.
#[derive(Clone, PartialEq)]
pub(super) enum Form {
    Symbol(&'static str),
    /// A declared method or static field, by its number.
    Member(u32),
    /// A literal, with its sign.
    Number(String),
}

/// An operator, or a constant, which has no operands. Types are descriptors.
#[derive(Clone, PartialEq)]
pub(super) struct Meaning {
    pub form: Form,
    /// The operands are exchanged before they are passed to the symbol or method.
    pub is_flipped: bool,
    pub operands: Vec<String>,
    pub result: String,
}

/// A property of particular operators.
#[derive(Clone, PartialEq)]
pub(super) struct Property {
    pub kind: PropertyKind,
    pub arguments: Vec<Meaning>,
}

/// The file with the properties of Java's operators.
pub fn built_in_properties() -> RuleFile {
    RuleFile {
        name: "properties.axioms".into(),
        text: include_str!("../../../../axioms/properties.axioms").into(),
    }
}

/// The properties of Java's operators.
pub(super) fn built_in() -> &'static [Property] {
    static BUILT_IN: LazyLock<Vec<Property>> = LazyLock::new(|| {
        let mut loader = Loader::default();
        loader.read(&built_in_properties(), true, &|_| false);
        loader.properties
    });
    &BUILT_IN
}

impl Property {
    /// What a declaration claims: one property, or one for each type if it names a generic one.
    pub fn all_of(written: &PropertySyntax, library: &Library) -> Result<Vec<Property>, Mistake> {
        let Some(kind) = PropertyKind::named(&written.kind.text) else {
            let names = PropertyKind::ALL.map(PropertyKind::name).join(", ");
            return mistake(
                written.kind.span,
                format!("there is no property `{}`", written.kind.text),
                format!("the properties are {names}"),
            );
        };
        let arguments = kind.completed(&written.kind, &written.arguments)?;
        let narrow = Property::resolve(kind, &arguments, Width::Narrow, library)?;
        let wide = Property::resolve(kind, &arguments, Width::Wide, library)?;
        let mut properties = vec![narrow, wide];
        properties.dedup();
        Ok(properties)
    }

    fn resolve(
        kind: PropertyKind,
        written: &[ArgumentSyntax],
        width: Width,
        library: &Library,
    ) -> Result<Property, Mistake> {
        let mut arguments: Vec<Meaning> = Vec::new();
        for (position, argument) in written.iter().enumerate() {
            let meaning = if kind.takes_constant(position) {
                let place = usize::from(kind == PropertyKind::Identity);
                constant(argument, &arguments[0].operands[place], library)?
            } else {
                operator(argument, width, library)?
            };
            arguments.push(meaning);
        }
        Ok(Property { kind, arguments })
    }

    /// The rewrites that state the property. A mistake is placed at `written`.
    pub fn rewrites(
        &self,
        written: &PropertySyntax,
        declarations: &Declarations,
    ) -> Result<Vec<Rewrite>, Mistake> {
        let (variables, sides) = self.kind.statement();
        let (items, _) = parser::parse(&format!("format 1; rule it({variables}): {sides};"));
        let Some(Item::Rule(mut rule)) = items.into_iter().next() else {
            unreachable!("the statements are well formed")
        };
        // A method may throw, so that neither direction follows from the other.
        let is_member = |meaning: &Meaning| matches!(meaning.form, Form::Member(_));
        rule.is_two_way &= self.arguments.iter().any(is_member);
        let names = self.kind.parameters().iter().map(|&name| name.to_owned());
        let assignment: Assignment = names.zip(self.arguments.iter().cloned()).collect();
        instantiate(&rule, &assignment, declarations).or_else(|found| {
            mistake(
                written.span,
                format!("this cannot state `{sides}`: {}", found.message),
                "check the operators' types; `flipped` before an operator exchanges its operands",
            )
        })
    }
}

/// Which of its two types `integral` or `floating` stands for.
#[derive(Clone, Copy)]
enum Width {
    Narrow,
    Wide,
}

fn operator(written: &ArgumentSyntax, width: Width, library: &Library) -> Result<Meaning, Mistake> {
    let mut meaning = match &written.kind {
        ArgumentKind::Symbol(type_name, symbol) => on_numbers(type_name, symbol, width)?,
        ArgumentKind::Member(name, parameters) => {
            let method = find(name, parameters.as_deref(), MemberKind::Method, library)?;
            of_member(method, name)?
        }
        ArgumentKind::Number(_) => {
            let hint = "write a method as `Vec.plus`, and a symbol after its type, as `int +`";
            return mistake(written.span, "an operator belongs here", hint);
        }
    };
    if written.is_flipped {
        meaning.is_flipped = true;
        meaning.operands.reverse();
    }
    Ok(meaning)
}

fn on_numbers(type_name: &Word, symbol: &'static str, width: Width) -> Result<Meaning, Mistake> {
    let concrete = match (type_name.text.as_str(), width) {
        ("integral", Width::Narrow) => "int",
        ("integral", Width::Wide) => "long",
        ("floating", Width::Narrow) => "float",
        ("floating", Width::Wide) => "double",
        (other, _) => other,
    };
    let Some((_, own)) = NUMBERS.into_iter().find(|(name, _)| *name == concrete) else {
        return mistake(
            type_name.span,
            format!("`{concrete}` has no operator `{symbol}`"),
            "use int, long, float, double, integral or floating",
        );
    };
    let is_shift = matches!(symbol, "<<" | ">>" | ">>>");
    let second = if is_shift { "I" } else { own };
    Ok(Meaning {
        form: Form::Symbol(symbol),
        is_flipped: false,
        operands: vec![own.into(), second.into()],
        result: own.into(),
    })
}

/// A constant that is to be an operand of the type `wanted`.
fn constant(written: &ArgumentSyntax, wanted: &str, library: &Library) -> Result<Meaning, Mistake> {
    match &written.kind {
        ArgumentKind::Number(text) => Ok(Meaning {
            form: Form::Number(text.clone()),
            is_flipped: false,
            operands: Vec::new(),
            result: wanted.into(),
        }),
        ArgumentKind::Member(name, None) if !written.is_flipped => {
            of_member(find(name, None, MemberKind::Field, library)?, name)
        }
        _ => mistake(
            written.span,
            "a constant belongs here",
            "write a number, or a declared `static final` field",
        ),
    }
}

/// The one declared method with two operands, or static field, that has this name.
fn find<'l>(
    name: &Word,
    parameters: Option<&[TypeName]>,
    kind: MemberKind,
    library: &'l Library,
) -> Result<&'l Declaration, Mistake> {
    let (class, simple) = name.text.rsplit_once('.').unwrap_or(("", &name.text));
    let class = library.class(class);
    let (arity, wanted) = match kind {
        MemberKind::Method => (2, "method with two operands"),
        _ => (0, "static field"),
    };
    let has_parameters = |member: &Declaration, written: &[TypeName]| {
        let descriptors = written.iter().map(|it| library.descriptor(it));
        descriptors.eq(member.parameters.iter().cloned())
    };
    let fitting: Vec<_> = library
        .named(Some(&class), simple)
        .filter(|member| member.kind == kind && member.operand_types().len() == arity)
        .filter(|member| parameters.is_none_or(|written| has_parameters(member, written)))
        .collect();
    match fitting[..] {
        [only] => Ok(only),
        [] => mistake(
            name.span,
            format!("no {wanted} is declared as `{}`", name.text),
            "declare it in this file, and name it with its class; a receiver is an operand",
        ),
        _ => mistake(
            name.span,
            format!("several methods are declared as `{}`", name.text),
            "add the types of its parameters, as in `Vec.times(int)`",
        ),
    }
}

fn of_member(member: &Declaration, name: &Word) -> Result<Meaning, Mistake> {
    if member.callee.behaviour != Behaviour::Pure {
        return mistake(
            name.span,
            format!("`{}` may depend on more than its operands", name.text),
            "only a `pure` method or a `final` field has properties",
        );
    }
    let operands = member.operand_types();
    let is_narrow = |descriptor: &String| ["V", "Z", "B", "C", "S"].contains(&descriptor.as_str());
    if operands.iter().chain([&member.result]).any(is_narrow) {
        return mistake(
            name.span,
            format!("the types of `{}` do not suit an operator", name.text),
            "an operator takes and gives int, long, float, double or a reference",
        );
    }
    Ok(Meaning {
        form: Form::Member(member.callee.number),
        is_flipped: false,
        operands,
        result: member.result.clone(),
    })
}
