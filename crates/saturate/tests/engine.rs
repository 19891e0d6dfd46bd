//! What saturation does and does not make equal, on graphs that are built by hand.

use pegjava_peg::{Arith, BlockId, Const, LoopId, Op, Peg, Sort, Symbols, Ty};
use pegjava_saturate::{Budget, EClassId, ENode, Facts, Graph, Miss, RuleFile, RuleSet, Stop};

const INT: Sort = Sort::Value(Ty::I32);
const BUDGET: Budget = Budget {
    iterations: 10,
    nodes: 1000,
};

fn rules(text: &str) -> RuleSet {
    let file = RuleFile {
        name: "test.axioms".into(),
        text: format!("format 1; {text}"),
    };
    RuleSet::new(RuleSet::load_alone(&file).unwrap().rules)
}

fn saturate(graph: &mut Graph, text: &str) -> Stop {
    graph.saturate(&rules(text), BUDGET, |_| false)
}

fn at_least(graph: &mut Graph, low: i32) -> EClassId {
    graph.add_opaque(
        INT,
        Facts {
            low: low.into(),
            ..Facts::unknown(INT)
        },
    )
}

fn constant(graph: &mut Graph, value: i32) -> EClassId {
    graph.add(ENode::new(Op::Const(Const::I32(value)), []))
}

fn with_constant(graph: &mut Graph, operator: Arith, left: EClassId, right: i32) -> EClassId {
    let right = constant(graph, right);
    graph.add(ENode::new(Op::Arith(operator, Ty::I32), [left, right]))
}

#[test]
fn a_rule_matches_its_operands_in_either_order() {
    let symbols = Symbols::default();
    let mut graph = Graph::empty(&symbols);
    let x = at_least(&mut graph, i32::MIN);
    let sum = with_constant(&mut graph, Arith::Add, x, 0);
    let difference = with_constant(&mut graph, Arith::Sub, x, 0);
    let stop = saturate(
        &mut graph,
        "rule add(int x): 0 + x => x; rule sub(int x): 0 - x => -x;",
    );
    assert_eq!(stop, Stop::Saturated);
    assert_eq!(graph.find(sum), graph.find(x));
    assert_eq!(graph.members(difference).len(), 1);
}

#[test]
fn a_condition_must_be_known_to_hold() {
    let symbols = Symbols::default();
    let mut graph = Graph::empty(&symbols);
    let [natural, any] = [0, -1].map(|low| at_least(&mut graph, low));
    let [known, unknown] =
        [natural, any].map(|x| with_constant(&mut graph, Arith::And, x, i32::MAX));
    let rule = "rule mask(int x): x & MAX_VALUE => x if x >= 0;";
    saturate(&mut graph, rule);
    assert_eq!(graph.find(known), graph.find(natural));
    assert_ne!(graph.find(unknown), graph.find(any));
    let misses = graph.near_misses(&rules(rule));
    assert!(matches!(misses[..], [(_, class, Miss::ConditionUnknown)] if class == unknown));
}

#[test]
fn only_a_quotient_that_is_not_negative_becomes_a_shift() {
    for (low, is_shift) in [(0, true), (-1, false)] {
        let symbols = Symbols::default();
        let mut graph = Graph::empty(&symbols);
        let x = at_least(&mut graph, low);
        let quotient = with_constant(&mut graph, Arith::Div, x, 8);
        let shift = with_constant(&mut graph, Arith::Shr, x, 3);
        saturate(&mut graph, "analysis power-of-two;");
        assert_eq!(graph.find(quotient) == graph.find(shift), is_shift);
    }
}

#[test]
fn a_false_rule_ends_in_a_contradiction_and_not_at_the_goal() {
    let symbols = Symbols::default();
    let mut graph = Graph::empty(&symbols);
    let x = at_least(&mut graph, i32::MIN);
    with_constant(&mut graph, Arith::And, x, 1);
    let rules = rules("rule wrong(int x): x & 1 => 2;");
    assert_eq!(
        graph.saturate(&rules, BUDGET, |_| true),
        Stop::Contradiction
    );
}

#[test]
fn each_limit_ends_a_rule_that_grows_for_ever() {
    let rules = rules("rule grow(int x, int y): x - y => (x + 1) - (y + 1);");
    let stop = |iterations: usize, nodes: usize, fuel: u64| {
        let symbols = Symbols::default();
        symbols.fuel.refill(fuel);
        let mut graph = Graph::empty(&symbols);
        let x = at_least(&mut graph, i32::MIN);
        with_constant(&mut graph, Arith::Sub, x, 5);
        graph.saturate(&rules, Budget { iterations, nodes }, |_| false)
    };
    assert_eq!(stop(3, 1000, u64::MAX), Stop::IterationLimit);
    assert_eq!(stop(1000, 10, u64::MAX), Stop::NodeLimit);
    assert_eq!(stop(1000, 1000, 2000), Stop::WorkLimit);
}

/// Whether two variables of one loop, which start at 0 and add these steps, are found equal.
fn are_counters_equal(steps: [i32; 2]) -> bool {
    let mut peg = Peg::default();
    let zero = peg.add(Op::Const(Const::I32(0)), []);
    let [first, second] = steps.map(|step| {
        let theta = peg.add_unique(Op::Theta(INT, LoopId(0), BlockId(1)), [zero, zero]);
        let step = peg.add(Op::Const(Const::I32(step)), []);
        peg.nodes[theta].args[1] = peg.add(Op::Arith(Arith::Add, Ty::I32), [theta, step]);
        theta
    });
    let symbols = Symbols::default();
    let mut graph = Graph::new(&peg, &symbols);
    assert_ne!(graph.class_of(first), graph.class_of(second));
    saturate(&mut graph, "analysis equal-thetas;");
    graph.class_of(first) == graph.class_of(second)
}

#[test]
fn counters_are_equal_by_induction_only_if_their_steps_are() {
    assert!(are_counters_equal([1, 1]));
    assert!(!are_counters_equal([1, 2]));
}
