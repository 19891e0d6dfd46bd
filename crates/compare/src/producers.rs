//! Which instruction has pushed each operand of each instruction.

use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Insn, Signature, Type, shuffle};
use rustc_hash::FxHashMap;

/// A value on the operand stack.
#[derive(Clone, Copy)]
struct Pushed {
    /// `None` if paths with different producers have met, or for the exception of a handler.
    by: Option<u32>,
    width: usize,
}

/// The producers of one method's operands. An instruction that only moves the stack produces none.
pub(crate) struct Producers {
    operands: Vec<Vec<Option<u32>>>,
}

/// How many values an instruction pops, and the width of the one that it pushes.
fn stack_effect(insn: &Insn) -> Option<(usize, Option<usize>)> {
    let declared = insn.declared_result().ok()?.map(Type::width);
    let parameters = |descriptor| Some(Signature::of(descriptor).ok()?.parameters.len());
    Some(match *insn {
        Insn::Load(kind, _) => (0, Some(kind.width())),
        Insn::Plain(opcode @ IALOAD..=SALOAD) => (2, Some(element_kind(opcode).width())),
        Insn::Plain(IASTORE..=SASTORE) => (3, None),
        Insn::Plain(ARRAYLENGTH) => (1, Some(1)),
        Insn::Plain(NOP | RETURN) | Insn::Increment(..) | Insn::Goto(_) => (0, None),
        Insn::Plain(opcode) => match arithmetic_kinds(opcode) {
            Some((_, second, result)) => (1 + usize::from(second.is_some()), Some(result.width())),
            None => (1, None),
        },
        Insn::Branch(IF_ICMPEQ..=IF_ACMPNE, _) | Insn::Field(PUTFIELD, _) => (2, None),
        Insn::Const(_) | Insn::Typed(NEW, _) | Insn::Field(GETSTATIC, _) => (0, declared),
        Insn::Invoke(opcode, callee) => {
            let receivers = usize::from(opcode != INVOKESTATIC);
            (parameters(callee.descriptor)? + receivers, declared)
        }
        Insn::InvokeDynamic(site) => (parameters(site.descriptor)?, declared),
        Insn::NewMultiArray(_, dimensions) => (dimensions.into(), declared),
        _ => (1, declared),
    })
}

fn merge(known: &mut [Pushed], other: &[Pushed]) {
    for (known, other) in known.iter_mut().zip(other) {
        if known.by != other.by {
            known.by = None;
        }
    }
}

impl Producers {
    /// Takes the instructions once, in their order. Compilers leave the stack empty at a jump back.
    pub fn of(body: &Body) -> Producers {
        let caught = vec![Pushed { by: None, width: 1 }];
        let handlers = body.handlers.iter();
        let mut at_targets: FxHashMap<_, _> =
            handlers.map(|it| (it.target, caught.clone())).collect();
        let mut falling: Option<Vec<Pushed>> = None;
        let mut operands = Vec::with_capacity(body.insns.len());
        for (index, insn) in (0..).zip(&body.insns) {
            let mut stack = match (falling.take(), at_targets.remove(&index)) {
                (Some(mut stack), Some(jumping)) => {
                    merge(&mut stack, &jumping);
                    stack
                }
                (stack, jumping) => stack.or(jumping).unwrap_or_default(),
            };
            operands.push(step(index, insn, &mut stack).unwrap_or_default());
            for target in insn.targets() {
                merge(
                    at_targets.entry(target).or_insert_with(|| stack.clone()),
                    &stack,
                );
            }
            if insn.falls_through() {
                falling = Some(stack);
            }
        }
        Producers { operands }
    }

    /// The instruction that has pushed each operand, where there is only one. It comes earlier.
    pub fn operands(&self, index: u32) -> &[Option<u32>] {
        self.operands.get(index as usize).map_or(&[], Vec::as_slice)
    }
}

/// Applies an instruction to the stack, and gives the producers of its operands.
fn step(index: u32, insn: &Insn, stack: &mut Vec<Pushed>) -> Option<Vec<Option<u32>>> {
    if let Insn::Plain(opcode @ POP..=SWAP) = *insn {
        shuffle(opcode, stack, |it| it.width)?;
        return None;
    }
    let (popped, pushed) = stack_effect(insn)?;
    let operands = stack.split_off(stack.len().checked_sub(popped)?);
    let by = Some(index);
    stack.extend(pushed.map(|width| Pushed { by, width }));
    Some(operands.into_iter().map(|it| it.by).collect())
}
