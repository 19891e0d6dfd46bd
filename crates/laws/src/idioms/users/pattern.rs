//! Reads the method `before` of a user's rule as a tree of instructions.

use super::routine::Routine;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, descriptor_of, descriptor_parts};
use pegjava_lift::operator_of;
use pegjava_peg::Arith;

const ONE_EXPRESSION: &str = "it must be one expression of calls, `new`, fields, casts and arithmetic, \
    without variables, comparisons, branches or new arrays; a rule file can state a comparison";

/// The code that a case looks for.
pub(super) struct Pattern {
    /// In the order in which they run. The last takes all others, directly or not.
    pub steps: Vec<Step>,
    /// The result of the last step is not used.
    pub discards_result: bool,
}

/// One instruction.
pub(super) struct Step {
    pub insn: Insn,
    pub operands: Vec<Source>,
}

/// Where an operand comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    /// The parameter at this position.
    Parameter(usize),
    Constant(Constant),
    /// The step at this position.
    Step(usize),
}

/// The descriptors that a call or a read of a field declares for its operands.
pub(super) fn operand_descriptors(insn: &Insn) -> Option<Vec<String>> {
    match *insn {
        Insn::Field(GETSTATIC, _) => Some(Vec::new()),
        Insn::Field(GETFIELD, field) => Some(vec![descriptor_of(field.class)]),
        Insn::Invoke(opcode, callee) => {
            let (parameters, _) = descriptor_parts(&callee.descriptor)?;
            let mut descriptors: Vec<_> = parameters.into_iter().map(String::from).collect();
            if opcode != INVOKESTATIC {
                descriptors.insert(0, descriptor_of(callee.class));
            }
            Some(descriptors)
        }
        _ => None,
    }
}

/// `None` if no pattern may have the instruction.
fn count_operands(insn: &Insn) -> Option<usize> {
    use Arith::*;
    match *insn {
        Insn::Const(_) | Insn::Typed(NEW, _) => Some(0),
        Insn::Typed(CHECKCAST | INSTANCEOF, _) | Insn::Plain(ARRAYLENGTH) => Some(1),
        Insn::Plain(IALOAD..=SALOAD) => Some(2),
        Insn::Plain(opcode) => match operator_of(opcode)? {
            (Neg | Convert(_) | ToByte | ToChar | ToShort, _) => Some(1),
            _ => Some(2),
        },
        _ => Some(operand_descriptors(insn)?.len()),
    }
}

impl Pattern {
    /// The error says what is wrong with `before`.
    pub fn read(before: &Routine) -> Result<Pattern, &'static str> {
        let mut insns = &before.compiled.body.insns[..];
        let mut discards_result = false;
        if let [rest @ .., Insn::Plain(IRETURN..=RETURN)] = insns {
            insns = rest;
        }
        if let [rest @ .., Insn::Plain(POP | POP2)] = insns {
            insns = rest;
            discards_result = true;
        }
        let mut steps: Vec<Step> = Vec::new();
        let mut stack = Vec::new();
        for insn in insns {
            let is_after_new = || matches!(stack.last(), Some(&Source::Step(it)) if matches!(steps[it].insn, Insn::Typed(NEW, _)));
            let source = match *insn {
                Insn::Load(_, slot) => {
                    Source::Parameter(before.parameter_in(slot).ok_or(ONE_EXPRESSION)?)
                }
                // Resolving a class is an effect.
                Insn::Const(constant) if !matches!(constant, Constant::Class(_)) => {
                    Source::Constant(constant)
                }
                // In a flow, a constructor yields its object.
                Insn::Plain(DUP) if is_after_new() => continue,
                _ => {
                    let count = count_operands(insn).ok_or(ONE_EXPRESSION)?;
                    let first = stack.len().checked_sub(count).ok_or(ONE_EXPRESSION)?;
                    steps.push(Step {
                        insn: insn.clone(),
                        operands: stack.split_off(first),
                    });
                    Source::Step(steps.len() - 1)
                }
            };
            stack.push(source);
        }
        let [Source::Step(last)] = stack[..] else {
            return Err(ONE_EXPRESSION);
        };
        if !matches!(
            steps[last].insn,
            Insn::Invoke(..) | Insn::Field(..) | Insn::Typed(..)
        ) {
            return Err(
                "it must end with a call, a field or a cast; a rule file can state arithmetic",
            );
        }
        Ok(Pattern {
            steps,
            discards_result,
        })
    }

    /// The step that gives the result.
    pub fn last(&self) -> &Step {
        &self.steps[self.steps.len() - 1]
    }

    /// How often the parameter at `position` is an operand.
    pub fn count_reads(&self, position: usize) -> usize {
        let operands = self.steps.iter().flat_map(|step| &step.operands);
        operands
            .filter(|&&it| it == Source::Parameter(position))
            .count()
    }
}
