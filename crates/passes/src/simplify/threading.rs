//! Sends an edge that brings a constant to a test of that constant straight to the tested arm.

use pegjava_peg::{Block, Edge, Exit, Flow, Loops, Site, Symbols, Value};

/// Returns the sites of the tests that some edge now bypasses.
pub fn thread_jumps(flow: &mut Flow, symbols: &Symbols) -> Vec<Site> {
    let is_bare_test = |block: &Block| {
        matches!(block.exit, Exit::Branch(..) | Exit::Switch(..))
            && !block.params.is_empty()
            && block.has_only_notes()
    };
    if !flow.blocks.iter().any(is_bare_test) {
        return Vec::new();
    }
    let mut sites = Vec::new();
    let (loops, mut uses) = (Loops::new(flow), flow.use_counts());
    let mut incoming = flow.predecessors();
    let mut bypassed = rustc_hash::FxHashSet::default();
    for &id in loops.order() {
        let test = flow.blocks[id].clone();
        // Later blocks that use a parameter need this one to dominate them. Skipping a header would
        // give its loop a second entry.
        let is_local = |&param: &Value| {
            test.uses().filter(|&used| used == param).count() == uses[param] as usize
        };
        if !is_bare_test(&test) || loops.is_header(id) || !test.params.iter().all(is_local) {
            continue;
        }
        for (from, number) in std::mem::take(&mut incoming[id]) {
            let args = &flow.blocks[from].edges[number].args;
            let passed = |value: Value| {
                test.params
                    .iter()
                    .position(|&param| param == value)
                    .map_or(value, |it| args[it])
            };
            let constants: Option<Vec<_>> = test
                .exit
                .args()
                .iter()
                .map(|&arg| flow.as_constant(passed(arg)))
                .collect();
            let arm = match (&test.exit, constants.as_deref()) {
                (Exit::Branch(relation, _), Some(&[left, right])) => {
                    usize::from(!relation.holds(left, right))
                }
                (Exit::Switch(table, _), Some(&[pegjava_peg::Const::I32(key)])) => {
                    symbols.tables[*table].arm(key) as usize
                }
                _ => continue,
            };
            let taken = &test.edges[arm];
            flow.blocks[from].edges[number] = Edge {
                target: taken.target,
                args: taken.args.iter().map(|&arg| passed(arg)).collect(),
            };
            flow.blocks[from].edges[number]
                .args
                .iter()
                .for_each(|&arg| uses[arg] += 1);
            flow.forget_variables_of(&test);
            sites.push(test.exit_site);
            bypassed.extend(test.params.iter().copied());
        }
    }
    for note in flow
        .blocks
        .iter_mut()
        .flat_map(|block| &mut block.insts)
        .filter(|inst| inst.is_note())
    {
        note.args.retain(|arg| !bypassed.contains(arg));
    }
    sites
}
