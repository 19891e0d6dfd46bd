//! Copies a method of a user's rule into new code, with its helpers. Each operand of a member is
//! cast to its declared type, so that the verifier loads no class.

use super::cell::Cell;
use super::moving::STAND_IN;
use super::routine::Routine;
use super::rule::JavaRule;
use crate::idioms::code::{Code, Compiled, Expr, Holes, Var, all, invoke, method_descriptor};
use crate::idioms::jdk::OBJECT;
use crate::idioms::rewriter::{Attempt, Rewriter};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, Member, Type};
use rustc_hash::FxHashMap;

/// What a parameter of the copy stands for.
pub(super) enum Argument {
    /// A value that is at hand, and the constant that it is, if any.
    Ready(Var, Option<Constant>),
    /// An expression that is evaluated where the parameter is read.
    Lazy(Expr),
}

/// What takes the place of an instruction.
enum Hole {
    Value(Expr),
    /// A `once`, with the code of its operand and a text that describes its value.
    Once(Box<Compiled>, String),
}

/// The state of one copy.
struct Filler<'f, 'r, 'c> {
    rewriter: &'f mut Rewriter<'r, 'c>,
    rule: &'f JavaRule,
    operands: Vec<Var>,
    /// By the calls that stand for them.
    holes: FxHashMap<Member, Hole>,
    /// Some value of the copy may be a merge.
    has_branches: bool,
    /// Whether each cache could be made.
    outcome: Attempt,
}

/// Writes what a call of `routine` does, and gives its result if it has one.
pub(super) fn copy(
    rewriter: &mut Rewriter,
    code: &mut Code,
    rule: &JavaRule,
    routine: &Routine,
    arguments: Vec<Argument>,
) -> Attempt<Option<Var>> {
    let mut compiled = routine.compiled.clone();
    let mut filler = Filler {
        rewriter,
        rule,
        operands: Vec::new(),
        holes: FxHashMap::default(),
        has_branches: !compiled.body.frames.is_empty(),
        outcome: Ok(()),
    };
    let mut constants = Vec::new();
    for (position, argument) in arguments.into_iter().enumerate() {
        match argument {
            Argument::Ready(variable, constant) => {
                filler.operands.push(variable);
                constants.push(constant);
            }
            Argument::Lazy(expression) => {
                filler.operands.push(code.bind(Constant::Null));
                let is_read = |insn: &Insn| routine.parameter_read_by(insn) == Some(position);
                if let Some(index) = routine.insns().iter().position(is_read) {
                    let ty = compiled.parameters[position];
                    compiled.body.insns[index] = filler.add_hole(Hole::Value(expression), ty);
                }
            }
        }
    }
    for range in &routine.once_operands {
        let mut operand = routine.compiled.clone();
        operand.result = Some(Type::object(OBJECT));
        operand.body.insns.truncate(range.end);
        operand.body.insns[..range.start].fill(Insn::Plain(NOP));
        operand.body.insns.push(Insn::Plain(ARETURN));
        let content = format!("{:?}{range:?}{constants:?}", routine.member());
        compiled.body.insns[range.clone()].fill(Insn::Plain(NOP));
        compiled.body.insns[range.end] =
            filler.add_hole(Hole::Once(operand.into(), content), Type::object(OBJECT));
    }
    let result = code.splice(&compiled, &filler.operands.clone(), &mut filler);
    let result = result.map(|it| filler.loosened(it));
    filler.outcome.map(|()| result)
}

impl Filler<'_, '_, '_> {
    /// New code knows no class for a merged reference, so each use of one needs a cast.
    fn loosened(&self, mut variable: Var) -> Var {
        if self.has_branches && matches!(variable.ty, Type::Object(_)) {
            variable.ty = Type::object(OBJECT);
        }
        variable
    }

    /// Returns a call without operands that stands for `hole`.
    fn add_hole(&mut self, hole: Hole, ty: Type) -> Insn {
        let member = Member {
            class: STAND_IN.into(),
            name: format!("hole{}", self.holes.len()).into(),
            descriptor: method_descriptor(&[], Some(ty)),
            in_interface: false,
        };
        self.holes.insert(member, hole);
        Insn::Invoke(INVOKESTATIC, member)
    }

    fn call(&mut self, code: &mut Code, callee: Member, operands: &[Var]) -> Attempt<Option<Expr>> {
        if let Some(helper) = self.rule.helpers.get(&callee) {
            let arguments = operands
                .iter()
                .map(|&it| Argument::Ready(it, None))
                .collect();
            return Ok(copy(self.rewriter, code, self.rule, helper, arguments)?.map(Expr::from));
        }
        Ok(Some(match self.holes.remove(&callee) {
            None => invoke(callee, operands.iter().map(|&it| it.into()).collect()),
            Some(Hole::Value(expression)) => expression,
            Some(Hole::Once(operand, content)) => {
                let cell = Cell::new(self.rewriter, code, &content)?;
                let make = |code: &mut Code| {
                    code.splice(&operand, &self.operands.clone(), self)
                        .expect("the operand has a value")
                };
                cell.get_or(code, all([]), make).into()
            }
        }))
    }
}

fn access_field(insn: &Insn, field: Member, operands: &[Var]) -> Expr {
    let content = Type::of_descriptor(&field.descriptor).expect("the method has been verified");
    let owner = Type::Object(field.class);
    let (types, result) = match insn {
        Insn::Field(GETSTATIC, _) => (vec![], Some(content)),
        Insn::Field(GETFIELD, _) => (vec![owner], Some(content)),
        Insn::Field(PUTSTATIC, _) => (vec![content], None),
        _ => (vec![owner, content], None),
    };
    let converted = operands
        .iter()
        .zip(types)
        .map(|(&it, ty)| Expr::from(it).converted(ty));
    Expr::of(insn.clone(), converted, result)
}

impl Holes for Filler<'_, '_, '_> {
    fn is_hole(&self, member: Member) -> bool {
        member.name != "<init>"
    }

    fn fill(&mut self, code: &mut Code, insn: &Insn, operands: &[Var]) -> Option<Expr> {
        let operands: &Vec<_> = &operands.iter().map(|&it| self.loosened(it)).collect();
        let value = match *insn {
            Insn::Field(_, field) => access_field(insn, field, operands),
            Insn::Invoke(_, callee) => match self.call(code, callee, operands) {
                Ok(value) => value?,
                Err(failure) => {
                    self.outcome = Err(failure);
                    Expr::zero(insn.declared_result().ok()??)
                }
            },
            _ => unreachable!("each hole names a member"),
        };
        if value.ty.is_some() {
            return Some(value);
        }
        code.run(value);
        None
    }
}
