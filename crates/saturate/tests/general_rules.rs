//! The instances of rules over operators, and the mistakes in them and in properties.

use pegjava_saturate::{Diagnostic, Rule, RuleFile, RuleSet};

const MEMBERS: &str = "import a.b.Vec; method Vec Vec.plus(Vec) pure throws; \
    method Vec Vec.times(int) pure; method Vec Vec.times(Vec) pure throws; \
    method Vec Vec.next(Vec) readonly; method boolean Vec.has(int) pure; \
    field static final Vec Vec.ZERO;";
const FACTOR: &str = "rule factor(operator f, operator g, operand x, operand y, operand k): \
    g(f(x, k), f(y, k)) => f(g(x, y), k) if distributes(f, g);";

fn load(files: &[&str]) -> Result<Vec<Rule>, Vec<Diagnostic>> {
    let file = |items: &&str| RuleFile {
        name: "my.axioms".into(),
        text: format!("format 1; {items}"),
    };
    RuleSet::load(&files.iter().map(file).collect::<Vec<_>>())
}

/// The types of the variables in each instance of the rules that have this name.
fn instances(files: &[&str], name: &str) -> Vec<String> {
    let rules = load(files).unwrap();
    let named = rules.iter().filter(|rule| rule.name == name);
    named
        .flat_map(|rule| &rule.rewrites)
        .map(|rewrite| rewrite.variables.iter().map(|it| &*it.descriptor).collect())
        .collect()
}

#[test]
fn a_property_gives_an_instance_whichever_file_comes_first() {
    let library = format!("{MEMBERS} property scaling: distributes(Vec.times(int), Vec.plus);");
    let mut expected = instances(&[FACTOR], "factor");
    assert!(
        ["III", "JJJ", "JJI"]
            .iter()
            .all(|it| expected.contains(&it.to_string()))
    );
    assert!(!expected.concat().contains(['F', 'D']));
    expected.push("La/b/Vec;La/b/Vec;I".into());
    assert_eq!(instances(&[FACTOR, &library], "factor"), expected);
    assert_eq!(instances(&[&library, FACTOR], "factor"), expected);
}

#[test]
fn a_constant_may_be_a_number_or_a_field() {
    let library = format!("{MEMBERS} property origin: identity(Vec.plus, Vec.ZERO);");
    let rule =
        "rule twice(operator f, operand e, operand x): f(f(x, e), e) => x if identity(f, e);";
    let types = instances(&[rule, &library], "twice");
    for wanted in ["I", "J", "F", "D", "La/b/Vec;"] {
        assert!(types.contains(&wanted.into()), "{wanted} in {types:?}");
    }
}

#[test]
fn an_instance_with_members_and_a_loop_is_no_rewrite() {
    let library = format!("{MEMBERS} property scaling: distributes(Vec.times(int), Vec.plus);");
    let reduce = "rule reduce(operator f, operator g, operand i, operand j, operand a, operand s, \
        operand k): f((i = theta(a, g(i, s))), k) => (j = theta(f(a, k), g(j, f(s, k)))) \
        if distributes(f, g) && invariant(k);";
    let rules = load(&[&library, reduce]).unwrap();
    let rule = rules.last().unwrap();
    assert!(!rule.rewrites.iter().any(|it| it.uses_library()));
    assert!(rule.proposals.iter().any(|it| it.uses_library()));
}

#[test]
fn each_mistake_names_its_cause() {
    let cases = [
        (
            "property p: monotonic(int +);",
            "there is no property `monotonic`",
        ),
        (
            "property p: zero(int *);",
            "`zero` does not take 1 arguments",
        ),
        (
            "property p: commutative(+);",
            "expected an operator or a constant",
        ),
        (
            "property p: commutative(Vec +);",
            "`Vec` has no operator `+`",
        ),
        ("property p: commutative(3);", "an operator belongs here"),
        ("property p: zero(int *, int +);", "a constant belongs here"),
        (
            "property p: commutative(float &);",
            "does not apply to a float",
        ),
        (
            "property p: commutative(Vec.minus);",
            "no method with two operands",
        ),
        (
            "property p: commutative(Vec.times);",
            "several methods are declared",
        ),
        (
            "property p: commutative(Vec.next);",
            "may depend on more than its operands",
        ),
        (
            "property p: commutative(Vec.has);",
            "do not suit an operator",
        ),
        (
            "property p: commutative(Vec.times(int));",
            "`int` stands where `a.b.Vec` belongs",
        ),
        (
            "rule r(operator f, int x): f(x, x) => x;",
            "asks no property of `f`",
        ),
        (
            "rule r(operator f, int x): f(x) => x if commutative(f);",
            "`f` takes 2 operands",
        ),
        (
            "rule r(operator f, int x): f(x, x) => y if commutative(f);",
            "`y` is not declared",
        ),
        (
            "rule r(operator f, int x): f(x, x) => x if zero(f, x);",
            "of the type `operand`",
        ),
        (
            "rule r(operator f, Vec x): f(x, x) => x if commutative(f);",
            "a variable of this type",
        ),
        (
            "rule r(operator f, operand x): f(x, x) => x.plus(x) if commutative(f);",
            "only arithmetic, choices and loops",
        ),
        (
            "rule r(operator f, operator g, operand x): f(x, x) => g(x, x) \
             if distributes(f, f, g) && zero(f, x) && identity(g, x);",
            "no operators that the rule can be tested on",
        ),
    ];
    for (item, expected) in cases {
        let Err(mistakes) = load(&[&format!("{MEMBERS} {item}")]) else {
            panic!("{item} is accepted")
        };
        assert_eq!(mistakes.len(), 1, "{mistakes:#?}");
        assert!(
            mistakes[0].message.contains(expected),
            "{item}: {mistakes:?}"
        );
    }
}

#[test]
fn the_examples_of_the_manual_load() {
    let page = include_str!("../../../docs/reference/rule-language.md");
    let (_, section) = page.split_once("## Rules over operators").unwrap();
    let blocks = section.split("```axioms\n").skip(1);
    let files: Vec<_> = blocks.filter_map(|rest| rest.split("```").next()).collect();
    assert!(files.len() >= 2);
    assert_eq!(load(&files).err(), None);
}
