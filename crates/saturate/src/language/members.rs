//! Resolves a rule's calls, allocations and fields to their declarations.
//!
//! Overloads are told apart by the declared types of the arguments. A tie is a mistake, so a rule
//! never means one of two members by chance.

use super::booleans::as_condition;
use super::mistake::{Mistake, mistake};
use super::scope::{INT, REF, Scope, Typed};
use super::syntax::{Expr, ExprKind, Word};
use crate::declaration::{Declaration, MemberKind};
use crate::pattern::{Access, Pattern};
use pegjava_peg::{Const, Op, Sort, Ty};

/// A declaration that a call may mean.
struct Overload<'l> {
    declared: &'l Declaration,
    /// The arguments, converted to the declared parameters.
    patterns: Vec<Pattern>,
    fit: Fit,
}

/// How well a call suits a declaration. The greater is the better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    /// How many operands have exactly the declared type.
    exact: usize,
    /// How many arguments needed no conversion.
    unconverted: usize,
}

/// An argument as written, and what it is where nothing is expected of it.
struct Argument<'e> {
    written: &'e Expr,
    pattern: Pattern,
    sort: Sort,
}

impl Argument<'_> {
    /// Its type in Java, if it is neither a variable nor a member, and yet the type is plain.
    fn plain_type(&self) -> Option<String> {
        let descriptor = match &self.written.kind {
            _ if self.sort == Sort::Gate => "Z",
            ExprKind::Character(_) => "C",
            ExprKind::Cast(target, _) if target.name.text == "char" => "C",
            ExprKind::Cast(target, _) if target.name.text == "byte" => "B",
            ExprKind::Cast(target, _) if target.name.text == "short" => "S",
            _ if self.sort == INT => "I",
            _ => return None,
        };
        Some(descriptor.into())
    }
}

fn sort_of_descriptor(descriptor: &str) -> Sort {
    match descriptor {
        "V" => Sort::Token,
        "J" => Sort::Value(Ty::I64),
        "F" => Sort::Value(Ty::F32),
        "D" => Sort::Value(Ty::F64),
        _ if descriptor.len() == 1 => INT,
        _ => REF,
    }
}

/// The use of a member. One that gives a boolean is a condition.
fn use_of(declared: &Declaration, operands: Vec<Pattern>) -> (Pattern, Sort) {
    let sort = sort_of_descriptor(&declared.result);
    let call = Pattern::Access(Access::Declared(declared.callee.number), sort, operands);
    if declared.result == "Z" {
        return (as_condition(call), Sort::Gate);
    }
    (call, sort)
}

impl Scope<'_> {
    /// The dotted name that `expr` is, unless it starts with a variable.
    fn class_name(&self, expr: &Expr) -> Option<String> {
        match &expr.kind {
            ExprKind::Name(name) if self.find(name).is_none() => Some(name.clone()),
            ExprKind::Field(outer, name) => {
                let outer = self.class_name(outer)?;
                if self.has_static_field(&outer, name) {
                    return None;
                }
                Some(format!("{outer}.{}", name.text))
            }
            _ => None,
        }
    }

    fn has_static_field(&self, class: &str, name: &Word) -> bool {
        let class = self.library.class(class);
        self.library
            .named(Some(&class), &name.text)
            .any(|member| member.kind == MemberKind::Field && member.is_static)
    }

    /// The declared type of a variable or member, as a descriptor.
    pub(super) fn descriptor_of(&self, pattern: &Pattern) -> Option<String> {
        match *pattern {
            Pattern::Variable(variable) | Pattern::Bind(variable, _) => {
                Some(self.descriptor(&self.parameters[variable].type_name))
            }
            Pattern::Access(Access::Declared(number), ..) => {
                Some(self.library.member(number)?.result.clone())
            }
            Pattern::Node(Op::Const(Const::Text(_)), _) => Some("Ljava/lang/String;".into()),
            _ => None,
        }
    }

    /// A string, a class literal, or a cast to or a test for a class. `None` for anything else.
    pub(super) fn implicit_member(&self, expr: &Expr) -> Option<Typed> {
        let implicit = self
            .library
            .implicit_of(expr, |name| self.find(name).is_some())?;
        let declared = self
            .library
            .member(*self.library.implicit.get(&implicit)?)?;
        if declared.kind == MemberKind::Text {
            let text = Op::Const(Const::Text(declared.text_id()));
            return Some(Ok((Pattern::leaf(text), REF)));
        }
        let operands = expr.children().into_iter().map(|it| self.checked(it, REF));
        Some(
            operands
                .collect::<Result<_, _>>()
                .map(|operands| use_of(declared, operands)),
        )
    }

    /// A call or a read of a field. `target` is a class or an object.
    pub(super) fn member(
        &self,
        kind: MemberKind,
        target: &Expr,
        name: &Word,
        args: &[Expr],
    ) -> Typed {
        match self.class_name(target) {
            Some(class) => self.choose(kind, name, Some(self.library.class(&class)), None, args),
            None => self.choose(kind, name, None, Some(self.checked(target, REF)?), args),
        }
    }

    pub(super) fn construction(&self, class: &Word, args: &[Expr]) -> Typed {
        self.choose(
            MemberKind::Constructor,
            class,
            Some(self.library.class(&class.text)),
            None,
            args,
        )
    }

    /// The use of the declaration that suits the receiver and the arguments best.
    fn choose(
        &self,
        kind: MemberKind,
        name: &Word,
        class: Option<String>,
        receiver: Option<Pattern>,
        args: &[Expr],
    ) -> Typed {
        let member_name = if kind == MemberKind::Constructor {
            "<init>"
        } else {
            &name.text
        };
        let is_callable = |it: &&Declaration| {
            it.kind == kind
                && it.has_receiver() == receiver.is_some()
                && it.parameters.len() == args.len()
        };
        // Each argument is typed once, since calls nest.
        let mut arguments = Vec::new();
        for written in args {
            let (pattern, sort) = self.expression(written, None)?;
            arguments.push(Argument {
                written,
                pattern,
                sort,
            });
        }
        let mut fitting = Vec::new();
        let mut misfit = None;
        // The receiver's own class is searched first, since many may have a member of one name.
        let receivers_type = receiver
            .as_ref()
            .and_then(|it| self.descriptor_of(it))
            .unwrap_or_default();
        let receivers_class = receivers_type
            .strip_prefix('L')
            .and_then(|it| it.strip_suffix(';'));
        for owner in receivers_class
            .map(Some)
            .into_iter()
            .chain([class.as_deref()])
        {
            for declared in self.library.named(owner, member_name).filter(is_callable) {
                match self.overload(declared, receiver.as_ref(), &arguments) {
                    Ok(overload) => fitting.push(overload),
                    Err(found) => misfit = Some(found),
                }
            }
            if !fitting.is_empty() {
                break;
            }
        }
        fitting.sort_by_key(|overload| overload.fit);
        let Some(best) = fitting.pop() else {
            return misfit.map_or_else(|| undeclared(kind, name, args.len()), Err);
        };
        if let Some(next) = fitting.last()
            && next.fit == best.fit
        {
            let message = format!(
                "this may be `{}` or `{}`",
                next.declared.origin.message, best.declared.origin.message
            );
            return mistake(name.span, message, "give the variables the declared types");
        }
        let operands = receiver.into_iter().chain(best.patterns).collect();
        Ok(use_of(best.declared, operands))
    }

    /// Passes the arguments to one declaration, or says why that cannot take them.
    fn overload<'l>(
        &self,
        declared: &'l Declaration,
        receiver: Option<&Pattern>,
        arguments: &[Argument],
    ) -> Result<Overload<'l>, Mistake> {
        let mut patterns = Vec::new();
        let mut unconverted = 0;
        for (argument, wanted) in arguments.iter().zip(&declared.parameters) {
            let pattern = self.converted(argument, wanted)?;
            unconverted += usize::from(pattern == argument.pattern);
            patterns.push(pattern);
        }
        let mut given: Vec<_> = receiver
            .into_iter()
            .map(|it| self.descriptor_of(it))
            .collect();
        for (argument, pattern) in arguments.iter().zip(&patterns) {
            given.push(
                self.descriptor_of(pattern)
                    .or_else(|| argument.plain_type()),
            );
        }
        let exact = given
            .into_iter()
            .zip(declared.operand_types())
            .filter(|(own, wanted)| own.as_ref() == Some(wanted))
            .count();
        Ok(Overload {
            declared,
            patterns,
            fit: Fit { exact, unconverted },
        })
    }

    /// An argument as a parameter with this descriptor takes it.
    fn converted(&self, argument: &Argument, descriptor: &str) -> Result<Pattern, Mistake> {
        if descriptor == "Z" && argument.sort == Sort::Gate {
            return Ok(self.to_bit(&argument.pattern));
        }
        let wanted = sort_of_descriptor(descriptor);
        if argument.sort == wanted {
            return Ok(argument.pattern.clone());
        }
        self.checked(argument.written, wanted)
    }
}

fn undeclared<T>(kind: MemberKind, name: &Word, arity: usize) -> Result<T, Mistake> {
    let text = &name.text;
    match kind {
        MemberKind::Field => mistake(
            name.span,
            format!("no field `{text}` is declared"),
            format!(
                "declare it first, as in `field int SomeClass.{text};`, with `static` if it is"
            ),
        ),
        MemberKind::Method => mistake(
            name.span,
            format!("no such method `{text}` with {arity} arguments is declared"),
            format!(
                "declare it first, as in `method int SomeClass.{text}(int);`, with `static` if it is"
            ),
        ),
        _ => mistake(
            name.span,
            format!("no constructor of `{text}` with {arity} arguments is declared"),
            format!("declare it first, as in `constructor {text}(int) pure;`"),
        ),
    }
}
