//! The time of each kind of operation, in additions. Every estimate of time uses this one table.

/// An addition, and any other arithmetic that is not listed here.
pub const ARITHMETIC: u32 = 1;
/// A multiplication.
pub const MULTIPLICATION: u32 = 3;
/// A division or remainder, without the test of its divisor.
pub const DIVISION: u32 = 8;
/// A conditional jump or a switch.
pub const BRANCH: u32 = 2;
/// A load or a store, or a look at an object's class.
pub const ACCESS: u32 = 3;
/// A call of which nothing is known, or an allocation. An interpreter pays it for every call.
pub const CALL: u32 = 20;
