//! The programs of `jdk-tests/hazards` tempt wrong rewrites.

use crate::support::archive::{entries, folder_of};
use crate::support::classes::body_of;
use crate::support::jvm::{in_project, java, output_of};
use crate::support::{HAZARDS, MODES, OPTIMIZED_HAZARDS, compiled, optimize, text};
use pegjava_classfile::opcode::{MONITOREXIT, POP};
use pegjava_classfile::{Class, Insn, PoolAdditions, SwitchStyle, assemble, splice};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

pub fn programs() -> Vec<String> {
    let sources = in_project("jdk-tests/hazards").read_dir().unwrap();
    let mut names: Vec<_> = sources
        .map(|it| {
            it.unwrap()
                .path()
                .file_stem()
                .unwrap()
                .display()
                .to_string()
        })
        .collect();
    names.sort();
    assert!(!names.is_empty());
    names
}

#[test]
fn each_prints_the_same_in_every_mode() {
    for program in programs() {
        let expected = output_of(java(&[&HAZARDS]).arg(&program));
        assert!(!expected.is_empty(), "{program} prints nothing");
        for (mode, output) in MODES.iter().zip(&*OPTIMIZED_HAZARDS) {
            assert!(
                output.report.optimized().count() > 0,
                "{mode:?} changed nothing"
            );
            assert_eq!(
                output_of(java(&[&output.path]).arg(&program)),
                expected,
                "{program} with {mode:?}"
            );
        }
    }
}

#[test]
fn each_prints_the_same_under_every_tune_effort_and_inlining() {
    let expected: Vec<_> = programs()
        .into_iter()
        .map(|it| (output_of(java(&[&HAZARDS]).arg(&it)), it))
        .collect();
    let mut outputs_run = BTreeSet::new();
    let mut efforts = ["quick", "normal", "max"];
    for tune in ["jit", "interpreter", "size"] {
        // This way each two values of different options meet once.
        efforts.rotate_left(1);
        for (effort, inline) in efforts.into_iter().zip(["leaf", "all", "none"]) {
            let options = ["--tune", tune, "--effort", effort, "--inline", inline];
            let output = optimize(&HAZARDS, &options);
            let has_inlined = output
                .report
                .optimized()
                .any(|it| it.rules.iter().any(|rule| rule == "inline"));
            assert!(
                tune != "interpreter" || has_inlined == (inline != "none"),
                "{options:?}"
            );
            if outputs_run.insert((entries(&output.path), inline == "all")) {
                for (printed, program) in expected
                    .iter()
                    .filter(|it| it.1 != "StackTraces" || inline != "all")
                {
                    // An inlined method has no frame.
                    let shown = |text: &str| -> Vec<String> {
                        text.lines()
                            .map(|line| {
                                line.split(" at NaiveIdioms.")
                                    .next()
                                    .filter(|_| inline == "all")
                                    .unwrap_or(line)
                                    .into()
                            })
                            .collect()
                    };
                    assert_eq!(
                        shown(&output_of(java(&[&output.path]).arg(program))),
                        shown(printed),
                        "{program} with {options:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn round_trip_re_emits_99_percent_of_the_methods() {
    let [round_trip, ..] = &*OPTIMIZED_HAZARDS;
    let methods = &round_trip.report.methods;
    let kept: Vec<_> = methods
        .iter()
        .filter(|method| method.status != "optimized")
        .collect();
    assert!(
        !methods.is_empty() && kept.len() * 100 <= methods.len(),
        "{kept:#?}"
    );
    assert!(
        kept.iter().all(|method| method.reason.is_some()),
        "{kept:#?}"
    );
}

/// A line for each method and each of C1 and C2 that compiles it after `programs` have run.
fn compiled_methods(classes: &Path, programs: &[String]) -> BTreeSet<String> {
    static TOOL: LazyLock<PathBuf> = LazyLock::new(|| compiled("tools/whitebox", &[]));
    let mut command = java(&[classes]);
    command.args([
        "-XX:TieredStopAtLevel=4",
        "-Xbatch",
        "-XX:-Inline",
        "-XX:+UnlockDiagnosticVMOptions",
    ]);
    command.args([
        "-XX:+WhiteBoxAPI",
        &format!("-Xbootclasspath/a:{}", text(&TOOL)),
        "CompiledMethods",
    ]);
    let lines = output_of(command.arg(classes).args(programs));
    lines
        .lines()
        .filter_map(|line| line.strip_prefix("compiled by "))
        .map(String::from)
        .collect()
}

#[test]
fn the_jit_compilers_refuse_no_method_that_they_took_before() {
    let before = compiled_methods(&HAZARDS, &programs());
    for compiler in ["C1", "C2"] {
        let count = before
            .iter()
            .filter(|line| line.starts_with(compiler))
            .count();
        assert!(
            count * 10 > OPTIMIZED_HAZARDS[0].report.methods.len() * 9,
            "{compiler} compiled only {count}"
        );
    }
    for (mode, output) in MODES.iter().zip(&*OPTIMIZED_HAZARDS) {
        let after = compiled_methods(&output.path, &programs());
        let refused: Vec<_> = before.difference(&after).collect();
        assert!(refused.is_empty(), "{mode:?}: {refused:#?}");
    }
}

#[test]
fn a_refusal_by_the_jit_compilers_is_noticed() {
    let mut files = entries(&HAZARDS);
    files.retain(|file| file.0.starts_with("Monitors"));
    let before = compiled_methods(&folder_of(&files), &[]);

    let bytes = &mut files
        .iter_mut()
        .find(|file| file.0 == "Monitors.class")
        .unwrap()
        .1;
    let class = Class::parse(bytes).unwrap();
    let locks = |method| {
        body_of(&class, method).filter(|body| body.insns.contains(&Insn::Plain(MONITOREXIT)))
    };
    let (index, mut body) = class
        .methods
        .iter()
        .enumerate()
        .find_map(|(at, it)| Some((at, locks(it)?)))
        .unwrap();
    *body
        .insns
        .iter_mut()
        .find(|insn| **insn == Insn::Plain(MONITOREXIT))
        .unwrap() = Insn::Plain(POP);
    let mut pool = PoolAdditions::new(&class.pool);
    let unbalanced = assemble(
        &body,
        &class.methods[index],
        &mut pool,
        SwitchStyle::Fastest,
    )
    .unwrap();
    *bytes = splice(&class, &pool, &[(index, &unbalanced.attribute)]);

    let after = compiled_methods(&folder_of(&files), &[]);
    assert_eq!(
        before
            .difference(&after)
            .map(|line| &line[..2])
            .collect::<Vec<_>>(),
        ["C1", "C2"]
    );
}
