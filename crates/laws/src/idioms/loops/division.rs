//! Division of `int`s by a loop's invariant, as a multiplication and a shift (Granlund and Montgomery, 1994).

use super::{Counted, Preview};
use crate::idioms::code::{Code, Expr, all, call};
use crate::idioms::edit::Edits;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter, Spot};
use pegjava_classfile::opcode::{IDIV, IREM, NEW};
use pegjava_classfile::{Insn, Type};
use pegjava_peg::NaturalLoop;

/// Finding the multiplier takes a division of its own.
const FEWEST_ITERATIONS: i64 = 16;
/// In instructions and blocks.
const LARGEST_COPIED: usize = 60;

pub(crate) fn multiply_by_reciprocal(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let is_division = |it: Spot| matches!(rewriter.insn(it), Some(Insn::Plain(IDIV | IREM)));
    (rewriter.setting.choice.is_for_jit && rewriter.depth(spot.0) > 0 && is_division(spot))
        .or_no_match()?;
    let divisor = rewriter.inst(spot).args[1];
    let shape = NaturalLoop::all(&rewriter.flow)
        .into_iter()
        .find(|it| it.blocks.contains(&spot.0))
        .or_no_match()?;
    (shape.are_invariant(&[divisor]) && rewriter.integer(divisor).is_none()).or_no_match()?;
    let effects: Vec<_> = shape
        .blocks
        .iter()
        .flat_map(|&block| rewriter.effects_of(block))
        .collect();
    let divisions: Vec<_> = effects
        .iter()
        .copied()
        .filter(|&it| is_division(it) && rewriter.inst(it).args[1] == divisor)
        .collect();
    let keys: Vec<_> = divisions
        .iter()
        .map(|&it| (rewriter.inst(it).site.index, rewriter.inst(it).effect()))
        .collect();
    rewriter.tried.extend(keys);
    rewriter.check_place()?;
    let counted =
        Counted::of(rewriter, &shape).or_decline("the loop's length is not known before it")?;
    let is_light = |&it: &Spot| {
        !matches!(
            rewriter.insn(it),
            Some(Insn::Invoke(..) | Insn::InvokeDynamic(_) | Insn::Typed(NEW, _))
        )
    };
    let runs_each_time = rewriter
        .index
        .dominators
        .dominates(spot.0, shape.back_edges[0].0);
    let dominates = runs_each_time
        && effects.iter().all(is_light)
        && shape.size(&rewriter.flow) <= LARGEST_COPIED;
    dominates.or_decline("the division is a small part of its loop")?;

    let (before, mut guard) = (counted.enter(rewriter), Code::returning("Z"));
    let mut preview = Preview::new(&counted, before, &mut guard);
    let (count, by) = (
        preview.count(rewriter, &mut guard),
        guard.input(divisor, Type::Int),
    );
    guard.when(
        all([count.at_least(FEWEST_ITERATIONS), by.at_least(2)]),
        |code| code.give(1),
    );
    guard.place(preview.failure);
    guard.give(0);
    let results: Vec<_> = divisions
        .iter()
        .filter_map(|&it| rewriter.inst(it).result)
        .collect();
    rewriter.keep_as_fallback(before, &shape.blocks, guard, Edits::default());

    let divisions: Vec<_> = results
        .into_iter()
        .filter_map(|result| rewriter.definition(result))
        .collect();
    let fast = NaturalLoop::all(&rewriter.flow)
        .into_iter()
        .find(|it| it.blocks.contains(&divisions[0].0))
        .expect("the loop is still there");
    let before = rewriter.flow.merge_edges(&fast.entries);
    let (mut edits, mut code) = (Edits::default(), Code::returning("I"));
    let by = code.input(divisor, Type::Int);
    code.give(Expr::from(63) - call!("Integer.numberOfLeadingZeros(I)I", by - 1));
    let shift = rewriter.new_result(&code);
    edits.insert(rewriter.end_of(before), code, Some(shift));
    let mut code = Code::returning("J");
    let (by, distance) = (code.input(divisor, Type::Int), code.input(shift, Type::Int));
    code.give((Expr::from(1_i64) << distance) / by.cast("J") + 1_i64);
    let multiplier = rewriter.new_result(&code);
    edits.insert(rewriter.end_of(before), code, Some(multiplier));
    for division in divisions {
        let mut code = Code::returning("I");
        let [dividend, by, distance] = [rewriter.inst(division).args[0], divisor, shift]
            .map(|value| code.input(value, Type::Int));
        let quotient = ((dividend.cast("J") * code.input(multiplier, Type::Long)) >> distance)
            .cast("I")
            + dividend.unsigned_shift(31);
        code.give(if rewriter.insn(division) == Some(Insn::Plain(IDIV)) {
            quotient
        } else {
            dividend - quotient * by
        });
        edits.replace(division, code, rewriter.inst(division).result);
    }
    rewriter.apply(edits);
    Ok(())
}
