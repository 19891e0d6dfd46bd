//! What `validate` prints, what makes it fail, and what it finds outside code.

use crate::support::archive::{entries, folder_of};
use crate::support::sides::class_from;
use crate::support::validation::validate;
use crate::support::{APP, pegjava, scratch, text};
use crate::verdicts::TRAPS;

#[test]
fn it_prints_proofs_witnesses_and_where_the_sides_part() {
    let (before, after) = (
        class_from(
            "class A {\nint f(int x) { return x << (x & 31); }\nint g(int x) { return x; }\nvoid h() { toString(); }\nint k(int n) { int s = 1; while (s < n) { s *= 3; } return s + 0; } }",
        ),
        class_from(
            "class A {\nint f(int x) { return x << x; }\nint g(int x) { return -x; }\n\nvoid h() { hashCode(); }\nint k(int n) { int s = 1; while (n > s) { s *= 3; } return s; } }",
        ),
    );
    let folder = scratch().join("witnesses");
    let printed = validate(&before, &after, &["--proof", "--witnesses", text(&folder)]).printed;
    for part in [
        "equivalent: A.f(I)I",
        "shl-masked: ",
        "induction: 2 variables start at 1 and stay equal",
        "different: A.g(I)I",
        "after:  returns -",
        "unknown: A.h()V",
        "before: A.java, line 4",
        "after:  A.java, line 5",
    ] {
        assert!(printed.contains(part), "no {part} in {printed}");
    }
    assert!(folder.join("1-A-g.java").exists());
}

#[test]
fn the_status_follows_fail_on_and_the_baseline() {
    let (before, after) = (
        class_from("class A { void f() { toString(); } }"),
        class_from("class A { void f() { hashCode(); } }"),
    );
    let first = validate(&before, &after, &[]);
    let status = |options: &[&str]| validate(&before, &after, options).status;
    assert_eq!(
        [
            first.status,
            status(&["--fail-on", "unknown"]),
            status(&["--fail-on", "different"])
        ],
        [1, 1, 0]
    );
    assert_eq!(status(&["--baseline", text(&first.report)]), 0);
    assert_eq!(
        validate(
            &TRAPS[0],
            &TRAPS[1],
            &["--baseline", text(&first.report), "--fail-on", "different"]
        )
        .status,
        1
    );
    assert_eq!(validate(&before, &before, &[]).status, 0);
}

#[test]
fn what_differs_outside_code_fails() {
    let source = "class A implements Cloneable { static final int K = 1; @Deprecated int f; java.util.List<String> g; void m() {} }";
    let before = class_from(source);
    let changes = [
        ("K = 1", "K = 2", "constant", "behaviour"),
        ("int f", "volatile int f", "flags", "behaviour"),
        ("@Deprecated", "", "annotation", "behaviour"),
        (
            "void m() {}",
            "void m() {} int added;",
            "member",
            "behaviour",
        ),
        (" implements Cloneable", "", "class", "behaviour"),
        ("<String>", "<Object>", "attribute", "reflection"),
    ];
    for (old, new, kind, affects) in changes {
        let validated = validate(&before, &class_from(&source.replace(old, new)), &[]);
        assert!(
            validated.status == 1
                && validated
                    .differences
                    .iter()
                    .any(|it| it.kind == kind && it.affects == affects),
            "{new}: {validated:?}"
        );
    }
    let with_resource = |content: &str| {
        folder_of(
            &[
                entries(&before),
                vec![("app.properties".into(), content.into())],
            ]
            .concat(),
        )
    };
    let validated = validate(&with_resource("a=1"), &with_resource("a=2"), &[]);
    assert_eq!(
        (validated.status, validated.differences[0].kind.as_str()),
        (1, "resource")
    );
}

#[test]
fn a_manifest_is_read_as_the_jdk_reads_it() {
    let classes = entries(&class_from("class A {}"));
    let with = |name: &str, content: &str| {
        folder_of(&[classes.clone(), vec![(name.into(), content.into())]].concat())
    };
    let before = with(
        "META-INF/MANIFEST.MF",
        "Main-Class: A\nAdd-Opens: java.base/java.io\n",
    );
    for (manifest, status) in [
        (
            "add-opens: java.base/\r\n java.io\r\nBuilt-By: x\r\nMain-Class: B\r\nMain-Class: A\r\n\r\n",
            0,
        ),
        ("Main-Class: A\nAdd-Opens: java.base/java.io", 1),
        ("Main-Class: A\n\nAdd-Opens: java.base/java.io\n", 1),
        (
            "Main-Class: A\nAdd-Opens: java.base/java.io\nBuilt-By:x\n",
            1,
        ),
        (
            &format!(
                "Main-Class: A\nAdd-Opens: java.base/java.io\nBuilt-By: {}\n",
                "x".repeat(600)
            ),
            1,
        ),
    ] {
        assert_eq!(
            validate(&before, &with("META-INF/MANIFEST.MF", manifest), &[]).status,
            status,
            "{manifest}"
        );
    }
    for (file, status) in [
        ("META-INF/maven/g/a/pom.xml", 0),
        ("META-INF/maven/g/a/pom.properties", 1),
    ] {
        assert_eq!(
            validate(&with(file, "1"), &with(file, "2"), &[]).status,
            status,
            "{file}"
        );
    }
}

#[test]
fn a_method_reference_may_not_load_a_class_that_the_lambda_does_not() {
    let side = |maker: &str| {
        let source = format!(
            "class A {{ Runnable f() {{ return {maker}; }} }} class Extra {{ Extra() {{ }} }}"
        );
        class_from(&source)
    };
    let (lambda, reference) = (side("() -> new Extra()"), side("Extra::new"));
    assert_eq!(
        validate(&lambda, &reference, &[]).method("f").status,
        "equivalent"
    );
    for classes in [&lambda, &reference] {
        std::fs::remove_file(classes.join("Extra.class")).unwrap();
    }
    assert_eq!(
        validate(&lambda, &reference, &[]).method("f").status,
        "unknown"
    );
    assert_eq!(
        validate(&reference, &lambda, &[]).method("f").status,
        "unknown"
    );
}

#[test]
fn the_output_has_only_unproved_methods_put_back() {
    let output = scratch().join("out");
    let first = validate(&TRAPS[0], &TRAPS[1], &["-o", text(&output)]);
    assert!(
        first.status == 0 && first.method("differ_neededCast").put_back,
        "{}",
        first.printed
    );
    assert_eq!(validate(&TRAPS[0], &output, &[]).status, 0);

    let before = class_from("class A { int f(int x) { return x + 0; } int g() { return 1; } }");
    let after = class_from("class A { int f(int x) { return x; } int g() { return 2; } }");
    let output = scratch().join("out");
    assert_eq!(validate(&before, &after, &["-o", text(&output)]).status, 0);
    let again = validate(&before, &output, &[]);
    assert_eq!(
        [&again.method("f").status, &again.method("g").status],
        ["equivalent", "identical"]
    );
}

#[test]
fn unreadable_input_is_named_and_nothing_is_written() {
    let (folder, junk) = (scratch(), scratch().join("junk.jar"));
    std::fs::write(&junk, "junk").unwrap();
    for arguments in [
        [text(&APP), text(&junk), "--proof"].to_vec(),
        [text(&APP), text(&APP), "--baseline", text(&junk)].to_vec(),
    ] {
        let output = pegjava()
            .arg("validate")
            .args(arguments)
            .arg("-o")
            .arg(folder.join("out"))
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains("junk.jar"));
        assert_eq!(folder.read_dir().unwrap().count(), 0);
    }
}
