//! Proves that one version of an LLVM function refines another.
//!
//! Both versions become flows of one [`pegjava_peg::machine`], which the crate `prove` walks. This
//! crate is trusted: it says what each instruction, flag, attribute and piece of metadata means, as
//! the Language Reference of LLVM 22 does. Whatever it does not know ends the proof, and is named.
//!
//! # What a proof assumes
//!
//! - There are no data races, and the stack does not run out.
//! - The sign and the payload of a NaN do not count, even where its bits are read as an integer.
//! - A floating-point instruction gives the same for the same operands.
//! - The scalars of a value that come from one undef may vary independently.
//! - An `alloca` is `dereferenceable` up to the return, even outside its lifetime.
//! - Arguments, the results of calls and incoming memory may be poison, but are not undef. Memory counts
//!   as incoming if it is a global or its pointer was loaded or given, and no undef was stored since
//!   the last call. A volatile or atomic load counts as a call.
//! - A call that writes nothing gives the same for the same operands and memory, even poison.
//! - A pointer that is made from an integer stays within one object.
//! - A load of valid memory does no harm by itself, whatever `noalias` or `memory` says.
//! - A pointer whose address is zero is the null pointer.
//! - A declared function with the name of one of C's string functions reads what that must read.
//! - A global of one name is the same object in both modules, and a callee does the same in both.
//!
//! | Module | Has |
//! |---|---|
//! | `interface`, `attributes` | What the two versions and their calls must have in common |
//! | `escape`, `stack`, `globals` | The objects, and which code can reach them |
//! | `scalars`, `tables` | Types, and what the two flows share |
//! | `type_tags` | Which `!tbaa` tags exclude each other |
//! | `translate` | The instructions |

mod attributes;
mod escape;
mod globals;
mod interface;
mod scalars;
mod stack;
mod tables;
mod translate;
mod type_tags;
mod verdict;

pub use verdict::{Method, Options, Proof, Unproved, Version};

use pegjava_llvm_ir::{InstructionId, Name};
use pegjava_peg::machine::Machine;
use pegjava_peg::{Site, Symbols};
use pegjava_prove::{Means, Settings, Tactics, prove_refinement};
use pegjava_saturate::{Budget, RuleSet};
use std::rc::Rc;
use std::sync::LazyLock;
use tables::Tables;

/// The work that any pair of functions may take, and what each of their instructions adds to it.
const FUEL: u64 = 2_500_000;
const FUEL_PER_INSTRUCTION: u64 = 3000;
/// The instructions beyond this many add nothing, since a long function is seldom proved by more work.
const MOST_INSTRUCTIONS_FUELLED: usize = 4000;
const BUDGET: Budget = Budget {
    iterations: 6,
    nodes: 200,
};

/// The built-in rules. The terms of a proof are `long`s, so each rule holds as it was checked.
static RULES: LazyLock<RuleSet> =
    LazyLock::new(|| RuleSet::new(RuleSet::load(&[]).expect("the built-in rules are well formed")));

/// Proves that `after` refines `before`.
///
/// A global of one name is taken to be the same object in both modules. The caller must compare
/// the contents of global variables, and judge each function by itself.
pub fn prove(before: Version, after: Version, options: Options) -> Result<Proof, Unproved> {
    let versions = [before, after];
    interface::check(versions)?;

    let callees = interface::callees_with_new_attributes(versions);
    let proof = prove_relying_on(versions, callees, options)?;
    if proof.relies_on.is_empty() {
        return Ok(proof);
    }
    // The new attributes only add facts, so without them a proof is tried only if there is one with them.
    Ok(prove_relying_on(versions, Vec::new(), options).unwrap_or(proof))
}

/// Tries a proof in which `callees` have their new attributes on both sides.
fn prove_relying_on(
    versions: [Version; 2],
    callees: Vec<Name>,
    options: Options,
) -> Result<Proof, Unproved> {
    let mut tables = Tables::new(versions, &callees);
    let [before, after] = stack::lay_out(&mut tables)?;
    let flows = [
        translate::translate(0, &before, &mut tables)?,
        translate::translate(1, &after, &mut tables)?,
    ];
    let size: usize = versions.iter().map(|it| it.body().instructions.len()).sum();
    let fuel = FUEL + FUEL_PER_INSTRUCTION * size.min(MOST_INSTRUCTIONS_FUELLED) as u64;
    let symbols = Symbols::default();

    let settings = Settings {
        symbols: &symbols,
        rules: &RULES,
        budget: BUDGET,
        compares_lines: false,
        allows_added_reads: true,
        tactics: Tactics::All,
    };
    let strongest = match options.strongest {
        Method::Normalization => Means::Normalization,
        Method::Saturation => Means::Saturation,
        Method::Solver => Means::Solver,
    };
    let attempt = |machine: &Machine| {
        symbols.fuel.refill(fuel * options.budget);
        let machine = Rc::new(machine.clone());
        prove_refinement(
            flows.each_ref(),
            &machine,
            settings,
            strongest,
            options.records_steps,
        )
    };
    let mut outcome = attempt(&tables.machine);
    // Types come in last, since a guess about a loop cannot use them, and then fits no load that does.
    if outcome.is_err() {
        tables.machine.exclusive_tags = tables.exclusive_tags();
        if !tables.machine.exclusive_tags.is_empty() {
            outcome = attempt(&tables.machine);
        }
    }
    match outcome {
        Ok(refined) => Ok(Proof {
            method: match refined.means {
                Means::Normalization => Method::Normalization,
                Means::Saturation => Method::Saturation,
                Means::Solver => Method::Solver,
            },
            steps: refined.steps.iter().map(ToString::to_string).collect(),
            relies_on: callees,
        }),
        Err(failure) => Err(Unproved {
            cause: failure.cause.into(),
            is_unmodelled: false,
            places: failure.sites.map(place_of),
            lacked_fuel: failure.lacked_fuel,
        }),
    }
}

/// A site numbers the instructions from 1, so that the default site is none of them.
fn site_of(instruction: InstructionId) -> Site {
    Site {
        index: instruction.0 + 1,
        line: None,
    }
}

fn place_of(site: Site) -> Option<InstructionId> {
    site.index.checked_sub(1).map(InstructionId)
}
