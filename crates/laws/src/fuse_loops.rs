//! The law of fusion: two adjacent loops with the same counter run as one.
//!
//! ```java
//! for (int i = 0; i < n; i++) first(i);
//! for (int i = 0; i < n; i++) second(i);
//! // becomes
//! for (int i = 0; i < n; i++) { first(i); second(i); }
//! ```
//!
//! Both count by one from the same start to the same bound and test at the top. So both end, and
//! after as many iterations. The second uses no value that is only final once the first has ended.
//! Nothing observable changes its order, for one of three reasons:
//! - The first loop has no effect, and no exit but its test.
//! - The second has no effect but reads that the first has completed in the same iteration, of
//!   memory that neither changes. Those reads are dropped.
//! - The caller knows that no iteration can fail or touch what another does.

use pegjava_peg::{
    BlockId, Changed, CountedLoop, Dominators, Edge, Effect, Exit, Flow, Inst, NaturalLoop,
    Relation, Symbols, Value,
};
use rustc_hash::FxHashMap;

/// An innermost loop whose header leaves it when the counter reaches the bound.
struct Counted<'l> {
    shape: &'l NaturalLoop,
    test: CountedLoop,
    /// The counter's first value.
    start: Value,
}

/// Two such loops, the second of which is only entered from the first.
struct Adjacent<'l> {
    first: &'l Counted<'l>,
    second: &'l Counted<'l>,
    /// The one block between them, if there is any.
    between: Option<BlockId>,
    /// The first values of the second loop's variables.
    starts: Vec<Value>,
}

/// Each way to fuse two loops of `flow`.
pub fn fusions(flow: &Flow, symbols: &Symbols) -> impl Iterator<Item = Changed> + use<> {
    fusions_of(flow, symbols, &|_, _| false)
}

/// Says that two loops have the same number of iterations, and that an iteration of the second may
/// run before any later one of the first.
pub(crate) type Independence<'i> = &'i dyn Fn(&NaturalLoop, &NaturalLoop) -> bool;

/// Like [`fusions`], and also of the loops that `are_independent`.
pub(crate) fn fusions_of(
    flow: &Flow,
    symbols: &Symbols,
    are_independent: Independence,
) -> impl Iterator<Item = Changed> + use<> {
    let shapes = NaturalLoop::all(flow);
    let mut fused = Vec::new();
    if shapes.len() < 2 {
        return fused.into_iter();
    }
    let insts = flow.defining_insts();
    let counted: Vec<_> = shapes
        .iter()
        .filter_map(|shape| as_counted(shape, flow, &insts))
        .collect();
    for first in &counted {
        if let Some(pair) = Adjacent::after(first, &counted, flow)
            && pair.can_interleave(flow, symbols)
            && let Some(same) = pair.replacements(flow, symbols, are_independent)
        {
            fused.push(pair.fuse(flow.clone(), &same));
        }
    }
    fused.into_iter()
}

fn as_counted<'l>(
    shape: &'l NaturalLoop,
    flow: &Flow,
    insts: &FxHashMap<Value, &Inst>,
) -> Option<Counted<'l>> {
    if shape.has_inner_loops {
        return None;
    }
    // With `<=` or `>=` the counter might wrap, and the loop never end.
    let is_strict_in_header = |test: &CountedLoop| {
        test.test == shape.header && matches!(test.relation, Relation::Lt | Relation::Gt)
    };
    let test = CountedLoop::all(flow, shape, &|value| insts.get(&value).copied())
        .into_iter()
        .find(is_strict_in_header)?;
    Some(Counted {
        shape,
        test,
        start: test.first(flow, shape)?,
    })
}

fn has_effects(shape: &NaturalLoop, flow: &Flow) -> bool {
    shape.insts(flow).any(|inst| inst.effect().is_some())
}

impl<'l> Adjacent<'l> {
    fn after(first: &'l Counted<'l>, all: &'l [Counted<'l>], flow: &Flow) -> Option<Self> {
        let head = first.shape.header;
        let next = flow.blocks[head].edges[first.test.leaving].target;
        let is_header = all.iter().any(|other| other.shape.header == next);
        let between = if is_header { None } else { Some(next) };
        let entry = between.unwrap_or(head);
        all.iter()
            .find_map(|second| match second.shape.entries[..] {
                [(from, number)] if from == entry => {
                    let starts = flow.blocks[from].edges[number].args.to_vec();
                    Some(Adjacent {
                        first,
                        second,
                        between,
                        starts,
                    })
                }
                _ => None,
            })
    }

    /// Whether the two run the same iterations, and the second's need not wait for the first's end.
    fn can_interleave(&self, flow: &Flow, symbols: &Symbols) -> bool {
        let Adjacent { first, second, .. } = *self;
        let counts_alike =
            first.start == second.start && first.test.relation == second.test.relation;
        // If the first has effects, the second has none. It may then be abandoned when the first
        // is.
        let has_no_other_exit = second.shape.exits.len() == 1
            && (has_effects(first.shape, flow) || first.shape.exits.len() == 1);
        let used_by_second = second
            .shape
            .blocks
            .iter()
            .flat_map(|&block| flow.blocks[block].uses());
        let mut needed = used_by_second
            .chain(self.starts.iter().copied())
            .chain([first.test.bound]);
        counts_alike
            && has_no_other_exit
            && self
                .between
                .is_none_or(|block| self.can_move_in_front(flow, block))
            && needed.all(|value| self.is_settled(flow, symbols, value))
    }

    /// Whether the block between the loops only computes, from values that the first does not
    /// change.
    fn can_move_in_front(&self, flow: &Flow, id: BlockId) -> bool {
        let block = &flow.blocks[id];
        let can_move = |inst: &Inst| {
            inst.is_note() || inst.effect().is_none() && self.first.shape.are_invariant(&inst.args)
        };
        block.exit == Exit::Goto
            && block.params.is_empty()
            && block.insts.iter().all(can_move)
            && flow.predecessors()[id].len() == 1
    }

    /// Whether `value` is the same in each iteration of the first loop as after it.
    fn is_settled(&self, flow: &Flow, symbols: &Symbols, value: Value) -> bool {
        let shape = self.first.shape;
        if !shape.varying.contains(&value) {
            return true;
        }
        // A start is needed in front of the loop, where a read in its header has not yet been made.
        let read_in_header = flow.blocks[shape.header]
            .insts
            .iter()
            .find(|inst| inst.result == Some(value));
        !self.starts.contains(&value)
            && read_in_header.is_some_and(|read| shape.repeats(read, flow, symbols))
    }

    /// What stands for the second loop's counter and reads. `None` if it has other effects, or
    /// another bound.
    fn replacements(
        &self,
        flow: &Flow,
        symbols: &Symbols,
        are_independent: Independence,
    ) -> Option<FxHashMap<Value, Value>> {
        let Adjacent { first, second, .. } = *self;
        let mut same = FxHashMap::from_iter([(second.test.counter, first.test.counter)]);
        if are_independent(first.shape, second.shape) {
            return Some(same);
        }
        if has_effects(first.shape, flow) {
            self.match_reads(flow, symbols, &mut same)?;
        }
        let bound = second.test.bound;
        if *same.get(&bound).unwrap_or(&bound) != first.test.bound {
            return None;
        }
        Some(same)
    }

    /// Adds to `same`, for each effect of the second loop, the read of the first that it repeats.
    fn match_reads(
        &self,
        flow: &Flow,
        symbols: &Symbols,
        same: &mut FxHashMap<Value, Value>,
    ) -> Option<()> {
        let first = self.first.shape;
        let second = self.second.shape;
        let dominators = Dominators::new(flow);
        let is_memory_stable = !first.effects(flow, symbols).any(Effect::changes_memory);
        for &block in &second.blocks {
            // A header also runs for the test that ends its loop, when the other blocks do not.
            let always_runs_before = |&&earlier: &&BlockId| {
                if block == second.header {
                    return earlier == first.header;
                }
                first
                    .back_edges
                    .iter()
                    .all(|&(latch, _)| dominators.dominates(earlier, latch))
            };
            for inst in &flow.blocks[block].insts {
                let Some(id) = inst.effect() else { continue };
                let action = symbols.effects[id].action;
                let is_repeatable =
                    action.is_function() || is_memory_stable && action.as_read() == Some(action);
                if !is_repeatable || !flow.blocks[block].exit.catches().is_empty() {
                    return None;
                }
                let args: Vec<_> = inst
                    .args
                    .iter()
                    .map(|arg| *same.get(arg).unwrap_or(arg))
                    .collect();
                let earlier = first
                    .blocks
                    .iter()
                    .filter(always_runs_before)
                    .flat_map(|&earlier| flow.effects_of(earlier));
                // A read with a handler may have thrown, and its loop gone on. The second read
                // would then throw too.
                let mut completed = earlier
                    .filter(|&spot| !flow.is_guarded(spot))
                    .map(|spot| flow.inst(spot));
                let original = completed
                    .find(|earlier| earlier.effect() == Some(id) && earlier.args[..] == args[..])?;
                same.insert(inst.result?, original.result?);
            }
        }
        Some(())
    }

    fn fuse(&self, mut flow: Flow, same: &FxHashMap<Value, Value>) -> Changed {
        let Adjacent {
            first,
            second,
            between,
            ..
        } = *self;
        let head = first.shape.header;
        for &block in first
            .shape
            .blocks
            .iter()
            .chain(&second.shape.blocks)
            .chain(&between)
        {
            let notes = flow.blocks[block].clone();
            flow.forget_variables_of(&notes);
            flow.blocks[block]
                .insts
                .retain(|inst| inst.result.is_none_or(|result| !same.contains_key(&result)));
        }

        // The first body leads on to the second, and that back to the first header.
        let latch = flow.merge_edges(&first.shape.back_edges);
        let next_of_first = flow.blocks[latch].edges[0].args.clone();
        let second_header = flow.blocks[second.shape.header].clone();
        for &(from, number) in &second.shape.back_edges {
            let edge = &mut flow.blocks[from].edges[number];
            *edge = Edge {
                target: head,
                args: next_of_first.iter().chain(&edge.args).copied().collect(),
            };
        }
        flow.blocks[latch].edges[0] =
            flow.blocks[second.shape.header].edges[1 - second.test.leaving].clone();

        let front = flow.merge_edges(&first.shape.entries);
        if let Some(between) = between {
            let moved = std::mem::take(&mut flow.blocks[between].insts);
            flow.blocks[front]
                .insts
                .extend(moved.into_iter().filter(|inst| !inst.is_note()));
        }
        flow.blocks[front].edges[0]
            .args
            .extend(self.starts.iter().copied());

        // The first header does the work of both, and leaves to where the second did.
        let header = &mut flow.blocks[head];
        header.params.extend(second_header.params);
        header.insts.extend(second_header.insts);
        header.edges[first.test.leaving] = second_header.edges[second.test.leaving].clone();
        flow.replace_uses(|value| *same.get(&value).unwrap_or(&value));
        Changed::at(second_header.exit_site, flow)
    }
}
