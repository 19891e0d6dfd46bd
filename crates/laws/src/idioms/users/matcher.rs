//! Finds the instructions of a case's `before` in a flow.
//!
//! A call matches through any class in which it runs the same method or an override. A parameter
//! only matches a value that is known to have its type.

use super::lazy::Operand;
use super::pattern::{Source, operand_descriptors};
use super::rule::{JavaCase, Parameter};
use crate::idioms::jdk::OBJECT;
use crate::idioms::rewriter::{Rewriter, Spot};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    ClassLookup, Constant, Insn, Member, Name, Type, access, descriptor_parts,
};
use pegjava_lift::operator_of;
use pegjava_peg::{Const, Operation, Value};
use rustc_hash::FxHashSet;

/// A case at one place.
pub(super) struct Match {
    pub case: &'static JavaCase,
    /// Where each step of the pattern is.
    pub spots: Vec<Spot>,
    /// The first operand that each parameter stands for.
    pub operands: Vec<Operand>,
}

/// The state of one attempt to match.
struct Matcher<'m, 'r, 'c> {
    rewriter: &'m Rewriter<'r, 'c>,
    case: &'static JavaCase,
    spots: Vec<Option<Spot>>,
    operands: Vec<Option<Operand>>,
}

impl Match {
    pub fn at(rewriter: &Rewriter, case: &'static JavaCase, last: Spot) -> Option<Match> {
        let count = case.pattern.steps.len();
        let mut matcher = Matcher {
            rewriter,
            case,
            spots: vec![None; count],
            operands: vec![None; case.parameters.len()],
        };
        matcher.bind_step(count - 1, last)?;
        let result = rewriter.inst(last).result;
        if case.pattern.discards_result && result.is_some_and(|it| !rewriter.uses(it).is_empty()) {
            return None;
        }
        Some(Match {
            case,
            spots: matcher.spots.into_iter().collect::<Option<_>>()?,
            operands: matcher.operands.into_iter().collect::<Option<_>>()?,
        })
    }

    /// The instruction that gives the result.
    pub fn last(&self) -> Spot {
        self.spots[self.spots.len() - 1]
    }
}

impl Matcher<'_, '_, '_> {
    fn bind_step(&mut self, number: usize, spot: Spot) -> Option<()> {
        let rewriter = self.rewriter;
        let step = &self.case.pattern.steps[number];
        let inst = rewriter.inst(spot);
        let has_typed_receiver = matches!(step.operands.first(), Some(Source::Parameter(_)));
        let is_same = match (rewriter.insn(spot), inst.operation, &step.insn) {
            (Some(used), ..) => runs_same(
                &step.insn,
                &used,
                has_typed_receiver,
                rewriter.setting.classes,
            ),
            (None, Operation::Pure(operator, ty), &Insn::Plain(opcode)) => {
                operator_of(opcode) == Some((operator, ty))
            }
            _ => false,
        };
        if !is_same || inst.args.len() != step.operands.len() || self.spots.contains(&Some(spot)) {
            return None;
        }
        self.spots[number] = Some(spot);
        for (position, (&source, &value)) in step.operands.iter().zip(&inst.args).enumerate() {
            match source {
                Source::Step(inner) => self.bind_step(inner, rewriter.definition(value)?)?,
                Source::Parameter(own) => self.bind_parameter(own, Operand { spot, position })?,
                Source::Constant(constant) if rewriter.constant_of(value) == Some(constant) => {}
                Source::Constant(_) => return None,
            }
        }
        Some(())
    }

    fn bind_parameter(&mut self, number: usize, operand: Operand) -> Option<()> {
        let rewriter = self.rewriter;
        let parameter = &self.case.parameters[number];
        let value = rewriter.value_of(operand);
        let first = *self.operands[number].get_or_insert(operand);
        let is_constant = rewriter
            .constant_of(value)
            .is_some_and(|it| it != Constant::Null);
        let fits = rewriter.are_same(rewriter.value_of(first), value)
            && (is_constant || !parameter.is_constant)
            && rewriter.has_type_of(operand, parameter);
        fits.then_some(())
    }
}

/// Whether the program's instruction `used` does what the rule's `own` does. If the receiver is
/// checked to have the rule's type, `used` may also name a wider class.
fn runs_same(own: &Insn, used: &Insn, has_typed_receiver: bool, classes: &dyn ClassLookup) -> bool {
    let owner = |member: &Member| Some(classes.declaration(member)?.0.name);
    let is_inherited = |member: &Member| {
        let found = classes.declaration(member);
        found.is_some_and(|(_, flags)| flags & (access::PUBLIC | access::PROTECTED) != 0)
    };
    match (own, used) {
        _ if own == used => true,
        (
            Insn::Invoke(INVOKEVIRTUAL | INVOKEINTERFACE, own),
            Insn::Invoke(INVOKEVIRTUAL | INVOKEINTERFACE, used),
        ) => {
            let is_related = || {
                classes.is_subtype(used.class, own.class)
                    || has_typed_receiver && classes.is_subtype(own.class, used.class)
            };
            let is_one_method = || owner(own).is_some() && owner(own) == owner(used);
            own.name == used.name
                && may_override(own.descriptor, used.descriptor)
                && is_related()
                && (is_one_method() || is_inherited(own) && is_inherited(used))
        }
        (Insn::Invoke(INVOKESTATIC, own), Insn::Invoke(INVOKESTATIC, used))
        | (Insn::Field(GETSTATIC, own), Insn::Field(GETSTATIC, used))
        | (Insn::Field(GETFIELD, own), Insn::Field(GETFIELD, used)) => {
            own.name == used.name
                && own.descriptor == used.descriptor
                && owner(own).is_some()
                && owner(own) == owner(used)
        }
        _ => false,
    }
}

/// An override has the same parameters, and may return another class.
fn may_override(first: Name, second: Name) -> bool {
    let (Some((own, own_result)), Some((other, other_result))) =
        (descriptor_parts(&first), descriptor_parts(&second))
    else {
        return false;
    };
    own == other && (own_result == other_result || own_result.len() > 1 && other_result.len() > 1)
}

/// Whether each value of the class `narrow` is one of `wide`. Either may be an array.
pub(super) fn is_within(narrow: Name, wide: Name, classes: &dyn ClassLookup) -> bool {
    match [narrow, wide].map(|it| Type::Object(it).element()) {
        _ if narrow == wide || wide == OBJECT => true,
        [Some(Type::Object(narrow)), Some(Type::Object(wide))] => is_within(narrow, wide, classes),
        [None, None] => classes.is_subtype(narrow, wide),
        _ => false,
    }
}

impl Rewriter<'_, '_> {
    pub(super) fn value_of(&self, operand: Operand) -> Value {
        self.inst(operand.spot).args[operand.position]
    }

    /// The constant or class literal that `value` is.
    pub(super) fn constant_of(&self, value: Value) -> Option<Constant> {
        if let Some(constant) = self.flow.as_constant(value) {
            return Some(self.symbol_table.constant(constant));
        }
        match self.insn(self.definition(value)?)? {
            Insn::Const(class @ Constant::Class(_)) => Some(class),
            _ => None,
        }
    }

    /// Whether the instruction reads a final field of the method's class, which is set by now.
    pub(super) fn reads_own_final(&self, spot: Spot) -> bool {
        let Some(Insn::Field(GETFIELD | GETSTATIC, field)) = self.insn(spot) else {
            return false;
        };
        let found = self.setting.classes.declaration(&field);
        let is_own_final = found.is_some_and(|(owner, flags)| {
            owner.name == self.setting.class.name && flags & access::FINAL != 0
        });
        is_own_final && !self.setting.method.name.starts_with('<')
    }

    /// Two reads of one final field give the same.
    fn are_same(&self, first: Value, second: Value) -> bool {
        let (Some(own), Some(other)) = (self.definition(first), self.definition(second)) else {
            return first == second;
        };
        own == other
            || self.reads_own_final(own)
                && self.insn(own) == self.insn(other)
                && self.args(own) == self.args(other)
    }

    fn has_type_of(&self, operand: Operand, parameter: &Parameter) -> bool {
        let value = self.value_of(operand);
        let descriptors = self
            .insn(operand.spot)
            .as_ref()
            .and_then(operand_descriptors);
        let declared = descriptors.as_ref().map(|it| it[operand.position].as_str());
        let range = match parameter.descriptor {
            wanted if declared == Some(wanted) => return true,
            "I" | "J" | "F" | "D" => return true,
            "Z" => 0..=1,
            "B" => i8::MIN.into()..=i8::MAX.into(),
            "C" => 0..=u16::MAX.into(),
            "S" => i16::MIN.into()..=i16::MAX.into(),
            wanted => {
                let Ok(Type::Object(wanted)) = Type::of_descriptor(wanted) else {
                    return false;
                };
                let is_declared = matches!(declared.map(Type::of_descriptor), Some(Ok(Type::Object(it))) if is_within(it, wanted, self.setting.classes));
                return is_declared || self.is_known_as(value, wanted);
            }
        };
        self.integer(value).is_some_and(|it| range.contains(&it))
            || self.declared_descriptor(value) == Some(parameter.descriptor)
    }

    /// The type of the parameter, field or method that `value` comes from.
    fn declared_descriptor(&self, value: Value) -> Option<&'static str> {
        let method = self.setting.method;
        if let pegjava_peg::Source::Param(position) = self.flow.values[value].source {
            let (parameters, _) = descriptor_parts(method.descriptor.as_str())?;
            let position = usize::from(position).checked_sub(usize::from(!method.is_static()))?;
            return parameters.get(position).copied();
        }
        match self.insn(self.definition(value)?)? {
            Insn::Field(_, field) => Some(field.descriptor.as_str()),
            Insn::Invoke(_, callee) => Some(descriptor_parts(callee.descriptor.as_str())?.1),
            _ => None,
        }
    }

    /// The class of a merge is only a claim, so this asks about all that is merged.
    fn is_known_as(&self, value: Value, wanted: Name) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending = vec![value];
        while let Some(value) = pending.pop() {
            match self.flow.values[value].source {
                _ if wanted == OBJECT || !seen.insert(value) => {}
                pegjava_peg::Source::Const(Const::Null) => {}
                pegjava_peg::Source::Merge(_) => pending.extend(self.merged(value)),
                _ if self
                    .class_of(value)
                    .is_some_and(|it| is_within(it, wanted, self.setting.classes)) => {}
                _ => return false,
            }
        }
        true
    }
}
