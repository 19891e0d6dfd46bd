//! What each instruction does, apart from phis and terminators.

use pegjava_llvm_ir::{BinaryOp, CastOp, Flags, Instruction, IntPredicate, Op, Operand, Type};

use super::{Frame, Machine};
use crate::operation::float::Arithmetic;
use crate::operation::{integer, vector};
use crate::stop::{OrUnmodelled, Step, unmodelled};
use crate::value::{Scalar, State, Value, member_types, width};
use crate::world::Side;

impl<'a> Machine<'_, 'a> {
    pub(super) fn execute(
        &mut self,
        frame: &mut Frame<'a>,
        instruction: &'a Instruction,
    ) -> Step<Value> {
        let values = &frame.values;
        match &instruction.op {
            Op::Alloca {
                allocated,
                count,
                align,
            } => {
                let count = self.operand(values, count)?.scalar()?;
                let is_marked = instruction
                    .result
                    .is_some_and(|it| self.has_lifetime(frame.function, it));
                let pointer = self.allocate(*allocated, count, *align, is_marked)?;
                frame.allocas.push(pointer.object());
                Ok(pointer.into())
            }
            Op::Load { pointer, align, .. } => {
                let pointer = self.operand(values, pointer)?.scalar()?;
                self.load(instruction, instruction.ty, pointer, *align)
            }
            Op::Store {
                value,
                pointer,
                align,
                ..
            } => {
                let pointer = self.operand(values, pointer)?.scalar()?;
                let stored = self.operand(values, value)?;
                self.store(instruction, value.ty(), pointer, *align, &stored)?;
                Ok(Value::default())
            }
            Op::Call(call) | Op::Invoke { call, .. } => self.call(values, instruction, call),
            op => self.compute(values, op, instruction.flags, instruction.ty),
        }
    }

    /// Computes an operation that has no effect. A constant expression is one too.
    pub(super) fn compute(
        &mut self,
        values: &[Value],
        op: &Op,
        flags: Flags,
        ty: Type,
    ) -> Step<Value> {
        let side = self.side;
        let mut get = |operand: &Operand| self.operand(values, operand);
        match op {
            Op::Binary { op, left, right } if op.is_float() => {
                let arithmetic = Arithmetic::new(ty, flags, side)?;
                Value::lanewise([&get(left)?, &get(right)?], |it| {
                    Ok(arithmetic.binary(*op, it))
                })
            }
            Op::Binary { op, left, right } => {
                let cancels = matches!(op, BinaryOp::Sub | BinaryOp::Xor)
                    && left.as_value().is_some()
                    && left == right;
                let bits = width(ty)?;
                Value::lanewise([&get(left)?, &get(right)?], |[left, right]| {
                    if cancels && left.state == State::Defined {
                        return Ok(Scalar::known(0));
                    }
                    // The distance within one object is known, even if its address is not.
                    let is_distance = *op == BinaryOp::Sub && flags.is_empty() && bits == 64;
                    if is_distance && left.object().is_object() && left.object() == right.object() {
                        return Ok(Scalar::known(
                            left.address().wrapping_sub(right.address()).into(),
                        ));
                    }
                    integer::binary(*op, flags, bits, [left, right])
                })
            }
            Op::FNeg { value } => {
                let arithmetic = Arithmetic::new(ty, flags, side)?;
                get(value)?.map(&mut |it| Ok(arithmetic.negate(it)))
            }
            Op::ICmp {
                predicate,
                left,
                right,
            } => {
                let operands = [&get(left)?, &get(right)?];
                Value::lanewise(operands, |it| {
                    self.compare(*predicate, flags, left.ty(), it)
                })
            }
            Op::FCmp {
                predicate,
                left,
                right,
            } => {
                let arithmetic = Arithmetic::new(left.ty(), flags, side)?;
                Value::lanewise([&get(left)?, &get(right)?], |it| {
                    self.world.hint(it);
                    Ok(arithmetic.compare(*predicate, it))
                })
            }
            Op::Cast {
                op: CastOp::BitCast,
                value,
                to,
            } => vector::bitcast(&get(value)?, value.ty(), *to, self.module.layout.big_endian),
            Op::Cast { op, value, to } => Value::lanewise([&get(value)?], |[it]| {
                self.cast(*op, flags, value.ty(), *to, it)
            }),
            Op::Select {
                condition,
                if_true,
                if_false,
            } => {
                let chosen = vector::select(&get(condition)?, &get(if_true)?, &get(if_false)?)?;
                self.restrict(ty, flags, chosen)
            }
            Op::Freeze { value } => {
                let value = get(value)?;
                self.freeze(ty, &value)
            }
            Op::GetElementPtr {
                source,
                base,
                indices,
            } => self.element_pointer(values, flags, *source, base, indices),
            Op::ExtractValue { aggregate, indices } => {
                Ok(vector::extract_value(&get(aggregate)?, indices))
            }
            Op::InsertValue {
                aggregate,
                value,
                indices,
            } => Ok(vector::insert_value(&get(aggregate)?, get(value)?, indices)),
            Op::ExtractElement { vector, index } => Ok(vector::extract_element(
                &get(vector)?,
                get(index)?.scalar()?,
            )),
            Op::InsertElement {
                vector,
                value,
                index,
            } => vector::insert_element(&get(vector)?, get(value)?, get(index)?.scalar()?),
            Op::ShuffleVector { left, right, mask } => {
                let mask = mask.as_constant().or_unmodelled("a mask")?;
                let lanes = member_types(mask.ty())?.zip(0..);
                let indices = lanes.map(|(_, lane)| mask.member(lane)?.as_unsigned());
                vector::shuffle(&get(left)?, &get(right)?, indices)
            }
            _ => unmodelled("an instruction"),
        }
    }

    fn compare(
        &mut self,
        predicate: IntPredicate,
        flags: Flags,
        ty: Type,
        operands: [Scalar; 2],
    ) -> Step<Scalar> {
        self.world.hint(operands);
        if ty.scalar().is_pointer() && !self.are_comparable(predicate, operands) {
            return Ok(Scalar::derived(&operands, !flags.is_empty()));
        }
        Ok(integer::compare(predicate, flags, width(ty)?, operands))
    }

    fn cast(
        &mut self,
        op: CastOp,
        flags: Flags,
        from: Type,
        to: Type,
        value: Scalar,
    ) -> Step<Scalar> {
        let side = self.side;
        let format = |ty: Type| Arithmetic::new(ty, flags, side);
        let from_bits = width(from)?;
        let to_bits = width(to)?;
        Ok(match op {
            CastOp::Trunc | CastOp::ZExt | CastOp::SExt => {
                integer::resize(op, flags, from_bits, to_bits, value)
            }
            CastOp::FpTrunc | CastOp::FpExt => format(to)?.convert(format(from)?, value),
            CastOp::FpToUi | CastOp::FpToSi => {
                format(from)?.truncate(op == CastOp::FpToSi, false, to_bits, value)
            }
            CastOp::UiToFp | CastOp::SiToFp => {
                format(to)?.round_integer(op, flags, from_bits, value)
            }
            CastOp::PtrToInt | CastOp::PtrToAddr => self.pointer_to_integer(value, to_bits),
            CastOp::IntToPtr => self.integer_to_pointer(value, from_bits),
            CastOp::BitCast | CastOp::AddrSpaceCast => return unmodelled("an instruction"),
        })
    }

    /// Applies the fast-math flags of a phi, a select or a call to its result.
    pub(super) fn restrict(&self, ty: Type, flags: Flags, value: Value) -> Step<Value> {
        if !flags.intersects(Flags::FAST) {
            return Ok(value);
        }
        let arithmetic = Arithmetic::new(ty, flags, self.side)?;
        value.map(&mut |it| Ok(arithmetic.restrict(it)))
    }

    fn freeze(&mut self, ty: Type, value: &Value) -> Step<Value> {
        let mut scalars = value.scalars().into_iter();
        Value::build(ty, &mut |ty| {
            let scalar = scalars.next().or_unmodelled("a type")?;
            if scalar.is_poison() && self.side == Side::After {
                return self.choose(ty);
            }
            Ok(Scalar {
                state: State::Defined,
                ..scalar
            })
        })
    }
}
