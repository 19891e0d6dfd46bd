//! The attributes and metadata that restrict a value.
//!
//! A value outside `range`, `nonnull` or `align` becomes poison. After that, poison or undef under
//! `noundef` is undefined, and so is a pointer that is not as `dereferenceable` says.

use super::values::width_of;
use super::{Translated, Translator, Values};
use crate::Unproved;
use pegjava_llvm_ir::{self as ir, Attribute, AttributeFlag, Attributes, IntRange, Type};
use pegjava_peg::Value;
use pegjava_peg::machine::{Binary, Flags, Instruction, Operator, Sign};

impl Translator<'_, '_> {
    pub(super) fn constrained<'s>(
        &mut self,
        values: Values,
        ty: Type,
        sets: impl IntoIterator<Item = &'s Attributes>,
    ) -> Translated<Values> {
        let mut attributes = Vec::new();
        for attribute in sets.into_iter().flat_map(Attributes::iter) {
            if !attributes.contains(&attribute) {
                attributes.push(attribute);
            }
        }
        let each = |mut value: Value| {
            for attribute in &attributes {
                if let Some(holds) = self.test_of(attribute, value, ty)? {
                    value = self.pure(Operator::PoisonUnless, &[value, holds]);
                }
            }
            attributes
                .iter()
                .for_each(|attribute| self.expect(attribute, value));
            Ok(value)
        };
        values.into_iter().map(each).collect()
    }

    /// The condition without which an attribute makes the value poison.
    fn test_of(
        &mut self,
        attribute: &Attribute,
        value: Value,
        ty: Type,
    ) -> Translated<Option<Value>> {
        Ok(match *attribute {
            Attribute::Flag(AttributeFlag::NonNull) => Some(self.differs_from(value, 64, 0)),
            Attribute::Align(alignment @ 2..) => {
                let rest = self.pure(
                    Operator::Truncate(alignment.ilog2() as u8, Flags::default()),
                    &[value],
                );
                Some(self.equals(rest, alignment.ilog2() as u8, 0))
            }
            Attribute::Range(range) => Some(self.lies_in(value, range, ty)?),
            _ => None,
        })
    }

    fn lies_in(&mut self, value: Value, range: IntRange, ty: Type) -> Translated<Value> {
        let width = width_of(ty)?;
        if range.bits != u32::from(width) {
            return Err(Unproved::unmodelled("a range of another type"));
        }
        let distance = self.binary_with(Binary::Subtract, value, width, range.low as u64);
        let size = self.integer(width, range.high.wrapping_sub(range.low) as u64);
        Ok(self.pure(Operator::Less(Sign::Unsigned), &[distance, size]))
    }

    fn expect(&mut self, attribute: &Attribute, value: Value) {
        let size = match *attribute {
            Attribute::Flag(AttributeFlag::NoUndef) => {
                return self.run(Instruction::ExpectDefined, &[value]);
            }
            Attribute::Dereferenceable(size) => self.integer(64, size),
            Attribute::DereferenceableOrNull(size) => {
                let is_null = self.equals(value, 64, 0);
                let [nothing, size] = [0, size].map(|it| self.integer(64, it));
                self.select(is_null, nothing, size)
            }
            _ => return,
        };
        self.run(Instruction::ExpectReadable, &[value, size]);
    }

    /// The result of a load or a call, under the instruction's metadata and these attributes.
    pub(super) fn constrained_by_metadata(
        &mut self,
        mut values: Values,
        instruction: &ir::Instruction,
        sets: &[&Attributes],
    ) -> Translated<Values> {
        let module = self.version.module;
        let mut attributes = Vec::new();
        for attachment in instruction.metadata.iter() {
            let malformed =
                || Unproved::unmodelled(format_args!("this form of `!{}`", attachment.kind));
            let number = || {
                module
                    .metadata_integer(attachment.node)
                    .and_then(|it| u64::try_from(it).ok())
                    .ok_or_else(malformed)
            };
            match attachment.kind.as_str() {
                "nonnull" => attributes.push(Attribute::Flag(AttributeFlag::NonNull)),
                "noundef" => attributes.push(Attribute::Flag(AttributeFlag::NoUndef)),
                "align" if number()?.is_power_of_two() => {
                    attributes.push(Attribute::Align(number()?))
                }
                "align" => return Err(malformed()),
                "dereferenceable" => attributes.push(Attribute::Dereferenceable(number()?)),
                "dereferenceable_or_null" => {
                    attributes.push(Attribute::DereferenceableOrNull(number()?))
                }
                "range" => {
                    let ranges = module.ranges(attachment.node).ok_or_else(malformed)?;
                    for value in &mut values {
                        let mut holds = self.integer(1, 0);
                        for &range in &ranges {
                            let lies_in = self.lies_in(*value, range, instruction.ty)?;
                            holds = self.binary(Binary::Or, holds, lies_in);
                        }
                        *value = self.pure(Operator::PoisonUnless, &[*value, holds]);
                    }
                }
                _ => {}
            }
        }
        let own = Attributes::from_iter(attributes);
        self.constrained(values, instruction.ty, sets.iter().copied().chain([&own]))
    }
}
