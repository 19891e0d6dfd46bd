//! Reads the values of a method from its PEG.

use crate::loops::comes_to_hold;
use crate::term::{Head, Term, in_loop, loop_bit};
use pegjava_passes::build;
use pegjava_peg::{
    Block, Const, Edge, EffectId, Exit, Flow, Id, LoopId, Loops, Op, Peg, Sort, Source, Symbols,
};

/// Parameters are numbered from 0, and the results of effects from here.
const FIRST_RESULT: u32 = 256;
/// The most nodes of a term. Its rules are about small parts of it.
const LARGEST_TERM: usize = 2000;

/// What a method computes.
pub struct Reading {
    /// The effects that are no part of a term, in order.
    pub effects: Vec<EffectId>,
    /// The operands of all `effects`. `None` is a value that cannot be written in a rule.
    pub operands: Vec<Option<Term>>,
    /// The condition of each branch.
    pub conditions: Vec<Option<Term>>,
    /// The returned value. The list is empty if nothing is returned.
    pub result: Vec<Option<Term>>,
    /// How many loop numbers the reading has taken.
    pub loops: u32,
    /// Whether each of the method's loops is seen to end.
    ends: bool,
}

/// An effect that is no part of a term. Its result is a variable.
struct KeptEffect {
    node: Id,
    id: EffectId,
    /// The loops that the effect is in, as bits.
    loops: u64,
}

/// Reads one term.
struct Reader<'r> {
    peg: &'r Peg,
    effects: &'r [KeptEffect],
    symbols: &'r Symbols,
    first_loop: u32,
    /// The θs around the node that is being read, the nearest last.
    open_thetas: Vec<Id>,
    nodes_left: usize,
}

/// Merges all returns of a value into one, so that the result is one term.
fn with_one_return(mut flow: Flow) -> Flow {
    let mut results = Vec::new();
    for (id, block) in flow.blocks.entries() {
        if let Exit::Return(Some(value)) = block.exit {
            results.push((id, value));
        }
    }
    if let [(_, first), _, ..] = results[..] {
        let merged = flow.add_value(flow.values[first].ty, Source::Merge(None));
        let target = flow.blocks.push(Block {
            params: vec![merged],
            exit: Exit::Return(Some(merged)),
            order: u32::MAX,
            ..Block::default()
        });
        for (id, value) in results {
            flow.blocks[id].exit = Exit::Goto;
            flow.blocks[id].edges.push(Edge {
                target,
                args: [value][..].into(),
            });
        }
    }
    flow.clean_up();
    flow
}

/// The loops around the instruction with this bytecode index, as bits.
fn loops_around(index: u32, flow: &Flow, loops: &Loops, first_loop: u32) -> u64 {
    let has_instruction = |block: &Block| block.insts.iter().any(|inst| inst.site.index == index);
    let Some((block, _)) = flow
        .blocks
        .entries()
        .find(|(_, block)| has_instruction(block))
    else {
        return 0;
    };
    let around = std::iter::successors(loops.innermost(block), |&id| loops.parent(id));
    around.fold(0, |bits, id| bits | loop_bit(LoopId(id.0 + first_loop)))
}

impl Reading {
    /// The effects for which `is_function` holds become parts of terms. Loops are numbered from
    /// `first_loop`, and there is no reading if that would take more than 64 numbers, or if a loop
    /// has several entries.
    pub fn of(
        flow: &Flow,
        symbols: &Symbols,
        first_loop: u32,
        is_function: impl Fn(EffectId) -> bool,
    ) -> Option<Reading> {
        let flow = with_one_return(flow.clone());
        let peg = build(&flow, symbols);
        let loops = Loops::new(&flow);
        let count = loops.ids().count() as u32;
        if first_loop + count > u64::BITS || loops.ids().any(|id| loops.headers(id).len() != 1) {
            return None;
        }
        let mut effects = Vec::new();
        for &(node, site) in &peg.notes.sites {
            if let Op::Effect { id, .. } = peg[node].op
                && !is_function(id)
            {
                let loops = loops_around(site.index, &flow, &loops, first_loop);
                effects.push(KeptEffect { node, id, loops });
            }
        }
        let read = |&id: &Id| {
            let mut reader = Reader {
                peg: &peg,
                effects: &effects,
                symbols,
                first_loop,
                open_thetas: Vec::new(),
                nodes_left: LARGEST_TERM,
            };
            reader.term(id)
        };
        // An instruction's first argument is its token.
        let operands_of = |node: Id| peg[node].args[1..].iter().map(read);
        let with_op = |op: Op| {
            peg.nodes
                .entries()
                .filter(move |(_, node)| node.op == op)
                .map(|(id, _)| id)
        };
        let ends = |id: LoopId| {
            with_op(Op::Pass(id))
                .filter_map(|pass| read(&pass))
                .any(|pass| comes_to_hold(&pass.args[0]))
        };
        Some(Reading {
            effects: effects.iter().map(|effect| effect.id).collect(),
            operands: effects
                .iter()
                .flat_map(|effect| operands_of(effect.node))
                .collect(),
            conditions: with_op(Op::Fork).flat_map(operands_of).collect(),
            result: with_op(Op::Return).flat_map(operands_of).collect(),
            loops: count,
            ends: loops.ids().all(ends),
        })
    }

    /// The result of a method that does nothing else.
    pub fn function(&self) -> Option<&Term> {
        if !self.effects.is_empty() {
            return None;
        }
        self.result.first()?.as_ref()
    }

    /// The result of a method that does nothing else, and that certainly returns.
    pub fn total_function(&self) -> Option<&Term> {
        if self.ends { self.function() } else { None }
    }
}

impl Reader<'_> {
    fn terms(&mut self, ids: &[Id]) -> Option<Vec<Term>> {
        ids.iter().map(|&id| self.term(id)).collect()
    }

    /// The term of a node, or `None` if it is too large or a rule cannot say it.
    fn term(&mut self, id: Id) -> Option<Term> {
        self.nodes_left = self.nodes_left.checked_sub(1)?;
        let node = &self.peg[id];
        let args = &node.args[..];
        let op = in_loop(node.op, |of| LoopId(of.0 + self.first_loop));
        match op {
            Op::Param(position, _) => Some(Term::variable(position.into(), op.sort(), 0)),
            Op::Val(_) => self.result_of(args[0], op.sort()),
            Op::Theta(..) => self.theta(id, op),
            Op::Phi(_) => self.choice(args[0], &mut |this, case| {
                this.term(*args.get(1 + case as usize)?)
            }),
            Op::Not => Some(self.term(args[0])?.negated()),
            Op::Case(case) if case > 1 => None,
            Op::Const(Const::Text(_)) | Op::Which | Op::Table(_) | Op::Opaque(..) => None,
            _ => Some(Term::node(op, self.terms(args)?)),
        }
    }

    /// The result of an instruction: a variable if its effect is kept, or else a call.
    fn result_of(&mut self, instruction: Id, sort: Sort) -> Option<Term> {
        if let Some(position) = self
            .effects
            .iter()
            .position(|effect| effect.node == instruction)
        {
            let number = FIRST_RESULT + position as u32;
            return Some(Term::variable(number, sort, self.effects[position].loops));
        }
        let node = &self.peg[instruction];
        let Op::Effect { id, .. } = node.op else {
            return None;
        };
        // The blank object that a constructor takes is no operand in a rule.
        let effect = &self.symbols.effects[id];
        let is_constructor = effect.returns_receiver && effect.is_call();
        let operands = self.terms(&node.args[1 + usize::from(is_constructor)..])?;
        Some(Term::new(Head::Call(id, sort), operands))
    }

    /// A θ with the operator `op`, or a mention of it if it is around the node being read.
    fn theta(&mut self, id: Id, op: Op) -> Option<Term> {
        if let Some(distance) = self.open_thetas.iter().rev().position(|&open| open == id) {
            return Some(Term::new(Head::Own(distance as u32, op.sort()), Vec::new()));
        }
        self.open_thetas.push(id);
        let args = self.terms(&self.peg[id].args)?;
        self.open_thetas.pop();
        Some(Term::node(op, args))
    }

    /// Spells a gate out as tests, with `arm` for each of its cases.
    fn choice(
        &mut self,
        gate: Id,
        arm: &mut dyn FnMut(&mut Self, u32) -> Option<Term>,
    ) -> Option<Term> {
        let node = &self.peg[gate];
        match node.op {
            Op::Case(case) => arm(self, case),
            Op::Phi(Sort::Gate) => self.choice(node.args[0], &mut |this, case| {
                this.choice(*node.args.get(1 + case as usize)?, arm)
            }),
            _ => {
                let test = self.term(gate)?;
                let yes = arm(self, 0)?;
                let no = arm(self, 1)?;
                Some(match (yes.op(), no.op()) {
                    (Some(Op::TRUE), Some(Op::FALSE)) => test,
                    (Some(Op::FALSE), Some(Op::TRUE)) => test.negated(),
                    _ => Term::node(Op::Phi(yes.sort()), vec![test, yes, no]),
                })
            }
        }
    }
}
