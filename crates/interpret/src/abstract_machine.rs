//! A machine that does whatever an [`Effect`] allows, chosen by a seed.
//!
//! Every object has all fields, all elements and a length. Memory starts with arbitrary contents,
//! and code that is not modelled replaces all of it.

use crate::machine::{Machine, Performed};
use crate::samples;
use fastrand::Rng;
use pegjava_jvm::{Datum, Stuck, malformed};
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
    /// A digest that decides the cells which were not written since unknown code last ran.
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

/// The result of an effect whose checks have passed, and what the code that it ran has thrown.
struct Completed {
    result: Option<Datum>,
    raised: Option<Datum>,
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

/// A digest that names the initializer which an effect may run.
fn initializer_of(id: EffectId, effect: &Effect) -> Option<u64> {
    if !effect.may_initialize {
        return None;
    }
    Some(effect.action.as_read().map_or_else(|| digest(id), digest))
}

/// Wraps an int into the effect's range, as a narrowing cast would.
fn within_range(effect: &Effect, value: Datum) -> Datum {
    let (Some((low, high)), Datum::Const(Const::I32(value))) = (effect.range, value) else {
        return value;
    };
    let low = i64::from(low);
    let high = i64::from(high);
    Datum::int((low + (i64::from(value) - low).rem_euclid(high - low + 1)) as i32)
}

impl<'s> AbstractMachine<'s> {
    /// A machine whose memory and unknown code behave as `seed` decides.
    pub fn new(symbols: &'s Symbols, seed: u64) -> Self {
        AbstractMachine { symbols, seed }
    }

    /// A source of choices that is the same whenever the question is.
    fn oracle(&self, question: impl Hash) -> Rng {
        Rng::with_seed(digest((self.seed, question)))
    }

    fn is_instance(&self, class: ClassId, object: Datum) -> bool {
        object != Datum::NULL && !samples::one_in(&mut self.oracle((class, object)), 3)
    }

    /// Runs code that may see and change all memory, and returns its source of choices.
    fn run_unknown(&self, event: impl Hash, state: &mut AbstractState, is_running: bool) -> Rng {
        state.era = digest((event, state.era, &state.written));
        state.written = Rc::default();
        state.exposed = state.allocations;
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
                let is_refused = |value: &Datum| {
                    matches!(value, Datum::Object(_))
                        && samples::one_in(&mut self.oracle((array, value)), 8)
                };
                if is_outside(index) {
                    Some(OUT_OF_BOUNDS)
                } else if stored.iter().any(is_refused) {
                    Some(FAILED_CAST)
                } else {
                    None
                }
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

    /// Does the effect as if its checks had passed. Only calls and opaque effects throw here.
    fn complete(
        &self,
        id: EffectId,
        operands: &[Datum],
        state: &mut AbstractState,
        is_running: bool,
    ) -> Result<Completed, Stuck> {
        let effect = &self.symbols.effects[id];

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
                return Ok(self.call(id, operands, state, is_running));
            }
            (action, _) => return malformed(format!("{action:?} has the wrong operands")),
        };
        Ok(Completed {
            result,
            raised: None,
        })
    }

    /// Runs code that is not modelled. Its choices depend on no more than its behaviour lets it
    /// see.
    fn call(
        &self,
        id: EffectId,
        operands: &[Datum],
        state: &mut AbstractState,
        is_running: bool,
    ) -> Completed {
        let effect = &self.symbols.effects[id];
        let behaviour = match effect.action {
            Action::Call(callee) => callee.behaviour,
            _ => Behaviour::Writes,
        };
        let rng = &mut match behaviour {
            Behaviour::Pure => self.oracle((id, operands)),
            Behaviour::ReadOnly => self.oracle((id, operands, state.era, &state.written)),
            _ => self.run_unknown((id, operands), state, is_running),
        };
        let mut result = effect.result.map(|ty| {
            if effect.result_is_non_null {
                samples::old_object(rng)
            } else {
                samples::datum(rng, ty)
            }
        });
        if let Some(expression) = self.symbols.results.get(&id)
            && let Some(known) = evaluate(expression, operands)
        {
            result = Some(Datum::Const(known));
        }
        let may_throw = matches!(
            effect.action,
            Action::Opaque | Action::Call(Callee { throws: true, .. })
        );
        let raised = if may_throw && samples::one_in(rng, 10) {
            Some(samples::old_object(rng))
        } else {
            None
        };
        Completed { result, raised }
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
        let mut interrupted = state.clone();
        let mut completed = state.clone();
        if let Some(initializer) = initializer_of(id, effect)
            && !state.initialized.contains(&initializer)
        {
            let rng = &mut self.run_unknown(
                initializer,
                &mut interrupted,
                is_running && thrown.is_none(),
            );
            if thrown.is_none() && samples::one_in(rng, 10) {
                thrown = Some(FAILED_INITIALIZER);
            }
            completed = interrupted.clone();
            Rc::make_mut(&mut completed.initialized).insert(initializer);
        }
        let Completed { result, raised } =
            self.complete(id, operands, &mut completed, is_running && thrown.is_none())?;
        if matches!(effect.action, Action::Opaque | Action::Call(_)) && thrown.is_none() {
            interrupted = completed.clone();
        }
        let result = result.map(|value| within_range(effect, value));
        let thrown = if is_running { thrown.or(raised) } else { None };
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
