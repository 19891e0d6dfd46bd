//! Instructions that no class file has. They are call sites, so that lifting treats them as any
//! other effect.
//!
//! The kind stands in place of the bootstrap method's number, and the name holds all else that the
//! instruction depends on. Canonical code has no real call site left, so the two cannot be
//! confused.

use pegjava_classfile::{CallSite, Insn, Name};
use pegjava_peg::{Action, Effect};

/// Separates the parts of a name. No text of a class file holds it: the escape character is always
/// followed by digits there.
pub const SEPARATOR: &str = "\u{10ffff}|";
/// What follows it in a name tells one call site from its equals.
pub(crate) const SITE_MARK: &str = "\u{10ffff}#";

/// The kinds of call site in canonical code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PseudoInsn {
    /// A call site or constant, named by its bootstrap method and arguments.
    Linked,
    /// Makes a lambda from the values that it captures.
    Lambda,
    /// A concatenation, named by its texts. It calls `toString` on its objects.
    Concatenate,
    /// A concatenation whose operands run no code.
    Join,
    /// Initializes a class, and does nothing else.
    Initialize,
    /// Allocates an object of an initialized class, and runs its constructor.
    Construct,
    /// A new array, named by its length and the indexes of its operands.
    Array,
    /// For an enum's ordinal, its constant's position among those named, or -1.
    Case,
    /// A function of its operands that changes nothing, never throws, and never yields null.
    Function,
    /// A call of one of the models of the JDK, by its name.
    Model,
}

impl PseudoInsn {
    /// The kinds, in the order of their discriminants.
    const ALL: [PseudoInsn; 10] = [
        PseudoInsn::Linked,
        PseudoInsn::Lambda,
        PseudoInsn::Concatenate,
        PseudoInsn::Join,
        PseudoInsn::Initialize,
        PseudoInsn::Construct,
        PseudoInsn::Array,
        PseudoInsn::Case,
        PseudoInsn::Function,
        PseudoInsn::Model,
    ];

    /// An instruction of this kind.
    pub fn insn(self, name: &str, descriptor: &str) -> Insn {
        Insn::InvokeDynamic(CallSite {
            bootstrap: self as u16,
            name: name.into(),
            descriptor: descriptor.into(),
        })
    }

    /// The kind, name and descriptor of a call site. The instruction must be of canonical code.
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

    /// Adds what is known of this kind to `effect`, which is that of an unknown call site.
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
            PseudoInsn::Linked
            | PseudoInsn::Initialize
            | PseudoInsn::Case
            | PseudoInsn::Function
            | PseudoInsn::Model => effect,
        }
    }
}

/// An instruction of canonical code, as a report shows it.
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
            let kind = format!("{kind:?}").to_lowercase();
            format!("{kind} {shown} {descriptor}")
        }
        None => insn.to_string(),
    }
}
