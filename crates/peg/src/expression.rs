//! Trees of operators over nodes that exist elsewhere.

use crate::{Arith, Const, Op, Relation, Sort, Ty};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Expression<Leaf> {
    Leaf(Leaf),
    Node(Op, Vec<Expression<Leaf>>),
}

impl<Leaf: Copy> Expression<Leaf> {
    pub fn integer(ty: Ty, value: i64) -> Self {
        Expression::Node(Op::Const(Const::from_integer(ty, value)), Vec::new())
    }

    pub fn arith(operator: Arith, ty: Ty, args: impl Into<Vec<Self>>) -> Self {
        Expression::Node(Op::Arith(operator, ty), args.into())
    }

    /// Longs are compared as javac does it.
    pub fn test(relation: Relation, ty: Ty, args: [Self; 2]) -> Self {
        let args = match ty {
            Ty::I64 => [
                Self::arith(Arith::Compare, ty, args),
                Self::integer(Ty::I32, 0),
            ],
            _ => args,
        };
        Expression::Node(Op::Test(relation, Ty::I32), args.into())
    }

    pub fn choice(ty: Ty, test: Self, yes: Self, no: Self) -> Self {
        Expression::Node(Op::Phi(Sort::Value(ty)), vec![test, yes, no])
    }

    /// Works the tree out from its leaves up.
    pub fn fold<T>(&self, leaf: &impl Fn(Leaf) -> T, node: &mut impl FnMut(Op, Vec<T>) -> T) -> T {
        match self {
            Expression::Leaf(value) => leaf(*value),
            Expression::Node(op, args) => {
                let args = args.iter().map(|arg| arg.fold(leaf, node)).collect();
                node(*op, args)
            }
        }
    }
}
