//! A control-flow graph in which every value is defined once.
//!
//! A run starts in block 0, executes a block's instructions in order, and leaves by the edge that
//! its [`Exit`] picks. The edge's arguments become the target's parameters, all at once. An effect
//! that throws takes the first matching edge of its block's [`Exit::Guard`] if it is the last
//! instruction, and otherwise ends the method.
//!
//! Invariants, which [`Flow::check`] tests:
//! - Block 0 is the entry, and no edge leads to it.
//! - A block has the edges that its exit calls for.
//! - An edge has one argument for each parameter of its target.
//! - No value has two definitions. Constants and the method's parameters have none.
//! - Every definition dominates its uses. A guarded effect's result is defined on its normal edge.
//! - A handler starts with [`Operation::Catch`], and only exception edges lead to it.

mod check;
mod cleanup;
mod counted;
mod dominators;
mod edit;
mod editor;
mod frequency;
mod index;
mod loops;
mod natural;
mod splice;
mod strides;
#[cfg(test)]
mod tests;
mod uninitialized;

pub use counted::{CountedLoop, Increment};
pub use dominators::Dominators;
pub use editor::Editor;
pub use index::{FlowIndex, Spot, Use};
pub use loops::Loops;
pub use natural::NaturalLoop;
pub use splice::{Definition, splice};
pub use strides::Offset;

use crate::{Arith, BlockId, ClassId, Const, EffectId, IdVec, Relation, TableId, Ty, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Where in the input something came from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Site {
    /// The position of the instruction in its method.
    pub index: u32,
    /// The line of the source, if the input records it.
    pub line: Option<u16>,
}

impl Site {
    /// The site of a note that names the variable in which the input merged a value.
    pub const MERGE: Site = Site {
        index: u32::MAX,
        line: None,
    };
}

/// What defines a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// An argument of the method, by position.
    Param(u16),
    /// Nothing defines it: it is this constant everywhere.
    Const(Const),
    /// A block's parameter, with the class that the input declared for it.
    Merge(Option<ClassId>),
    /// The result of an instruction.
    Result,
}

/// What a flow knows of one of its values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ValueInfo {
    /// The type that it has in every run.
    pub ty: Ty,
    /// The kind of its definition.
    pub source: Source,
}

/// What an instruction does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operation {
    /// Arithmetic that cannot throw, with the type of its first operand.
    Pure(Arith, Ty),
    /// Something that may throw or touch memory.
    Effect {
        /// Its description in [`crate::Symbols::effects`].
        id: EffectId,
        /// Whoever made the flow claims that it does not throw here.
        is_safe: bool,
    },
    /// Yields the exception that entered this handler.
    Catch,
    /// Does nothing. It notes that the input's variable takes the operand here, or an unknown
    /// value if there is none. It does not keep its operand alive.
    Assign(u16),
}

/// One instruction of a block.
#[derive(Debug, Clone, PartialEq)]
pub struct Inst {
    /// What it does with its operands.
    pub operation: Operation,
    /// The operands, in the order in which the JVM would push them.
    pub args: SmallVec<[Value; 4]>,
    /// The value that it defines, if any.
    pub result: Option<Value>,
    /// Where in the input it came from.
    pub site: Site,
}

impl Inst {
    /// The effect that it runs, if it is one.
    pub fn effect(&self) -> Option<EffectId> {
        if let Operation::Effect { id, .. } = self.operation {
            Some(id)
        } else {
            None
        }
    }

    /// Whether it only records a variable for debuggers.
    pub fn is_note(&self) -> bool {
        matches!(self.operation, Operation::Assign(_))
    }
}

/// How a block ends, and what its edges mean.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Exit {
    /// The only edge is taken.
    Goto,
    /// The first edge is taken if the relation holds.
    Branch(Relation, [Value; 2]),
    /// The table maps the value to the number of an edge.
    Switch(TableId, Value),
    /// The method ends, with this result. There is no edge.
    Return(Option<Value>),
    /// The last instruction is an effect. An edge for each of `catches`, tried in order, is
    /// followed by the normal edge if the effect can complete. No class means any exception.
    Guard {
        /// The class that each exception edge catches.
        catches: SmallVec<[Option<ClassId>; 2]>,
    },
    /// The block is still being built.
    #[default]
    Unset,
}

impl Exit {
    /// The values that the exit tests or returns. The arguments of edges are not among them.
    pub fn args(&self) -> &[Value] {
        match self {
            Exit::Branch(_, args) => args,
            Exit::Switch(_, arg) | Exit::Return(Some(arg)) => std::slice::from_ref(arg),
            _ => &[],
        }
    }

    /// The values of [`Exit::args`], to be changed in place.
    pub fn args_mut(&mut self) -> &mut [Value] {
        match self {
            Exit::Branch(_, args) => args,
            Exit::Switch(_, arg) | Exit::Return(Some(arg)) => std::slice::from_mut(arg),
            _ => &mut [],
        }
    }

    /// The classes of the exception edges, which come first. Only a guard has any.
    pub fn catches(&self) -> &[Option<ClassId>] {
        if let Exit::Guard { catches } = self {
            catches
        } else {
            &[]
        }
    }
}

/// A way from the end of one block to the start of another.
#[derive(Debug, Clone, PartialEq)]
pub struct Edge {
    /// The block that runs next.
    pub target: BlockId,
    /// The value for each parameter of the target.
    pub args: SmallVec<[Value; 4]>,
}

impl Edge {
    /// An edge without arguments.
    pub fn to(target: BlockId) -> Edge {
        Edge {
            target,
            args: SmallVec::new(),
        }
    }
}

/// Instructions that run in sequence, and the choice of what runs next.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Block {
    /// The values that the incoming edges define. Those of the entry are [`Flow::params`].
    pub params: Vec<Value>,
    /// The instructions, in the order in which they run.
    pub insts: Vec<Inst>,
    /// How the block picks one of its edges.
    pub exit: Exit,
    /// Where in the input the exit came from.
    pub exit_site: Site,
    /// The successors, in the order that the exit gives them.
    pub edges: SmallVec<[Edge; 2]>,
    /// Blocks are laid out in this order, which follows the input.
    pub order: u32,
}

impl Block {
    /// Whether exceptions enter the block.
    pub fn is_handler(&self) -> bool {
        self.insts
            .first()
            .is_some_and(|inst| inst.operation == Operation::Catch)
    }

    /// Whether the block does nothing before its exit.
    pub fn has_only_notes(&self) -> bool {
        self.insts.iter().all(Inst::is_note)
    }

    /// The edges that no exception takes.
    pub fn normal_edges(&self) -> &[Edge] {
        &self.edges[self.exit.catches().len()..]
    }

    /// Every operand, those of notes aside.
    pub fn uses(&self) -> impl Iterator<Item = Value> {
        let operands = self
            .insts
            .iter()
            .filter(|inst| !inst.is_note())
            .flat_map(|inst| &inst.args);
        operands
            .chain(self.exit.args())
            .chain(self.edges.iter().flat_map(|edge| &edge.args))
            .copied()
    }

    /// Ends the block with a jump along its edge number `kept`.
    pub fn keep_only_edge(&mut self, kept: usize) {
        self.edges = [self.edges.swap_remove(kept)].into_iter().collect();
        self.exit = Exit::Goto;
    }
}

/// One method.
#[derive(Debug, Clone, Default)]
pub struct Flow {
    /// The blocks, of which some may be unreachable until [`Flow::clean_up`].
    pub blocks: IdVec<BlockId, Block>,
    /// Every value that was ever made, also those that are no longer defined or used.
    pub values: IdVec<Value, ValueInfo>,
    /// The method's parameters, `this` first.
    pub params: Vec<Value>,
    /// The positions of the parameters that are never null.
    pub non_null_params: Vec<usize>,
    /// The declared types of the parameters that are references, if [`crate::KnownTypes`] are
    /// tracked.
    pub param_types: FxHashMap<Value, crate::TypeSet>,
    /// Variables of the input that lost some of their [`Operation::Assign`] notes.
    pub untracked: Vec<u16>,
    constants: FxHashMap<Const, Value>,
}

/// What a pass or a law has made of a flow.
#[derive(Debug, Clone)]
pub struct Changed {
    /// The result, cleaned up.
    pub flow: Flow,
    /// Where it differs from the flow that it came from.
    pub sites: Vec<Site>,
}

impl Changed {
    /// Cleans up `flow`, which was changed at one site.
    pub fn at(site: Site, mut flow: Flow) -> Changed {
        flow.clean_up();
        Changed {
            flow,
            sites: vec![site],
        }
    }
}

impl Flow {
    /// The block in which every run starts.
    pub const ENTRY: BlockId = BlockId(0);

    /// A flow with the method's parameters and no blocks.
    pub fn new(params: impl IntoIterator<Item = Ty>) -> Flow {
        let mut flow = Flow::default();
        flow.params = (0..)
            .zip(params)
            .map(|(position, ty)| flow.add_value(ty, Source::Param(position)))
            .collect();
        flow
    }

    /// A new value, which the caller must give its definition.
    pub fn add_value(&mut self, ty: Ty, source: Source) -> Value {
        self.values.push(ValueInfo { ty, source })
    }

    /// The value of a constant. Asking twice gives the same value.
    pub fn constant(&mut self, constant: Const) -> Value {
        let info = ValueInfo {
            ty: constant.ty(),
            source: Source::Const(constant),
        };
        *self
            .constants
            .entry(constant)
            .or_insert_with(|| self.values.push(info))
    }

    /// Rewrites every constant. `renamed` must keep different constants apart.
    pub fn map_constants(&mut self, mut renamed: impl FnMut(Const) -> Const) {
        self.constants.clear();
        for value in self.values.ids() {
            if let Source::Const(constant) = &mut self.values[value].source {
                *constant = renamed(*constant);
                self.constants.entry(*constant).or_insert(value);
            }
        }
    }

    /// The number of instructions and blocks, notes aside.
    pub fn size(&self) -> usize {
        self.blocks.iter().map(|block| block.size() + 1).sum()
    }

    /// The constant that `value` is, if its source is one.
    pub fn as_constant(&self, value: Value) -> Option<Const> {
        if let Source::Const(constant) = self.values[value].source {
            Some(constant)
        } else {
            None
        }
    }

    /// For each block, the edges into it, as their source and their number there.
    pub fn predecessors(&self) -> IdVec<BlockId, SmallVec<[(BlockId, usize); 2]>> {
        let mut incoming = IdVec::filled(self.blocks.len(), SmallVec::new());
        for (id, block) in self.blocks.entries() {
            for (number, edge) in block.edges.iter().enumerate() {
                incoming[edge.target].push((id, number));
            }
        }
        incoming
    }

    /// The reachable blocks, each before those that it leads to, cycles aside.
    pub fn reverse_postorder(&self) -> Vec<BlockId> {
        let mut order = Vec::with_capacity(self.blocks.len());
        let mut seen = IdVec::filled(self.blocks.len(), false);
        let mut path = vec![(Flow::ENTRY, self.blocks[Flow::ENTRY].edges.iter().rev())];
        while let Some((block, edges)) = path.last_mut() {
            if let Some(edge) = edges.find(|edge| !seen[edge.target]) {
                seen[edge.target] = true;
                path.push((edge.target, self.blocks[edge.target].edges.iter().rev()));
            } else {
                order.push(*block);
                path.pop();
            }
        }
        order.reverse();
        order
    }

    /// Rewrites every operand.
    pub fn replace_uses(&mut self, mut replacement: impl FnMut(Value) -> Value) {
        for block in self.blocks.iter_mut() {
            let in_insts = block.insts.iter_mut().flat_map(|inst| &mut inst.args);
            let on_edges = block.edges.iter_mut().flat_map(|edge| &mut edge.args);
            for arg in in_insts.chain(block.exit.args_mut()).chain(on_edges) {
                *arg = replacement(*arg);
            }
        }
    }

    /// Records that some path no longer passes the notes of `block`.
    pub fn forget_variables_of(&mut self, block: &Block) {
        for inst in block.insts.iter().filter(|inst| inst.site != Site::MERGE) {
            if let Operation::Assign(variable) = inst.operation {
                self.untracked.push(variable);
            }
        }
    }

    /// How often each value is an operand, notes aside.
    pub fn use_counts(&self) -> IdVec<Value, u32> {
        let mut counts = IdVec::filled(self.values.len(), 0);
        for value in self.blocks.iter().flat_map(Block::uses) {
            counts[value] += 1;
        }
        counts
    }
}
