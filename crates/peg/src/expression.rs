//! Trees of operators over nodes that exist elsewhere.

use crate::{Arith, Const, Op, Relation, Sort, Ty};

/// A tree of pure operators. `Leaf` is whatever names a value where the tree is used.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Expression<Leaf> {
    /// A value that exists outside the tree.
    Leaf(Leaf),
    /// An operator and its operands.
    Node(Op, Vec<Expression<Leaf>>),
}

impl<Leaf: Copy> Expression<Leaf> {
    /// The constant `value`, converted to `ty`.
    pub fn integer(ty: Ty, value: i64) -> Self {
        Expression::Node(Op::Const(Const::from_integer(ty, value)), Vec::new())
    }

    /// `operator` on `args`, the first of which has the type `ty`.
    pub fn arith(operator: Arith, ty: Ty, args: impl Into<Vec<Self>>) -> Self {
        Expression::Node(Op::Arith(operator, ty), args.into())
    }

    /// The condition that two integers have `relation`. Longs are compared as javac does it.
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

    /// `yes` if the condition `test` holds, and otherwise `no`.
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
