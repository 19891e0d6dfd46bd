//! Solves a rule's comparisons with constants, since wrapping gives them solutions that no trial
//! would guess.

use pegjava_peg::{Arith, Op, Ty};
use pegjava_saturate::Pattern;

/// Each even factor doubles the solutions that are followed.
const MOST_SOLUTIONS: usize = 8;

fn integer_in(pattern: &Pattern) -> Option<i64> {
    if let Pattern::Node(Op::Const(constant), _) = pattern {
        constant.integer()
    } else {
        None
    }
}

/// If the pattern compares something with a constant, values of its variable that make the two
/// equal.
pub(crate) fn solutions_of(pattern: &Pattern) -> Vec<i64> {
    let mut solutions = Vec::new();
    if let Pattern::Node(Op::Test(..) | Op::Arith(Arith::Compare, _), operands) = pattern {
        for (own, other) in operands.iter().zip(operands.iter().rev()) {
            if let Some(wanted) = integer_in(other) {
                solve(own, wanted, &mut solutions);
            }
        }
    }
    solutions
}

/// Undoes one operation with a constant after another.
fn solve(pattern: &Pattern, wanted: i64, solutions: &mut Vec<i64>) {
    if solutions.len() >= MOST_SOLUTIONS {
        return;
    }
    let Pattern::Node(Op::Arith(operator, ty), operands) = pattern.unnamed() else {
        return solutions.push(wanted);
    };
    let bits = if *ty == Ty::I64 { 64 } else { 32 };
    let constants: Vec<_> = operands.iter().map(integer_in).collect();
    let (inner, constant) = match constants[..] {
        [None, Some(constant)] => (&operands[0], constant),
        [Some(constant), None] => (&operands[1], constant),
        // Any other operand is often 0, and conversions keep most values.
        _ => (&operands[0], 0),
    };
    let is_constant_first = constants[0].is_some();
    let inner_values = match operator {
        Arith::Add => vec![wanted.wrapping_sub(constant)],
        Arith::Sub if is_constant_first => vec![constant.wrapping_sub(wanted)],
        Arith::Sub => vec![wanted.wrapping_add(constant)],
        Arith::Xor => vec![wanted ^ constant],
        Arith::Neg => vec![wanted.wrapping_neg()],
        Arith::Mul => quotients(wanted, constant, bits),
        Arith::Shl if !is_constant_first => {
            quotients(wanted, 1 << (constant & i64::from(bits - 1)), bits)
        }
        _ => Vec::new(),
    };
    if inner_values.is_empty() {
        solutions.push(wanted);
    }
    for value in inner_values {
        solve(inner, value, solutions);
    }
}

/// Numbers whose product with `factor` wraps to `product`.
fn quotients(product: i64, factor: i64, bits: u32) -> Vec<i64> {
    let shift = factor.trailing_zeros();
    if shift >= bits || product.trailing_zeros() < shift {
        return Vec::new();
    }
    let odd = factor >> shift;
    // Each step of Newton's method doubles the number of correct bits, which starts at 3.
    let inverse = (0..5).fold(odd, |guess, _| {
        guess.wrapping_mul(2i64.wrapping_sub(odd.wrapping_mul(guess)))
    });
    let quotient = (product >> shift).wrapping_mul(inverse);
    if shift == 0 {
        vec![quotient]
    } else {
        vec![quotient, quotient ^ (1 << (bits - 1))]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_odd_factor_has_one_quotient() {
        let [quotient] = quotients(1, 3, 64)[..] else {
            panic!("an odd factor has one inverse");
        };
        assert_eq!(quotient.wrapping_mul(3), 1);
    }

    #[test]
    fn an_even_factor_has_a_quotient_that_wraps() {
        let ints: Vec<_> = quotients(6, 2, 32)
            .into_iter()
            .map(|it| it as i32)
            .collect();
        assert_eq!(ints, [3, i32::MIN + 3]);
    }

    #[test]
    fn an_even_factor_gives_no_odd_product() {
        assert!(quotients(7, 2, 32).is_empty());
        assert!(quotients(7, 0, 32).is_empty());
    }
}
