//! States selection as a linear program, with a variable for each member and each class.
//!
//! - A class is selected exactly when one of its members is, and the root is selected.
//! - A member needs its operands' classes, a φ of values its merges, and a θ its header.
//! - Linearity: a selected token has exactly one selected consumer.
//! - An instruction is selected exactly when each token after it is.
//! - No cycle avoids a θ's second operand. Cycles are forbidden as solutions show them.

use crate::candidates::{Candidates, MemberId};
use crate::class::{Class, class};
use crate::cost::Cost;
use crate::preferences::preferences;
use crate::program::{Program, Var};
use pegjava_peg::{IdVec, Op};
use smallvec::SmallVec;

pub(crate) struct Model {
    pub program: Program,
    pub member_vars: IdVec<MemberId, Var>,
    /// A class with one member shares that member's variable.
    class_vars: IdVec<Class, Var>,
    pub choices: Vec<Choice>,
}

/// A class with several members.
pub(crate) struct Choice {
    pub class: Var,
    /// The members, in the order in which the greedy choice tries them.
    pub members: Vec<Var>,
}

impl Model {
    pub fn new(candidates: &Candidates) -> Model {
        let mut program = Program::default();
        let member_vars = candidates
            .members
            .iter()
            .map(|member| program.costs.push(member.cost))
            .collect();
        let mut model = Model {
            program,
            member_vars,
            class_vars: IdVec::filled(candidates.of_class.len(), Var::default()),
            choices: Vec::new(),
        };
        for &id in &candidates.classes {
            model.class_vars[id] = model.add_class(&candidates.of_class[id]);
        }
        model.program.require(model.class_vars[candidates.root]);
        for id in candidates.members.ids() {
            model.require_operands(candidates, id);
            model.require_merges(candidates, id);
            model.tie_to_operand(candidates, id);
        }
        model.require_linearity(candidates);
        for (id, members) in preferences(candidates) {
            let members = members.iter().map(|&it| model.member_vars[it]).collect();
            model.choices.push(Choice {
                class: model.class_vars[id],
                members,
            });
        }
        model
    }

    /// The variable that is 1 exactly when one of `members` is selected.
    fn add_class(&mut self, members: &[MemberId]) -> Var {
        if let [only] = *members {
            return self.member_vars[only];
        }
        let var = self.program.costs.push(Cost(0));
        let members = members.iter().map(|&member| self.member_vars[member]);
        self.program.sum_equals(members, var);
        var
    }

    /// The members of a class that need one operand share a row, which the first of them adds.
    fn require_operands(&mut self, candidates: &Candidates, id: MemberId) {
        let member = &candidates.members[id];
        let siblings = &candidates.of_class[member.class];
        for &needed in &member.needs {
            let mut users = siblings
                .iter()
                .filter(|&&sibling| candidates.members[sibling].needs.contains(&needed))
                .peekable();
            if users.peek() != Some(&&id) {
                continue;
            }
            let users: SmallVec<[Var; 2]> = users.map(|&user| self.member_vars[user]).collect();
            let needed = self.class_vars[needed];
            if users.len() == siblings.len() {
                // The class's own variable says the same, and propagates sooner.
                self.program
                    .sum_implies([self.class_vars[member.class]], needed);
            } else {
                self.program.sum_implies(users, needed);
            }
        }
    }

    /// A φ or θ of values needs its merges or its header to stay, and not to become a `skip`.
    fn require_merges(&mut self, candidates: &Candidates, id: MemberId) {
        for &merge in &candidates.members[id].merges {
            for &join in &candidates.of_class[merge] {
                if matches!(candidates.members[join].node.op, Op::Phi(_) | Op::Theta(..)) {
                    self.program
                        .sum_implies([self.member_vars[id]], self.member_vars[join]);
                }
            }
        }
    }

    /// Ties a token to what it comes from, where one cannot be selected without the other.
    fn tie_to_operand(&mut self, candidates: &Candidates, id: MemberId) {
        let member = &candidates.members[id];
        let tied = match member.node.op {
            Op::Out | Op::Exc(..) | Op::Arm(_) => self.member_vars[id],
            // Whichever way leads from one token to the other, both run or neither.
            Op::Skip if member.skips_input => self.class_vars[member.class],
            _ => return,
        };
        let operand = self.class_vars[class(member.node.args[0])];
        self.program.sum_equals([tied], operand);
    }

    /// A selected token has exactly one selected consumer.
    fn require_linearity(&mut self, candidates: &Candidates) {
        let mut consumers: IdVec<Class, SmallVec<[Var; 2]>> =
            IdVec::filled(candidates.of_class.len(), SmallVec::new());
        for (id, member) in candidates.members.entries() {
            let node = &member.node;
            for position in node.op.consumed_tokens(node.args.len()) {
                consumers[class(node.args[position])].push(self.member_vars[id]);
            }
        }
        for &id in &candidates.classes {
            if !consumers[id].is_empty() {
                self.program
                    .sum_equals(consumers[id].iter().copied(), self.class_vars[id]);
            }
        }
    }

    /// Forbids a cycle in which each class needs the next, and the last needs the first.
    pub fn forbid_cycle(&mut self, candidates: &Candidates, cycle: &[Class]) {
        let mut links = Vec::new();
        for (position, &from) in cycle.iter().enumerate() {
            let to = cycle[(position + 1) % cycle.len()];
            for &member in &candidates.of_class[from] {
                if candidates.members[member]
                    .strict_operands()
                    .any(|it| it == to)
                {
                    links.push(self.member_vars[member]);
                }
            }
        }
        self.program.sum_at_most(links, cycle.len() - 1);
    }
}
