//! The error that a real JVM may make in the last bits of a function such as `Math.pow`.

/// The JDK allows each function an error of at most 2.5 units in the last place.
const MOST_ULPS: i64 = 3;

/// An error that is added to each approximate result, to see whether an outcome depends on the last
/// bits.
#[derive(Clone, Copy, Default)]
pub struct RoundingError {
    ulps: i64,
    /// Whether the error's sign varies from call to call, so that the errors of two calls do not
    /// always cancel.
    is_mixed: bool,
}

impl RoundingError {
    /// The errors to try.
    pub fn all() -> impl Iterator<Item = RoundingError> {
        let sizes = (-MOST_ULPS..=MOST_ULPS).filter(|&ulps| ulps != 0);
        sizes.flat_map(|ulps| [false, true].map(|is_mixed| RoundingError { ulps, is_mixed }))
    }

    /// Zeros, infinities and NaN are exact.
    pub(crate) fn added_to(self, result: f64, call_hash: u64) -> f64 {
        if result == 0.0 || !result.is_finite() {
            return result;
        }
        let ulps = if self.is_mixed && call_hash.count_ones() % 2 == 1 {
            -self.ulps
        } else {
            self.ulps
        };
        let magnitude = result
            .abs()
            .to_bits()
            .saturating_add_signed(ulps)
            .min(f64::INFINITY.to_bits());
        f64::from_bits(magnitude).copysign(result)
    }
}
