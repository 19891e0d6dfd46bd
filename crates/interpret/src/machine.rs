//! What the interpreter needs from whoever runs its effects.

use pegjava_jvm::{Datum, Stuck};
use pegjava_peg::{ClassId, Const, EffectId};

/// What an effect did. Both ways out have a state, whichever is taken.
#[derive(Debug, Clone, PartialEq)]
pub struct Performed<State> {
    /// The effect's value if it has a result type, even if it threw.
    pub result: Option<Datum>,
    /// The exception, if the effect threw one.
    pub thrown: Option<Datum>,
    /// The state on the normal way out.
    pub completed: State,
    /// The state that a handler, or the caller, sees.
    pub interrupted: State,
}

/// Gives effects their meaning.
pub trait Machine {
    /// The heap and the trace.
    type State: Clone + PartialEq;

    /// Performs an effect in `state`. Unless `is_running`, the token is dead or finished, and the
    /// effect must neither throw nor add to the trace. It still has a result.
    fn perform(
        &mut self,
        effect: EffectId,
        operands: &[Datum],
        state: &Self::State,
        is_running: bool,
    ) -> Result<Performed<Self::State>, Stuck>;

    /// Whether a handler for `class` takes `exception`.
    fn catches(&mut self, class: ClassId, exception: Datum) -> Result<bool, Stuck>;

    /// Lets a machine turn string constants into its own objects.
    fn constant(&mut self, constant: Const) -> Datum {
        Datum::Const(constant)
    }
}
