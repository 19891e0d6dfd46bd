//! Finds where the left sides of rules occur, by a backtracking search.
//!
//! A match is right if each operator of the pattern is a member of the class in its place, each
//! variable stands for one class throughout, and the checks of `conditions.rs` pass. All else here
//! only skips work: the sieve, the limits, fuel, and the members that are passed over. Skipping
//! loses matches and makes none.
//!
//! The search assumes a rebuilt graph, in which operands are canonical and members are sorted. For
//! a rule with an access after `after`, it believes the graph's precedents on what ran before and
//! what was stored since.

use super::miss::Miss;
use super::occurrence::Match;
use crate::graph::{EClassId, ENode, Graph};
use crate::pattern::{Access, Pattern, projection, without_loop};
use crate::rule_set::{RuleSet, Trigger};
use crate::sieve::Sieve;
use pegjava_peg::{Op, Precedent, Sort};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::slice;

const FUEL_PER_STEP: usize = 8;
const TRIGGERS_PER_FUEL: usize = 2;

pub(super) struct Matcher<'g, 's, 'r> {
    graph: &'g Graph<'s>,
    found: Vec<Match<'r>>,
    /// How many matches are kept, and how many misses.
    limit: usize,
    /// The occurrences that fail a condition, if the caller has asked for them.
    misses: Option<Vec<(Match<'r>, Miss)>>,
}

/// What is left to match, as a list on the call stack. Each pattern has its class.
struct Rest<'a> {
    patterns: &'a [Pattern],
    classes: &'a [EClassId],
    then: Option<&'a Rest<'a>>,
}

impl<'a> Rest<'a> {
    fn new(patterns: &'a [Pattern], classes: &'a [EClassId]) -> Self {
        Rest {
            patterns,
            classes,
            then: None,
        }
    }

    fn before(self, then: &'a Rest<'a>) -> Self {
        Rest {
            then: Some(then),
            ..self
        }
    }
}

/// The triggers that wait for a declared member which the graph has, by operator and in the order
/// of their rules.
fn triggers_on_members<'r>(graph: &Graph, rules: &'r RuleSet) -> FxHashMap<Op, Vec<&'r Trigger>> {
    let mut triggers: FxHashMap<Op, Vec<&Trigger>> = FxHashMap::default();
    if rules.by_member.is_empty() {
        return triggers;
    }
    let present: BTreeSet<_> = graph
        .class_ids()
        .filter_map(|class| graph.callee(class))
        .map(|it| it.number)
        .collect();
    for number in present {
        for trigger in rules.by_member.get(&number).into_iter().flatten() {
            triggers
                .entry(trigger.operator())
                .or_default()
                .push(trigger);
        }
    }
    for alike in triggers.values_mut() {
        alike.sort_by_key(|trigger| trigger.rule);
    }
    triggers
}

impl<'g, 's, 'r> Matcher<'g, 's, 'r> {
    /// The first `limit` matches of `rules`.
    pub fn search(graph: &'g Graph<'s>, rules: &'r RuleSet, limit: usize) -> Vec<Match<'r>> {
        let mut matcher = Matcher {
            graph,
            found: Vec::new(),
            limit,
            misses: None,
        };
        matcher.run(rules);
        matcher.found
    }

    /// The occurrences that match, and those that only fail a condition.
    pub fn search_widely(
        graph: &'g Graph<'s>,
        rules: &'r RuleSet,
        limit: usize,
    ) -> (Vec<Match<'r>>, Vec<(Match<'r>, Miss)>) {
        let mut matcher = Matcher {
            graph,
            found: Vec::new(),
            limit,
            misses: Some(Vec::new()),
        };
        matcher.run(rules);
        (matcher.found, matcher.misses.unwrap_or_default())
    }

    fn run(&mut self, rules: &'r RuleSet) {
        let graph = self.graph;
        let sieve = Sieve::new(graph);
        let on_members = triggers_on_members(graph, rules);
        for class in graph.class_ids() {
            if graph.facts(class).constant.is_some() {
                continue;
            }
            // Members are sorted, so those with one operator are adjacent.
            for alike in graph
                .members(class)
                .chunk_by(|a, b| without_loop(a.op) == without_loop(b.op))
            {
                let operator = without_loop(alike[0].op);
                let general = rules
                    .by_operator
                    .get(&operator)
                    .map_or(&[][..], Vec::as_slice);
                let special = on_members.get(&operator).map_or(&[][..], Vec::as_slice);
                let count = general.len() + special.len();
                if count == 0 {
                    continue;
                }
                let operands = sieve.operands_of(graph, alike);
                self.spend(count / TRIGGERS_PER_FUEL);
                for trigger in general.iter().chain(special.iter().copied()) {
                    if operands.includes(&trigger.operands) {
                        self.try_at_class(trigger, class);
                    }
                }
            }
        }
        for precedent in &graph.precedents {
            for trigger in &rules.on_precedents {
                self.try_at_precedent(trigger, precedent);
            }
        }
    }

    /// Spends fuel, and says whether any is left.
    fn spend(&self, units: usize) -> bool {
        self.graph.symbols().fuel.spend(units)
    }

    fn try_at_class(&mut self, trigger: &'r Trigger, class: EClassId) {
        let left = &trigger.rewrite.left;
        if self.may_match(left, class) {
            self.match_all(
                &Rest::new(slice::from_ref(left), &[class]),
                &mut Match::new(trigger, class),
            );
        }
    }

    /// A quick test of the operators and constants, which binds nothing.
    fn may_match(&self, pattern: &Pattern, class: EClassId) -> bool {
        let Pattern::Node(op, patterns) = pattern else {
            return true;
        };
        if matches!(op, Op::Const(_) | Op::Case(_)) {
            return self.graph.facts(class).constant == Some(*op);
        }
        let members = self.graph.members(class);
        if !self.spend(members.len()) {
            return false;
        }
        members.iter().any(|member| {
            without_loop(member.op) == *op
                && patterns
                    .iter()
                    .zip(&member.args)
                    .all(|(operand, &arg)| self.may_match(operand, arg))
        })
    }

    /// Matches the left side with the later instruction of `precedent`, and the `after` with the
    /// earlier one and the store between. `None` means that an operator already differs.
    fn try_at_precedent(
        &mut self,
        trigger: &'r Trigger,
        precedent: &Precedent<EClassId>,
    ) -> Option<()> {
        let graph = self.graph;
        let Pattern::Access(access, Sort::Value(ty), patterns) = &trigger.rewrite.left else {
            return None;
        };
        let (first, others) = trigger.rewrite.after.split_first()?;
        // A store in between may have changed what is read, so the rule must speak of it.
        if others.len() != usize::from(precedent.between.is_some()) {
            return None;
        }
        let result_of =
            |instruction: EClassId| graph.lookup(ENode::new(Op::Val(*ty), [instruction]));
        let later = graph.instruction(precedent.later);
        let mut state = Match::new(trigger, result_of(precedent.later)?);
        state.instructions.push(precedent.later);
        state.bind_instruction(graph, *access, later)?;
        if let Pattern::Bind(variable, _) = first {
            state.values[*variable] = Some(result_of(precedent.earlier)?);
        }
        let mut operands = |pattern: &'r Pattern, instruction: EClassId| {
            let Pattern::Access(access, _, patterns) = pattern.unnamed() else {
                return None;
            };
            let node = graph.instruction(instruction);
            let action = state.bind_instruction(graph, *access, node)?;
            // A store may narrow its value, so the right side must not use the value as it is.
            if instruction == precedent.earlier
                && matches!(access, Access::Store(..))
                && let Some(Pattern::Variable(value)) = patterns.last()
            {
                state.stored = Some((*value, action));
            }
            Some(Rest::new(patterns, &node.args[1..]))
        };
        let between = match precedent.between {
            Some(store) => Some(operands(&others[0], store)?),
            None => None,
        };
        let earlier = Rest {
            then: between.as_ref(),
            ..operands(first, precedent.earlier)?
        };
        self.match_all(
            &Rest::new(patterns, &later.args[1..]).before(&earlier),
            &mut state,
        );
        Some(())
    }

    /// Tries every way to match `rest`, and leaves `state` as it was.
    fn match_all(&mut self, rest: &Rest, state: &mut Match<'r>) {
        if !self.spend(FUEL_PER_STEP) {
            return;
        }
        let ([pattern, patterns @ ..], [class, classes @ ..]) = (rest.patterns, rest.classes)
        else {
            return match rest.then {
                Some(then) => self.match_all(then, state),
                None => self.complete(state),
            };
        };
        let rest = Rest {
            patterns,
            classes,
            then: rest.then,
        };
        match pattern {
            Pattern::Variable(variable) | Pattern::Bind(variable, _) => {
                self.match_variable(*variable, pattern.children(), *class, &rest, state)
            }
            Pattern::Node(op, operands) => self.match_node(*op, operands, *class, &rest, state),
            Pattern::Access(access, sort, operands) => {
                self.match_access(*access, *sort, operands, *class, &rest, state)
            }
            Pattern::Invariant(_) => {}
        }
    }

    /// Binds a variable to `class`. `named` holds the pattern that the variable names, if any.
    fn match_variable(
        &mut self,
        variable: usize,
        named: &[Pattern],
        class: EClassId,
        rest: &Rest,
        state: &mut Match<'r>,
    ) {
        let declared = &state.trigger.rewrite.variables[variable];
        let known = state.values[variable];
        let fits = match known {
            Some(known) => known == class,
            None => {
                self.graph.sort(class) == declared.sort
                    && (!declared.is_constant || self.graph.facts(class).constant.is_some())
            }
        };
        if fits {
            state.values[variable] = Some(class);
            self.match_all(&Rest::new(named, &[class]).before(rest), state);
            state.values[variable] = known;
        }
    }

    fn match_node(
        &mut self,
        op: Op,
        operands: &[Pattern],
        class: EClassId,
        rest: &Rest,
        state: &mut Match<'r>,
    ) {
        let graph = self.graph;
        // The other members of a constant's class could only restate it, without end.
        if graph.facts(class).constant.is_some() && !operands.is_empty() {
            return;
        }
        // Once `x + 0` is in the class of `x`, it would make every `x` look like a sum.
        let restates =
            |node: &ENode| matches!(node.op, Op::Arith(..)) && node.args.contains(&class);
        let in_loop = state.in_loop;
        for node in graph.members(class) {
            if node.args.len() != operands.len() || restates(node) {
                continue;
            }
            if state.bind_operator(graph, op, node.op) {
                state.nodes.push(node.clone());
                self.match_all(&Rest::new(operands, &node.args).before(rest), state);
                state.nodes.pop();
            }
            state.in_loop = in_loop;
        }
    }

    /// Matches the instructions whose result is in `class`, whatever their tokens are.
    fn match_access(
        &mut self,
        access: Access,
        sort: Sort,
        operands: &[Pattern],
        class: EClassId,
        rest: &Rest,
        state: &mut Match<'r>,
    ) {
        let graph = self.graph;
        let wanted = projection(sort);
        let subjects = state.subjects.len();
        for result in graph.members(class).iter().filter(|it| it.op == wanted) {
            let instruction = result.args[0];
            let node = graph.instruction(instruction);
            if state.bind_instruction(graph, access, node).is_some() {
                state.nodes.push(node.clone());
                state.instructions.push(instruction);
                // The token has no pattern, and neither has a constructor's uninitialized object.
                let args = &node.args[node.args.len() - operands.len()..];
                self.match_all(&Rest::new(operands, args).before(rest), state);
                state.instructions.pop();
                state.nodes.pop();
            }
            state.subjects.truncate(subjects);
        }
    }

    /// Goes on from a whole left side to its `after` or `with`, and from there to its conditions.
    fn complete(&mut self, state: &Match<'r>) {
        let rewrite = &state.trigger.rewrite;
        if !state.has_predecessor {
            let mut epochs = state.epochs(self.graph);
            let epoch = epochs.next();
            if !epochs.all(|other| Some(other) == epoch) {
                return self.miss(state, Miss::MemoryMayChange);
            }
            if rewrite.follows_call() {
                if let Some(epoch) = epoch.flatten() {
                    self.match_after(&rewrite.after[0], epoch, state);
                }
                return;
            }
            if let Some(with) = &rewrite.with {
                return self.match_with(with, state);
            }
        }
        if let Err(why) = state.check_conditions(self.graph) {
            return self.miss(state, why);
        }
        if self.found.len() < self.limit {
            self.found.push(state.clone());
        }
    }

    /// Matches the call that began `epoch`. Nothing has changed memory since that call.
    fn match_after(&mut self, pattern: &Pattern, epoch: EClassId, state: &Match<'r>) {
        let graph = self.graph;
        let Pattern::Access(access, _, patterns) = pattern else {
            return;
        };
        let mut state = Match {
            has_predecessor: true,
            instructions: state.last_instruction(graph).into_iter().collect(),
            ..state.clone()
        };
        for out in graph.members(epoch).iter().filter(|it| it.op == Op::Out) {
            let node = graph.instruction(out.args[0]);
            if state.bind_instruction(graph, *access, node).is_some() {
                self.match_all(&Rest::new(patterns, &node.args[1..]), &mut state);
            }
        }
    }

    /// Matches a `with` among the input's classes. What rules add would feed it without end.
    fn match_with(&mut self, with: &Pattern, state: &Match<'r>) {
        let graph = self.graph;
        let mut state = Match {
            has_predecessor: true,
            ..state.clone()
        };
        for &original in graph.originals.iter() {
            self.match_all(
                &Rest::new(slice::from_ref(with), &[graph.find(original)]),
                &mut state,
            );
        }
    }

    fn miss(&mut self, state: &Match<'r>, why: Miss) {
        if let Some(misses) = &mut self.misses
            && misses.len() < self.limit
        {
            misses.push((state.clone(), why));
        }
    }
}
