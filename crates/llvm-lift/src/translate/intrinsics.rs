//! The intrinsics whose meaning is spelled out. Any other is a call like those of other functions.

use super::memory::HIDDEN;
use super::values::width_of;
use super::{AFTER, Translated, Translator, Values};
use crate::Unproved;
use crate::attributes::{Role, role_of};
use crate::escape::{is_lifetime_marker, is_plain_transfer};
use crate::tables::Word;
use pegjava_llvm_ir::{self as ir, Attribute, AttributeFlag, Flags};
use pegjava_peg::Value;
use pegjava_peg::machine::{Binary, Instruction, Kind, Operator, Sign};

/// Functions of floats that are defined everywhere, and make no poison.
const TOTAL_FUNCTIONS: [&str; 17] = [
    "ceil",
    "cos",
    "exp",
    "exp2",
    "floor",
    "fma",
    "log",
    "log10",
    "log2",
    "nearbyint",
    "pow",
    "rint",
    "round",
    "roundeven",
    "sin",
    "sqrt",
    "trunc",
];

/// An intrinsic on numbers. Unless it says otherwise, all operands have the type of the result.
#[derive(Clone, Copy)]
enum Numeric {
    /// The first operand.
    Expect,
    Minimum(Sign),
    Maximum(Sign),
    /// The second operand says whether the least number gives poison.
    Absolute,
    /// Two operands joined, and shifted by the third. The flag says whether to the left.
    Funnel(bool),
    SwapBytes,
    CountOnes,
    /// The second operand says whether zero gives poison.
    CountZeros,
    Saturating(Binary, Sign),
    FloatAbsolute,
    CopySign,
    Total,
    /// Likewise, but each call may round in its own way.
    Unspecified,
}

fn sign_of(name: &str) -> Sign {
    if name.starts_with('s') {
        Sign::Signed
    } else {
        Sign::Unsigned
    }
}

fn arithmetic_of(name: &str) -> Option<Binary> {
    match name.strip_prefix(['s', 'u'])? {
        "add" => Some(Binary::Add),
        "sub" => Some(Binary::Subtract),
        "mul" => Some(Binary::Multiply),
        _ => None,
    }
}

impl Numeric {
    /// The intrinsic with these parts of a name, and its number of operands.
    fn named(parts: &[&str]) -> Option<(Numeric, usize)> {
        Some(match *parts {
            ["expect", _] => (Numeric::Expect, 2),
            [name @ ("smin" | "umin"), _] => (Numeric::Minimum(sign_of(name)), 2),
            [name @ ("smax" | "umax"), _] => (Numeric::Maximum(sign_of(name)), 2),
            ["abs", _] => (Numeric::Absolute, 2),
            [name @ ("fshl" | "fshr"), _] => (Numeric::Funnel(name == "fshl"), 3),
            ["bswap", _] => (Numeric::SwapBytes, 1),
            ["ctpop", _] => (Numeric::CountOnes, 1),
            ["ctlz" | "cttz", _] => (Numeric::CountZeros, 2),
            [name @ ("sadd" | "uadd" | "ssub" | "usub"), "sat", _] => {
                (Numeric::Saturating(arithmetic_of(name)?, sign_of(name)), 2)
            }
            ["fabs", _] => (Numeric::FloatAbsolute, 1),
            ["copysign", _] => (Numeric::CopySign, 2),
            ["fma", _] => (Numeric::Total, 3),
            ["fmuladd", _] => (Numeric::Unspecified, 3),
            ["pow" | "maximum" | "maxnum" | "minimum" | "minnum", _] => (Numeric::Total, 2),
            [name, _] if TOTAL_FUNCTIONS.contains(&name) => (Numeric::Total, 1),
            _ => return None,
        })
    }
}

impl Translator<'_, '_> {
    /// The results of the call, if it is one of an intrinsic that is spelled out.
    pub(super) fn intrinsic(
        &mut self,
        instruction: &ir::Instruction,
        call: &ir::Call,
    ) -> Translated<Option<Values>> {
        let name = call.callee_name().map_or("", |it| it.as_str());
        let Some(rest) = name.strip_prefix("llvm.") else {
            return Ok(None);
        };
        let parts: Vec<_> = rest.split('.').collect();
        let ty = instruction.ty;
        let types: Vec<_> = call.arguments.iter().map(|it| it.value.ty()).collect();
        let bit = ir::Type::int(1);
        if let Some((numeric, count)) = Numeric::named(&parts) {
            let mut expected = vec![ty; count];
            if matches!(numeric, Numeric::Absolute | Numeric::CountZeros) {
                expected[1] = bit;
            }
            if types != expected || ty.scalar().is_pointer() {
                return Err(Unproved::unmodelled(format_args!("this type of `{name}`")));
            }
            let mut args = self.arguments(call)?;
            args.reverse();
            let each = |it: &mut Self, args: &[Value]| {
                let args: Values = args
                    .iter()
                    .rev()
                    .map(|&arg| {
                        if matches!(numeric, Numeric::Expect) {
                            arg
                        } else {
                            it.used_once(arg)
                        }
                    })
                    .collect();
                Ok(it.numeric(numeric, name, width_of(ty)?, &args))
            };
            return self.lanes(&args, each).map(Some);
        }
        match (&parts[..], &types[..]) {
            (["assume"], &[condition]) if condition == bit && ty.is_void() => {
                let args = self.arguments(call)?;
                self.run(Instruction::ExpectSet, &args[0]);
            }
            ([name, "with", "overflow", _], &[left, right])
                if left == right
                    && left.int_bits().is_some()
                    && ty.member_count() == Some(2)
                    && [ty.member(0), ty.member(1)] == [Some(left), Some(bit)] =>
            {
                let Some(binary) = arithmetic_of(name) else {
                    return Ok(None);
                };
                let args = self.arguments(call)?;
                let [left, right] = [0, 1].map(|position| self.used_once(args[position][0]));
                let result = self.binary(binary, left, right);
                let overflows =
                    self.pure(Operator::Overflows(binary, sign_of(name)), &[left, right]);
                return Ok(Some(Values::from_slice(&[result, overflows])));
            }
            _ if is_plain_transfer(call) && ty.is_void() => {
                self.transfer(parts[0], instruction, call)?
            }
            _ if is_lifetime_marker(call) && ty.is_void() => {
                self.lifetime_marker(parts[1], instruction, call)?
            }
            _ => return Ok(None),
        }
        Ok(Some(Values::new()))
    }

    /// The arguments of an intrinsic that is spelled out, under the attributes of the call.
    fn arguments(&mut self, call: &ir::Call) -> Translated<Vec<Values>> {
        let sets = [&call.attributes, &call.result_attributes]
            .into_iter()
            .chain(call.arguments.iter().map(|it| &it.attributes));
        let is_modelled = |it: &&Attribute| {
            let is_true = matches!(
                it,
                Attribute::Flag(
                    AttributeFlag::NoUnwind | AttributeFlag::WillReturn | AttributeFlag::ImmArg
                )
            );
            is_true
                || matches!(role_of(it), Role::Hint | Role::Constraint)
                || role_of(it) == Role::Claim && self.side != AFTER
        };
        if let Some(attribute) = sets
            .flat_map(ir::Attributes::iter)
            .find(|it| !is_modelled(it))
        {
            return Err(Unproved::unmodelled(format_args!(
                "the attribute `{}` on an intrinsic",
                attribute.name()
            )));
        }
        let constrained = |it: &ir::Argument| {
            let values = self.operand(&it.value)?;
            self.constrained(values, it.value.ty(), [&it.attributes])
        };
        call.arguments.iter().map(constrained).collect()
    }

    fn transfer(
        &mut self,
        name: &str,
        instruction: &ir::Instruction,
        call: &ir::Call,
    ) -> Translated<()> {
        let [target, source, length] = [0, 1, 2].map(|position| &call.arguments[position].value);
        let second = if name == "memset" {
            ir::Type::int(8)
        } else {
            ir::Type::pointer(0)
        };
        if !target.ty().is_pointer() || source.ty() != second || length.ty().int_bits().is_none() {
            return Err(Unproved::unmodelled(format_args!(
                "this type of `llvm.{name}`"
            )));
        }
        if self.side == AFTER
            && instruction.flags.contains(Flags::TAIL)
            && self.may_touch_stack(instruction, false)
        {
            return Err(Unproved::unmodelled(
                "`tail` on an intrinsic that may touch the stack",
            ));
        }
        let args = self.arguments(call)?;
        let length = self.resized(args[2][0], Sign::Unsigned, width_of(length.ty())?, 64);
        let target = self.access(instruction, target, 1);
        let transfer = match name {
            "memset" => Instruction::Fill(target),
            _ => Instruction::Copy {
                target,
                source: self.access(instruction, source, 1),
                may_overlap: name == "memmove",
            },
        };
        self.run(transfer, &[args[0][0], args[1][0], length]);
        Ok(())
    }

    /// An object has no content when its life starts, and reads as poison when that has ended. If
    /// AFTER marks the object at all, both sides must do so alike.
    fn lifetime_marker(
        &mut self,
        name: &'static str,
        instruction: &ir::Instruction,
        call: &ir::Call,
    ) -> Translated<()> {
        let pointer = call.arguments.last().map(|it| &it.value);
        let mut objects = self.frame.objects.iter();
        let object =
            pointer.and_then(|pointer| objects.find(|it| Some(it.0) == pointer.as_value()));
        let number = object
            .map(|it| it.1)
            .filter(|&it| it < u64::BITS && self.frame.on_stack >> it & 1 == 1);
        let (Some(pointer), Some(number), "start" | "end") = (pointer, number, name) else {
            return Err(Unproved::unmodelled(
                "a lifetime marker on anything but one of the first 64 fixed allocas",
            ));
        };
        self.arguments(call)?;
        let object = &self.tables.machine.objects[number as usize];
        let is_event = !object.is_always_alive;
        let size = self.integer(64, object.size as u64);
        let byte = Kind::Integer(8);
        let content = self.pure(
            if name == "start" {
                Operator::Undef(byte)
            } else {
                Operator::Poison(byte)
            },
            &[],
        );
        let start = self.scalar(pointer)?;
        let access = self.access(instruction, pointer, 1);
        self.run(Instruction::Reset(access), &[start, content, size]);
        if is_event {
            self.event(instruction, vec![Word::Text("lifetime")], HIDDEN)?;
        }
        Ok(())
    }

    fn numeric(
        &mut self,
        numeric: Numeric,
        name: &'static str,
        width: u8,
        args: &[Value],
    ) -> Value {
        let sign_bit = 1 << (width - 1);
        let first = args[0];
        match numeric {
            Numeric::Expect => first,
            Numeric::Minimum(sign) | Numeric::Maximum(sign) => {
                let is_less = self.pure(Operator::Less(sign), args);
                match numeric {
                    Numeric::Minimum(_) => self.select(is_less, first, args[1]),
                    _ => self.select(is_less, args[1], first),
                }
            }
            Numeric::Absolute => {
                let zero = self.integer(width, 0);
                let is_negative = self.pure(Operator::Less(Sign::Signed), &[first, zero]);
                let negation = self.binary(Binary::Subtract, zero, first);
                let absolute = self.select(is_negative, negation, first);
                let is_least = self.equals(first, width, sign_bit);
                self.poison_if_both(absolute, is_least, args[1])
            }
            Numeric::Funnel(is_to_left) => self.funnel_shift(is_to_left, width, args),
            Numeric::SwapBytes => {
                self.gather(first, width, 8, |position| u64::from(width) - 8 - position)
            }
            Numeric::CountOnes => self.gather(first, width, 1, |_| 0),
            Numeric::CountZeros => {
                let count = self.function_named(name, width.ilog2() as u8 + 1, &[first]);
                let count = self.resized(count, Sign::Unsigned, width.ilog2() as u8 + 1, width);
                let is_zero = self.equals(first, width, 0);
                self.poison_if_both(count, is_zero, args[1])
            }
            Numeric::Saturating(binary, sign) => self.saturating(binary, sign, width, args),
            Numeric::FloatAbsolute => self.binary_with(Binary::And, first, width, !sign_bit),
            Numeric::CopySign => {
                let magnitude = self.binary_with(Binary::And, first, width, !sign_bit);
                let sign = self.binary_with(Binary::And, args[1], width, sign_bit);
                self.binary(Binary::Or, magnitude, sign)
            }
            Numeric::Total => self.function_named(name, width, args),
            Numeric::Unspecified => self.unspecified_function(name, width, args),
        }
    }

    fn poison_if_both(&mut self, value: Value, first: Value, second: Value) -> Value {
        let both = self.binary(Binary::And, first, second);
        let is_allowed = self.not(both);
        self.pure(Operator::PoisonUnless, &[value, is_allowed])
    }

    /// The sum of a value's pieces of `size` bits, each moved from its position to the given one.
    fn gather(
        &mut self,
        value: Value,
        width: u8,
        size: u8,
        target_of: impl Fn(u64) -> u64,
    ) -> Value {
        let mut sum = self.integer(width, 0);
        for position in (0..width / size).map(|it| u64::from(it * size)) {
            let piece =
                self.binary_with(Binary::ShiftRight(Sign::Unsigned), value, width, position);
            let piece = self.binary_with(Binary::And, piece, width, (1 << size) - 1);
            let moved = self.binary_with(Binary::ShiftLeft, piece, width, target_of(position));
            sum = self.binary(Binary::Add, sum, moved);
        }
        sum
    }

    fn funnel_shift(&mut self, is_to_left: bool, width: u8, args: &[Value]) -> Value {
        let right = Binary::ShiftRight(Sign::Unsigned);
        let (kept, entering, along, against) = match is_to_left {
            true => (args[0], args[1], Binary::ShiftLeft, right),
            false => (args[1], args[0], right, Binary::ShiftLeft),
        };
        let distance = self.binary_with(
            Binary::Remainder(Sign::Unsigned),
            args[2],
            width,
            width.into(),
        );
        let last = self.integer(width, u64::from(width) - 1);
        let rest = self.binary(Binary::Subtract, last, distance);
        let kept = self.binary(along, kept, distance);
        // Two shifts, since one by the whole width would be poison.
        let entering = match width {
            1 => self.binary_with(Binary::And, entering, width, 0),
            _ => self.binary_with(against, entering, width, 1),
        };
        let entering = self.binary(against, entering, rest);
        self.binary(Binary::Or, kept, entering)
    }

    fn saturating(&mut self, binary: Binary, sign: Sign, width: u8, args: &[Value]) -> Value {
        let wrapped = self.binary(binary, args[0], args[1]);
        let overflows = self.pure(Operator::Overflows(binary, sign), args);
        let limit = match (sign, binary) {
            (Sign::Signed, _) => {
                let signs = self.binary_with(
                    Binary::ShiftRight(Sign::Signed),
                    args[0],
                    width,
                    u64::from(width) - 1,
                );
                self.binary_with(Binary::Xor, signs, width, (1 << (width - 1)) - 1)
            }
            (_, Binary::Add) => self.integer(width, u64::MAX),
            _ => self.integer(width, 0),
        };
        self.select(overflows, limit, wrapped)
    }
}
