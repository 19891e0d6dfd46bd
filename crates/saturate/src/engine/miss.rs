//! The reasons why a rule may not fire where its left side occurs.

/// Why a rule did not fire.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Miss {
    /// The facts of the operands do not decide the condition.
    ConditionUnknown,
    /// The facts of the operands refute the condition.
    ConditionFalse,
    /// The calls of the left side may see different memory.
    MemoryMayChange,
    /// The symbol table does not offer a call of the right side to this method.
    CallNotAllowed,
    /// The instruction has handlers, and the right side has not exactly one call to take them.
    InHandler,
    /// The right side would drop the check of the instruction's receiver.
    MayBeNull,
    /// A value is not known to have the type of its variable.
    TypeUnknown,
}

impl Miss {
    /// The clause that a report prints after the name of the rule.
    pub fn reason(self) -> &'static str {
        match self {
            Miss::ConditionUnknown => "its condition could not be shown to hold",
            Miss::ConditionFalse => "its condition is false here",
            Miss::MemoryMayChange => "memory may change between the calls",
            Miss::CallNotAllowed => {
                "the new call is not visible here, or may lead back to this method"
            }
            Miss::InHandler => "a handler covers the instruction",
            Miss::MayBeNull => "the receiver may be null, and the check would be lost",
            Miss::TypeUnknown => "a value is not known to have its variable's type",
        }
    }
}
