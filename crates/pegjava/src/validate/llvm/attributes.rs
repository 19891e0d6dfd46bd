//! What it means for the callers of a function when its attributes change.

use pegjava_llvm_ir::{Access, Attribute, AttributeFlag, Attributes, Function};

/// Whether two functions have one type, and take their arguments in the same way.
pub(super) fn are_called_alike(old: &Function, new: &Function) -> bool {
    interface(old) == interface(new) && old.signature == new.signature
}

/// The type of a function, with its convention and the attributes that are part of its ABI.
pub(super) fn interface(function: &Function) -> String {
    let is_abi = |attribute: &&Attribute| {
        matches!(attribute, Attribute::Typed(..))
            || matches!(
                attribute.name(),
                "signext" | "zeroext" | "inreg" | "nest" | "noext"
            )
            || attribute.name().starts_with("swift")
    };
    let abi = |attributes: &Attributes| -> String {
        attributes
            .iter()
            .filter(is_abi)
            .map(|it| format!(" {it}"))
            .collect()
    };
    let parameters = function
        .parameters
        .iter()
        .map(|it| format!("{}{}", it.ty, abi(&it.attributes)));
    let mut parameters: Vec<_> = parameters.collect();
    if function.signature.variadic {
        parameters.push("...".into());
    }
    let convention = function
        .convention
        .map_or(String::new(), |it| format!("{it} "));
    let result = function.signature.result;
    format!(
        "{convention}{result}{} ({})",
        abi(&function.result_attributes),
        parameters.join(", ")
    )
}

/// Whether the attribute only guides the optimizer.
pub(super) fn is_hint(attribute: &Attribute) -> bool {
    use AttributeFlag::{Cold, Hot, InlineHint, MinSize, NoInline, OptSize};
    matches!(
        attribute,
        Attribute::Flag(Cold | Hot | InlineHint | MinSize | NoInline | OptSize)
    ) || matches!(attribute, Attribute::String { key, .. } if *key == "min-legal-vector-width")
}

/// Whether the attribute only rules behaviour out, so that dropping it is safe.
pub(super) fn is_promise(attribute: &Attribute) -> bool {
    use AttributeFlag::*;
    match attribute {
        Attribute::Flag(flag) => matches!(
            flag,
            MustProgress
                | NoAlias
                | NoCallback
                | NoFree
                | NonNull
                | NoRecurse
                | NoReturn
                | NoSync
                | NoUndef
                | NoUnwind
                | ReadNone
                | ReadOnly
                | Returned
                | Speculatable
                | WillReturn
                | WriteOnly
        ),
        Attribute::Dereferenceable(_)
        | Attribute::DereferenceableOrNull(_)
        | Attribute::Range(_)
        | Attribute::Memory(_)
        | Attribute::Captures(_) => true,
        _ => false,
    }
}

/// Whether it declares C's `memcmp` or `bcmp`, and promises only what is true of them. A proof knows
/// these two, so a module may start to call them.
pub(super) fn is_comparison_of_bytes(function: &Function) -> bool {
    use AttributeFlag::*;
    let is_true = |attribute: &Attribute| match attribute {
        Attribute::Flag(flag) => matches!(
            flag,
            MustProgress | NoCallback | NoFree | NonLazyBind | NoUnwind | ReadOnly | WillReturn
        ),
        Attribute::Memory(effects) => effects.argument.contains(Access::READ),
        Attribute::Captures(_) => true,
        _ => false,
    };
    let parameters = function.parameters.iter().map(|it| &it.attributes);
    let mut sets = parameters.chain([&function.attributes, &function.result_attributes]);
    matches!(function.name().as_str(), "bcmp" | "memcmp")
        && function.convention.is_none()
        && sets.all(|set| set.iter().all(is_true))
}
