//! Keeps a loop under the handlers that run when its thread is stopped.
//!
//! Up to JDK 19, `Thread.stop` throws at any instruction, and a busy thread mostly gets it where a
//! loop jumps back. Reversion only covers the instructions that throw by themselves, so a `finally`
//! around the loop would then be skipped. This widens such a handler's range to the whole loop.
//! That changes nothing for other exceptions, since all that throws in the loop was covered before.

use pegjava_classfile::opcode::{DCMPG, IADD, IDIV, IREM, LDIV, LREM};
use pegjava_classfile::{Body, Handler, Insn};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// The classes by which a handler catches what `Thread.stop` throws.
const CATCHING_STOP: [&str; 3] = [
    "java/lang/Error",
    "java/lang/ThreadDeath",
    "java/lang/Throwable",
];

fn catches_stop(handler: &Handler) -> bool {
    handler
        .class
        .is_none_or(|class| CATCHING_STOP.contains(&class.as_str()))
}

/// Whether an instruction may throw by itself. Of all arithmetic, only a division of integers does.
fn throws(insn: &Insn) -> bool {
    match *insn {
        Insn::Plain(opcode @ IADD..=DCMPG) => matches!(opcode, IDIV | LDIV | IREM | LREM),
        _ => insn.may_throw(),
    }
}

/// The instructions from the target of each backward jump up to that jump.
fn loops(body: &Body) -> Vec<Range<u32>> {
    let mut loops = Vec::new();
    for (index, insn) in (0..).zip(&body.insns) {
        let earlier_targets = insn.targets().filter(|&target| target <= index);
        loops.extend(earlier_targets.map(|target| target..index + 1));
    }
    loops
}

/// Whether a stop is caught at both ends of the loop's jump.
fn is_covered(body: &Body, insns: &Range<u32>) -> bool {
    [insns.start, insns.end - 1].into_iter().all(|index| {
        let mut handlers = body.handlers.iter();
        handlers.any(|handler| catches_stop(handler) && handler.covers(index))
    })
}

/// The instructions of `new` that throw by themselves.
///
/// One that has no handler, although `old` has one wherever it has that instruction, is known not
/// to throw. A pure call is an example.
fn throwing_insns(old: &Body, new: &Body) -> Vec<u32> {
    let has_handler = |body: &Body, index: u32| body.handlers.iter().any(|it| it.covers(index));
    let mut always_had_handler = FxHashMap::default();
    for (index, insn) in (0..).zip(&old.insns).filter(|(_, insn)| throws(insn)) {
        *always_had_handler.entry(insn).or_insert(true) &= has_handler(old, index);
    }
    let is_throwing = |&(index, insn): &(u32, &Insn)| {
        throws(insn) && (has_handler(new, index) || always_had_handler.get(insn) != Some(&true))
    };
    let throwing = (0..).zip(&new.insns).filter(is_throwing);
    throwing.map(|(index, _)| index).collect()
}

/// The entries that would cover the rest of `insns`, beside those that are like `handler`.
fn gaps(body: &Body, handler: &Handler, insns: &Range<u32>) -> Vec<Handler> {
    let is_alike = |it: &Handler| it.class == handler.class && it.target == handler.target;
    let mut gaps: Vec<Handler> = Vec::new();
    for index in insns.clone() {
        if body
            .handlers
            .iter()
            .any(|it| is_alike(it) && it.covers(index))
        {
            continue;
        }
        match gaps.last_mut() {
            Some(gap) if gap.end == index => gap.end += 1,
            _ => gaps.push(Handler {
                start: index,
                end: index + 1,
                ..*handler
            }),
        }
    }
    gaps
}

/// Fills the gaps of each handler that catches a stop, and under which all of the loop's `throwing`
/// instructions lie.
fn cover(body: &mut Body, insns: &Range<u32>, throwing: &[u32]) {
    // Going backwards leaves the earlier positions valid.
    for position in (0..body.handlers.len()).rev() {
        let handler = body.handlers[position];
        let overlaps = handler.start < insns.end && insns.start < handler.end;
        if !catches_stop(&handler) || !overlaps || insns.contains(&handler.target) {
            continue;
        }
        let gaps = gaps(body, &handler, insns);
        let has_throwing = |gap: &Handler| throwing.iter().any(|&index| gap.covers(index));
        if !gaps.iter().any(has_throwing) {
            body.handlers.splice(position + 1..position + 1, gaps);
        }
    }
}

/// Covers the loops of `body`, which was made from `old`, as far as `verifies` accepts the result.
pub(crate) fn cover_loops(old: &Body, body: &mut Body, verifies: impl Fn(&Body) -> bool) {
    if !body.handlers.iter().any(catches_stop) {
        return;
    }
    let throwing = throwing_insns(old, body);
    // An outer loop comes first, since it covers its inner ones too.
    for insns in loops(body).iter().rev() {
        if is_covered(body, insns) {
            continue;
        }
        let narrow = body.handlers.clone();
        cover(body, insns, &throwing);
        if body.handlers.len() > narrow.len() && !verifies(body) {
            body.handlers = narrow;
        }
    }
}

/// Whether `old` has a loop in which a stop is caught, and `new` has none.
pub(crate) fn misses_stop(old: &Body, new: &Body) -> bool {
    let has_covered_loop = |body: &Body| loops(body).iter().any(|it| is_covered(body, it));
    has_covered_loop(old) && !has_covered_loop(new)
}
