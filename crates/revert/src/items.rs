//! Stack code in which locals are still values, not slots.

use crate::stack_params::StackParams;
use pegjava_classfile::Insn;
use pegjava_peg::{BlockId, IdVec, Site, Value};

/// One step of stack code.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Action {
    /// Pushes a constant, or a value from its slot.
    Push(Value),
    /// Loads a lock, which HotSpot only follows through its local.
    PushLock(Value),
    Store(Value),
    /// The value is on top of the stack already. It emits nothing.
    Found(Value),
    /// An instruction that pops `pops` values.
    Run {
        insn: Insn,
        pops: usize,
        result: Option<Value>,
        is_effect: bool,
    },
    /// A `pop`, `dup` or `swap` form.
    Shuffle(u8),
    Copy {
        to: Value,
        from: Value,
    },
    Increment {
        to: Value,
        from: Value,
        amount: i16,
    },
    /// Stores null in a slot whose object is no longer needed.
    Release(u16),
    /// The input's variable takes this value here.
    Note(u16, Option<Value>),
    /// The start of a block, and the value that arrives on its stack.
    Enter(BlockId, Option<Value>),
    /// The end of a block, which takes `pops` values.
    Leave {
        pops: usize,
    },
}

/// An action, with the place in the input that it stands for.
#[derive(Debug, Clone)]
pub(crate) struct Item {
    pub action: Action,
    pub site: Site,
}

impl Action {
    /// The value whose slot this reads, if it is not a constant.
    pub fn read(&self) -> Option<Value> {
        match *self {
            Action::Push(value) | Action::PushLock(value) => Some(value),
            Action::Copy { from, .. } | Action::Increment { from, .. } => Some(from),
            _ => None,
        }
    }

    /// Whether it runs an effect. The last such action of a block throws to the block's handlers.
    pub fn is_effect(&self) -> bool {
        matches!(
            self,
            Action::Run {
                is_effect: true,
                ..
            }
        )
    }

    /// The value whose slot this writes.
    pub fn written(&self) -> Option<Value> {
        match *self {
            Action::Store(to) | Action::Copy { to, .. } | Action::Increment { to, .. } => Some(to),
            _ => None,
        }
    }

    /// Applies the action to a stack. `Found` moves nothing, since its value was put there earlier.
    pub fn apply(&self, stack: &mut Vec<Value>, width: impl Fn(Value) -> usize) {
        match *self {
            Action::Push(value) | Action::PushLock(value) | Action::Enter(_, Some(value)) => {
                stack.push(value)
            }
            Action::Store(_) => _ = stack.pop(),
            Action::Run { pops, result, .. } => {
                stack.truncate(stack.len() - pops);
                stack.extend(result);
            }
            Action::Leave { pops } => stack.truncate(stack.len() - pops),
            Action::Shuffle(opcode) => {
                pegjava_classfile::shuffle(opcode, stack, width).expect("a shuffle fits its stack")
            }
            _ => {}
        }
    }
}

/// A method's stack code. Each block's items run from its `Enter` to its `Leave`.
pub(crate) struct Code {
    pub blocks: IdVec<BlockId, Vec<Item>>,
    pub stack_params: StackParams,
}

impl Code {
    /// The pairs of a parameter and its argument that travel in slots along an edge.
    pub fn moves<'f>(
        &self,
        flow: &'f pegjava_peg::Flow,
        edge: &'f pegjava_peg::Edge,
    ) -> impl Iterator<Item = (Value, Value)> + use<'f> {
        let on_stack = self.stack_params.get(&edge.target).copied();
        let pairs = flow.blocks[edge.target]
            .params
            .iter()
            .copied()
            .zip(edge.args.iter().copied());
        pairs
            .enumerate()
            .filter(move |(position, _)| Some(*position) != on_stack)
            .map(|(_, pair)| pair)
    }
}
