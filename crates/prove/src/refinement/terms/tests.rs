//! Compares the normalized terms with a direct evaluation, on random expressions.

use super::{Parts, mask};
use crate::terms::Terms;
use fastrand::Rng;
use pegjava_peg::machine::{Binary, Flags, Kind, Machine, Operator, Sign, Symbol};
use pegjava_peg::{Const, Id, Op};
use rustc_hash::FxHashMap;
use std::rc::Rc;

const ROUNDS: usize = 6000;
const WIDTHS: [u8; 8] = [1, 3, 8, 16, 32, 33, 63, 64];
const SIGNS: [Sign; 2] = [Sign::Signed, Sign::Unsigned];

/// A term, with what it must give on the chosen unknowns. `None` is poison.
struct Sample {
    parts: Parts,
    expected: Option<u64>,
}

struct Sampler {
    terms: Terms,
    rng: Rng,
    unknowns: Vec<(Id, u8)>,
    numbers: FxHashMap<Id, i64>,
}

fn read(bits: u64, width: u8, sign: Sign) -> i128 {
    match sign {
        Sign::Signed => super::signed(bits as i64, width).into(),
        _ => bits.into(),
    }
}

fn fits(number: Option<i128>, width: u8, sign: Sign) -> bool {
    number.is_some_and(|it| read(it as u64 & mask(width) as u64, width, sign) == it)
}

/// The exact result, if there is one.
fn exact(binary: Binary, left: i128, right: i128, distance: u32) -> Option<i128> {
    match binary {
        Binary::Add => Some(left + right),
        Binary::Subtract => Some(left - right),
        Binary::Multiply => left.checked_mul(right),
        Binary::Divide(_) => left.checked_div(right),
        Binary::Remainder(_) => left.checked_rem(right),
        Binary::ShiftLeft => Some(left << distance),
        Binary::ShiftRight(_) => Some(left >> distance),
        Binary::And => Some(left & right),
        Binary::Or => Some(left | right),
        Binary::Xor => Some(left ^ right),
    }
}

fn expected_of(binary: Binary, flags: Flags, width: u8, [left, right]: [u64; 2]) -> Option<u64> {
    if matches!(binary, Binary::ShiftLeft | Binary::ShiftRight(_)) && right >= width.into() {
        return None;
    }
    let under = |sign| {
        exact(
            binary,
            read(left, width, sign),
            read(right, width, sign),
            right as u32,
        )
    };
    let (sign, lost) = match binary {
        Binary::Divide(sign) => (
            sign,
            read(left, width, sign) % read(right, width, sign) != 0,
        ),
        Binary::ShiftRight(sign) => (sign, left & mask(right as u8) as u64 != 0),
        Binary::Remainder(sign) => (sign, false),
        _ => (Sign::Signed, left & right != 0),
    };
    let is_poison = flags.is_exact && lost
        || flags.no_signed_wrap && !fits(under(Sign::Signed), width, Sign::Signed)
        || flags.no_unsigned_wrap && !fits(under(Sign::Unsigned), width, Sign::Unsigned);
    under(sign)
        .filter(|_| !is_poison)
        .map(|it| it as u64 & mask(width) as u64)
}

impl Sampler {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }

    fn edge(&mut self, width: u8) -> u64 {
        let power = 1u64 << self.rng.u8(..width);
        let [small, any] = [self.rng.u64(..10), self.rng.u64(..)];
        let top = 1 << (width - 1);
        self.pick(&[
            0,
            1,
            !0,
            power,
            power - 1,
            !power,
            power.wrapping_neg(),
            top,
            top - 1,
            small,
            any,
        ]) & mask(width) as u64
    }

    fn leaf(&mut self, width: u8) -> Sample {
        let number = self.edge(width);
        let known = self
            .unknowns
            .iter()
            .rfind(|it| it.1 == width)
            .map(|it| it.0);
        let bits = match (self.rng.u8(..4), known) {
            (0 | 1, _) => self.terms.number(number as i64),
            (2, Some(known)) => known,
            _ => {
                let unknown = self.terms.any_number(width);
                self.unknowns.push((unknown, width));
                self.numbers.insert(unknown, number as i64);
                unknown
            }
        };
        Sample {
            parts: self.terms.plain(Kind::Integer(width), bits),
            expected: Some(self.run(bits) as u64),
        }
    }

    fn applied(
        &mut self,
        operator: Operator,
        operands: &[&Sample],
        expected: Option<u64>,
    ) -> Sample {
        let operands: Vec<_> = operands.iter().map(|it| it.parts).collect();
        let mut parts = self.terms.result(operator, &operands);
        for operand in operands {
            parts.poison = self.terms.or(operand.poison, parts.poison);
        }
        Sample { parts, expected }
    }

    fn binary(&mut self, width: u8, depth: u32) -> Sample {
        use Binary::{
            Add, And, Divide, Multiply, Or, Remainder, ShiftLeft, ShiftRight, Subtract, Xor,
        };
        let sign = self.pick(&SIGNS);
        let binary = self.pick(&[
            Add,
            Subtract,
            Multiply,
            Divide(sign),
            Remainder(sign),
            ShiftLeft,
            ShiftRight(sign),
            And,
            And,
            Or,
            Xor,
        ]);
        let may_wrap = matches!(binary, Add | Subtract | Multiply | ShiftLeft);
        let flags = Flags {
            no_signed_wrap: may_wrap && self.rng.u8(..5) == 0,
            no_unsigned_wrap: may_wrap && self.rng.u8(..5) == 0,
            is_exact: matches!(binary, Divide(_) | ShiftRight(_) | Or) && self.rng.u8(..5) == 0,
        };
        let [left, right] = [(); 2].map(|()| self.sample(width, depth));
        if matches!(binary, Divide(_) | Remainder(_)) && right.expected == Some(0) {
            return left;
        }
        let operands = left.expected.zip(right.expected);
        let expected =
            operands.and_then(|operands| expected_of(binary, flags, width, operands.into()));
        self.applied(Operator::Binary(binary, flags), &[&left, &right], expected)
    }

    fn comparison(&mut self, depth: u32) -> Sample {
        let width = self.pick(&WIDTHS);
        let sign = self.pick(&SIGNS);
        let [left, right] = [(); 2].map(|()| self.sample(width, depth));
        let numbers = left
            .expected
            .zip(right.expected)
            .map(|(a, b)| [a, b].map(|it| read(it, width, sign)));
        let (operator, expected) = match self.rng.bool() {
            true => (Operator::Equal, numbers.map(|[a, b]| a == b)),
            false => (Operator::Less(sign), numbers.map(|[a, b]| a < b)),
        };
        self.applied(operator, &[&left, &right], expected.map(u64::from))
    }

    fn conversion(&mut self, width: u8, depth: u32) -> Sample {
        let from = self.pick(&WIDTHS);
        let sign = self.pick(&SIGNS);
        let operand = self.sample(from, depth);
        let expected = operand
            .expected
            .map(|it| read(it, from, sign) as u64 & mask(width) as u64);
        match from.cmp(&width) {
            std::cmp::Ordering::Less => {
                self.applied(Operator::Extend(sign, width), &[&operand], expected)
            }
            std::cmp::Ordering::Equal => operand,
            std::cmp::Ordering::Greater => self.applied(
                Operator::Truncate(width, Flags::default()),
                &[&operand],
                expected,
            ),
        }
    }

    fn choice(&mut self, width: u8, depth: u32) -> Sample {
        let condition = self.sample(1, depth);
        let arms = [(); 2].map(|()| self.sample(width, depth));
        let [yes, no] = arms.each_ref().map(|it| self.terms.value(it.parts));
        let chosen = self.terms.select(condition.parts.bits, yes, no);
        let mut parts = self.terms.parts(chosen);
        parts.poison = self.terms.or(condition.parts.poison, parts.poison);
        let expected = condition
            .expected
            .and_then(|it| arms[1 - it as usize].expected);
        Sample { parts, expected }
    }

    /// A random expression, which is checked as it is made.
    fn sample(&mut self, width: u8, depth: u32) -> Sample {
        let sample = match self.rng.u8(..if depth == 0 { 1 } else { 10 }) {
            0 | 1 => self.leaf(width),
            2..=4 if width == 1 => self.comparison(depth - 1),
            2..=6 => self.binary(width, depth - 1),
            7 | 8 => self.conversion(width, depth - 1),
            _ => self.choice(width, depth - 1),
        };
        let Parts { bits, poison, .. } = sample.parts;
        let found = (self.run(poison) == 0).then(|| self.run(bits) as u64);
        assert_eq!(
            found,
            sample.expected,
            "{}, {}",
            self.terms.unfold(bits),
            self.terms.unfold(poison)
        );
        sample
    }

    /// The value of a term, which must lie within its bounds.
    fn run(&mut self, term: Id) -> i64 {
        if let Some(&known) = self.numbers.get(&term) {
            return known;
        }
        let node = self.terms.peg[term].clone();
        let args: Vec<_> = node.args.iter().map(|&arg| self.run(arg)).collect();
        let constants: Vec<_> = args.iter().map(|&it| Const::I64(it)).collect();
        let number = match node.op {
            Op::Const(constant) => constant.integer().unwrap(),
            Op::Arith(operator, _) => operator.apply(&constants).unwrap().integer().unwrap(),
            Op::Test(relation, _) => relation.holds(constants[0], constants[1]).into(),
            Op::Phi(_) => args[2 - args[0] as usize],
            Op::Apply(Symbol::Quotient, _) => {
                (args[0] as u64).checked_div(args[1] as u64).unwrap_or(0) as i64
            }
            Op::Apply(Symbol::ProductOverflows(width, is_signed), _) => {
                let sign = SIGNS[usize::from(!is_signed)];
                let [left, right] = [0, 1].map(|it| read(args[it] as u64, width, sign));
                (!fits(left.checked_mul(right), width, sign)).into()
            }
            op => panic!("{op:?} has no value"),
        };
        let bounds = self.terms.bounds(term);
        let is_within = (bounds.low..=bounds.high).contains(&number) && number & !bounds.ones == 0;
        assert!(is_within, "{} = {number}", self.terms.unfold(term));
        self.numbers.insert(term, number);
        number
    }
}

#[test]
fn a_normalized_term_has_the_value_and_the_poison_of_its_expression() {
    for seed in 0..ROUNDS {
        let mut sampler = Sampler {
            terms: Terms::default(),
            rng: Rng::with_seed(seed as u64),
            unknowns: Vec::new(),
            numbers: FxHashMap::default(),
        };
        sampler.terms.tables.machine = Some(Rc::new(Machine::default()));
        let width = sampler.pick(&WIDTHS);
        sampler.sample(width, 5);
    }
}
