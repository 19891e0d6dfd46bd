//! Shows that a call returns, because a property equates it with a part of one that has returned.
//!
//! A property is a rule about pure members. If every call of its left side has returned, no
//! receiver there was null, and the rule claims that its right side returns too. That side has no
//! choices, so each of its calls returns. For example, `b.times(k)` returns once
//! `a.plus(b).times(k)` has. A pure call gives the same outcome whenever it is made.
//!
//! The property is taken on trust, like any rule. Terms are matched as they stand.

use crate::pending::Pending;
use crate::state::{Fact, State};
use crate::walk::Walk;
use pegjava_peg::{Action, Id, Op};
use pegjava_saturate::{Access, Pattern, Rewrite};
use rustc_hash::FxHashMap;

const MOST_CALLS_EXAMINED: usize = 8;

/// The term that each variable of a rule stands for.
type Bindings = FxHashMap<usize, Id>;

impl Walk<'_> {
    /// Whether a property shows that the call returns.
    pub fn is_implied_to_return(&mut self, pending: &Pending, state: &State) -> bool {
        let rules = self.settings.rules.rules.iter();
        let mut properties = rules.filter(|rule| rule.is_property).peekable();
        if properties.peek().is_none() || !pending.effect.action.is_function() {
            return false;
        }
        let Some(call) = self.call_node(pending, state) else {
            return false;
        };
        let returned: Vec<_> = state
            .newest_facts(&self.facts)
            .filter_map(|fact| match *fact {
                Fact::Returned(other) => Some(other),
                _ => None,
            })
            .take(MOST_CALLS_EXAMINED)
            .collect();
        properties.flat_map(|rule| &rule.rewrites).any(|rewrite| {
            let implies = |&other: &Id| self.implies_return(rewrite, other, call, state);
            returned.iter().any(implies)
        })
    }

    /// Whether `returned` is the left side of `rewrite`, and `call` is made by its right side.
    fn implies_return(&self, rewrite: &Rewrite, returned: Id, call: Id, state: &State) -> bool {
        if rewrite.condition.is_some() || rewrite.checks_types() {
            return false;
        }
        let has_returned = |inner: Id| state.knows(&Fact::Returned(inner), &self.facts);
        rewrite.left.spellings().iter().any(|left| {
            let mut bindings = Bindings::default();
            self.is_call_of(left, returned, &mut bindings, &has_returned)
                && rewrite
                    .right
                    .any(&|part| self.is_call_of(part, call, &mut bindings.clone(), &|_| true))
        })
    }

    /// Whether `call` is an instance of `pattern`, and `admits` it and each call that the pattern
    /// has inside.
    fn is_call_of(
        &self,
        pattern: &Pattern,
        call: Id,
        bindings: &mut Bindings,
        admits: &dyn Fn(Id) -> bool,
    ) -> bool {
        let node = &self.terms.peg[call];
        let Pattern::Access(Access::Declared(number), _, operands) = pattern else {
            return false;
        };
        let Op::Effect { id, .. } = node.op else {
            return false;
        };
        let action = self.settings.symbols.effects[id].action;
        // The first argument of a call is its token.
        matches!(action, Action::Call(callee) if callee.number == *number)
            && action.is_function()
            && admits(call)
            && self.are_instances(operands, &node.args[1..], bindings, admits)
    }

    fn are_instances(
        &self,
        patterns: &[Pattern],
        terms: &[Id],
        bindings: &mut Bindings,
        admits: &dyn Fn(Id) -> bool,
    ) -> bool {
        let is_instance = |(pattern, &term): (&Pattern, &Id)| {
            let node = &self.terms.peg[term];
            match pattern {
                Pattern::Variable(variable) => *bindings.entry(*variable).or_insert(term) == term,
                Pattern::Node(op, operands) => {
                    node.op == *op && self.are_instances(operands, &node.args, bindings, admits)
                }
                _ => {
                    matches!(node.op, Op::Val(_))
                        && self.is_call_of(pattern, node.args[0], bindings, admits)
                }
            }
        };
        patterns.len() == terms.len() && patterns.iter().zip(terms).all(is_instance)
    }
}
