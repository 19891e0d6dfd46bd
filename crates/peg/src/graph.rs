//! The Program Expression Graph.
//!
//! A node is a total function of the arguments, the initial heap and the iteration numbers of the
//! loops around it. Effects and branches are threaded on a chain of *tokens*, which therefore
//! spells out the control flow. Only arithmetic floats. The only cycles run through the second
//! operand of a θ. Nothing here tests that each token has exactly one consumer: the scheduler in
//! the crate `passes` does.

use crate::machine::Symbol;
use crate::{
    Arith, BlockId, ClassId, Const, EffectId, Id, IdVec, LoopId, Relation, Site, TableId, Ty,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// What kind of thing a node denotes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    /// A number or a reference.
    Value(Ty),
    /// A point of control, with the heap there.
    Token,
    /// The number of an alternative. A condition is 0 when it holds and 1 when not.
    Gate,
    /// An iteration number.
    Count,
    /// An instruction, which only its projections may use.
    Instruction,
}

/// An operator. Operands are listed in brackets, with σ for a token.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Op {
    /// The argument of the method at this position.
    Param(u16, Ty),
    /// The same value in every run.
    Const(Const),
    /// Pure arithmetic, with the type of its first operand (operands…).
    Arith(Arith, Ty),
    /// A constant gate.
    Case(u32),
    /// A condition (left, right).
    Test(Relation, Ty),
    /// The negation of a condition. It is never executable.
    Not,
    /// The arm of a switch (key).
    Table(TableId),
    /// The number of the first live token, or else 0 (σ…).
    Which,
    /// A value or gate that stands for itself: a name in a proof, or a gate that is never run.
    Opaque(u32, Sort),
    /// A function in a proof about a [`crate::machine`], with the number of bits that its result
    /// has. With 0, the result only names something, such as a state of memory (operands…).
    Apply(Symbol, u8),
    /// The token at the start of the method.
    Entry,
    /// An instruction that may throw or touch memory (σ, operands…).
    Effect {
        /// The instruction.
        id: EffectId,
        /// It has been shown not to throw here.
        is_safe: bool,
    },
    /// The start of a handler (σ).
    Catch,
    /// The result of an effect or catch.
    Val(Ty),
    /// The token after an effect or catch.
    Out,
    /// The token that is live when an effect throws to its handler with this number and class.
    Exc(u32, Option<ClassId>),
    /// The same state at the next point (σ).
    Skip,
    /// The same state, at the start of several instructions that the rule of this number added (σ).
    /// Without it, skipping the first of them would be skipping what they replace.
    Detour(u32),
    /// A branch or switch (σ, gate).
    Fork,
    /// The token of one way out of a fork.
    Arm(u32),
    /// The normal end of the method (σ, result?).
    Return,
    /// The operand that the gate numbers (gate, alternatives…).
    Phi(Sort),
    /// (first, next): `first` at iteration 0, then the previous iteration's `next`. The block
    /// tells the headers of an irreducible loop apart.
    Theta(Sort, LoopId, BlockId),
    /// The first iteration in which the condition holds, or 0 if there is none.
    Pass(LoopId),
    /// A count as an integer, wrapped to its width. It is never executable.
    Iterations(Ty),
    /// The operand at an iteration (operand, count).
    Eval(Sort, LoopId),
    /// All returns, throws and loops without an exit.
    Root,
    /// The operand in twice the current iteration (operand). It is never executable.
    Even(Sort, LoopId),
    /// The operand in the iteration after that one (operand). It is never executable.
    Odd(Sort, LoopId),
}

impl Op {
    /// The condition that always holds.
    pub const TRUE: Op = Op::Case(0);
    /// The condition that never holds.
    pub const FALSE: Op = Op::Case(1);

    /// What a node with this operator denotes.
    pub fn sort(self) -> Sort {
        match self {
            Op::Param(_, ty) | Op::Val(ty) | Op::Iterations(ty) => Sort::Value(ty),
            Op::Const(constant) => Sort::Value(constant.ty()),
            Op::Apply(..) => Sort::Value(Ty::I64),
            Op::Arith(operator, ty) => Sort::Value(operator.result(ty)),
            Op::Case(_) | Op::Test(..) | Op::Not | Op::Table(_) | Op::Which => Sort::Gate,
            Op::Entry | Op::Out | Op::Exc(..) | Op::Skip | Op::Detour(_) | Op::Arm(_) => {
                Sort::Token
            }
            Op::Effect { .. } | Op::Catch | Op::Fork | Op::Return | Op::Root => Sort::Instruction,
            Op::Opaque(_, sort) | Op::Phi(sort) | Op::Theta(sort, ..) | Op::Eval(sort, _) => sort,
            Op::Even(sort, _) | Op::Odd(sort, _) => sort,
            Op::Pass(_) => Sort::Count,
        }
    }

    /// The positions of the operands that are tokens which this operator consumes.
    pub fn consumed_tokens(self, arity: usize) -> std::ops::Range<usize> {
        match self {
            Op::Effect { .. }
            | Op::Catch
            | Op::Skip
            | Op::Detour(_)
            | Op::Fork
            | Op::Return
            | Op::Eval(Sort::Token, _) => 0..1,
            Op::Phi(Sort::Token) => 1..arity,
            Op::Theta(Sort::Token, ..) => 0..2,
            _ => 0..0,
        }
    }

    /// Whether the operand at `position` only describes the node, and is never emitted for it.
    pub fn is_annotation(self, position: usize) -> bool {
        matches!((self, position), (Op::Phi(_), 0) | (Op::Eval(..), 1))
    }
}

/// An operator applied to other nodes.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node {
    /// What the node computes.
    pub op: Op,
    /// The operands, in the order that [`Op`] lists.
    pub args: SmallVec<[Id; 4]>,
}

/// A place where the input computed a value: after `token`, as instruction number `sequence`.
#[derive(Debug, Clone, Copy)]
pub struct Home {
    /// The value that was computed.
    pub node: Id,
    /// The last token before the computation.
    pub token: Id,
    /// Orders the homes and assignments that follow one token.
    pub sequence: u32,
    /// The instruction of the input that computed it.
    pub site: Site,
    /// For a φ or θ, the class that the input declared.
    pub declared: Option<ClassId>,
}

/// A place where the input set one of its variables.
#[derive(Debug, Clone, Copy)]
pub struct Assignment {
    /// The slot of the variable.
    pub variable: u16,
    /// The new value, if it is known.
    pub node: Option<Id>,
    /// The last token before the assignment.
    pub token: Id,
    /// Orders the homes and assignments that follow one token.
    pub sequence: u32,
    /// The instruction of the input, or [`Site::MERGE`].
    pub site: Site,
}

impl Assignment {
    /// The variable, unless this only notes a merge, which leaves it as each path had it.
    pub fn changed_variable(&self) -> Option<u16> {
        if self.site == Site::MERGE {
            None
        } else {
            Some(self.variable)
        }
    }
}

/// Where a token lies in the input. Along a chain of dominators, intervals are in order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct DominatorInterval {
    /// The start of its block's range in a numbering of the dominator tree.
    pub first: u32,
    /// Grows along its block.
    pub rank: u32,
    /// The first number after its block's range.
    pub end: u32,
    /// The number of loops around its block.
    pub loop_depth: u32,
}

impl DominatorInterval {
    /// Whether every path to `other` passes this point.
    pub fn dominates(self, other: DominatorInterval) -> bool {
        (self.first, self.rank) <= (other.first, other.rank) && other.first < self.end
    }
}

/// An effect, and an earlier one on every path to it that it may be answered from: the same
/// function, or an access to the same place.
#[derive(Debug, Clone, Copy)]
pub struct Precedent<T> {
    /// The effect that may be answered.
    pub later: T,
    /// The effect that may have the answer.
    pub earlier: T,
    /// The only store to the place in between, if there is one.
    pub between: Option<T>,
}

impl<T> Precedent<T> {
    /// The same precedent, with each effect named in another way.
    pub fn map<U>(self, change: impl Fn(T) -> U) -> Precedent<U> {
        Precedent {
            later: change(self.later),
            earlier: change(self.earlier),
            between: self.between.map(&change),
        }
    }
}

/// What is known beside the graph. None of it takes part in the equality of nodes.
#[derive(Debug, Clone, Default)]
pub struct Notes {
    /// Where in the input each instruction came from.
    pub sites: Vec<(Id, Site)>,
    /// For each token that starts a block, the block's place in the layout.
    pub orders: Vec<(Id, u32)>,
    /// Where the input computed its values.
    pub homes: Vec<Home>,
    /// Where the input set its variables.
    pub assignments: Vec<Assignment>,
    /// The variables of the input that have lost some of their assignments.
    pub untracked: Vec<u16>,
    /// The declared types of parameters, by position.
    pub param_types: FxHashMap<usize, crate::TypeSet>,
    /// The effects that an earlier one may answer.
    pub precedents: Vec<Precedent<Id>>,
    /// For each declared call, its epoch: the token after the last change to memory before it.
    pub epochs: Vec<(Id, Id)>,
    /// Where each token lies in the dominator tree.
    pub intervals: Vec<(Id, DominatorInterval)>,
    /// The φs that have no merge to sit on, and become a branch of their own.
    pub floating: Vec<Id>,
}

/// A graph in which equal nodes are stored once.
#[derive(Debug, Clone, Default)]
pub struct Peg {
    /// Every node, also those that the root does not need.
    pub nodes: IdVec<Id, Node>,
    /// The [`Op::Root`] node.
    pub root: Id,
    /// The types of the method's parameters.
    pub params: Vec<Ty>,
    /// The positions of the parameters that are never null.
    pub non_null_params: Vec<usize>,
    /// What is known of the input beside its meaning.
    pub notes: Notes,
    known: FxHashMap<Node, Id>,
}

impl Peg {
    /// The node with this operator and these operands, which is added if it is new.
    pub fn add(&mut self, op: Op, args: impl IntoIterator<Item = Id>) -> Id {
        let node = Node {
            op,
            args: args.into_iter().collect(),
        };
        *self
            .known
            .entry(node)
            .or_insert_with_key(|node| self.nodes.push(node.clone()))
    }

    /// Adds a node that is shared with no other, so its operands may be filled in later.
    pub fn add_unique(&mut self, op: Op, args: impl IntoIterator<Item = Id>) -> Id {
        self.nodes.push(Node {
            op,
            args: args.into_iter().collect(),
        })
    }
}

impl std::ops::Index<Id> for Peg {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id]
    }
}
