//! Turns a rule into rewrites: one for each of its directions, at each type that it is for.

use super::library::Library;
use super::mistake::{Mistake, mistake};
use super::scope::{Scope, instances_of};
use super::shape::{self, Sides};
use super::syntax::{Expr, ExprKind, Parameter, RuleSyntax};
use super::variable_types;
use super::wholeness::must_be_whole;
use crate::pattern::{Access, Pattern, Rewrite, Variable};
use pegjava_peg::{Sort, Ty};

pub(super) fn rewrites_of(rule: &RuleSyntax, library: &Library) -> Result<Vec<Rewrite>, Mistake> {
    let mut rewrites = Vec::new();
    for &generic in check_parameters(&rule.parameters)? {
        let scope = Scope {
            parameters: &rule.parameters,
            library,
            generic,
            booleans_are_bits: passes_boolean(rule),
        };
        rewrites.push(scope.rewrite(rule, &rule.left, &rule.right)?);
        if rule.is_two_way {
            rewrites.push(scope.rewrite(rule, &rule.right, &rule.left)?);
        }
    }
    Ok(rewrites)
}

/// Whether a `boolean` variable is an argument of a member.
fn passes_boolean(rule: &RuleSyntax) -> bool {
    let is_boolean = |arg: &Expr| {
        rule.parameters.iter().any(|parameter| {
            parameter.type_name.name.text == "boolean"
                && parameter.type_name.dimensions == 0
                && matches!(&arg.kind, ExprKind::Name(name) if *name == parameter.name.text)
        })
    };
    rule.parts().into_iter().any(|part| match &part.kind {
        ExprKind::Method(_, _, args) | ExprKind::New(_, args) => args.iter().any(is_boolean),
        _ => false,
    })
}

/// Checks a rule's list of variables, and returns the types at which the rule is compiled.
fn check_parameters(parameters: &[Parameter]) -> Result<&'static [Ty], Mistake> {
    let mut instances = None;
    for (position, parameter) in parameters.iter().enumerate() {
        let name = &parameter.name;
        if parameters[..position]
            .iter()
            .any(|earlier| earlier.name.text == name.text)
        {
            return mistake(
                name.span,
                format!("`{}` is declared twice", name.text),
                "rename one",
            );
        }
        let Some(own) = instances_of(&parameter.type_name) else {
            continue;
        };
        if instances.is_some_and(|other| other != own) {
            return mistake(
                parameter.type_name.name.span,
                "a rule may use only one of `integral`, `floating` and `any`",
                "write one rule for each",
            );
        }
        instances = Some(own);
    }
    Ok(instances.unwrap_or(&[Ty::I32]))
}

impl Scope<'_> {
    /// The direction of `rule` that leads from `left` to `right`.
    fn rewrite(&self, rule: &RuleSyntax, left: &Expr, right: &Expr) -> Result<Rewrite, Mistake> {
        let sides = Sides {
            left: left.span,
            right: right.span,
        };
        let (left, sort) = self.expression(left, self.own_sort(right))?;
        let after = rule
            .after
            .iter()
            .map(|after| self.statement(after))
            .collect::<Result<_, _>>()?;
        let mut rewrite = Rewrite {
            variables: self.parameters.iter().map(|it| self.variable(it)).collect(),
            left,
            right: self.checked(right, sort)?,
            after,
            with: None,
            condition: None,
            is_whole: rule.is_whole,
            saving: rule.saving,
        };
        if let Some(condition) = &rule.condition {
            rewrite.condition = Some(self.checked(condition, Sort::Gate)?);
        }
        if let Some(with) = &rule.with {
            let (pattern, _) = self.expression(with, None)?;
            rewrite.with = Some(pattern);
        }
        self.state_as_bits(&mut rewrite);
        rewrite.is_whole |= must_be_whole(&rewrite, self.library);
        shape::check(&rewrite, rule, sides, self.library)?;
        let is_any_array = |variable: usize| {
            let type_name = &self.parameters[variable].type_name;
            type_name.name.text == "any" && type_name.dimensions == 1
        };
        variable_types::add_checks(&mut rewrite, self.library, is_any_array);
        Ok(rewrite)
    }

    fn variable(&self, parameter: &Parameter) -> Variable {
        Variable {
            sort: self.sort_of(&parameter.type_name),
            is_constant: parameter.is_constant,
            name: parameter.name.text.clone(),
            descriptor: self.descriptor(&parameter.type_name),
            checks_type: false,
        }
    }

    /// Restates a rule about a boolean member as one about its int, so that it also applies where
    /// the result is not tested.
    fn state_as_bits(&self, rewrite: &mut Rewrite) {
        let Some(left @ Pattern::Access(..)) = self.as_bit(&rewrite.left) else {
            return;
        };
        rewrite.left = left;
        rewrite.right = self.to_bit(&rewrite.right);
    }

    /// One of the accesses or calls that follow `after`.
    fn statement(&self, expr: &Expr) -> Result<Pattern, Mistake> {
        let wrong = || {
            mistake(
                expr.span,
                "this is not an access",
                "write a store, `o.f = v`; a named read, `v = o.f`; or a call",
            )
        };
        let ExprKind::Assign(target, value) = &expr.kind else {
            let (call, _) = self.expression(expr, None)?;
            let call = self.as_bit(&call).unwrap_or(call);
            return if matches!(call, Pattern::Access(Access::Declared(_), ..)) {
                Ok(call)
            } else {
                wrong()
            };
        };
        let (place, place_sort) = self.expression(target, self.own_sort(value))?;
        let (value, value_sort) = self.expression(value, self.own_sort(target))?;
        match (place, value) {
            (Pattern::Variable(variable), read @ Pattern::Access(..))
                if place_sort == value_sort =>
            {
                Ok(Pattern::Bind(variable, Box::new(read)))
            }
            (
                Pattern::Access(Access::Load(shape, field), sort, mut args),
                value @ Pattern::Variable(_),
            ) => {
                args.push(value);
                Ok(Pattern::Access(Access::Store(shape, field), sort, args))
            }
            _ => wrong(),
        }
    }
}
