//! Tests a pass or law. It need only be right on the path that is taken, so whole runs are
//! compared: the result or exception, the heap and the trace.

use super::verdict::{Verdict, run_trials};
use super::vocabulary::Vocabulary;
use super::{calls, flows, inputs};
use crate::abstract_machine::{AbstractMachine, AbstractState};
use crate::interpreter::Interpreter;
use crate::program::Program;
use fastrand::Rng;
use pegjava_changes::{Entry, Run};
use pegjava_laws::{Form, INLINE, Law, TAIL_RECURSION};
use pegjava_passes::{Restructuring, build, simplify};
use pegjava_peg::{Flow, Loops, Symbols};

const FEWEST_FLOWS: u64 = 1000;
const MOST_FLOWS: u64 = 20_000;
const INPUTS_PER_FLOW: usize = 12;

/// Tests one pass or law of the table. A firing is a flow that it changed.
///
/// The machine has no classes, so a law that uses bodies needs a maker of pairs in `pair_for_law`.
/// Without one it never fires.
pub fn test_entry(entry: &Entry) -> Verdict {
    test_entry_with(entry, |_| {})
}

/// Like [`test_entry`], with a `fault` in each flow that the entry has changed.
pub fn test_entry_with(entry: &Entry, fault: impl Fn(&mut Flow)) -> Verdict {
    test_pairs(|rng, vocabulary, statements| {
        let mut pair = match entry.run {
            Run::Simplify(_, pass) => changed(rng, vocabulary, statements, |flow, symbols| {
                !simplify(flow, symbols, &[pass]).is_empty()
            }),
            Run::Restructure(pass) => restructured(rng, vocabulary, statements, pass),
            Run::Law(law) => pair_for_law(law, rng, vocabulary, statements),
            Run::Idioms | Run::Rules => None,
        }?;
        fault(&mut pair[1]);
        Some(pair)
    })
}

fn pair_for_law(
    law: &Law,
    rng: &mut Rng,
    vocabulary: &Vocabulary,
    statements: u32,
) -> Option<[Flow; 2]> {
    match law.form() {
        Form::AtPlace(apply) => restructured(rng, vocabulary, statements, apply),
        Form::Outlining => calls::outlining(rng, vocabulary),
        Form::WithBodies(_) if law.name() == INLINE.name() => {
            calls::inlining(rng, vocabulary, statements)
        }
        Form::WithBodies(_) if law.name() == TAIL_RECURSION.name() => {
            calls::tail_recursion(rng, vocabulary, statements)
        }
        Form::WithBodies(_) => None,
    }
}

fn restructured(
    rng: &mut Rng,
    vocabulary: &Vocabulary,
    statements: u32,
    apply: Restructuring,
) -> Option<[Flow; 2]> {
    changed(rng, vocabulary, statements, |flow, symbols| {
        let Some(changed) = apply(flow, symbols, 0) else {
            return false;
        };
        *flow = changed.flow;
        true
    })
}

/// Tests `change`, which leaves a flow cleaned up and says whether it fired.
pub fn test_flow_change(change: impl Fn(&mut Flow, &Symbols) -> bool) -> Verdict {
    test_pairs(|rng, vocabulary, statements| changed(rng, vocabulary, statements, &change))
}

fn changed(
    rng: &mut Rng,
    vocabulary: &Vocabulary,
    statements: u32,
    change: impl Fn(&mut Flow, &Symbols) -> bool,
) -> Option<[Flow; 2]> {
    let before = flows::generate(rng, vocabulary, statements, None);
    let mut after = before.clone();
    let has_fired = change(&mut after, &vocabulary.symbols);
    if !has_fired || before.blocks == after.blocks {
        return None;
    }
    Some([before, after])
}

/// Tests the pairs of flows that `make_pair` makes from a number of statements.
fn test_pairs(make_pair: impl Fn(&mut Rng, &Vocabulary, u32) -> Option<[Flow; 2]>) -> Verdict {
    let vocabulary = Vocabulary::new();
    run_trials(FEWEST_FLOWS, MOST_FLOWS, |seed| {
        let rng = &mut Rng::with_seed(seed);
        // The first flows are the smallest, so that counterexamples are short.
        let statements = 3 + (seed / 16).min(12) as u32;
        let Some([before, after]) = make_pair(rng, &vocabulary, statements) else {
            return Ok(0);
        };
        compare(&before, &after, &vocabulary.symbols, rng)?;
        Ok(1)
    })
}

fn program_of(flow: &Flow, symbols: &Symbols) -> Program {
    let mut flow = flow.clone();
    flow.separate_handlers_from_headers(&Loops::new(&flow));
    Program::new(build(&flow, symbols))
}

/// Runs both flows on random inputs. The error is a counterexample.
fn compare(before: &Flow, after: &Flow, symbols: &Symbols, rng: &mut Rng) -> Result<(), String> {
    let [old_text, new_text] = [before, after].map(|flow| flow.text(symbols));
    if let Err(fault) = after.check() {
        return Err(format!(
            "{old_text}becomes\n{new_text}which is malformed: {fault}"
        ));
    }
    let programs = [before, after].map(|flow| program_of(flow, symbols));
    for _ in 0..INPUTS_PER_FLOW {
        let arguments = inputs::arguments(rng);
        let mut machine = AbstractMachine::new(symbols, rng.u64(..));
        let [old, new] = programs.each_ref().map(|program| {
            let initial = AbstractState::default();
            Interpreter::new(
                program,
                symbols,
                &mut machine,
                &arguments,
                initial,
                inputs::LIMITS,
            )
            .run()
        });
        if old != new || old.is_err() {
            let [old, new] = [old, new].map(|outcome| match outcome {
                Ok(outcome) => outcome.to_string(),
                Err(stuck) => format!("fails: {stuck}"),
            });
            let given = inputs::describe(&arguments, |_| true).join(", ");
            return Err(format!(
                "{old_text}{old}, but\n{new_text}{new}\nwhen {given}"
            ));
        }
    }
    Ok(())
}
