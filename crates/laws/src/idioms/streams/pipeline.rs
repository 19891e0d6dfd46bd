//! Recognizes the stages of a stream, and writes what they do to one element.
//!
//! A sequential stream of the JDK runs nothing until its terminal operation. It then takes one
//! element at a time through all stages, in their order. Only stages without state are recognized,
//! so [`run_stages`] calls the same functions with the same operands in the same order. That the
//! stream is sequential and the JDK's own is for the idiom to make sure of.

use super::function::{Bound, Function};
use super::storage::Storage;
use super::terminal::Terminal;
use crate::idioms::code::{Code, Var, call};
use crate::idioms::edit::Edits;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::Insn;
use pegjava_classfile::opcode::NEW;
use pegjava_peg::Value;

/// The most effects between a pipeline's start and end that are copied for a fallback.
const LARGEST_COPIED: usize = 60;

/// An operation that handles each element on its own. `F` is its function, in the flow or in new
/// code.
pub(super) enum Stage<F> {
    Filter(F),
    Map(F),
    Peek(F),
    /// Boxes the primitive with this descriptor.
    Box(&'static str),
    /// Widens a primitive to the one with this descriptor.
    Widen(&'static str),
}

/// A chain of stages with its terminal operation.
pub(super) struct Pipeline {
    /// The stream that the first stage, or else the terminal operation, is called on.
    pub head: Value,
    /// The stages in the order in which an element passes them, each with its call.
    pub stages: Vec<(Spot, Stage<Function>)>,
    pub terminal: Terminal,
    /// The call of the terminal operation.
    pub end: Spot,
}

impl Rewriter<'_, '_> {
    fn stage(&self, spot: Spot) -> Option<Stage<Function>> {
        let operation = self.stream_operation(spot)?;
        Some(match operation.name {
            "filter" => Stage::Filter(self.function(spot)?),
            "map" | "mapToInt" | "mapToLong" | "mapToDouble" | "mapToObj" => {
                Stage::Map(self.function(spot)?)
            }
            "peek" => Stage::Peek(self.function(spot)?),
            "boxed" => Stage::Box(operation.element),
            "asLongStream" => Stage::Widen("J"),
            "asDoubleStream" => Stage::Widen("D"),
            _ => return None,
        })
    }

    /// The pipeline whose terminal operation is at `end`.
    pub(super) fn pipeline(&self, end: Spot) -> Attempt<Pipeline> {
        let mut head = self.inst(end).args[0];
        let mut stages = Vec::new();
        while let Some(spot) = self.definition(head)
            && self.stream_operation(spot).is_some()
        {
            let stage = self
                .stage(spot)
                .or_decline("a stage keeps state or has streams of its own")?;
            // A stream that is used twice throws, and other code could close it or make it
            // parallel.
            let is_private = self.sole_user(head).is_some() && self.leads_once_to(spot, end);
            is_private.or_decline("the stream is passed on or kept")?;
            stages.insert(0, (spot, stage));
            head = self.inst(spot).args[0];
        }
        let is_filtered = stages
            .iter()
            .any(|(_, stage)| matches!(stage, Stage::Filter(_)));
        let terminal = self.terminal(end, is_filtered)?;
        Ok(Pipeline {
            head,
            stages,
            terminal,
            end,
        })
    }

    /// Copies the code from `start` to the terminal operation at `end`, to run unless `guard` gives
    /// 1. Returns the pipeline that runs if it does. A failure changes nothing.
    pub(super) fn guard_pipeline(
        &mut self,
        start: Spot,
        end: Spot,
        guard: Code,
    ) -> Attempt<Pipeline> {
        let between = self.effects_between(start, end);
        if between.len() > LARGEST_COPIED || !between.iter().all(|&it| self.may_copy(it, &between))
        {
            return Err(No::Declined("too much happens between its stages"));
        }
        let terminal = self.inst(end).clone();

        // The code to copy gets blocks of its own.
        let (start_block, start_position) = start;
        let (end_block, end_position) = end;
        let block = &self.flow.blocks[end_block];
        if end_position + 1 < block.insts.len() || block.exit.catches().is_empty() {
            self.flow.split_block(end_block, end_position + 1);
        }
        let first = self.flow.split_block(start_block, start_position);
        let last = if start_block == end_block {
            first
        } else {
            end_block
        };
        self.reindex();
        let region = self.blocks_between(first, last);
        self.keep_as_fallback(start_block, &region, guard, Edits::default());

        // Of the two terminal operations, the copy's is laid out later.
        let twins = self.effects().filter(|&spot| {
            let inst = self.inst(spot);
            inst.site == terminal.site
                && inst.effect() == terminal.effect()
                && inst.args[0] == terminal.args[0]
        });
        let end = twins
            .min_by_key(|&(block, _)| self.flow.blocks[block].order)
            .expect("the terminal operation is still there");
        Ok(self.pipeline(end).expect("the pipeline is as it was"))
    }

    /// Whether the effect at `spot` may be copied along with the others of `copied`.
    fn may_copy(&self, spot: Spot, copied: &[Spot]) -> bool {
        match self.insn(spot) {
            // An object that awaits its constructor cannot be merged.
            Some(Insn::Typed(NEW, _)) => self.inst(spot).result.is_some_and(|object| {
                self.uses(object)
                    .iter()
                    .all(|&used| copied.contains(&self.spot_of(used)))
            }),
            // A copy of a call site is linked on its own, which an unknown bootstrap would notice.
            Some(Insn::InvokeDynamic(site)) => {
                self.concatenated_texts(site).is_some() || self.makes_lambda(site)
            }
            _ => true,
        }
    }
}

impl Pipeline {
    /// The call of the first stage, or else of the terminal operation.
    pub fn first_call(&self) -> Spot {
        self.stages.first().map_or(self.end, |&(spot, _)| spot)
    }

    /// The functions of the stages and of the terminal operation.
    pub fn functions(&self) -> impl Iterator<Item = &Function> {
        self.stages
            .iter()
            .filter_map(|(_, stage)| stage.function())
            .chain(&self.terminal.function)
    }

    /// Removes the stages, and the lambdas and the collector that need no longer be made.
    pub fn remove_stages(&self, rewriter: &Rewriter, edits: &mut Edits) {
        for (spot, stage) in &self.stages {
            edits.remove([*spot]);
            if let Some(function) = stage.function() {
                release_function(rewriter, *spot, function, edits);
            }
        }
        if let Some(function) = &self.terminal.function {
            release_function(rewriter, self.end, function, edits);
        }
        edits.spend(self.terminal.unused_collector);
    }

    /// The stages, with variables in `storage` for their functions.
    pub fn bind_stages(&self, rewriter: &Rewriter, storage: &mut dyn Storage) -> Vec<Stage<Bound>> {
        let mut bound = Vec::new();
        for (_, stage) in &self.stages {
            bound.push(match *stage {
                Stage::Filter(ref function) => Stage::Filter(storage.function(rewriter, function)),
                Stage::Map(ref function) => Stage::Map(storage.function(rewriter, function)),
                Stage::Peek(ref function) => Stage::Peek(storage.function(rewriter, function)),
                Stage::Box(from) => Stage::Box(from),
                Stage::Widen(to) => Stage::Widen(to),
            });
        }
        bound
    }
}

/// Deals with the function of the call at `spot`, which is being removed.
fn release_function(rewriter: &Rewriter, spot: Spot, function: &Function, edits: &mut Edits) {
    if !rewriter.is_lambda(function) {
        // The JDK refuses a function that is null at once, even if no element comes.
        let mut code = Code::returning("V");
        let function = rewriter.input(&mut code, function.value);
        code.check_not_null(function);
        edits.replace(spot, code, None);
    } else if function.lambda.is_some() {
        edits.spend([function.value]);
    }
}

impl Stage<Function> {
    fn function(&self) -> Option<&Function> {
        match self {
            Stage::Filter(function) | Stage::Map(function) | Stage::Peek(function) => {
                Some(function)
            }
            Stage::Box(_) | Stage::Widen(_) => None,
        }
    }
}

/// Passes `element` through the stages, and what is left of it to `accept`.
pub(super) fn run_stages(
    code: &mut Code,
    stages: &[Stage<Bound>],
    mut element: Var,
    accept: impl FnOnce(&mut Code, Var),
) {
    let dropped = code.label();
    for stage in stages {
        match *stage {
            Stage::Filter(ref test) => code.jump_if(!test.apply(&[element]).holds(), dropped),
            Stage::Map(ref function) => element = code.bind(function.apply(&[element])),
            Stage::Peek(ref action) => code.run(action.apply(&[element])),
            Stage::Box(from) => {
                let value_of = format!("{0}.valueOf({from}){0}", jdk::box_of(from));
                element = code.bind(call!(value_of, element));
            }
            Stage::Widen(to) => element = code.bind(element.cast(to)),
        }
    }
    accept(code, element);
    code.place(dropped);
}
