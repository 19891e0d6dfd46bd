//! Other tools copy or patch some bytecode by its shape. These tests run the real tools.

use crate::support::archive::{entries, entry};
use crate::support::jvm::{compile_kotlin, java, output_of, tool};
use crate::support::{
    COUNTED, MODES, ROUND_TRIP, SIZE, compiled, download, optimize, scratch, text,
};
use std::path::Path;

#[test]
fn byte_buddy_weaves_our_advice_into_our_classes() {
    let byte_buddy = download("byte-buddy").jar;
    let advice = compiled("inputs/advice", &["-g", "-cp", text(&byte_buddy)]);
    let advised = compiled("inputs/advised", &["-g"]);
    let woven = |advice: &Path, advised: &Path| {
        output_of(java(&[advice, advised, &byte_buddy]).arg("Weaver"))
    };
    let expected = woven(&advice, &advised);
    assert!(expected.starts_with("3 [-1, 2, abc]\n9\n"), "{expected}");

    for mode in [ROUND_TRIP, COUNTED, SIZE] {
        let our_advised = optimize(&advised, mode);
        assert!(
            ["pick", "guarded"]
                .iter()
                .all(|name| our_advised.report.method(name).status == "optimized")
        );
        assert_eq!(woven(&advice, &our_advised.path), expected, "{mode:?}");
    }
    for mode in [COUNTED, SIZE] {
        let ours = optimize(&advice, mode);
        assert!(
            ours.report
                .method("enter")
                .reason
                .as_ref()
                .unwrap()
                .contains("Byte Buddy")
        );
        assert_eq!(
            entry(&ours.path, "Weaver$Tracing.class"),
            entry(&advice, "Weaver$Tracing.class")
        );
        assert_eq!(woven(&ours.path, &advised), expected, "{mode:?}");
    }
}

#[test]
fn classes_that_jacoco_instrumented_keep_their_bytes() {
    // JaCoCo reaches its probes in another way from Java 11 on.
    for release in ["8", "17"] {
        let (plain, instrumented) = (
            compiled("inputs/covered", &["--release", release]),
            scratch(),
        );
        let mut jacoco = tool(&download("jacoco-cli"), "org.jacoco.cli.internal.Main");
        output_of(jacoco.args(["instrument", text(&plain), "--dest", text(&instrumented)]));
        for mode in [COUNTED, SIZE] {
            assert_eq!(optimize(&plain, mode).report.optimized().count(), 2);
            let output = optimize(&instrumented, mode);
            assert!(
                entries(&output.path) == entries(&instrumented),
                "{release}, {mode:?}: {:#?}",
                output.report
            );
        }
    }
}

#[test]
fn kotlin_inlines_the_same_code_from_our_standard_library() {
    let stock = download("kotlin-stdlib").jar;
    let program = compile_kotlin("inputs/inline.kt", &stock);
    let printed = |library: &Path| output_of(java(&[&program, library]).arg("InlineKt"));
    let expected = printed(&stock);
    assert!(
        expected.starts_with("String [a]Integer [1]\n"),
        "{expected}"
    );

    for mode in MODES {
        let ours = optimize(&stock, mode);
        assert!(ours.report.optimized().count() > 0);
        assert_eq!(printed(&ours.path), expected, "{mode:?}");
        if mode != ROUND_TRIP {
            assert!(
                entries(&compile_kotlin("inputs/inline.kt", &ours.path)) == entries(&program),
                "{mode:?}"
            );
        }
    }
}
