//! Rules over operators, and the choice of the operators that they are for.
//!
//! Such a rule is compiled once for each assignment of operators that have the properties it asks
//! for. That waits until all files are read, since any of them may declare a property.

use super::declarations::Declarations;
use super::instances::{Assignment, OPERAND, instantiate};
use super::mistake::{Mistake, mistake};
use super::properties::{NUMBERS, Property, PropertyKind};
use super::syntax::{Expr, ExprKind, Parameter, RuleSyntax, Word};
use crate::pattern::Rewrite;

const OPERATOR: &str = "operator";
const MOST_ASSIGNMENTS: usize = 5000;

/// A property that a rule asks of some of its variables.
struct Requirement {
    kind: PropertyKind,
    variables: Vec<String>,
}

/// A rule with a variable of the type `operator`.
pub(super) struct GeneralRule {
    /// The rule, without the properties in its condition.
    rule: RuleSyntax,
    requirements: Vec<Requirement>,
}

/// The instances of one rule. Each kind is checked in its own way.
#[derive(Default)]
pub(super) struct Instances {
    /// Those with Java's operators alone.
    pub on_numbers: Vec<Rewrite>,
    /// Those with members, and without a loop.
    pub on_members: Vec<Rewrite>,
    /// Those with a loop. If one has members, it is only here.
    pub proposals: Vec<Rewrite>,
}

fn has_type(parameter: &Parameter, name: &str) -> bool {
    parameter.type_name.name.text == name && parameter.type_name.dimensions == 0
}

/// Whether the rule has a variable over operators.
pub(super) fn is_general(rule: &RuleSyntax) -> bool {
    rule.parameters.iter().any(|it| has_type(it, OPERATOR))
}

/// The operands of a chain of `&&`.
fn conjuncts(condition: &Expr) -> Vec<&Expr> {
    match &condition.kind {
        ExprKind::Binary("&&", left, right) => [conjuncts(left), conjuncts(right)].concat(),
        _ => vec![condition],
    }
}

fn both(left: Expr, right: Expr) -> Expr {
    Expr {
        span: left.span.to(right.span),
        kind: ExprKind::Binary("&&", Box::new(left), Box::new(right)),
    }
}

/// Refuses what only has a meaning among the declarations of the rule's own file.
fn check_is_closed(rule: &RuleSyntax) -> Result<(), Mistake> {
    let is_allowed = |parameter: &&Parameter| {
        let numbers = NUMBERS.iter().map(|(name, _)| *name);
        let mut types = numbers.chain([OPERATOR, OPERAND, "boolean", "count"]);
        types.any(|name| has_type(parameter, name))
    };
    if let Some(other) = rule.parameters.iter().find(|it| !is_allowed(it)) {
        return mistake(
            other.type_name.name.span,
            "a rule over operators cannot have a variable of this type",
            "an `operand` has the type that its operator takes",
        );
    }
    let is_arithmetic = |part: &&Expr| {
        matches!(
            part.kind,
            ExprKind::Name(_)
                | ExprKind::Number(_)
                | ExprKind::Character(_)
                | ExprKind::Unary(..)
                | ExprKind::Binary(..)
                | ExprKind::Choice(_)
                | ExprKind::Cast(..)
                | ExprKind::Call(..)
                | ExprKind::Assign(..)
        )
    };
    let other = rule.parts().into_iter().find(|part| !is_arithmetic(part));
    match other.or(rule.after.first()) {
        Some(part) => mistake(
            part.span,
            "a rule over operators has only arithmetic, choices and loops",
            "declare a property of the member, and the rule applies to it",
        ),
        None => Ok(()),
    }
}

impl Requirement {
    fn new(
        kind: PropertyKind,
        name: &Word,
        args: &[Expr],
        parameters: &[Parameter],
    ) -> Result<Requirement, Mistake> {
        let mut variables = Vec::new();
        for (position, arg) in kind.completed(name, args)?.iter().enumerate() {
            let wanted = if kind.takes_constant(position) {
                OPERAND
            } else {
                OPERATOR
            };
            let is_named = |parameter: &&Parameter| matches!(&arg.kind, ExprKind::Name(name) if *name == parameter.name.text);
            match parameters.iter().find(is_named) {
                Some(variable) if has_type(variable, wanted) => {
                    variables.push(variable.name.text.clone())
                }
                _ => {
                    let message = format!("a variable of the type `{wanted}` belongs here");
                    return mistake(arg.span, message, "declare it after the rule's name");
                }
            }
        }
        Ok(Requirement { kind, variables })
    }

    /// `assignment` with what makes `property` meet the requirement, if the two agree.
    fn met_by(&self, property: &Property, assignment: &Assignment) -> Option<Assignment> {
        if property.kind != self.kind {
            return None;
        }
        let mut extended = assignment.clone();
        for (variable, meaning) in self.variables.iter().zip(&property.arguments) {
            let earlier = extended.insert(variable.clone(), meaning.clone());
            if earlier.is_some_and(|earlier| earlier != *meaning) {
                return None;
            }
        }
        Some(extended)
    }
}

impl GeneralRule {
    pub fn new(written: &RuleSyntax) -> Result<GeneralRule, Mistake> {
        check_is_closed(written)?;
        let mut requirements = Vec::new();
        let mut tests = Vec::new();
        for conjunct in written.condition.iter().flat_map(conjuncts) {
            if let ExprKind::Call(name, args) = &conjunct.kind
                && let Some(kind) = PropertyKind::named(&name.text)
            {
                requirements.push(Requirement::new(kind, name, args, &written.parameters)?);
            } else {
                tests.push(conjunct.clone());
            }
        }
        for parameter in &written.parameters {
            let name = &parameter.name.text;
            let has_property = requirements.iter().any(|it| it.variables.contains(name));
            if has_type(parameter, OPERATOR) && !has_property {
                return mistake(
                    parameter.name.span,
                    format!("the rule asks no property of `{name}`"),
                    format!("add one to its condition, as in `if commutative({name})`"),
                );
            }
        }
        let rule = RuleSyntax {
            condition: tests.into_iter().reduce(both),
            ..written.clone()
        };
        Ok(GeneralRule { rule, requirements })
    }

    /// Compiles the rule for each choice of operators that have its properties, and whose types fit
    /// it. It is a mistake if that leaves nothing to check.
    pub fn instances(
        &self,
        properties: &[Property],
        declarations: &Declarations,
    ) -> Result<Instances, Mistake> {
        let mut instances = Instances::default();
        let mut first_mistake = None;
        for assignment in self.assignments(properties)? {
            match instantiate(&self.rule, &assignment, declarations) {
                Ok(rewrites) => rewrites.into_iter().for_each(|it| instances.add(it)),
                Err(found) => _ = first_mistake.get_or_insert(found),
            }
        }
        if !instances.on_numbers.is_empty() || !instances.on_members.is_empty() {
            return Ok(instances);
        }
        Err(first_mistake.unwrap_or_else(|| Mistake {
            span: self.rule.name.span,
            message: "no operators that the rule can be tested on have its properties".into(),
            hint: "ask for fewer, or declare them with `property`".into(),
        }))
    }

    fn assignments(&self, properties: &[Property]) -> Result<Vec<Assignment>, Mistake> {
        let mut assignments = vec![Assignment::new()];
        for requirement in &self.requirements {
            let extended = assignments.iter().flat_map(|assignment| {
                properties
                    .iter()
                    .filter_map(|property| requirement.met_by(property, assignment))
            });
            assignments = extended.take(MOST_ASSIGNMENTS + 1).collect();
            if assignments.len() > MOST_ASSIGNMENTS {
                return mistake(
                    self.rule.name.span,
                    format!("the rule has more than {MOST_ASSIGNMENTS} choices of operators"),
                    "split it into rules with fewer operators",
                );
            }
        }
        Ok(assignments)
    }
}

impl Instances {
    fn add(&mut self, rewrite: Rewrite) {
        if rewrite.left.has_loop_operator() {
            self.proposals.push(rewrite.clone());
        }
        if !rewrite.uses_library() {
            self.on_numbers.push(rewrite);
        } else if !rewrite.left.has_loop_operator() {
            self.on_members.push(rewrite);
        }
    }
}
