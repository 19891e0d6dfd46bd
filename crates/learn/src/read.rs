//! Reads the values of a method from its PEG.

use crate::prover::ends;
use crate::term::{Term, Variable, loop_bit};
use pegjava_peg::{Block, BlockId, Edge, EffectId, Exit, Flow, Id, Loops, Op, Peg, Sort, Source, Symbols, build};

/// Parameters are numbered from 0, and the results of effects from here.
const FIRST_RESULT: u32 = 256;
pub(crate) const FIRST_FRESH: u32 = 1 << 20;
/// In nodes. A larger rule would be neither general nor readable.
const LARGEST_TERM: usize = 150;

/// What a method computes.
pub struct Reading {
    /// In order, those that are no part of a term.
    pub effects: Vec<EffectId>,
    /// The operands of those effects. `None` is a value that cannot be written in a rule.
    pub operands: Vec<Option<Term>>,
    pub conditions: Vec<Option<Term>>,
    /// It is empty if nothing is returned.
    pub result: Vec<Option<Term>>,
}

struct Reader<'r> {
    peg: &'r Peg,
    /// The effects that stay, each with the loops that it is in.
    effects: Vec<(Id, u64)>,
    symbols: &'r Symbols,
    open_thetas: Vec<Id>,
    nodes_left: usize,
}

fn with_one_return(mut flow: Flow) -> Flow {
    let results: Vec<_> = flow
        .blocks
        .entries()
        .filter_map(|(id, it)| if let Exit::Return(Some(value)) = it.exit { Some((id, value)) } else { None })
        .collect();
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
            flow.blocks[id].edges.push(Edge { target, args: [value][..].into() });
        }
    }
    flow.clean_up();
    flow
}

impl Reading {
    /// The effects for which `is_function` holds become parts of terms.
    pub fn of(flow: &Flow, symbols: &Symbols, is_function: impl Fn(EffectId) -> bool) -> Reading {
        let flow = with_one_return(flow.clone());
        let (peg, loops) = (build(&flow, symbols), Loops::new(&flow));
        let loops_at = |index: u32| {
            let block =
                flow.blocks.entries().find(|it| it.1.insts.iter().any(|inst| inst.site.index == index)).map(|it| it.0);
            std::iter::successors(block.and_then(|it| loops.innermost(it)), |&id| loops.parent(id))
                .map(loop_bit)
                .fold(0, |all, bit| all | bit)
        };
        let effect_of = |node: Id| {
            if let Op::Effect { id, .. } = peg[node].op { Some(id).filter(|&id| !is_function(id)) } else { None }
        };
        let effects: Vec<_> = peg
            .notes
            .sites
            .iter()
            .filter(|it| effect_of(it.0).is_some())
            .map(|it| (it.0, loops_at(it.1.index)))
            .collect();
        let mut reader =
            Reader { peg: &peg, effects: effects.clone(), symbols, open_thetas: Vec::new(), nodes_left: 0 };
        let mut operands_of = |nodes: Vec<Id>| {
            let mut read = |id: &Id| {
                reader.nodes_left = LARGEST_TERM;
                reader.open_thetas.clear();
                reader.term(*id)
            };
            nodes.into_iter().flat_map(|node| peg[node].args[1..].iter().map(&mut read).collect::<Vec<_>>()).collect()
        };
        let with_op = |op: Op| peg.nodes.entries().filter(|it| it.1.op == op).map(|it| it.0).collect();
        Reading {
            effects: effects.iter().filter_map(|it| effect_of(it.0)).collect(),
            operands: operands_of(effects.iter().map(|it| it.0).collect()),
            conditions: operands_of(with_op(Op::Fork)),
            result: operands_of(with_op(Op::Return)),
        }
    }

    /// The result of a method that does nothing else.
    pub fn function(&self) -> Option<&Term> {
        self.result.first()?.as_ref().filter(|_| self.effects.is_empty())
    }

    /// Whether each of the method's `loops` is seen to end.
    pub fn ends(&self, loops: usize) -> bool {
        self.conditions.iter().flatten().filter(|condition| ends(condition)).count() == loops
            && self.conditions.len() == loops
            || loops == 0
    }
}

impl Reader<'_> {
    fn terms(&mut self, ids: &[Id]) -> Option<Vec<Term>> {
        ids.iter().map(|&id| self.term(id)).collect()
    }

    fn term(&mut self, id: Id) -> Option<Term> {
        self.nodes_left = self.nodes_left.checked_sub(1)?;
        let (peg, sort) = (self.peg, self.peg[id].op.sort());
        let args = &peg[id].args[..];
        Some(match peg[id].op {
            Op::Param(position, _) => Term::Variable(Variable { number: position.into(), sort, varies_in: 0 }),
            Op::Val(_) => match (self.effects.iter().position(|it| it.0 == args[0]), peg[args[0]].op) {
                (Some(number), _) => Term::Variable(Variable {
                    number: FIRST_RESULT + number as u32,
                    sort,
                    varies_in: self.effects[number].1,
                }),
                // The blank object that a constructor takes is no operand in a rule.
                (_, Op::Effect { id, .. }) => {
                    let is_constructor =
                        self.symbols.effects[id].returns_receiver && self.symbols.effects[id].is_call();
                    Term::Call(id, sort, self.terms(&peg[args[0]].args[1 + usize::from(is_constructor)..])?)
                }
                _ => return None,
            },
            Op::Theta(_, of, _) => match self.open_thetas.iter().rev().position(|&open| open == id) {
                Some(distance) => Term::Own(distance as u32, sort),
                None => {
                    self.open_thetas.push(id);
                    let args = self.terms(args)?;
                    self.open_thetas.pop();
                    Term::Node(Op::Theta(sort, of, BlockId(0)), args)
                }
            },
            Op::Phi(_) => self.choice(args[0], &mut |this, case| this.term(*args.get(1 + case as usize)?))?,
            Op::Case(case) if case > 1 => return None,
            Op::Const(pegjava_peg::Const::Text(_)) | Op::Which | Op::Table(_) | Op::Opaque(..) => return None,
            op => Term::Node(op, self.terms(args)?),
        })
    }

    /// Spells a gate out as tests, with `arm` for each of its cases.
    fn choice(&mut self, gate: Id, arm: &mut dyn FnMut(&mut Self, u32) -> Option<Term>) -> Option<Term> {
        let node = &self.peg[gate];
        match node.op {
            Op::Case(case) => arm(self, case),
            Op::Phi(Sort::Gate) => {
                self.choice(node.args[0], &mut |this, case| this.choice(*node.args.get(1 + case as usize)?, arm))
            }
            _ => {
                let (test, yes, no) = (self.term(gate)?, arm(self, 0)?, arm(self, 1)?);
                Some(match (&yes, &no) {
                    (Term::Node(Op::TRUE, _), Term::Node(Op::FALSE, _)) => test,
                    (Term::Node(Op::FALSE, _), Term::Node(Op::TRUE, _)) => test.negated(),
                    _ => Term::Node(Op::Phi(yes.sort()), vec![test, yes, no]),
                })
            }
        }
    }
}

impl Term {
    pub(crate) fn negated(&self) -> Term {
        match self {
            Term::Node(Op::Test(relation, ty), args) => Term::Node(Op::Test(relation.negated(), *ty), args.clone()),
            _ => Term::Node(Op::Not, vec![self.clone()]),
        }
    }
}
