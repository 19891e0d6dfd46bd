//! What the idioms hand back for one method.

use pegjava_classfile::{Body, Bootstrap, Method};
use pegjava_peg::{Flow, Site};

/// Why a place is declined if it is guessed to run seldom.
pub const COLD: &str = "it is on a cold path";

/// What the idioms made of a method.
#[derive(Default)]
pub struct Rewritten {
    /// The new flow, or `None` if nothing changed.
    pub flow: Option<Flow>,
    /// Each place where an idiom was applied or declined.
    pub findings: Vec<Finding>,
    /// What the class must gain for the new flow to link.
    pub added: Added,
    /// Some rewritten place is in a loop, or on every way to a return.
    pub runs_often: bool,
}

/// A place where an idiom was found.
#[derive(Debug, Clone, Copy)]
pub struct Finding {
    /// The idiom's name.
    pub idiom: &'static str,
    /// The instruction of the input at which the idiom was tried.
    pub site: Site,
    /// Why the place stays as it is, or `None` if it was rewritten.
    pub declined: Option<&'static str>,
}

/// What the idioms of one method offer its class. An attempt that failed may leave something here
/// that nothing uses.
#[derive(Default)]
pub struct Added {
    /// Private static synthetic methods, each with a name of its own.
    pub methods: Vec<AddedMethod>,
    /// New bootstrap methods. Call sites number them after the class's own.
    pub bootstraps: Vec<Bootstrap>,
}

/// A method that the rewritten method's class gains.
pub struct AddedMethod {
    /// The declaration, without attributes.
    pub method: Method<'static>,
    /// The code, which has no stack map frames yet.
    pub body: Body,
}
