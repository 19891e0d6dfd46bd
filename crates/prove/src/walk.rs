//! The data of one walk through both flows. The other modules add its steps as methods.

use crate::flow_info::FlowInfo;
use crate::hypothesis::{Hypothesis, Point, WeakeningTable};
use crate::objects::{Guide, Handles, Shapes};
use crate::path_condition::PathConditions;
use crate::progress::Link;
use crate::purpose::Purpose;
use crate::refinement::Refining;
use crate::settings::Settings;
use crate::side::Side;
use crate::state::{Fact, FactTable, State, Variable};
use crate::tactic::Tactic;
use crate::terms::{Operands, Terms};
use pegjava_peg::{Effect, Id, ProofStep, Site, Value};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::collections::BTreeMap;

/// What becomes of the steps of a proof. They are only for printing.
#[derive(Clone, Copy)]
pub(crate) enum Steps {
    Recorded,
    Dropped,
}

/// A point from which the walk has gone on.
pub(crate) struct Meeting {
    pub number: usize,
    /// What was assumed there, if the point is known to be in a loop.
    pub hypothesis: Option<Hypothesis>,
}

pub(crate) struct Walk<'a> {
    pub flows: &'a [FlowInfo<'a>; 2],
    pub settings: Settings<'a>,
    pub tactic: Tactic,
    pub has_modelled_calls: bool,
    /// A loop has got the closed form of a sum.
    pub has_sums: bool,
    /// Equal terms need not be the same object, since some call promises no identity.
    pub has_loose_identities: bool,
    /// `None` unless the walk follows local objects.
    pub guide: Option<&'a Guide<'a>>,
    pub handles: Handles,
    pub shapes: Shapes,
    pub terms: Terms,
    pub facts: FactTable,
    pub paths: PathConditions,
    pub weakenings: WeakeningTable,
    /// The states that have yet to be taken on. The least point goes first.
    pub waiting: BTreeMap<Point, Vec<State>>,
    pub met: FxHashMap<Point, Meeting>,
    /// How many meeting points have a number. Number 0 is the method's entry.
    pub meetings: usize,
    pub links: Vec<Link>,
    /// A hypothesis of this walk has failed, so the walk must be made again.
    pub is_weakened: bool,
    /// What AFTER uses the value of each read for that it has made alone.
    pub purposes: FxHashMap<Id, Purpose>,
    /// The last two terms that had to be equal, and that the solver could not prove so.
    pub unequal: Option<(Id, Id)>,
    /// Only a refinement proof uses this.
    pub refining: Refining,
    steps: Option<RefCell<Vec<ProofStep>>>,
}

impl<'a> Walk<'a> {
    pub fn new(
        flows: &'a [FlowInfo<'a>; 2],
        settings: Settings<'a>,
        tactic: Tactic,
        weakenings: WeakeningTable,
        steps: Steps,
    ) -> Self {
        Walk {
            flows,
            settings,
            tactic,
            has_modelled_calls: settings.symbols.has_modelled_calls(),
            has_sums: false,
            has_loose_identities: settings
                .symbols
                .effects
                .iter()
                .any(Effect::has_loose_identity),
            guide: None,
            handles: Handles::default(),
            shapes: Shapes::default(),
            terms: Terms::default(),
            facts: FactTable::default(),
            paths: PathConditions::new(),
            weakenings,
            waiting: BTreeMap::new(),
            met: FxHashMap::default(),
            meetings: 1,
            links: Vec::new(),
            is_weakened: false,
            purposes: FxHashMap::default(),
            unequal: None,
            refining: Refining::default(),
            steps: match steps {
                Steps::Recorded => Some(RefCell::default()),
                Steps::Dropped => None,
            },
        }
    }

    /// Lets the walk follow local objects, if there is a guide. `shapes` are those of earlier walks.
    pub fn guided(self, guide: Option<&'a Guide<'a>>, shapes: Shapes) -> Self {
        // What a builder holds depends on the epoch.
        let has_modelled_calls = self.has_modelled_calls || guide.is_some();
        Walk {
            guide,
            shapes,
            has_modelled_calls,
            ..self
        }
    }

    /// The terms of a side's values, as other code would have them.
    pub fn operands(&mut self, side: Side, values: &[Value], state: &mut State) -> Operands {
        let mut terms = state.cursors[side].terms(values, &self.flows[side], &mut self.terms);
        if self.guide.is_some() {
            for term in &mut terms {
                *term = self.exposed(*term, state);
            }
        }
        terms
    }

    /// Adds steps to the printed proof. `steps` is only called if the caller wants them.
    pub fn record<I: IntoIterator<Item = ProofStep>>(&self, steps: impl FnOnce() -> I) {
        if let Some(recorded) = &self.steps {
            recorded.borrow_mut().extend(steps());
        }
    }

    pub fn into_steps(self) -> Vec<ProofStep> {
        self.steps.unwrap_or_default().into_inner()
    }

    pub fn site(&self, side: Side, state: &State) -> Site {
        state.cursors[side].site(&self.flows[side])
    }

    /// What a side uses the result of its next instruction for.
    pub fn next_purpose(&self, side: Side, state: &State) -> Option<Purpose> {
        let info = &self.flows[side];
        Some(info.purpose(state.cursors[side].inst(info)?.result?))
    }

    /// The variables that the state carries, in a fixed order with those of BEFORE first.
    pub fn carried(&self, state: &State) -> Vec<Variable> {
        let mut variables = Vec::new();
        for side in Side::BOTH {
            let values = state.cursors[side].carried(&self.flows[side]);
            variables.extend(values.into_iter().map(|value| Variable { side, value }));
        }
        variables
    }

    /// Whether the reference is known not to be null, without saturation.
    pub fn shows_non_null(&mut self, reference: Id, state: &State) -> bool {
        let non_null = self.terms.non_null(reference);
        state.shows(non_null, &self.terms, &self.facts)
    }

    pub fn learn_non_null(&mut self, reference: Id, state: &mut State) {
        state.learn(Fact::Holds(self.terms.non_null(reference)), &mut self.facts);
    }
}
