//! Derives the unrolled form of a loop that only computes, from the rules on `even` and `odd`.
//!
//! The loop gets an e-graph of its own, with `eval(θ, pass(c))` for each variable, and `even(c)` to
//! start the rules off. They find that after an even number of iterations this is
//! `eval(even(θ), pass(even(c)))`, and that `even(θ)` is a θ again. Those θs are the variables of
//! the new loop, and their next values are read from the graph.

use pegjava_peg::{
    BlockId, Exit, Flow, Id, Inst, LoopId, NaturalLoop, Op, Operation, Peg, Site, Sort, Source,
    Symbols, Ty, Value,
};
use pegjava_saturate::{Budget, EClassId, ENode, Graph, RuleSet, Stop};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::sync::LazyLock;

/// The group of the built-in rules on `even` and `odd`.
pub const UNROLLING_GROUP: &str = "unrolling";

const LOOP: LoopId = LoopId(0);
/// A round takes a half through one operator, and a half passes through the body twice.
const BUDGET: Budget = Budget {
    iterations: 4 * super::LARGEST_UNROLLED,
    nodes: 2000,
};

static RULES: LazyLock<RuleSet> = LazyLock::new(|| {
    let mut rules = RuleSet::load(&[]).expect("the built-in rules are well formed");
    rules.retain(|rule| rule.group.as_deref() == Some(UNROLLING_GROUP));
    RuleSet::new(rules)
});

/// Whether the loop is a test and then one block, with no effect in either.
pub(super) fn only_computes(flow: &Flow, shape: &NaturalLoop) -> bool {
    let &[_, body] = &shape.blocks[..] else {
        return false;
    };
    flow.blocks[body].exit == Exit::Goto
        && flow.blocks[body].params.is_empty()
        && shape.insts(flow).all(|inst| inst.effect().is_none())
}

/// Makes each variable of such a loop its even half. The loop must be left in an even iteration.
///
/// Returns the names of the rules that have fired, or `None` if they did not get that far.
pub(super) fn keep_even_iterations(
    flow: &mut Flow,
    shape: &NaturalLoop,
    symbols: &Symbols,
) -> Option<Vec<String>> {
    let sequences = Sequences::new(flow, shape)?;
    let mut graph = Graph::new(&sequences.peg, symbols);
    if graph.saturate(&RULES, BUDGET, |_| false) != Stop::Saturated {
        return None;
    }
    let old_insts: Vec<_> = shape.insts(flow).cloned().collect();
    let mut writer = Writer {
        graph: &graph,
        sequences: &sequences,
        body: shape.blocks[1],
        flow,
        values: FxHashMap::default(),
    };
    writer.reuse_even_iteration(shape, &old_insts);
    writer.write_odd_iteration(&old_insts)?;
    for (position, &result) in sequences.results.iter().enumerate() {
        let next = next_in_even_loop(&graph, graph.class_of(result))?;
        let next = writer.value_of(next, Site::default())?;
        writer.flow.blocks[writer.body].edges[0].args[position] = next;
    }
    let fired: BTreeSet<_> = graph.unions().map(|(rule, ..)| rule).collect();
    let name_of = |rule| RULES.rules[rule].name.clone();
    Some(fired.into_iter().map(name_of).collect())
}

/// The next value of the θ that gives `result` when the number of iterations is even.
fn next_in_even_loop(graph: &Graph, result: EClassId) -> Option<EClassId> {
    let operand = |class: EClassId, is_wanted: fn(Op) -> bool, position: usize| {
        let node = graph.members(class).iter().find(|it| is_wanted(it.op))?;
        Some(node.args[position])
    };
    let if_even = operand(result, |op| matches!(op, Op::Phi(_)), 1)?;
    let variable = operand(if_even, |op| matches!(op, Op::Eval(..)), 0)?;
    operand(variable, |op| matches!(op, Op::Theta(..)), 1)
}

/// The PEG of a loop alone. What comes from outside is a parameter of it.
#[derive(Default)]
struct Sequences {
    peg: Peg,
    /// The node of each value that the loop defines or uses.
    nodes: FxHashMap<Value, Id>,
    /// The value of each variable after the loop, in the order of the header's parameters.
    results: Vec<Id>,
}

impl Sequences {
    fn new(flow: &Flow, shape: &NaturalLoop) -> Option<Sequences> {
        let header = &flow.blocks[shape.header];
        let mut this = Sequences::default();
        for &param in &header.params {
            let ty = flow.values[param].ty;
            let first = this.unknown(ty);
            let theta = Op::Theta(Sort::Value(ty), LOOP, shape.header);
            let theta = this.peg.add_unique(theta, [first]);
            this.nodes.insert(param, theta);
        }
        for inst in shape.insts(flow) {
            if let Operation::Pure(operator, ty) = inst.operation {
                let node = this.add(flow, Op::Arith(operator, ty), &inst.args);
                this.nodes.insert(inst.result?, node);
            }
        }
        let Exit::Branch(tested, operands) = header.exit else {
            return None;
        };
        let relation = match shape.exits[..] {
            [(_, 0)] => tested,
            _ => tested.negated(),
        };
        let leaves = this.add(flow, Op::Test(relation, Ty::I32), &operands);
        this.peg.add(Op::Even(Sort::Gate, LOOP), [leaves]);
        let pass = this.peg.add(Op::Pass(LOOP), [leaves]);
        let nexts = &flow.blocks[shape.blocks[1]].edges[0].args;
        for (param, &next) in header.params.iter().zip(nexts) {
            let theta = this.nodes[param];
            let next = this.node_of(flow, next);
            this.peg.nodes[theta].args.push(next);
            let eval = Op::Eval(this.peg[theta].op.sort(), LOOP);
            this.results.push(this.peg.add(eval, [theta, pass]));
        }
        Some(this)
    }

    fn unknown(&mut self, ty: Ty) -> Id {
        let number = self.peg.nodes.len() as u16;
        self.peg.add(Op::Param(number, ty), [])
    }

    fn node_of(&mut self, flow: &Flow, value: Value) -> Id {
        if let Some(&known) = self.nodes.get(&value) {
            return known;
        }
        let invariant = self.unknown(flow.values[value].ty);
        self.nodes.insert(value, invariant);
        invariant
    }

    fn add(&mut self, flow: &Flow, op: Op, operands: &[Value]) -> Id {
        let args: Vec<_> = operands.iter().map(|&it| self.node_of(flow, it)).collect();
        self.peg.add(op, args)
    }
}

/// Turns classes into instructions at the end of the loop's body.
struct Writer<'a> {
    graph: &'a Graph<'a>,
    sequences: &'a Sequences,
    flow: &'a mut Flow,
    body: BlockId,
    /// The classes that the body has computed so far.
    values: FxHashMap<EClassId, Value>,
}

impl Writer<'_> {
    /// The class of one half of a value, if the rules have needed it.
    fn half(&self, half: fn(Sort, LoopId) -> Op, value: Value) -> Option<EClassId> {
        let whole = self.graph.class_of(*self.sequences.nodes.get(&value)?);
        let op = half(self.graph.sort(whole), LOOP);
        self.graph.lookup(ENode::new(op, [whole]))
    }

    /// Once the variables are their even halves, the old instructions compute even halves too.
    fn reuse_even_iteration(&mut self, shape: &NaturalLoop, old_insts: &[Inst]) {
        let header = &self.flow.blocks[shape.header];
        let operands = old_insts.iter().flat_map(|inst| &inst.args);
        let nexts = &self.flow.blocks[self.body].edges[0].args;
        for &value in header.params.iter().chain(operands).chain(nexts) {
            let class = self
                .half(Op::Even, value)
                .or(self.half_of_invariant(shape, value));
            if let Some(class) = class {
                self.values.entry(class).or_insert(value);
            }
        }
    }

    fn half_of_invariant(&self, shape: &NaturalLoop, value: Value) -> Option<EClassId> {
        if !shape.are_invariant(&[value]) {
            return None;
        }
        Some(self.graph.class_of(*self.sequences.nodes.get(&value)?))
    }

    /// Computes the odd halves in the order of the old instructions, and with their notes.
    fn write_odd_iteration(&mut self, old_insts: &[Inst]) -> Option<()> {
        for inst in old_insts.iter().filter(|inst| inst.site != Site::MERGE) {
            let subject = inst.result.or(inst.args.first().copied());
            let odd = match subject.and_then(|value| self.half(Op::Odd, value)) {
                Some(class) => Some(self.value_of(class, inst.site)?),
                None => None,
            };
            if inst.is_note() {
                self.flow.blocks[self.body].insts.push(Inst {
                    args: odd.into_iter().collect(),
                    ..inst.clone()
                });
            }
        }
        Some(())
    }

    /// The value of a class, by a member that is neither `even` nor `odd`.
    fn value_of(&mut self, class: EClassId, site: Site) -> Option<Value> {
        let graph = self.graph;
        if let Some(&known) = self.values.get(&class) {
            return Some(known);
        }
        let (operator, ty, operands) = graph.members(class).iter().find_map(|it| match it.op {
            Op::Arith(operator, ty) => Some((operator, ty, &it.args)),
            _ => None,
        })?;
        let args = operands.iter().map(|&operand| self.value_of(operand, site));
        let args = args.collect::<Option<_>>()?;
        let result = self.flow.add_value(operator.result(ty), Source::Result);
        self.flow.blocks[self.body].insts.push(Inst {
            operation: Operation::Pure(operator, ty),
            args,
            result: Some(result),
            site,
        });
        self.values.insert(class, result);
        Some(result)
    }
}
