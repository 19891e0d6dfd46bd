//! Which of the input's methods may call which.
//!
//! A method counts by its name and descriptor alone, since a call to it may land in any override.
//! That joins unrelated methods, which errs on the side of more calls. The graph lacks the calls
//! that lead through code outside the input, through reflection or through an initializer, and
//! those of a method that cannot be decoded.

use fixedbitset::FixedBitSet;
use pegjava_classfile::{Class, Insn, Name, PoolAdditions, Selector, access, decode};
use pegjava_lift::Memo;
use petgraph::graphmap::DiGraphMap;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The calls between the strongly connected components of the input's methods.
#[derive(Default)]
pub struct CallGraph {
    /// The component of each method. A component only calls those with smaller numbers.
    components: FxHashMap<Selector, usize>,
    successors: Vec<Vec<usize>>,
    /// The components that one may run, once that has been asked.
    reachable: Memo<usize, Arc<FixedBitSet>>,
}

/// The calls in a class file, each as its caller and callee.
///
/// A method with `invokedynamic` may run any method of its class that is not public: its lambdas.
/// Those edges pass through one node for the class, which keeps their number linear.
pub fn calls_in(file: &[u8]) -> Vec<(Selector, Selector)> {
    let Ok(class) = Class::parse(file) else {
        return Vec::new();
    };
    let lambdas: Selector = (class.name, Name::default());
    let mut calls = Vec::new();
    for method in &class.methods {
        let Some(code) = method.code() else { continue };
        let Ok(body) = decode(code, method, &PoolAdditions::new(&class.pool)) else {
            continue;
        };
        let caller = (method.name, method.descriptor);
        for insn in &body.insns {
            match insn {
                Insn::Invoke(_, callee) => calls.push((caller, (callee.name, callee.descriptor))),
                Insn::InvokeDynamic(_) => calls.push((caller, lambdas)),
                _ => {}
            }
        }
    }
    if calls.iter().any(|&(_, callee)| callee == lambdas) {
        let hidden = class
            .methods
            .iter()
            .filter(|method| method.flags & access::PUBLIC == 0);
        calls.extend(hidden.map(|method| (lambdas, (method.name, method.descriptor))));
    }
    calls
}

impl CallGraph {
    /// The graph of these class files.
    pub fn new(input: &[&[u8]]) -> CallGraph {
        let calls: Vec<_> = input.par_iter().copied().flat_map_iter(calls_in).collect();
        let graph: DiGraphMap<Selector, ()> = DiGraphMap::from_edges(calls);
        let in_postorder = petgraph::algo::kosaraju_scc(&graph);
        let mut components = FxHashMap::default();
        for (number, methods) in in_postorder.iter().enumerate() {
            components.extend(methods.iter().map(|&method| (method, number)));
        }
        let mut successors = vec![Vec::new(); in_postorder.len()];
        for (caller, callee, ()) in graph.all_edges() {
            successors[components[&caller]].push(components[&callee]);
        }
        CallGraph {
            components,
            successors,
            reachable: Memo::default(),
        }
    }

    /// Whether `start` is `target`, or may run it.
    pub fn reaches(&self, start: Selector, target: Selector) -> bool {
        let (Some(&from), Some(&to)) = (self.components.get(&start), self.components.get(&target))
        else {
            return start == target;
        };
        if from <= to {
            return from == to;
        }
        self.reachable
            .get_or(from, || Arc::new(self.search(from)))
            .contains(to)
    }

    fn search(&self, start: usize) -> FixedBitSet {
        let mut reached = FixedBitSet::with_capacity(start + 1);
        let mut pending = vec![start];
        while let Some(component) = pending.pop() {
            if !reached.put(component) {
                pending.extend(&self.successors[component]);
            }
        }
        reached
    }

    /// The component of each method. Methods that may run each other have the same.
    pub(crate) fn cycles(self) -> FxHashMap<Selector, usize> {
        self.components
    }
}
