//! `bisect`, on a program that can tell from a stack trace which of its methods have changed.

use crate::support::archive::{Entries, entries};
use crate::support::calls::{Ended, Workspace};
use crate::support::sides::class_from;
use std::sync::LazyLock;

/// Each argument is a group of methods, such as `C1.m2+C3.m4`. The program fails if all methods of
/// some group have changed.
const CHECK: &str = r#"
public class A {
    static boolean hasChanged(String method) throws Exception {
        var probe = new Object() {
            String caller;
            @Override public int hashCode() { caller = java.util.Arrays.toString(new Error().getStackTrace()); return 0; }
        };
        String[] parts = method.split("\\.");
        Class.forName(parts[0]).getDeclaredMethod(parts[1], Object.class).invoke(null, probe);
        return !probe.caller.contains("Objects.hash(");
    }
    static Runnable task() { return () -> { throw new IllegalStateException(); }; }
    static boolean isLowered() {
        try { task().run(); } catch (IllegalStateException e) { return e.getStackTrace()[1].getClassName().contains("Pegjava"); }
        return false;
    }
    public static void main(String[] groups) throws Exception {
        for (String group : groups) {
            boolean all = true;
            if (group.equals("lambda")) all = isLowered();
            else for (String method : group.split("\\+")) all &= hasChanged(method);
            if (all) throw new AssertionError(group);
        }
    }
}
"#;
const RUN: &str =
    r#"echo >>runs; exec "$JAVA_HOME/bin/java" -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -cp "$@""#;

static LARGE: LazyLock<Entries> = LazyLock::new(|| program(50, 100));
static SMALL: LazyLock<Entries> = LazyLock::new(|| program(3, 4));

/// `CHECK`, and classes whose every method the optimizer changes.
fn program(classes: usize, methods: usize) -> Entries {
    let method = |number| {
        format!(
            "static int m{number}(Object it) {{ return java.util.Objects.hash(it, {number}); }}\n"
        )
    };
    let members: String = (0..methods).map(method).collect();
    let others: String = (0..classes)
        .map(|number| format!("class C{number} {{ {members} }}"))
        .collect();
    entries(&class_from(&format!("{CHECK}{others}")))
}

fn workspace_with(program: &Entries) -> Workspace {
    let workspace = Workspace::new();
    workspace.write_jar("lib/a.jar", program);
    workspace.write("run.sh", RUN);
    workspace
}

fn excluded(ended: &Ended) -> Vec<&str> {
    ended
        .printed
        .lines()
        .filter_map(|line| line.strip_prefix("  --exclude "))
        .collect()
}

#[test]
fn one_guilty_method_among_5000_takes_twenty_runs_at_most() {
    let workspace = workspace_with(&LARGE);
    let ended = workspace.succeeds("pegjava bisect lib/a.jar -- sh run.sh {} A C31.m41");
    assert_eq!(excluded(&ended), ["C31.m41"]);
    assert!(
        ended.printed.contains("leave 4999 changed methods"),
        "{ended:?}"
    );
    assert!(
        ended.printed.contains("AssertionError: C31.m41"),
        "{ended:?}"
    );
    assert!(workspace.read("runs").len() <= 20);
}

#[test]
fn two_methods_that_only_fail_together_are_found_among_500() {
    let workspace = workspace_with(&program(50, 10));
    let ended = workspace.succeeds("pegjava bisect lib/a.jar -- sh run.sh {} A C12.m7+C44.m9");
    assert_eq!(excluded(&ended), ["C12.m7", "C44.m9"]);
    assert!(
        ended.printed.contains("2 methods are changed together"),
        "{ended:?}"
    );
}

#[test]
fn each_cause_in_an_application_is_found_and_the_output_has_none() {
    let workspace = workspace_with(&SMALL);
    let ended =
        workspace.succeeds("pegjava bisect --app lib -o fixed -- sh run.sh '{}/*' A lambda C2.m1");
    assert_eq!(excluded(&ended), ["A.task", "C2.m1"]);
    workspace.succeeds("sh run.sh 'fixed/*' A lambda C2.m1 && ! sh run.sh 'fixed/*' A C2.m2");
}

#[test]
fn a_command_that_never_fails_blames_nothing_and_finds_the_files_beside_its_jar() {
    let workspace = workspace_with(&SMALL);
    workspace.write("lib/settings/a.txt", "");
    let ended =
        workspace.succeeds("pegjava bisect lib/a.jar -- sh -c 'cat $(dirname {})/settings/a.txt'");
    assert!(
        ended
            .printed
            .starts_with("The command succeeds with all 12 changed methods"),
        "{ended:?}"
    );
    assert!(workspace.path("lib/settings/a.txt").exists());
}

#[test]
fn a_command_that_fails_anyway_or_only_sometimes_is_noticed() {
    let workspace = workspace_with(&SMALL);
    workspace.refuses(
        "pegjava bisect lib/a.jar -o out.jar -- ls {} absent",
        "fails on it anyway",
    );
    workspace.refuses(
        "pegjava bisect lib/a.jar -- test {} = lib/a.jar",
        "fails on a copy in another folder",
    );
    // The first word is a period, and the second says which run of each period fails.
    workspace.write(
        "flaky.sh",
        "echo >>runs; test $(($(wc -l <runs) % $1)) != $2",
    );
    for pattern in ["2 0", "2 1", "3 0", "3 1", "3 2", "4 2", "5 2", "7 6"] {
        let ended = workspace.run(&format!(
            "rm -f runs; pegjava bisect lib/a.jar -- sh flaky.sh {pattern} {{}}"
        ));
        assert!(
            ended.status == Some(2)
                && ended.messages.contains("only sometimes")
                && ended.printed.is_empty(),
            "{pattern}: {ended:?}"
        );
    }
}

#[test]
fn repeating_finds_a_method_that_only_fails_on_some_runs() {
    let workspace = workspace_with(&SMALL);
    workspace.write(
        "half.sh",
        r#"echo >>turns; test $(($(wc -l <turns) % 2)) = 0 || sh run.sh "$@""#,
    );
    let ended = workspace.succeeds("pegjava bisect lib/a.jar --repeat 2 -- sh half.sh {} A C1.m3");
    assert_eq!(excluded(&ended), ["C1.m3"]);
}

#[test]
fn a_hang_is_a_failure_and_a_signal_leaves_nothing_behind() {
    let workspace = workspace_with(&SMALL);
    workspace.refuses(
        "pegjava bisect lib/a.jar --timeout 0.1 -- tail -f {}",
        "no end within",
    );
    // The command's own child holds the pipe open for as long as it lives.
    let ended = workspace.succeeds(
        "mkdir tmp; mkfifo pipe
         TMPDIR=$PWD/tmp pegjava bisect lib/a.jar -- sh -c 'sleep 1000 >pipe; :' {} &
         { kill $!; cat; } <pipe
         wait $!; echo $?; ls -A tmp",
    );
    assert_eq!(ended.printed, "143\n");
}

#[test]
fn a_wrong_call_is_refused_before_any_run() {
    let workspace = workspace_with(&SMALL);
    for (arguments, cause) in [
        ("lib/a.jar -- touch ran", "has no {}"),
        ("absent.jar -- touch ran {}", "absent.jar: No such file"),
        (
            "lib/a.jar --report lib/a.jar -- touch ran {}",
            "would overwrite the input",
        ),
        (
            "lib/a.jar --disable no-such-rule -- touch ran {}",
            "no-such-rule",
        ),
        ("lib/a.jar -- no-such-program {}", "cannot be started"),
    ] {
        workspace.refuses(&format!("pegjava bisect {arguments}"), cause);
    }
}
