//! Spellings of control flow: a `throw` that a handler of the same method takes, and switches.
//!
//! A caught exception is never null, and a handler for any class takes it. So throwing it there is
//! a jump. A switch is a test for each case, in any order, since no two cases are equal.

use super::form::Normal;
use super::normalizer::Normalizer;
use pegjava_peg::{Action, Block, BlockId, Const, Edge, Exit, Flow, Inst, Relation, Source, Ty};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

const MOST_CASES_SPELLED_OUT: usize = 32;

impl Normalizer<'_, '_, '_> {
    /// Turns a throw of what was caught into a jump. Before Java 11, javac closes a resource with
    /// such a throw.
    pub(super) fn jump_to_handlers(&mut self, form: &mut Normal) {
        let flow = &mut form.flow;
        let handlers = flow.blocks.iter().filter(|block| block.is_handler());
        let caught: FxHashSet<_> = handlers.filter_map(|block| block.insts[0].result).collect();
        let is_rethrow = |inst: &mut Inst| {
            self.action(inst) == Some(Action::Throw) && caught.contains(&inst.args[0])
        };
        let mut targets = BTreeSet::new();
        for block in flow
            .blocks
            .iter_mut()
            .filter(|block| block.exit.catches() == [None])
        {
            let Some(throw) = block.insts.pop_if(is_rethrow) else {
                continue;
            };
            block.keep_only_edge(0);
            block.edges[0].args.push(throw.args[0]);
            targets.insert(block.edges[0].target);
            form.steps.push(("local-throw", throw.site));
        }
        for &handler in &targets {
            open_to_jumps(flow, handler);
        }
        if !targets.is_empty() {
            flow.clean_up();
        }
    }

    /// Turns each small switch into a test for each case, and says whether there was any.
    pub(super) fn spell_out_switches(&mut self, form: &mut Normal) -> bool {
        let flow = &mut form.flow;
        let steps_before = form.steps.len();
        for id in flow.blocks.ids() {
            let Block {
                exit: Exit::Switch(table, key),
                exit_site,
                order,
                ..
            } = flow.blocks[id]
            else {
                continue;
            };
            let table = &self.symbol_table.symbols.tables[table];
            if table.cases.len() > MOST_CASES_SPELLED_OUT {
                continue;
            }
            let arms = flow.blocks[id].edges.clone();
            let mut rest = arms[table.default as usize].clone();
            for &(case, arm) in table.cases.iter().rev() {
                let exit = Exit::Branch(Relation::Eq, [key, flow.constant(Const::I32(case))]);
                let edges = [arms[arm as usize].clone(), rest].into_iter().collect();
                rest = Edge::to(flow.blocks.push(Block {
                    exit,
                    exit_site,
                    edges,
                    order,
                    ..Block::default()
                }));
            }
            flow.blocks[id].edges[0] = rest;
            flow.blocks[id].keep_only_edge(0);
            form.steps.push(("switch-as-tests", exit_site));
        }
        flow.clean_up();
        form.steps.len() > steps_before
    }
}

/// Moves the handler's first instruction to a block of its own, so that the rest takes the
/// exception as a parameter.
pub(super) fn open_to_jumps(flow: &mut Flow, handler: BlockId) {
    let catch = flow.blocks[handler].insts.remove(0);
    let old_params = flow.blocks[handler].params.clone();
    let params: Vec<_> = old_params
        .iter()
        .map(|&param| flow.values.push(flow.values[param]))
        .collect();
    let caught = flow.add_value(Ty::Ref, Source::Result);
    let merged = catch.result.expect("a handler has an exception");
    flow.values[merged].source = Source::Merge(None);
    flow.blocks[handler].params.push(merged);

    let onward = Edge {
        target: handler,
        args: params.iter().copied().chain([caught]).collect(),
    };
    let landing = flow.blocks.push(Block {
        edges: [onward].into_iter().collect(),
        params,
        exit: Exit::Goto,
        exit_site: catch.site,
        insts: vec![Inst {
            result: Some(caught),
            ..catch
        }],
        order: flow.blocks[handler].order,
    });
    for block in flow.blocks.iter_mut() {
        let exception_edges = block.edges.iter_mut().take(block.exit.catches().len());
        for edge in exception_edges.filter(|edge| edge.target == handler) {
            edge.target = landing;
        }
    }
}
