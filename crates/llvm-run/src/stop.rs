//! Why a run ends without returning.

/// Why a run ends without returning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// Its behaviour is undefined, for this reason.
    Undefined(&'static str),
    /// Nothing follows from it, because this is not modelled.
    Unmodelled(&'static str),
    /// Its state has repeated.
    Endless,
    /// A callee does not return.
    Halted,
    /// `AFTER` does something that can be observed, and `BEFORE` did not do that.
    Strayed(Stray),
}

/// How `AFTER` departs from what `BEFORE` did.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Stray {
    pub before: String,
    pub after: String,
    /// Whether it is a difference whatever the callees do.
    pub certain: bool,
}

/// The result of a part of a run.
pub(crate) type Step<T = ()> = Result<T, Stop>;

pub(crate) fn undefined<T>(reason: &'static str) -> Step<T> {
    Err(Stop::Undefined(reason))
}

pub(crate) fn unmodelled<T>(what: &'static str) -> Step<T> {
    Err(Stop::Unmodelled(what))
}

/// Turns a missing part into the end of the run.
pub(crate) trait OrUnmodelled<T> {
    fn or_unmodelled(self, what: &'static str) -> Step<T>;
}

impl<T> OrUnmodelled<T> for Option<T> {
    fn or_unmodelled(self, what: &'static str) -> Step<T> {
        self.ok_or(Stop::Unmodelled(what))
    }
}
