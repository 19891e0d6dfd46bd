//! Reads blocks and edges off the chain of tokens.

use super::ScheduleError;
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
    /// For a token φ or θ and an operand position.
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
    orders: IdVec<Id, Option<u32>>,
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
        peg.notes
            .orders
            .iter()
            .rev()
            .for_each(|&(token, order)| orders[token] = Some(order));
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
                    .map(|edge| self.flow.blocks[edge.0].order);
                self.flow.blocks[id].order =
                    orders.filter(|&order| order != UNNOTED).max().unwrap_or(0);
            }
        }
    }
}

const UNNOTED: u32 = u32::MAX;

impl Reader<'_> {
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
        self.skeleton
            .joins
            .extend(matches!(self.peg[token].op, Op::Phi(_) | Op::Theta(..)).then_some(token));
        self.pending.push(token);
        block
    }

    fn add_edge(&mut self, point: Point, token: Id, position: Option<usize>) {
        let target = self.block_at(token);
        let edges = &mut self.skeleton.flow.blocks[point.block].edges;
        self.skeleton.inflows.extend(position.map(|position| {
            (
                (token, position),
                Inflow {
                    edge: edges.len(),
                    point,
                },
            )
        }));
        edges.push(Edge::to(target));
    }

    /// Fills the block that starts at `token`.
    fn follow(&mut self, mut token: Id) -> Result<(), ScheduleError> {
        let mut point = self.skeleton.points[token].ok_or(ScheduleError::NonLinear(token))?;
        let exit = loop {
            self.skeleton.points[token] = Some(point);
            let order = &mut self.skeleton.flow.blocks[point.block].order;
            *order = self.orders[token]
                .filter(|_| *order == UNNOTED)
                .unwrap_or(*order);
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
                            after
                                .iter()
                                .for_each(|&arm| self.add_edge(point, arm, None));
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

    /// An exception edge has no room for code, so it leads straight to its handler's merge.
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
            let (mut last, mut next) = (token, self.chain.consumer(token)?);
            while matches!(self.peg[next.0].op, Op::Eval(..)) {
                (last, next) = (next.0, self.chain.consumer(next.0)?);
            }
            match self.peg[next.0].op {
                Op::Phi(_) => self.add_edge(point, next.0, Some(next.1)),
                Op::Catch => self.add_edge(point, last, None),
                _ => return Err(ScheduleError::NotExecutable(next.0)),
            }
        }
        Ok(Exit::Guard { catches })
    }
}
