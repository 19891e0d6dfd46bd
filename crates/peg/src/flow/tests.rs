//! Tests of the checker, the analyses and the edits, on flows that are written as text.

use crate::*;

/// A front end with one effect, an opaque call that yields an `int`.
struct OneCall {
    symbols: Symbols,
}

impl Default for OneCall {
    fn default() -> Self {
        let mut symbols = Symbols::default();
        symbols.effects.push(Effect {
            action: Action::Opaque,
            result: Some(Ty::I32),
            dereferences: false,
            result_is_non_null: false,
            returns_receiver: false,
            range: None,
            may_initialize: false,
        });
        OneCall { symbols }
    }
}

impl Names for OneCall {
    fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    fn effect_name(&self, _: EffectId) -> String {
        "call".into()
    }

    fn name_of_class(&self, _: ClassId) -> String {
        "A".into()
    }

    fn text(&self, _: TextId) -> String {
        String::new()
    }
}

impl NameTable for OneCall {
    fn effect_named(&mut self, _: &str) -> Result<EffectId, String> {
        Ok(EffectId(0))
    }

    fn class_named(&mut self, _: &str) -> ClassId {
        ClassId(0)
    }

    fn text_id(&mut self, _: &str) -> TextId {
        TextId(0)
    }

    fn add_table(&mut self, table: CaseTable) -> TableId {
        self.symbols.tables.push(table)
    }
}

/// A semicolon stands for the end of a line.
fn try_parse(text: &str) -> Result<Flow, ParseError> {
    parse_flow(&text.replace(';', "\n"), &mut OneCall::default())
}

fn parse(text: &str) -> Flow {
    try_parse(text).unwrap()
}

fn printed(flow: &Flow) -> String {
    flow.text(&OneCall::default()).to_string()
}

#[track_caller]
fn assert_refused(flow: &Flow, fault: &str) {
    assert_eq!(flow.check(), Err(fault.into()));
}

const DIAMOND: &str = "
    entry(n: i32):; if n < 0 then left else right
    left:; a = neg n; goto merge(a)
    right:; b = add n, 1; goto merge(b)
    merge(m: i32):; return m";
const LEFT: BlockId = BlockId(1);
const RIGHT: BlockId = BlockId(2);
const MERGE: BlockId = BlockId(3);

const NESTED_LOOPS: &str = "
    entry(n: i32):; goto outer(0)
    outer(i: i32):; if i < n then inner(0) else done
    inner(j: i32):; k = add j, 1; if k < i then inner(k) else latch
    latch:; next = add i, 1; goto outer(next)
    done:; return i";

#[test]
fn a_value_that_is_defined_twice_is_refused() {
    let mut flow = parse(DIAMOND);
    flow.blocks[RIGHT] = flow.blocks[LEFT].clone();
    assert_refused(&flow, "b2: a value is defined twice");

    let mut flow = parse(DIAMOND);
    let unreachable = flow.blocks[MERGE].clone();
    flow.blocks.push(unreachable);
    assert_refused(&flow, "b4: a value is defined twice");
}

#[test]
fn a_definition_of_a_parameter_or_a_constant_is_refused() {
    let mut flow = parse(DIAMOND);
    flow.blocks[LEFT].insts[0].result = Some(flow.params[0]);
    assert_refused(
        &flow,
        "b1: a constant or a parameter of the method is defined",
    );

    let mut flow = parse(DIAMOND);
    flow.blocks[MERGE].params[0] = flow.constant(Const::I32(7));
    assert_refused(
        &flow,
        "b3: a constant or a parameter of the method is defined",
    );
}

#[test]
fn an_exit_with_the_wrong_number_of_edges_is_refused() {
    let diamond = parse(DIAMOND);
    let n = diamond.params[0];
    let guard = |count| Exit::Guard {
        catches: vec![None; count].into(),
    };
    let cases = [
        (Exit::Goto, 0),
        (Exit::Goto, 2),
        (Exit::Branch(Relation::Eq, [n, n]), 1),
        (Exit::Branch(Relation::Eq, [n, n]), 3),
        (Exit::Switch(TableId(0), n), 0),
        (Exit::Return(None), 1),
        (guard(0), 2),
        (guard(2), 1),
    ];
    for (exit, count) in cases {
        let mut flow = diamond.clone();
        flow.blocks[Flow::ENTRY].exit = exit;
        flow.blocks[Flow::ENTRY].edges = vec![Edge::to(LEFT); count].into();
        assert_refused(&flow, "b0: the edges do not fit the exit");
    }
}

#[test]
fn nothing_but_the_caller_enters_the_entry() {
    let mut flow = parse(DIAMOND);
    flow.blocks[LEFT].edges[0] = Edge::to(Flow::ENTRY);
    assert_refused(&flow, "b1: an edge leads to the entry");

    let mut flow = parse(DIAMOND);
    let unset = flow.add_value(Ty::I32, Source::Merge(None));
    flow.blocks[Flow::ENTRY].params.push(unset);
    assert_refused(&flow, "b0: the entry has parameters of its own");

    let error = try_parse("entry:; e = catch; return").unwrap_err();
    assert_eq!(error.cause, "b0: the entry is a handler");
}

#[test]
fn a_use_that_its_definition_does_not_dominate_is_refused() {
    let error = try_parse(&DIAMOND.replace("return m", "return a")).unwrap_err();
    assert_eq!(error.cause, "b3: an exit's operand is not defined");
}

#[test]
fn a_guarded_result_exists_only_where_the_effect_completed() {
    let guarded = |passed: &str, handler_exit: &str| {
        try_parse(&format!(
            "entry:; r = `call`; guard catch any handler({passed}) then next
             next:; return r
             handler(p: i32):; e = catch; {handler_exit}"
        ))
    };
    let fault = |passed, handler_exit| guarded(passed, handler_exit).unwrap_err().cause;
    assert!(guarded("0", "return p").is_ok());
    assert_eq!(
        fault("0", "return r"),
        "b2: an exit's operand is not defined"
    );
    assert_eq!(
        fault("0", "goto next"),
        "b1: an exit's operand is not defined"
    );
    assert_eq!(
        fault("r", "return p"),
        "b0: a handler is passed the result of the effect that threw"
    );
}

#[test]
fn a_guarded_result_reaches_the_loop_that_follows_it() {
    parse(
        "entry:; r = `call`; guard catch any handler then head
         head:; if r < 0 then head else done
         done:; return r
         handler:; e = catch; return 0",
    );
}

#[test]
fn neither_arm_dominates_a_merge() {
    let dominators = Dominators::new(&parse(DIAMOND));
    assert_eq!(dominators.parent(MERGE), Some(Flow::ENTRY));
    assert_eq!(dominators.common(LEFT, RIGHT), Flow::ENTRY);
    assert!(dominators.dominates(LEFT, LEFT));
    assert!(!dominators.dominates(LEFT, MERGE));
}

#[test]
fn loops_nest() {
    let flow = parse(NESTED_LOOPS);
    let [outer, inner, latch, done] = [1, 2, 3, 4].map(BlockId);
    let loops = Loops::new(&flow);
    let depths = [outer, inner, latch, done].map(|block| loops.depth(loops.innermost(block)));
    assert_eq!(depths, [1, 2, 1, 0]);
    assert!(loops.is_back_edge(latch, outer));
    assert!(!loops.is_back_edge(outer, inner));

    let views = NaturalLoop::all(&flow);
    assert_eq!(views[0].blocks, [inner]);
    assert_eq!(views[1].exits, [(outer, 1)]);
    assert!(views[1].has_inner_loops);
}

#[test]
fn an_irreducible_loop_has_two_headers_and_is_not_natural() {
    let flow = parse("entry(n: i32):; if n < 0 then a else b; a:; goto b; b:; goto a");
    assert_eq!(Loops::new(&flow).headers(LoopId(0)).len(), 2);
    assert!(NaturalLoop::all(&flow).is_empty());
}

#[test]
fn cleaning_up_keeps_effects_and_endless_loops() {
    let mut flow = parse(
        "entry(n: i32):; unused = add n, 1; goto next(n)
         next(m: i32):; r = `call` m; goto spin
         spin:; goto spin",
    );
    flow.clean_up();
    let expected = parse("entry(n: i32):; r = `call` n; goto spin; spin:; goto spin");
    assert_eq!(printed(&flow), printed(&expected));
}

#[test]
fn later_code_takes_its_values_from_either_copy_of_a_region() {
    let mut flow = parse(
        "entry(n: i32):; if n < 0 then work else work
         work:; r = `call`; goto done
         done:; return r",
    );
    let copies = flow.copy_region(&[BlockId(1)]);
    flow.blocks[Flow::ENTRY].edges[1].target = copies[0];
    assert_eq!(flow.check(), Ok(()));
    assert_eq!(flow.blocks[BlockId(2)].params.len(), 1);
}

#[test]
fn each_spliced_effect_gets_the_handlers_of_the_call() {
    let mut flow = parse(
        "entry(n: i32):; r = `call` n; guard catch any handler then next
         next:; return r
         handler:; e = catch; return 0",
    );
    let definition = Definition {
        flow: parse("entry(x: i32):; a = `call` x; b = `call` a; return b"),
        result: None,
    };
    splice(&mut flow, Flow::ENTRY, 0, &definition);
    flow.clean_up();
    assert_eq!(flow.check(), Ok(()));
    let guarded = flow
        .blocks
        .iter()
        .filter(|block| block.exit.catches() == [None]);
    assert_eq!(guarded.count(), 2);
}
