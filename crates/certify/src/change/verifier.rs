//! Checks that new code verifies wherever the input did.

use crate::certificate::Refusal;
use pegjava_classfile::{Body, Class, ClassLookup, Method, Type, VerifierConstraints, verify};

/// The method that gets new code, and what is known to hold where it is verified.
pub(super) struct Verifier<'a> {
    pub class: &'a Class<'a>,
    pub method: &'a Method<'a>,
    pub classes: &'a dyn ClassLookup,
    /// Its earlier code. An added method has none.
    pub original: Option<&'a Body>,
    /// What verifying the input has asked of other classes.
    pub constraints: &'a VerifierConstraints,
}

impl Verifier<'_> {
    pub fn check(&self, body: &Body) -> Result<(), Refusal> {
        verify(body, self.method, self.class.version)
            .and_then(|asked| asked.implied_by(self.constraints, self.classes))
            .map_err(Refusal::Unverified)?;
        if jumps_back_while_constructing(body)
            && !self.original.is_some_and(jumps_back_while_constructing)
        {
            return Err(Refusal::JumpsBackWhileConstructing);
        }
        Ok(())
    }
}

/// Whether some backward jump leads to a frame with an uninitialized object.
fn jumps_back_while_constructing(body: &Body) -> bool {
    let is_uninitialized =
        |ty: &Type| matches!(ty, Type::Uninitialized(_) | Type::UninitializedThis);
    for (index, insn) in (0..).zip(&body.insns) {
        let earlier_targets = insn.targets().filter(|&target| target < index);
        for frame in earlier_targets.filter_map(|target| body.frame_at(target)) {
            if frame
                .locals
                .iter()
                .chain(&frame.stack)
                .any(is_uninitialized)
            {
                return true;
            }
        }
    }
    false
}
