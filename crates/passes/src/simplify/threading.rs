//! Sends an edge that brings a constant to a test of that constant straight to the tested arm.

use pegjava_peg::{Block, Const, Edge, Exit, Flow, Loops, Site, Symbols, Value};

/// Returns the sites of the tests that some edge now bypasses.
pub fn thread_jumps(flow: &mut Flow, symbols: &Symbols) -> Vec<Site> {
    if !flow.blocks.iter().any(is_bare_test) {
        return Vec::new();
    }
    let mut sites = Vec::new();
    let loops = Loops::new(flow);
    let mut uses = flow.use_counts();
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
                    .map_or(value, |position| args[position])
            };
            let Some(arm) = decided_arm(&test.exit, symbols, |arg| flow.as_constant(passed(arg)))
            else {
                continue;
            };
            let taken = &test.edges[arm];
            flow.blocks[from].edges[number] = Edge {
                target: taken.target,
                args: taken.args.iter().map(|&arg| passed(arg)).collect(),
            };
            for &arg in &flow.blocks[from].edges[number].args {
                uses[arg] += 1;
            }
            flow.forget_variables_of(&test);
            sites.push(test.exit_site);
            bypassed.extend(test.params.iter().copied());
        }
    }
    for block in flow.blocks.iter_mut() {
        block.retain_noted(|value| !bypassed.contains(&value));
    }
    sites
}

/// Whether the block has parameters, and does nothing but branch or switch.
fn is_bare_test(block: &Block) -> bool {
    matches!(block.exit, Exit::Branch(..) | Exit::Switch(..))
        && !block.params.is_empty()
        && block.has_only_notes()
}

/// The edge that `exit` takes, if `constant` knows all its operands.
fn decided_arm(
    exit: &Exit,
    symbols: &Symbols,
    constant: impl Fn(Value) -> Option<Const>,
) -> Option<usize> {
    match *exit {
        Exit::Branch(relation, [left, right]) => {
            let holds = relation.holds(constant(left)?, constant(right)?);
            Some(usize::from(!holds))
        }
        Exit::Switch(table, key) => match constant(key)? {
            Const::I32(key) => Some(symbols.tables[table].arm(key) as usize),
            _ => None,
        },
        _ => None,
    }
}
