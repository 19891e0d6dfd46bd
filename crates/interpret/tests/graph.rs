//! Faults of the graph that testing rules brought to light.

use pegjava_passes::build;
use pegjava_peg::{
    Action, Arith, Block, BlockId, Const, Edge, Effect, Exit, Flow, Inst, Operation, Place,
    Relation,
};
use pegjava_peg::{Shape, Site, Source, Stored, Symbols, Ty, Value};

/// `int i = 0; do { f = i; } while (++i < n); return f;` with the read inside or after the loop.
fn precedents_of_a_read(is_inside: bool) -> usize {
    let place = Place {
        shape: Shape::Static,
        number: 0,
        stored: Stored::Exactly,
    };
    let mut symbols = Symbols::default();
    let [load, store] = [
        (Action::Load(place), Some(Ty::I32)),
        (Action::Store(place), None),
    ]
    .map(|(action, result)| {
        let effect = Effect {
            action,
            result,
            dereferences: false,
            result_is_non_null: false,
            returns_receiver: false,
            range: None,
            may_initialize: false,
        };
        Operation::Effect {
            id: symbols.effects.push(effect),
            is_safe: false,
        }
    });
    let mut flow = Flow::new([Ty::I32]);
    let [zero, one] = [0, 1].map(|it| flow.constant(Const::I32(it)));
    let [counter, next, read] =
        [Source::Merge(None), Source::Result, Source::Result].map(|it| flow.add_value(Ty::I32, it));
    let inst = |operation, args: &[Value], result| Inst {
        operation,
        args: args.into(),
        result,
        site: Site::default(),
    };
    let to_header = |value: Value| Edge {
        target: BlockId(1),
        args: [value][..].into(),
    };
    flow.blocks.push(Block {
        exit: Exit::Goto,
        edges: [to_header(zero)][..].into(),
        ..Block::default()
    });
    let body = flow.blocks.push(Block {
        params: vec![counter],
        insts: vec![
            inst(store, &[counter], None),
            inst(
                Operation::Pure(Arith::Add, Ty::I32),
                &[counter, one],
                Some(next),
            ),
        ],
        exit: Exit::Branch(Relation::Lt, [next, flow.params[0]]),
        edges: [to_header(next), Edge::to(BlockId(2))].into(),
        ..Block::default()
    });
    let after = flow.blocks.push(Block {
        exit: Exit::Return(Some(read)),
        ..Block::default()
    });
    flow.blocks[if is_inside { body } else { after }]
        .insts
        .push(inst(load, &[], Some(read)));
    build(&flow, &symbols).notes.precedents.len()
}

/// The read would be united with the counter itself, which is its value in the last iteration only.
#[test]
fn a_store_in_a_loop_does_not_answer_a_read_after_it() {
    assert_eq!(precedents_of_a_read(true), 1);
    assert_eq!(precedents_of_a_read(false), 0);
}

/// In `θ_inner(0, x + i)`, only the second operand reads the outer loop's counter.
#[test]
fn a_sum_of_an_outer_counter_varies_in_the_outer_loop() {
    use pegjava_peg::{LoopId, Op, Peg, Sort};
    let mut peg = Peg::default();
    let [mut token, zero, one] = [
        Op::Entry,
        Op::Const(Const::I32(0)),
        Op::Const(Const::I32(1)),
    ]
    .map(|op| peg.add(op, []));
    let mut step = one;
    for id in 0..2 {
        let [header, sum] = [(Sort::Token, token), (Sort::Value(Ty::I32), zero)]
            .map(|(sort, first)| peg.add_unique(Op::Theta(sort, LoopId(id), BlockId(id)), [first]));
        let next = [
            peg.add(Op::Skip, [header]),
            peg.add(Op::Arith(Arith::Add, Ty::I32), [sum, step]),
        ];
        [header, sum]
            .into_iter()
            .zip(next)
            .for_each(|(theta, next)| peg.nodes[theta].args.push(next));
        (token, step) = (header, sum);
    }
    let symbols = Symbols::default();
    let graph = pegjava_saturate::Graph::new(&peg, &symbols);
    assert_eq!(graph.facts(graph.class_of(step)).varies_in, 0b11);
}
