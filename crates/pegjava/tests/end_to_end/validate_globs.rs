//! `--include` and `--exclude` under `validate`.

use crate::support::archive::{entries, entry, folder_of};
use crate::support::sides::{built_with, class_from, printed_by, with_changed};
use crate::support::validation::validate;
use crate::support::{pegjava, scratch, text};
use std::path::PathBuf;
use std::sync::LazyLock;

/// Everything differs but `same`, and the methods `lambda` and `anonymous` themselves.
static SIDES: LazyLock<[PathBuf; 2]> = LazyLock::new(|| {
    let source = "import java.util.function.*;
        class A {
            static final int LIMIT = N;
            int same() { return 0; }
            int plain() { return N; }
            IntSupplier lambda() { return () -> N; }
            Object anonymous() { return new Object() { public int hashCode() { return N; } }; }
        }
        class B { int other() { return N; } }";
    ["1", "2"].map(|it| {
        let resource = ("conf/app.properties".to_owned(), it.into());
        folder_of(
            &[
                entries(&class_from(&source.replace('N', it))),
                vec![resource],
            ]
            .concat(),
        )
    })
});

/// The methods that fail, and the kinds of difference in behaviour.
fn findings(options: &[&str]) -> Vec<String> {
    let validated = validate(&SIDES[0], &SIDES[1], options);
    let methods = validated
        .methods
        .iter()
        .filter(|it| it.fails)
        .map(|it| it.name.split('$').next().unwrap().to_owned());
    let differences = validated
        .differences
        .iter()
        .filter(|it| it.affects == "behaviour")
        .map(|it| it.kind.clone());
    let mut found: Vec<_> = methods.chain(differences).collect();
    found.sort();
    assert_eq!(validated.status, i32::from(!found.is_empty()));
    found
}

#[test]
fn only_what_is_selected_is_compared() {
    assert_eq!(
        findings(&[]),
        [
            "constant", "hashCode", "lambda", "other", "plain", "resource"
        ]
    );
    assert_eq!(findings(&["--include", "B"]), ["other"]);
    assert_eq!(
        findings(&[
            "--include",
            "conf/*",
            "--include",
            "A#LIMIT",
            "--include",
            "A.same"
        ]),
        ["constant", "resource"]
    );
    assert_eq!(findings(&["--include", "A.LIMIT"]), ["constant"]);
    assert_eq!(findings(&["--include", "A.same"]), [""; 0]);
    assert_eq!(
        findings(&["--exclude", "A", "--exclude", "*.properties"]),
        ["other"]
    );
}

#[test]
fn lambdas_and_anonymous_classes_go_with_the_methods_that_make_them() {
    assert_eq!(findings(&["--include", "A::lambda"]), ["lambda"]);
    assert_eq!(findings(&["--include", "A.anonymous"]), ["hashCode"]);
    assert_eq!(
        findings(&["--exclude", "A.lambda", "--exclude", "A.anonymous"]),
        ["constant", "other", "plain", "resource"]
    );
}

#[test]
fn what_is_left_out_stays_as_the_second_side_has_it() {
    let output = scratch().join("out");
    validate(
        &SIDES[0],
        &SIDES[1],
        &["--include", "B", "-o", text(&output)],
    )
    .assert_passes();
    assert_eq!(validate(&SIDES[1], &output, &["--exclude", "B"]).status, 0);
    assert_eq!(validate(&SIDES[0], &output, &["--include", "B"]).status, 0);
}

#[test]
fn a_glob_that_matches_nothing_is_named() {
    assert!(
        validate(&SIDES[0], &SIDES[1], &["--exclude", "Typo"]).warnings[0]
            .contains("--exclude `Typo` matches no")
    );
    let output = pegjava()
        .arg("validate")
        .args(&*SIDES)
        .args(["--include", "Typo"])
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("--include `Typo` matches no"));
}

#[test]
fn a_selected_class_may_not_break_the_code_that_is_left_out() {
    let source = "class A { private static int k = 1; static class N { int g() { return k; } } }";
    let [nestless, before] =
        ["8", "11"].map(|release| built_with(17, &["--release", release], source));
    let after = with_changed(&before, "A.class", |bytes| {
        *bytes = entry(&nestless, "A.class")
    });
    assert!(
        validate(
            &before,
            &after,
            &["--include", "A", "--fail-on", "different"]
        )
        .method("g")
        .fails
    );
}

#[test]
fn what_goes_back_takes_its_unselected_users_with_it() {
    let main = "class A { public static void main(String[] a) { System.out.print(B.f(1)); } }";
    let helper = "static int g(int x) { System.gc(); return x; }";
    let before = class_from(&format!(
        "{main} class B {{ static int f(int x) {{ return g(x); }} {helper} }} class C {{ }}"
    ));
    let after = class_from(&format!(
        "{main} class B {{ static int f(int x) {{ return C.g(x); }} }} class C {{ {helper} }}"
    ));
    let output = scratch().join("out");
    validate(&before, &after, &["--include", "C", "-o", text(&output)]).assert_passes();
    assert_eq!(printed_by(&output), "1");
}
