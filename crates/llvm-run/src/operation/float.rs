//! Floating-point instructions and intrinsics, for `float` and `double`.
//!
//! The sign and the payload of a NaN are left open. So is, in `BEFORE`, whatever a
//! fast-math flag allows. `AFTER` makes one of the allowed choices.

use pegjava_llvm_ir::{BinaryOp, CastOp, Flags, FloatKind, FloatPredicate, Type};

use crate::stop::{Step, unmodelled};
use crate::value::{Scalar, State, mask, signed};
use crate::world::Side;

/// The flags under which a result need not be the correctly rounded one.
const INEXACT: Flags = Flags::ARCP
    .union(Flags::CONTRACT)
    .union(Flags::AFN)
    .union(Flags::REASSOC);

/// The format and the flags of one operation.
#[derive(Clone, Copy)]
pub(crate) struct Arithmetic {
    single: bool,
    flags: Flags,
    side: Side,
}

impl Arithmetic {
    pub fn new(ty: Type, flags: Flags, side: Side) -> Step<Self> {
        let single = match ty.scalar().float_kind() {
            Some(FloatKind::Float) => true,
            Some(FloatKind::Double) => false,
            _ => return unmodelled("arithmetic in this floating-point format"),
        };
        Ok(Self {
            single,
            flags: flags & Flags::FAST,
            side,
        })
    }

    fn sign(self) -> u128 {
        if self.single { 1 << 31 } else { 1 << 63 }
    }

    /// The bits that every quiet NaN has.
    fn quiet_nan(self) -> u128 {
        if self.single {
            0x7fc0_0000
        } else {
            0x7ff8 << 48
        }
    }

    fn is_quiet_nan(self, value: Scalar) -> bool {
        value.bits & !value.unknown & self.quiet_nan() == self.quiet_nan()
    }

    /// The number, if it is known. A signalling NaN is not, since it may or may not be quieted.
    pub fn decode(self, value: Scalar) -> Option<f64> {
        if self.is_quiet_nan(value) {
            return Some(f64::NAN);
        }
        let number = if self.single {
            f32::from_bits(value.bits as u32).into()
        } else {
            f64::from_bits(value.bits as u64)
        };
        (value.is_known() && !number.is_nan()).then_some(number)
    }

    /// Rounds to the format. For the basic operations on `float`, rounding twice does no harm.
    pub fn encode(self, number: f64) -> Scalar {
        if number.is_nan() {
            let open = (self.sign() * 2 - 1) & !self.quiet_nan();
            return Scalar::partial(self.quiet_nan(), open, State::Defined);
        }
        if self.single {
            return Scalar::known((number as f32).to_bits().into());
        }
        Scalar::known(number.to_bits().into())
    }

    fn forbids(self, number: f64) -> bool {
        self.flags.contains(Flags::NNAN) && number.is_nan()
            || self.flags.contains(Flags::NINF) && number.is_infinite()
    }

    /// Applies `nnan`, `ninf` and `nsz` to a result.
    pub fn restrict(self, value: Scalar) -> Scalar {
        if self.flags.is_empty() {
            return value;
        }
        let Some(number) = self.decode(value) else {
            return Scalar::derived(&[value], true);
        };
        if self.forbids(number) {
            return Scalar::poison();
        }
        if number != 0.0 || !self.flags.contains(Flags::NSZ) {
            return value;
        }
        match self.side {
            Side::Before => Scalar::partial(0, self.sign(), State::Defined),
            Side::After => value,
        }
    }

    /// Computes a result, which is left open where `compute` gives none.
    fn apply<const N: usize>(
        self,
        operands: [Scalar; N],
        compute: impl Fn([f64; N]) -> Option<f64>,
    ) -> Scalar {
        let open = Scalar::derived(&operands, !self.flags.is_empty());
        let decoded = operands.map(|it| self.decode(it));
        if decoded.contains(&None) {
            return open;
        }
        let mut numbers = decoded.map(Option::unwrap_or_default);
        if numbers.iter().any(|&it| self.forbids(it)) {
            return Scalar::poison();
        }
        let zero = numbers
            .iter_mut()
            .find(|it| **it == 0.0 && self.flags.contains(Flags::NSZ));
        match (self.side, zero) {
            (Side::Before, Some(_)) => return open,
            (Side::Before, _) if self.flags.intersects(INEXACT) => return open,
            (Side::After, Some(zero)) => *zero = -*zero,
            _ => {}
        }
        compute(numbers).map_or(open, |number| self.restrict(self.encode(number)))
    }

    pub fn binary(self, op: BinaryOp, operands: [Scalar; 2]) -> Scalar {
        self.apply(operands, |[left, right]| {
            Some(match op {
                BinaryOp::FAdd => left + right,
                BinaryOp::FSub => left - right,
                BinaryOp::FMul => left * right,
                BinaryOp::FDiv => left / right,
                _ => left % right,
            })
        })
    }

    pub fn negate(self, value: Scalar) -> Scalar {
        self.restrict(Scalar::partial(
            value.bits ^ self.sign(),
            value.unknown,
            value.state,
        ))
    }

    fn copy_sign(self, magnitude: Scalar, sign: Scalar) -> Scalar {
        let join = |low: u128, high: u128| low & (self.sign() - 1) | high & self.sign();
        let sign = self.restrict(sign);
        let bits = join(magnitude.bits, sign.bits);
        let unknown = join(magnitude.unknown, sign.unknown);
        self.restrict(Scalar::partial(
            bits,
            unknown,
            magnitude.state.max(sign.state),
        ))
    }

    pub fn compare(self, predicate: FloatPredicate, operands: [Scalar; 2]) -> Scalar {
        use FloatPredicate as P;
        let [Some(left), Some(right)] = operands.map(|it| self.decode(it)) else {
            return Scalar::derived(&operands, !self.flags.is_empty());
        };
        let holds = match left.partial_cmp(&right) {
            None => matches!(
                predicate,
                P::Ueq | P::Ugt | P::Uge | P::Ult | P::Ule | P::Une | P::Uno | P::True
            ),
            Some(order) => match predicate {
                P::False | P::Uno => false,
                P::True | P::Ord => true,
                P::Oeq | P::Ueq => order.is_eq(),
                P::One | P::Une => order.is_ne(),
                P::Ogt | P::Ugt => order.is_gt(),
                P::Oge | P::Uge => order.is_ge(),
                P::Olt | P::Ult => order.is_lt(),
                P::Ole | P::Ule => order.is_le(),
            },
        };
        Scalar::unless(self.forbids(left) || self.forbids(right), holds.into())
    }

    /// `fptrunc` or `fpext` to this format.
    pub fn convert(self, from: Self, value: Scalar) -> Scalar {
        match from.decode(value) {
            Some(_) if self.side == Side::Before && self.flags.intersects(INEXACT) => {
                Scalar::open(State::MaybePoison)
            }
            Some(number) => self.restrict(self.encode(number)),
            None => Scalar::derived(&[value], !self.flags.is_empty()),
        }
    }

    /// `sitofp` or `uitofp`.
    pub fn round_integer(self, op: CastOp, flags: Flags, width: u32, value: Scalar) -> Scalar {
        if !value.is_known() {
            return Scalar::derived(&[value], !flags.is_empty());
        }
        let as_signed = signed(value.bits, width);
        if flags.contains(Flags::NNEG) && as_signed < 0 {
            return Scalar::poison();
        }
        self.encode(match (op, self.single) {
            (CastOp::SiToFp, true) => (as_signed as f32).into(),
            (CastOp::SiToFp, false) => as_signed as f64,
            (_, true) => (value.bits as f32).into(),
            (_, false) => value.bits as f64,
        })
    }

    /// `fptosi` or `fptoui`, or their saturating forms.
    pub fn truncate(self, is_signed: bool, saturates: bool, width: u32, value: Scalar) -> Scalar {
        let Some(number) = self.decode(value) else {
            return Scalar::derived(&[value], !saturates);
        };
        let whole = number.trunc();
        let magnitude = width - u32::from(is_signed);
        let end = f64::from_bits(u64::from(1023 + magnitude) << 52);
        let start = if is_signed { -end } else { 0.0 };
        let bits = if is_signed {
            let greatest = (mask(width) >> 1) as i128;
            (whole as i128).clamp(!greatest, greatest) as u128 & mask(width)
        } else {
            (whole as u128).min(mask(width))
        };
        Scalar::unless(!saturates && !(start..end).contains(&whole), bits)
    }

    /// An intrinsic whose operands and result have this format. Unused operands are ignored.
    pub fn intrinsic(self, name: &str, operands: [Scalar; 3]) -> Step<Scalar> {
        let [first, second, _] = operands;
        let unary = |compute: fn(f64) -> f64| self.apply([first], |[it]| Some(compute(it)));
        Ok(match name {
            "fabs" => self.copy_sign(first, Scalar::known(1)),
            "copysign" => self.copy_sign(first, second),
            "sqrt" => unary(f64::sqrt),
            "floor" => unary(f64::floor),
            "ceil" => unary(f64::ceil),
            "trunc" => unary(f64::trunc),
            "round" => unary(f64::round),
            "rint" | "nearbyint" | "roundeven" => unary(f64::round_ties_even),
            "fma" => self.apply(operands, |it| Some(self.fused(it))),
            "fmuladd" => self.apply(operands, |it| self.fused_or_not(it)),
            "minnum" | "maxnum" | "minimum" | "maximum" => {
                self.apply([first, second], |it| extreme(name, it))
            }
            _ => return unmodelled("an intrinsic"),
        })
    }

    /// The `fma` of MinGW, which `mul_add` would call on Windows, rounds wrongly.
    fn fused(self, [left, right, addend]: [f64; 3]) -> f64 {
        if self.single {
            return libm::fmaf(left as f32, right as f32, addend as f32).into();
        }
        libm::fma(left, right, addend)
    }

    fn fused_or_not(self, numbers: [f64; 3]) -> Option<f64> {
        let [left, right, addend] = numbers;
        let separate = self.decode(self.encode(left * right))? + addend;
        let agree = self.encode(separate) == self.encode(self.fused(numbers));
        (agree || self.side == Side::After).then_some(separate)
    }

    /// Whether the value is in one of the classes that a `nofpclass` lists, if that is known.
    pub fn is_in_class(self, classes: &str, value: Scalar) -> Option<bool> {
        let number = self.decode(value)?;
        let is_normal = if self.single {
            (number as f32).is_normal()
        } else {
            number.is_normal()
        };
        let class = match number {
            _ if number.is_nan() => "nan",
            _ if number.is_infinite() => "inf",
            0.0 => "zero",
            _ if is_normal => "norm",
            _ => "sub",
        };
        let prefix = match number {
            _ if number.is_nan() => "q",
            _ if number.is_sign_negative() => "n",
            _ => "p",
        };
        let mut found = false;
        for word in classes.split_whitespace() {
            if !word.starts_with(char::is_alphabetic) {
                return None;
            }
            found |= word == "all" || word == class || word.strip_prefix(prefix) == Some(class);
        }
        Some(found)
    }
}

/// A constant. All quiet NaNs are taken to be alike.
pub(crate) fn literal(ty: Type, bits: u128) -> Scalar {
    let value = Scalar::known(bits);
    match Arithmetic::new(ty, Flags::empty(), Side::Before) {
        Ok(format) if format.is_quiet_nan(value) => format.encode(f64::NAN),
        _ => value,
    }
}

/// A minimum or a maximum. `minnum` and `maxnum` may give either of two zeros.
fn extreme(name: &str, [left, right]: [f64; 2]) -> Option<f64> {
    let prefers_numbers = name.ends_with("num");
    if left.is_nan() || right.is_nan() {
        return Some(if prefers_numbers {
            left.max(right)
        } else {
            f64::NAN
        });
    }
    let order = left.total_cmp(&right);
    if prefers_numbers && left == right && order.is_ne() {
        return None;
    }
    Some(if order.is_lt() == name.starts_with("min") {
        left
    } else {
        right
    })
}
