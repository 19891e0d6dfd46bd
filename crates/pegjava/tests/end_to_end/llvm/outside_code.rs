//! Differences outside the bodies of functions.

use super::validate_edits;

const MODULE: &str = r#"
target datalayout = "e-i64:64"
target triple = "x86_64-pc-linux-gnu"
@limit = constant i32 7, align 4
@table = internal constant [1 x ptr] [ptr @limit]
@count = global i32 0, align 4
@setting = internal global i32 1
@written = internal global i32 2
@unused = internal global i32 3
@copy = available_externally constant i8 1
@outside = external global i32, align 4
@.str = private unnamed_addr constant [2 x i8] c"a\00"
@other_name = alias i32, ptr @count
declare void @print(ptr) nounwind
define internal void @dead() { ret void }
define ptr @first() {
  %it = load ptr, ptr @table
  ret ptr %it
}
define void @greet() {
  %it = load i32, ptr @setting
  store i32 %it, ptr @written
  call void @print(ptr @.str)
  ret void
}
!llvm.module.flags = !{!0}
!0 = !{i32 1, !"wchar_size", i32 4}
"#;

#[test]
fn what_a_program_can_tell_fails() {
    for (old, new, detail) in [
        ("e-i64:64", "E-i64:64", "data layout"),
        ("x86_64-pc", "aarch64-pc", "target triple"),
        ("declare", "module asm \"nop\" declare", "module assembly"),
        ("i32 4}", "i32 2}", "wchar_size"),
        ("global i32 0", "global i32 5", "content"),
        ("@count = global", "@count = constant", "constness"),
        (
            "@written = internal global",
            "@written = internal constant",
            "constness",
        ),
        ("@count = global", "@count = weak global", "linkage"),
        ("@count = global", "@count = hidden global", "properties"),
        (
            "@count = global",
            "@count = thread_local global",
            "thread_local",
        ),
        ("i32 0, align 4", "i32 0, align 1", "alignment"),
        ("global i32, align 4", "global i32, align 16", "alignment"),
        (
            "@limit = constant",
            "@limit = unnamed_addr constant",
            "significance of the address",
        ),
        ("alias i32, ptr @count", "alias i32, ptr @limit", "target"),
        ("@other_name = alias i32, ptr @count", "", "removed"),
        (
            "@unused = internal",
            "@new = global i8 0 @unused = internal",
            "added",
        ),
        (
            "(ptr) nounwind",
            "(ptr) nounwind willreturn",
            "gains willreturn",
        ),
        ("@print(ptr)", "@print(ptr nonnull)", "gains nonnull"),
        ("declare void", "declare fastcc void", "signature"),
        (
            "define ptr @first()",
            "define ptr @first(i32 %new)",
            "signature",
        ),
        ("define ptr", "define internal ptr", "linkage"),
    ] {
        validate_edits(MODULE, &[(old, new)], &["--fail-on", "different"]).assert_fails_on(detail);
    }
}

#[test]
fn what_no_program_can_tell_passes() {
    let edits = [
        ("@unused = internal global i32 3", ""),
        (
            "define internal void @dead() { ret void }",
            "declare void @new()",
        ),
        ("@.str", "@.str.7"),
        (
            "@setting = internal global",
            "@setting = internal unnamed_addr constant",
        ),
        ("i32 0, align 4", "i32 0, align 16"),
        ("(ptr) nounwind", "(ptr) cold"),
        ("!0", "!5"),
        ("available_externally constant i8 1", "external constant i8"),
    ];
    let validated = validate_edits(MODULE, &edits, &[]);
    validated.assert_passes();
    assert_eq!(validated.method("dead").status, "removed");
    assert_eq!(validated.method("greet").status, "identical");
    assert_eq!(validated.differences.len(), 4, "{}", validated.printed);
}

#[test]
fn a_function_with_the_same_text_is_not_proved_if_what_it_uses_has_changed() {
    for (old, new, function) in [
        ("i32 7", "i32 8", "first"),
        ("c\"a", "c\"b", "greet"),
        ("@print(ptr)", "@print(ptr noundef)", "greet"),
        ("e-i64:64", "E-i64:64", "first"),
    ] {
        let validated = validate_edits(MODULE, &[(old, new)], &[]);
        assert!(!validated.method(function).is_proved(), "{new}");
        assert_eq!(validated.status, 1);
    }
}

#[test]
fn a_changed_function_may_use_an_equal_string_in_place_of_its_own() {
    let own = "@own = private unnamed_addr constant [2 x i8] c\"a\\00\"";
    let module = format!("{MODULE}{own} define ptr @name() {{ %dead = add i8 1, 1 ret ptr @own }}");
    let edits = [
        (own, ""),
        ("%dead = add i8 1, 1 ret ptr @own", "ret ptr @.str"),
    ];
    assert_eq!(
        validate_edits(&module, &edits, &[]).method("name").status,
        "equivalent"
    );

    let other_content = module.replacen("c\"a", "c\"b", 1);
    assert!(
        !validate_edits(&other_content, &edits, &[])
            .method("name")
            .is_proved()
    );
}

#[test]
fn a_jump_table_is_compared_even_if_no_function_names_it() {
    let module = "@table = internal constant [1 x ptr] [ptr blockaddress(@jump, %one)]
        @current = global ptr @table
        define i8 @jump() {
          %table = load ptr, ptr @current
          %target = load ptr, ptr %table
          indirectbr ptr %target, [label %one, label %two]
        one: ret i8 1
        two: ret i8 2
        }";
    validate_edits(module, &[("%one)", "%two)")], &[]).assert_fails_on("content");
    validate_edits(module, &[("one", "first")], &[]).assert_passes();
}

#[test]
fn a_local_function_may_change_its_convention_along_with_all_its_calls() {
    let module = "define internal void @local() { ret void }
        define void @caller() { call void @local() ret void }";
    let header = ("internal void", "internal fastcc void");
    let call = ("call void", "call fastcc void");
    let validated = validate_edits(module, &[header, call], &[]);
    assert_eq!(
        validated.differences[0].detail,
        "calling convention: nothing -> fastcc"
    );
    assert_eq!(validated.with_status("equivalent").len(), 2);
    validated.assert_passes();

    assert!(
        !validate_edits(module, &[header], &[])
            .method("caller")
            .is_proved()
    );
    assert!(
        !validate_edits(module, &[call], &[])
            .method("caller")
            .is_proved()
    );
    let exposed = format!("{module} @pointer = global ptr @local");
    validate_edits(&exposed, &[header, call], &[]).assert_fails_on("signature");
}

#[test]
fn exported_functions_may_neither_come_nor_go() {
    let validated = validate_edits(
        MODULE,
        &[("@first", "@second")],
        &["--fail-on", "different"],
    );
    assert_eq!(validated.method("first").status, "removed");
    assert_eq!(validated.method("second").status, "added");
    assert!(validated.method("first").fails && validated.method("second").fails);
}
