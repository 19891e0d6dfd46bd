//! Java's operators as patterns, over operands that have been typed.
//!
//! A pattern has the form that javac's code is lifted to, and so the same meaning.

use super::mistake::mistake;
use super::scope::{INT, REF, Typed, describe};
use super::syntax::Span;
use crate::pattern::Pattern;
use pegjava_peg::{Arith, Const, Op, Relation, Sort, Ty};

/// What a binary operator does, which also decides how its operands are typed.
pub(super) enum Binary {
    And,
    Or,
    Comparison(Relation),
    Shift(Arith),
    Arithmetic(Arith),
}

impl Binary {
    pub fn written(symbol: &str) -> Binary {
        match symbol {
            "&&" => Binary::And,
            "||" => Binary::Or,
            "==" => Binary::Comparison(Relation::Eq),
            "!=" => Binary::Comparison(Relation::Ne),
            "<" => Binary::Comparison(Relation::Lt),
            ">=" => Binary::Comparison(Relation::Ge),
            ">" => Binary::Comparison(Relation::Gt),
            "<=" => Binary::Comparison(Relation::Le),
            "<<" => Binary::Shift(Arith::Shl),
            ">>" => Binary::Shift(Arith::Shr),
            ">>>" => Binary::Shift(Arith::Ushr),
            "+" => Binary::Arithmetic(Arith::Add),
            "-" => Binary::Arithmetic(Arith::Sub),
            "*" => Binary::Arithmetic(Arith::Mul),
            "/" => Binary::Arithmetic(Arith::Div),
            "%" => Binary::Arithmetic(Arith::Rem),
            "&" => Binary::Arithmetic(Arith::And),
            "|" => Binary::Arithmetic(Arith::Or),
            "^" => Binary::Arithmetic(Arith::Xor),

            _ => unreachable!("the parser reads no operator `{symbol}`"),
        }
    }
}

/// Applies `operator` to operands of this sort.
pub(super) fn arithmetic(operator: Arith, sort: Sort, args: Vec<Pattern>, span: Span) -> Typed {
    let is_bitwise = matches!(
        operator,
        Arith::Shl | Arith::Shr | Arith::Ushr | Arith::And | Arith::Or | Arith::Xor
    );
    match sort {
        Sort::Value(ty) if ty.is_integer() || ty != Ty::Ref && !is_bitwise => Ok((
            Pattern::Node(Op::Arith(operator, ty), args),
            Sort::Value(operator.result(ty)),
        )),
        _ => mistake(
            span,
            format!("this operator does not apply to {}", describe(sort)),
            "check the variables' types",
        ),
    }
}

/// Compiles as javac does: longs and floats are compared to an int, which is then tested.
pub(super) fn comparison(relation: Relation, sort: Sort, args: Vec<Pattern>, span: Span) -> Typed {
    let test =
        |ty: Ty, args: Vec<Pattern>| Ok((Pattern::Node(Op::Test(relation, ty), args), Sort::Gate));
    match sort {
        INT => test(Ty::I32, args),
        REF if matches!(relation, Relation::Eq | Relation::Ne) => test(Ty::Ref, args),
        _ => {
            // NaN must fail an ordering, so it counts as high for `<` and `<=`, and else as low.
            let is_nan_high =
                sort != Sort::Value(Ty::I64) && matches!(relation, Relation::Lt | Relation::Le);
            let operator = if is_nan_high {
                Arith::CompareNanHigh
            } else {
                Arith::Compare
            };
            let (order, _) = arithmetic(operator, sort, args, span)?;
            test(
                Ty::I32,
                vec![order, Pattern::leaf(Op::Const(Const::I32(0)))],
            )
        }
    }
}
