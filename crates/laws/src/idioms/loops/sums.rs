//! A loop that only adds up polynomials of its counters, by Newton's forward differences.

use super::{Counted, DEEPEST_EXPRESSION, Preview};
use crate::idioms::code::{Code, Expr, Var};
use crate::idioms::edit::Edits;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter};
use pegjava_peg::{Arith, BlockId, NaturalLoop, Operation, Ty, Value};

const HIGHEST_DEGREE: u32 = 2;
/// Times 3 it is 1, modulo 2^64.
const ONE_THIRD: i64 = 0xaaaa_aaaa_aaaa_aaab_u64 as i64;

/// As a polynomial of the iteration's number, in the value's own wrapping type.
fn degree(rewriter: &Rewriter, counted: &Counted, value: Value, depth: usize) -> Option<u32> {
    if counted.is_fixed(rewriter, value) {
        return Some(0);
    }
    let Some(spot) = rewriter.definition(value) else {
        return counted.step(rewriter, value).map(|_| 1);
    };
    let inst = rewriter.inst(spot);
    let of = |operand: usize| degree(rewriter, counted, inst.args[operand], depth.checked_sub(1)?);
    match inst.operation {
        // Only the loop's own counter is known not to wrap.
        Operation::Pure(Arith::Convert(Ty::I64), _) => {
            (inst.args[0] == counted.counter).then_some(1)
        }
        Operation::Pure(_, ty) if !ty.is_integer() => None,
        Operation::Pure(Arith::Add | Arith::Sub, _) => Some(of(0)?.max(of(1)?)),
        Operation::Pure(Arith::Mul, _) => Some(of(0)? + of(1)?),
        Operation::Pure(Arith::Neg, _) => of(0),
        Operation::Pure(Arith::Shl, _) => of(0).filter(|_| of(1) == Some(0)),
        _ => None,
    }
}

pub(crate) fn sum_by_formula(rewriter: &mut Rewriter, shape: &NaturalLoop) -> Attempt {
    let counted = Counted::of(rewriter, shape)
        .filter(|it| it.is_straight(rewriter))
        .or_no_match()?;
    shape
        .insts(&rewriter.flow)
        .all(|inst| inst.effect().is_none())
        .or_no_match()?;
    let params = rewriter.flow.blocks[shape.header].params.clone();
    let sum = |&param: &Value| {
        let (addend, is_subtracted) = counted.addend(rewriter, param)?;
        Some((
            addend,
            is_subtracted,
            degree(rewriter, &counted, addend, DEEPEST_EXPRESSION)
                .filter(|&it| it <= HIGHEST_DEGREE)?,
        ))
    };
    let sums: Vec<_> = params
        .iter()
        .map(sum)
        .collect::<Option<_>>()
        .or_no_match()?;
    // The rules see through the others, but lose track of a parameter that the loop assigns.
    let slots = rewriter
        .setting
        .method
        .entry_locals()
        .map_or(0, |locals| locals.len());
    let sets_parameter = shape
        .insts(&rewriter.flow)
        .any(|it| matches!(it.operation, Operation::Assign(slot) if usize::from(slot) < slots));
    let is_beyond_rules =
        counted.is_inclusive || sets_parameter && rewriter.setting.choice.is_for_jit;
    (sums.iter().any(|sum| sum.2 > 0) || is_beyond_rules && sums.len() > 1).or_no_match()?;
    rewriter.check_place()?;

    let (before, mut edits, mut totals) = (counted.enter(rewriter), Edits::default(), Vec::new());
    for (param, (addend, is_subtracted, degree)) in params.into_iter().zip(sums) {
        let mut code = Code::with_result(Some(rewriter.type_of(param)));
        let mut preview = Preview::new(&counted, before, &mut code);
        let (start, count) = (
            preview.first(rewriter, &mut code, param),
            preview.count(rewriter, &mut code),
        );
        code.when(count.at_most(0_i64), |code| code.give(start));
        if counted.is_inclusive {
            // Such a loop never ends, and stays to do so.
            let bound = preview.first(rewriter, &mut code, counted.bound);
            code.when(bound.equals(i32::MAX), |code| code.give(start));
        }
        let mut terms: Vec<_> = (0..=degree as i32)
            .map(|number| in_iteration(rewriter, (&counted, before), &mut code, addend, number))
            .collect();
        // The count is below 2^32, so the number of pairs is exact.
        let pairs = code.bind((count * (count - 1_i64)).unsigned_shift(1));
        let mut total = Expr::from(start);
        for choices in [
            count.into(),
            pairs.into(),
            pairs * (count - 2_i64) * ONE_THIRD,
        ]
        .into_iter()
        .take(terms.len())
        {
            let term = terms[0] * Expr::converted(choices, start.ty);
            total = if is_subtracted {
                total - term
            } else {
                total + term
            };
            terms = terms
                .windows(2)
                .map(|pair| code.bind(pair[1] - pair[0]))
                .collect();
        }
        code.give(total);
        totals.push(rewriter.new_result(&code));
        edits.insert(rewriter.end_of(before), code, totals.last().copied());
    }
    rewriter.flow.blocks[before].edges[0].args = totals.into();
    if !counted.is_inclusive {
        rewriter.flow.blocks[shape.header].keep_only_edge(counted.exit);
    }
    rewriter.apply(edits);
    Ok(())
}

fn in_iteration(
    rewriter: &Rewriter,
    (counted, before): (&Counted, BlockId),
    code: &mut Code,
    value: Value,
    number: i32,
) -> Var {
    let mut preview = Preview::new(counted, before, code);
    for &param in &rewriter.flow.blocks[counted.shape.header].params {
        if let Some(step) = counted.step(rewriter, param) {
            let start = preview.first(rewriter, code, param);
            preview
                .known
                .insert(param, code.bind(start + (step as i32).wrapping_mul(number)));
        }
    }
    preview.first(rewriter, code, value)
}
