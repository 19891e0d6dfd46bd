//! The members of each class that could be emitted, and what each needs and costs.

use crate::availability::Availability;
use crate::class::{Class, class};
use crate::cost::{Cost, Objective, Priced, Weight, node_cost};
use crate::settings::Settings;
use crate::weights::{weight_at, weights};
use pegjava_peg::{Arith, Const, DominatorInterval, IdVec, Index, Op, Peg, Sort, Ty, index_type};
use pegjava_saturate::{EClassId, ENode, Graph};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

index_type!(pub(crate) MemberId, "m");

/// One way to emit a class.
pub(crate) struct Member {
    pub node: ENode,
    pub class: Class,
    /// The classes that the member needs, each once.
    pub needs: SmallVec<[Class; 4]>,
    /// For a φ or θ of values, the classes of the merges or the header that it sits on.
    pub merges: SmallVec<[Class; 1]>,
    /// Whether the member is a φ that becomes a branch of its own.
    pub floats: bool,
    /// Whether the member is a `skip` from a token of the input, and not from one among the calls
    /// that a rule added.
    pub skips_input: bool,
    pub cost: Cost,
}

impl Member {
    /// Whether the operand at `position` is never emitted for this member.
    pub fn is_annotation(&self, position: usize) -> bool {
        !self.floats && self.node.op.is_annotation(position)
    }

    /// The operands that must be computed first: all but annotations and a θ's next value.
    pub fn strict_operands(&self) -> impl Iterator<Item = Class> {
        let is_next_value =
            |position: usize| matches!(self.node.op, Op::Theta(..)) && position == 1;
        (0..self.node.args.len())
            .filter(move |&position| !self.is_annotation(position) && !is_next_value(position))
            .map(|position| class(self.node.args[position]))
    }
}

/// All that a program can be put together from.
pub(crate) struct Candidates {
    pub root: Class,
    /// The classes that the root may need.
    pub classes: Vec<Class>,
    pub of_class: IdVec<Class, SmallVec<[MemberId; 2]>>,
    pub members: IdVec<MemberId, Member>,
}

/// What is known of the whole graph, from which the members of each class are listed.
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
            if settings.strategy.prunes() {
                drop_dominated(&mut members);
            }
            for member in members {
                for &needed in &member.needs {
                    if !is_listed[needed] {
                        is_listed[needed] = true;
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
        // A token, or a member on a merge, constrains more than its needs show.
        let beats = |cheaper: &Member| {
            cheaper.node.op.sort() != Sort::Token
                && cheaper.merges.is_empty()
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

    /// The members of a class that can be computed wherever the class may be needed.
    fn members(&self, id: EClassId) -> Vec<Member> {
        let nodes = self.graph.members(id);
        let is_switch = nodes.iter().any(|node| matches!(node.op, Op::Table(_)));
        let is_in_time = |&anchor: &DominatorInterval| self.availability.is_in_time(id, anchor);
        let mut members = Vec::new();
        for node in nodes {
            let anchor = self.availability.anchor(node).filter(is_in_time);
            if self.is_usable(node, anchor, is_switch) {
                members.push(self.member(id, node, anchor, false));
            }
            let floating = self.availability.floating_anchor(node).filter(is_in_time);
            if floating.is_some() {
                members.push(self.member(id, node, floating, true));
            }
        }
        // Only a θ may need its own class.
        members.retain(|member| {
            !member.needs.contains(&class(id)) || matches!(member.node.op, Op::Theta(..))
        });
        members
    }

    /// Whether `node` can be emitted. It has an `anchor` if it is a value that is there in time.
    fn is_usable(&self, node: &ENode, anchor: Option<DominatorInterval>, is_switch: bool) -> bool {
        let available = &self.availability;
        match (node.op, node.op.sort()) {
            (Op::Opaque(..), _) => false,
            (Op::Effect { .. }, _) => {
                node.args[1..]
                    .iter()
                    .all(|&arg| available.reaches(arg, node.args[0]))
                    || available.originals.contains(node)
            }
            (Op::Theta(..), Sort::Value(_)) if !available.originals.contains(node) => {
                anchor.is_some()
                    && available
                        .header_of(node)
                        .is_some_and(|header| available.enters(node.args[1], header.node.args[1]))
            }
            // The builder folds a switch on a constant; a fork takes only two cases.
            (op, Sort::Gate) if is_switch => matches!(op, Op::Table(_)),
            (_, Sort::Value(_) | Sort::Gate) => anchor.is_some(),
            _ => true,
        }
    }

    /// The class of the header that a θ other than the token's own sits on.
    fn header_under(&self, node: &ENode) -> Option<EClassId> {
        if node.op.sort() == Sort::Token {
            return None;
        }
        Some(self.availability.header_of(node)?.class)
    }

    fn member(
        &self,
        id: EClassId,
        node: &ENode,
        anchor: Option<DominatorInterval>,
        floats: bool,
    ) -> Member {
        let merges = match node.op {
            Op::Phi(Sort::Value(_)) if !floats => self.availability.merges_for(node),
            _ => self.header_under(node).into_iter().map(class).collect(),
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
        let priced = Priced {
            op: node.op,
            floats,
            is_increment: self.is_increment(id, node),
            weight: self.weight(id, node, anchor),
        };
        member.cost = self.cost(node, priced, &operands);
        member
    }

    fn weight(&self, id: EClassId, node: &ENode, anchor: Option<DominatorInterval>) -> Weight {
        if let Some(header) = self.header_under(node) {
            return weight_at(header, &self.availability);
        }
        let mut weight = self.weights[class(id)].max(Weight { runs: 1, copies: 1 });
        if self.objective == Objective::Interpreter
            && matches!(node.op, Op::Arith(..))
            && let Some(anchor) = anchor
        {
            // What is invariant will be hoisted.
            weight.runs = weight.runs.min(Cost::frequency(anchor.loop_depth));
        }
        weight
    }

    /// Whether `node` steps a loop's variable by a constant that fits an `iinc`.
    fn is_increment(&self, id: EClassId, node: &ENode) -> bool {
        let is_small = |&arg: &EClassId| {
            matches!(
                self.graph.facts(arg).as_const(),
                Some(Const::I32(-32768..32768))
            )
        };
        node.op == Op::Arith(Arith::Add, Ty::I32)
            && self.steps.contains(&id)
            && node.args.iter().any(is_small)
    }

    fn cost(&self, node: &ENode, priced: Priced, operands: &[EClassId]) -> Cost {
        let constants = operands
            .iter()
            .filter(|&&arg| matches!(self.graph.sort(arg), Sort::Value(_)))
            .map(|&arg| self.graph.facts(arg).as_const());
        // A tie goes to the input.
        let is_new = !self.availability.originals.contains(node) && !node.args.is_empty();
        node_cost(priced, constants, self.objective, self.graph.symbols()) + Cost(is_new.into())
    }
}
