//! The verdicts on functions, and the options that Java has too.

use super::{WITH_LLVM, edited, validate_edits, validate_in, with_sides};
use crate::pages::{assert_shows, in_browser};

use crate::support::jvm::in_project;
use crate::support::text;
use crate::support::validation::{Validated, Verdict, validate};

const MODULE: &str = "
define i32 @low_bit(i32 noundef %x) {
  %bit = and i32 %x, 1
  ret i32 %bit
}
define i32 @caller(i32 noundef %x) {
  %it = call i32 @low_bit(i32 %x)
  ret i32 %it
}
define i32 @twice(i32 %x) {
  %y = add i32 %x, %x
  ret i32 %y
}
";
const FAULT: (&str, &str) = ("and i32 %x, 1", "and i32 %x, 3");
const SHIFT: (&str, &str) = ("add i32 %x, %x", "shl i32 %x, 1");

fn validate_pairs(options: &[&str]) -> Validated {
    let [before, after] = ["before", "after"]
        .map(|side| in_project(&format!("jdk-tests/inputs/llvm/pairs/{side}.ll")));
    validate(&before, &after, options)
}

#[test]
fn pairs_that_refine_are_proved_and_the_others_get_witnesses() {
    let validated = validate_pairs(&[]);
    let count = |prefix: &str, statuses: &[&str]| {
        let named = validated
            .methods
            .iter()
            .filter(|it| it.name.starts_with(prefix));
        named
            .filter(|it| statuses.contains(&it.status.as_str()))
            .count()
    };
    assert_eq!(
        count("differ_", &["different", "unknown"]),
        27,
        "{}",
        validated.printed
    );
    assert_eq!(count("same_", &["different"]), 0, "{}", validated.printed);
    assert!(
        count("same_", &["equivalent"]) >= 24,
        "{}",
        validated.printed
    );
    assert!(
        count("differ_", &["different"]) >= 20,
        "{}",
        validated.printed
    );
    assert_eq!(validated.status, 1);
}

#[test]
fn the_report_does_not_depend_on_the_threads() {
    let [one, three] = ["1", "3"]
        .map(|threads| std::fs::read(validate_pairs(&["-j", threads, "--proof"]).report).unwrap());
    assert!(one == three);
}

#[test]
fn normalization_alone_finds_the_proofs_that_are_credited_to_it() {
    let full = validate_pairs(&["--include", "same_*"]);
    let alone = validate_pairs(&["--include", "same_*", "--normalize-only"]);
    for (full, alone) in full.methods.iter().zip(&alone.methods) {
        let is_normalized = |it: &Verdict| it.found_by.as_deref() == Some("normalization");
        assert_eq!(alone.is_proved(), is_normalized(alone), "{}", full.name);
        assert!(alone.is_proved() || !is_normalized(full), "{}", full.name);
    }
    assert!(!alone.with_status("equivalent").is_empty());
}

#[test]
fn a_proved_function_names_the_unproved_ones_that_it_calls() {
    let validated = validate_edits(MODULE, &[FAULT, SHIFT], &["--proof"]);
    assert_eq!(validated.method("low_bit").status, "different");
    assert_eq!(validated.method("caller").status, "identical");
    assert_eq!(validated.method("caller").calls_unproved, ["@low_bit"]);
    assert!(
        validated.printed.contains("equivalent: @twice\n    "),
        "{}",
        validated.printed
    );
    validate_edits(MODULE, &[FAULT], &["--exclude", "low_*"]).assert_passes();
}

#[test]
fn a_caller_that_relies_on_a_new_attribute_depends_on_the_callee() {
    let before = "define i32 @callee() { ret i32 RESULT }
        define i1 @caller() {
          %it = call i32 @callee()
          %small = icmp ult i32 %it, 2
          ret i1 %small
        }";
    let edits = [
        ("define i32", "define range(i32 0, 2) i32"),
        ("ret i1 %small", "ret i1 true"),
    ];
    for (result, is_true) in [("1", true), ("2", false)] {
        let validated = validate_edits(
            &before.replace("RESULT", result),
            &edits,
            &["--include", "caller"],
        );
        assert_eq!(
            validated.method("caller").is_proved(),
            is_true,
            "{}",
            validated.printed
        );
    }
}

#[test]
fn two_functions_do_not_prove_each_others_new_parameter_attributes() {
    let module = "define void @a(i32 %x) { call void @b(i32 %x ) ret void }
        define void @b(i32 %x) { call void @a(i32 %x ) ret void }";
    let validated = validate_edits(module, &[("(i32 %x)", "(i32 noundef %x)")], &[]);
    assert!(!validated.method("a").is_proved() && !validated.method("b").is_proved());
}

#[test]
fn what_is_not_modelled_is_named_and_only_fails_as_unknown() {
    let edit = [("add i32 %x, %x", "add novel i32 %x, %x")];
    let validated = validate_edits(MODULE, &edit, &[]);
    assert!(
        validated
            .method("twice")
            .reason
            .as_ref()
            .unwrap()
            .contains("novel"),
        "{}",
        validated.printed
    );
    assert_eq!(validated.status, 1);
    validate_edits(MODULE, &edit, &["--fail-on", "different"]).assert_passes();
}

#[test]
fn a_baseline_accepts_a_finding_while_its_content_stays() {
    let before = format!("@g = global i8 0{MODULE}");
    let after = edited(&before, &[FAULT, ("i8 0", "i8 1")]);
    let accepted = validate_in(&with_sides(&before, &after), &[]).report;
    for (edit, status) in [
        (("%bit", "%renamed"), 0),
        (("%x, 3", "%x, 7"), 1),
        (("i8 1", "i8 2"), 1),
    ] {
        let workspace = with_sides(&before, &edited(&after, &[edit]));
        assert_eq!(
            validate_in(&workspace, &["--baseline", text(&accepted)]).status,
            status,
            "{edit:?}"
        );
    }
}

#[test]
fn the_page_shows_code_and_witnesses() {
    let workspace = with_sides(MODULE, &edited(MODULE, &[FAULT, SHIFT]));
    let page = workspace.path("page.html");
    validate_in(&workspace, &["--html", text(&page)]);
    let shown = in_browser(
        &page,
        "const first = await openAll(); press('equivalent'); return first + await openAll();",
    );
    assert_shows(
        &shown,
        &[
            "Functions",
            "low_bit",
            "and i32 %x, 3",
            "Witness",
            "The proof was found by",
        ],
    );
}

#[test]
fn the_library_validates_modules() {
    let workspace = with_sides(MODULE, &edited(MODULE, &[FAULT]));
    let [before, after] = ["before.ll", "after.ll"].map(|name| workspace.path(name));
    let validation =
        pegjava::validate(&before, &after, None, &pegjava::Options::default()).unwrap();
    assert!(validation.has_failed());
    assert!(
        validation.to_string().contains("3 functions: 2 identical"),
        "{validation}"
    );
}

#[test]
fn the_script_finds_the_first_pass_that_is_not_proved() {
    let module = format!("{MODULE} declare i64 @strlen(ptr) @g = global ptr @strlen");
    let workspace = with_sides(&module, "");
    let script = in_project("scripts/first-unproved-pass");
    let run = |pipeline: &str| {
        workspace.run(&format!(
            "{}'{}' before.ll '{pipeline}' --opt opt",
            *WITH_LLVM,
            script.display()
        ))
    };
    let ended = run("function(adce,dse),inferattrs,function(sccp)");
    assert!(
        ended.status == Some(1) && ended.printed.contains("is number 3: inferattrs"),
        "{ended:?}"
    );
    assert_eq!(run("function(adce)").status, Some(0));
    assert_eq!(run("no-such-pass").status, Some(2));
}
