//! Builds a method's PEG, saturates it and selects a program, for as long as that changes something.

use super::Run;
use super::subject::Subject;
use super::timings::Stage;
use crate::report::Search;
use crate::rules::Enabled;
use crate::{Effort, Tune};
use pegjava_peg::{
    Flow, Loops, Peg, ProofStep, ScheduleError, Step, Symbols, build, schedule, simplify,
};
use pegjava_saturate::{Budget, Graph, Stop};
use pegjava_select::{Objective, Settings, Strategy, select};
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

/// What selection removes may let the builder remove more.
const MOST_ROUNDS: usize = 3;
/// For building a graph, selecting from it and scheduling the result.
const FUEL_PER_NODE: usize = 600;
/// Each list is a stage of its own.
const FIRST_STEPS: [&[Step]; 2] = [
    &[
        Step::KnownBranch,
        Step::CannotThrow,
        Step::ThreadJump,
        Step::OverwrittenStore,
    ],
    &[Step::HoistRead],
];
/// The graph does not say where arithmetic is done, so these follow it.
const MOTION_STEPS: [Step; 3] = [
    Step::HoistInvariant,
    Step::CommonValue,
    Step::PartialRedundancy,
];
/// These break up the φs that rules match, so they come last.
const LAST_STEPS: [Step; 2] = [Step::ReturnInPlace, Step::SharedReturn];

/// A flow that should do what the input does, and how it came about.
#[derive(Clone)]
pub(super) struct Version {
    pub flow: Flow,
    pub rules: BTreeSet<String>,
    /// Flows on the way from the input, for a proof in stages, each with the step that proposed it.
    pub stages: Vec<(Rc<Flow>, Option<Step>)>,
    /// The cost of the work that it does itself, and the input left to calls.
    pub taken_over: f64,
    /// It is no faster by itself, and only counts if it gets under one of HotSpot's limits.
    pub only_shrinks: bool,
}

impl Version {
    pub fn of(subject: &Subject) -> Version {
        let rules = subject
            .idioms
            .iter()
            .map(|&idiom| idiom.to_owned())
            .collect();
        Version {
            flow: subject.flow.clone(),
            rules,
            stages: Vec::new(),
            taken_over: 0.0,
            only_shrinks: false,
        }
    }

    pub fn uses(&self, step: Step) -> bool {
        self.rules.contains(step.name())
    }

    pub fn end_stage(&mut self) {
        self.stages.push((Rc::new(self.flow.clone()), None));
    }
}

impl Effort {
    fn budget(self) -> Budget {
        match self {
            Effort::Quick => Budget {
                iterations: 10,
                nodes: 200,
            },
            Effort::Normal => Budget {
                iterations: 24,
                nodes: 2000,
            },
            Effort::Max => Budget {
                iterations: 48,
                nodes: 20_000,
            },
        }
    }

    /// For a method's search, and again for its proofs.
    pub(crate) fn fuel(self) -> u64 {
        match self {
            Effort::Quick => 10_000_000,
            Effort::Normal => 40_000_000,
            Effort::Max => 1_000_000_000,
        }
    }

    /// The proof covers all rounds at once.
    pub(crate) fn proof_budget(self) -> Budget {
        let Budget { iterations, nodes } = self.budget();
        Budget {
            iterations: iterations * MOST_ROUNDS,
            nodes: nodes * MOST_ROUNDS,
        }
    }
}

impl Run<'_> {
    pub(super) fn objective(&self) -> Objective {
        match self.options.tune {
            Tune::Jit => Objective::Time,
            Tune::Interpreter => Objective::Interpreter,
            Tune::Size => Objective::Size,
        }
    }

    fn selection_settings(&self) -> Settings {
        let (solver_steps, solver_size) = match self.options.effort {
            Effort::Quick => (2, 200),
            Effort::Normal => (5, 2000),
            Effort::Max => (50, 20_000),
        };
        Settings {
            objective: self.objective(),
            strategy: Strategy::Shortcuts,
            solver_steps,
            solver_size,
        }
    }

    pub(super) fn improve(
        &self,
        mut version: Version,
        (subject, symbols): (&Subject, &Symbols),
        enabled: &Enabled,
        search: &mut Search,
    ) -> Result<Version, ScheduleError> {
        for round in 0..=MOST_ROUNDS {
            for steps in FIRST_STEPS {
                if self.take_steps(&mut version, (subject, symbols), enabled, steps) {
                    version.end_stage();
                }
            }
            if round == MOST_ROUNDS {
                break;
            }
            separate_handlers(&mut version.flow);
            let peg = build(&version.flow, symbols);
            self.show(subject.method, "PEG", &peg);
            search.nodes = search.nodes.max(peg.nodes.len());
            if let Some((better, used)) =
                self.saturate_and_select((subject, &peg), symbols, enabled, search)
            {
                version.flow = better;
                version.rules.extend(used);
                version.end_stage();
                continue;
            }
            // For the JIT, a method that no rule has changed is not emitted.
            if self.options.round_trip
                || self.options.tune != Tune::Jit
                || !version.rules.is_empty()
            {
                version.flow = schedule(&peg, symbols)?;
            }
            break;
        }
        self.take_steps(&mut version, (subject, symbols), enabled, &MOTION_STEPS);
        Ok(version)
    }

    pub(super) fn finish(
        &self,
        mut version: Version,
        context: (&Subject, &Symbols),
        enabled: &Enabled,
    ) -> Version {
        if !self.keeps_variables(context.0) {
            self.take_steps(&mut version, context, enabled, &LAST_STEPS);
        }
        assert!(
            !cfg!(test) || version.flow.check().is_ok(),
            "{:?}",
            version.flow.check()
        );
        version
    }

    /// Shares repeated arithmetic, for the bytes alone.
    pub(super) fn shrunk(&self, mut version: Version, symbols: &Symbols) -> Version {
        let steps = [Step::CommonValue].into_iter().filter(|step| {
            !self
                .options
                .disable
                .iter()
                .any(|name| [step.name(), "builder", "builtin"].contains(&name.as_str()))
        });
        version.rules.extend(
            simplify(&mut version.flow, symbols, steps.collect())
                .iter()
                .map(|step| step.name().to_owned()),
        );
        Version {
            only_shrinks: true,
            ..version
        }
    }

    /// Says whether they changed anything.
    fn take_steps(
        &self,
        version: &mut Version,
        (subject, symbols): (&Subject, &Symbols),
        enabled: &Enabled,
        steps: &[Step],
    ) -> bool {
        simplify(&mut version.flow, symbols, enabled.steps.among(steps));
        let changes = std::mem::take(&mut version.flow.changes);
        version
            .rules
            .extend(changes.iter().map(|change| change.0.name().to_owned()));
        self.show_steps(
            subject.method,
            "builder",
            changes
                .iter()
                .map(|&(step, site)| ProofStep::Builder(step, site)),
        );
        !changes.is_empty()
    }

    /// `None` if the input stands.
    fn saturate_and_select(
        &self,
        (subject, peg): (&Subject, &Peg),
        symbols: &Symbols,
        enabled: &Enabled,
        search: &mut Search,
    ) -> Option<(Flow, Vec<String>)> {
        if enabled.rules.is_empty() || !symbols.fuel.spend(FUEL_PER_NODE * peg.nodes.len()) {
            search.stop = if enabled.rules.is_empty() {
                search.stop
            } else {
                Stop::WorkLimit.name()
            };
            return None;
        }
        let (start, mut graph) = (std::time::Instant::now(), Graph::new(peg, symbols));
        let stop = graph.saturate(&enabled.rules, self.options.effort.budget(), |_| false);
        self.timings.add(Stage::Saturate, start);
        self.show_steps(subject.method, "saturation", graph.steps(&enabled.rules));
        search.saturated_nodes = search.saturated_nodes.max(graph.node_count());
        if stop != Stop::Saturated || search.stop == Search::default().stop {
            search.stop = stop.name();
        }
        let is_open = stop != Stop::Contradiction && graph.has_changed();
        let selection = is_open
            .then(|| {
                self.timings.of(Stage::Select, || {
                    select(&graph, peg, self.selection_settings())
                })
            })
            .flatten();
        if let Some(mut trace) = subject.trace.as_ref().map(RefCell::borrow_mut) {
            trace.note_misses(peg, &graph, &enabled.rules);
            if self.harness.observer.is_some() {
                trace.sketch(peg, &graph, selection.as_ref().map(|it| &it.nodes[..]));
            }
        }
        is_open.then_some(())?;
        let scheduled = selection
            .as_ref()
            .map(|selection| schedule(&selection.peg, symbols));
        if let Some(Err(cause)) = &scheduled {
            self.show(subject.method, "selection", cause);
        }
        let Some((selection, flow)) = selection.zip(scheduled.and_then(Result::ok)) else {
            search.selection = "failed";
            return None;
        };
        search.hardest = search.hardest.max(Some(selection.method));
        search.selection = search.hardest.unwrap_or(selection.method).name();
        let used: Vec<_> = selection
            .rules
            .iter()
            .map(|&rule| enabled.rules.rules[rule].name.clone())
            .collect();
        (!used.is_empty()).then_some((flow, used))
    }
}

pub(super) fn separate_handlers(flow: &mut Flow) {
    if flow.blocks.iter().any(|block| block.is_handler()) {
        flow.separate_handlers_from_headers(&Loops::new(flow));
    }
}
