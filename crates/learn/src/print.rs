//! Writes a [`Rule`] in the rule language.

use crate::operators::Generality;
use crate::proof::Proof;
use crate::rule::Rule;
use crate::term::{Head, Term, Variable};
use crate::theory::{Symbol, Theory};
use pegjava_peg::{Arith, Const, EffectId, Op, Relation, Sort, Ty};
use pegjava_saturate::PRECEDENCE;
use std::collections::BTreeSet;

// How tightly an expression binds. The binary operators take the levels from `BINARY` to below
// `PREFIX`.
const CHOICE: u8 = 0;
const BINARY: u8 = 1;
const PREFIX: u8 = PRECEDENCE.len() as u8 + BINARY;
const POSTFIX: u8 = PREFIX + 1;

const BOOLEAN: &str = "boolean";
const OBJECT: &str = "Object";
const OPERAND: &str = "operand";

/// How a member is written.
pub struct Member {
    /// The name as a rule spells it, such as `Math.abs`, `new Vec` or, after a receiver, `size`.
    pub name: String,
    /// Whether the first operand is written in front of the name.
    pub has_receiver: bool,
    /// Whether the member is written without a list of arguments.
    pub is_field: bool,
    /// The Java types of the operands, starting with the receiver if there is one.
    pub parameters: Vec<String>,
    /// The Java type of the result.
    pub result: String,
}

/// The names and types that only the front end knows.
pub trait Spelling {
    /// How the member that an effect calls or reads is written.
    fn member(&self, id: EffectId) -> Member;

    /// The type of one of the example's parameters.
    fn parameter(&self, position: u32) -> Option<String>;
}

/// A variable or θ that the rule declares. Its name follows from its position.
struct Declared {
    term: Term,
    type_name: String,
}

/// The text of an expression, and how tightly it binds.
struct Printed {
    text: String,
    level: u8,
}

impl Printed {
    fn at(level: u8, text: String) -> Printed {
        Printed { text, level }
    }
}

struct Printer<'p> {
    spelling: &'p dyn Spelling,
    /// The variables and θs in the order of their first mention.
    declared: Vec<Declared>,
    is_over_parameters: bool,
    /// The variables over operators and constants, in the order of their first mention.
    symbols: Vec<Symbol>,
}

fn type_name(sort: Sort) -> &'static str {
    match sort {
        Sort::Value(ty) => ["int", "long", "float", "double", OBJECT][ty as usize],
        Sort::Count => "count",
        _ => BOOLEAN,
    }
}

fn name_of(number: usize) -> String {
    const LETTERS: &[u8] = b"abcdefghjkmnpqrsuvwxyz";
    let letter = LETTERS[number % LETTERS.len()] as char;
    let suffix = "_".repeat(number / LETTERS.len());
    format!("{letter}{suffix}")
}

impl Rule {
    /// The rule's text from its list of variables to its condition, or `None` if the language
    /// cannot say it.
    pub fn text(&self, spelling: &dyn Spelling) -> Option<String> {
        let mut printer = Printer {
            spelling,
            declared: Vec::new(),
            is_over_parameters: self.is_over_parameters,
            symbols: Vec::new(),
        };
        let mut text = printer.equality(&self.left, &self.right)?;
        if let Some(with) = &self.with {
            text += &format!(" with {}", printer.term(with, CHOICE)?);
        }
        let tests = printer.terms(&self.conditions, BINARY)?;

        // The variables are known only now that every term has been printed.
        let mut variables = Vec::new();
        let mut conditions = Vec::new();
        if let Some(generality) = &self.generality {
            variables = printer.symbol_declarations();
            conditions = printer.properties(&generality.theory);
        }
        for (number, Declared { term, type_name }) in printer.declared.iter().enumerate() {
            let name = name_of(number);
            let type_name = if self.is_operand(term) {
                OPERAND
            } else {
                type_name
            };
            let modifier = if is_among(&self.constants, term) {
                "const "
            } else {
                ""
            };
            variables.push(format!("{modifier}{type_name} {name}"));
            if is_among(&self.invariants, term) && term.sort() != Sort::Count {
                conditions.push(format!("invariant({name})"));
            }
        }
        conditions.extend(tests);
        if !conditions.is_empty() {
            text += &format!(" if {}", conditions.join(" && "));
        }
        Some(format!("({}): {text}", variables.join(", ")))
    }

    /// Whether a variable or θ has whatever type the rule's operators take.
    fn is_operand(&self, term: &Term) -> bool {
        let is_free = |generality: &Generality| !generality.typed.contains(term);
        matches!(term.sort(), Sort::Value(_)) && self.generality.as_ref().is_some_and(is_free)
    }
}

fn is_among(variables: &BTreeSet<Variable>, term: &Term) -> bool {
    term.as_variable()
        .is_some_and(|variable| variables.contains(&variable))
}

/// The condition that an int which holds a Java `boolean` stands for.
fn as_condition(bit: &Term) -> Term {
    let operands: Vec<_> = bit.args.iter().map(Term::as_integer).collect();
    match (bit.op(), &operands[..]) {
        (Some(Op::Phi(_)), [_, Some(1), Some(0)]) => bit.args[0].clone(),
        (Some(Op::Phi(_)), [_, Some(0), Some(1)]) => bit.args[0].negated(),
        _ => Term::test(Relation::Ne, bit.clone(), Term::integer(Ty::I32, 0)),
    }
}

/// The text of a constant. Infinities and NaN have none.
fn literal(constant: Const) -> Option<String> {
    if constant.float().is_none_or(f64::is_finite) {
        Some(constant.to_string())
    } else {
        None
    }
}

impl Printer<'_> {
    /// Both sides, which are written as conditions if the left one is a call that returns a
    /// `boolean`.
    fn equality(&mut self, left: &Term, right: &Term) -> Option<String> {
        let mut sides = [left.clone(), right.clone()];
        if self.is_boolean(left) {
            sides = [as_condition(left), as_condition(right)];
        }
        Some(self.terms(&sides, CHOICE)?.join(" => "))
    }

    /// The name of a variable over operators or constants, which is declared at its first mention.
    fn symbol(&mut self, symbol: Symbol) -> String {
        if !self.symbols.contains(&symbol) {
            self.symbols.push(symbol);
        }
        let earlier = self.symbols.iter().take_while(|&&other| other != symbol);
        let alike = earlier.filter(|other| other.is_constant() == symbol.is_constant());
        let stem = if symbol.is_constant() { "c" } else { "op" };
        format!("{stem}{}", alike.count() + 1)
    }

    fn symbol_declarations(&mut self) -> Vec<String> {
        let mut symbols = self.symbols.clone();
        symbols.sort_by_key(|symbol| symbol.is_constant());
        let declaration = |symbol: Symbol| {
            let type_name = if symbol.is_constant() {
                OPERAND
            } else {
                "operator"
            };
            format!("{type_name} {}", self.symbol(symbol))
        };
        symbols.into_iter().map(declaration).collect()
    }

    fn properties(&mut self, theory: &Theory) -> Vec<String> {
        let mut conditions = Vec::new();
        for property in &theory.0 {
            let mut names: Vec<_> = property.symbols.iter().map(|&it| self.symbol(it)).collect();
            // `distributes(f, g, g)` is written `distributes(f, g)`.
            if names.len() == 3 && names[1] == names[2] {
                names.pop();
            }
            conditions.push(format!("{}({})", property.kind.name(), names.join(", ")));
        }
        conditions
    }

    fn position_of(&self, term: &Term) -> Option<usize> {
        self.declared
            .iter()
            .position(|declared| declared.term == *term)
    }

    /// The name of a variable or θ, which is declared at its first mention.
    fn name(&mut self, term: &Term, type_here: &str) -> String {
        let type_name = self
            .parameter_type(term)
            .unwrap_or_else(|| type_here.into());
        let Some(number) = self.position_of(term) else {
            self.declared.push(Declared {
                term: term.clone(),
                type_name,
            });
            return name_of(self.declared.len() - 1);
        };
        // A reference takes its type from the first member that it is given to.
        if self.declared[number].type_name == OBJECT {
            self.declared[number].type_name = type_name;
        }
        name_of(number)
    }

    /// The declared type of the example's parameter, in a rule that is over parameters.
    fn parameter_type(&self, term: &Term) -> Option<String> {
        if !self.is_over_parameters {
            return None;
        }
        let type_name = self.spelling.parameter(term.as_variable()?.number)?;
        // A rule's `boolean` is a condition, and a parameter's is an int.
        if type_name == BOOLEAN {
            None
        } else {
            Some(type_name)
        }
    }

    fn is_boolean(&self, term: &Term) -> bool {
        matches!(term.head, Head::Call(id, _) if self.spelling.member(id).result == BOOLEAN)
    }

    /// The text of a term, in parentheses unless it binds at least as tightly as `least`.
    fn term(&mut self, term: &Term, least: u8) -> Option<String> {
        let Printed { text, level } = match term.head {
            Head::Call(id, _) if self.is_boolean(term) => {
                Printed::at(CHOICE, format!("{} ? 1 : 0", self.call(id, &term.args)?))
            }
            Head::Call(id, _) => Printed::at(POSTFIX, self.call(id, &term.args)?),
            Head::Symbol(symbol) if symbol.is_constant() => {
                Printed::at(POSTFIX, self.symbol(symbol))
            }
            Head::Symbol(symbol) => {
                let name = self.symbol(symbol);
                self.function(&name, &term.args)?
            }
            Head::Op(op) if self.position_of(term).is_none() => self.operator(term, op)?,
            _ => Printed::at(POSTFIX, self.name(term, type_name(term.sort()))),
        };
        Some(if level < least {
            format!("({text})")
        } else {
            text
        })
    }

    fn terms(&mut self, terms: &[Term], least: u8) -> Option<Vec<String>> {
        terms.iter().map(|term| self.term(term, least)).collect()
    }

    fn call(&mut self, id: EffectId, args: &[Term]) -> Option<String> {
        let member = self.spelling.member(id);
        let mut operands = Vec::new();
        for (arg, wanted) in args.iter().zip(&member.parameters) {
            let is_receiver = member.has_receiver && operands.is_empty();
            let level = if is_receiver { POSTFIX } else { CHOICE };
            operands.push(match arg.head {
                _ if wanted == BOOLEAN => self.term(&as_condition(arg), level)?,
                Head::Variable(variable) if variable.sort == Sort::Value(Ty::Ref) => {
                    self.name(arg, wanted)
                }
                _ => self.term(arg, level)?,
            });
        }
        let mut text = member.name;
        if member.has_receiver {
            text = format!("{}.{text}", operands.remove(0));
        }
        if !member.is_field {
            text += &format!("({})", operands.join(", "));
        }
        Some(text)
    }

    fn operator(&mut self, term: &Term, op: Op) -> Option<Printed> {
        let args = &term.args[..];
        match (op, args) {
            (Op::Const(constant), _) => Some(Printed::at(PREFIX, literal(constant)?)),
            (Op::Case(case), _) => Some(Printed::at(POSTFIX, (case == 0).to_string())),
            (Op::Not, _) => self.prefixed("!", args),
            (Op::Phi(Sort::Gate), [_, _, no]) if *no == Term::truth(false) => {
                let conjuncts = self.terms(&args[..2], BINARY)?;
                Some(Printed::at(CHOICE, conjuncts.join(" && ")))
            }
            (Op::Phi(_), [test, yes, no]) => {
                let test = self.term(test, BINARY)?;
                let yes = self.term(yes, BINARY)?;
                let no = self.term(no, CHOICE)?;
                Some(Printed::at(CHOICE, format!("{test} ? {yes} : {no}")))
            }
            (Op::Test(relation, _), _) => self.test(relation, args),
            (Op::Theta(..), [first, _]) => {
                let name = self.name(term, type_name(term.sort()));
                let first = self.term(first, CHOICE)?;
                let next = self.term(&Proof::default().next_of(term, term), CHOICE)?;
                Some(Printed::at(
                    POSTFIX,
                    format!("({name} = theta({first}, {next}))"),
                ))
            }
            (Op::Eval(..), _) => self.function("eval", args),
            (Op::Pass(_), _) => self.function("pass", args),
            (Op::Arith(operator, _), _) => self.arithmetic(operator, args),
            _ => None,
        }
    }

    /// A comparison. One of a `boolean` call with zero is written as the call or its negation.
    fn test(&mut self, relation: Relation, args: &[Term]) -> Option<Printed> {
        if matches!(relation, Relation::Eq | Relation::Ne)
            && let [bit, zero] = args
            && let Head::Call(id, _) = bit.head
            && self.is_boolean(bit)
            && zero.as_integer() == Some(0)
        {
            let negation = if relation == Relation::Eq { "!" } else { "" };
            let call = self.call(id, &bit.args)?;
            return Some(Printed::at(PREFIX, format!("{negation}{call}")));
        }
        self.binary(relation.symbol(), args)
    }

    fn arithmetic(&mut self, operator: Arith, args: &[Term]) -> Option<Printed> {
        match operator {
            Arith::Compare => self.function("compare", args),
            Arith::Neg => self.prefixed("-", args),
            Arith::Convert(to) => {
                self.prefixed(&format!("({}) ", type_name(Sort::Value(to))), args)
            }
            Arith::ToByte => self.prefixed("(byte) ", args),
            Arith::ToChar => self.prefixed("(char) ", args),
            Arith::ToShort => self.prefixed("(short) ", args),
            _ => self.binary(operator.symbol()?, args),
        }
    }

    fn binary(&mut self, symbol: &str, args: &[Term]) -> Option<Printed> {
        let row = PRECEDENCE
            .iter()
            .position(|symbols| symbols.contains(&symbol))?;
        let level = BINARY + row as u8;
        let left = self.term(&args[0], level)?;
        let right = self.term(&args[1], level + 1)?;
        Some(Printed::at(level, format!("{left} {symbol} {right}")))
    }

    fn prefixed(&mut self, prefix: &str, args: &[Term]) -> Option<Printed> {
        let operand = self.term(&args[0], POSTFIX)?;
        Some(Printed::at(PREFIX, format!("{prefix}{operand}")))
    }

    fn function(&mut self, name: &str, args: &[Term]) -> Option<Printed> {
        let operands = self.terms(args, CHOICE)?.join(", ");
        Some(Printed::at(POSTFIX, format!("{name}({operands})")))
    }
}
