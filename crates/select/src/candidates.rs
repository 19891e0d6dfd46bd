//! The members of each class that could be emitted, and what each needs and costs.
//!
//! A member must be available wherever its class is used, so only those that are available
//! earliest are kept: in the class of two equal loads, the first.

use crate::cost::{Weight, node_cost};
use crate::{Cost, Settings, Strategy};
use pegjava_peg::{IdVec, Index, Op, Peg, Sort, Spot, index_type};
use pegjava_saturate::{ClassId, ENode, Graph};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

index_type!(pub(crate) Class, "c");
index_type!(pub(crate) MemberId, "m");

pub(crate) fn class(id: ClassId) -> Class {
    Class::new(id.into())
}

pub(crate) struct Member {
    pub node: ENode,
    pub class: Class,
    /// The classes that it needs, each once.
    pub needs: SmallVec<[Class; 4]>,
    /// For a φ of values, the classes of the merges that it sits on.
    pub merges: SmallVec<[Class; 1]>,
    pub cost: Cost,
}

pub(crate) struct Candidates {
    pub root: Class,
    /// The classes that the root may need.
    pub classes: Vec<Class>,
    pub of_class: IdVec<Class, SmallVec<[MemberId; 2]>>,
    pub members: IdVec<MemberId, Member>,
}

struct Survey<'a, 's> {
    graph: &'a Graph<'s>,
    spots: IdVec<Class, Option<Spot>>,
    /// The earliest spot at which each value or gate is available.
    anchors: IdVec<Class, Option<Spot>>,
    /// By gate.
    merges: FxHashMap<ClassId, SmallVec<[(ClassId, &'a ENode); 1]>>,
    headers: FxHashMap<Op, Spot>,
    weights: IdVec<Class, Weight>,
    originals: FxHashSet<ENode>,
}

impl Candidates {
    pub fn new(graph: &Graph, input: &Peg, settings: Settings) -> Candidates {
        let mut survey = Survey::new(graph, input);
        let root = class(graph.class_of(input.root));
        let of_class = IdVec::filled(graph.class_limit(), SmallVec::new());
        let mut all = Candidates { root, classes: vec![root], of_class, members: IdVec::default() };
        let mut is_listed = IdVec::filled(graph.class_limit(), false);
        let mut next = 0;
        while let Some(&id) = all.classes.get(next) {
            next += 1;
            let mut members = survey.members(id, settings);
            if settings.strategy != Strategy::HighsOnly {
                drop_dominated(&mut members);
            }
            for member in members {
                for &needed in &member.needs {
                    if !std::mem::replace(&mut is_listed[needed], true) {
                        all.classes.push(needed);
                    }
                }
                all.of_class[id].push(all.members.push(member));
            }
            survey.pass_on_weight(id);
        }
        all
    }
}

/// Drops each member that costs no less than another and needs all that the other needs.
fn drop_dominated(members: &mut Vec<Member>) {
    members.sort_by_key(|member| member.cost);
    let mut position = 1;
    while let Some(member) = members.get(position) {
        let is_free = |it: &Member| !matches!(it.node.op.sort(), Sort::Token) && it.merges.is_empty();
        let beats =
            |cheaper: &Member| is_free(cheaper) && cheaper.needs.iter().all(|needed| member.needs.contains(needed));
        if members[..position].iter().any(beats) {
            members.remove(position);
        } else {
            position += 1;
        }
    }
}

impl<'a, 's> Survey<'a, 's> {
    fn new(graph: &'a Graph<'s>, input: &Peg) -> Self {
        let count = graph.class_limit();
        let canonical =
            |node: &pegjava_peg::Node| ENode::new(node.op, node.args.iter().map(|&arg| graph.class_of(arg)));
        let mut survey = Survey {
            graph,
            spots: IdVec::filled(count, None),
            anchors: IdVec::filled(count, None),
            merges: FxHashMap::default(),
            headers: FxHashMap::default(),
            weights: IdVec::filled(count, Weight::default()),
            originals: input.nodes.iter().map(canonical).collect(),
        };
        let class_of = |node: pegjava_peg::Id| class(graph.class_of(node));
        input.notes.spots.iter().for_each(|&(token, spot)| survey.spots[class_of(token)] = Some(spot));
        let homes = input.notes.homes.iter().map(|home| (home.node, home.token));
        let forks = input.nodes.iter().filter(|node| node.op == Op::Fork).map(|fork| (fork.args[1], fork.args[0]));
        for (node, token) in
            homes.chain(forks).chain(input.notes.sites.iter().map(|&(node, _)| (node, input[node].args[0])))
        {
            let weight = &mut survey.weights[class_of(node)];
            weight.runs += Cost::frequency(survey.spots[class_of(token)].map_or(0, |spot| spot.loop_depth));
            weight.copies += 1;
        }
        // What a rule put in place of an instruction runs where that did.
        for (new, old) in graph.derived_instructions() {
            let out = |instruction: ClassId| graph.lookup(ENode::new(Op::Out, [instruction])).map(class);
            survey.weights[class(new)] = survey.weights[class(old)];
            if let Some((new, old)) = out(new).zip(out(old)) {
                survey.spots[new] = survey.spots[old];
            }
        }
        for id in graph.class_ids() {
            for node in graph.members(id) {
                match (node.op, survey.spots[class(id)]) {
                    (Op::Phi(Sort::Token), _) => survey.merges.entry(node.args[0]).or_default().push((id, node)),
                    (Op::Theta(Sort::Token, ..), Some(spot)) => _ = survey.headers.insert(node.op, spot),
                    _ => {}
                }
            }
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for id in graph.class_ids() {
                // An anchor never moves later again. An earlier one in another arm can cost a φ its merge,
                // and the two would take turns for ever.
                let anchor = graph
                    .members(id)
                    .iter()
                    .filter_map(|node| survey.anchor(node))
                    .chain(survey.anchors[class(id)])
                    .min();
                changed |= std::mem::replace(&mut survey.anchors[class(id)], anchor) != anchor;
            }
        }
        survey
    }

    /// `None` for a node that is no value or gate, or cannot be executed.
    fn anchor(&self, node: &ENode) -> Option<Spot> {
        let start = Spot { end: u32::MAX, ..Spot::default() };
        let latest =
            |args: &[ClassId]| args.iter().try_fold(start, |latest, &arg| Some(latest.max(self.anchors[class(arg)]?)));
        match node.op {
            // Dividing by zero would throw.
            Op::Arith(pegjava_peg::Arith::Div | pegjava_peg::Arith::Rem, ty) if ty.is_integer() => self
                .graph
                .facts(node.args[1])
                .as_const()?
                .integer()
                .filter(|&divisor| divisor != 0)
                .and(latest(&node.args)),
            Op::Param(..) | Op::Const(_) | Op::Case(_) | Op::Arith(..) | Op::Test(..) | Op::Table(_) => {
                latest(&node.args)
            }
            Op::Eval(Sort::Value(_), _) => latest(&node.args[..1]),
            Op::Val(_) => self.spots[class(self.graph.lookup(ENode::new(Op::Out, [node.args[0]]))?)],
            Op::Theta(Sort::Value(_), id, header) => self.headers.get(&Op::Theta(Sort::Token, id, header)).copied(),
            Op::Phi(Sort::Value(_)) => self.merges_for(node).filter_map(|merge| self.spots[merge]).min(),
            _ => None,
        }
    }

    fn reaches(&self, value: ClassId, token: ClassId) -> bool {
        self.anchors[class(value)].zip(self.spots[class(token)]).is_some_and(|(anchor, spot)| anchor.dominates(spot))
    }

    /// The merges with the φ's gate whose edges have its operands.
    fn merges_for(&self, phi: &ENode) -> impl Iterator<Item = Class> {
        let reaches = |(&value, &token): (&ClassId, &ClassId)| self.reaches(value, token);
        let fits = move |merge: &ENode| {
            merge.args.len() == phi.args.len() && phi.args.iter().zip(&merge.args).skip(1).all(reaches)
        };
        self.merges
            .get(&phi.args[0])
            .into_iter()
            .flatten()
            .filter(move |merge| fits(merge.1))
            .map(|merge| class(merge.0))
    }

    fn members(&self, id: Class, settings: Settings) -> Vec<Member> {
        let nodes = self.graph.members(id.index().into());
        // The builder folds a switch on a constant; a fork takes only two cases.
        let is_switch = nodes.iter().any(|node| matches!(node.op, Op::Table(_)));
        let is_usable = |node: &&ENode| match node.op.sort() {
            _ if matches!(node.op, Op::Opaque(..)) => false,
            Sort::Instruction if matches!(node.op, Op::Effect { .. }) => {
                node.args[1..].iter().all(|&arg| self.reaches(arg, node.args[0])) || self.originals.contains(node)
            }
            Sort::Gate if is_switch => matches!(node.op, Op::Table(_)),
            Sort::Value(_) | Sort::Gate => self.anchor(node).is_some_and(|anchor| Some(anchor) == self.anchors[id]),
            _ => true,
        };
        let member = |node: &ENode| {
            let operands = || {
                node.args.iter().enumerate().filter(|(position, _)| !node.op.is_annotation(*position)).map(|it| *it.1)
            };
            let mut needs: SmallVec<[Class; 4]> = operands().map(class).collect();
            needs.sort_unstable();
            needs.dedup();
            let values = operands().filter(|&arg| matches!(self.graph.members(arg)[0].op.sort(), Sort::Value(_)));
            let weight = self.weights[id].max(Weight { runs: 1, copies: 1 });
            let cost = node_cost(
                node.op,
                values.map(|arg| self.graph.facts(arg).as_const()),
                weight,
                settings.objective,
                self.graph.symbols(),
            );
            let is_new = !self.originals.contains(node) && !node.args.is_empty();
            let merges = if matches!(node.op, Op::Phi(Sort::Value(_))) {
                self.merges_for(node).collect()
            } else {
                SmallVec::new()
            };
            Member { node: node.clone(), class: id, needs, merges, cost: cost + Cost(is_new.into()) }
        };
        let needs_itself = |it: &Member| it.needs.contains(&id) && !matches!(it.node.op, Op::Theta(..));
        nodes.iter().filter(is_usable).map(member).filter(|member| !needs_itself(member)).collect()
    }

    /// A class that rules derived is computed wherever its first user is.
    fn pass_on_weight(&mut self, id: Class) {
        for &arg in self.graph.members(id.index().into()).iter().flat_map(|node| &node.args) {
            if self.weights[class(arg)] == Weight::default() {
                self.weights[class(arg)] = self.weights[id];
            }
        }
    }
}
