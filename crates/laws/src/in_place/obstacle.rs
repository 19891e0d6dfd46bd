//! The reasons why a rule cannot be applied where its left side stands.

/// Why a rule is not applied in place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Obstacle {
    /// The marker does not fit its rule.
    Malformed,
    /// The object of a constructor does not come from a `new` of its own.
    NotNew,
    /// The rule is not whole, and says nothing of a call that throws.
    InnerCallMayThrow,
    /// The rule is not whole, and says nothing of a null result that is a receiver.
    InnerResultMayBeNull,
    /// A member of the right side is missing, is not accessible, may call the method, or may read a
    /// static field that is not set yet.
    NotUsable,
    /// A member of the left side may read a static field that is not set yet.
    TooEarly,

    /// An operand may have another type than its variable.
    TypeUnknown,
    /// An operand is no constant, and its variable is `const`.
    NotConstant,
    /// A value of the right side does not have the type that its place needs.
    IllTyped,
    /// The right side uses a value that it does not compute on every path.
    Unnamed,
    /// A division may throw.
    DivisorUnknown,
}

impl Obstacle {
    /// The clause that a report prints after the name of the rule.
    pub fn reason(self) -> &'static str {
        match self {
            Obstacle::Malformed => "the code does not fit the rule",
            Obstacle::NotNew => "the constructor is called by another constructor",
            Obstacle::InnerCallMayThrow => {
                "an inner call may throw, and only a `whole rule` says what happens then"
            }
            Obstacle::InnerResultMayBeNull => {
                "an inner result may be null; declare it `nonNull`, or write a `whole rule`"
            }
            Obstacle::NotUsable => {
                "a new member is missing, is not visible here, may lead back to this method, or may \
                 read a static field before it is set"
            }
            Obstacle::TooEarly => "the code may read a static field before it is set",
            Obstacle::TypeUnknown => "a value is not known to have its variable's type",
            Obstacle::NotConstant => "the value of a `const` variable is no constant",
            Obstacle::IllTyped => {
                "a value on the right side is not known to have the type that is needed"
            }
            Obstacle::Unnamed => "the right side uses a named value that it does not compute",
            Obstacle::DivisorUnknown => "a divisor is no constant, and may be zero",
        }
    }
}
