//! States selection as a linear program, with a variable for each member and each class.
//!
//! - A class is selected exactly when one of its members is, and the root is selected.
//! - A member needs its operands' classes, a φ of values its merges, and a θ its header.
//! - Linearity: a selected token has exactly one selected consumer.
//! - An instruction is selected exactly when each token after it is.
//! - No cycle avoids a θ's second operand. Cycles are forbidden as solutions show them.

use crate::candidates::{Candidates, Class, MemberId, class};
use crate::program::{Program, Var};
use crate::{Cost, greedy};
use pegjava_peg::{IdVec, Op};
use smallvec::SmallVec;

pub(crate) struct Model {
    pub program: Program,
    pub member_vars: IdVec<MemberId, Var>,
    /// For each class with a choice: its variable, and its members' in the order that greed prefers.
    pub choices: Vec<(Var, Vec<Var>)>,
}

impl Model {
    pub fn new(candidates: &Candidates) -> Model {
        let mut program = Program::default();
        let member_vars: IdVec<MemberId, Var> = candidates
            .members
            .iter()
            .map(|member| program.costs.push(member.cost))
            .collect();
        let mut class_vars = IdVec::filled(candidates.of_class.len(), Var::default());
        for &id in &candidates.classes {
            let members = &candidates.of_class[id];
            class_vars[id] = if let [only] = members[..] {
                member_vars[only]
            } else {
                program.costs.push(Cost(0))
            };
            if members.len() != 1 {
                program.sum_equals(
                    members.iter().map(|&member| member_vars[member]),
                    class_vars[id],
                );
            }
        }
        program.require(class_vars[candidates.root]);

        let mut consumers: IdVec<Class, SmallVec<[Var; 2]>> =
            IdVec::filled(candidates.of_class.len(), SmallVec::new());
        for (id, member) in candidates.members.entries() {
            let (var, node, siblings) = (
                member_vars[id],
                &member.node,
                &candidates.of_class[member.class],
            );
            for &needed in &member.needs {
                let mut users = siblings
                    .iter()
                    .filter(|&&it| candidates.members[it].needs.contains(&needed))
                    .peekable();
                if users.peek() == Some(&&id) {
                    let users: SmallVec<[Var; 2]> = users.map(|&user| member_vars[user]).collect();
                    // The class's own variable says the same, and propagates sooner.
                    let all_need = users.len() == siblings.len();
                    program.sum_implies(
                        if all_need {
                            SmallVec::from_slice(&[class_vars[member.class]])
                        } else {
                            users
                        },
                        class_vars[needed],
                    );
                }
            }
            for merge in member
                .merges
                .iter()
                .flat_map(|&merge| &candidates.of_class[merge])
            {
                if matches!(
                    candidates.members[*merge].node.op,
                    Op::Phi(_) | Op::Theta(..)
                ) {
                    program.sum_implies([var], member_vars[*merge]);
                }
            }
            node.op
                .consumed_tokens(node.args.len())
                .for_each(|position| consumers[class(node.args[position])].push(var));
            match node.op {
                Op::Out | Op::Exc(..) | Op::Arm(_) => {
                    program.sum_equals([var], class_vars[class(node.args[0])])
                }
                // Whichever way leads from one token to the other, both run or neither.
                Op::Skip if member.skips_input => {
                    program.sum_equals([class_vars[member.class]], class_vars[class(node.args[0])])
                }
                _ => {}
            }
        }
        for &id in candidates
            .classes
            .iter()
            .filter(|&&id| !consumers[id].is_empty())
        {
            program.sum_equals(consumers[id].iter().copied(), class_vars[id]);
        }
        let in_order = |members: Vec<MemberId>| {
            members
                .into_iter()
                .map(|member| member_vars[member])
                .collect()
        };
        let choices = greedy::preferences(candidates)
            .into_iter()
            .map(|(id, members)| (class_vars[id], in_order(members)))
            .collect();
        Model {
            program,
            member_vars,
            choices,
        }
    }

    /// Each class of `cycle` needs the next, and the last needs the first.
    pub fn forbid_cycle(&mut self, candidates: &Candidates, cycle: &[Class]) {
        let links = cycle.iter().zip(cycle.iter().cycle().skip(1));
        let members = links.flat_map(|(&from, &to)| {
            candidates.of_class[from].iter().filter(move |&&member| {
                crate::extract::strict_operands(&candidates.members[member]).any(|it| it == to)
            })
        });
        self.program.sum_at_most(
            members.map(|&member| self.member_vars[member]),
            cycle.len() - 1,
        );
    }
}
