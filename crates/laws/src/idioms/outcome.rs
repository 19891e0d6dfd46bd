//! What the idioms hand back for one method.

use crate::stage::Stage;
use pegjava_classfile::{Body, Bootstrap, Method};
use pegjava_peg::{EffectId, Flow, Site};

/// Why a place is declined if it is guessed to run seldom.
pub const COLD: &str = "it is on a cold path";

/// What the idioms made of a method.
#[derive(Default)]
pub struct Rewritten {
    /// The new flow, or `None` if nothing changed.
    pub flow: Option<Flow>,
    /// Each place where an idiom was applied or declined.
    pub findings: Vec<Finding>,
    /// The way to the new flow, for its proof.
    pub stages: Vec<Stage>,
    /// What these and all earlier idioms have left.
    pub history: History,
    /// Some rewritten place is in a loop, or on every way to a return.
    pub runs_often: bool,
}

/// What one application of the idioms to a method hands on to the next.
#[derive(Clone, Default)]
pub struct History {
    /// What the class must gain for the new flow to link.
    pub added: Added,
    /// Each idiom with a place that it has rewritten. The original code may still stand there, as
    /// a fallback.
    pub(super) rewritten: Vec<(&'static str, Origin)>,
}

/// A position in the input's bytecode, and the effect there if the place is one.
pub type Origin = (u32, Option<EffectId>);

/// A place where an idiom was found.
#[derive(Debug, Clone, Copy, PartialEq)]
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
#[derive(Clone, Default)]
pub struct Added {
    /// Private static synthetic methods, each with a name of its own.
    pub methods: Vec<AddedMethod>,
    /// New bootstrap methods. Call sites number them after the class's own.
    pub bootstraps: Vec<Bootstrap>,
}

/// A method that the rewritten method's class gains.
#[derive(Clone)]
pub struct AddedMethod {
    /// The declaration, without attributes.
    pub method: Method<'static>,
    /// The code, which has no stack map frames yet.
    pub body: Body,
}

impl Added {
    /// Each method with its code.
    pub fn code(&self) -> impl Iterator<Item = (&Method<'_>, &Body)> {
        self.methods
            .iter()
            .map(|added| (&added.method, &added.body))
    }
}

impl Finding {
    /// Adds it to `findings`, in place of any earlier refusal by the same idiom at its site.
    pub fn add_to(self, findings: &mut Vec<Finding>) {
        findings.retain(|old| {
            old.idiom != self.idiom || old.site != self.site || old.declined.is_none()
        });
        findings.push(self);
    }
}
