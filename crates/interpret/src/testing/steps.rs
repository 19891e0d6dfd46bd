//! Tests a change to flows. It need only be right on the path that is taken, so whole runs are
//! compared: the result or exception, the heap and the trace.

use super::vocabulary::Vocabulary;
use super::{Verdict, calls, flows, inputs, run_trials};
use crate::{AbstractMachine, AbstractState, Interpreter, Program};
use fastrand::Rng;
use pegjava_peg::{Flow, Step, Symbols, build, restructure, simplify};

const FEWEST_FLOWS: u64 = 1000;
const MOST_FLOWS: u64 = 20_000;
const INPUTS_PER_FLOW: usize = 12;

/// Tests one of the builder's steps. A firing is a flow that it changed.
pub fn test_step(step: Step) -> Verdict {
    test_step_with(step, |_| {})
}

/// Like [`test_step`], with a `fault` in each flow that the step has changed.
pub fn test_step_with(step: Step, fault: impl Fn(&mut Flow)) -> Verdict {
    let apply = |flow: &mut Flow, symbols: &Symbols| match restructure(flow, symbols, step, 0) {
        Some(restructured) => std::mem::replace(flow, restructured).blocks != flow.blocks,
        None => simplify(flow, symbols, [step].into_iter().collect()).contains(step),
    };
    test_pairs(|rng, vocabulary, statements| {
        let mut pair = match step {
            Step::Inline => calls::inlining(rng, vocabulary, statements),
            Step::TailRecursion => calls::tail_recursion(rng, vocabulary, statements),
            Step::Outline => calls::outlining(rng, vocabulary),
            _ => changed(rng, vocabulary, statements, apply),
        }?;
        fault(&mut pair[1]);
        Some(pair)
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
    (change(&mut after, &vocabulary.symbols) && before.blocks != after.blocks)
        .then_some([before, after])
}

fn test_pairs(pair: impl Fn(&mut Rng, &Vocabulary, u32) -> Option<[Flow; 2]>) -> Verdict {
    let vocabulary = Vocabulary::new();
    let symbols = &vocabulary.symbols;
    run_trials(FEWEST_FLOWS, MOST_FLOWS, |seed| {
        let rng = &mut Rng::with_seed(seed);
        let Some([before, after]) = pair(rng, &vocabulary, 3 + (seed / 16).min(12) as u32) else {
            return Ok(0);
        };
        let [old_text, new_text] = [&before, &after].map(|flow| flow.text(symbols));
        after
            .check()
            .map_err(|fault| format!("{old_text}becomes\n{new_text}which is malformed: {fault}"))?;
        let programs = [&before, &after].map(|flow| {
            let mut flow = flow.clone();
            flow.separate_handlers_from_headers(&pegjava_peg::Loops::new(&flow));
            Program::new(build(&flow, symbols))
        });
        for _ in 0..INPUTS_PER_FLOW {
            let (arguments, mut machine) = (
                inputs::arguments(rng),
                AbstractMachine::new(symbols, rng.u64(..)),
            );
            let outcomes = programs.each_ref().map(|program| {
                Interpreter::new(
                    program,
                    symbols,
                    &mut machine,
                    &arguments,
                    AbstractState::default(),
                    inputs::LIMITS,
                )
                .run()
            });
            if outcomes[0] != outcomes[1] || outcomes[0].is_err() {
                let [old, new] = outcomes.map(|it| {
                    it.map_or_else(|stuck| format!("fails: {stuck}"), |it| it.to_string())
                });
                let given = inputs::describe(&arguments, |_| true).join(", ");
                return Err(format!(
                    "{old_text}{old}, but\n{new_text}{new}\nwhen {given}"
                ));
            }
        }
        Ok(1)
    })
}
