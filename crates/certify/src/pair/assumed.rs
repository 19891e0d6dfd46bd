//! The goals that rest on the user's assumptions.

use super::goals::{Goal, Goals, lambda_prover};
use pegjava_laws::normal::Attempt;

impl Goals<'_> {
    /// The two methods under the laws that the attempt permits. `None` if those do not apply.
    ///
    /// The laws change what is known of some effects. So it gives `None` unless it makes the first
    /// goal, and every further goal must be made from this one.
    pub fn assuming(&mut self, attempt: Attempt) -> Option<Goal> {
        let proves = lambda_prover(self.settings);
        let (mut laws, earlier) = self.laws();
        if !earlier.is_empty() {
            return None;
        }
        let forms = laws.assumed_forms(attempt, &proves).ok()??;
        Some(self.add(forms))
    }
}
