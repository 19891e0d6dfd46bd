//! Idioms of loops that count.

mod copy;
mod division;
mod sums;

pub(crate) use copy::copy_at_once;
pub(crate) use division::multiply_by_reciprocal;
pub(crate) use sums::sum_by_formula;

use crate::idioms::code::{Code, Expr, Label, Var};
use crate::idioms::rewriter::Rewriter;
use pegjava_classfile::Insn;
use pegjava_peg::{Action, Arith, BlockId, Exit, NaturalLoop, Operation, Relation, Ty, Value};
use rustc_hash::FxHashMap;

const DEEPEST_EXPRESSION: usize = 12;

/// An innermost loop that runs while an `int` rises by one towards a bound, and tests that first.
struct Counted<'l> {
    shape: &'l NaturalLoop,
    counter: Value,
    bound: Value,
    is_inclusive: bool,
    /// The number of the header's edge that leaves.
    exit: usize,
}

impl<'l> Counted<'l> {
    fn of(rewriter: &Rewriter, shape: &'l NaturalLoop) -> Option<Counted<'l>> {
        let header = &rewriter.flow.blocks[shape.header];
        let Exit::Branch(relation, [left, right]) = header.exit else {
            return None;
        };
        let exit = (0..2).find(|&number| {
            shape.exits.contains(&(shape.header, number)) && !shape.has_inner_loops
        })?;
        let (counter, bound, is_inclusive) = match if exit == 0 {
            relation.negated()
        } else {
            relation
        } {
            Relation::Lt => (left, right, false),
            Relation::Le => (left, right, true),
            Relation::Gt => (right, left, false),
            Relation::Ge => (right, left, true),
            _ => return None,
        };
        let counted = Counted {
            shape,
            counter,
            bound,
            is_inclusive,
            exit,
        };
        (shape.back_edges.len() == 1
            && counted.step(rewriter, counter) == Some(1)
            && counted.is_fixed(rewriter, bound))
        .then_some(counted)
    }

    /// Every iteration runs every block, and only the header's test or an exception ends the loop.
    fn is_straight(&self, rewriter: &Rewriter) -> bool {
        self.shape.blocks[1..].iter().all(|&block| {
            let block = &rewriter.flow.blocks[block];
            block.normal_edges().len() == 1 && block.params.is_empty() && !block.is_handler()
        })
    }

    fn position(&self, rewriter: &Rewriter, param: Value) -> Option<usize> {
        rewriter.flow.blocks[self.shape.header]
            .params
            .iter()
            .position(|&it| it == param)
    }

    /// For a parameter of the header: what each iteration adds to it, and whether that is subtracted instead.
    fn addend(&self, rewriter: &Rewriter, param: Value) -> Option<(Value, bool)> {
        let next = NaturalLoop::passed(
            &rewriter.flow,
            &self.shape.back_edges,
            self.position(rewriter, param)?,
        )?;
        let inst = rewriter.inst(rewriter.definition(next)?);
        match (inst.operation, &inst.args[..]) {
            (Operation::Pure(Arith::Add, ty), &[own, other] | &[other, own])
                if own == param && ty.is_integer() =>
            {
                Some((other, false))
            }
            (Operation::Pure(Arith::Sub, ty), &[own, other]) if own == param && ty.is_integer() => {
                Some((other, true))
            }
            _ => None,
        }
    }

    fn step(&self, rewriter: &Rewriter, param: Value) -> Option<i64> {
        let (addend, is_subtracted) = self
            .addend(rewriter, param)
            .filter(|_| rewriter.flow.values[param].ty == Ty::I32)?;
        rewriter
            .integer(addend)
            .map(|step| if is_subtracted { -step } else { step })
    }

    /// Whether every iteration has the same value, and reading it can fail only on null.
    fn is_fixed(&self, rewriter: &Rewriter, value: Value) -> bool {
        self.is_fixed_within(rewriter, value, DEEPEST_EXPRESSION / 2)
    }

    fn is_fixed_within(&self, rewriter: &Rewriter, value: Value, depth: usize) -> bool {
        let is_derived = |spot| {
            let (inst, symbols) = (rewriter.inst(spot), &rewriter.symbol_table.symbols);
            let is_stable = match inst.effect().map(|id| symbols.effects[id]) {
                None => matches!(inst.operation, Operation::Pure(..)),
                Some(effect) if effect.action == Action::Length => true,
                Some(
                    effect @ pegjava_peg::Effect {
                        action: Action::Load(place),
                        ..
                    },
                ) => {
                    let mut others = self.shape.effects(&rewriter.flow, symbols);
                    effect.is_null_checked_read()
                        && !others
                            .any(|it| it.clobbers_memory() || it.action == Action::Store(place))
                }
                Some(_) => false,
            };
            is_stable
                && depth > 0
                && inst
                    .args
                    .iter()
                    .all(|&arg| self.is_fixed_within(rewriter, arg, depth - 1))
        };
        !self.shape.varying.contains(&value) || rewriter.definition(value).is_some_and(is_derived)
    }

    /// The block in front of the loop.
    fn enter(&self, rewriter: &mut Rewriter) -> BlockId {
        let before = rewriter.flow.merge_edges(&self.shape.entries);
        rewriter.index = crate::idioms::index::Index::new(&rewriter.flow);
        before
    }
}

/// Computes the loop's values in front of it.
struct Preview<'p> {
    counted: &'p Counted<'p>,
    before: BlockId,
    known: FxHashMap<Value, Var>,
    /// Where to go if a read would throw.
    failure: Label,
}

impl<'p> Preview<'p> {
    fn new(counted: &'p Counted, before: BlockId, code: &mut Code) -> Preview<'p> {
        Preview {
            counted,
            before,
            known: FxHashMap::default(),
            failure: code.label(),
        }
    }

    /// The value in the first iteration. It must be arithmetic on fixed values and the header's parameters.
    fn first(&mut self, rewriter: &Rewriter, code: &mut Code, value: Value) -> Var {
        if let Some(&known) = self.known.get(&value) {
            return known;
        }
        let variable = match (
            self.counted.position(rewriter, value),
            rewriter.definition(value),
        ) {
            (Some(position), _) => rewriter.input(
                code,
                rewriter.flow.blocks[self.before].edges[0].args[position],
            ),
            (_, Some(spot)) if self.counted.shape.varying.contains(&value) => {
                let operands: Vec<_> = rewriter
                    .args(spot)
                    .into_iter()
                    .map(|arg| self.first(rewriter, code, arg))
                    .collect();
                let computed = match (rewriter.inst(spot).operation, rewriter.insn(spot)) {
                    (Operation::Pure(operator, _), _) => {
                        // A division is only lifted as arithmetic if its divisor is seen to be a constant.
                        let constants = rewriter
                            .args(spot)
                            .into_iter()
                            .map(|arg| rewriter.flow.as_constant(arg));
                        let spelled = |(constant, operand): (Option<_>, Var)| {
                            constant.map_or(operand.into(), |it| {
                                rewriter.symbol_table.constant(it).into()
                            })
                        };
                        Expr::arithmetic(operator, constants.zip(operands).map(spelled).collect())
                    }
                    (_, insn) => {
                        code.jump_if(operands[0].is_null(), self.failure);
                        if matches!(insn, Some(Insn::Plain(_))) {
                            operands[0].length()
                        } else {
                            rewriter.again(spot, &operands)
                        }
                    }
                };
                code.bind(computed)
            }
            _ => rewriter.input(code, value),
        };
        self.known.insert(value, variable);
        variable
    }

    /// How many iterations are to come, as a `long`. It is not positive if there are none.
    fn count(&mut self, rewriter: &Rewriter, code: &mut Code) -> Var {
        let [start, bound] = [self.counted.counter, self.counted.bound]
            .map(|value| self.first(rewriter, code, value).cast("J"));
        code.bind(bound - start + i64::from(self.counted.is_inclusive))
    }
}
