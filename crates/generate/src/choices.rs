//! The decisions behind one generated method.
//!
//! A generator makes a valid method from any [`Tape`], so shrinking edits tapes and needs to know
//! nothing of Java or bytecode. Choice 0 is always the simplest.

/// Recorded decisions. Each statement or expression has its own part, so an edit stays local.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Tape {
    pub numbers: Vec<usize>,
    pub parts: Vec<Tape>,
}

/// Draws decisions at random or replays them, and records them either way.
pub(crate) struct Chooser {
    random: Option<fastrand::Rng>,
    replayed: Tape,
    recorded: Tape,
}

impl Chooser {
    pub fn random(seed: u64) -> Chooser {
        Chooser {
            random: Some(fastrand::Rng::with_seed(seed)),
            replayed: Tape::default(),
            recorded: Tape::default(),
        }
    }

    pub fn replaying(tape: Tape) -> Chooser {
        Chooser {
            random: None,
            replayed: tape,
            recorded: Tape::default(),
        }
    }

    pub fn finish(self) -> Tape {
        self.recorded
    }

    fn next_replayed(&self) -> usize {
        self.replayed
            .numbers
            .get(self.recorded.numbers.len())
            .copied()
            .unwrap_or(0)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        let replayed = self.next_replayed() % bound;
        let number = self
            .random
            .as_mut()
            .map_or(replayed, |random| random.u32(..bound as u32) as usize);
        self.recorded.numbers.push(number);
        number
    }

    /// Picks an index with a chance in proportion to its weight. A weight of 0 is never picked.
    pub fn weighted(&mut self, weights: &[u32]) -> usize {
        let replayed = self.next_replayed();
        let index = match &mut self.random {
            Some(random) => index_of_roll(random.u32(..weights.iter().sum::<u32>()), weights),
            None if weights.get(replayed).is_some_and(|&weight| weight > 0) => Some(replayed),
            None => weights.iter().position(|&weight| weight > 0),
        };
        let index = index.expect("some choice has weight");
        self.recorded.numbers.push(index);
        index
    }

    pub fn one_in(&mut self, odds: u32) -> bool {
        self.weighted(&[odds - 1, 1]) == 1
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }
}

/// The first index at which the weights add up to more than `roll`.
fn index_of_roll(roll: u32, weights: &[u32]) -> Option<usize> {
    let mut sum = 0;
    for (index, weight) in weights.iter().enumerate() {
        sum += weight;
        if roll < sum {
            return Some(index);
        }
    }
    None
}

/// A generator, which nests its decisions as the program nests.
pub(crate) trait Chooses: Sized {
    fn chooser(&mut self) -> &mut Chooser;

    /// Runs `make` on a part of the tape of its own.
    fn part<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let chooser = self.chooser();
        let inner = chooser
            .replayed
            .parts
            .get_mut(chooser.recorded.parts.len())
            .map(std::mem::take);
        let replayed = std::mem::replace(&mut chooser.replayed, inner.unwrap_or_default());
        let recorded = std::mem::take(&mut chooser.recorded);
        let made = make(self);
        let chooser = self.chooser();
        chooser.replayed = replayed;
        let inner = std::mem::replace(&mut chooser.recorded, recorded);
        chooser.recorded.parts.push(inner);
        made
    }

    /// Makes up to `most` items. The length is not a number on the tape, so deleting a part deletes
    /// an item.
    fn list<T>(&mut self, most: usize, mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        self.part(|this| {
            let chooser = this.chooser();
            let replayed = chooser.replayed.parts.len().min(most);
            let length = chooser
                .random
                .as_mut()
                .map_or(replayed, |random| random.u32(1..=most as u32) as usize);
            (0..length).map(|_| this.part(&mut make)).collect()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Chooses for Chooser {
        fn chooser(&mut self) -> &mut Chooser {
            self
        }
    }

    fn digits(chooser: &mut Chooser) -> Vec<usize> {
        chooser.list(8, |chooser| chooser.below(10))
    }

    #[test]
    fn deleting_a_part_deletes_one_item_and_keeps_the_others() {
        let mut chooser = Chooser::random(1);
        let drawn = digits(&mut chooser);
        let mut tape = chooser.finish();
        tape.parts[0].parts.remove(0);
        assert_eq!(digits(&mut Chooser::replaying(tape)), drawn[1..]);
    }

    #[test]
    fn a_replayed_choice_without_weight_becomes_the_first_with_weight() {
        let tape = Tape {
            numbers: vec![2, 3],
            parts: Vec::new(),
        };
        let mut chooser = Chooser::replaying(tape);
        assert_eq!(chooser.weighted(&[0, 1, 0, 1]), 1);
        assert_eq!(chooser.weighted(&[0, 1, 0, 1]), 3);
    }
}
