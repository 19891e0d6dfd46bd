//! Decides questions about terms by saturating the part of the graph that they use.

use crate::algebra::Algebra;
use crate::state::{Fact, State};
use crate::terms::Condition;
use crate::walk::Walk;
use pegjava_peg::{Arith, Const, Id, Op, ProofStep, Relation, Sort, Ty};
use pegjava_saturate::{EClassId, ENode, Graph, Stop};
use rustc_hash::FxHashMap;

/// Deeper parts of a term are taken as unknowns.
const DEEPEST_TERM: usize = 400;
const MOST_FACTS_EXAMINED: usize = 64;
const MOST_ASSUMPTIONS: usize = 12;
const FUEL_PER_TERM: usize = 60;

struct Import<'a> {
    walk: &'a Walk<'a>,
    graph: Graph<'a>,
    classes: FxHashMap<Id, EClassId>,
}

impl<'a> Import<'a> {
    fn new(walk: &'a Walk<'a>) -> Self {
        Import {
            walk,
            graph: Graph::empty(walk.settings.symbols),
            classes: FxHashMap::default(),
        }
    }

    fn class(&mut self, id: Id, depth: usize) -> EClassId {
        if let Some(&class) = self.classes.get(&id) {
            return class;
        }
        let node = &self.walk.terms.peg[id];
        let class = match node.op {
            Op::Opaque(number, sort) => self
                .graph
                .add_opaque(sort, self.walk.terms.unknowns[number as usize]),
            op if depth > DEEPEST_TERM && !node.args.is_empty() => self
                .graph
                .add_opaque(op.sort(), pegjava_saturate::Facts::unknown(op.sort())),
            op => {
                let node = ENode::new(op, node.args.iter().map(|&arg| self.class(arg, depth + 1)));
                self.graph.add(node)
            }
        };
        // Terms spell `x - 1` as `x + -1`, and rules may want either.
        if let (Op::Arith(Arith::Add, ty), &[left, right]) = (node.op, &node.args[..])
            && let Some(amount) = self
                .walk
                .terms
                .as_constant(right)
                .and_then(Const::integer)
                .filter(|&it| it < 0)
        {
            let amount = self.graph.add(ENode::new(
                Op::Const(Const::from_integer(ty, amount.wrapping_neg())),
                [],
            ));
            let difference = ENode::new(
                Op::Arith(Arith::Sub, ty),
                [self.class(left, depth + 1), amount],
            );
            let difference = self.graph.add(difference);
            self.graph.assume_equal(class, difference);
        }
        // The same goes for a comparison of floats.
        if let (Op::Test(relation, ty), &[left, right]) = (node.op, &node.args[..])
            && let Op::Arith(Arith::Compare, compared @ (Ty::F32 | Ty::F64)) =
                self.walk.terms.peg[left].op
            && self.walk.terms.as_constant(right) == Some(Const::I32(0))
        {
            let operands: Vec<_> = self.walk.terms.peg[left]
                .args
                .iter()
                .rev()
                .map(|&it| self.class(it, depth + 1))
                .collect();
            let negation = self.graph.add(ENode::new(
                Op::Arith(Arith::CompareNanHigh, compared),
                operands,
            ));
            let mirrored = ENode::new(
                Op::Test(relation.mirrored(), ty),
                [negation, self.class(right, depth + 1)],
            );
            let mirrored = self.graph.add(mirrored);
            self.graph.assume_equal(class, mirrored);
        }
        // Rules match a call by its result, even if only its effect is in question.
        if let Op::Effect { id, .. } = node.op
            && let Some(ty) = self.walk.settings.symbols.effects[id].result
        {
            self.graph.add(ENode::new(Op::Val(ty), [class]));
        }
        *self.classes.entry(id).or_insert(class)
    }

    fn touches(&self, id: Id, depth: usize) -> bool {
        let node = &self.walk.terms.peg[id];
        !matches!(node.op, Op::Const(_)) && self.classes.contains_key(&id)
            || depth > 0 && node.args.iter().any(|&it| self.touches(it, depth - 1))
    }

    /// Adds the path's conditions that bear on the graph. They are saturated with it, before any is assumed.
    fn conditions_of(&mut self, state: &State) -> Vec<Condition> {
        let recent = state
            .facts
            .ones()
            .rev()
            .take(MOST_FACTS_EXAMINED)
            .map(|number| &self.walk.facts[number]);
        let conditions = recent.filter_map(|fact| {
            if let Fact::Holds(condition) = fact {
                Some(*condition)
            } else {
                None
            }
        });
        let relevant: Vec<_> = conditions
            .filter(|it| self.touches(it.test, 4))
            .take(MOST_ASSUMPTIONS)
            .collect();
        relevant
            .iter()
            .for_each(|condition| _ = self.class(condition.test, 0));
        relevant
    }

    /// Gives the terms in the graph the types that they have on this path.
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

    /// The graph serves one question on one path, so that path's conditions may be unions in it.
    fn assume(&mut self, conditions: &[Condition]) {
        for &Condition { test, holds } in conditions {
            let class = self.class(test, 0);
            let outcome = self.graph.add(ENode::new(Op::Case((!holds).into()), []));
            self.graph.assume_equal(class, outcome);
            if let (Op::Test(relation, ty), &[left, right]) = (
                self.walk.terms.peg[test].op,
                &self.walk.terms.peg[test].args[..],
            ) {
                let (left, right) = (self.class(left, 0), self.class(right, 0));
                let opposite = self
                    .graph
                    .add(ENode::new(Op::Test(relation.negated(), ty), [left, right]));
                let outcome = self.graph.add(ENode::new(Op::Case(holds.into()), []));
                self.graph.assume_equal(opposite, outcome);
                let bounds = *self.graph.facts(left);
                match self
                    .graph
                    .facts(right)
                    .as_const()
                    .and_then(|it| it.integer())
                {
                    _ if relation != Relation::Eq => {}
                    _ if holds => self.graph.assume_equal(left, right),
                    // A boolean that is not one of its values is the other.
                    Some(excluded @ 0..=1) if (bounds.low, bounds.high) == (0, 1) => {
                        let other = self.graph.add(ENode::new(
                            Op::Const(Const::from_integer(ty, 1 - excluded)),
                            [],
                        ));
                        self.graph.assume_equal(left, other);
                    }
                    _ => {}
                }
            }
        }
    }
}

impl Walk<'_> {
    /// The first of `goals` that is shown to hold in `state`. A goal is a list of equalities.
    ///
    /// A path's conditions can hide a pattern, by making its variable a constant, so they come in
    /// only if the first attempt fails.
    pub fn first_proved(&self, goals: &[&[(Id, Id)]], state: &State) -> Option<usize> {
        if let Some(plain) = goals
            .iter()
            .position(|goal| goal.iter().all(|pair| pair.0 == pair.1))
        {
            return Some(plain);
        }
        if self.settings.symbols.fuel.is_spent() {
            return None;
        }
        if let Some(by_algebra) = self.first_by_algebra(goals, state) {
            return Some(by_algebra);
        }
        if self.settings.rules.is_empty() {
            return None;
        }
        let mut import = Import::new(self);
        let mut classes = |goal: &&[(Id, Id)]| {
            goal.iter()
                .map(|pair| (import.class(pair.0, 0), import.class(pair.1, 0)))
                .collect()
        };
        let goals: Vec<Vec<_>> = goals.iter().map(&mut classes).collect();
        let reached = |graph: &Graph| {
            goals.iter().position(|goal| {
                goal.iter()
                    .all(|pair| graph.find(pair.0) == graph.find(pair.1))
            })
        };
        let conditions = import.conditions_of(state);
        import.assume_types(state);
        for assumed in [&[][..], &conditions]
            .into_iter()
            .take(1 + usize::from(!conditions.is_empty()))
        {
            import.assume(assumed);
            match import
                .graph
                .saturate(self.settings.rules, self.settings.budget, |graph| {
                    reached(graph).is_some()
                }) {
                Stop::GoalReached => {
                    self.record(|| import.graph.steps(self.settings.rules));
                    return reached(&import.graph);
                }
                Stop::Contradiction => return None,
                _ => {}
            }
        }
        None
    }

    fn first_by_algebra(&self, goals: &[&[(Id, Id)]], state: &State) -> Option<usize> {
        let mut algebra = Algebra::new(&self.terms);
        let first = |algebra: &mut Algebra| {
            goals
                .iter()
                .position(|goal| goal.iter().all(|it| algebra.are_equal(it.0, it.1)))
        };
        let proved = first(&mut algebra).or_else(|| {
            let recent: Vec<_> = state.facts.ones().rev().take(MOST_FACTS_EXAMINED).collect();
            for number in recent.into_iter().rev() {
                if let Fact::Holds(condition) = self.facts[number] {
                    algebra.assume(condition);
                }
            }
            first(&mut algebra)
        });
        self.settings
            .symbols
            .fuel
            .spend(FUEL_PER_TERM * algebra.work);
        let proved = proved?;
        self.record(|| {
            goals[proved]
                .iter()
                .map(|it| ProofStep::Algebra(self.terms.unfold(it.0), self.terms.unfold(it.1)))
        });
        Some(proved)
    }

    /// The constant that `term` is shown to be.
    pub fn constant_of(&self, term: Id, state: &State) -> Option<Const> {
        (!self.settings.symbols.fuel.is_spent()).then_some(())?;
        let mut import = Import::new(self);
        let class = import.class(term, 0);
        let conditions = import.conditions_of(state);
        import.assume_types(state);
        import.assume(&conditions);
        let stop = import
            .graph
            .saturate(self.settings.rules, self.settings.budget, |graph| {
                graph.facts(class).constant.is_some()
            });
        let constant = import
            .graph
            .facts(class)
            .as_const()
            .filter(|_| stop == Stop::GoalReached)?;
        self.record(|| import.graph.steps(self.settings.rules));
        Some(constant)
    }

    pub fn are_equal(&self, left: &[Id], right: &[Id], state: &State) -> bool {
        let differing: Vec<_> = left
            .iter()
            .copied()
            .zip(right.iter().copied())
            .filter(|pair| pair.0 != pair.1)
            .collect();
        // One pair may need algebra, and another the rules.
        left.len() == right.len()
            && differing
                .iter()
                .all(|&pair| self.first_proved(&[&[pair]], state).is_some())
    }

    /// The test that is true exactly when `condition` holds.
    pub fn gate_of(&mut self, condition: Condition) -> Id {
        let node = self.terms.peg[condition.test].clone();
        match node.op {
            Op::Test(relation, ty) if !condition.holds => self
                .terms
                .peg
                .add(Op::Test(relation.negated(), ty), node.args),
            _ if !condition.holds => self.terms.peg.add(Op::FALSE, []),
            _ => condition.test,
        }
    }

    pub fn proves(&mut self, condition: Condition, state: &State) -> bool {
        state.shows(condition, &self.terms, &self.facts) || {
            let goal = (self.gate_of(condition), self.terms.peg.add(Op::TRUE, []));
            self.first_proved(&[&[goal]], state).is_some()
        }
    }
}
