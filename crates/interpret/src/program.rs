//! A PEG with the tables that evaluation looks things up in.

use pegjava_peg::{ClassId, Id, IdVec, Index, LoopId, Op, Peg, Sort};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A PEG that is ready to be interpreted, any number of times.
pub struct Program {
    pub peg: Peg,
    /// The loops whose iteration numbers each node reads, sorted.
    pub(crate) varies_in: IdVec<Id, SmallVec<[LoopId; 4]>>,
    /// For an effect, the number and class of each handler, in order.
    pub(crate) handlers: FxHashMap<Id, Vec<(u32, Option<ClassId>)>>,
    /// For each loop, the token θs of its headers.
    pub(crate) headers: IdVec<LoopId, Vec<Id>>,
}

impl Program {
    pub fn new(peg: Peg) -> Program {
        let loop_count = peg
            .nodes
            .iter()
            .filter_map(|node| loop_of(node.op))
            .max()
            .map_or(0, |last| last.index() + 1);
        let mut headers = IdVec::filled(loop_count, Vec::new());
        let mut handlers: FxHashMap<Id, Vec<_>> = FxHashMap::default();
        for (id, node) in peg.nodes.entries() {
            match node.op {
                Op::Theta(Sort::Token, of, _) => headers[of].push(id),
                Op::Exc(number, class) => handlers
                    .entry(node.args[0])
                    .or_default()
                    .push((number, class)),
                _ => {}
            }
        }
        handlers.values_mut().for_each(|list| list.sort());
        Program {
            varies_in: variation(&peg, &headers),
            peg,
            handlers,
            headers,
        }
    }
}

fn loop_of(op: Op) -> Option<LoopId> {
    if let Op::Theta(_, of, _) | Op::Pass(of) | Op::Eval(_, of) = op {
        Some(of)
    } else {
        None
    }
}

/// The least solution is exact here, because each node has one definition.
fn variation(peg: &Peg, headers: &IdVec<LoopId, Vec<Id>>) -> IdVec<Id, SmallVec<[LoopId; 4]>> {
    let mut varies_in: IdVec<Id, SmallVec<[LoopId; 4]>> =
        IdVec::filled(peg.nodes.len(), SmallVec::new());
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (id, node) in peg.nodes.entries() {
            let mut loops = SmallVec::<[LoopId; 4]>::new();
            for (position, &arg) in node.args.iter().enumerate() {
                let fixed = loop_of(node.op).filter(|_| position == 0);
                loops.extend(
                    varies_in[arg]
                        .iter()
                        .copied()
                        .filter(|&it| Some(it) != fixed),
                );
            }
            match node.op {
                Op::Theta(_, of, _) => loops.push(of),
                // A run also asks whether the loop is entered.
                Op::Pass(of) => loops.extend(
                    headers[of]
                        .iter()
                        .flat_map(|&it| &varies_in[it])
                        .copied()
                        .filter(|&it| it != of),
                ),
                _ => {}
            }
            loops.sort();
            loops.dedup();
            changed |= loops != varies_in[id];
            varies_in[id] = loops;
        }
    }
    varies_in
}
