//! The state of the search for one method.

use crate::listing::NearMiss;
use crate::report::Search;
use crate::run::Run;
use crate::timings::Stage;
use crate::trace::Trace;
use crate::version::Version;
use pegjava_certify::Subject;
use pegjava_changes::{Effort, Enabled};
use pegjava_classfile::{Insn, opcode};
use pegjava_laws::Workspace;
use pegjava_laws::idioms::{Choice, Finding};
use pegjava_peg::{Flow, Symbols};
use pegjava_select::flow_cost;

use std::fmt::Display;
use std::time::Instant;

/// One method, and what all its versions share.
pub(crate) struct Job<'a> {
    pub run: &'a Run<'a>,
    /// The run's own, for short.
    pub enabled: &'a Enabled,
    pub subject: Subject<'a>,
    pub workspace: Workspace<'a>,
    /// The run's, or more for a hot method.
    pub effort: Effort,
    /// Which idioms are applied, and where.
    pub idiom_choice: Choice<'a>,
    pub search: Search,
    /// Each place where an idiom was applied or declined, in any version.
    pub findings: Vec<Finding>,
    /// Each place where a rule of the user's matches, and why it is not applied in place, if it
    /// is not.
    pub near_misses: Vec<Finding>,
    /// Why the latest version that is not shipped is no gain.
    pub last_decline: Option<String>,
    /// The same, once the versions with idioms have been tried.
    pub why_without_idioms: Option<String>,
    /// Only for a page.
    pub trace: Option<Trace>,
}

impl<'a> Job<'a> {
    pub fn new(run: &'a Run<'a>, subject: Subject<'a>, workspace: Workspace<'a>) -> Self {
        let settings = run.settings;
        let is_traced = settings.keeps_listings || settings.harness.observer.is_some();
        let effort = if settings.is_hot(subject.method()) {
            settings.effort.raised()
        } else {
            settings.effort
        };
        Job {
            run,
            effort,
            idiom_choice: settings.enabled.idiom_choice(),
            enabled: settings.enabled,
            subject,
            workspace,
            search: Search::default(),
            findings: Vec::new(),
            near_misses: Vec::new(),
            last_decline: None,
            why_without_idioms: None,
            trace: if is_traced {
                Some(Trace::default())
            } else {
                None
            },
        }
    }

    pub fn symbols(&self) -> &Symbols {
        self.workspace.symbols()
    }

    /// The cost of `flow` under the run's cost model.
    pub fn cost(&self, flow: &Flow) -> f64 {
        flow_cost(flow, self.symbols(), self.run.objective())
    }

    /// The search and the proofs each get the whole of the method's fuel.
    pub fn refuel(&self) {
        self.symbols().fuel.refill(self.effort.fuel());
    }

    pub fn has_locks(&self) -> bool {
        self.workspace
            .body
            .insns
            .contains(&Insn::Plain(opcode::MONITORENTER))
    }

    /// HotSpot's compilers drop the stores and jumps that only a debugger needs, so for them those
    /// are free.
    pub fn keeps_variables(&self) -> bool {
        self.enabled.is_for_jit() && !self.workspace.body.variables.is_empty()
    }

    pub fn note_finding(&mut self, finding: Finding) {
        if !self.findings.contains(&finding) {
            finding.add_to(&mut self.findings);
        }
    }

    /// Notes why a version is not shipped.
    pub fn decline(&mut self, version: &Version, why: impl Display) {
        self.last_decline = Some(why.to_string());
        if let Some(trace) = &mut self.trace
            && !version.rules.is_empty()
        {
            let rules: Vec<_> = version.rules.iter().map(String::as_str).collect();
            trace.note(NearMiss {
                rule: rules.join(", "),
                text: String::new(),
                line: None,
                why: why.to_string(),
            });
        }
    }

    /// Adds the time since `start` to that of `stage`.
    pub fn time(&self, stage: Stage, start: Instant) {
        self.run.settings.timings.add(stage, start);
    }

    pub fn is_observed(&self) -> bool {
        self.run.settings.harness.observer.is_some()
    }

    /// Lets `explain` see the method's form at a stage.
    pub fn show(&self, stage: &str, form: &dyn Display) {
        if let Some(observer) = self.run.settings.harness.observer {
            observer(self.workspace.method, stage, form);
        }
    }

    pub fn show_flow(&self, stage: &str, flow: &Flow) {
        self.show(stage, &flow.text(&self.workspace.symbol_table));
    }

    /// Lets `explain` see some steps, if there are any.
    pub fn show_steps(&self, stage: &str, steps: impl Iterator<Item = impl Display>) {
        if !self.is_observed() {
            return;
        }
        let text: String = steps.map(|step| format!("{step}\n")).collect();
        if !text.is_empty() {
            self.show(stage, &text);
        }
    }
}
