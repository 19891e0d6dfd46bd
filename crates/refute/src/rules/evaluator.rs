//! Runs the patterns of a rewrite in the sandbox.

use super::parts::is_temporary;
use crate::members::Target;
use pegjava_jvm::Datum;
use pegjava_peg::{Arith, Const, Op};
use pegjava_sandbox::{Abrupt, Completion, Sandbox, UNKNOWN, int};
use pegjava_saturate::{Access, Declaration, MemberKind, Pattern, Rewrite};
use smallvec::SmallVec;

/// Whose exceptions are the result of a pattern. Any other means that the trial does not apply.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Exceptions {
    None,
    /// The exception of the outermost call, except for a null receiver.
    Outermost,
    All,
}

/// Evaluates patterns. A condition is 1 or 0.
pub(super) struct Evaluator<'e, 'a> {
    rewrite: &'e Rewrite,
    targets: &'e [Target<'a>],
    pub values: Vec<Datum>,
    /// The variables whose values have been used, so that a binding can only confirm them.
    is_fixed: Vec<bool>,
    /// A cast that the rule itself has was the last member to run.
    pub has_just_cast: bool,
}

impl<'e, 'a> Evaluator<'e, 'a> {
    /// No variable has a value yet.
    pub fn new(rewrite: &'e Rewrite, targets: &'e [Target<'a>]) -> Self {
        let count = rewrite.variables.len();
        Evaluator {
            rewrite,
            targets,
            values: vec![UNKNOWN; count],
            is_fixed: vec![false; count],
            has_just_cast: false,
        }
    }

    pub fn value(
        &mut self,
        pattern: &Pattern,
        exceptions: Exceptions,
        sandbox: &mut Sandbox<'a>,
    ) -> Result<Datum, Abrupt> {
        match self.evaluate(pattern, exceptions, sandbox)? {
            None | Some(UNKNOWN) => Err(Abrupt::Stuck),
            Some(value) => Ok(value),
        }
    }

    pub fn evaluate(
        &mut self,
        pattern: &Pattern,
        exceptions: Exceptions,
        sandbox: &mut Sandbox<'a>,
    ) -> Completion {
        match *pattern {
            Pattern::Variable(variable) => {
                self.is_fixed[variable] = true;
                Ok(Some(self.values[variable]))
            }
            Pattern::Bind(variable, ref inner) => {
                let value = self.value(inner, exceptions, sandbox)?;
                let declared = &self.rewrite.variables[variable];
                let may_be_constant = !declared.is_constant || !matches!(value, Datum::Object(_));
                let agrees = !self.is_fixed[variable]
                    || is_temporary(self.rewrite, variable)
                    || self.values[variable] == value;
                if !agrees || !may_be_constant || !sandbox.fits(value, &declared.descriptor)? {
                    return Err(Abrupt::Stuck);
                }
                self.values[variable] = value;
                self.is_fixed[variable] = true;
                Ok(Some(value))
            }
            Pattern::Node(Op::Const(Const::Text(id)), _) => {
                let number = Declaration::number_of_text(id).ok_or(Abrupt::Stuck)?;
                self.targets[number as usize].run(sandbox, &[])
            }
            Pattern::Node(Op::Phi(_), ref args) => {
                let holds = int(self.value(&args[0], exceptions, sandbox)?)? != 0;
                self.evaluate(&args[if holds { 1 } else { 2 }], exceptions, sandbox)
            }
            Pattern::Node(op, ref args) => {
                let operands = self.values_of(args, exceptions, sandbox)?;
                compute(op, &operands).map(Some).ok_or(Abrupt::Stuck)
            }
            Pattern::Access(access, _, ref args) => {
                let inner = if exceptions == Exceptions::All {
                    exceptions
                } else {
                    Exceptions::None
                };
                let operands = self.values_of(args, inner, sandbox)?;
                match self.perform(access, &operands, exceptions, sandbox) {
                    Err(Abrupt::Threw(_)) if exceptions == Exceptions::None => Err(Abrupt::Stuck),
                    completion => completion,
                }
            }
            Pattern::Invariant(_) => Err(Abrupt::Stuck),
        }
    }

    fn values_of(
        &mut self,
        patterns: &[Pattern],
        exceptions: Exceptions,
        sandbox: &mut Sandbox<'a>,
    ) -> Result<SmallVec<[Datum; 4]>, Abrupt> {
        patterns
            .iter()
            .map(|pattern| self.value(pattern, exceptions, sandbox))
            .collect()
    }

    fn perform(
        &mut self,
        access: Access,
        operands: &[Datum],
        exceptions: Exceptions,
        sandbox: &mut Sandbox,
    ) -> Completion {
        let target = if let Access::Declared(number) = access {
            Some(&self.targets[number as usize])
        } else {
            None
        };
        let has_receiver = target.is_none_or(|target| target.declaration.has_receiver());
        if has_receiver && operands[0] == Datum::NULL && exceptions != Exceptions::All {
            return Err(Abrupt::Stuck);
        }
        let Some(target) = target else {
            return Ok(Some(Datum::int(sandbox.array_length(operands[0])? as i32)));
        };
        for (&operand, descriptor) in operands.iter().zip(&target.operand_types) {
            if !sandbox.fits(operand, descriptor)? {
                return Err(Abrupt::Stuck);
            }
        }
        self.has_just_cast = target.declaration.kind == MemberKind::Cast;
        target.run(sandbox, operands)
    }
}

/// Applies an operator. The result is `None` for a division by zero, which is an effect and never
/// matches a pattern.
fn compute(op: Op, operands: &[Datum]) -> Option<Datum> {
    let truth = |holds: bool| Datum::int(holds.into());
    match (op, operands) {
        (Op::Const(constant), _) => Some(Datum::Const(constant)),
        (Op::Case(_), _) => Some(truth(op == Op::TRUE)),
        (Op::Not, &[condition]) => Some(truth(condition == truth(false))),
        (Op::Test(relation, _), [left, right]) => Some(truth(relation.admits(left.cmp(right)))),
        (Op::Arith(operator, _), _) => {
            let left = operands.first()?.as_const()?;
            let right = operands.last()?.as_const()?;
            if matches!(operator, Arith::Div | Arith::Rem) && right.integer() == Some(0) {
                return None;
            }
            operator.apply(&[left, right]).map(Datum::Const)
        }
        _ => None,
    }
}
