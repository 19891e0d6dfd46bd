//! The record of why nodes were equated or replaced.
//!
//! The record is for reports. Its terms are cut short, so it cannot be checked as a proof.

use crate::machine::Symbol;
use crate::{Arith, Const, Op, Relation, Site};
use std::fmt;

/// A node with its operands, as far down as is worth showing.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Term {
    /// An operator and its operands.
    Node(Op, Vec<Term>),
    /// A node by its number.
    Elided(u32),
}

/// One step of an optimization or of a proof.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum ProofStep {
    /// A rule or analysis, such as folding, united two terms.
    Rule {
        /// The name of the rule or analysis.
        name: String,
        /// The term that it matched.
        left: Term,
        /// The term that it made equal.
        right: Term,
    },
    /// In every iteration, `count` variables of the two sides equal `unknown`: they all start at
    /// `first`, and each way round the loop keeps them equal.
    Induction {
        /// The name that the proof gave their common value.
        unknown: Term,
        /// Their value when the loop is entered.
        first: Term,
        /// How many variables share the value.
        count: usize,
    },
    /// An effect that changes nothing and cannot throw was passed over, with this result.
    Skipped(Site, Option<Term>),
    /// In every iteration a variable equals this term over the others.
    Related {
        /// The name that the proof gave the variable.
        unknown: Term,
        /// What it equals.
        term: Term,
    },
    /// A loop that ends and does nothing observable was replaced by its closed forms.
    PassedLoop(Site),
    /// Two terms are the same polynomial.
    Algebra(Term, Term),
    /// The SAT solver has shown two terms equal on this path.
    Solver(Term, Term),
    /// A condition holds in every iteration: it does on entry, and each way round keeps it.
    Invariant(Term),
    /// No run takes this path, since the SAT solver has refuted its conditions.
    Impossible(Site),
    /// A store was matched out of its order, with stores that it commutes with in between.
    MovedStore(Site),
    /// A claim of a refinement proof holds on this path. The flag says that the SAT solver was needed.
    Claim(bool, Term),
    /// In every iteration a variable of the second side refines this term of the first.
    Defined(Term),
}

impl Term {
    const DEPTH: usize = 4;

    /// The term of the node `root`. `node` gives the operator and the operands of a number.
    pub fn unfold(root: u32, node: &impl Fn(u32) -> (Op, Vec<u32>)) -> Term {
        Term::unfold_to(root, Term::DEPTH, node)
    }

    fn unfold_to(number: u32, depth: usize, node: &impl Fn(u32) -> (Op, Vec<u32>)) -> Term {
        let (op, args) = node(number);
        let is_inner_token = depth < Term::DEPTH && op.sort() == crate::Sort::Token;
        if !args.is_empty() && (depth == 0 || is_inner_token) {
            return Term::Elided(number);
        }
        let operands = args
            .into_iter()
            .map(|arg| Term::unfold_to(arg, depth - 1, node));
        Term::Node(op, operands.collect())
    }
}

impl Arith {
    /// Java's symbol, for a binary operator that has one.
    pub fn symbol(self) -> Option<&'static str> {
        Some(match self {
            Arith::Add => "+",
            Arith::Sub => "-",
            Arith::Mul => "*",
            Arith::Div => "/",
            Arith::Rem => "%",
            Arith::Shl => "<<",
            Arith::Shr => ">>",
            Arith::Ushr => ">>>",
            Arith::And => "&",
            Arith::Or => "|",
            Arith::Xor => "^",
            _ => return None,
        })
    }
}

impl Relation {
    /// Java's symbol for the relation.
    pub fn symbol(self) -> &'static str {
        ["==", "!=", "<", ">=", ">", "<="][self as usize]
    }
}

impl fmt::Display for Const {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Const::I32(value) => write!(out, "{value}"),
            Const::I64(value) => write!(out, "{value}L"),
            Const::F32(bits) => write!(out, "{:?}f", f32::from_bits(bits)),
            Const::F64(bits) => write!(out, "{:?}", f64::from_bits(bits)),
            Const::Null => write!(out, "null"),
            Const::Text(id) => write!(out, "{id:?}"),
        }
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let spelled = format!("{self:?}").to_lowercase();
        out.write_str(&spelled.replace(['(', ')', ',', ' '], ""))
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (op, args) = match self {
            Term::Elided(number) => return write!(out, "n{number}"),
            Term::Node(op, args) => (*op, &args[..]),
        };
        let name = match (op, args) {
            (Op::Const(constant), _) => return write!(out, "{constant}"),
            (Op::Param(position, _), _) => return write!(out, "arg{position}"),
            (Op::Opaque(number, _), _) => return write!(out, "x{number}"),
            (Op::Case(case @ 0..2), _) => return write!(out, "{}", case == 0),
            (Op::Case(case), _) => return write!(out, "case {case}"),
            (Op::Val(_), [instruction]) => return write!(out, "{instruction}"),
            (Op::Test(relation, _), [left, right]) => {
                return write!(out, "({left} {} {right})", relation.symbol());
            }
            (Op::Phi(_), [test, yes, no]) => return write!(out, "({test} ? {yes} : {no})"),
            (Op::Arith(operator, _), _) => match (operator.symbol(), args) {
                (Some(symbol), [left, right]) => return write!(out, "({left} {symbol} {right})"),
                _ => format!("{operator:?}"),
            },
            (Op::Effect { id, .. }, _) => format!("{id:?}"),
            (Op::Apply(symbol, _), []) => return write!(out, "{symbol}"),
            (Op::Apply(symbol, _), _) => symbol.to_string(),
            _ => format!("{op:?}")
                .split('(')
                .next()
                .unwrap_or_default()
                .to_lowercase(),
        };
        let operands: Vec<_> = args.iter().map(Term::to_string).collect();
        write!(out, "{name}({})", operands.join(", "))
    }
}

impl fmt::Display for Site {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "instruction {}", self.index)?;
        if let Some(line) = self.line {
            write!(out, ", line {line}")?;
        }
        Ok(())
    }
}

impl fmt::Display for ProofStep {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            ProofStep::Rule { name, left, right } => write!(out, "{name}: {left} = {right}"),
            ProofStep::Induction {
                unknown,
                first,
                count,
            } => {
                write!(
                    out,
                    "induction: {count} variables start at {first} and stay equal, as {unknown}"
                )
            }
            ProofStep::Related { unknown, term } => {
                write!(out, "induction: {unknown} stays {term}")
            }
            ProofStep::PassedLoop(site) => {
                write!(out, "closed form: the loop at {site} ends, and only counts")
            }
            ProofStep::Algebra(left, right) => write!(out, "algebra: {left} = {right}"),
            ProofStep::Solver(left, right) => write!(out, "solver: {left} = {right}"),
            ProofStep::Defined(term) => write!(out, "induction: a variable stays {term}"),
            ProofStep::Claim(true, claim) => write!(out, "solver: {claim}"),
            ProofStep::Claim(false, claim) => write!(out, "on this path: {claim}"),
            ProofStep::Invariant(condition) => write!(out, "invariant: {condition}"),
            ProofStep::Impossible(site) => write!(out, "solver: no run takes this path to {site}"),
            ProofStep::MovedStore(site) => {
                write!(out, "moved store: {site} commutes with those it passes")
            }
            ProofStep::Skipped(site, Some(result)) => {
                write!(out, "no effect: {site} yields {result}")
            }
            ProofStep::Skipped(site, None) => write!(out, "no effect: {site}"),
        }
    }
}
