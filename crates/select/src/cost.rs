//! What a node costs. These are estimates; a change is accepted on the cost of the emitted code.

use pegjava_peg::{
    Action, Arith, Block, BlockId, Const, Effect, Exit, Flow, Loops, NaturalLoop, Op, Operation,
    Shape, Sort, Symbols,
};

/// How much more often a loop's body runs than the code around it.
const LOOP_WEIGHT: u64 = 10;
const DEEPEST_WEIGHED_LOOP: u32 = 4;
/// The main measure outweighs the other, and both outweigh a preference for the input.
const MAIN_WEIGHT: u64 = 64;
const TIE_WEIGHT: u64 = 2;
/// In an interpreter an addition counts as two loads of a variable.
pub const OPERATION_WEIGHT: u64 = 2;

/// A cost that saturates instead of wrapping.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost(pub u64);

impl Cost {
    /// The cost of what cannot be computed. Adding to it changes nothing.
    pub const INFINITE: Cost = Cost(u64::MAX);

    /// The weight of code inside `depth` loops.
    pub fn frequency(depth: u32) -> u64 {
        LOOP_WEIGHT.pow(depth.min(DEEPEST_WEIGHED_LOOP))
    }
}

impl std::ops::Add for Cost {
    type Output = Cost;

    fn add(self, other: Cost) -> Cost {
        Cost(self.0.saturating_add(other.0))
    }
}

impl std::iter::Sum for Cost {
    fn sum<Costs: Iterator<Item = Cost>>(costs: Costs) -> Cost {
        costs.fold(Cost(0), |sum, cost| sum + cost)
    }
}

/// What to minimize first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Objective {
    /// The time of compiled code, in which operands and copies are free.
    Time,
    /// The time of an interpreter, which also pays for each operand and assignment.
    Interpreter,
    /// The bytes of the code.
    Size,
}

/// How many copies of a class the input has, and how often they run in all.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Weight {
    pub runs: u64,
    pub copies: u64,
}

/// A node as it would be emitted.
#[derive(Clone, Copy)]
pub(crate) struct Priced {
    pub op: Op,
    /// Whether the node is a φ with a branch of its own.
    pub floats: bool,
    /// Whether the node adds a small constant to a variable in place.
    pub is_increment: bool,
    pub weight: Weight,
}

/// The time of one operation, in additions.
pub fn operation_time(op: Op, symbols: &Symbols) -> u64 {
    use pegjava_peg::times;
    let time = match op {
        Op::Arith(Arith::Div | Arith::Rem, _) => times::DIVISION,
        Op::Arith(Arith::Mul, _) => times::MULTIPLICATION,
        Op::Arith(..) => times::ARITHMETIC,
        Op::Fork => times::BRANCH,
        Op::Effect { id, .. } => match symbols.effects[id].action {
            Action::Length => times::ARITHMETIC,
            Action::Load(_)
            | Action::Store(_)
            | Action::ClassOf
            | Action::Cast(_)
            | Action::InstanceOf(_) => times::ACCESS,
            // This division also tests its divisor.
            Action::Divide(..) => times::DIVISION + times::ARITHMETIC,
            Action::Call(callee) => callee.cost,
            _ => times::CALL,
        },
        _ => 0,
    };
    time.into()
}

fn effect_bytes(effect: &Effect) -> u64 {
    match effect.action {
        Action::Load(place) | Action::Store(place) if place.shape == Shape::Element => 1,
        Action::Length | Action::Divide(..) | Action::Lock | Action::Unlock | Action::Throw => 1,
        _ => 3,
    }
}

/// The bytes that supply an operand: a constant, or a load.
fn operand_bytes(user: Op, constant: Option<Const>) -> u64 {
    match (user, constant) {
        (Op::Test(..), Some(Const::I32(0) | Const::Null)) => 0,
        (_, None | Some(Const::Null | Const::I32(-1..=5) | Const::I64(0..=1))) => 1,
        (_, Some(Const::I32(-128..=127))) => 2,
        _ => 3,
    }
}

/// What a node costs. `operands` has an entry for each operand that is a value: its constant, if it
/// is one.
pub(crate) fn node_cost(
    priced: Priced,
    operands: impl Iterator<Item = Option<Const>>,
    objective: Objective,
    symbols: &Symbols,
) -> Cost {
    let Priced {
        op,
        floats,
        is_increment,
        weight,
    } = priced;
    let mut bytes = own_bytes(op, symbols);
    if floats {
        bytes += own_bytes(Op::Fork, symbols);
    }
    let mut pushes = 0;
    // An `eval` only names a variable after its loop, and loads nothing.
    if !matches!(op, Op::Eval(..)) {
        for operand in operands {
            let supplying = operand_bytes(op, operand);
            bytes += supplying;
            pushes += u64::from(supplying > 0);
        }
    }
    let time = operation_time(if floats { Op::Fork } else { op }, symbols);
    let interpreted = match op {
        Op::Phi(Sort::Value(_)) | Op::Theta(Sort::Value(_), ..) => time * OPERATION_WEIGHT + 1,
        _ if is_increment => 1,
        _ => time * OPERATION_WEIGHT + pushes,
    };
    Cost(match objective {
        Objective::Time => time * weight.runs * MAIN_WEIGHT + bytes * weight.copies * TIE_WEIGHT,
        Objective::Interpreter => {
            interpreted * weight.runs * MAIN_WEIGHT + bytes * weight.copies * TIE_WEIGHT
        }
        Objective::Size => bytes * weight.copies * MAIN_WEIGHT + time * TIE_WEIGHT,
    })
}

fn own_bytes(op: Op, symbols: &Symbols) -> u64 {
    match op {
        Op::Arith(..) => 1,
        Op::Effect { id, .. } => effect_bytes(&symbols.effects[id]),
        Op::Fork | Op::Phi(Sort::Value(_)) => 3,
        _ => 0,
    }
}

/// What a whole flow costs, in units that only compare under one objective.
pub fn flow_cost(flow: &Flow, symbols: &Symbols, objective: Objective) -> f64 {
    let loops = Loops::new(flow);
    let frequencies = match objective {
        Objective::Interpreter => Some(flow.frequencies(&loops)),
        Objective::Time | Objective::Size => None,
    };
    let runs = |id: BlockId| match &frequencies {
        Some(frequencies) => frequencies[id],
        None if objective == Objective::Size => 1.0,
        None => Cost::frequency(loops.depth(loops.innermost(id))) as f64,
    };
    flow.blocks
        .entries()
        .map(|(id, block)| block_cost(block, symbols, objective) as f64 * runs(id))
        .sum()
}

/// What the loops of a flow cost, if every arm in them runs.
pub fn cost_of_loops(flow: &Flow, symbols: &Symbols, objective: Objective) -> f64 {
    let loops = Loops::new(flow);
    let runs = |id: BlockId| {
        loops
            .innermost(id)
            .map_or(0, |of| Cost::frequency(loops.depth(Some(of))))
    };
    flow.blocks
        .entries()
        .map(|(id, block)| (block_cost(block, symbols, objective) * runs(id)) as f64)
        .sum()
}

/// The share of an interpreter's time in a loop that goes if two iterations share a test and a jump.
pub fn gain_of_unrolling(flow: &Flow, shape: &NaturalLoop, symbols: &Symbols) -> f64 {
    const JUMP: f64 = 1.0;
    const OPERANDS: u64 = 2;
    let test = operation_time(Op::Fork, symbols) * OPERATION_WEIGHT + OPERANDS;
    let runs = flow.frequencies(&Loops::new(flow));
    let weighted = |&id: &BlockId| {
        let cost = block_cost(&flow.blocks[id], symbols, Objective::Interpreter);
        cost as f64 * runs[id] / runs[shape.header]
    };
    let iteration = shape.blocks.iter().map(weighted).sum::<f64>() + JUMP;
    (test as f64 + JUMP) / (2.0 * iteration)
}

fn block_cost(block: &Block, symbols: &Symbols, objective: Objective) -> u64 {
    let cost = |op: Op, operands: usize| match objective {
        Objective::Time => operation_time(op, symbols),
        Objective::Interpreter => operation_time(op, symbols) * OPERATION_WEIGHT + operands as u64,
        Objective::Size => own_bytes(op, symbols) + operands as u64,
    };
    let mut total = 0;
    for inst in &block.insts {
        let op = match inst.operation {
            Operation::Pure(operator, ty) => Op::Arith(operator, ty),
            Operation::Effect { id, is_safe } => Op::Effect { id, is_safe },
            _ => continue,
        };
        total += cost(op, inst.args.len());
    }
    if matches!(block.exit, Exit::Branch(..) | Exit::Switch(..)) {
        total += cost(Op::Fork, block.exit.args().len());
    }
    total
}
