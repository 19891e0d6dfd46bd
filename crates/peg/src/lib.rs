//! Program Expression Graphs, and the control-flow form on either side of them.
//!
//! A front end produces a [`Flow`]. The crate `passes` turns it into a [`Peg`], and a `Peg` back
//! into a `Flow`. Nothing here knows class files: instructions that touch memory or throw are
//! described by an [`Effect`].
//!
//! This crate is trusted, because the prover and the laws take from it what a flow means: the
//! arithmetic of [`Arith`], the questions that an [`Effect`] answers, and the analyses
//! [`Dominators`], [`Loops`] and [`Trips`]. The fields of a flow are public, so anyone can make a
//! malformed one. Every method assumes the invariants that [`Flow::check`] tests.

mod effect;
mod expression;
mod flow;
mod fuel;
mod functions;
mod graph;
mod ids;
pub mod machine;
mod objects;
mod operator;
mod print;
mod proof;
mod text;
pub mod times;
mod trips;
mod types;

pub use effect::{Action, Behaviour, Callee, CaseTable, Effect, Place, Shape, Stored, Symbols};
pub use expression::Expression;
pub use flow::{
    Block, Changed, Definition, Dominators, Edge, Exit, Flow, Inst, Loops, NaturalLoop, Operation,
    Site, Source, ValueInfo, splice,
};
pub use flow::{CountedLoop, Editor, FlowIndex, Increment, Offset, Spot, Use};
pub use fuel::Fuel;
pub use functions::{Intrinsic, KnownFunctions, TextOp};
pub use graph::{Assignment, DominatorInterval, Home, Node, Notes, Op, Peg, Precedent, Sort};
pub use ids::{BlockId, ClassId, EffectId, Id, IdVec, Index, LoopId, TableId, TextId, Value};
pub use objects::{BuilderStart, Conversion, Finality, ObjectOp, Objects, TextFunctions};
pub use operator::{Arith, Const, Relation, Ty};
pub use proof::{ProofStep, Term};
pub use text::{NameTable, Names, ParseError, parse_flow};
pub use trips::{Bounded, Counter, Trips};
pub use types::{KnownTypes, TypeSet};
