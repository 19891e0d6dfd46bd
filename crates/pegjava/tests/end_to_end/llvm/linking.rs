//! Symbols that the linker or the loader may take from another module.

use super::validate_edits;

const INTERPOSITION: &str =
    r#"!llvm.module.flags = !{!0} !0 = !{i32 1, !"SemanticInterposition", i32 1}"#;

#[test]
fn only_an_exact_definition_may_gain_attributes() {
    for (linkage, flags, is_exact) in [
        ("", "", true),
        ("dso_local", INTERPOSITION, true),
        ("hidden", INTERPOSITION, true),
        ("", INTERPOSITION, false),
        ("weak", "", false),
        ("weak_odr", "", false),
        ("linkonce", "", false),
        ("linkonce_odr", "", false),
        ("available_externally", "", false),
    ] {
        let module = format!(
            "define {linkage} i32 @one() {{ ret i32 1 }}
            define i32 @caller() {{ %it = call i32 @one () ret i32 %it }} {flags}"
        );
        let validated = validate_edits(
            &module,
            &[("i32 @one()", "range(i32 0, 2) i32 @one()")],
            &[],
        );
        assert_eq!(validated.method("caller").is_proved(), is_exact, "{module}");
        assert_eq!(validated.status == 0, is_exact, "{module}");
    }
}

#[test]
fn the_content_of_a_preemptible_constant_is_not_known() {
    for (flags, is_known) in [("", true), (INTERPOSITION, false)] {
        let module = format!(
            "@one = constant i8 1 define i8 @f() {{ %it = load i8, ptr @one ret i8 %it }} {flags}"
        );
        let validated = validate_edits(&module, &[("ret i8 %it", "ret i8 1")], &[]);
        assert_eq!(validated.method("f").is_proved(), is_known);
    }
}

#[test]
fn a_new_symbol_from_outside_must_not_be_used() {
    let module = "define void @f() { ret void }";
    for symbol in [
        "@new = external global i8",
        "@new = available_externally constant i8 1",
        "declare void @new()",
    ] {
        let with_symbol = format!("{symbol} define void @f");
        let added = ("define void @f", with_symbol.as_str());
        validate_edits(module, &[added], &[]).assert_passes();

        let in_code = ("ret void", "%dead = ptrtoint ptr @new to i64 ret void");
        let validated = validate_edits(module, &[added, in_code], &[]);
        assert_eq!(validated.method("f").status, "unknown", "{symbol}");

        let in_data = ("}", "} @holder = internal global ptr @new");
        validate_edits(module, &[added, in_data], &[]).assert_fails_on("is new");
    }
}

#[test]
fn a_new_declaration_of_bcmp_must_be_true_of_it() {
    let module = "declare i32 @memcmp(ptr, ptr, i64)
        define i1 @f(ptr %p, ptr %q) {
          %order = call i32 @memcmp(ptr %p, ptr %q, i64 9)
          %same = icmp eq i32 %order, 0
          ret i1 %same
        }";
    let as_llvm_has_it = "i32 @bcmp(ptr captures(none), ptr captures(none), i64)
        nocallback nofree nounwind willreturn memory(argmem: read)";
    for (declaration, is_true) in [
        (as_llvm_has_it, true),
        ("i32 @bcmp(ptr, ptr, i64) noreturn", false),
        ("i32 @bcmp(ptr, ptr, i64) memory(none)", false),
        ("i32 @bcmp(ptr readnone, ptr, i64)", false),
        ("fastcc i32 @bcmp(ptr, ptr, i64)", false),
    ] {
        let edits = [
            ("i32 @memcmp(ptr, ptr, i64)", declaration),
            ("@memcmp", "@bcmp"),
        ];
        let validated = validate_edits(module, &edits, &[]);
        assert_eq!(validated.method("f").is_proved(), is_true, "{declaration}");
    }
}
