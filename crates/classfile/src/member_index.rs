//! Finds a field or method by its name and descriptor, in constant time.

use crate::Name;
use rustc_hash::FxHashMap;
use std::sync::OnceLock;

/// A shorter list is searched faster than it is indexed.
const FEWEST_INDEXED: usize = 48;

/// A member's name and descriptor.
pub type Selector = (Name, Name);

/// The positions in one list of members, found when they are first asked for.
#[derive(Debug, Clone, Default)]
pub(crate) struct MemberIndex {
    positions: OnceLock<Box<FxHashMap<Selector, usize>>>,
}

impl MemberIndex {
    /// The first of `members` with the selector. `members` must be the same list in every call.
    pub fn find<'m, T>(
        &self,
        members: &'m [T],
        wanted: Selector,
        selector: impl Fn(&T) -> Selector,
    ) -> Option<&'m T> {
        if members.len() < FEWEST_INDEXED {
            return members.iter().find(|member| selector(member) == wanted);
        }
        // The members are inserted in reverse, so that the first of equal ones wins.
        let index = || {
            Box::new(
                members
                    .iter()
                    .map(&selector)
                    .zip(0..members.len())
                    .rev()
                    .collect(),
            )
        };
        self.positions
            .get_or_init(index)
            .get(&wanted)
            .map(|&position| &members[position])
    }
}
