//! Constants, and the instructions that only compute.

use super::{Translated, Translator, Values, check_float_flags};
use crate::Unproved;
use crate::scalars::kind_of;
use pegjava_llvm_ir::{
    self as ir, BinaryOp, CastOp, Constant, ConstantKind, Expression, IntPredicate, Op, Operand,
    Type, TypeKind,
};
use pegjava_peg::Value;
use pegjava_peg::machine::{Binary, Flags, Instruction, Kind, Operator, Sign};
use smallvec::smallvec;

fn flags_of(flags: ir::Flags) -> Flags {
    Flags {
        no_signed_wrap: flags.intersects(ir::Flags::NSW | ir::Flags::NUSW),
        no_unsigned_wrap: flags.contains(ir::Flags::NUW),
        is_exact: flags.intersects(ir::Flags::EXACT | ir::Flags::DISJOINT),
    }
}

/// The width of a scalar, or of the elements of a vector.
pub(super) fn width_of(ty: Type) -> Translated<u8> {
    Ok(kind_of(ty.scalar())?.width())
}

impl Translator<'_, '_> {
    pub(super) fn operand(&mut self, operand: &Operand) -> Translated<Values> {
        match operand {
            Operand::Value(value, _) => Ok(self.values[value.index()].clone()),
            Operand::Constant(constant) => self.constant(constant),
            Operand::Metadata(_) => Err(Unproved::unmodelled("metadata as an argument")),
        }
    }

    /// An operand that has no members.
    pub(super) fn scalar(&mut self, operand: &Operand) -> Translated<Value> {
        kind_of(operand.ty())?;
        Ok(self.operand(operand)?[0])
    }

    pub(super) fn constant(&mut self, constant: &Constant) -> Translated<Values> {
        let ty = constant.ty();
        let scalars = self.scalars(ty)?;
        let operator = match constant.kind() {
            ConstantKind::Undef => {
                return Ok(scalars
                    .iter()
                    .map(|it| self.pure(Operator::Undef(it.kind), &[]))
                    .collect());
            }
            ConstantKind::Poison => {
                return Ok(scalars
                    .iter()
                    .map(|it| self.pure(Operator::Poison(it.kind), &[]))
                    .collect());
            }
            ConstantKind::Expression(expression) => {
                return self.expression(expression, ty);
            }
            &(ConstantKind::Int(bits) | ConstantKind::Float(bits)) => {
                Operator::Constant(kind_of(ty)?.width(), bits as u64)
            }
            ConstantKind::Null => Operator::Null,
            &ConstantKind::Global(name) => Operator::Address(self.tables.global(name)?),
            ConstantKind::Zero
            | ConstantKind::Bytes(_)
            | ConstantKind::Aggregate(_)
            | ConstantKind::Splat(_) => {
                let mut values = Values::new();
                for index in 0..ty.member_count().unwrap_or(0) {
                    values.extend(
                        self.constant(&constant.member(index).expect("the type has this member"))?,
                    );
                }
                return Ok(values);
            }
            ConstantKind::BlockAddress { .. } => {
                return Err(Unproved::unmodelled("the constant `blockaddress`"));
            }
            ConstantKind::InlineAsm(_) => {
                return Err(Unproved::unmodelled("inline assembly as a value"));
            }
            ConstantKind::Other { text, .. } => {
                return Err(Unproved::unmodelled(format_args!("the constant `{text}`")));
            }
        };
        Ok(smallvec![self.pure(operator, &[])])
    }

    fn expression(&mut self, expression: &Expression, ty: Type) -> Translated<Values> {
        check_float_flags(expression.flags)?;
        let mut values = self.operation(&expression.op, expression.flags, ty)?;
        for word in &expression.unknown {
            if !word.starts_with("inrange(") || !ty.is_pointer() {
                return Err(Unproved::unmodelled(format_args!("the keyword `{word}`")));
            }
            // The pointer may be used for less than its object. An offset that is not known keeps it from
            // being taken for one without that very limit, and zero is one of its values.
            let mark = self.function_named(word.as_str(), 64, &[]);
            values[0] = self.pure(
                Operator::Offset {
                    stride: 1,
                    is_in_bounds: false,
                    flags: Flags::default(),
                },
                &[values[0], mark],
            );
        }
        Ok(values)
    }

    /// Applies `each` to the scalars at each position of the operands. One without members serves
    /// at all positions.
    pub(super) fn lanes(
        &mut self,
        operands: &[Values],
        mut each: impl FnMut(&mut Self, &[Value]) -> Translated<Value>,
    ) -> Translated<Values> {
        let count = operands.last().map_or(0, Values::len);
        let mut operands = operands.to_vec();
        for shared in operands.iter_mut().filter(|it| it.len() < count) {
            shared[0] = self.used_once(shared[0]);
        }
        let lane = |position: usize| -> Values {
            operands
                .iter()
                .map(|it| it[position.min(it.len() - 1)])
                .collect()
        };
        (0..count)
            .map(|position| each(self, &lane(position)))
            .collect()
    }

    pub(super) fn operation(&mut self, op: &Op, flags: ir::Flags, ty: Type) -> Translated<Values> {
        let mut listed = Vec::new();
        op.for_each_operand(|operand| listed.push(operand));
        let operands = listed
            .iter()
            .map(|it| self.operand(it))
            .collect::<Translated<Vec<_>>>()?;
        self.scalars(ty)?;
        let from = listed.first().map_or(ty, |it| it.ty());
        match *op {
            Op::Binary { op, .. } => self.lanes(&operands, |it, args| {
                it.arithmetic(op, flags, width_of(ty)?, [args[0], args[1]])
            }),
            Op::FNeg { .. } => {
                self.lanes(&operands, |it, args| Ok(it.negated(args[0], width_of(ty)?)))
            }
            Op::ICmp { predicate, .. } => self.lanes(&operands, |it, args| {
                Ok(it.comparison(predicate, flags, width_of(from)?, [args[0], args[1]]))
            }),
            Op::FCmp { predicate, .. } => self.lanes(&operands, |it, args| {
                Ok(it.float_comparison(predicate, [args[0], args[1]]))
            }),
            Op::Cast {
                op: CastOp::BitCast,
                ..
            } => self.bit_cast(&operands[0], from, ty),
            Op::Cast { op, .. } => self.lanes(&operands, |it, args| {
                it.cast(op, flags, [width_of(from)?, width_of(ty)?], args[0])
            }),
            Op::Select { .. } => {
                self.lanes(&operands, |it, args| Ok(it.pure(Operator::Select, args)))
            }
            Op::Freeze { .. } => self.lanes(&operands, |it, args| {
                Ok(it.compute(Instruction::Freeze, args))
            }),
            Op::GetElementPtr {
                source,
                ref indices,
                ..
            } if ty.is_pointer() => Ok(smallvec![
                self.element_pointer(source, flags, indices, &operands)?
            ]),
            Op::ExtractValue { ref indices, .. } => {
                Ok(operands[0][self.span_of(from, indices)?].into())
            }
            Op::InsertValue { ref indices, .. } => {
                let mut values = operands[0].clone();
                values[self.span_of(from, indices)?].copy_from_slice(&operands[1]);
                Ok(values)
            }
            Op::ExtractElement { ref index, .. } => {
                Ok(smallvec![operands[0][lane_of(index, operands[0].len())?]])
            }
            Op::InsertElement { ref index, .. } => {
                let mut values = operands[0].clone();
                values[lane_of(index, operands[0].len())?] = operands[1][0];
                Ok(values)
            }
            Op::ShuffleVector { ref mask, .. } => {
                self.shuffle(&[&operands[0][..], &operands[1]].concat(), mask, ty)
            }
            _ => Err(Unproved::unmodelled(format_args!(
                "the instruction `{}` of type `{ty}`",
                op.opcode()
            ))),
        }
    }

    /// The positions of a member's scalars among those of an aggregate.
    fn span_of(&self, mut ty: Type, indices: &[u32]) -> Translated<std::ops::Range<usize>> {
        let mut start = 0;
        for &index in indices {
            let member = |index: u32| {
                ty.member(index.into())
                    .expect("the reader has checked the index")
            };
            for earlier in 0..index {
                start += self.scalars(member(earlier))?.len();
            }
            ty = member(index);
        }
        Ok(start..start + self.scalars(ty)?.len())
    }

    fn shuffle(&mut self, lanes: &[Value], mask: &Operand, ty: Type) -> Translated<Values> {
        let kind = kind_of(ty.scalar())?;
        let pick = |position: u64| {
            let index = mask.as_constant().and_then(|it| it.member(position));
            match index.as_ref().map(Constant::kind) {
                Some(&ConstantKind::Int(index)) if index < lanes.len() as u128 => {
                    Ok(lanes[index as usize])
                }
                Some(ConstantKind::Poison | ConstantKind::Undef) => {
                    Ok(self.pure(Operator::Poison(kind), &[]))
                }
                _ => Err(Unproved::unmodelled("this mask of a `shufflevector`")),
            }
        };
        (0..ty.member_count().unwrap_or(0)).map(pick).collect()
    }

    fn arithmetic(
        &mut self,
        op: BinaryOp,
        flags: ir::Flags,
        width: u8,
        args: [Value; 2],
    ) -> Translated<Value> {
        let binary = match op {
            BinaryOp::Add => Binary::Add,
            BinaryOp::Sub => Binary::Subtract,
            BinaryOp::Mul => Binary::Multiply,
            BinaryOp::UDiv => Binary::Divide(Sign::Unsigned),
            BinaryOp::SDiv => Binary::Divide(Sign::Signed),
            BinaryOp::URem => Binary::Remainder(Sign::Unsigned),
            BinaryOp::SRem => Binary::Remainder(Sign::Signed),
            BinaryOp::Shl => Binary::ShiftLeft,
            BinaryOp::LShr => Binary::ShiftRight(Sign::Unsigned),
            BinaryOp::AShr => Binary::ShiftRight(Sign::Signed),
            BinaryOp::And => Binary::And,
            BinaryOp::Or => Binary::Or,
            BinaryOp::Xor => Binary::Xor,
            _ => return Ok(self.float_arithmetic(op, width, args)),
        };
        if let Binary::Divide(sign) | Binary::Remainder(sign) = binary {
            self.expect_divisible(sign, width, args);
        }
        Ok(self.pure(Operator::Binary(binary, flags_of(flags)), &args))
    }

    fn expect_divisible(&mut self, sign: Sign, width: u8, [dividend, divisor]: [Value; 2]) {
        let is_not_zero = self.differs_from(divisor, width, 0);
        self.run(Instruction::ExpectSet, &[is_not_zero]);
        if sign == Sign::Signed {
            let negates = self.equals(divisor, width, u64::MAX);
            let has_negation = self.differs_from(dividend, width, 1 << (width - 1));
            let always = self.integer(1, 1);
            let fits = self.select(negates, has_negation, always);
            self.run(Instruction::ExpectSet, &[fits]);
        }
    }

    fn comparison(
        &mut self,
        predicate: IntPredicate,
        flags: ir::Flags,
        width: u8,
        [left, right]: [Value; 2],
    ) -> Value {
        use IntPredicate::{Eq, Ne, Sge, Sgt, Sle, Slt, Uge, Ugt, Ule};
        let has_one_sign = flags.contains(ir::Flags::SAMESIGN);
        let sign = match predicate {
            _ if has_one_sign => Sign::Either,
            Sge | Sgt | Sle | Slt => Sign::Signed,
            _ => Sign::Unsigned,
        };
        let mut test = match predicate {
            Eq | Ne => self.pure(Operator::Equal, &[left, right]),
            Sgt | Ugt | Sle | Ule => self.pure(Operator::Less(sign), &[right, left]),
            _ => self.pure(Operator::Less(sign), &[left, right]),
        };
        if has_one_sign && matches!(predicate, Eq | Ne) {
            let either = self.binary(Binary::Xor, left, right);
            let signs = self.binary_with(Binary::And, either, width, 1 << (width - 1));
            let agree = self.equals(signs, width, 0);
            test = self.pure(Operator::PoisonUnless, &[test, agree]);
        }
        match predicate {
            Ne | Sge | Uge | Sle | Ule => self.not(test),
            _ => test,
        }
    }

    fn cast(
        &mut self,
        op: CastOp,
        flags: ir::Flags,
        [from, to]: [u8; 2],
        value: Value,
    ) -> Translated<Value> {
        Ok(match op {
            CastOp::Trunc | CastOp::PtrToInt => {
                self.pure(Operator::Truncate(to, flags_of(flags)), &[value])
            }
            CastOp::ZExt if flags.contains(ir::Flags::NNEG) => {
                self.resized(value, Sign::Either, from, to)
            }
            CastOp::ZExt => self.resized(value, Sign::Unsigned, from, to),
            CastOp::SExt => self.resized(value, Sign::Signed, from, to),
            CastOp::IntToPtr => self.pure(Operator::ToPointer, &[value]),
            CastOp::BitCast | CastOp::AddrSpaceCast | CastOp::PtrToAddr => {
                return Err(Unproved::unmodelled(format_args!("the instruction `{op}`")));
            }
            _ => self.float_cast(op, flags, [from, to], value),
        })
    }

    /// The same bits in other lanes. A lane is poison if any lane that it overlaps is.
    fn bit_cast(&mut self, lanes: &[Value], from: Type, to: Type) -> Translated<Values> {
        let [old, new] = [width_of(from)?, width_of(to)?];
        let mut values = Values::new();
        if old == new {
            values.extend_from_slice(lanes);
        } else if old.is_multiple_of(new) {
            for &lane in lanes {
                let lane = self.used_once(lane);
                for start in (0..old).step_by(new.into()) {
                    let shift = Binary::ShiftRight(Sign::Unsigned);
                    let moved = self.binary_with(shift, lane, old, start.into());
                    values.push(self.resized(moved, Sign::Unsigned, old, new));
                }
            }
        } else if new.is_multiple_of(old) {
            for pieces in lanes.chunks((new / old).into()) {
                let mut whole = self.integer(new, 0);
                for (position, &piece) in (0..).zip(pieces) {
                    let piece = self.resized(piece, Sign::Unsigned, old, new);
                    let moved =
                        self.binary_with(Binary::ShiftLeft, piece, new, position * u64::from(old));
                    whole = self.binary(Binary::Or, whole, moved);
                }
                values.push(whole);
            }
        } else {
            return Err(Unproved::unmodelled(format_args!(
                "a `bitcast` from `{from}` to `{to}`"
            )));
        }
        Ok(values)
    }

    /// Moves a pointer by each index in turn, as the flags are defined.
    fn element_pointer(
        &mut self,
        source: Type,
        flags: ir::Flags,
        indices: &[Operand],
        operands: &[Values],
    ) -> Translated<Value> {
        let layout = &self.version.module.layout;
        let unsized_type =
            |ty: Type| Unproved::unmodelled(format_args!("a `getelementptr` into `{ty}`"));
        let is_in_bounds = flags.contains(ir::Flags::INBOUNDS);
        // Without `inbounds`, the sum of the offsets could wrap where no single step does.
        if flags.contains(ir::Flags::NUSW) && !is_in_bounds && indices.len() > 1 {
            return Err(Unproved::unmodelled("`nusw` on several indices"));
        }
        let mut pointer = operands[0][0];
        let mut outer: Option<Type> = None;
        for (index, values) in indices.iter().zip(&operands[1..]) {
            let number = index.as_constant().and_then(Constant::as_unsigned);
            let (inner, stride, steps) = match outer.map(|it| (it, it.kind())) {
                Some((ty, TypeKind::Struct { fields, .. })) => {
                    let field = number.ok_or_else(|| unsized_type(ty))? as usize;
                    let offset = layout
                        .member_offset(ty, field as u64)
                        .ok_or_else(|| unsized_type(ty))?;
                    (fields[field], offset as i64, self.integer(64, 1))
                }
                None | Some((_, TypeKind::Array { .. })) => {
                    let element = match outer.map(Type::kind) {
                        Some(&TypeKind::Array { element, .. }) => element,
                        _ => source,
                    };
                    let stride = layout
                        .alloc_size(element)
                        .ok_or_else(|| unsized_type(element))?;
                    (
                        element,
                        stride as i64,
                        self.resized(values[0], Sign::Signed, width_of(index.ty())?, 64),
                    )
                }
                Some((ty, _)) => return Err(unsized_type(ty)),
            };
            outer = Some(inner);
            if number != Some(0) {
                let offset = Operator::Offset {
                    stride,
                    is_in_bounds,
                    flags: flags_of(flags),
                };
                pointer = self.pure(offset, &[pointer, steps]);
            }
        }
        Ok(pointer)
    }

    /// A pointer moved by a number of bytes, without any promise.
    pub(super) fn moved(&mut self, pointer: Value, bytes: u64) -> Value {
        if bytes == 0 {
            return pointer;
        }
        let bytes = self.integer(Kind::Pointer.width(), bytes);
        self.pure(
            Operator::Offset {
                stride: 1,
                is_in_bounds: false,
                flags: Flags::default(),
            },
            &[pointer, bytes],
        )
    }
}

fn lane_of(index: &Operand, count: usize) -> Translated<usize> {
    match index.as_constant().and_then(Constant::as_unsigned) {
        Some(lane) if lane < count as u128 => Ok(lane as usize),
        _ => Err(Unproved::unmodelled(
            "a lane that is no constant within its vector",
        )),
    }
}
