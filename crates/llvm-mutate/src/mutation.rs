//! The kinds of mutation, and those that change instructions. Each keeps the function well formed.

use fastrand::Rng;
use pegjava_llvm_ir::{
    BinaryOp, CastOp, Constant, ConstantKind, Flags, FloatPredicate, Function, Instruction,
    InstructionId, IntPredicate, Module, Op, Operand, Type, TypeKind, ValueId,
};

use crate::attributes::{self, Nodes};
use crate::draft::{Draft, Place};
use crate::moves::{drop_access, hoist, swap_access, touches_memory};

/// A kind of mutation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Operator,
    Operand,
    Flag,
    Attribute,
    Alignment,
    Constant,
    Branch,
    Dropped,
    Swapped,
    Hoisted,
}

impl Kind {
    pub const ALL: [Self; 10] = [
        Self::Operator,
        Self::Operand,
        Self::Flag,
        Self::Attribute,
        Self::Alignment,
        Self::Constant,
        Self::Branch,
        Self::Dropped,
        Self::Swapped,
        Self::Hoisted,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Operator => "operator",
            Self::Operand => "operand",
            Self::Flag => "flag",
            Self::Attribute => "attribute",
            Self::Alignment => "alignment",
            Self::Constant => "constant",
            Self::Branch => "branch",
            Self::Dropped => "dropped access",
            Self::Swapped => "swapped access",
            Self::Hoisted => "hoisted instruction",
        }
    }
}

/// A function with one change.
pub struct Mutant {
    pub function: Function,
    /// The instruction that has changed, or the one after it if it is gone.
    pub target: InstructionId,
    /// The change, in words.
    pub description: String,
}

/// Mutates a function, unless it has no place for this kind.
pub fn mutate(
    module: &Module,
    nodes: &Nodes,
    function: &Function,
    kind: Kind,
    rng: &mut Rng,
) -> Option<Mutant> {
    let mut draft = Draft::new(function)?;
    let mut places = draft.places();
    rng.shuffle(&mut places);
    let (target, description) = places.into_iter().find_map(|place| {
        let original = draft.original(place);
        let mut target = place;
        let change = match kind {
            Kind::Operator => operator(draft.at(place), rng),
            Kind::Operand => operand(&mut draft, place, rng),
            Kind::Flag => flag(draft.at(place), rng),
            Kind::Attribute => attributes::toggle(&mut draft, &mut target, nodes, rng),
            Kind::Alignment => alignment(draft.at(place), rng),
            Kind::Constant => constant(draft.at(place), rng),
            Kind::Branch => branch(draft.at(place), rng),
            Kind::Dropped => drop_access(&mut draft, place, rng),
            Kind::Swapped => swap_access(&mut draft, &mut target),
            Kind::Hoisted => hoist(&mut draft, &mut target),
        }?;
        Some((
            target,
            format!(
                "{change}, at line {}: `{}`",
                original.line,
                module.text(original.span)
            ),
        ))
    })?;
    let (function, target) = draft.finish(target);
    Some(Mutant {
        function,
        target,
        description,
    })
}

/// One of the items, other than `old`.
fn other<T: Copy + PartialEq>(rng: &mut Rng, items: &[T], old: T) -> Option<T> {
    rng.choice(
        items
            .iter()
            .copied()
            .filter(|&it| it != old)
            .collect::<Vec<_>>(),
    )
}

/// The flags that the instruction may have.
fn allowed_flags(instruction: &Instruction) -> Flags {
    use BinaryOp as B;
    let fast = Flags::NNAN | Flags::NINF | Flags::NSZ;
    match instruction.op {
        Op::Binary {
            op: B::Add | B::Sub | B::Mul | B::Shl,
            ..
        }
        | Op::Cast {
            op: CastOp::Trunc, ..
        } => Flags::NSW | Flags::NUW,
        Op::Binary {
            op: B::UDiv | B::SDiv | B::LShr | B::AShr,
            ..
        } => Flags::EXACT,
        Op::Binary { op: B::Or, .. } => Flags::DISJOINT,
        Op::Binary { op, .. } if op.is_float() => fast,
        Op::FCmp { .. } | Op::FNeg { .. } => fast,
        Op::Cast {
            op: CastOp::ZExt | CastOp::UiToFp,
            ..
        } => Flags::NNEG,
        Op::ICmp { .. } => Flags::SAMESIGN,
        Op::GetElementPtr { .. } => Flags::INBOUNDS | Flags::NUSW | Flags::NUW,
        Op::Load { .. } | Op::Store { .. } => Flags::VOLATILE,
        Op::Call(_) => Flags::TAIL,
        _ => Flags::empty(),
    }
}

fn operator(instruction: &mut Instruction, rng: &mut Rng) -> Option<String> {
    use {BinaryOp as B, FloatPredicate as F, IntPredicate as I};
    let word = match &mut instruction.op {
        Op::Binary { op, .. } => {
            let family: &[_] = match op {
                _ if op.is_float() => &[B::FAdd, B::FSub, B::FMul, B::FDiv],
                B::UDiv | B::SDiv | B::URem | B::SRem => &[B::UDiv, B::SDiv, B::URem, B::SRem],
                B::Shl | B::LShr | B::AShr => &[B::Shl, B::LShr, B::AShr],
                _ => &[B::Add, B::Sub, B::Mul, B::And, B::Or, B::Xor],
            };
            *op = other(rng, family, *op)?;
            op.word()
        }
        Op::ICmp { predicate, .. } => {
            let all = [
                I::Eq,
                I::Ne,
                I::Ugt,
                I::Uge,
                I::Ult,
                I::Ule,
                I::Sgt,
                I::Sge,
                I::Slt,
                I::Sle,
            ];
            *predicate = other(rng, &all, *predicate)?;
            predicate.word()
        }
        Op::FCmp { predicate, .. } => {
            let all = [
                F::Oeq,
                F::Ogt,
                F::Oge,
                F::Olt,
                F::Ole,
                F::One,
                F::Ueq,
                F::Ugt,
                F::Uge,
                F::Ult,
                F::Ule,
                F::Une,
            ];
            *predicate = other(rng, &all, *predicate)?;
            predicate.word()
        }
        Op::Cast { op, .. } => {
            let families = [
                [CastOp::ZExt, CastOp::SExt],
                [CastOp::FpToSi, CastOp::FpToUi],
                [CastOp::SiToFp, CastOp::UiToFp],
            ];
            *op = other(rng, families.iter().find(|it| it.contains(op))?, *op)?;
            op.word()
        }
        _ => return None,
    };
    instruction.flags &= allowed_flags(instruction);
    Some(format!("`{word}` instead"))
}

/// Picks an operand, and replaces it if `change` gives another, with its name.
fn change_operand(
    instruction: &mut Instruction,
    rng: &mut Rng,
    mut change: impl FnMut(&Operand, &mut Rng) -> Option<(Operand, String)>,
) -> Option<String> {
    let free = free_operands(instruction);
    let chosen = rng.choice(free)?;
    let mut number = 0;
    let mut description = None;
    instruction.op.for_each_operand_mut(|operand| {
        if number == chosen
            && let Some((new, text)) = change(operand, rng).filter(|(new, _)| new != operand)
        {
            *operand = new;
            description = Some(format!("{text} as operand {number}"));
        }
        number += 1;
    });
    description
}

/// The numbers of the operands that may be any value of their type.
fn free_operands(instruction: &Instruction) -> Vec<usize> {
    let mut count = 0;
    instruction.op.for_each_operand(|_| count += 1);
    match &instruction.op {
        Op::GetElementPtr {
            source, indices, ..
        } => {
            let is_array = matches!(source.kind(), TypeKind::Array { .. });
            (0..count.min(2 + usize::from(is_array && indices.len() > 1))).collect()
        }
        Op::Call(call) => match call.callee_name() {
            Some(name) if name.starts_with("llvm.mem") => (1..4).collect(),
            Some(name) if name.starts_with("llvm.") => Vec::new(),
            _ => (1..count).collect(),
        },
        // Two edges from one block must bring the same value.
        Op::Phi { incoming } => {
            let is_only = |&it: &usize| {
                incoming
                    .iter()
                    .filter(|other| other.block == incoming[it].block)
                    .count()
                    == 1
            };
            (0..count).filter(is_only).collect()
        }
        Op::Alloca { .. } | Op::ShuffleVector { .. } | Op::Invoke { .. } | Op::CallBr { .. } => {
            Vec::new()
        }
        _ => (0..count).collect(),
    }
}

/// One of the last few values of the type that an instruction at the place may use.
pub fn recent_value(
    draft: &Draft,
    place: Place,
    ty: Type,
    rng: &mut Rng,
) -> Option<(Operand, String)> {
    let values = (0..draft.body.values.len() as u32).rev().map(ValueId);
    let usable = values.filter(|&it| draft.body[it].ty == ty && draft.is_available(it, place));
    let value = rng.choice(usable.take(4).collect::<Vec<_>>())?;
    Some((
        Operand::Value(value, ty),
        format!("%{}", draft.body[value].name),
    ))
}

fn operand(draft: &mut Draft, place: Place, rng: &mut Rng) -> Option<String> {
    let mut instruction = draft.original(place).clone();
    if let Op::Freeze { value } = &instruction.op {
        draft.remove(place, Some(value));
        return Some("no `freeze`".into());
    }
    // A phi may use what is available before all phis of its block.
    let start = if matches!(instruction.op, Op::Phi { .. }) {
        Place { index: 0, ..place }
    } else {
        place
    };
    let description = change_operand(&mut instruction, rng, |old, rng| {
        recent_value(draft, start, old.ty(), rng)
    })?;
    *draft.at(place) = instruction;
    Some(description)
}

fn flag(instruction: &mut Instruction, rng: &mut Rng) -> Option<String> {
    // Accesses and calls are many, and their flags are of less interest.
    if touches_memory(instruction) && rng.u8(..8) != 0 {
        return None;
    }
    let (name, flag) = rng.choice(allowed_flags(instruction).iter_names().collect::<Vec<_>>())?;
    instruction.flags.toggle(flag);
    let is_set = instruction.flags.contains(flag);
    if flag == Flags::INBOUNDS && is_set {
        instruction.flags |= Flags::NUSW;
    } else if flag == Flags::NUSW {
        instruction.flags -= Flags::INBOUNDS;
    }
    Some(format!(
        "{} `{}`",
        if is_set { "with" } else { "without" },
        name.to_lowercase()
    ))
}

fn alignment(instruction: &mut Instruction, rng: &mut Rng) -> Option<String> {
    let (Op::Load { align, .. } | Op::Store { align, .. } | Op::Alloca { align, .. }) =
        &mut instruction.op
    else {
        return None;
    };
    *align = other(
        rng,
        &[(*align / 2).max(1), *align * 2, *align * 2, 1],
        *align,
    )?;
    Some(format!("`align {align}`"))
}

fn constant(instruction: &mut Instruction, rng: &mut Rng) -> Option<String> {
    change_operand(instruction, rng, |old, rng| {
        let old = old.as_constant()?;
        let ty = old.ty();
        let kind = match (old.kind(), rng.u8(..12)) {
            (_, 0) => ConstantKind::Poison,
            (_, 1) => ConstantKind::Undef,
            (&ConstantKind::Int(value), _) => {
                let bits = ty.int_bits()?;
                let nearby = [
                    value.wrapping_add(1),
                    value.wrapping_sub(1),
                    0,
                    value.wrapping_neg(),
                    value ^ 1 << rng.u32(..bits),
                ];
                ConstantKind::Int(rng.choice(nearby)? & u128::MAX >> (128 - bits))
            }
            (&ConstantKind::Float(value), _) => {
                ConstantKind::Float(value ^ rng.choice([1, 1 << (ty.float_kind()?.bits() - 1)])?)
            }
            _ => return None,
        };
        let text = format!("{kind:?}").to_lowercase();
        Some((Operand::Constant(Constant::new(ty, kind)), text))
    })
}

fn branch(instruction: &mut Instruction, rng: &mut Rng) -> Option<String> {
    match &mut instruction.op {
        Op::CondBr {
            if_true, if_false, ..
        } if rng.u8(..3) == 0 && if_true != if_false => {
            std::mem::swap(if_true, if_false);
            Some("the targets swapped".into())
        }
        Op::CondBr { condition, .. } | Op::Select { condition, .. }
            if condition.as_value().is_some() && !condition.ty().is_vector() =>
        {
            let always = rng.bool();
            *condition = Operand::Constant(Constant::new(
                Type::int(1),
                ConstantKind::Int(always.into()),
            ));
            Some(format!("always {always}"))
        }
        Op::Switch { default, cases, .. } => {
            let case = rng
                .choice(cases.iter_mut())
                .filter(|it| it.target != *default)?;
            std::mem::swap(&mut case.target, default);
            Some(format!(
                "the default swapped with case {}",
                case.value.as_signed()?
            ))
        }
        _ => None,
    }
}
