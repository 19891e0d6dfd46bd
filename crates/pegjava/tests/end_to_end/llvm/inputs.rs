//! What the command reads, and what it refuses.

use super::{WITH_LLVM, validate_in, with_sides};
use crate::support::calls::Workspace;
use crate::support::jvm::in_project;

const ONE: &str = "define i32 @one() {\n  ret i32 1\n}\n";

#[test]
fn bad_text_is_refused_with_its_place() {
    let nested = format!("@g = global {}", "[1 x ".repeat(1_000_000));
    let cases: [(&[u8], &str); 5] = [
        (
            &ONE.as_bytes()[..30],
            "after.ll:2:11: expected a value of type i32, but found the end",
        ),
        (
            b"define i32 @one() {\n  ret i64 1\n}",
            "after.ll:2:3: the operands do not suit `ret`",
        ),
        (b"\0\x01\x02", "after.ll:1:1: expected a definition"),
        (b"; \xff\xfe", "after.ll:1:3: the text is not UTF-8"),
        (nested.as_bytes(), "deeper than the limit of 256"),
    ];
    let workspace = with_sides(ONE, "");
    for (text, cause) in cases {
        workspace.write("after.ll", text);
        workspace.refuses(
            "pegjava validate before.ll after.ll --report report.json",
            cause,
        );
    }
    workspace.refuses(
        "pegjava validate before.ll missing.ll",
        "missing.ll: No such file",
    );
}

#[test]
fn a_huge_file_is_refused_unread() {
    let workspace = with_sides(ONE, "");
    let ended = workspace
        .run("truncate -s 2G after.ll; pegjava validate before.ll after.ll; echo $?; rm after.ll");
    assert_eq!(ended.printed, "2\n");
    assert!(
        ended.messages.contains("the limit is 1073741824"),
        "{ended:?}"
    );
}

#[test]
fn a_byte_order_mark_and_carriage_returns_change_nothing() {
    let workspace = with_sides(ONE, &format!("\u{feff}{}", ONE.replace('\n', "\r\n")));
    assert_eq!(
        validate_in(&workspace, &[]).method("one").status,
        "identical"
    );
}

#[test]
fn one_empty_module_is_a_finding_and_two_are_an_error() {
    let validated = validate_in(&with_sides(ONE, ""), &[]);
    assert_eq!(validated.method("one").status, "removed");
    assert_eq!(validated.status, 1);
    assert!(validated.warnings[0].ends_with("after.ll: defines no function"));
    with_sides("", "declare void @f()")
        .refuses("pegjava validate before.ll after.ll", "no code to compare");
}

#[test]
fn wrong_calls_are_refused() {
    let workspace = with_sides(ONE, ONE);
    workspace.write("app.jar", "PK");
    for (arguments, cause) in [
        (
            "app.jar after.ll",
            "after.ll: is LLVM IR, and cannot be compared with app.jar",
        ),
        ("before.ll .", "before.ll: is LLVM IR"),
        (
            "app.jar app.jar --normalize-only",
            "--normalize-only is for LLVM IR",
        ),
        (
            "before.ll after.ll --refactoring",
            "--refactoring is for Java",
        ),
        ("before.ll after.ll -cp app.jar", "--class-path is for Java"),
        ("before.ll after.ll --include two", "nothing to compare"),
        ("before.ll after.ll -o out.bc", "-o writes text"),
        ("before.ll after.ll -o before.ll", "before.ll"),
        ("before.ll after.ll --report after.ll", "after.ll"),
    ] {
        workspace.refuses(&format!("pegjava validate {arguments}"), cause);
    }
}

#[test]
fn bitcode_goes_through_llvm_dis() {
    let workspace = with_sides(ONE, ONE);
    let line = "llvm-as after.ll -o after.bc; cp after.bc after.o; head -c 100 after.bc >short.bc
        pegjava validate before.ll after.bc
        pegjava validate <(cat before.ll) after.o";
    let ended = workspace.succeeds(&format!("{}{line}", *WITH_LLVM));
    assert_eq!(ended.printed.matches("1 identical").count(), 2);
    workspace.refuses(
        &format!("{}pegjava validate before.ll short.bc", *WITH_LLVM),
        "short.bc: llvm-dis",
    );
    workspace.refuses(
        "LLVM_DIS=absent pegjava validate before.ll after.bc",
        "absent was not found",
    );
    workspace.refuses(
        "pegjava validate before.ll after.o -o after.o",
        "-o writes text",
    );
}

#[test]
fn the_output_of_other_front_ends_is_read_with_and_without_debug_information() {
    let workspace = Workspace::empty();
    workspace.write(
        "shapes.cpp",
        "struct Shape { virtual ~Shape(); virtual long double area() = 0; };
         thread_local int failures;
         long double measure(Shape *shape) {
           try { return shape->area() * 1.5L; } catch (int code) { __atomic_add_fetch(&failures, code, 5); throw; }
         }",
    );
    workspace.write(
        "sum.rs",
        "#[no_mangle] pub fn sum(all: &[u128]) -> u128 { all[0] / all[1] }",
    );
    let line = format!(
        "{}for target in x86_64-pc-linux-gnu x86_64-pc-windows-msvc; do
           clang++ --target=$target -O1 -S -emit-llvm shapes.cpp -o plain.ll
           clang++ --target=$target -O1 -S -emit-llvm shapes.cpp -o debug.ll -g
           pegjava validate plain.ll debug.ll
         done
         rustc --crate-type lib --emit llvm-ir -O -g sum.rs
         pegjava validate sum.ll sum.ll
         opt -S '{everything}' -o printed.ll
         pegjava validate '{everything}' printed.ll",
        *WITH_LLVM,
        everything = in_project("crates/llvm-ir/tests/everything.ll").display(),
    );
    let printed = workspace.succeeds(&line).printed;
    assert_eq!(
        printed
            .matches(" identical, 0 equivalent, 0 different, 0 unknown")
            .count(),
        4,
        "{printed}"
    );
}
