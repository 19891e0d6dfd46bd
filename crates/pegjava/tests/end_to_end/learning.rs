//! `pegjava learn` and `optimize --learn`.

use crate::hazards::programs;
use crate::rule_checks::check;
use crate::support::archive::entries;
use crate::support::jvm::{in_project, java, output_of};
use crate::support::{HAZARDS, compiled, optimize, pegjava, scratch, text};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

pub struct Learned {
    pub status: i32,
    pub printed: String,
    pub file: PathBuf,
}

impl Learned {
    /// The stems of the rules whose lines start with this word.
    pub fn names(&self, word: &str) -> Vec<&str> {
        let start = format!("{word} learned-");
        let lines = self.printed.lines();
        lines
            .filter_map(|line| line.strip_prefix(&start)?.split('(').next())
            .collect()
    }

    pub fn rule(&self, name: &str) -> &str {
        let line = self
            .printed
            .lines()
            .find(|line| line.contains(&format!(" learned-{name}(")));
        line.and_then(|line| line.split_once("): "))
            .unwrap_or_else(|| panic!("no {name} in {}", self.printed))
            .1
    }
}

pub fn learn(inputs: &[&Path], options: &[&str]) -> Learned {
    let file = scratch().join("learned.axioms");
    let output = pegjava()
        .arg("learn")
        .args(inputs)
        .args(["-o", text(&file)])
        .args(options)
        .output()
        .unwrap();
    Learned {
        status: output.status.code().unwrap(),
        printed: String::from_utf8(output.stdout).unwrap(),
        file,
    }
}

static CLASSES: LazyLock<PathBuf> = LazyLock::new(|| {
    let libraries = ["examples/vectors/Vec.java", "examples/wrappers/Amount.java"].map(in_project);
    compiled(
        "inputs/lessons",
        &libraries.each_ref().map(|path| text(path)),
    )
});
static LESSONS: LazyLock<Learned> = LazyLock::new(|| {
    let files = [
        "examples/vectors/vectors.axioms",
        "examples/wrappers/wrappers.axioms",
    ]
    .map(in_project);
    learn(
        &[&CLASSES],
        &["--axioms", text(&files[0]), "--axioms", text(&files[1])],
    )
});
static PARTS: LazyLock<Learned> =
    LazyLock::new(|| learn(&[&compiled("inputs/parts", &[])], &["--disable", "folding"]));
static DOUBTS: LazyLock<PathBuf> = LazyLock::new(|| compiled("inputs/doubts", &[]));

#[test]
fn each_rule_of_the_figure_applies_to_two_other_programs_and_not_to_a_third() {
    assert_eq!(LESSONS.status, 0, "{}", LESSONS.printed);
    let derived_from = "strength-reduction,loops,memory,idioms,peel-loop,stored-neighbour";
    let options = [
        "--tune",
        "interpreter",
        "--inline",
        "none",
        "--disable",
        derived_from,
    ];
    let additions = [
        "--enable",
        "empty-loop,unused-read",
        "--axioms",
        text(&LESSONS.file),
    ];
    let optimized = optimize(&CLASSES, &[&options[..], &additions].concat());
    let lessons = "counter grid bound rowBound powers shift partial temporary factor distribute entire copy wrapper";
    for lesson in lessons.split(' ') {
        let rule = format!("learned-{lesson}");
        for (suffix, applies) in [("1", true), ("2", true), ("Not", false)] {
            let method = optimized.report.method(&format!("{lesson}{suffix}"));
            let has_applied = method.status == "optimized" && method.rules.contains(&rule);
            assert_eq!(has_applied, applies, "{method:?}");
        }
    }
    assert_eq!(
        output_of(java(&[&optimized.path]).arg("Pupils")),
        output_of(java(&[&CLASSES]).arg("Pupils"))
    );
}

#[test]
fn a_rule_keeps_only_what_its_proof_needs() {
    let expected = [
        (
            "counter",
            "op1((a = theta(b, op2(a, c))), d) => (e = theta(op1(b, d), op3(e, op1(c, d)))) \
             if distributes(op1, op2, op3) && invariant(d)",
        ),
        (
            "bound",
            "a != b => a * c != b * c with a * c if (c & 1) == 1",
        ),
        (
            "powers",
            "Powers.pow(a, b) * Powers.pow(c, b) => Powers.pow(a * c, b)",
        ),
        (
            "partial",
            "Powers.series(a, b) => Powers.pow(a, b) if b < 10",
        ),
        ("squares", "a * a - b * b => (a + b) * (a - b)"),
        ("squares2", "a & a => a"),
    ];
    expected
        .into_iter()
        .for_each(|(name, rule)| assert_eq!(LESSONS.rule(name), rule));
    assert_eq!(PARTS.rule("cancel"), "a + (b - b) => a");
    assert_eq!(
        optimize(&CLASSES, &["--tune", "interpreter", "--inline", "none"])
            .report
            .method("powersBefore")
            .status,
        "unchanged"
    );
}

#[test]
fn two_optimizations_in_one_example_give_two_rules() {
    assert_eq!(PARTS.printed.matches("learned-two").count(), 2);
    assert_eq!(PARTS.rule("two"), LESSONS.rule("counter"));
    assert!(
        PARTS
            .rule("two2")
            .contains("=> g == h ? b : eval(a, pass(d >= j))"),
        "{}",
        PARTS.printed
    );
}

#[test]
fn learned_rules_pass_their_check_and_keep_the_hazards() {
    let closed_forms = in_project("crates/learn/src/closed_forms.axioms");
    let (status, rules, warnings) = check(&[
        text(&LESSONS.file),
        text(&PARTS.file),
        text(&closed_forms),
        "-cp",
        text(&CLASSES),
    ]);
    assert!(
        status == 0 && rules.len() > 20 && rules.iter().all(|it| it.status != "trusted"),
        "{rules:#?} {warnings}"
    );
    let files = [
        "--axioms",
        text(&LESSONS.file),
        "--axioms",
        text(&PARTS.file),
    ];
    let optimized = optimize(
        &HAZARDS,
        &[&files[..], &["--tune", "interpreter", "--inline", "none"]].concat(),
    );
    assert!(
        optimized
            .report
            .optimized()
            .any(|it| it.rules.iter().any(|rule| rule.starts_with("learned-")))
    );
    for program in programs() {
        assert_eq!(
            output_of(java(&[&optimized.path]).arg(&program)),
            output_of(java(&[&HAZARDS]).arg(&program))
        );
    }
}

#[test]
fn a_pair_that_differs_or_has_no_proof_is_refused() {
    let learned = learn(&[&DOUBTS], &[]);
    assert!(learned.status == 1 && !learned.file.exists());
    for name in ["half", "bound", "rowBound", "shift"] {
        let refusal =
            format!("refused Doubts.{name}Before: the two differ\ndifferent: Doubts.{name}Before");
        assert!(learned.printed.contains(&refusal), "{}", learned.printed);
    }
    assert!(
        learned
            .printed
            .contains("called with -1\n    before: returns 0\n    after:  returns -1")
    );
    assert!(
        learned
            .printed
            .contains("refused Doubts.emptyBefore: it is not proved; --trust"),
        "{}",
        learned.printed
    );
}

#[test]
fn trust_takes_only_what_a_jvm_does_not_refute() {
    let learned = learn(&[&DOUBTS], &["--trust"]);
    assert_eq!(
        learned.rule("has"),
        "a.contains(b) => a.indexOf(b) >= 0 saves 20"
    );
    for refusal in [
        "signatureBefore: a test refutes it",
        "halfBefore: the two differ",
        "longBefore: no rule can state",
    ] {
        assert!(learned.printed.contains(refusal), "{}", learned.printed);
    }
    let file = std::fs::read_to_string(&learned.file).unwrap();
    assert!(
        file.contains("// Trusted, not proved: from Doubts.hasBefore.") && !file.contains("sign"),
        "{file}"
    );
}

#[test]
fn the_rules_of_a_run_reach_its_result_alone() {
    let (classes, file) = (compiled("inputs/sums", &[]), scratch().join("run.axioms"));
    let options = ["--tune", "interpreter", "--include", "Sums.small"];
    let first = optimize(
        &classes,
        &[&options[..], &["--learn", text(&file)]].concat(),
    );
    let second = optimize(
        &classes,
        &[
            &options[..],
            &["--disable", "builtin", "--axioms", text(&file)],
        ]
        .concat(),
    );
    assert_eq!(second.report.method("small").rules, ["learned-small"]);
    assert_eq!(
        entries(&second.path)[0].1.len(),
        entries(&first.path)[0].1.len()
    );
    assert_eq!(
        learn(&[&classes, &first.path], &[])
            .printed
            .matches("learned learned-small(")
            .count(),
        1
    );
}
