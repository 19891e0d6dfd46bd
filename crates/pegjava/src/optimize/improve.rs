//! Builds a method's PEG, saturates it and selects a program, for as long as that changes something.

use super::method::Subject;
use super::{Run, acceptance};
use crate::report::Search;
use crate::rules::Enabled;
use crate::{Effort, Tune};
use pegjava_peg::{Flow, Loops, Peg, ProofStep, ScheduleError, Step, StepSet, Symbols, build, schedule, simplify};
use pegjava_saturate::{Budget, Graph, Stop};
use pegjava_select::{Method, Objective, Settings, Strategy, select};
use std::collections::BTreeSet;

/// What selection removes may let the builder remove more.
const MOST_ROUNDS: usize = 3;
/// These break up the φs that rules match, so they come last.
const LAST_STEPS: [Step; 2] = [Step::ReturnInPlace, Step::SharedReturn];

/// A flow that came back from its PEG, and the rules that made it differ from the input.
pub(super) struct Improved {
    pub flow: Flow,
    pub rules: Vec<String>,
}

impl Run<'_> {
    fn budget(&self) -> Budget {
        match self.options.effort {
            Effort::Quick => Budget { iterations: 6, nodes: 200 },
            Effort::Normal => Budget { iterations: 16, nodes: 2000 },
            Effort::Max => Budget { iterations: 48, nodes: 20_000 },
        }
    }

    /// The proof covers all rounds at once.
    pub(super) fn proof_budget(&self) -> Budget {
        let Budget { iterations, nodes } = self.budget();
        Budget { iterations: iterations * MOST_ROUNDS, nodes: nodes * MOST_ROUNDS }
    }

    fn selection_settings(&self) -> Settings {
        let (solver_steps, solver_size) = match self.options.effort {
            Effort::Quick => (2, 200),
            Effort::Normal => (5, 2000),
            Effort::Max => (50, 20_000),
        };
        let objective = if self.options.tune == Tune::Size { Objective::Size } else { Objective::Time };
        Settings { objective, strategy: Strategy::Shortcuts, solver_steps, solver_size }
    }

    /// `None` if it is already clear that the method will not change.
    pub(super) fn improve(
        &self,
        subject: &Subject,
        symbols: &Symbols,
        enabled: &Enabled,
        search: &mut Search,
    ) -> Result<Option<Improved>, ScheduleError> {
        let needs_rule = !self.options.round_trip && self.options.tune == Tune::Jit;
        let steps = |is_last: bool| {
            enabled.steps.iter().filter(|step| LAST_STEPS.contains(step) == is_last).collect::<StepSet>()
        };
        let mut flow = subject.flow.clone();
        let mut rules = BTreeSet::new();
        let mut hardest = None;
        for round in 0..=MOST_ROUNDS {
            let applied = simplify(&mut flow, symbols, steps(false));
            rules.extend(applied.iter().map(|step| step.name()));
            self.show_changes(subject, &mut flow);
            if round == MOST_ROUNDS {
                break;
            }
            if flow.blocks.iter().any(|block| block.is_handler()) {
                flow.separate_handlers_from_headers(&Loops::new(&flow));
            }
            let peg = build(&flow, symbols);
            self.show(subject.method, "PEG", &peg);
            search.nodes = search.nodes.max(peg.nodes.len());
            let selected = self.saturate_and_select((subject, &peg), symbols, enabled, search, &mut hardest);
            if let Some((better, used)) = selected {
                flow = better;
                rules.extend(used);
                continue;
            }
            if needs_rule && rules.is_empty() {
                return Ok(None);
            }
            flow = schedule(&peg, symbols)?;
            break;
        }
        if needs_rule && acceptance::compiled_time(&flow, symbols) >= acceptance::compiled_time(&subject.flow, symbols)
        {
            return Ok(None);
        }
        rules.extend(simplify(&mut flow, symbols, steps(true)).iter().map(|step| step.name()));
        self.show_changes(subject, &mut flow);
        assert!(!cfg!(test) || flow.check().is_ok(), "{:?}", flow.check());
        Ok(Some(Improved { flow, rules: rules.into_iter().map(String::from).collect() }))
    }

    fn show_changes(&self, subject: &Subject, flow: &mut Flow) {
        self.show_steps(
            subject.method,
            "builder",
            flow.changes.drain(..).map(|(step, site)| ProofStep::Builder(step, site)),
        );
    }

    /// `None` if the input stands.
    fn saturate_and_select<'r>(
        &self,
        (subject, peg): (&Subject, &Peg),
        symbols: &Symbols,
        enabled: &'r Enabled,
        search: &mut Search,
        hardest: &mut Option<Method>,
    ) -> Option<(Flow, Vec<&'r str>)> {
        if enabled.rules.is_empty() {
            return None;
        }
        let mut graph = Graph::new(peg, symbols);
        let stop = graph.saturate(&enabled.rules, self.budget(), |_| false);
        self.show_steps(subject.method, "saturation", graph.steps(&enabled.rules));
        search.saturated_nodes = search.saturated_nodes.max(graph.node_count());
        if stop != Stop::Saturated || search.stop == Search::default().stop {
            search.stop = stop.name();
        }
        if stop == Stop::Contradiction || !graph.has_changed() {
            return None;
        }
        let selection = select(&graph, peg, self.selection_settings());
        let Some((selection, flow)) = selection.and_then(|it| schedule(&it.peg, symbols).ok().map(|flow| (it, flow)))
        else {
            search.selection = "failed";
            return None;
        };
        search.selection = hardest.insert(selection.method.max(hardest.unwrap_or(Method::Forced))).name();
        let used: Vec<_> = selection.rules.iter().map(|&rule| enabled.rules.rules[rule].name.as_str()).collect();
        (!used.is_empty()).then_some((flow, used))
    }
}
