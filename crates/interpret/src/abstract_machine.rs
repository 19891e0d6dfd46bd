//! A machine that does whatever an [`Effect`] allows, chosen by a seed.
//!
//! Every object has all fields, all elements and a length. Memory starts with arbitrary contents,
//! and code that is not modelled replaces all of it.

use crate::{Datum, Machine, Performed, Stuck, samples};
use fastrand::Rng;
use pegjava_jvm::malformed;
use pegjava_peg::{
    Action, Behaviour, Callee, ClassId, Const, Effect, EffectId, Expression, Op, Place, Shape,
    Stored, Symbols, Ty,
};
use smallvec::SmallVec;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

/// The high half of an object's number counts allocations from here. The low half is its length.
const FIRST_NEW: u64 = 0x100;
const NULL_POINTER: Datum = Datum::Object(0xe1 << 32);
const OUT_OF_BOUNDS: Datum = Datum::Object(0xe2 << 32);
const FAILED_CAST: Datum = Datum::Object(0xe3 << 32);
const DIVISION_BY_ZERO: Datum = Datum::Object(0xe4 << 32);
const NEGATIVE_LENGTH: Datum = Datum::Object(0xe5 << 32);
const FAILED_INITIALIZER: Datum = Datum::Object(0xe6 << 32);

/// A place's number, and the operands that address one of its cells.
type Cell = (u32, SmallVec<[Datum; 2]>);

/// The heap and trace of an [`AbstractMachine`].
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct AbstractState {
    /// Decides the cells that were not written since unknown code last ran.
    era: u64,
    written: Rc<BTreeMap<Cell, Datum>>,
    allocations: u64,
    /// The allocations that unknown code may have written to.
    exposed: u64,
    /// Digests of the effects or places whose initializer has run.
    initialized: Rc<BTreeSet<u64>>,
    /// A digest of the events so far, each with the heap at that point.
    trace: u64,
}

impl fmt::Display for AbstractState {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let heap = digest(AbstractState {
            trace: 0,
            ..self.clone()
        });
        write!(
            out,
            "heap #{:08x} and trace #{:08x}",
            heap as u32, self.trace as u32
        )
    }
}

/// Runs any graph whose effects are in `symbols`. The same seed gives the same behaviour.
pub struct AbstractMachine<'s> {
    symbols: &'s Symbols,
    seed: u64,
}

fn digest(item: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    item.hash(&mut hasher);
    hasher.finish()
}

fn length(object: Datum) -> i32 {
    if let Datum::Object(number) = object {
        number as i32
    } else {
        0
    }
}

fn evaluate(expression: &Expression<usize>, operands: &[Datum]) -> Option<Const> {
    expression.fold(
        &|position| operands[position].as_const(),
        &mut |op, args| match op {
            Op::Arith(operator, _) => {
                operator.apply(&args.into_iter().collect::<Option<Vec<_>>>()?)
            }
            Op::Const(constant) => Some(constant),
            _ => None,
        },
    )
}

/// Wraps an int into the effect's range, as a narrowing cast would.
fn within_range(effect: &Effect, value: Datum) -> Datum {
    let (Some((low, high)), Datum::Const(Const::I32(value))) = (effect.range, value) else {
        return value;
    };
    let (low, high) = (i64::from(low), i64::from(high));
    Datum::int((low + (i64::from(value) - low).rem_euclid(high - low + 1)) as i32)
}

impl<'s> AbstractMachine<'s> {
    pub fn new(symbols: &'s Symbols, seed: u64) -> Self {
        AbstractMachine { symbols, seed }
    }

    /// The same question always gets the same answers.
    fn oracle(&self, question: impl Hash) -> Rng {
        Rng::with_seed(digest((self.seed, question)))
    }

    fn is_instance(&self, class: ClassId, object: Datum) -> bool {
        object != Datum::NULL && !samples::one_in(&mut self.oracle((class, object)), 3)
    }

    /// Runs code that may see and change all memory, and returns its source of choices.
    fn run_unknown(&self, event: impl Hash, state: &mut AbstractState, is_running: bool) -> Rng {
        state.era = digest((event, state.era, &state.written));
        (state.written, state.exposed) = (Rc::default(), state.allocations);
        if is_running {
            state.trace = digest((state.trace, state.era));
        }
        self.oracle(state.era)
    }

    /// The exception that the operands alone call for.
    fn failed_check(&self, effect: &Effect, operands: &[Datum]) -> Option<Datum> {
        let is_outside = |index: i32| !(0..length(operands[0])).contains(&index);
        match (effect.action, operands) {
            (_, [Datum::NULL, ..]) if effect.dereferences => Some(NULL_POINTER),
            (
                Action::Load(place) | Action::Store(place),
                &[array, Datum::Const(Const::I32(index)), ref stored @ ..],
            ) if place.shape == Shape::Element => {
                let is_refused = |it: &Datum| {
                    matches!(it, Datum::Object(_))
                        && samples::one_in(&mut self.oracle((array, it)), 8)
                };
                is_outside(index)
                    .then_some(OUT_OF_BOUNDS)
                    .or(stored.iter().any(is_refused).then_some(FAILED_CAST))
            }
            (Action::Cast(class), &[object])
                if object != Datum::NULL && !self.is_instance(class, object) =>
            {
                Some(FAILED_CAST)
            }
            (Action::Divide(_, ty), &[_, divisor]) if divisor == Datum::zero(ty) => {
                Some(DIVISION_BY_ZERO)
            }
            (Action::NewArray, [Datum::Const(Const::I32(..0))]) => Some(NEGATIVE_LENGTH),
            (Action::Throw, &[exception]) => Some(exception),
            _ => None,
        }
    }

    fn load(&self, place: Place, address: &[Datum], ty: Ty, state: &AbstractState) -> Datum {
        let cell = (place.number, address.into());
        match (state.written.get(&cell), address.first()) {
            (Some(&value), _) => value,
            (_, Some(&Datum::Object(number))) if number >> 32 >= FIRST_NEW + state.exposed => {
                Datum::zero(ty)
            }
            _ => samples::datum(&mut self.oracle((state.era, cell)), ty),
        }
    }

    /// Does the effect as if its checks had passed. Only calls throw here.
    fn complete(
        &self,
        id: EffectId,
        operands: &[Datum],
        state: &mut AbstractState,
        is_running: bool,
    ) -> Result<(Option<Datum>, Option<Datum>), Stuck> {
        let effect = &self.symbols.effects[id];
        let behaviour = if let Action::Call(callee) = effect.action {
            Some(callee.behaviour)
        } else {
            None
        };
        let mut allocate = |length: i32| {
            state.allocations += 1;
            Datum::Object((FIRST_NEW + state.allocations - 1) << 32 | length.max(0) as u64)
        };
        let result = match (effect.action, operands) {
            (Action::Load(place), _) => effect
                .result
                .map(|ty| self.load(place, operands, ty, state)),
            (Action::Store(place), [address @ .., value]) => {
                let value = match (place.stored, *value) {
                    (Stored::Narrowed(operator), Datum::Const(wide)) => {
                        operator.apply(&[wide]).map_or(*value, Datum::Const)
                    }
                    _ => *value,
                };
                Rc::make_mut(&mut state.written).insert((place.number, address.into()), value);
                None
            }
            (Action::Length, &[array]) => Some(Datum::int(length(array))),
            (Action::ClassOf, &[object]) => Some(samples::old_object(&mut self.oracle(object))),
            (Action::Cast(_), &[object]) => Some(object),
            (Action::InstanceOf(class), &[object]) => {
                Some(Datum::int(self.is_instance(class, object).into()))
            }
            (Action::Divide(operator, _), &[Datum::Const(left), Datum::Const(right)]) => {
                operator.apply(&[left, right]).map(Datum::Const)
            }
            (Action::NewArray, &[length]) => Some(allocate(length.as_int()?)),
            (
                Action::Allocate
                | Action::Call(Callee {
                    behaviour: Behaviour::Blank,
                    ..
                }),
                _,
            ) => Some(allocate(0)),
            (Action::Throw, _) => None,
            (Action::Opaque | Action::Lock | Action::Unlock | Action::Call(_), _) => {
                let rng = &mut match behaviour {
                    Some(Behaviour::Pure) => self.oracle((id, operands)),
                    Some(Behaviour::ReadOnly) => {
                        self.oracle((id, operands, state.era, &state.written))
                    }
                    _ => self.run_unknown((id, operands), state, is_running),
                };
                let result = effect.result.map(|ty| match effect.result_is_non_null {
                    true => samples::old_object(rng),
                    false => samples::datum(rng, ty),
                });
                let result = self
                    .symbols
                    .results
                    .get(&id)
                    .and_then(|it| evaluate(it, operands))
                    .map(Datum::Const)
                    .or(result);
                let may_throw = matches!(
                    effect.action,
                    Action::Opaque | Action::Call(Callee { throws: true, .. })
                );
                return Ok((
                    result,
                    (may_throw && samples::one_in(rng, 10)).then(|| samples::old_object(rng)),
                ));
            }
            (action, _) => return malformed(format!("{action:?} has the wrong operands")),
        };
        Ok((result, None))
    }
}

impl Machine for AbstractMachine<'_> {
    type State = AbstractState;

    fn perform(
        &mut self,
        id: EffectId,
        operands: &[Datum],
        state: &AbstractState,
        is_running: bool,
    ) -> Result<Performed<AbstractState>, Stuck> {
        let effect = &self.symbols.effects[id];
        let mut thrown = self.failed_check(effect, operands);
        let (mut interrupted, mut completed) = (state.clone(), state.clone());
        let initializer = effect
            .may_initialize
            .then(|| effect.action.as_read().map_or_else(|| digest(id), digest));
        if let Some(initializer) = initializer.filter(|it| !state.initialized.contains(it)) {
            let rng = &mut self.run_unknown(
                initializer,
                &mut interrupted,
                is_running && thrown.is_none(),
            );
            thrown = thrown.or(samples::one_in(rng, 10).then_some(FAILED_INITIALIZER));
            completed = interrupted.clone();
            Rc::make_mut(&mut completed.initialized).insert(initializer);
        }
        let (result, raised) =
            self.complete(id, operands, &mut completed, is_running && thrown.is_none())?;
        if matches!(effect.action, Action::Opaque | Action::Call(_)) && thrown.is_none() {
            interrupted = completed.clone();
        }
        let (result, thrown) = (
            result.map(|it| within_range(effect, it)),
            thrown.or(raised).filter(|_| is_running),
        );
        Ok(Performed {
            result,
            thrown,
            completed,
            interrupted,
        })
    }

    fn catches(&mut self, class: ClassId, exception: Datum) -> Result<bool, Stuck> {
        Ok(self.is_instance(class, exception))
    }
}
