//! The conditions on a range, and how control and values cross its border.

use super::handlers::handlers_around;
use super::liveness::live_slots;
use crate::application::{Declined, World, require};
use fixedbitset::FixedBitSet;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Body, Class, Frame, Handler, HandlerIndex, Insn, Method, Name, Signature, Type,
    VerifierConstraints, verify_watching,
};
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// The analysis holds a frame for each block, so its memory grows with the number of locals.
const MOST_LOCALS: u16 = 2048;

/// The classes by which a handler catches an overflow of the stack.
const OVERFLOW: [&str; 4] = [
    "java/lang/StackOverflowError",
    "java/lang/VirtualMachineError",
    "java/lang/Error",
    "java/lang/Throwable",
];

/// What is known of a whole method.
pub struct Analysis<'a> {
    pub(super) world: &'a World<'a>,
    pub(super) class: &'a Class<'a>,
    /// The position of the method.
    pub(super) position: usize,
    pub(super) method: &'a Method<'a>,
    pub(super) body: &'a Body,
    pub(super) constraints: VerifierConstraints,
    handlers: HandlerIndex<'a>,
    /// The types at the start of each block that is reached.
    frames: BTreeMap<u32, Frame>,
    /// For each target of a jump, the first and the last instruction that jumps there.
    sources: BTreeMap<u32, [u32; 2]>,
    pub(super) live: Vec<FixedBitSet>,
    /// The slots that code reads, without the parameters that are only kept for tools. It is
    /// empty if there is no handler.
    read: Vec<FixedBitSet>,
    /// The slots of `this` and the parameters.
    pub(super) parameter_slots: usize,
}

/// Where control goes when it leaves a range.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Way {
    Jump(u32),
    Return,
    Throw,
}

/// One way out of a range.
pub(super) struct Exit {
    pub way: Way,
    /// The locals that the range may have written and that are read after it, with their types.
    pub outputs: Vec<(usize, Type)>,
    pub stack: Vec<Type>,
}

/// A range that can be split off.
pub struct Region<'a> {
    pub(super) analysis: &'a Analysis<'a>,
    pub(super) range: Range<u32>,
    /// The instructions at which control comes in, in order.
    pub(super) entries: Vec<u32>,
    /// The locals on which all entries agree.
    pub(super) entry_locals: Vec<Type>,
    pub(super) exits: Vec<Exit>,
    /// The handlers outside the range that catch what it throws, in order.
    pub(super) handlers: Vec<Handler>,
    pub(super) written: FixedBitSet,
    /// The slots whose types the caller no longer knows where they are dead.
    pub(super) forgotten: FixedBitSet,
}

impl<'a> Analysis<'a> {
    /// `body` is the present code of the method at `position`.
    pub fn new(
        world: &'a World<'a>,
        class: &'a Class<'a>,
        position: usize,
        body: &'a Body,
    ) -> Result<Self, Declined> {
        let method = &class.methods[position];
        require(!method.name.starts_with('<'), "it is an initializer")?;
        require(body.max_locals <= MOST_LOCALS, "it has too many locals")?;
        let assigns_this = body
            .insns
            .iter()
            .any(|insn| matches!(insn, Insn::Store(_, 0)));
        require(method.is_static() || !assigns_this, "it overwrites `this`")?;

        let mut sources = BTreeMap::new();
        let mut starts = BTreeSet::from([0]);
        for (index, insn) in (0..).zip(&body.insns) {
            for target in insn.targets() {
                sources.entry(target).or_insert([index, index])[1] = index;
                starts.extend([target, index + 1]);
            }
        }
        starts.extend(body.handlers.iter().map(|handler| handler.target));
        let frames = RefCell::new(BTreeMap::new());
        let keep = |index: u32, frame: &Frame| {
            if starts.contains(&index) {
                frames.borrow_mut().insert(index, frame.clone());
            }
        };
        let constraints = verify_watching(body, method, class.version, &keep)
            .map_err(|_| "it does not verify")?;
        let frames: BTreeMap<u32, Frame> = frames.into_inner();
        require(
            sources.keys().all(|target| frames.contains_key(target)),
            "it has code that is never reached",
        )?;

        // Agents and debuggers read the parameters, so these stay live wherever they have a type.
        let parameter_slots = method
            .entry_locals()
            .map_err(|_| "it does not verify")?
            .len();
        let pinned = |index: u32| match frames.get(&index) {
            Some(frame) => (0..parameter_slots)
                .filter(|&slot| is_nameable(frame.local(slot)))
                .collect(),
            None => Vec::new(),
        };
        let live = live_slots(body, pinned);
        Ok(Analysis {
            world,
            class,
            position,
            method,
            body,
            constraints,
            handlers: HandlerIndex::new(body),
            frames,
            sources,
            live,
            read: if body.handlers.is_empty() {
                Vec::new()
            } else {
                live_slots(body, |_| Vec::new())
            },
            parameter_slots,
        })
    }

    /// The indexes at which a range may start or end, in order.
    pub fn cuts(&self) -> Vec<u32> {
        self.frames
            .keys()
            .copied()
            .chain([self.body.insns.len() as u32])
            .collect()
    }

    pub(super) fn frame_at(&self, index: u32) -> Result<&Frame, Declined> {
        self.frames.get(&index).ok_or("a cut is inside a block")
    }

    /// Checks the conditions on `range`.
    pub fn region(&'a self, range: Range<u32>) -> Result<Region<'a>, Declined> {
        let insns = self
            .body
            .insns
            .get(range.start as usize..range.end as usize)
            .unwrap_or_default();
        require(!insns.is_empty(), "the range is empty")?;
        let handlers = handlers_around(self.body, &self.handlers, &range)?;
        let entries = self.entries(&range)?;
        require(
            !insns.iter().any(depends_on_frame),
            "it takes a lock, or asks for the frames above it",
        )?;

        let slots = usize::from(self.body.max_locals);
        let mut region = Region {
            analysis: self,
            range,
            entry_locals: self.frame_at(entries[0])?.locals.clone(),
            entries,
            exits: Vec::new(),
            handlers: Vec::new(),
            written: written_slots(insns, slots),
            forgotten: FixedBitSet::with_capacity(slots),
        };
        region.join_entries()?;
        region.find_exits(insns)?;
        region.find_exit_to_handlers(&handlers)?;
        region.handlers = handlers;
        if !region.only_returns() {
            let values = region.exits.iter().flat_map(Exit::values);
            values
                .filter(|&value| value != Type::Null)
                .try_for_each(|value| self.check_crossing(value))?;
        }
        Ok(region)
    }

    fn entries(&self, range: &Range<u32>) -> Result<Vec<u32>, Declined> {
        let mut entries = BTreeSet::new();
        if range.start == 0 || self.body.insns[range.start as usize - 1].falls_through() {
            entries.insert(range.start);
        }
        for (&target, sources) in self.sources.range(range.clone()) {
            if !sources.iter().all(|source| range.contains(source)) {
                entries.insert(target);
            }
        }
        for &entry in &entries {
            require(
                self.frame_at(entry)?.stack.is_empty(),
                "the stack is not empty at an entry",
            )?;
        }
        require(!entries.is_empty(), "the range is never reached")?;
        Ok(entries.into_iter().collect())
    }

    /// A value of this type crosses the border as a parameter, or by a cast.
    pub(super) fn check_crossing(&self, value: Type) -> Result<(), Declined> {
        require(
            is_nameable(value),
            "a value at the border has no declared type",
        )?;
        let resolves = |class: Name| self.world.resolves(self.class, class);
        require(
            !matches!(value, Type::Object(class) if !resolves(class)),
            "it names a class that may be absent",
        )
    }
}

/// Whether a descriptor can spell the type. Inference joins several classes with dots.
fn is_nameable(value: Type) -> bool {
    match value {
        Type::Int | Type::Long | Type::Float | Type::Double => true,
        Type::Object(class) => !class.contains('.'),
        _ => false,
    }
}

fn depends_on_frame(insn: &Insn) -> bool {
    match insn {
        Insn::Plain(MONITORENTER | MONITOREXIT) => true,
        Insn::Invoke(_, callee) => {
            callee.class == "java/lang/StackWalker"
                || ["getStackTrace", "getCallerClass", "getClassContext"]
                    .contains(&callee.name.as_str())
        }
        _ => false,
    }
}

fn written_slots(insns: &[Insn], slots: usize) -> FixedBitSet {
    let mut written = FixedBitSet::with_capacity(slots);
    for insn in insns {
        match *insn {
            Insn::Store(kind, slot) => {
                written.insert_range(usize::from(slot)..usize::from(slot) + kind.width())
            }
            Insn::Increment(slot, _) => written.insert(slot.into()),
            _ => {}
        }
    }
    written
}

impl Region<'_> {
    /// Keeps the types on which the entries agree. All others must be dead.
    fn join_entries(&mut self) -> Result<(), Declined> {
        let analysis = self.analysis;
        for &entry in &self.entries[1..] {
            let frame = analysis.frame_at(entry)?;
            for (slot, joined) in self.entry_locals.iter_mut().enumerate() {
                if *joined != frame.local(slot) {
                    *joined = Type::Top;
                    self.forgotten.insert(slot);
                }
            }
        }
        let agree = self
            .entries
            .iter()
            .all(|&entry| analysis.live[entry as usize].is_disjoint(&self.forgotten));
        require(agree, "the entries disagree on a type")?;
        let awaits_constructor = |value: &Type| matches!(value, Type::Uninitialized(_));
        require(
            !self.entry_locals.iter().any(awaits_constructor),
            "an object awaits its constructor",
        )?;
        self.forgotten.union_with(&self.written);
        Ok(())
    }

    fn find_exits(&mut self, insns: &[Insn]) -> Result<(), Declined> {
        let analysis = self.analysis;
        let mut targets: BTreeSet<_> = insns.iter().flat_map(Insn::targets).collect();
        if insns.last().is_some_and(Insn::falls_through) {
            targets.insert(self.range.end);
        }
        targets.retain(|target| !self.range.contains(target));
        for target in targets {
            let frame = analysis.frame_at(target)?;
            let slots = analysis.live[target as usize].intersection(&self.written);
            let outputs = slots.map(|slot| (slot, frame.local(slot))).collect();
            self.exits.push(Exit {
                way: Way::Jump(target),
                outputs,
                stack: frame.stack.clone(),
            });
        }
        if insns
            .iter()
            .any(|insn| matches!(insn, Insn::Plain(IRETURN..=RETURN)))
        {
            let signature =
                Signature::of(analysis.method.descriptor).map_err(|_| "it does not verify")?;
            self.exits.push(Exit {
                way: Way::Return,
                outputs: Vec::new(),
                stack: Vec::from_iter(signature.result),
            });
        }
        Ok(())
    }

    fn find_exit_to_handlers(&mut self, handlers: &[Handler]) -> Result<(), Declined> {
        let analysis = self.analysis;
        let mut outputs = BTreeMap::new();
        for handler in handlers {
            let live = &analysis.live[handler.target as usize];
            // The caller clears these slots before the call, which may overflow the stack.
            let finds_null = self
                .cleared()
                .any(|slot| analysis.read[handler.target as usize].contains(slot));
            let sees_overflow = handler
                .class
                .is_none_or(|class| OVERFLOW.contains(&class.as_str()));
            require(
                !(finds_null && sees_overflow),
                "a handler reads an object that the range replaces",
            )?;
            for slot in live.intersection(&self.written) {
                outputs
                    .entry(slot)
                    .or_insert(analysis.frame_at(handler.target)?.local(slot));
            }
        }
        if outputs.is_empty() {
            return Ok(());
        }
        let stack = vec![Type::object("java/lang/Throwable")];
        self.exits.push(Exit {
            way: Way::Throw,
            outputs: outputs.into_iter().collect(),
            stack,
        });
        Ok(())
    }

    /// The slots whose objects the range may let go of.
    pub(super) fn cleared(&self) -> impl Iterator<Item = usize> {
        self.written
            .ones()
            .filter(|&slot| matches!(self.entry_locals[slot], Type::Object(_)))
    }

    /// Whether the piece can give the method's own result.
    pub(super) fn only_returns(&self) -> bool {
        matches!(
            self.exits[..],
            [Exit {
                way: Way::Return,
                ..
            }]
        )
    }

    /// The number of entries, exits and values that cross the border on the way out. The code that
    /// calls the piece grows with it.
    pub fn crossings(&self) -> usize {
        self.entries.len()
            + self
                .exits
                .iter()
                .map(|exit| 1 + exit.values().count())
                .sum::<usize>()
    }
}

impl Exit {
    /// The types of the outputs, and then those on the stack.
    pub fn values(&self) -> impl Iterator<Item = Type> {
        self.outputs
            .iter()
            .map(|&(_, value)| value)
            .chain(self.stack.iter().copied())
    }
}
