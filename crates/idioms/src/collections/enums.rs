//! An enum's `values()`, whose copy is only read.

use crate::code::{Code, static_field};
use crate::edit::Edits;
use crate::jdk;
use crate::rewriter::{Attempt, OrNo, Rewriter, Spot};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Member, access};
use pegjava_lift::Callees;

/// Whether `values` copies an array that the initializer sets and nothing else sees.
fn only_copies(callees: &Callees, values: Member) -> Option<bool> {
    let class = callees.class(values.class)?;
    let body = callees.body(class.method(values.name, values.descriptor)?)?;
    let Insn::Field(GETSTATIC, array) = *body.insns.first()? else { return None };
    let hidden = access::PRIVATE | access::FINAL;
    class.fields.iter().find(|it| array.class == class.name && it.name == array.name && it.flags & hidden == hidden)?;
    let is_copying = |insn: &Insn| match *insn {
        Insn::Invoke(_, it) => {
            it.name == "clone" && it.class.starts_with('[') || it.name == "arraycopy" && it.class == "java/lang/System"
        }
        Insn::Plain(opcode) => matches!(opcode, DUP | ARRAYLENGTH | ARETURN),
        _ => matches!(
            insn,
            Insn::Load(..)
                | Insn::Store(..)
                | Insn::Typed(CHECKCAST | ANEWARRAY, _)
                | Insn::Const(pegjava_classfile::Constant::Int(0))
        ),
    };
    let mut uses = Vec::new();
    for method in class.methods.iter().filter(|it| it.code().is_some() && it.member() != values) {
        let names_array = |insn: &Insn| matches!(insn, Insn::Field(_, field) if *field == array);
        uses.extend(callees.body(method)?.insns.into_iter().filter(names_array).map(|insn| (method.name, insn)));
    }
    Some(body.insns[1..].iter().all(is_copying) && uses == [("<clinit>".into(), Insn::Field(PUTSTATIC, array))])
}

pub(crate) fn cached_values(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let Some(Insn::Invoke(INVOKESTATIC, values)) = rewriter.insn(spot) else { return false.or_other() };
    let (class, array) = (values.class, pegjava_classfile::array_of(values.class));
    let outline = rewriter
        .setting
        .classes
        .find(class)
        .filter(|it| it.flags & access::ENUM != 0 && values.descriptor == format!("(){array}"))
        .or_other()?;
    rewriter.check_place()?;
    let users = rewriter.inst(spot).result.and_then(|result| rewriter.uses_as_receiver(result));
    let only_reads = |&user: &Spot| matches!(rewriter.insn(user), Some(Insn::Plain(ARRAYLENGTH | AALOAD)));
    users.is_some_and(|users| users.iter().all(only_reads)).or_decline("the array is passed on or changed")?;
    let is_known = class.starts_with("java/")
        || rewriter.setting.callees.and_then(|callees| only_copies(callees, values)) == Some(true);
    let constant = outline
        .fields
        .iter()
        .find(|it| it.flags & access::ENUM != 0 && is_known)
        .or_decline("the enum's code is not known")?;

    let mut shared = rewriter.shared("values", &class, Code::with_result(Some(jdk::type_of(&array))))?;
    // Like the call, this waits for the enum's initializer or fails with it.
    shared.code.run(static_field(class, &constant.name).into());
    shared.give_cached(&array, rewriter.again(spot, &[]));
    let mut code = rewriter.code_for(spot).0;
    code.give(rewriter.call_shared(shared, Vec::new()));
    rewriter.replace(spot, code, Edits::default());
    Ok(())
}
