//! Finds a set that fails, and from which no member can be dropped.

use crate::Error;

/// The largest set that is looked for. Each member costs a search of its own.
pub(super) const LARGEST_GROUP: usize = 8;

/// `all` is known to fail, and the empty set to pass. `None` if no small set fails.
///
/// A binary search finds the shortest prefix that fails, whose last member is needed. If those that
/// are needed so far pass by themselves, the search repeats on the rest of that prefix.
pub(super) fn smallest_failing<T: Clone>(
    all: &[T],
    mut fails: impl FnMut(&[T]) -> Result<bool, Error>,
) -> Result<Option<Vec<T>>, Error> {
    let mut needed = Vec::new();
    let mut suspects = all;
    while !suspects.is_empty() && needed.len() < LARGEST_GROUP {
        let mut passing = 0;
        let mut failing = suspects.len();
        while failing - passing > 1 {
            let middle = passing.midpoint(failing);
            if fails(&[&suspects[..middle], &needed].concat())? {
                failing = middle;
            } else {
                passing = middle;
            }
        }
        needed.insert(0, suspects[passing].clone());
        suspects = &suspects[..passing];
        if fails(&needed)? {
            return without_bystanders(needed, fails).map(Some);
        }
    }
    Ok(None)
}

/// Drops each member without which `group` still fails. One run that has passed by luck lets such
/// a member in.
fn without_bystanders<T: Clone>(
    mut group: Vec<T>,
    mut fails: impl FnMut(&[T]) -> Result<bool, Error>,
) -> Result<Vec<T>, Error> {
    for position in (0..group.len()).rev() {
        let others = [&group[..position], &group[position + 1..]].concat();
        if !others.is_empty() && fails(&others)? {
            group = others;
        }
    }
    Ok(group)
}

#[cfg(test)]
mod tests {
    use super::smallest_failing;

    /// The set that is found among 5,000 if all of `guilty` are needed, and the number of trials.
    fn search(guilty: &[u32]) -> (Option<Vec<u32>>, usize) {
        let all: Vec<_> = (0..5000).collect();
        let mut trials = 0;
        let found = smallest_failing(&all, |set| {
            trials += 1;
            Ok(guilty.iter().all(|member| set.contains(member)))
        });
        (found.unwrap(), trials)
    }

    #[test]
    fn one_member_is_found_in_fourteen_trials_wherever_it_is() {
        for guilty in (0..5000).step_by(37).chain([4999]) {
            let (found, trials) = search(&[guilty]);
            assert!(found == Some(vec![guilty]) && trials <= 14, "{guilty}");
        }
    }

    #[test]
    fn a_run_that_passes_by_luck_gets_no_bystander_blamed() {
        let all: Vec<_> = (0..16).collect();
        for lucky_run in 1..=4 {
            let mut run = 0;
            let found = smallest_failing(&all, |set| {
                run += 1;
                Ok(set.contains(&2) && run != lucky_run)
            });
            assert_eq!(found.unwrap().unwrap(), [2]);
        }
    }

    #[test]
    fn members_that_only_fail_together_are_found_up_to_a_limit() {
        for guilty in [&[0, 4999][..], &[17, 18], &[3, 900, 4000]] {
            assert_eq!(search(guilty).0.unwrap(), guilty);
        }
        assert_eq!(search(&[1, 2, 3, 4, 5, 6, 7, 8, 9]).0, None);
    }
}
