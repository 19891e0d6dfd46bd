//! Runs a small campaign on the sample pairs.

use std::process::{Command, Output};

const PAIRS: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../../jdk-tests/inputs/llvm/pairs"
);

fn mutate(sides: [&str; 2]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pegjava-llvm-mutate"));
    command.args(["--count", "150", "--work", "10000"]);
    command
        .args(sides.map(|side| format!("{PAIRS}/{side}.ll")))
        .output()
        .unwrap()
}

#[test]
fn no_mutant_is_proved_falsely() {
    let output = mutate(["before", "after"]);
    let table = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success(), "{table}");
    let cells = table.lines().last().unwrap().split('|').skip(2);
    let numbers: Vec<u32> = cells
        .filter_map(|it| it.split_whitespace().next()?.parse().ok())
        .collect();
    let [mutants, proved, _, reached, false_proofs, refuted] = numbers[..] else {
        panic!("{table}");
    };
    assert_eq!([mutants, false_proofs], [150, 0], "{table}");
    // The check would be empty if nothing were proved, or if the judge could refute nothing.
    assert!(
        proved >= 15 && 2 * reached > proved && refuted >= 5,
        "{table}"
    );
}

#[test]
fn modules_without_a_changed_function_are_refused() {
    let output = mutate(["before", "before"]);
    assert_eq!(output.status.code(), Some(2));
    assert!(
        String::from_utf8_lossy(&output.stderr)
            .contains("before.ll: no changed function is proved")
    );
}
