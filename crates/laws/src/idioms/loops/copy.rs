//! A loop that copies an array. If nothing can go wrong, `System.arraycopy` does all its iterations in front of it.

use super::{Counted, DEEPEST_EXPRESSION, Preview};
use crate::idioms::code::{Code, Expr, all, any, call};
use crate::idioms::edit::Edits;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Type};
use pegjava_peg::{Arith, NaturalLoop, Operation, Ty, Value};

/// A shorter copy is as fast in a loop.
const SHORTEST_COPY: i64 = 8;

/// By how much an index grows in each iteration.
fn slope(rewriter: &Rewriter, counted: &Counted, value: Value, depth: usize) -> Option<i64> {
    if counted.is_fixed(rewriter, value) {
        return Some(0);
    }
    let Some(spot) = rewriter.definition(value) else {
        return counted.step(rewriter, value);
    };
    let of = |operand: usize| {
        slope(
            rewriter,
            counted,
            rewriter.inst(spot).args[operand],
            depth.checked_sub(1)?,
        )
    };
    match rewriter.inst(spot).operation {
        Operation::Pure(Arith::Add, Ty::I32) => Some(of(0)? + of(1)?),
        Operation::Pure(Arith::Sub, Ty::I32) => Some(of(0)? - of(1)?),
        _ => None,
    }
}

pub(crate) fn copy_at_once(rewriter: &mut Rewriter, shape: &NaturalLoop) -> Attempt {
    let counted = Counted::of(rewriter, shape)
        .filter(|it| it.is_straight(rewriter))
        .or_no_match()?;
    let is_work = |&spot: &Spot| {
        !rewriter
            .inst(spot)
            .result
            .is_some_and(|result| counted.is_fixed(rewriter, result))
    };
    let (work, reads): (Vec<_>, Vec<_>) = shape
        .blocks
        .iter()
        .flat_map(|&block| rewriter.effects_of(block))
        .partition(is_work);
    let [load, store] = work[..] else {
        return Err(No::Match);
    };
    let Some(Insn::Plain(opcode @ IALOAD..=SALOAD)) = rewriter.insn(load) else {
        return Err(No::Match);
    };
    (rewriter.insn(store) == Some(Insn::Plain(opcode - IALOAD + IASTORE))
        && load.0 != shape.header)
        .or_no_match()?;
    let (from, to) = (rewriter.args(load), rewriter.args(store));
    let is_walked = |it: &[Value]| {
        counted.is_fixed(rewriter, it[0])
            && slope(rewriter, &counted, it[1], DEEPEST_EXPRESSION) == Some(1)
    };
    (Some(to[2]) == rewriter.inst(load).result && is_walked(&from) && is_walked(&to))
        .or_no_match()?;
    let params = rewriter.flow.blocks[shape.header].params.clone();
    let steps: Vec<_> = params
        .iter()
        .map(|&param| counted.step(rewriter, param))
        .collect::<Option<_>>()
        .or_no_match()?;
    rewriter.check_place()?;
    let is_vectorized = rewriter.setting.choice.is_for_jit && opcode != AALOAD && from[1] == to[1];
    (!is_vectorized).or_decline("HotSpot vectorizes the loop")?;
    (rewriter
        .integer(counted.bound)
        .is_none_or(|bound| bound > SHORTEST_COPY))
    .or_decline("the copy is short")?;
    let classes = [from[0], to[0]].map(|array| {
        rewriter
            .class_of(array)
            .filter(|class| class.starts_with('['))
    });
    classes
        .iter()
        .all(Option::is_some)
        .or_decline("its arrays' types are not known")?;

    let (reads, mut code): (Vec<_>, _) = (
        reads
            .into_iter()
            .filter_map(|spot| rewriter.inst(spot).result)
            .collect(),
        Code::returning("I"),
    );
    let before = counted.enter(rewriter);
    let mut preview = Preview::new(&counted, before, &mut code);
    let (count, failure) = (preview.count(rewriter, &mut code), preview.failure);
    code.jump_if(count.below(SHORTEST_COPY), failure);
    reads
        .into_iter()
        .for_each(|read| _ = preview.first(rewriter, &mut code, read));
    let [source, source_start, target, target_start] =
        [from[0], from[1], to[0], to[1]].map(|value| preview.first(rewriter, &mut code, value));
    for (array, start) in [(source, source_start), (target, target_start)] {
        code.jump_if(
            any([
                array.is_null(),
                start.below(0),
                (start.cast("J") + count).above(array.length().cast("J")),
            ]),
            failure,
        );
    }
    let overtakes = [
        source.equals(target),
        target_start.above(source_start),
        (target_start - source_start).below(count),
    ];
    code.jump_if(all(overtakes), failure);
    if opcode == AALOAD || classes[0] != classes[1] {
        let takes_all = (opcode == AALOAD).then(|| target.is_exactly("Object[]"));
        code.jump_if(
            !any([source.class().equals(target.class())]
                .into_iter()
                .chain(takes_all)),
            failure,
        );
    }
    code.run(call!(
        "System.arraycopy(Object,I,Object,I,I)V",
        source,
        source_start,
        target,
        target_start,
        count
    ));
    code.give(count);
    code.place(failure);
    code.give(0);

    let (copied, mut edits) = (rewriter.new_result(&code), Edits::default());
    edits.insert(rewriter.end_of(before), code, Some(copied));
    for (position, step) in steps.into_iter().enumerate() {
        let mut code = Code::returning("I");
        let (start, copied) = (
            code.input(
                rewriter.flow.blocks[before].edges[0].args[position],
                Type::Int,
            ),
            code.input(copied, Type::Int),
        );
        code.give(
            start
                + if step == 1 {
                    Expr::from(copied)
                } else {
                    copied * step as i32
                },
        );
        let advanced = rewriter.new_result(&code);
        rewriter.flow.blocks[before].edges[0].args[position] = advanced;
        edits.insert(rewriter.end_of(before), code, Some(advanced));
    }
    rewriter.apply(edits);
    Ok(())
}
