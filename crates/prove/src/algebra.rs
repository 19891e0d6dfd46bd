//! Decides equalities that follow from the laws of wrapping `+`, `-` and `*`, and from choices.
//!
//! Each term becomes a polynomial. Any other operator makes an atom of its operands' polynomials. A
//! test is an atom that is 1 or 0, so `c ? a : b` is `b + c * (a - b)`. That also serves values
//! that are no integers: whatever the tests are, exactly one atom is left.
//!
//! Two terms are called equal only if their polynomials are the same, after replacing atoms by what
//! the assumed conditions say of them. Two atoms are the same only if they apply one operator to
//! the same polynomials. A term that is too deep or too large becomes an atom of its own, which
//! only loses proofs. Nothing is known here of order or of bits.

use crate::polynomial::{Atom, Polynomial};
use crate::terms::{Condition, Terms};
use indexmap::IndexMap;
use pegjava_peg::{Arith, Const, Id, Op, Relation, Sort, Ty};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cmp::Ordering;

/// Deeper parts of a term are taken as atoms.
const DEEPEST_TERM: usize = 200;
/// How many tests are tried both ways, for choices under other operators.
const MOST_CASES: usize = 3;

/// What an atom stands for.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Meaning {
    /// A term that is not looked into.
    Term(Id),
    /// An operator that is no ring operation, with its operands.
    Apply(Op, Vec<Polynomial>),
    /// The switch takes this arm.
    Takes(u32, Op, Polynomial),
}

#[derive(Clone)]
pub(crate) struct Algebra<'t> {
    terms: &'t Terms,
    /// The atoms by index, each with a term that it stands for.
    atoms: IndexMap<Meaning, Id, FxBuildHasher>,
    /// The polynomials of the terms evaluated since `given` last changed.
    known: FxHashMap<Id, Polynomial>,
    /// What is assumed of atoms.
    given: FxHashMap<Atom, Polynomial>,
    /// The outcome of every test that is not given. Only a guess may set it.
    pub default_outcome: Option<bool>,
    /// Remainders are spelled by quotients, and a quotient of a quotient is one. The atoms of
    /// those have no term of their own, so [`Algebra::term_of`] must not be used with this.
    pub expands_divisions: bool,
    /// The tests without a given outcome that the evaluation has met.
    open_tests: Vec<Atom>,
    /// How many terms it has evaluated.
    pub work: usize,
}

impl<'t> Algebra<'t> {
    pub fn new(terms: &'t Terms) -> Self {
        Algebra {
            terms,
            atoms: IndexMap::default(),
            known: FxHashMap::default(),
            given: FxHashMap::default(),
            default_outcome: None,
            expands_divisions: false,
            open_tests: Vec::new(),
            work: 0,
        }
    }

    /// A term that the atom stands for, or `None` for a test.
    pub fn term_of(&self, atom: Atom) -> Option<Id> {
        if atom.is_test() {
            None
        } else {
            Some(self.atoms[atom.index()])
        }
    }

    /// Takes the condition to hold from now on, as far as it can be solved for an atom.
    pub fn assume(&mut self, condition: Condition) {
        let outcome = Polynomial::constant(condition.holds.into());
        let excess = self.value(condition.test, 0).plus(-1, &outcome);
        self.assume_zero(excess);
        let test = &self.terms.peg[condition.test];
        if condition.holds
            && let Op::Test(Relation::Eq, ty) = test.op
            && let [left, right] = test.args[..]
            && ty.is_integer()
        {
            let difference = self.value(left, 0).plus(-1, &self.value(right, 0));
            if let Some(difference) = difference.within(ty) {
                self.assume_zero(difference);
            }
        }
    }

    /// Solves `zero = 0` for the newest atom that stands alone, with a coefficient of 1 or -1.
    fn assume_zero(&mut self, zero: Polynomial) {
        for (monomial, sign) in zero.summands().rev() {
            let [atom] = monomial[..] else { continue };
            if !matches!(sign, 1 | -1) || atom.is_test() && zero.summands().len() > 2 {
                continue;
            }
            if zero.atoms().filter(|&other| other == atom).count() > 1 {
                continue;
            }
            let solved = Polynomial::atom(atom).plus(-sign, &zero);
            // A test is also a factor of other widths, where only a constant means the same.
            if !atom.is_test() || solved.as_constant().is_some() {
                self.given.insert(atom, solved);
                self.known.clear();
            }
            return;
        }
    }

    pub fn are_equal(&mut self, left: Id, right: Id) -> bool {
        self.terms.sort(left) == self.terms.sort(right)
            && self.are_equal_by_cases(left, right, MOST_CASES)
    }

    /// Compares the polynomials. If they differ, tries both outcomes of up to `cases` tests.
    fn are_equal_by_cases(&mut self, left: Id, right: Id, cases: usize) -> bool {
        self.open_tests.clear();
        self.known.clear();
        if self.value(left, 0) == self.value(right, 0) {
            return true;
        }
        // Two gates are tests themselves, and trying only those both ways shows nothing.
        let own_tests = if self.terms.sort(left) == Sort::Gate {
            2
        } else {
            0
        };
        if cases == 0 || self.open_tests.len() <= own_tests {
            return false;
        }
        let test = self.open_tests[0];
        for outcome in [1, 0] {
            self.given.insert(test, Polynomial::constant(outcome));
            let holds = self.are_equal_by_cases(left, right, cases - 1);
            self.given.remove(&test);
            self.known.clear();
            if !holds {
                return false;
            }
        }
        true
    }

    pub fn polynomial(&mut self, id: Id) -> Polynomial {
        self.value(id, 0)
    }

    /// The atom with this meaning, or what is assumed of it.
    fn atom(&mut self, meaning: Meaning, id: Id) -> Polynomial {
        let is_test = matches!(
            meaning,
            Meaning::Takes(..) | Meaning::Apply(Op::Test(..), _)
        );
        let entry = self.atoms.entry(meaning);
        let atom = Atom::new(entry.index(), is_test);
        entry.or_insert(id);
        if let Some(given) = self.given.get(&atom) {
            return given.clone();
        }
        if is_test {
            if let Some(outcome) = self.default_outcome {
                return Polynomial::constant(outcome.into());
            }
            self.open_tests.push(atom);
        }
        Polynomial::atom(atom)
    }

    /// The polynomial of a term. A test that holds is 1.
    fn value(&mut self, id: Id, depth: usize) -> Polynomial {
        self.work += 1;
        if let Some(known) = self.known.get(&id) {
            return known.clone();
        }
        let node = &self.terms.peg[id];
        let expanded = match node.op {
            Op::Const(Const::I32(value)) => Some(Polynomial::constant(value.into())),
            Op::Const(Const::I64(value)) => Some(Polynomial::constant(value)),
            Op::Case(case @ 0..2) => Some(Polynomial::constant((case == 0).into())),
            _ if node.args.is_empty() || depth > DEEPEST_TERM => None,
            Op::Apply(_, 0) => None,
            Op::Phi(_) => self.choice(id, depth + 1),
            op => {
                let args = node
                    .args
                    .iter()
                    .map(|&arg| self.value(arg, depth + 1))
                    .collect();
                self.operator(id, op, args)
            }
        };
        let ty = if let Sort::Value(ty) = node.op.sort() {
            ty
        } else {
            Ty::I64
        };
        let value = expanded
            .and_then(|it| it.within(ty))
            .or_else(|| self.atom(Meaning::Term(id), id).within(ty));
        self.known
            .entry(id)
            .or_insert(value.unwrap_or_default())
            .clone()
    }

    /// A φ is its last alternative, plus the difference to each other one whose arm is taken.
    fn choice(&mut self, id: Id, depth: usize) -> Option<Polynomial> {
        let [gate, ref others @ .., last] = self.terms.peg[id].args[..] else {
            return None;
        };
        let last = self.value(last, depth);
        let mut sum = last.clone();
        for (arm, &other) in (0..).zip(others) {
            let is_taken = match self.terms.peg[gate].op {
                op @ Op::Table(_) => {
                    let key = self.value(self.terms.peg[gate].args[0], depth);
                    self.atom(Meaning::Takes(arm, op, key), gate)
                }
                Op::Test(..) | Op::Case(0..2) if others.len() == 1 && depth <= DEEPEST_TERM => {
                    self.value(gate, depth)
                }
                _ => return None,
            };
            let difference = self.value(other, depth).plus(-1, &last);
            sum = sum.plus(1, &is_taken.times(&difference)?);
        }
        Some(sum)
    }

    fn operator(&mut self, id: Id, op: Op, mut args: Vec<Polynomial>) -> Option<Polynomial> {
        match op {
            Op::Test(relation, ty) => return self.test(id, relation, ty, args),
            // The laws of a ring do not hold for floats.
            Op::Arith(operator, ty) if ty.is_integer() => {
                if let Some(expanded) = ring_operation(operator, ty, &args) {
                    return Some(expanded);
                }
                if operator == Arith::Shl
                    && let Some(product) = self.shift(id, ty, &args)
                {
                    return Some(product);
                }
                if self.expands_divisions && matches!(operator, Arith::Div | Arith::Rem) {
                    return self.division(id, operator, ty, &args[0], &args[1]);
                }
                if operator.is_commutative() {
                    args.sort();
                }
            }
            _ => {}
        }
        Some(self.atom(Meaning::Apply(op, args), id))
    }

    /// `x << n` is `x * (1 << n)`, since both take the distance modulo the width.
    fn shift(&mut self, id: Id, ty: Ty, args: &[Polynomial]) -> Option<Polynomial> {
        let distance = self.terms.peg[id].args[1];
        let power = *self.terms.powers_of_two.get(&(distance, ty))?;
        let operands = vec![Polynomial::constant(1), args[1].clone()];
        let meaning = Meaning::Apply(Op::Arith(Arith::Shl, ty), operands);
        args[0].times(&self.atom(meaning, power))
    }

    /// `a % b` is `a - a / b * b`, also where `b` is zero or the division wraps.
    fn division(
        &mut self,
        id: Id,
        operator: Arith,
        ty: Ty,
        dividend: &Polynomial,
        divisor: &Polynomial,
    ) -> Option<Polynomial> {
        let operands = self
            .as_one_division(ty, dividend, divisor)
            .unwrap_or_else(|| vec![dividend.clone(), divisor.clone()]);
        let quotient = self.atom(Meaning::Apply(Op::Arith(Arith::Div, ty), operands), id);
        if operator == Arith::Div {
            return Some(quotient);
        }
        Some(dividend.clone().plus(-1, &quotient.times(divisor)?))
    }

    /// `a / b / c` is `a / (b * c)`, for positive constants whose product fits the type.
    fn as_one_division(
        &self,
        ty: Ty,
        dividend: &Polynomial,
        divisor: &Polynomial,
    ) -> Option<Vec<Polynomial>> {
        let atom = dividend.atoms().next()?;
        let (Meaning::Apply(op, inner), _) = self.atoms.get_index(atom.index())? else {
            return None;
        };
        if *op != Op::Arith(Arith::Div, ty) || *dividend != Polynomial::atom(atom) {
            return None;
        }
        let first = inner[1].as_constant()?;
        let second = divisor.as_constant()?;
        let product = first.checked_mul(second)?;
        if first <= 0 || second <= 0 || Const::from_integer(ty, product).integer() != Some(product)
        {
            return None;
        }
        Some(vec![inner[0].clone(), Polynomial::constant(product)])
    }

    /// Every test becomes `==` or `<`, or the opposite of one.
    fn test(
        &mut self,
        id: Id,
        relation: Relation,
        ty: Ty,
        mut args: Vec<Polynomial>,
    ) -> Option<Polynomial> {
        let opposite = |outcome: Polynomial| Polynomial::constant(1).plus(-1, &outcome);
        let decided = |order: Ordering| Some(Polynomial::constant(relation.admits(order).into()));
        let bound = args[1].as_constant();
        if let Some(left) = args[0].as_constant()
            && let Some(right) = bound
        {
            return decided(left.cmp(&right));
        }
        if args[0] == args[1] {
            return decided(Ordering::Equal);
        }
        match (relation, bound) {
            (Relation::Ne | Relation::Ge | Relation::Le, _) => {
                self.test(id, relation.negated(), ty, args).map(opposite)
            }
            (Relation::Gt, _) => {
                args.reverse();
                self.test(id, Relation::Lt, ty, args)
            }
            // `x < c` is the opposite of `c - 1 < x`, unless `c - 1` wraps.
            (Relation::Lt, Some(bound)) if bound > i32::MIN.into() => {
                let swapped = vec![Polynomial::constant(bound - 1), args.swap_remove(0)];
                self.test(id, Relation::Lt, ty, swapped).map(opposite)
            }
            (Relation::Lt, _) => Some(self.atom(Meaning::Apply(Op::Test(relation, ty), args), id)),
            (Relation::Eq, _) => self.equality(id, ty, &args[0], &args[1]),
        }
    }

    /// `a == b` is a test of `a - b` for zero, which wrapping does not disturb. Of the multiples of
    /// that difference with the same zeros, one is picked, so that more tests are the same atom.
    fn equality(
        &mut self,
        id: Id,
        ty: Ty,
        left: &Polynomial,
        right: &Polynomial,
    ) -> Option<Polynomial> {
        let forward = left.clone().plus(-1, right).monic().within(ty)?;
        let backward = right.clone().plus(-1, left).monic().within(ty)?;
        let difference = forward.min(backward);
        Some(match difference.as_constant() {
            Some(constant) => Polynomial::constant((constant == 0).into()),
            None => self.atom(
                Meaning::Apply(Op::Test(Relation::Eq, ty), vec![difference]),
                id,
            ),
        })
    }
}

/// The polynomial of an operator on integers, if it folds to a constant or is a ring operation.
fn ring_operation(operator: Arith, ty: Ty, args: &[Polynomial]) -> Option<Polynomial> {
    let constants: Option<Vec<_>> = args
        .iter()
        .map(|arg| Some(Const::from_integer(ty, arg.as_constant()?)))
        .collect();
    if let Some(folded) = constants.and_then(|constants| operator.apply(&constants)?.integer()) {
        return Some(Polynomial::constant(folded));
    }
    match operator {
        Arith::Add => Some(args[0].clone().plus(1, &args[1])),
        Arith::Sub => Some(args[0].clone().plus(-1, &args[1])),
        Arith::Neg => Some(Polynomial::default().plus(-1, &args[0])),
        Arith::Mul => args[0].times(&args[1]),
        Arith::Shl => {
            // The JVM uses only the low bits of a distance.
            let mask = if ty == Ty::I32 { 31 } else { 63 };
            let distance = args[1].as_constant()? & mask;
            Some(Polynomial::default().plus(1 << distance, &args[0]))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fastrand::Rng;

    /// An unoptimized build takes half a minute for the full number.
    const ROUNDS: usize = if cfg!(debug_assertions) {
        4000
    } else {
        200_000
    };
    const EDGES: [i32; 9] = [0, 1, -1, 2, 5, 31, 65536, i32::MIN, i32::MAX];

    fn random_term(terms: &mut Terms, rng: &mut Rng, depth: u32) -> Id {
        let mut operand = |rng: &mut Rng| random_term(terms, rng, depth - 1);
        match rng.u32(..if depth == 0 { 3 } else { 10 }) {
            0 => terms.constant(Const::I32(EDGES[rng.usize(..EDGES.len())])),
            1 | 2 => terms.peg.add(Op::Param(rng.u16(..2), Ty::I32), []),
            3 | 4 => {
                let [left, right, yes, no] = [(); 4].map(|()| operand(rng));
                let test = terms.peg.add(
                    Op::Test(Relation::ALL[rng.usize(..6)], Ty::I32),
                    [left, right],
                );
                terms.choice(test, &[yes, no])
            }
            _ => {
                let args = [operand(rng), operand(rng)];
                let operators = [
                    Arith::Add,
                    Arith::Sub,
                    Arith::Mul,
                    Arith::Shl,
                    Arith::Shr,
                    Arith::And,
                    Arith::Div,
                    Arith::Rem,
                ];
                match operators[rng.usize(..operators.len())] {
                    Arith::Shl => terms.arith(Arith::Shl, Ty::I32, &args),
                    operator => terms.peg.add(Op::Arith(operator, Ty::I32), args),
                }
            }
        }
    }

    fn run(terms: &Terms, id: Id, params: [i32; 2]) -> Const {
        let operand = |position: usize| run(terms, terms.peg[id].args[position], params);
        match terms.peg[id].op {
            Op::Const(constant) => constant,
            Op::Param(position, _) => Const::I32(params[usize::from(position)]),
            Op::Arith(operator, _) => operator.apply(&[operand(0), operand(1)]).unwrap(),
            Op::Test(relation, _) => Const::I32(relation.holds(operand(0), operand(1)).into()),
            _ => operand(if operand(0) == Const::I32(1) { 1 } else { 2 }),
        }
    }

    #[test]
    fn terms_that_it_calls_equal_have_equal_values_wherever_the_assumption_holds() {
        let mut rng = Rng::with_seed(1);
        let mut terms = Terms::default();
        let mut proved = 0;
        for _ in 0..ROUNDS {
            let [left, right, tested, bound] =
                [2, 2, 1, 1].map(|depth| random_term(&mut terms, &mut rng, depth));
            let test = terms.peg.add(
                Op::Test([Relation::Eq, Relation::Lt][rng.usize(..2)], Ty::I32),
                [tested, bound],
            );
            let mut algebra = Algebra::new(&terms);
            algebra.expands_divisions = rng.bool();
            let holds = rng.bool();
            algebra.assume(Condition { test, holds });
            if left != right && algebra.are_equal(left, right) {
                proved += 1;
                for params in EDGES.into_iter().flat_map(|x| EDGES.map(|y| [x, y])) {
                    let applies = run(&terms, test, params) == Const::I32(holds.into());
                    let agrees = run(&terms, left, params) == run(&terms, right, params);
                    assert!(
                        agrees || !applies,
                        "{} = {} at {params:?}",
                        terms.unfold(left),
                        terms.unfold(right)
                    );
                }
            }
        }
        assert!(proved > ROUNDS / 200, "{proved}");
    }
}
