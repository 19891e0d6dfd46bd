//! The members of each class that could be emitted, and what each needs and costs.

use crate::availability::Availability;
use crate::cost::node_cost;
use crate::weights::{Weight, weights};
use crate::{Cost, Objective, Settings, Strategy};
use pegjava_peg::{Arith, Const, DominatorInterval, IdVec, Index, Op, Peg, Sort, Ty, index_type};
use pegjava_saturate::{EClassId, ENode, Graph};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

index_type!(pub(crate) Class, "c");
index_type!(pub(crate) MemberId, "m");

pub(crate) fn class(id: EClassId) -> Class {
    Class::new(id.into())
}

pub(crate) struct Member {
    pub node: ENode,
    pub class: Class,
    /// The classes that it needs, each once.
    pub needs: SmallVec<[Class; 4]>,
    /// For a φ or θ of values, the classes of the merges or the header that it sits on.
    pub merges: SmallVec<[Class; 1]>,
    /// It is a φ that becomes a branch of its own.
    pub floats: bool,
    /// It is a `skip` from a token of the input, not from one among the calls that a rule added.
    pub skips_input: bool,
    pub cost: Cost,
}

impl Member {
    /// The operand at `position` is never emitted for it.
    pub fn is_annotation(&self, position: usize) -> bool {
        !self.floats && self.node.op.is_annotation(position)
    }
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
    availability: Availability<'a, 's>,
    weights: IdVec<Class, Weight>,
    /// The values that θs take next.
    steps: FxHashSet<EClassId>,
    /// The classes of the input's nodes.
    inputs: FxHashSet<EClassId>,
    objective: Objective,
}

impl Candidates {
    pub fn new(graph: &Graph, input: &Peg, settings: Settings) -> Candidates {
        let survey = Survey::new(graph, input, settings.objective);
        let root = class(graph.class_of(input.root));
        let of_class = IdVec::filled(graph.class_limit(), SmallVec::new());
        let mut all = Candidates {
            root,
            classes: vec![root],
            of_class,
            members: IdVec::default(),
        };
        let mut is_listed = IdVec::filled(graph.class_limit(), false);
        let mut next = 0;
        while let Some(&id) = all.classes.get(next) {
            next += 1;
            let mut members = survey.members(id.index().into());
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
        }
        all
    }
}

/// Drops each member that costs no less than another and needs all that the other needs.
fn drop_dominated(members: &mut Vec<Member>) {
    members.sort_by_key(|member| member.cost);
    let mut position = 1;
    while let Some(member) = members.get(position) {
        let is_free =
            |it: &Member| !matches!(it.node.op.sort(), Sort::Token) && it.merges.is_empty();
        let beats = |cheaper: &Member| {
            is_free(cheaper)
                && cheaper
                    .needs
                    .iter()
                    .all(|needed| member.needs.contains(needed))
        };
        if members[..position].iter().any(beats) {
            members.remove(position);
        } else {
            position += 1;
        }
    }
}

impl<'a, 's> Survey<'a, 's> {
    fn new(graph: &'a Graph<'s>, input: &Peg, objective: Objective) -> Self {
        let availability = Availability::new(graph, input);
        let thetas = availability
            .nodes()
            .filter(|(_, node)| matches!(node.op, Op::Theta(Sort::Value(_), ..)));
        let mut steps: FxHashSet<_> = thetas.map(|(_, node)| node.args[1]).collect();
        let merged = steps
            .iter()
            .flat_map(|&next| graph.members(next))
            .filter(|it| matches!(it.op, Op::Phi(_)));
        steps.extend(merged.flat_map(|phi| &phi.args[1..]).collect::<Vec<_>>());
        Survey {
            graph,
            weights: weights(graph, input, &availability),
            availability,
            steps,
            inputs: input.nodes.ids().map(|id| graph.class_of(id)).collect(),
            objective,
        }
    }

    fn members(&self, id: EClassId) -> Vec<Member> {
        let (nodes, available) = (self.graph.members(id), &self.availability);
        // The builder folds a switch on a constant; a fork takes only two cases.
        let is_switch = nodes.iter().any(|node| matches!(node.op, Op::Table(_)));
        let in_time = |anchor: Option<DominatorInterval>| {
            anchor.filter(|&anchor| available.is_in_time(id, anchor))
        };
        let mut members = Vec::new();
        for node in nodes {
            let anchor = in_time(available.anchor(node));
            let is_usable = match (node.op, node.op.sort()) {
                (Op::Opaque(..), _) => false,
                (Op::Effect { .. }, _) => {
                    node.args[1..]
                        .iter()
                        .all(|&arg| available.reaches(arg, node.args[0]))
                        || available.originals.contains(node)
                }
                (Op::Theta(..), Sort::Value(_)) if !available.originals.contains(node) => anchor
                    .and(available.header_of(node))
                    .is_some_and(|it| available.enters(node.args[1], it.1.args[1])),
                (op, Sort::Gate) if is_switch => matches!(op, Op::Table(_)),
                (_, Sort::Value(_) | Sort::Gate) => anchor.is_some(),
                _ => true,
            };
            members.extend(is_usable.then(|| self.member(id, node, anchor, false)));
            members.extend(
                in_time(available.floating_anchor(node))
                    .map(|it| self.member(id, node, Some(it), true)),
            );
        }
        members.retain(|it| !it.needs.contains(&class(id)) || matches!(it.node.op, Op::Theta(..)));
        members
    }

    fn member(
        &self,
        id: EClassId,
        node: &ENode,
        anchor: Option<DominatorInterval>,
        floats: bool,
    ) -> Member {
        let header = self
            .availability
            .header_of(node)
            .filter(|_| node.op.sort() != Sort::Token);
        let merges = match node.op {
            Op::Phi(Sort::Value(_)) if !floats => self.availability.merges_for(node).collect(),
            _ => header.into_iter().map(|it| class(it.0)).collect(),
        };
        let mut member = Member {
            node: node.clone(),
            class: class(id),
            needs: SmallVec::new(),
            merges,
            floats,
            skips_input: node.op == Op::Skip && self.inputs.contains(&node.args[0]),
            cost: Cost(0),
        };
        let positions = (0..node.args.len()).filter(|&position| !member.is_annotation(position));
        let operands: SmallVec<[EClassId; 4]> =
            positions.map(|position| node.args[position]).collect();
        member.needs = operands.iter().copied().map(class).collect();
        member.needs.sort_unstable();
        member.needs.dedup();

        let mut weight = self.weights[class(id)].max(Weight { runs: 1, copies: 1 });
        if let Some((header, _)) = header {
            weight = Weight::at(header, &self.availability);
        } else if let (Objective::Interpreter, Op::Arith(..), Some(anchor)) =
            (self.objective, node.op, anchor)
        {
            // What is invariant will be hoisted.
            weight.runs = weight.runs.min(Cost::frequency(anchor.loop_depth));
        }
        let constant = |&arg: &EClassId| self.graph.facts(arg).as_const();
        let is_small = |arg: &EClassId| matches!(constant(arg), Some(Const::I32(-32768..32768)));
        let is_increment = node.op == Op::Arith(Arith::Add, Ty::I32)
            && self.steps.contains(&id)
            && operands.iter().any(is_small);
        let values = operands
            .iter()
            .filter(|&&arg| matches!(self.graph.sort(arg), Sort::Value(_)));
        let priced = crate::cost::Priced {
            op: node.op,
            floats,
            is_increment,
            weight,
        };
        let is_new = !self.availability.originals.contains(node) && !node.args.is_empty();
        member.cost = node_cost(
            priced,
            values.map(constant),
            self.objective,
            self.graph.symbols(),
        ) + Cost(is_new.into());
        member
    }
}
