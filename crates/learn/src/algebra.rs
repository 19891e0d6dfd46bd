//! Proves an equality of wrapping sums and products: both sides are multiplied out, and their
//! products cancel.

use crate::proof::{Need, Proof};
use crate::term::Term;
use pegjava_peg::{Arith, Const, Op, Ty};
use std::collections::BTreeMap;

const MOST_PRODUCTS: usize = 512;
/// The operators that are multiplied out.
const EXPANDED: [Arith; 5] = [Arith::Add, Arith::Sub, Arith::Neg, Arith::Mul, Arith::Shl];

/// One summand of a term that is multiplied out.
#[derive(Clone, Default)]
struct Product {
    is_negative: bool,
    /// The constant factors, sorted. They stay apart, so that the proof shows which of them matter.
    constants: Vec<Term>,
    /// The other factors, sorted.
    others: Vec<Term>,
}

impl Product {
    fn of(factor: Term) -> Product {
        match factor.value() {
            Some(_) => Product {
                constants: vec![factor],
                ..Product::default()
            },
            None => Product {
                others: vec![factor],
                ..Product::default()
            },
        }
    }

    fn times(&self, other: &Product) -> Product {
        let merged = |left: &[Term], right: &[Term]| {
            let mut all = [left, right].concat();
            all.sort();
            all
        };
        Product {
            is_negative: self.is_negative != other.is_negative,
            constants: merged(&self.constants, &other.constants),
            others: merged(&self.others, &other.others),
        }
    }

    fn zero_factor(&self) -> Option<&Term> {
        self.constants
            .iter()
            .find(|constant| constant.as_integer() == Some(0))
    }

    fn coefficient(&self) -> i64 {
        let sign = if self.is_negative { -1 } else { 1 };
        self.constants
            .iter()
            .filter_map(Term::as_integer)
            .fold(sign, i64::wrapping_mul)
    }
}

fn negated(products: Vec<Product>) -> Vec<Product> {
    products
        .into_iter()
        .map(|product| Product {
            is_negative: !product.is_negative,
            ..product
        })
        .collect()
}

/// The product of two sums, unless it has too many summands.
fn multiplied(left: &[Product], right: &[Product]) -> Option<Vec<Product>> {
    if left.len() * right.len() > MOST_PRODUCTS {
        return None;
    }
    let products = left
        .iter()
        .flat_map(|left| right.iter().map(|right| left.times(right)));
    Some(products.collect())
}

/// One way to multiply out.
struct Expansion<'e> {
    /// The parts that are not multiplied out.
    held: &'e [&'e Term],
    ty: Ty,
    /// The first origin of the example's right side.
    first_right: usize,
    step: Proof,
}

impl Expansion<'_> {
    /// Multiplies a term out. It gives `None` if there would be too many products.
    fn products(&mut self, term: &Term) -> Option<Vec<Product>> {
        let operator = match term.op() {
            Some(Op::Arith(operator, _))
                if EXPANDED.contains(&operator) && !self.held.contains(&term) =>
            {
                operator
            }
            _ => return Some(vec![Product::of(term.clone())]),
        };
        let args = self.step.open(term);
        let left = self.products(&args[0])?;
        match operator {
            Arith::Neg => Some(negated(left)),
            Arith::Add => Some([left, self.products(&args[1])?].concat()),
            Arith::Sub => Some([left, negated(self.products(&args[1])?)].concat()),
            Arith::Shl => {
                let power = Term::arith(Arith::Shl, &Term::integer(self.ty, 1), &args[1]);
                multiplied(&left, &[Product::of(power)])
            }
            _ => multiplied(&left, &self.products(&args[1])?),
        }
    }

    /// Proves that the products of `left - right` cancel.
    fn cancel(mut self, left: &Term, right: &Term) -> Option<Proof> {
        let mut difference = self.products(left)?;
        difference.extend(negated(self.products(right)?));
        let mut groups: BTreeMap<Vec<Term>, Vec<Product>> = BTreeMap::new();
        for product in difference {
            groups
                .entry(product.others.clone())
                .or_default()
                .push(product);
        }
        for group in groups.into_values() {
            let sum = group
                .iter()
                .map(Product::coefficient)
                .fold(0, i64::wrapping_add);
            if Const::from_integer(self.ty, sum).integer() != Some(0) {
                return None;
            }
            let rest = self.cancel_pairs(group);
            self.cancel_by_value(rest);
        }
        Some(self.step)
    }

    fn rely_on_same(&mut self, left: &[Term], right: &[Term]) {
        for (left, right) in left.iter().zip(right) {
            self.step.same(left, right);
        }
    }

    /// Takes out the products that cancel whatever their constants are, and returns the rest.
    fn cancel_pairs(&mut self, group: Vec<Product>) -> Vec<Product> {
        let mut rest: Vec<Product> = Vec::new();
        for product in group {
            let is_opposite = |other: &Product| {
                other.is_negative != product.is_negative && other.constants == product.constants
            };
            let Some(position) = rest.iter().rposition(is_opposite) else {
                rest.push(product);
                continue;
            };
            let partner = rest.remove(position);
            self.rely_on_same(&product.constants, &partner.constants);
            self.rely_on_same(&product.others, &partner.others);
        }
        rest
    }

    /// Cancels products whose coefficients add up to zero. A lone constant of the right side is
    /// taken to be computed from the others. Without one, the proof relies on the values of the
    /// constants.
    fn cancel_by_value(&mut self, mut rest: Vec<Product>) {
        if rest.len() > 1
            && let Some((position, origin)) = self.last_computed_constant(&rest)
        {
            let sum = self.sum_without(&rest, position);
            self.step.needs.push(Need::Value(origin, sum));
        } else {
            // A product with a factor of zero vanishes whatever its other factors are.
            for zero in rest.iter().filter_map(Product::zero_factor) {
                self.step.pin(zero);
            }
            rest.retain(|product| product.zero_factor().is_none());
            for constant in rest.iter().flat_map(|product| &product.constants) {
                self.step.pin(constant);
            }
        }
        for pair in rest.windows(2) {
            self.rely_on_same(&pair[0].others, &pair[1].others);
        }
    }

    /// The position of the last product whose only constant is from the example's right side, and
    /// the origin of that constant.
    fn last_computed_constant(&self, products: &[Product]) -> Option<(usize, usize)> {
        for (position, product) in products.iter().enumerate().rev() {
            if let [constant] = &product.constants[..]
                && constant.is_constant()
                && let Some(origin) = constant.origin.number()
                && origin >= self.first_right
            {
                return Some((position, origin));
            }
        }
        None
    }

    /// What the constant of the product at `solved` is, if all the coefficients add up to zero.
    fn sum_without(&self, products: &[Product], solved: usize) -> Term {
        let mut sum = None;
        for (position, product) in products.iter().enumerate() {
            if position == solved {
                continue;
            }
            let factors = product
                .constants
                .iter()
                .cloned()
                .reduce(|left, right| Term::arith(Arith::Mul, &left, &right))
                .unwrap_or_else(|| Term::integer(self.ty, 1));
            let subtracts = product.is_negative == products[solved].is_negative;
            sum = Some(match sum {
                None if subtracts => Term::node(Op::Arith(Arith::Neg, self.ty), vec![factors]),
                None => factors,
                Some(sum) if subtracts => Term::arith(Arith::Sub, &sum, &factors),
                Some(sum) => Term::arith(Arith::Add, &sum, &factors),
            });
        }
        sum.unwrap_or_else(|| Term::integer(self.ty, 0))
    }
}

/// Proves two integer terms equal. Of several proofs it finds one that looks into few parts, since
/// that gives the most general rule.
pub(crate) fn prove(sides: [&Term; 2], first_right: usize) -> Option<Proof> {
    let [left, right] = sides;
    let ty = left.integer_type()?;
    let attempt = |held: &[&Term]| {
        let expansion = Expansion {
            held,
            ty,
            first_right,
            step: Proof::default(),
        };
        expansion.cancel(left, right)
    };
    let mut proof = attempt(&[])?;
    let mut parts: Vec<_> = sides
        .iter()
        .flat_map(|side| side.parts().into_iter().skip(1))
        .collect();
    parts.retain(|part| matches!(part.op(), Some(Op::Arith(..))) && part.value().is_none());
    parts.sort_by_cached_key(|&part| (std::cmp::Reverse(part.parts().len()), part));
    parts.dedup();
    // Each part, from the largest on, is held whole if there is still a proof then.
    let mut held = Vec::new();
    for part in parts {
        held.push(part);
        if let Some(shallower) = attempt(&held) {
            proof = shallower;
        } else {
            held.pop();
        }
    }
    Some(proof)
}
