//! Operators of which only some properties are known, and what follows from those.

use crate::proof::Proof;
use crate::term::{Head, Term};
use pegjava_peg::{Arith, Ty};
use pegjava_saturate::PropertyKind::{self, Associative, Commutative, Distributes, Identity, Zero};
use std::collections::BTreeSet;

/// A variable over operators or constants. It is named by what the example has in its place, but
/// no proof looks at that.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Symbol {
    Operator(Arith, Ty),
    /// A second variable for the same operator.
    Twin(Arith, Ty),
    Constant(i64, Ty),
}

/// A property, with its arguments as the rule language orders them.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Property {
    pub kind: PropertyKind,
    pub symbols: Vec<Symbol>,
}

/// All that a proof may assume of some symbols.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Theory(pub BTreeSet<Property>);

impl Symbol {
    pub fn ty(self) -> Ty {
        let (Symbol::Operator(_, ty) | Symbol::Twin(_, ty) | Symbol::Constant(_, ty)) = self;
        ty
    }

    pub fn is_constant(self) -> bool {
        matches!(self, Symbol::Constant(..))
    }

    /// What the example has in its place.
    fn written(self) -> String {
        match self {
            Symbol::Constant(value, _) => value.to_string(),
            Symbol::Operator(operator, _) | Symbol::Twin(operator, _) => {
                operator.symbol().unwrap_or_default().into()
            }
        }
    }

    fn of(self, left: Term, right: Term) -> Term {
        Term::new(Head::Symbol(self), vec![left, right])
    }
}

impl Theory {
    /// The properties that the example's operators and constants have.
    pub fn of(symbols: &BTreeSet<Symbol>) -> Theory {
        let mut properties = BTreeSet::new();
        let mut offer = |kind: PropertyKind, symbols: &[Symbol]| {
            let written: Vec<_> = symbols.iter().map(|it| it.written()).collect();
            if kind.is_built_in(symbols[0].ty(), &written) {
                let symbols = symbols.to_vec();
                properties.insert(Property { kind, symbols });
            }
        };
        for &own in symbols {
            offer(Associative, &[own]);
            offer(Commutative, &[own]);
            for &other in symbols.iter().filter(|it| it.ty() == own.ty()) {
                offer(Distributes, &[own, other, other]);
                offer(Identity, &[own, other]);
                offer(Zero, &[own, other]);
            }
        }
        Theory(properties)
    }

    /// Whether some property has the symbol as an argument.
    pub fn speaks_of(&self, symbol: Symbol) -> bool {
        self.0.iter().any(|it| it.symbols.contains(&symbol))
    }

    /// Proves two terms equal by giving them the same normal form.
    pub fn prove(&self, sides: [&Term; 2]) -> Option<Proof> {
        let [left, right] = sides.map(|side| self.normal_form(side));
        (left == right).then(Proof::default)
    }

    fn find(&self, kind: PropertyKind, first: &[Symbol]) -> Option<&Property> {
        let mut properties = self.0.iter();
        properties.find(|it| it.kind == kind && it.symbols.starts_with(first))
    }

    /// Whether `constant` is the identity or the zero of `operator`.
    fn is_special(&self, kind: PropertyKind, operator: Symbol, constant: &Term) -> bool {
        let symbol = constant.as_symbol();
        symbol.is_some_and(|symbol| self.find(kind, &[operator, symbol]).is_some())
    }

    /// An equal term. Each step on the way is one use of a property.
    fn normal_form(&self, term: &Term) -> Term {
        let term = term.with_args(|arg| self.normal_form(arg));
        match (term.as_symbol(), &term.args[..]) {
            (Some(operator), [left, right]) => self.apply(operator, left, right),
            _ => term,
        }
    }

    /// The normal form of an operator on two normal forms.
    fn apply(&self, operator: Symbol, left: &Term, right: &Term) -> Term {
        let commutes = self.find(Commutative, &[operator]).is_some();
        if let Some(simpler) = self.simplify(operator, left, right) {
            return simpler;
        }
        if commutes && let Some(simpler) = self.simplify(operator, right, left) {
            return simpler;
        }
        let mut operands = vec![left, right];
        if self.find(Associative, &[operator]).is_some() {
            operands = [chain(operator, left), chain(operator, right)].concat();
        }
        if commutes {
            operands.sort();
        }
        let rest = operands[1..].iter();
        rest.fold(operands[0].clone(), |so_far, &next| {
            operator.of(so_far, next.clone())
        })
    }

    fn simplify(&self, operator: Symbol, left: &Term, right: &Term) -> Option<Term> {
        if self.is_special(Identity, operator, right) || self.is_special(Zero, operator, left) {
            return Some(left.clone());
        }
        let distribution = self.find(Distributes, &[operator, left.as_symbol()?])?;
        let first = self.apply(operator, &left.args[0], right);
        let second = self.apply(operator, &left.args[1], right);
        Some(self.apply(distribution.symbols[2], &first, &second))
    }
}

/// The operands of nested applications of `operator`, from left to right.
fn chain(operator: Symbol, term: &Term) -> Vec<&Term> {
    if term.as_symbol() != Some(operator) {
        return vec![term];
    }
    term.args
        .iter()
        .flat_map(|it| chain(operator, it))
        .collect()
}
