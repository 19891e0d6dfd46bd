//! Replaces `jsr` and `ret` by a copy of the subroutine at each call.
//!
//! An instruction belongs to the outermost routine on the call stack that reaches it without a
//! `jsr`. So a subroutine that leaves by a jump or an exception returns to its caller's copy.
//!
//! A `ret` becomes a jump to the instruction after the `jsr` of its copy. That is right if its slot
//! still holds the address that this `jsr` pushed. So a subroutine is refused unless it stores its
//! address first and has no other `astore` to that slot. The input is assumed to pass the JVM's
//! verifier, which lets a return address be used for nothing but `ret`.

use crate::error::unsupported;
use crate::{Body, Constant, Error, Handler, Insn, Kind, Result, Variable};
use rustc_hash::FxHashMap;

const MOST_INSTRUCTIONS: usize = 1 << 17;

/// Returns a body without subroutines. A return address becomes a `null` that nothing reads.
pub fn inline_subroutines(body: Body) -> Result<Body> {
    if !body
        .insns
        .iter()
        .any(|insn| matches!(insn, Insn::Jsr(_) | Insn::Ret(_)))
    {
        return Ok(body);
    }
    let mut inliner = Inliner {
        body: &body,
        calls: Vec::new(),
        placed: Vec::new(),
        labels: FxHashMap::default(),
    };
    inliner.copy_routine(0, None)?;
    inliner.finish()
}

/// A `jsr` in one copy of a routine.
#[derive(Clone, Copy)]
struct Caller {
    call: usize,
    jsr: u32,
}

/// A run of new instructions that belong to one copy.
struct Run {
    start: u32,
    end: u32,
    call: usize,
}

/// One copy of a routine.
struct Call {
    entry: u32,
    /// The method's own code has no caller.
    caller: Option<Caller>,
    /// For each original instruction, whether the entry reaches it without calling a subroutine.
    reaches: Vec<bool>,
}

/// An instruction of the new body. Its targets are the original indexes, as seen from `targets_in`.
struct Placed {
    insn: Insn,
    origin: u32,
    call: usize,
    targets_in: usize,
}

struct Inliner<'b> {
    body: &'b Body,
    calls: Vec<Call>,
    placed: Vec<Placed>,
    /// The new index of each original instruction, by its copy and its original index.
    labels: FxHashMap<(usize, u32), u32>,
}

impl Inliner<'_> {
    fn call_stack(&self, call: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(call), |&call| Some(self.calls[call].caller?.call))
    }

    /// The copy whose version of instruction `index` runs when `call` gets there.
    fn owner(&self, call: usize, index: u32) -> Option<usize> {
        self.call_stack(call)
            .filter(|&call| self.calls[call].reaches.get(index as usize) == Some(&true))
            .last()
    }

    fn reachable_from(&self, entry: u32) -> Vec<bool> {
        let mut reached = vec![false; self.body.insns.len()];
        let mut pending = vec![entry];
        while let Some(index) = pending.pop() {
            if reached.get(index as usize) != Some(&false) {
                continue;
            }
            reached[index as usize] = true;
            let insn = &self.body.insns[index as usize];
            if !matches!(insn, Insn::Jsr(_)) {
                pending.extend(insn.targets());
            }
            if insn.falls_through() {
                pending.push(index + 1);
            }
            pending.extend(
                self.body
                    .handlers
                    .iter()
                    .filter(|it| it.covers(index))
                    .map(|it| it.target),
            );
        }
        reached
    }

    fn copy_routine(&mut self, entry: u32, caller: Option<Caller>) -> Result<()> {
        let call = self.calls.len();
        self.calls.push(Call {
            entry,
            caller,
            reaches: self.reachable_from(entry),
        });
        if self
            .call_stack(call)
            .skip(1)
            .any(|outer| self.calls[outer].entry == entry)
        {
            return unsupported("a recursive subroutine");
        }
        for (origin, insn) in (0..).zip(&self.body.insns) {
            if self.owner(call, origin) != Some(call) {
                continue;
            }
            if self.placed.len() > MOST_INSTRUCTIONS {
                return Err(Error::TooLarge("its subroutines expand too far"));
            }
            self.labels.insert((call, origin), self.placed.len() as u32);
            let place = |insn: Insn, targets_in: usize| Placed {
                insn,
                origin,
                call,
                targets_in,
            };
            match *insn {
                Insn::Jsr(target) => {
                    self.placed.push(place(Insn::Const(Constant::Null), call));
                    self.placed
                        .push(place(Insn::Goto(target), self.calls.len()));
                    self.copy_routine(target, Some(Caller { call, jsr: origin }))?;
                }
                Insn::Ret(slot) => {
                    let caller = self.return_point(call, slot)?;
                    self.placed
                        .push(place(Insn::Goto(caller.jsr + 1), caller.call));
                }
                _ => {
                    self.placed.push(place(insn.clone(), call));
                    if insn.falls_through() && self.owner(call, origin + 1) != Some(call) {
                        self.placed.push(place(Insn::Goto(origin + 1), call));
                    }
                }
            }
        }
        Ok(())
    }

    /// The call whose return address is in `slot`. No other store to it may lie in between.
    fn return_point(&self, call: usize, slot: u16) -> Result<Caller> {
        let saves_address =
            |index: u32| self.body.insns[index as usize] == Insn::Store(Kind::Reference, slot);
        let found = self
            .call_stack(call)
            .find(|&call| saves_address(self.calls[call].entry));
        let Some((found, Some(caller))) = found.map(|found| (found, self.calls[found].caller))
        else {
            return unsupported("a subroutine that does not save its return address first");
        };
        let is_inside = |index: u32| self.owner(call, index).is_some_and(|owner| owner >= found);
        if (0..self.body.insns.len() as u32)
            .filter(|&index| saves_address(index) && is_inside(index))
            .count()
            > 1
        {
            return unsupported("a subroutine that overwrites its return address");
        }
        Ok(caller)
    }

    fn label(&self, call: usize, index: u32) -> Result<u32> {
        let label = self
            .owner(call, index)
            .and_then(|owner| self.labels.get(&(owner, index)));
        label
            .copied()
            .map_or_else(|| unsupported("a subroutine that runs off the code"), Ok)
    }

    /// The runs of new instructions that come from `start..end` and belong to one copy.
    fn runs(&self, start: u32, end: u32) -> Vec<Run> {
        let mut runs: Vec<Run> = Vec::new();
        for (position, placed) in (0..).zip(&self.placed) {
            if !(start..end).contains(&placed.origin) {
                continue;
            }
            match runs.last_mut() {
                Some(run) if run.end == position && run.call == placed.call => run.end += 1,
                _ => runs.push(Run {
                    start: position,
                    end: position + 1,
                    call: placed.call,
                }),
            }
        }
        runs
    }

    fn finish(self) -> Result<Body> {
        let mut out = Body {
            max_stack: self.body.max_stack,
            max_locals: self.body.max_locals,
            ..Body::default()
        };
        out.doubled_lines.clone_from(&self.body.doubled_lines);
        for placed in &self.placed {
            let mut insn = placed.insn.clone();
            for target in insn.targets() {
                self.label(placed.targets_in, target)?;
            }
            insn.retarget(|target| self.label(placed.targets_in, target).unwrap_or_default());
            out.insns.push(insn);
            out.lines.push(self.body.lines[placed.origin as usize]);
        }
        for handler in &self.body.handlers {
            for Run { start, end, call } in self.runs(handler.start, handler.end) {
                out.handlers.push(Handler {
                    start,
                    end,
                    target: self.label(call, handler.target)?,
                    ..*handler
                });
            }
        }
        for variable in &self.body.variables {
            let first = out.variables.len();
            for Run { start, end, .. } in self.runs(variable.start, variable.end) {
                match out.variables[first..].last_mut() {
                    Some(previous) if previous.end == start => previous.end = end,
                    _ => out.variables.push(Variable {
                        start,
                        end,
                        ..*variable
                    }),
                }
            }
        }
        Ok(out)
    }
}
