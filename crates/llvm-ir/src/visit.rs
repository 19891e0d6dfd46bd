//! Visits the operands and the successors of an operation.

use crate::{BlockId, Clause, Op, Operand, Replacement};

/// The body of a visitor of operands, for shared references or, with `mut`, for mutable ones.
macro_rules! visit_operands {
    ($op:expr, $visit:ident $(, $mutable:tt)?) => {
        match $op {
            Op::FNeg { value: only }
            | Op::Cast { value: only, .. }
            | Op::Freeze { value: only }
            | Op::Alloca { count: only, .. }
            | Op::Load { pointer: only, .. }
            | Op::ExtractValue { aggregate: only, .. }
            | Op::VaArg { list: only }
            | Op::Ret { value: Some(only) }
            | Op::CondBr { condition: only, .. }
            | Op::Switch { value: only, .. }
            | Op::IndirectBr { address: only, .. }
            | Op::Resume { value: only } => $visit(only),
            Op::Binary { left, right, .. }
            | Op::ICmp { left, right, .. }
            | Op::FCmp { left, right, .. }
            | Op::Store { value: left, pointer: right, .. }
            | Op::AtomicRmw { pointer: left, value: right, .. }
            | Op::InsertValue { aggregate: left, value: right, .. }
            | Op::ExtractElement { vector: left, index: right } => {
                $visit(left);
                $visit(right);
            }
            Op::Select { condition: first, if_true: second, if_false: third }
            | Op::CmpXchg { pointer: first, expected: second, replacement: third, .. }
            | Op::InsertElement { vector: first, value: second, index: third }
            | Op::ShuffleVector { left: first, right: second, mask: third } => {
                $visit(first);
                $visit(second);
                $visit(third);
            }
            Op::Phi { incoming } => {
                for input in incoming {
                    $visit(&$($mutable)? input.value);
                }
            }
            Op::GetElementPtr { base, indices, .. } => {
                $visit(base);
                for index in indices {
                    $visit(index);
                }
            }
            Op::Call(call) | Op::Invoke { call, .. } | Op::CallBr { call, .. } => {
                $visit(&$($mutable)? call.callee);
                for argument in &$($mutable)? call.arguments {
                    $visit(&$($mutable)? argument.value);
                }
                for bundle in &$($mutable)? call.bundles {
                    for operand in &$($mutable)? bundle.operands {
                        $visit(operand);
                    }
                }
            }
            Op::Funclet { operands, .. } => {
                for operand in operands {
                    $visit(operand);
                }
            }
            Op::Fence { .. }
            | Op::LandingPad { .. }
            | Op::Ret { value: None }
            | Op::Br { .. }
            | Op::Unreachable => {}
        }
    };
}

/// The body of a visitor of successors, like `visit_operands`.
macro_rules! visit_successors {
    ($op:expr, $visit:ident $(, $mutable:tt)?) => {
        match $op {
            Op::Br { target } => $visit(target),
            Op::CondBr { if_true: first, if_false: second, .. }
            | Op::Invoke { normal: first, unwind: second, .. } => {
                $visit(first);
                $visit(second);
            }
            Op::Switch { default, cases, .. } => {
                $visit(default);
                for case in cases {
                    $visit(&$($mutable)? case.target);
                }
            }
            Op::CallBr { fallthrough, indirect, .. } => {
                $visit(fallthrough);
                for target in indirect {
                    $visit(target);
                }
            }
            Op::IndirectBr { targets, .. } | Op::Funclet { targets, .. } => {
                for target in targets {
                    $visit(target);
                }
            }
            _ => {}
        }
    };
}

impl Op {
    /// Visits the operands in the text's order, without the constants of cases and clauses.
    pub fn for_each_operand<'a>(&'a self, mut visit: impl FnMut(&'a Operand)) {
        visit_operands!(self, visit);
    }

    /// Like [`Self::for_each_operand`], to change them.
    pub fn for_each_operand_mut(&mut self, mut visit: impl FnMut(&mut Operand)) {
        visit_operands!(self, visit, mut);
    }

    /// Applies [`Constant::replace`] to its operands and clauses.
    pub fn replace_constants(&mut self, replacement: &Replacement) {
        self.for_each_operand_mut(|operand| {
            if let Operand::Constant(constant) = operand {
                *constant = constant.replace(replacement);
            }
        });
        if let Self::LandingPad { clauses, .. } = self {
            for Clause::Catch(constant) | Clause::Filter(constant) in clauses {
                *constant = constant.replace(replacement);
            }
        }
    }

    /// The target of each edge, in the text's order. A block may occur twice.
    pub fn successors(&self) -> Vec<BlockId> {
        let mut successors = Vec::new();
        let mut visit = |target: &BlockId| successors.push(*target);
        visit_successors!(self, visit);
        successors
    }

    /// Visits the targets of a terminator, or the predecessors that a phi names, to change them.
    pub fn for_each_block_mut(&mut self, mut visit: impl FnMut(&mut BlockId)) {
        if let Self::Phi { incoming } = self {
            incoming.iter_mut().for_each(|it| visit(&mut it.block));
        }
        visit_successors!(self, visit, mut);
    }
}
