//! Finds where the left sides of rules occur.

use super::{ClassId, ENode, Graph};
use crate::pattern::{Access, Pattern};
use crate::rules::Trigger;
use crate::{Facts, RuleSet};
use pegjava_peg::{Action, Const, Op, Sort};
use smallvec::SmallVec;

/// An occurrence of a rule's left side.
#[derive(Clone)]
pub(super) struct Match<'r> {
    pub trigger: &'r Trigger,
    pub class: ClassId,
    pub values: SmallVec<[Option<ClassId>; 8]>,
    /// What each variable for a field or class stands for.
    subjects: SmallVec<[(usize, u32); 1]>,
    pub nodes: Vec<ENode>,
    /// The instruction that an earlier one answers.
    pub answered: Option<ClassId>,
    /// The variable for a stored value, and its store.
    pub stored: Option<(usize, Action)>,
}

pub(super) struct Matcher<'g, 's, 'r> {
    graph: &'g Graph<'s>,
    found: Vec<Match<'r>>,
    limit: usize,
}

/// What is left to match, as a list on the call stack.
struct Rest<'a> {
    patterns: &'a [Pattern],
    classes: &'a [ClassId],
    then: Option<&'a Rest<'a>>,
}

impl<'g, 's, 'r> Matcher<'g, 's, 'r> {
    pub fn search(graph: &'g Graph<'s>, rules: &'r RuleSet, limit: usize) -> Vec<Match<'r>> {
        let mut matcher = Matcher { graph, found: Vec::new(), limit };
        for class in graph.class_ids().filter(|&class| graph.facts(class).constant.is_none()) {
            for node in graph.members(class) {
                for trigger in rules.by_operator.get(&node.op).into_iter().flatten() {
                    let patterns = trigger.rewrite.left.children();
                    if patterns.len() == node.args.len()
                        && patterns.iter().zip(&node.args).all(|(it, &arg)| matcher.may_match(it, arg))
                    {
                        let mut state = Match::new(trigger, class);
                        state.nodes.push(node.clone());
                        matcher.all(&Rest { patterns, classes: &node.args, then: None }, &mut state);
                    }
                }
            }
        }
        for &(later, earlier) in graph.precedents.iter().filter(|pair| !graph.has_handlers(pair.0)) {
            rules.on_accesses.iter().for_each(|trigger| _ = matcher.answered_by(trigger, later, earlier));
        }
        matcher.found
    }

    /// A quick test of the top operator.
    fn may_match(&self, pattern: &Pattern, class: ClassId) -> bool {
        match pattern {
            Pattern::Node(op @ (Op::Const(_) | Op::Case(_)), _) => self.graph.facts(class).constant == Some(*op),
            Pattern::Node(op, _) => self.graph.members(class).iter().any(|member| member.op == *op),
            _ => true,
        }
    }

    fn answered_by(&mut self, trigger: &'r Trigger, later: ClassId, earlier: ClassId) -> Option<()> {
        let Pattern::Access(access, Sort::Value(ty), patterns) = &trigger.rewrite.left else { return None };
        let (read, before) = (&self.graph.members(later)[0], &self.graph.members(earlier)[0]);
        let result_of = |instruction: ClassId| self.graph.lookup(ENode::new(Op::Val(*ty), [instruction]));
        let mut state = Match::new(trigger, result_of(later)?);
        state.answered = Some(later);
        self.instruction(*access, read, &mut state)?;
        let mut after = trigger.rewrite.after.as_ref()?;
        if let Pattern::Bind(variable, inner) = after {
            state.values[*variable] = Some(result_of(earlier)?);
            after = inner;
        }
        let Pattern::Access(access, _, earlier_patterns) = after else { return None };
        let action = self.instruction(*access, before, &mut state)?;
        if let (Access::Store(..), Some(Pattern::Variable(variable))) = (access, earlier_patterns.last()) {
            state.stored = Some((*variable, action));
        }
        let then = Rest { patterns: earlier_patterns, classes: &before.args[1..], then: None };
        self.all(&Rest { patterns, classes: &read.args[1..], then: Some(&then) }, &mut state);
        Some(())
    }

    /// Matches an instruction's operator, and binds its field or class.
    fn instruction(&self, access: Access, node: &ENode, state: &mut Match) -> Option<Action> {
        let Op::Effect { id, .. } = node.op else { return None };
        let action = self.graph.symbols().effects[id].action;
        let subject = match (access, action) {
            (Access::Load(shape, variable), Action::Load(place))
            | (Access::Store(shape, variable), Action::Store(place))
                if shape == place.shape =>
            {
                variable.map(|variable| (variable, place.number))
            }
            (Access::Cast(variable), Action::Cast(class))
            | (Access::InstanceOf(variable), Action::InstanceOf(class)) => Some((variable, class.0)),
            (Access::Length, Action::Length) => None,
            _ => return None,
        };
        let disagrees =
            |(variable, number): (usize, u32)| state.subjects.iter().any(|it| it.0 == variable && it.1 != number);
        if subject.is_some_and(disagrees) {
            return None;
        }
        state.subjects.extend(subject);
        Some(action)
    }

    fn all(&mut self, rest: &Rest, state: &mut Match<'r>) {
        let ([pattern, patterns @ ..], [class, classes @ ..]) = (rest.patterns, rest.classes) else {
            return match rest.then {
                Some(then) => self.all(then, state),
                None => self.accept(state),
            };
        };
        let (graph, rest) = (self.graph, Rest { patterns, classes, then: rest.then });
        match pattern {
            Pattern::Variable(variable) if state.values[*variable].is_some() => {
                if state.values[*variable] == Some(*class) {
                    self.all(&rest, state);
                }
            }
            Pattern::Variable(variable) | Pattern::Bind(variable, _) => {
                let declared = &state.trigger.rewrite.variables[*variable];
                if graph.members(*class)[0].op.sort() == declared.sort
                    && (!declared.is_constant || graph.facts(*class).constant.is_some())
                {
                    state.values[*variable] = Some(*class);
                    self.all(
                        &Rest { patterns: pattern.children(), classes: std::slice::from_ref(class), then: Some(&rest) },
                        state,
                    );
                    state.values[*variable] = None;
                }
            }
            Pattern::Node(op, patterns) => {
                // The other members of a constant's class could only restate it, without end.
                let is_open = graph.facts(*class).constant.is_none() || patterns.is_empty();
                for node in
                    graph.members(*class).iter().filter(|it| is_open && it.op == *op && it.args.len() == patterns.len())
                {
                    state.nodes.push(node.clone());
                    self.all(&Rest { patterns, classes: &node.args, then: Some(&rest) }, state);
                    state.nodes.pop();
                }
            }
            Pattern::Access(..) => {}
        }
    }

    fn accept(&mut self, state: &Match<'r>) {
        let holds = |condition: &Pattern| self.evaluate(condition, state).high == 0;
        if self.found.len() < self.limit && state.trigger.rewrite.condition.as_ref().is_none_or(holds) {
            self.found.push(state.clone());
        }
    }

    /// What is known of a side condition, without adding it to the graph.
    fn evaluate(&self, pattern: &Pattern, state: &Match) -> Facts {
        match pattern {
            Pattern::Variable(variable) => *self.graph.facts(state.values[*variable].expect("a bound variable")),
            Pattern::Node(op, args) => {
                let args: SmallVec<[Facts; 3]> = args.iter().map(|arg| self.evaluate(arg, state)).collect();
                let constants: Option<SmallVec<[Const; 2]>> = args.iter().map(Facts::as_const).collect();
                let folded = if let (Op::Arith(operator, _), Some(constants)) = (op, constants) {
                    operator.apply(&constants)
                } else {
                    None
                };
                folded.map_or_else(|| Facts::of_node(*op, &args), |constant| Facts::of_node(Op::Const(constant), &[]))
            }
            Pattern::Access(..) | Pattern::Bind(..) => unreachable!("a condition is pure"),
        }
    }
}

impl<'r> Match<'r> {
    fn new(trigger: &'r Trigger, class: ClassId) -> Self {
        let values = smallvec::smallvec![None; trigger.rewrite.variables.len()];
        Match { trigger, class, values, subjects: SmallVec::new(), nodes: Vec::new(), answered: None, stored: None }
    }
}
