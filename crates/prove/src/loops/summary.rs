//! Closed forms: what a counted loop's variables are when its counter ends it. A loop that does
//! nothing else is passed over.

use super::preview::Preview;
use crate::algebra::Algebra;
use crate::state::State;
use crate::walk::Walk;
use pegjava_peg::{
    Action, Arith, BlockId, Bounded, Const, Counter, Exit, Expression, Id, LoopId, Op, ProofStep,
};
use pegjava_peg::{Sort, Trips, Ty, Value};
use rustc_hash::{FxHashMap, FxHashSet};

/// Each loop of a nest is summarized once for each loop around it.
const DEEPEST_NEST: usize = 4;
const DEEPEST_BOUNDS: usize = 6;

#[derive(Clone, PartialEq)]
pub(crate) struct Summary {
    pub of: LoopId,
    /// The loop takes this edge in the end, unless it is left earlier.
    pub exit: (BlockId, usize),
    /// The header's parameters at that time, where they have a closed form.
    pub finals: Vec<Option<Id>>,
}

impl Preview<'_, '_> {
    /// For a loop inside the innermost scope.
    pub fn summary_from_entry(&mut self, of: LoopId) -> Option<Summary> {
        let (side, header) = (&self.walk.sides[self.side], self.header(of));
        let entries: Vec<_> = side.incoming[header]
            .iter()
            .copied()
            .filter(|it| !side.loops.contains(of, it.0))
            .collect();
        let positions = 0..side.flow.blocks[header].params.len();
        let firsts = positions
            .map(|position| self.merged(side.dominators().parent(header), &entries, position));
        let firsts = firsts.collect::<Option<Vec<_>>>()?;
        self.summary(of, &firsts)
    }

    /// Runs `work` in an iteration of which only the `fixed` parameters are known, with all of them.
    fn in_any_iteration<T>(
        &mut self,
        of: LoopId,
        fixed: &[Option<Id>],
        work: impl FnOnce(&mut Self, &[Id]) -> Option<T>,
    ) -> Option<T> {
        let side = &self.walk.sides[self.side];
        if side.loops.headers(of).len() > 1 || self.scopes.len() >= DEEPEST_NEST {
            return None;
        }
        let types = side.flow.blocks[self.header(of)]
            .params
            .iter()
            .map(|&param| side.flow.values[param].ty);
        let is_fixed = |position: usize| fixed.get(position).copied().flatten();
        let params: Vec<_> = types
            .enumerate()
            .map(|(position, ty)| {
                is_fixed(position).unwrap_or_else(|| self.walk.terms.any_value(ty))
            })
            .collect();
        self.within(of, &params, |this| {
            (0..params.len())
                .filter(|&it| is_fixed(it).is_none())
                .for_each(|it| _ = this.varies(params[it]));
            work(this, &params)
        })
    }

    fn summary(&mut self, of: LoopId, firsts: &[Id]) -> Option<Summary> {
        let fixed = self.in_any_iteration(of, &[], |this, params| {
            let courses = this.next_values().into_iter().zip(params).zip(firsts);
            let stays = |next: Id, param: Id| Algebra::new(&this.walk.terms).are_equal(next, param);
            Some(
                courses
                    .map(|((next, &param), &first)| {
                        next.filter(|&next| stays(next, param)).map(|_| first)
                    })
                    .collect::<Vec<_>>(),
            )
        })?;
        self.in_any_iteration(of, &fixed, |this, params| {
            let nexts = this.next_values();
            let step = |position: usize| {
                this.offset(
                    nexts[position].filter(|_| fixed[position].is_none())?,
                    params[position],
                )
            };
            let steps: Vec<_> = (0..params.len()).map(step).collect();
            let mut exits = this.walk.sides[this.side].exits(of);
            let (exit, trips) =
                exits.find_map(|exit| Some((exit, this.trips(exit, params, firsts, &steps)?)))?;
            let terms = &mut this.walk.terms;
            let (mut finals, mut before_last) = (fixed.clone(), FxHashMap::default());
            for (position, step) in steps
                .into_iter()
                .enumerate()
                .filter_map(|(position, it)| Some((position, it?)))
            {
                let ty = terms.ty(step);
                let distance =
                    Expression::arith(Arith::Mul, ty, [Expression::Leaf(step), trips.count(ty)]);
                let last = terms.add(&Expression::arith(
                    Arith::Add,
                    ty,
                    [Expression::Leaf(firsts[position]), distance],
                ));
                finals[position] = Some(last);
                before_last.insert(params[position], terms.arith(Arith::Sub, ty, &[last, step]));
            }
            let varying = &this.scopes.last()?.varying;
            for (position, next) in nexts
                .into_iter()
                .enumerate()
                .filter_map(|(position, it)| Some((position, it?)))
            {
                let last = terms.substitute(next, &before_last);
                if finals[position].is_none() && !terms.mentions(last, varying, true) {
                    let [last, first] = [last, firsts[position]].map(Expression::Leaf);
                    finals[position] = Some(terms.add(&Expression::choice(
                        terms.ty(next),
                        trips.is_entered.clone(),
                        last,
                        first,
                    )));
                }
            }
            Some(Summary { of, exit, finals })
        })
    }

    /// The invariant that `term` adds to `param`, if it does nothing else.
    fn offset(&mut self, term: Id, param: Id) -> Option<Id> {
        let terms = &mut self.walk.terms;
        let ty = Some(terms.ty(param)).filter(|&ty| ty.is_integer() && ty == terms.ty(term))?;
        let mut varying: Vec<_> = self.scopes.last()?.varying.iter().copied().collect();
        varying.sort_unstable();
        let zeros = varying
            .into_iter()
            .map(|it| (it, terms.constant(Const::from_integer(terms.ty(it), 0))))
            .collect();
        let offset = terms.substitute(term, &zeros);
        let sum = terms.arith(Arith::Add, ty, &[param, offset]);
        Algebra::new(terms).are_equal(sum, term).then_some(offset)
    }

    /// The iterations before `exit` is taken, if it tests a counter in each of them.
    fn trips(
        &mut self,
        exit: (BlockId, usize),
        params: &[Id],
        firsts: &[Id],
        steps: &[Option<Id>],
    ) -> Option<Trips<Id>> {
        let (side, of) = (&self.walk.sides[self.side], self.scopes.last()?.of);
        let Exit::Branch(relation, args) = side.flow.blocks[exit.0].exit else {
            return None;
        };
        let mut latches = side.incoming[self.header(of)]
            .iter()
            .filter(|edge| side.loops.contains(of, edge.0));
        if side.loops.innermost(exit.0) != Some(of)
            || !latches.all(|edge| side.dominators().dominates(exit.0, edge.0))
        {
            return None;
        }
        let (stays, mut args) = (
            if exit.1 == 0 {
                relation.negated()
            } else {
                relation
            },
            self.terms(&args),
        );
        let terms = &self.walk.terms;
        if terms.peg[args[0]].op == Op::Arith(Arith::Compare, Ty::I64)
            && terms.as_constant(args[1]) == Some(Const::I32(0))
        {
            args = terms.peg[args[0]].args.clone();
        }
        let readings = [
            (args[0], stays, args[1]),
            (args[1], stays.mirrored(), args[0]),
        ];
        readings
            .into_iter()
            .flat_map(|it| (0..params.len()).map(move |position| (it, position)))
            .find_map(|(reading, position)| {
                let (tested, relation, bound) = reading;
                let step = Algebra::new(&self.walk.terms)
                    .polynomial(steps[position]?)
                    .as_constant()?;
                let offset = self.offset(tested, params[position])?;
                let (walk, ty) = (&mut *self.walk, Ty::I32);
                let ty = if walk.terms.peg[tested].op.sort() == Sort::Value(ty) {
                    ty
                } else {
                    Ty::I64
                };
                let is_zero = walk.terms.as_constant(offset).and_then(Const::integer) == Some(0);
                let first = if is_zero {
                    firsts[position]
                } else {
                    walk.terms
                        .arith(Arith::Add, ty, &[firsts[position], offset])
                };
                let [first, bounded] = [first, bound].map(|term| {
                    let facts = walk.shallow_facts(term, DEEPEST_BOUNDS);
                    Bounded {
                        value: Expression::Leaf(term),
                        low: facts.low,
                        high: facts.high,
                    }
                });
                let is_invariant = !walk
                    .terms
                    .mentions(bound, &self.scopes.last()?.varying, true);
                Counter {
                    ty,
                    first,
                    step,
                    relation,
                    bound: bounded,
                }
                .trips()
                .filter(|_| is_invariant)
            })
    }

    /// Whether the loop of `summary` is only left by its counter, and nothing in it can be observed.
    fn is_idle(&mut self, summary: &Summary) -> bool {
        let (side, of) = (&self.walk.sides[self.side], summary.of);
        let is_normal =
            |exit: &(BlockId, usize)| exit.1 >= side.flow.blocks[exit.0].exit.catches().len();
        let is_quiet = |this: &mut Self, _: &[Id]| {
            let own = side
                .loops
                .blocks(of)
                .iter()
                .filter(|&&block| side.loops.innermost(block) == Some(of));
            for inst in own
                .flat_map(|&block| &side.flow.blocks[block].insts)
                .filter(|inst| inst.effect().is_some())
            {
                let pending = this.pending(inst)?;
                let may_go = this.side == 0 || !matches!(pending.effect.action, Action::Load(_));
                (may_go && this.walk.cannot_throw(&pending, &this.state)).then_some(())?;
            }
            let mut inner = side
                .loops
                .ids()
                .filter(|&inner| side.loops.parent(inner) == Some(of));
            inner
                .all(|inner| {
                    this.summary_from_entry(inner)
                        .is_some_and(|it| this.is_idle(&it))
                })
                .then_some(())
        };
        side.exits(of)
            .filter(is_normal)
            .all(|exit| exit == summary.exit)
            && self.in_any_iteration(of, &[], is_quiet).is_some()
    }
}

impl Walk<'_> {
    /// For a side at a loop's header. Says whether it has passed over the loop.
    pub fn summarize(&mut self, side: usize, state: &mut State) -> bool {
        let (own, cursor) = (&self.sides[side], &state.cursors[side]);
        let Some(of) = own
            .loops
            .innermost(cursor.block)
            .filter(|_| cursor.is_at_header)
        else {
            return false;
        };
        if cursor.summaries.iter().any(|summary| summary.of == of) {
            return false;
        }
        let firsts: Vec<_> = cursor
            .block(own)
            .params
            .iter()
            .map(|param| cursor.values[param])
            .collect();
        let mut preview = Preview {
            drops_reads: true,
            ..Preview::new(self, state, side)
        };
        let Some(summary) = preview.summary(of, &firsts) else {
            return false;
        };
        let is_idle = preview.walk.tactic.skips_idle_loops && preview.is_idle(&summary);
        let Some(results) = is_idle
            .then(|| results_of(&mut preview, &summary))
            .flatten()
        else {
            preview.drops_reads = false;
            let summary = preview.summary(of, &firsts);
            state.cursors[side].summaries.extend(summary);
            return false;
        };
        self.record(|| [ProofStep::PassedLoop(state.cursors[side].site(own))]);
        state.cursors[side].values.extend(results);
        state.cursors[side].follow(
            &own.flow.blocks[summary.exit.0].edges[summary.exit.1],
            own,
            &mut self.terms,
        );
        true
    }

    /// Before a side takes `edge`: if that ends a counted loop, its unknowns get their closed forms.
    pub fn end_counted_loop(&mut self, side: usize, edge: usize, state: &mut State) {
        let (own, cursor) = (&self.sides[side], &state.cursors[side]);
        let Some(summary) = cursor
            .summaries
            .iter()
            .find(|summary| summary.exit == (cursor.block, edge))
        else {
            return;
        };
        let params = own.flow.blocks[own.loops.headers(summary.of)[0]]
            .params
            .iter()
            .zip(&summary.finals);
        let known = params.filter_map(|(param, &last)| Some((*cursor.values.get(param)?, last?)));
        let finals = known
            .filter(|it| matches!(self.terms.peg[it.0].op, Op::Opaque(..)))
            .collect();
        for cursor in &mut state.cursors {
            let mut values: Vec<_> = cursor.values.iter_mut().collect();
            values.sort_unstable_by_key(|entry| *entry.0);
            values
                .into_iter()
                .for_each(|(_, term)| *term = self.terms.substitute(*term, &finals));
        }
    }
}

/// The loop's values that are needed after it, if all have closed forms.
fn results_of(preview: &mut Preview, summary: &Summary) -> Option<Vec<(Value, Id)>> {
    let side = &preview.walk.sides[preview.side];
    let edge = &side.flow.blocks[summary.exit.0].edges[summary.exit.1];
    let types = side.flow.blocks[preview.header(summary.of)]
        .params
        .iter()
        .map(|&param| side.flow.values[param].ty);
    let params: Vec<_> = types
        .zip(&summary.finals)
        .map(|(ty, last)| last.unwrap_or_else(|| preview.walk.terms.any_value(ty)))
        .collect();
    let open: FxHashSet<_> = params
        .iter()
        .zip(&summary.finals)
        .filter(|it| it.1.is_none())
        .map(|it| *it.0)
        .collect();
    let defined = side
        .loops
        .blocks(summary.of)
        .iter()
        .flat_map(|&block| side.flow.blocks[block].definitions());
    let needed =
        defined.filter(|&value| side.is_needed(value, edge.target) || edge.args.contains(&value));
    let results: Vec<_> = preview.within(summary.of, &params, |this| {
        needed.map(|value| (value, this.term(value))).collect()
    });
    results
        .iter()
        .all(|result| !preview.walk.terms.mentions(result.1, &open, true))
        .then_some(results)
}
