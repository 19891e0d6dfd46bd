//! What the pages show of a search: rewrites that nearly happened, and the graphs.

use crate::listing::{Drawing, NearMiss, Node};
use pegjava_lift::SymbolTable;
use pegjava_peg::{Op, Peg, Term};
use pegjava_saturate::{ENode, Graph, Miss, Rule, RuleSet};

const MOST_NEAR_MISSES: usize = 12;
const MOST_DRAWINGS: usize = 12;

/// A node before its label is known.
struct Sketch {
    class: usize,
    op: Op,
    /// The classes of its operands.
    args: Vec<usize>,
    is_selected: bool,
}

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

    /// Notes the rules that nearly fired in `graph`, the user's first.
    pub fn note_misses(&mut self, peg: &Peg, graph: &Graph, rules: &RuleSet) {
        let mut misses = graph.near_misses(rules);
        // It is no news that a built-in rule's condition is false, or that a value varies.
        let is_news = |rule: &Rule, why| {
            !rule.is_built_in || why != Miss::ConditionFalse && !rule.text.contains("invariant(")
        };
        misses.retain(|&(rule, _, why)| is_news(&rules.rules[rule], why));
        misses.sort_by_key(|&(rule, ..)| rules.rules[rule].is_built_in);
        // Many misses are alike, so more are looked at than are kept.
        for (rule, class, why) in misses.into_iter().take(8 * MOST_NEAR_MISSES) {
            let homes = peg.notes.homes.iter().map(|home| (home.node, home.site));
            let mut sites = peg.notes.sites.iter().copied().chain(homes);
            let site = sites.find(|&(node, _)| graph.class_of(node) == graph.find(class));
            let rule = &rules.rules[rule];
            self.note(NearMiss {
                rule: rule.name.clone(),
                text: rule.text.clone(),
                line: site.and_then(|(_, site)| site.line),
                why: why.reason().into(),
            });
        }
    }

    /// Keeps one round's graphs for drawing. Without a selection, the input stands.
    pub fn sketch(&mut self, peg: &Peg, graph: &Graph, selected: Option<&[ENode]>) {
        if self.sketches.len() == MOST_DRAWINGS {
            return;
        }
        let input = peg.nodes.entries().map(|(id, node)| Sketch {
            class: id.0 as usize,
            op: node.op,
            args: node.args.iter().map(|arg| arg.0 as usize).collect(),
            is_selected: false,
        });
        let canonical =
            |node: &ENode| ENode::new(node.op, node.args.iter().map(|&arg| graph.find(arg)));
        let selected: rustc_hash::FxHashSet<_> = match selected {
            Some(nodes) => nodes.iter().map(canonical).collect(),
            None => peg
                .nodes
                .iter()
                .map(|node| ENode::new(node.op, node.args.iter().map(|&arg| graph.class_of(arg))))
                .collect(),
        };
        let mut saturated = Vec::new();
        for class in graph.class_ids() {
            for node in graph.members(class).iter().map(canonical) {
                // A θ enters the graph through a placeholder, which is not drawn.
                if matches!(node.op, Op::Opaque(..)) {
                    continue;
                }
                saturated.push(Sketch {
                    class: class.into(),
                    op: node.op,
                    args: node.args.iter().map(|&arg| arg.into()).collect(),
                    is_selected: selected.contains(&node),
                });
            }
        }
        self.sketches.push([input.collect(), saturated]);
    }

    pub fn drawings(&self, symbol_table: &SymbolTable) -> Vec<Drawing> {
        let node = |sketch: &Sketch| Node {
            class: sketch.class,
            label: label(sketch.op, symbol_table),
            is_value: !is_control(sketch.op),
            args: sketch.args.clone(),
            selected: sketch.is_selected,
        };
        let drawing = |[peg, graph]: &[Vec<Sketch>; 2]| Drawing {
            peg: peg.iter().map(node).collect(),
            graph: graph.iter().map(node).collect(),
        };
        self.sketches.iter().map(drawing).collect()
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
