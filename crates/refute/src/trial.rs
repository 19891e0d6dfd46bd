//! One trial of a claim, and the values that it generates.
//!
//! Only an operand itself may be null. What an object is built from never is, since many classes
//! rely on that without checking it.

use crate::generated::Sample;
use crate::makers::Makers;
use crate::observation::{quoted, show_primitive};
use crate::samples::Hints;
use fastrand::Rng;
use pegjava_classfile::access;
use pegjava_jvm::Datum;
use pegjava_peg::{Const, Ty};
use pegjava_sandbox::{
    ALPHABETS, Abrupt, FLOAT_EDGES, INTEGER_EDGES, Sandbox, class_in, is_reference, narrowed,
    simple_name,
};

/// The first trials have small values only, so that counterexamples are short and loops end.
const MODEST_TRIALS: u64 = 24;
/// One trial in this many has stand-ins for the objects that cannot be built. The others try their
/// makers again.
const TRIALS_PER_STAND_IN: u64 = 3;

/// How a trial that applied has ended.
#[derive(PartialEq)]
pub(crate) enum Finding {
    Holds,
    Fails(String),
}

/// What an operand may be.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'w> {
    pub descriptor: &'w str,
    pub may_be_null: bool,
    pub may_be_stand_in: bool,
    /// As a reference, it is null or a string literal.
    pub is_constant: bool,
}

pub(crate) struct Trial<'t, 'a> {
    pub sandbox: &'t mut Sandbox<'a>,
    pub rng: Rng,
    /// Whether some object may break the invariants of its class. Then only an effect of a call is
    /// evidence.
    pub is_contrived: bool,
    pub makers: &'t mut Makers<'a>,
    pub hints: &'t Hints,
    pub seed: u64,
    /// How many objects the current value is inside.
    pub depth: usize,
}

impl<'t, 'a> Trial<'t, 'a> {
    pub fn new(
        sandbox: &'t mut Sandbox<'a>,
        makers: &'t mut Makers<'a>,
        hints: &'t Hints,
        seed: u64,
    ) -> Self {
        Trial {
            sandbox,
            rng: Rng::with_seed(seed),
            is_contrived: false,
            makers,
            hints,
            seed,
            depth: 0,
        }
    }

    pub fn one_in(&mut self, cases: u32) -> bool {
        self.rng.u32(..cases) == 0
    }

    /// A position below `length`, which must not be 0.
    pub fn index(&mut self, length: usize) -> usize {
        self.rng.u32(..length as u32) as usize
    }

    pub fn pick<Items: ExactSizeIterator>(&mut self, mut items: Items) -> Option<Items::Item> {
        if items.len() == 0 {
            None
        } else {
            items.nth(self.index(items.len()))
        }
    }

    /// Operands of one type are sometimes the same, and sometimes equal copies.
    pub fn operands(&mut self, wanted: &[Wanted]) -> Result<Vec<Sample>, Abrupt> {
        let mut samples: Vec<Sample> = Vec::new();
        let mut seeds = Vec::new();
        for (position, own) in wanted.iter().enumerate() {
            let is_alike = |other: &Wanted| {
                other.descriptor == own.descriptor && other.is_constant == own.is_constant
            };
            let twin = wanted[..position].iter().rposition(is_alike);
            let relation = self.rng.u32(..12);
            let fresh_seed = self.rng.u64(..);
            seeds.push(match twin {
                Some(twin) if relation < 3 => seeds[twin],
                _ => fresh_seed,
            });
            samples.push(match twin {
                Some(twin) if relation == 0 => samples[twin].clone(),
                _ => {
                    let outer = std::mem::replace(&mut self.rng, Rng::with_seed(seeds[position]));
                    let sample = self.operand(own);
                    self.rng = outer;
                    sample?
                }
            });
        }
        Ok(samples)
    }

    fn operand(&mut self, wanted: &Wanted) -> Result<Sample, Abrupt> {
        if !is_reference(wanted.descriptor) {
            return self.sample(wanted.descriptor);
        }
        if self.one_in(12) && wanted.may_be_null {
            return Ok(Sample {
                value: Datum::NULL,
                text: "null".into(),
            });
        }
        if wanted.may_be_stand_in {
            return self.sample_or_stand_in(wanted.descriptor);
        }
        if !wanted.is_constant {
            return self.sample(wanted.descriptor);
        }
        let units = self.text();
        let literal = Sample {
            text: quoted(&units),
            value: self.sandbox.interned_string(units)?,
        };
        if self.sandbox.fits(literal.value, wanted.descriptor)? {
            Ok(literal)
        } else {
            Err(Abrupt::Stuck)
        }
    }

    /// A value that is not null.
    pub fn sample(&mut self, descriptor: &str) -> Result<Sample, Abrupt> {
        let constant = match descriptor {
            "Z" => Const::I32(self.rng.bool().into()),
            "C" if !self.one_in(4) => Const::I32(self.character().into()),
            "B" | "C" | "S" | "I" => Const::from_integer(Ty::I32, self.integer()),
            "J" => Const::I64(self.integer()),
            "F" => Const::from_float(Ty::F32, self.real()),
            "D" => Const::from_float(Ty::F64, self.real()),
            _ => {
                self.depth += 1;
                let sample = self.object(class_in(descriptor).ok_or(Abrupt::Stuck)?);
                self.depth -= 1;
                return sample;
            }
        };
        let value = narrowed(Datum::Const(constant), descriptor);
        Ok(Sample {
            value,
            text: show_primitive(value, descriptor),
        })
    }

    pub fn sample_or_stand_in(&mut self, descriptor: &str) -> Result<Sample, Abrupt> {
        let start = self.sandbox.mark();
        let sample = self.sample(descriptor);
        let may_stand_in =
            descriptor.starts_with('L') && self.seed.is_multiple_of(TRIALS_PER_STAND_IN);
        if !may_stand_in || !matches!(sample, Err(Abrupt::Stuck)) {
            return sample;
        }
        self.sandbox.roll_back(start);
        let class = self
            .sandbox
            .class(class_in(descriptor).ok_or(Abrupt::Stuck)?)?;
        // Anyone may implement an interface, but a class may have no instances beside its
        // constants.
        self.is_contrived |= !class.has(access::INTERFACE);
        let text = format!("some {}", simple_name(&class.name));
        Ok(Sample {
            value: self.sandbox.stand_in(class),
            text,
        })
    }

    pub fn is_modest(&self) -> bool {
        self.seed < MODEST_TRIALS
    }

    fn integer(&mut self) -> i64 {
        let nudge = [0, 0, 1, -1][self.index(4)];
        match self.rng.u32(..20) {
            0..4 if !self.hints.integers.is_empty() => self
                .pick(self.hints.integers.iter())
                .map_or(0, |hint| hint.wrapping_add(nudge)),
            _ if self.is_modest() => self.rng.i64(-2..=3 + self.seed as i64 / 2),
            4..7 => INTEGER_EDGES[self.index(INTEGER_EDGES.len())],
            7 => [i32::MIN.into(), i32::MAX.into(), i64::MIN, i64::MAX][self.index(4)],
            8 => (1i64 << self.rng.u32(..64)).wrapping_add(nudge),
            9 => self.rng.i64(..) >> self.rng.u32(..64),
            10..13 => self.rng.i64(-100..=100),
            _ => self.rng.i64(-2..=8),
        }
    }

    fn real(&mut self) -> f64 {
        match self.rng.u32(..10) {
            0 if !self.hints.floats.is_empty() => self
                .pick(self.hints.floats.iter())
                .map_or(0.0, |&it| f64::from_bits(it)),
            1..4 if !self.is_modest() => FLOAT_EDGES[self.index(FLOAT_EDGES.len())],
            4..7 => f64::from(self.rng.i32(-100..=100)) / 10.0,
            _ => self.integer() as f64,
        }
    }

    fn character(&mut self) -> u16 {
        let alphabet = ALPHABETS[if self.seed < MODEST_TRIALS / 2 {
            0
        } else {
            self.seed as usize % ALPHABETS.len()
        }];
        alphabet[self.index(alphabet.len())]
    }

    pub fn length(&mut self) -> usize {
        if !self.is_modest() && self.depth <= 1 && self.one_in(40) {
            50
        } else {
            self.index(5)
        }
    }

    /// The rule's literals, with other characters between them.
    fn text_with_literals(&mut self) -> Vec<u16> {
        let mut units = Vec::new();
        for _ in 0..=self.index(4) {
            match self.pick(self.hints.literals.iter()) {
                Some(literal) if !self.one_in(3) => units.extend(literal),
                _ => units.push(self.character()),
            }
        }
        units
    }

    pub fn text(&mut self) -> Vec<u16> {
        if !self.hints.literals.is_empty() && self.one_in(2) {
            return self.text_with_literals();
        }
        if self.one_in(4)
            && let Some(hint) = self.pick(self.hints.texts.iter())
        {
            return hint.clone();
        }
        (0..self.length()).map(|_| self.character()).collect()
    }
}
