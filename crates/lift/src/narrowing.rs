//! What `ireturn` does to the result of a method that returns less than an `int`.

use pegjava_peg::{Arith, Const, Exit, Flow, Inst, Operation, Source, Ty};

/// What `ireturn` does to the result of a method with this descriptor.
pub(crate) fn narrowing(descriptor: &str) -> Option<Arith> {
    let narrowings = [
        (")Z", Arith::And),
        (")B", Arith::ToByte),
        (")C", Arith::ToChar),
        (")S", Arith::ToShort),
    ];
    narrowings
        .into_iter()
        .find(|it| descriptor.ends_with(it.0))
        .map(|it| it.1)
}

/// Spells out what `ireturn` does in a method with this descriptor.
pub fn narrow_results(flow: &mut Flow, descriptor: &str) {
    let Some(operator) = narrowing(descriptor) else {
        return;
    };
    let one = (operator == Arith::And).then(|| flow.constant(Const::I32(1)));
    for id in flow.blocks.ids() {
        let Exit::Return(Some(value)) = flow.blocks[id].exit else {
            continue;
        };
        let result = Some(flow.add_value(Ty::I32, Source::Result));
        let (block, args) = (
            &mut flow.blocks[id],
            [value].into_iter().chain(one).collect(),
        );
        block.insts.push(Inst {
            operation: Operation::Pure(operator, Ty::I32),
            args,
            result,
            site: block.exit_site,
        });
        block.exit = Exit::Return(result);
    }
}
