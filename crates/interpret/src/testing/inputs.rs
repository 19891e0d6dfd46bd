//! Inputs for generated graphs.

use super::vocabulary::PARAMETERS;
use crate::interpreter::Limits;
use crate::samples;
use fastrand::Rng;
use pegjava_jvm::Datum;

/// Generated loops end within a few iterations. Only a planted `pass` may search in vain.
pub(super) const LIMITS: Limits = Limits {
    fuel: 100_000,
    iterations: 40,
};

pub(super) fn arguments(rng: &mut Rng) -> Vec<Datum> {
    let mut arguments = PARAMETERS.map(|ty| samples::datum(rng, ty));
    arguments[0] = samples::old_object(rng);
    arguments.into()
}

/// Lists the arguments whose position is wanted.
pub(super) fn describe(arguments: &[Datum], is_wanted: impl Fn(u16) -> bool) -> Vec<String> {
    (0..)
        .zip(arguments)
        .filter(|&(position, _)| is_wanted(position))
        .map(|(position, value)| format!("p{position} = {value}"))
        .collect()
}
