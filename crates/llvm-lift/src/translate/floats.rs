//! Floating-point instructions, on the bits of `float` and `double`.

use super::{AFTER, Translator};
use crate::tables::Word;
use pegjava_llvm_ir::{BinaryOp, CastOp, Flags, FloatPredicate};
use pegjava_peg::machine::{Binary, Float, Operator, Sign, Unspecified};
use pegjava_peg::{Arith, Ty, Value};

impl Translator<'_, '_> {
    /// A total function of which only the name is known.
    pub(super) fn function_named(
        &mut self,
        name: &'static str,
        width: u8,
        args: &[Value],
    ) -> Value {
        let number = self.tables.number(vec![Word::Text(name)]);
        self.pure(Operator::Function(number, width), args)
    }

    /// Likewise, where the code generator picks one of several functions for each instruction.
    pub(super) fn unspecified_function(
        &mut self,
        name: &'static str,
        width: u8,
        args: &[Value],
    ) -> Value {
        let usage = Unspecified {
            function: self.tables.number(vec![Word::Text(name)]),
            width,
            is_after: self.side == AFTER,
            place: self.tables.machine.instructions.len() as u32,
        };
        self.pure(Operator::Unspecified(usage), args)
    }

    pub(super) fn negated(&mut self, value: Value, width: u8) -> Value {
        self.binary_with(Binary::Xor, value, width, 1 << (width - 1))
    }

    pub(super) fn float_arithmetic(
        &mut self,
        op: BinaryOp,
        width: u8,
        [left, right]: [Value; 2],
    ) -> Value {
        let (operator, right) = match op {
            BinaryOp::FAdd => (Arith::Add, right),
            BinaryOp::FSub => (Arith::Add, self.negated(right, width)),
            BinaryOp::FMul => (Arith::Mul, right),
            BinaryOp::FDiv => (Arith::Div, right),
            _ => (Arith::Rem, right),
        };
        self.pure(
            Operator::Float(Float::Arith(operator), width),
            &[left, right],
        )
    }

    fn is_less(&mut self, left: Value, right: Value) -> Value {
        self.pure(Operator::Float(Float::Less, 1), &[left, right])
    }

    fn is_equal(&mut self, left: Value, right: Value) -> Value {
        self.pure(Operator::Float(Float::Equal, 1), &[left, right])
    }

    pub(super) fn float_comparison(
        &mut self,
        predicate: FloatPredicate,
        [left, right]: [Value; 2],
    ) -> Value {
        use FloatPredicate::{
            False, Oeq, Oge, Ogt, Ole, Olt, One, Ord, True, Ueq, Uge, Ugt, Ule, Ult, Une, Uno,
        };
        let [left, right] = [left, right].map(|it| self.used_once(it));
        // Each predicate that holds of a NaN is the negation of one that does not.
        let ordered = match predicate {
            Oeq | Une => self.is_equal(left, right),
            Olt | Uge => self.is_less(left, right),
            Ogt | Ule => self.is_less(right, left),
            Ole | Ugt | Oge | Ult => {
                let is_less = match predicate {
                    Ole | Ugt => self.is_less(left, right),
                    _ => self.is_less(right, left),
                };
                let is_equal = self.is_equal(left, right);
                self.binary(Binary::Or, is_less, is_equal)
            }
            One | Ueq => {
                let is_less = self.is_less(left, right);
                let is_greater = self.is_less(right, left);
                self.binary(Binary::Or, is_less, is_greater)
            }
            Ord | Uno => {
                let [left, right] = [left, right].map(|it| self.is_equal(it, it));
                self.binary(Binary::And, left, right)
            }
            False | True => {
                let is_equal = self.is_equal(left, right);
                self.binary_with(Binary::And, is_equal, 1, 0)
            }
        };
        match predicate {
            Une | Uge | Ule | Ugt | Ult | Ueq | Uno | True => self.not(ordered),
            _ => ordered,
        }
    }

    fn float(&mut self, width: u8, number: f64) -> Value {
        match width {
            32 => self.integer(32, (number as f32).to_bits().into()),
            _ => self.integer(64, number.to_bits()),
        }
    }

    pub(super) fn float_cast(
        &mut self,
        op: CastOp,
        flags: Flags,
        [from, to]: [u8; 2],
        value: Value,
    ) -> Value {
        match op {
            CastOp::FpToSi => self.rounded_to_integer(Sign::Signed, [from, to], value),
            CastOp::FpToUi => self.rounded_to_integer(Sign::Unsigned, [from, to], value),
            CastOp::SiToFp => {
                let number = self.resized(value, Sign::Signed, from, 64);
                self.pure(Operator::Float(Float::FromInteger, to), &[number])
            }
            CastOp::UiToFp => self.float_of_natural(flags, [from, to], value),
            _ => {
                let ty = if to == 32 { Ty::F32 } else { Ty::F64 };
                self.pure(
                    Operator::Float(Float::Arith(Arith::Convert(ty)), to),
                    &[value],
                )
            }
        }
    }

    fn float_of_natural(&mut self, flags: Flags, [from, to]: [u8; 2], value: Value) -> Value {
        let sign = if flags.contains(Flags::NNEG) {
            Sign::Either
        } else {
            Sign::Unsigned
        };
        let number = self.resized(value, sign, from, 64);
        let float = self.pure(Operator::Float(Float::FromInteger, to), &[number]);
        if from < 64 {
            return float;
        }
        let zero = self.integer(64, 0);
        let is_large = self.pure(Operator::Less(Sign::Signed), &[number, zero]);
        if sign == Sign::Either {
            let is_small = self.not(is_large);
            return self.pure(Operator::PoisonUnless, &[float, is_small]);
        }
        let large = self.function_named("uitofp", to, &[number]);
        self.select(is_large, large, float)
    }

    /// The integer part of a float, or poison if that does not fit.
    fn rounded_to_integer(&mut self, sign: Sign, [from, to]: [u8; 2], value: Value) -> Value {
        let digits = to - u8::from(sign == Sign::Signed);
        let end = 2f64.powi(digits.into());
        let least = if sign == Sign::Signed { -end } else { 0.0 };
        let precision = if from == 32 {
            f32::MANTISSA_DIGITS
        } else {
            f64::MANTISSA_DIGITS
        };
        let is_high_enough = if sign == Sign::Unsigned || u32::from(digits) < precision {
            let bound = self.float(from, least - 1.0);
            self.is_less(bound, value)
        } else {
            // No float lies between the least integer and the one below it.
            let bound = self.float(from, least);
            let is_below = self.is_less(value, bound);
            self.not(is_below)
        };
        let end = self.float(from, end);
        let is_low_enough = self.is_less(value, end);
        let fits = self.binary(Binary::And, is_high_enough, is_low_enough);
        let rounded = match digits {
            64 if from == 32 => self.function_named("fptoui float", 64, &[value]),
            64 => self.function_named("fptoui double", 64, &[value]),
            _ => self.pure(
                Operator::Float(Float::Arith(Arith::Convert(Ty::I64)), to),
                &[value],
            ),
        };
        self.pure(Operator::PoisonUnless, &[rounded, fits])
    }
}
