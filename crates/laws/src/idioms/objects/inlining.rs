//! Inlines the small methods that make and read a class's objects, so that the objects can go.
//!
//! It uses the law `inline`, with one condition put off: a body may use private members of the
//! class, since most such uses go with the objects. [`restore_access`] must follow, and fails if a
//! use remains that would not link.

use super::layout::Layout;
use crate::idioms::code::invoke;
use crate::idioms::edit::Edits;
use crate::idioms::rewriter::{Attempt, OrNo, Rewriter};
use crate::idioms::setting::Setting;
use crate::inline::{Definitions, Inliner, inline_calls};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, Member, Method, Name, descriptor_of, verify};
use pegjava_lift::Callees;
use pegjava_peg::{Action, EffectId};

/// How many levels of calls are inlined.
const DEEPEST_LEAF: usize = 4;
/// The size of a flow, in instructions and blocks, from which on only leaves are inlined. The
/// method then stays one that HotSpot compiles.
const LARGEST_GROWN: usize = 2500;
/// Methods of `Math` that never throw.
const TOTAL_FUNCTIONS: [&str; 6] = ["abs", "max", "min", "sqrt", "fma", "floor"];
const PRIVATE: &str = "its fields or constructor are private";

/// Whether a call throws only on null, and calls only what is as simple. It may make objects of
/// `layout`.
fn is_leaf(rewriter: &Rewriter, layout: &Layout, caller: Name, call: &Insn, depth: usize) -> bool {
    let Some(callees) = rewriter.setting.callees else {
        return false;
    };
    let Some((class, method)) = callees.certain_target(caller, call) else {
        return false;
    };
    let is_simple = |insn: &Insn| match *insn {
        Insn::Invoke(_, callee) if callee.class == "java/lang/Math" => {
            TOTAL_FUNCTIONS.contains(&callee.name.as_str())
                || rewriter.setting.pure_methods.contains(&callee)
        }
        Insn::Invoke(_, callee) => {
            layout.is_maker(callee)
                || depth > 0 && is_leaf(rewriter, layout, class.name, insn, depth - 1)
        }
        Insn::Typed(NEW, made) => made == layout.class,
        Insn::Field(GETFIELD, _) => true,
        Insn::Field(GETSTATIC, field) => field.class == layout.class,
        Insn::Plain(IALOAD..=SALOAD | IASTORE..=SASTORE) => false,
        Insn::Plain(IDIV | LDIV | IREM | LREM | ATHROW | MONITORENTER) => false,
        Insn::Plain(_) => true,
        Insn::Const(constant) => !matches!(constant, Constant::Class(_) | Constant::Linked { .. }),
        Insn::Load(..) | Insn::Store(..) | Insn::Increment(..) => true,
        Insn::Branch(..) | Insn::Goto(_) => true,
        _ => false,
    };
    callees
        .body(method)
        .is_some_and(|body| body.insns.iter().all(is_simple))
}

/// Whether the effect is a call that takes or gives an object of `layout`, and is worth inlining.
fn is_wanted(rewriter: &Rewriter, layout: &Layout, id: EffectId) -> bool {
    let insn = rewriter.symbol_table.insn(id);
    let Insn::Invoke(opcode, callee) = *insn else {
        return false;
    };
    let is_on_object = opcode != INVOKESTATIC && callee.class == layout.class;
    if !is_on_object && !callee.descriptor.contains(&descriptor_of(layout.class)) {
        return false;
    }
    // A call that a rule file declares is left to that file's rules.
    let action = rewriter.symbol_table.symbols.effects[id].action;
    if matches!(action, Action::Call(known) if known.is_declared()) {
        return false;
    }
    let setting = rewriter.setting;
    let takes_any = setting.may_call.is_some() && rewriter.flow.size() < LARGEST_GROWN;
    takes_any || is_leaf(rewriter, layout, setting.class.name, insn, DEEPEST_LEAF)
}

/// Inlines the calls that take or give objects of `layout`. It gives `None`, and changes nothing,
/// if the bodies cannot be used.
pub(super) fn inline_users(rewriter: &mut Rewriter, layout: &Layout) -> Option<()> {
    let Setting {
        class,
        method,
        may_call,
        ..
    } = *rewriter.setting;
    let callees = rewriter.setting.callees?;
    callees.class(layout.class)?;
    if rewriter.constraints.is_none() {
        *rewriter.constraints = Some(verify(&callees.body(method)?, method, class.version).ok()?);
    }
    // A body brings in new calls, so the choice is made again for each level.
    for _ in 0..DEEPEST_LEAF {
        let effects = rewriter.symbol_table.symbols.effects.ids();
        let wanted: Vec<_> = effects
            .filter(|&id| is_wanted(rewriter, layout, id))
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
        let inlined = inline_calls(&mut rewriter.flow, &mut inliner, |id| wanted.contains(&id));
        if inlined.is_empty() {
            break;
        }
    }
    rewriter.settle();
    Some(())
}

/// A method that `home` can call, and that only returns the field.
fn accessor(callees: &Callees, home: Name, field: Member) -> Option<Member> {
    let is_read = |insns: &[Insn]| match *insns {
        [
            Insn::Load(_, 0),
            Insn::Field(GETFIELD, read),
            Insn::Plain(IRETURN..=ARETURN),
        ] => read == field,
        _ => false,
    };
    let returns_field = |method: &&Method| {
        let call = Insn::Invoke(INVOKEVIRTUAL, method.member());
        method.descriptor == format!("(){}", field.descriptor)
            && callees.certain_target(home, &call).is_some()
            && callees
                .body(method)
                .is_some_and(|body| is_read(&body.insns))
    };
    let methods = &callees.class(field.class)?.methods;
    methods.iter().find(returns_field).map(Method::member)
}

/// Makes sure that each remaining use of a member of the class links. A hidden field is read
/// through its accessor, and any other hidden member fails the attempt.
pub(super) fn restore_access(rewriter: &mut Rewriter, layout: &Layout) -> Attempt {
    let Some(callees) = rewriter.setting.callees else {
        return Ok(());
    };
    let home = rewriter.setting.class.name;
    let mut edits = Edits::default();
    for spot in rewriter.effects() {
        let Some(Insn::Field(_, member) | Insn::Invoke(_, member)) = rewriter.insn(spot) else {
            continue;
        };
        let is_hidden = member.class == layout.class
            && callees.class(member.class).is_some()
            && !callees.links(home, &member, false);
        if !is_hidden {
            continue;
        }
        layout.read(rewriter, spot).or_decline(PRIVATE)?;
        let accessor = accessor(callees, home, member).or_decline(PRIVATE)?;
        let (mut code, operands) = rewriter.code_for(spot);
        code.give(invoke(accessor, vec![operands[0].into()]));
        edits.replace(spot, code, rewriter.inst(spot).result);
    }
    rewriter.apply(edits);
    Ok(())
}
