//! What a report says of a rule that matches and is not applied.

use super::matching::{Occurrence, Part};
use pegjava_peg::{Flow, FlowIndex, Spot};
use pegjava_saturate::Rewrite;

/// Why a rule is not applied whose right side costs as much as its left.
pub const NO_CHEAPER: &str =
    "its right side is no cheaper; give its members a `cost`, or write `saves`";
/// What is said of a place that is left to the e-graph, unless the rule then changes the method.
pub(crate) const NOT_SELECTED: &str =
    "its condition could not be shown to hold, or memory may change between its calls";
pub(super) const NO_CAST: &str = "the code casts an inner result, and the rule does not";
pub(super) const NOT_ALONE: &str =
    "other code uses an inner result, or computes an operand after the calls";
const NOT_ADJACENT: &str = "other code runs between its calls, perhaps for a later operand; only the read of a \
    field may, after a `harmless` call";
const NOT_ON_ONE_LINE: &str = "two of its calls that may throw are on different lines";
const NOT_MET: &str = "its condition could not be shown to hold";
const NOT_THE_SAME: &str = "its calls have different handlers, or run in another order";

/// What most likely keeps an occurrence from being proved to be its left side.
pub(super) fn likely_obstacle(
    flow: &Flow,
    index: &FlowIndex,
    rewrite: &Rewrite,
    occurrence: &Occurrence,
) -> &'static str {
    // An allocation stays where it is. It is the only part with neither a member nor an operand.
    let moves = |part: &&Part| part.member.is_some() || !flow.inst(part.spot).args.is_empty();
    let spots: Vec<_> = occurrence
        .parts
        .iter()
        .filter(moves)
        .map(|it| it.spot)
        .collect();
    let is_own = |spot: &Spot| occurrence.parts.iter().any(|part| part.spot == *spot);
    let line = |spot: Spot| flow.inst(spot).site.line;
    if let [first, .., last] = spots[..] {
        if spots.iter().any(|&spot| line(spot) != line(last)) {
            return NOT_ON_ONE_LINE;
        }
        if occurrence.arms.is_empty()
            && !index.effects_between(flow, first, last).iter().all(is_own)
        {
            return NOT_ADJACENT;
        }
    }
    if rewrite.condition.is_some() {
        NOT_MET
    } else {
        NOT_THE_SAME
    }
}
