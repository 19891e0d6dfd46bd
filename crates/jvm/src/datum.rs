//! Values at run time, and why a run may have none.

use pegjava_peg::{Const, Ty};
use std::fmt;

/// A value at run time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Datum {
    /// A number or `null`.
    Const(Const),
    /// An object, by a number that only its machine understands.
    Object(u64),
}

impl Datum {
    /// The reference to no object.
    pub const NULL: Datum = Datum::Const(Const::Null);

    /// An `int`, which also stands for the narrower types.
    pub fn int(value: i32) -> Datum {
        Datum::Const(Const::I32(value))
    }

    /// What a fresh cell holds.
    pub fn zero(ty: Ty) -> Datum {
        Datum::Const(Const::from_integer(ty, 0))
    }

    /// The number or `null`. An object has none.
    pub fn as_const(self) -> Option<Const> {
        if let Datum::Const(constant) = self {
            Some(constant)
        } else {
            None
        }
    }

    /// The value of an `int`. Any other type means that the code is malformed.
    pub fn as_int(self) -> Result<i32, Stuck> {
        if let Datum::Const(Const::I32(value)) = self {
            Ok(value)
        } else {
            malformed(format!("{self} is not an int"))
        }
    }
}

impl fmt::Display for Datum {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Datum::Const(Const::I32(value)) => write!(out, "{value}"),
            Datum::Const(Const::I64(value)) => write!(out, "{value}L"),
            Datum::Const(Const::F32(bits)) => write!(out, "{:?}f", f32::from_bits(bits)),
            Datum::Const(Const::F64(bits)) => write!(out, "{:?}", f64::from_bits(bits)),
            Datum::Const(Const::Null) => write!(out, "null"),
            Datum::Const(Const::Text(id)) => write!(out, "{id:?}"),
            Datum::Object(number) => write!(out, "object@{number:x}"),
        }
    }
}

/// Why there is no answer.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Stuck {
    /// It needs more fuel, or deeper calls, than it was given.
    #[error("it did not end within its limits")]
    OutOfFuel,
    /// It has reached something that the machine does not have, which the text names.
    #[error("the machine does not model {0}")]
    Unmodelled(String),
    /// The code would not verify, or the graph breaks a rule that every PEG keeps.
    #[error("the graph is malformed: {0}")]
    Malformed(String),
}

/// Fails with [`Stuck::Malformed`].
pub fn malformed<T>(cause: impl Into<String>) -> Result<T, Stuck> {
    Err(Stuck::Malformed(cause.into()))
}

/// Fails with [`Stuck::Unmodelled`].
pub(crate) fn unmodelled<T>(what: impl fmt::Display) -> Result<T, Stuck> {
    Err(Stuck::Unmodelled(what.to_string()))
}
