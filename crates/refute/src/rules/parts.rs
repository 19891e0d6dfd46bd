//! What the patterns of a rewrite name and bind.

use pegjava_peg::Op;
use pegjava_saturate::{Access, Pattern, Rewrite};

/// Both sides, and all that the rewrite asks for beside them.
pub(crate) fn patterns_of(rewrite: &Rewrite) -> impl Iterator<Item = &Pattern> {
    rewrite
        .after
        .iter()
        .chain([&rewrite.left, &rewrite.right])
        .chain(&rewrite.with)
        .chain(&rewrite.condition)
}

/// The numbers of the declared members that it names.
pub(crate) fn members_of(rewrite: &Rewrite) -> Vec<usize> {
    patterns_of(rewrite)
        .flat_map(Pattern::declared_members)
        .map(|(number, _)| number as usize)
        .collect()
}

/// Whether it has nothing but arithmetic, declared members and the lengths of arrays.
pub(crate) fn is_over_values(rewrite: &Rewrite) -> bool {
    let needs_graph = |part: &Pattern| match part {
        Pattern::Access(access, ..) => !matches!(access, Access::Declared(_) | Access::Length),
        Pattern::Node(op, _) => matches!(
            op,
            Op::Theta(..)
                | Op::Eval(..)
                | Op::Pass(_)
                | Op::Iterations(_)
                | Op::Even(..)
                | Op::Odd(..)
        ),
        Pattern::Invariant(_) => true,
        Pattern::Variable(_) | Pattern::Bind(..) => false,
    };
    !patterns_of(rewrite).any(|pattern| pattern.any(&needs_graph))
}

/// Whether the variable only lets one side of a whole rule use a result twice.
pub fn is_temporary(rewrite: &Rewrite, variable: usize) -> bool {
    let users: Vec<_> = patterns_of(rewrite)
        .filter(|it| it.mentions(variable))
        .collect();
    rewrite.is_whole && matches!(users[..], [side] if side.names(variable))
}

/// Whether the pattern gives a value to a variable that is no temporary.
pub(super) fn has_binding(pattern: &Pattern, rewrite: &Rewrite) -> bool {
    pattern.any(&|part| matches!(*part, Pattern::Bind(it, _) if !is_temporary(rewrite, it)))
}
