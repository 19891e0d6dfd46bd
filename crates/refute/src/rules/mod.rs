//! One trial of a rewrite: both sides are evaluated from the same state.
//!
//! A trial does not apply where the engine would not have replaced anything: where the condition
//! fails, a receiver on the left is null, or a call throws that stays in the method. A whole rule
//! replaces all its calls, so there only the condition counts.

mod evaluator;
mod parts;

pub use parts::is_temporary;
pub(crate) use parts::{is_over_values, members_of, patterns_of};

use crate::caches::is_cache;
use crate::facts::meets_unset_static;
use crate::generated::Sample;
use crate::members::Target;
use crate::observation::{
    ADDED_ELEMENTS, Ending, Outcome, View, add_elements, container_class, show_primitive, view,
};
use crate::trial::{Finding, Trial, Wanted};
use crate::usage::Usage;
use evaluator::{Evaluator, Exceptions};
use parts::has_binding;
use pegjava_classfile::Name;
use pegjava_jvm::Datum;
use pegjava_peg::{Behaviour, Sort};
use pegjava_sandbox::{
    Abrupt, Cell, Origin, Sandbox, Trace, UNKNOWN, int, is_reference, tolerated,
};
use pegjava_saturate::{Access, Pattern, Rewrite};

const CLASS_CAST_EXCEPTION: &str = "java/lang/ClassCastException";

/// What one side did.
struct Side<'a> {
    outcome: Outcome,
    /// The class of its result, if that is one of the JDK's collections or maps.
    container_class: Option<Name>,
    /// Whether the side asked for the time or for a random number.
    is_random: bool,
    /// The variables afterwards, if the rule may change memory.
    variables: Vec<View>,
    /// The static numbers that it changed, with their new values.
    statics: Vec<(Cell, Datum)>,
    trace: Trace<'a>,
}

pub(crate) struct RuleTest<'t, 'a> {
    rewrite: &'t Rewrite,
    targets: &'t [Target<'a>],
    usage: &'t mut Usage<'a>,
    /// The variables that get generated values. A pattern gives the others theirs.
    generated: Vec<usize>,
    left_exceptions: Exceptions,
    may_change_memory: bool,
}

impl<'t, 'a> RuleTest<'t, 'a> {
    pub fn new(rewrite: &'t Rewrite, targets: &'t [Target<'a>], usage: &'t mut Usage<'a>) -> Self {
        let is_named = |variable| patterns_of(rewrite).any(|pattern| pattern.names(variable));
        let calls = rewrite.left.declared_members().len();
        let is_replaced =
            matches!(rewrite.left, Pattern::Access(..)) || calls == 1 && rewrite.right.has_access();
        let writes =
            |number: usize| targets[number].declaration.callee.behaviour == Behaviour::Writes;
        RuleTest {
            rewrite,
            targets,
            usage,
            generated: (0..rewrite.variables.len())
                .filter(|&it| rewrite.binds(it) && !is_named(it))
                .collect(),
            left_exceptions: if rewrite.is_whole {
                Exceptions::All
            } else if is_replaced {
                Exceptions::Outermost
            } else {
                Exceptions::None
            },
            may_change_memory: members_of(rewrite).into_iter().any(writes),
        }
    }

    pub fn run(&mut self, trial: &mut Trial<'_, 'a>) -> Result<Finding, Abrupt> {
        let variables = &self.rewrite.variables;
        let wanted = |&number: &usize| Wanted {
            descriptor: &variables[number].descriptor,
            may_be_null: true,
            may_be_stand_in: false,
            is_constant: variables[number].is_constant,
        };
        let samples = trial.operands(&self.generated.iter().map(wanted).collect::<Vec<_>>())?;
        let mut evaluator = self.matched(&samples, trial.sandbox)?;
        let left = self.run_side(
            &mut evaluator,
            &self.rewrite.left,
            self.left_exceptions,
            trial.sandbox,
        )?;
        let right = self.run_side(
            &mut evaluator,
            &self.rewrite.right,
            Exceptions::All,
            trial.sandbox,
        )?;
        let Some(difference) = self.difference([&left, &right], &mut evaluator, trial.sandbox)?
        else {
            let is_unknown =
                left.outcome.has_unknown_result() || right.outcome.has_unknown_result();
            // Null alone makes many trials of a whole rule throw, and they are no evidence.
            let shows_nothing = self.rewrite.is_whole && !left.outcome.has_visible_result();
            return if is_unknown || shows_nothing {
                Err(Abrupt::Stuck)
            } else {
                Ok(Finding::Holds)
            };
        };
        // Two sources of random numbers may stand for each other.
        if trial.is_contrived || left.is_random && right.is_random {
            return Err(Abrupt::Stuck);
        }
        let assignment = |(&number, sample): (&usize, &Sample)| {
            format!("{} = {}", variables[number].name, sample.text)
        };
        let assignments: Vec<_> = self
            .generated
            .iter()
            .zip(&samples)
            .map(assignment)
            .collect();
        let given = if assignments.is_empty() {
            String::new()
        } else {
            format!("for {} ", assignments.join(", "))
        };
        Ok(Finding::Fails(format!("{given}{difference}")))
    }

    /// What each side does, if that is not the same.
    fn difference(
        &mut self,
        sides: [&Side; 2],
        evaluator: &mut Evaluator<'t, 'a>,
        sandbox: &mut Sandbox<'a>,
    ) -> Result<Option<String>, Abrupt> {
        let described = |[left, right]: [String; 2]| {
            format!("the left side {left}, and the right side {right}")
        };
        if let Some(contrast) = self.contrast(sides, sandbox)? {
            return Ok(Some(described(contrast)));
        }
        // Containers of two classes may have the same content, and yet differ in their order or in
        // what they accept.
        if !matches!(sides.map(|side| side.container_class), [Some(left), Some(right)] if left != right)
        {
            return Ok(None);
        }
        let mut outcomes = Vec::new();
        for pattern in [&self.rewrite.left, &self.rewrite.right] {
            let start = sandbox.mark();
            let container = evaluator.value(pattern, Exceptions::None, sandbox);
            let ending = Ending::of(
                container.and_then(|container| add_elements(sandbox, container)),
                sandbox,
            );
            outcomes.extend(tolerated(
                ending.and_then(|ending| Outcome::of(ending, "", start, sandbox)),
            )?);
            sandbox.roll_back(start);
        }
        let [left, right] = &outcomes[..] else {
            return Ok(None);
        };
        let added = ADDED_ELEMENTS.map(|element| element.to_string()).join(", ");
        Ok(left
            .contrast(right)
            .map(|contrast| format!("with {added} added to the result, {}", described(contrast))))
    }

    /// Runs what the rule comes after, binds the remaining variables, and checks the condition.
    fn matched(
        &self,
        samples: &[Sample],
        sandbox: &mut Sandbox<'a>,
    ) -> Result<Evaluator<'t, 'a>, Abrupt> {
        let rewrite = self.rewrite;
        let mut evaluator = Evaluator::new(rewrite, self.targets);
        for (&number, sample) in self.generated.iter().zip(samples) {
            evaluator.values[number] = sample.value;
        }
        for earlier in &rewrite.after {
            evaluator.evaluate(earlier, Exceptions::None, sandbox)?;
        }
        let start = sandbox.mark();
        for pattern in [&rewrite.left]
            .into_iter()
            .chain(&rewrite.with)
            .filter(|it| has_binding(it, rewrite))
        {
            evaluator.evaluate(pattern, Exceptions::None, sandbox)?;
            sandbox.roll_back(start);
        }
        let names_fresh_object = evaluator
            .values
            .iter()
            .any(|&value| value != UNKNOWN && !start.heap.has(value));
        let holds = match &rewrite.condition {
            Some(condition) => int(evaluator.value(condition, Exceptions::None, sandbox)?)? != 0,
            None => true,
        };
        if holds && !names_fresh_object {
            Ok(evaluator)
        } else {
            Err(Abrupt::Stuck)
        }
    }

    fn run_side(
        &self,
        evaluator: &mut Evaluator<'t, 'a>,
        pattern: &Pattern,
        exceptions: Exceptions,
        sandbox: &mut Sandbox<'a>,
    ) -> Result<Side<'a>, Abrupt> {
        let start = sandbox.mark();
        let (completion, trace) =
            sandbox.traced(|sandbox| evaluator.evaluate(pattern, exceptions, sandbox));
        // Typed code never gives the left side elements that its members cannot take.
        let is_right = std::ptr::eq(pattern, &self.rewrite.right);
        let counts_casts = self.rewrite.is_whole && (is_right || evaluator.has_just_cast);
        let ending = match completion {
            Err(Abrupt::Threw(thrown))
                if counts_casts && sandbox.heap.get(thrown)?.class.name == CLASS_CAST_EXCEPTION =>
            {
                Ending::Threw(CLASS_CAST_EXCEPTION.into())
            }
            _ => Ending::of(completion, sandbox)?,
        };
        if matches!(
            ending,
            Ending::Threw(_) | Ending::Returned(Some(Datum::NULL))
        ) && meets_unset_static(&trace, sandbox)
        {
            return Err(Abrupt::Stuck);
        }
        let is_random = sandbox.has_read_clock_since(start);
        let outcome = Outcome::of(ending, self.result_type(), start, sandbox)?;
        let container_class = completion
            .ok()
            .flatten()
            .and_then(|result| container_class(sandbox, result));
        let mut side = Side {
            outcome,
            container_class,
            is_random,
            variables: Vec::new(),
            statics: Vec::new(),
            trace,
        };
        if self.may_change_memory {
            for &number in &self.generated {
                let descriptor = &self.rewrite.variables[number].descriptor;
                side.variables
                    .push(view(sandbox, evaluator.values[number], descriptor)?);
            }
            for cell in sandbox.heap.changed_since(start.heap) {
                if side.trace.statics.contains(&cell.object) {
                    side.statics.push((cell, sandbox.heap.read(cell)?));
                }
            }
        }
        sandbox.roll_back(start);
        Ok(side)
    }

    /// The descriptor by which to show both results.
    fn result_type(&self) -> &'t str {
        match *self.rewrite.left.unnamed() {
            Pattern::Access(Access::Declared(number), ..)
                if self.targets[number as usize].declaration.result == "Z" =>
            {
                "Z"
            }
            Pattern::Node(op, _) if op.sort() == Sort::Gate => "Z",
            _ => "",
        }
    }

    fn contrast(
        &mut self,
        sides: [&Side; 2],
        sandbox: &mut Sandbox<'a>,
    ) -> Result<Option<[String; 2]>, Abrupt> {
        let [left, right] = sides;
        if let Some(contrast) = left.outcome.contrast(&right.outcome) {
            return Ok(Some(contrast));
        }
        for (&number, (own, other)) in self
            .generated
            .iter()
            .zip(left.variables.iter().zip(&right.variables))
        {
            if let Some(difference) = own.difference(other) {
                let part = format!("{}{}", self.rewrite.variables[number].name, difference.path);
                return Ok(Some(
                    difference
                        .shown
                        .map(|shown| format!("leaves {part} = {shown}")),
                ));
            }
        }
        for &(cell, _) in left.statics.iter().chain(&right.statics) {
            let Some(field) = sandbox.heap.get(cell.object)?.field_at(cell.slot) else {
                continue;
            };
            let original = sandbox.heap.read(cell)?;
            let contents = sides.map(|side| {
                side.statics
                    .iter()
                    .find(|it| it.0 == cell)
                    .map_or(original, |it| it.1)
            });
            let descriptor = field.member.descriptor;
            let differs = contents[0] != contents[1]
                && !contents.contains(&UNKNOWN)
                && !is_reference(&descriptor);
            if !differs || field.origin == Origin::Jdk || is_cache(&field, &mut sandbox.classes) {
                continue;
            }
            let uses = self.usage.of(&field, &mut sandbox.classes);
            if uses
                .iter()
                .any(|it| it.is_onlooker(&left.trace) && it.is_onlooker(&right.trace))
            {
                let name = field.java_name();
                return Ok(Some(contents.map(|it| {
                    format!("leaves {name} = {}", show_primitive(it, &descriptor))
                })));
            }
        }
        Ok(None)
    }
}
