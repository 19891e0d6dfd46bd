//! `pegjava axioms check`.

use crate::rules::{CLASSES, rule_file};
use crate::support::archive::folder_of;
use crate::support::calls::{Workspace, classes_of};
use crate::support::jvm::{in_project, jdk};
use crate::support::{pegjava, refusal, scratch, text};
use pegjava_changes::{Run, TABLE};
use pegjava_laws::application::ApplicationLaw;
use pegjava_laws::idioms::IDIOMS;
use serde::Deserialize;

#[derive(Debug, Deserialize)]
pub struct Checked {
    pub name: String,
    pub status: String,
    detail: Option<String>,
    mutants: Option<Mutants>,
}

#[derive(Debug, Deserialize)]
struct Mutants {
    refuted: usize,
}

#[derive(Deserialize)]
struct Report {
    rules: Vec<Checked>,
}

/// The exit status, each rule's status, and the warnings.
pub fn check(arguments: &[&str]) -> (i32, Vec<Checked>, String) {
    let report = scratch().join("rules.json");
    let output = pegjava()
        .args(["axioms", "check", "--report", text(&report)])
        .args(arguments)
        .output()
        .unwrap();
    let warnings = String::from_utf8(output.stderr).unwrap();
    let report: Report = serde_json::from_slice(&std::fs::read(report).expect(&warnings)).unwrap();
    assert_eq!(
        String::from_utf8(output.stdout).unwrap().lines().count(),
        report.rules.len() + 1
    );
    (output.status.code().unwrap(), report.rules, warnings)
}

fn written(content: &str) -> String {
    let file = scratch().join("my.axioms");
    std::fs::write(&file, format!("format 1;\n{content}")).unwrap();
    text(&file).into()
}

/// Each law that a report of `optimize` can name must have held, and must have refuted a mutant.
fn assert_laws_are_checked(checked: &[Checked]) {
    let on_control_flow = TABLE.iter().filter(|it| matches!(it.run, Run::Law(_)));
    let mut laws: Vec<_> = IDIOMS.iter().map(|it| it.name).collect();
    laws.extend(on_control_flow.map(|it| it.name));
    laws.extend(ApplicationLaw::ALL.map(ApplicationLaw::name));
    for name in laws {
        let law = checked.iter().find(|it| it.name == name).expect(name);
        let expected = if name == "optional-test" {
            "proved"
        } else {
            "tested"
        };
        assert_eq!(law.status, expected, "{law:?}");
        assert!(
            law.mutants.as_ref().is_some_and(|it| it.refuted > 0),
            "{law:?}"
        );
    }
}

#[test]
fn every_law_holds_on_the_newest_jdk() {
    let (status, checked, warnings) = check(&["--jdk", text(&jdk(25))]);
    assert_eq!((status, warnings.as_str()), (0, ""));
    assert_laws_are_checked(&checked);
}

#[test]
fn the_file_of_an_idiom_is_checked_only_if_the_binary_has_it() {
    let file = in_project("axioms/idioms/SubstringTest.java");
    let (status, checked, _) = check(&[text(&file)]);
    let names: Vec<_> = checked.iter().map(|it| (&*it.name, &*it.status)).collect();
    assert_eq!((status, names), (0, vec![("substring-test", "tested")]));

    let edited = scratch().join("SubstringTest.java");
    let source = std::fs::read_to_string(file).unwrap();
    std::fs::write(&edited, source.replace("0 <= from", "0 < from")).unwrap();
    let output = pegjava()
        .args(["axioms", "check", text(&edited)])
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("scripts/compile-models"));
}

#[test]
fn every_built_in_rule_is_proved_or_tested() {
    let (status, rules, warnings) = check(&[]);
    assert_eq!((status, warnings.as_str()), (0, ""));
    let listed =
        String::from_utf8(pegjava().args(["axioms", "list"]).output().unwrap().stdout).unwrap();
    // Only splitting and the idioms that are passes have no check of their own, since each result is proved.
    let is_pass = |name: &str| {
        name == pegjava_rewrites::split::NAME
            || pegjava_rewrites::PASSES.iter().any(|it| it.name == name)
    };
    // A pack is only checked if it is named.
    let packs = [
        "java-math ",
        "java-time ",
        "guava ",
        "commons-lang3 ",
        "slf4j ",
    ];
    for name in listed
        .lines()
        .filter(|line| !packs.iter().any(|pack| line.starts_with(pack)))
        .map(|line| line.split_whitespace().nth(1).unwrap())
    {
        assert!(
            is_pass(name) || rules.iter().any(|rule| rule.name == name),
            "{name}"
        );
    }
    assert_laws_are_checked(&rules);
    for rule in rules.iter().filter(|rule| rule.status != "proved") {
        let times = rule
            .detail
            .as_deref()
            .and_then(|detail| detail.split_once(" times")?.0.parse::<u32>().ok());
        assert!(rule.status == "tested" && times >= Some(100), "{rule:?}");
    }
    assert!(
        rules
            .iter()
            .any(|rule| rule.name == "factor-add" && rule.status == "proved")
    );
}

#[test]
fn each_false_axiom_is_refuted_with_a_counterexample() {
    let file = rule_file("false");
    let (status, checked, _) = check(&[text(&file), "-cp", text(&CLASSES)]);
    assert_eq!(status, 1);
    let source = std::fs::read_to_string(&file).unwrap();
    let rules = source
        .lines()
        .filter_map(|line| line.strip_prefix("rule ")?.split('(').next());
    let mut expected: Vec<_> = rules.chain(["Object List.get(int)"]).collect();
    let has_counterexample = |rule: &&Checked| {
        rule.status == "refuted" && rule.detail.as_ref().is_some_and(|it| it.len() > 20)
    };
    let mut refuted: Vec<_> = checked
        .iter()
        .filter(has_counterexample)
        .map(|rule| rule.name.as_str())
        .collect();
    expected.sort_unstable();
    refuted.sort_unstable();
    assert_eq!(refuted, expected);
}

#[test]
fn true_library_rules_are_tested_on_a_jvm() {
    let (status, rules, _) = check(&[text(&rule_file("library")), "-cp", text(&CLASSES)]);
    assert_eq!(status, 0);
    assert_eq!(
        rules
            .iter()
            .map(|rule| rule.status.as_str())
            .collect::<Vec<_>>(),
        ["tested"; 11]
    );
}

#[test]
fn a_member_that_is_too_slow_for_extreme_integers_is_named() {
    let file = written("method static long Slow.hashOfRange(long) pure;");
    let (status, rules, _) = check(&[&file, "-cp", text(&CLASSES)]);
    assert_eq!((status, rules[0].status.as_str()), (0, "tested"));
    assert!(
        rules[0]
            .detail
            .as_ref()
            .unwrap()
            .ends_with("too slow on extreme integers"),
        "{rules:?}"
    );
}

#[test]
fn false_facts_and_changed_effects_are_refuted() {
    let file = written(
        "method int java.util.List.size() pure; method void java.util.List.clear() readonly;
         method static int Math.floorDiv(int, int) pure; method static int Math.abs(int);
         method void java.util.Set.clear(); method int java.util.Set.size(); method int java.util.Set.hashCode();
         rule never-negative(int x): Math.abs(x) => x; rule same(java.util.Set s): s.size() => s.hashCode();",
    );
    let (status, rules, _) = check(&[&file]);
    assert_eq!(status, 1);
    assert_eq!(
        rules
            .iter()
            .map(|rule| rule.status.as_str())
            .collect::<Vec<_>>(),
        ["refuted"; 5]
    );
}

#[test]
fn a_rule_about_an_absent_method_is_trusted_with_warnings() {
    let file = written(
        "method static int Nowhere.id(int);\nmethod int String.lenght();\nrule id(int x): Nowhere.id(x) => x;",
    );
    let (status, rules, warnings) = check(&[&file]);
    assert_eq!((status, rules[0].status.as_str()), (0, "trusted"));
    let expected = [
        ":2:8: `static int Nowhere.id(int)`: its class is in neither",
        ":3:8: `int String.lenght()`: its class has no such",
        "`id` could not",
    ];
    assert!(
        expected.iter().all(|part| warnings.contains(part)),
        "{warnings}"
    );
}

#[test]
fn a_mistake_or_a_missing_z3_is_a_wrong_call() {
    let run = |content: &str| {
        pegjava()
            .args(["axioms", "check", &written(content)])
            .env("PATH", "")
            .output()
            .unwrap()
    };
    for (content, cause) in [
        ("rule r(int x): x + => x;", "my.axioms:2:20: expected an"),
        ("rule r(int x): x + 0 => x;", "cannot run z3"),
    ] {
        let output = run(content);
        assert_eq!(output.status.code(), Some(2));
        assert!(
            String::from_utf8_lossy(&output.stderr).contains(cause),
            "{output:?}"
        );
    }
}

#[test]
fn rules_that_only_odd_values_break_are_refuted() {
    let rules = [
        "blank(String s): s.trim().isEmpty() => s.isBlank()",
        "strip(String s): s.strip() => s.trim()",
        "upper-length(String s, Locale l): s.toUpperCase(l).length() => s.length() if l != null",
        "case(String s, String t, Locale l): s.toLowerCase(l).equals(t.toLowerCase(l)) => s.equalsIgnoreCase(t) if t != null && l != null",
        "code-points(String s): s.codePointCount(0, s.length()) => s.length()",
        "digit(char c): Character.isDigit(c) => c >= 48 && c <= 57",
        "short-text(String s): s.length() => (char) s.length()",
        "few(int[] a): Arrays.copyOf(a, 100).length < a.length => false",
        "round(double x): Math.round(x) => (long) Math.floor(x + 0.5)",
        "identical(Object a, Object b): Objects.equals(a, b) => a == b",
        "any-list(List<?> list): list.contains(null) => java.util.Collections.frequency(list, null) > 0",
    ];
    let members = "import java.util.Arrays; import java.util.List; import java.util.Locale; import java.util.Objects;
        method String String.trim() pure; method String String.strip() pure; method int String.length() pure;
        method boolean String.isEmpty() pure; method boolean String.isBlank() pure;
        method String String.toUpperCase(Locale) pure throws; method String String.toLowerCase(Locale) pure throws;
        method boolean String.equals(Object) pure; method boolean String.equalsIgnoreCase(String) pure;
        method int String.codePointCount(int, int) pure throws; method static boolean Character.isDigit(char) pure;
        method static int[] Arrays.copyOf(int[], int) readonly throws;
        method static long Math.round(double) pure; method static double Math.floor(double) pure;
        method static boolean Objects.equals(Object, Object) readonly;
        method static int java.util.Collections.frequency(java.util.Collection, Object) readonly throws;
        method boolean List.contains(Object) readonly throws;";
    let (status, checked, _) = check(&[&written(
        &(members.to_owned() + &rules.map(|it| format!("rule {it};")).concat()),
    )]);
    assert_eq!(status, 1);
    let refuted: Vec<_> = checked
        .iter()
        .filter(|it| it.status == "refuted")
        .map(|it| it.name.as_str())
        .collect();
    assert_eq!(
        refuted,
        rules.map(|rule| rule.split('(').next().unwrap()),
        "{checked:#?}"
    );
    assert!(
        checked
            .iter()
            .flat_map(|it| &it.detail)
            .all(|it| it.is_ascii() && it.len() < 1000),
        "{checked:#?}"
    );
}

#[test]
fn results_are_used_to_tell_them_apart() {
    let rules = [
        "fixed(): new ArrayList() => java.util.Collections.emptyList()",
        "unsorted(): new java.util.TreeMap() => new java.util.HashMap()",
        "open(int a, int b): IntStream.rangeClosed(a, b) => IntStream.range(a, b)",
        "repeats(LinkedList list): list.stream().distinct() => list.stream()",
        "backwards(LinkedList list): list.descendingIterator() => list.iterator()",
        "shallow(Object[] a, Object[] b): Arrays.deepEquals(a, b) => Arrays.equals(a, b)",
        "locale(String s): s.toLowerCase() => s.toLowerCase(Locale.ROOT)",
        "true-list(): new LinkedList() => new ArrayList()",
        "true-range(int a): IntStream.rangeClosed(a, 5) => IntStream.range(a, 6)",
    ];
    let members = "import java.util.ArrayList; import java.util.Arrays; import java.util.Iterator;
        import java.util.LinkedList; import java.util.Locale;
        import java.util.stream.IntStream; import java.util.stream.Stream;
        constructor ArrayList() pure; constructor LinkedList() pure;
        constructor java.util.TreeMap() pure; constructor java.util.HashMap() pure;
        method static java.util.List java.util.Collections.emptyList() pure;
        method static IntStream IntStream.range(int, int); method static IntStream IntStream.rangeClosed(int, int);
        method Stream LinkedList.stream() readonly; method Stream Stream.distinct();
        method Iterator LinkedList.descendingIterator(); method Iterator LinkedList.iterator();
        method static boolean Arrays.equals(Object[], Object[]) readonly;
        method static boolean Arrays.deepEquals(Object[], Object[]) readonly;
        method String String.toLowerCase(); method String String.toLowerCase(Locale); field static final Locale Locale.ROOT;";
    let (_, checked, _) = check(&[&written(
        &(members.to_owned() + &rules.map(|it| format!("rule {it};")).concat()),
    )]);
    let refuted: Vec<_> = checked
        .iter()
        .filter(|it| it.status == "refuted")
        .map(|it| it.name.as_str())
        .collect();
    assert_eq!(
        refuted,
        rules.map(|rule| rule.split('(').next().unwrap())[..7],
        "{checked:#?}"
    );
}

#[test]
fn a_whole_rule_answers_for_all_that_its_left_side_does() {
    let false_rules = [
        "null-receiver(String s): s.length() >= 0 => true",
        "inner-throws(String s, int i): s.substring(i).length() => s.length() - i",
        "inner-writes(StringBuilder b): b.reverse().length() => b.length()",
        "own-cast(Object o): (String) o != null => o instanceof String",
        "literal(String s): s.indexOf(\"<=>\") => s.lastIndexOf(\"<=>\")",
        "class-literal(Object o): Number.class.isInstance(o) => o instanceof Integer",
        "scale(BigDecimal b): b.multiply(new BigDecimal(\"0.10\")) => b.movePointLeft(1)",
        "summer(ZonedDateTime z): z.plusHours(24) => z.plusDays(1)",
        "view(List<?> l): Collections.unmodifiableList(new ArrayList(l)) => Collections.unmodifiableList(l)",
    ];
    let true_rules = [
        "twice(String s, String t): s.trim().concat(s.trim()) => (t = s.trim()).concat(t)",
        "empty(String s): s.equals(\"\") => s.length() == 0",
        "tested(Object o): String.class.isInstance(o) => o instanceof String",
        "week(ZonedDateTime z): z.plusDays(7) => z.plusWeeks(1)",
    ];
    let members = "import java.math.*; import java.time.*; import java.util.*;
        method int String.length(); method String String.substring(int); method String String.trim();
        method int String.indexOf(String); method int String.lastIndexOf(String);
        method String String.concat(String); method boolean String.equals(Object);
        method StringBuilder StringBuilder.reverse(); method int StringBuilder.length();
        method boolean Class.isInstance(Object); constructor BigDecimal(String);
        method BigDecimal BigDecimal.multiply(BigDecimal); method BigDecimal BigDecimal.movePointLeft(int);
        method ZonedDateTime ZonedDateTime.plusHours(long); method ZonedDateTime ZonedDateTime.plusDays(long);
        method ZonedDateTime ZonedDateTime.plusWeeks(long); constructor ArrayList(Collection);
        method static List Collections.unmodifiableList(List);";
    let rules = false_rules.iter().chain(&true_rules);
    let rules: String = rules.map(|rule| format!("whole rule {rule};")).collect();
    let (_, checked, _) = check(&[&written(&format!("{members}{rules}"))]);
    let statuses: Vec<_> = checked.iter().map(|it| it.status.as_str()).collect();
    assert_eq!(
        statuses,
        [&["refuted"; 9][..], &["tested"; 4]].concat(),
        "{checked:#?}"
    );

    // The test of each run finds those that need no time zone and no later change.
    let file = written(&format!("{members}{rules}"));
    let message = refusal(&CLASSES, &["--axioms", &file]);
    for rule in &false_rules[..7] {
        let (name, _) = rule.split_once('(').unwrap();
        assert!(
            message.contains(&format!("`{name}` is refuted")),
            "{name}: {message}"
        );
    }
    assert_eq!(message.matches("is refuted").count(), 7, "{message}");
}

#[test]
fn identity_hashes_are_compared_on_the_same_object() {
    let file = written(
        "import java.util.Objects;
         method static int Objects.hashCode(Object) readonly; method int Object.hashCode() readonly;
         rule same(StringBuilder text): Objects.hashCode(text) => text.hashCode() if text != null;
         rule same-bit(StringBuilder text): Objects.hashCode(text) & 1 => text.hashCode() & 1 if text != null;
         rule zero(StringBuilder text): text.hashCode() => 0;",
    );
    let (_, checked, _) = check(&[&file]);
    let statuses: Vec<_> = checked.iter().map(|it| it.status.as_str()).collect();
    assert_eq!(
        statuses,
        ["tested", "tested", "tested", "tested", "refuted"],
        "{checked:#?}"
    );
}

#[test]
fn no_undeclared_code_runs_but_constructors_that_only_store_fields() {
    let marks = scratch();
    let classes = folder_of(&classes_of(&format!(
        "import java.util.*;
         class Mark {{
             static int leave(String name) {{
                 try {{ new java.io.File(\"{}\", name).createNewFile(); }} catch (java.io.IOException e) {{ }}
                 return 0;
             }}
         }}
         class Store {{
             private final int size;
             Store(int size) {{ this.size = size; }}
             Store(long size) {{ this.size = Mark.leave(\"constructor\"); }}
             private Store() {{ this.size = Mark.leave(\"private\"); }}
             int size() {{ return size; }}
             static List<Store> listed(int size) {{ return Collections.singletonList(new Store(size)); }}
             static List<String> viewed(int size) {{ return Collections.unmodifiableList(new Names()); }}
             static int count(Names names) {{ return 0; }}
             static int weigh(Loud loud, Mode mode) {{ return 0; }}
             static int weigh(Mode mode) {{ return 0; }}
             static int weigh(Traced traced) {{ return 0; }}
             static int weigh(Temporary temporary) {{ return new byte[200000].length; }}
             static int fail(int code) {{ throw new Failure(); }}
             static void declared() {{ Mark.leave(\"declared\"); }}
             public String toString() {{ return \"\" + Mark.leave(\"toString\"); }}
         }}
         class Names extends AbstractList<String> {{
             public String get(int index) {{ return null; }}
             public int size() {{ return Mark.leave(\"size\"); }}
             public void clear() {{ Mark.leave(\"clear\"); }}
         }}
         class Temporary {{ protected void finalize() {{ Mark.leave(\"finalize\"); }} }}
         class Traced extends Exception {{ public Throwable fillInStackTrace() {{ Mark.leave(\"trace\"); return this; }} }}
         class Loud {{ static int level = Mark.leave(\"initializer\"); }}
         enum Mode {{ ON; Mode() {{ Mark.leave(\"enum\"); }} }}
         class Failure extends RuntimeException {{ public String toString() {{ return \"\" + Mark.leave(\"failure\"); }} }}",
        text(&marks)
    )));
    let file = written(
        "method int Store.size() pure; method static java.util.List Store.listed(int) pure;
         method static java.util.List Store.viewed(int) pure; method static int Store.count(Names) pure;
         method static int Store.weigh(Loud, Mode) pure; method static int Store.weigh(Mode) pure;
         method static int Store.weigh(Traced) pure; method static int Store.weigh(Temporary) pure;
         method static int Store.fail(int) pure throws; method static void Store.declared() readonly;",
    );
    let (_, checked, _) = check(&[&file, "-cp", text(&classes)]);
    let (writer, others) = checked.split_last().unwrap();
    assert!(
        writer.status == "refuted" && others.iter().all(|it| it.status == "tested"),
        "{checked:#?}"
    );
    let left: Vec<_> = marks
        .read_dir()
        .unwrap()
        .map(|file| file.unwrap().file_name())
        .collect();
    assert_eq!(left, ["declared"]);
}

#[test]
fn a_long_class_path_and_many_members_are_checked() {
    const MEMBERS: usize = 1700;
    let work = Workspace::new();
    let mut class_path = String::new();
    for number in 0..800 {
        let folder = format!("{}/{number}", "folder".repeat(30));
        std::fs::create_dir_all(work.path(&folder)).unwrap();
        class_path += &format!("{folder}:");
    }
    work.write_jar(
        "jars & more/a.jar",
        &classes_of("class A { static int m0(int x) { return x | 1; } }"),
    );
    let claim = |n| {
        format!(
            "method static int A.m{n}(int) pure; rule r{n}(int x): A.m{n}(A.m{n}(x)) => A.m{n}(x);\n"
        )
    };
    work.write(
        "many.axioms",
        format!("format 1;\n{}", (0..MEMBERS).map(claim).collect::<String>()),
    );
    work.write(
        "arguments",
        format!("axioms\ncheck\nmany.axioms\n-cp\n{class_path}jars & more/*\n"),
    );
    let printed = work.succeeds("pegjava @arguments").printed;
    assert!(printed.contains("tested  r0: 3000 times"), "{printed}");
    assert!(
        printed.ends_with(&format!(
            "0 proved, 2 tested, {} trusted, 0 refuted\n",
            2 * MEMBERS - 2
        )),
        "{printed}"
    );
}
