//! Checks that a well-typed rule has a form that the engine can match and apply.
//!
//! The engine relies on all of this without checking it again:
//! - Matching binds every variable that the right side or the condition uses.
//! - A condition has no instruction, and a right side only declared members.
//! - Every call of a right side always runs, and the left side has a call whose place it can take.
//! - No operand of the left side changes memory, or reads memory other than by a declared member.
//! - A loop operator on the right has a loop, because the left side names one.
//! - A rule with a string has a member on its left side, so it only matches where the strings of
//!   rules are known.
//!
//! A whole rule never enters the e-graph. Its sides may have any members, in any place, but nothing
//! else besides arithmetic and the lengths of arrays.

use super::library::Library;
use super::mistake::{Mistake, mistake};
use super::syntax::{Expr, ExprKind, RuleSyntax, Span};
use super::wholeness::is_beyond_graph;
use crate::pattern::{Access, Pattern, Rewrite};
use pegjava_peg::{Behaviour, Op};

/// Where the left and the right side of a rewrite are written. A `<=>` rule has both orders.
#[derive(Clone, Copy)]
pub(super) struct Sides {
    pub left: Span,
    pub right: Span,
}

/// A part of a rewrite that uses the variables which matching has bound.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    RightSide,
    Condition,
}

fn is_theta(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Node(Op::Theta(..), _))
}

fn asks_invariance(pattern: &Pattern) -> bool {
    pattern.any(&|part| matches!(part, Pattern::Invariant(_)))
}

pub(super) fn check(
    rewrite: &Rewrite,
    rule: &RuleSyntax,
    sides: Sides,
    library: &Library,
) -> Result<(), Mistake> {
    check_left(rewrite, rule, sides.left)?;
    check_strings(rewrite, rule)?;
    if rewrite.is_whole {
        check_whole(rewrite, rule)?;
    } else {
        check_calls(rewrite, sides, library)?;
    }
    check_with(rewrite, rule)?;
    check_uses(rewrite, &rewrite.right, Role::RightSide, sides.right)?;
    if let Some(condition) = &rewrite.condition
        && let Some(written) = &rule.condition
    {
        check_uses(rewrite, condition, Role::Condition, written.span)?;
    }
    Ok(())
}

fn check_strings(rewrite: &Rewrite, rule: &RuleSyntax) -> Result<(), Mistake> {
    let is_string = |part: &&Expr| matches!(part.kind, ExprKind::Text(_));
    match rule.parts().into_iter().find(is_string) {
        Some(string) if rewrite.left.declared_members().is_empty() => mistake(
            string.span,
            "a rule with a string needs a member on its left side",
            "name the call that takes or gives the string",
        ),
        _ => Ok(()),
    }
}

fn check_whole(rewrite: &Rewrite, rule: &RuleSyntax) -> Result<(), Mistake> {
    if rewrite.left.declared_members().is_empty() {
        let message = "a whole rule needs a member on its left side";
        return mistake(rule.span, message, "remove `whole`");
    }
    if !rewrite.is_plain_expression() {
        return mistake(
            rule.span,
            "a whole rule has only members, arithmetic and the lengths of arrays",
            "it cannot have `after`, `with`, a predicate, a loop, or a variable for a field or a \
             class; a condition that is no argument of a member cannot be a variable",
        );
    }
    if rewrite.saving.is_some() && rule.is_two_way {
        let message = "a rule cannot save time in both directions";
        return mistake(rule.span, message, "use `=>`");
    }
    Ok(())
}

fn check_with(rewrite: &Rewrite, rule: &RuleSyntax) -> Result<(), Mistake> {
    if let Some((with, written)) = rewrite.with.as_ref().zip(rule.with.as_ref()) {
        let is_plain = |pattern: &Pattern| {
            !pattern.has_access() && !pattern.has_loop_operator() && !asks_invariance(pattern)
        };
        if with.unnamed().children().is_empty() || !is_plain(with) || rewrite.left.has_access() {
            return mistake(
                written.span,
                "`with` is for arithmetic",
                "for example `x == n => x + k == n + k with x + k`",
            );
        }
    }
    Ok(())
}

/// Checks that `pattern` uses only what matching provides, and only what its role allows.
fn check_uses(rewrite: &Rewrite, pattern: &Pattern, role: Role, span: Span) -> Result<(), Mistake> {
    // A right side may define variables of its own, as in `y = theta(a, y + 1)`.
    let is_defined = |variable: usize| {
        role == Role::RightSide
            && pattern.any(&|part| matches!(part, Pattern::Bind(own, _) if *own == variable))
    };
    for (variable, declared) in rewrite.variables.iter().enumerate() {
        if pattern.mentions(variable) && !rewrite.binds(variable) && !is_defined(variable) {
            return mistake(
                span,
                format!("`{}` does not occur on the left side", declared.name),
                "a variable gets its value by matching",
            );
        }
    }
    if (pattern.has_loop_operator() || asks_invariance(pattern))
        && !rewrite.left.has_loop_operator()
    {
        return mistake(
            span,
            "the left side names no loop",
            "use `theta`, `eval` or `pass` there",
        );
    }
    let is_used_early = (0..rewrite.variables.len())
        .any(|variable| is_defined(variable) && is_used_before(pattern, variable));
    if is_used_early || pattern.any(&|part| !may_stand(rewrite, part, role)) {
        let hint = "a condition has arithmetic and `invariant`; \
            a right side has arithmetic, declared members and `y = theta(a, ...y...)`";
        return mistake(span, "part of this cannot stand here", hint);
    }
    Ok(())
}

/// Whether the top of `part` is allowed in a right side or a condition.
fn may_stand(rewrite: &Rewrite, part: &Pattern, role: Role) -> bool {
    match part {
        Pattern::Access(access, ..) => {
            role == Role::RightSide && (rewrite.is_whole || matches!(access, Access::Declared(_)))
        }
        Pattern::Invariant(_) => role == Role::Condition,
        // A cycle has a meaning only if it goes through the next value of a θ.
        Pattern::Bind(variable, inner) => {
            role == Role::RightSide
                && !rewrite.binds(*variable)
                && if is_theta(inner) {
                    !inner.children()[0].mentions(*variable)
                } else {
                    rewrite.is_whole && !inner.mentions(*variable)
                }
        }
        Pattern::Variable(_) | Pattern::Node(..) => true,
    }
}

fn check_calls(rewrite: &Rewrite, sides: Sides, library: &Library) -> Result<(), Mistake> {
    let writes = |pattern: &Pattern| {
        pattern
            .declared_members()
            .into_iter()
            .filter_map(|(number, _)| library.member(number))
            .any(|member| member.callee.behaviour == Behaviour::Writes)
    };
    let mut operands = rewrite
        .left
        .children()
        .iter()
        .chain(rewrite.after.iter().flat_map(Pattern::children));
    if operands.any(writes) {
        return mistake(
            sides.left,
            "a call that may change memory cannot be an operand",
            "declare it `pure` or `readonly`, or name it in `after`",
        );
    }
    if rewrite.follows_call() && !writes(&rewrite.after[0]) {
        return mistake(
            sides.left,
            "the call after `after` must be one that changes memory",
            "use a pure or read-only call as an operand",
        );
    }
    if rewrite.right.has_access() && rewrite.left.declared_members().is_empty() {
        return mistake(
            sides.right,
            "a new call needs a call on the left side, whose place it takes",
            "use `=>` in the other direction",
        );
    }
    let needs_whole = |pattern: &Pattern| {
        let mut members = pattern.declared_members().into_iter();
        members.any(|(number, _)| library.member(number).is_some_and(is_beyond_graph))
    };
    let mut patterns = rewrite.after.iter().chain([&rewrite.left, &rewrite.right]);
    if rewrite.right.has_conditional_access()
        || rewrite.saving.is_some()
        || patterns.any(needs_whole)
    {
        return mistake(
            sides.right,
            "only a whole rule may have `saves`, a class literal, a cast to a class, a constructor \
             that may throw, or a call in one arm of `?:`, `&&` or `||`",
            "such a rule has a member on its left side, and no `after` or predicate",
        );
    }
    Ok(())
}

/// Whether the first mention of a variable is a use, not its definition.
fn is_used_before(pattern: &Pattern, variable: usize) -> bool {
    match pattern {
        Pattern::Bind(defined, _) if *defined == variable => false,
        _ => pattern
            .children()
            .iter()
            .find(|child| child.mentions(variable))
            .is_none_or(|child| is_used_before(child, variable)),
    }
}

fn check_left(rewrite: &Rewrite, rule: &RuleSyntax, span: Span) -> Result<(), Mistake> {
    let reads_memory = |part: &Pattern| matches!(part, Pattern::Access(Access::Load(..), ..));
    match (rewrite.left.unnamed(), &rewrite.after[..]) {
        (left, _) if asks_invariance(left) => mistake(
            span,
            "`invariant` belongs in the condition",
            "put it after `if`",
        ),
        (Pattern::Variable(_), _) => mistake(
            span,
            "this side would match everywhere",
            "start it with an operator, and use `=>`",
        ),
        (Pattern::Node(_, args), _) if args.is_empty() => mistake(
            span,
            "a constant cannot be rewritten",
            "start with an operator",
        ),
        (left, _) if left.children().iter().any(|child| child.any(&reads_memory)) => mistake(
            span,
            "a read of memory cannot be an operand",
            "name it in `after`, or declare its field",
        ),
        (left, []) if reads_memory(left) => mistake(
            span,
            "nothing says what this reads",
            "add `after` and an earlier access",
        ),
        (Pattern::Access(Access::NewArray, ..), _) => mistake(
            span,
            "an allocation cannot be replaced",
            "use it as an operand",
        ),
        (_, []) => Ok(()),
        (left, _) if rewrite.follows_call() && !left.declared_members().is_empty() => Ok(()),
        (Pattern::Access(..), [_] | [_, Pattern::Access(Access::Store(..), ..)])
            if rewrite.left == *rewrite.left.unnamed() =>
        {
            Ok(())
        }
        (Pattern::Access(..), _) => mistake(
            rule.after[0].span,
            "too much follows `after`",
            "name one access, and at most one later store",
        ),
        _ => mistake(
            rule.after[0].span,
            "`after` needs a read on the left side",
            "for example `o.f => v after o.f = v`",
        ),
    }
}
