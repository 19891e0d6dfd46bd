//! How code in the sandbox ends.

use pegjava_classfile::Name;
use pegjava_jvm::Datum;
use pegjava_peg::Const;

/// Why code has no result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Abrupt {
    /// It threw this exception.
    Threw(Datum),
    /// The code needs something that is not modelled, or more fuel.
    Stuck,
    /// The trial must start over once this class is initialized, so that undoing it does not undo
    /// the initializer.
    Uninitialized(Name),
    /// It came back to a state that it had been in, so it never ends. Only an exact sandbox tells.
    Repeats,
}

/// The result of a call or instruction, if it has one.
pub type Completion = Result<Option<Datum>, Abrupt>;

/// Gives `None` for code that threw or was stuck. The only error left is the one that restarts the
/// trial.
pub fn tolerated<T>(outcome: Result<T, Abrupt>) -> Result<Option<T>, Abrupt> {
    match outcome {
        Ok(value) => Ok(Some(value)),
        Err(Abrupt::Threw(_) | Abrupt::Stuck | Abrupt::Repeats) => Ok(None),
        Err(restart) => Err(restart),
    }
}

/// The value of an `int` that is known.
pub fn int(value: Datum) -> Result<i32, Abrupt> {
    if let Datum::Const(Const::I32(value)) = value {
        Ok(value)
    } else {
        Err(Abrupt::Stuck)
    }
}
