//! A PEG with the tables that evaluation looks things up in.

use pegjava_peg::{ClassId, Id, IdVec, Index, LoopId, Node, Op, Peg, Sort};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Loops in ascending order.
type LoopSet = SmallVec<[LoopId; 4]>;

/// A PEG that is ready to be interpreted, any number of times.
pub struct Program {
    /// The graph, which must not change once the tables are made.
    pub peg: Peg,
    /// The loops whose iteration numbers each node reads, sorted.
    pub(crate) varies_in: IdVec<Id, LoopSet>,
    /// For an effect, the number and class of each handler, in order.
    pub(crate) handlers: FxHashMap<Id, Vec<(u32, Option<ClassId>)>>,
    /// For each loop, the token θs of its headers.
    pub(crate) headers: IdVec<LoopId, Vec<Id>>,
}

impl Program {
    /// Finds the handlers of each effect, the headers of each loop, and the loops that each node
    /// varies in.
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
        for list in handlers.values_mut() {
            list.sort();
        }
        Program {
            varies_in: variation(&peg, &headers),
            peg,
            handlers,
            headers,
        }
    }
}

fn loop_of(op: Op) -> Option<LoopId> {
    if let Op::Theta(_, of, _) | Op::Pass(of) | Op::Eval(_, of) | Op::Even(_, of) | Op::Odd(_, of) =
        op
    {
        Some(of)
    } else {
        None
    }
}

/// The loops that each node varies in. The least solution is exact here, because each node has one
/// definition.
fn variation(peg: &Peg, headers: &IdVec<LoopId, Vec<Id>>) -> IdVec<Id, LoopSet> {
    let mut varies_in = IdVec::filled(peg.nodes.len(), LoopSet::new());
    let mut has_changed = true;
    while has_changed {
        has_changed = false;
        for (id, node) in peg.nodes.entries() {
            let loops = variation_of(node, headers, &varies_in);
            has_changed |= loops != varies_in[id];
            varies_in[id] = loops;
        }
    }
    varies_in
}

fn variation_of(
    node: &Node,
    headers: &IdVec<LoopId, Vec<Id>>,
    varies_in: &IdVec<Id, LoopSet>,
) -> LoopSet {
    let mut loops = LoopSet::new();
    let mut inherit = |from: Id, except: Option<LoopId>| {
        loops.extend(
            varies_in[from]
                .iter()
                .copied()
                .filter(|&of| Some(of) != except),
        );
    };
    for (position, &arg) in node.args.iter().enumerate() {
        // A loop operator chooses the iteration of its first operand.
        let fixed = if position == 0 {
            loop_of(node.op)
        } else {
            None
        };
        inherit(arg, fixed);
    }
    match node.op {
        Op::Theta(_, of, _) | Op::Even(_, of) | Op::Odd(_, of) => loops.push(of),
        // A run also asks whether the loop is entered.
        Op::Pass(of) => {
            for &header in &headers[of] {
                inherit(header, Some(of));
            }
        }
        _ => {}
    }
    loops.sort();
    loops.dedup();
    loops
}
