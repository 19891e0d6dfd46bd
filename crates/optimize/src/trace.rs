//! What the pages show of a search: rewrites that nearly happened, and the graphs.

use crate::listing::{Drawing, NearMiss, Node};
use pegjava_lift::SymbolTable;
use pegjava_peg::{Op, Peg, Term};
use pegjava_saturate::{ENode, Graph, Miss, Rule, RuleSet};

const MOST_NEAR_MISSES: usize = 12;
const MOST_DRAWINGS: usize = 12;

/// A node before its label is known: its class, operator and operands, and whether it is selected.
type Sketch = (usize, Op, Vec<usize>, bool);

#[derive(Default)]
pub(crate) struct Trace {
    pub near_misses: Vec<NearMiss>,
    /// The input of one saturation, and its e-graph.
    sketches: Vec<[Vec<Sketch>; 2]>,
}

impl Trace {
    pub fn note(&mut self, miss: NearMiss) {
        if self.near_misses.len() < MOST_NEAR_MISSES && !self.near_misses.contains(&miss) {
            self.near_misses.push(miss);
        }
    }

    /// The user's rules come first. It is no news that a built-in rule's condition is false, or that a value varies.
    pub fn note_misses(&mut self, peg: &Peg, graph: &Graph, rules: &RuleSet) {
        let mut misses = graph.near_misses(rules);
        let is_news = |rule: &Rule, why| {
            !rule.is_built_in || why != Miss::ConditionFalse && !rule.text.contains("invariant(")
        };
        misses.retain(|it| is_news(&rules.rules[it.0], it.2));
        misses.sort_by_key(|it| rules.rules[it.0].is_built_in);
        for (rule, class, why) in misses.into_iter().take(8 * MOST_NEAR_MISSES) {
            let mut sites = peg
                .notes
                .sites
                .iter()
                .copied()
                .chain(peg.notes.homes.iter().map(|it| (it.node, it.site)));
            let line = sites
                .find(|it| graph.class_of(it.0) == graph.find(class))
                .and_then(|it| it.1.line);
            let rule = &rules.rules[rule];
            self.note(NearMiss {
                rule: rule.name.clone(),
                text: rule.text.clone(),
                line,
                why: why.reason().into(),
            });
        }
    }

    /// Without a selection, the input stands.
    pub fn sketch(&mut self, peg: &Peg, graph: &Graph, selected: Option<&[ENode]>) {
        let input = peg.nodes.entries().map(|(id, it)| {
            (
                id.0 as usize,
                it.op,
                it.args.iter().map(|it| it.0 as usize).collect(),
                false,
            )
        });
        let canonical =
            |node: &ENode| ENode::new(node.op, node.args.iter().map(|&arg| graph.find(arg)));
        let selected: rustc_hash::FxHashSet<_> = match selected {
            Some(nodes) => nodes.iter().map(canonical).collect(),
            None => peg
                .nodes
                .iter()
                .map(|it| ENode::new(it.op, it.args.iter().map(|&arg| graph.class_of(arg))))
                .collect(),
        };
        let members = graph.class_ids().flat_map(|class| {
            graph
                .members(class)
                .iter()
                .map(move |node| (class, canonical(node)))
        });
        // A θ enters the graph through a placeholder.
        let saturated =
            members
                .filter(|it| !matches!(it.1.op, Op::Opaque(..)))
                .map(|(class, node)| {
                    (
                        usize::from(class),
                        node.op,
                        node.args.iter().map(|&it| it.into()).collect(),
                        selected.contains(&node),
                    )
                });
        if self.sketches.len() < MOST_DRAWINGS {
            self.sketches.push([input.collect(), saturated.collect()]);
        }
    }

    pub fn drawings(&self, symbol_table: &SymbolTable) -> Vec<Drawing> {
        let nodes = |sketches: &Vec<Sketch>| {
            let node = |(class, op, args, selected): Sketch| Node {
                class,
                label: label(op, symbol_table),
                is_value: !is_control(op),
                args,
                selected,
            };
            sketches.iter().cloned().map(node).collect()
        };
        self.sketches
            .iter()
            .map(|[peg, graph]| Drawing {
                peg: nodes(peg),
                graph: nodes(graph),
            })
            .collect()
    }
}

fn is_control(op: Op) -> bool {
    matches!(
        op.sort(),
        pegjava_peg::Sort::Token | pegjava_peg::Sort::Instruction
    )
}

fn label(op: Op, symbol_table: &SymbolTable) -> String {
    match op {
        Op::Effect { id, .. } => symbol_table.insn(id).to_string(),
        Op::Const(constant) => symbol_table.constant(constant).to_string(),
        Op::Arith(operator, _) => operator
            .symbol()
            .map_or_else(|| format!("{operator:?}"), String::from),
        Op::Test(relation, _) => relation.symbol().into(),
        Op::Phi(_) => "phi".into(),
        Op::Theta(..) => "theta".into(),
        Op::Arm(number) => format!("arm {number}"),
        _ => Term::Node(op, Vec::new()).to_string().replace("()", ""),
    }
}
