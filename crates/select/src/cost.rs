//! What a node costs. These are estimates; a change is accepted on the cost of the emitted code.

use pegjava_peg::{Action, Arith, Const, Effect, Op, Shape, Sort, Symbols};

/// How much more often a loop's body runs than the code around it.
const LOOP_WEIGHT: u64 = 10;
const DEEPEST_WEIGHED_LOOP: u32 = 4;
/// The main measure outweighs the other, and both outweigh a preference for the input.
const MAIN_WEIGHT: u64 = 64;
const TIE_WEIGHT: u64 = 2;

/// A cost that saturates instead of wrapping.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost(pub u64);

impl Cost {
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
    Time,
    Size,
}

/// How many copies of a class the input has, and how often they run in all.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Weight {
    pub runs: u64,
    pub copies: u64,
}

/// The time of one operation, in additions.
pub fn operation_time(op: Op, symbols: &Symbols) -> u64 {
    match op {
        Op::Arith(Arith::Div | Arith::Rem, _) => 8,
        Op::Arith(Arith::Mul, _) => 3,
        Op::Arith(..) => 1,
        Op::Fork => 2,
        Op::Effect { id, .. } => match symbols.effects[id].action {
            Action::Length => 1,
            Action::Load(_) | Action::Store(_) | Action::Cast(_) | Action::InstanceOf(_) => 3,
            Action::Divide(..) => 9,
            Action::Call(callee) => callee.cost.into(),
            _ => 20,
        },
        _ => 0,
    }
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

/// `operands` has an entry for each operand that is a value: its constant, if it is one.
pub(crate) fn node_cost(
    op: Op,
    operands: impl Iterator<Item = Option<Const>>,
    weight: Weight,
    objective: Objective,
    symbols: &Symbols,
) -> Cost {
    let own_bytes = match op {
        Op::Arith(..) => 1,
        Op::Effect { id, .. } => effect_bytes(&symbols.effects[id]),
        Op::Fork | Op::Phi(Sort::Value(_)) => 3,
        _ => 0,
    };
    let supplied: u64 = operands.filter(|_| !matches!(op, Op::Eval(..))).map(|it| operand_bytes(op, it)).sum();
    let (bytes, time) = ((own_bytes + supplied) * weight.copies, operation_time(op, symbols) * weight.runs);
    Cost(match objective {
        Objective::Time => time * MAIN_WEIGHT + bytes * TIE_WEIGHT,
        Objective::Size => bytes * MAIN_WEIGHT + operation_time(op, symbols) * TIE_WEIGHT,
    })
}
