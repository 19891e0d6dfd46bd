//! Costly calls whose answer depends on their operands alone.

use crate::idioms::Setting;
use crate::idioms::code::{Expr, Test, Var, all, call};
use crate::idioms::edit::Edits;
use crate::idioms::holding::HELD_LONGER;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter, Spot};
use pegjava_classfile::opcode::{GETFIELD, GETSTATIC};
use pegjava_classfile::{Insn, Type, access};
use pegjava_lift::{SymbolTable, is_costly};
use pegjava_peg::{Action, Behaviour, BlockId, Const, EffectId, NaturalLoop, Value};

const DEEPEST_OPERAND: usize = 4;

fn is_pure_in_jdk(insn: &Insn, setting: &Setting) -> bool {
    matches!(insn, Insn::Invoke(_, method) if setting.pure_methods.contains(method))
}

pub(crate) fn is_worth_keeping(
    id: EffectId,
    symbol_table: &SymbolTable,
    setting: &Setting,
) -> bool {
    match symbol_table.symbols.effects[id] {
        pegjava_peg::Effect {
            action: Action::Call(callee),
            result,
            ..
        } => is_costly(callee) && result.is_some(),
        _ => is_pure_in_jdk(symbol_table.insn(id), setting),
    }
}

fn is_jdk_constant(rewriter: &Rewriter, insn: &Insn) -> bool {
    let is_final = |field| {
        rewriter
            .setting
            .classes
            .declaration(field)
            .is_some_and(|it| it.1 & access::FINAL != 0)
    };
    matches!(insn, Insn::Field(GETSTATIC, field) if field.class == "java/util/Locale" && is_final(field))
}

pub(crate) fn share(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    rewriter
        .insn(spot)
        .is_some_and(|insn| is_pure_in_jdk(&insn, rewriter.setting))
        .or_no_match()?;
    let constant = |value: Value| {
        rewriter
            .definition(value)
            .and_then(|it| rewriter.insn(it))
            .filter(|it| is_jdk_constant(rewriter, it))
    };
    let is_same = |(&left, &right): (&Value, &Value)| {
        left == right || constant(left).is_some() && constant(left) == constant(right)
    };
    let own = rewriter.inst(spot);
    let is_twin = |&other: &Spot| {
        rewriter.inst(other).effect() == own.effect()
            && rewriter.inst(other).args.iter().zip(&own.args).all(is_same)
            && rewriter.completes_before(other, spot)
    };
    let earlier = rewriter
        .uses(own.args[0])
        .iter()
        .filter_map(|used| used.instruction())
        .find(is_twin)
        .or_no_match()?;
    let (result, answer) = own
        .result
        .zip(rewriter.inst(earlier).result)
        .or_no_match()?;
    rewriter.check_place()?;
    rewriter.check_holding(answer, earlier, spot)?;
    let mut edits = Edits::default();
    edits.remove([spot]);
    edits.alias(result, answer);
    rewriter.apply(edits);
    Ok(())
}

/// Only a guess: an operand that the loop defines is compared when the code runs.
fn seems_invariant(rewriter: &Rewriter, around: &NaturalLoop, value: Value, depth: usize) -> bool {
    let is_stable = |spot: Spot| match rewriter.insn(spot) {
        None => true,
        Some(Insn::Field(GETFIELD | GETSTATIC, field)) => {
            let stores = |it: Spot| matches!(rewriter.insn(it), Some(Insn::Field(opcode, other)) if other.name == field.name && !matches!(opcode, GETFIELD | GETSTATIC));
            !around
                .blocks
                .iter()
                .flat_map(|&block| rewriter.effects_of(block))
                .any(stores)
        }
        Some(insn) => is_pure_in_jdk(&insn, rewriter.setting),
    };
    let is_derived = |spot: Spot| {
        depth > 0
            && rewriter
                .inst(spot)
                .args
                .iter()
                .all(|&arg| seems_invariant(rewriter, around, arg, depth - 1))
    };
    !around.varying.contains(&value)
        || rewriter.definition(value).is_some_and(|spot| {
            is_derived(spot)
                && is_stable(spot)
                && rewriter.inst(spot).operation != pegjava_peg::Operation::Catch
        })
}

fn same_bits(left: Var, right: Var) -> Test {
    let bits = |value: Var| match value.ty {
        Type::Float => call!("Float.floatToRawIntBits(F)I", value),
        Type::Double => call!("Double.doubleToRawLongBits(D)J", value),
        _ => Expr::from(value),
    };
    bits(left).equals(bits(right))
}

/// The call stays where it is, so it still runs, or throws, only if the input's would.
pub(crate) fn cache(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    (rewriter.depth(spot.0) > 0).or_no_match()?;
    let (args, symbols) = (rewriter.args(spot), &rewriter.symbol_table.symbols);
    let reads = matches!(symbols.effects[rewriter.inst(spot).effect().or_no_match()?].action, Action::Call(it) if it.behaviour != Behaviour::Pure);
    let suits = |it: &NaturalLoop| {
        it.blocks.contains(&spot.0)
            && args
                .iter()
                .all(|&arg| seems_invariant(rewriter, it, arg, DEEPEST_OPERAND))
            && !(reads
                && it
                    .effects(&rewriter.flow, symbols)
                    .any(|effect| effect.changes_memory()))
    };
    let around = NaturalLoop::all(&rewriter.flow)
        .into_iter()
        .rev()
        .find(suits)
        .or_no_match()?;
    let result = rewriter.inst(spot).result.or_no_match()?;
    rewriter.check_place()?;
    let mut carried = args
        .iter()
        .filter(|arg| around.varying.contains(arg))
        .chain([&result]);
    let needs_memory = |&block: &BlockId| {
        rewriter
            .effects_of(block)
            .any(|it| rewriter.may_need_memory(it))
    };
    let holds_longer = carried.any(|&value| rewriter.is_collectable(value))
        && around.blocks.iter().any(needs_memory);
    (!holds_longer).or_decline(HELD_LONGER)?;

    let (mut code, operands) = rewriter.code_for(spot);
    let varying: Vec<_> = args
        .iter()
        .zip(&operands)
        .filter(|it| around.varying.contains(it.0))
        .collect();
    let one = rewriter.flow.constant(Const::I32(1));
    let kept = [(one, Type::Int), (result, code.result.or_no_match()?)]
        .into_iter()
        .chain(varying.iter().map(|it| (*it.0, it.1.ty)));
    let kept: Vec<_> = kept
        .map(|(value, ty)| code.input(rewriter.carry(&around, spot, value, ty), ty))
        .collect();
    let is_same = varying
        .iter()
        .zip(&kept[2..])
        .map(|(now, &last)| same_bits(*now.1, last));
    code.when(all([kept[0].holds()].into_iter().chain(is_same)), |code| {
        code.give(kept[1])
    });
    code.give(rewriter.again(spot, &operands));
    rewriter.replace(spot, code, Edits::default());
    Ok(())
}
