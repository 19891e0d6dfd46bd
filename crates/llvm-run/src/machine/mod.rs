//! Runs one side of a trial.
//!
//! A choice that the Language Reference leaves open, such as the value of `undef`, is never made
//! for `BEFORE`: the bits that depend on it become unknown, and the run ends without a conclusion
//! if its course depends on them. So what is known of `BEFORE`'s run holds for every choice.
//! `AFTER` must refine `BEFORE` under each of its own choices, so it makes them at random.

mod access;
mod aliasing;
mod call;
mod claims;
mod constant;
mod contract;
mod event;
mod instruction;
mod library;
mod memory;
mod outside;
mod pointer;
mod refine;

use pegjava_llvm_ir::{
    AttributeFlag, BlockId, Body, Function, Instruction, InstructionId, Module, Op, Operand, Type,
};

pub(crate) use event::{Event, EventKind};
pub(crate) use memory::{Byte, View};
pub(crate) use refine::Mismatch;

use crate::promise::{Promises, check_metadata};
use crate::stop::{OrUnmodelled, Step, Stop, undefined, unmodelled};
use crate::value::{Scalar, Value, width};
use crate::world::{ObjectId, Origin, Side, Source, World};

/// The deepest nesting of calls.
const MAX_DEPTH: u32 = 24;

/// A call that is under way.
struct Frame<'a> {
    function: &'a Function,
    body: &'a Body,
    values: Vec<Value>,
    allocas: Vec<ObjectId>,
}

/// Where a terminator leads.
enum Next {
    Block(BlockId),
    Return(Option<Value>),
}

/// A state at a backward jump. A later state that equals it proves that the loop never ends.
#[derive(Default)]
struct Checkpoint {
    jumps: u64,
    block: Option<BlockId>,
    version: u64,
    values: Vec<Value>,
}

/// Where the outermost function went.
#[derive(Default)]
pub(crate) struct Trace {
    pub edges: Vec<[BlockId; 2]>,
    /// The instruction that is of interest.
    pub target: Option<InstructionId>,
    /// The number of events before it was first reached.
    pub reached: Option<usize>,
}

/// The state of one run.
pub(crate) struct Machine<'w, 'a> {
    pub world: &'w mut World<'a>,
    pub trace: Trace,
    /// The instruction that runs, or at which the run ended.
    pub at: Option<&'a Instruction>,
    side: Side,
    module: &'a Module,
    outermost: &'a Function,
    memory: memory::Memory,
    uses: aliasing::Uses,
    replay: event::Replay,
    depth: u32,
    choices: u32,
}

impl<'w, 'a> Machine<'w, 'a> {
    pub fn new(world: &'w mut World<'a>, side: Side) -> Self {
        Self {
            trace: Trace::default(),
            at: None,
            side,
            module: world.pair.modules[side as usize],
            outermost: world.pair.functions[side as usize],
            memory: memory::Memory::default(),
            uses: aliasing::Uses::new(world.pair, side),
            replay: event::Replay::default(),
            depth: 0,
            choices: 0,
            world,
        }
    }

    /// Runs the outermost function.
    pub fn start(&mut self, arguments: &[Value]) -> Step<Option<Value>> {
        let layout = &self.module.layout;
        if layout.pointer_bits(0) != 64 || layout.index_bits(0) != 64 {
            return unmodelled("pointers of other than 64 bits");
        }
        let arguments = self.receive(arguments)?;
        let result = self.run(self.outermost, arguments)?;
        self.check_captures(result.as_ref())?;
        Ok(result)
    }

    fn run(&mut self, function: &'a Function, arguments: Vec<Value>) -> Step<Option<Value>> {
        let body = function
            .body
            .as_ref()
            .or_unmodelled("a function without a body")?;
        claims::check_environment(&function.attributes)?;
        if self.depth == MAX_DEPTH {
            return unmodelled("calls this deep");
        }
        self.world.spend(4 + body.values.len() as u64 / 16)?;
        let mut frame = Frame {
            function,
            body,
            values: Vec::new(),
            allocas: Vec::new(),
        };
        for (parameter, argument) in function.parameters.iter().zip(&arguments) {
            let promises = Promises::of(self.module, [&parameter.attributes])?;
            frame
                .values
                .push(self.keep(&promises, parameter.ty, argument)?);
        }
        frame.values.resize(body.values.len(), Value::default());
        self.depth += 1;
        let result = self.run_blocks(&mut frame);
        self.depth -= 1;
        let result = result.map_err(|stop| claims::endless_in(function, stop))?;
        self.memory.release(&frame.allocas);
        if function.attributes.has(AttributeFlag::NoReturn) {
            return undefined("a `noreturn` function returns");
        }
        let promises = Promises::of(self.module, [&function.result_attributes])?;
        let result = result
            .map(|it| self.keep(&promises, function.signature.result, &it))
            .transpose()?;
        claims::check_returned(function, &arguments, result.as_ref())?;
        Ok(result)
    }

    fn run_blocks(&mut self, frame: &mut Frame<'a>) -> Step<Option<Value>> {
        let mut checkpoint = Checkpoint::default();
        let mut block = BlockId::ENTRY;
        loop {
            let target = match self.run_block(frame, block)? {
                Next::Block(target) => target,
                Next::Return(result) => return Ok(result),
            };
            if self.depth == 1 {
                self.trace.edges.push([block, target]);
            }
            self.enter(frame, block, target)?;
            if target <= block {
                self.check_repetition(frame, target, &mut checkpoint)?;
            }
            block = target;
        }
    }

    fn run_block(&mut self, frame: &mut Frame<'a>, block: BlockId) -> Step<Next> {
        let body = frame.body;
        self.world.spend(body.instructions_of(block).len() as u64)?;
        for id in body.instruction_ids(block) {
            let instruction = &body[id];
            self.at = Some(instruction);
            if self.depth == 1 && self.trace.target == Some(id) {
                self.trace.reached.get_or_insert(self.world.events.len());
            }
            if !instruction.unknown.is_empty() {
                return unmodelled("a keyword");
            }
            check_metadata(&instruction.metadata)?;
            if matches!(instruction.op, Op::Phi { .. }) {
                continue;
            }
            if !instruction.op.is_terminator() || matches!(instruction.op, Op::Invoke { .. }) {
                let value = self.execute(frame, instruction)?;
                if let Some(result) = instruction.result {
                    frame.values[result.index()] = value;
                }
            }
        }
        self.leave(frame, body.terminator(block))
    }

    /// Gives the phis of a block their values, all at once.
    fn enter(&mut self, frame: &mut Frame<'a>, from: BlockId, block: BlockId) -> Step {
        let phis = frame.body.phis(block);
        let mut values = Vec::with_capacity(phis.len());
        for phi in phis {
            let Op::Phi { incoming } = &phi.op else {
                continue;
            };
            let input = incoming
                .iter()
                .find(|it| it.block == from)
                .or_unmodelled("a phi")?;
            let value = self.operand(&frame.values, &input.value)?;
            values.push(self.restrict(phi.ty, phi.flags, value)?);
        }
        for (result, value) in phis.iter().filter_map(|it| it.result).zip(values) {
            frame.values[result.index()] = value;
        }
        Ok(())
    }

    fn leave(&mut self, frame: &Frame<'a>, terminator: &'a Instruction) -> Step<Next> {
        Ok(Next::Block(match &terminator.op {
            Op::Ret { value } => {
                let result = value.as_ref().map(|it| self.operand(&frame.values, it));
                return Ok(Next::Return(result.transpose()?));
            }
            Op::Br { target } | Op::Invoke { normal: target, .. } => *target,
            Op::CondBr {
                condition,
                if_true,
                if_false,
            } => {
                let taken = self.decision(frame, condition)?.bits == 1;
                if taken { *if_true } else { *if_false }
            }
            Op::Switch {
                value,
                default,
                cases,
            } => {
                let key = self.decision(frame, value)?;
                self.world.spend(cases.len() as u64 / 8)?;
                for bits in cases.iter().filter_map(|it| it.value.as_unsigned()) {
                    self.world.hint([key, Scalar::known(bits)]);
                }
                let case = cases
                    .iter()
                    .find(|it| it.value.as_unsigned() == Some(key.bits));
                case.map_or(*default, |it| it.target)
            }
            Op::IndirectBr { address, targets } => {
                let address = self.decision(frame, address)?;
                let origin = self.world.objects.origin(address.object());
                let named = |&it: &BlockId| {
                    origin == Origin::Label(frame.function.name(), frame.body[it].label)
                };
                targets
                    .iter()
                    .copied()
                    .find(named)
                    .or_unmodelled("the target of an `indirectbr`")?
            }
            Op::Unreachable => return undefined("it reaches `unreachable`"),
            _ => return unmodelled("an instruction"),
        }))
    }

    /// The operand that decides a branch.
    fn decision(&mut self, frame: &Frame<'a>, operand: &Operand) -> Step<Scalar> {
        let scalar = self.operand(&frame.values, operand)?.scalar()?;
        if scalar.is_poison() {
            return undefined("it branches on poison");
        }
        if !scalar.is_known() {
            return unmodelled("a branch on a value that is left open");
        }
        Ok(scalar)
    }

    /// Compares the state with the checkpoint, which moves on after twice as many jumps each time.
    fn check_repetition(
        &mut self,
        frame: &Frame<'a>,
        block: BlockId,
        checkpoint: &mut Checkpoint,
    ) -> Step {
        let mut phis = frame.body.phis(block).iter().filter_map(|it| it.result);
        if checkpoint.block == Some(block)
            && checkpoint.version == self.memory.version
            && phis.all(|it| checkpoint.values[it.index()] == frame.values[it.index()])
            && checkpoint.values == frame.values
        {
            // A loop around this one, here or in a caller, may be the one that must make progress.
            if self.side == Side::Before && (self.depth > 1 || self.has_marked_loop(frame.body)) {
                return unmodelled("an endless loop that may have to make progress");
            }
            return Err(Stop::Endless);
        }
        checkpoint.jumps += 1;
        if checkpoint.jumps >= 8 && checkpoint.jumps.is_power_of_two() {
            self.world.spend(frame.values.len() as u64 / 16)?;
            checkpoint.block = Some(block);
            checkpoint.version = self.memory.version;
            checkpoint.values.clone_from(&frame.values);
        }
        Ok(())
    }

    /// Whether some loop of the function must make progress.
    fn has_marked_loop(&self, body: &Body) -> bool {
        let loops = body
            .instructions
            .iter()
            .filter_map(|it| it.metadata.get("llvm.loop"));
        loops
            .flat_map(|it| self.module.loop_properties(it))
            .any(|it| it == "llvm.loop.mustprogress")
    }

    fn operand(&mut self, values: &[Value], operand: &Operand) -> Step<Value> {
        match operand {
            Operand::Value(id, _) => Ok(values[id.index()].clone()),
            Operand::Constant(constant) => self.constant(constant),
            Operand::Metadata(_) => Ok(Value::default()),
        }
    }

    /// A value that `AFTER` chooses freely.
    fn choose(&mut self, ty: Type) -> Step<Scalar> {
        self.choices += 1;
        let bits = Type::int(width(ty)?);
        self.world.draw(
            Source::Choice(self.choices),
            bits,
            &Promises::default(),
            &[],
        )
    }
}
