//! An e-graph of a PEG, and its saturation.
//!
//! egg keeps the classes and their congruence. Matching is ours, because patterns bind loops,
//! fields and classes as well as values, and pass over tokens.

mod applying;
mod calls;
mod history;
mod inspecting;
mod matching;
mod misses;
mod run;
mod sieve;
mod types;

pub use misses::Miss;
pub use run::{Budget, Stop};
pub(crate) use sieve::Operands;

use crate::Facts;
use history::Firing;
use pegjava_peg::{
    Action, BlockId, Expression, Id, IdVec, LoopId, Op, Peg, Precedent, Sort, Symbols, TypeSet,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// A class of equal nodes.
pub type EClassId = egg::Id;

/// An operator over classes.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ENode {
    pub op: Op,
    pub args: SmallVec<[EClassId; 4]>,
}

impl ENode {
    pub fn new(op: Op, args: impl IntoIterator<Item = EClassId>) -> ENode {
        ENode {
            op,
            args: args.into_iter().collect(),
        }
    }
}

impl egg::Language for ENode {
    type Discriminant = std::mem::Discriminant<Op>;

    fn discriminant(&self) -> Self::Discriminant {
        std::mem::discriminant(&self.op)
    }

    fn matches(&self, other: &Self) -> bool {
        self.op == other.op && self.args.len() == other.args.len()
    }

    fn children(&self) -> &[EClassId] {
        &self.args
    }

    fn children_mut(&mut self) -> &mut [EClassId] {
        &mut self.args
    }
}

struct FactKeeper<'s> {
    symbols: &'s Symbols,
    /// For each opaque node, by its number.
    given: Vec<Facts>,
    has_contradiction: bool,
}

impl egg::Analysis<ENode> for FactKeeper<'_> {
    type Data = Facts;

    fn make(graph: &mut egg::EGraph<ENode, Self>, node: &ENode, _: EClassId) -> Facts {
        let args: SmallVec<[Facts; 4]> = node.args.iter().map(|&arg| graph[arg].data).collect();
        let facts = Facts::of_node(node.op, &args);
        match node.op {
            Op::Opaque(number, _) => graph.analysis.given[number as usize],
            Op::Effect { id, .. } => Facts {
                varies_in: facts.varies_in,
                ..Facts::of_effect(&graph.analysis.symbols.effects[id])
            },
            Op::Catch => Facts {
                is_non_null: true,
                ..facts
            },
            _ => facts,
        }
    }

    fn merge(&mut self, kept: &mut Facts, other: Facts) -> egg::DidMerge {
        let Some(met) = kept.meet(&other) else {
            self.has_contradiction = true;
            return egg::DidMerge(false, false);
        };
        egg::DidMerge(std::mem::replace(kept, met) != met, other != met)
    }
}

/// A PEG together with all that has been found equal to its parts.
pub struct Graph<'s> {
    classes: egg::EGraph<ENode, FactKeeper<'s>>,
    /// The class that each node of the PEG started in.
    originals: IdVec<Id, EClassId>,
    /// The nodes from this number on were added by rules.
    first_derived: usize,
    precedents: Vec<Precedent<EClassId>>,
    /// Loop rules are only for loops with one header.
    headers: FxHashMap<LoopId, Option<BlockId>>,
    /// The cyclic right sides that exist, which no lookup could find again.
    cycles: Vec<(crate::RuleId, Vec<EClassId>)>,
    /// A class for each θ that was added.
    thetas: BTreeMap<LoopId, Vec<EClassId>>,
    passes: FxHashMap<LoopId, EClassId>,
    /// The gates of the input's merges.
    merge_gates: Vec<EClassId>,
    /// For a fork its arms; for an effect, its tokens for handlers.
    ways_out: FxHashMap<EClassId, SmallVec<[Op; 2]>>,
    calls: calls::Calls,
    /// The types of the references that have no node which shows them.
    assumed_types: Vec<(EClassId, TypeSet)>,
    firings: Vec<Firing>,
}

impl<'s> Graph<'s> {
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
            calls: calls::Calls::default(),
            assumed_types: Vec::new(),
            firings: Vec::new(),
        }
    }

    /// Only a θ's second operand may come later in `peg` than its user.
    pub fn new(peg: &Peg, symbols: &'s Symbols) -> Graph<'s> {
        let mut graph = Graph::empty(symbols);
        let mut outer_loops = FxHashMap::default();
        for node in peg.nodes.iter() {
            let class = match node.op {
                // A cycle enters through a placeholder, which varies as its θ does.
                Op::Theta(sort, id, header) => {
                    graph
                        .headers
                        .entry(id)
                        .or_insert(Some(header))
                        .take_if(|known| *known != header);
                    let mut first = *graph.facts(graph.originals[node.args[0]]);
                    // The next value may vary in any outer loop. The token's θ comes first, and knows them all.
                    first.varies_in |= *outer_loops.entry(id).or_insert(first.varies_in);
                    graph.add_opaque(sort, Facts::of_node(node.op, &[first]))
                }
                op => graph.add(ENode::new(
                    op,
                    node.args.iter().map(|&arg| graph.originals[arg]),
                )),
            };
            if matches!(node.op, Op::Param(position, _) if peg.non_null_params.contains(&position.into()))
            {
                graph.classes[class].data.is_non_null = true;
            }
            graph.originals.push(class);
            match node.op {
                Op::Param(position, _) => {
                    if let Some(types) = peg.notes.param_types.get(&position.into()) {
                        graph.assume_types(class, types.clone());
                    }
                }
                Op::Pass(of) => _ = graph.passes.insert(of, class),
                Op::Phi(Sort::Token) => graph.merge_gates.push(graph.originals[node.args[0]]),
                _ => {}
            }
            if matches!(node.op, Op::Arm(_) | Op::Exc(..)) {
                graph
                    .ways_out
                    .entry(graph.originals[node.args[0]])
                    .or_default()
                    .push(node.op);
            }
        }
        for (id, node) in peg
            .nodes
            .entries()
            .filter(|(_, node)| matches!(node.op, Op::Theta(..)))
        {
            let theta = graph.add(ENode::new(
                node.op,
                node.args.iter().map(|&arg| graph.originals[arg]),
            ));
            graph.classes.union(graph.originals[id], theta);
        }
        graph.precedents = peg
            .notes
            .precedents
            .iter()
            .map(|pair| pair.map(|node| graph.originals[node]))
            .collect();
        let is_load = |&later: &EClassId| {
            graph
                .effect(later)
                .is_some_and(|it| matches!(it.action, Action::Load(_)))
        };
        for pair in graph
            .precedents
            .iter()
            .filter(|pair| !is_load(&pair.later))
            .copied()
            .collect::<Vec<_>>()
        {
            graph
                .calls
                .earlier
                .entry(pair.later)
                .or_default()
                .push(pair.earlier);
        }
        graph.calls.epochs = Some(
            peg.notes
                .epochs
                .iter()
                .map(|&(call, epoch)| (graph.originals[call], graph.originals[epoch]))
                .collect(),
        );
        graph.first_derived = graph.class_limit();
        graph.classes.rebuild();
        graph
    }

    pub fn add(&mut self, node: ENode) -> EClassId {
        let (op, limit) = (node.op, self.class_limit());
        let class = self.classes.add(node);
        if let (Op::Theta(_, of, _), true) = (op, self.class_limit() > limit) {
            self.thetas.entry(of).or_default().push(class);
        }
        class
    }

    fn add_tree(&mut self, tree: &Expression<EClassId>) -> EClassId {
        tree.fold(&|class| class, &mut |op, args| {
            self.add(ENode::new(op, args))
        })
    }

    pub fn sort(&self, class: EClassId) -> Sort {
        self.members(class)[0].op.sort()
    }

    /// A class may come more than once.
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

    pub(crate) fn has_one_header(&self, of: LoopId) -> bool {
        self.headers.get(&of).is_some_and(Option::is_some)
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
        self.classes.analysis.given.push(facts);
        self.add(ENode::new(
            Op::Opaque(self.classes.analysis.given.len() as u32 - 1, sort),
            [],
        ))
    }

    /// Takes two classes as equal, on the caller's word.
    pub fn assume_equal(&mut self, left: EClassId, right: EClassId) {
        self.classes.union(left, right);
    }

    pub fn symbols(&self) -> &'s Symbols {
        self.classes.analysis.symbols
    }

    pub fn node_count(&self) -> usize {
        self.classes.total_size()
    }

    /// One more than the greatest class number.
    pub fn class_limit(&self) -> usize {
        self.classes.nodes().len()
    }

    pub fn find(&self, class: EClassId) -> EClassId {
        self.classes.find(class)
    }

    pub fn class_of(&self, original: Id) -> EClassId {
        self.find(self.originals[original])
    }

    pub fn class_ids(&self) -> impl Iterator<Item = EClassId> {
        (0..self.class_limit())
            .map(EClassId::from)
            .filter(|&class| self.find(class) == class)
    }

    pub fn members(&self, class: EClassId) -> &[ENode] {
        &self.classes[class].nodes
    }

    pub fn facts(&self, class: EClassId) -> &Facts {
        &self.classes[class].data
    }

    pub fn lookup(&self, node: ENode) -> Option<EClassId> {
        self.classes.lookup(node)
    }

    /// An instruction's class never merges with another, since each consumes its own token.
    pub fn has_handlers(&self, effect: EClassId) -> bool {
        self.ways_out.contains_key(&effect)
    }

    pub fn arm_count(&self, fork: EClassId) -> usize {
        self.ways_out[&fork].len()
    }

    /// Whether any rule has changed the graph.
    pub fn has_changed(&self) -> bool {
        !self.firings.is_empty()
    }
}
