//! Properties of the text form and of the edits to a flow, on generated programs.

use pegjava_filetest::{World, try_proof};
use pegjava_lift::SymbolTable;
use pegjava_peg::{
    BlockId, Editor, Exit, Flow, FlowIndex, Inst, NaturalLoop, Source, Spot, parse_flow,
};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

const VARIABLES: usize = 3;

/// A statement of a structured program with three variables, which are given by their numbers.
#[derive(Debug, Clone)]
enum Statement {
    Compute(usize, &'static str, usize, i32),
    Convert(usize, f64),
    Load(usize),
    Store(usize),
    Print(String),
    If(usize, &'static str, Vec<Statement>, Vec<Statement>),
    Switch(usize, Vec<Statement>, Vec<Statement>),
    While(usize, Vec<Statement>),
    /// A call, and what its handler does.
    Try(usize, Vec<Statement>),
}

fn program() -> impl Strategy<Value = Vec<Statement>> {
    let variable = || 0..VARIABLES;
    let simple = prop_oneof![
        (
            variable(),
            select(&["add", "mul", "xor", "ushr"][..]),
            variable(),
            any::<i32>()
        )
            .prop_map(|(to, operator, from, constant)| Statement::Compute(
                to, operator, from, constant
            )),
        (variable(), proptest::num::f64::ANY)
            .prop_map(|(to, constant)| Statement::Convert(to, constant)),
        variable().prop_map(Statement::Load),
        variable().prop_map(Statement::Store),
        "[a\"`\\\\/ \n\u{1}é😀]{0,4}".prop_map(Statement::Print),
    ];
    let statement = simple.prop_recursive(3, 16, 3, move |inner| {
        let block = move || prop::collection::vec(inner.clone(), 0..3);
        prop_oneof![
            (variable(), select(&["==", "<", ">="][..]), block(), block())
                .prop_map(|(tested, relation, yes, no)| Statement::If(tested, relation, yes, no)),
            (variable(), block(), block())
                .prop_map(|(key, cases, default)| Statement::Switch(key, cases, default)),
            (variable(), block()).prop_map(|(tested, body)| Statement::While(tested, body)),
            (variable(), block()).prop_map(|(result, handler)| Statement::Try(result, handler)),
        ]
    });
    prop::collection::vec(statement, 1..5)
}

/// Writes a program as the text of a flow.
struct Writer {
    text: String,
    /// The value that each variable has.
    values: [String; VARIABLES],
    names: usize,
}

impl Writer {
    fn text_of(program: &[Statement]) -> String {
        let mut writer = Writer {
            text: String::new(),
            values: ["a", "b", "c"].map(String::from),
            names: 0,
        };
        writer.line("entry(this: nonnull ref, a: i32, b: i32, c: i32):".into());
        writer.statements(program);
        writer.line(format!(
            "`invokestatic B.use:(III)V` {}\nreturn",
            writer.values.join(", ")
        ));
        writer.text
    }

    fn line(&mut self, line: String) {
        self.text += &line;
        self.text.push('\n');
    }

    fn fresh(&mut self) -> String {
        self.names += 1;
        format!("n{}", self.names)
    }

    fn assign(&mut self, variable: usize, operation: String) {
        self.values[variable] = self.fresh();
        self.line(format!("{} = {operation}", self.values[variable]));
    }

    fn jump(&mut self, block: &str) {
        self.line(format!("goto {block}({})", self.values.join(", ")));
    }

    fn merge(&mut self, block: &str) {
        self.values = [(); VARIABLES].map(|()| self.fresh());
        self.line(format!("{block}({}: i32):", self.values.join(": i32, ")));
    }

    /// `exit` has `{0}` and `{1}` for the two blocks.
    fn choose(&mut self, exit: String, arms: [&[Statement]; 2]) {
        let [first, second, join] = [(); 3].map(|()| self.fresh());
        self.line(exit.replace("{0}", &first).replace("{1}", &second));
        let values = self.values.clone();
        for (block, arm) in [first, second].into_iter().zip(arms) {
            self.values = values.clone();
            self.line(format!("{block}:"));
            self.statements(arm);
            self.jump(&join);
        }
        self.merge(&join);
    }

    fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            self.statement(statement);
        }
    }

    fn statement(&mut self, statement: &Statement) {
        let values = self.values.clone();
        match statement {
            &Statement::Compute(to, operator, from, constant) => {
                self.assign(to, format!("{operator} {}, {constant}", values[from]))
            }
            &Statement::Convert(to, constant) => self.assign(to, format!("to_i32 {constant:?}")),
            &Statement::Load(to) => self.assign(to, "`getfield A.x:I` this line 3".into()),
            &Statement::Store(from) => {
                self.line(format!("`putfield A.x:I` this, {}", values[from]))
            }
            Statement::Print(text) => self.line(format!(
                "`invokestatic B.print:(Ljava/lang/String;)V` {text:?}"
            )),
            Statement::If(tested, relation, yes, no) => {
                self.choose(
                    format!("if {} {relation} 5 then {{0}} else {{1}}", values[*tested]),
                    [yes, no],
                );
            }
            Statement::Switch(key, cases, default) => {
                self.choose(
                    format!("switch {} [7, -1] {{0}}, [default] {{1}}", values[*key]),
                    [cases, default],
                );
            }
            Statement::While(tested, body) => {
                let [head, start, done] = [(); 3].map(|()| self.fresh());
                self.jump(&head);
                self.merge(&head);
                let at_head = self.values.clone();
                self.line(format!(
                    "if {} != 0 then {start} else {done}\n{start}:",
                    at_head[*tested]
                ));
                self.statements(body);
                self.jump(&head);
                self.values = at_head;
                self.line(format!("{done}:"));
            }
            Statement::Try(result, handler) => {
                let [caught, completed, join] = [(); 3].map(|()| self.fresh());
                self.assign(*result, "`invokestatic B.get:()I`".into());
                self.line(format!(
                    "guard catch `java/lang/Error` {caught} then {completed}\n{completed}:"
                ));
                self.jump(&join);
                self.values = values;
                self.line(format!("{caught}:\ncatch"));
                self.statements(handler);
                self.jump(&join);
                self.merge(&join);
            }
        }
    }
}

/// Checks that `edit` leaves a well-formed flow that is proved equal to the program's.
fn assert_keeps_meaning(program: &[Statement], edit: impl FnOnce(&mut Flow, &mut SymbolTable)) {
    let world = World::default();
    let mut symbol_table = SymbolTable::new(&World::method("()V"), &world);
    let mut original = parse_flow(&Writer::text_of(program), &mut symbol_table).unwrap();
    original.clean_up();
    let mut edited = original.clone();
    edit(&mut edited, &mut symbol_table);
    assert_eq!(edited.check(), Ok(()), "{}", edited.text(&symbol_table));
    edited.clean_up();
    assert_eq!(
        try_proof(&original, &edited, &symbol_table),
        Ok(()),
        "{}\n{}",
        original.text(&symbol_table),
        edited.text(&symbol_table)
    );
}

fn some_block(flow: &Flow, choice: Index) -> BlockId {
    *choice.get(&flow.reverse_postorder())
}

/// Puts an instruction at its spot, for an [`Editor`].
fn place(flow: &mut Flow, spot: Spot, inst: Inst, _: pegjava_peg::Site) {
    let (block, position) = spot;
    flow.blocks[block].insts.insert(position, inst);
}

/// The effects that can complete, as far as `choices` takes them.
fn some_effects(flow: &Flow, choices: &[bool]) -> Vec<Spot> {
    let can_complete = |&spot @ (block, _): &Spot| {
        !flow.is_guarded(spot) || !flow.blocks[block].normal_edges().is_empty()
    };
    let chosen = flow
        .effects()
        .filter(can_complete)
        .zip(choices.iter().cycle());
    chosen
        .filter(|&(_, &is_chosen)| is_chosen)
        .map(|(spot, _)| spot)
        .collect()
}

/// Whether some cycle passes the block of `next`, and not that of `first`.
fn can_repeat_alone(flow: &Flow, first: BlockId, next: BlockId) -> bool {
    let mut seen = vec![first];
    let mut pending = if first == next {
        Vec::new()
    } else {
        vec![next]
    };
    while let Some(block) = pending.pop() {
        for edge in &flow.blocks[block].edges {
            if edge.target == next {
                return true;
            }
            if !seen.contains(&edge.target) {
                seen.push(edge.target);
                pending.push(edge.target);
            }
        }
    }
    false
}

/// A row of blocks that each may also jump to its target, so that loops may have several entries.
fn tangle(targets: &[usize]) -> Flow {
    let mut text = String::from("entry(x: i32):\n goto b0\n");
    for (number, target) in targets.iter().enumerate() {
        text += &format!(
            "b{number}:\n if x < {number} then b{target} else b{}\n",
            number + 1
        );
    }
    text += &format!("b{}:\n return\n", targets.len());
    parse_flow(
        &text,
        &mut SymbolTable::new(&World::method("()V"), &World::default()),
    )
    .unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_printed_flow_reads_back_as_the_same(program in program()) {
        assert_keeps_meaning(&program, |flow, symbol_table| {
            let text = flow.text(symbol_table).to_string();
            *flow = parse_flow(&text, symbol_table).unwrap();
            assert_eq!(flow.text(symbol_table).to_string(), text);
        });
    }

    #[test]
    fn a_damaged_text_is_refused_or_well_formed(program in program(), start: Index, length in 1..12usize) {
        let mut text: Vec<char> = Writer::text_of(&program).chars().collect();
        let start = start.index(text.len());
        text.drain(start..text.len().min(start + length));
        let world = World::default();
        let mut symbol_table = SymbolTable::new(&World::method("()V"), &world);
        match parse_flow(&String::from_iter(text), &mut symbol_table) {
            Ok(flow) => assert_eq!(flow.check(), Ok(())),
            Err(error) => assert!(!error.cause.is_empty()),
        }
    }

    #[test]
    fn effects_that_are_replaced_by_copies_keep_their_handlers(program in program(), choices: [bool; 5]) {
        assert_keeps_meaning(&program, |flow, _| {
            let mut editor = Editor::default();
            for spot in some_effects(flow, &choices) {
                let mut copy = flow.inst(spot).clone();
                if let Some(old) = copy.result {
                    let new = flow.add_value(flow.values[old].ty, Source::Result);
                    editor.alias(old, new);
                    copy.result = Some(new);
                }
                editor.replace(spot, copy);
            }
            editor.apply(flow, place);
        });
    }

    #[test]
    fn an_effect_without_handlers_may_be_removed_and_inserted_again(program in program(), choices: [bool; 5]) {
        assert_keeps_meaning(&program, |flow, _| {
            let mut editor = Editor::default();
            for spot in some_effects(flow, &choices).into_iter().filter(|&spot| !flow.is_guarded(spot)) {
                editor.remove(spot);
                editor.insert(spot, flow.inst(spot).clone());
            }
            editor.apply(flow, place);
        });
    }

    #[test]
    fn what_a_spot_leads_once_to_cannot_repeat_without_it(targets in prop::collection::vec(0..=8usize, 8)) {
        let flow = tangle(&targets);
        let index = FlowIndex::new(&flow);
        let blocks = flow.reverse_postorder();
        for (&first, &next) in blocks.iter().flat_map(|first| blocks.iter().map(move |next| (first, next))) {
            if index.leads_once_to((first, 0), (next, 1)) {
                assert!(!can_repeat_alone(&flow, first, next), "{first:?} to {next:?}");
            }
        }
    }

    #[test]
    fn a_block_may_be_split(program in program(), block: Index, position: Index) {
        assert_keeps_meaning(&program, |flow, _| {
            let id = some_block(flow, block);
            let block = &flow.blocks[id];
            // A catch stays first in its block, and a guarded effect last.
            let first = usize::from(block.is_handler());
            let last = block.insts.len() - usize::from(matches!(block.exit, Exit::Guard { .. }));
            flow.split_block(id, first + position.index(last - first + 1));
        });
    }

    #[test]
    fn the_edges_into_a_block_may_pass_through_another(program in program(), block: Index) {
        assert_keeps_meaning(&program, |flow, _| {
            let id = some_block(flow, block);
            if id != Flow::ENTRY && !flow.blocks[id].is_handler() {
                let edges = flow.predecessors()[id].to_vec();
                flow.merge_edges(&edges);
            }
        });
    }

    #[test]
    fn a_copy_of_a_loop_may_run_in_its_place(program in program(), choice: Index) {
        assert_keeps_meaning(&program, |flow, _| {
            let loops = NaturalLoop::all(flow);
            if loops.is_empty() {
                return;
            }
            let copied = choice.get(&loops);
            let header = flow.copy_region(&copied.blocks)[0];
            for &(from, number) in &copied.entries {
                flow.blocks[from].edges[number].target = header;
            }
        });
    }
}
