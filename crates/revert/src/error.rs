//! The ways in which emitting a flow can fail.

use pegjava_lift::LiftError;

/// Why a flow has no bytecode.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum RevertError {
    /// The code would exceed a limit of class files, or a descriptor in it is malformed.
    #[error(transparent)]
    Class(#[from] pegjava_classfile::Error),
    /// The body that was given to [`crate::with_frames`] has no flow.
    #[error(transparent)]
    Lift(#[from] LiftError),
    /// Several classes merge, and the input shows no type that all of them may stand for.
    #[error("no frame type is known for a merged reference")]
    UnknownFrameType,
    /// The flow applies an operator to a type for which the JVM lacks it.
    #[error("the JVM has no instruction for an operator")]
    NoInstruction,
    /// Variables are to be kept, but a parameter's slot would hold another value at a line or call.
    #[error("a debugger would show a wrong value for a parameter")]
    StaleParameter,
}

pub(crate) type Result<T> = std::result::Result<T, RevertError>;
