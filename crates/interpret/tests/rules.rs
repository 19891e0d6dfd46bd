//! True rules pass their test, and false ones are refuted.

use pegjava_interpret::{ENOUGH_FIRINGS, Verdict, test_rule};
use pegjava_peg::{Arith, Const, Expression, Op, Sort, Ty};
use pegjava_saturate::{
    EClassId, ENode, Equality, Graph, NativeRule, Pattern, Rewrite, Rule, RuleFile, RuleSet,
};

fn built_in() -> Vec<Rule> {
    RuleSet::load(&[]).unwrap()
}

/// z3 proves the others.
fn needs_testing(rule: &Rule) -> bool {
    let is_declared = |part: &Pattern| {
        matches!(
            part,
            Pattern::Access(pegjava_saturate::Access::Declared(_), ..)
        )
    };
    let is_about_library = rule
        .rewrites
        .iter()
        .any(|it| it.left.any(&is_declared) || it.right.any(&is_declared));
    let is_about_loops_or_heap = rule
        .rewrites
        .iter()
        .any(|it| it.left.has_loop_operator() || it.left.has_access());
    rule.analysis.is_some() || is_about_loops_or_heap && !is_about_library
}

fn verdict_on(text: &str) -> Verdict {
    let file = RuleFile {
        name: "test.axioms".into(),
        text: format!("format 1;\nrule tested{text};"),
    };
    let rules = RuleSet::load(&[file]).unwrap_or_else(|mistakes| panic!("{text}: {mistakes:?}"));
    test_rule(rules.last().unwrap(), &rules)
}

fn is_tested(verdict: &Verdict) -> bool {
    matches!(verdict, Verdict::Tested { firings } if *firings >= ENOUGH_FIRINGS)
}

fn is_refuted(verdict: &Verdict) -> bool {
    matches!(verdict, Verdict::Refuted { .. })
}

fn assert_all<'n>(
    verdicts: impl Iterator<Item = (&'n str, Verdict)>,
    is_expected: fn(&Verdict) -> bool,
) {
    let verdicts: Vec<_> = verdicts
        .inspect(|(name, verdict)| println!("{name}: {verdict:?}"))
        .collect();
    let unexpected: Vec<_> = verdicts.iter().filter(|it| !is_expected(&it.1)).collect();
    assert!(
        !verdicts.is_empty() && unexpected.is_empty(),
        "{unexpected:#?}"
    );
}

/// Gives the answers of an analysis, but each slightly wrong.
struct Mistaken(&'static dyn NativeRule);

impl NativeRule for Mistaken {
    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn concerns(&self, op: Op) -> bool {
        self.0.concerns(op)
    }

    fn equal_to(&self, graph: &Graph, class: EClassId, node: &ENode) -> Vec<Equality> {
        self.0
            .equal_to(graph, class, node)
            .into_iter()
            .filter_map(|answer| mistaken(graph, class, answer))
            .collect()
    }
}

fn mistaken(graph: &Graph, class: EClassId, answer: Equality) -> Option<Equality> {
    let successor = |tree| match graph.sort(class) {
        Sort::Value(ty) if ty != Ty::Ref => Some(Expression::arith(
            Arith::Add,
            ty,
            [tree, Expression::integer(ty, 1)],
        )),
        _ => None,
    };
    Some(match answer {
        Equality::Class(other) => Equality::Node(negation_of(graph, other)?),
        Equality::Tree(tree) => Equality::Tree(successor(tree)?),
        Equality::Between(left, right) => Equality::Between(left, successor(right)?),
        Equality::Node(answer) => Equality::Node(match answer.op {
            Op::Const(constant) => ENode::new(Op::Const(Arith::Neg.apply(&[constant])?), []),
            Op::Skip => ENode::new(Op::Skip, [graph.lookup(ENode::new(Op::Entry, []))?]),
            _ => answer,
        }),
    })
}

fn negation_of(graph: &Graph, class: EClassId) -> Option<ENode> {
    match graph.members(class)[0].op.sort() {
        Sort::Value(ty) if ty != Ty::Ref => Some(ENode::new(Op::Arith(Arith::Neg, ty), [class])),
        _ => None,
    }
}

fn sort_of(pattern: &Pattern, rewrite: &Rewrite) -> Sort {
    match *pattern {
        Pattern::Variable(variable) | Pattern::Bind(variable, _) => {
            rewrite.variables[variable].sort
        }
        Pattern::Node(op, _) => op.sort(),
        Pattern::Access(_, sort, _) => sort,
        Pattern::Invariant(_) => Sort::Gate,
    }
}

fn mutated(rule: &Rule) -> Rule {
    let mut mutant = rule.clone();
    mutant.analysis = rule
        .analysis
        .map(|analysis| &*Box::leak(Box::new(Mistaken(analysis))) as &dyn NativeRule);
    for rewrite in &mut mutant.rewrites {
        rewrite.right = match sort_of(&rewrite.right, rewrite) {
            _ if rewrite.right == Pattern::leaf(Op::Const(Const::Null)) => {
                Pattern::leaf(Op::Const(Const::Text(Default::default())))
            }
            Sort::Value(Ty::Ref) => Pattern::leaf(Op::Const(Const::Null)),
            Sort::Value(ty) => {
                let one = Pattern::leaf(Op::Const(Const::from_integer(ty, 1)));
                Pattern::Node(Op::Arith(Arith::Add, ty), vec![rewrite.right.clone(), one])
            }
            _ => rewrite.right.negated(),
        };
    }
    mutant
}

#[test]
fn built_in_analyses_and_loop_and_heap_rules_are_tested() {
    let rules = built_in();
    assert_all(
        rules
            .iter()
            .filter(|it| needs_testing(it))
            .map(|it| (&it.name[..], test_rule(it, &rules))),
        is_tested,
    );
}

#[test]
fn a_mutated_copy_of_each_is_refuted() {
    let rules = built_in();
    let verdicts = rules
        .iter()
        .filter(|it| needs_testing(it))
        .map(|it| (&it.name[..], test_rule(&mutated(it), &rules)));
    assert_all(verdicts, is_refuted);
}

#[test]
fn true_rules_of_a_user_are_tested() {
    let rules = [
        "(integral a, integral b, count n): eval(a + b, n) => eval(a, n) + eval(b, n)",
        "(integral a, integral b, integral k): theta(a, b) * k => theta(a * k, b * k) if invariant(k)",
        "(int a, int d, int k, int x, int y): (x = theta(a, x + d)) * k => (y = theta(a * k, y + d * k)) if invariant(k)",
        "(boolean c, int a, int b, count n): eval(c ? a : b, n) => c ? eval(a, n) : eval(b, n) if invariant(c)",
        "(int i, int n): eval((i = theta(0, i + 1)), pass(i >= n)) => 0 < n ? n : 0 if invariant(n)",
        "(int n): (new any[n]).length => n < 0 ? 0 : n",
        "(any[] a, int i, any v, any w): a[i & 1] => v after a[i & 1] = v, a[2] = w",
        "(int x, const int mask): x & mask => x if mask == 127 && x >= 0 && x <= 3",
    ];
    assert_all(
        rules.into_iter().map(|text| (text, verdict_on(text))),
        is_tested,
    );
}

#[test]
fn published_loop_and_heap_axioms_that_are_false_are_refuted() {
    let rules = [
        // Counting to N yields N.
        "(int i, int n): eval((i = theta(0, i + 1)), pass(i >= n)) => n if invariant(n)",
        // Everything distributes through φ.
        "(boolean g, boolean c, boolean d, int x): eval(x, pass(g ? c : d)) => g ? eval(x, pass(c)) : eval(x, pass(d))",
        "(boolean c, int a, int b, count n): eval(c ? a : b, n) => c ? eval(a, n) : eval(b, n)",
        "(boolean c, int a, int b, int d): theta(a, c ? b : d) => c ? theta(a, b) : theta(a, d)",
        // Distinct references never alias.
        "(Object o, Object p, field f, field g, any v, any w): o.f => v after o.f = v, p.g = w",
        "(any[] a, any[] b, int i, any v, any w): a[i] => v after a[i] = v, b[i] = w",
    ];
    assert_all(
        rules.into_iter().map(|text| (text, verdict_on(text))),
        is_refuted,
    );
}

#[test]
fn rules_that_lack_their_condition_are_refuted() {
    let rules = [
        "(any k, count n): eval(k, n) => k",
        "(integral a, integral b, integral k): theta(a, b) * k => theta(a * k, b * k)",
        "(any[] a, int i, int j, any v, any w): a[i] => v after a[i] = v, a[j] = w",
        "(Object o, Object p, field f, any v): o.f => v after p.f = v",
        // It holds wherever the length is read. But a length is never negative, so it would show
        // `n >= 0` everywhere.
        "(int n): (new any[n]).length => n",
    ];
    assert_all(
        rules.into_iter().map(|text| (text, verdict_on(text))),
        is_refuted,
    );
}

#[test]
fn a_rule_whose_condition_cannot_hold_never_fires() {
    let verdict = verdict_on("(int k, count n): eval(k, n) => k if k < 0 && k > 0");
    assert_eq!(verdict, Verdict::NeverFired { firings: 0 });
}

#[test]
fn a_counterexample_shows_both_sides_and_the_input() {
    let Verdict::Refuted { counterexample } = verdict_on("(int a, int b): theta(a, b) => a") else {
        panic!()
    };
    for part in ["theta_", " is ", ",\nbut ", "\nwhen ", "is in iteration"] {
        assert!(counterexample.contains(part), "{counterexample}");
    }
}

#[test]
fn a_false_rule_among_the_helpers_is_not_blamed_on_the_tested_one() {
    let mut rules = built_in();
    let position = |name: &str| rules.iter().position(|rule| rule.name == name).unwrap();
    let broken = position("constant-folding");
    let tested = position("commutativity");
    rules[broken] = mutated(&rules[broken]);
    assert!(is_tested(&test_rule(&rules[tested], &rules)));
}
