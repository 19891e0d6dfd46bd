//! Why lifting fails.

/// Why a method has no flow.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum LiftError {
    /// A descriptor, or another part of the class file, cannot be read.
    #[error(transparent)]
    Class(#[from] pegjava_classfile::Error),
    /// The JVM's verifier would refuse the code, for this reason.
    #[error("does not verify: {0}")]
    Unverifiable(&'static str),
    /// Some path does not release its locks in the reverse order of taking them.
    #[error("its locking is not nested: {0}")]
    Locking(&'static str),
    /// A constructor passes `this` to one that is modelled as making an object of its own.
    #[error("it delegates to a constructor that is declared pure")]
    DelegatesToDeclared,
    /// Which handler runs would depend on whether the method has been compiled.
    #[error("unsupported: a handler covers only one of an iload and its caload")]
    SplitsFusedPair,
}

pub(crate) type Result<T> = std::result::Result<T, LiftError>;
