//! Proves an equality of wrapping sums and products: both sides are multiplied out, and their products cancel.

use crate::proof::{Need, Proof};
use crate::term::Term;
use pegjava_peg::{Arith, Const, Op, Ty};
use std::collections::BTreeMap;

const MOST_PRODUCTS: usize = 512;

#[derive(Clone, Default)]
struct Product {
    is_negative: bool,
    /// Both are sorted. Constants stay apart, so that the proof shows which of them matter.
    constants: Vec<Term>,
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
        .map(|it| Product {
            is_negative: !it.is_negative,
            ..it
        })
        .collect()
}

/// One way to multiply out.
struct Expansion<'e> {
    /// These stay whole.
    held: &'e [&'e Term],
    ty: Ty,
    /// The first origin of the example's right side.
    first_right: usize,
    step: Proof,
}

impl Expansion<'_> {
    fn products(&mut self, term: &Term) -> Option<Vec<Product>> {
        let Some(Op::Arith(
            operator @ (Arith::Add | Arith::Sub | Arith::Neg | Arith::Mul | Arith::Shl),
            _,
        )) = term.op().filter(|_| !self.held.contains(&term))
        else {
            return Some(vec![Product::of(term.clone())]);
        };
        let args = self.step.open(term);
        let left = self.products(&args[0])?;
        let right = match operator {
            Arith::Neg => return Some(negated(left)),
            Arith::Shl => vec![Product::of(Term::arith(
                Arith::Shl,
                &Term::integer(self.ty, 1),
                &args[1],
            ))],
            _ => self.products(&args[1])?,
        };
        match operator {
            Arith::Add => Some([left, right].concat()),
            Arith::Sub => Some([left, negated(right)].concat()),
            _ if left.len() * right.len() > MOST_PRODUCTS => None,
            _ => Some(
                left.iter()
                    .flat_map(|left| right.iter().map(|right| left.times(right)))
                    .collect(),
            ),
        }
    }

    fn cancel(mut self, [left, right]: [&Term; 2]) -> Option<Proof> {
        let mut groups: BTreeMap<Vec<Term>, Vec<Product>> = BTreeMap::new();
        for product in [self.products(left)?, negated(self.products(right)?)].concat() {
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
            (Const::from_integer(self.ty, sum).integer() == Some(0)).then_some(())?;
            let rest = self.cancel_pairs(group);
            self.cancel_by_value(rest);
        }
        Some(self.step)
    }

    fn rely_on_same(&mut self, left: &[Term], right: &[Term]) {
        left.iter()
            .zip(right)
            .for_each(|(left, right)| self.step.same(left, right));
    }

    /// Takes out the products that cancel whatever their constants are.
    fn cancel_pairs(&mut self, group: Vec<Product>) -> Vec<Product> {
        let mut rest: Vec<Product> = Vec::new();
        for product in group {
            let is_opposite = |it: &Product| {
                it.is_negative != product.is_negative && it.constants == product.constants
            };
            let Some(partner) = rest
                .iter()
                .rposition(is_opposite)
                .map(|position| rest.remove(position))
            else {
                rest.push(product);
                continue;
            };
            self.rely_on_same(&product.constants, &partner.constants);
            self.rely_on_same(&product.others, &partner.others);
        }
        rest
    }

    /// A lone constant of the right side was computed from the others. Without one, their values matter.
    fn cancel_by_value(&mut self, mut rest: Vec<Product>) {
        let computed = |product: &Product| match &product.constants[..] {
            [constant] if constant.is_constant() => {
                constant.origin.0.filter(|&it| it >= self.first_right)
            }
            _ => None,
        };
        let solved = rest
            .iter()
            .enumerate()
            .rev()
            .find_map(|(position, it)| Some((position, computed(it)?)));
        if let Some((position, origin)) = solved.filter(|_| rest.len() > 1) {
            let sum = self.sum_without(&rest, position);
            self.step.needs.push(Need::Value(origin, sum));
        } else {
            rest.retain(|product| {
                let zero = product
                    .constants
                    .iter()
                    .find(|it| it.as_integer() == Some(0));
                zero.map(|zero| self.step.pin(zero)).is_none()
            });
            rest.iter()
                .flat_map(|product| &product.constants)
                .for_each(|constant| self.step.pin(constant));
        }
        rest.windows(2)
            .for_each(|pair| self.rely_on_same(&pair[0].others, &pair[1].others));
    }

    /// What the constant of one product is, if all their coefficients add up to zero.
    fn sum_without(&self, products: &[Product], position: usize) -> Term {
        let others = products.iter().enumerate().filter(|it| it.0 != position);
        let sum = others.fold(None, |sum: Option<Term>, (_, product)| {
            let factors = product
                .constants
                .iter()
                .cloned()
                .reduce(|left, right| Term::arith(Arith::Mul, &left, &right));
            let factors = factors.unwrap_or_else(|| Term::integer(self.ty, 1));
            Some(
                match (sum, product.is_negative == products[position].is_negative) {
                    (None, false) => factors,
                    (None, true) => Term::node(Op::Arith(Arith::Neg, self.ty), vec![factors]),
                    (Some(sum), subtracts) => Term::arith(
                        if subtracts { Arith::Sub } else { Arith::Add },
                        &sum,
                        &factors,
                    ),
                },
            )
        });
        sum.unwrap_or_else(|| Term::integer(self.ty, 0))
    }
}

/// Of several proofs it finds one that looks into few parts.
pub(crate) fn prove(sides: [&Term; 2], first_right: usize) -> Option<Proof> {
    let ty = sides[0].integer_type()?;
    let attempt = |held: &[&Term]| {
        Expansion {
            held,
            ty,
            first_right,
            step: Proof::default(),
        }
        .cancel(sides)
    };
    let (mut proof, mut held) = (attempt(&[])?, Vec::new());
    let mut parts: Vec<_> = sides
        .iter()
        .flat_map(|side| side.parts().into_iter().skip(1))
        .collect();
    parts.retain(|part| matches!(part.op(), Some(Op::Arith(..))) && part.value().is_none());
    parts.sort_by_cached_key(|&part| (std::cmp::Reverse(part.parts().len()), part));
    parts.dedup();
    for part in parts {
        held.push(part);
        match attempt(&held) {
            Some(shallower) => proof = shallower,
            None => _ = held.pop(),
        }
    }
    Some(proof)
}
