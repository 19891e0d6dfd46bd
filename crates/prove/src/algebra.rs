//! Decides equalities that follow from the laws of wrapping `+`, `-` and `*`, and from choices.
//!
//! Each term becomes a polynomial. Any other operator makes an atom of its operands' polynomials. A
//! test is an atom that is 1 or 0, so `c ? a : b` is `b + c * (a - b)`. That also serves values that
//! are no integers: whatever the tests are, exactly one atom is left.

use crate::polynomial::{Atom, Polynomial};
use crate::terms::{Condition, Terms};
use indexmap::IndexMap;
use pegjava_peg::{Arith, Const, Id, Op, Relation, Sort, Ty};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// Deeper parts of a term are taken as atoms.
const DEEPEST_TERM: usize = 200;
/// How many tests are tried both ways, for choices under other operators.
const MOST_CASES: usize = 3;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Meaning {
    Term(Id),
    Apply(Op, Vec<Polynomial>),
    /// The switch takes this arm.
    Takes(u32, Op, Polynomial),
}

#[derive(Clone)]
pub(crate) struct Algebra<'t> {
    terms: &'t Terms,
    /// Each with a term that it stands for.
    atoms: IndexMap<Meaning, Id, FxBuildHasher>,
    known: FxHashMap<Id, Polynomial>,
    /// What is assumed of atoms.
    given: FxHashMap<Atom, Polynomial>,
    /// The outcome of every test that is not given.
    pub default_outcome: Option<bool>,
    open_tests: Vec<Atom>,
    /// How many terms it has evaluated.
    pub work: usize,
}

impl<'t> Algebra<'t> {
    pub fn new(terms: &'t Terms) -> Self {
        let (atoms, known, given, open_tests) = Default::default();
        Algebra {
            terms,
            atoms,
            known,
            given,
            default_outcome: None,
            open_tests,
            work: 0,
        }
    }

    /// `None` for a test.
    pub fn term_of(&self, atom: Atom) -> Option<Id> {
        atom.is_multiple_of(2)
            .then(|| self.atoms[atom as usize / 2])
    }

    pub fn assume(&mut self, Condition { test, holds }: Condition) {
        let excess = self
            .value(test, 0)
            .plus(-1, &Polynomial::constant(holds.into()));
        self.assume_zero(excess);
        if let (Op::Test(Relation::Eq, ty), true, &[left, right]) = (
            self.terms.peg[test].op,
            holds,
            &self.terms.peg[test].args[..],
        ) && ty.is_integer()
        {
            let difference = self.value(left, 0).plus(-1, &self.value(right, 0));
            difference
                .within(ty)
                .into_iter()
                .for_each(|difference| self.assume_zero(difference));
        }
    }

    /// Solves for the newest atom that stands alone.
    fn assume_zero(&mut self, zero: Polynomial) {
        let is_alone = |atom: &Atom| {
            zero.0
                .keys()
                .filter(|monomial| monomial.contains(atom))
                .count()
                == 1
        };
        let mut lone = zero
            .0
            .iter()
            .rev()
            .filter(|(it, coefficient)| it.len() == 1 && matches!(coefficient, 1 | -1));
        if let Some((monomial, &sign)) =
            lone.find(|it| is_alone(&it.0[0]) && (it.0[0] % 2 == 0 || zero.0.len() <= 2))
        {
            let solved = Polynomial::atom(monomial[0]).plus(-sign, &zero);
            // A test is also a factor of other widths, where only a constant means the same.
            if monomial[0] % 2 == 0 || solved.as_constant().is_some() {
                self.given.insert(monomial[0], solved);
                self.known.clear();
            }
        }
    }

    pub fn are_equal(&mut self, left: Id, right: Id) -> bool {
        self.terms.peg[left].op.sort() == self.terms.peg[right].op.sort()
            && self.are_equal_by_cases(left, right, MOST_CASES)
    }

    fn are_equal_by_cases(&mut self, left: Id, right: Id, cases: usize) -> bool {
        self.open_tests.clear();
        self.known.clear();
        if self.value(left, 0) == self.value(right, 0) {
            return true;
        }
        let is_gate = self.terms.peg[left].op.sort() == Sort::Gate;
        let Some(&test) = self
            .open_tests
            .first()
            .filter(|_| cases > 0 && self.open_tests.len() > 2 * usize::from(is_gate))
        else {
            return false;
        };
        [1, 0].into_iter().all(|outcome| {
            self.given.insert(test, Polynomial::constant(outcome));
            let holds = self.are_equal_by_cases(left, right, cases - 1);
            self.given.remove(&test);
            self.known.clear();
            holds
        })
    }

    pub fn polynomial(&mut self, id: Id) -> Polynomial {
        self.value(id, 0)
    }

    fn atom(&mut self, meaning: Meaning, id: Id) -> Polynomial {
        let is_test = matches!(
            meaning,
            Meaning::Takes(..) | Meaning::Apply(Op::Test(..), _)
        );
        let entry = self.atoms.entry(meaning);
        let atom = 2 * entry.index() as Atom + Atom::from(is_test);
        entry.or_insert(id);
        match (
            self.given.get(&atom),
            self.default_outcome.filter(|_| is_test),
        ) {
            (Some(given), _) => given.clone(),
            (_, Some(outcome)) => Polynomial::constant(outcome.into()),
            _ => {
                self.open_tests.extend(is_test.then_some(atom));
                Polynomial::atom(atom)
            }
        }
    }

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
            sum = sum.plus(
                1,
                &is_taken.times(&self.value(other, depth).plus(-1, &last))?,
            );
        }
        Some(sum)
    }

    fn operator(&mut self, id: Id, op: Op, mut args: Vec<Polynomial>) -> Option<Polynomial> {
        match op {
            Op::Test(relation, ty) => return self.test(id, relation, ty, args),
            Op::Arith(operator, ty) if ty.is_integer() => {
                let constants: Option<Vec<_>> = args
                    .iter()
                    .map(|it| Some(Const::from_integer(ty, it.as_constant()?)))
                    .collect();
                let distance = args[args.len() - 1]
                    .as_constant()
                    .map(|it| it & if ty == Ty::I32 { 31 } else { 63 });
                match (
                    operator,
                    constants.and_then(|it| operator.apply(&it)?.integer()),
                    distance,
                ) {
                    (_, Some(folded), _) => return Some(Polynomial::constant(folded)),
                    (Arith::Add, ..) => return Some(args[0].clone().plus(1, &args[1])),
                    (Arith::Sub, ..) => return Some(args[0].clone().plus(-1, &args[1])),
                    (Arith::Neg, ..) => return Some(Polynomial::default().plus(-1, &args[0])),
                    (Arith::Shl, _, Some(distance)) => {
                        return Some(Polynomial::default().plus(1 << distance, &args[0]));
                    }
                    (Arith::Mul, ..) => {
                        if let Some(product) = args[0].times(&args[1]) {
                            return Some(product);
                        }
                    }
                    _ => {}
                }
                if operator.is_commutative() {
                    args.sort();
                }
            }
            _ => {}
        }
        Some(self.atom(Meaning::Apply(op, args), id))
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
        let constants = [0, 1].map(|position| args[position].as_constant());
        match (relation, constants) {
            (_, [Some(left), Some(right)]) => Some(Polynomial::constant(
                relation.admits(left.cmp(&right)).into(),
            )),
            _ if args[0] == args[1] => Some(Polynomial::constant(
                relation.admits(std::cmp::Ordering::Equal).into(),
            )),
            (Relation::Ne | Relation::Ge | Relation::Le, _) => {
                self.test(id, relation.negated(), ty, args).map(opposite)
            }
            (Relation::Gt, _) => self.test(id, Relation::Lt, ty, args.into_iter().rev().collect()),
            (Relation::Lt, [_, Some(bound)]) if bound > i32::MIN.into() => self
                .test(
                    id,
                    Relation::Lt,
                    ty,
                    vec![Polynomial::constant(bound - 1), args.swap_remove(0)],
                )
                .map(opposite),
            (Relation::Eq, _) => {
                let differences = [[0, 1], [1, 0]]
                    .map(|[it, other]| args[it].clone().plus(-1, &args[other]).monic().within(ty));
                let difference = differences.into_iter().min()??;
                Some(match difference.as_constant() {
                    Some(constant) => Polynomial::constant((constant == 0).into()),
                    None => self.atom(Meaning::Apply(Op::Test(relation, ty), vec![difference]), id),
                })
            }
            _ => Some(self.atom(Meaning::Apply(Op::Test(relation, ty), args), id)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fastrand::Rng;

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
                ];
                terms.peg.add(
                    Op::Arith(operators[rng.usize(..operators.len())], Ty::I32),
                    args,
                )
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
        let (mut rng, mut terms, mut proved) = (Rng::with_seed(1), Terms::default(), 0);
        for _ in 0..200_000 {
            let [left, right, tested, bound] =
                [2, 2, 1, 1].map(|depth| random_term(&mut terms, &mut rng, depth));
            let test = terms.peg.add(
                Op::Test([Relation::Eq, Relation::Lt][rng.usize(..2)], Ty::I32),
                [tested, bound],
            );
            let (mut algebra, holds) = (Algebra::new(&terms), rng.bool());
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
        assert!(proved > 1000, "{proved}");
    }
}
