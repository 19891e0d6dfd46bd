//! Rules that need code, because no finite set of patterns states them.
//!
//! z3 cannot check these, and the prover uses them as they are. Each module says why its rules are
//! true, and the tests of the crate `interpret` run their answers on the reference interpreter.

mod chain;
mod counters;
mod folding;
mod halves;
mod interface;
mod loops;
mod strength;
mod tokens;

pub use interface::{Equality, NativeRule};

use crate::graph::{EClassId, ENode, Graph};
use pegjava_peg::Op;

/// A native rule made of two functions.
struct BuiltIn<Answers> {
    name: &'static str,
    concerns: fn(Op) -> bool,
    answers: fn(&Graph, EClassId, &ENode) -> Answers,
}

impl<Answers: IntoIterator<Item = Equality>> NativeRule for BuiltIn<Answers> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn concerns(&self, op: Op) -> bool {
        (self.concerns)(op)
    }

    fn equal_to(&self, graph: &Graph, class: EClassId, node: &ENode) -> Vec<Equality> {
        (self.answers)(graph, class, node).into_iter().collect()
    }
}

macro_rules! native_rules {
    ($($name:literal on $operators:pat => $answers:path;)*) => {
        pub(crate) const ALL: &[&dyn NativeRule] =
            &[$(&BuiltIn { name: $name, concerns: |op| matches!(op, $operators), answers: $answers }),*];
    };
}

native_rules! {
    "constant-folding" on Op::Arith(..) | Op::Test(..) | Op::Table(_) | Op::Eval(..) => folding::constant_folding;
    "range-folding" on Op::Arith(..) | Op::Test(..) | Op::Not | Op::Phi(_) | Op::Eval(..) | Op::Val(_) => folding::range_folding;
    "commutativity" on Op::Arith(..) | Op::Test(..) => folding::commutativity;
    "known-choice" on Op::Phi(_) => folding::known_choice;
    "unused-read" on Op::Out => chain::unused_read;
    "repeated-call" on Op::Val(_) | Op::Out => chain::repeated_call;
    "shared-call" on Op::Val(_) | Op::Out => chain::shared_call;
    "repeated-function" on Op::Val(_) | Op::Out => chain::repeated_function;
    "carried-call" on Op::Val(_) | Op::Out => chain::carried_call;
    "inline-result" on Op::Val(_) => chain::inline_result;
    "empty-branch" on Op::Phi(_) => chain::empty_branch;
    "equal-thetas" on Op::Theta(..) => loops::equal_thetas;
    "trip-count" on Op::Iterations(_) => loops::trip_count;
    "empty-loop" on Op::Eval(..) => loops::empty_loop;
    "eval-of-operator" on Op::Eval(..) => loops::eval_of_operator;
    "last-iteration" on Op::Eval(..) => loops::last_iteration;
    "even-of-operator" on Op::Even(..) => halves::half_of_operator;
    "odd-of-operator" on Op::Odd(..) => halves::half_of_operator;
    "eval-of-halves" on Op::Eval(..) => halves::eval_of_halves;
    "mul-into-theta" on Op::Arith(..) => strength::mul_into_theta;
    "mul-into-sum" on Op::Arith(..) => strength::mul_into_sum;
    "mul-into-arms" on Op::Arith(..) => strength::mul_into_arms;
    "add-into-theta" on Op::Arith(..) => strength::add_into_theta;
    "resumed-counter" on Op::Theta(..) => strength::resumed_counter;
    "power-of-two" on Op::Arith(..) => strength::power_of_two;
}
