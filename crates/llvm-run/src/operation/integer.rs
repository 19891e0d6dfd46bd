//! Integer instructions, at every width up to 128.

use pegjava_llvm_ir::{BinaryOp, CastOp, Flags, IntPredicate};

use crate::stop::{Step, undefined, unmodelled};
use crate::value::{Scalar, mask, signed};

/// A result that has wrapped around, and in which readings it did.
pub(crate) struct Wrapped {
    pub bits: u128,
    pub unsigned: bool,
    pub signed: bool,
}

/// Adds, subtracts or multiplies.
pub(crate) fn wrapping(op: BinaryOp, width: u32, left: u128, right: u128) -> Wrapped {
    let signed_left = signed(left, width);
    let signed_right = signed(right, width);
    let ((wide, carried), exact) = match op {
        BinaryOp::Add => (
            left.overflowing_add(right),
            signed_left.checked_add(signed_right),
        ),
        BinaryOp::Sub => (
            left.overflowing_sub(right),
            signed_left.checked_sub(signed_right),
        ),
        _ => (
            left.overflowing_mul(right),
            signed_left.checked_mul(signed_right),
        ),
    };
    let bits = wide & mask(width);
    Wrapped {
        bits,
        unsigned: carried || bits != wide,
        signed: exact != Some(signed(bits, width)),
    }
}

pub(crate) fn binary(
    op: BinaryOp,
    flags: Flags,
    width: u32,
    operands: [Scalar; 2],
) -> Step<Scalar> {
    use BinaryOp::{AShr, Add, And, LShr, Mul, Or, SDiv, SRem, Shl, Sub, UDiv, URem, Xor};
    let [left, right] = operands;
    Ok(match op {
        UDiv | URem | SDiv | SRem => divide(op, flags, width, operands)?,
        Shl | LShr | AShr => shift(op, flags, width, operands),
        And | Or | Xor => bitwise(op, flags, width, operands),
        Add | Sub | Mul if left.is_known() && right.is_known() => {
            let result = wrapping(op, width, left.bits, right.bits);
            let violated = flags.contains(Flags::NUW) && result.unsigned
                || flags.contains(Flags::NSW) && result.signed;
            Scalar::unless(violated, result.bits)
        }
        _ => Scalar::derived(&operands, !flags.is_empty()),
    })
}

fn divide(op: BinaryOp, flags: Flags, width: u32, operands: [Scalar; 2]) -> Step<Scalar> {
    let [left, right] = operands;
    if right.is_poison() {
        return undefined("it divides by poison");
    }
    if !right.is_known() {
        return unmodelled("a divisor that is left open");
    }
    if right.bits == 0 {
        return undefined("it divides by zero");
    }
    let is_signed = matches!(op, BinaryOp::SDiv | BinaryOp::SRem);
    if is_signed && right.bits == mask(width) {
        if !left.is_known() {
            return unmodelled("a division by -1 of a value that is left open");
        }
        if left.bits == 1 << (width - 1) {
            return undefined("the division overflows");
        }
    }
    if !left.is_known() {
        return Ok(Scalar::derived(&operands, !flags.is_empty()));
    }
    let (quotient, remainder) = if is_signed {
        let dividend = signed(left.bits, width);
        let divisor = signed(right.bits, width);
        ((dividend / divisor) as u128, (dividend % divisor) as u128)
    } else {
        (left.bits / right.bits, left.bits % right.bits)
    };
    let bits = if matches!(op, BinaryOp::UDiv | BinaryOp::SDiv) {
        quotient
    } else {
        remainder
    };
    Ok(Scalar::unless(
        flags.contains(Flags::EXACT) && remainder != 0,
        bits & mask(width),
    ))
}

fn shift(op: BinaryOp, flags: Flags, width: u32, operands: [Scalar; 2]) -> Scalar {
    let [value, distance] = operands;
    if !distance.is_known() {
        return Scalar::derived(&operands, true);
    }
    if distance.bits >= width.into() {
        return Scalar::poison();
    }
    if !value.is_known() && !flags.is_empty() {
        return Scalar::derived(&operands, true);
    }
    let distance = distance.bits as u32;
    let shifted = |bits: u128| {
        mask(width)
            & match op {
                BinaryOp::Shl => bits << distance,
                BinaryOp::LShr => (bits & mask(width)) >> distance,
                _ => (signed(bits, width) >> distance) as u128,
            }
    };
    let bits = shifted(value.bits);
    let violated = flags.contains(Flags::NUW) && bits >> distance != value.bits
        || flags.contains(Flags::NSW)
            && signed(bits, width) >> distance != signed(value.bits, width)
        || flags.contains(Flags::EXACT) && value.bits.trailing_zeros() < distance;
    if violated {
        return Scalar::poison();
    }
    Scalar::partial(bits, shifted(value.unknown), value.state)
}

fn bitwise(op: BinaryOp, flags: Flags, width: u32, operands: [Scalar; 2]) -> Scalar {
    let [left, right] = operands;
    let ones = |it: Scalar| it.bits & !it.unknown;
    let possible = |it: Scalar| (it.bits | it.unknown) & mask(width);
    if flags.contains(Flags::DISJOINT) && possible(left) & possible(right) != 0 {
        return if ones(left) & ones(right) == 0 {
            Scalar::derived(&operands, true)
        } else {
            Scalar::poison()
        };
    }
    let either = (left.unknown | right.unknown) & mask(width);
    let (bits, unknown) = match op {
        BinaryOp::And => (
            left.bits & right.bits,
            either & possible(left) & possible(right),
        ),
        BinaryOp::Or => (left.bits | right.bits, either & !ones(left) & !ones(right)),
        _ => (left.bits ^ right.bits, either),
    };
    Scalar::partial(bits, unknown, left.state.max(right.state))
}

pub(crate) fn compare(
    predicate: IntPredicate,
    flags: Flags,
    width: u32,
    operands: [Scalar; 2],
) -> Scalar {
    let [left, right] = operands;
    if !left.is_known() || !right.is_known() {
        let differ = (left.bits ^ right.bits) & !left.unknown & !right.unknown != 0;
        return match predicate {
            IntPredicate::Eq | IntPredicate::Ne if differ && flags.is_empty() => {
                Scalar::known((predicate == IntPredicate::Ne).into())
            }
            _ => Scalar::derived(&operands, !flags.is_empty()),
        };
    }
    let unsigned_order = left.bits.cmp(&right.bits);
    let signed_order = signed(left.bits, width).cmp(&signed(right.bits, width));
    let holds = match predicate {
        IntPredicate::Eq => unsigned_order.is_eq(),
        IntPredicate::Ne => unsigned_order.is_ne(),
        IntPredicate::Ugt => unsigned_order.is_gt(),
        IntPredicate::Uge => unsigned_order.is_ge(),
        IntPredicate::Ult => unsigned_order.is_lt(),
        IntPredicate::Ule => unsigned_order.is_le(),
        IntPredicate::Sgt => signed_order.is_gt(),
        IntPredicate::Sge => signed_order.is_ge(),
        IntPredicate::Slt => signed_order.is_lt(),
        IntPredicate::Sle => signed_order.is_le(),
    };
    // The two orders differ exactly where the signs do.
    Scalar::unless(
        flags.contains(Flags::SAMESIGN) && unsigned_order != signed_order,
        holds.into(),
    )
}

/// Truncates or extends.
pub(crate) fn resize(op: CastOp, flags: Flags, from: u32, to: u32, value: Scalar) -> Scalar {
    if !value.is_known() && !flags.is_empty() {
        return Scalar::derived(&[value], true);
    }
    let resized = |bits: u128| match op {
        CastOp::SExt => signed(bits, from) as u128 & mask(to),
        _ => bits & mask(from) & mask(to),
    };
    let bits = resized(value.bits);
    let violated = flags.contains(Flags::NUW) && bits != value.bits
        || flags.contains(Flags::NSW) && signed(bits, to) != signed(value.bits, from)
        || flags.contains(Flags::NNEG) && signed(value.bits, from) < 0;
    if violated {
        return Scalar::poison();
    }
    Scalar::partial(bits, resized(value.unknown), value.state)
}
