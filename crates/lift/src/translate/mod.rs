//! Runs each block on symbolic values, which turns the operand stack and the locals into values
//! that are defined once.
//!
//! A block is run once, with the state that its first edge brings. That is right for all its edges,
//! because whatever may differ between them is first replaced by a parameter: the whole stack, and
//! each live local that the method assigns anywhere. A local that is never assigned still holds its
//! argument, and a dead one is never read. `edges` does this, and `instructions` gives each opcode
//! its meaning.
//!
//! An exception enters a handler through a landing, a block that only yields the exception. So the
//! same code can also be reached by a jump.

mod edges;
mod instructions;

use crate::blocks::Blocks;
use crate::opcodes::ty_of;
use crate::{LiftError, Result, SymbolTable};
use pegjava_classfile::{Body, Method, Type};
use pegjava_peg::{Block, BlockId, Exit, Flow, Inst, Operation, Site, Source, Ty, Value};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

type Values = SmallVec<[Value; 4]>;

/// The values in the JVM's frame. A long or a double is one entry of the stack.
#[derive(Clone)]
struct State {
    locals: Vec<Option<Value>>,
    stack: Vec<Value>,
}

/// Where a merged value lives.
#[derive(Clone, Copy)]
enum Cell {
    Local(usize),
    Stack(usize),
}

/// A block of the bytecode, or the landing for the exceptions that enter it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Target {
    start: u32,
    is_landing: bool,
}

/// The flow's block for a target, and what each edge must bring to it.
struct Reached {
    block: BlockId,
    /// Where the argument for each parameter is.
    cells: Vec<Cell>,
    stack_depth: usize,
}

/// A block that has been reached but not yet run.
struct Pending {
    target: Target,
    block: BlockId,
    state: State,
}

struct Translator<'t, 'c> {
    body: &'t Body,
    blocks: &'t Blocks,
    symbol_table: &'t mut SymbolTable<'c>,
    flow: Flow,
    /// The targets that have a block in the flow.
    reached: FxHashMap<Target, Reached>,
    pending: Vec<Pending>,
    /// The objects that await a constructor. Each is the result of one `new`, or `this`, so it
    /// never needs merging.
    uninitialized: Vec<Value>,
    /// The slot of each block parameter that stands for a local.
    variable_of_param: FxHashMap<Value, u16>,
    /// The block that is being filled.
    block: BlockId,
    state: State,
    /// The instruction that is being run.
    site: Site,
    is_constructor: bool,
}

fn fail<T>(cause: &'static str) -> Result<T> {
    Err(LiftError::Unverifiable(cause))
}

/// The cleaned-up flow of a body, which `blocks` divides.
pub(crate) fn translate(
    body: &Body,
    method: &Method,
    blocks: &Blocks,
    symbol_table: &mut SymbolTable,
) -> Result<Flow> {
    let entry = method.entry_locals()?;
    let mut flow = Flow::new(entry.iter().filter_map(|local| local.kind()).map(ty_of));
    if !method.is_static() {
        flow.non_null_params.push(0);
    }
    if symbol_table.symbols.types.is_tracked {
        flow.param_types = flow
            .params
            .iter()
            .copied()
            .zip(symbol_table.parameter_types(method))
            .collect();
    }
    let mut params = flow.params.iter().copied();
    let mut locals = Vec::new();
    for local in &entry {
        // The second slot of a long or a double has no kind, and holds no value.
        locals.push(if local.kind().is_some() {
            params.next()
        } else {
            None
        });
    }
    locals.resize(locals.len().max(body.max_locals.into()), None);
    let is_constructor = entry.first() == Some(&Type::UninitializedThis);
    let mut translator = Translator {
        body,
        blocks,
        symbol_table,
        reached: FxHashMap::default(),
        pending: Vec::new(),
        uninitialized: if is_constructor {
            vec![flow.params[0]]
        } else {
            Vec::new()
        },
        variable_of_param: FxHashMap::default(),
        block: flow.blocks.push(Block::default()),
        flow,
        state: State {
            locals,
            stack: Vec::new(),
        },
        site: Site::default(),
        is_constructor,
    };
    // Nothing may lead to a flow's entry, so code that may be entered again gets a block of its
    // own.
    if blocks.list[0].entries > 1 || !body.handlers.is_empty() {
        translator.jump(Exit::Goto, [0])?;
    } else {
        translator.run_block(0)?;
    }
    while let Some(Pending {
        target,
        block,
        state,
    }) = translator.pending.pop()
    {
        translator.block = block;
        translator.state = state;
        if target.is_landing {
            translator.land(target.start)?;
        } else {
            translator.run_block(target.start)?;
        }
    }
    Ok(translator.finish())
}

impl Translator<'_, '_> {
    /// Cleans the flow up, and notes which variable each remaining parameter stands for.
    fn finish(mut self) -> Flow {
        self.flow.clean_up();
        for block in self.flow.blocks.iter_mut() {
            let note = |param: &Value| {
                let operation = Operation::Assign(*self.variable_of_param.get(param)?);
                Some(Inst {
                    operation,
                    args: smallvec![*param],
                    result: None,
                    site: Site::MERGE,
                })
            };
            let first = usize::from(block.is_handler());
            block
                .insts
                .splice(first..first, block.params.iter().filter_map(note));
        }
        self.flow
    }

    fn move_to(&mut self, index: u32) {
        self.site = Site {
            index,
            line: self.body.lines[index as usize],
        };
    }

    /// Fills the landing of the handler that begins at `start`.
    fn land(&mut self, start: u32) -> Result<()> {
        self.move_to(start);
        self.emit(Operation::Catch, Values::new(), Some(Ty::Ref));
        self.jump(Exit::Goto, [start])
    }

    /// Fills the current block from the bytecode's block that begins at `start`.
    fn run_block(&mut self, start: u32) -> Result<()> {
        let raw = self.blocks.containing(start);
        for index in raw.insns.clone() {
            self.move_to(index);
            self.instruction(&self.body.insns[index as usize])?;
        }
        if self.flow.blocks[self.block].exit == Exit::Unset {
            self.jump(Exit::Goto, [raw.insns.end])
        } else {
            Ok(())
        }
    }

    fn pop(&mut self, count: usize) -> Result<Values> {
        let Some(first) = self.state.stack.len().checked_sub(count) else {
            return fail("the stack underflows");
        };
        Ok(self.state.stack.drain(first..).collect())
    }

    fn load(&self, slot: u16) -> Result<Value> {
        self.state.locals[usize::from(slot)]
            .map_or_else(|| fail("a local is read before it is set"), Ok)
    }

    fn store(&mut self, slot: u16, value: Value) {
        self.state.locals[usize::from(slot)] = Some(value);
        self.emit(Operation::Assign(slot), smallvec![value], None);
    }

    /// Appends an instruction, and pushes its result.
    fn emit(&mut self, operation: Operation, args: Values, result: Option<Ty>) {
        let result = result.map(|ty| self.flow.add_value(ty, Source::Result));
        self.state.stack.extend(result);
        self.flow.blocks[self.block].insts.push(Inst {
            operation,
            args,
            result,
            site: self.site,
        });
    }
}
