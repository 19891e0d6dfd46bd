//! Makes an invariant test once, and gives each outcome its own copy of the loop.

use pegjava_peg::{BlockId, Changed, Edge, Exit, Flow, NaturalLoop};

/// The loop, with its first block that branches on values from outside.
pub(super) fn invariant_test(copied: NaturalLoop, flow: &Flow) -> Option<(NaturalLoop, BlockId)> {
    let is_invariant = |&block: &BlockId| match flow.blocks[block].exit {
        Exit::Branch(_, args) => copied.are_invariant(&args),
        _ => false,
    };
    let test = copied.blocks.iter().copied().find(is_invariant)?;
    Some((copied, test))
}

/// Moves the branch of the block `test` in front of the loop. The copy is for its first arm.
pub(super) fn unswitch(flow: &Flow, copied: &NaturalLoop, test: BlockId) -> Changed {
    let mut flow = flow.clone();
    let before = flow.merge_edges(&copied.entries);
    let copies = flow.copy_region(&copied.blocks);
    let entry = flow.blocks[before].edges[0].clone();
    // With a block of its own on each edge, the two loops can start from the same arguments.
    let order = flow.blocks[before].order;
    let arms = [copies[0], copied.header].map(|target| {
        flow.add_jump(
            Edge {
                target,
                ..entry.clone()
            },
            order,
        )
    });
    let exit = flow.blocks[test].exit.clone();
    let site = flow.blocks[test].exit_site;
    let block = &mut flow.blocks[before];
    block.exit = exit.clone();
    block.exit_site = site;
    block.edges = arms.map(Edge::to).into();
    let first = *copied
        .blocks
        .iter()
        .min_by_key(|&&block| flow.blocks[block].order)
        .unwrap_or(&copied.header);
    flow.lay_out_before(&copies, first);
    flow.lay_out_before(&arms[1..], first);
    for (arm, version) in [&copies, &copied.blocks].into_iter().enumerate() {
        for &block in version {
            if flow.blocks[block].exit == exit {
                flow.blocks[block].keep_only_edge(arm);
            }
        }
    }
    Changed::at(site, flow)
}
