//! Turns the operators of a rule into variables, where a proof needs only some of their properties.
//!
//! The operators are replaced by functions of which nothing is known but a [`Theory`], and the rule
//! is proved again. The theory starts with all the properties that the example's operators have,
//! and loses each that the proof can do without. A rule whose proof needs more, such as a negation
//! or the value of a constant, keeps its operators.

use crate::rule::Rule;
use crate::search::Search;
use crate::term::{Head, Term, Variable};
use crate::theory::{Property, Symbol, Theory};
use pegjava_peg::{Arith, Op, Sort, Ty};
use pegjava_saturate::PropertyKind;
use std::cell::Cell;
use std::collections::BTreeSet;

/// A left side with more operators has more spellings than the matcher tries.
const MOST_OPERATORS_LEFT: usize = 6;
const MOST_SYMBOLS: usize = 3;
/// The most applications of one operator whose operands are tried in both orders.
const MOST_EXCHANGED: usize = 6;
const FUEL_PER_PROOF: usize = 5000;

/// What a rule asks of its variables over operators.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Generality {
    pub theory: Theory,
    /// The variables and θs that some operator of Java's takes, and which so keep their types.
    pub typed: BTreeSet<Term>,
}

/// A rule that is being generalized.
#[derive(Clone)]
struct Candidate<'c> {
    rule: &'c Rule,
    sides: [Term; 2],
    theory: Theory,
}

/// The rule over operators that `rule` is an instance of, if there is one.
pub(crate) fn over_operators(rule: &Rule) -> Option<Rule> {
    let is_binary = |part: &&Term| matches!(part.op(), Some(Op::Arith(..) | Op::Test(..)));
    let operators = rule.left.parts().into_iter().filter(is_binary).count();
    let has_more = rule.with.is_some() || !rule.conditions.is_empty();
    if has_more || rule.calls().next().is_some() || operators > MOST_OPERATORS_LEFT {
        return None;
    }
    let mut typed = BTreeSet::new();
    let left = abstracted(&rule.left, &mut typed)?;
    let right = abstracted(&rule.right, &mut typed)?;
    let sides = [left, right];
    let symbols = symbols_of(&sides);
    let operators = symbols.iter().filter(|it| !it.is_constant()).count();
    if !(1..=MOST_SYMBOLS).contains(&operators) {
        return None;
    }
    let mut candidate = Candidate {
        rule,
        sides,
        theory: Theory::of(&symbols),
    };
    if !candidate.is_proved() {
        return None;
    }
    candidate.drop_properties();
    if !symbols.iter().all(|&it| candidate.theory.speaks_of(it)) {
        return None;
    }
    let Candidate { sides, theory, .. } = candidate.with_sums_apart().unwrap_or(candidate);
    let [left, right] = sides;
    Some(Rule {
        left,
        right,
        generality: Some(Generality { theory, typed }),
        ..rule.clone()
    })
}

fn symbols_of(sides: &[Term]) -> BTreeSet<Symbol> {
    let parts = sides.iter().flat_map(Term::parts);
    parts.filter_map(Term::as_symbol).collect()
}

fn may_vary(operator: Arith, ty: Ty) -> bool {
    ty.is_integer() && operator.symbol().is_some() && !matches!(operator, Arith::Div | Arith::Rem)
}

/// The term with symbols for its operators and constants, from the top down to the first operator
/// that stays. All below that goes into `typed`. It is `None` if a θ has parts of both kinds.
fn abstracted(term: &Term, typed: &mut BTreeSet<Term>) -> Option<Term> {
    let head = match (term.op(), term.integer_type()) {
        (Some(Op::Arith(operator, ty)), _) if may_vary(operator, ty) => {
            Head::Symbol(Symbol::Operator(operator, ty))
        }
        (Some(Op::Const(constant)), Some(ty)) => {
            Head::Symbol(Symbol::Constant(constant.integer()?, ty))
        }
        (None | Some(Op::Theta(..) | Op::Eval(..) | Op::Phi(Sort::Value(_))), _) => term.head,
        _ if term.is_closed() => {
            typed.extend(term.parts().into_iter().cloned());
            return Some(term.clone());
        }
        _ => return None,
    };
    let args = term.args.iter().map(|arg| abstracted(arg, typed));
    let mut args: Vec<_> = args.collect::<Option<_>>()?;
    // A library's counter is written `p.plus(step)`, however the example orders its sum.
    if matches!(term.op(), Some(Op::Arith(operator, _)) if operator.is_commutative()) {
        args.sort_by_key(|arg| !matches!(arg.head, Head::Own(..)));
    }
    Some(Term::new(head, args))
}

/// The term with the operands of some of its parts exchanged.
fn exchanged(term: &Term, parts: &[&Term]) -> Term {
    let mut copy = term.with_args(|arg| exchanged(arg, parts));
    if parts.contains(&term) {
        copy.args.reverse();
    }
    copy
}

fn renamed(term: &Term, old: Symbol, new: Symbol) -> Term {
    let mut copy = term.with_args(|arg| renamed(arg, old, new));
    if term.as_symbol() == Some(old) {
        copy.head = Head::Symbol(new);
    }
    copy
}

impl<'c> Candidate<'c> {
    fn is_proved(&self) -> bool {
        let Rule {
            invariants,
            constants,
            ..
        } = self.rule;
        // The rule lets each variable vary, unless it says otherwise.
        let mut loosen = |part: &Term| {
            let variable = part.as_variable()?;
            let is_fixed = invariants.contains(&variable) || constants.contains(&variable);
            let varies_in = if is_fixed { 0 } else { u64::MAX };
            let head = Head::Variable(Variable {
                varies_in,
                ..variable
            });
            Some(Term::new(head, Vec::new()))
        };
        let sides = self.sides.each_ref().map(|it| it.rewritten(&mut loosen));
        let search = Search {
            first_right: 0,
            fuel: &Cell::new(FUEL_PER_PROOF),
            theory: Some(&self.theory),
        };
        search.prove(sides.each_ref()).is_some()
    }

    /// Leaves out each property that the proof can do without.
    fn drop_properties(&mut self) {
        // Commutativity goes first, so that it does not depend on how the example is spelled.
        let mut properties = Vec::from_iter(self.theory.0.clone());
        properties.sort_by_key(|it| it.kind != PropertyKind::Commutative);
        for property in properties {
            let mut weaker = self.clone();
            weaker.theory.0.remove(&property);
            if weaker.is_proved() {
                *self = weaker;
            } else if property.kind == PropertyKind::Commutative
                && let Some(respelled) = weaker.respelled(property.symbols[0])
            {
                *self = respelled;
            }
        }
    }

    /// A spelling that is proved. The example's operator is commutative, so every order of its
    /// operands gives the same instance.
    fn respelled(&self, operator: Symbol) -> Option<Candidate<'c>> {
        let parts = self.sides.iter().flat_map(Term::parts);
        let applications: BTreeSet<_> = parts
            .filter(|it| it.as_symbol() == Some(operator))
            .collect();
        if applications.len() > MOST_EXCHANGED {
            return None;
        }
        let spelling = |choice: u32| {
            let numbered = applications.iter().enumerate();
            let chosen = numbered.filter(|(number, _)| choice >> number & 1 == 1);
            let chosen: Vec<_> = chosen.map(|(_, &part)| part).collect();
            Candidate {
                sides: self.sides.each_ref().map(|it| exchanged(it, &chosen)),
                ..self.clone()
            }
        };
        (1..1 << applications.len())
            .map(spelling)
            .find(Candidate::is_proved)
    }

    /// The rule with one operator for the sum of operands, and another for the sum of products, if
    /// the proof never takes the two to be the same.
    fn with_sums_apart(&self) -> Option<Candidate<'c>> {
        let mut properties = self.theory.0.iter();
        let distribution = properties.find(|it| it.kind == PropertyKind::Distributes)?;
        let sum @ Symbol::Operator(operator, ty) = distribution.symbols[1] else {
            return None;
        };
        let mut theory = self.theory.clone();
        theory.0.remove(distribution);
        if theory.speaks_of(sum) {
            return None;
        }
        let twin = Symbol::Twin(operator, ty);
        theory.0.insert(Property {
            kind: PropertyKind::Distributes,
            symbols: vec![distribution.symbols[0], sum, twin],
        });
        let with_twin_on = |side: usize| {
            let mut sides = self.sides.clone();
            sides[side] = renamed(&sides[side], sum, twin);
            Candidate {
                rule: self.rule,
                sides,
                theory: theory.clone(),
            }
        };
        (0..2).map(with_twin_on).find(Candidate::is_proved)
    }
}
