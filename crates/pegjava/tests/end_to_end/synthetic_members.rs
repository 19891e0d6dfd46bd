//! Which of a compiler's own members may come, go or change their names under `validate`.

use crate::support::archive::{entries, folder_of};
use crate::support::sides::*;
use crate::support::validation::validate;
use crate::support::{optimize, scratch, text};
use pegjava_classfile::{Class, access};

#[test]
fn a_rebuild_that_drops_a_switch_table_or_an_accessor_passes_both_ways() {
    let source = "class A { enum E { X, Y } static int f(E e) { switch (e) { case Y: return 7; default: return 2; } } }";
    let [with_table, without] =
        [17, 25].map(|javac| built_with(javac, &["--release", "17"], source));
    assert!(with_table.join("A$1.class").exists() && !without.join("A$1.class").exists());
    validate(&with_table, &without, &[]).assert_passes();
    validate(&without, &with_table, &[]).assert_passes();

    let source = "class A { private int v; private A() { } static class B { int f() { return new A().v; } } }";
    let with_accessors = built_with(17, &["--release", "8"], source);
    let marked_as_new = ["A.class", "A$B.class"]
        .into_iter()
        .fold(with_accessors, |it, file| with_version(&it, file, 61, 0));
    let with_nest = class_from(source);
    validate(&marked_as_new, &with_nest, &[]).assert_passes();
    validate(&with_nest, &marked_as_new, &[]).assert_passes();
}

#[test]
fn a_synthetic_member_that_other_code_can_reach_may_not_go() {
    let without = class_from("public class A { }");
    for (declaration, name, status) in [
        ("public static void f$default() { }", "f$default", 1),
        (
            "private Object writeReplace() { return 1; }",
            "writeReplace",
            1,
        ),
        ("static { System.exit(3); }", "<clinit>", 1),
        ("private static void helper() { }", "helper", 0),
    ] {
        let declared = class_from(&format!("public class A {{ {declaration} }}"));
        let with = with_method_flags(&declared, "A.class", name, |flags| {
            flags | access::SYNTHETIC
        });
        assert_eq!(
            validate(&with, &without, &["--fail-on", "different"]).status,
            status,
            "{name}"
        );
        assert_eq!(
            validate(&without, &with, &[]).status,
            if name == "f$default" { 0 } else { status },
            "{name}"
        );
    }
}

#[test]
fn a_lambda_that_is_made_public_may_not_override_another() {
    let source = "class Base { int v = 1; Runnable f() { return () -> System.out.print(v); } }
        class A extends Base { Runnable f() { if (v > 0) return super.f(); return () -> System.out.print(v + 1); }
            public static void main(String[] arguments) { new A().f().run(); } }";
    let before = class_from(source);
    let opened = |classes: &_, file| {
        with_method_flags(classes, file, "lambda$", |it| {
            it ^ (access::PRIVATE | access::PUBLIC)
        })
    };
    let one_opened = opened(&before, "Base.class");
    validate(&before, &one_opened, &[]).assert_passes();
    let both_opened = opened(&one_opened, "A.class");
    assert_ne!(printed_by(&both_opened), printed_by(&before));
    validate(&before, &both_opened, &["--fail-on", "different"]).assert_fails_on("flags");
}

#[test]
fn the_body_of_a_serializable_lambda_keeps_its_name() {
    for (cast, status) in [
        ("(Runnable & java.io.Serializable)", 1),
        ("(Task)", 1),
        ("(Runnable)", 0),
    ] {
        let before = class_from(&format!(
            "class A {{ interface Task extends Runnable, java.io.Serializable {{ }}
                 Object f() {{ return {cast} () -> System.gc(); }} }}"
        ));
        // The method gets a new text for its name, so that the string in `$deserializeLambda$`
        // stays as it is.
        let after = with_changed(&before, "A.class", |bytes| {
            let class = Class::parse(bytes).unwrap();
            let name = class
                .methods
                .iter()
                .find(|it| it.name.starts_with("lambda$"))
                .unwrap()
                .name;
            let index_of = |wanted: &str| {
                (1..)
                    .find(|&it| class.pool.text(it).is_ok_and(|text| text == wanted))
                    .unwrap()
            };
            let [old, spare] = [index_of(&name), index_of("A.java")].map(u16::to_be_bytes);
            replace_text(bytes, &name, "lambda$renamed$0");
            if let Some(string) = bytes.windows(3).position(|it| it == [8, old[0], old[1]]) {
                bytes[string + 1..string + 3].copy_from_slice(&spare);
                replace_text(bytes, "A.java", &name);
            }
        });
        assert_eq!(validate(&before, &after, &[]).status, status, "{cast}");
    }
}

#[test]
fn lambdas_that_our_optimizer_inlines_keep_their_counterparts() {
    let before = class_from(
        "import java.util.*; import java.util.function.*;
         class A {
             static long f(List<String> all, List<Predicate<String>> kept) {
                 long count = all.stream().filter(s -> s.isEmpty()).count();
                 kept.add(s -> s.isBlank());
                 return count;
             }
             static int g(Optional<String> text, List<Function<String, Integer>> kept) {
                 int length = text.map(s -> s.length()).orElse(0);
                 kept.add(s -> s.hashCode());
                 return length;
             }
         }",
    );
    let optimized = optimize(&before, &[]);
    assert_eq!(optimized.report.optimized().count(), 2);
    let validated = validate(
        &before,
        &optimized.path,
        &["-o", text(&scratch().join("out"))],
    );
    assert!(
        validated
            .methods
            .iter()
            .all(|it| it.status != "removed" && !it.put_back),
        "{}",
        validated.printed
    );
}

#[test]
fn swapped_accessors_are_noticed_in_a_class_that_a_dependency_shadows() {
    let source =
        "class A { private int a, b; static class I { static int f(A o) { return BODY; } } }";
    let [before, after] = ["o.a - o.b", "o.b - o.a"]
        .map(|body| built_with(17, &["--release", "8"], &source.replace("BODY", body)));
    let dependency = folder_of(&entries(&before));
    assert_eq!(
        validate(&before, &after, &["-cp", text(&dependency)]).status,
        1
    );
}

#[test]
fn a_lambda_is_no_reference_to_a_method_that_asks_for_its_caller() {
    let source = "class A { public static void main(String[] arguments) { B.f().run(); } }
        class B { static Runnable f() { return MAKER; } }
        class L { static void g() { System.out.print(
            StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE).getCallerClass()); } }";
    let [before, after] =
        ["() -> L.g()", "L::g"].map(|maker| class_from(&source.replace("MAKER", maker)));
    assert_ne!(printed_by(&before), printed_by(&after));
    assert!(!validate(&before, &after, &[]).method("f").is_proved());
}
