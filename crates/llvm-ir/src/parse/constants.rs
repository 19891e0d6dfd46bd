//! Reads constants.

use super::operations::{Modifiers, is_expression_opcode};
use super::{GlobalUse, Parser, Result};
use crate::lex::Kind;
use crate::{Constant, ConstantKind, Expression, FloatKind, InlineAsm, Name, Type, TypeKind};

/// Whether a constant starts with this word.
pub(super) fn is_constant_word(word: &str) -> bool {
    matches!(
        word,
        "true"
            | "false"
            | "null"
            | "none"
            | "undef"
            | "poison"
            | "zeroinitializer"
            | "c"
            | "splat"
            | "blockaddress"
            | "dso_local_equivalent"
            | "no_cfi"
            | "ptrauth"
            | "asm"
    ) || word.starts_with("u0x")
        || is_expression_opcode(word)
}

/// The low `bits` bits of a literal, which LLVM also truncates. `None` above 128 bits.
pub(super) fn integer(text: &str, bits: u32) -> Option<u128> {
    let (digits, radix) = match text.strip_prefix("u0x") {
        Some(digits) => (digits, 16),
        None => (text.strip_prefix('-').unwrap_or(text), 10),
    };
    if digits.is_empty() || !(1..=128).contains(&bits) {
        return None;
    }
    let mut value = 0u128;
    for digit in digits.chars() {
        value = value
            .wrapping_mul(radix.into())
            .wrapping_add(digit.to_digit(radix)?.into());
    }
    if text.starts_with('-') {
        value = value.wrapping_neg();
    }
    Some(value & (u128::MAX >> (128 - bits)))
}

/// The bits of a literal, if the format holds its value exactly.
fn float(text: &str, kind: FloatKind) -> Option<u128> {
    let hex = |digits: &str, length: usize| match digits.len() == length {
        true => u128::from_str_radix(digits, 16).ok(),
        false => None,
    };
    let double = match (text.split_at_checked(3), kind) {
        (Some(("0xH", digits)), FloatKind::Half) | (Some(("0xR", digits)), FloatKind::BFloat) => {
            return hex(digits, 4);
        }
        (Some(("0xK", digits)), FloatKind::X86Fp80) => return hex(digits, 20),
        // These two are written with the low half first.
        (Some(("0xL", digits)), FloatKind::Fp128)
        | (Some(("0xM", digits)), FloatKind::PpcFp128) => {
            return Some(hex(digits, 32)?.rotate_left(64));
        }
        _ => match text.strip_prefix("0x") {
            Some(digits) => u64::from_str_radix(digits, 16).ok()?,
            None if text.contains('.') => text.parse::<f64>().ok()?.to_bits(),
            None => return None,
        },
    };
    let bits = match kind {
        FloatKind::Double => double,
        FloatKind::Float => narrow(double, 8, 23)?,
        FloatKind::Half => narrow(double, 5, 10)?,
        FloatKind::BFloat => narrow(double, 8, 7)?,
        _ => return None,
    };
    Some(bits.into())
}

/// The bits of a `double` in a narrower format, if that loses nothing. A NaN keeps its payload.
fn narrow(double: u64, exponent_bits: u32, fraction_bits: u32) -> Option<u64> {
    let sign = (double >> 63) << (exponent_bits + fraction_bits);
    let exponent = (double >> 52 & 0x7ff) as i32;
    let mut fraction = double & ((1 << 52) - 1);
    if exponent == 0 && fraction == 0 {
        return Some(sign);
    }
    let all_ones = (1 << exponent_bits) - 1;
    let mut narrowed = exponent - 1023 + all_ones / 2;
    let mut dropped = 52 - fraction_bits;
    if exponent == 0x7ff {
        narrowed = all_ones;
    } else if narrowed >= all_ones {
        return None;
    } else if narrowed <= 0 {
        // The result is subnormal, so its leading one is explicit.
        fraction |= 1 << 52;
        dropped += (1 - narrowed) as u32;
        narrowed = 0;
    }
    if fraction.trailing_zeros() < dropped {
        return None;
    }
    Some(sign | (narrowed as u64) << fraction_bits | fraction >> dropped)
}

impl Parser<'_> {
    pub(super) fn typed_constant(&mut self) -> Result<Constant> {
        let ty = self.value_type()?;
        self.constant(ty)
    }

    pub(super) fn constant(&mut self, ty: Type) -> Result<Constant> {
        let start = self.at.token.span;
        let constant = match self.at.token.kind {
            Kind::Global if ty.is_pointer() => Some(self.address(ty)?),
            Kind::Number => self.literal(ty),
            Kind::Word if is_expression_opcode(self.word()) => Some(self.expression()?),
            Kind::Word if is_constant_word(self.word()) => {
                self.nested(|it| it.word_constant(ty))?
            }
            Kind::Punctuation(b'[' | b'{' | b'<') => self.nested(|it| it.aggregate(ty))?,
            _ => return Err(self.expected(&format!("a value of type {ty}"))),
        };
        match constant {
            Some(constant) if constant.ty() == ty => Ok(constant),
            _ => Err(self.error(start, format!("this is no constant of type {ty}"))),
        }
    }

    pub(super) fn int(&mut self, ty: Type, value: u128) -> Constant {
        let known = self.integers.entry((ty, value));
        known
            .or_insert_with(|| Constant::new(ty, ConstantKind::Int(value)))
            .clone()
    }

    fn address(&mut self, ty: Type) -> Result<Constant> {
        let token = self.token(Kind::Global, "a global name")?;
        let name = token.name();
        let known = self.addresses.entry((ty, name)).or_insert_with(|| {
            self.global_uses.push(GlobalUse {
                name,
                ty,
                label: None,
                span: token.span,
            });
            Constant::new(ty, ConstantKind::Global(name))
        });
        Ok(known.clone())
    }

    fn literal(&mut self, ty: Type) -> Option<Constant> {
        let text = self.advance().text;
        match *ty.kind() {
            TypeKind::Int(bits @ ..=128) => Some(self.int(ty, integer(text, bits)?)),
            TypeKind::Int(_) => {
                integer(text, 128)?;
                Some(Constant::new(
                    ty,
                    ConstantKind::Other {
                        text: text.into(),
                        operands: Vec::new(),
                    },
                ))
            }
            TypeKind::Float(kind) => {
                Some(Constant::new(ty, ConstantKind::Float(float(text, kind)?)))
            }
            _ => None,
        }
    }

    fn word_constant(&mut self, ty: Type) -> Result<Option<Constant>> {
        if self.word().starts_with("u0x") {
            return Ok(self.literal(ty));
        }
        let word = self.advance().text;
        let other = |operands| ConstantKind::Other {
            text: word.into(),
            operands,
        };
        let kind = match word {
            "true" | "false" => return Ok(Some(self.int(Type::int(1), (word == "true").into()))),
            "zeroinitializer" => return Ok(Some(Constant::zero(ty))),
            "undef" => ConstantKind::Undef,
            "poison" => ConstantKind::Poison,
            "none" if matches!(ty.kind(), TypeKind::Other(_)) => other(Vec::new()),
            "c" => {
                let bytes = self.token(Kind::String, "a string")?.bytes();
                let array = TypeKind::Array {
                    length: bytes.len() as u64,
                    element: Type::int(8),
                };
                return Ok(Some(Constant::new(
                    Type::new(array),
                    ConstantKind::Bytes(bytes),
                )));
            }
            "splat" if ty.is_vector() => {
                let element = self.parenthesized(Self::typed_constant)?;
                if element.ty() != ty.scalar() {
                    return Ok(None);
                }
                ConstantKind::Splat(element)
            }
            _ if !ty.is_pointer() => return Ok(None),
            "null" => ConstantKind::Null,
            "blockaddress" => self.parenthesized(|it| it.block_address(ty))?,
            "dso_local_equivalent" | "no_cfi" => other(vec![self.address(ty)?]),
            "ptrauth" => {
                self.expect(b'(')?;
                other(self.list(b')', Self::typed_constant)?)
            }
            _ => return Ok(None),
        };
        Ok(Some(Constant::new(ty, kind)))
    }

    fn block_address(&mut self, ty: Type) -> Result<ConstantKind> {
        let token = self.token(Kind::Global, "a function")?;
        let function = token.name();
        self.expect(b',')?;
        let label = self.token(Kind::Local, "a label")?.name();
        self.global_uses.push(GlobalUse {
            name: function,
            ty,
            label: Some(label),
            span: token.span,
        });
        Ok(ConstantKind::BlockAddress { function, label })
    }

    /// Reads what follows the word `asm`.
    pub(super) fn inline_asm(&mut self) -> Result<Constant> {
        let mut keywords = Vec::new();
        while self.at.token.kind == Kind::Word {
            keywords.push(Name::from(self.advance().text));
        }
        let code = self.string()?;
        self.expect(b',')?;
        let asm = InlineAsm {
            keywords,
            code,
            constraints: self.string()?,
        };
        Ok(Constant::new(
            Type::pointer(0),
            ConstantKind::InlineAsm(Box::new(asm)),
        ))
    }

    fn aggregate(&mut self, ty: Type) -> Result<Option<Constant>> {
        let brackets: &[(u8, u8)] = match ty.kind() {
            TypeKind::Array { .. } => &[(b'[', b']')],
            TypeKind::Vector { .. } => &[(b'<', b'>')],
            TypeKind::Struct { packed: false, .. } => &[(b'{', b'}')],
            TypeKind::Struct { packed: true, .. } => &[(b'<', b'>'), (b'{', b'}')],
            _ => return Ok(None),
        };
        for &(open, _) in brackets {
            self.expect(open)?;
        }
        let members = self.list(brackets[brackets.len() - 1].1, Self::typed_constant)?;
        if brackets.len() > 1 {
            self.expect(b'>')?;
        }
        let suits = |(member, index): (&Constant, u64)| ty.member(index) == Some(member.ty());
        if ty.member_count() != Some(members.len() as u64) || !members.iter().zip(0..).all(suits) {
            return Ok(None);
        }
        Ok(Some(Constant::new(ty, ConstantKind::Aggregate(members))))
    }

    pub(super) fn expression(&mut self) -> Result<Constant> {
        let opcode = self.advance();
        let mut modifiers = Modifiers::default();
        // Its frames are large, so an expression counts as two levels.
        let op =
            self.nested(|it| it.nested(|it| it.constant_operation(opcode.text, &mut modifiers)))?;
        let ty = self.result_type(&op, Type::void(), opcode.span)?;
        let expression = Expression {
            op,
            flags: modifiers.flags,
            unknown: modifiers.unknown,
        };
        Ok(Constant::new(
            ty,
            ConstantKind::Expression(Box::new(expression)),
        ))
    }
}
