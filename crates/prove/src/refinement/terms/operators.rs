//! What each pure instruction gives: its bits, which wrap, and the condition under which it is
//! poison. Flags feed only the second.
//!
//! Where a flag lets an operator be read in two ways, both give the same bits unless the result is
//! poison. The one that the other side has used is then taken, so that the terms agree.

use super::{Exact, Parts, mask};
use crate::terms::{Operands, Terms};
use pegjava_peg::machine::{Binary, Flags, Instruction, Kind, Operator, Sign, Storage, Symbol};
use pegjava_peg::{Arith, EffectId, Id};
use smallvec::SmallVec;

impl Terms {
    /// The value of a pure instruction on whole values.
    pub fn evaluate(&mut self, id: EffectId, args: &[Id]) -> Id {
        let key = (id, Operands::from(args));
        if let Some(&known) = self.tables.results.get(&key) {
            return known;
        }
        let id = self.implementation_of(id, args);
        let Instruction::Pure(operator) = self.machine().instructions[id] else {
            unreachable!("only a pure instruction floats")
        };
        let result = if let Operator::Part(position, kind) = operator {
            self.given_by(args[0], position, kind)
        } else {
            self.result_on_values(id, operator, args)
        };
        let value = self.value(result);
        self.tables.results.insert(key, value);
        value
    }

    fn result_on_values(&mut self, id: EffectId, operator: Operator, args: &[Id]) -> Parts {
        let operands: SmallVec<[Parts; 3]> = args.iter().map(|&arg| self.parts(arg)).collect();
        let (mut result, needed) = if operator == Operator::Select {
            let chosen = self.select(operands[0].bits, args[1], args[2]);
            (self.parts(chosen), &operands[..1])
        } else {
            (self.result(operator, &operands), &operands[..])
        };
        let mut are_single = self.truth(true);
        for operand in needed {
            result.poison = self.or(operand.poison, result.poison);
            let is_single = self.equals(operand.undef, 0);
            are_single = self.and(are_single, is_single);
        }
        if self.as_truth(are_single) != Some(true) {
            let name = self.name_of_set(id, args, result);
            result.undef = self.select(are_single, result.undef, name);
        }
        result
    }

    /// The result on operands that are single values, and no poison.
    pub fn result(&mut self, operator: Operator, operands: &[Parts]) -> Parts {
        let bits: Operands = operands.iter().map(|operand| operand.bits).collect();
        self.tables
            .applied
            .insert((without_flags(operator), bits.clone()));
        let width = operands.first().map_or(0, |operand| operand.kind.width());
        match operator {
            Operator::Constant(width, number) => {
                let bits = self.number(number as i64 & mask(width));
                self.plain(Kind::Integer(width), bits)
            }
            Operator::Null => self.zero(Kind::Pointer),
            Operator::Poison(kind) => Parts {
                poison: self.truth(true),
                ..self.zero(kind)
            },
            Operator::Undef(kind) => self.undef(kind),
            Operator::Argument(position, kind) => self.argument(position, kind),
            Operator::Address(object) => self.address_of(object),
            Operator::Binary(binary, flags) => self.binary(binary, flags, width, &bits),
            Operator::Equal => {
                let is_equal = self.equal(bits[0], bits[1]);
                self.plain(Kind::Integer(1), is_equal)
            }
            Operator::Less(sign) => self.ordering(sign, width, &bits),
            Operator::Overflows(binary, sign) => {
                let overflows = self.overflows(binary, sign, width, [bits[0], bits[1]]);
                self.plain(Kind::Integer(1), overflows)
            }
            Operator::Extend(sign, to) => self.extension(sign, width, to, bits[0]),
            Operator::Truncate(to, flags) => self.truncation(flags, width, to, bits[0]),
            Operator::ToPointer => self.pointer_at(bits[0]),
            Operator::Offset {
                stride,
                is_in_bounds,
                flags,
            } => self.offset(operands[0], bits[1], stride, is_in_bounds, flags),
            Operator::Allocated => Parts {
                origin: self.apply(Symbol::Fresh, 0, &[operands[0].origin]),
                ..operands[0]
            },
            Operator::UsedOnce => Parts {
                undef: self.number(0),
                ..operands[0]
            },
            Operator::PoisonUnless => Parts {
                poison: self.not(bits[1]),
                undef: self.number(0),
                ..operands[0]
            },
            Operator::Float(operation, to) => {
                let result = self.float(operation, width, to, &bits);
                self.plain(Kind::Integer(to), result)
            }
            Operator::Function(number, to) => {
                let result = self.apply(Symbol::Function(number), to, &bits);
                self.plain(Kind::Integer(to), result)
            }
            Operator::Unspecified(usage) => {
                let mut inputs = bits;
                inputs.push(self.number(usage.place.into()));
                let result = self.apply(Symbol::Function(usage.function), usage.width, &inputs);
                self.plain(Kind::Integer(usage.width), result)
            }
            Operator::Select | Operator::Part(..) => unreachable!("the caller deals with these"),
        }
    }

    fn argument(&mut self, position: u32, kind: Kind) -> Parts {
        let source = self.apply(Symbol::Arguments, 0, &[]);
        let mut argument = self.given_by(source, position, kind);
        let mut objects = self.machine().objects.iter();
        if let Some(number) = objects.position(|it| it.storage == Storage::Restricted(position)) {
            argument.origin = self.apply(Symbol::Object(number as u32), 0, &[]);
        }
        argument
    }

    pub fn address_of(&mut self, object: u32) -> Parts {
        let origin = self.apply(Symbol::Object(object), 0, &[]);
        let bits = self.apply(Symbol::Bits(0), 64, &[origin]);
        Parts {
            origin,
            ..self.plain(Kind::Pointer, bits)
        }
    }

    fn was_applied(&self, operator: Operator, bits: &[Id]) -> bool {
        self.tables.applied.contains(&(operator, bits.into()))
    }

    /// The number that the bits of an integer stand for. With 64 bits, it is only right up to a sign.
    fn read_as(&mut self, sign: Sign, width: u8, bits: Id) -> Id {
        match sign {
            Sign::Signed => self.sign_extended(bits, width),
            _ => bits,
        }
    }

    pub fn is_negative(&mut self, bits: Id, width: u8) -> Id {
        let number = self.sign_extended(bits, width);
        self.less_than(number, 0)
    }

    fn ordering(&mut self, sign: Sign, width: u8, bits: &[Id]) -> Parts {
        let is_signed = match sign {
            Sign::Either => !self.was_applied(Operator::Less(Sign::Unsigned), bits),
            _ => sign == Sign::Signed,
        };
        let is_less = if is_signed {
            let [left, right] = [0, 1].map(|it| self.sign_extended(bits[it], width));
            self.less(left, right)
        } else {
            self.below(bits[0], bits[1])
        };
        let mut result = self.plain(Kind::Integer(1), is_less);
        if sign == Sign::Either {
            let [left, right] = [0, 1].map(|it| self.is_negative(bits[it], width));
            result.poison = self.xor(left, right);
        }
        result
    }

    fn extension(&mut self, sign: Sign, from: u8, to: u8, bits: Id) -> Parts {
        let is_signed = match sign {
            Sign::Either => self.was_applied(Operator::Extend(Sign::Signed, to), &[bits]),
            _ => sign == Sign::Signed,
        };
        let mut result = self.plain(Kind::Integer(to), bits);
        if is_signed {
            let extended = self.sign_extended(bits, from);
            result.bits = self.wrapped(extended, to);
        }
        if sign == Sign::Either {
            result.poison = self.is_negative(bits, from);
        }
        result
    }

    fn truncation(&mut self, flags: Flags, from: u8, to: u8, bits: Id) -> Parts {
        let kept = self.wrapped(bits, to);
        let mut result = self.plain(Kind::Integer(to), kept);
        for sign in promised_signs(flags) {
            let number = self.read_as(sign, from, bits);
            let is_lossy = self.exceeds(sign, to, number);
            result.poison = self.or(result.poison, is_lossy);
        }
        result
    }

    /// Whether a number does not fit a width below 64.
    fn exceeds(&mut self, sign: Sign, width: u8, number: Id) -> Id {
        let fits = match sign {
            Sign::Signed => self.within(number, !mask(width - 1), mask(width - 1)),
            _ => self.within(number, 0, mask(width)),
        };
        self.not(fits)
    }

    fn binary(&mut self, binary: Binary, flags: Flags, width: u8, bits: &[Id]) -> Parts {
        let [left, right] = [bits[0], bits[1]];
        let sum = Operator::Binary(Binary::Add, Flags::default());
        let number = match binary {
            Binary::Or if flags.is_exact && self.was_applied(sum, bits) => self.plus(left, right),
            _ => self.wrapping(binary, width, left, right),
        };
        let number = self.wrapped(number, width);
        let mut causes = Operands::new();
        if matches!(binary, Binary::ShiftLeft | Binary::ShiftRight(_)) {
            let last = self.number(i64::from(width) - 1);
            causes.push(self.below(last, right));
        }
        for sign in promised_signs(flags) {
            causes.push(self.overflows(binary, sign, width, [left, right]));
        }
        if flags.is_exact {
            let lost = match binary {
                Binary::Divide(sign) => self.wrapping(Binary::Remainder(sign), width, left, right),
                Binary::ShiftRight(_) => {
                    let ones = self.number(-1);
                    let kept = self.shift(Arith::Shl, ones, right);
                    let dropped = self.minus(ones, kept);
                    self.bitwise(Arith::And, left, dropped)
                }
                _ => self.bitwise(Arith::And, left, right),
            };
            causes.push(self.differs_from(lost, 0));
        }
        Parts {
            poison: self.or_all(&causes),
            ..self.plain(Kind::Integer(width), number)
        }
    }

    /// A number whose lowest `width` bits are the result.
    fn wrapping(&mut self, binary: Binary, width: u8, left: Id, right: Id) -> Id {
        match binary {
            Binary::Add => self.plus(left, right),
            Binary::Subtract => self.minus(left, right),
            Binary::Multiply => self.times(left, right),
            Binary::And => self.bitwise(Arith::And, left, right),
            Binary::Or => self.bitwise(Arith::Or, left, right),
            Binary::Xor => self.bitwise(Arith::Xor, left, right),
            Binary::ShiftLeft => self.shift(Arith::Shl, left, right),
            Binary::ShiftRight(Sign::Signed) => {
                let number = self.sign_extended(left, width);
                self.shift(Arith::Shr, number, right)
            }
            Binary::ShiftRight(_) => self.shift(Arith::Ushr, left, right),
            Binary::Divide(Sign::Signed) | Binary::Remainder(Sign::Signed) => {
                let [left, right] = [left, right].map(|bits| self.sign_extended(bits, width));
                match binary {
                    Binary::Divide(_) => self.divide(Arith::Div, left, right),
                    _ => self.divide(Arith::Rem, left, right),
                }
            }
            Binary::Divide(_) => self.unsigned_quotient(left, right),
            Binary::Remainder(_) => self.unsigned_remainder(left, right),
        }
    }

    /// Whether the exact sum, difference, product or left shift does not fit the width.
    fn overflows(&mut self, binary: Binary, sign: Sign, width: u8, bits: [Id; 2]) -> Id {
        let [left, right] = bits.map(|bits| self.read_as(sign, width, bits));
        match binary {
            Binary::ShiftLeft => self.shift_overflows(sign, width, left, bits[1]),
            Binary::Multiply => self.product_overflows(sign, width, left, right),
            Binary::Subtract if sign != Sign::Signed => self.below(left, right),
            _ if width < 63 => {
                let number = self.wrapping(binary, width, left, right);
                let overflows = self.exceeds(sign, width, number);
                self.note_exact(sign, width, [left, right], Exact { number, overflows });
                overflows
            }
            _ => {
                let result = self.wrapping(binary, width, left, right);
                let result = self.wrapped(result, width);
                if sign != Sign::Signed {
                    return self.below(result, left);
                }
                let result = self.sign_extended(result, width);
                let zero = self.number(0);
                let has_fallen = self.less(result, left);
                let should_fall = match binary {
                    Binary::Add => self.less(right, zero),
                    _ => self.less(zero, right),
                };
                self.xor(has_fallen, should_fall)
            }
        }
    }

    /// Notes that the wrapped result is the exact one unless that overflows.
    fn note_exact(&mut self, sign: Sign, width: u8, operands: [Id; 2], exact: Exact) {
        let bits = self.wrapped(exact.number, width);
        let result = self.read_as(sign, width, bits);
        // Only older terms may take the place of one, or replacing would never end.
        if result != exact.number && operands.iter().all(|&operand| operand < result) {
            self.tables.exact.entry(result).or_insert(exact);
        }
    }

    fn shift_overflows(&mut self, sign: Sign, width: u8, number: Id, distance: Id) -> Id {
        if let Some(distance) = self.as_number(distance)
            && (1..i64::from(width)).contains(&distance)
        {
            return self.exceeds(sign, width - distance as u8, number);
        }
        let shifted = self.shift(Arith::Shl, number, distance);
        // No bit is lost in 64, unless the distance is too great, which is poison anyway.
        if width <= 32 {
            return self.exceeds(sign, width, shifted);
        }
        let shifted = self.wrapped(shifted, width);
        let restored = self.wrapping(Binary::ShiftRight(sign), width, shifted, distance);
        let is_restored = self.equal(restored, number);
        self.not(is_restored)
    }

    fn product_overflows(&mut self, sign: Sign, width: u8, left: Id, right: Id) -> Id {
        let is_signed = sign == Sign::Signed;
        for (number, factor) in [(left, right), (right, left)] {
            let fits = match self.as_number(factor) {
                Some(0 | 1) => self.truth(true),
                Some(factor @ 2..) if is_signed => {
                    self.within(number, !mask(width - 1) / factor, mask(width - 1) / factor)
                }
                Some(factor @ 2..) => {
                    self.within(number, 0, (mask(width) as u64 / factor as u64) as i64)
                }
                _ => continue,
            };
            return self.not(fits);
        }
        // The product of two numbers of 32 bits has at most 64.
        let [first, second] = [left, right].map(|number| self.bounds(number));
        let (least, most) = if is_signed {
            (i32::MIN.into(), i32::MAX.into())
        } else {
            (0, mask(32))
        };
        let are_short = first.low.min(second.low) >= least && first.high.max(second.high) <= most;
        if are_short && width == 64 {
            return self.truth(false);
        }
        if are_short {
            let product = self.times(left, right);
            return self.exceeds(sign, width, product);
        }
        let operands = [left.min(right), left.max(right)];
        self.apply(Symbol::ProductOverflows(width, is_signed), 1, &operands)
    }

    fn offset(
        &mut self,
        base: Parts,
        index: Id,
        stride: i64,
        is_in_bounds: bool,
        flags: Flags,
    ) -> Parts {
        let offset = self.scaled(index, stride);
        let address = self.plus(base.bits, offset);
        let stride = self.number(stride);
        let mut causes = Operands::new();
        if is_in_bounds || flags.no_signed_wrap {
            causes.push(self.product_overflows(Sign::Signed, 64, index, stride));
        }
        if is_in_bounds {
            // An object is smaller than half of all addresses, and does not wrap. So a step between
            // two of its addresses wraps exactly if it is negative and read without a sign.
            let ends = [base.bits, address].map(|it| self.is_in_bounds(base.origin, it));
            let stays_inside = self.and_all(&ends);
            let moves = self.differs_from(index, 0);
            let is_allowed = self.implies(moves, stays_inside);
            causes.push(self.not(is_allowed));
            if flags.no_unsigned_wrap {
                causes.push(self.less_than(offset, 0));
            }
        } else if flags.no_signed_wrap || flags.no_unsigned_wrap {
            let has_fallen = self.below(address, base.bits);
            if flags.no_signed_wrap {
                let should_fall = self.less_than(offset, 0);
                causes.push(self.xor(has_fallen, should_fall));
            }
            if flags.no_unsigned_wrap {
                causes.push(self.product_overflows(Sign::Unsigned, 64, index, stride));
                causes.push(has_fallen);
            }
        }
        Parts {
            bits: address,
            poison: self.or_all(&causes),
            undef: self.number(0),
            ..base
        }
    }
}

fn promised_signs(flags: Flags) -> impl Iterator<Item = Sign> {
    let signed = flags.no_signed_wrap.then_some(Sign::Signed);
    let unsigned = flags.no_unsigned_wrap.then_some(Sign::Unsigned);
    signed.into_iter().chain(unsigned)
}

fn without_flags(operator: Operator) -> Operator {
    match operator {
        Operator::Binary(binary, _) => Operator::Binary(binary, Flags::default()),
        other => other,
    }
}
