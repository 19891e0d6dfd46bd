//! Reads the values of a method from its PEG.

use crate::loops::comes_to_hold;
use crate::term::{Head, Term, in_loop, loop_bit};
use pegjava_passes::build;
use pegjava_peg::{
    Block, Const, Edge, EffectId, Exit, Flow, Id, LoopId, Loops, Op, Peg, Sort, Source, Symbols,
};

/// Parameters are numbered from 0, and the results of effects from here.
const FIRST_RESULT: u32 = 256;
/// In nodes. A larger rule would be neither general nor readable.
const LARGEST_TERM: usize = 400;

/// What a method computes.
pub struct Reading {
    /// In order, those that are no part of a term.
    pub effects: Vec<EffectId>,
    /// The operands of those effects. `None` is a value that cannot be written in a rule.
    pub operands: Vec<Option<Term>>,
    pub conditions: Vec<Option<Term>>,
    /// It is empty if nothing is returned.
    pub result: Vec<Option<Term>>,
    pub loops: u32,
    /// Each of its loops is seen to end.
    ends: bool,
}

struct Reader<'r> {
    peg: &'r Peg,
    /// The effects that stay, each with the loops that it is in.
    effects: &'r [(Id, u64)],
    symbols: &'r Symbols,
    first_loop: u32,
    open_thetas: Vec<Id>,
    nodes_left: usize,
}

fn with_one_return(mut flow: Flow) -> Flow {
    let result = |(id, block): (_, &Block)| {
        if let Exit::Return(Some(value)) = block.exit {
            Some((id, value))
        } else {
            None
        }
    };
    let results: Vec<_> = flow.blocks.entries().filter_map(result).collect();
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

impl Reading {
    /// The effects for which `is_function` holds become parts of terms. Loops are numbered from `first_loop`, and
    /// there is no reading if that would take more than 64 numbers, or if a loop has several entries.
    pub fn of(
        flow: &Flow,
        symbols: &Symbols,
        first_loop: u32,
        is_function: impl Fn(EffectId) -> bool,
    ) -> Option<Reading> {
        let flow = with_one_return(flow.clone());
        let (peg, loops) = (build(&flow, symbols), Loops::new(&flow));
        let count = loops.ids().count() as u32;
        (first_loop + count <= u64::BITS && loops.ids().all(|id| loops.headers(id).len() == 1))
            .then_some(())?;
        let loops_at = |index: u32| {
            let block = flow
                .blocks
                .entries()
                .find(|it| it.1.insts.iter().any(|inst| inst.site.index == index))
                .map(|it| it.0);
            let around = std::iter::successors(block.and_then(|it| loops.innermost(it)), |&id| {
                loops.parent(id)
            });
            around.fold(0, |all, id| all | loop_bit(LoopId(id.0 + first_loop)))
        };
        let effect_of = |node: Id| {
            if let Op::Effect { id, .. } = peg[node].op {
                Some(id).filter(|&id| !is_function(id))
            } else {
                None
            }
        };
        let sites = peg
            .notes
            .sites
            .iter()
            .filter(|it| effect_of(it.0).is_some());
        let effects: Vec<_> = sites.map(|it| (it.0, loops_at(it.1.index))).collect();
        let read = |&id: &Id| {
            Reader {
                peg: &peg,
                effects: &effects,
                symbols,
                first_loop,
                open_thetas: Vec::new(),
                nodes_left: LARGEST_TERM,
            }
            .term(id)
        };
        let operands_of = |node: Id| peg[node].args[1..].iter().map(read);
        let with_op = |op: Op| {
            peg.nodes
                .entries()
                .filter(move |it| it.1.op == op)
                .map(|it| it.0)
        };
        let ends = |id: LoopId| {
            with_op(Op::Pass(id))
                .filter_map(|pass| read(&pass))
                .any(|pass| comes_to_hold(&pass.args[0]))
        };
        Some(Reading {
            effects: effects.iter().filter_map(|it| effect_of(it.0)).collect(),
            operands: effects.iter().flat_map(|it| operands_of(it.0)).collect(),
            conditions: with_op(Op::Fork).flat_map(operands_of).collect(),
            result: with_op(Op::Return).flat_map(operands_of).collect(),
            loops: count,
            ends: loops.ids().all(ends),
        })
    }

    /// The result of a method that does nothing else.
    pub fn function(&self) -> Option<&Term> {
        self.result
            .first()?
            .as_ref()
            .filter(|_| self.effects.is_empty())
    }

    /// The same, if the method certainly returns.
    pub fn total_function(&self) -> Option<&Term> {
        self.function().filter(|_| self.ends)
    }
}

impl Reader<'_> {
    fn terms(&mut self, ids: &[Id]) -> Option<Vec<Term>> {
        ids.iter().map(|&id| self.term(id)).collect()
    }

    fn term(&mut self, id: Id) -> Option<Term> {
        self.nodes_left = self.nodes_left.checked_sub(1)?;
        let (peg, sort) = (self.peg, self.peg[id].op.sort());
        let (op, args) = (
            in_loop(peg[id].op, |of| LoopId(of.0 + self.first_loop)),
            &peg[id].args[..],
        );
        Some(match op {
            Op::Param(position, _) => Term::variable(position.into(), sort, 0),
            Op::Val(_) => match (
                self.effects.iter().position(|it| it.0 == args[0]),
                peg[args[0]].op,
            ) {
                (Some(number), _) => {
                    Term::variable(FIRST_RESULT + number as u32, sort, self.effects[number].1)
                }
                // The blank object that a constructor takes is no operand in a rule.
                (_, Op::Effect { id, .. }) => {
                    let is_constructor = self.symbols.effects[id].returns_receiver
                        && self.symbols.effects[id].is_call();
                    Term::new(
                        Head::Call(id, sort),
                        self.terms(&peg[args[0]].args[1 + usize::from(is_constructor)..])?,
                    )
                }
                _ => return None,
            },
            Op::Theta(..) => match self.open_thetas.iter().rev().position(|&open| open == id) {
                Some(distance) => Term::new(Head::Own(distance as u32, sort), Vec::new()),
                None => {
                    self.open_thetas.push(id);
                    let args = self.terms(args)?;
                    self.open_thetas.pop();
                    Term::node(op, args)
                }
            },
            Op::Phi(_) => self.choice(args[0], &mut |this, case| {
                this.term(*args.get(1 + case as usize)?)
            })?,
            Op::Not => self.term(args[0])?.negated(),
            Op::Case(case) if case > 1 => return None,
            Op::Const(Const::Text(_)) | Op::Which | Op::Table(_) | Op::Opaque(..) => return None,
            _ => Term::node(op, self.terms(args)?),
        })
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
                let (test, yes, no) = (self.term(gate)?, arm(self, 0)?, arm(self, 1)?);
                Some(match (yes.op(), no.op()) {
                    (Some(Op::TRUE), Some(Op::FALSE)) => test,
                    (Some(Op::FALSE), Some(Op::TRUE)) => test.negated(),
                    _ => Term::node(Op::Phi(yes.sort()), vec![test, yes, no]),
                })
            }
        }
    }
}
