//! Values and the pure operators on them, with wrapping integers and IEEE floats.
//!
//! [`Arith::apply`] and [`Relation::holds`] are what folding means, for the search and the prover
//! alike, so they must agree with the JVM. Integers are computed in 64 bits and then wrapped to
//! their type, and floats as doubles and then rounded. Two things differ on purpose: integer
//! division is total, since a division that may throw is an effect, and all NaNs are one value.

use crate::TextId;
use std::cmp::Ordering;

/// The type of a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Ty {
    /// An `int`, or a narrower integer or `boolean` that is held as one.
    I32,
    /// A `long`.
    I64,
    /// A `float`.
    F32,
    /// A `double`.
    F64,
    /// A reference to an object or array, or null.
    Ref,
}

impl Ty {
    /// Whether this is `int` or `long`.
    pub fn is_integer(self) -> bool {
        matches!(self, Ty::I32 | Ty::I64)
    }
}

/// A constant. Floats are kept as bits, so that `0.0` and `-0.0` stay apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Const {
    /// An `int`.
    I32(i32),
    /// A `long`.
    I64(i64),
    /// The bits of a `float`.
    F32(u32),
    /// The bits of a `double`.
    F64(u64),
    /// The null reference.
    Null,
    /// An interned string: equal text is the same object.
    Text(TextId),
}

impl Const {
    /// The type of a value that is this constant.
    pub fn ty(self) -> Ty {
        match self {
            Const::I32(_) => Ty::I32,
            Const::I64(_) => Ty::I64,
            Const::F32(_) => Ty::F32,
            Const::F64(_) => Ty::F64,
            Const::Null | Const::Text(_) => Ty::Ref,
        }
    }

    /// The value of an `int` or `long`, with its sign extended.
    pub fn integer(self) -> Option<i64> {
        match self {
            Const::I32(value) => Some(value.into()),
            Const::I64(value) => Some(value),
            _ => None,
        }
    }

    /// The value of a `float` or `double`. Every `float` is exactly a `double`.
    pub fn float(self) -> Option<f64> {
        match self {
            Const::F32(bits) => Some(f32::from_bits(bits).into()),
            Const::F64(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// `value` converted to `ty`, as a Java cast does it.
    pub fn from_integer(ty: Ty, value: i64) -> Const {
        match ty {
            Ty::I32 => Const::I32(value as i32),
            Ty::I64 => Const::I64(value),
            Ty::F32 => Const::F32((value as f32).to_bits()),
            Ty::F64 => Const::F64((value as f64).to_bits()),
            Ty::Ref => Const::Null,
        }
    }

    /// `value` converted to `ty`, as a Java cast does it. Every NaN becomes the canonical one,
    /// because the payload that hardware produces differs between machines.
    pub fn from_float(ty: Ty, value: f64) -> Const {
        match ty {
            Ty::I32 => Const::I32(value as i32),
            Ty::I64 => Const::I64(value as i64),
            Ty::F32 => Const::F32(if value.is_nan() {
                0x7fc0_0000
            } else {
                (value as f32).to_bits()
            }),
            Ty::F64 => Const::F64(if value.is_nan() {
                0x7ff8 << 48
            } else {
                value.to_bits()
            }),
            Ty::Ref => Const::Null,
        }
    }
}

/// A pure operator. It goes with the type of its first operand.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Arith {
    /// `a + b`, which wraps on integers.
    Add,
    /// `a - b`, which wraps on integers.
    Sub,
    /// `a * b`, which wraps on integers.
    Mul,
    /// `a / b`. On integers it is total, with `a / 0 = 0`, and only executable with a nonzero
    /// constant divisor.
    Div,
    /// `a % b`. On integers `a % 0 = a`; see [`Arith::Div`].
    Rem,
    /// `-a`.
    Neg,
    /// `a << b`. The distance of every shift is an `int`, taken modulo the width of `a`.
    Shl,
    /// `a >> b`, which copies the sign.
    Shr,
    /// `a >>> b`, which shifts zeros in.
    Ushr,
    /// `a & b`.
    And,
    /// `a | b`.
    Or,
    /// `a ^ b`.
    Xor,
    /// Java's cast to this type.
    Convert(Ty),
    /// The low 8 bits of an `int`, with their sign extended.
    ToByte,
    /// The low 16 bits of an `int`, without a sign.
    ToChar,
    /// The low 16 bits of an `int`, with their sign extended.
    ToShort,
    /// -1, 0 or 1; and -1 if an operand is NaN.
    Compare,
    /// -1, 0 or 1; and 1 if an operand is NaN.
    CompareNanHigh,
}

impl Arith {
    /// Whether exchanging the operands keeps the result, on every type.
    pub fn is_commutative(self) -> bool {
        matches!(
            self,
            Arith::Add | Arith::Mul | Arith::And | Arith::Or | Arith::Xor
        )
    }

    /// Whether it yields -1, 0 or 1 for the order of its operands.
    pub fn is_comparison(self) -> bool {
        matches!(self, Arith::Compare | Arith::CompareNanHigh)
    }

    /// Whether it has this many operands, of types that agree.
    pub fn takes(self, operands: &[Ty]) -> bool {
        match (self, operands) {
            (Arith::Neg | Arith::Convert(_), [_])
            | (Arith::ToByte | Arith::ToChar | Arith::ToShort, [Ty::I32]) => true,
            (
                Arith::Neg | Arith::Convert(_) | Arith::ToByte | Arith::ToChar | Arith::ToShort,
                _,
            ) => false,
            (Arith::Shl | Arith::Shr | Arith::Ushr, [_, distance]) => *distance == Ty::I32,
            (_, [left, right]) => left == right,
            _ => false,
        }
    }

    /// The type of the result, given that of the first operand.
    pub fn result(self, operand: Ty) -> Ty {
        match self {
            Arith::Convert(to) => to,
            Arith::Compare | Arith::CompareNanHigh => Ty::I32,
            _ => operand,
        }
    }

    /// The result on constants. `None` if the operator has no meaning for their types. The number
    /// of operands is not checked.
    pub fn apply(self, operands: &[Const]) -> Option<Const> {
        // A unary operator gets its operand twice, and ignores `right`.
        let left = *operands.first()?;
        let right = *operands.last()?;
        if left.ty().is_integer() {
            self.on_integers(left.ty(), left.integer()?, right.integer()?)
        } else {
            self.on_floats(left.ty(), left.float()?, right.float()?)
        }
    }

    fn on_integers(self, ty: Ty, left: i64, right: i64) -> Option<Const> {
        let distance_mask = if ty == Ty::I32 { 31 } else { 63 };
        let distance = right & distance_mask;
        let result = match self {
            Arith::Add => left.wrapping_add(right),
            Arith::Sub => left.wrapping_sub(right),
            Arith::Mul => left.wrapping_mul(right),
            Arith::Div if right == 0 => 0,
            Arith::Div => left.wrapping_div(right),
            Arith::Rem if right == 0 => left,
            Arith::Rem => left.wrapping_rem(right),
            Arith::Neg => left.wrapping_neg(),
            Arith::Shl => left << distance,
            Arith::Shr => left >> distance,
            Arith::Ushr if ty == Ty::I32 => (left as u32 >> distance).into(),
            Arith::Ushr => (left as u64 >> distance) as i64,
            Arith::And => left & right,
            Arith::Or => left | right,
            Arith::Xor => left ^ right,
            Arith::Convert(_) => left,
            Arith::ToByte => (left as i8).into(),
            Arith::ToChar => (left as u16).into(),
            Arith::ToShort => (left as i16).into(),
            Arith::Compare | Arith::CompareNanHigh => left.cmp(&right) as i64,
        };
        Some(Const::from_integer(self.result(ty), result))
    }

    /// A double has over twice a float's precision, so rounding twice gives the float's own result.
    fn on_floats(self, ty: Ty, left: f64, right: f64) -> Option<Const> {
        let result = match self {
            Arith::Add => left + right,
            Arith::Sub => left - right,
            Arith::Mul => left * right,
            Arith::Div => left / right,
            Arith::Rem => left % right,
            Arith::Neg => -left,
            Arith::Convert(_) => left,
            Arith::Compare => (left.partial_cmp(&right).unwrap_or(Ordering::Less) as i8).into(),
            Arith::CompareNanHigh => {
                (left.partial_cmp(&right).unwrap_or(Ordering::Greater) as i8).into()
            }
            _ => return None,
        };
        Some(Const::from_float(self.result(ty), result))
    }
}

/// A comparison of integers, or of references for identity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    /// `a == b`.
    Eq,
    /// `a != b`.
    Ne,
    /// `a < b`, with signs, as in all the orderings.
    Lt,
    /// `a >= b`.
    Ge,
    /// `a > b`.
    Gt,
    /// `a <= b`.
    Le,
}

impl Relation {
    /// All relations, in the order of the JVM's branch opcodes. Each stands beside its negation.
    pub const ALL: [Relation; 6] = [
        Relation::Eq,
        Relation::Ne,
        Relation::Lt,
        Relation::Ge,
        Relation::Gt,
        Relation::Le,
    ];

    /// The relation that holds exactly when this one does not.
    pub fn negated(self) -> Relation {
        match self {
            Relation::Eq => Relation::Ne,
            Relation::Ne => Relation::Eq,
            Relation::Lt => Relation::Ge,
            Relation::Ge => Relation::Lt,
            Relation::Gt => Relation::Le,
            Relation::Le => Relation::Gt,
        }
    }

    /// The relation that says the same with its operands exchanged.
    pub fn mirrored(self) -> Relation {
        match self {
            Relation::Eq => Relation::Eq,
            Relation::Ne => Relation::Ne,
            Relation::Lt => Relation::Gt,
            Relation::Ge => Relation::Le,
            Relation::Gt => Relation::Lt,
            Relation::Le => Relation::Ge,
        }
    }

    /// Whether the relation holds between operands that compare as `ordering`.
    pub fn admits(self, ordering: Ordering) -> bool {
        match self {
            Relation::Eq => ordering.is_eq(),
            Relation::Ne => ordering.is_ne(),
            Relation::Lt => ordering.is_lt(),
            Relation::Ge => ordering.is_ge(),
            Relation::Gt => ordering.is_gt(),
            Relation::Le => ordering.is_le(),
        }
    }

    /// Whether two integers of one type, or two references, have the relation. It is not for
    /// floats, which would be ordered by their bits.
    pub fn holds(self, left: Const, right: Const) -> bool {
        self.admits(left.cmp(&right))
    }
}

#[cfg(test)]
mod tests {
    use super::{Arith::*, Const::*, *};

    fn double(value: f64) -> Const {
        F64(value.to_bits())
    }

    #[test]
    fn relations_agree_with_their_negations_and_mirrors() {
        for relation in Relation::ALL {
            for (left, right) in [(-1, 1), (1, 1), (1, -1)] {
                let holds = relation.holds(I32(left), I32(right));
                assert_ne!(holds, relation.negated().holds(I32(left), I32(right)));
                assert_eq!(holds, relation.mirrored().holds(I32(right), I32(left)));
            }
        }
    }

    #[test]
    fn folds_as_java_does() {
        let cases: [(Arith, &[Const], Const); 11] = [
            (Div, &[I32(i32::MIN), I32(-1)], I32(i32::MIN)),
            (Div, &[I64(i64::MIN), I64(-1)], I64(i64::MIN)),
            (Rem, &[I32(-7), I32(2)], I32(-1)),
            (Shl, &[I32(1), I32(33)], I32(2)),
            (Ushr, &[I32(-1), I32(28)], I32(15)),
            (Ushr, &[I64(-1), I32(-4)], I64(15)),
            (ToByte, &[I32(300)], I32(44)),
            (Convert(Ty::I32), &[double(1e20)], I32(i32::MAX)),
            (Convert(Ty::I64), &[double(f64::NAN)], I64(0)),
            (Mul, &[double(-1.0), double(0.0)], double(-0.0)),
            (CompareNanHigh, &[double(f64::NAN), double(0.0)], I32(1)),
        ];
        for (operator, operands, expected) in cases {
            assert_eq!(
                operator.apply(operands),
                Some(expected),
                "{operator:?} {operands:?}"
            );
        }
    }
}
