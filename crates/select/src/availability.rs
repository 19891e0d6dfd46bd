//! Where each class can be computed, and where it may be needed.
//!
//! A place is the interval of a token in the dominator tree. The *anchor* of a value is the
//! earliest place at which it is available. A member is usable if it is available as early as any
//! other, or wherever its class may be needed. Then any choice of usable members can be scheduled.

use crate::class::{Class, class};
use pegjava_peg::{Arith, DominatorInterval, IdVec, LoopId, Op, Peg, Sort, Ty};
use pegjava_saturate::{EClassId, ENode, Graph};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// A φ whose gate has more merges than this stays on its own.
const MOST_MERGES: usize = 16;
/// The entry, which dominates every place.
const START: DominatorInterval = DominatorInterval {
    first: 0,
    rank: 0,
    end: u32::MAX,
    loop_depth: 0,
};

/// A token φ or θ, with its class.
#[derive(Clone, Copy)]
pub(crate) struct Join<'a> {
    pub class: EClassId,
    pub node: &'a ENode,
}

/// A place at which a value may be needed.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Need {
    interval: DominatorInterval,
    value: EClassId,
}

pub(crate) struct Availability<'a, 's> {
    graph: &'a Graph<'s>,
    /// The place of each token.
    pub intervals: IdVec<Class, Option<DominatorInterval>>,
    /// The earliest interval at which each value or gate is available.
    anchors: IdVec<Class, Option<DominatorInterval>>,
    /// The first and the last interval at which each value may be needed. What dominates both
    /// dominates all.
    demands: IdVec<Class, Option<[DominatorInterval; 2]>>,
    /// The φs of tokens, by their gate.
    merges: FxHashMap<EClassId, SmallVec<[Join<'a>; 1]>>,
    /// The θs of tokens, by their operator.
    headers: FxHashMap<Op, Join<'a>>,
    /// For a loop with one exit, the interval after it.
    exits: FxHashMap<LoopId, Option<DominatorInterval>>,
    /// The nodes of the input.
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
        all.place_tokens(input);
        all.find_joins();
        all.find_anchors();
        all.find_demands(input);
        all
    }

    fn place_tokens(&mut self, input: &Peg) {
        let graph = self.graph;
        for &(token, interval) in &input.notes.intervals {
            self.intervals[class(graph.class_of(token))] = Some(interval);
        }
        // What a rule put in place of an instruction runs where that did.
        let out = |instruction: EClassId| graph.lookup(ENode::new(Op::Out, [instruction]));
        for (new, old) in graph.derived_instructions() {
            if let Some(new) = out(new)
                && let Some(old) = out(old)
            {
                self.intervals[class(new)] = self.intervals[class(old)];
            }
        }
    }

    /// Finds the merges, the headers and the exits, and places each detour where it starts.
    fn find_joins(&mut self) {
        for (id, node) in self.nodes() {
            let join = Join { class: id, node };
            match node.op {
                Op::Phi(Sort::Token) => self.merges.entry(node.args[0]).or_default().push(join),
                Op::Detour(_) => self.intervals[class(id)] = self.intervals[class(node.args[0])],
                Op::Theta(Sort::Token, ..) => {
                    self.headers.insert(node.op, join);
                }
                Op::Eval(Sort::Token, of) => {
                    let only_exit = if self.exits.contains_key(&of) {
                        None
                    } else {
                        self.intervals[class(id)]
                    };
                    self.exits.insert(of, only_exit);
                }
                _ => {}
            }
        }
    }

    /// Every node of the graph, with its class.
    pub fn nodes(&self) -> impl Iterator<Item = (EClassId, &'a ENode)> + use<'a, 's> {
        let graph = self.graph;
        graph
            .class_ids()
            .flat_map(|id| graph.members(id).iter().map(move |node| (id, node)))
    }

    fn find_anchors(&mut self) {
        // Operands mostly have lower numbers, so few passes are needed.
        let mut nodes: Vec<_> = self.nodes().collect();
        nodes.sort_by_key(|&(id, _)| id);
        let mut changed = true;
        while changed {
            changed = false;
            for &(id, node) in &nodes {
                // An anchor never moves later again. An earlier one in another arm can cost a φ its
                // merge, and the two would take turns for ever.
                let anchor = self.anchor(node).or_else(|| self.floating_anchor(node));
                if anchor.is_some_and(|new| self.anchors[class(id)].is_none_or(|old| new < old)) {
                    self.anchors[class(id)] = anchor;
                    changed = true;
                }
            }
        }
    }

    fn find_demands(&mut self, input: &Peg) {
        let mut needs = self.needs(input);
        needs.sort_unstable();
        let first = self.first_to_reach(needs.iter());
        let last = self.first_to_reach(needs.iter().rev());
        self.demands = first
            .iter()
            .zip(last.iter())
            .map(|(&first, &last)| Some([first?, last?]))
            .collect();
    }

    /// Where the input computes each value, and where any instruction, φ or θ would use it.
    fn needs(&self, input: &Peg) -> Vec<Need> {
        let need = |value: EClassId, token: EClassId| Need {
            interval: self.intervals[class(token)].unwrap_or(START),
            value,
        };
        let on_edges = |node: &'a ENode, join: Join<'a>| {
            node.args
                .iter()
                .zip(&join.node.args)
                .map(move |(&value, &token)| need(value, token))
        };
        let mut needs = Vec::new();
        for home in &input.notes.homes {
            needs.push(need(
                self.graph.class_of(home.node),
                self.graph.class_of(home.token),
            ));
        }
        for (_, node) in self.nodes() {
            match node.op {
                Op::Effect { .. } | Op::Fork | Op::Return => {
                    needs.extend(node.args[1..].iter().map(|&arg| need(arg, node.args[0])))
                }
                Op::Phi(Sort::Value(_)) => {
                    // The first operand of both φs is the gate.
                    for merge in self.fitting_merges(node) {
                        needs.extend(on_edges(node, merge).skip(1));
                    }
                }
                Op::Theta(Sort::Value(_), ..) => {
                    if let Some(header) = self.header_of(node) {
                        needs.extend(on_edges(node, header));
                    }
                }
                _ => {}
            }
        }
        needs
    }

    /// For each class, the interval of the first of `needs` that may need it computed.
    fn first_to_reach<'n>(
        &self,
        needs: impl Iterator<Item = &'n Need>,
    ) -> IdVec<Class, Option<DominatorInterval>> {
        let mut intervals = IdVec::filled(self.demands.len(), None);
        for &Need { interval, value } in needs {
            let mut pending = vec![value];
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

    /// The first place at which all of `args` are available.
    fn latest(&self, args: &[EClassId]) -> Option<DominatorInterval> {
        args.iter().try_fold(START, |latest, &arg| {
            Some(latest.max(self.anchors[class(arg)]?))
        })
    }

    /// Where a value or gate is available, or `None` if it cannot be executed. A φ sits on a merge.
    pub fn anchor(&self, node: &ENode) -> Option<DominatorInterval> {
        match node.op {
            // Dividing by zero would throw.
            Op::Arith(Arith::Div | Arith::Rem, ty) if ty.is_integer() => {
                let divisor = self.graph.facts(node.args[1]).as_const()?.integer()?;
                if divisor == 0 {
                    return None;
                }
                self.latest(&node.args)
            }
            Op::Param(..)
            | Op::Const(_)
            | Op::Case(_)
            | Op::Arith(..)
            | Op::Test(..)
            | Op::Table(_) => self.latest(&node.args),
            Op::Eval(Sort::Value(_), of) => {
                // A variable can only be read for the iteration in which its loop was left.
                if self.graph.pass_of(of) != Some(node.args[1]) {
                    return None;
                }
                let operand = self.latest(&node.args[..1])?;
                let exit = self.exits.get(&of).copied().flatten();
                Some(exit.map_or(operand, |exit| exit.max(operand)))
            }
            Op::Val(_) => {
                self.intervals[class(self.graph.lookup(ENode::new(Op::Out, [node.args[0]]))?)]
            }
            Op::Theta(Sort::Value(_), ..) => {
                let header = self.header_of(node)?;
                // The next value needs the θ itself, so it is checked once all anchors are known.
                if !self.originals.contains(node) && !self.enters(node.args[0], header.node.args[0])
                {
                    return None;
                }
                self.intervals[class(header.class)]
            }
            Op::Phi(Sort::Value(_)) => self
                .fitting_merges(node)
                .filter_map(|merge| self.intervals[class(merge.class)])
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
        if ty == Ty::Ref || !is_test || self.originals.contains(node) {
            return None;
        }
        self.latest(&node.args)
    }

    /// Whether a member of the class `id` that is available at `anchor` is usable.
    pub fn is_in_time(&self, id: EClassId, anchor: DominatorInterval) -> bool {
        self.anchors[class(id)] == Some(anchor)
            || self.demands[class(id)].is_some_and(|intervals| {
                intervals
                    .into_iter()
                    .all(|interval| anchor.dominates(interval))
            })
    }

    /// Whether a value is available after a token.
    pub fn reaches(&self, value: EClassId, token: EClassId) -> bool {
        self.anchors[class(value)]
            .zip(self.intervals[class(token)])
            .is_some_and(|(anchor, interval)| anchor.dominates(interval))
    }

    /// Whether a value is available on an edge into a header. Several edges first meet in a φ that
    /// is no block of its own.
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

    /// The token's θ at the header that `theta` belongs to.
    pub fn header_of(&self, theta: &ENode) -> Option<Join<'a>> {
        let Op::Theta(_, of, header) = theta.op else {
            return None;
        };
        self.headers
            .get(&Op::Theta(Sort::Token, of, header))
            .copied()
    }

    /// The merges with the φ's gate whose edges have its operands. An operand that several arms
    /// compute is anchored in the first, so the input's own merges are taken on trust.
    fn fitting_merges(&self, phi: &ENode) -> impl Iterator<Item = Join<'a>> {
        let merges = self.merges.get(&phi.args[0]).into_iter().flatten();
        merges
            .copied()
            .filter(move |&merge| self.has_operands(merge, phi) || self.is_seat(merge, phi))
    }

    /// Whether each operand of `phi` is available on its edge into `merge`.
    fn has_operands(&self, merge: Join, phi: &ENode) -> bool {
        let mut edges = phi.args.iter().zip(&merge.node.args).skip(1);
        merge.node.args.len() == phi.args.len()
            && edges.all(|(&value, &token)| self.reaches(value, token))
    }

    /// Whether `phi` sits on `merge` in the input.
    fn is_seat(&self, merge: Join, phi: &ENode) -> bool {
        self.seats.contains(&(phi.clone(), merge.class))
    }

    /// The merges that a φ needs. One that follows another can go, which fuses their branches.
    pub fn merges_for(&self, phi: &ENode) -> SmallVec<[Class; 1]> {
        let mut fitting: Vec<_> = self.fitting_merges(phi).collect();
        if fitting.len() > MOST_MERGES {
            fitting.retain(|&merge| self.is_seat(merge, phi));
        }
        let can_go = |merge: Join| {
            fitting.len() <= MOST_MERGES && fitting.iter().any(|&other| self.follows(merge, other))
        };
        fitting
            .iter()
            .filter(|&&merge| !can_go(merge))
            .map(|merge| class(merge.class))
            .collect()
    }

    /// Whether `earlier` is a block of its own that every path to `merge` has passed.
    fn follows(&self, merge: Join, earlier: Join) -> bool {
        let Some(own) = self.intervals[class(merge.class)] else {
            return false;
        };
        let Some(before) = self.intervals[class(earlier.class)] else {
            return false;
        };
        let first_edge = self.intervals[class(earlier.node.args[1])];
        let is_block = first_edge.is_none_or(|edge| !before.dominates(edge));
        before != own && before.dominates(own) && is_block
    }
}
