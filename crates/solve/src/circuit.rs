//! Gates. Constants are folded and equal gates shared, so that equal circuits have the same bits.

use rustc_hash::FxHashMap;
use std::ops::Not;

/// The output of a gate, or its negation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bit(u32);

impl Bit {
    /// The bit that never holds.
    pub const FALSE: Bit = Bit(0);
    /// The bit that always holds.
    pub const TRUE: Bit = Bit(1);

    pub(crate) fn of(holds: bool) -> Bit {
        Bit(holds.into())
    }

    /// The position of its gate.
    pub(crate) fn gate(self) -> usize {
        self.0 as usize / 2
    }

    pub(crate) fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }

    pub(crate) fn is_constant(self) -> bool {
        self.gate() == 0
    }

    fn negated_if(self, negates: bool) -> Bit {
        Bit(self.0 ^ u32::from(negates))
    }
}

impl Not for Bit {
    type Output = Bit;

    fn not(self) -> Bit {
        self.negated_if(true)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Gate {
    False,
    Input,
    And([Bit; 2]),
    Xor([Bit; 2]),
    /// A test, the bit if it holds, and the bit if it fails.
    Choice([Bit; 3]),
    Majority([Bit; 3]),
}

impl Gate {
    pub fn operands(&self) -> &[Bit] {
        match self {
            Gate::False | Gate::Input => &[],
            Gate::And(operands) | Gate::Xor(operands) => operands,
            Gate::Choice(operands) | Gate::Majority(operands) => operands,
        }
    }
}

pub(crate) struct Circuit {
    /// Each gate comes after its operands.
    pub gates: Vec<Gate>,
    known: FxHashMap<Gate, Bit>,
}

impl Circuit {
    pub fn new() -> Circuit {
        Circuit {
            gates: vec![Gate::False],
            known: FxHashMap::default(),
        }
    }

    pub fn input(&mut self) -> Bit {
        let bit = Bit(2 * self.gates.len() as u32);
        self.gates.push(Gate::Input);
        bit
    }

    fn gate(&mut self, gate: Gate) -> Bit {
        *self.known.entry(gate).or_insert_with(|| {
            let bit = Bit(2 * self.gates.len() as u32);
            self.gates.push(gate);
            bit
        })
    }

    pub fn and(&mut self, left: Bit, right: Bit) -> Bit {
        // The constants are the least bits.
        let low = left.min(right);
        let high = left.max(right);
        if low == Bit::FALSE || low == !high {
            return Bit::FALSE;
        }
        if low == Bit::TRUE || low == high {
            return high;
        }
        self.gate(Gate::And([low, high]))
    }

    pub fn or(&mut self, left: Bit, right: Bit) -> Bit {
        !self.and(!left, !right)
    }

    pub fn xor(&mut self, left: Bit, right: Bit) -> Bit {
        let negates = left.is_negated() != right.is_negated();
        let [left, right] = [left, right].map(|bit| bit.negated_if(bit.is_negated()));
        let low = left.min(right);
        let high = left.max(right);
        let plain = if low == high {
            Bit::FALSE
        } else if low == Bit::FALSE {
            high
        } else {
            self.gate(Gate::Xor([low, high]))
        };
        plain.negated_if(negates)
    }

    pub fn choice(&mut self, test: Bit, yes: Bit, no: Bit) -> Bit {
        if test.is_negated() {
            return self.choice(!test, no, yes);
        }
        if test == Bit::FALSE || yes == no {
            return no;
        }
        match (yes, no) {
            (Bit::TRUE, _) => self.or(test, no),
            (Bit::FALSE, _) => self.and(!test, no),
            (_, Bit::TRUE) => self.or(!test, yes),
            (_, Bit::FALSE) => self.and(test, yes),
            _ if yes == !no => self.xor(test, no),
            _ => self.gate(Gate::Choice([test, yes, no])),
        }
    }

    /// Whether at least two of the three hold.
    pub fn majority(&mut self, mut operands: [Bit; 3]) -> Bit {
        operands.sort_unstable();
        let [low, middle, high] = operands;
        match low {
            Bit::FALSE => self.and(middle, high),
            Bit::TRUE => self.or(middle, high),
            _ if low == middle || middle == high => middle,
            _ if low == !middle => high,
            _ if middle == !high => low,
            _ if low.is_negated() => !self.gate(Gate::Majority(operands.map(Not::not))),
            _ => self.gate(Gate::Majority(operands)),
        }
    }

    pub fn all(&mut self, bits: &[Bit]) -> Bit {
        bits.iter().fold(Bit::TRUE, |all, &bit| self.and(all, bit))
    }

    pub fn any(&mut self, bits: &[Bit]) -> Bit {
        bits.iter().fold(Bit::FALSE, |any, &bit| self.or(any, bit))
    }

    /// The output of every gate, given that of each input by its position.
    pub fn evaluate(&self, input: impl Fn(usize) -> bool) -> Outputs {
        let mut outputs = Outputs(Vec::with_capacity(self.gates.len()));
        for (position, gate) in self.gates.iter().enumerate() {
            let holds = |bit: Bit| outputs.holds(bit);
            let output = match *gate {
                Gate::False => false,
                Gate::Input => input(position),
                Gate::And([left, right]) => holds(left) && holds(right),
                Gate::Xor([left, right]) => holds(left) != holds(right),
                Gate::Choice([test, yes, no]) => holds(if holds(test) { yes } else { no }),
                Gate::Majority(bits) => bits.into_iter().filter(|&bit| holds(bit)).count() > 1,
            };
            outputs.0.push(output);
        }
        outputs
    }
}

/// What each gate yields for one assignment of the inputs.
#[derive(Default)]
pub(crate) struct Outputs(Vec<bool>);

impl Outputs {
    pub fn holds(&self, bit: Bit) -> bool {
        self.0[bit.gate()] != bit.is_negated()
    }

    /// The number that the bits spell, with the lowest first.
    pub fn number(&self, bits: &[Bit]) -> u64 {
        let append = |number: u64, &bit: &Bit| number << 1 | u64::from(self.holds(bit));
        bits.iter().rev().fold(0, append)
    }
}
