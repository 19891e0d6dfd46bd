//! Declared calls. Their results are nodes over their operands, so that rules can match them.

use crate::effects::Pending;
use crate::state::{Fact, State};
use crate::walk::Walk;
use pegjava_peg::{Action, Behaviour, Expression, Id, Op};

const MOST_CALLS_COMPARED: usize = 8;

impl Walk<'_> {
    /// Notes that memory may have changed.
    pub fn begin_epoch(&mut self, state: &mut State) {
        if self.has_modelled_calls {
            state.epoch = Some(self.terms.unknown_token());
        }
    }

    pub fn call_node(&mut self, pending: &Pending, state: &State) -> Option<Id> {
        let Action::Call(callee) = pending.effect.action else {
            return None;
        };
        let epoch = state
            .epoch
            .filter(|_| matches!(callee.behaviour, Behaviour::ReadOnly | Behaviour::Writes));
        let token = epoch.unwrap_or_else(|| self.terms.peg.add(Op::Entry, []));
        let op = Op::Effect {
            id: pending.id,
            is_safe: false,
        };
        Some(
            self.terms
                .peg
                .add(op, [token].into_iter().chain(pending.args.iter().copied())),
        )
    }

    /// The result of a call whose body computes it from the operands alone.
    pub fn known_result(&mut self, pending: &Pending) -> Option<Id> {
        let result = self.settings.symbols.results.get(&pending.id)?;
        Some(self.terms.add(&result.fold(
            &|position| Expression::Leaf(pending.args[position]),
            &mut Expression::Node,
        )))
    }

    /// What is known once a call that changes nothing has returned. For a read-only call it names the epoch.
    pub fn returned(&mut self, pending: &Pending, state: &State) -> Option<Fact> {
        let changes_nothing = matches!(pending.effect.action, Action::Call(it) if matches!(it.behaviour, Behaviour::Pure | Behaviour::ReadOnly));
        changes_nothing.then(|| self.call_node(pending, state).map(Fact::Returned))?
    }

    /// Whether a call throws no more than one that has returned.
    pub fn is_like_a_returned_call(&mut self, pending: &Pending, state: &State) -> bool {
        let Some(Fact::Returned(call)) = self.returned(pending, state) else {
            return false;
        };
        let returned = state.facts.ones().rev().filter_map(|it| {
            if let Fact::Returned(call) = self.facts[it] {
                Some(call)
            } else {
                None
            }
        });
        let calls: Vec<_> = [call]
            .into_iter()
            .chain(returned.take(MOST_CALLS_COMPARED))
            .collect();
        let outs: Vec<_> = calls
            .into_iter()
            .map(|call| self.terms.peg.add(Op::Out, [call]))
            .collect();
        let goals: Vec<_> = outs[1..].iter().map(|&other| [(outs[0], other)]).collect();
        let receiver = pending
            .args
            .first()
            .filter(|_| pending.effect.dereferences)
            .map(|&it| self.terms.non_null(it));
        !goals.is_empty()
            && receiver.is_none_or(|non_null| self.proves(non_null, state))
            && self
                .first_proved(
                    &goals.iter().map(|goal| &goal[..]).collect::<Vec<_>>(),
                    state,
                )
                .is_some()
    }

    /// Gets past different calls that the rules show to do the same, and says whether it did.
    pub fn match_by_rule(
        &mut self,
        left: &Pending,
        right: Option<&Pending>,
        state: &mut State,
    ) -> Result<bool, &'static str> {
        let Some(call) = self.call_node(left, state) else {
            return Ok(false);
        };
        let out = self.terms.peg.add(Op::Out, [call]);
        let receiver = left
            .args
            .first()
            .filter(|_| left.effect.dereferences)
            .map(|&it| self.terms.non_null(it));
        // Past a failed check of a constant null, the fact is known although no proof agrees with it.
        let is_checked = receiver
            .is_none_or(|it| state.knows(&Fact::Holds(it), &self.facts) || self.proves(it, state));
        if let Some((right, other)) =
            right.and_then(|right| Some((right, self.call_node(right, state)?)))
        {
            let checks_same = left.effect.dereferences
                && right.effect.dereferences
                && self.are_equal(&left.args[..1], &right.args[..1], state);
            // Two quiet calls on one receiver do nothing but check it for null.
            if checks_same
                && !is_checked
                && left.effect.action.is_quiet_call()
                && right.effect.action.is_quiet_call()
            {
                self.throw(left, state)?;
                [left, right].into_iter().for_each(|it| {
                    state.learn(
                        Fact::Holds(self.terms.non_null(it.args[0])),
                        &mut self.facts,
                    )
                });
                return Ok(true);
            }
            let other_out = self.terms.peg.add(Op::Out, [other]);
            if (is_checked || checks_same) && self.are_equal(&[out], &[other_out], state) {
                self.run_together([left, right], state)?;
                return Ok(true);
            }
        }
        let skip = self.terms.peg.add(Op::Skip, [self.terms.peg[call].args[0]]);
        let does_nothing = is_checked && self.are_equal(&[out], &[skip], state);
        if does_nothing {
            self.skip(0, left, state);
        }
        Ok(does_nothing)
    }
}
