//! Reads blocks and edges off the chain of tokens.

use super::error::ScheduleError;
use super::linearity::Chain;
use pegjava_peg::{Block, BlockId, Edge, Exit, Flow, Id, IdVec, Op, Peg};
use rustc_hash::FxHashMap;

/// A position in a block: after its token number `rank`, and there in the order of `sequence`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Point {
    pub block: BlockId,
    pub rank: u32,
    pub sequence: u32,
}

/// An edge into a merge or header, and the last point at which its arguments can be computed.
#[derive(Clone, Copy)]
pub(super) struct Inflow {
    pub edge: usize,
    pub point: Point,
}

/// A flow that has blocks and edges but no values yet.
pub(super) struct Skeleton {
    pub flow: Flow,
    /// For a token, the last point before its consumer.
    pub points: IdVec<Id, Option<Point>>,
    /// Effects, catches, forks and returns, each after those that dominate it.
    pub instructions: Vec<(Id, Point)>,
    /// The edge of each operand of a token φ or θ, by that node and the operand's position.
    pub inflows: FxHashMap<(Id, usize), Inflow>,
    /// The token φs and θs.
    pub joins: Vec<Id>,
    /// For an effect under a handler, the block that follows if it does not throw.
    pub completions: FxHashMap<Id, BlockId>,
}

struct Reader<'a> {
    peg: &'a Peg,
    chain: &'a Chain,
    skeleton: Skeleton,
    /// The place in the input's layout of each token that started a block there.
    orders: IdVec<Id, Option<u32>>,
    /// The first tokens of the blocks that are not filled yet.
    pending: Vec<Id>,
}

impl Skeleton {
    pub fn new(peg: &Peg, chain: &Chain) -> Result<Skeleton, ScheduleError> {
        let mut flow = Flow::new(peg.params.iter().copied());
        flow.non_null_params.clone_from(&peg.non_null_params);
        flow.untracked.clone_from(&peg.notes.untracked);
        for (&position, types) in &peg.notes.param_types {
            flow.param_types
                .insert(flow.params[position], types.clone());
        }
        let points = IdVec::filled(peg.nodes.len(), None);
        let skeleton = Skeleton {
            flow,
            points,
            instructions: Vec::new(),
            inflows: FxHashMap::default(),
            joins: Vec::new(),
            completions: FxHashMap::default(),
        };
        let mut orders = IdVec::filled(peg.nodes.len(), None);
        for &(token, order) in peg.notes.orders.iter().rev() {
            orders[token] = Some(order);
        }
        let mut reader = Reader {
            peg,
            chain,
            skeleton,
            orders,
            pending: Vec::new(),
        };
        reader.block_at(chain.entry);
        while let Some(token) = reader.pending.pop() {
            reader.follow(token)?;
        }
        let mut skeleton = reader.skeleton;
        skeleton.order_unnoted_blocks();
        Ok(skeleton)
    }

    /// A block that the input did not have goes after the last block that leads to it.
    fn order_unnoted_blocks(&mut self) {
        let incoming = self.flow.predecessors();
        for id in self.flow.reverse_postorder() {
            if self.flow.blocks[id].order == UNNOTED {
                let orders = incoming[id]
                    .iter()
                    .map(|&(from, _)| self.flow.blocks[from].order);
                self.flow.blocks[id].order =
                    orders.filter(|&order| order != UNNOTED).max().unwrap_or(0);
            }
        }
    }
}

/// The order of a block for which the notes have given none yet.
const UNNOTED: u32 = u32::MAX;

impl Reader<'_> {
    /// The block that starts at `token`, which is added if it is new.
    fn block_at(&mut self, token: Id) -> BlockId {
        if let Some(point) = self.skeleton.points[token] {
            return point.block;
        }
        let block = self.skeleton.flow.blocks.push(Block {
            order: UNNOTED,
            ..Block::default()
        });
        self.skeleton.points[token] = Some(Point {
            block,
            rank: 0,
            sequence: u32::MAX,
        });
        if matches!(self.peg[token].op, Op::Phi(_) | Op::Theta(..)) {
            self.skeleton.joins.push(token);
        }
        self.pending.push(token);
        block
    }

    /// Adds an edge from `point` to the block of `token`. For a φ or θ, `position` is the operand
    /// that the edge stands for.
    fn add_edge(&mut self, point: Point, token: Id, position: Option<usize>) {
        let target = self.block_at(token);
        let edges = &mut self.skeleton.flow.blocks[point.block].edges;
        if let Some(position) = position {
            let inflow = Inflow {
                edge: edges.len(),
                point,
            };
            self.skeleton.inflows.insert((token, position), inflow);
        }
        edges.push(Edge::to(target));
    }

    /// Fills the block that starts at `token`.
    fn follow(&mut self, mut token: Id) -> Result<(), ScheduleError> {
        let mut point = self.skeleton.points[token].ok_or(ScheduleError::NonLinear(token))?;
        let exit = loop {
            self.skeleton.points[token] = Some(point);
            let order = &mut self.skeleton.flow.blocks[point.block].order;
            if *order == UNNOTED
                && let Some(noted) = self.orders[token]
            {
                *order = noted;
            }
            let (consumer, position) = self.chain.consumer(token)?;
            let after = &self.chain.projections[consumer];
            token = match self.peg[consumer].op {
                Op::Skip | Op::Detour(_) | Op::Eval(..) => consumer,
                Op::Phi(_) | Op::Theta(..) => {
                    self.add_edge(point, consumer, Some(position));
                    break Exit::Goto;
                }
                op => {
                    self.skeleton.instructions.push((consumer, point));
                    match after[..] {
                        [out] if self.peg[out].op == Op::Out => out,
                        _ if matches!(op, Op::Effect { .. }) => break self.guard(point, after)?,
                        _ => {
                            for &arm in after {
                                self.add_edge(point, arm, None);
                            }
                            break Exit::Unset;
                        }
                    }
                }
            };
            point.rank += 1;
        };
        self.skeleton.flow.blocks[point.block].exit = exit;
        Ok(())
    }

    /// Adds the edges of the `tokens` that follow an effect. An exception edge has no room for
    /// code, so it leads straight to its handler's merge.
    fn guard(&mut self, point: Point, tokens: &[Id]) -> Result<Exit, ScheduleError> {
        let mut catches = smallvec::SmallVec::new();
        for &token in tokens {
            let Op::Exc(_, class) = self.peg[token].op else {
                self.add_edge(point, token, None);
                let block = self.block_at(token);
                self.skeleton
                    .completions
                    .insert(self.peg[token].args[0], block);
                continue;
            };
            catches.push(class);
            let mut last = token;
            let (mut next, mut position) = self.chain.consumer(token)?;
            while matches!(self.peg[next].op, Op::Eval(..)) {
                last = next;
                (next, position) = self.chain.consumer(last)?;
            }
            match self.peg[next].op {
                Op::Phi(_) => self.add_edge(point, next, Some(position)),
                Op::Catch => self.add_edge(point, last, None),
                _ => return Err(ScheduleError::NotExecutable(next)),
            }
        }
        Ok(Exit::Guard { catches })
    }
}
