//! Program Expression Graphs, and the control-flow form on either side of them.
//!
//! A front end produces a [`Flow`]. [`build`] turns it into a [`Peg`], and [`schedule`] turns a
//! `Peg` back into a `Flow`. Nothing here knows class files: instructions that touch memory or
//! throw are described by an [`Effect`].

mod build;
mod effect;
mod expression;
mod flow;
mod fuel;
mod graph;
mod ids;
mod operator;
mod print;
mod proof;
mod restructure;
mod schedule;
mod text;
mod trips;
mod types;

pub use build::{Step, StepSet, build, simplify};
pub use effect::{Action, Behaviour, Callee, CaseTable, Effect, Place, Shape, Stored, Symbols};
pub use expression::Expression;
pub use flow::{
    Block, Dominators, Edge, Exit, Flow, Inst, Loops, NaturalLoop, Operation, Site, Source,
    ValueInfo,
};
pub use fuel::Fuel;
pub use graph::{Assignment, DominatorInterval, Home, Node, Notes, Op, Peg, Precedent, Sort};
pub use ids::{BlockId, ClassId, EffectId, Id, IdVec, Index, LoopId, TableId, TextId, Value};
pub use operator::{Arith, Const, Relation, Ty};
pub use proof::{ProofStep, Term};
pub use restructure::{
    Bodies, Definition, Recursion, eliminate_tail_calls, inline_calls, outlinings, restructure,
    splice,
};
pub use schedule::{ScheduleError, schedule};
pub use text::{NameTable, Names, ParseError, parse_flow};
pub use trips::{Bounded, Counter, Trips};
pub use types::{KnownTypes, TypeSet};
