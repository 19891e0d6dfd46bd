//! Checks that what a rule claims covers all that its left side does in a method.
//!
//! A whole rule covers everything. An ordinary rule says nothing of a null receiver, or of an
//! exception from any call but the one that it replaces. So none of those may occur, except a null
//! variable as a receiver, which the right side checks first.

use super::{Obstacle, RuleUse};
use crate::workspace::Workspace;
use pegjava_classfile::opcode::{GETFIELD, INVOKEINTERFACE, INVOKEVIRTUAL};
use pegjava_classfile::{Insn, Type, descriptor_of as descriptor_of_class, descriptor_parts};
use pegjava_lift::{Declared, is_assignable};
use pegjava_peg::{Callee, Const, Op, Sort, Ty};
use pegjava_saturate::{Access, Pattern, Rewrite};

pub(super) const OBJECT: &str = "Ljava/lang/Object;";
/// Stands for the descriptor of `null`, which has every class.
pub(super) const NULL: &str = "null";

pub(super) fn member<'a>(number: u32, workspace: &Workspace<'a>) -> &'a Declared {
    workspace.input.library.declared.get(number as usize)
}

pub(super) fn check(
    rewrite: &Rewrite,
    used: &RuleUse,
    workspace: &Workspace,
) -> Result<(), Obstacle> {
    let members = rewrite.left.declared_members();
    let is_users = |&(number, _): &(u32, &[Pattern])| Callee::is_declared_number(number);
    if !rewrite.is_plain_expression() || !members.iter().all(is_users) {
        return Err(Obstacle::Malformed);
    }
    let classes = workspace.input.classes;
    for (number, insn) in &used.instructions {
        let is_on_left = members.iter().any(|(own, _)| own == number);
        if !is_on_left || !member(*number, workspace).is_run_by(insn, classes) {
            return Err(Obstacle::Malformed);
        }
        // The code may rely on the narrower result of an override, which the right side lacks.
        let declared = &member(*number, workspace).insn;
        if gives_result_of(&rewrite.left, *number) && result_of(insn) != result_of(declared) {
            return Err(Obstacle::IllTyped);
        }
    }
    check_right(rewrite, workspace)?;
    let reach = &workspace.input.reach;
    let is_too_early = |&(number, _): &(u32, &[Pattern])| {
        reach.may_read_unset_field(&member(number, workspace).insn, workspace.method)
    };
    if members.iter().any(is_too_early) {
        return Err(Obstacle::TooEarly);
    }
    if rewrite.is_whole {
        return Ok(());
    }
    check_ordinary(rewrite, workspace)
}

/// Checks that the method may use each member of the right side.
fn check_right(rewrite: &Rewrite, workspace: &Workspace) -> Result<(), Obstacle> {
    let Workspace {
        input,
        class,
        method,
        ..
    } = *workspace;
    let old = rewrite.left.declared_members();
    let always_runs = !rewrite.left.has_conditional_access();
    for new in rewrite.right.declared_members() {
        let (number, _) = new;
        // A fallback repeats a call that the method makes anyway, so it starts no new recursion.
        let is_usable = if always_runs && old.contains(&new) {
            input
                .library
                .links_in(number as usize, class, input.classes)
        } else {
            input
                .library
                .is_usable_in(number as usize, class, method, input)
        };
        if !is_usable {
            return Err(Obstacle::NotUsable);
        }
    }
    Ok(())
}

fn check_ordinary(rewrite: &Rewrite, workspace: &Workspace) -> Result<(), Obstacle> {
    let left = &rewrite.left;
    let mut inner = left.declared_members();
    let is_on_top = matches!(left, Pattern::Access(Access::Declared(_), ..));
    let is_only_call = matches!(left, Pattern::Node(..)) && inner.len() == 1;
    if is_on_top || is_only_call && rewrite.right.has_access() {
        inner.pop();
    }
    let may_throw = |&(number, _): &(u32, &[Pattern])| member(number, workspace).callee.may_throw();
    if left.has_conditional_access() || inner.iter().any(may_throw) {
        return Err(Obstacle::InnerCallMayThrow);
    }
    for receiver in receivers(left, workspace) {
        let is_covered = match *receiver.unnamed() {
            Pattern::Variable(_) | Pattern::Node(Op::Const(Const::Text(_)), _) => true,
            Pattern::Access(Access::Declared(number), ..) => {
                let declared = member(number, workspace);
                declared.is_result_non_null || declared.insn.is_constructor_call()
            }
            _ => false,
        };
        if !is_covered {
            return Err(Obstacle::InnerResultMayBeNull);
        }
    }
    Ok(())
}

/// The operand that the top of `pattern` dereferences, if any.
pub(super) fn receiver<'p>(pattern: &'p Pattern, workspace: &Workspace) -> Option<&'p Pattern> {
    match pattern {
        Pattern::Access(Access::Declared(number), _, operands) => {
            let takes = operand_descriptors(&member(*number, workspace).insn);
            if takes.has_receiver {
                operands.first()
            } else {
                None
            }
        }
        Pattern::Access(_, _, operands) => operands.first(),
        _ => None,
    }
}

/// Every operand that a part of `pattern` dereferences.
pub(super) fn receivers<'p>(pattern: &'p Pattern, workspace: &Workspace) -> Vec<&'p Pattern> {
    let children = pattern.children().iter();
    let mut all: Vec<_> = children.flat_map(|it| receivers(it, workspace)).collect();
    all.extend(receiver(pattern, workspace));
    all
}

/// Whether the value of `pattern` may be the result of this member.
fn gives_result_of(pattern: &Pattern, number: u32) -> bool {
    match pattern.unnamed() {
        Pattern::Access(Access::Declared(own), ..) => *own == number,
        Pattern::Node(Op::Phi(_), args) => args[1..].iter().any(|arm| gives_result_of(arm, number)),
        _ => false,
    }
}

/// What a member takes in a pattern. A constructor's new object is not among it.
pub(super) struct Operands {
    pub descriptors: Vec<String>,
    pub has_receiver: bool,
}

pub(super) fn operand_descriptors(insn: &Insn) -> Operands {
    let mut descriptors = Vec::new();
    let mut has_receiver = false;
    match *insn {
        Insn::Invoke(opcode, member) | Insn::Field(opcode, member) => {
            has_receiver = matches!(opcode, GETFIELD | INVOKEVIRTUAL | INVOKEINTERFACE);
            if has_receiver {
                descriptors.push(descriptor_of_class(member.class));
            }
            let (parameters, _) = descriptor_parts(&member.descriptor).unwrap_or_default();
            descriptors.extend(parameters.into_iter().map(String::from));
        }
        Insn::Typed(..) => descriptors.push(OBJECT.into()),
        _ => {}
    }
    Operands {
        descriptors,
        has_receiver,
    }
}

/// The descriptor of the reference that a member gives.
fn result_of(insn: &Insn) -> Option<String> {
    match (insn, insn.declared_result()) {
        (Insn::Invoke(_, member), _) if insn.is_constructor_call() => {
            Some(descriptor_of_class(member.class))
        }
        (_, Ok(Some(Type::Object(class)))) => Some(descriptor_of_class(class)),
        _ => None,
    }
}

/// The type that the rule gives the value of `pattern`. A condition is an int.
pub(super) fn descriptor_of(pattern: &Pattern, rewrite: &Rewrite, workspace: &Workspace) -> String {
    let sort = match *pattern.unnamed() {
        Pattern::Variable(variable) => rewrite.variables[variable].sort,
        Pattern::Node(op, _) => op.sort(),
        Pattern::Access(_, sort, _) => sort,
        Pattern::Bind(..) | Pattern::Invariant(_) => Sort::Gate,
    };
    match sort {
        Sort::Value(Ty::Ref) => match class_of(pattern, rewrite, workspace) {
            class if class == NULL => OBJECT.into(),
            class => class,
        },
        Sort::Value(Ty::I64) => "J".into(),
        Sort::Value(Ty::F32) => "F".into(),
        Sort::Value(Ty::F64) => "D".into(),
        Sort::Token => "V".into(),
        _ => "I".into(),
    }
}

/// The descriptor of a pattern that gives a reference, or [`NULL`].
pub(super) fn class_of(pattern: &Pattern, rewrite: &Rewrite, workspace: &Workspace) -> String {
    match pattern.unnamed() {
        Pattern::Variable(variable) => rewrite.variables[*variable].descriptor.clone(),
        Pattern::Node(Op::Const(Const::Null), _) => NULL.into(),
        Pattern::Node(Op::Const(_), _) => "Ljava/lang/String;".into(),
        Pattern::Access(Access::Declared(number), ..) => {
            result_of(&member(*number, workspace).insn).unwrap_or(OBJECT.into())
        }
        Pattern::Node(Op::Phi(_), args) => {
            let [yes, no] = [1, 2].map(|arm| class_of(&args[arm], rewrite, workspace));
            if fits(&yes, &no, workspace) {
                no
            } else if fits(&no, &yes, workspace) {
                yes
            } else {
                OBJECT.into()
            }
        }
        _ => OBJECT.into(),
    }
}

/// Whether every reference with the descriptor `narrow` also has `wide`.
pub(super) fn fits(narrow: &str, wide: &str, workspace: &Workspace) -> bool {
    match Type::of_descriptor(narrow) {
        Ok(Type::Object(class)) => is_assignable(class, wide, workspace.input.classes),
        _ => narrow == NULL,
    }
}
