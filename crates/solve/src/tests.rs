use crate::circuit::Circuit;
use crate::operators::width_of;
use crate::{Answer, Effort, Problem, Word};
use fastrand::Rng;
use pegjava_peg::Arith::*;
use pegjava_peg::{Arith, Const, Relation, Ty};

const EFFORT: Effort = Effort {
    conflicts: 100_000,
    refinements: 8,
    work: u64::MAX,
};
const NUMBERS: [Ty; 4] = [Ty::I32, Ty::I64, Ty::F32, Ty::F64];

/// Bits that are often at an edge: few set or few clear, small, or near `other`.
fn random_bits(rng: &mut Rng, ty: Ty, other: u64) -> u64 {
    let width = width_of(ty) as u32;
    let fraction = if width == 32 { 23 } else { 52 };
    let one = (1u64 << (width - 2)) - (1 << fraction);
    let sign = u64::from(rng.bool()) << (width - 1);
    let bits = match rng.u8(..9) {
        0 => rng.u64(..),
        1 => rng.u64(..) >> rng.u32(..64),
        2 => (1u64 << rng.u32(..width)).wrapping_sub(rng.u64(..2)),
        3 => !(rng.u64(..) >> rng.u32(..64)),
        4 => other.wrapping_add(rng.u64(..3)).wrapping_sub(1),
        5 => other.wrapping_sub(rng.u64(..70) << fraction) ^ rng.u64(..4) << rng.u32(..fraction),
        6 => {
            one + (rng.u64(..70) << fraction) + (rng.u64(..4) << rng.u32(..fraction)) - rng.u64(..2)
        }
        7 => (u64::MAX << fraction).wrapping_sub(rng.u64(..3)),
        _ => rng.u64(..3),
    };
    (bits ^ sign) & u64::MAX >> (64 - width)
}

fn constant(ty: Ty, bits: u64) -> Const {
    match ty {
        Ty::F32 => Const::from_float(ty, f32::from_bits(bits as u32).into()),
        Ty::F64 => Const::from_float(ty, f64::from_bits(bits)),
        _ => Const::from_integer(ty, bits as i64),
    }
}

fn operators(ty: Ty) -> Vec<Arith> {
    let mut all = vec![Add, Sub, Mul, Div, Neg, Compare, CompareNanHigh];
    all.extend(NUMBERS.into_iter().filter(|&to| to != ty).map(Convert));
    if ty.is_integer() {
        all.extend([Rem, Shl, Shr, Ushr, And, Or, Xor]);
    }
    if ty == Ty::I32 {
        all.extend([ToByte, ToChar, ToShort]);
    }
    all
}

#[test]
fn each_circuit_computes_what_folding_does() {
    let mut rng = Rng::with_seed(1);
    for ty in NUMBERS {
        for operator in operators(ty) {
            let width = width_of(ty);
            let mut circuit = Circuit::new();
            let inputs: Vec<_> = (0..2 * width).map(|_| circuit.input()).collect();
            let (left, right) = inputs.split_at(width);
            let result = circuit.apply(operator, ty, left, right).unwrap();
            for _ in 0..4000 {
                let first = random_bits(&mut rng, ty, 0);
                let operands = [first, random_bits(&mut rng, ty, first)];
                let outputs = circuit
                    .evaluate(|gate| operands[(gate - 1) / width] >> ((gate - 1) % width) & 1 == 1);
                let operands = operands.map(|bits| constant(ty, bits));
                assert_eq!(
                    Some(constant(operator.result(ty), outputs.number(&result))),
                    operator.apply(&operands),
                    "{operator:?} {operands:x?}"
                );
            }
        }
    }
}

/// This reaches the folding of gates, the clauses, and what is assumed of costly operators.
#[test]
fn the_solver_allows_the_true_result_and_no_other() {
    let mut rng = Rng::with_seed(2);
    for ty in [Ty::I32, Ty::F32] {
        for operator in operators(ty) {
            for round in 0..40 {
                let first = random_bits(&mut rng, ty, 0);
                let values =
                    [first, random_bits(&mut rng, ty, first)].map(|bits| constant(ty, bits));
                let mut problem = Problem::default();
                let mut operands = values.map(|value| problem.constant(value));
                for (position, operand) in operands.iter_mut().enumerate() {
                    if round >> position & 1 == 0 {
                        let unknown = problem.unknown(ty);
                        let is_pinned = problem.same(&unknown, operand);
                        problem.assume(is_pinned);
                        *operand = unknown;
                    }
                }
                let result = problem.apply(operator, &[&operands[0], &operands[1]]);
                let expected = problem.constant(operator.apply(&values).unwrap());
                let is_right = problem.same(&result, &expected);
                assert_eq!(
                    problem.check(is_right, EFFORT),
                    Answer::Possible,
                    "{operator:?} {values:x?}"
                );
                assert_eq!(
                    problem.check(!is_right, EFFORT),
                    Answer::Impossible,
                    "{operator:?} {values:x?}"
                );
            }
        }
    }
}

fn can_differ(problem: &mut Problem, left: &Word, right: &Word) -> Answer {
    let is_same = problem.same(left, right);
    problem.check(!is_same, EFFORT)
}

#[test]
fn halving_a_float_is_a_product_but_a_third_is_not() {
    for (divisor, answer) in [(2.0, Answer::Impossible), (3.0, Answer::Possible)] {
        let mut problem = Problem::default();
        let x = problem.unknown(Ty::F32);
        let [divisor, factor] =
            [divisor, 1.0 / divisor].map(|it| problem.constant(Const::from_float(Ty::F32, it)));
        let quotient = problem.apply(Div, &[&x, &divisor]);
        let product = problem.apply(Mul, &[&x, &factor]);
        assert_eq!(can_differ(&mut problem, &quotient, &product), answer);
    }
}

#[test]
fn a_model_shows_the_one_value_that_overflows() {
    let mut problem = Problem::default();
    let x = problem.unknown(Ty::I32);
    let one = problem.constant(Const::I32(1));
    let next = problem.apply(Add, &[&x, &one]);
    let falls = problem.test(Relation::Lt, &next, &x);
    assert_eq!(problem.check(falls, EFFORT), Answer::Possible);
    assert_eq!(problem.value_in_model(&x), Some(Const::I32(i32::MAX)));
}

#[test]
fn a_function_agrees_only_on_equal_operands_in_their_order() {
    let mut problem = Problem::default();
    let [x, y] = [(); 2].map(|()| problem.unknown(Ty::Ref));
    let first = problem.call(0, &[&x, &y], Ty::I32);
    let swapped = problem.call(0, &[&y, &x], Ty::I32);
    let other = problem.call(1, &[&x, &y], Ty::I32);
    assert_eq!(can_differ(&mut problem, &first, &swapped), Answer::Possible);
    let is_same = problem.same(&x, &y);
    problem.assume(is_same);
    assert_eq!(
        can_differ(&mut problem, &first, &swapped),
        Answer::Impossible
    );
    assert_eq!(can_differ(&mut problem, &first, &other), Answer::Possible);
}

#[test]
fn a_search_that_runs_out_of_conflicts_refutes_nothing() {
    let mut problem = Problem::default();
    let [x, y, z] = [(); 3].map(|()| problem.unknown(Ty::I64));
    let left = problem.apply(Mul, &[&x, &y]);
    let left = problem.apply(Mul, &[&left, &z]);
    let right = problem.apply(Mul, &[&y, &z]);
    let right = problem.apply(Mul, &[&x, &right]);
    let is_same = problem.same(&left, &right);
    assert_eq!(
        problem.check(
            !is_same,
            Effort {
                conflicts: 200,
                ..EFFORT
            }
        ),
        Answer::Unknown
    );
}
