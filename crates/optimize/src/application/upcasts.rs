//! Finds the casts that keep the verifier of one class from loading others.
//!
//! It looks at the operands of calls, stores, returns and throws. A class that the verifier would
//! load anyway, for a handler or where paths meet, gets no cast.

use crate::jit::LIMITS;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Body, Class, Frame, Insn, Method, Name, OBJECT, Signature, Type, VerifierConstraints, verify,
    verify_watching,
};
use pegjava_laws::application::{Upcast, World, may_upcast, with_upcasts};
use std::cell::RefCell;
use std::collections::BTreeMap;

const BYTES_PER_CAST: usize = 3;
/// A switch may need this much more padding once code before it has grown.
const BYTES_OF_PADDING: usize = 3;

/// The casts of one method, by instruction. Each has the class of its operand.
type Casts = BTreeMap<u32, (Name, Upcast)>;

/// The casts for each method, by position. Only methods that are `open` get any.
pub(super) fn search(
    world: &World,
    class: &Class,
    bodies: &[Option<Body>],
    open: impl Fn(usize) -> bool,
) -> Vec<(usize, Vec<Upcast>)> {
    let mut found = Vec::new();
    let mut remaining = VerifierConstraints::none_in(class);
    for (position, (method, body)) in class.methods.iter().zip(bodies).enumerate() {
        let Some(body) = body else {
            continue;
        };
        let Ok(mut asked) = verify(body, method, class.version) else {
            return Vec::new();
        };
        let is_worth_a_look = open(position)
            && !asked.is_inferred
            && asked
                .assignments()
                .any(|(from, to)| is_spared(world, class, from, to));
        if is_worth_a_look {
            let casts = casts_in(world, class, method, body);
            if let Some(fewer) = asked_after(world, class, method, body, &casts, &asked) {
                asked = fewer;
                found.push((position, casts));
            }
        }
        remaining.extend(&asked);
    }
    if found.is_empty() {
        return Vec::new();
    }
    let loaded = remaining.loaded_classes(world.classes);
    let mut needed = Vec::new();
    for (position, casts) in found {
        let casts: Vec<_> = casts
            .into_values()
            .filter(|(from, _)| !loaded.contains(from))
            .map(|(_, cast)| cast)
            .collect();
        if !casts.is_empty() {
            needed.push((position, casts));
        }
    }
    needed
}

/// The JDK's classes mostly come from its archive, where loading costs little.
fn is_spared(world: &World, class: &Class, from: Name, to: Name) -> bool {
    from != class.name
        && world.classes.find(from).is_some_and(|it| it.is_shipped)
        && may_upcast(world, class, from, to)
}

/// What the verifier still asks once the method has the casts. `None` if it must not get them.
fn asked_after(
    world: &World,
    class: &Class,
    method: &Method,
    body: &Body,
    casts: &Casts,
    asked: &VerifierConstraints,
) -> Option<VerifierConstraints> {
    let switches = body
        .insns
        .iter()
        .filter(|insn| matches!(insn, Insn::Switch(_)))
        .count();
    let grown = method.code_length() + BYTES_PER_CAST * casts.len() + BYTES_OF_PADDING * switches;
    if casts.is_empty()
        || LIMITS
            .iter()
            .any(|limit| (method.code_length()..grown).contains(limit))
    {
        return None;
    }
    let casts: Vec<_> = casts.values().map(|&(_, cast)| cast).collect();
    let fewer = verify(
        &with_upcasts(world, class, method, body, &casts).ok()?,
        method,
        class.version,
    )
    .ok()?;
    fewer.implied_by(asked, world.classes).ok()?;
    Some(fewer)
}

fn casts_in(world: &World, class: &Class, method: &Method, body: &Body) -> Casts {
    let stacks = RefCell::new(vec![Vec::new(); body.insns.len()]);
    let keep =
        |index: u32, frame: &Frame| stacks.borrow_mut()[index as usize].clone_from(&frame.stack);
    _ = verify_watching(body, method, class.version, &keep);
    let stacks = stacks.into_inner();

    let mut casts = Casts::new();
    for (index, insn) in body.insns.iter().enumerate() {
        let stack = &stacks[index];
        for (depth, wanted) in (0..stack.len())
            .rev()
            .zip(operand_types(insn, method).into_iter().rev())
        {
            if let (Type::Object(from), Type::Object(to)) = (stack[depth], wanted)
                && from != to
                && to != OBJECT
                && is_spared(world, class, from, to)
                && let Some(before) = last_on_top(body, &stacks, index, depth)
            {
                casts.insert(before, (from, Upcast { before, class: to }));
            }
        }
    }
    casts
}

/// The types that an instruction wants for its last operands.
fn operand_types(insn: &Insn, method: &Method) -> Vec<Type> {
    let parameters =
        |descriptor| Signature::of(descriptor).map_or(Vec::new(), |it| it.parameters.clone());
    match *insn {
        Insn::Plain(ATHROW) => vec![Type::object("java/lang/Throwable")],
        Insn::Plain(ARETURN) => Signature::of(method.descriptor)
            .ok()
            .and_then(|it| it.result)
            .into_iter()
            .collect(),
        Insn::Field(PUTFIELD | PUTSTATIC, field) => {
            Type::of_descriptor(&field.descriptor).into_iter().collect()
        }
        Insn::Invoke(INVOKEVIRTUAL, callee) => [
            vec![Type::Object(callee.class)],
            parameters(callee.descriptor),
        ]
        .concat(),
        Insn::Invoke(_, callee) => parameters(callee.descriptor),
        Insn::InvokeDynamic(site) => parameters(site.descriptor),
        _ => Vec::new(),
    }
}

/// The last instruction up to `user` before which the operand at `depth` is the top of the stack,
/// if no paths meet in between.
fn last_on_top(body: &Body, stacks: &[Vec<Type>], user: usize, depth: usize) -> Option<u32> {
    for index in (0..=user).rev() {
        if stacks[index].get(depth) != stacks[user].get(depth) {
            return None;
        }
        if stacks[index].len() == depth + 1 {
            return Some(index as u32);
        }
        if body.frame_at(index as u32).is_some() {
            return None;
        }
    }
    None
}
