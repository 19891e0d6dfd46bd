//! How a call or an instruction ends.

use crate::datum::{Datum, Stuck};

/// Why a call has no result.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Abrupt {
    /// It threw this exception, as a real JVM would.
    Threw(Datum),
    /// The machine cannot tell what a real JVM would do.
    Stuck(Stuck),
}

impl From<Stuck> for Abrupt {
    fn from(stuck: Stuck) -> Self {
        Abrupt::Stuck(stuck)
    }
}

/// The result of a call or instruction, if it has one.
pub type Completion = Result<Option<Datum>, Abrupt>;
