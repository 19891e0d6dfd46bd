//! Writes a [`Rule`] in the rule language.

use crate::proof::Proof;
use crate::term::{Head, Variable};
use crate::{Rule, Term};
use pegjava_peg::{Arith, Const, EffectId, Op, Relation, Sort, Ty};
use pegjava_saturate::PRECEDENCE;
use std::collections::BTreeSet;

const CHOICE: u8 = 0;
const PREFIX: u8 = PRECEDENCE.len() as u8 + 1;
const POSTFIX: u8 = PREFIX + 1;

/// How a member is written.
pub struct Member {
    /// Such as `Math.abs`, `new Vec` or, after a receiver, `size`.
    pub name: String,
    pub has_receiver: bool,
    pub is_field: bool,
    /// The types of its operands and of its result.
    pub parameters: Vec<String>,
    pub result: String,
}

/// What only the front end knows.
pub trait Spelling {
    fn member(&self, id: EffectId) -> Member;

    /// The type of one of the example's parameters.
    fn parameter(&self, position: u32) -> Option<String>;
}

struct Printer<'p> {
    spelling: &'p dyn Spelling,
    /// The variables and θs in the order of their first mention, each with its type.
    named: Vec<(Term, String)>,
    is_over_parameters: bool,
}

fn type_name(sort: Sort) -> &'static str {
    match sort {
        Sort::Value(ty) => ["int", "long", "float", "double", "Object"][ty as usize],
        Sort::Count => "count",
        _ => "boolean",
    }
}

fn name_of(number: usize) -> String {
    const LETTERS: &[u8] = b"abcdefghjkmnpqrsuvwxyz";
    format!(
        "{}{}",
        LETTERS[number % LETTERS.len()] as char,
        "_".repeat(number / LETTERS.len())
    )
}

impl Rule {
    /// From the list of variables to the condition. `None` if the language cannot say it.
    pub fn text(&self, spelling: &dyn Spelling) -> Option<String> {
        let mut printer = Printer {
            spelling,
            named: Vec::new(),
            is_over_parameters: self.is_over_parameters,
        };
        let is_boolean = printer.is_boolean(&self.left);
        let sides = [&self.left, &self.right].map(|side| {
            if is_boolean {
                as_condition(side)
            } else {
                side.clone()
            }
        });
        let mut text = format!(
            "{} => {}",
            printer.term(&sides[0], CHOICE)?,
            printer.term(&sides[1], CHOICE)?
        );
        if let Some(with) = &self.with {
            text += &format!(" with {}", printer.term(with, CHOICE)?);
        }
        let conditions = self
            .conditions
            .iter()
            .map(|condition| printer.term(condition, 1))
            .collect::<Option<Vec<_>>>()?;
        let is_among = |set: &BTreeSet<Variable>, term: &Term| matches!(term.head, Head::Variable(it) if set.contains(&it));
        let named = || {
            printer
                .named
                .iter()
                .enumerate()
                .map(|(number, it)| (name_of(number), &it.0, &it.1))
        };
        let modifier = |term: &Term| {
            if is_among(&self.constants, term) {
                "const "
            } else {
                ""
            }
        };
        let variables: Vec<_> = named()
            .map(|(name, term, ty)| format!("{}{ty} {name}", modifier(term)))
            .collect();
        let invariants =
            named().filter(|it| is_among(&self.invariants, it.1) && it.1.sort() != Sort::Count);
        let conditions: Vec<_> = invariants
            .map(|it| format!("invariant({})", it.0))
            .chain(conditions)
            .collect();
        let condition = if conditions.is_empty() {
            String::new()
        } else {
            format!(" if {}", conditions.join(" && "))
        };
        Some(format!("({}): {text}{condition}", variables.join(", ")))
    }
}

fn as_condition(bit: &Term) -> Term {
    match (
        bit.op(),
        bit.args
            .iter()
            .map(Term::as_integer)
            .collect::<Vec<_>>()
            .as_slice(),
    ) {
        (Some(Op::Phi(_)), [_, Some(1), Some(0)]) => bit.args[0].clone(),
        (Some(Op::Phi(_)), [_, Some(0), Some(1)]) => bit.args[0].negated(),
        _ => Term::test(Relation::Ne, bit.clone(), Term::integer(Ty::I32, 0)),
    }
}

fn literal(constant: Const) -> Option<String> {
    constant
        .float()
        .is_none_or(f64::is_finite)
        .then(|| constant.to_string())
}

impl Printer<'_> {
    fn name(&mut self, term: &Term, written_type: &str) -> String {
        let declared_type = match term.head {
            Head::Variable(variable) if self.is_over_parameters => {
                self.spelling.parameter(variable.number)
            }
            _ => None,
        };
        // A rule's `boolean` is a condition, and a parameter's is an int.
        let written_type = declared_type
            .as_deref()
            .filter(|&it| it != "boolean")
            .unwrap_or(written_type);
        let number = self
            .named
            .iter()
            .position(|it| it.0 == *term)
            .unwrap_or(self.named.len());
        self.named
            .extend((number == self.named.len()).then(|| (term.clone(), written_type.into())));
        // A reference takes its type from the first member that it is given to.
        if self.named[number].1 == "Object" {
            self.named[number].1 = written_type.into();
        }
        name_of(number)
    }

    fn binary(&mut self, symbol: &str, args: &[Term]) -> Option<(String, u8)> {
        let level = 1 + PRECEDENCE
            .iter()
            .position(|symbols| symbols.contains(&symbol))? as u8;
        Some((
            format!(
                "{} {symbol} {}",
                self.term(&args[0], level)?,
                self.term(&args[1], level + 1)?
            ),
            level,
        ))
    }

    fn call(&mut self, id: EffectId, args: &[Term]) -> Option<String> {
        let member = self.spelling.member(id);
        let mut operands = Vec::new();
        for (arg, wanted) in args.iter().zip(&member.parameters) {
            let level = if member.has_receiver && operands.is_empty() {
                POSTFIX
            } else {
                CHOICE
            };
            operands.push(match arg.head {
                _ if wanted == "boolean" => self.term(&as_condition(arg), level)?,
                Head::Variable(it) if it.sort == Sort::Value(Ty::Ref) => self.name(arg, wanted),
                _ => self.term(arg, level)?,
            });
        }
        let receiver = if member.has_receiver {
            operands.remove(0) + "."
        } else {
            String::new()
        };
        Some(if member.is_field {
            receiver + &member.name
        } else {
            format!("{receiver}{}({})", member.name, operands.join(", "))
        })
    }

    fn is_boolean(&self, term: &Term) -> bool {
        matches!(term.head, Head::Call(id, _) if self.spelling.member(id).result == "boolean")
    }

    /// In parentheses, unless it binds at least as tightly as `least`.
    fn term(&mut self, term: &Term, least: u8) -> Option<String> {
        let (text, level) = match term.head {
            Head::Call(id, _) if self.is_boolean(term) => {
                (format!("{} ? 1 : 0", self.call(id, &term.args)?), CHOICE)
            }
            Head::Call(id, _) => (self.call(id, &term.args)?, POSTFIX),
            Head::Op(op) if self.named.iter().all(|it| it.0 != *term) => {
                self.node(term, op, &term.args)?
            }
            _ => (self.name(term, type_name(term.sort())), POSTFIX),
        };
        Some(if level < least {
            format!("({text})")
        } else {
            text
        })
    }

    fn node(&mut self, term: &Term, op: Op, args: &[Term]) -> Option<(String, u8)> {
        let function = |this: &mut Self, name: &str| {
            let args = args
                .iter()
                .map(|arg| this.term(arg, CHOICE))
                .collect::<Option<Vec<_>>>()?;
            Some((format!("{name}({})", args.join(", ")), POSTFIX))
        };
        let prefixed = |this: &mut Self, prefix: &str| {
            Some((format!("{prefix}{}", this.term(&args[0], POSTFIX)?), PREFIX))
        };
        match (op, args) {
            (Op::Phi(Sort::Gate), [first, second, no]) if *no == Term::truth(false) => Some((
                format!("{} && {}", self.term(first, 1)?, self.term(second, 1)?),
                CHOICE,
            )),
            (Op::Const(constant), _) => Some((literal(constant)?, PREFIX)),
            (Op::Case(case), _) => Some(((case == 0).to_string(), POSTFIX)),
            (Op::Not, _) => prefixed(self, "!"),
            (Op::Phi(_), [test, yes, no]) => Some((
                format!(
                    "{} ? {} : {}",
                    self.term(test, 1)?,
                    self.term(yes, 1)?,
                    self.term(no, CHOICE)?
                ),
                CHOICE,
            )),
            (
                Op::Test(relation @ (Relation::Eq | Relation::Ne), _),
                [
                    bit @ Term {
                        head: Head::Call(id, _),
                        args,
                        ..
                    },
                    zero,
                ],
            ) if self.is_boolean(bit) && zero.as_integer() == Some(0) => Some((
                format!(
                    "{}{}",
                    if relation == Relation::Eq { "!" } else { "" },
                    self.call(*id, args)?
                ),
                PREFIX,
            )),
            (Op::Test(relation, _), _) => self.binary(relation.symbol(), args),
            (Op::Theta(..), [first, _]) => {
                let name = self.name(term, type_name(term.sort()));
                Some((
                    format!(
                        "({name} = theta({}, {}))",
                        self.term(first, CHOICE)?,
                        self.term(&Proof::default().next_of(term, term), CHOICE)?
                    ),
                    POSTFIX,
                ))
            }
            (Op::Eval(..), _) => function(self, "eval"),
            (Op::Pass(_), _) => function(self, "pass"),
            (Op::Arith(Arith::Compare, _), _) => function(self, "compare"),
            (Op::Arith(Arith::Neg, _), _) => prefixed(self, "-"),
            (Op::Arith(Arith::Convert(to), _), _) => {
                prefixed(self, &format!("({}) ", type_name(Sort::Value(to))))
            }
            (Op::Arith(Arith::ToByte, _), _) => prefixed(self, "(byte) "),
            (Op::Arith(Arith::ToChar, _), _) => prefixed(self, "(char) "),
            (Op::Arith(Arith::ToShort, _), _) => prefixed(self, "(short) "),
            (Op::Arith(operator, _), _) => self.binary(operator.symbol()?, args),
            _ => None,
        }
    }
}
