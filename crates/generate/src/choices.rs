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

    /// An index whose weight is not 0.
    pub fn weighted(&mut self, weights: &[u32]) -> usize {
        let index = if let Some(random) = &mut self.random {
            let (roll, mut sum) = (random.u32(..weights.iter().sum::<u32>()), 0);
            weights.iter().position(|weight| {
                sum += weight;
                roll < sum
            })
        } else {
            let replayed = Some(self.next_replayed())
                .filter(|&index| weights.get(index).is_some_and(|&it| it > 0));
            replayed.or_else(|| weights.iter().position(|&weight| weight > 0))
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

/// A generator, which nests its decisions as the program nests.
pub(crate) trait Chooses: Sized {
    fn chooser(&mut self) -> &mut Chooser;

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

    /// Up to `most` items. The length is not a number on the tape, so deleting a part deletes an item.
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
