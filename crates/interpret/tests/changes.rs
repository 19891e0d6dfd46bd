//! Every pass and law passes its test, and a faulty version of each is refuted.

use pegjava_changes::{Run, TABLE};
use pegjava_interpret::{ENOUGH_FIRINGS, Verdict, test_entry, test_entry_with, test_flow_change};
use pegjava_passes::{Simplification, simplify};
use pegjava_peg::{Const, Exit, Flow, Operation, Symbols, Ty};
use std::collections::BTreeMap;

/// The passes whose own premise [`apply_wrongly`] falsifies.
const WITH_PREMISES: [&str; 6] = [
    "known-branch",
    "thread-jump",
    "cannot-throw",
    "overwritten-store",
    "return-in-place",
    "shared-return",
];

fn apply(pass: Simplification, flow: &mut Flow, symbols: &Symbols) -> bool {
    !simplify(flow, symbols, &[pass]).is_empty()
}

fn negate_tests(flow: &mut Flow) {
    for block in flow.blocks.iter_mut() {
        if let Exit::Branch(relation, _) = &mut block.exit {
            *relation = relation.negated();
        }
    }
}

/// The usual fault of a pass that moves or copies code: a value arrives in the wrong place.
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

/// Applies `pass` under a false premise. What the pass leaves alone stays right.
fn apply_wrongly(name: &str, pass: Simplification, flow: &mut Flow, symbols: &Symbols) -> bool {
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
    match name {
        "known-branch" | "thread-jump" => {
            negate_tests(flow);
            has_fired = apply(pass, flow, symbols);
            negate_tests(flow);
        }
        "cannot-throw" => {
            flow.non_null_params = (0..flow.params.len())
                .filter(|&it| flow.values[flow.params[it]].ty == Ty::Ref)
                .collect();
            has_fired = apply(pass, flow, symbols);
        }
        // The first store's value is the one that stays.
        "overwritten-store" => {
            let before = flow.clone();
            let applied = simplify(flow, symbols, &[pass]);
            has_fired = !applied.is_empty();
            let effects = || {
                before
                    .blocks
                    .iter()
                    .flat_map(|block| &block.insts)
                    .filter(|inst| matches!(inst.operation, Operation::Effect { .. }))
            };
            let dropped: Vec<_> = applied.iter().map(|change| change.site).collect();
            for (first, second) in effects()
                .zip(effects().skip(1))
                .filter(|(first, _)| dropped.contains(&first.site))
            {
                let kept = flow
                    .blocks
                    .iter_mut()
                    .flat_map(|block| &mut block.insts)
                    .filter(|inst| **inst == *second);
                for inst in kept {
                    inst.args.clone_from(&first.args);
                }
            }
        }
        // A return that moved loses the result that its edge brought.
        "return-in-place" => {
            has_fired = apply(pass, flow, symbols);
            for block in flow.blocks.iter_mut() {
                if matches!(block.exit, Exit::Return(Some(result)) if returns[&block.exit_site.index] != result)
                {
                    block.exit = Exit::Return(Some(zero));
                }
            }
        }
        // All constant results count as the same.
        "shared-return" => {
            let constants: BTreeMap<_, _> = returns
                .into_iter()
                .filter(|&(_, result)| flow.as_constant(result).is_some())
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
            has_fired = apply(pass, flow, symbols);
            set_results(flow, None);
        }
        _ => unreachable!("{name} has no premise of its own to falsify"),
    }
    has_fired
}

#[test]
fn every_pass_and_law_is_tested() {
    for entry in TABLE.iter().filter(|entry| entry.is_single()) {
        let verdict = test_entry(entry);
        assert!(
            matches!(verdict, Verdict::Tested { firings } if firings >= ENOUGH_FIRINGS),
            "{}: {verdict:?}",
            entry.name
        );
    }
}

#[test]
fn a_faulty_version_of_every_pass_and_law_is_refuted() {
    for entry in TABLE.iter().filter(|entry| entry.is_single()) {
        let verdict = match entry.run {
            Run::Simplify(_, pass) if WITH_PREMISES.contains(&entry.name) => {
                test_flow_change(|flow, symbols| apply_wrongly(entry.name, pass, flow, symbols))
            }
            _ => test_entry_with(entry, mix_up_arguments),
        };
        assert!(
            matches!(verdict, Verdict::Refuted { .. }),
            "{}: {verdict:?}",
            entry.name
        );
    }
}
