//! Sorts attributes and metadata by what they do to a proof.
//!
//! An attribute that is not listed here must be the same on both sides, which is right whatever it
//! means. Metadata that is not listed is not modelled.

use pegjava_llvm_ir::{Attribute, AttributeFlag as Flag};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// It has no effect on a run.
    Hint,
    /// It makes some values poison or undefined, and is translated to instructions that do so.
    Constraint,
    /// It only makes some runs undefined. AFTER may drop it, and must not add it.
    Claim,
    /// Both sides must have it.
    Interface,
}

pub(crate) fn role_of(attribute: &Attribute) -> Role {
    match attribute {
        Attribute::Flag(flag) => role_of_flag(*flag),
        Attribute::Align(_)
        | Attribute::Dereferenceable(_)
        | Attribute::DereferenceableOrNull(_)
        | Attribute::Range(_) => Role::Constraint,
        Attribute::Memory(_) | Attribute::Captures(_) | Attribute::Initializes(_) => Role::Claim,
        Attribute::String { key, .. } if *key == "min-legal-vector-width" => Role::Hint,
        Attribute::Other { name, .. } if *name == "allocsize" => Role::Claim,
        _ => Role::Interface,
    }
}

fn role_of_flag(flag: Flag) -> Role {
    match flag {
        Flag::AlwaysInline
        | Flag::Cold
        | Flag::Hot
        | Flag::InlineHint
        | Flag::MinSize
        | Flag::NoInline
        | Flag::NoMerge
        | Flag::NonLazyBind
        | Flag::OptNone
        | Flag::OptSize => Role::Hint,
        Flag::NonNull | Flag::NoUndef => Role::Constraint,
        Flag::DeadOnReturn
        | Flag::DeadOnUnwind
        | Flag::MustProgress
        | Flag::NoAlias
        | Flag::NoCallback
        | Flag::NoCreateUndefOrPoison
        | Flag::NoFree
        | Flag::NoRecurse
        | Flag::NoReturn
        | Flag::NoSync
        | Flag::NoUnwind
        | Flag::ReadNone
        | Flag::ReadOnly
        | Flag::Returned
        | Flag::Speculatable
        | Flag::WillReturn
        | Flag::Writable
        | Flag::WriteOnly => Role::Claim,
        _ => Role::Interface,
    }
}

/// The role of a kind of metadata on an instruction.
pub(crate) fn role_of_metadata(kind: &str) -> Option<Role> {
    Some(match kind {
        // The translation of branches reads `llvm.loop` for itself.
        "annotation" | "DIAssignID" | "heapallocsite" | "irr_loop" | "llvm.loop" | "nosanitize"
        | "prof" | "srcloc" | "unpredictable" => Role::Hint,
        "align"
        | "dereferenceable"
        | "dereferenceable_or_null"
        | "nonnull"
        | "noundef"
        | "range" => Role::Constraint,
        "invariant.load" | "tbaa" | "tbaa.struct" => Role::Claim,
        _ => return None,
    })
}

/// Whether metadata only makes some runs undefined, by how it relates several instructions. BEFORE's
/// can be left out, and AFTER's is not modelled.
pub(crate) fn relates_instructions(kind: &str) -> bool {
    matches!(
        kind,
        "alias.scope" | "noalias" | "invariant.group" | "llvm.access.group"
    )
}
