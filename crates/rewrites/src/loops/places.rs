//! The places where the passes on loops are tried.

use pegjava_laws::idioms::rewriter::{Attempt, Rewriter, Spot};
use pegjava_laws::idioms::{Idiom, Setting, try_spots};
use pegjava_lift::SymbolTable;
use pegjava_peg::{Flow, NaturalLoop};

/// Whether some edge goes backwards in the layout, as one of every loop does.
pub(crate) fn may_loop(flow: &Flow, _: &SymbolTable, _: &Setting) -> bool {
    flow.blocks.iter().any(|block| {
        block
            .edges
            .iter()
            .any(|edge| flow.blocks[edge.target].order <= block.order)
    })
}

/// Tries `idiom` at each loop that is new to it, until one is rewritten. Says whether one was.
pub(crate) fn try_loops(
    rewriter: &mut Rewriter,
    idiom: &Idiom,
    attempt: fn(&mut Rewriter, &NaturalLoop) -> Attempt,
) -> bool {
    for found in NaturalLoop::all(&rewriter.flow) {
        let site = rewriter.flow.blocks[found.header].exit_site;
        let is_new = rewriter.claim((site.index, None));
        let place = Some((found.header, site));
        if is_new && rewriter.attempt(idiom.name, place, |it| attempt(it, &found)) {
            return true;
        }
    }
    false
}

/// The same at each effect.
pub(crate) fn try_effects(
    rewriter: &mut Rewriter,
    idiom: &Idiom,
    attempt: fn(&mut Rewriter, Spot) -> Attempt,
) -> bool {
    let spots = rewriter.in_order(|_| true);
    try_spots(rewriter, idiom, spots, attempt)
}
