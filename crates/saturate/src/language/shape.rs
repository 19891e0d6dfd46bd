//! Checks that a well-typed rule has a form that the engine can match and apply.

use super::library::Library;
use super::syntax::{RuleSyntax, Span};
use super::{Mistake, mistake};
use crate::pattern::{Access, Pattern, Rewrite};
use pegjava_peg::{Behaviour, Op};

fn is_theta(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Node(Op::Theta(..), _))
}

fn asks_invariance(pattern: &Pattern) -> bool {
    pattern.any(&|part| matches!(part, Pattern::Invariant(_)))
}

/// The spans are those of the rewrite's own left and right side.
pub(super) fn check(
    rewrite: &Rewrite,
    rule: &RuleSyntax,
    [left_span, right_span]: [Span; 2],
    library: &Library,
) -> Result<(), Mistake> {
    check_left(rewrite, rule, left_span)?;
    check_calls(rewrite, [left_span, right_span], library)?;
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
    let is_bound = |variable: usize| rewrite.binds(variable);
    let is_defined = |variable: usize| {
        rewrite
            .right
            .any(&|part| matches!(part, Pattern::Bind(it, _) if *it == variable))
    };
    let condition = rewrite
        .condition
        .as_ref()
        .zip(rule.condition.as_ref().map(|condition| condition.span));
    for (pattern, span, is_right) in [(&rewrite.right, right_span, true)]
        .into_iter()
        .chain(condition.map(|it| (it.0, it.1, false)))
    {
        let is_free = |variable: usize| {
            pattern.mentions(variable) && !is_bound(variable) && !(is_right && is_defined(variable))
        };
        if let Some(free) = (0..rewrite.variables.len()).find(|&variable| is_free(variable)) {
            let name = &rule.parameters[free].name.text;
            return mistake(
                span,
                format!("`{name}` does not occur on the left side"),
                "a variable gets its value by matching",
            );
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
        let is_misplaced = |part: &Pattern| match part {
            Pattern::Access(access, ..) => !is_right || !matches!(access, Access::Declared(_)),
            Pattern::Invariant(_) => is_right,
            Pattern::Bind(variable, inner) => {
                !is_right
                    || is_bound(*variable)
                    || !is_theta(inner)
                    || inner.children()[0].mentions(*variable)
            }
            _ => false,
        };
        if pattern.any(&is_misplaced)
            || is_right
                && (0..rewrite.variables.len())
                    .any(|it| is_defined(it) && is_used_before(pattern, it))
        {
            let hint = "a condition has arithmetic and `invariant`; a right side has arithmetic, declared members and `y = theta(a, ...y...)`";
            return mistake(span, "part of this cannot stand here", hint);
        }
    }
    Ok(())
}

fn check_calls(
    rewrite: &Rewrite,
    [left_span, right_span]: [Span; 2],
    library: &Library,
) -> Result<(), Mistake> {
    let writes = |number: u32| {
        library
            .member(number)
            .is_some_and(|it| it.callee.behaviour == Behaviour::Writes)
    };
    let operands = rewrite
        .left
        .children()
        .iter()
        .chain(rewrite.after.iter().flat_map(Pattern::children));
    if operands
        .flat_map(Pattern::declared_members)
        .any(|call| writes(call.0))
    {
        return mistake(
            left_span,
            "a call that may change memory cannot be an operand",
            "declare it `pure` or `readonly`, or name it in `after`",
        );
    }
    if rewrite.follows_call()
        && !rewrite.after[0]
            .declared_members()
            .iter()
            .any(|call| writes(call.0))
    {
        return mistake(
            left_span,
            "the call after `after` must be one that changes memory",
            "use a pure or read-only call as an operand",
        );
    }
    if rewrite.right.has_access() && rewrite.left.declared_members().is_empty() {
        return mistake(
            right_span,
            "a new call needs a call on the left side, whose place it takes",
            "use `=>` in the other direction",
        );
    }
    let is_conditional = |part: &Pattern| matches!(part, Pattern::Node(Op::Phi(_), args) if args[1..].iter().any(Pattern::has_access));
    if rewrite.right.any(&is_conditional) {
        return mistake(
            right_span,
            "a call cannot stand in one arm of `?:`, `&&` or `||`",
            "every call on a right side always runs",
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
