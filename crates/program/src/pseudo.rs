//! Instructions that no class file has. They are call sites, so that lifting treats them as any other effect.

use pegjava_classfile::{CallSite, Insn, Name};
use pegjava_peg::{Action, Effect};

/// No text of a class file holds this: the escape character is always followed by digits there.
pub const SEPARATOR: &str = "\u{10ffff}|";
/// What follows it in a name tells one call site from its equals.
pub const SITE_MARK: &str = "\u{10ffff}#";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PseudoInsn {
    /// A call site or constant, named by its bootstrap method and arguments.
    Linked,
    Lambda,
    /// A concatenation, named by its texts. It calls `toString` on its objects.
    Concatenate,
    /// The same for operands that run no code.
    Join,
    Initialize,
    /// Allocates an object of an initialized class, and runs its constructor.
    Construct,
    /// A new array, named by its length and the indexes of its operands.
    Array,
    /// For an enum's ordinal, its constant's position among those named, or -1.
    Case,
}

impl PseudoInsn {
    const ALL: [PseudoInsn; 8] = [
        PseudoInsn::Linked,
        PseudoInsn::Lambda,
        PseudoInsn::Concatenate,
        PseudoInsn::Join,
        PseudoInsn::Initialize,
        PseudoInsn::Construct,
        PseudoInsn::Array,
        PseudoInsn::Case,
    ];

    pub fn insn(self, name: &str, descriptor: &str) -> Insn {
        Insn::InvokeDynamic(CallSite {
            bootstrap: self as u16,
            name: name.into(),
            descriptor: descriptor.into(),
        })
    }

    /// For an instruction that has been spelled: its kind, name and descriptor.
    pub fn of(insn: &Insn) -> Option<(PseudoInsn, Name, Name)> {
        let Insn::InvokeDynamic(site) = *insn else {
            return None;
        };
        Some((
            PseudoInsn::ALL[usize::from(site.bootstrap)],
            site.name,
            site.descriptor,
        ))
    }

    pub fn refine(self, effect: Effect) -> Effect {
        match self {
            PseudoInsn::Join | PseudoInsn::Array => Effect {
                action: Action::Allocate,
                result_is_non_null: true,
                ..effect
            },
            PseudoInsn::Lambda | PseudoInsn::Concatenate | PseudoInsn::Construct => Effect {
                result_is_non_null: true,
                ..effect
            },
            PseudoInsn::Linked | PseudoInsn::Initialize | PseudoInsn::Case => effect,
        }
    }
}

/// A spelled instruction, for people.
pub fn describe(insn: &Insn) -> String {
    match PseudoInsn::of(insn) {
        Some((PseudoInsn::Concatenate | PseudoInsn::Join, texts, descriptor)) => {
            format!(
                "concatenate {:?} {descriptor}",
                texts.replace(SEPARATOR, "{}")
            )
        }
        Some((kind, name, descriptor)) => {
            let shown = name.split(SITE_MARK).next().unwrap_or_default();
            format!(
                "{} {shown} {descriptor}",
                format!("{kind:?}").to_lowercase()
            )
        }
        None => insn.to_string(),
    }
}
