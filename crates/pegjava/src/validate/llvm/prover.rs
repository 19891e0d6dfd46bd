//! Asks `llvm-lift` for a proof and `llvm-run` for a witness, and words their answers for a report.

use crate::{Effort, Options};
use pegjava_compare::Witness;
use pegjava_llvm_ir::{Function, InstructionId, Module};
use pegjava_llvm_lift::{Method, Proof, Unproved, Version};

/// Why there is no proof.
pub(super) struct Failure {
    /// A cause, and after a colon its details.
    pub reason: String,
    /// The instruction on each side at which the proof failed, if it got to one.
    pub places: [Option<InstructionId>; 2],
}

impl Failure {
    pub fn because(reason: impl Into<String>) -> Failure {
        Failure {
            reason: reason.into(),
            places: [None; 2],
        }
    }
}

impl From<Unproved> for Failure {
    fn from(unproved: Unproved) -> Failure {
        let Unproved { cause, places, .. } = unproved;
        let reason = if unproved.lacked_fuel {
            format!("the budget ran out: {cause}")
        } else {
            cause
        };
        Failure { reason, places }
    }
}

/// How many times the usual work `--effort max` allows.
const BUDGET_OF_MAX: u64 = 10;

pub(super) fn prove(
    modules: [&Module; 2],
    functions: [&Function; 2],
    options: &Options,
) -> Result<Proof, Failure> {
    let strongest = match options.effort {
        _ if options.normalize_only => Method::Normalization,
        Effort::Quick => Method::Saturation,
        _ => Method::Solver,
    };
    let [before, after] = [0, 1].map(|side| Version {
        module: modules[side],
        function: functions[side],
    });
    let options = pegjava_llvm_lift::Options {
        strongest,
        budget: match options.effort {
            Effort::Max => BUDGET_OF_MAX,
            _ => 1,
        },
        records_steps: options.proof,
    };
    Ok(pegjava_llvm_lift::prove(before, after, options)?)
}

pub(super) fn find_witness(modules: [&Module; 2], functions: [&Function; 2]) -> Option<Witness> {
    let found = pegjava_llvm_run::find_witness(modules, functions)?;
    Some(Witness {
        leads: Default::default(),
        may_be_unspecified: false,
        arguments: found.arguments,
        heap: [found.memory, found.answers].concat(),
        before: found.before,
        after: found.after,
        program: String::new(),
    })
}
