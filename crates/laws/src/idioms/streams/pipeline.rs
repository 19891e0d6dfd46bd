//! Recognizes the stages of a stream, and writes what they do to one element.

use super::function::{Bound, Function};
use super::terminal::Terminal;
use crate::idioms::code::{Code, Expr, Var, call};
use crate::idioms::edit::Edits;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::opcode::INVOKEINTERFACE;
use pegjava_classfile::{Insn, Name};
use pegjava_peg::{BlockId, Value};

/// Each kind of stream, with its elements' type.
const STREAMS: [(&str, &str); 4] = [
    ("Stream", "Object"),
    ("IntStream", "I"),
    ("LongStream", "J"),
    ("DoubleStream", "D"),
];
/// In instructions and blocks.
const LARGEST_COPIED: usize = 60;

pub(super) fn element_of(stream: Name) -> Option<&'static str> {
    STREAMS
        .iter()
        .find(|it| stream.strip_prefix("java/util/stream/") == Some(it.0))
        .map(|it| it.1)
}

pub(super) enum Stage<F> {
    Filter(F),
    Map(F),
    Peek(F),
    /// From a primitive type to another, or to its box.
    Convert(&'static str, &'static str),
}

pub(super) struct Pipeline {
    /// The stream that the first stage, or else the terminal operation, is called on.
    pub head: Value,
    pub stages: Vec<(Spot, Stage<Function>)>,
    pub terminal: Terminal,
    pub end: Spot,
}

/// Where a pipeline's operands and state are kept.
pub(super) trait Storage {
    /// A variable that each element may change.
    fn variable(&mut self, start: Expr) -> Var;
    fn constant(&mut self, value: Expr) -> Var;
    fn operand(&mut self, rewriter: &Rewriter, value: Value) -> Var;
    fn function(&mut self, rewriter: &Rewriter, function: &Function) -> Bound;
}

impl Rewriter<'_, '_> {
    /// The name of the operation at `spot`, and its stream's elements.
    pub(super) fn stream_operation(&self, spot: Spot) -> Option<(&'static str, &'static str)> {
        let Insn::Invoke(INVOKEINTERFACE, method) = self.insn(spot)? else {
            return None;
        };
        Some((method.name.as_str(), element_of(method.class)?))
    }

    fn stage(&self, spot: Spot) -> Option<Stage<Function>> {
        Some(match self.stream_operation(spot)? {
            ("filter", _) => Stage::Filter(self.function(spot)?),
            ("map" | "mapToInt" | "mapToLong" | "mapToDouble" | "mapToObj", _) => {
                Stage::Map(self.function(spot)?)
            }
            ("peek", _) => Stage::Peek(self.function(spot)?),
            ("boxed", element) => Stage::Convert(element, "Object"),
            ("asLongStream", element) => Stage::Convert(element, "J"),
            ("asDoubleStream", element) => Stage::Convert(element, "D"),
            _ => return None,
        })
    }

    pub(super) fn pipeline(&self, end: Spot) -> Attempt<Pipeline> {
        let (mut head, mut stages) = (self.inst(end).args[0], Vec::new());
        while let Some(spot) = self
            .definition(head)
            .filter(|&it| self.stream_operation(it).is_some())
        {
            stages.insert(
                0,
                (
                    spot,
                    self.stage(spot)
                        .or_decline("a stage keeps state or has streams of its own")?,
                ),
            );
            (self.sole_user(head).is_some() && self.leads_once_to(spot, end))
                .or_decline("the stream is passed on or kept")?;
            head = self.inst(spot).args[0];
        }
        let is_filtered = stages.iter().any(|it| matches!(it.1, Stage::Filter(_)));
        Ok(Pipeline {
            head,
            terminal: self.terminal(end, is_filtered)?,
            stages,
            end,
        })
    }

    /// Copies the code from `start` to `end`, to run unless `guard` gives 1. Returns where `end` now is.
    pub(super) fn guard_pipeline(&mut self, start: Spot, end: Spot, guard: Code) -> Attempt<Spot> {
        let (stream, site, id) = (
            self.inst(end).args[0],
            self.inst(end).site,
            self.inst(end).effect(),
        );
        let between = self.effects_between(start, end);
        // An object that awaits its constructor cannot be merged, and each call site is linked on its own.
        let is_copied_safely = |&spot: &Spot| match self.insn(spot) {
            Some(Insn::Typed(pegjava_classfile::opcode::NEW, _)) => {
                self.inst(spot).result.is_some_and(|blank| {
                    self.uses(blank)
                        .iter()
                        .all(|&it| between.contains(&self.spot_of(it)))
                })
            }
            Some(Insn::InvokeDynamic(site)) => {
                self.concatenated_texts(site).is_some() || self.makes_lambda(site)
            }
            _ => true,
        };
        if between.len() > LARGEST_COPIED || !between.iter().all(is_copied_safely) {
            return Err(No::Declined("too much happens between its stages"));
        }
        if end.1 + 1 < self.flow.blocks[end.0].insts.len()
            || self.flow.blocks[end.0].exit.catches().is_empty()
        {
            self.flow.split_block(end.0, end.1 + 1);
        }
        let first = self.flow.split_block(start.0, start.1);
        let last: BlockId = if start.0 == end.0 { first } else { end.0 };
        self.index_again();
        let region = self.blocks_between(first, last);
        self.keep_as_fallback(start.0, &region, guard, Edits::default());
        // Of the two terminal operations, the copy's is laid out later.
        let twins = self.effects().filter(|&spot| {
            (self.inst(spot).site, self.inst(spot).effect()) == (site, id)
                && self.inst(spot).args[0] == stream
        });
        Ok(twins
            .min_by_key(|spot| self.flow.blocks[spot.0].order)
            .expect("the terminal operation is still there"))
    }
}

impl Pipeline {
    pub fn functions(&self) -> impl Iterator<Item = &Function> {
        self.stages
            .iter()
            .filter_map(|stage| stage.1.function())
            .chain(self.terminal.function())
    }

    /// Removes the stages. Each still refuses a function that is null.
    pub fn remove_stages(&self, rewriter: &Rewriter, edits: &mut Edits) {
        edits.remove(self.stages.iter().map(|stage| stage.0));
        let functions = self
            .stages
            .iter()
            .map(|(spot, stage)| (*spot, stage.function()))
            .chain([(self.end, self.terminal.function())]);
        for (spot, function) in functions.filter_map(|(spot, function)| Some((spot, function?))) {
            if rewriter.is_lambda(function) {
                edits.spend(function.lambda.as_ref().map(|_| function.value));
            } else {
                let mut code = Code::returning("V");
                let function = rewriter.input(&mut code, function.value);
                code.check_not_null(function);
                edits.replace(spot, code, None);
            }
        }
        edits.spend(self.terminal.spent());
    }

    pub fn bind_stages(&self, rewriter: &Rewriter, storage: &mut dyn Storage) -> Vec<Stage<Bound>> {
        let bind = |(_, stage): &(Spot, Stage<Function>)| match stage {
            Stage::Filter(function) => Stage::Filter(storage.function(rewriter, function)),
            Stage::Map(function) => Stage::Map(storage.function(rewriter, function)),
            Stage::Peek(function) => Stage::Peek(storage.function(rewriter, function)),
            &Stage::Convert(from, to) => Stage::Convert(from, to),
        };
        self.stages.iter().map(bind).collect()
    }
}

impl Stage<Function> {
    fn function(&self) -> Option<&Function> {
        if let Stage::Filter(function) | Stage::Map(function) | Stage::Peek(function) = self {
            Some(function)
        } else {
            None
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
            Stage::Convert(from, "Object") => {
                element = code.bind(call!(
                    format!("{0}.valueOf({from}){0}", jdk::box_of(from)),
                    element
                ))
            }
            Stage::Convert(_, to) => element = code.bind(element.cast(to)),
        }
    }
    accept(code, element);
    code.place(dropped);
}
