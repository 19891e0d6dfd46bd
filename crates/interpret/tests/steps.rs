//! The builder's steps pass their test, and a faulty version of each is refuted.

use pegjava_interpret::{ENOUGH_FIRINGS, Verdict, test_flow_change, test_step, test_step_with};
use pegjava_peg::{Const, Exit, Flow, Operation, Step, Symbols, Ty, simplify};
use std::collections::BTreeMap;

fn apply(step: Step, flow: &mut Flow, symbols: &Symbols) -> bool {
    simplify(flow, symbols, [step].into_iter().collect()).contains(step)
}

fn negate_tests(flow: &mut Flow) {
    for block in flow.blocks.iter_mut() {
        if let Exit::Branch(relation, _) = &mut block.exit {
            *relation = relation.negated();
        }
    }
}

/// The usual fault of a step that moves or copies code: a value arrives in the wrong place.
fn mix_up_arguments(flow: &mut Flow) {
    let values = &flow.values;
    for block in flow.blocks.iter_mut() {
        for args in block
            .insts
            .iter_mut()
            .map(|inst| &mut inst.args)
            .chain(block.edges.iter_mut().map(|edge| &mut edge.args))
        {
            if let [.., left, right] = &mut args[..]
                && values[*left].ty == values[*right].ty
            {
                std::mem::swap(left, right);
            }
        }
    }
}

/// Applies `step` under a false premise. What the step leaves alone stays right.
fn apply_wrongly(step: Step, flow: &mut Flow, symbols: &Symbols) -> bool {
    let zero = flow.constant(Const::I32(0));
    let returns: BTreeMap<_, _> = flow
        .blocks
        .iter()
        .filter_map(|it| {
            if let Exit::Return(Some(result)) = it.exit {
                Some((it.exit_site.index, result))
            } else {
                None
            }
        })
        .collect();
    let has_fired;
    match step {
        Step::KnownBranch | Step::ThreadJump => {
            negate_tests(flow);
            has_fired = apply(step, flow, symbols);
            negate_tests(flow);
        }
        Step::CannotThrow => {
            flow.non_null_params = (0..flow.params.len())
                .filter(|&it| flow.values[flow.params[it]].ty == Ty::Ref)
                .collect();
            has_fired = apply(step, flow, symbols);
        }
        // The first store's value is the one that stays.
        Step::OverwrittenStore => {
            let before = flow.clone();
            has_fired = apply(step, flow, symbols);
            let effects = || {
                before
                    .blocks
                    .iter()
                    .flat_map(|block| &block.insts)
                    .filter(|inst| matches!(inst.operation, Operation::Effect { .. }))
            };
            let dropped: Vec<_> = flow.changes.iter().map(|change| change.1).collect();
            for (first, second) in effects()
                .zip(effects().skip(1))
                .filter(|pair| dropped.contains(&pair.0.site))
            {
                let kept = flow
                    .blocks
                    .iter_mut()
                    .flat_map(|block| &mut block.insts)
                    .filter(|inst| **inst == *second);
                kept.for_each(|inst| inst.args.clone_from(&first.args));
            }
        }
        // A return that moved loses the result that its edge brought.
        Step::ReturnInPlace => {
            has_fired = apply(step, flow, symbols);
            for block in flow.blocks.iter_mut() {
                if matches!(block.exit, Exit::Return(Some(result)) if returns[&block.exit_site.index] != result)
                {
                    block.exit = Exit::Return(Some(zero));
                }
            }
        }
        // All constant results count as the same.
        Step::SharedReturn => {
            let constants: BTreeMap<_, _> = returns
                .into_iter()
                .filter(|it| flow.as_constant(it.1).is_some())
                .collect();
            let set_results = |flow: &mut Flow, only: Option<_>| {
                for block in flow
                    .blocks
                    .iter_mut()
                    .filter(|it| matches!(it.exit, Exit::Return(_)))
                {
                    if let Some(&own) = constants.get(&block.exit_site.index) {
                        block.exit = Exit::Return(only.or(Some(own)));
                    }
                }
            };
            set_results(flow, Some(zero));
            has_fired = apply(step, flow, symbols);
            set_results(flow, None);
        }
        _ => unreachable!("{step:?} has no premise of its own to falsify"),
    }
    has_fired
}

#[test]
fn every_step_is_tested() {
    for step in Step::ALL {
        let verdict = test_step(step);
        println!("{}: {verdict:?}", step.name());
        assert!(
            matches!(verdict, Verdict::Tested { firings } if firings >= ENOUGH_FIRINGS),
            "{step:?}: {verdict:?}"
        );
    }
}

#[test]
fn a_faulty_version_of_every_step_is_refuted() {
    for step in Step::ALL {
        let verdict = match step as usize <= Step::OverwrittenStore as usize {
            true => test_flow_change(|flow, symbols| apply_wrongly(step, flow, symbols)),
            false => test_step_with(step, mix_up_arguments),
        };
        assert!(
            matches!(verdict, Verdict::Refuted { .. }),
            "{step:?}: {verdict:?}"
        );
    }
}
