//! Finds where the left sides of rules occur.

use super::sieve::Sieve;
use super::{EClassId, ENode, Graph, Miss};
use crate::facts::loop_bit;
use crate::pattern::{Access, Pattern, without_loop};
use crate::rules::Trigger;
use crate::{Facts, RuleSet};
use pegjava_peg::{Action, Behaviour, BlockId, Const, LoopId, Op, Precedent, Sort};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::BTreeSet;

/// An occurrence of a rule's left side.
#[derive(Clone)]
pub(super) struct Match<'r> {
    pub trigger: &'r Trigger,
    pub class: EClassId,
    pub values: SmallVec<[Option<EClassId>; 8]>,
    /// What each variable for a field or class stands for.
    subjects: SmallVec<[(usize, u32); 1]>,
    pub in_loop: Option<(LoopId, BlockId)>,
    pub nodes: Vec<ENode>,
    /// The instructions of the left side, each before those that compute its operands.
    pub instructions: SmallVec<[EClassId; 2]>,
    /// The call of an `after`, or the value of a `with`, has been matched.
    has_predecessor: bool,
    /// The variable for a stored value, and its store.
    pub stored: Option<(usize, Action)>,
}

pub(super) struct Matcher<'g, 's, 'r> {
    graph: &'g Graph<'s>,
    found: Vec<Match<'r>>,
    limit: usize,
    /// Kept only if someone asks.
    misses: Option<Vec<(Match<'r>, Miss)>>,
}

const FUEL_PER_STEP: usize = 8;
const TRIGGERS_PER_FUEL: usize = 2;

/// What is left to match, as a list on the call stack.
struct Rest<'a> {
    patterns: &'a [Pattern],
    classes: &'a [EClassId],
    then: Option<&'a Rest<'a>>,
}

/// The triggers that wait for a declared member which the graph has, by operator and in the order of their rules.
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
    for trigger in present
        .iter()
        .filter_map(|number| rules.by_member.get(number))
        .flatten()
    {
        triggers
            .entry(trigger.operator())
            .or_default()
            .push(trigger);
    }
    for alike in triggers.values_mut() {
        alike.sort_by_key(|trigger| trigger.rule);
    }
    triggers
}

impl<'g, 's, 'r> Matcher<'g, 's, 'r> {
    pub fn search(graph: &'g Graph<'s>, rules: &'r RuleSet, limit: usize) -> Vec<Match<'r>> {
        Matcher {
            graph,
            found: Vec::new(),
            limit,
            misses: None,
        }
        .run(rules)
        .found
    }

    /// The occurrences that match, and those that only fail a condition.
    pub fn search_widely(
        graph: &'g Graph<'s>,
        rules: &'r RuleSet,
        limit: usize,
    ) -> (Vec<Match<'r>>, Vec<(Match<'r>, Miss)>) {
        let matcher = Matcher {
            graph,
            found: Vec::new(),
            limit,
            misses: Some(Vec::new()),
        }
        .run(rules);
        (matcher.found, matcher.misses.unwrap_or_default())
    }

    fn miss(&mut self, state: &Match<'r>, why: Miss) {
        if let Some(misses) = self.misses.as_mut().filter(|it| it.len() < self.limit) {
            misses.push((state.clone(), why));
        }
    }

    fn run(self, rules: &'r RuleSet) -> Self {
        let (graph, sieve, mut matcher) = (self.graph, Sieve::new(self.graph), self);
        let on_members = triggers_on_members(graph, rules);
        for class in graph
            .class_ids()
            .filter(|&class| graph.facts(class).constant.is_none())
        {
            // Members are sorted, so those with one operator are adjacent.
            for alike in graph
                .members(class)
                .chunk_by(|a, b| without_loop(a.op).0 == without_loop(b.op).0)
            {
                let operator = without_loop(alike[0].op).0;
                let general = rules
                    .by_operator
                    .get(&operator)
                    .map_or(&[][..], Vec::as_slice);
                let special = on_members.get(&operator).map_or(&[][..], Vec::as_slice);
                if general.is_empty() && special.is_empty() {
                    continue;
                }
                let operands = sieve.operands_of(graph, alike);
                graph
                    .symbols()
                    .fuel
                    .spend((general.len() + special.len()) / TRIGGERS_PER_FUEL);
                let triggers = general.iter().chain(special.iter().copied());
                for trigger in triggers.filter(|it| operands.includes(&it.operands)) {
                    let left = &trigger.rewrite.left;
                    if matcher.may_match(left, class) {
                        let whole = Rest {
                            patterns: std::slice::from_ref(left),
                            classes: &[class],
                            then: None,
                        };
                        matcher.all(&whole, &mut Match::new(trigger, class));
                    }
                }
            }
        }
        for precedent in &graph.precedents {
            rules
                .on_precedents
                .iter()
                .for_each(|trigger| _ = matcher.answered_by(trigger, precedent));
        }
        matcher
    }

    /// A quick test of the operators and constants.
    fn may_match(&self, pattern: &Pattern, class: EClassId) -> bool {
        match pattern {
            Pattern::Node(op @ (Op::Const(_) | Op::Case(_)), _) => {
                self.graph.facts(class).constant == Some(*op)
            }
            Pattern::Node(..)
                if !self
                    .graph
                    .symbols()
                    .fuel
                    .spend(self.graph.members(class).len()) =>
            {
                false
            }
            Pattern::Node(op, patterns) => self.graph.members(class).iter().any(|member| {
                without_loop(member.op).0 == *op
                    && patterns
                        .iter()
                        .zip(&member.args)
                        .all(|(it, &arg)| self.may_match(it, arg))
            }),
            _ => true,
        }
    }

    fn answered_by(&mut self, trigger: &'r Trigger, precedent: &Precedent<EClassId>) -> Option<()> {
        let Pattern::Access(access, Sort::Value(ty), patterns) = &trigger.rewrite.left else {
            return None;
        };
        let (first, others) = trigger
            .rewrite
            .after
            .split_first()
            .filter(|it| it.1.len() == precedent.between.iter().len())?;
        let node = |instruction: EClassId| &self.graph.members(instruction)[0];
        let result_of =
            |instruction: EClassId| self.graph.lookup(ENode::new(Op::Val(*ty), [instruction]));
        let mut state = Match::new(trigger, result_of(precedent.later)?);
        state.instructions.push(precedent.later);
        self.instruction(*access, node(precedent.later), &mut state)?;
        if let Pattern::Bind(variable, _) = first {
            state.values[*variable] = Some(result_of(precedent.earlier)?);
        }
        let mut operands = |pattern: &'r Pattern, instruction: EClassId| {
            let Pattern::Access(access, _, patterns) = pattern.unnamed() else {
                return None;
            };
            let action = self.instruction(*access, node(instruction), &mut state)?;
            if let (Access::Store(..), Some(Pattern::Variable(value)), true) =
                (access, patterns.last(), instruction == precedent.earlier)
            {
                state.stored = Some((*value, action));
            }
            Some(Rest {
                patterns,
                classes: &node(instruction).args[1..],
                then: None,
            })
        };
        let between = match precedent.between {
            Some(store) => Some(operands(&others[0], store)?),
            None => None,
        };
        let earlier = Rest {
            then: between.as_ref(),
            ..operands(first, precedent.earlier)?
        };
        self.all(
            &Rest {
                patterns,
                classes: &node(precedent.later).args[1..],
                then: Some(&earlier),
            },
            &mut state,
        );
        Some(())
    }

    /// Matches an instruction's operator, and binds its field or class.
    fn instruction(&self, access: Access, node: &ENode, state: &mut Match) -> Option<Action> {
        let Op::Effect { id, .. } = node.op else {
            return None;
        };
        let action = self.graph.symbols().effects[id].action;
        let subject = match (access, action) {
            (Access::Load(shape, variable), Action::Load(place))
            | (Access::Store(shape, variable), Action::Store(place))
                if shape == place.shape =>
            {
                variable.map(|variable| (variable, place.number))
            }
            (Access::Cast(variable), Action::Cast(class))
            | (Access::InstanceOf(variable), Action::InstanceOf(class)) => {
                Some((variable, class.0))
            }
            (Access::Declared(number), Action::Call(callee)) if callee.number == number => None,
            (Access::Length, Action::Length) | (Access::NewArray, Action::NewArray) => None,
            _ => return None,
        };
        let disagrees = |(variable, number): (usize, u32)| {
            state
                .subjects
                .iter()
                .any(|it| it.0 == variable && it.1 != number)
        };
        if subject.is_some_and(disagrees) {
            return None;
        }
        state.subjects.extend(subject);
        Some(action)
    }

    /// Matches a pure or loop operator, and binds the rule's loop.
    fn operator(&self, wanted: Op, op: Op, state: &mut Match) -> bool {
        match without_loop(op) {
            (plain, _) if plain != wanted => false,
            (_, None) => true,
            (_, Some((id, _))) => {
                let header = self.graph.headers.get(&id).copied().flatten();
                header.is_some_and(|header| state.in_loop.get_or_insert((id, header)).0 == id)
            }
        }
    }

    fn all(&mut self, rest: &Rest, state: &mut Match<'r>) {
        if !self.graph.symbols().fuel.spend(FUEL_PER_STEP) {
            return;
        }
        let ([pattern, patterns @ ..], [class, classes @ ..]) = (rest.patterns, rest.classes)
        else {
            return match rest.then {
                Some(then) => self.all(then, state),
                None => self.accept(state),
            };
        };
        let (graph, rest) = (
            self.graph,
            Rest {
                patterns,
                classes,
                then: rest.then,
            },
        );
        let (in_loop, subjects) = (state.in_loop, state.subjects.len());
        match pattern {
            Pattern::Variable(variable) | Pattern::Bind(variable, _) => {
                let (declared, known) = (
                    &state.trigger.rewrite.variables[*variable],
                    state.values[*variable],
                );
                let fits = || {
                    graph.members(*class)[0].op.sort() == declared.sort
                        && (!declared.is_constant || graph.facts(*class).constant.is_some())
                };
                if known.map_or_else(fits, |known| known == *class) {
                    state.values[*variable] = Some(*class);
                    self.all(
                        &Rest {
                            patterns: pattern.children(),
                            classes: std::slice::from_ref(class),
                            then: Some(&rest),
                        },
                        state,
                    );
                    state.values[*variable] = known;
                }
            }
            // The other members of a constant's class could only restate it, without end.
            Pattern::Node(_, patterns)
                if graph.facts(*class).constant.is_some() && !patterns.is_empty() => {}
            Pattern::Node(op, patterns) => {
                // Once `x + 0` is in the class of `x`, it would make every `x` look like a sum.
                let restates =
                    |node: &ENode| matches!(node.op, Op::Arith(..)) && node.args.contains(class);
                for node in graph
                    .members(*class)
                    .iter()
                    .filter(|node| node.args.len() == patterns.len() && !restates(node))
                {
                    if self.operator(*op, node.op, state) {
                        state.nodes.push(node.clone());
                        self.all(
                            &Rest {
                                patterns,
                                classes: &node.args,
                                then: Some(&rest),
                            },
                            state,
                        );
                        state.nodes.pop();
                    }
                    state.in_loop = in_loop;
                }
            }
            Pattern::Access(access, sort, patterns) => {
                let projection = if let Sort::Value(ty) = *sort {
                    Op::Val(ty)
                } else {
                    Op::Out
                };
                for result in graph
                    .members(*class)
                    .iter()
                    .filter(|member| member.op == projection)
                {
                    let node = &graph.members(result.args[0])[0];
                    if self.instruction(*access, node, state).is_some() {
                        state.nodes.push(node.clone());
                        state.instructions.push(result.args[0]);
                        // A constructor's first operand, the uninitialized object, has no pattern.
                        self.all(
                            &Rest {
                                patterns,
                                classes: &node.args[node.args.len() - patterns.len()..],
                                then: Some(&rest),
                            },
                            state,
                        );
                        state.instructions.pop();
                        state.nodes.pop();
                    }
                    state.subjects.truncate(subjects);
                }
            }
            Pattern::Invariant(_) => {}
        }
    }

    /// Matches the call that began an epoch.
    fn predecessor(&mut self, pattern: &Pattern, epoch: EClassId, state: &mut Match<'r>) {
        let (graph, Pattern::Access(access, _, patterns)) = (self.graph, pattern) else {
            return;
        };
        for node in graph
            .members(epoch)
            .iter()
            .filter(|it| it.op == Op::Out)
            .map(|out| &graph.members(out.args[0])[0])
        {
            if self.instruction(*access, node, state).is_some() {
                self.all(
                    &Rest {
                        patterns,
                        classes: &node.args[1..],
                        then: None,
                    },
                    state,
                );
            }
        }
    }

    fn accept(&mut self, state: &Match<'r>) {
        let (graph, rewrite) = (self.graph, &state.trigger.rewrite);
        // Calls that read memory must all see the same.
        let reads = |&&call: &&EClassId| {
            graph
                .callee(call)
                .is_some_and(|it| matches!(it.behaviour, Behaviour::ReadOnly | Behaviour::Writes))
        };
        let last = state.last_instruction(graph);
        let mut epochs = state
            .instructions
            .iter()
            .filter(reads)
            .chain(last.iter().filter(|_| graph.has_chain()))
            .map(|&call| graph.epoch(call));
        let epoch = epochs.next();
        if !state.has_predecessor && !epochs.all(|other| Some(other) == epoch) {
            return self.miss(state, Miss::MemoryMayChange);
        }
        if rewrite.follows_call() && !state.has_predecessor {
            if let Some(epoch) = epoch.flatten() {
                let mut state = Match {
                    has_predecessor: true,
                    instructions: last.into_iter().collect(),
                    ..state.clone()
                };
                self.predecessor(&rewrite.after[0], epoch, &mut state);
            }
            return;
        }
        if let Some(with) = rewrite.with.as_ref().filter(|_| !state.has_predecessor) {
            let mut state = Match {
                has_predecessor: true,
                ..state.clone()
            };
            // What rules have added would feed this one without end.
            for class in graph.originals.iter().map(|&class| graph.find(class)) {
                self.all(
                    &Rest {
                        patterns: std::slice::from_ref(with),
                        classes: &[class],
                        then: None,
                    },
                    &mut state,
                );
            }
            return;
        }
        for (variable, &value) in rewrite.variables.iter().zip(&state.values) {
            if variable.checks_type
                && !value.is_some_and(|value| graph.has_type(value, &variable.descriptor))
            {
                return self.miss(state, Miss::TypeUnknown);
            }
        }
        match rewrite
            .condition
            .as_ref()
            .map(|condition| self.evaluate(condition, state))
        {
            Some(outcome) if outcome.high != 0 && outcome.low == 0 => {
                self.miss(state, Miss::ConditionUnknown)
            }
            Some(outcome) if outcome.high != 0 => self.miss(state, Miss::ConditionFalse),
            _ if self.found.len() < self.limit => self.found.push(state.clone()),
            _ => {}
        }
    }

    /// What is known of a side condition, without adding it to the graph.
    fn evaluate(&self, pattern: &Pattern, state: &Match) -> Facts {
        let facts_of = |variable: usize| {
            *self
                .graph
                .facts(state.values[variable].expect("a bound variable"))
        };
        match pattern {
            Pattern::Variable(variable) => facts_of(*variable),
            Pattern::Invariant(variable) => {
                let is_invariant = state
                    .in_loop
                    .is_some_and(|(id, _)| facts_of(*variable).varies_in & loop_bit(id) == 0);
                Facts {
                    low: 0,
                    high: (!is_invariant).into(),
                    ..Facts::unknown(Sort::Gate)
                }
            }
            Pattern::Node(op, args) => {
                let args: SmallVec<[Facts; 3]> =
                    args.iter().map(|arg| self.evaluate(arg, state)).collect();
                let constants: Option<SmallVec<[Const; 2]>> =
                    args.iter().map(Facts::as_const).collect();
                let folded = if let (Op::Arith(operator, _), Some(constants)) = (op, constants) {
                    operator.apply(&constants)
                } else {
                    None
                };
                folded.map_or_else(
                    || Facts::of_node(*op, &args),
                    |constant| Facts::of_node(Op::Const(constant), &[]),
                )
            }
            Pattern::Access(..) | Pattern::Bind(..) => unreachable!("a condition is pure"),
        }
    }
}

impl<'r> Match<'r> {
    pub fn last_instruction(&self, graph: &Graph) -> Option<EClassId> {
        let is_root = matches!(self.trigger.rewrite.left, Pattern::Access(..));
        self.instructions
            .iter()
            .copied()
            .take(if is_root { 1 } else { usize::MAX })
            .max_by_key(|&it| graph.position(it))
    }

    fn new(trigger: &'r Trigger, class: EClassId) -> Self {
        let values = smallvec::smallvec![None; trigger.rewrite.variables.len()];
        let (subjects, nodes, instructions) = Default::default();
        Match {
            trigger,
            class,
            values,
            subjects,
            in_loop: None,
            nodes,
            instructions,
            has_predecessor: false,
            stored: None,
        }
    }
}
