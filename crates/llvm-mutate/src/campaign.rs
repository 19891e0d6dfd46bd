//! Makes the mutants of two modules, and has each proved and judged.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::OnceLock;

use fastrand::Rng;
use pegjava_llvm_ir::{Function, Module, Name};
use pegjava_llvm_lift::{Options, Version, prove};
use pegjava_llvm_run::{Effort, Judgement, Side, judge};

use crate::attributes::Nodes;
use crate::mutation::{Kind, mutate};

/// The most functions that are tried for one mutant.
const ATTEMPTS: u32 = 200;
/// The work of one run of the interpreter.
const RUN_WORK: u64 = 10_000;
/// One in this many unproved mutants is judged too, to show what the interpreter can find.
const CONTROL_STRIDE: u32 = 8;

/// A module, with the metadata that its mutants need.
pub struct Source {
    module: Module,
    nodes: Nodes,
}

impl Source {
    pub fn read(path: &Path) -> Result<Self, String> {
        let text = std::fs::read(path).map_err(|error| format!("{}: {error}", path.display()))?;
        let mut module =
            Module::parse(text).map_err(|error| format!("{}: {error}", path.display()))?;
        let nodes = Nodes::add_to(&mut module);
        Ok(Self { module, nodes })
    }
}

/// A function that the optimizer has changed.
struct Subject<'a> {
    functions: [&'a Function; 2],
    /// Whether it is proved without a mutation.
    is_proved: OnceLock<bool>,
}

/// One mutant, and what was found of it.
pub struct Case {
    pub kind: Kind,
    pub function: Name,
    pub side: Side,
    pub description: String,
    pub is_proved: bool,
    pub has_panicked: bool,
    pub judgement: Option<Judgement>,
}

/// The functions of one pair of modules.
pub struct Campaign<'a> {
    sources: [&'a Source; 2],
    subjects: Vec<Subject<'a>>,
    work: u64,
}

impl<'a> Campaign<'a> {
    /// Takes the changed functions of at most `max_size` instructions. The judge may spend `work`.
    pub fn new(sources: [&'a Source; 2], max_size: usize, work: u64) -> Self {
        let [before, after] = sources.map(|it| &it.module);
        let subject = |old: &'a Function| {
            let functions = [old, after.function(old.name())?];
            let is_small = functions.iter().all(|it| {
                it.body
                    .as_ref()
                    .is_some_and(|it| it.instructions.len() <= max_size)
            });
            let is_changed = before.text(old.symbol.span) != after.text(functions[1].symbol.span);
            (is_small && is_changed).then(|| Subject {
                functions,
                is_proved: OnceLock::new(),
            })
        };
        Self {
            sources,
            subjects: before.functions.iter().filter_map(subject).collect(),
            work,
        }
    }

    /// Whether the prover accepts the pair, or none if it panics.
    fn proves(&self, functions: [&Function; 2]) -> Option<bool> {
        let [before, after] = [0, 1].map(|it| Version {
            module: &self.sources[it].module,
            function: functions[it],
        });
        catch_unwind(AssertUnwindSafe(|| {
            prove(before, after, Options::default()).is_ok()
        }))
        .ok()
    }

    /// Makes and tests one mutant, unless no function has a place for it.
    ///
    /// Only a pair that is proved is mutated, since any other would fail for its own reasons.
    pub fn case(&self, kind: Kind, seed: u64) -> Option<Case> {
        let mut rng = Rng::with_seed(seed);
        let side = if rng.u8(..3) == 0 {
            Side::Before
        } else {
            Side::After
        };
        let source = self.sources[side as usize];
        let (subject, mutant) = (0..ATTEMPTS).find_map(|_| {
            let subject = rng.choice(&self.subjects)?;
            let mutant = mutate(
                &source.module,
                &source.nodes,
                subject.functions[side as usize],
                kind,
                &mut rng,
            )?;
            let is_proved = *subject
                .is_proved
                .get_or_init(|| self.proves(subject.functions) == Some(true));
            is_proved.then_some((subject, mutant))
        })?;
        let mut functions = subject.functions;
        functions[side as usize] = &mutant.function;
        let verdict = self.proves(functions);
        let is_proved = verdict == Some(true);
        let effort = Effort {
            total: self.work,
            run: RUN_WORK,
            seed,
        };
        let modules = self.sources.map(|it| &it.module);
        let is_judged = is_proved || rng.u32(..CONTROL_STRIDE) == 0;
        Some(Case {
            kind,
            function: mutant.function.name(),
            side,
            is_proved,
            has_panicked: verdict.is_none(),
            judgement: is_judged
                .then(|| judge(modules, functions, Some((side, mutant.target)), effort)),
            description: mutant.description,
        })
    }
}
