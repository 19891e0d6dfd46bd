//! Checks that neither side can run for ever while the other stands still.
//!
//! The meeting points of a walk and the links between them form a graph, and every pair of runs
//! follows a path in it. An endless path goes round cycles. If each cycle passes a loop header on
//! both sides, then both runs are endless.
//!
//! A link back to a hypothesis with a *ranking* is left out. A counter rises, or falls, on every
//! such link to that point, so a run takes only so many of them before it must enter the point anew.
//! An endless path therefore has a cycle without them, too.

use crate::side::Side;

/// A way from one meeting point to another.
pub(crate) struct Link {
    pub from: usize,
    pub to: usize,
    /// For each side, whether it passes a loop header on the way.
    pub has_looped: [bool; 2],
    /// It leads back to a hypothesis that has a ranking.
    pub nears_end: bool,
}

/// Whether every cycle of links passes a loop header on both sides.
pub(crate) fn both_sides_advance(links: &[Link], points: usize) -> bool {
    Side::BOTH.into_iter().all(|side| {
        let standing_still = links
            .iter()
            .filter(|link| !link.has_looped[side] && !link.nears_end);
        is_acyclic(standing_still, points)
    })
}

/// Removes points that no link enters until none is left, as in a topological sort.
fn is_acyclic<'a>(links: impl Iterator<Item = &'a Link>, points: usize) -> bool {
    let mut entering = vec![0; points];
    let mut leaving = vec![Vec::new(); points];
    for link in links {
        entering[link.to] += 1;
        leaving[link.from].push(link.to);
    }
    let mut free: Vec<_> = (0..points).filter(|&point| entering[point] == 0).collect();
    while let Some(point) = free.pop() {
        for &next in &leaving[point] {
            entering[next] -= 1;
            if entering[next] == 0 {
                free.push(next);
            }
        }
    }
    entering.iter().all(|&count| count == 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn advances_on_cycle(there: [bool; 2], back: [bool; 2]) -> bool {
        let link = |from, to, has_looped| Link {
            from,
            to,
            has_looped,
            nears_end: false,
        };
        both_sides_advance(
            &[link(0, 1, [false; 2]), link(1, 2, there), link(2, 1, back)],
            3,
        )
    }

    #[test]
    fn the_sides_may_pass_their_headers_at_different_links() {
        assert!(advances_on_cycle([true, true], [false, false]));
        assert!(advances_on_cycle([true, false], [false, true]));
    }

    #[test]
    fn a_cycle_on_which_one_side_stands_still_is_refused() {
        assert!(!advances_on_cycle([true, false], [true, false]));
        assert!(!advances_on_cycle([false, true], [false, false]));
    }
}
