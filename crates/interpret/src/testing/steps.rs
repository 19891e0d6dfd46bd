//! Tests a change to flows. It need only be right on the path that is taken, so whole runs are
//! compared: the result or exception, the heap and the trace.

use super::vocabulary::Vocabulary;
use super::{Verdict, flows, inputs, run_trials};
use crate::{AbstractMachine, AbstractState, Interpreter, Program};
use fastrand::Rng;
use pegjava_peg::{Flow, Step, Symbols, build, simplify};

const FEWEST_FLOWS: u64 = 1000;
const MOST_FLOWS: u64 = 20_000;
const INPUTS_PER_FLOW: usize = 12;

/// Tests one of the builder's steps. A firing is a flow that it changed.
pub fn test_step(step: Step) -> Verdict {
    test_flow_change(|flow, symbols| simplify(flow, symbols, [step].into_iter().collect()).contains(step))
}

/// Tests `change`, which leaves a flow cleaned up and says whether it fired.
pub fn test_flow_change(change: impl Fn(&mut Flow, &Symbols) -> bool) -> Verdict {
    let vocabulary = Vocabulary::new();
    let symbols = &vocabulary.symbols;
    run_trials(FEWEST_FLOWS, MOST_FLOWS, |seed| {
        let rng = &mut Rng::with_seed(seed);
        let before = flows::generate(rng, &vocabulary, 3 + (seed / 16).min(12) as u32, None);
        let mut after = before.clone();
        let has_fired = change(&mut after, symbols);
        if before.blocks == after.blocks {
            return Ok(0);
        }
        after.check().map_err(|fault| format!("{before}becomes\n{after}which is malformed: {fault}"))?;
        let programs = [&before, &after].map(|flow| Program::new(build(flow, symbols)));
        for _ in 0..INPUTS_PER_FLOW {
            let (arguments, mut machine) = (inputs::arguments(rng), AbstractMachine::new(symbols, rng.u64(..)));
            let outcomes = programs.each_ref().map(|program| {
                Interpreter::new(program, symbols, &mut machine, &arguments, AbstractState::default(), inputs::LIMITS)
                    .run()
            });
            if outcomes[0] != outcomes[1] || outcomes[0].is_err() {
                let [old, new] =
                    outcomes.map(|it| it.map_or_else(|stuck| format!("fails: {stuck}"), |it| it.to_string()));
                let given = inputs::describe(&arguments, |_| true).join(", ");
                return Err(format!("{before}{old}, but\n{after}{new}\nwhen {given}"));
            }
        }
        Ok(has_fired.into())
    })
}
