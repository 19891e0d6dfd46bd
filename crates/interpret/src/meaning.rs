//! What a node denotes.

use crate::{Datum, Performed, Stuck};
use pegjava_jvm::malformed;
use std::fmt;
use std::rc::Rc;

/// A point of control.
#[derive(Debug, Clone, PartialEq)]
pub struct Token<State> {
    pub is_live: bool,
    pub state: State,
    /// The exception that ended the method before this point, and the state in which it did.
    pub uncaught: Option<Rc<(Datum, State)>>,
    /// The exception on its way to a handler.
    pub in_flight: Option<Datum>,
}

impl<State> Token<State> {
    /// Neither dead nor finished.
    pub fn is_running(&self) -> bool {
        self.is_live && self.uncaught.is_none()
    }
}

/// An instruction, as its projections see it.
#[derive(Debug, Clone, PartialEq)]
pub struct Instruction<State> {
    pub before: Token<State>,
    pub performed: Performed<State>,
    /// The arm that a fork selects, or the handler that takes an effect's exception.
    pub way_out: Option<u32>,
}

/// The meaning of a node at given iteration numbers.
#[derive(Debug, Clone, PartialEq)]
pub enum Meaning<State> {
    Value(Datum),
    Gate(u32),
    Count(u32),
    Token(Token<State>),
    Instruction(Rc<Instruction<State>>),
}

impl<State> Meaning<State> {
    pub fn value(self) -> Result<Datum, Stuck> {
        if let Meaning::Value(value) = self {
            Ok(value)
        } else {
            malformed("an operand is not a value")
        }
    }

    pub fn gate(self) -> Result<u32, Stuck> {
        if let Meaning::Gate(case) = self {
            Ok(case)
        } else {
            malformed("an operand is not a gate")
        }
    }

    pub fn count(self) -> Result<u32, Stuck> {
        if let Meaning::Count(count) = self {
            Ok(count)
        } else {
            malformed("an operand is not a count")
        }
    }

    pub fn token(self) -> Result<Token<State>, Stuck> {
        if let Meaning::Token(token) = self {
            Ok(token)
        } else {
            malformed("an operand is not a token")
        }
    }

    pub fn instruction(self) -> Result<Rc<Instruction<State>>, Stuck> {
        if let Meaning::Instruction(it) = self {
            Ok(it)
        } else {
            malformed("an operand is not an instruction")
        }
    }
}

impl<State: fmt::Display> fmt::Display for Meaning<State> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Meaning::Value(value) => write!(out, "{value}"),
            Meaning::Gate(case @ (0 | 1)) => write!(out, "{} (case {case})", *case == 0),
            Meaning::Gate(case) => write!(out, "case {case}"),
            Meaning::Count(count) => write!(out, "iteration {count}"),
            Meaning::Token(token) => {
                write!(
                    out,
                    "a {} token with {}",
                    if token.is_live { "live" } else { "dead" },
                    token.state
                )?;
                token
                    .uncaught
                    .iter()
                    .try_for_each(|uncaught| write!(out, ", after the uncaught {}", uncaught.0))
            }
            Meaning::Instruction(it) => {
                write!(out, "an instruction that leaves {}", it.performed.completed)
            }
        }
    }
}

/// How a method ended.
#[derive(Debug, Clone, PartialEq)]
pub enum Outcome<State> {
    Returned(Option<Datum>, State),
    Threw(Datum, State),
}

impl<State: fmt::Display> fmt::Display for Outcome<State> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Outcome::Returned(Some(result), state) => write!(out, "returns {result} with {state}"),
            Outcome::Returned(None, state) => write!(out, "returns with {state}"),
            Outcome::Threw(exception, state) => write!(out, "throws {exception} with {state}"),
        }
    }
}
