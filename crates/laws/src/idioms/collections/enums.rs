//! An enum's `values()`, whose copy is only read.
//!
//! Code that may read the enum's own array does so. Other code keeps the first copy. Either way a mock of `values()`
//! is no longer seen, so outside the enum itself this needs the user's word that the input ships together.

use crate::idioms::code::{Var, static_field};
use crate::idioms::edit::Edits;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Access, Constant, Insn, Kind, Member, Name, Viewer, access, array_of, descriptor_of,
};
use pegjava_lift::Callees;

/// Whether `insns` return a copy of the array that is on the stack, as javac and kotlinc or as ecj write it.
fn returns_copy(insns: &[Insn], class: Name) -> bool {
    use Insn::{Const, Invoke, Load, Plain, Store, Typed};
    use Kind::{Int, Reference};
    let by_ecj = [
        Plain(DUP),
        Store(Reference, 0),
        Const(Constant::Int(0)),
        Load(Reference, 0),
        Plain(ARRAYLENGTH),
        Plain(DUP),
        Store(Int, 1),
        Typed(ANEWARRAY, class),
        Plain(DUP),
        Store(Reference, 2),
        Const(Constant::Int(0)),
        Load(Int, 1),
        Invoke(
            INVOKESTATIC,
            crate::idioms::jdk::method("System.arraycopy(Object,I,Object,I,I)V"),
        ),
        Load(Reference, 2),
        Plain(ARETURN),
    ];
    match *insns {
        [
            Invoke(INVOKEVIRTUAL, clone),
            Typed(CHECKCAST, _),
            Plain(ARETURN),
        ] => {
            clone.name == "clone"
                && (clone.class.starts_with('[') || clone.class == crate::idioms::jdk::OBJECT)
        }
        _ => insns == by_ecj,
    }
}

/// The field that `values` copies, if only the initializer sets it and no other code of the enum sees it.
fn copied_field(callees: &Callees, values: Member) -> Option<Member> {
    let class = callees.class(values.class)?;
    let method = class.method(values.name, values.descriptor)?;
    let body = callees.body(method)?;
    let Insn::Field(GETSTATIC, array) = *body.insns.first()? else {
        return None;
    };
    let hidden = access::PRIVATE | access::FINAL;
    let is_hidden = class
        .fields
        .iter()
        .any(|it| it.name == array.name && it.flags & hidden == hidden);
    let is_plain_copy = array.class == class.name
        && array.descriptor == array_of(class.name)
        && method.flags & access::SYNCHRONIZED == 0
        && body.handlers.is_empty()
        && returns_copy(&body.insns[1..], class.name);
    if !is_hidden || !is_plain_copy {
        return None;
    }
    let mut uses = Vec::new();
    for method in class
        .methods
        .iter()
        .filter(|it| it.code().is_some() && it.member() != values)
    {
        let names_array = |insn: &Insn| matches!(insn, Insn::Field(_, field) if *field == array);
        uses.extend(
            callees
                .body(method)?
                .insns
                .into_iter()
                .filter(names_array)
                .map(|insn| (method.name, insn)),
        );
    }
    (uses == [("<clinit>".into(), Insn::Field(PUTSTATIC, array))]).then_some(array)
}

pub(crate) fn cached_values(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let Some(Insn::Invoke(INVOKESTATIC, values)) = rewriter.insn(spot) else {
        return Err(No::Match);
    };
    let setting = rewriter.setting;
    let outline = setting.classes.find(values.class).or_no_match()?;
    (outline.flags & access::ENUM != 0
        && values.descriptor == format!("(){}", array_of(values.class)))
    .or_no_match()?;
    rewriter.check_place()?;
    let users = rewriter
        .inst(spot)
        .result
        .and_then(|result| rewriter.uses_as_receiver(result));
    let only_reads =
        |&user: &Spot| matches!(rewriter.insn(user), Some(Insn::Plain(ARRAYLENGTH | AALOAD)));
    users
        .is_some_and(|users| users.iter().all(only_reads))
        .or_decline("the array is passed on or changed")?;

    let viewer = Viewer::of_class(setting.classes, setting.class);
    let is_usable = |member: &Member| viewer.member(member) == Access::Allowed;
    let mut code = rewriter.code_for(spot).0;
    if !values.class.starts_with("java/") {
        let is_own = values.class == setting.class.name;
        (is_own || setting.ships_together)
            .or_decline("the enum may be mocked or patched without `--inline leaf`")?;
        let field = setting
            .callees
            .and_then(|callees| copied_field(callees, values));
        let field = field.or_decline("the enum's code is not known")?;
        if is_usable(&field) {
            // The field is null while the initializer makes the constants, and `values` then throws too.
            let array = code.bind(Var::of_static(field));
            code.check_not_null(array);
            code.give(array);
            rewriter.replace(spot, code, Edits::default());
            return Ok(());
        }
    }
    let descriptor = descriptor_of(values.class).into();
    let constants = outline
        .fields
        .iter()
        .filter(|it| it.flags & access::ENUM != 0);
    let mut constants = constants.map(|it| Member {
        name: it.name,
        descriptor,
        ..values
    });
    let constant = constants
        .find(is_usable)
        .or_decline("the enum has no constant that the method may read")?;
    is_usable(&values).or_decline("the enum's code is not known")?;
    // Like the call, this waits for the enum's initializer or fails with it.
    code.run(static_field(values.class, &constant.name).into());
    code.give(rewriter.cached_result(values)?);
    rewriter.replace(spot, code, Edits::default());
    Ok(())
}
