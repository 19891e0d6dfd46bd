//! Calls a function that a stream or an `Optional` was given.

use crate::code::{Code, Expr, Var, invoke};
use crate::rewriter::{Rewriter, Spot};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Forwarder, Insn, Member, Name, Signature, Type, access};
use pegjava_lift::acts_for_caller;
use pegjava_peg::Value;

/// An operand of a functional interface's type.
#[derive(Clone)]
pub(super) struct Function {
    pub value: Value,
    pub method: Member,
    pub lambda: Option<Lambda>,
}

/// A lambda or method reference whose target may be called directly.
#[derive(Clone)]
pub(super) struct Lambda {
    captured: Vec<Value>,
    /// Loads each captured value and argument in turn, converts it, and makes the call.
    insns: Vec<Insn>,
    target: Member,
}

/// A function with its variables in some code.
pub(super) enum Bound {
    Object(Var, Member),
    Direct(Lambda, Vec<Var>, Option<Type>),
}

impl Rewriter<'_, '_> {
    /// The function that the call at `spot` takes as its last operand.
    pub(super) fn function(&self, spot: Spot) -> Option<Function> {
        let Type::Object(interface) = *Signature::of(self.callee(spot)?.descriptor).ok()?.parameters.last()? else {
            return None;
        };
        let types = self.setting.classes.supertypes(interface);
        let mut abstracts = types
            .iter()
            .flat_map(|it| &it.methods)
            .filter(|it| it.flags & access::ABSTRACT != 0 && it.name != "equals");
        let only = abstracts.next().filter(|_| abstracts.next().is_none())?;
        let method = Member { class: interface, name: only.name, descriptor: only.descriptor, in_interface: true };
        let value = *self.inst(spot).args.last()?;
        Some(Function { value, method, lambda: self.lambda(value, method) })
    }

    fn lambda(&self, value: Value, method: Member) -> Option<Lambda> {
        let spot = self.definition(value)?;
        let Insn::InvokeDynamic(site) = self.insn(spot)? else { return None };
        let forwarder = Forwarder::of(self.bootstraps(), site)
            .filter(|it| (site.name, it.implemented) == (method.name, method.descriptor))?;
        let crate::Setting { class, classes, .. } = self.setting;
        let [_, pegjava_classfile::Loadable::Handle(Insn::Invoke(opcode, target)), _] =
            self.bootstraps()[usize::from(site.bootstrap)].arguments[..]
        else {
            return None;
        };
        // Linking the lambda loads the classes that it names, and fails if one is absent.
        let is_present = |name: &str| {
            name.starts_with("java/")
                || name == class.name
                || classes.find(Name::from(name)).is_some_and(|it| it.is_shipped)
        };
        let named = |descriptor: Name| descriptor.as_str().split(';').filter_map(|part| Some(part.split_once('L')?.1));
        let is_linked =
            is_present(&target.class) && named(target.descriptor).chain(named(site.descriptor)).all(is_present);
        let (_, flags) = classes.declaration(&target)?;
        let is_plain = !acts_for_caller(&target) && flags & access::PROTECTED == 0;
        let mut insns = forwarder.body.insns;
        insns.pop();
        let receiver = Signature::of(site.descriptor)
            .ok()?
            .parameters
            .first()
            .copied()
            .filter(|_| opcode != INVOKESTATIC && target.name != "<init>");
        if receiver.is_some_and(|it| it != Type::Object(target.class)) {
            insns.insert(1, Insn::Typed(CHECKCAST, target.class));
        }
        (is_linked && is_plain).then(|| Lambda { captured: self.args(spot), insns, target })
    }

    pub(super) fn is_lambda(&self, function: &Function) -> bool {
        let made = self.definition(function.value).and_then(|spot| self.insn(spot));
        matches!(made, Some(Insn::InvokeDynamic(site)) if self.bootstraps().get(usize::from(site.bootstrap)).is_some_and(|it| it.makes_lambda()))
    }

    pub(super) fn is_harmless_function(&self, function: &Function) -> bool {
        const DEEPEST: usize = 4;
        function
            .lambda
            .as_ref()
            .is_some_and(|it| it.insns.iter().all(|insn| self.is_harmless_in(self.setting.class.name, insn, DEEPEST)))
    }

    pub(super) fn bind(&self, code: &mut Code, function: &Function) -> Bound {
        let Some(lambda) = function.lambda.clone() else {
            return Bound::Object(self.input(code, function.value), function.method);
        };
        let captured = lambda.captured.iter().map(|&value| self.input(code, value)).collect();
        Bound::Direct(lambda, captured, Signature::of(function.method.descriptor).ok().and_then(|it| it.result))
    }
}

impl Bound {
    pub fn apply(&self, arguments: &[Var]) -> Expr {
        let (lambda, captured, ty) = match self {
            Bound::Object(object, method) => {
                return invoke(*method, [object].into_iter().chain(arguments).map(|&it| it.into()).collect());
            }
            Bound::Direct(lambda, captured, ty) => (lambda, captured, *ty),
        };
        let mut operands = captured.iter().chain(arguments);
        let filled = |insn: &Insn| match insn {
            Insn::Load(..) => Expr::from(*operands.next().expect("an operand for each load")).insns,
            _ => vec![insn.clone()],
        };
        let insns = lambda.insns.iter().flat_map(filled).collect();
        let constructed = (lambda.target.name == "<init>").then_some(Type::Object(lambda.target.class));
        match ty {
            Some(_) => Expr { insns, ty },
            None => Expr {
                insns,
                ty: constructed.or(Signature::of(lambda.target.descriptor).ok().and_then(|it| it.result)),
            }
            .discarded(),
        }
    }
}
