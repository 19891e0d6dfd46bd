//! Answers a read of an array from a store that other stores have followed, at neighbouring indices.
//!
//! Two indices that add different constants to one value always differ. The rules only see past one
//! store, and only where the ranges of the indices are apart.

use pegjava_peg::{
    Action, Arith, Const, Editor, Flow, Inst, Operation, Place, Shape, Site, Stored, Symbols, Ty,
    Value,
};
use rustc_hash::FxHashMap;

/// The prover remembers an element past this many stores.
const MOST_STORES_PASSED: usize = 4;

/// An index, as a value plus a constant.
#[derive(Clone, Copy, PartialEq)]
struct Index {
    base: Option<Value>,
    offset: i32,
}

struct Store {
    place: Place,
    array: Value,
    index: Index,
    content: Value,
}

fn index_of(value: Value, flow: &Flow, insts: &FxHashMap<Value, &Inst>) -> Index {
    let constant = |value: Value| match flow.as_constant(value) {
        Some(Const::I32(number)) => Some(number),
        _ => None,
    };
    if let Some(offset) = constant(value) {
        return Index { base: None, offset };
    }
    let sum = insts.get(&value).and_then(|inst| match inst.operation {
        Operation::Pure(Arith::Add, Ty::I32) => Some((inst.args[0], constant(inst.args[1])?)),
        Operation::Pure(Arith::Sub, Ty::I32) => {
            Some((inst.args[0], constant(inst.args[1])?.wrapping_neg()))
        }
        _ => None,
    });
    let (base, offset) = sum.unwrap_or((value, 0));
    Index {
        base: Some(base),
        offset,
    }
}

/// What the element holds after `stores`, if at least one of them has followed its own.
fn content_after(stores: &[Store], place: Place, array: Value, index: Index) -> Option<Value> {
    let newest_first = stores.iter().rev().filter(|store| store.place == place);
    for (passed, store) in newest_first.take(MOST_STORES_PASSED + 1).enumerate() {
        if store.index == index && store.array == array && passed > 0 {
            return Some(store.content);
        }
        if store.index == index || store.index.base != index.base {
            return None;
        }
    }
    None
}

/// Replaces each such read by the value that its block has stored.
pub fn forward_neighbours(flow: &mut Flow, symbols: &Symbols) -> Vec<Site> {
    let insts = std::cell::LazyCell::new(|| flow.defining_insts());
    let mut editor = Editor::<()>::default();
    let mut sites = Vec::new();
    for id in flow.blocks.ids() {
        let mut stores = Vec::new();
        for spot in flow.effects_of(id) {
            let inst = flow.inst(spot);
            let Some(effect) = inst.effect().map(|id| symbols.effects[id]) else {
                continue;
            };
            let is_exact =
                |place: Place| place.shape == Shape::Element && place.stored == Stored::Exactly;
            match effect.action {
                _ if effect.clobbers_memory() => stores.clear(),
                Action::Store(place) if is_exact(place) => stores.push(Store {
                    place,
                    array: inst.args[0],
                    index: index_of(inst.args[1], flow, &insts),
                    content: inst.args[2],
                }),
                Action::Load(place) if is_exact(place) && stores.len() > 1 => {
                    let index = index_of(inst.args[1], flow, &insts);
                    if let Some((result, content)) =
                        inst.result
                            .zip(content_after(&stores, place, inst.args[0], index))
                    {
                        editor.remove(spot);
                        editor.alias(result, content);
                        sites.push(inst.site);
                    }
                }
                _ => {}
            }
        }
    }
    drop(insts);
    if !sites.is_empty() {
        editor.apply(flow, |_, _, (), _| {});
    }
    sites
}
