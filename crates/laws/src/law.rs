//! The laws on control flow, as the optimizer and the checker both apply them.

use crate::fuse_loops::fusions;
use crate::workspace::Workspace;
use pegjava_peg::{Changed, Flow, Symbols};

/// A change that the prover cannot see through. It checks its conditions, but not whether it pays.
///
/// Its fields are private, so that no search can make up a law of its own.
pub struct Law {
    name: &'static str,
    form: Form,
}

/// How a law is applied. A function gives `None` if it finds nothing to change.
#[derive(Clone, Copy)]
pub enum Form {
    /// At all its places at once, with the bodies of the program's methods.
    WithBodies(fn(&Flow, &mut Workspace) -> Option<Changed>),
    /// At the place of the given number, from the flow alone.
    AtPlace(fn(&Flow, &Symbols, usize) -> Option<Changed>),
    /// The search guesses a call, and the checker inlines such calls on both sides.
    Outlining,
}

impl Law {
    /// Its name in reports and on the command line.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// How it is applied.
    pub fn form(&self) -> Form {
        self.form
    }

    /// Applies the law at the place of this number. One that uses bodies has only place 0.
    pub fn apply(&self, flow: &Flow, workspace: &mut Workspace, place: usize) -> Option<Changed> {
        match self.form {
            Form::WithBodies(apply) if place == 0 => apply(flow, workspace),
            Form::AtPlace(apply) => apply(flow, workspace.symbols(), place),
            Form::WithBodies(_) | Form::Outlining => None,
        }
    }
}

/// Puts a method's body in place of a call to it.
pub const INLINE: Law = Law {
    name: "inline",
    form: Form::WithBodies(|flow, workspace| workspace.inline(flow)),
};

/// Turns a method's tail calls to itself into a loop.
pub const TAIL_RECURSION: Law = Law {
    name: "tail-recursion",
    form: Form::WithBodies(|flow, workspace| workspace.loop_tail_calls(flow)),
};

/// Runs two loops with the same counter as one.
pub const FUSE_LOOPS: Law = Law {
    name: "fuse-loops",
    form: Form::AtPlace(|flow, symbols, place| fusions(flow, symbols).nth(place)),
};

/// Puts a call to a method that is declared `outline` in place of a loop that does the same.
pub const OUTLINE: Law = Law {
    name: "outline",
    form: Form::Outlining,
};
