//! The declared members, as the sandbox runs them.

use pegjava_classfile::{Constant, Member, element_class};
use pegjava_jvm::Datum;
use pegjava_sandbox::{Classes, Completion, Sandbox, member};
use pegjava_saturate::{Declaration, MemberKind};

pub(crate) struct Target<'a> {
    pub declaration: &'a Declaration,
    pub member: Member,
    /// Descriptors, its receiver's first.
    pub operand_types: Vec<String>,
}

impl<'a> Target<'a> {
    pub fn new(declaration: &'a Declaration) -> Target<'a> {
        Target {
            declaration,
            member: member(
                &declaration.class,
                &declaration.name,
                &declaration.descriptor(),
            ),
            operand_types: declaration.operand_types(),
        }
    }

    pub fn is_present(&self, classes: &mut Classes) -> bool {
        match self.declaration.kind {
            MemberKind::Field => classes.field(&self.member).is_some(),
            kind if kind.is_implicit() => {
                element_class(self.member.class).is_none_or(|class| classes.load(class).is_some())
            }
            _ => classes.method(&self.member).is_some(),
        }
    }

    pub fn run(&self, sandbox: &mut Sandbox, operands: &[Datum]) -> Completion {
        let class = self.member.class;
        match self.declaration.kind {
            MemberKind::Text => sandbox
                .load_constant(Constant::String(self.member.name))
                .map(Some),
            MemberKind::Class => sandbox.load_constant(Constant::Class(class)).map(Some),
            MemberKind::Cast => sandbox.cast(operands[0], class).map(Some),
            MemberKind::InstanceOf => {
                let is_instance = sandbox.is_instance(operands[0], class)?;
                Ok(Some(Datum::int(is_instance.into())))
            }
            MemberKind::Field => sandbox
                .get_field(&self.member, operands.first().copied())
                .map(Some),
            _ => sandbox.call(&self.member, self.declaration.is_static, operands),
        }
    }
}
