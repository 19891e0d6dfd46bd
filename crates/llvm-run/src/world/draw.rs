//! Draws the parts of an input, each from a seed of its own, so that one can change alone.

use std::hash::BuildHasher;

use fastrand::Rng;
use pegjava_llvm_ir::{Flags, Type};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Cell, Mode, Origin, Side, World};
use crate::operation::float::Arithmetic;
use crate::promise::Promises;
use crate::stop::Step;
use crate::value::{Scalar, Value, mask, width};

const FLOATS: [f64; 14] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    0.5,
    0.1,
    3.0,
    1e-310,
    1e30,
    9.223372036854776e18,
    f64::MAX,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::NAN,
];

/// Names a part of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    /// A scalar of an argument.
    Argument { index: u32, lane: u32 },
    /// The scalar that starts at a byte of memory.
    Memory(Cell),
    /// A scalar of the result of an event.
    Answer { event: u32, lane: u32 },
    /// Whether the callee of an event writes what it may.
    Writes(u32),
    /// A value that `AFTER` takes for `undef` or gives a `freeze`.
    Choice(u32),
}

impl Source {
    /// Whether a callee decides it.
    pub fn is_of_callee(self) -> bool {
        match self {
            Self::Answer { .. } | Self::Writes(_) => true,
            Self::Memory(cell) => cell.epoch > 0,
            Self::Argument { .. } | Self::Choice(_) => false,
        }
    }
}

/// What the search has put in place of a part of the input.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Choice {
    /// What this seed gives.
    Seed(u64),
    Value(Scalar),
}

/// Determines a trial.
#[derive(Clone, Debug, Default)]
pub(crate) struct Input {
    pub seed: u64,
    /// The seed of what callees do. With 0 they write nothing, and give 0 for every number.
    pub callee_seed: u64,
    pub choices: FxHashMap<Source, Choice>,
    /// The number of calls that could fail to return and do return, before one does not.
    pub halt: Option<usize>,
}

/// How often a trial draws each kind of value, out of 16 times.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    nulls: u8,
    aliases: u8,
    misaligned: u8,
    poison: u8,
    extremes: u8,
    writes: u8,
    /// Whether a callee frees each object that `BEFORE` does not use again.
    pub frees: bool,
}

impl Style {
    pub fn of(seed: u64, callee_seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut one_of = |shares: [u8; 4]| shares[rng.u32(..4) as usize];
        Self {
            nulls: one_of([0, 0, 1, 5]),
            aliases: one_of([0, 0, 3, 12]),
            misaligned: one_of([0, 0, 1, 8]),
            poison: one_of([0, 0, 1, 6]),
            extremes: one_of([0, 2, 6, 14]),
            frees: one_of([0, 1, 1, 1]) == 1,
            writes: [0, 4, 16][(callee_seed % 3) as usize],
        }
    }
}

/// A part of the input that a run needed.
#[derive(Clone, Copy)]
pub(crate) struct Draw {
    pub source: Source,
    pub ty: Type,
    pub value: Scalar,
}

fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> Option<T> {
    items
        .get(rng.u32(..items.len().max(1) as u32) as usize)
        .copied()
}

fn chance(rng: &mut Rng, sixteenths: u8) -> bool {
    rng.u8(..16) < sixteenths
}

impl World<'_> {
    /// Draws a value, whose scalars `source` names. Its pointers may alias those in `nearby`.
    pub fn draw_value(
        &mut self,
        source: impl Fn(u32) -> Source,
        ty: Type,
        promises: &Promises,
        nearby: &[Scalar],
    ) -> Step<Value> {
        let mut lane = 0;
        Value::build(ty, &mut |ty| {
            lane += 1;
            self.draw(source(lane - 1), ty, promises, nearby)
        })
    }

    /// Draws a scalar, which mostly keeps the promises.
    pub fn draw(
        &mut self,
        source: Source,
        ty: Type,
        promises: &Promises,
        nearby: &[Scalar],
    ) -> Step<Scalar> {
        let bits = width(ty)?;
        let seed = if source.is_of_callee() {
            self.input.callee_seed
        } else {
            self.input.seed
        };
        let choice = self.input.choices.get(&source).copied();
        let mut value = match choice.unwrap_or(Choice::Seed(FxBuildHasher.hash_one((seed, source))))
        {
            Choice::Value(value) if ty.is_pointer() && self.may_alias(source, value) => value,
            Choice::Value(_) if ty.is_pointer() => self.fresh_pointer(source, 0),
            Choice::Value(value) => Scalar::known(value.bits),
            Choice::Seed(_) if source.is_of_callee() && seed == 0 && !ty.is_pointer() => {
                Scalar::known(0)
            }
            Choice::Seed(seed) => {
                // A part that the search has singled out is drawn in a style of its own.
                let usual = self.style;
                if choice.is_some() {
                    self.style = Style::of(seed.rotate_left(32), seed);
                }
                let value = self.random(&mut Rng::with_seed(seed), source, ty, promises, nearby);
                self.style = usual;
                value?
            }
        };
        value.bits &= mask(bits);
        Ok(self.record(source, ty, value))
    }

    /// Notes a part of the input, so that the search can change it and a witness can show it.
    pub fn record(&mut self, source: Source, ty: Type, mut value: Scalar) -> Scalar {
        value.draw = u16::try_from(self.draws.len()).ok();
        self.draws.push(Draw { source, ty, value });
        if let Origin::Input(_) = self.objects.origin(value.object()) {
            if !self.extents.contains_key(&value.object()) {
                self.need(value.object(), value.address()..value.address());
            }

            self.pointers.push(value);
        }
        value
    }

    /// Whether the callee of an event writes what it may.
    pub fn callee_writes(&mut self, event: u32) -> bool {
        let source = Source::Writes(event);
        let seed = FxBuildHasher.hash_one((self.input.callee_seed, source));
        let writes = match self.input.choices.get(&source) {
            Some(Choice::Seed(seed)) => seed % 2 == 1,
            _ => chance(&mut Rng::with_seed(seed), self.style.writes),
        };
        self.record(source, Type::int(1), Scalar::known(writes.into()));
        writes
    }

    /// Whether a pointer from this source may be one that exists already.
    ///
    /// A callee that runs may have `noalias` parameters, and only its arguments are checked against
    /// those. So for a witness, only arguments alias.
    fn may_alias(&self, source: Source, pointer: Scalar) -> bool {
        match self.objects.origin(pointer.object()) {
            Origin::Nothing => pointer.bits == 0 || self.pair.mode == Mode::Judge,
            Origin::Global(_) => self.pair.mode == Mode::Judge && self.is_open_global(pointer),
            Origin::Input(_) => {
                self.pair.mode == Mode::Judge || matches!(source, Source::Argument { .. })
            }
            _ => false,
        }
    }

    /// Whether other modules can have the address of the global.
    fn is_open_global(&self, pointer: Scalar) -> bool {
        let Origin::Global(name) = self.objects.origin(pointer.object()) else {
            return false;
        };
        let global = self.pair.modules[0].global(name);
        global.is_some_and(|it| !it.constant && !it.symbol.linkage.is_local())
    }

    fn random(
        &mut self,
        rng: &mut Rng,
        source: Source,
        ty: Type,
        promises: &Promises,
        nearby: &[Scalar],
    ) -> Step<Scalar> {
        // A witness is not to show the known faults of LLVM that the pool names.
        let pool = &self.pair.pool;
        let may_be_poison = match source {
            Source::Choice(_) => false,
            _ if self.pair.mode == Mode::Judge => true,
            Source::Argument { .. } => !pool.has_undef,
            _ => !pool.has_undef && !pool.has_call,
        };
        if chance(rng, self.style.poison) && may_be_poison && !promises.forbids_poison() {
            return Ok(Scalar::poison());
        }
        if ty.is_pointer() {
            return Ok(self.random_pointer(rng, source, promises, nearby));
        }
        if let Ok(format) = Arithmetic::new(ty, Flags::empty(), Side::After) {
            let number = match rng.u8(..4) {
                0 => pick(rng, &self.pair.pool.floats),
                1 => Some(f64::from(rng.i32(-1000..1000)) / 7.0),
                _ => pick(rng, &FLOATS),
            };
            return Ok(format.encode(number.unwrap_or_default()));
        }
        let bits = width(ty)?;
        let drawn = self.random_integer(rng, bits) & mask(bits);
        let range = promises.ranges.first().and_then(|list| pick(rng, list));
        Ok(Scalar::known(match range {
            Some(range) if !promises.allows(drawn) && rng.bool() => range.low,
            Some(range) if !promises.allows(drawn) => range.high.wrapping_sub(1),
            _ => drawn,
        }))
    }

    fn random_integer(&self, rng: &mut Rng, bits: u32) -> u128 {
        let constant = pick(rng, &self.pair.pool.integers).unwrap_or(0) as u128;
        let nudge = rng.i128(-1..=1) as u128;
        if !chance(rng, self.style.extremes) {
            return match rng.u8(..8) {
                0 | 1 => 0,
                2 => 1,
                3 => constant,
                4 => rng.u128(..64),
                _ => rng.u128(..6),
            };
        }
        let boundary = match rng.u8(..8) {
            0 => 0,
            1 | 2 => 1 << (bits - 1),
            3 => 1 << rng.u32(..bits),
            4 => constant,
            5 => constant
                .wrapping_neg()
                .wrapping_add(u128::from(rng.bool()) << (bits - 1)),
            6 => rng.i128(-300..300) as u128,
            _ => rng.u128(..),
        };
        boundary.wrapping_add(nudge)
    }

    fn random_pointer(
        &mut self,
        rng: &mut Rng,
        source: Source,
        promises: &Promises,
        nearby: &[Scalar],
    ) -> Scalar {
        if chance(rng, self.style.nulls) && !promises.forbids_null() {
            return Scalar::default();
        }
        if chance(rng, self.style.aliases)
            && let Some(alias) = self.random_alias(rng, source, nearby)
            && promises.allows(alias.bits)
        {
            return alias;
        }
        let skews = if chance(rng, self.style.misaligned) {
            [1, 2, 4, 8]
        } else {
            [0, 0, 16, 8]
        };
        let skew = pick(rng, &skews).filter(|&it| promises.allows(u128::from(it) + (1 << 32)));
        self.fresh_pointer(source, skew.unwrap_or(0))
    }

    fn random_alias(&mut self, rng: &mut Rng, source: Source, nearby: &[Scalar]) -> Option<Scalar> {
        if rng.bool() && !nearby.is_empty() {
            return pick(rng, nearby);
        }
        if chance(rng, 3)
            && let Some(name) = pick(rng, &self.pair.pool.globals)
        {
            let object = self.objects.id(Origin::Global(name));
            let global = Scalar::pointer(object, object.base());
            let is_argument = matches!(source, Source::Argument { .. });
            if self.is_open_global(global) && (is_argument || self.pair.mode == Mode::Judge) {
                return Some(global);
            }
        }
        let other = pick(rng, &self.pointers).filter(|&it| self.may_alias(source, it))?;
        let offset = match rng.u8(..8) {
            0 if matches!(source, Source::Argument { .. }) => {
                let below = self.objects.id(Origin::Neighbour(other.address()));
                return Some(Scalar::pointer(below, other.address()));
            }
            1 => rng.i64(-4..=4),
            2 | 3 => 4 * rng.i64(-4..=4),
            4 => 8 * rng.i64(-16..=16),
            _ => 0,
        };
        Some(Scalar::pointer(
            other.object(),
            other.address().wrapping_add_signed(offset),
        ))
    }

    fn fresh_pointer(&mut self, source: Source, skew: u64) -> Scalar {
        let object = self.objects.id(Origin::Input(source));
        Scalar::pointer(object, object.base() + skew)
    }
}
