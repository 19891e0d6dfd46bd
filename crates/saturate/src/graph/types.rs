//! Decides whether the values of a class are known to have a type.
//!
//! All members of a class are the same value, so one member that has the type is enough. A φ has it
//! if all its alternatives do. A θ has it by induction: its first value has it, and its next value
//! has it if the θ does. Any other way back to an open question answers no, since a cycle such as
//! `x = c ? x : x` proves nothing.
//!
//! The types of results and constants are taken from the symbol table. "No" only means "not known".

use super::egraph::Graph;
use super::node::{EClassId, ENode};
use crate::pattern::range_of;
use pegjava_peg::{Action, Const, Op, Shape, TypeSet};

/// How many classes one question may visit. Without an answer by then, the type is not known.
const MOST_STEPS: usize = 1000;

/// A question that is being answered further up.
struct Question {
    class: EClassId,
    wanted: String,
    /// The search has gone on to the next value of a θ in the class, so the answer is the
    /// induction's hypothesis.
    is_hypothesis: bool,
}

struct Search<'g, 's> {
    graph: &'g Graph<'s>,
    open: Vec<Question>,
    steps_left: usize,
}

impl Graph<'_> {
    /// Takes the references of a class to have these types, on the caller's word.
    pub fn assume_types(&mut self, class: EClassId, types: TypeSet) {
        self.assumed_types.push((class, types));
    }

    /// Whether a variable with this descriptor can hold each value of the class.
    pub(crate) fn has_type(&self, class: EClassId, wanted: &str) -> bool {
        let mut search = Search {
            graph: self,
            open: Vec::new(),
            steps_left: MOST_STEPS,
        };
        let answer = search.class_has(class, wanted);
        self.symbols().fuel.spend(MOST_STEPS - search.steps_left);
        answer
    }
}

impl Search<'_, '_> {
    fn class_has(&mut self, class: EClassId, wanted: &str) -> bool {
        let graph = self.graph;
        let class = graph.find(class);
        if let Some(question) = self
            .open
            .iter()
            .find(|it| it.class == class && it.wanted == wanted)
        {
            // Only a way through the next value of a θ leads to an earlier iteration.
            return question.is_hypothesis;
        }
        let facts = graph.facts(class);
        if range_of(wanted)
            .is_some_and(|[low, high]| facts.low >= low.into() && facts.high <= high.into())
        {
            return true;
        }
        if self.steps_left == 0 {
            return false;
        }
        self.steps_left -= 1;
        if graph
            .assumed_types
            .iter()
            .any(|(other, types)| graph.find(*other) == class && types.contains(wanted))
        {
            return true;
        }
        self.open.push(Question {
            class,
            wanted: wanted.into(),
            is_hypothesis: false,
        });
        let answer = graph
            .members(class)
            .iter()
            .any(|node| self.node_has(node, wanted));
        self.open.pop();
        answer
    }

    fn node_has(&mut self, node: &ENode, wanted: &str) -> bool {
        let known = &self.graph.symbols().types;
        match node.op {
            Op::Const(Const::Null) => true,
            Op::Const(Const::Text(_)) => known.text.contains(wanted),
            Op::Phi(_) => node.args[1..]
                .iter()
                .all(|&arm| self.class_has(arm, wanted)),
            Op::Theta(..) => {
                self.class_has(node.args[0], wanted) && self.next_has(node.args[1], wanted)
            }
            Op::Eval(..) => self.class_has(node.args[0], wanted),
            Op::Val(_) => self.result_has(self.graph.instruction(node.args[0]), wanted),
            // The search only gets to a token from the `Catch` that consumes it.
            Op::Exc(_, Some(caught)) => known
                .classes
                .get(&caught)
                .is_some_and(|types| types.contains(wanted)),
            _ => false,
        }
    }

    /// The step of an induction over the iterations of the θ in the innermost open question.
    fn next_has(&mut self, next: EClassId, wanted: &str) -> bool {
        let own = self.open.len() - 1;
        self.open[own].is_hypothesis = true;
        let answer = self.class_has(next, wanted);
        self.open[own].is_hypothesis = false;
        answer
    }

    fn result_has(&mut self, instruction: &ENode, wanted: &str) -> bool {
        let symbols = self.graph.symbols();
        let id = match instruction.op {
            Op::Effect { id, .. } => id,
            Op::Catch => return self.class_has(instruction.args[0], wanted),
            _ => return false,
        };
        if symbols
            .types
            .results
            .get(&id)
            .is_some_and(|types| types.contains(wanted))
        {
            return true;
        }
        let effect = symbols.effects[id];
        match effect.action {
            // The JVM checks each store into an array, so an element has the type of its array.
            Action::Load(place) if place.shape == Shape::Element => {
                self.class_has(instruction.args[1], &format!("[{wanted}"))
            }
            _ => effect.returns_receiver && self.class_has(instruction.args[1], wanted),
        }
    }
}
