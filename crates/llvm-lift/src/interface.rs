//! Checks what the two versions of a function must have in common, before their code is looked at.

use crate::attributes::{Role, role_of};
use crate::{Unproved, Version};
use pegjava_llvm_ir::{AttributeFlag, Attributes, Function, Name, TypeAttribute};

pub(crate) fn check(versions: [Version; 2]) -> Result<(), Unproved> {
    versions.into_iter().try_for_each(check_is_modelled)?;
    let [before, after] = versions.map(|it| it.function);
    let differences = [
        (
            "data layouts",
            versions[0].module.layout.text != versions[1].module.layout.text,
        ),
        (
            "types of the functions",
            before.signature != after.signature,
        ),
        ("calling conventions", before.convention != after.convention),
        ("personalities", before.personality != after.personality),
        (
            "prefixes or prologues",
            before.prefix != after.prefix || before.prologue != after.prologue,
        ),
    ];
    if let Some((what, _)) = differences.into_iter().find(|&(_, differs)| differs) {
        return Err(Unproved::mismatch(format!("the {what} differ")));
    }
    for (old, new) in all_attributes(before).zip(all_attributes(after)) {
        compare(old, new)?;
    }
    Ok(())
}

fn check_is_modelled(version: Version) -> Result<(), Unproved> {
    let layout = &version.module.layout;
    let function = version.function;
    if function.body.is_none() {
        return Err(Unproved::mismatch("the function has no body"));
    }
    if layout.big_endian || layout.pointer_bits(0) != 64 || layout.index_bits(0) != 64 {
        return Err(Unproved::unmodelled(
            "a target that is big-endian, or whose pointers do not have 64 bits,",
        ));
    }
    for flag in [
        AttributeFlag::Naked,
        AttributeFlag::NullPointerIsValid,
        AttributeFlag::StrictFp,
    ] {
        if function.attributes.has(flag) {
            return Err(Unproved::unmodelled(format_args!("the attribute `{flag}`")));
        }
    }
    let changes_meaning = |name: &str| name.starts_with("denormal") || name == "presplitcoroutine";
    match function
        .attributes
        .iter()
        .find(|it| changes_meaning(it.name()))
    {
        Some(attribute) => Err(Unproved::unmodelled(format_args!(
            "the attribute `{attribute}`"
        ))),
        None => Ok(()),
    }
}

fn all_attributes(function: &Function) -> impl Iterator<Item = &Attributes> {
    let parameters = function.parameters.iter().map(|it| &it.attributes);
    [&function.attributes, &function.result_attributes]
        .into_iter()
        .chain(parameters)
}

fn compare(before: &Attributes, after: &Attributes) -> Result<(), Unproved> {
    let is_binding = |role| matches!(role, Role::Claim | Role::Interface);
    if let Some(new) = after
        .iter()
        .find(|it| is_binding(role_of(it)) && !before.contains(it))
    {
        return Err(Unproved::unmodelled(format_args!(
            "the new attribute `{}`",
            new.name()
        )));
    }
    if let Some(lost) = before
        .iter()
        .find(|it| role_of(it) == Role::Interface && !after.contains(it))
    {
        return Err(Unproved::mismatch(format!(
            "the attribute `{}` is gone",
            lost.name()
        )));
    }
    // The alignment of a copied argument is part of how it is passed.
    if before.type_of(TypeAttribute::ByVal).is_some() && before.align() != after.align() {
        return Err(Unproved::mismatch(
            "the alignments of a `byval` parameter differ",
        ));
    }
    Ok(())
}

/// The other functions that BEFORE calls, which both modules define, with different attributes.
pub(crate) fn callees_with_new_attributes([before, after]: [Version; 2]) -> Vec<Name> {
    let calls = before
        .body()
        .instructions
        .iter()
        .filter_map(|it| it.op.as_call());
    let mut names: Vec<_> = calls.filter_map(|call| call.callee_name()).collect();
    names.sort_unstable_by_key(|name| name.as_str());
    names.dedup();
    names.retain(|&name| {
        let definitions = [before, after].map(|it| {
            it.module
                .function(name)
                .filter(|it| it.has_exact_definition())
        });
        let [Some(old), Some(new)] = definitions else {
            return false;
        };
        name != before.function.name()
            && old.signature == new.signature
            && !all_attributes(old).eq(all_attributes(new))
    });
    names
}
