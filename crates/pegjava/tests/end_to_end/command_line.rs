//! The options of `optimize`, and the other commands.

use crate::support::archive::{entries, jar_of};
use crate::support::jvm::{jdk, output_of};
use crate::support::{APP, DEFAULT, SIZE, optimize, pegjava, refusal, run_app, scratch, text};
use std::process::Command;

fn optimized_methods(options: &[&str]) -> Vec<String> {
    optimize(
        &APP,
        &[
            options,
            &[
                "--inline",
                "none",
                "--tune",
                "interpreter",
                "--disable",
                "idioms",
                "--exclude",
                "app.Shapes",
            ],
        ]
        .concat(),
    )
    .report
    .optimized()
    .map(|method| method.name.clone())
    .collect()
}

#[test]
fn the_report_names_each_method_with_its_status_and_rules() {
    let report = optimize(&APP, DEFAULT).report;
    let method = report.method("addsZero");
    assert_eq!(report.format, 1);
    assert_eq!(
        [&method.class, &method.descriptor, &method.status],
        ["app/Main", "(II)I", "optimized"]
    );
    assert!(
        method.rules.contains(&"add-zero".into()) && !method.rules.contains(&"mul-one".into()),
        "{method:?}"
    );
    assert_eq!(report.method("plain").status, "unchanged");
}

#[test]
fn every_cost_model_and_effort_gives_a_working_program() {
    for options in [
        SIZE,
        &["--tune", "interpreter"],
        &["--effort", "quick"],
        &["--effort", "max"],
    ] {
        let output = optimize(&APP, options);
        assert_eq!(
            output.report.method("addsZero").status,
            "optimized",
            "{options:?}"
        );
        assert_eq!(run_app(&output.path), run_app(&APP), "{options:?}");
    }
}

#[test]
fn include_and_exclude_choose_classes_and_methods() {
    assert_eq!(
        optimized_methods(&["--include", "app.*"]),
        ["addsZero", "timesOne", "twice"]
    );
    assert_eq!(optimized_methods(&["--include", "app/Point"]), ["twice"]);
    assert_eq!(
        optimized_methods(&["--include", "app.Main.adds*", "--include", "*#twice"]),
        ["addsZero", "twice"]
    );
    assert_eq!(optimized_methods(&["--exclude", "app.Main"]), ["twice"]);
    assert_eq!(
        optimized_methods(&["--include", "app.Main", "--exclude", "*.addsZero"]),
        ["timesOne"]
    );
    assert!(refusal(&APP, &["--include", "app.[Main"]).contains("app.[Main"));
}

#[test]
fn enable_and_disable_choose_rules_and_groups() {
    assert_eq!(
        optimized_methods(&["--disable", "mul-one"]),
        ["addsZero", "twice"]
    );
    assert_eq!(optimized_methods(&["--disable", "arithmetic"]), ["twice"]);
    assert_eq!(optimized_methods(&["--disable", "builtin"]), [""; 0]);
    assert_eq!(
        optimized_methods(&["--disable", "builtin", "--enable", "mul-one"]),
        ["timesOne"]
    );
    assert!(refusal(&APP, &["--disable", "no-such-rule"]).contains("no-such-rule"));
}

#[test]
fn a_rule_file_adds_rules() {
    let file = scratch().join("own.axioms");
    std::fs::write(&file, "format 1;\nrule own-rule(int x): x * 1 => x;\n").unwrap();
    let report = optimize(&APP, &["--disable", "builtin", "--axioms", text(&file)]).report;
    assert_eq!(report.method("timesOne").rules, ["own-rule"]);
    let listed = output_of(pegjava().args(["axioms", "list", text(&file)]));
    assert!(
        listed.contains("own-rule") && listed.contains("add-zero"),
        "{listed}"
    );

    std::fs::write(&file, "format 1;\nrule broken(int x): x * => x;\n").unwrap();
    assert!(refusal(&APP, &["--axioms", text(&file)]).contains("own.axioms:2"));
}

#[test]
fn a_dry_run_only_reports() {
    let output = optimize(&APP, &["--dry-run"]);
    assert!(output.report.optimized().count() > 0 && !output.path.exists());
    assert!(
        output_of(pegjava().args(["optimize", text(&APP), "--dry-run"])).contains("3 optimized")
    );
    assert_eq!(
        pegjava()
            .args(["optimize", text(&APP)])
            .output()
            .unwrap()
            .status
            .code(),
        Some(2)
    );
}

#[test]
fn a_star_on_the_class_path_stands_for_the_jars_of_a_folder() {
    let jar = jar_of(&entries(&APP));
    let jars = jar.with_file_name("*");
    let class_path = std::env::join_paths([&jars, &*APP])
        .unwrap()
        .into_string()
        .unwrap();
    assert_eq!(optimize(&APP, &["-cp", &class_path]).warnings, "");

    let broken = jar.with_file_name("broken.jar");
    std::fs::write(&broken, "no jar").unwrap();
    assert!(
        optimize(&APP, &["-cp", &class_path])
            .warnings
            .contains(text(&broken))
    );
}

#[test]
fn a_missing_class_path_entry_gives_a_warning() {
    let absent = scratch().join("absent.jar");
    assert!(
        optimize(&APP, &["-cp", text(&absent)])
            .warnings
            .contains(text(&absent))
    );
}

#[test]
fn the_jdk_may_be_named_or_absent() {
    for release in [17, 25] {
        let output = optimize(&APP, &["--round-trip", "--jdk", text(&jdk(release))]);
        assert_eq!(output.warnings, "");
        assert_eq!(run_app(&output.path), run_app(&APP));
    }
    let no_jdk = scratch();
    assert!(refusal(&APP, &["--jdk", text(&no_jdk)]).contains("is not a JDK"));

    let mut command = pegjava();
    command
        .args(["optimize", text(&APP), "--dry-run"])
        .env_remove("JAVA_HOME")
        .env("PATH", &no_jdk);
    let output = command.output().unwrap();
    assert!(
        output.status.success()
            && String::from_utf8_lossy(&output.stderr).contains("no JDK was found")
    );
}

#[test]
fn a_launcher_outside_any_jdk_is_asked_for_its_home() {
    let folder = scratch();
    let launcher = folder.join("java");
    let script = format!("#!/bin/sh\nexec '{}/bin/java' \"$@\"\n", text(&jdk(17)));
    // A file that this process has had open for writing may be busy in a child of another test.
    let mut shell = Command::new("sh");
    shell.args(["-c", r#"printf %s "$1" >"$2" && chmod +x "$2""#, "sh"]);
    output_of(shell.arg(script).arg(launcher));

    let mut command = pegjava();
    command
        .args(["optimize", text(&APP), "--dry-run"])
        .env_remove("JAVA_HOME")
        .env("PATH", &folder);
    let output = command.output().unwrap();
    assert!(output.status.success());
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
}

#[test]
fn explain_shows_one_method_at_each_stage() {
    let explained = output_of(pegjava().args(["explain", text(&APP), "app.Main.addsZero"]));
    let (before, after) = explained.split_once(": output\n").unwrap();
    assert!(
        [": input\n", ": PEG\n", "iadd"]
            .iter()
            .all(|part| before.contains(part)),
        "{explained}"
    );
    let after = after
        .rsplit(": output\n")
        .next()
        .unwrap()
        .split("\n==")
        .next()
        .unwrap();
    assert!(
        after.contains("imul") && !after.contains("Objects.hash") && explained.contains("add-zero"),
        "{explained}"
    );
    assert!(!explained.contains("timesOne"), "{explained}");

    let output = pegjava()
        .args(["explain", text(&APP), "app.Main.absent"])
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        message.contains("app.Main.absent") && !message.contains("--include"),
        "{message}"
    );

    let classes =
        crate::support::sides::class_from("class A { static int f(int x) { return x + 0; } }");
    let explained = output_of(pegjava().args(["explain", text(&classes), "A.f"]));
    assert!(
        explained.contains("not kept: add-zero: it would not run faster"),
        "{explained}"
    );
}

#[test]
fn an_annotation_named_do_not_optimize_keeps_a_method_or_class() {
    let report = optimize(&crate::support::compiled("inputs/annotated", &[]), &[]).report;
    for name in [
        "kept",
        "lambda$kept$0",
        "keptCallee",
        "inClass",
        "inNestedClass",
    ] {
        assert_eq!(
            report.method(name).reason.as_deref(),
            Some("annotated: DoNotOptimize"),
            "{name}"
        );
    }
    assert_eq!(
        [
            &report.method("changed").status,
            &report.method("caller").status
        ],
        ["optimized", "unchanged"]
    );
}

#[test]
fn help_has_examples_and_bash_completes_options() {
    for command in ["optimize", "validate", "explain", "axioms", "completions"] {
        assert!(
            output_of(pegjava().args([command, "--help"])).contains("Examples:"),
            "{command}"
        );
    }
    let script = output_of(pegjava().args(["completions", "bash"]))
        + "COMP_WORDS=(pegjava optimize --tu); COMP_CWORD=2; _pegjava pegjava --tu optimize; echo ${COMPREPLY[@]}";
    assert_eq!(
        output_of(std::process::Command::new("bash").args(["-c", &script])),
        "--tune\n"
    );
}
