//! Finds out which of a function's own objects each pointer and each call can reach.
//!
//! The objects are the fixed allocas and the `noalias` parameters. A pointer is *derived* from one
//! by `getelementptr`, `phi` and their like. Any use of such a pointer that is not listed here
//! *captures* its object, and from then on all other code and all other pointers may reach it.
//! Comparing addresses captures nothing, since an address gives no right to access an object.

use crate::tables::Tables;
use pegjava_llvm_ir::{
    Access, AttributeFlag, Attributes, Body, Call, Captured, CastOp, Cfg, Flags, Instruction, Op,
    Operand, ValueId,
};
use pegjava_peg::machine::ObjectSet;

/// What a pointer may be for.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Targets {
    /// The objects that it may be derived from.
    pub derived: ObjectSet,
    /// It may also be some other pointer.
    pub is_foreign: bool,
}

const FOREIGN: Targets = Targets {
    derived: 0,
    is_foreign: true,
};

#[derive(Default)]
pub(crate) struct Escapes {
    targets: Vec<Targets>,
    /// By instruction, the objects that may have been captured when it has run.
    pub captured: Vec<ObjectSet>,
    /// The objects that something other than the function's plain accesses may touch.
    pub exposed: ObjectSet,
    /// For each plain access, the objects that it may touch.
    pub accessed: Vec<ObjectSet>,
    /// The objects that have lifetime markers.
    pub marked: ObjectSet,
    /// Those among them that have one for their start, and so are dead until it runs.
    pub started: ObjectSet,
}

/// Whether the call is one of the intrinsics that copy or fill memory, and is not volatile.
pub(crate) fn is_plain_transfer(call: &Call) -> bool {
    let names = [
        "llvm.memcpy.p0.p0.i",
        "llvm.memmove.p0.p0.i",
        "llvm.memset.p0.i",
    ];
    let is_transfer = call
        .callee_name()
        .is_some_and(|name| names.iter().any(|it| name.starts_with(it)));
    let volatility = call
        .arguments
        .get(3)
        .and_then(|it| it.value.as_constant()?.as_unsigned());
    is_transfer && call.arguments.len() == 4 && volatility == Some(0)
}

pub(crate) fn is_lifetime_marker(call: &Call) -> bool {
    call.callee_name()
        .is_some_and(|name| name.starts_with("llvm.lifetime."))
}

/// The attributes of a call and of its callee, for the function itself or for one argument.
pub(crate) fn attributes_of<'a>(
    call: &'a Call,
    position: Option<usize>,
    side: usize,
    tables: &Tables<'a>,
) -> impl Iterator<Item = &'a Attributes> + Clone + use<'a> {
    let callee = call
        .callee_name()
        .and_then(|name| tables.callee(side, name));
    let callee = callee.filter(|it| it.signature == call.signature);
    let (own, declared) = match position {
        Some(position) => (
            &call.arguments[position].attributes,
            callee.and_then(|it| Some(&it.parameters.get(position)?.attributes)),
        ),
        None => (&call.attributes, callee.map(|it| &it.attributes)),
    };
    std::iter::once(own).chain(declared)
}

struct Analysis<'a, 't> {
    side: usize,
    tables: &'t Tables<'a>,
    escapes: Escapes,
}

impl Escapes {
    /// `objects` has the number of each value that starts an object.
    pub fn new(side: usize, objects: &[(ValueId, u32)], cfg: &Cfg, tables: &Tables) -> Escapes {
        let body = tables.versions[side].body();
        let mut analysis = Analysis {
            side,
            tables,
            escapes: Escapes::default(),
        };
        analysis.find_targets(body, objects);
        analysis.find_captures(body, cfg);
        analysis.escapes
    }

    pub fn targets(&self, operand: &Operand) -> Targets {
        operand
            .as_value()
            .map_or(FOREIGN, |value| self.targets[value.index()])
    }

    /// The objects that any operand of the instruction may be derived from.
    pub fn used_by(&self, op: &Op) -> ObjectSet {
        let mut used = 0;
        op.for_each_operand(|operand| used |= self.targets(operand).derived);
        used
    }
}

impl<'a> Analysis<'a, '_> {
    /// Whether all that a call can do with a pointer is to read through it, and to return it.
    fn only_returns(&self, call: &'a Call) -> bool {
        let mut attributes = attributes_of(call, None, self.side, self.tables);
        call.signature.result.is_pointer()
            && attributes
                .clone()
                .any(|it| !it.memory().any().contains(Access::WRITE))
            && attributes.any(|it| it.has(AttributeFlag::NoUnwind))
    }

    /// Whether the instruction's result is derived from its operands.
    fn derives(op: &Op) -> bool {
        matches!(
            op,
            Op::GetElementPtr { .. }
                | Op::Phi { .. }
                | Op::Select { .. }
                | Op::Cast {
                    op: CastOp::BitCast,
                    ..
                }
        )
    }

    fn find_targets(&mut self, body: &'a Body, objects: &[(ValueId, u32)]) {
        self.escapes.targets = vec![FOREIGN; body.values.len()];
        let derived: Vec<_> = body
            .instructions
            .iter()
            .filter(|it| it.ty.is_pointer())
            .filter(|it| {
                Self::derives(&it.op) || it.op.as_call().is_some_and(|call| self.only_returns(call))
            })
            .filter_map(|it| Some((it.result?, &it.op)))
            .collect();
        for &(result, op) in &derived {
            self.escapes.targets[result.index()].is_foreign = !Self::derives(op);
        }
        for &(value, number) in objects.iter().filter(|it| it.1 < ObjectSet::BITS) {
            self.escapes.targets[value.index()] = Targets {
                derived: 1 << number,
                is_foreign: false,
            };
        }
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &(result, op) in &derived {
                let mut targets = self.escapes.targets[result.index()];
                op.for_each_operand(|operand| {
                    if operand.ty().is_pointer() {
                        targets.derived |= self.escapes.targets(operand).derived;
                        targets.is_foreign |= self.escapes.targets(operand).is_foreign;
                    }
                });
                has_changed |=
                    std::mem::replace(&mut self.escapes.targets[result.index()], targets)
                        != targets;
            }
        }
    }

    fn note_access(&mut self, pointer: &Operand) {
        let targets = self.escapes.targets(pointer);
        if targets.is_foreign {
            self.escapes.exposed |= targets.derived;
        }
        self.escapes.accessed.push(targets.derived);
    }

    /// The objects that an instruction captures.
    fn captured_by(&mut self, instruction: &'a Instruction) -> ObjectSet {
        let is_plain = !instruction.flags.contains(Flags::VOLATILE);
        match &instruction.op {
            Op::ICmp { .. } => 0,
            op if Self::derives(op) && instruction.ty.is_pointer() => 0,
            Op::Load {
                pointer,
                atomic: None,
                ..
            } if is_plain => {
                self.note_access(pointer);
                0
            }
            Op::Store {
                value,
                pointer,
                atomic: None,
                ..
            } if is_plain => {
                self.note_access(pointer);
                self.escapes.targets(value).derived
            }
            Op::Call(call) | Op::Invoke { call, .. } if call.bundles.is_empty() => {
                self.captured_by_call(call, &instruction.op)
            }
            op => self.escapes.used_by(op),
        }
    }

    fn captured_by_call(&mut self, call: &'a Call, op: &Op) -> ObjectSet {
        let used = self.escapes.used_by(op);
        if is_plain_transfer(call) || is_lifetime_marker(call) {
            call.arguments
                .iter()
                .for_each(|it| self.note_access(&it.value));
            let is_start = call
                .callee_name()
                .is_some_and(|name| name.starts_with("llvm.lifetime.start"));
            self.escapes.started |= if is_start { used } else { 0 };
            self.escapes.marked |= if is_lifetime_marker(call) { used } else { 0 };
            return 0;
        }
        // A second return may find any object changed.
        if attributes_of(call, None, self.side, self.tables)
            .any(|it| it.has(AttributeFlag::ReturnsTwice))
        {
            return ObjectSet::MAX;
        }
        self.escapes.exposed |= used;
        if used == 0 || self.only_returns(call) {
            return 0;
        }
        let mut captured = self.escapes.targets(&call.callee).derived;
        for (position, argument) in call.arguments.iter().enumerate() {
            let keeps_nothing = |it: &Attributes| {
                !(it.captures().other | it.captures().result).intersects(Captured::PROVENANCE)
            };
            if !attributes_of(call, Some(position), self.side, self.tables).any(keeps_nothing) {
                captured |= self.escapes.targets(&argument.value).derived;
            }
        }
        captured
    }

    fn find_captures(&mut self, body: &'a Body, cfg: &Cfg) {
        let own: Vec<_> = body
            .instructions
            .iter()
            .map(|it| self.captured_by(it))
            .collect();
        self.escapes.exposed |= own.iter().fold(0, |all, it| all | it);
        self.escapes.captured = vec![0; own.len()];
        let mut on_exit = vec![0; body.blocks.len()];
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &block in cfg.reverse_postorder() {
                let mut captured = cfg
                    .predecessors(block)
                    .iter()
                    .fold(0, |all, it| all | on_exit[it.index()]);
                for id in body.instruction_ids(block) {
                    captured |= own[id.index()];
                    self.escapes.captured[id.index()] = captured;
                }
                has_changed |= std::mem::replace(&mut on_exit[block.index()], captured) != captured;
            }
        }
    }
}
