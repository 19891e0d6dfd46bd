//! `measure`: what it runs, and what it refuses. Its statistics have unit tests, and
//! `spec-bench/measure-trials` shows them on a real JVM.

use crate::support::calls::Workspace;
use serde_json::Value;

#[test]
fn the_sides_take_turns_and_the_command_is_passed_as_it_is() {
    let workspace = Workspace::new();
    workspace.write("a $b;.jar", "");
    workspace.write(
        "log.sh",
        "printf '%s|' \"$@\" >>log; echo >>log; echo noise",
    );
    let ended = workspace.succeeds(
        "pegjava measure app.jar 'a $b;.jar' --budget 0.000001 --report r.json -- sh log.sh -cp {}:{} '*'",
    );
    let [before, after] = ["app.jar", "a $b;.jar"].map(|side| format!("-cp|{side}:{side}|*|\n"));
    let order = [
        &before, &after, &before, &after, &after, &before, &before, &after,
    ];
    assert_eq!(
        String::from_utf8(workspace.read("log")).unwrap(),
        order.map(String::as_str).concat()
    );
    assert!(
        ended.printed.contains("3 pairs of runs") && !ended.printed.contains("noise"),
        "{ended:?}"
    );

    let report: Value = serde_json::from_slice(&workspace.read("r.json")).unwrap();
    for (quantity, line) in ["wall", "cpu", "memory"]
        .into_iter()
        .zip(ended.printed.lines().skip(1))
    {
        let [low, ratio, high] =
            ["low", "ratio", "high"].map(|it| report[quantity][it].as_f64().unwrap());
        assert!(0.0 < low && low < ratio && ratio < high, "{report}");
        assert_eq!(
            line.ends_with("no difference shown"),
            low <= 1.0 && 1.0 <= high,
            "{line}"
        );
        assert_eq!(report[quantity]["after"].as_array().unwrap().len(), 3);
    }
}

#[test]
fn a_ratio_is_before_over_after() {
    let workspace = Workspace::new();
    workspace.write("60", "");
    workspace.write("20", "");
    let ended = workspace.succeeds(
        "pegjava measure 60 20 --precision 1000 --report r.json -- dd if=/dev/zero of=/dev/null count=1 bs={}M",
    );
    let report: Value = serde_json::from_slice(&workspace.read("r.json")).unwrap();
    assert!(report["memory"]["low"].as_f64().unwrap() > 1.5, "{report}");
    assert!(
        ended.printed.contains("smaller\n15 pairs of runs.\n"),
        "{ended:?}"
    );
}

#[test]
fn a_wrong_call_or_a_failing_command_is_refused_with_its_cause() {
    let workspace = Workspace::new();
    for (arguments, cause) in [
        ("app.jar classes", "<COMMAND>"),
        ("app.jar classes -- true", "has no {}"),
        ("app.jar absent.jar -- ls {}", "absent.jar: No such file"),
        (
            "app.jar classes -- no-such-program {}",
            "no-such-program: cannot be started",
        ),
        (
            "app.jar classes -- 'ls -l {}'",
            "do not quote it as a whole",
        ),
        ("app.jar classes --budget 0 -- ls {}", "above 0"),
        (
            "app.jar classes --report app.jar -- ls {}",
            "would overwrite the input",
        ),
        (
            "app.jar classes --html p.html -- cat {}",
            "classes: the command fails on it, with exit status: 1\n  | cat: classes",
        ),
        (
            "app.jar classes -- sh -c 'printf \"\\033[2J\"; kill -9 $$' {}",
            "signal: 9 (SIGKILL)\n  | \\u{1b}[2J",
        ),
    ] {
        workspace.refuses(&format!("pegjava measure {arguments}"), cause);
    }
}
