//! Declared calls. Their results are nodes over their operands, so that rules can match them.
//!
//! A call that may read memory also has the state's *epoch* as an operand: a token that is replaced
//! whenever memory may have changed. So two calls are the same node only if they have the same
//! operands and see the same memory. What a declaration says of its method is taken on trust.
//!
//! A rule about a call says nothing of a null receiver. So a rule is used only where the receiver
//! is not null, or where both sides check the same one.

use crate::pending::Pending;
use crate::side::Side::Before;
use crate::state::{Fact, State};
use crate::terms::Condition;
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

    /// The node of a declared call, or `None` for any other effect.
    pub fn call_node(&mut self, pending: &Pending, state: &State) -> Option<Id> {
        let Action::Call(callee) = pending.effect.action else {
            return None;
        };
        let sees_memory = matches!(callee.behaviour, Behaviour::ReadOnly | Behaviour::Writes);
        let token = match state.epoch {
            Some(epoch) if sees_memory => epoch,
            _ => self.terms.peg.add(Op::Entry, []),
        };
        let op = Op::Effect {
            id: pending.id,
            is_safe: false,
        };
        let operands = [token].into_iter().chain(pending.args.iter().copied());
        Some(self.terms.peg.add(op, operands))
    }

    /// The result of a call whose body computes it from the operands alone.
    pub fn known_result(&mut self, pending: &Pending) -> Option<Id> {
        let result = self.settings.symbols.results.get(&pending.id)?;
        let operand = |position: usize| Expression::Leaf(pending.args[position]);
        Some(
            self.terms
                .add(&result.fold(&operand, &mut Expression::Node)),
        )
    }

    /// What is known once a call that changes nothing has returned. For a read-only call the fact
    /// names the epoch, so it says nothing of a call after memory has changed.
    pub fn returned(&mut self, pending: &Pending, state: &State) -> Option<Fact> {
        let Action::Call(callee) = pending.effect.action else {
            return None;
        };
        if !matches!(callee.behaviour, Behaviour::Pure | Behaviour::ReadOnly) {
            return None;
        }
        self.call_node(pending, state).map(Fact::Returned)
    }

    /// The condition that the call's receiver is not null, if it has a receiver.
    fn receiver_check(&mut self, call: &Pending) -> Option<Condition> {
        if !call.effect.dereferences {
            return None;
        }
        Some(self.terms.non_null(*call.args.first()?))
    }

    /// Whether a call throws no more than one that has returned.
    pub fn is_like_a_returned_call(&mut self, pending: &Pending, state: &State) -> bool {
        let Some(Fact::Returned(call)) = self.returned(pending, state) else {
            return false;
        };
        let out = self.terms.peg.add(Op::Out, [call]);
        let returned = state
            .newest_facts(&self.facts)
            .filter_map(|fact| match *fact {
                Fact::Returned(other) => Some(other),
                _ => None,
            });
        let mut goals = Vec::new();
        for other in returned.take(MOST_CALLS_COMPARED) {
            goals.push((out, self.terms.peg.add(Op::Out, [other])));
        }
        let check = self.receiver_check(pending);
        !goals.is_empty()
            && check.is_none_or(|non_null| self.proves(non_null, state))
            && self.first_proved(&goals, state).is_some()
    }

    /// Gets past a call of BEFORE that the rules show to do the same as `after`, or nothing at all.
    /// Says whether it took a step.
    pub fn match_by_rule(
        &mut self,
        before: &Pending,
        after: Option<&Pending>,
        state: &mut State,
    ) -> Result<bool, &'static str> {
        let Some(call) = self.call_node(before, state) else {
            return Ok(false);
        };
        let out = self.terms.peg.add(Op::Out, [call]);
        // Past the check of a constant null, the state has the false fact that it is not null. No
        // run gets there, but `proves` would fold the test and deny the fact, so `knows` goes
        // first.
        let is_checked = self.receiver_check(before).is_none_or(|non_null| {
            state.knows(&Fact::Holds(non_null), &self.facts) || self.proves(non_null, state)
        });
        if let Some(after) = after
            && let Some(other_call) = self.call_node(after, state)
        {
            let checks_same = before.effect.dereferences
                && after.effect.dereferences
                && self.are_equal(before.args[0], after.args[0], state);
            // Two calls on one receiver that do nothing else still check it for null.
            let only_checks = checks_same
                && !is_checked
                && after.effect.action.is_quiet_call()
                && (before.effect.action.is_quiet_call() || self.does_nothing(call, state));
            if only_checks {
                self.throw(before, state)?;
                self.learn_non_null(before.args[0], state);
                self.learn_non_null(after.args[0], state);
                return Ok(true);
            }
            let other_out = self.terms.peg.add(Op::Out, [other_call]);
            if (is_checked || checks_same) && self.are_equal(out, other_out, state) {
                self.run_together(before, after, state)?;
                return Ok(true);
            }
        }
        let does_nothing = is_checked && self.does_nothing(call, state);
        if does_nothing {
            self.skip(Before, before, state);
        }
        Ok(does_nothing)
    }

    /// Whether the rules show that a call neither throws nor writes, given a receiver.
    fn does_nothing(&mut self, call: Id, state: &State) -> bool {
        let out = self.terms.peg.add(Op::Out, [call]);
        let token = self.terms.peg[call].args[0];
        let unchanged = self.terms.peg.add(Op::Skip, [token]);
        self.are_equal(out, unchanged, state)
    }
}
