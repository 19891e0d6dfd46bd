//! Makes the graph of a method from its PEG.
//!
//! The PEG's notes are believed: which parameters are not null, which instruction precedes which,
//! and which memory each call sees.

use super::egraph::Graph;
use super::node::{EClassId, ENode};
use crate::facts::Facts;
use pegjava_peg::{Action, BlockId, LoopId, Node, Op, Peg, Sort, Symbols};
use rustc_hash::FxHashMap;

impl<'s> Graph<'s> {
    /// The graph of `peg`, in which only a θ's second operand may come later than its user.
    pub fn new(peg: &Peg, symbols: &'s Symbols) -> Graph<'s> {
        let mut graph = Graph::empty(symbols);
        let mut outer_loops = FxHashMap::default();
        for node in peg.nodes.iter() {
            let class = if let Op::Theta(_, of, header) = node.op {
                graph.note_header(of, header);
                graph.add_placeholder(node, of, &mut outer_loops)
            } else {
                graph.add_original(node)
            };
            graph.originals.push(class);
            graph.note_original(node, class, peg);
        }
        // Every next value has a class now, so each θ can join its placeholder.
        for (id, node) in peg.nodes.entries() {
            if matches!(node.op, Op::Theta(..)) {
                let theta = graph.add_original(node);
                graph.classes.union(graph.originals[id], theta);
            }
        }
        graph.note_precedents(peg);
        graph.note_epochs(peg);
        graph.first_derived = graph.class_limit();
        graph.classes.rebuild();
        graph
    }

    fn add_original(&mut self, node: &Node) -> EClassId {
        let args = node.args.iter().map(|&arg| self.originals[arg]);
        self.add(ENode::new(node.op, args))
    }

    fn note_header(&mut self, of: LoopId, header: BlockId) {
        let known = self.headers.entry(of).or_insert(Some(header));
        if *known != Some(header) {
            *known = None;
        }
    }

    /// Adds the opaque node through which a cycle enters the graph. It varies as `theta` does.
    fn add_placeholder(
        &mut self,
        theta: &Node,
        of: LoopId,
        outer_loops: &mut FxHashMap<LoopId, u64>,
    ) -> EClassId {
        let mut first = *self.facts(self.originals[theta.args[0]]);
        // The next value may vary in any outer loop, although the first does not. The θ of the
        // token comes first, and its first value varies in all of them.
        first.varies_in |= *outer_loops.entry(of).or_insert(first.varies_in);
        self.add_opaque(theta.op.sort(), Facts::of_node(theta.op, &[first]))
    }

    /// Records what the input's own structure says about one of its nodes.
    fn note_original(&mut self, node: &Node, class: EClassId, peg: &Peg) {
        match node.op {
            Op::Param(position, _) => {
                if peg.non_null_params.contains(&position.into()) {
                    self.classes[class].data.is_non_null = true;
                }
                if let Some(types) = peg.notes.param_types.get(&position.into()) {
                    self.assume_types(class, types.clone());
                }
            }
            Op::Pass(of) => {
                self.passes.insert(of, class);
            }
            Op::Phi(Sort::Token) => self.merge_gates.push(self.originals[node.args[0]]),
            Op::Arm(_) | Op::Exc(..) => {
                let instruction = self.originals[node.args[0]];
                self.ways_out.entry(instruction).or_default().push(node.op);
            }
            _ => {}
        }
    }

    fn note_precedents(&mut self, peg: &Peg) {
        for precedent in &peg.notes.precedents {
            let precedent = precedent.map(|node| self.originals[node]);
            self.precedents.push(precedent);
            // A load's precedent may be a store, so only the memory rules may use it.
            let is_load = self
                .effect(precedent.later)
                .is_some_and(|effect| matches!(effect.action, Action::Load(_)));
            if !is_load {
                let earlier = self.calls.earlier.entry(precedent.later).or_default();
                earlier.push(precedent.earlier);
            }
        }
    }

    fn note_epochs(&mut self, peg: &Peg) {
        let epochs = peg
            .notes
            .epochs
            .iter()
            .map(|&(call, epoch)| (self.originals[call], self.originals[epoch]));
        self.calls.epochs = Some(epochs.collect());
    }
}
