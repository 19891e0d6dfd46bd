//! Rule files as people write and save them.

use pegjava_saturate::{Diagnostic, RuleFile, RuleSet};

const SAMPLE: &str =
    "format 1;\n// Größe\ngroup eigene;\nrule größe(integral länge):\n    länge + 0 => länge;\n";

fn load(text: impl Into<String>) -> Result<Vec<String>, Vec<Diagnostic>> {
    let rules = RuleSet::load(&[RuleFile {
        name: "my.axioms".into(),
        text: text.into(),
    }])?;
    let own = rules.into_iter().filter(|rule| !rule.is_built_in);
    Ok(own
        .map(|rule| {
            format!(
                "{:?} {} {} {:?}",
                rule.group, rule.name, rule.text, rule.rewrites
            )
        })
        .collect())
}

fn only_mistake(items: &str) -> String {
    let mistakes = load(format!("format 1;\n{items}")).expect_err(items);
    assert_eq!(mistakes.len(), 1, "{mistakes:#?}");
    assert!(!mistakes[0].hint.is_empty());
    format!(
        "{}:{}: {}",
        mistakes[0].line, mistakes[0].column, mistakes[0].message
    )
}

#[test]
fn line_ends_and_spaces_do_not_matter() {
    let typed = [
        SAMPLE.replace('\n', "\r\n"),
        SAMPLE.replace('\n', "\r"),
        SAMPLE.replace(' ', "\t"),
        SAMPLE.replace(' ', "\u{a0}"),
        SAMPLE.trim_end().into(),
        format!("\n\n{SAMPLE}"),
    ];
    let expected = load(SAMPLE).unwrap();
    assert!(
        expected[0].starts_with("Some(\"eigene\") größe länge + 0 => länge"),
        "{expected:?}"
    );
    for text in typed {
        assert_eq!(load(&text), Ok(expected.clone()), "{text:?}");
    }
}

#[test]
fn all_mistakes_are_reported_at_once() {
    let text = "format 1;\r\nrule a(int x): x + => x;\r\n\trule b(int x): x + y => x;\r\nrule fine(int x): x + 0 => x;\r\n\
                rule c(int x, long y): x + y => x;\r\nmethod int size();\r\nrule d(int x): x * 1 => x\r\nrule e(int é): é # 1 => é;";
    let places: Vec<_> = load(text)
        .unwrap_err()
        .iter()
        .map(|it| (it.line, it.column))
        .collect();
    assert_eq!(
        places,
        [(2, 20), (3, 21), (5, 28), (6, 12), (7, 26), (8, 18)]
    );
}

#[test]
fn the_format_must_be_stated_and_known() {
    assert_eq!(
        load("rule r(int x): x + 0 => x;").unwrap_err()[0].hint,
        "start the file with `format 1;`"
    );
    assert_eq!(
        load("").unwrap_err()[0].message,
        "expected `format`, found the end of the file"
    );
    let newer = load("format 2;\nsomething new;").unwrap_err();
    assert_eq!(
        newer.iter().map(|it| &it.message).collect::<Vec<_>>(),
        ["format 2 is not known to this version of pegjava"]
    );
}

#[test]
fn each_mistake_names_its_cause() {
    let size = "method int java.util.List.size() readonly; method int java.util.List.next();\n";
    let cases = [
        (
            "rule r(int x, int y): x + 0 => y;".to_owned(),
            "2:32: `y` does not occur on the left side",
        ),
        (
            "rule r(int x): x => x + 0;".into(),
            "2:16: this side would match everywhere",
        ),
        (
            "rule r(float x): x << 1 => x;".into(),
            "2:18: this operator does not apply to a float",
        ),
        (
            "rule r(int x): x + 3000000000 => x;".into(),
            "2:20: `3000000000` is not an int",
        ),
        (
            "rule r(int x): x + 0 => x if invariant(x);".into(),
            "2:30: the left side names no loop",
        ),
        (
            "rule r(Object o, field f): o.f => 0;".into(),
            "2:28: nothing says what this reads",
        ),
        (
            "rule r(int x): Math.abs(x) => x;".into(),
            "2:21: no such method `abs` with 1 arguments is declared",
        ),
        (
            "constructor A(int) cached;".into(),
            "2:13: only a `pure` member can be `cached`",
        ),
        (
            "method int A.f() quick;".into(),
            "2:18: `quick` is not a fact of this member",
        ),
        (
            "method int A.f() pure;\nmethod int A.f() nonNull;".into(),
            "3:8: this is declared differently at my.axioms:2",
        ),
        (
            format!("{size}rule r(Object l): l.next() + 0 => 1 after l.next();"),
            "3:19: a call that may change memory cannot be an operand",
        ),
        (
            format!("{size}predicate p(Object); rule r(Object l): l.size() => 0 if p(l);"),
            "3:57: no fact makes `p` true",
        ),
        (
            "rule r(int x): x + 0 => x; rule r(int x): x - 0 => x;".into(),
            "2:33: there is already a rule `r`",
        ),
        (
            "rule r(int x, int k): x + 0 => x with k;".into(),
            "2:39: `with` is for arithmetic",
        ),
        (
            "/* open".into(),
            "2:1: expected `rule`, `group`, `import` or a declaration, found a comment that never ends",
        ),
    ];
    for (items, expected) in cases {
        assert_eq!(only_mistake(&items), expected);
    }
}

#[test]
fn deep_nesting_is_refused() {
    for part in ["(", "-", "x ? x : "] {
        assert!(
            only_mistake(&format!("rule r(int x): {}x => x;", part.repeat(100_000)))
                .ends_with("nested 100 deep")
        );
    }
}

#[test]
fn a_long_rule_is_read_to_its_end_and_a_longer_one_is_refused() {
    let sum =
        |terms: usize| only_mistake(&format!("rule r(int x): {}x => y;", "x + ".repeat(terms)));
    assert!(sum(398).contains("`y`"), "{}", sum(398));
    assert!(sum(400).contains("at most 800 parts"), "{}", sum(400));
}

#[test]
fn parentheses_and_the_signs_of_numbers_are_no_parts_of_a_rule() {
    // With its right side, each has 800 operands and operators.
    for (term, count) in [("(x * x) + ", 199), ("(-1) + ", 398)] {
        let rule = |last: &str| {
            format!(
                "format 1; rule r(int x): {}{last} => x;",
                term.repeat(count)
            )
        };
        assert_eq!(load(rule("x + x")).map(|rules| rules.len()), Ok(1));
        assert!(
            load(rule("x + -x")).unwrap_err()[0]
                .message
                .contains("at most 800 parts")
        );
    }
}

#[test]
fn many_members_of_one_name_on_one_line_are_told_apart() {
    const COUNT: usize = 5000;
    let items = |n| {
        format!("import p.C{n}; method int C{n}.size() pure; rule r{n}(C{n} c): c.size() => {n}; ")
    };
    let text = format!("format 1; {}", (0..COUNT).map(items).collect::<String>());
    let loaded = RuleSet::load_alone(&RuleFile {
        name: "my.axioms".into(),
        text: text.clone(),
    })
    .unwrap();
    for (number, rule) in (0..).zip(&loaded.rules) {
        assert_eq!(rule.rewrites[0].left.declared_members()[0].0, number);
    }
    assert_eq!(
        loaded.rules[COUNT - 1].origin.column,
        text.rfind("rule ").unwrap() + "rule ".len() + 1
    );
}

#[test]
fn the_examples_of_the_reference_load() {
    let page = include_str!("../../../docs/reference/rule-language.md");
    // `general_rules.rs` loads the rest.
    let (page, _) = page.split_once("## Rules over operators").unwrap();
    let blocks: Vec<_> = page.split("```axioms\n").skip(1).collect();
    assert!(blocks.len() >= 6);
    for block in blocks.iter().map(|rest| rest.split("```").next().unwrap()) {
        let text = if block.starts_with("format") {
            block.into()
        } else {
            format!("format 1;\n{block}")
        };
        let rules = load(text).unwrap_or_else(|mistakes| panic!("{block}\n{mistakes:#?}"));
        assert_eq!(
            rules.len(),
            block
                .lines()
                .filter(|line| line.starts_with("rule ") || line.starts_with("whole rule "))
                .count()
        );
    }
}

#[test]
fn operators_bind_as_in_java() {
    let left_side = |text: &str| {
        let file = RuleFile {
            name: "my.axioms".into(),
            text: format!("format 1; rule r(int x, int y): {text} => true;"),
        };
        RuleSet::load_alone(&file).unwrap().rules[0].rewrites[0]
            .left
            .clone()
    };
    assert_eq!(
        left_side("x - y - 1 << x * y + 2 < y || x == y && (x | y ^ x & 1) > 0"),
        left_side(
            "((((x - y) - 1) << ((x * y) + 2)) < y) || ((x == y) && ((x | (y ^ (x & 1))) > 0))"
        )
    );
}
