//! Resolves a rule's calls, allocations and fields to their declarations.

use super::library::Library;
use super::syntax::{Expr, ExprKind, Word};
use super::typing::{INT, Scope, Typed};
use super::{Mistake, mistake};
use crate::pattern::{Access, Pattern};
use crate::{Declaration, MemberKind};
use pegjava_peg::{Const, Op, Relation, Sort, Ty};

pub(super) fn sort_of_descriptor(descriptor: &str) -> Sort {
    match descriptor {
        "V" => Sort::Token,
        "J" => Sort::Value(Ty::I64),
        "F" => Sort::Value(Ty::F32),
        "D" => Sort::Value(Ty::F64),
        _ if descriptor.len() == 1 => INT,
        _ => Sort::Value(Ty::Ref),
    }
}

/// The JVM's booleans are ints, and a rule's are conditions.
pub(super) fn as_condition(bit: Pattern) -> Pattern {
    Pattern::Node(
        Op::Test(Relation::Ne, Ty::I32),
        vec![bit, Pattern::leaf(Op::Const(Const::I32(0)))],
    )
}

/// The int behind a condition that is a constant, or a boolean member.
pub(super) fn as_bit(condition: &Pattern, library: &Library) -> Option<Pattern> {
    let is_boolean = |number: u32| library.member(number).is_some_and(|it| it.result == "Z");
    match (condition, condition.children()) {
        (Pattern::Node(Op::Case(case), _), _) => {
            Some(Pattern::leaf(Op::Const(Const::I32(1 - *case as i32))))
        }
        (_, [bit @ Pattern::Access(Access::Declared(number), ..), _])
            if *condition == as_condition(bit.clone()) && is_boolean(*number) =>
        {
            Some(bit.clone())
        }
        _ => None,
    }
}

impl Scope<'_> {
    /// The dotted name that `expr` is, unless it starts with a variable.
    fn class_name(&self, expr: &Expr) -> Option<String> {
        match &expr.kind {
            ExprKind::Name(name) => self.find(name).is_none().then(|| name.clone()),
            ExprKind::Field(outer, name) => {
                Some(format!("{}.{}", self.class_name(outer)?, name.text))
                    .filter(|_| self.static_field(outer, name).is_none())
            }
            _ => None,
        }
    }

    fn static_field(&self, class: &Expr, name: &Word) -> Option<&Declaration> {
        let class = self.library.class(&self.class_name(class)?);
        self.library
            .named(Some(&class), &name.text)
            .find(|it| it.kind == MemberKind::Field && it.is_static)
    }

    /// The declared type of a variable or member, as a descriptor.
    fn descriptor_of(&self, pattern: &Pattern) -> Option<String> {
        match *pattern {
            Pattern::Variable(variable) | Pattern::Bind(variable, _) => {
                Some(self.descriptor(&self.parameters[variable].type_name))
            }
            Pattern::Access(Access::Declared(number), ..) => {
                Some(self.library.member(number)?.result.clone())
            }
            _ => None,
        }
    }

    /// `target` is a class or an object.
    pub(super) fn member(
        &self,
        kind: MemberKind,
        target: &Expr,
        name: &Word,
        args: &[Expr],
    ) -> Typed {
        match self.class_name(target) {
            Some(class) => self.choose(kind, name, Some(self.library.class(&class)), None, args),
            None => self.choose(
                kind,
                name,
                None,
                Some(self.checked(target, Sort::Value(Ty::Ref))?),
                args,
            ),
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
        let own: Vec<_> = args
            .iter()
            .map(|arg| self.expression(arg, None))
            .collect::<Result<_, _>>()?;
        let mut fitting = Vec::new();
        let mut misfit = None;
        // The receiver's own class is searched first, since many classes may have a member of one name.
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
                let typed = args
                    .iter()
                    .zip(&own)
                    .zip(&declared.parameters)
                    .map(|((arg, own), wanted)| self.argument(arg, own, wanted));
                match typed.collect::<Result<Vec<_>, _>>() {
                    Ok(patterns) => {
                        let pairs = receiver
                            .iter()
                            .chain(&patterns)
                            .zip(declared.operand_types());
                        let exact = pairs
                            .filter(|(pattern, wanted)| {
                                self.descriptor_of(pattern).as_ref() == Some(wanted)
                            })
                            .count();
                        let unconverted = own
                            .iter()
                            .zip(&patterns)
                            .filter(|(own, pattern)| own.0 == **pattern)
                            .count();
                        fitting.push(((exact, unconverted), declared, patterns));
                    }
                    Err(found) => misfit = Some(found),
                }
            }
            if !fitting.is_empty() {
                break;
            }
        }
        fitting.sort_by_key(|entry| entry.0);
        match (fitting.pop(), fitting.last()) {
            (Some(best), Some(next)) if best.0 == next.0 => mistake(
                name.span,
                format!(
                    "this may be `{}` or `{}`",
                    next.1.origin.message, best.1.origin.message
                ),
                "give the variables the declared types",
            ),
            (Some((_, declared, patterns)), _) => {
                let sort = sort_of_descriptor(&declared.result);
                let call = Pattern::Access(
                    Access::Declared(declared.callee.number),
                    sort,
                    receiver.into_iter().chain(patterns).collect(),
                );
                Ok(if declared.result == "Z" {
                    (as_condition(call), Sort::Gate)
                } else {
                    (call, sort)
                })
            }
            (None, _) => misfit.map_or_else(|| undeclared(kind, name, args.len()), Err),
        }
    }

    fn argument(
        &self,
        arg: &Expr,
        (pattern, sort): &(Pattern, Sort),
        descriptor: &str,
    ) -> Result<Pattern, Mistake> {
        if descriptor == "Z" && *sort == Sort::Gate {
            let wrong = || {
                mistake(
                    arg.span,
                    "a boolean argument must be `true`, `false` or a call",
                    "for a variable, declare it as `int`",
                )
            };
            return as_bit(pattern, self.library).map_or_else(wrong, Ok);
        }
        if *sort == sort_of_descriptor(descriptor) {
            Ok(pattern.clone())
        } else {
            self.checked(arg, sort_of_descriptor(descriptor))
        }
    }
}

fn undeclared<T>(kind: MemberKind, name: &Word, arity: usize) -> Result<T, Mistake> {
    let text = &name.text;
    match kind {
        MemberKind::Field => mistake(
            name.span,
            format!("no field `{text}` is declared"),
            format!("declare it first, as in `field int SomeClass.{text};`"),
        ),
        MemberKind::Method => mistake(
            name.span,
            format!("no such method `{text}` with {arity} arguments is declared"),
            format!("declare it first, as in `method static int SomeClass.{text}(int);`"),
        ),
        _ => mistake(
            name.span,
            format!("no constructor of `{text}` with {arity} arguments is declared"),
            format!("declare it first, as in `constructor {text}(int) pure;`"),
        ),
    }
}
