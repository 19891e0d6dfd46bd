//! Plants one small fault in a method. Every instruction keeps its index, so frames and tables stay
//! valid.

use fastrand::Rng;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Constant, Insn, Method, verify};

const MOST_TRIES: usize = 12;
/// Each opcode may stand for any other of its row. An opcode's `long`, `float` and `double` forms
/// follow that for `int`.
const OPERATORS: [&[u8]; 12] = [
    &[
        IADD, ISUB, IMUL, IDIV, IREM, ISHL, ISHR, IUSHR, IAND, IOR, IXOR,
    ],
    &[
        IADD + 1,
        ISUB + 1,
        IMUL + 1,
        LDIV,
        LREM,
        IAND + 1,
        IOR + 1,
        IXOR + 1,
    ],
    &[ISHL + 1, ISHR + 1, IUSHR + 1],
    &[IADD + 2, ISUB + 2, IMUL + 2, IDIV + 2],
    &[IADD + 3, ISUB + 3, IMUL + 3, IDIV + 3],
    &[FCMPL, FCMPG],
    &[DCMPL, DCMPG],
    &[I2B, I2C, I2S, INEG, NOP],
    &[INEG + 3, NOP],
    &[IFEQ, IFNE, IFLT, IFGE, IFGT, IFLE],
    &[
        IF_ICMPEQ, IF_ICMPNE, IF_ICMPLT, IF_ICMPGE, IF_ICMPGT, IF_ICMPLE,
    ],
    &[IFNULL, IFNONNULL],
];

/// A kind of small change that makes a mutant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    /// An arithmetic instruction is replaced by another of its type.
    Operator,
    /// A constant or an increment has another value, such as one that is off by one.
    Constant,
    /// A conditional jump tests another condition, or a switch loses a case.
    Branch,
    /// An exception handler covers other instructions.
    HandlerRange,
    /// A cast, or a statement with an effect, is left out.
    DroppedEffect,
    /// Two adjacent statements with effects change places.
    SwappedEffects,
}

impl Fault {
    /// Every kind. A seed picks one by its position here.
    pub const ALL: [Fault; 6] = [
        Fault::Operator,
        Fault::Constant,
        Fault::Branch,
        Fault::HandlerRange,
        Fault::DroppedEffect,
        Fault::SwappedEffects,
    ];
}

/// A mutant that still verifies, and the index of the first instruction that it affects.
pub(crate) fn mutate(
    body: &Body,
    method: &Method,
    version: u16,
    rng: &mut Rng,
) -> Option<(Body, Fault, usize)> {
    (0..MOST_TRIES).find_map(|_| {
        let mut mutant = body.clone();
        let fault = rng.choice(Fault::ALL)?;
        let index = match fault {
            Fault::HandlerRange => move_handler(&mut mutant, rng)?,
            Fault::DroppedEffect => drop_effect(&mut mutant, rng)?,
            Fault::SwappedEffects => swap_effects(&mut mutant, rng)?,
            _ => {
                let changed = body
                    .insns
                    .iter()
                    .enumerate()
                    .filter_map(|(at, it)| Some((at, changed(it, fault, rng)?)));
                let changed: Vec<_> = changed.collect();
                let (index, insn) = rng.choice(changed)?;
                mutant.insns[index] = insn;
                index
            }
        };
        let is_new = mutant.insns != body.insns || mutant.handlers != body.handlers;
        if !is_new || verify(&mutant, method, version).is_err() {
            return None;
        }
        Some((mutant, fault, index))
    })
}

fn changed(insn: &Insn, fault: Fault, rng: &mut Rng) -> Option<Insn> {
    let step: i16 = if rng.bool() { 1 } else { -1 };
    let mut other = |opcode: u8| {
        let row = OPERATORS
            .iter()
            .find(|row| opcode != NOP && row.contains(&opcode))?;
        rng.choice(
            row.iter()
                .copied()
                .filter(|&it| it != opcode)
                .collect::<Vec<_>>(),
        )
    };
    Some(match (fault, insn) {
        (Fault::Operator, &Insn::Plain(opcode)) => Insn::Plain(other(opcode)?),
        (Fault::Constant, &Insn::Increment(slot, amount)) => {
            Insn::Increment(slot, amount.wrapping_add(step))
        }
        (Fault::Constant, &Insn::Const(constant)) => Insn::Const(match constant {
            Constant::Int(value) => Constant::Int(value.wrapping_add(step.into())),
            Constant::Long(value) => Constant::Long(value.wrapping_add(step.into())),
            Constant::Float(bits) => Constant::Float((-f32::from_bits(bits)).to_bits()),
            Constant::Double(bits) => Constant::Double((-f64::from_bits(bits)).to_bits()),
            Constant::String(text) => Constant::String(format!("{text} ").into()),
            Constant::Class(_) => Constant::Class("java/lang/Void".into()),
            _ => return None,
        }),
        (Fault::Branch, &Insn::Branch(opcode @ (IF_ACMPEQ | IF_ACMPNE), target)) => {
            Insn::Branch(IF_ACMPEQ + (IF_ACMPNE - opcode), target)
        }
        (Fault::Branch, &Insn::Branch(opcode, target)) => Insn::Branch(other(opcode)?, target),
        (Fault::Branch, Insn::Switch(switch)) => {
            let mut switch = switch.clone();
            let position = rng.choice(0..switch.cases.len())?;
            switch.cases.remove(position);
            Insn::Switch(switch)
        }
        _ => return None,
    })
}

fn may_throw(insn: &Insn) -> bool {
    match *insn {
        Insn::Plain(opcode) => {
            matches!(opcode, IALOAD..=SALOAD | IASTORE..=SASTORE | IDIV | LDIV | IREM | LREM | ARRAYLENGTH | ATHROW)
        }
        Insn::Field(..) | Insn::Invoke(..) | Insn::Typed(CHECKCAST, _) => true,
        _ => false,
    }
}

/// Takes the first or last instruction that may throw out of a range, or takes the next one in.
fn move_handler(body: &mut Body, rng: &mut Rng) -> Option<usize> {
    let position = rng.choice(0..body.handlers.len())?;
    let handler = &mut body.handlers[position];
    let mut throwing = (0..)
        .zip(&body.insns)
        .filter(|(_, insn)| may_throw(insn))
        .map(|(index, _)| index);
    let index = match rng.u32(..3) {
        0 => {
            let first = throwing.find(|&index| handler.covers(index))?;
            handler.start = first + 1;
            first
        }
        1 => {
            let last = throwing.filter(|&index| handler.covers(index)).last()?;
            handler.end = last;
            last
        }
        _ => {
            let next = throwing.find(|&index| index >= handler.end)?;
            handler.end = next + 1;
            next
        }
    };
    body.handlers.retain(|handler| handler.start < handler.end);
    Some(index as usize)
}

/// Runs of instructions that seem to start and end with an empty stack, and hold an effect.
/// Verifying weeds out the rest.
fn statements(body: &Body) -> Vec<std::ops::Range<usize>> {
    let mut found = Vec::new();
    let mut start = 0;
    let targets: Vec<_> = body
        .insns
        .iter()
        .flat_map(Insn::targets)
        .chain(body.handlers.iter().map(|it| it.target))
        .collect();
    for (index, insn) in body.insns.iter().enumerate() {
        if targets.contains(&(index as u32)) {
            start = index;
        }
        let ends = match insn {
            Insn::Invoke(_, method) => {
                method.descriptor.ends_with('V') && (method.name != "<init>")
            }
            _ => matches!(
                insn,
                Insn::Field(PUTFIELD | PUTSTATIC, _)
                    | Insn::Plain(POP | POP2 | IASTORE..=SASTORE)
                    | Insn::Store(..)
            ),
        };
        if ends && body.insns[start..=index].iter().any(may_throw) {
            found.push(start..index + 1);
        }
        if ends || !insn.falls_through() || matches!(insn, Insn::Branch(..) | Insn::Increment(..)) {
            start = index + 1;
        }
    }
    found
}

fn drop_effect(body: &mut Body, rng: &mut Rng) -> Option<usize> {
    let casts = body
        .insns
        .iter()
        .enumerate()
        .filter(|(_, insn)| matches!(insn, Insn::Typed(CHECKCAST, _)));
    let candidates = statements(body)
        .into_iter()
        .chain(casts.map(|(index, _)| index..index + 1));
    let dropped = rng.choice(candidates.collect::<Vec<_>>())?;
    body.insns[dropped.clone()].fill(Insn::Plain(NOP));
    Some(dropped.start)
}

fn swap_effects(body: &mut Body, rng: &mut Rng) -> Option<usize> {
    let statements = statements(body);
    let pair = rng.choice(
        statements
            .windows(2)
            .filter(|it| it[0].end == it[1].start)
            .collect::<Vec<_>>(),
    )?;
    body.insns[pair[0].start..pair[1].end].rotate_left(pair[0].len());
    Some(pair[0].start)
}
