//! Which of the input's methods may call which.

use crate::files::Entry;
use pegjava_classfile::{Class, Insn, Method, Name, PoolAdditions, access, decode};
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Walker};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// A method by name and descriptor, in whatever class: any call to it may land in any override.
pub(super) type Selector = (Name, Name);

#[derive(Default)]
pub(super) struct CallGraph(DiGraphMap<Selector, ()>);

impl CallGraph {
    /// A method with `invokedynamic` may run any method of its class that is not public: its lambdas.
    pub fn new(input: &[Entry]) -> CallGraph {
        let in_file = |file: &Entry| {
            let class = Class::parse(&file.bytes).ok()?;
            let hidden =
                || class.methods.iter().filter(|it| it.flags & access::PUBLIC == 0).map(|it| (it.name, it.descriptor));
            let calls = |method: &Method| {
                let insns = decode(method.code()?, method, &PoolAdditions::new(&class.pool)).ok()?.insns;
                let called = insns.iter().filter_map(|insn| {
                    if let Insn::Invoke(_, it) = insn { Some((it.name, it.descriptor)) } else { None }
                });
                let has_lambdas = insns.iter().any(|insn| matches!(insn, Insn::InvokeDynamic(_)));
                let callees = called.chain(hidden().filter(|_| has_lambdas));
                Some(callees.map(|callee| ((method.name, method.descriptor), callee)).collect::<Vec<_>>())
            };
            Some(class.methods.iter().filter_map(calls).flatten().collect::<Vec<_>>())
        };
        CallGraph(DiGraphMap::from_edges(input.par_iter().filter_map(in_file).flatten().collect::<Vec<_>>()))
    }

    /// `start`, and all that it may run.
    pub fn reachable(&self, start: Selector) -> FxHashSet<Selector> {
        Dfs::new(&self.0, start).iter(&self.0).collect()
    }

    /// Methods that may run each other get the same number.
    pub fn cycles(&self) -> FxHashMap<Selector, usize> {
        let components = petgraph::algo::kosaraju_scc(&self.0).into_iter().enumerate();
        components.flat_map(|(number, methods)| methods.into_iter().map(move |method| (method, number))).collect()
    }
}
