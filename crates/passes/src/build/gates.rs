//! Gates: which edge of a merge is taken, and whether a loop is left, as a function of conditions.
//!
//! Each branch between a common dominator and the edges becomes a φ of its successors' answers.
//! A way that reaches none of the edges may answer anything. Where that takes too many nodes, or
//! depends on an exception or an inner loop, the gate is `which` of the edges' tokens.

use super::{Builder, EdgeRef};
use pegjava_peg::{BlockId, Id, LoopId, Op};
use rustc_hash::FxHashMap;

const MOST_NODES: u32 = 16;
const MOST_BLOCKS: usize = 64;

/// The gate cannot be written in terms of conditions.
struct Inexpressible;

struct Walk<'w> {
    level: Option<LoopId>,
    /// No later block has one of the edges.
    last_position: usize,
    label: &'w mut dyn FnMut(EdgeRef) -> Option<u32>,
    answers: FxHashMap<BlockId, Option<Id>>,
    nodes: u32,
}

impl Builder<'_> {
    /// Also reorders `edges` to match the gate, so that a plain `if` is gated by its condition.
    pub(super) fn merge_gate(
        &mut self,
        start: BlockId,
        level: Option<LoopId>,
        edges: &mut Vec<EdgeRef>,
    ) -> Option<Id> {
        if edges.len() > MOST_BLOCKS {
            return None;
        }
        let last_position = edges.iter().map(|edge| self.loops.position(edge.0)).max()?;
        let mut numbered: Vec<EdgeRef> = Vec::new();
        let mut label = |edge: EdgeRef| {
            numbered
                .extend(Some(edge).filter(|edge| edges.contains(edge) && !numbered.contains(edge)));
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
        let gate = self
            .answer_from(start, &mut walk)
            .ok()
            .flatten()
            .filter(|_| self.loops.innermost(start) == level)?;
        (numbered.len() == edges.len())
            .then(|| *edges = numbered)
            .map(|()| gate)
    }

    /// The iteration in which the loop is left. All its blocks must have been built.
    pub(super) fn pass(&mut self, id: LoopId) -> Id {
        if let Some(&pass) = self.passes.get(&id) {
            return pass;
        }
        let (flow, loops) = (self.flow, self.loops);
        let mut label = |(from, number): EdgeRef| match flow.blocks[from].edges[number].target {
            target if !loops.contains(id, target) => Some(0),
            target => loops.headers(id).contains(&target).then_some(1),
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
        let leaves = expressed.unwrap_or_else(|| {
            let edges = loops
                .blocks(id)
                .iter()
                .flat_map(|&from| (0..flow.blocks[from].edges.len()).map(move |it| (from, it)));
            let mut labelled: Vec<_> = edges
                .filter_map(|edge| Some((label(edge)?, edge)))
                .collect();
            // Exits first, since `which` answers 0 in a loop that is never reached.
            labelled.sort_by_key(|entry| entry.0);
            let header = loops.headers(id)[0];
            let tokens: Vec<_> = labelled
                .iter()
                .map(|&(_, (from, it))| self.seen_in(self.edge_tokens[from][it], header))
                .collect();
            let cases: Vec<_> = labelled
                .iter()
                .map(|entry| self.add(Op::Case(entry.0), []))
                .collect();
            let which = self.add(Op::Which, tokens);
            self.gate_phi(which, cases)
        });
        let pass = self.add(Op::Pass(id), [leaves]);
        self.passes.insert(id, pass);
        pass
    }

    /// An inner loop with several headers leads back to blocks before the one where it is entered.
    fn earliest_position(&self, block: BlockId, level: Option<LoopId>) -> usize {
        let inner = self.loops.innermost(block).filter(|&id| Some(id) != level);
        self.loops
            .position(inner.map_or(block, |id| self.loops.blocks(id)[0]))
    }

    fn answer_from(
        &mut self,
        block: BlockId,
        walk: &mut Walk,
    ) -> Result<Option<Id>, Inexpressible> {
        if let Some(&known) = walk.answers.get(&block) {
            return Ok(known);
        }
        if walk.answers.insert(block, None).is_none() && walk.answers.len() > MOST_BLOCKS {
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
            _ if answers.iter().flatten().all(|&it| Some(it) == first) => first,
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
