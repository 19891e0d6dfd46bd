//! What a step of a proof does with loops: it moves terms to the first, next or last iteration.

use crate::proof::Proof;
use crate::term::{Head, Term, Variable};
use pegjava_peg::{Arith, LoopId, Op, Relation, Ty};

/// Added to a variable's number, it names the variable in the next iteration.
const NEXT: u32 = 1 << 26;

/// Whether the term has a variable that an induction has moved to the next iteration.
pub(crate) fn names_next_iteration(term: &Term) -> bool {
    term.variables().any(|variable| variable.number >= NEXT)
}

impl Proof {
    /// A term in the first iteration. Its variables then stand for their first values.
    pub fn first(&mut self, term: &Term, of: LoopId) -> Term {
        self.rewrite(term, &mut |step, part| match part.op() {
            Some(Op::Theta(_, id, _)) if id == of => {
                let first = &step.open(part)[0];
                Some(step.first(first, of))
            }
            _ if part.own_loop().is_some() => Some(part.clone()),
            _ => None,
        })
    }

    /// A term in the next iteration. It is `None` if a part that changes is a loop operator other
    /// than a θ of this loop.
    pub fn next(&mut self, term: &Term, of: LoopId) -> Option<Term> {
        let mut is_expressible = true;
        let next = self.rewrite(term, &mut |step, part| {
            let is_invariant = step.invariant(part, of);
            if is_invariant {
                return Some(part.clone());
            }
            match part.head {
                Head::Variable(variable) => {
                    let number = variable.number + NEXT;
                    let head = Head::Variable(Variable { number, ..variable });
                    Some(Term {
                        head,
                        ..part.clone()
                    })
                }
                Head::Op(Op::Theta(_, id, _)) if id == of => Some(step.next_of(part, part)),
                _ if part.own_loop().is_some() => {
                    is_expressible = false;
                    Some(part.clone())
                }
                _ => None,
            }
        });
        if is_expressible { Some(next) } else { None }
    }

    /// Takes off the first `eval` of the sides, and each that has the same loop and count. All else
    /// in the sides must be invariant in that loop.
    pub fn in_every_iteration(&mut self, sides: [&Term; 2]) -> Option<[Term; 2]> {
        let mut parts = sides.into_iter().flat_map(Term::parts);
        let last = parts.find(|part| matches!(part.op(), Some(Op::Eval(..))))?;
        let of = last.own_loop()?;
        let count = &last.args[1];
        let is_last = |part: &Term| matches!(part.op(), Some(Op::Eval(_, id)) if id == of && part.args[1] == *count);
        let mut is_rest_invariant = true;
        let mut take_off = |step: &mut Proof, part: &Term| {
            if is_last(part) {
                let args = step.open(part);
                step.same(&args[1], count);
                return Some(args[0].clone());
            }
            if part.own_loop().is_none() && part.parts().into_iter().any(is_last) {
                return None;
            }
            is_rest_invariant &= step.invariant(part, of);
            Some(part.clone())
        };
        let goal = sides.map(|side| self.rewrite(side, &mut take_off));
        if is_rest_invariant { Some(goal) } else { None }
    }

    /// The first value of an `eval` whose loop stops at once.
    pub fn skip_loop(&mut self, eval: &Term) -> Option<Term> {
        let Op::Eval(_, of) = eval.op()? else {
            return None;
        };
        let pass = eval.args.get(1)?;
        if !matches!(pass.op()?, Op::Pass(_)) || !eval.is_closed() {
            return None;
        }
        // The needs are kept apart until it is known that the loop is skipped.
        let mut attempt = Proof::default();
        let stops = &attempt.open(pass)[0];
        let value = &attempt.open(eval)[0];
        let value = attempt.first(value, of);
        let stops = attempt.first(stops, of);
        let stops_at_once = attempt.decide(&stops)?;
        let is_invariant = attempt.invariant(&value, of);
        if !stops_at_once || !is_invariant {
            return None;
        }
        self.needs.extend(attempt.needs);
        Some(value)
    }
}

/// Whether `stops` comes to hold: a counter rises or falls by one until it meets an invariant
/// bound.
pub(crate) fn comes_to_hold(stops: &Term) -> bool {
    let Some(Op::Test(relation, Ty::I32)) = stops.op() else {
        return false;
    };
    let left = &stops.args[0];
    let right = &stops.args[1];
    meets(left, relation, right)
        .or_else(|| meets(right, relation.mirrored(), left))
        .unwrap_or(false)
}

/// Whether `counter` comes to be in `relation` to `bound`. It is `None` unless the counter is a θ
/// whose next value adds or subtracts a constant.
fn meets(counter: &Term, relation: Relation, bound: &Term) -> Option<bool> {
    let Op::Theta(_, of, _) = counter.op()? else {
        return None;
    };
    let next = counter.args.get(1)?;
    let step = match next.op()? {
        Op::Arith(Arith::Add, _) => next.args[1].as_integer()?,
        Op::Arith(Arith::Sub, _) => -next.args[1].as_integer()?,
        _ => return None,
    };
    let steps_from_itself = matches!(next.args[0].head, Head::Own(0, _));
    let cannot_miss = matches!(
        (relation, step),
        (Relation::Ge, 1) | (Relation::Le, -1) | (Relation::Eq, 1 | -1)
    );
    Some(steps_from_itself && bound.is_invariant(of) && cannot_miss)
}
