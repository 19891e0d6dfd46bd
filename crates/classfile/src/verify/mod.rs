//! A bytecode verifier that needs no class hierarchy.
//!
//! It checks what the JVM checks of types, stack depth, initialization and variable slots, but
//! records each question about two classes in [`VerifierConstraints`] instead of answering it. New
//! code is safe to ship when the original's constraints imply its own.
//!
//! As in HotSpot, code with frames is checked against them in one pass, and the types of older code
//! are inferred.
//!
//! # What it does not check
//!
//! The constant pool and the access flags are left to [`crate::Class::check_format`]. Some rules
//! about the operand that an instruction names are not checked at all, and hold for new code as far
//! as it takes such instructions from code that verified:
//! - The class of an `invokespecial` must be the current class or a supertype, also for a
//!   constructor that runs on `this`.
//! - A protected constructor of another package must not run on a new object.
//! - A field that is set before `this` is initialized must be declared by the current class.

mod answers;
mod constraints;
mod frames;
mod inference;
mod shuffle;
mod state;
mod step;

pub use constraints::VerifierConstraints;
pub use shuffle::{Stack, shuffle};

use crate::error::unverifiable;
use crate::opcode::{INVOKESPECIAL, INVOKESTATIC};
use crate::version::{JAVA_5, JAVA_6, JAVA_7, JAVA_8};
use crate::{Body, Constant, Frame, HandlerIndex, Insn, Method, Result, Type};
use step::Verifier;

/// Verifies `body` as HotSpot would in a class of `version`. It must have no subroutines.
pub fn verify(body: &Body, method: &Method, version: u16) -> Result<VerifierConstraints> {
    verify_watching(body, method, version, &|_, _| {})
}

/// Like [`verify`], and shows `watch` the types before each instruction, with its index. Of several
/// calls for one instruction, the last has the types that hold on every path.
pub fn verify_watching(
    body: &Body,
    method: &Method,
    version: u16,
    watch: &dyn Fn(u32, &Frame),
) -> Result<VerifierConstraints> {
    if let Some(index) = body
        .insns
        .iter()
        .position(|insn| version < first_version_with(insn))
    {
        return unverifiable(format!(
            "class version {version} has no such instruction at instruction {index}"
        ));
    }
    check_variables(body)?;
    let handlers = &HandlerIndex::new(body);
    let fresh = || Verifier {
        body,
        handlers,
        method,
        watch,
        constraints: VerifierConstraints::new(method.class),
    };
    if version < JAVA_6 {
        return fresh().infer();
    }
    match fresh().check_frames() {
        // In this one version, HotSpot falls back on inference if the frames are wrong.
        Err(_) if version == JAVA_6 => fresh().infer(),
        result => result,
    }
}

/// Checks that each named variable lies within the locals, as HotSpot does while it parses the
/// class.
fn check_variables(body: &Body) -> Result<()> {
    for variable in &body.variables {
        let width = Type::of_descriptor(&variable.descriptor).map_or(1, Type::width);
        if usize::from(variable.slot) + width > usize::from(body.max_locals) {
            return unverifiable(format!(
                "the variable {} lies beyond the locals",
                variable.name
            ));
        }
    }
    Ok(())
}

/// The oldest class version that may have `insn`.
pub fn first_version_with(insn: &Insn) -> u16 {
    match insn {
        Insn::Const(Constant::Class(_)) => JAVA_5,
        Insn::InvokeDynamic(_) | Insn::Const(Constant::Linked { .. }) => JAVA_7,
        Insn::Invoke(INVOKESPECIAL | INVOKESTATIC, method) if method.in_interface => JAVA_8,
        _ => 0,
    }
}
