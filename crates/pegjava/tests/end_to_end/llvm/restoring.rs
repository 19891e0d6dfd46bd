//! `-o`.

use super::{WITH_LLVM, edited, validate_in, with_sides};
use crate::support::calls::Workspace;
use crate::support::text;

const PROGRAM: &str = r#"
%pair = type { i32, i32 }
$sum = comdat any
@format = private unnamed_addr constant [4 x i8] c"%d\0A\00"
@data = internal constant %pair { i32 20, i32 1 }
declare i32 @printf(ptr, ...)

define internal i32 @helper(i32 %x) #0 {
  %y = add i32 %x, 1
  ret i32 %y
}
define linkonce_odr i32 @sum(ptr %pair) comdat {
  %at = getelementptr %pair, ptr %pair, i32 0, i32 1
  %first = load i32, ptr %pair, !range !0
  %second = load i32, ptr %at
  %both = add i32 %first, %second
  ret i32 %both
}
define i32 @total() #0 {
  %sum = call i32 @sum(ptr @data)
  %more = call i32 @helper(i32 %sum)
  ret i32 %more
}
define i32 @double(i32 %x) {
  %y = mul i32 %x, 2
  ret i32 %y
}
define i32 @main() {
  %total = call i32 @total()
  %twice = call i32 @double(i32 %total)
  %one = call i32 @helper(i32 %twice)
  call i32 (ptr, ...) @printf(ptr @format, i32 %one)
  ret i32 0
}
attributes #0 = { nounwind }
!0 = !{i32 0, i32 100}
"#;

/// Writes `out.ll`, and gives the functions that are put back. The output must run as `PROGRAM` does.
fn put_back(workspace: &Workspace) -> Vec<String> {
    let validated = validate_in(workspace, &["-o", text(&workspace.path("out.ll"))]);
    validated.assert_passes();
    let ended = workspace.succeeds(&format!("{}lli out.ll", *WITH_LLVM));
    assert_eq!(ended.printed, "45\n");
    let functions = validated.methods.into_iter().filter(|it| it.put_back);
    functions.map(|it| it.name).collect()
}

#[test]
fn a_function_comes_back_with_all_that_it_needs() {
    let [start, end] =
        ["define linkonce_odr", "define i32 @double"].map(|it| PROGRAM.find(it).unwrap());
    let edits = [
        (&PROGRAM[start..end], "define i32 @total() { ret i32 0 }\n"),
        ("$sum = comdat any", ""),
        ("@data = internal constant %pair { i32 20, i32 1 }", ""),
        ("type { i32, i32 }", "type { i64, i8 }"),
        ("i32 0, i32 100", "i32 0, i32 1"),
        ("mul i32 %x, 2", "shl i32 %x, 1"),
    ];
    let workspace = with_sides(PROGRAM, &edited(PROGRAM, &edits));
    assert_eq!(put_back(&workspace), ["sum", "total"]);
    assert!(
        String::from_utf8(workspace.read("out.ll"))
            .unwrap()
            .contains("shl i32")
    );
}

#[test]
fn callers_come_back_with_a_signature() {
    let edits = [
        ("@helper(i32 %", "@helper(i8 0, i32 %"),
        ("(i8 0, i32 %x)", "(i8 %new, i32 %x)"),
    ];
    let workspace = with_sides(PROGRAM, &edited(PROGRAM, &edits));
    assert_eq!(put_back(&workspace), ["helper", "total", "main"]);
}

#[test]
fn a_new_convention_brings_no_other_function_back() {
    let edits = [
        ("i32 @helper", "fastcc i32 @helper"),
        ("ret i32 %more", "ret i32 0"),
    ];
    let workspace = with_sides(PROGRAM, &edited(PROGRAM, &edits));
    assert_eq!(put_back(&workspace), ["total"]);
}

#[test]
fn a_changed_global_comes_back_and_an_added_one_goes() {
    let edits = [
        ("i32 20,", "i32 21,"),
        ("declare", "@new = global i8 0\ndeclare"),
    ];
    let workspace = with_sides(PROGRAM, &edited(PROGRAM, &edits));
    assert_eq!(put_back(&workspace), [""; 0]);
    assert!(
        !String::from_utf8(workspace.read("out.ll"))
            .unwrap()
            .contains("@new")
    );
}

#[test]
fn another_data_layout_brings_all_back() {
    let workspace = with_sides(PROGRAM, &format!("target datalayout = \"E\"{PROGRAM}"));
    put_back(&workspace);
    assert_eq!(workspace.read("out.ll"), PROGRAM.as_bytes());
}

#[test]
fn debug_information_comes_back_whole() {
    let workspace = Workspace::empty();
    workspace.write(
        "f.c",
        "int kept(int x) { return x; } int f(int x) { return x + N; }",
    );
    let line = "clang -g -O1 -S -emit-llvm f.c -DN=1 -o before.ll
        clang -g -O1 -S -emit-llvm f.c -DN=2 -o after.ll
        pegjava validate before.ll after.ll -o after.ll
        opt -passes=verify -S after.ll | grep -c 'distinct !DISubprogram'";
    let ended = workspace.succeeds(&format!("{}{line}", *WITH_LLVM));
    assert!(
        ended.printed.contains("1 functions put back") && ended.printed.ends_with("\n2\n"),
        "{ended:?}"
    );
    assert_eq!(ended.messages, "");
}
