//! Takes branches: on both sides at once where their conditions agree, and otherwise on one.

use super::Walk;
use crate::state::{Fact, State};
use crate::terms::Condition;
use pegjava_peg::{Const, Exit, Id, Op, TableId};
use std::collections::BTreeSet;

/// One way on: an edge for each side that moves, and what is then known.
struct Way {
    edges: [Option<usize>; 2],
    learned: [Option<Condition>; 2],
}

impl Walk<'_> {
    fn condition(
        &mut self,
        side: usize,
        exit: Option<&Exit>,
        state: &mut State,
    ) -> Option<Condition> {
        let &Exit::Branch(relation, args) = exit? else {
            return None;
        };
        let terms = state.cursors[side].terms(&args, &self.sides[side], &mut self.terms);
        Some(self.terms.condition(
            relation,
            self.sides[side].flow.values[args[0]].ty,
            terms[0],
            terms[1],
        ))
    }

    fn switch(
        &mut self,
        side: usize,
        exit: Option<&Exit>,
        state: &mut State,
    ) -> Option<(TableId, Id)> {
        let &Exit::Switch(table, key) = exit? else {
            return None;
        };
        Some((
            table,
            state.cursors[side].term(key, &self.sides[side], &mut self.terms),
        ))
    }

    /// The edge that a side at its block's exit is known to take.
    pub(super) fn decided_edge(&mut self, side: usize, state: &mut State) -> Option<usize> {
        let block = state.cursors[side].block(&self.sides[side]);
        if let Some(condition) = self.condition(side, Some(&block.exit), state) {
            return [condition, condition.negated()]
                .into_iter()
                .position(|it| state.shows(it, &self.terms, &self.facts));
        }
        if let Some((table, key)) = self.switch(side, Some(&block.exit), state) {
            return Some(
                self.settings.symbols.tables[table]
                    .arm(self.terms.as_constant(key)?.integer()? as i32) as usize,
            );
        }
        (!block.normal_edges().is_empty()).then(|| block.edges.len() - 1)
    }

    /// `side` is the first that stands at a branch or switch.
    pub(super) fn branch(&mut self, side: usize, exits: [Option<&Exit>; 2], mut state: State) {
        let conditions = [0, 1].map(|side| self.condition(side, exits[side], &mut state));
        let switches = [0, 1].map(|side| self.switch(side, exits[side], &mut state));
        let (gate, ways) = match (conditions[side], switches[side]) {
            (Some(own), _) => (
                Some(own.test),
                self.ways_of_branch(side, own, conditions[1].filter(|_| side == 0), &state),
            ),
            (_, Some(own)) => {
                self.ways_of_switch(side, own, switches[1].filter(|_| side == 0), &state)
            }
            _ => unreachable!("the side stands at a branch or switch"),
        };
        let split = (ways.len() > 1).then(|| self.trails.split(gate, ways.len()));
        for (arm, way) in ways.into_iter().enumerate() {
            let mut next = state.clone();
            split
                .into_iter()
                .for_each(|split| self.trails.extend(&mut next.trails, split, arm));
            way.learned
                .into_iter()
                .flatten()
                .for_each(|condition| next.learn(Fact::Holds(condition), &mut self.facts));
            (0..2)
                .filter_map(|side| Some((side, way.edges[side]?)))
                .for_each(|(side, edge)| self.take_edge(side, edge, &mut next));
            self.arrive(next);
        }
    }

    /// Of two ways, the first is the one on which `own.test` holds.
    fn ways_of_branch(
        &mut self,
        side: usize,
        own: Condition,
        other: Option<Condition>,
        state: &State,
    ) -> Vec<Way> {
        let truth = |holds: bool| Condition {
            test: own.test,
            holds,
        };
        let mut candidates: Vec<Condition> = other
            .into_iter()
            .flat_map(|other| [true, false].map(|holds| Condition { holds, ..other }))
            .collect();
        let mut goals: Vec<[(Id, Id); 1]> = candidates
            .iter()
            .map(|&candidate| [(own.test, self.gate_of(candidate))])
            .collect();
        goals.extend(
            [Op::TRUE, Op::FALSE].map(|outcome| [(own.test, self.terms.peg.add(outcome, []))]),
        );
        let proved = self.first_proved(
            &goals.iter().map(|goal| &goal[..]).collect::<Vec<_>>(),
            state,
        );
        let outcomes = match proved.and_then(|goal| goal.checked_sub(candidates.len())) {
            Some(outcome) => vec![outcome == 0],
            None => vec![true, false],
        };
        let same = proved
            .filter(|&goal| goal < candidates.len())
            .map(|goal| candidates.swap_remove(goal));
        let way = |holds: bool| {
            let implied = same.map(|same| if holds { same } else { same.negated() });
            let mut edges = [
                None,
                implied.map(|implied| usize::from(Some(implied) != other)),
            ];
            edges[side] = Some(usize::from(holds != own.holds));
            Way {
                edges,
                learned: [Some(truth(holds)), implied],
            }
        };
        outcomes.into_iter().map(way).collect()
    }

    fn ways_of_switch(
        &mut self,
        side: usize,
        (id, key): (TableId, Id),
        other: Option<(TableId, Id)>,
        state: &State,
    ) -> (Option<Id>, Vec<Way>) {
        let tables = &self.settings.symbols.tables;
        let (own, gate) = (&tables[id], self.terms.peg.add(Op::Table(id), [key]));
        let way = |arm: u32, other_arm: Option<u32>| {
            let mut edges = [None, other_arm.map(|arm| arm as usize)];
            edges[side] = Some(arm as usize);
            Way {
                edges,
                learned: [None; 2],
            }
        };
        if let Some(other) = other
            .filter(|other| self.are_equal(&[key], &[other.1], state))
            .map(|other| &tables[other.0])
        {
            let keys = own.cases.iter().chain(&other.cases).map(|case| case.0);
            let pairs: BTreeSet<_> = keys
                .map(|key| (own.arm(key), other.arm(key)))
                .chain([(own.default, other.default)])
                .collect();
            let gate = Some(gate).filter(|_| pairs.len() == own.default as usize + 1);
            return (
                gate,
                pairs
                    .into_iter()
                    .map(|(arm, other_arm)| way(arm, Some(other_arm)))
                    .collect(),
            );
        }
        let known = self
            .constant_of(key, state)
            .and_then(Const::integer)
            .map(|key| own.arm(key as i32));
        (
            Some(gate),
            known
                .map_or(0..=own.default, |arm| arm..=arm)
                .map(|arm| way(arm, None))
                .collect(),
        )
    }
}
