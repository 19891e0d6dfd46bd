//! Circuits for IEEE 754 binary floats, which round to the nearest even.
//!
//! Each operator works out its exact result, or one whose lowest bit stands for all that lies below
//! it, and [`Circuit::round`] packs that. A NaN may have any payload.

use crate::circuit::{Bit, Circuit};
use crate::integers::{Bits, constant, resized, sign};

/// Holds, with its sign, any exponent of a product or a quotient.
const EXPONENT_WIDTH: usize = 14;
/// The guard, round and sticky bits of a sum.
const EXTRA_BITS: usize = 3;

#[derive(Clone, Copy)]
pub(crate) struct Format {
    exponent_bits: usize,
    fraction_bits: usize,
}

impl Format {
    /// The format of a `float` or a `double`, by its width.
    pub fn of_width(width: usize) -> Format {
        let exponent_bits = if width == 32 { 8 } else { 11 };
        Format {
            exponent_bits,
            fraction_bits: width - 1 - exponent_bits,
        }
    }

    fn precision(self) -> usize {
        self.fraction_bits + 1
    }

    fn bias(self) -> i64 {
        (1 << (self.exponent_bits - 1)) - 1
    }

    /// An infinity, without its sign.
    fn infinity(self) -> Bits {
        let mut bits = vec![Bit::FALSE; self.fraction_bits];
        bits.extend(vec![Bit::TRUE; self.exponent_bits]);
        bits
    }
}

/// The number `significand * 2^exponent`, without a sign.
struct Scaled {
    significand: Bits,
    exponent: Bits,
}

/// What a float is. Its `value` only counts if it is finite.
struct Unpacked {
    is_negative: Bit,
    is_nan: Bit,
    is_infinite: Bit,
    is_zero: Bit,
    value: Scaled,
}

/// What overrides the rounded result of an operator. A NaN comes first.
struct Special {
    is_nan: Bit,
    is_infinite: Bit,
}

pub(crate) fn negated(bits: &[Bit]) -> Bits {
    let mut negated = bits.to_vec();
    negated[bits.len() - 1] = !sign(bits);
    negated
}

fn without_sign(bits: &[Bit]) -> &[Bit] {
    &bits[..bits.len() - 1]
}

fn with_low_zeros(bits: &[Bit], count: usize) -> Bits {
    [&vec![Bit::FALSE; count], bits].concat()
}

impl Circuit {
    pub fn is_nan(&mut self, bits: &[Bit]) -> Bit {
        self.below(&Format::of_width(bits.len()).infinity(), without_sign(bits))
    }

    fn unpack(&mut self, bits: &[Bit]) -> Unpacked {
        let format = Format::of_width(bits.len());
        let (fraction, field) = without_sign(bits).split_at(format.fraction_bits);
        let is_normal = self.any(field);
        // A subnormal number has the exponent of the least normal one, and no hidden bit.
        let mut biased = resized(field, EXPONENT_WIDTH, Bit::FALSE);
        biased[0] = self.or(biased[0], !is_normal);
        Unpacked {
            is_negative: sign(bits),
            is_nan: self.is_nan(bits),
            is_infinite: self.equal(without_sign(bits), &format.infinity()),
            is_zero: !self.any(without_sign(bits)),
            value: Scaled {
                significand: [fraction, &[is_normal]].concat(),
                exponent: self.add_constant(&biased, -format.bias() - format.fraction_bits as i64),
            },
        }
    }

    /// The same number with the highest bit of its significand set, unless it is zero.
    fn normalize(&mut self, value: &Scaled) -> Scaled {
        let width = value.significand.len();
        let mut significand = value.significand.clone();
        let mut distance = constant(0, EXPONENT_WIDTH);
        for stage in (0..=(width - 1).ilog2() as usize).rev() {
            let kept = width - (1 << stage);
            let has_room = !self.any(&significand[kept..]);
            let moved = with_low_zeros(&significand[..kept], 1 << stage);
            significand = self.select(has_room, &moved, &significand);
            distance[stage] = has_room;
        }
        Scaled {
            significand,
            exponent: self.subtract(&value.exponent, &distance),
        }
    }

    /// Shifts right, and sets the lowest bit if any bit was lost.
    fn shift_right_sticky(&mut self, bits: &[Bit], distance: &[Bit]) -> Bits {
        let mut shifted = bits.to_vec();
        for (stage, &digit) in distance.iter().enumerate() {
            let step = bits.len().min(1 << stage);
            let mut moved = resized(&shifted[step..], bits.len(), Bit::FALSE);
            let is_lost = self.any(&shifted[..step]);
            moved[0] = self.or(moved[0], is_lost);
            shifted = self.select(digit, &moved, &shifted);
        }
        shifted
    }

    /// The nearest float, without its sign.
    fn round(&mut self, value: &Scaled, format: Format) -> Bits {
        let padding = (format.precision() + 2).saturating_sub(value.significand.len());
        let padded = Scaled {
            significand: with_low_zeros(&value.significand, padding),
            exponent: self.add_constant(&value.exponent, -(padding as i64)),
        };
        let Scaled {
            significand,
            exponent,
        } = self.normalize(&padded);
        // The hidden bit is added to the exponent's field below, so this is one too few.
        let field = self.add_constant(&exponent, significand.len() as i64 - 2 + format.bias());
        let is_subnormal = sign(&field);
        let zero = constant(0, EXPONENT_WIDTH);
        let shortfall = self.subtract(&zero, &field);
        let distance = self.select(is_subnormal, &shortfall, &zero);
        let significand = self.shift_right_sticky(&significand, &distance);
        let field = self.select(is_subnormal, &zero, &field);

        let (dropped, kept) = significand.split_at(significand.len() - format.precision());
        let is_beyond_half = self.any(without_sign(dropped));
        let leans_up = self.or(is_beyond_half, kept[0]);
        let rounds_up = self.and(sign(dropped), leans_up);
        // A carry out of the fraction raises the exponent, at most to that of an infinity.
        let base = with_low_zeros(&field[..format.exponent_bits], format.fraction_bits);
        let packed = self.sum(&base, &resized(kept, base.len(), Bit::FALSE), rounds_up);

        let overflows = !self.less(&field, &constant(2 * format.bias(), EXPONENT_WIDTH));
        let packed = self.select(overflows, &format.infinity(), &packed);
        let is_zero = !self.any(&value.significand);
        self.select(is_zero, &constant(0, packed.len()), &packed)
    }

    fn pack(&mut self, is_negative: Bit, value: &Scaled, special: Special, format: Format) -> Bits {
        let finite = self.round(value, format);
        let number = self.select(special.is_infinite, &format.infinity(), &finite);
        let mut bits = self.select(special.is_nan, &constant(-1, number.len()), &number);
        bits.push(is_negative);
        bits
    }

    pub fn add_floats(&mut self, left: &[Bit], right: &[Bit]) -> Bits {
        let swaps = self.below(without_sign(left), without_sign(right));
        let large = self.select(swaps, right, left);
        let small = self.select(swaps, left, right);
        let [large, small] = [large, small].map(|bits| self.unpack(&bits));
        let widened = |operand: &Unpacked| {
            let mut bits = with_low_zeros(&operand.value.significand, EXTRA_BITS);
            bits.push(Bit::FALSE);
            bits
        };
        let distance = self.subtract(&large.value.exponent, &small.value.exponent);
        let aligned = self.shift_right_sticky(&widened(&small), &distance);
        let subtracts = self.xor(large.is_negative, small.is_negative);
        let addend = self.negate_if(subtracts, &aligned);
        let value = Scaled {
            significand: self.add(&widened(&large), &addend),
            exponent: self.add_constant(&large.value.exponent, -(EXTRA_BITS as i64)),
        };
        // Equal numbers of opposite signs cancel to a positive zero.
        let is_zero = !self.any(&value.significand);
        let cancels = self.and(is_zero, subtracts);
        let is_negative = self.and(large.is_negative, !cancels);
        // A NaN is larger than any number, and an infinity is only as large as another.
        let infinities_cancel = self.and(small.is_infinite, subtracts);
        let special = Special {
            is_nan: self.or(large.is_nan, infinities_cancel),
            is_infinite: large.is_infinite,
        };
        self.pack(is_negative, &value, special, Format::of_width(left.len()))
    }

    pub fn multiply_floats(&mut self, left: &[Bit], right: &[Bit]) -> Bits {
        let format = Format::of_width(left.len());
        let [left, right] = [left, right].map(|bits| self.unpack(bits));
        let widened = |operand: &Unpacked| {
            resized(
                &operand.value.significand,
                2 * format.precision(),
                Bit::FALSE,
            )
        };
        let value = Scaled {
            significand: self.multiply(&widened(&left), &widened(&right)),
            exponent: self.add(&left.value.exponent, &right.value.exponent),
        };
        let is_infinite = self.or(left.is_infinite, right.is_infinite);
        let has_zero = self.or(left.is_zero, right.is_zero);
        let is_invalid = self.and(is_infinite, has_zero);
        let special = Special {
            is_nan: self.any(&[left.is_nan, right.is_nan, is_invalid]),
            is_infinite,
        };
        let is_negative = self.xor(left.is_negative, right.is_negative);
        self.pack(is_negative, &value, special, format)
    }

    pub fn divide_floats(&mut self, left: &[Bit], right: &[Bit]) -> Bits {
        let format = Format::of_width(left.len());
        let [left, right] = [left, right].map(|bits| self.unpack(bits));
        let dividend = self.normalize(&left.value);
        let divisor = self.normalize(&right.value);
        // The significands' quotient is above a half and below 2, so it has two bits to round by.
        let scale = format.precision() + 2;
        let division = self.divide_unsigned(
            &with_low_zeros(&dividend.significand, scale),
            &divisor.significand,
        );
        let is_inexact = self.any(&division.remainder);
        let quotient = [&[is_inexact], &division.quotient[..=scale]].concat();
        let exponent = self.subtract(&dividend.exponent, &divisor.exponent);
        let value = Scaled {
            significand: self.select(right.is_infinite, &constant(0, quotient.len()), &quotient),
            exponent: self.add_constant(&exponent, -(scale as i64) - 1),
        };
        let are_zero = self.and(left.is_zero, right.is_zero);
        let are_infinite = self.and(left.is_infinite, right.is_infinite);
        let special = Special {
            is_nan: self.any(&[left.is_nan, right.is_nan, are_zero, are_infinite]),
            is_infinite: self.or(left.is_infinite, right.is_zero),
        };
        let is_negative = self.xor(left.is_negative, right.is_negative);
        self.pack(is_negative, &value, special, format)
    }

    /// Java's `left < right`, which fails on a NaN, and takes the two zeros as equal.
    pub fn less_float(&mut self, left: &[Bit], right: &[Bit]) -> Bit {
        let is_smaller = self.below(without_sign(left), without_sign(right));
        let is_larger = self.below(without_sign(right), without_sign(left));
        let magnitudes = [without_sign(left), without_sign(right)].map(|bits| self.any(bits));
        let not_both_zero = self.any(&magnitudes);
        let if_negative = self.choice(sign(right), is_larger, not_both_zero);
        let if_positive = self.and(!sign(right), is_smaller);
        let is_less = self.choice(sign(left), if_negative, if_positive);
        let nans = [left, right].map(|bits| self.is_nan(bits));
        self.all(&[is_less, !nans[0], !nans[1]])
    }

    pub fn integer_to_float(&mut self, bits: &[Bit], format: Format) -> Bits {
        let value = Scaled {
            significand: self.magnitude(bits),
            exponent: constant(0, EXPONENT_WIDTH),
        };
        let mut float = self.round(&value, format);
        float.push(sign(bits));
        float
    }

    pub fn float_to_float(&mut self, bits: &[Bit], format: Format) -> Bits {
        let float = self.unpack(bits);
        let special = Special {
            is_nan: float.is_nan,
            is_infinite: float.is_infinite,
        };
        self.pack(float.is_negative, &float.value, special, format)
    }

    /// Java's cast, which rounds towards zero, saturates, and makes 0 of a NaN.
    pub fn float_to_integer(&mut self, bits: &[Bit], width: usize) -> Bits {
        let precision = Format::of_width(bits.len()).precision();
        let float = self.unpack(bits);
        // A normal number has this many bits in front of its point.
        let digits = self.add_constant(&float.value.exponent, precision as i64);
        let wide = resized(&float.value.significand, precision + width, Bit::FALSE);
        let shifted = self.shift_left(&wide, &digits[..width.ilog2() as usize]);
        let truncated = self.negate_if(float.is_negative, &shifted[precision..]);
        let fits = self.less(&digits, &constant(width as i64, EXPONENT_WIDTH));
        let extreme = resized(
            &vec![!float.is_negative; width - 1],
            width,
            float.is_negative,
        );
        let integer = self.select(fits, &truncated, &extreme);
        let is_zero = self.or(float.is_nan, sign(&digits));
        self.select(is_zero, &constant(0, width), &integer)
    }
}
