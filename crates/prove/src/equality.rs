//! Decides whether terms are equal in a state: by identity, by algebra, by the SAT solver if the
//! tactic has it, and then by saturating the part of the graph that they use.
//!
//! Each question gets an e-graph of its own, so the conditions and types of one path may be put in
//! it as unions. Every limit here only leaves something out: a condition is not assumed, or a deep
//! term becomes an unknown. The rules and the e-graph are taken on trust. "Not proved" never means
//! that two terms differ.

use crate::algebra::Algebra;
use crate::exact::Exact;
use crate::solver::Care;
use crate::state::{Fact, State};
use crate::terms::Condition;
use crate::walk::Walk;
use pegjava_peg::{Arith, Const, Id, Op, ProofStep, Relation, Sort, Ty};
use pegjava_saturate::{EClassId, ENode, Facts, Graph, Stop};
use rustc_hash::FxHashMap;

/// Deeper parts of a term are taken as unknowns.
const DEEPEST_TERM: usize = 400;
const MOST_FACTS_EXAMINED: usize = 64;
const MOST_ASSUMPTIONS: usize = 12;
/// A condition is assumed only if it shares a term with the question within this depth.
const DEEPEST_SHARED_TERM: usize = 4;
const FUEL_PER_TERM: usize = 60;

/// Two terms that are to be proved equal.
type Goal = (Id, Id);

/// The e-graph for one question, and the terms that have been copied into it.
struct Query<'a> {
    walk: &'a Walk<'a>,
    graph: Graph<'a>,
    classes: FxHashMap<Id, EClassId>,
}

impl<'a> Query<'a> {
    fn new(walk: &'a Walk<'a>) -> Self {
        Query {
            walk,
            graph: Graph::empty(walk.settings.symbols),
            classes: FxHashMap::default(),
        }
    }

    /// Copies a term into the e-graph.
    fn class(&mut self, id: Id, depth: usize) -> EClassId {
        if let Some(&class) = self.classes.get(&id) {
            return class;
        }
        let terms = &self.walk.terms;
        let node = &terms.peg[id];
        let class = match node.op {
            Op::Opaque(number, sort) => {
                self.graph.add_opaque(sort, terms.unknowns[number as usize])
            }
            op if depth > DEEPEST_TERM && !node.args.is_empty()
                || matches!(op, Op::Apply(_, 0)) =>
            {
                self.graph.add_opaque(op.sort(), Facts::unknown(op.sort()))
            }
            op => {
                let node = ENode::new(op, node.args.iter().map(|&arg| self.class(arg, depth + 1)));
                self.graph.add(node)
            }
        };
        self.add_other_spelling(id, class, depth + 1);
        *self.classes.entry(id).or_insert(class)
    }

    /// Adds the form of a term that `Terms` has normalized away, since rules may want either.
    fn add_other_spelling(&mut self, id: Id, class: EClassId, depth: usize) {
        let terms = &self.walk.terms;
        let node = &terms.peg[id];
        match (node.op, &node.args[..]) {
            // `x + -1` is also `x - 1`.
            (Op::Arith(Arith::Add, ty), &[left, right]) => {
                if let Some(amount) = terms.as_constant(right).and_then(Const::integer)
                    && amount < 0
                {
                    let amount = self.integer(ty, amount.wrapping_neg());
                    let left = self.class(left, depth);
                    let difference = self
                        .graph
                        .add(ENode::new(Op::Arith(Arith::Sub, ty), [left, amount]));
                    self.graph.assume_equal(class, difference);
                }
            }
            // `compare(x, y)` is the negation of `compare_nan_high(y, x)`.
            (Op::Test(relation, ty), &[left, right]) => {
                if let Op::Arith(Arith::Compare, compared @ (Ty::F32 | Ty::F64)) =
                    terms.peg[left].op
                    && terms.as_constant(right) == Some(Const::I32(0))
                {
                    let swapped: Vec<_> = terms.peg[left]
                        .args
                        .iter()
                        .rev()
                        .map(|&arg| self.class(arg, depth))
                        .collect();
                    let negation = self.graph.add(ENode::new(
                        Op::Arith(Arith::CompareNanHigh, compared),
                        swapped,
                    ));
                    let zero = self.class(right, depth);
                    let mirrored = self.graph.add(ENode::new(
                        Op::Test(relation.mirrored(), ty),
                        [negation, zero],
                    ));
                    self.graph.assume_equal(class, mirrored);
                }
            }
            // Rules match a call by its result, even if only its effect is in question.
            (Op::Effect { id, .. }, _) => {
                if let Some(ty) = self.walk.settings.symbols.effects[id].result {
                    self.graph.add(ENode::new(Op::Val(ty), [class]));
                }
            }
            _ => {}
        }
    }

    fn integer(&mut self, ty: Ty, value: i64) -> EClassId {
        self.graph
            .add(ENode::new(Op::Const(Const::from_integer(ty, value)), []))
    }

    /// Whether the e-graph has a part of the term, other than a constant, within `depth` levels.
    fn touches(&self, id: Id, depth: usize) -> bool {
        let node = &self.walk.terms.peg[id];
        if !matches!(node.op, Op::Const(_)) && self.classes.contains_key(&id) {
            return true;
        }
        depth > 0 && node.args.iter().any(|&arg| self.touches(arg, depth - 1))
    }

    /// Copies the path's conditions that bear on the question, without assuming them yet.
    fn add_conditions(&mut self, state: &State) -> Vec<Condition> {
        let relevant: Vec<_> = state
            .newest_facts(&self.walk.facts)
            .take(MOST_FACTS_EXAMINED)
            .filter_map(Fact::as_condition)
            .filter(|condition| self.touches(condition.test, DEEPEST_SHARED_TERM))
            .take(MOST_ASSUMPTIONS)
            .collect();
        for condition in &relevant {
            self.class(condition.test, 0);
        }
        relevant
    }

    /// Gives the terms in the e-graph the types that they have on this path.
    fn assume_types(&mut self, state: &State) {
        if !self.walk.tracks_types() {
            return;
        }
        for (&term, &class) in &self.classes {
            let op = self.walk.terms.peg[term].op;
            if op.sort() == Sort::Value(Ty::Ref) || matches!(op, Op::Param(..) | Op::Opaque(..)) {
                self.graph
                    .assume_types(class, self.walk.types_of(term, state));
            }
        }
    }

    /// Unites a test with its outcome on this path, and adds what follows at once.
    fn assume(&mut self, condition: Condition) {
        let class = self.class(condition.test, 0);
        self.assume_outcome(class, condition.holds);
        let test = &self.walk.terms.peg[condition.test];
        let (Op::Test(relation, ty), &[left, right]) = (test.op, &test.args[..]) else {
            return;
        };
        let left = self.class(left, 0);
        let right = self.class(right, 0);
        let opposite = self
            .graph
            .add(ENode::new(Op::Test(relation.negated(), ty), [left, right]));
        self.assume_outcome(opposite, !condition.holds);
        if relation != Relation::Eq {
            return;
        }
        if condition.holds {
            self.graph.assume_equal(left, right);
            return;
        }
        // A boolean that is not one of its values is the other.
        let bounds = self.graph.facts(left);
        let is_boolean = bounds.low == 0 && bounds.high == 1;
        let excluded = self.graph.facts(right).as_const().and_then(Const::integer);
        if is_boolean && let Some(excluded @ 0..=1) = excluded {
            let other = self.integer(ty, 1 - excluded);
            self.graph.assume_equal(left, other);
        }
    }

    fn assume_outcome(&mut self, test: EClassId, holds: bool) {
        let outcome = if holds { Op::TRUE } else { Op::FALSE };
        let outcome = self.graph.add(ENode::new(outcome, []));
        self.graph.assume_equal(test, outcome);
    }

    /// Assumes the conditions, and applies the rules until `is_done` or a limit is reached.
    fn saturate(&mut self, conditions: &[Condition], is_done: impl Fn(&Graph) -> bool) -> Stop {
        for &condition in conditions {
            self.assume(condition);
        }
        let settings = self.walk.settings;
        self.graph
            .saturate(settings.rules, settings.budget, |graph| is_done(graph))
    }
}

impl Walk<'_> {
    /// The position of the first of `goals` that is shown to hold in `state`.
    pub fn first_proved(&self, goals: &[Goal], state: &State) -> Option<usize> {
        if let Some(identical) = goals.iter().position(|(left, right)| left == right) {
            return Some(identical);
        }
        if self.settings.symbols.fuel.is_spent() {
            return None;
        }
        let by_algebra = self.first_by_algebra(goals, state);
        if by_algebra.is_some() || !self.tactic.solves {
            return by_algebra.or_else(|| self.first_by_rules(goals, state));
        }
        let by_solver = self.first_by_solver(goals, Care::Quick, state);
        // The solver knows all that the rules know of integers. It is slow on floats, and knows
        // nothing of declared calls.
        let is_float = |&(term, _): &Goal| matches!(self.terms.ty(term), Ty::F32 | Ty::F64);
        if by_solver.is_none()
            && (goals.iter().any(is_float) || !self.settings.symbols.callees.is_empty())
        {
            return self.first_by_rules(goals, state);
        }
        by_solver
    }

    /// Like [`Walk::are_all_equal`], for terms without whose equality the walk fails.
    pub fn must_be_equal(&mut self, left: &[Id], right: &[Id], state: &State) -> bool {
        if !self.tactic.solves || left.len() != right.len() {
            return self.are_all_equal(left, right, state);
        }
        let is_proved = |goal: Goal| {
            self.first_proved(&[goal], state)
                .or_else(|| self.first_by_rules(&[goal], state))
                .or_else(|| self.first_by_solver(&[goal], Care::Thorough, state))
                .is_some()
        };
        let mut goals = left.iter().copied().zip(right.iter().copied());
        self.unequal = goals.find(|&goal| !is_proved(goal));
        self.unequal.is_none()
    }

    /// For each condition, whether it is shown to hold.
    pub fn each_proved(&mut self, conditions: &[Condition], state: &State) -> Vec<bool> {
        let truth = self.terms.peg.add(Op::TRUE, []);
        let mut holds = Vec::new();
        for &condition in conditions {
            // Algebra is quick to regroup sums, which is what an equality mostly needs.
            let is_equality = condition.holds
                && matches!(self.terms.peg[condition.test].op, Op::Test(Relation::Eq, _));
            holds.push(
                state.shows(condition, &self.terms, &self.facts)
                    || is_equality
                        && self
                            .first_by_algebra(&[(condition.test, truth)], state)
                            .is_some(),
            );
        }
        let open: Vec<_> = (0..conditions.len()).filter(|&it| !holds[it]).collect();
        if !open.is_empty() {
            let asked: Vec<_> = open.iter().map(|&it| conditions[it]).collect();
            for (position, is_proved) in open.into_iter().zip(self.each_by_solver(&asked, state)) {
                holds[position] = is_proved;
            }
        }
        holds
    }

    pub fn first_by_algebra(&self, goals: &[Goal], state: &State) -> Option<usize> {
        let mut algebra = Algebra::new(&self.terms);
        algebra.expands_divisions = self.tactic.solves;
        let first = |algebra: &mut Algebra| {
            goals
                .iter()
                .position(|&(left, right)| algebra.are_equal(left, right))
        };
        let mut proved = first(&mut algebra);
        if proved.is_none() {
            let recent: Vec<_> = state
                .newest_facts(&self.facts)
                .take(MOST_FACTS_EXAMINED)
                .collect();
            for condition in recent.into_iter().rev().filter_map(Fact::as_condition) {
                algebra.assume(condition);
            }
            proved = first(&mut algebra);
        }
        self.settings
            .symbols
            .fuel
            .spend(FUEL_PER_TERM * algebra.work);
        if proved.is_none() && self.has_sums {
            proved = self.first_by_exact_arithmetic(goals, state);
        }
        let (left, right) = goals[proved?];
        self.record(|| {
            [ProofStep::Algebra(
                self.terms.unfold(left),
                self.terms.unfold(right),
            )]
        });
        proved
    }

    fn first_by_exact_arithmetic(&self, goals: &[Goal], state: &State) -> Option<usize> {
        let recent: Vec<_> = state
            .newest_facts(&self.facts)
            .filter_map(Fact::as_condition)
            .take(MOST_ASSUMPTIONS)
            .collect();
        let mut exact = Exact::new(&self.terms);
        for &condition in recent.iter().rev() {
            exact.assume(condition);
        }
        let proved = goals
            .iter()
            .position(|&(left, right)| exact.are_equal(left, right));
        self.settings.symbols.fuel.spend(FUEL_PER_TERM * exact.work);
        proved
    }

    pub fn first_by_rules(&self, goals: &[Goal], state: &State) -> Option<usize> {
        if self.settings.rules.is_empty()
            || self.tactic.solves && self.settings.symbols.fuel.is_spent()
        {
            return None;
        }
        let mut query = Query::new(self);
        let goals: Vec<_> = goals
            .iter()
            .map(|&(left, right)| (query.class(left, 0), query.class(right, 0)))
            .collect();
        let reached = |graph: &Graph| {
            goals
                .iter()
                .position(|&(left, right)| graph.find(left) == graph.find(right))
        };
        let conditions = query.add_conditions(state);
        query.assume_types(state);
        // A condition can hide a pattern by making its variable a constant, so conditions come in
        // only if the first attempt fails.
        let mut stop = query.saturate(&[], |graph| reached(graph).is_some());
        if !matches!(stop, Stop::GoalReached | Stop::Contradiction) && !conditions.is_empty() {
            stop = query.saturate(&conditions, |graph| reached(graph).is_some());
        }
        // A contradiction may come from a wrong rule, so it is not taken to prove anything.
        if stop != Stop::GoalReached {
            return None;
        }
        self.record(|| query.graph.steps(self.settings.rules));
        reached(&query.graph)
    }

    /// The constant that `term` is shown to be.
    pub fn constant_of(&self, term: Id, state: &State) -> Option<Const> {
        if self.settings.symbols.fuel.is_spent() {
            return None;
        }
        let mut query = Query::new(self);
        let class = query.class(term, 0);
        let conditions = query.add_conditions(state);
        query.assume_types(state);
        let stop = query.saturate(&conditions, |graph| graph.facts(class).constant.is_some());
        if stop != Stop::GoalReached {
            return None;
        }
        let constant = query.graph.facts(class).as_const()?;
        self.record(|| query.graph.steps(self.settings.rules));
        Some(constant)
    }

    pub fn are_equal(&self, left: Id, right: Id, state: &State) -> bool {
        self.first_proved(&[(left, right)], state).is_some()
    }

    /// Proves each pair by itself, because one may need algebra and another the rules.
    pub fn are_all_equal(&self, left: &[Id], right: &[Id], state: &State) -> bool {
        left.len() == right.len()
            && left
                .iter()
                .zip(right)
                .all(|(&left, &right)| self.are_equal(left, right, state))
    }

    /// The test that is true exactly when `condition` holds.
    pub fn gate_of(&mut self, condition: Condition) -> Id {
        if condition.holds {
            return condition.test;
        }
        let node = self.terms.peg[condition.test].clone();
        match node.op {
            Op::Test(relation, ty) => self
                .terms
                .peg
                .add(Op::Test(relation.negated(), ty), node.args),
            // The only other test that a condition has is TRUE.
            _ => self.terms.peg.add(Op::FALSE, []),
        }
    }

    /// Whether the condition is shown to hold, with saturation if need be.
    pub fn proves(&mut self, condition: Condition, state: &State) -> bool {
        if state.shows(condition, &self.terms, &self.facts) {
            return true;
        }
        let gate = self.gate_of(condition);
        let truth = self.terms.peg.add(Op::TRUE, []);
        self.are_equal(gate, truth, state)
    }
}
