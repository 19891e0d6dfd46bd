//! Works out what matching must check so that a variable only stands for values of its type.
//!
//! A rule is claimed only for values of the declared types, so a check is left out only where the
//! type follows anyway. That is so for `Object`, and for the operand of a member that takes nothing
//! else, if the call always runs. This assumes that the code passes a member what it declares.

use super::library::Library;
use crate::declaration::Declaration;
use crate::pattern::{Access, Pattern, Rewrite, Variable, range_of};
use pegjava_peg::{Const, Op, Relation, Sort, Ty};

const OBJECT: &str = "Ljava/lang/Object;";

/// A place where a variable is the operand of an instruction.
struct Use<'l> {
    access: Access,
    position: usize,
    member: Option<&'l Declaration>,
}

impl Use<'_> {
    fn declared_type(&self) -> Option<String> {
        self.member?.operand_types().into_iter().nth(self.position)
    }

    fn is_array(&self) -> bool {
        let takes_array = matches!(
            self.access,
            Access::Length | Access::Load(_, None) | Access::Store(_, None)
        );
        takes_array && self.position == 0
    }
}

fn find_uses<'l>(
    pattern: &Pattern,
    variable: usize,
    library: &'l Library,
    uses: &mut Vec<Use<'l>>,
) {
    // An arm of a choice may not run, so a use there says nothing of the value.
    if let Pattern::Node(Op::Phi(_), args) = pattern {
        return find_uses(&args[0], variable, library, uses);
    }
    for (position, operand) in pattern.children().iter().enumerate() {
        if let Pattern::Access(access, ..) = *pattern
            && matches!(operand, Pattern::Variable(it) | Pattern::Bind(it, _) if *it == variable)
        {
            let member = if let Access::Declared(number) = access {
                library.member(number)
            } else {
                None
            };
            uses.push(Use {
                access,
                position,
                member,
            });
        }
        find_uses(operand, variable, library, uses);
    }
}

/// Sets [`Variable::checks_type`]. In a rule without members, the bounds of a narrow integer join
/// the condition instead, where z3 sees them.
///
/// `is_any_array` says whether a variable is declared `any[]`. As the array of an access, that
/// stands for every array.
pub(super) fn add_checks(
    rewrite: &mut Rewrite,
    library: &Library,
    is_any_array: impl Fn(usize) -> bool,
) {
    let uses_library = rewrite.uses_library();
    let mut bounds = Vec::new();
    for variable in 0..rewrite.variables.len() {
        if !rewrite.binds(variable) {
            continue;
        }
        let mut uses = Vec::new();
        for pattern in rewrite.after.iter().chain([&rewrite.left]) {
            find_uses(pattern, variable, library, &mut uses);
        }
        let operand_types: Vec<_> = uses.iter().filter_map(Use::declared_type).collect();
        let declared = &mut rewrite.variables[variable];
        if declared.sort == Sort::Value(Ty::Ref) {
            qualify(declared, &operand_types);

            let is_implied = declared.descriptor == OBJECT
                || operand_types.contains(&declared.descriptor)
                || is_any_array(variable) && uses.iter().any(Use::is_array);
            declared.checks_type = !is_implied;
        } else if declared.sort == Sort::Value(Ty::I32)
            && let Some([low, high]) = range_of(&declared.descriptor)
        {
            let mut operand_ranges = operand_types
                .iter()
                .filter_map(|descriptor| range_of(descriptor));
            if uses_library {
                declared.checks_type =
                    !operand_ranges.any(|[least, greatest]| low <= least && greatest <= high);
            } else {
                bounds.push(bound(variable, Relation::Ge, low));
                bounds.push(bound(variable, Relation::Le, high));
            }
        }
    }
    let both = |first: Pattern, second: Pattern| {
        Pattern::Node(
            Op::Phi(Sort::Gate),
            vec![first, second, Pattern::leaf(Op::FALSE)],
        )
    };
    rewrite.condition = bounds
        .into_iter()
        .chain(rewrite.condition.take())
        .reduce(both);
}

/// Takes a class that is named without its package, and not imported, as the one that a member
/// takes in the variable's place.
fn qualify(variable: &mut Variable, operand_types: &[String]) {
    if variable.descriptor.contains('/') {
        return;
    }
    let in_package = variable.descriptor.replacen('L', "/", 1);
    let is_meant = |taken: &&String| taken.starts_with('L') && taken.ends_with(&in_package);
    if let Some(meant) = operand_types.iter().find(is_meant) {
        variable.descriptor.clone_from(meant);
    }
}

fn bound(variable: usize, relation: Relation, limit: i32) -> Pattern {
    let operands = vec![
        Pattern::Variable(variable),
        Pattern::leaf(Op::Const(Const::I32(limit))),
    ];
    Pattern::Node(Op::Test(relation, Ty::I32), operands)
}
