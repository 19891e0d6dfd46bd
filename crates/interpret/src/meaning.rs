//! What a node denotes.

use crate::machine::Performed;
use pegjava_jvm::{Datum, Stuck, malformed};
use std::fmt;
use std::rc::Rc;

/// A point of control.
#[derive(Debug, Clone, PartialEq)]
pub struct Token<State> {
    /// Whether the branches and handlers that were taken lead here.
    pub is_live: bool,
    /// The heap and the trace at this point.
    pub state: State,
    /// The exception that ended the method before this point, and the state in which it did.
    pub uncaught: Option<Rc<(Datum, State)>>,
    /// The exception on its way to a handler.
    pub in_flight: Option<Datum>,
}

impl<State> Token<State> {
    /// Whether control gets here: the token is live, and no exception has ended the method.
    pub fn is_running(&self) -> bool {
        self.is_live && self.uncaught.is_none()
    }
}

/// An instruction, as its projections see it.
#[derive(Debug, Clone, PartialEq)]
pub struct Instruction<State> {
    /// The token that the instruction consumes.
    pub before: Token<State>,
    /// The instruction's result or exception, and the states that it leaves.
    pub performed: Performed<State>,
    /// The arm that a fork selects, or the handler that takes an effect's exception.
    pub way_out: Option<u32>,
}

/// The meaning of a node at given iteration numbers.
#[derive(Debug, Clone, PartialEq)]
pub enum Meaning<State> {
    /// A number or a reference.
    Value(Datum),
    /// The number of the case that is selected. Case 0 of a test means that it holds.
    Gate(u32),
    /// The number of an iteration, from 0.
    Count(u32),
    /// A point of control.
    Token(Token<State>),
    /// An effect, fork, catch or return, whose results other nodes project.
    Instruction(Rc<Instruction<State>>),
}

impl<State> Meaning<State> {
    /// Unwraps a value. Any other meaning shows that the graph is malformed.
    pub fn value(self) -> Result<Datum, Stuck> {
        if let Meaning::Value(value) = self {
            Ok(value)
        } else {
            malformed("an operand is not a value")
        }
    }

    /// Unwraps the case of a gate. Any other meaning shows that the graph is malformed.
    pub fn gate(self) -> Result<u32, Stuck> {
        if let Meaning::Gate(case) = self {
            Ok(case)
        } else {
            malformed("an operand is not a gate")
        }
    }

    /// Unwraps an iteration number. Any other meaning shows that the graph is malformed.
    pub fn count(self) -> Result<u32, Stuck> {
        if let Meaning::Count(count) = self {
            Ok(count)
        } else {
            malformed("an operand is not a count")
        }
    }

    /// Unwraps a token. Any other meaning shows that the graph is malformed.
    pub fn token(self) -> Result<Token<State>, Stuck> {
        if let Meaning::Token(token) = self {
            Ok(token)
        } else {
            malformed("an operand is not a token")
        }
    }

    /// Unwraps an instruction. Any other meaning shows that the graph is malformed.
    pub fn instruction(self) -> Result<Rc<Instruction<State>>, Stuck> {
        if let Meaning::Instruction(instruction) = self {
            Ok(instruction)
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
                let liveness = if token.is_live { "live" } else { "dead" };
                write!(out, "a {liveness} token with {}", token.state)?;
                if let Some((exception, _)) = token.uncaught.as_deref() {
                    write!(out, ", after the uncaught {exception}")?;
                }
                Ok(())
            }
            Meaning::Instruction(instruction) => {
                let state = &instruction.performed.completed;
                write!(out, "an instruction that leaves {state}")
            }
        }
    }
}

/// How a method ended.
#[derive(Debug, Clone, PartialEq)]
pub enum Outcome<State> {
    /// The method returned this result, if it has one, in this state.
    Returned(Option<Datum>, State),
    /// No handler took this exception, which was thrown in this state.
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
