//! Follows the rules over operators that make a new loop variable, where the e-graph cannot.
//!
//! The e-graph cannot move a call out of its loop, and keeps the input where costs are equal, as
//! those of a shift and a sum are. So these rules are also matched against the flow. That only
//! proposes a change, which the prover must find equal from arithmetic and the declared properties.

use crate::improve::{Toolkit, improve};
use crate::job::Job;
use crate::version::Version;
use pegjava_changes::Tune;
use pegjava_laws::Stage;
use pegjava_passes::{Carried, Formula, carry_arithmetic, carry_result};
use pegjava_peg::{
    Action, Flow, Inst, NaturalLoop, Op, Operation, Sort, Source, Spot, Symbols, Value,
};
use pegjava_prove::{Settings, Tactics, prove};
use pegjava_saturate::{Access, Pattern, Rewrite};
use pegjava_select::operation_time;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A change may copy a loop, so a method gets only a few.
const MOST_CHANGES: usize = 3;
/// How deep the definition of an invariant may reach into the loop.
const DEEPEST_INVARIANT: usize = 4;

/// A change that a rule has proposed.
struct Proposed {
    rule: String,
    carried: Carried,
    has_calls: bool,
    /// What each iteration saves.
    saving: u64,
}

/// A match of a left side in one loop.
struct Matcher<'m> {
    flow: &'m Flow,
    symbols: &'m Symbols,
    shape: &'m NaturalLoop,
    definitions: &'m FxHashMap<Value, &'m Inst>,
    values: FxHashMap<usize, Value>,
}

/// Adds a version for each proposal that applies to the last of `versions`.
pub(crate) fn follow_proposals(job: &mut Job, versions: &mut Vec<Version>) {
    let rules = &job.enabled.rules.rules;
    if job.enabled.tune == Tune::Size || rules.iter().all(|rule| rule.proposals.is_empty()) {
        return;
    }
    for _ in 0..MOST_CHANGES {
        let best = versions.last().expect("the first version stays");
        let Some(proposed) = first_proposed(job, &best.flow) else {
            return;
        };
        let has_calls = proposed.has_calls;
        let next = successor(job, best, proposed);
        versions.push(next.clone());
        // Saturation would use the property on the calls in front of the loop, which its proof needs.
        if !has_calls && let Ok(improved) = improve(job, next, Toolkit::whole(job.enabled)) {
            versions.push(improved);
        }
    }
}

fn successor(job: &Job, best: &Version, proposed: Proposed) -> Version {
    let Carried { rotated, changed } = proposed.carried;
    let steps = changed.sites.iter();
    job.show_steps(
        "builder",
        steps.map(|site| format!("{}: at {site}", proposed.rule)),
    );
    let mut next = best.clone();
    next.end_stage();
    // The copies in front of the loop run in place of its first iterations, and add no time.
    let growth = job.cost(&changed.flow) - job.cost(&best.flow);
    next.taken_over += growth + proposed.saving as f64;
    next.is_weighed = true;
    next.rules.insert(proposed.rule);
    next.stages.push(Stage::Hint(Rc::new(rotated)));
    next.stages.push(Stage::Hint(Rc::new(changed.flow.clone())));
    next.flow = changed.flow;
    next
}

fn first_proposed(job: &Job, flow: &Flow) -> Option<Proposed> {
    let definitions = flow.defining_insts();
    for shape in NaturalLoop::all(flow) {
        let mut matcher = Matcher {
            flow,
            symbols: job.symbols(),
            shape: &shape,
            definitions: &definitions,
            values: FxHashMap::default(),
        };
        let spots_of = |block| (0..flow.blocks[block].insts.len()).map(move |it| (block, it));
        for spot in shape.blocks.iter().copied().flat_map(spots_of) {
            for rule in job.enabled.rules.rules.iter() {
                let proposals = rule.proposals.iter();
                let mut found = proposals.filter_map(|it| matcher.propose(&rule.name, it, spot));
                if let Some(found) = found.find(|it| is_proved(job, &it.carried)) {
                    return Some(found);
                }
            }
        }
    }
    None
}

/// Spares the method a rejection if what is declared does not bear the change out.
fn is_proved(job: &Job, carried: &Carried) -> bool {
    let settings = Settings {
        symbols: job.symbols(),
        rules: &job.enabled.rules,
        budget: job.effort.proof_budget(),
        compares_lines: true,
        allows_added_reads: false,
        tactics: Tactics::WithoutSolver,
    };
    prove(&carried.rotated, &carried.changed.flow, settings).is_ok()
}

impl Matcher<'_> {
    /// Applies a rewrite that turns the instruction at `spot` into a θ.
    fn propose(&mut self, rule: &str, rewrite: &Rewrite, spot: Spot) -> Option<Proposed> {
        let Pattern::Bind(own, theta) = &rewrite.right else {
            return None;
        };
        let inst = self.flow.inst(spot);
        let result = inst.result?;
        if !self.runs(&rewrite.left, inst) {
            return None;
        }
        rewrite.left.spellings().iter().find(|left| {
            self.values.clear();
            self.matches(left, result)
        })?;
        let next = self.formula(theta.children().get(1)?, *own)?;
        let Formula::Apply(operation, ..) = next else {
            return None;
        };
        // If the costs are equal, the rule's direction says which is better.
        let saving = self
            .cost(inst.operation)
            .checked_sub(self.cost(operation))?;
        let carried = if rewrite.uses_library() {
            carry_result(self.flow, self.symbols, self.shape, spot, &next)?
        } else {
            let first = self.formula(&theta.children()[0], *own)?;
            Carried {
                rotated: self.flow.clone(),
                changed: carry_arithmetic(self.flow, self.shape, inst, [&first, &next])?,
            }
        };
        Some(Proposed {
            rule: rule.into(),
            carried,
            has_calls: rewrite.uses_library(),
            saving: saving.max(1),
        })
    }

    fn cost(&self, operation: Operation) -> u64 {
        let op = match operation {
            Operation::Pure(operator, ty) => Op::Arith(operator, ty),
            Operation::Effect { id, is_safe } => Op::Effect { id, is_safe },
            _ => return 0,
        };
        operation_time(op, self.symbols)
    }

    /// Whether the instruction has the operator or member at the top of `pattern`.
    fn runs(&self, pattern: &Pattern, inst: &Inst) -> bool {
        match *pattern {
            Pattern::Node(Op::Arith(operator, ty), _) => {
                inst.operation == Operation::Pure(operator, ty)
            }
            Pattern::Access(Access::Declared(number), ..) => {
                let action = inst.effect().map(|id| self.symbols.effects[id].action);
                matches!(action, Some(Action::Call(callee)) if callee.number == number)
            }
            _ => false,
        }
    }

    fn matches(&mut self, pattern: &Pattern, value: Value) -> bool {
        match *pattern {
            Pattern::Variable(variable) => *self.values.entry(variable).or_insert(value) == value,
            Pattern::Bind(variable, ref theta) => self.matches_theta(variable, theta, value),
            Pattern::Node(Op::Const(constant), _) => self.flow.as_constant(value) == Some(constant),
            _ => self.definitions.get(&value).copied().is_some_and(|inst| {
                let mut operands = pattern.children().iter().zip(&inst.args);
                self.runs(pattern, inst) && operands.all(|(it, &arg)| self.matches(it, arg))
            }),
        }
    }

    /// A θ is a parameter of the header. Its next value is the same sequence one step ahead, which
    /// matches too, since [`carry_result`] needs no first value.
    fn matches_theta(&mut self, variable: usize, theta: &Pattern, value: Value) -> bool {
        let Pattern::Node(Op::Theta(..), operands) = theta else {
            return false;
        };
        let params = &self.flow.blocks[self.shape.header].params;
        for (position, &param) in params.iter().enumerate() {
            if let Some(next) = NaturalLoop::passed(self.flow, &self.shape.back_edges, position)
                && let Some(first) = NaturalLoop::passed(self.flow, &self.shape.entries, position)
                && [param, next].contains(&value)
            {
                self.values.insert(variable, param);
                return self.matches(&operands[0], first) && self.matches(&operands[1], next);
            }
        }
        false
    }

    /// A part of the right side, in which the variable `own` is the last result. It is `None` if
    /// anything else in it varies, or if the method may not call one of its members.
    fn formula(&self, pattern: &Pattern, own: usize) -> Option<Formula> {
        let (operation, sort) = match *pattern {
            Pattern::Variable(variable) if variable == own => return Some(Formula::Previous),
            Pattern::Variable(variable) => {
                return self.invariant(*self.values.get(&variable)?, DEEPEST_INVARIANT);
            }
            Pattern::Node(Op::Const(constant), _) => return Some(Formula::Constant(constant)),
            Pattern::Node(op @ Op::Arith(operator, ty), _) => {
                (Operation::Pure(operator, ty), op.sort())
            }
            Pattern::Access(Access::Declared(number), sort, _) => {
                let id = self.symbols.offered(number)?;
                (Operation::Effect { id, is_safe: false }, sort)
            }
            _ => return None,
        };
        let Sort::Value(ty) = sort else {
            return None;
        };
        let operands = pattern.children().iter().map(|it| self.formula(it, own));
        let operands = operands.collect::<Option<_>>()?;
        Some(Formula::Apply(operation, ty, operands))
    }

    /// How to compute a value in front of the loop, if every iteration has the same.
    fn invariant(&self, value: Value, depth: usize) -> Option<Formula> {
        if let Source::Const(constant) = self.flow.values[value].source {
            return Some(Formula::Constant(constant));
        }
        if self.shape.are_invariant(&[value]) {
            return Some(Formula::Invariant(value));
        }
        let inst = self.definitions.get(&value)?;
        let operation = match inst.operation {
            Operation::Pure(..) => inst.operation,
            Operation::Effect { id, .. } if self.symbols.effects[id].action.is_function() => {
                Operation::Effect { id, is_safe: false }
            }
            _ => return None,
        };
        let depth = depth.checked_sub(1)?;
        let operands = inst.args.iter().map(|&arg| self.invariant(arg, depth));
        let operands = operands.collect::<Option<_>>()?;
        let ty = self.flow.values[value].ty;
        Some(Formula::Apply(operation, ty, operands))
    }
}
