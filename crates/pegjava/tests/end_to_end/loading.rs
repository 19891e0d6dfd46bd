//! Status 0 from `validate` means that the second side's classes load and link, and read what the
//! first side stored.

use crate::support::archive::{entries, entry, folder_of, jar_of};
use crate::support::jvm::{jdk_tool, output_of};
use crate::support::sides::*;
use crate::support::validation::{Validated, validate};
use crate::support::{scratch, text};
use pegjava_classfile::{Class, access};
use std::path::Path;

const MAIN: &str = "public static void main(String[] arguments)";

/// The option that lets the most pass.
fn validate_loosely(before: &Path, after: &Path) -> Validated {
    validate(before, after, &["--fail-on", "different"])
}

#[test]
fn a_class_may_not_need_a_newer_java() {
    let before = built_with(17, &["--release", "8"], "class A { }");
    validate_loosely(&before, &with_version(&before, "A.class", 55, 0))
        .assert_fails_on("version: 52 -> 55");
    let on_17 = with_version(&before, "A.class", 61, 0);
    validate_loosely(&on_17, &with_version(&before, "A.class", 61, u16::MAX))
        .assert_fails_on("61 -> 61 preview");
    validate_loosely(&on_17, &with_version(&before, "A.class", 61, 3))
        .assert_fails_on("does not load");
    validate(&on_17, &before, &[]).assert_passes();
    // Every JVM that counts takes the classes of Java 8.
    validate(&with_version(&before, "A.class", 49, 0), &before, &[]).assert_passes();
}

#[test]
fn an_older_version_may_not_bar_or_ignore_what_the_class_has() {
    let source = format!(
        "interface I {{ default void d() {{ }} }} record R(int x) {{ public String toString() {{ return null; }}
             public int hashCode() {{ return 0; }} public boolean equals(Object o) {{ return false; }} }}
         sealed class S permits T {{ }} final class T extends S {{ }} @Deprecated class D {{ }}
         class L {{ Runnable r = () -> {{ }}; }}
         class A implements I {{ {MAIN} {{ System.out.print(R.class.isRecord() + \"\" + S.class.isSealed()
             + D.class.getAnnotations().length + (new L() != null)); }} }}"
    );
    let before = class_from(&source);
    let expected = printed_by(&before);
    for (file, version, cause) in [
        ("I.class", 51, "does not load: in d: the flags"),
        ("L.class", 50, "needs class version 51"),
        ("R.class", 59, "Record"),
        ("S.class", 60, "PermittedSubclasses"),
        ("D.class", 48, "RuntimeVisibleAnnotations"),
    ] {
        let after = with_version(&before, file, version, 0);
        assert_ne!(printed_by(&after), expected, "{file}");
        validate_loosely(&before, &after).assert_fails_on(cause);
    }
}

#[test]
fn a_class_that_the_jvm_cannot_parse_fails() {
    let source = format!(
        "class A {{ {MAIN} {{ int one = 1; Runnable r = () -> {{ }}; System.out.print(one); }} }}"
    );
    let before = built_with(17, &["-g"], &source);
    let public_and_private = with_method_flags(&before, "A.class", "lambda$", |flags| {
        flags | access::PUBLIC
    });
    let variable_beyond_code = with_changed(&before, "A.class", |bytes| {
        let class = Class::parse(bytes).unwrap();
        let code = class.methods[0].code().unwrap();
        // The constructor's code ends with the entry for `this`: its start, length, name, type and
        // slot.
        let length = crate::support::classes::end_of(&class, code) - 8;
        bytes[length] = 1;
    });
    for after in [public_and_private, variable_beyond_code] {
        assert!(printed_by(&after).contains("ClassFormatError"));
        validate_loosely(&before, &after).assert_fails_on("does not load");
    }
}

#[test]
fn a_class_must_stay_where_it_is_found() {
    let before = class_from("class A { } class B { }");
    let moved = entries(&before)
        .into_iter()
        .map(|(name, bytes)| (name.replace("B.class", "C.class"), bytes));
    validate_loosely(&before, &folder_of(&moved.collect()))
        .assert_fails_on("file: B.class -> C.class");
}

#[test]
fn code_that_no_longer_links_fails_even_without_a_witness() {
    let source =
        "class A { Object f(java.util.List<String> list) { System.gc(); return list.CALL; } }";
    let before = class_from(&source.replace("CALL", "get(0)"));
    let newer_api = built_with(
        25,
        &["-source", "17", "-target", "17", "-nowarn"],
        &source.replace("CALL", "getFirst()"),
    );
    let validated = validate_loosely(&before, &newer_api);
    assert!(
        validated.status == 1 && validated.method("f").status == "unknown",
        "{}",
        validated.printed
    );
    validate_loosely(&before, &class_from(&source.replace("CALL", "iterator()"))).assert_passes();
}

#[test]
fn the_verifier_may_not_load_a_further_dependency() {
    let source =
        "class A { void f(Extra e, boolean b) { if (b) THROW; } } class Extra extends Error { }";
    let [before, after] =
        ["throw (Error) (Object) e", "throw e"].map(|it| class_from(&source.replace("THROW", it)));
    let dependency = folder_of(&vec![("Extra.class".into(), entry(&before, "Extra.class"))]);
    validate(&before, &after, &[]).assert_passes();
    for classes in [&before, &after] {
        std::fs::remove_file(classes.join("Extra.class")).unwrap();
    }
    for class_path in [&dependency, &scratch()] {
        let validated = validate(
            &before,
            &after,
            &["--fail-on", "different", "-cp", text(class_path)],
        );
        assert!(
            validated.status == 1 && validated.printed.contains("may be absent: Extra"),
            "{}",
            validated.printed
        );
    }
}

#[test]
fn the_default_serial_version_counts_synthetic_members_and_flags() {
    let source = format!(
        "public class A implements java.io.Serializable {{ FIELD private int v; static int[] t = {{}};
             static class Reader {{ int of(A a) {{ return a.v; }} }} strictfp double g() {{ return 1; }}
             {MAIN} {{ System.out.print(java.io.ObjectStreamClass.lookup(A.class).getSerialVersionUID()); }} }}"
    );
    let plain = source.replace("FIELD", "");
    // The accessor goes with Java 11, and the flag of `strictfp` with Java 17.
    let [on_8, on_11, on_17] =
        ["8", "11", "17"].map(|release| built_with(17, &["--release", release], &plain));
    for (before, after) in [(&on_11, &on_8), (&on_17, &on_11)] {
        let change = format!(
            "default serialVersionUID: {} -> {}",
            printed_by(before),
            printed_by(after)
        );
        validate_loosely(before, after).assert_fails_on(&change);
    }
    let fixed = source.replace("FIELD", "static final long serialVersionUID = 1;");
    validate(
        &class_from(&fixed),
        &built_with(17, &["--release", "8"], &fixed),
        &[],
    )
    .assert_passes();
}

#[test]
fn a_cycle_of_supertypes_ends_in_verdicts() {
    for kind in ["interface", "class"] {
        let relation = if kind == "class" {
            "extends"
        } else {
            "implements"
        };
        let side = |types: &str, result: u32| {
            let types = types.replace("KIND", kind);
            class_from(&format!(
                "{types} class A {relation} I {{ static int f() {{ new A(); return {result}; }} }}"
            ))
        };
        let stale = entry(&side("KIND I { } KIND J extends I { }", 0), "J.class");
        let [before, after] = [1, 2].map(|result| {
            with_changed(
                &side("KIND I extends J { } KIND J { }", result),
                "J.class",
                |bytes| bytes.clone_from(&stale),
            )
        });
        assert_eq!(validate(&before, &after, &[]).method("f").status, "unknown");
    }
}

#[test]
fn a_method_with_more_parameters_than_the_jvm_allows_is_not_read() {
    let [before, after] = [1, 2].map(|result| {
        let classes = class_from(&format!(
            "class A {{ static int f(short x) {{ return {result}; }} }}"
        ));
        with_changed(&classes, "A.class", |bytes| {
            replace_text(bytes, "(S)I", &format!("({})I", "J".repeat(60_000)))
        })
    });
    let validated = validate(&jar_of(&entries(&before)), &jar_of(&entries(&after)), &[]);
    assert!(
        validated.method("f").status == "unknown" && validated.printed.contains("120000 slots")
    );
}

#[test]
fn a_class_that_only_the_second_side_uses_must_be_found() {
    let before = class_from("class A { static int f() { return 1; } }");
    let whole = class_from(
        "class A { static int f() { return H.g(); } } class H { static native int g(); }",
    );
    let after = folder_of(&vec![("A.class".into(), entry(&whole, "A.class"))]);
    let validated = validate_loosely(&before, &after);
    assert!(
        validated.status == 1 && validated.printed.contains("cannot be found: H"),
        "{}",
        validated.printed
    );
    let dependency = folder_of(&vec![("H.class".into(), entry(&whole, "H.class"))]);
    validate(
        &before,
        &after,
        &["--fail-on", "different", "-cp", text(&dependency)],
    )
    .assert_passes();
    let baseline = validate(&before, &after, &["-cp", text(&dependency)]).report;
    assert_eq!(
        validate(&before, &after, &["--baseline", text(&baseline)]).status,
        1
    );
}

#[test]
fn a_witness_runs_although_other_members_name_an_absent_class() {
    let sides = ["1", "2"].map(|result| {
        let source = "class A { Absent a; int v; static long s; void m(Absent a) { } void f() { v = (int) s + N; } }";
        let classes = class_from(&format!("{} class Absent {{ }}", source.replace('N', result)));
        std::fs::remove_file(classes.join("Absent.class")).unwrap();
        classes
    });
    let validated = validate(&sides[0], &sides[1], &[]);
    assert_eq!(validated.method("f").status, "different");
    validated.replay_witnesses([&sides[0], &sides[1]]);
}

#[test]
fn the_annotations_of_a_package_may_not_come_or_go() {
    let plain = class_from("class A { }");
    let file = scratch().join("package-info.java");
    std::fs::write(&file, "@Deprecated package p;").unwrap();
    let annotated = folder_of(&entries(&plain));
    output_of(jdk_tool("javac").arg("-d").arg(&annotated).arg(file));
    validate_loosely(&annotated, &plain).assert_fails_on("removed");
    validate_loosely(&plain, &annotated).assert_fails_on("added");
}

#[test]
fn a_nest_that_is_lost_counts_where_reflection_relies_on_it() {
    let source = format!(
        "class A {{ static class B {{ private static int v = 7; }}
             {MAIN} throws Exception {{ System.out.print(B.class.getDeclaredField(\"v\").get(null)); }} }}"
    );
    let [before, after] =
        ["11", "8"].map(|release| built_with(17, &["--release", release], &source));
    assert_ne!(printed_by(&before), printed_by(&after));
    validate_loosely(&before, &after).assert_fails_on("Nest");
}

#[test]
fn the_class_through_which_a_static_member_is_named_must_load() {
    let source = format!(
        "class A {{ {MAIN} {{ System.out.print(OWNER.one()); }} }} interface Extra {{ }}
         class Base {{ static int one() {{ return 1; }} }} class Sub extends Base implements Extra {{ }}"
    );
    let [before, after] = ["Base", "Sub"].map(|owner| class_from(&source.replace("OWNER", owner)));
    let dependency = folder_of(&vec![("Extra.class".into(), entry(&before, "Extra.class"))]);
    for classes in [&before, &after] {
        std::fs::remove_file(classes.join("Extra.class")).unwrap();
    }
    assert_ne!(printed_by(&before), printed_by(&after));
    assert!(
        !validate(&before, &after, &["-cp", text(&dependency)])
            .method("main")
            .is_proved()
    );
}

#[test]
fn a_call_to_a_class_that_needs_a_newer_java_is_not_its_body() {
    let source =
        "class A { static int f() { return BODY; } } class N { static int one() { return 1; } }";
    let [before, after] = ["1", "N.one()"].map(|body| class_from(&source.replace("BODY", body)));
    assert!(validate(&before, &after, &[]).method("f").is_proved());
    let [before, after] = [before, after].map(|classes| with_version(&classes, "N.class", 65, 0));
    assert!(!validate(&before, &after, &[]).method("f").is_proved());
}
