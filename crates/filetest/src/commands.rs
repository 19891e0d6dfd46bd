//! What each kind of test does.

use crate::{TestFile, World};
use pegjava_changes::{Run, entry_named, heat};
use pegjava_classfile::{
    Body, Method, PoolAdditions, SwitchStyle, VerifierConstraints, assemble, decode, verify,
    version,
};
use pegjava_laws::idioms::{Choice, History, IDIOMS, Idiom, Setting, rewrite};
use pegjava_laws::{Form, Stage};
use pegjava_lift::objects::Describer;
use pegjava_lift::{SymbolTable, lift};
use pegjava_passes::simplify;
use pegjava_peg::{Flow, Loops, Ty, parse_flow};
use pegjava_prove::{Settings, Tactics, Unproved, prove, prove_with_objects};
use pegjava_revert::{Original, revert};
use pegjava_rewrites::PASSES;
use pegjava_saturate::{Budget, RuleSet};
use std::error::Error;
use std::fmt::Write;
use std::sync::LazyLock;

type Outcome<T = String> = Result<T, Box<dyn Error>>;

/// The limits of the stack and the locals for bytecode that a test gives.
const SLOTS: u16 = 16;
/// Enough for every proof here. The solver would spend any amount on some that must fail.
const FUEL: u64 = 20_000_000;
const BUDGET: Budget = Budget {
    iterations: 24,
    nodes: 2000,
};
/// The JVM infers the frames of a class of this version, so a test's bytecode needs none.
const VERSION: u16 = version::JAVA_5;

/// Runs a test, and returns the output that its file should expect.
pub fn run(file: &TestFile) -> Outcome {
    let world = World::default();
    let command = file.command()?;
    let descriptor = if let ["lift" | "revert", descriptor] = command[..] {
        descriptor
    } else {
        "()V"
    };
    let method = World::method(descriptor);
    let mut test = Test {
        file,
        world: &world,
        method: &method,
        symbol_table: SymbolTable::new(&method, &world),
    };
    // The validator ignores lines, and so may match effects in another order.
    let compares_lines = command.last() != Some(&"pair");
    match command[..] {
        ["prove"] | ["prove", "pair" | "objects"] => test
            .pair(compares_lines)?
            .map(|()| String::new())
            .map_err(|cause| format!("not proved: {cause}").into()),
        ["refuse"] | ["refuse", "pair" | "objects"] => match test.pair(compares_lines)? {
            Ok(()) => Err("the prover accepts the pair".into()),
            Err(unproved) => Ok(unproved.cause.into()),
        },
        ["pass", name] | ["pass", name, "jit"] => test.pass(name),
        ["law", name] | ["law", name, "jit"] => test.law(name),
        ["lift", _] => test.lift(),
        ["revert", _] => test.revert(),
        _ => Err(format!("there is no test `{}`", command.join(" ")).into()),
    }
}

/// Tries to prove two flows equivalent, with the built-in rules and all that the prover knows.
pub fn try_proof(before: &Flow, after: &Flow, symbol_table: &SymbolTable) -> Result<(), Unproved> {
    prove_flows([before, after], symbol_table, true)
}

fn prove_flows(
    flows: [&Flow; 2],
    symbol_table: &SymbolTable,
    compares_lines: bool,
) -> Result<(), Unproved> {
    static RULES: LazyLock<RuleSet> = LazyLock::new(|| {
        RuleSet::new(RuleSet::load(&[]).expect("the built-in rules are well formed"))
    });
    let settings = Settings {
        symbols: &symbol_table.symbols,
        rules: &RULES,
        budget: BUDGET,
        compares_lines,
        allows_added_reads: false,
        tactics: Tactics::All,
    };
    // The prover wants a handler and a loop's header to be two blocks, as lifting leaves them.
    let [before, after] = flows.map(|flow| {
        let mut flow = flow.clone();
        flow.separate_handlers_from_headers(&Loops::new(&flow));
        flow
    });
    symbol_table.symbols.fuel.refill(FUEL);
    prove(&before, &after, settings)
}

/// A method that `flow` could be the code of.
fn method_of(flow: &Flow) -> Method<'static> {
    let parameter = |&param| match flow.values[param].ty {
        Ty::I32 => "I",
        Ty::I64 => "J",
        Ty::F32 => "F",
        Ty::F64 => "D",
        Ty::Ref => "Ljava/lang/Object;",
    };
    World::method(&format!(
        "({})V",
        flow.params.iter().map(parameter).collect::<String>()
    ))
}

struct Test<'t> {
    file: &'t TestFile<'t>,
    world: &'t World,
    method: &'t Method<'static>,
    symbol_table: SymbolTable<'t>,
}

impl Test<'_> {
    fn flow(&mut self, section: &str) -> Outcome<Flow> {
        let mut flow = parse_flow(&self.file.section(section), &mut self.symbol_table)?;
        flow.clean_up();
        Ok(flow)
    }

    fn pair(&mut self, compares_lines: bool) -> Outcome<Result<(), Unproved>> {
        let before = self.flow("before")?;
        let after = self.flow("after")?;
        let types = |flow: &Flow| {
            flow.params
                .iter()
                .map(|&param| flow.values[param].ty)
                .collect::<Vec<_>>()
        };
        if types(&before) != types(&after) || before.non_null_params != after.non_null_params {
            return Err("the two sides have different parameters".into());
        }
        if self.file.command()?.contains(&"objects") {
            return self.prove_objects([&before, &after], &method_of(&before));
        }
        Ok(prove_flows(
            [&before, &after],
            &self.symbol_table,
            compares_lines,
        ))
    }

    fn pass(&mut self, name: &str) -> Outcome {
        let Some(entry) = entry_named(name) else {
            return self.idiom(PASSES, name);
        };
        let input = self.flow("input")?;
        let symbols = &self.symbol_table.symbols;
        let output = match entry.run {
            Run::Simplify(_, pass) => {
                let mut flow = input.clone();
                let applied = simplify(&mut flow, symbols, &[pass]);
                if applied.is_empty() { None } else { Some(flow) }
            }
            Run::Restructure(pass) => pass(&input, symbols, 0).map(|changed| changed.flow),
            _ => return Err("that is no pass".into()),
        };
        if let Some(output) = &output {
            try_proof(&input, output, &self.symbol_table)
                .map_err(|cause| format!("the result is not proved: {cause}"))?;
        }
        self.text_of(output)
    }

    fn text_of(&self, output: Option<Flow>) -> Outcome {
        let Some(output) = output else {
            return Ok("unchanged".into());
        };
        output.check()?;
        Ok(output.text(&self.symbol_table).to_string())
    }

    fn law(&mut self, name: &str) -> Outcome {
        let Some(Run::Law(law)) = entry_named(name).map(|entry| entry.run) else {
            return self.idiom(&IDIOMS, name);
        };
        let Form::AtPlace(apply) = law.form() else {
            return Err("that law needs the bodies of other methods".into());
        };
        let input = self.flow("input")?;
        self.text_of(apply(&input, &self.symbol_table.symbols, 0).map(|changed| changed.flow))
    }

    fn idiom(&mut self, table: &[Idiom], name: &str) -> Outcome {
        let idiom = table
            .iter()
            .find(|idiom| idiom.name == name)
            .ok_or("there is no such pass or law")?;
        let input = self.flow("input")?;
        let method = method_of(&input);
        let setting = Setting {
            class: &self.world.home(),
            method: &method,
            classes: self.world,
            input: &Default::default(),
            callees: None,
            may_call: None,

            program: None,
            ships_together: false,
            choice: Choice {
                has_cache_classes: false,
                java_rules: &[],
                enabled: &[idiom.name],
                is_for_jit: self.file.command()?.contains(&"jit"),
                heat,
            },
        };
        let rewritten = rewrite(
            table,
            &input,
            &History::default(),
            &mut self.symbol_table,
            &mut Some(VerifierConstraints::new(method.class)),
            &setting,
        );
        let mut text = String::new();
        for reason in rewritten
            .findings
            .iter()
            .filter_map(|finding| finding.declined)
        {
            writeln!(text, "declined: {reason}")?;
        }
        let Some(mut output) = rewritten.flow else {
            return Ok(text + "unchanged");
        };
        output.check()?;
        let mut current = &input;
        for stage in &rewritten.stages {
            let proof = match stage {
                Stage::Objects(next) => (self.prove_objects([current, next], &method)?, next),
                Stage::Rewrite(next) => (try_proof(current, next, &self.symbol_table), next),
                _ => return Err("that stage needs the bodies of other methods".into()),
            };
            let (outcome, next) = proof;
            outcome.map_err(|cause| format!("the result is not proved: {cause}"))?;
            current = next;
        }
        for block in output.blocks.iter_mut() {
            block.insts.retain(|inst| !inst.is_note());
        }
        write!(text, "{}", output.text(&self.symbol_table))?;
        for added in &rewritten.history.added.methods {
            write!(
                text,
                "added {}{}\n{}",
                added.method.name, added.method.descriptor, added.body
            )?;
        }
        Ok(text)
    }

    fn prove_objects(
        &mut self,
        flows: [&Flow; 2],
        method: &Method,
    ) -> Outcome<Result<(), Unproved>> {
        let mut flows = flows.map(Flow::clone);
        let mut describer = Describer {
            symbol_table: &mut self.symbol_table,
            method,
            bootstraps: &[],
        };
        let objects = describer.describe(&mut flows)?;
        let symbols = &self.symbol_table.symbols;
        symbols.fuel.refill(FUEL);
        let settings = Settings {
            symbols,
            rules: &RuleSet::default(),
            budget: BUDGET,
            compares_lines: true,
            allows_added_reads: false,
            tactics: Tactics::Plain,
        };
        Ok(prove_with_objects(&flows, &objects, settings))
    }

    fn body(&self) -> Outcome<Body> {
        Ok(Body {
            max_stack: SLOTS,
            max_locals: SLOTS,
            ..self.file.section("input").parse()?
        })
    }

    fn lift(&mut self) -> Outcome {
        let flow = match lift(&self.body()?, self.method, &mut self.symbol_table) {
            Ok(flow) => flow,
            Err(error) => return Ok(error.to_string()),
        };
        let text = flow.text(&self.symbol_table).to_string();
        let read_back = parse_flow(&text, &mut self.symbol_table)?;
        if read_back.text(&self.symbol_table).to_string() != text {
            return Err("the text reads back as another flow".into());
        }
        Ok(text)
    }

    fn revert(&mut self) -> Outcome {
        let method = self.method;
        let input = self.body()?;
        let constraints = verify(&input, method, VERSION)?;
        let flow = lift(&input, method, &mut self.symbol_table)?;
        let original = Original {
            method,
            body: &input,
            constraints: &constraints,
            symbol_table: &self.symbol_table,
            keeps_variables: false,
        };
        let reverted = revert(flow.clone(), &original)?;

        let class = self.world.home();
        let mut pool = PoolAdditions::new(&class.pool);
        let assembled = assemble(&reverted, method, &mut pool, SwitchStyle::Smallest)?;
        let output = decode(&assembled.attribute, method, &pool)?;
        verify(&output, method, VERSION)?.implied_by(&constraints, self.world)?;
        try_proof(
            &flow,
            &lift(&output, method, &mut self.symbol_table)?,
            &self.symbol_table,
        )?;
        Ok(output.to_string())
    }
}
