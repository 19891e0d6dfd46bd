//! The optimizer on small classes, from bytes to bytes.

use pegjava_changes::{Effort, Enabled, OffLimits, Prepared, Request, Tune, with_input};
use pegjava_filetest::{Sample, body};
use pegjava_optimize::{ClassOutcome, Harness, Run, Settings, Status, Timings, optimize_class};
use pegjava_program::Library;
use pegjava_saturate::RuleSet;

const PLUS_ZERO: (&str, &str) = ("plusZero(I)I", "iload 0 | push 0 | iadd | ireturn");
const BOXING: (&str, &str) = (
    "orElse(Ljava/lang/Object;)Ljava/lang/Object;",
    "aload 0 | invokestatic java/util/Optional.ofNullable:(Ljava/lang/Object;)Ljava/util/Optional; | push \"none\"
     invokevirtual java/util/Optional.orElse:(Ljava/lang/Object;)Ljava/lang/Object; | areturn",
);

/// Leaves out the methods whose names start with `excluded`.
fn optimize(sample: &Sample, tune: Tune) -> ClassOutcome {
    let enabled = Enabled::new(
        RuleSet::load_with_library(&[]).unwrap(),
        Request {
            tune,
            ..Request::default()
        },
    )
    .unwrap();
    let files = [sample.bytes()];
    let off_limits = OffLimits::find(&files);
    let settings = Settings {
        enabled: &enabled,
        effort: Effort::Normal,
        off_limits: &off_limits,
        is_included: &|_| true,
        is_excluded: &|method| method.name.starts_with("excluded"),
        is_in_trial: &|_| true,
        samples: None,
        keeps_listings: false,
        harness: Harness::default(),
        timings: &Timings::default(),
    };
    let prepared = Prepared {
        files: &files,
        classes: sample,
        library: &Library::new(&enabled.rules, &[], sample, &mut Vec::new()),
        off_limits: &off_limits,
        is_excluded: settings.is_excluded,
    };
    with_input(prepared, &enabled, |input, classes| {
        optimize_class(
            &Run::new(input, classes, settings),
            "Sample.class",
            sample.bytes(),
        )
        .unwrap()
    })
}

#[test]
fn a_rule_shortens_a_method_and_names_no_law() {
    let outcome = optimize(
        &Sample::new(&[PLUS_ZERO, ("excluded(I)I", PLUS_ZERO.1)]),
        Tune::Size,
    );
    let [changed, excluded] = &outcome.methods[..] else {
        panic!()
    };
    assert_eq!(
        (changed.status, changed.bytes_before, changed.bytes_after),
        (Status::Optimized, 4, 2)
    );
    assert!(!changed.rules.is_empty() && changed.laws.is_empty());
    assert!(excluded.is_excluded && excluded.status == Status::Skipped);

    let output = Sample::of_bytes(outcome.bytes.unwrap());
    let class = output.class();
    let insns: Vec<_> = class
        .methods
        .iter()
        .map(|method| class.body_of(method).unwrap().insns)
        .collect();
    assert_eq!(
        insns,
        ["iload 0 | ireturn", PLUS_ZERO.1].map(|text| body(text).insns)
    );
}

#[test]
fn what_a_jit_does_by_itself_is_left_to_it() {
    let outcome = optimize(&Sample::new(&[PLUS_ZERO]), Tune::Jit);
    assert_eq!(outcome.methods[0].status, Status::Unchanged);
    assert!(outcome.bytes.is_none());
}

#[test]
fn an_idiom_is_named_as_a_law_and_a_second_run_leaves_it() {
    let outcome = optimize(&Sample::new(&[BOXING]), Tune::Jit);
    assert_eq!(outcome.methods[0].laws, ["optional-test"]);
    let again = optimize(&Sample::of_bytes(outcome.bytes.unwrap()), Tune::Jit);
    assert_eq!(
        again.methods[0].reason.as_deref(),
        Some("an earlier run has dealt with it")
    );
    assert!(again.bytes.is_none());
}

#[test]
fn a_method_without_a_flow_is_skipped_and_the_others_are_optimized() {
    let outcome = optimize(
        &Sample::new(&[("unset()I", "iload 3 | ireturn"), PLUS_ZERO]),
        Tune::Size,
    );
    let statuses: Vec<_> = outcome.methods.iter().map(|method| method.status).collect();
    assert_eq!(statuses, [Status::Skipped, Status::Optimized]);
}
