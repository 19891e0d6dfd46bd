//! Reads an e-graph as a PEG in which nothing has been united, and spells its nodes for people.

use pegjava_jvm::Datum;
use pegjava_peg::{Action, Arith, Id, Index, Node, Op, Peg, Shape, Sort, Symbols};
use pegjava_saturate::{EClassId, Graph};
use std::collections::BTreeSet;

const DEEPEST_SPELLING: usize = 5;

pub(super) fn term_of(class: EClassId) -> Id {
    Id::new(class.into())
}

/// Adds to `terms` the nodes that are new in `graph`, each with the operands that it was made with.
pub(super) fn catch_up(terms: &mut Peg, graph: &Graph) {
    for number in terms.nodes.len()..graph.class_limit() {
        let mut node = graph.as_added(number.into());
        // A placeholder stands for the θ that was united with it, which is usually added after it.
        if matches!(node.op, Op::Opaque(..)) {
            let others = (number..graph.class_limit())
                .chain(0..number)
                .map(EClassId::from);
            let mut united = others
                .filter(|&it| graph.find(it) == graph.find(number.into()))
                .map(|it| graph.as_added(it));
            node = united
                .find(|it| matches!(it.op, Op::Theta(..)))
                .unwrap_or(node);
        }
        terms.add_unique(node.op, node.args.iter().map(|&arg| term_of(arg)));
    }
}

/// Writes nodes much as rules are written, and remembers what it mentioned.
pub(super) struct Speller<'a> {
    peg: &'a Peg,
    symbols: &'a Symbols,
    thetas: Vec<&'a Node>,
    pub parameters: BTreeSet<u16>,
    /// Values that are too deep to spell, or come from instructions.
    pub abbreviated: BTreeSet<Id>,
}

impl<'a> Speller<'a> {
    pub fn new(peg: &'a Peg, symbols: &'a Symbols) -> Self {
        Speller {
            peg,
            symbols,
            thetas: Vec::new(),
            parameters: BTreeSet::new(),
            abbreviated: BTreeSet::new(),
        }
    }

    pub fn spell(&mut self, id: Id) -> String {
        self.thetas.clear();
        self.at_depth(id, 0)
    }

    fn at_depth(&mut self, id: Id, depth: usize) -> String {
        let node = &self.peg[id];
        if let Some(number) = self.thetas.iter().position(|&theta| theta == node) {
            return format!("x{number}");
        }
        let is_pinned = matches!(node.op, Op::Val(_)) || node.op.sort() == Sort::Token;
        if !node.args.is_empty() && (depth >= DEEPEST_SPELLING || is_pinned && depth > 0) {
            if node.op.sort() != Sort::Token {
                self.abbreviated.insert(id);
            }
            return format!("{id:?}");
        }
        let number = self.thetas.len();
        if matches!(node.op, Op::Theta(..)) {
            self.thetas.push(node);
        }
        let args: Vec<_> = node
            .args
            .iter()
            .map(|&arg| self.at_depth(arg, depth + 1))
            .collect();
        let call = |name: &str| format!("{name}({})", args.join(", "));
        match (node.op, &args[..]) {
            (Op::Param(position, _), _) => {
                self.parameters.insert(position);
                format!("p{position}")
            }
            (Op::Const(constant), _) => Datum::Const(constant).to_string(),
            (Op::Case(case @ (0 | 1)), _) => (case == 0).to_string(),
            (Op::Arith(operator, _), [left, right]) if symbol(operator).is_some() => {
                format!("({left} {} {right})", symbol(operator).unwrap_or_default())
            }
            (Op::Arith(operator, _), _) => call(&format!("{operator:?}")),
            (Op::Test(relation, _), [left, right]) => {
                format!(
                    "({left} {} {right})",
                    ["==", "!=", "<", ">=", ">", "<="][relation as usize]
                )
            }
            (Op::Phi(_), [gate, yes, no]) => format!("({gate} ? {yes} : {no})"),
            (Op::Theta(_, of, _), _) => {
                format!("(x{number} = {})", call(&format!("theta_{}", of.0)))
            }
            (Op::Eval(_, of), _) => call(&format!("eval_{}", of.0)),
            (Op::Pass(of), _) => call(&format!("pass_{}", of.0)),
            (Op::Even(_, of), _) => call(&format!("even_{}", of.0)),
            (Op::Odd(_, of), _) => call(&format!("odd_{}", of.0)),
            (Op::Val(_), [instruction]) => instruction.clone(),
            (Op::Effect { id, .. }, [token, operands @ ..]) => {
                format!(
                    "{} at {token}",
                    instruction(self.symbols.effects[id].action, operands)
                )
            }
            (op, _) => call(&format!("{op:?}")),
        }
    }
}

fn symbol(operator: Arith) -> Option<&'static str> {
    use Arith::*;
    let position = [Add, Sub, Mul, Div, Rem, Shl, Shr, Ushr, And, Or, Xor]
        .iter()
        .position(|&it| it == operator)?;
    Some(["+", "-", "*", "/", "%", "<<", ">>", ">>>", "&", "|", "^"][position])
}

fn instruction(action: Action, operands: &[String]) -> String {
    match (action, operands) {
        (Action::Load(place), []) => format!("static{}", place.number),
        (Action::Load(place), [object]) if place.shape == Shape::Field => {
            format!("{object}.field{}", place.number)
        }
        (Action::Load(_), [array, index]) => format!("{array}[{index}]"),
        (Action::Length, [array]) => format!("{array}.length"),
        _ => format!("{action:?}({})", operands.join(", ")),
    }
}
