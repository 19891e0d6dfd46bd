//! Selection from small graphs, and the solvers on programs whose optimum is known.

use crate::program::{Part, Program, Var};
use crate::propagate::Assignment;
use crate::{Cost, Objective, Selection, Settings, Solver, Strategy, select, solver};
use pegjava_peg::{
    Arith, CaseTable, ClassId, EffectId, NameTable, Names, Op, Symbols, TableId, TextId, Ty,
    parse_flow,
};
use pegjava_saturate::{Budget, Graph, RuleFile, RuleSet};

/// The names of a flow that has only arithmetic and branches.
#[derive(Default)]
struct NoNames(Symbols);

impl Names for NoNames {
    fn symbols(&self) -> &Symbols {
        &self.0
    }
    fn effect_name(&self, _: EffectId) -> String {
        unreachable!("the flow has no effect")
    }
    fn name_of_class(&self, _: ClassId) -> String {
        unreachable!("the flow has no class")
    }
    fn text(&self, _: TextId) -> String {
        unreachable!("the flow has no string")
    }
}

impl NameTable for NoNames {
    fn effect_named(&mut self, name: &str) -> Result<EffectId, String> {
        Err(format!("there is no effect `{name}`"))
    }
    fn class_named(&mut self, _: &str) -> ClassId {
        unreachable!("the flow has no class")
    }
    fn text_id(&mut self, _: &str) -> TextId {
        unreachable!("the flow has no string")
    }
    fn add_table(&mut self, _: CaseTable) -> TableId {
        unreachable!("the flow has no switch")
    }
}

/// A selected program, and the names of the rules behind it.
struct Outcome {
    selection: Selection,
    rules: Vec<String>,
}

impl Outcome {
    fn count(&self, wanted: Op) -> usize {
        self.selection
            .peg
            .nodes
            .iter()
            .filter(|node| node.op == wanted)
            .count()
    }
}

fn int(operator: Arith) -> Op {
    Op::Arith(operator, Ty::I32)
}

/// Saturates `flow` with `rules` alone, selects, and checks that the result can be scheduled.
fn selected(flow: &str, rules: &str, objective: Objective, strategy: Strategy) -> Outcome {
    let mut names = NoNames::default();
    let flow = parse_flow(flow, &mut names).unwrap();
    let symbols = names.symbols();
    let peg = pegjava_passes::build(&flow, symbols);
    let file = RuleFile {
        name: "test.axioms".into(),
        text: format!("format 1; {rules}"),
    };
    let rules = RuleSet::new(RuleSet::load_alone(&file).unwrap().rules);
    let mut graph = Graph::new(&peg, symbols);
    graph.saturate(
        &rules,
        Budget {
            iterations: 10,
            nodes: 1000,
        },
        |_| false,
    );
    let settings = Settings {
        objective,
        strategy,
        solver_steps: 1000,
        solver_size: 1000,
    };
    let selection = select(&graph, &peg, settings).expect("a program");
    pegjava_passes::schedule(&selection.peg, symbols).expect("a flow");
    let rules = selection
        .rules
        .iter()
        .map(|&id| rules.rules[id].name.clone())
        .collect();
    Outcome { selection, rules }
}

fn fastest(flow: &str, rules: &str) -> Outcome {
    selected(flow, rules, Objective::Time, Strategy::Shortcuts)
}

const TRIPLE: &str = "
entry(x: i32):
    y = mul x, 3
    return y";

/// A loop that only counts, and a branch whose arms only choose a value.
const COUNT_AND_CHOOSE: &str = "
entry(n: i32):
    goto head(0)
head(i: i32):
    if i < n then body else done
body:
    j = add i, 1
    goto head(j)
done:
    if n < 7 then small else large
small:
    goto join(i)
large:
    goto join(n)
join(r: i32):
    return r";

#[test]
fn without_rules_the_input_is_forced() {
    let outcome = fastest(COUNT_AND_CHOOSE, "");
    assert_eq!(outcome.selection.method, Solver::Forced);
    assert_eq!(outcome.count(Op::Fork), 2);
    assert_eq!(outcome.count(int(Arith::Add)), 1);
    assert!(outcome.rules.is_empty());
}

#[test]
fn the_objective_decides_between_time_and_size() {
    let rule = "rule triple(int x): x * 3 => x + x + x;";
    let fast = fastest(TRIPLE, rule);
    assert_eq!(fast.count(int(Arith::Add)), 2);
    assert_eq!(fast.count(int(Arith::Mul)), 0);
    assert_eq!(fast.rules, ["triple"]);

    let small = selected(TRIPLE, rule, Objective::Size, Strategy::Shortcuts);
    assert_eq!(small.count(int(Arith::Mul)), 1);
    assert!(small.rules.is_empty());
}

#[test]
fn a_tie_goes_to_the_input() {
    let outcome = fastest(TRIPLE, "rule turn(int x): x * 3 => 3 * x;");
    assert!(outcome.rules.is_empty());
}

#[test]
fn sharing_beats_the_cheapest_tree() {
    // Alone, `x + x + x` is cheaper than `x * 5 - x - x`. Here `x * 5 - x` is needed anyway.
    let flow = "
entry(x: i32):
    five = mul x, 5
    four = sub five, x
    three = sub four, x
    both = xor three, four
    return both";
    let rule = "rule three(int x): x * 5 - x - x => x + x + x;";
    let [greedy, shortcuts, whole] = [
        Strategy::GreedyOnly,
        Strategy::Shortcuts,
        Strategy::HighsOnly,
    ]
    .map(|strategy| selected(flow, rule, Objective::Time, strategy));
    assert_eq!(greedy.count(int(Arith::Add)), 2);
    assert_eq!(shortcuts.count(int(Arith::Add)), 0);
    assert_eq!(shortcuts.selection.method, Solver::Enumerated);
    assert!(shortcuts.selection.cost < greedy.selection.cost);
    assert_eq!(shortcuts.selection.cost, whole.selection.cost);
}

#[test]
fn two_values_are_not_computed_from_each_other() {
    // Each of the two is cheapest as the negation of the other.
    let flow = "
entry(x: i32):
    up = mul x, 7
    down = mul x, -7
    both = xor up, down
    return both";
    let outcome = fastest(
        flow,
        "rule up(int x): x * 7 => -(x * -7); rule down(int x): x * -7 => -(x * 7);",
    );
    assert_eq!(outcome.count(int(Arith::Mul)), 1);
    assert_eq!(outcome.count(int(Arith::Neg)), 1);
}

#[test]
fn a_division_that_could_throw_is_never_selected() {
    let flow = "
entry(x: i32, y: i32):
    a = mul x, y
    b = mul a, y
    c = mul b, y
    return c";
    // The rule is false, and only offers a member that is cheaper than the input.
    let by_variable = fastest(flow, "rule r(int x, int y): x * y * y * y => x / y;");
    assert_eq!(by_variable.count(int(Arith::Div)), 0);
    let by_constant = fastest(flow, "rule r(int x, int y): x * y * y * y => x / 3;");
    assert_eq!(by_constant.count(int(Arith::Div)), 1);
}

#[test]
fn an_empty_branch_or_loop_stays_while_a_value_needs_it() {
    let rules = "analysis empty-branch; analysis empty-loop;
                 rule negation(boolean c): c ? false : true => !c;
                 rule not-less(int a, int b): !(a < b) => a >= b;";
    assert_eq!(fastest(COUNT_AND_CHOOSE, rules).count(Op::Fork), 2);
    let unused = COUNT_AND_CHOOSE.replace("return r", "return n");
    assert_eq!(fastest(&unused, rules).count(Op::Fork), 0);
}

/// A program in which exactly one of three variables with these costs must be 1.
fn one_of(costs: [u64; 3]) -> (Program, [Var; 3]) {
    let mut program = Program::default();
    let vars = costs.map(|cost| program.costs.push(Cost(cost)));
    let total = program.costs.push(Cost(0));
    program.sum_equals(vars, total);
    program.require(total);
    (program, vars)
}

#[test]
fn propagation_draws_consequences_and_takes_them_back() {
    let (program, [a, b, c]) = one_of([1, 1, 1]);
    let mut assignment = Assignment::new(&program).unwrap();
    let start = assignment.mark();
    assert!(assignment.try_set(a, false));
    assert_eq!(assignment.get(c), None);
    assert!(assignment.try_set(b, false));
    assert_eq!(assignment.get(c), Some(true));
    assert!(!assignment.try_set(c, false));
    assignment.undo(start);
    assert!(assignment.try_set(a, true));
    assert_eq!(assignment.get(c), Some(false));
}

#[test]
fn a_contradictory_program_has_no_assignment() {
    let (mut program, vars) = one_of([1, 1, 1]);
    program.sum_at_most(vars, 0);
    assert!(Assignment::new(&program).is_none());
}

#[test]
fn highs_improves_on_its_start_and_respects_fixed_variables() {
    let (program, vars) = one_of([5, 2, 9]);
    let part = Part {
        vars: vars.to_vec(),
        rows: vec![0],
    };
    let assignment = Assignment::new(&program).unwrap();
    let start = [false, false, true];
    let solved = solver::solve(
        &program,
        &part,
        |var| assignment.get(var),
        Some(&start),
        1000,
    )
    .unwrap();
    assert_eq!(solved.values, [false, true, false]);
    assert!(solved.is_optimal);
}

#[test]
fn costs_saturate() {
    assert_eq!(Cost::INFINITE + Cost(1), Cost::INFINITE);
    assert_eq!(Cost::frequency(u32::MAX), Cost::frequency(4));
}
