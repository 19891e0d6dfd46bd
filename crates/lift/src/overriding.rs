//! Says whether an instruction of the program names the member that a rule names.

use pegjava_classfile::{
    ClassLookup, Constant, Insn, Member, Name, access, descriptor_parts, package_of,
};

/// What an instruction shares with every one that runs the same member.
pub fn search_name(insn: &Insn) -> Option<Name> {
    match insn {
        Insn::Invoke(_, member) if insn.is_constructor_call() => Some(member.class),
        Insn::Invoke(_, member) | Insn::Field(_, member) => Some(member.name),
        Insn::Typed(_, class) | Insn::Const(Constant::Class(class)) => Some(*class),
        _ => None,
    }
}

/// Whether both name one declaration, each through a class that has or inherits it.
pub fn is_one_member(first: &Member, second: &Member, classes: &dyn ClassLookup) -> bool {
    let owner = |member: &Member| Some(classes.declaration(member)?.0.name);
    first.name == second.name
        && first.descriptor == second.descriptor
        && owner(first).is_some_and(|it| Some(it) == owner(second))
}

/// Whether a virtual call of `narrow` runs `wide` or an override of it, through a subtype. An
/// override may return another class.
pub fn is_same_or_override(narrow: &Member, wide: &Member, classes: &dyn ClassLookup) -> bool {
    if narrow.name != wide.name
        || !has_same_signature(narrow, wide)
        || !classes.is_subtype(narrow.class, wide.class)
    {
        return false;
    }
    let Some((owner, flags)) = classes.declaration(wide) else {
        return false;
    };
    if flags & (access::PUBLIC | access::PROTECTED) != 0 || is_one_member(narrow, wide, classes) {
        return true;
    }
    // A private method has no override, and one of a package has none in another (JVMS 5.4.5).
    let overrider = classes.declaration(narrow);
    flags & access::PRIVATE == 0
        && overrider.is_some_and(|(it, _)| package_of(&it.name) == package_of(&owner.name))
}

/// Whether two methods have the same parameters, and results that are equal or both references.
fn has_same_signature(first: &Member, second: &Member) -> bool {
    let parts = descriptor_parts(&first.descriptor).zip(descriptor_parts(&second.descriptor));
    let Some(((own, own_result), (other, other_result))) = parts else {
        return false;
    };
    let is_reference = |descriptor: &str| descriptor.starts_with(['L', '[']);
    own == other
        && (own_result == other_result || is_reference(own_result) && is_reference(other_result))
}
