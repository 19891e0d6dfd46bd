//! What a caller gives, and what it gets back.

use pegjava_llvm_ir::{Body, Function, InstructionId, Module, Name};

/// One version of a function, with the module that has it.
#[derive(Clone, Copy)]
pub struct Version<'a> {
    /// The module.
    pub module: &'a Module,
    /// The function, which must have a body.
    pub function: &'a Function,
}

impl<'a> Version<'a> {
    pub(crate) fn body(self) -> &'a Body {
        self.function
            .body
            .as_ref()
            .expect("the interface has been checked")
    }
}

/// The ways to show that two values agree. Each is used only where those before it have failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Method {
    /// Rewriting to a normal form, with the conditions of the path and a few cases.
    Normalization,
    /// Equality saturation with the built-in rules.
    Saturation,
    /// The SAT solver.
    Solver,
}

impl Method {
    /// The word for it in reports.
    pub fn name(self) -> &'static str {
        match self {
            Method::Normalization => "normalization",
            Method::Saturation => "saturation",
            Method::Solver => "solver",
        }
    }
}

/// What a proof may use, and what it is to report.
#[derive(Debug, Clone, Copy)]
pub struct Options {
    /// The last method that may be used.
    pub strongest: Method,
    /// How many times the usual work a proof may take.
    pub budget: u64,
    /// Whether [`Proof::steps`] is filled in.
    pub records_steps: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            strongest: Method::Solver,
            budget: 1,
            records_steps: false,
        }
    }
}

/// Evidence that the second version refines the first.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Proof {
    /// The last method that some step has needed.
    pub method: Method,
    /// The steps that go beyond matching equal code, one to a line.
    pub steps: Vec<String>,
    /// The functions whose new attributes the proof has used. It holds only if they are proved too.
    pub relies_on: Vec<Name>,
}

/// Why there is no proof. It does not mean that the two versions differ.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Unproved {
    /// What did not match, or the construct that is not modelled, in words for the user.
    pub cause: String,
    /// Whether the cause is a construct that is not modelled.
    pub is_unmodelled: bool,
    /// Where BEFORE and AFTER stood, in that order, as far as the cause has a place.
    pub places: [Option<InstructionId>; 2],
    /// Whether the search has used up its budget.
    pub lacked_fuel: bool,
}

impl Unproved {
    /// The two versions differ in a way that no proof is tried for.
    pub(crate) fn mismatch(cause: impl Into<String>) -> Unproved {
        Unproved {
            cause: cause.into(),
            is_unmodelled: false,
            places: [None; 2],
            lacked_fuel: false,
        }
    }

    pub(crate) fn unmodelled(construct: impl std::fmt::Display) -> Unproved {
        Unproved {
            is_unmodelled: true,
            ..Unproved::mismatch(format!("{construct} is not modelled"))
        }
    }
}
