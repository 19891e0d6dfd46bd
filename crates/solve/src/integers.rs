//! Circuits for integers in two's complement. A row of bits starts with the lowest.
//!
//! Operands have one width, and so has the result, unless a function says otherwise.

use crate::circuit::{Bit, Circuit};

pub(crate) type Bits = Vec<Bit>;

/// `value`, wrapped or extended to `width` bits.
pub(crate) fn constant(value: i64, width: usize) -> Bits {
    (0..width)
        .map(|position| Bit::of(value >> position.min(63) & 1 == 1))
        .collect()
}

pub(crate) fn sign(bits: &[Bit]) -> Bit {
    bits[bits.len() - 1]
}

/// The lowest `width` bits, with `fill` above those that there are.
pub(crate) fn resized(bits: &[Bit], width: usize, fill: Bit) -> Bits {
    let mut resized = bits.to_vec();
    resized.resize(width, fill);
    resized
}

pub(crate) fn is_constant(bits: &[Bit]) -> bool {
    bits.iter().all(|bit| bit.is_constant())
}

fn inverted(bits: &[Bit]) -> Bits {
    bits.iter().map(|&bit| !bit).collect()
}

pub(crate) struct Division {
    pub quotient: Bits,
    pub remainder: Bits,
}

impl Circuit {
    pub fn bitwise(
        &mut self,
        gate: fn(&mut Circuit, Bit, Bit) -> Bit,
        left: &[Bit],
        right: &[Bit],
    ) -> Bits {
        debug_assert_eq!(left.len(), right.len());
        let pairs = left.iter().zip(right);
        pairs
            .map(|(&left, &right)| gate(self, left, right))
            .collect()
    }

    pub fn select(&mut self, test: Bit, yes: &[Bit], no: &[Bit]) -> Bits {
        debug_assert_eq!(yes.len(), no.len());
        let pairs = yes.iter().zip(no);
        pairs
            .map(|(&yes, &no)| self.choice(test, yes, no))
            .collect()
    }

    pub fn equal(&mut self, left: &[Bit], right: &[Bit]) -> Bit {
        let differences = self.bitwise(Circuit::xor, left, right);
        !self.any(&differences)
    }

    /// `left < right`, without signs.
    pub fn below(&mut self, left: &[Bit], right: &[Bit]) -> Bit {
        debug_assert_eq!(left.len(), right.len());
        let mut borrow = Bit::FALSE;
        for (&left, &right) in left.iter().zip(right) {
            borrow = self.majority([!left, right, borrow]);
        }
        borrow
    }

    /// `left < right`, with signs.
    pub fn less(&mut self, left: &[Bit], right: &[Bit]) -> Bit {
        let top = left.len() - 1;
        let borrow = self.below(&left[..top], &right[..top]);
        self.majority([left[top], !right[top], borrow])
    }

    /// `left + right + carry`.
    pub fn sum(&mut self, left: &[Bit], right: &[Bit], mut carry: Bit) -> Bits {
        debug_assert_eq!(left.len(), right.len());
        let mut sum = Bits::with_capacity(left.len());
        for (&left, &right) in left.iter().zip(right) {
            let half = self.xor(left, right);
            sum.push(self.xor(half, carry));
            carry = self.majority([left, right, carry]);
        }
        sum
    }

    pub fn add(&mut self, left: &[Bit], right: &[Bit]) -> Bits {
        self.sum(left, right, Bit::FALSE)
    }

    pub fn add_constant(&mut self, bits: &[Bit], amount: i64) -> Bits {
        self.add(bits, &constant(amount, bits.len()))
    }

    pub fn subtract(&mut self, left: &[Bit], right: &[Bit]) -> Bits {
        self.sum(left, &inverted(right), Bit::TRUE)
    }

    pub fn negate_if(&mut self, negates: Bit, bits: &[Bit]) -> Bits {
        let flipped = self.bitwise(Circuit::xor, bits, &vec![negates; bits.len()]);
        self.sum(&flipped, &constant(0, bits.len()), negates)
    }

    /// The absolute value, to be read without a sign.
    pub fn magnitude(&mut self, bits: &[Bit]) -> Bits {
        self.negate_if(sign(bits), bits)
    }

    pub fn multiply(&mut self, left: &[Bit], right: &[Bit]) -> Bits {
        if is_constant(left) && !is_constant(right) {
            return self.multiply(right, left);
        }
        let width = left.len();
        let mut product = constant(0, width);
        for (position, &digit) in right.iter().enumerate() {
            if digit == Bit::FALSE {
                continue;
            }
            let kept = width - position;
            let row = self.bitwise(Circuit::and, &left[..kept], &vec![digit; kept]);
            let upper = self.add(&product[position..], &row);
            product.splice(position.., upper);
        }
        product
    }

    /// Long division without signs. The remainder of a division by zero is the dividend.
    pub fn divide_unsigned(&mut self, dividend: &[Bit], divisor: &[Bit]) -> Division {
        // A remainder is less than the divisor, so it needs no more bits than that has.
        let highest = divisor.iter().rposition(|&bit| bit != Bit::FALSE);
        let is_never_zero = divisor.contains(&Bit::TRUE);
        let width = match highest {
            Some(highest) if is_never_zero => highest + 1,
            _ => divisor.len(),
        };
        let wide_divisor = resized(&divisor[..width], width + 1, Bit::FALSE);
        let mut remainder = constant(0, width);
        let mut quotient = constant(0, dividend.len());
        for (position, &digit) in dividend.iter().enumerate().rev() {
            remainder.insert(0, digit);
            let fits = !self.below(&remainder, &wide_divisor);
            let rest = self.subtract(&remainder, &wide_divisor);
            remainder = self.select(fits, &rest[..width], &remainder[..width]);
            quotient[position] = fits;
        }
        remainder.resize(divisor.len(), Bit::FALSE);
        Division {
            quotient,
            remainder,
        }
    }

    /// Java's division, with `a / 0 = 0` and `a % 0 = a`.
    pub fn divide(&mut self, dividend: &[Bit], divisor: &[Bit]) -> Division {
        let ones: Vec<_> = (0..divisor.len())
            .filter(|&it| divisor[it] != Bit::FALSE)
            .collect();
        if let [exponent] = ones[..]
            && is_constant(divisor)
            && sign(divisor) == Bit::FALSE
        {
            return self.divide_by_power_of_two(dividend, exponent);
        }
        let magnitudes = [dividend, divisor].map(|bits| self.magnitude(bits));
        let unsigned = self.divide_unsigned(&magnitudes[0], &magnitudes[1]);
        let signs_differ = self.xor(sign(dividend), sign(divisor));
        let quotient = self.negate_if(signs_differ, &unsigned.quotient);
        let is_defined = self.any(divisor);
        Division {
            quotient: self.select(is_defined, &quotient, &constant(0, quotient.len())),
            remainder: self.negate_if(sign(dividend), &unsigned.remainder),
        }
    }

    /// A shift rounds down, so a negative number that loses bits needs one added.
    fn divide_by_power_of_two(&mut self, dividend: &[Bit], exponent: usize) -> Division {
        let width = dividend.len();
        let (lost, kept) = dividend.split_at(exponent);
        let is_inexact = self.any(lost);
        let rounds_up = self.and(sign(dividend), is_inexact);
        Division {
            quotient: self.sum(
                &resized(kept, width, sign(dividend)),
                &constant(0, width),
                rounds_up,
            ),
            remainder: resized(lost, width, rounds_up),
        }
    }

    /// Shifts towards the lowest bit, and brings in `fill`. The distance has any width and no sign.
    pub fn shift_right(&mut self, bits: &[Bit], distance: &[Bit], fill: Bit) -> Bits {
        let mut shifted = bits.to_vec();
        for (stage, &digit) in distance.iter().enumerate() {
            let step = bits.len().min(1 << stage);
            let moved = resized(&shifted[step..], bits.len(), fill);
            shifted = self.select(digit, &moved, &shifted);
        }
        shifted
    }

    pub fn shift_left(&mut self, bits: &[Bit], distance: &[Bit]) -> Bits {
        let mirrored: Bits = bits.iter().rev().copied().collect();
        let mut shifted = self.shift_right(&mirrored, distance, Bit::FALSE);
        shifted.reverse();
        shifted
    }

    /// -1, 1 or else 0, as an `int`. The two outcomes must exclude each other.
    pub fn ordering(&mut self, is_less: Bit, is_greater: Bit) -> Bits {
        let differs = self.or(is_less, is_greater);
        resized(&[differs], 32, is_less)
    }
}
