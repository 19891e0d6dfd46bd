//! What rules about libraries may say, and which of them are whole.

use pegjava_peg::Behaviour;
use pegjava_saturate::{Diagnostic, Loaded, MemberKind, RuleFile, RuleSet};

const MEMBERS: &str = "method static int A.quiet(int) pure; method static int A.risky(int) pure throws; \
    method static int A.any(int); method static int A.of(Object) pure; method static int A.of(char) pure; \
    method static int A.of(int) pure; constructor A(int) pure throws;";

fn file(items: &str) -> RuleFile {
    RuleFile {
        name: "my.axioms".into(),
        text: format!("format 1; {items}"),
    }
}

fn load(rules: &str) -> Result<Loaded, Vec<Diagnostic>> {
    RuleSet::load_alone(&file(&format!("{MEMBERS} {rules}")))
}

#[test]
fn a_rule_is_whole_if_it_says_so_or_can_mean_nothing_else() {
    for (statement, is_whole) in [
        ("rule r(int x): A.quiet(A.risky(x)) => x;", false),
        ("rule r(int x): A.any(A.quiet(x)) => A.any(x);", false),
        (r#"rule r(): A.of("a") => 1;"#, false),
        ("whole rule r(int x): A.quiet(A.risky(x)) => x;", true),
        ("rule r(int x): A.quiet(A.any(x)) => x;", true),
        ("rule r(int x): A.of(new A(x)) => x;", true),
        ("rule r(): A.of(String[].class) => 1;", true),
        ("rule r(Object o): A.of((String) o) => 1;", true),
        ("rule r(int x): A.risky(x) => x > 0 ? A.quiet(x) : 0;", true),
        ("rule r(int x): x > 0 ? A.quiet(x) : 0 => A.risky(x);", true),
        (
            "rule r(int x, int t): A.risky(x) => (t = A.quiet(x)) * t;",
            true,
        ),
        ("rule r(int x): A.risky(x) => A.quiet(x) saves 3;", true),
    ] {
        let loaded = load(statement).expect(statement);
        assert_eq!(
            loaded.rules[0].rewrites[0].is_whole, is_whole,
            "{statement}"
        );
    }
}

#[test]
fn an_argument_picks_the_overload_that_java_picks() {
    for (argument, descriptor) in [
        ("'a'", "(C)I"),
        ("97", "(I)I"),
        ("(int) c", "(I)I"),
        ("c > 0 ? c : 'a'", "(C)I"),
        ("c > 0 ? 1 : 2", "(I)I"),
        ("\"a\"", "(Ljava/lang/Object;)I"),
    ] {
        let loaded = load(&format!("rule r(char c): A.of({argument}) => 1;")).unwrap();
        let (number, _) = loaded.rules[0].rewrites[0].left.declared_members()[0];
        assert_eq!(
            loaded.declarations[number as usize].descriptor(),
            descriptor
        );
    }
}

#[test]
fn a_string_keeps_its_spaces_and_what_looks_like_a_comment() {
    let loaded = load(r#"rule r(): A.of("a  // \"b\";") => /* one */ 1;"#).unwrap();
    assert_eq!(loaded.rules[0].text, r#"A.of("a  // \"b\";") => 1"#);
    let text = loaded
        .declarations
        .iter()
        .find(|it| it.kind == MemberKind::Text);
    assert_eq!(text.unwrap().name, "a  // \"b\";");
}

#[test]
fn each_mistake_names_its_cause() {
    for (statement, cause) in [
        ("rule r(): A.of(\"a) => 1;", "a quote that is not closed"),
        (r#"rule r(): A.of("\d") => 1;"#, "an unknown escape"),
        (
            r#"rule r(): A.of("\ud800") => 1;"#,
            "half of a surrogate pair",
        ),
        ("rule r(): A.of('ab') => 1;", "not one `char`"),
        (
            "rule r(): A.of(int.class) => 1;",
            "only a class or an array",
        ),
        (r#"rule r(String s): s == "a" => true;"#, "needs a member"),
        ("whole rule r(int x): x + 0 => x;", "needs a member"),
        ("rule r(int x): x + 0 => x saves 1;", "only a whole rule"),
        (
            "rule r(int x): A.any(x) <=> A.quiet(x) saves 1;",
            "both directions",
        ),
        (
            "whole rule r(int x): A.quiet(x) => x after A.any(x);",
            "has only members",
        ),
        ("import java.util.;", "expected `*`"),
    ] {
        let mistakes = load(statement).err().expect(statement);
        assert!(
            mistakes[0].message.contains(cause),
            "{statement}: {mistakes:?}"
        );
    }
}

#[test]
fn of_two_declarations_the_stronger_counts() {
    let both = |first: &str, second: &str| {
        let files = [first, second].map(|facts| file(&format!("method String A.f() {facts};")));
        RuleSet::load_with_library(&files)
    };
    for (first, second) in [("", "pure cost 7"), ("pure", "readonly throws cost 7")] {
        let callee = both(first, second).unwrap().declarations[0].callee;
        assert_eq!(
            (callee.behaviour, callee.throws, callee.cost),
            (Behaviour::Pure, false, 7)
        );
    }
    for (first, second) in [("pure", "nonNull"), ("cost 1", "cost 2")] {
        let mistakes = both(first, second).err().unwrap();
        assert!(mistakes[0].message.contains("declared differently"));
    }
}

#[test]
fn an_import_by_name_comes_before_a_wildcard() {
    let items = "import a.*; import b.*; import b.Both; method Both Own.f(OnlyA, OnlyB.Inner);";
    let classes = ["a/Both", "b/Both", "a/OnlyA", "b/OnlyB", "a/Own", "Own"];
    let loaded = RuleSet::load_among(&[file(items)], &|name| classes.contains(&name)).unwrap();
    let member = &loaded.declarations[0];
    assert_eq!(member.class, "Own");
    assert_eq!(member.descriptor(), "(La/OnlyA;Lb/OnlyB$Inner;)Lb/Both;");
}
