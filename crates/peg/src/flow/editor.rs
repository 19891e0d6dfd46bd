//! Removes, replaces and inserts effects, and keeps each handler over the code that it covered.
//!
//! Edits are collected first, so that all of them can name the spots of the flow as it was. They
//! are then made from the last to the first, which leaves the earlier spots valid.
//!
//! It keeps a flow well formed, provided that each removed result is unused or has an alias.
//! Whether an edit keeps the flow's meaning is its caller's affair.

use super::index::Spot;
use crate::{Exit, Flow, Site, Source, Value};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Changes to a flow that are made together. A `Piece` is new code, in whatever form its maker
/// likes.
pub struct Editor<Piece> {
    edits: BTreeMap<Spot, Edit<Piece>>,
    aliases: FxHashMap<Value, Value>,
}

struct Edit<Piece> {
    inserted: Vec<Piece>,
    /// `None` keeps the instruction.
    replacement: Option<Vec<Piece>>,
}

impl<Piece> Default for Editor<Piece> {
    fn default() -> Self {
        Editor {
            edits: BTreeMap::new(),
            aliases: FxHashMap::default(),
        }
    }
}

impl<Piece> Editor<Piece> {
    fn edit_at(&mut self, spot: Spot) -> &mut Edit<Piece> {
        self.edits.entry(spot).or_insert(Edit {
            inserted: Vec::new(),
            replacement: None,
        })
    }

    /// Removes the effect at `spot`, and with it the edges to its handlers. It must be able to
    /// complete.
    pub fn remove(&mut self, spot: Spot) {
        self.edit_at(spot).replacement.get_or_insert_default();
    }

    /// Adds to what stands in place of the effect at `spot`. Each piece gets that effect's
    /// handlers.
    pub fn replace(&mut self, spot: Spot, piece: Piece) {
        self.edit_at(spot)
            .replacement
            .get_or_insert_default()
            .push(piece);
    }

    /// Adds to what goes in front of `spot`, which may be the end of its block. The piece must not
    /// throw.
    pub fn insert(&mut self, spot: Spot, piece: Piece) {
        self.edit_at(spot).inserted.push(piece);
    }

    /// Lets every use of `old` use `new`, or whatever alias that has in turn.
    pub fn alias(&mut self, old: Value, new: Value) {
        self.aliases.insert(old, new);
    }

    /// Makes the edits, and [settles](Flow::settle) the flow.
    ///
    /// `place` puts a piece at a spot. It is also given the site of the code that stood there. At
    /// the end of a block with handlers, it must let those cover the piece.
    pub fn apply(self, flow: &mut Flow, mut place: impl FnMut(&mut Flow, Spot, Piece, Site)) {
        for (spot, edit) in self.edits.into_iter().rev() {
            let (block, position) = spot;
            let old = &flow.blocks[block];
            let site = old
                .insts
                .get(position)
                .map_or(old.exit_site, |inst| inst.site);
            if let Some(pieces) = edit.replacement {
                replace_effect(flow, spot, pieces, |flow, piece| {
                    place(flow, spot, piece, site)
                });
            }
            for piece in edit.inserted.into_iter().rev() {
                // The handlers belong to the block's last effect, and not to the piece.
                if !flow.blocks[block].exit.catches().is_empty() {
                    flow.split_block(block, position);
                }
                place(flow, spot, piece, site);
            }
        }
        flow.replace_uses(|mut value| {
            while let Some(&alias) = self.aliases.get(&value) {
                value = alias;
            }
            value
        });
        flow.settle();
    }
}

fn replace_effect<Piece>(
    flow: &mut Flow,
    spot: Spot,
    pieces: Vec<Piece>,
    mut place: impl FnMut(&mut Flow, Piece),
) {
    let (id, position) = spot;
    let block = &mut flow.blocks[id];
    let is_guarded = position + 1 == block.insts.len() && matches!(block.exit, Exit::Guard { .. });
    block.insts.remove(position);
    if !is_guarded {
        for piece in pieces.into_iter().rev() {
            place(flow, piece);
        }
        return;
    }
    let guard = block.exit.clone();
    let handlers = block.edges[..guard.catches().len()].to_vec();
    block.keep_only_edge(handlers.len());
    // A guard covers one effect, so each piece ends a block of its own.
    for piece in pieces.into_iter().rev() {
        flow.split_block(id, position);
        let block = &mut flow.blocks[id];
        block.edges.insert_many(0, handlers.iter().cloned());
        block.exit = guard.clone();
        place(flow, piece);
    }
}

impl Flow {
    /// Cleans up after instructions have been removed.
    pub fn settle(&mut self) {
        let is_fixed = |source| matches!(source, Source::Param(_) | Source::Const(_));
        let mut is_defined: crate::IdVec<Value, bool> = self
            .values
            .iter()
            .map(|info| is_fixed(info.source))
            .collect();
        for value in self.blocks.iter().flat_map(|block| block.definitions()) {
            is_defined[value] = true;
        }
        self.forget_notes(|value| !is_defined[value]);
        self.clean_up();
    }

    /// Lets a debugger show no variable that held one of the values that are lost.
    pub fn forget_notes(&mut self, is_lost: impl Fn(Value) -> bool) {
        for inst in self.blocks.iter_mut().flat_map(|block| &mut block.insts) {
            if inst.is_note() {
                inst.args.retain(|arg| !is_lost(*arg));
            }
        }
    }
}
