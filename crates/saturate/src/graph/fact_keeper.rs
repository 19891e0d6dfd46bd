//! Keeps the [`Facts`] of each class up to date, as egg adds nodes and unites classes.

use super::node::{EClassId, ENode};
use crate::facts::Facts;
use pegjava_peg::{Op, Symbols};
use smallvec::SmallVec;

pub(crate) struct FactKeeper<'s> {
    pub symbols: &'s Symbols,
    /// The facts of each opaque node, by its number.
    pub given: Vec<Facts>,
    /// Two classes were united whose facts allow no common value.
    pub has_contradiction: bool,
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
        // The classes are equal, so what holds of either holds of both.
        let Some(met) = kept.meet(&other) else {
            self.has_contradiction = true;
            return egg::DidMerge(false, false);
        };
        let changes = egg::DidMerge(*kept != met, other != met);
        *kept = met;
        changes
    }
}
