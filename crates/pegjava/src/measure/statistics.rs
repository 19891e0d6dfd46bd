//! Estimates a ratio from pairs of runs.
//!
//! The estimate is a trimmed mean of the logarithms of the pairs' ratios, with the interval of
//! Tukey and McLaughlin. A run that something else has disturbed then neither moves the estimate nor
//! widens the interval much.

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::statistics::Statistics;

/// Three quantities are judged, so at 95% one measurement in seven would claim a false difference.
pub(super) const CONFIDENCE: f64 = 0.99;
/// One in so many pairs is left out at each end.
const TRIMMED_ONE_IN: usize = 10;
/// No interval is narrower, to each side. The length of a path may cause so small a difference.
const LEAST_MARGIN: f64 = 0.005;
/// In percent. It is just above that margin, so that an interval can reach it.
pub(super) const LEAST_PRECISION: f64 = 0.51;

/// A ratio of before over after, with its confidence interval.
#[derive(Debug, Clone, Copy, Serialize)]
pub(super) struct Estimate {
    pub ratio: f64,
    pub low: f64,
    pub high: f64,
}

impl Estimate {
    /// It needs two pairs at least, and only positive values.
    pub fn new(before: &[f64], after: &[f64]) -> Estimate {
        let pairs = before.iter().zip(after);
        let mut logarithms: Vec<_> = pairs.map(|(old, new)| (old / new).ln()).collect();
        logarithms.sort_by(f64::total_cmp);
        let count = logarithms.len();
        let trimmed = count / TRIMMED_ONE_IN;
        let kept = &logarithms[trimmed..count - trimmed];

        // In place of each value that is left out, the nearest one that is kept counts.
        let winsorized = logarithms
            .iter()
            .map(|value| value.clamp(kept[0], kept[kept.len() - 1]));
        let squares = winsorized.variance() * (count - 1) as f64;
        let freedom = (kept.len() - 1) as f64;
        let error = (squares / (kept.len() as f64 * freedom)).sqrt();

        let students = StudentsT::new(0.0, 1.0, freedom).expect("there are two pairs");
        let quantile = students.inverse_cdf((1.0 + CONFIDENCE) / 2.0);
        let margin = (quantile * error).max(LEAST_MARGIN);
        let mean = kept.mean();
        Estimate {
            ratio: mean.exp(),
            low: (mean - margin).exp(),
            high: (mean + margin).exp(),
        }
    }

    /// How far the interval reaches from the ratio, in percent.
    pub fn percent_margin(self) -> f64 {
        (self.high / self.ratio - 1.0) * 100.0
    }

    pub fn shows_difference(self) -> bool {
        self.low > 1.0 || self.high < 1.0
    }
}

#[cfg(test)]
mod tests {
    use super::Estimate;

    /// Times that spread by some percent, of which every twentieth is disturbed.
    fn runs(random: &mut fastrand::Rng, count: usize, typical: f64) -> Vec<f64> {
        let mut run = || {
            let noise: f64 = (0..4).map(|_| random.f64() * 0.1).sum();
            let disturbance = if random.usize(..20) == 0 { 2.0 } else { 1.0 };
            typical * (1.0 + noise) * disturbance
        };
        (0..count).map(|_| run()).collect()
    }

    fn claims_in_1000_trials(pairs: usize, ratio: f64) -> usize {
        let mut random = fastrand::Rng::with_seed(1);
        let mut trial = || {
            Estimate::new(
                &runs(&mut random, pairs, ratio),
                &runs(&mut random, pairs, 1.0),
            )
        };
        (0..1000).filter(|_| trial().shows_difference()).count()
    }

    #[test]
    fn equal_sides_seldom_show_a_difference_however_few_the_pairs() {
        for pairs in [3, 10, 25, 100] {
            assert!(claims_in_1000_trials(pairs, 1.0) <= 20, "{pairs}");
        }
    }

    #[test]
    fn five_percent_show_through_disturbed_runs() {
        assert!(claims_in_1000_trials(100, 1.05) >= 950);
    }

    #[test]
    fn a_few_pairs_get_students_interval() {
        // The logarithms are 0.1, 0.2 and 0.3, and t is 9.925 for two degrees of freedom.
        let estimate = Estimate::new(&[0.1, 0.2, 0.3].map(f64::exp), &[1.0; 3]);
        let margin = 9.925 * 0.1 / 3f64.sqrt();
        assert!((estimate.ratio.ln() - 0.2).abs() < 1e-9);
        assert!((estimate.high.ln() - 0.2 - margin).abs() < 1e-3);
    }
}
