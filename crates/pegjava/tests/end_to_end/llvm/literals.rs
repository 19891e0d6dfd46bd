//! Data that is compared by content, and not by name.

use super::validate_edits;
use crate::support::calls::Workspace;
use crate::support::text;

const DATA: &str = r#"
@a = private unnamed_addr constant [2 x i8] c"a\00"
@b = private unnamed_addr constant [2 x i8] c"a\00"
"#;
const DROP_A: (&str, &str) = (r#"@a = private unnamed_addr constant [2 x i8] c"a\00""#, "");

#[test]
fn a_new_holder_does_not_hide_a_changed_literal() {
    let module = format!("{DATA} define ptr @f() {{ ret ptr @a }}");
    let through_holder = (
        "ret ptr @a }",
        "%it = load ptr, ptr @holder ret ptr %it } @holder = private constant ptr @a",
    );
    validate_edits(&module, &[through_holder], &[]).assert_passes();
    let validated = validate_edits(&module, &[through_holder, ("c\"a", "c\"b")], &[]);
    assert!(!validated.method("f").is_proved());
}

#[test]
fn a_literal_may_be_merged_but_not_split() {
    for users in [
        "declare void @range(ptr, ptr) define void @g() { call void @range(ptr @a, ptr  @a) ret void }",
        "define ptr @g() { ret ptr @a } define ptr @h() { ret ptr  @a }",
        "define ptr @g() { %dead = add i8 1, 1 ret ptr @a } define ptr @h() { ret ptr  @a }",
        "define ptr @g() { ret ptr @a } @end = global ptr  @a",
        "@start = constant ptr @a @end = constant ptr  @a",
    ] {
        let module = format!("{DATA} {users} define void @f() {{ %dead = add i8 1, 1 ret void }}");
        let change = ("%dead = add i8 1, 1", "");
        // Two spaces mark the use that moves alone.
        let split = validate_edits(&module, &[change, ("ptr  @a", "ptr @b")], &[]);
        assert_eq!(split.status, 1, "{users}");
        validate_edits(&module, &[change, DROP_A, ("@a", "@b")], &[]).assert_passes();
    }
}

#[test]
fn a_merged_literal_stays_the_one_that_its_holder_had() {
    let holder = "@holder = private constant ptr @a";
    let code = "%it = load ptr, ptr @holder %same = icmp eq ptr %it, @a ret i1 %same";
    let module = format!("{DATA} {holder} define i1 @f() {{ {code} }}");
    for (result, is_right) in [("ret i1 true", true), ("ret i1 false", false)] {
        let validated = validate_edits(&module, &[DROP_A, (holder, ""), (code, result)], &[]);
        assert_eq!(validated.method("f").is_proved(), is_right, "{result}");
    }
}

#[test]
fn a_merged_literal_is_put_back_for_all_its_users() {
    let module =
        format!("{DATA}define ptr @f() {{ ret ptr  @a }}\ndefine ptr @g() {{ ret ptr @a }}\n");
    let workspace = Workspace::empty();
    let output = workspace.path("out.ll");
    let edits = [DROP_A, ("ptr  @a", "ptr null"), ("@a", "@b")];
    validate_edits(&module, &edits, &["-o", text(&output)]).assert_passes();
    let written = std::fs::read_to_string(output).unwrap();
    assert!(
        written.contains("ret ptr @a") && !written.contains("ret ptr @b"),
        "{written}"
    );
}
