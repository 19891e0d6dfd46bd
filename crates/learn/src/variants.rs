//! Other forms of an example, whose proofs give more general rules than its own.

use crate::term::{Head, Term};
use pegjava_peg::Op;
use std::collections::BTreeMap;

/// A larger example is not searched for parts to split.
const LARGEST_SPLIT: usize = 60;
/// Variables from this number on stand for parts that have been split off.
const FIRST_SPLIT: u32 = 1 << 24;

/// The right side of a strength reduction, as it was before its products were simplified.
///
/// An example with `i * k` and `i++` has `j += k`, which only teaches a step of 1. With
/// `j += 1 * k` it teaches every step.
pub(crate) fn unsimplified(left: &Term, right: &Term) -> Option<Term> {
    if !matches!(left.op()?, Op::Arith(..)) || left.args.len() != 2 || !right.is_theta() {
        return None;
    }
    let position = left.args.iter().position(Term::is_theta)?;
    let counter = &left.args[position];
    let product = |factor: &Term| {
        let mut product = left.clone();
        product.args[position] = factor.clone();
        product
    };
    let (_, step) = step_of(counter)?;
    let (place, _) = step_of(right)?;
    let mut theta = right.clone();
    theta.args[0] = product(&counter.args[0]);
    theta.args[1].args[place] = product(step);
    Some(theta)
}

/// The operand with which a θ's next value combines its present one, and its position.
fn step_of(theta: &Term) -> Option<(usize, &Term)> {
    let next = &theta.args[1];
    let is_own = |part: &Term| matches!(part.head, Head::Own(0, _));
    match (next.op()?, &next.args[..]) {
        (Op::Arith(..), [own, step]) if is_own(own) && step.is_closed() => Some((1, step)),
        (Op::Arith(..), [step, own]) if is_own(own) && step.is_closed() => Some((0, step)),
        _ => None,
    }
}

/// Each way to put a new variable in place of two occurrences of a part that has more. If one is
/// proved, then those two need only equal each other, and the others may differ from them. The
/// nearest two come first.
pub(crate) fn with_part_split_off(sides: &[Term; 2]) -> Vec<[Term; 2]> {
    let parts: Vec<_> = sides.iter().flat_map(Term::parts).collect();
    if parts.len() > LARGEST_SPLIT {
        return Vec::new();
    }
    let variables = sides.iter().flat_map(Term::variables);
    let unused = variables
        .map(|it| it.number + 1)
        .fold(FIRST_SPLIT, u32::max);
    let mut variants = BTreeMap::new();
    for first in 1..sides[0].parts().len() {
        let part = parts[first];
        let has_loop = part.parts().iter().any(|it| it.own_loop().is_some());
        let occurrences = parts.iter().filter(|&&other| other == part).count();
        if part.args.is_empty() || !part.is_closed() || has_loop || occurrences < 3 {
            continue;
        }
        let variable = Term::variable(unused, part.sort(), part.varies_in());
        let later = parts[first..].iter().enumerate().skip(1);
        for (distance, &second) in later.filter(|&(_, &other)| other == part) {
            let mut replace = |other: &Term| {
                let is_chosen = std::ptr::eq(other, part) || std::ptr::eq(other, second);
                is_chosen.then(|| variable.clone())
            };
            let variant = sides.each_ref().map(|side| side.rewritten(&mut replace));
            variants.insert((distance, first), variant);
        }
    }
    variants.into_values().collect()
}
