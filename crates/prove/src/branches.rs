//! Takes branches: on both sides at once where their conditions agree, and otherwise on one.
//!
//! The successors of a state must cover all its runs. An edge is left out only if the condition or
//! the key is proved to rule it out, and a pair of edges only if the two sides are proved to test
//! the same thing. A successor that no run takes is harmless.

use crate::side::Side::{self, After, Before};
use crate::state::{Fact, State};
use crate::tactic::Induction;
use crate::terms::Condition;
use crate::walk::Walk;
use pegjava_peg::{Const, Exit, Id, Op, Relation, TableId, Ty};
use std::collections::BTreeSet;

/// The numbers of a branch's edges.
const THEN: usize = 0;
const ELSE: usize = 1;

/// One way on from a branch or switch.
#[derive(Default)]
struct Successor {
    /// The edge of each side that moves.
    edges: [Option<usize>; 2],
    /// The conditions that hold on this way.
    learned: [Option<Condition>; 2],
}

/// All the ways on from a branch or switch.
struct Fork {
    /// The node whose value is the number of the successor, if there is one.
    gate: Option<Id>,
    successors: Vec<Successor>,
}

#[derive(Clone, Copy)]
struct Switch {
    table: TableId,
    key: Id,
}

/// What is proved of a branch's test.
pub(crate) enum Verdict {
    /// The test is true exactly when this condition of the other side holds.
    SameAs(Condition),
    Always(bool),
    Open,
}

impl Walk<'_> {
    pub fn condition(&mut self, side: Side, exit: &Exit, state: &mut State) -> Option<Condition> {
        let &Exit::Branch(relation, args) = exit else {
            return None;
        };
        if self.tactic.refines {
            let value = self.operands(side, &args[..1], state)[0];
            return Some(self.terms.as_condition(self.terms.parts(value).bits));
        }
        let operands = self.operands(side, &args, state);
        let ty = self.flows[side].flow.values[args[0]].ty;
        Some(self.terms.condition(relation, ty, operands[0], operands[1]))
    }

    fn switch(&mut self, side: Side, exit: &Exit, state: &mut State) -> Option<Switch> {
        let &Exit::Switch(table, key) = exit else {
            return None;
        };
        let key = state.cursors[side].term(key, &self.flows[side], &mut self.terms);
        Some(Switch { table, key })
    }

    /// The edge that a side at its block's exit is known to take.
    pub fn decided_edge(&mut self, side: Side, state: &mut State) -> Option<usize> {
        let block = state.cursors[side].block(&self.flows[side]);
        if let Some(condition) = self.condition(side, &block.exit, state) {
            if self.is_loose(condition.test) {
                return None;
            }
            for (outcome, edge) in [(condition, THEN), (condition.negated(), ELSE)] {
                if state.shows(outcome, &self.terms, &self.facts) {
                    // The branch shows it now, even if it has only been a guess.
                    if self.tactic.solves && state.knows(&Fact::Holds(outcome), &self.facts) {
                        state.learn(Fact::Holds(outcome), &mut self.facts);
                    }
                    return Some(edge);
                }
            }
            return None;
        }
        if let Some(Switch { table, key }) = self.switch(side, &block.exit, state) {
            let key = self.terms.as_constant(key)?.integer()?;
            return Some(self.settings.symbols.tables[table].arm(key as i32) as usize);
        }
        // The edges to handlers come first, and were dealt with when the effect ran.
        if block.normal_edges().is_empty() {
            None
        } else {
            Some(block.edges.len() - 1)
        }
    }

    /// Whether the test compares two references whose terms do not tell its outcome. BEFORE may be
    /// taken to have either, but AFTER must be followed both ways.
    fn is_loose(&self, test: Id) -> bool {
        let node = &self.terms.peg[test];
        let is_null = |&arg: &Id| self.terms.as_constant(arg) == Some(Const::Null);
        let may_be_result =
            |&arg: &Id| !self.terms.peg[arg].args.is_empty() || self.terms.merges.contains(&arg);
        self.has_loose_identities
            && matches!(node.op, Op::Test(_, Ty::Ref))
            && !node.args.iter().any(is_null)
            && node.args.iter().any(may_be_result)
    }

    /// Queues the successors of a state. `side` is the first that stands at a branch or switch.
    pub fn branch(&mut self, side: Side, exits: [Option<&Exit>; 2], mut state: State) {
        let mut conditions = Side::BOTH.map(|side| self.condition(side, exits[side]?, &mut state));
        let mut switches = Side::BOTH.map(|side| self.switch(side, exits[side]?, &mut state));
        debug_assert!(side == Before || conditions[Before].is_none() && switches[Before].is_none());
        if self.tactic.solves
            && let [Some(before), Some(after)] = conditions
        {
            self.learn_equal_operands(before.test, after.test, &mut state);
        }
        let fork = if let Some(own) = conditions[side].take() {
            self.fork_at_branch(side, own, conditions[After], &state)
        } else if let Some(own) = switches[side].take() {
            self.fork_at_switch(side, own, switches[After], &state)
        } else {
            unreachable!("the side stands at a branch or switch")
        };
        let arms = fork.successors.len();
        let split = if arms > 1 {
            Some(self.paths.split(fork.gate, arms))
        } else {
            None
        };
        for (arm, successor) in fork.successors.into_iter().enumerate() {
            let mut next = state.clone();
            if let Some(split) = split {
                self.paths.extend(&mut next.paths, split, arm);
            }
            for condition in successor.learned.into_iter().flatten() {
                if self.tactic.refines {
                    self.assume_outcome(condition, &mut next);
                } else {
                    next.learn(Fact::Holds(condition), &mut self.facts);
                }
            }
            if self.guide.is_some()
                && let [None, Some(edge)] = successor.edges
            {
                self.apply_equality(edge, &mut next);
            }
            for side in Side::BOTH {
                if let Some(edge) = successor.edges[side] {
                    self.take_edge(side, edge, &mut next);
                }
            }
            self.arrive(next);
        }
    }

    /// If two tests differ in one operand alone, and that is proved equal, notes it. Further tests
    /// of the same two terms are then easy for the solver.
    fn learn_equal_operands(&mut self, before: Id, after: Id, state: &mut State) {
        let [before, after] = [before, after].map(|test| self.terms.peg[test].clone());
        let ([left, bound], [right, other_bound]) = (&before.args[..], &after.args[..]) else {
            return;
        };
        let are_computed = [left, right]
            .iter()
            .all(|&&it| !self.terms.peg[it].args.is_empty());
        if before.op == after.op
            && bound == other_bound
            && left != right
            && are_computed
            && self.are_equal(*left, *right, state)
        {
            let are_equal = self.terms.compare(Relation::Eq, *left, *right);
            state.learn(Fact::Holds(are_equal), &mut self.facts);
        }
    }

    /// `partner` is the condition of AFTER, if both sides stand at a branch. Of two successors,
    /// the first is the one on which `own.test` is true.
    fn fork_at_branch(
        &mut self,
        side: Side,
        own: Condition,
        partner: Option<Condition>,
        state: &State,
    ) -> Fork {
        let verdict = if side == After && self.tactic.is_frugal {
            Verdict::Open
        } else {
            self.judge_test(own.test, partner, state)
        };
        let verdict = match verdict {
            Verdict::Always(_) if side == After && self.is_loose(own.test) => Verdict::Open,
            verdict => verdict,
        };
        let mut successors = Vec::new();
        for holds in [true, false] {
            if matches!(verdict, Verdict::Always(outcome) if outcome != holds) {
                continue;
            }
            let mut successor = Successor::default();
            successor.edges[side] = Some(if holds == own.holds { THEN } else { ELSE });
            successor.learned[side] = Some(Condition {
                test: own.test,
                holds,
            });
            if let Verdict::SameAs(same) = verdict {
                let implied = if holds { same } else { same.negated() };
                successor.edges[After] = Some(if Some(implied) == partner { THEN } else { ELSE });
                successor.learned[After] = Some(implied);
            }
            successors.push(successor);
        }
        Fork {
            gate: Some(own.test),
            successors,
        }
    }

    /// Tries to prove `test` equal to the partner's test, to its opposite, or to a constant.
    fn judge_test(&mut self, test: Id, partner: Option<Condition>, state: &State) -> Verdict {
        if self.tactic.refines {
            return self.judge_refining(test, partner, state);
        }
        let mut verdicts = Vec::new();
        let mut goals = Vec::new();
        // Equal tests are followed both ways at no cost, unless each impossible path is to be
        // walked by itself, or a loop to be unrolled.
        let prunes = self.tactic.keeps_paths_apart || self.tactic.induction == Induction::Nowhere;
        if self.tactic.solves && prunes && partner.is_some() {
            let alone = self.judge_test(test, None, state);
            if matches!(alone, Verdict::Always(_)) {
                return alone;
            }
        }
        if let Some(partner) = partner {
            for holds in [true, false] {
                let candidate = Condition { holds, ..partner };
                verdicts.push(Verdict::SameAs(candidate));
                goals.push((test, self.gate_of(candidate)));
            }
        }
        for (outcome, gate) in [(true, Op::TRUE), (false, Op::FALSE)] {
            verdicts.push(Verdict::Always(outcome));
            goals.push((test, self.terms.peg.add(gate, [])));
        }
        match self.first_proved(&goals, state) {
            Some(goal) => verdicts.swap_remove(goal),
            None => Verdict::Open,
        }
    }

    /// `partner` is the switch of AFTER, if both sides stand at one.
    fn fork_at_switch(
        &mut self,
        side: Side,
        own: Switch,
        partner: Option<Switch>,
        state: &State,
    ) -> Fork {
        let gate = self.terms.peg.add(Op::Table(own.table), [own.key]);
        if self.tactic.solves {
            return self.fork_by_solver(side, own, partner, state);
        }
        if let Some(partner) = partner
            && self.are_equal(own.key, partner.key, state)
        {
            return self.fork_at_both_switches(gate, own.table, partner.table);
        }
        let table = &self.settings.symbols.tables[own.table];
        let arms = match self.constant_of(own.key, state).and_then(Const::integer) {
            Some(key) => table.arm(key as i32)..=table.arm(key as i32),
            None => 0..=table.default,
        };
        let successor = |arm: u32| {
            let mut successor = Successor::default();
            successor.edges[side] = Some(arm as usize);
            successor
        };
        Fork {
            gate: Some(gate),
            successors: arms.map(successor).collect(),
        }
    }

    /// The arms that a switch can take, each with the condition on its key. The partner goes along
    /// if it is the same switch.
    fn fork_by_solver(
        &mut self,
        side: Side,
        own: Switch,
        partner: Option<Switch>,
        state: &State,
    ) -> Fork {
        let gate = self.terms.peg.add(Op::Table(own.table), [own.key]);
        let is_shared = partner
            .is_some_and(|it| it.table == own.table && self.are_equal(own.key, it.key, state));
        let arms = 0..=self.settings.symbols.tables[own.table].default as i32;
        let numbers: Vec<_> = arms
            .map(|arm| self.terms.constant(Const::I32(arm)))
            .collect();
        let taken = self.terms.choice(gate, &numbers);
        let misses: Vec<_> = numbers
            .iter()
            .map(|&it| self.terms.compare(Relation::Ne, taken, it))
            .collect();
        let is_ruled_out = self.each_proved(&misses, state);
        let mut successors = Vec::new();
        for arm in (0..misses.len()).filter(|&arm| !is_ruled_out[arm]) {
            let mut successor = Successor::default();
            successor.edges[side] = Some(arm);
            successor.learned[side] = Some(misses[arm].negated());
            if is_shared {
                successor.edges[After] = Some(arm);
            }
            successors.push(successor);
        }
        // The gate numbers the successors only if none is left out.
        let has_all = successors.len() == misses.len();
        Fork {
            gate: if has_all { Some(gate) } else { None },
            successors,
        }
    }

    /// The pairs of arms that two switches on one key can take. `gate` is the arm of BEFORE.
    fn fork_at_both_switches(&self, gate: Id, before: TableId, after: TableId) -> Fork {
        let before = &self.settings.symbols.tables[before];
        let after = &self.settings.symbols.tables[after];
        let keys = before.cases.iter().chain(&after.cases);
        let mut pairs: BTreeSet<_> = keys
            .map(|&(key, _)| [before.arm(key), after.arm(key)])
            .collect();
        // A key that neither table lists takes both defaults.
        pairs.insert([before.default, after.default]);
        // The gate numbers the successors only if each arm of BEFORE has one partner.
        let is_one_per_arm = pairs.len() == before.default as usize + 1;
        let successor = |arms: [u32; 2]| Successor {
            edges: arms.map(|arm| Some(arm as usize)),
            learned: [None; 2],
        };
        Fork {
            gate: if is_one_per_arm { Some(gate) } else { None },
            successors: pairs.into_iter().map(successor).collect(),
        }
    }
}
