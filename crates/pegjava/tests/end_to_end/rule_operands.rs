//! The objects on which rules are tested, and the effects that those tests see.

use crate::rule_checks::check;
use crate::support::archive::folder_of;
use crate::support::calls::{Workspace, classes_of};
use crate::support::{compiled, optimize, refusal, scratch, text};
use std::path::PathBuf;
use std::sync::LazyLock;

/// The examples' classes, and those of their library.
static FAMILIES: LazyLock<[PathBuf; 2]> = LazyLock::new(|| {
    let library = compiled("inputs/library-pairs/families", &[]);
    let examples = scratch();
    let class = "Families.class";
    std::fs::rename(library.join(class), examples.join(class)).unwrap();
    [examples, library]
});

fn written(name: &str, content: &str) -> PathBuf {
    let file = scratch().join(name);
    std::fs::write(&file, content).unwrap();
    file
}

#[test]
fn trust_tests_subclasses_and_views_and_writes_what_its_tests_support() {
    let [examples, library] = &*FAMILIES;
    let workspace = Workspace::new();
    let ended = workspace.run(&format!(
        "pegjava learn {} -cp {} --trust -o learned.axioms 2>&1",
        text(examples),
        text(library)
    ));
    for part in [
        "nameBefore: a test refutes it",
        "labelBefore: a test refutes it",
        "emptyBefore: a test refutes it",
        "calls the lambda of a view",
        "titleBefore is taken on trust; no trial on the JVM reached the overrides in Kit$Hidden\n",
        "): a.children().get(b) => a.child(b)",
        "): (java.lang.String) a.get() => a.getString()",
    ] {
        assert!(ended.printed.contains(part), "no {part} in {ended:?}");
    }
    let rules = String::from_utf8(workspace.read("learned.axioms")).unwrap();
    assert!(rules.contains("Node.text() harmless;"), "{rules}");
    assert!(rules.contains("Node.visit();"), "{rules}");

    let file = workspace.path("learned.axioms");
    let report = optimize(examples, &["-cp", text(library), "--axioms", text(&file)]).report;
    for (method, rule) in [
        ("withField", "learned-has"),
        ("withoutCast", "learned-child"),
    ] {
        let method = report.method(method);
        assert!(method.rules.contains(&rule.into()), "{method:?}");
    }
}

#[test]
fn the_check_refutes_a_rule_by_a_subclass_and_a_member_that_is_not_harmless() {
    let classes = classes_of(
        "class A {
            int count;
            public A() {}
            public int one() { return 1; }
            public int unit() { return 1; }
            public int next() { return ++count; }
            public int noisy() { System.out.println(); return 0; }
            public int count() { return count; }
            public long now() { return System.nanoTime() / count; }
        }
        class B { public static class C extends A { public int unit() { return 2; } } }",
    );
    let library = folder_of(&classes);
    let facts = "format 1;
        method int A.next() harmless;
        method int A.noisy() harmless;
        method long A.now() harmless;";
    let rule = "method int A.one(); method int A.unit(); whole rule same(A a): a.unit() => a.one() saves 1;";
    let file = written("my.axioms", &format!("{facts}{rule}"));
    let (_, checked, _) = check(&[text(&file), "-cp", text(&library)]);
    let statuses: Vec<_> = checked.iter().map(|it| it.status.as_str()).collect();
    assert_eq!(
        statuses,
        ["refuted", "refuted", "tested", "refuted"],
        "{checked:?}"
    );

    let message = refusal(&library, &["--axioms", text(&written("my.axioms", facts))]);
    assert!(message.contains("A.next()` are refuted"), "{message}");
    assert!(message.contains("it prints"), "{message}");
    assert!(!message.contains("A.now"), "{message}");
}

#[test]
fn the_check_compares_what_is_logged_and_printed_and_advises_a_sample() {
    let source = "import java.util.logging.*; import org.pegjava.Idiom;
        @Idiom(name = \"right\") class Right {
            static void before(Logger log, String text) { log.fine(text); }
            static boolean guard(Logger log) { return !log.isLoggable(Level.FINE); }
            static void after() {}
        }
        @Idiom(name = \"inverted\") class Inverted {
            static void before(Logger log, String text) { log.fine(text); }
            static boolean guard(Logger log) { return log.isLoggable(Level.FINE); }
            static void after() {}
        }
        @Idiom(name = \"silent\") class Silent {
            static void before(Handler handler) { handler.flush(); }
            static void after(Handler handler) { handler.getClass(); }
            static Handler sample() {
                return new ConsoleHandler() { public void flush() { System.err.print('!'); } };
            }
        }
        @Idiom(name = \"untried\") class Untried {
            static void before(Handler handler) { handler.flush(); }
            static void after(Handler handler) { handler.flush(); }
        }";
    let file = written("Rules.java", source);
    let ended = Workspace::new().run(&format!("pegjava axioms check {}", text(&file)));
    for part in [
        "tested  right",
        "refuted inverted",
        "refuted silent",
        "a method `sample` can make its operands",
    ] {
        assert!(ended.printed.contains(part), "no {part} in {ended:?}");
    }
}

#[test]
fn the_check_changes_operands_with_declared_methods_and_says_what_it_never_made() {
    let classes = classes_of(
        r#"class Bag {
            public static final Object NOTHING = new Object();
            private final java.util.Map<String, Object> map = new java.util.HashMap<>();
            // No sandbox gets past this.
            public Bag() { new java.io.File("absent").exists(); }
            public void put(String key, Object value) { map.put(key, value); }
            public boolean lacks(String key) { return map.get(key) == null; }
            public boolean isNothing(String key) { return lacks(key) || map.get(key) == NOTHING; }
        }
        class Coin {
            private Coin() { new java.io.File("absent").exists(); }
            public static Coin parse(String text) { throw new IllegalArgumentException(); }
            public int one() { return 1; }
            public int two() { return 2; }
        }"#,
    );
    let rules = "format 1;
        constructor Bag(); field static final Object Bag.NOTHING; method void Bag.put(String, Object);
        method boolean Bag.lacks(String); method boolean Bag.isNothing(String);
        whole rule lacks(Bag b, String k): b.isNothing(k) => b.lacks(k) saves 1;
        method static Coin Coin.parse(String); method int Coin.one(); method int Coin.two();
        whole rule coins(Coin c): c.two() => c.one() saves 1;";
    let ended = Workspace::empty().run(&format!(
        "pegjava axioms check {} -cp {}",
        text(&written("my.axioms", rules)),
        text(&folder_of(&classes))
    ));
    for part in [
        "refuted lacks",
        "the left side gives true, the right side gives false",
        "trusted coins: its constructors and factories threw on every input",
    ] {
        assert!(ended.printed.contains(part), "no {part} in {ended:?}");
    }
}

#[test]
fn a_rule_in_java_counts_as_the_users_and_its_counterexample_is_escaped() {
    let workspace = Workspace::empty();
    let rule = r#"@org.pegjava.Idiom(name = "plain") class Plain {
        static String before(String text) { return Lib.clean(text); }
        static boolean guard(String text) { return "\"".equals(text); }
        static String after(String text) { return text; } }"#;
    let classes = classes_of(
        r#"class Lib { static String clean(String text) {
            new java.io.File("absent").exists();
            return ""; } }
        class A { static String f(String text) { return Lib.clean(text); } }"#,
    );
    workspace.write("Plain.java", rule);
    workspace.write_jar("a.jar", &classes);
    let printed = workspace
        .succeeds("pegjava optimize a.jar --dry-run --axioms Plain.java 2>&1")
        .printed;
    for part in [
        "(0 proved outright, 1 resting on your rules)",
        "run `pegjava axioms check`",
    ] {
        assert!(printed.contains(part), "no {part} in {printed}");
    }
    assert!(!printed.contains("laws"), "{printed}");
    let printed = workspace
        .run("pegjava axioms check Plain.java -cp a.jar")
        .printed;
    assert!(printed.contains(r#"text = "\"""#), "{printed}");
}

#[test]
fn a_member_that_ends_the_jvm_does_not_keep_later_rules_from_their_test() {
    let source = "class A { static int quit(int x) { Runtime.getRuntime().halt(0); return x; } }";
    let library = folder_of(&classes_of(source));
    let rules = "format 1; method static int A.quit(int) pure; method int String.length() pure;
        rule short-text(String s): s.length() => (char) s.length();";
    let file = written("my.axioms", rules);
    let (_, checked, _) = check(&[text(&file), "-cp", text(&library)]);
    let statuses: Vec<_> = checked.iter().map(|it| it.status.as_str()).collect();
    assert_eq!(statuses, ["trusted", "tested", "refuted"], "{checked:?}");
}
