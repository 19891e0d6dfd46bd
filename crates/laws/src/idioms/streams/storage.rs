//! Hides from a pipeline's code whether it runs in a loop or in a lambda.

use super::function::{Bound, Function};
use crate::idioms::code::{Code, Expr, Var};
use crate::idioms::rewriter::Rewriter;
use pegjava_peg::Value;

/// Where a pipeline's operands and state are kept, so that the code for each element can use them.
pub(super) trait Storage {
    /// A variable that each element may change.
    fn variable(&mut self, start: Expr) -> Var;
    /// A variable that is set once, before the first element.
    fn constant(&mut self, value: Expr) -> Var;
    /// A variable with a value of the rewritten method.
    fn operand(&mut self, rewriter: &Rewriter, value: Value) -> Var;

    /// `function`, with a variable for each value that calling it needs.
    fn function(&mut self, rewriter: &Rewriter, function: &Function) -> Bound {
        function.bind(|value| self.operand(rewriter, value))
    }
}

/// A loop keeps everything in local variables.
impl Storage for Code {
    fn variable(&mut self, start: Expr) -> Var {
        self.bind(start)
    }

    fn constant(&mut self, value: Expr) -> Var {
        self.bind(value)
    }

    fn operand(&mut self, rewriter: &Rewriter, value: Value) -> Var {
        rewriter.input(self, value)
    }
}
