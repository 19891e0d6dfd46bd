//! Spellings of control flow: a `throw` that a handler of the same method takes, and switches.

use super::{Normal, Normalizer};
use pegjava_peg::{Action, Block, BlockId, Const, Edge, Exit, Flow, Inst, Relation, Source, Ty};
use rustc_hash::FxHashSet;

const MOST_CASES_SPELLED_OUT: usize = 32;

impl Normalizer<'_, '_, '_> {
    /// Throwing what was caught to a handler for any exception is a jump. Before Java 11, javac closes a resource so.
    pub(super) fn jump_to_handlers(&mut self, form: &mut Normal) {
        let flow = &mut form.flow;
        let handlers = flow.blocks.iter().filter(|block| block.is_handler());
        let caught: FxHashSet<_> = handlers.filter_map(|block| block.insts[0].result).collect();
        let rethrows = |block: &Block| {
            let is_throw =
                |it: &Inst| self.action(it) == Some(Action::Throw) && caught.contains(&it.args[0]);
            block.exit.catches() == [None] && block.insts.last().is_some_and(is_throw)
        };
        let throwers: Vec<_> = flow
            .blocks
            .entries()
            .filter(|it| rethrows(it.1))
            .map(|it| it.0)
            .collect();
        for &id in &throwers {
            let Some(throw) = flow.blocks[id].insts.pop() else {
                continue;
            };
            flow.blocks[id].keep_only_edge(0);
            flow.blocks[id].edges[0].args.push(throw.args[0]);
            form.steps.push(("local-throw", throw.site));
        }
        let targets: std::collections::BTreeSet<_> = throwers
            .iter()
            .map(|&id| flow.blocks[id].edges[0].target)
            .collect();
        targets
            .into_iter()
            .for_each(|handler| open_to_jumps(flow, handler));
        if !throwers.is_empty() {
            flow.clean_up();
        }
    }

    /// Turns each small switch into a test for each case, and says whether there was any.
    pub(super) fn spell_out_switches(&mut self, form: &mut Normal) -> bool {
        let (flow, before) = (&mut form.flow, form.steps.len());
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
        form.steps.len() > before
    }
}

/// Moves the handler's first instruction to a block of its own, so that the rest takes the exception as a parameter.
fn open_to_jumps(flow: &mut Flow, handler: BlockId) {
    let catch = flow.blocks[handler].insts.remove(0);
    let params: Vec<_> = flow.blocks[handler]
        .params
        .clone()
        .iter()
        .map(|&it| flow.values.push(flow.values[it]))
        .collect();
    let (caught, merged) = (
        flow.add_value(Ty::Ref, Source::Result),
        catch.result.expect("a handler has an exception"),
    );
    flow.values[merged].source = Source::Merge(None);
    flow.blocks[handler].params.push(merged);
    let landing = flow.blocks.push(Block {
        edges: [Edge {
            target: handler,
            args: params.iter().copied().chain([caught]).collect(),
        }]
        .into_iter()
        .collect(),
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
        let thrown = block.edges.iter_mut().take(block.exit.catches().len());
        thrown
            .filter(|edge| edge.target == handler)
            .for_each(|edge| edge.target = landing);
    }
}
