//! The graph's data, and the simple questions about it.

use super::fact_keeper::FactKeeper;
use super::node::{EClassId, ENode};
use crate::facts::Facts;
use crate::rule_id::RuleId;
use pegjava_peg::{BlockId, Expression, Id, IdVec, LoopId, Op, Precedent, Sort, Symbols, TypeSet};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// A PEG together with all that has been found equal to its parts.
pub struct Graph<'s> {
    pub(crate) classes: egg::EGraph<ENode, FactKeeper<'s>>,
    /// The class that each node of the PEG started in.
    pub(crate) originals: IdVec<Id, EClassId>,
    /// The nodes from this number on were added by rules.
    pub(crate) first_derived: usize,
    /// The instructions that an earlier one may answer.
    pub(crate) precedents: Vec<Precedent<EClassId>>,
    /// The header of each loop, or `None` if it has several.
    pub(super) headers: FxHashMap<LoopId, Option<BlockId>>,
    /// The matches whose cyclic right side exists, which no lookup could find again.
    pub(crate) cycles: Vec<(RuleId, Vec<EClassId>)>,
    /// A class for each θ that was added.
    thetas: BTreeMap<LoopId, Vec<EClassId>>,
    /// The iteration in which the input leaves each loop.
    pub(super) passes: FxHashMap<LoopId, EClassId>,
    /// The gates of the input's merges.
    pub(super) merge_gates: Vec<EClassId>,
    /// The arms of each fork, and the tokens for the handlers of each effect that has any.
    pub(super) ways_out: FxHashMap<EClassId, SmallVec<[Op; 2]>>,
    pub(super) calls: Calls,
    /// The types of the references that have no node which shows them.
    pub(super) assumed_types: Vec<(EClassId, TypeSet)>,
    /// The unions that rules have made, oldest first.
    pub(crate) firings: Vec<Firing>,
}

/// What a graph knows about the order of its calls.
#[derive(Default)]
pub(super) struct Calls {
    /// The epoch of each declared call. A proof's graph has no such table.
    pub epochs: Option<FxHashMap<EClassId, EClassId>>,
    /// The instructions that rules have added, oldest first.
    pub derived: Vec<Derived>,
    /// For each call of the input, those that have completed on every path to it.
    pub earlier: FxHashMap<EClassId, Vec<EClassId>>,
}

/// An instruction that a rule added, and the one whose place it takes.
pub(super) struct Derived {
    pub added: EClassId,
    pub replaced: EClassId,
}

/// One use of a rule that told the graph something new.
#[derive(Clone)]
pub(crate) struct Firing {
    pub rule: RuleId,
    /// The nodes of the left side, the top first.
    pub matched: Vec<ENode>,
    pub left: EClassId,
    pub right: EClassId,
    /// The numbers of the nodes that the rule added.
    pub created: std::ops::Range<usize>,
}

impl<'s> Graph<'s> {
    /// A graph without nodes or a chain of tokens, as a proof starts with.
    pub fn empty(symbols: &'s Symbols) -> Graph<'s> {
        let classes = egg::EGraph::new(FactKeeper {
            symbols,
            given: Vec::new(),
            has_contradiction: false,
        });
        Graph {
            classes,
            originals: IdVec::default(),
            first_derived: 0,
            precedents: Vec::new(),
            headers: FxHashMap::default(),
            cycles: Vec::new(),
            thetas: BTreeMap::new(),
            passes: FxHashMap::default(),
            merge_gates: Vec::new(),
            ways_out: FxHashMap::default(),
            calls: Calls::default(),
            assumed_types: Vec::new(),
            firings: Vec::new(),
        }
    }

    /// The class of `node`, which is added unless the graph has it.
    pub fn add(&mut self, node: ENode) -> EClassId {
        let op = node.op;
        let limit = self.class_limit();
        let class = self.classes.add(node);
        if let Op::Theta(_, of, _) = op
            && self.class_limit() > limit
        {
            self.thetas.entry(of).or_default().push(class);
        }
        class
    }

    /// Unites the two classes of `firing`, and records it if they were apart.
    pub(crate) fn unite(&mut self, firing: Firing) {
        if self.classes.union(firing.left, firing.right) {
            self.firings.push(firing);
        }
    }

    pub(crate) fn add_tree(&mut self, tree: &Expression<EClassId>) -> EClassId {
        tree.fold(&|class| class, &mut |op, args| {
            self.add(ENode::new(op, args))
        })
    }

    /// What kind of thing the members of a class are.
    pub fn sort(&self, class: EClassId) -> Sort {
        self.members(class)[0].op.sort()
    }

    /// The classes of all θs. A class may come more than once.
    pub(crate) fn theta_classes(&self) -> impl Iterator<Item = EClassId> {
        self.thetas
            .values()
            .flatten()
            .map(|&class| self.find(class))
    }

    pub(crate) fn theta_classes_of(&self, of: LoopId) -> impl Iterator<Item = EClassId> {
        self.thetas
            .get(&of)
            .into_iter()
            .flatten()
            .map(|&class| self.find(class))
    }

    /// The header of a loop that has only one. Loop rules hold for no other loop.
    pub(crate) fn only_header(&self, of: LoopId) -> Option<BlockId> {
        self.headers.get(&of).copied().flatten()
    }

    /// The iteration in which the input leaves a loop.
    pub fn pass_of(&self, of: LoopId) -> Option<EClassId> {
        self.passes.get(&of).map(|&pass| self.find(pass))
    }

    /// Whether a φ may take its operands from the arms of a branch that the input has.
    pub(crate) fn is_input_merge(&self, phi: &ENode) -> bool {
        self.merge_gates
            .iter()
            .any(|&gate| self.find(gate) == self.find(phi.args[0]))
    }

    /// Adds a value that equals nothing else, and of which `facts` hold.
    pub fn add_opaque(&mut self, sort: Sort, facts: Facts) -> EClassId {
        let number = self.classes.analysis.given.len() as u32;
        self.classes.analysis.given.push(facts);
        self.add(ENode::new(Op::Opaque(number, sort), []))
    }

    /// Takes two classes as equal, on the caller's word.
    pub fn assume_equal(&mut self, left: EClassId, right: EClassId) {
        self.classes.union(left, right);
    }

    /// The table that describes the instructions, and holds the fuel.
    pub fn symbols(&self) -> &'s Symbols {
        self.classes.analysis.symbols
    }

    /// How many nodes the graph holds. Budgets are measured in it.
    pub fn node_count(&self) -> usize {
        self.classes.total_size()
    }

    /// One more than the greatest class number.
    pub fn class_limit(&self) -> usize {
        self.classes.nodes().len()
    }

    /// The canonical number of a class. Equal classes have the same.
    pub fn find(&self, class: EClassId) -> EClassId {
        self.classes.find(class)
    }

    /// The class that a node of the input is in now.
    pub fn class_of(&self, original: Id) -> EClassId {
        self.find(self.originals[original])
    }

    /// Every class once, by its canonical number, in rising order.
    pub fn class_ids(&self) -> impl Iterator<Item = EClassId> {
        (0..self.class_limit())
            .map(EClassId::from)
            .filter(|&class| self.find(class) == class)
    }

    /// The nodes of a class. There is at least one.
    pub fn members(&self, class: EClassId) -> &[ENode] {
        &self.classes[class].nodes
    }

    /// What holds of every value of a class.
    pub fn facts(&self, class: EClassId) -> &Facts {
        &self.classes[class].data
    }

    /// The node of an instruction. Any other member of its class is congruent to it.
    pub(crate) fn instruction(&self, class: EClassId) -> &ENode {
        &self.members(class)[0]
    }

    /// The token that an instruction consumes.
    pub(crate) fn token_before(&self, instruction: EClassId) -> EClassId {
        self.instruction(instruction).args[0]
    }

    /// The class of `node`, if the graph has it.
    pub fn lookup(&self, node: ENode) -> Option<EClassId> {
        self.classes.lookup(node)
    }

    /// Whether a handler covers the instruction. Its class never merges, so the key stays valid.
    pub(crate) fn has_handlers(&self, effect: EClassId) -> bool {
        self.ways_out.contains_key(&effect)
    }

    pub(crate) fn arm_count(&self, fork: EClassId) -> usize {
        self.ways_out[&fork].len()
    }

    /// Whether any rule has changed the graph.
    pub fn has_changed(&self) -> bool {
        !self.firings.is_empty()
    }
}
