//! Checks that a well-typed rule has a form that the engine can match and apply.

use super::syntax::{RuleSyntax, Span};
use super::{Mistake, mistake};
use crate::pattern::{Access, Pattern, Rewrite};
use pegjava_peg::Op;

fn is_theta(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Node(Op::Theta(..), _))
}

fn asks_invariance(pattern: &Pattern) -> bool {
    pattern.any(&|part| matches!(part, Pattern::Invariant(_)))
}

/// The spans are those of the rewrite's own left and right side.
pub(super) fn check(rewrite: &Rewrite, rule: &RuleSyntax, [left_span, right_span]: [Span; 2]) -> Result<(), Mistake> {
    check_left(rewrite, rule, left_span)?;
    let is_bound =
        |variable: usize| rewrite.left.mentions(variable) || rewrite.after.iter().any(|it| it.mentions(variable));
    let is_defined =
        |variable: usize| rewrite.right.any(&|part| matches!(part, Pattern::Bind(it, _) if *it == variable));
    let condition = rewrite.condition.as_ref().zip(rule.condition.as_ref().map(|condition| condition.span));
    for (pattern, span, is_right) in
        [(&rewrite.right, right_span, true)].into_iter().chain(condition.map(|it| (it.0, it.1, false)))
    {
        let is_free =
            |variable: usize| pattern.mentions(variable) && !is_bound(variable) && !(is_right && is_defined(variable));
        if let Some(free) = (0..rewrite.variables.len()).find(|&variable| is_free(variable)) {
            let name = &rule.parameters[free].name.text;
            return mistake(
                span,
                format!("`{name}` does not occur on the left side"),
                "a variable gets its value by matching",
            );
        }
        if (pattern.has_loop_operator() || asks_invariance(pattern)) && !rewrite.left.has_loop_operator() {
            return mistake(span, "the left side names no loop", "use `theta`, `eval` or `pass` there");
        }
        let is_misplaced = |part: &Pattern| match part {
            Pattern::Access(access, ..) => !is_right || !matches!(access, Access::Declared(_)),
            Pattern::Invariant(_) => is_right,
            Pattern::Bind(variable, inner) => {
                !is_right || is_bound(*variable) || !is_theta(inner) || inner.children()[0].mentions(*variable)
            }
            _ => false,
        };
        if pattern.any(&is_misplaced)
            || is_right && (0..rewrite.variables.len()).any(|it| is_defined(it) && is_used_before(pattern, it))
        {
            let hint = "a condition has arithmetic and `invariant`; a right side has arithmetic, declared members and `y = theta(a, ...y...)`";
            return mistake(span, "part of this cannot stand here", hint);
        }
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
        (left, _) if asks_invariance(left) => {
            mistake(span, "`invariant` belongs in the condition", "put it after `if`")
        }
        (Pattern::Variable(_), _) => {
            mistake(span, "this side would match everywhere", "start it with an operator, and use `=>`")
        }
        (Pattern::Node(_, args), _) if args.is_empty() => {
            mistake(span, "a constant cannot be rewritten", "start with an operator")
        }
        (left, _) if left.children().iter().any(|child| child.any(&reads_memory)) => {
            mistake(span, "a read of memory cannot be an operand", "name it in `after`, or declare its field")
        }
        (left, []) if reads_memory(left) => {
            mistake(span, "nothing says what this reads", "add `after` and an earlier access")
        }
        (Pattern::Access(Access::NewArray, ..), _) => {
            mistake(span, "an allocation cannot be replaced", "use it as an operand")
        }
        (_, []) => Ok(()),
        (Pattern::Access(..), [_] | [_, Pattern::Access(Access::Store(..), ..)])
            if rewrite.left == *rewrite.left.unnamed() =>
        {
            Ok(())
        }
        (Pattern::Access(..), _) => {
            mistake(rule.after[0].span, "too much follows `after`", "name one access, and at most one later store")
        }
        _ => {
            mistake(rule.after[0].span, "`after` needs a read on the left side", "for example `o.f => v after o.f = v`")
        }
    }
}
