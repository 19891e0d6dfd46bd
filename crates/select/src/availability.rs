//! Where each class can be computed, and where it may be needed.
//!
//! A member is usable if it is available as early as any other, or wherever its class may be needed.
//! Then any choice of usable members can be scheduled.

use crate::candidates::{Class, class};
use pegjava_peg::{Arith, DominatorInterval, IdVec, LoopId, Op, Peg, Sort, Ty};
use pegjava_saturate::{EClassId, ENode, Graph};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// A φ whose gate has more merges than this stays on its own.
const MOST_MERGES: usize = 16;
const START: DominatorInterval = DominatorInterval {
    first: 0,
    rank: 0,
    end: u32::MAX,
    loop_depth: 0,
};

/// A token φ or θ, with its class.
type Join<'a> = (EClassId, &'a ENode);

pub(crate) struct Availability<'a, 's> {
    graph: &'a Graph<'s>,
    pub intervals: IdVec<Class, Option<DominatorInterval>>,
    /// The earliest interval at which each value or gate is available.
    anchors: IdVec<Class, Option<DominatorInterval>>,
    /// The first and the last interval at which each may be needed. What dominates both dominates all.
    demands: IdVec<Class, Option<[DominatorInterval; 2]>>,
    /// By gate.
    merges: FxHashMap<EClassId, SmallVec<[Join<'a>; 1]>>,
    headers: FxHashMap<Op, Join<'a>>,
    /// For a loop with one exit, the interval after it.
    exits: FxHashMap<LoopId, Option<DominatorInterval>>,
    pub originals: FxHashSet<ENode>,
    /// Each φ of the input with a merge that it sits on there.
    seats: FxHashSet<(ENode, EClassId)>,
}

impl<'a, 's> Availability<'a, 's> {
    pub fn new(graph: &'a Graph<'s>, input: &Peg) -> Self {
        let count = graph.class_limit();
        let canonical = |node: &pegjava_peg::Node| {
            ENode::new(node.op, node.args.iter().map(|&arg| graph.class_of(arg)))
        };
        let mut all = Availability {
            graph,
            intervals: IdVec::filled(count, None),
            anchors: IdVec::filled(count, None),
            demands: IdVec::filled(count, None),
            merges: FxHashMap::default(),
            headers: FxHashMap::default(),
            exits: FxHashMap::default(),
            originals: input.nodes.iter().map(canonical).collect(),
            seats: input
                .notes
                .homes
                .iter()
                .filter(|it| matches!(input[it.node].op, Op::Phi(_)))
                .map(|it| (canonical(&input[it.node]), graph.class_of(it.token)))
                .collect(),
        };
        input.notes.intervals.iter().for_each(|&(token, interval)| {
            all.intervals[class(graph.class_of(token))] = Some(interval)
        });
        // What a rule put in place of an instruction runs where that did.
        for (new, old) in graph.derived_instructions() {
            let out =
                |instruction: EClassId| graph.lookup(ENode::new(Op::Out, [instruction])).map(class);
            if let Some((new, old)) = out(new).zip(out(old)) {
                all.intervals[new] = all.intervals[old];
            }
        }
        for (id, node) in all.nodes() {
            match node.op {
                Op::Phi(Sort::Token) => {
                    all.merges.entry(node.args[0]).or_default().push((id, node))
                }
                Op::Detour(_) => all.intervals[class(id)] = all.intervals[class(node.args[0])],
                Op::Theta(Sort::Token, ..) => _ = all.headers.insert(node.op, (id, node)),
                Op::Eval(Sort::Token, of) => {
                    _ = all
                        .exits
                        .entry(of)
                        .and_modify(|it| *it = None)
                        .or_insert(all.intervals[class(id)])
                }
                _ => {}
            }
        }
        all.find_anchors();
        all.find_demands(input);
        all
    }

    pub fn nodes(&self) -> impl Iterator<Item = (EClassId, &'a ENode)> + use<'a, 's> {
        let graph = self.graph;
        graph
            .class_ids()
            .flat_map(|id| graph.members(id).iter().map(move |node| (id, node)))
    }

    fn find_anchors(&mut self) {
        // Operands mostly have lower numbers, so few passes are needed.
        let (mut nodes, mut changed): (Vec<_>, _) = (self.nodes().collect(), true);
        nodes.sort_by_key(|node| node.0);
        while std::mem::take(&mut changed) {
            for &(id, node) in &nodes {
                // An anchor never moves later again. An earlier one in another arm can cost a φ its merge,
                // and the two would take turns for ever.
                let anchor = self.anchor(node).or_else(|| self.floating_anchor(node));
                if anchor.is_some_and(|new| self.anchors[class(id)].is_none_or(|old| new < old)) {
                    (self.anchors[class(id)], changed) = (anchor, true);
                }
            }
        }
    }

    fn find_demands(&mut self, input: &Peg) {
        let homes = input
            .notes
            .homes
            .iter()
            .map(|it| [it.node, it.token].map(|node| self.graph.class_of(node)));
        let mut needs: Vec<_> = homes.collect();
        for (_, node) in self.nodes() {
            let on_edges = |join: &ENode, first: usize| {
                node.args
                    .iter()
                    .zip(&join.args)
                    .skip(first)
                    .map(|(&value, &token)| [value, token])
                    .collect::<Vec<_>>()
            };
            match node.op {
                Op::Effect { .. } | Op::Fork | Op::Return => {
                    needs.extend(node.args[1..].iter().map(|&it| [it, node.args[0]]))
                }
                Op::Phi(Sort::Value(_)) => {
                    needs.extend(self.fitting_merges(node).flat_map(|it| on_edges(it.1, 1)))
                }
                Op::Theta(Sort::Value(_), ..) => {
                    needs.extend(self.header_of(node).iter().flat_map(|it| on_edges(it.1, 0)))
                }
                _ => {}
            }
        }
        let mut needs: Vec<_> = needs
            .into_iter()
            .map(|[value, token]| (self.intervals[class(token)].unwrap_or(START), value))
            .collect();
        needs.sort_unstable();
        let (first, last) = (
            self.first_to_reach(needs.iter()),
            self.first_to_reach(needs.iter().rev()),
        );
        self.demands = first
            .iter()
            .zip(last.iter())
            .map(|(first, last)| first.zip(*last).map(Into::into))
            .collect();
    }

    /// For each class, the interval of the first of `needs` that may need it computed.
    fn first_to_reach<'n>(
        &self,
        needs: impl Iterator<Item = &'n (DominatorInterval, EClassId)>,
    ) -> IdVec<Class, Option<DominatorInterval>> {
        let mut intervals = IdVec::filled(self.demands.len(), None);
        for &(interval, needed) in needs {
            let mut pending = vec![needed];
            while let Some(id) = pending.pop() {
                if intervals[class(id)].is_some() {
                    continue;
                }
                intervals[class(id)] = Some(interval);
                for node in self.graph.members(id) {
                    pending.extend(match node.op {
                        Op::Arith(..) | Op::Test(..) | Op::Table(_) => &node.args[..],
                        Op::Eval(..) => &node.args[..1],
                        _ if self.floating_anchor(node).is_some() => &node.args[..],
                        _ => &[],
                    });
                }
            }
        }
        intervals
    }

    fn latest(&self, args: &[EClassId]) -> Option<DominatorInterval> {
        args.iter().try_fold(START, |latest, &arg| {
            Some(latest.max(self.anchors[class(arg)]?))
        })
    }

    /// `None` for a node that is no value or gate, or cannot be executed. A φ sits on a merge.
    pub fn anchor(&self, node: &ENode) -> Option<DominatorInterval> {
        match node.op {
            // Dividing by zero would throw.
            Op::Arith(Arith::Div | Arith::Rem, ty) if ty.is_integer() => self
                .graph
                .facts(node.args[1])
                .as_const()?
                .integer()
                .filter(|&it| it != 0)
                .and(self.latest(&node.args)),
            Op::Param(..)
            | Op::Const(_)
            | Op::Case(_)
            | Op::Arith(..)
            | Op::Test(..)
            | Op::Table(_) => self.latest(&node.args),
            Op::Eval(Sort::Value(_), of) => {
                let operand = self
                    .latest(&node.args[..1])
                    .filter(|_| self.graph.pass_of(of) == Some(node.args[1]))?;
                Some(
                    self.exits
                        .get(&of)
                        .copied()
                        .flatten()
                        .map_or(operand, |exit| exit.max(operand)),
                )
            }
            Op::Val(_) => {
                self.intervals[class(self.graph.lookup(ENode::new(Op::Out, [node.args[0]]))?)]
            }
            Op::Theta(Sort::Value(_), ..) => {
                let (id, header) = self.header_of(node)?;
                // The next value needs the θ itself, so it is only checked once all anchors are known.
                self.intervals[class(id)].filter(|_| {
                    self.originals.contains(node) || self.enters(node.args[0], header.args[0])
                })
            }
            Op::Phi(Sort::Value(_)) => self
                .fitting_merges(node)
                .filter_map(|merge| self.intervals[class(merge.0)])
                .min(),
            _ => None,
        }
    }

    /// Where a φ that a rule made is available as a branch of its own.
    pub fn floating_anchor(&self, node: &ENode) -> Option<DominatorInterval> {
        let (Op::Phi(Sort::Value(ty)), &[gate, _, _]) = (node.op, &node.args[..]) else {
            return None;
        };
        let is_test = self
            .graph
            .members(gate)
            .iter()
            .all(|it| !matches!(it.op, Op::Case(_) | Op::Table(_)));
        self.latest(&node.args)
            .filter(|_| ty != Ty::Ref && is_test && !self.originals.contains(node))
    }

    pub fn is_in_time(&self, id: EClassId, anchor: DominatorInterval) -> bool {
        self.anchors[class(id)] == Some(anchor)
            || self.demands[class(id)].is_some_and(|intervals| {
                intervals
                    .into_iter()
                    .all(|interval| anchor.dominates(interval))
            })
    }

    pub fn reaches(&self, value: EClassId, token: EClassId) -> bool {
        self.anchors[class(value)]
            .zip(self.intervals[class(token)])
            .is_some_and(|(anchor, interval)| anchor.dominates(interval))
    }

    /// Several edges into a header first meet in a φ that is no block of its own.
    pub fn enters(&self, value: EClassId, token: EClassId) -> bool {
        let mut merges = self
            .graph
            .members(token)
            .iter()
            .filter(|it| it.op == Op::Phi(Sort::Token));
        self.reaches(value, token)
            || merges.any(|merge| {
                merge.args[1..]
                    .iter()
                    .all(|&edge| self.reaches(value, edge))
            })
    }

    pub fn header_of(&self, theta: &ENode) -> Option<Join<'a>> {
        let Op::Theta(_, of, header) = theta.op else {
            return None;
        };
        self.headers
            .get(&Op::Theta(Sort::Token, of, header))
            .copied()
    }

    /// The merges with the φ's gate whose edges have its operands. An operand that several arms compute
    /// is anchored in the first, so the input's own merges are taken on trust.
    fn fitting_merges(&self, phi: &ENode) -> impl Iterator<Item = Join<'a>> {
        let reaches = |(&value, &token): (&EClassId, &EClassId)| self.reaches(value, token);
        let fits = move |merge: &ENode| {
            merge.args.len() == phi.args.len()
                && phi.args.iter().zip(&merge.args).skip(1).all(reaches)
        };
        self.merges
            .get(&phi.args[0])
            .into_iter()
            .flatten()
            .copied()
            .filter(move |merge| fits(merge.1) || self.seats.contains(&(phi.clone(), merge.0)))
    }

    /// The merges that a φ needs. One that follows another can go, which fuses their branches.
    pub fn merges_for(&self, phi: &ENode) -> impl Iterator<Item = Class> {
        let interval = |merge: Join| self.intervals[class(merge.0)];
        let follows = move |merge: Join<'a>, other: Join<'a>| {
            let is_block = |earlier: DominatorInterval| {
                self.intervals[class(other.1.args[1])].is_none_or(|edge| !earlier.dominates(edge))
            };
            interval(other)
                .zip(interval(merge))
                .is_some_and(|(it, own)| it != own && it.dominates(own) && is_block(it))
        };
        let mut fitting: Vec<_> = self.fitting_merges(phi).collect();
        if fitting.len() > MOST_MERGES {
            fitting.retain(|merge| self.seats.contains(&(phi.clone(), merge.0)));
        }
        let needed = fitting.iter().filter(|&&it| {
            fitting.len() > MOST_MERGES || !fitting.iter().any(|&other| follows(it, other))
        });
        needed
            .map(|merge| class(merge.0))
            .collect::<Vec<_>>()
            .into_iter()
    }
}
