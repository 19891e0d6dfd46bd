//! Inlines the small methods that make and read a class's objects, so that the objects can go.

use super::layout::Layout;
use crate::idioms::code::invoke;
use crate::idioms::edit::Edits;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter, Spot};
use crate::inline::{Definitions, Inliner, inline_calls};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, Member, Name, descriptor_of, verify};
use pegjava_lift::Callees;

const DEEPEST_LEAF: usize = 4;
/// In instructions and blocks. Beyond it only leaves are inlined, so that the method stays one that HotSpot compiles.
const LARGEST_GROWN: usize = 2500;
const TOTAL_FUNCTIONS: [&str; 6] = ["abs", "max", "min", "sqrt", "fma", "floor"];

/// Whether a call throws only on null, and calls only what is as simple. It may make objects of `layout`.
fn is_leaf(
    rewriter: &Rewriter,
    layout: &Layout,
    caller: Name,
    call: &Insn,
    depth: usize,
) -> Option<bool> {
    let callees = rewriter.setting.callees?;
    let (class, method) = callees.certain_target(caller, call)?;
    let is_simple = |insn: &Insn| match *insn {
        Insn::Invoke(_, it) if it.class == "java/lang/Math" => {
            TOTAL_FUNCTIONS.contains(&it.name.as_str())
                || rewriter.setting.pure_methods.contains(&it)
        }
        Insn::Invoke(_, it) => {
            layout.is_maker(it)
                || depth > 0 && is_leaf(rewriter, layout, class.name, insn, depth - 1) == Some(true)
        }
        Insn::Typed(NEW, made) => made == layout.class,
        Insn::Field(opcode, field) => {
            opcode == GETFIELD || opcode == GETSTATIC && field.class == layout.class
        }
        Insn::Plain(opcode) => {
            !matches!(opcode, IALOAD..=SALOAD | IASTORE..=SASTORE | IDIV | LDIV | IREM | LREM | ATHROW | MONITORENTER)
        }
        Insn::Const(constant) => !matches!(constant, Constant::Class(_) | Constant::Linked { .. }),
        _ => matches!(
            insn,
            Insn::Load(..)
                | Insn::Store(..)
                | Insn::Increment(..)
                | Insn::Branch(..)
                | Insn::Goto(_)
        ),
    };
    Some(callees.body(method)?.insns.iter().all(is_simple))
}

pub(super) fn inline_users(rewriter: &mut Rewriter, layout: &Layout) -> Option<()> {
    let crate::idioms::Setting {
        class,
        method,
        may_call,
        ..
    } = *rewriter.setting;
    let callees = rewriter
        .setting
        .callees
        .filter(|it| it.class(layout.class).is_some())?;
    if rewriter.constraints.is_none() {
        *rewriter.constraints = Some(verify(&callees.body(method)?, method, class.version).ok()?);
    }
    // A body brings in new calls, so the choice is made again for each level.
    for _ in 0..DEEPEST_LEAF {
        let is_wanted = |id: &pegjava_peg::EffectId| {
            let insn = rewriter.symbol_table.insn(*id);
            let Insn::Invoke(opcode, callee) = *insn else {
                return false;
            };
            let is_declared = matches!(rewriter.symbol_table.symbols.effects[*id].action, pegjava_peg::Action::Call(it) if it.is_declared());
            let handles = callee.descriptor.contains(&descriptor_of(layout.class))
                || opcode != INVOKESTATIC && callee.class == layout.class;
            handles
                && !is_declared
                && (may_call.is_some() && rewriter.flow.size() < LARGEST_GROWN
                    || is_leaf(rewriter, layout, class.name, insn, DEEPEST_LEAF) == Some(true))
        };
        let wanted: Vec<_> = rewriter
            .symbol_table
            .symbols
            .effects
            .ids()
            .filter(is_wanted)
            .collect();
        let is_allowed = |callee: &Member| {
            layout.is_maker(*callee) || may_call.is_none_or(|may_call| may_call(callee))
        };
        let mut inliner = Inliner {
            symbol_table: rewriter.symbol_table,
            caller: (class, method),
            constraints: rewriter.constraints.as_mut()?,
            may_call: Some(&is_allowed),
            largest: usize::MAX,
            known: &mut Definitions::default(),
            overlooked: Some(layout.class),
        };
        if inline_calls(&mut rewriter.flow, &mut inliner, |id| wanted.contains(&id)).is_empty() {
            break;
        }
    }
    rewriter.settle();
    Some(())
}

/// A method that `home` can call, and that only returns the field.
fn accessor(callees: &Callees, home: Name, field: Member) -> Option<Member> {
    let returns_field = |method: &&pegjava_classfile::Method| {
        let is_read = |insns: &[Insn]| matches!(*insns, [Insn::Load(_, 0), Insn::Field(GETFIELD, read), Insn::Plain(IRETURN..=ARETURN)] if read == field);
        method.descriptor == format!("(){}", field.descriptor)
            && callees
                .certain_target(home, &Insn::Invoke(INVOKEVIRTUAL, method.member()))
                .is_some()
            && callees
                .body(method)
                .is_some_and(|body| is_read(&body.insns))
    };
    callees
        .class(field.class)?
        .methods
        .iter()
        .find(returns_field)
        .map(|method| method.member())
}

/// Inlining overlooked who may use the class's members. Fields that remain are read through their accessors.
pub(super) fn restore_access(rewriter: &mut Rewriter, layout: &Layout) -> Attempt {
    let (Some(callees), home) = (rewriter.setting.callees, rewriter.setting.class.name) else {
        return Ok(());
    };
    let mut edits = Edits::default();
    let hidden = |spot: Spot| match rewriter.insn(spot)? {
        Insn::Field(_, it) | Insn::Invoke(_, it)
            if it.class == layout.class
                && callees.class(it.class).is_some()
                && !callees.links(home, &it, false) =>
        {
            Some((spot, it))
        }
        _ => None,
    };
    for (spot, member) in rewriter.effects().filter_map(hidden) {
        let accessor = layout
            .read(rewriter, spot)
            .and_then(|_| accessor(callees, home, member))
            .or_decline("its fields or constructor are private")?;
        let (mut code, operands) = rewriter.code_for(spot);
        code.give(invoke(accessor, vec![operands[0].into()]));
        edits.replace(spot, code, rewriter.inst(spot).result);
    }
    rewriter.apply(edits);
    Ok(())
}
