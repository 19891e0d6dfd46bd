//! Gates: which edge of a merge is taken, and whether a loop is left, as a function of conditions.
//!
//! Each branch between a common dominator and the edges becomes a φ of its successors' answers.
//! A way that reaches none of the edges may answer anything. Where that takes too many nodes, or
//! depends on an exception or an inner loop, the gate is `which` of the edges' tokens.

use super::{Builder, EdgeRef};
use pegjava_peg::{BlockId, Id, LoopId, Op, Sort};
use rustc_hash::FxHashMap;

const MOST_NODES: u32 = 16;
const MOST_BLOCKS: usize = 64;

/// The gate cannot be written in terms of conditions.
struct Inexpressible;

/// One search for a gate, forwards from a block.
struct Walk<'w> {
    /// The loop that the search stays in.
    level: Option<LoopId>,
    /// No later block has one of the edges.
    last_position: usize,
    /// The alternative that an edge stands for, if it is one of those that are asked about.
    label: &'w mut dyn FnMut(EdgeRef) -> Option<u32>,
    /// The answer from each block that has been visited.
    answers: FxHashMap<BlockId, Option<Id>>,
    /// The number of branches that the gate depends on so far.
    nodes: u32,
}

impl Builder<'_> {
    /// The gate of a merge in terms of the conditions from `start` on, if it has one. It also
    /// reorders `edges` to match the gate, so that a plain `if` is gated by its condition.
    pub(super) fn merge_gate(
        &mut self,
        start: BlockId,
        level: Option<LoopId>,
        edges: &mut Vec<EdgeRef>,
    ) -> Option<Id> {
        if edges.len() > MOST_BLOCKS {
            return None;
        }
        let last_position = edges
            .iter()
            .map(|&(from, _)| self.loops.position(from))
            .max()?;
        let mut numbered: Vec<EdgeRef> = Vec::new();
        let mut label = |edge: EdgeRef| {
            if edges.contains(&edge) && !numbered.contains(&edge) {
                numbered.push(edge);
            }
            numbered
                .iter()
                .position(|&known| known == edge)
                .map(|number| number as u32)
        };
        let mut walk = Walk {
            level,
            last_position,
            label: &mut label,
            answers: FxHashMap::default(),
            nodes: 0,
        };
        let gate = self.answer_from(start, &mut walk).ok().flatten()?;
        if self.loops.innermost(start) != level || numbered.len() != edges.len() {
            return None;
        }
        *edges = numbered;
        Some(gate)
    }

    /// The iteration in which the loop is left. All its blocks must have been built.
    pub(super) fn pass(&mut self, id: LoopId) -> Id {
        if let Some(&pass) = self.passes.get(&id) {
            return pass;
        }
        let flow = self.flow;
        let loops = self.loops;
        let mut label = |(from, number): EdgeRef| match flow.blocks[from].edges[number].target {
            target if !loops.contains(id, target) => Some(0),
            target if loops.headers(id).contains(&target) => Some(1),
            _ => None,
        };
        let mut walk = Walk {
            level: Some(id),
            last_position: usize::MAX,
            label: &mut label,
            answers: FxHashMap::default(),
            nodes: 0,
        };
        let expressed = match loops.headers(id) {
            &[header] => self.answer_from(header, &mut walk).ok().flatten(),
            _ => None,
        };
        let leaves = expressed.unwrap_or_else(|| self.leaves_by_tokens(id, label));
        let pass = self.add(Op::Pass(id), [leaves]);
        self.passes.insert(id, pass);
        pass
    }

    /// The condition that the loop is left, from which of its exits and back edges has a live
    /// token.
    fn leaves_by_tokens(&mut self, id: LoopId, label: impl Fn(EdgeRef) -> Option<u32>) -> Id {
        let mut labelled = Vec::new();
        for &from in self.loops.blocks(id) {
            for number in 0..self.flow.blocks[from].edges.len() {
                if let Some(case) = label((from, number)) {
                    labelled.push((case, self.edge_tokens[from][number]));
                }
            }
        }
        // Exits first, since `which` answers 0 in a loop that is never reached.
        labelled.sort_by_key(|&(case, _)| case);
        let header = self.loops.headers(id)[0];
        let tokens: Vec<_> = labelled
            .iter()
            .map(|&(_, token)| self.seen_in(token, header))
            .collect();
        let cases: Vec<_> = labelled
            .iter()
            .map(|&(case, _)| self.add(Op::Case(case), []))
            .collect();
        let which = self.add(Op::Which, tokens);
        self.gate_phi(which, cases)
    }

    fn gate_phi(&mut self, gate: Id, alternatives: impl IntoIterator<Item = Id>) -> Id {
        self.add(Op::Phi(Sort::Gate), [gate].into_iter().chain(alternatives))
    }

    /// The first position that a run may reach from `block` in one iteration of `level`. An inner
    /// loop with several headers leads back to blocks before the one where it is entered.
    fn earliest_position(&self, block: BlockId, level: Option<LoopId>) -> usize {
        let inner = self.loops.innermost(block).filter(|&id| Some(id) != level);
        self.loops
            .position(inner.map_or(block, |id| self.loops.blocks(id)[0]))
    }

    /// The gate for runs that are at `block`. `None` if they reach none of the labelled edges.
    fn answer_from(
        &mut self,
        block: BlockId,
        walk: &mut Walk,
    ) -> Result<Option<Id>, Inexpressible> {
        if let Some(&known) = walk.answers.get(&block) {
            return Ok(known);
        }
        walk.answers.insert(block, None);
        if walk.answers.len() > MOST_BLOCKS {
            return Err(Inexpressible);
        }
        let inner = self
            .loops
            .innermost(block)
            .filter(|&id| Some(id) != walk.level);
        let sources = inner.map_or(std::slice::from_ref(&block), |id| self.loops.blocks(id));
        let mut answers = Vec::new();
        for &from in sources {
            for (number, edge) in self.flow.blocks[from].edges.iter().enumerate() {
                let is_ahead = self.earliest_position(edge.target, walk.level)
                    <= walk.last_position
                    && !self.loops.is_back_edge(from, edge.target)
                    && walk
                        .level
                        .is_none_or(|id| self.loops.contains(id, edge.target))
                    && inner.is_none_or(|id| !self.loops.contains(id, edge.target));
                answers.push(match (walk.label)((from, number)) {
                    Some(label) => Some(self.add(Op::Case(label), [])),
                    None if is_ahead => self.answer_from(edge.target, walk)?,
                    None => None,
                });
            }
        }
        let first = answers.iter().flatten().next().copied();
        let answer = match (first, self.conditions[block]) {
            _ if answers
                .iter()
                .flatten()
                .all(|&answer| Some(answer) == first) =>
            {
                first
            }
            (Some(first), Some(condition)) if inner.is_none() && walk.nodes < MOST_NODES => {
                walk.nodes += 1;
                let answers: Vec<_> = answers
                    .into_iter()
                    .map(|answer| answer.unwrap_or(first))
                    .collect();
                let is_identity = (0..)
                    .zip(&answers)
                    .all(|(arm, &answer)| self.peg[answer].op == Op::Case(arm));
                Some(if is_identity {
                    condition
                } else {
                    self.gate_phi(condition, answers)
                })
            }
            _ => return Err(Inexpressible),
        };
        walk.answers.insert(block, answer);
        Ok(answer)
    }
}
