//! A match of a rule's left side, and how single operators extend it.
//!
//! A rule speaks of one loop, and each of its variables of one field or class. The methods here
//! refuse an operator that would bind any of them a second way.

use crate::graph::{EClassId, ENode, Graph};
use crate::pattern::{Access, Pattern, loop_of, without_loop};
use crate::rule_set::Trigger;
use pegjava_peg::{Action, BlockId, LoopId, Op};
use smallvec::SmallVec;

/// An occurrence of a rule's left side, or the part of one that has been matched so far.
#[derive(Clone)]
pub(super) struct Match<'r> {
    pub trigger: &'r Trigger,
    /// The class at the top of the left side.
    pub class: EClassId,
    /// The class of each variable that is bound.
    pub values: SmallVec<[Option<EClassId>; 8]>,
    pub subjects: SmallVec<[Subject; 1]>,
    pub in_loop: Option<MatchedLoop>,
    /// The nodes of the left side, the top first.
    pub nodes: Vec<ENode>,
    /// The instructions of the left side, each before those that compute its operands.
    pub instructions: SmallVec<[EClassId; 2]>,
    /// The call of an `after`, or the value of a `with`, has been matched.
    pub has_predecessor: bool,
    /// The variable for a stored value, and its store.
    pub stored: Option<(usize, Action)>,
}

/// The field or class that a variable stands for.
#[derive(Clone, Copy)]
pub(super) struct Subject {
    variable: usize,
    number: u32,
}

/// The loop that a rule's loop operators stand for.
#[derive(Clone, Copy)]
pub(super) struct MatchedLoop {
    pub id: LoopId,
    pub header: BlockId,
}

impl<'r> Match<'r> {
    pub fn new(trigger: &'r Trigger, class: EClassId) -> Self {
        Match {
            trigger,
            class,
            values: smallvec::smallvec![None; trigger.rewrite.variables.len()],
            subjects: SmallVec::new(),
            in_loop: None,
            nodes: Vec::new(),
            instructions: SmallVec::new(),
            has_predecessor: false,
            stored: None,
        }
    }

    /// The instruction of the left side that runs last. One at the top runs after its operands.
    pub fn last_instruction(&self, graph: &Graph) -> Option<EClassId> {
        if matches!(self.trigger.rewrite.left, Pattern::Access(..)) {
            return self.instructions.first().copied();
        }
        self.instructions
            .iter()
            .copied()
            .max_by_key(|&it| graph.position(it))
    }

    /// Matches an instruction's operator, and binds its field or class.
    pub fn bind_instruction(
        &mut self,
        graph: &Graph,
        access: Access,
        node: &ENode,
    ) -> Option<Action> {
        let Op::Effect { id, .. } = node.op else {
            return None;
        };
        let action = graph.symbols().effects[id].action;
        let subject = match (access, action) {
            (Access::Load(shape, variable), Action::Load(place))
            | (Access::Store(shape, variable), Action::Store(place))
                if shape == place.shape =>
            {
                variable.map(|variable| Subject {
                    variable,
                    number: place.number,
                })
            }
            (Access::Cast(variable), Action::Cast(class))
            | (Access::InstanceOf(variable), Action::InstanceOf(class)) => Some(Subject {
                variable,
                number: class.0,
            }),
            (Access::Declared(number), Action::Call(callee)) if callee.number == number => None,
            (Access::Length, Action::Length) | (Access::NewArray, Action::NewArray) => None,
            _ => return None,
        };
        if let Some(subject) = subject {
            let disagrees = |known: &Subject| {
                known.variable == subject.variable && known.number != subject.number
            };
            if self.subjects.iter().any(disagrees) {
                return None;
            }
            self.subjects.push(subject);
        }
        Some(action)
    }

    /// Matches a pure or loop operator, and binds the rule's loop.
    pub fn bind_operator(&mut self, graph: &Graph, wanted: Op, op: Op) -> bool {
        if without_loop(op) != wanted {
            return false;
        }
        let Some(id) = loop_of(op) else {
            return true;
        };
        // The loop rules count the iterations of one header, so they do not hold with several.
        let Some(header) = graph.only_header(id) else {
            return false;
        };
        let bound = self.in_loop.get_or_insert(MatchedLoop { id, header });
        bound.id == id
    }
}
