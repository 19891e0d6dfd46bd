//! Which pairs of functions get a witness, and which only the judge refutes.

use pegjava_llvm_ir::{Function, Module};
use pegjava_llvm_run::{Effort, find_witness, judge};

use crate::{in_project, parse};

const EFFORT: Effort = Effort {
    total: 30_000,
    run: 4_000,
    seed: 1,
};

/// Calls `check` for each function that the two files in a folder define.
fn for_each_pair(folder: &str, mut check: impl FnMut(&str, [&Module; 2], [&Function; 2])) {
    let read =
        |side| parse(&std::fs::read_to_string(in_project(&format!("{folder}/{side}.ll"))).unwrap());
    let [before, after] = ["before", "after"].map(read);
    for old in before.functions.iter().filter(|it| it.body.is_some()) {
        check(
            &old.name(),
            [&before, &after],
            [old, after.function(old.name()).unwrap()],
        );
    }
}

#[test]
fn the_sample_pairs_are_told_apart() {
    let mut without_witness = Vec::new();
    let mut unrefuted = Vec::new();
    for_each_pair("jdk-tests/inputs/llvm/pairs", |name, modules, functions| {
        let witness = find_witness(modules, functions);
        let refutation = judge(modules, functions, None, EFFORT).witness;
        let Some(name) = name.strip_prefix("differ_") else {
            assert_eq!(witness.or(refutation), None, "{name}");
            return;
        };
        without_witness.extend(witness.is_none().then(|| name.to_string()));
        unrefuted.extend(refutation.is_none().then(|| name.to_string()));
    });
    // One loop repeats only after 2^31 rounds. The others differ only for some callees.
    let expected = [
        "store_dropped_before_call",
        "escaped_alloca",
        "endless_loop_deleted",
        "endless_call_dropped",
        "nonnull_added",
    ];
    assert_eq!(without_witness, expected);
    assert_eq!(unrefuted, ["endless_loop_deleted"]);
}

/// The prefix of a name says what is expected: see the head of `before.ll`.
#[test]
fn each_trap_gets_its_verdict() {
    let mut wrong = Vec::new();
    for_each_pair("crates/llvm-run/tests/traps", |name, modules, functions| {
        let has_witness = find_witness(modules, functions).is_some();
        let is_refuted = || judge(modules, functions, None, EFFORT).witness.is_some();
        let is_right = match name.split('_').next() {
            Some("differ") => has_witness,
            Some("judged") => !has_witness && is_refuted(),
            _ => !has_witness && !is_refuted(),
        };
        wrong.extend((!is_right).then(|| name.to_string()));
    });
    assert_eq!(wrong, [""; 0]);
}

#[test]
fn a_witness_shows_arguments_memory_and_answers() {
    let side = |result: &str| {
        parse(&format!(
            "declare i8 @next() memory(none)
             define i8 @f(ptr noundef %p) {{
               %a = call i8 @next()
               %v = load i8, ptr %p
               %c = icmp eq i8 %v, 77
               %r = select i1 %c, i8 {result}, i8 %a
               ret i8 %r
             }}"
        ))
    };
    let modules = [&side("1"), &side("2")];
    let functions = modules.map(|it| it.function("f").unwrap());
    let witness = find_witness(modules, functions).unwrap();
    assert!(
        witness.arguments[0].starts_with("ptr %p = object1"),
        "{witness}"
    );
    assert!(witness.memory[1].ends_with("holds i8 77"), "{witness}");
    assert!(
        witness.answers[0].starts_with("call 1, of @next, returns"),
        "{witness}"
    );
    assert_eq!(
        [&witness.before, &witness.after],
        ["returns 1", "returns 2"]
    );
    assert_eq!(find_witness(modules, functions), Some(witness));
}
