//! Checks that a value of the method may stand for a variable of a rule.

use super::Obstacle;
use crate::workspace::Workspace;
use pegjava_classfile::Name;
use pegjava_lift::ValueClasses;
use pegjava_peg::{Const, Sort, Ty, Value};
use pegjava_saturate::{Rewrite, range_of};

/// What is known of the value of a variable.
pub(super) struct Operand {
    pub variable: usize,
    pub ty: Ty,
    pub constant: Option<Const>,
    /// The class that the verifier knows it by.
    pub class: Option<Name>,
    /// The range of its variable's type, if the proof must show that it is within that.
    pub range: Option<[i32; 2]>,
}

impl Operand {
    /// Fails unless the variable may stand for `value`.
    pub fn of(
        variable: usize,
        value: Value,
        rewrite: &Rewrite,
        classes: ValueClasses,
        workspace: &Workspace,
    ) -> Result<Operand, Obstacle> {
        let declared = &rewrite.variables[variable];
        let ty = classes.flow.values[value].ty;
        let constant = classes.flow.as_constant(value);
        if declared.sort != Sort::Value(ty) {
            return Err(Obstacle::Malformed);
        }
        if declared.is_constant && constant.is_none() {
            return Err(Obstacle::NotConstant);
        }
        let wanted = &declared.descriptor;
        let mut range = None;
        if declared.checks_type && ty == Ty::Ref {
            if !classes.is_instance(value, wanted, workspace.input.classes) {
                return Err(Obstacle::TypeUnknown);
            }
        } else if declared.checks_type {
            let of_parameter = classes.flow.param_types.get(&value);
            if !of_parameter.is_some_and(|types| types.contains(wanted)) {
                range = range_of(wanted);
            }
        }
        Ok(Operand {
            variable,
            ty,
            constant,
            class: classes.of(value),
            range,
        })
    }
}
