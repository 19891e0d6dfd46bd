//! Folds arithmetic into a choice among three or more constants. Rules do that for two.

use pegjava_peg::{Const, Flow, Operation, Site, Symbols, Value};

const FEWEST_CONSTANTS: usize = 3;

/// Where a merge of constants is only used by an operator with a constant, merges the results
/// instead.
pub fn fold_into_merges(flow: &mut Flow, _: &Symbols) -> Vec<Site> {
    if flow.blocks.len() < FEWEST_CONSTANTS {
        return Vec::new();
    }
    let incoming = flow.predecessors();
    let uses = flow.use_counts();
    let mut sites = Vec::new();
    for id in flow
        .blocks
        .ids()
        .filter(|&id| incoming[id].len() >= FEWEST_CONSTANTS)
    {
        for position in 0..flow.blocks[id].params.len() {
            let param = flow.blocks[id].params[position];
            let merged = incoming[id].iter().map(|&(from, edge)| {
                flow.as_constant(flow.blocks[from].edges[edge].args[position])
            });
            let Some(merged) = merged.collect::<Option<Vec<_>>>() else {
                continue;
            };
            if uses[param] != 1 {
                continue;
            }
            let Some(Folded {
                constants,
                result,
                site,
            }) = folded_use(flow, param, &merged)
            else {
                continue;
            };
            for (&(from, edge), constant) in incoming[id].iter().zip(constants) {
                flow.blocks[from].edges[edge].args[position] = flow.constant(constant);
            }
            // The parameter no longer holds what the variable did.
            flow.forget_notes(|value| value == param);
            flow.replace_uses(|value| if value == result { param } else { value });
            sites.push(site);
        }
    }
    sites
}

/// An instruction, and what it yields for each of the merged constants.
struct Folded {
    constants: Vec<Const>,
    result: Value,
    site: Site,
}

fn folded_use(flow: &Flow, param: Value, merged: &[Const]) -> Option<Folded> {
    let mut insts = flow.blocks.iter().flat_map(|block| &block.insts);
    let inst = insts.find(|inst| !inst.is_note() && inst.args.contains(&param))?;
    let Operation::Pure(operator, ty) = inst.operation else {
        return None;
    };
    if operator.result(ty) != flow.values[param].ty {
        return None;
    }
    let fold = |&constant: &Const| {
        let operand = |&arg: &Value| {
            if arg == param {
                Some(constant)
            } else {
                flow.as_constant(arg)
            }
        };
        operator.apply(&inst.args.iter().map(operand).collect::<Option<Vec<_>>>()?)
    };
    Some(Folded {
        constants: merged.iter().map(fold).collect::<Option<_>>()?,
        result: inst.result?,
        site: inst.site,
    })
}
