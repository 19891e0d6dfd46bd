//! Decides whether a rule holds where its left side has been found.
//!
//! Each check passes only on what is known of the classes everywhere. What is not known counts as
//! false, so a weak fact loses a match and never admits one.

use super::miss::Miss;
use super::occurrence::Match;
use crate::facts::Facts;
use crate::graph::{EClassId, Graph};
use crate::pattern::Pattern;
use pegjava_peg::{Behaviour, Const, Op, Sort};
use smallvec::SmallVec;

impl Match<'_> {
    /// The epochs that must all be the same, since a rule speaks of one state of memory. They are
    /// those of the calls that read memory, and that of the place where new calls would go.
    pub fn epochs(&self, graph: &Graph) -> impl Iterator<Item = Option<EClassId>> {
        let reads_memory = |&call: &EClassId| {
            graph.callee(call).is_some_and(|callee| {
                matches!(callee.behaviour, Behaviour::ReadOnly | Behaviour::Writes)
            })
        };
        // In a proof's graph a pure call has the entry token, which says nothing of its place.
        let place = if graph.has_chain() {
            self.last_instruction(graph)
        } else {
            None
        };
        let readers = self.instructions.iter().copied().filter(reads_memory);
        readers.chain(place).map(|call| graph.epoch(call))
    }

    /// Checks the types of the variables and the rule's `if`, once all variables are bound.
    pub fn check_conditions(&self, graph: &Graph) -> Result<(), Miss> {
        let rewrite = &self.trigger.rewrite;
        for (variable, &value) in rewrite.variables.iter().zip(&self.values) {
            if variable.checks_type
                && !value.is_some_and(|value| graph.has_type(value, &variable.descriptor))
            {
                return Err(Miss::TypeUnknown);
            }
        }
        let Some(condition) = &rewrite.condition else {
            return Ok(());
        };
        // Case 0 of a gate is true, so the condition holds if it can be no greater.
        let outcome = self.evaluate(graph, condition);
        if outcome.high == 0 {
            Ok(())
        } else if outcome.low == 0 {
            Err(Miss::ConditionUnknown)
        } else {
            Err(Miss::ConditionFalse)
        }
    }

    /// What is known of a side condition, without adding it to the graph.
    fn evaluate(&self, graph: &Graph, pattern: &Pattern) -> Facts {
        let facts_of =
            |variable: usize| *graph.facts(self.values[variable].expect("a bound variable"));
        match pattern {
            Pattern::Variable(variable) => facts_of(*variable),
            Pattern::Invariant(variable) => {
                let is_invariant = self
                    .in_loop
                    .is_some_and(|own| facts_of(*variable).is_invariant(own.id));
                // This is never known to be false, or `!invariant(x)` would hold out of ignorance.
                Facts {
                    low: 0,
                    high: (!is_invariant).into(),
                    ..Facts::unknown(Sort::Gate)
                }
            }
            Pattern::Node(op, args) => {
                let args: SmallVec<[Facts; 3]> =
                    args.iter().map(|arg| self.evaluate(graph, arg)).collect();
                match folded(*op, &args) {
                    Some(constant) => Facts::of_node(Op::Const(constant), &[]),
                    None => Facts::of_node(*op, &args),
                }
            }
            Pattern::Access(..) | Pattern::Bind(..) => unreachable!("a condition is pure"),
        }
    }
}

/// The result of arithmetic whose operands are all constant.
fn folded(op: Op, args: &[Facts]) -> Option<Const> {
    let Op::Arith(operator, _) = op else {
        return None;
    };
    let constants: SmallVec<[Const; 2]> =
        args.iter().map(Facts::as_const).collect::<Option<_>>()?;
    operator.apply(&constants)
}
