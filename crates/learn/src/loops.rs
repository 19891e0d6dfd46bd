//! The steps of a proof that concern loops.

use crate::proof::Proof;
use crate::steps::Search;
use crate::term::{Head, Term, Variable};
use pegjava_peg::{Arith, LoopId, Op, Relation, Ty};

/// Added to a variable's number, it names the variable in the next iteration.
const NEXT: u32 = 1 << 26;

impl Proof {
    /// A term in the first iteration. Its variables then stand for their first values.
    fn first(&mut self, term: &Term, of: LoopId) -> Term {
        self.rewrite(term, &mut |step, part| match part.op() {
            Some(Op::Theta(_, id, _)) if id == of => {
                let first = &step.open(part)[0];
                Some(step.first(first, of))
            }
            _ => part.own_loop().map(|_| part.clone()),
        })
    }

    /// A term in the next iteration.
    fn next(&mut self, term: &Term, of: LoopId) -> Option<Term> {
        let mut is_plain = true;
        let next = self.rewrite(term, &mut |step, part| match part.head {
            _ if step.invariant(part, of) => Some(part.clone()),
            Head::Variable(variable) => {
                let number = variable.number + NEXT;
                Some(Term {
                    head: Head::Variable(Variable { number, ..variable }),
                    ..part.clone()
                })
            }
            Head::Op(Op::Theta(_, id, _)) if id == of => Some(step.next_of(part, part)),
            _ => part.own_loop().map(|_| {
                is_plain = false;
                part.clone()
            }),
        });
        is_plain.then_some(next)
    }
}

impl Search<'_> {
    /// A term is a θ if it starts as the θ does, and goes on as the θ would from it.
    pub fn by_induction(&self, sides: [&Term; 2]) -> Option<Proof> {
        [1, 0]
            .into_iter()
            .filter(|&side| sides[side].is_theta())
            .find_map(|side| {
                let (theta, other, mut step) = (sides[side], sides[1 - side], Proof::default());
                let of = theta.own_loop().filter(|_| {
                    sides
                        .iter()
                        .flat_map(|it| it.variables())
                        .all(|it| it.number < NEXT)
                })?;
                let firsts = sides.map(|side| step.first(side, of));
                let base = self.prove(firsts.each_ref())?;
                let mut nexts = [step.next(other, of)?, step.next_of(theta, other)];
                // Another induction could only restate this one.
                (!nexts
                    .iter()
                    .any(|next| sides.contains(&next) && nexts[0] != nexts[1]))
                .then_some(())?;
                nexts.rotate_left(1 - side);
                Some(step.given(base).given(self.prove(nexts.each_ref())?))
            })
    }

    /// What holds in every iteration holds in the last.
    pub fn in_last_iteration(&self, sides: [&Term; 2]) -> Option<Proof> {
        let last = sides
            .iter()
            .flat_map(|side| side.parts())
            .find(|part| matches!(part.op(), Some(Op::Eval(..))))?;
        let (of, count) = (last.own_loop()?, &last.args[1]);
        let is_last = |part: &Term| matches!(part.op(), Some(Op::Eval(_, id)) if id == of && part.args[1] == *count);
        let (mut step, mut is_valid) = (Proof::default(), true);
        let mut open = |step: &mut Proof, part: &Term| {
            if is_last(part) {
                let args = step.open(part);
                step.same(&args[1], count);
                return Some(args[0].clone());
            }
            let is_whole = part.own_loop().is_some() || !part.parts().into_iter().any(is_last);
            is_valid &= !is_whole || step.invariant(part, of);
            is_whole.then(|| part.clone())
        };
        let goal = sides.map(|side| step.rewrite(side, &mut open));
        (is_valid && goal.each_ref() != sides)
            .then(|| self.prove(goal.each_ref()))?
            .map(|premise| step.given(premise))
    }

    /// A loop whose test stops it at once leaves its first values.
    pub fn in_first_iteration(&self, sides: [&Term; 2]) -> Option<Proof> {
        let mut step = Proof::default();
        let mut skip = |step: &mut Proof, part: &Term| {
            let (Op::Eval(_, of), Op::Pass(_)) = (part.op()?, part.args.get(1)?.op()?) else {
                return None;
            };
            let mut own = Proof::default();
            let stops = &own.open(&part.args[1])[0];
            let [value, stops] = [&own.open(part)[0], stops].map(|it| own.first(it, of));
            (part.is_closed() && own.decide(&stops)? && own.invariant(&value, of)).then_some(())?;
            step.needs.extend(own.needs);
            Some(value)
        };
        let goal = sides.map(|side| step.rewrite(side, &mut skip));
        (goal.each_ref() != sides)
            .then(|| self.prove(goal.each_ref()))?
            .map(|premise| step.given(premise))
    }
}

/// Whether `stops` comes to hold: a counter rises or falls by one until it meets an invariant bound.
pub(crate) fn comes_to_hold(stops: &Term) -> bool {
    let Some(Op::Test(relation, Ty::I32)) = stops.op() else {
        return false;
    };
    let meets = |counter: &Term, relation: Relation, bound: &Term| {
        let (Op::Theta(_, of, _), next) = (counter.op()?, counter.args.get(1)?) else {
            return None;
        };
        let Op::Arith(operator @ (Arith::Add | Arith::Sub), _) = next.op()? else {
            return None;
        };
        let step = next.args[1].as_integer()? * if operator == Arith::Sub { -1 } else { 1 };
        let is_counter = matches!(next.args[0].head, Head::Own(0, _)) && bound.is_invariant(of);
        Some(
            is_counter
                && matches!(
                    (relation, step),
                    (Relation::Ge, 1) | (Relation::Le, -1) | (Relation::Eq, 1 | -1)
                ),
        )
    };
    let [left, right] = [&stops.args[0], &stops.args[1]];
    meets(left, relation, right).or(meets(right, relation.mirrored(), left)) == Some(true)
}
