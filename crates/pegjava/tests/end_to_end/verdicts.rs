//! What `validate` proves, refutes and leaves open.

use crate::support::archive::{entries, jar_of};
use crate::support::jvm::{in_project, java, jdk, output_of};
use crate::support::sides::class_from;
use crate::support::validation::validate;
use crate::support::{HAZARDS, OPTIMIZED_HAZARDS, compiled, download, scratch, text};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

pub static TRAPS: LazyLock<[PathBuf; 2]> = LazyLock::new(|| both_sides("inputs/traps"));
static BY_JAVAC_17: LazyLock<PathBuf> =
    LazyLock::new(|| compiled("inputs/compilers", &["--release", "8"]));
static BY_JAVAC_25: LazyLock<PathBuf> =
    LazyLock::new(|| spellings_by(Command::new(jdk(25).join("bin/javac"))));

pub fn both_sides(folder: &str) -> [PathBuf; 2] {
    ["before", "after"].map(|side| compiled(&format!("{folder}/{side}"), &["-g"]))
}

fn spellings_by(mut compiler: Command) -> PathBuf {
    let classes = scratch();
    output_of(
        compiler
            .arg("-d")
            .arg(&classes)
            .arg(in_project("jdk-tests/inputs/compilers/Spellings.java")),
    );
    classes
}

fn by_peer(tool: &str, jar: &Path) -> PathBuf {
    let output = scratch().join("peer.jar");
    output_of(
        Command::new(in_project("jdk-tests/tools/peer"))
            .arg(tool)
            .args([jar, &output]),
    );
    output
}

#[test]
fn the_pairs_are_proved_or_refuted() {
    let [before, after] = both_sides("pairs");
    let validated = validate(&before, &after, &[]);
    let of = |class: &'static str| {
        validated
            .methods
            .iter()
            .filter(move |it| it.class == class && it.name.starts_with("t_"))
    };
    assert_eq!((of("Same").count(), of("Differ").count()), (40, 41));
    assert!(
        of("Same").filter(|it| it.is_proved()).count() >= 37,
        "{}",
        validated.printed
    );
    assert!(
        of("Same").all(|it| it.status != "different") && of("Differ").all(|it| !it.is_proved())
    );
    assert!(
        of("Differ").filter(|it| it.witness.is_some()).count() >= 40,
        "{}",
        validated.printed
    );
    validated.replay_witnesses([&before, &after]);
}

#[test]
fn each_trap_gets_the_verdict_in_its_name() {
    let [before, after] = &*TRAPS;
    let validated = validate(before, after, &[]);
    let is_wrong = |name: &str, status: &str| match name.split('_').next() {
        Some("same") => status != "equivalent",
        Some("differ") => status != "different",
        Some("alike") => status == "different",
        Some("open") => status != "different" && status != "unknown",
        _ => false,
    };
    let wrong: Vec<_> = validated
        .methods
        .iter()
        .filter(|it| is_wrong(&it.name, &it.status))
        .map(|it| (&it.name, &it.status))
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
    assert_eq!(
        validated
            .method("differ_hoistedStatement")
            .witness
            .as_ref()
            .unwrap()
            .after,
        "does not end"
    );
    validated.replay_witnesses([before, after]);
}

#[test]
fn no_helper_is_called_different_for_its_number_alone() {
    let [before, after] = both_sides("inputs/renumbered");
    assert_eq!(
        output_of(java(&[&before]).arg("Renumbered")),
        output_of(java(&[&after]).arg("Renumbered"))
    );
    let validated = validate(&before, &after, &[]);
    assert!(
        validated.with_status("different").is_empty(),
        "{}",
        validated.printed
    );
    assert!(
        validated.with_status("unknown").len() >= 4,
        "{}",
        validated.printed
    );
}

#[test]
fn generated_pairs_get_no_verdict_that_a_jvm_contradicts() {
    let mut script = Command::new(in_project("jdk-tests/normal-form-pairs"));
    script
        .env("PEGJAVA", env!("CARGO_BIN_EXE_pegjava"))
        .args(["--pairs", "450", "--batch", "150", "--save"]);
    assert!(output_of(script.arg(scratch())).contains("| All | 450 |"));
}

#[test]
fn the_builds_of_three_compilers_are_proved_alike() {
    let mut ecj = java(&[&download("ecj").jar]);
    ecj.args([
        "org.eclipse.jdt.internal.compiler.batch.Main",
        "--release",
        "8",
    ]);
    // Where a resource throws the very exception that is pending, only javac's code fails.
    // A newer class version fails, so the build for Java 25 comes first.
    let by_ecj = spellings_by(ecj);
    for (before, after, open) in [
        (&*BY_JAVAC_25, &*BY_JAVAC_17, &[][..]),
        (&BY_JAVAC_17, &by_ecj, &["resource"]),
    ] {
        let validated = validate(
            before,
            after,
            &["--jdk", text(&jdk(25)), "--fail-on", "different"],
        );
        let unknown: Vec<_> = validated
            .with_status("unknown")
            .iter()
            .map(|it| it.name.as_str())
            .collect();
        assert_eq!(
            (validated.status, &unknown[..]),
            (0, open),
            "{}",
            validated.printed
        );
        assert!(
            validated.with_status("equivalent").len() >= 5,
            "{}",
            validated.printed
        );
    }
}

#[test]
fn putting_back_among_renumbered_lambdas_gives_a_program_that_runs_the_same() {
    let run = |classes: &Path| {
        output_of(
            Command::new(jdk(25).join("bin/java"))
                .arg("-cp")
                .arg(classes)
                .arg("Spellings"),
        )
    };
    let sources = scratch();
    let source =
        std::fs::read_to_string(in_project("jdk-tests/inputs/compilers/Spellings.java")).unwrap();
    std::fs::write(
        sources.join("Spellings.java"),
        source.replace("\"second\"", "\"broken\""),
    )
    .unwrap();
    let [rebuilt, broken] = [in_project("jdk-tests/inputs/compilers"), sources].map(|folder| {
        let classes = scratch();
        let mut javac = Command::new(jdk(25).join("bin/javac"));
        output_of(
            javac
                .args(["--release", "8", "-d"])
                .arg(&classes)
                .arg(folder.join("Spellings.java")),
        );
        classes
    });
    assert_ne!(run(&broken), run(&BY_JAVAC_17));
    for after in [&rebuilt, &broken] {
        let output = scratch().join("out");
        let validated = validate(
            &BY_JAVAC_17,
            after,
            &["--jdk", text(&jdk(25)), "-o", text(&output)],
        );
        assert_eq!(validated.status, 0, "{}", validated.printed);
        assert_eq!(run(&output), run(&BY_JAVAC_17));
    }
}

#[test]
fn our_own_output_is_proved_from_the_classes_alone() {
    for optimized in &*OPTIMIZED_HAZARDS {
        let validated = validate(&HAZARDS, &optimized.path, &[]);
        assert!(
            validated.status == 0 && !validated.with_status("equivalent").is_empty(),
            "{}",
            validated.printed
        );
    }
}

#[test]
fn soots_lambda_classes_are_proved() {
    let jar = jar_of(&entries(&BY_JAVAC_17));
    let validated = validate(&jar, &by_peer("soot-stock", &jar), &[]);
    for name in ["boundReference", "nestedLambdas", "curried", "alikeLambdas"] {
        assert_eq!(
            validated.method(name).status,
            "equivalent",
            "{name}: {}",
            validated.printed
        );
        assert_eq!(validated.method(name).laws, ["lambda-class"]);
    }
}

#[test]
fn what_soot_breaks_in_the_hazards_is_found_and_put_back() {
    let jar = jar_of(&entries(&HAZARDS));
    let (by_soot, output) = (by_peer("soot", &jar), scratch().join("out.jar"));
    let validated = validate(
        &jar,
        &by_soot,
        &["-o", text(&output), "--fail-on", "unknown"],
    );
    let [proved, different, unknown] =
        ["equivalent", "different", "unknown"].map(|it| validated.with_status(it).len());
    assert!(
        validated.status == 0 && different > 0 && proved > 4 * unknown,
        "{}",
        validated.printed
    );
    assert!(
        validated
            .methods
            .iter()
            .any(|it| it.status == "equivalent" && !it.put_back)
    );
    validated.replay_witnesses([&jar, &by_soot]);
    let mut broken = 0;
    // The validator ignores lines, and takes the classes of one input to ship together.
    for program in crate::hazards::programs()
        .iter()
        .filter(|&it| it != "StackTraces" && it != "OptionalDependency")
    {
        let expected = output_of(java(&[&jar]).arg(program));
        broken += usize::from(
            java(&[&by_soot]).arg(program).output().unwrap().stdout != expected.as_bytes(),
        );
        assert_eq!(
            output_of(java(&[&output]).arg(program)),
            expected,
            "{program}"
        );
    }
    assert!(broken > 0);
}

#[test]
fn code_behind_an_initializer_that_always_fails_has_no_witness() {
    let status_with = |ending: &str| {
        let side = |result: i32| {
            class_from(&format!(
                "class A {{ static int f() {{ B.k = 1; return {result}; }} }}
                class B {{
                    static int k;
                    static {{ System.nanoTime(); end(); }}
                    static void end() {{ {ending} }}
                }}"
            ))
        };
        validate(&side(1), &side(2), &[]).method("f").status.clone()
    };
    assert_eq!(status_with(""), "different");
    assert_eq!(status_with("throw new IllegalStateException();"), "unknown");
}
