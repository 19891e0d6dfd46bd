//! Casts that always succeed, and that spare the verifier from loading classes.
//!
//! To see that a value of one class may stand for another, the verifier loads both, also for code
//! that never runs. It asks nothing of a value that has just been cast to the wider class.
//!
//! Both classes ship with the application or the JDK, and one extends the other. So loading them
//! could not have failed, and the cast cannot fail. Loading a class does not initialize it.

use super::{Declined, World, require};
use pegjava_classfile::opcode::CHECKCAST;
use pegjava_classfile::{Body, Class, Frame, Insn, Method, Name, Type, verify_watching};
use std::cell::RefCell;
use std::collections::BTreeMap;

/// A cast of the top of the stack, just before an instruction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Upcast {
    /// The index of that instruction.
    pub before: u32,
    /// The class that it casts to.
    pub class: Name,
}

/// Whether code of `user` may cast a value of the class `from` to `to`.
pub fn may_upcast(world: &World, user: &Class, from: Name, to: Name) -> bool {
    let is_superclass = || {
        world
            .classes
            .superclasses(from)
            .iter()
            .skip(1)
            .any(|class| class.name == to)
    };
    is_superclass() && world.loads(user, from) && world.resolves(user, to)
}

/// `body` with the casts, which must be at different instructions and in their order.
pub fn with_upcasts(
    world: &World,
    class: &Class,
    method: &Method,
    body: &Body,
    casts: &[Upcast],
) -> Result<Body, Declined> {
    require(
        casts.is_sorted_by(|first, next| first.before < next.before),
        "the casts are out of order",
    )?;
    let tops = RefCell::new(BTreeMap::new());
    let keep = |index: u32, frame: &Frame| {
        if casts
            .binary_search_by_key(&index, |cast| cast.before)
            .is_ok()
        {
            tops.borrow_mut().insert(index, frame.stack.last().copied());
        }
    };
    verify_watching(body, method, class.version, &keep).map_err(|_| "it does not verify")?;
    let tops = tops.into_inner();
    for cast in casts {
        let succeeds = matches!(tops.get(&cast.before), Some(&Some(Type::Object(from))) if may_upcast(world, class, from, cast.class));
        require(succeeds, "a cast may fail")?;
    }
    Ok(inserted(body, casts))
}

/// A cast takes over the jumps, the frame, the handlers and the line of its instruction.
fn inserted(original: &Body, casts: &[Upcast]) -> Body {
    let moved = |index: u32| index + casts.partition_point(|cast| cast.before < index) as u32;
    let mut body = Body {
        insns: Vec::new(),
        lines: Vec::new(),
        ..original.clone()
    };
    let mut pending = casts.iter().peekable();
    for ((index, insn), &line) in (0..).zip(&original.insns).zip(&original.lines) {
        if let Some(cast) = pending.next_if(|cast| cast.before == index) {
            body.insns.push(Insn::Typed(CHECKCAST, cast.class));
        }
        let mut insn = insn.clone();
        insn.retarget(moved);
        body.insns.push(insn);
        body.lines.resize(body.insns.len(), line);
    }
    for handler in &mut body.handlers {
        for index in [&mut handler.start, &mut handler.end, &mut handler.target] {
            *index = moved(*index);
        }
    }
    for variable in &mut body.variables {
        variable.start = moved(variable.start);
        variable.end = moved(variable.end);
    }
    for (index, frame) in &mut body.frames {
        *index = moved(*index);
        // An allocation is known by its own index, which is after any cast before it.
        frame.move_allocations(|allocation| moved(allocation + 1) - 1);
    }
    body
}
