//! Calls a function that a stream or an `Optional` was given.

use crate::idioms::code::{Expr, Var, invoke};
use crate::idioms::rewriter::{Rewriter, Spot};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Forwarder, Insn, Loadable, Member, Name, Signature, Type, access};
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
    /// The types that the call site gives the captured values.
    captured_types: Vec<Type>,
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
        let Type::Object(interface) = *Signature::of(self.callee(spot)?.descriptor)
            .ok()?
            .parameters
            .last()?
        else {
            return None;
        };
        let types = self.setting.classes.supertypes(interface);
        let mut abstracts = types
            .iter()
            .flat_map(|it| &it.methods)
            .filter(|it| it.flags & access::ABSTRACT != 0 && it.name != "equals");
        let only = abstracts.next().filter(|_| abstracts.next().is_none())?;
        let method = Member {
            class: interface,
            name: only.name,
            descriptor: only.descriptor,
            in_interface: true,
        };
        let value = *self.inst(spot).args.last()?;
        Some(Function {
            value,
            method,
            lambda: self.lambda(value, method),
        })
    }

    fn lambda(&self, value: Value, method: Member) -> Option<Lambda> {
        let spot = self.definition(value)?;
        let Insn::InvokeDynamic(site) = self.insn(spot)? else {
            return None;
        };
        let forwarder = Forwarder::of(self.bootstraps(), site)
            .filter(|it| (site.name, it.implemented) == (method.name, method.descriptor))?;
        // Making a lambda initializes its interface, if that has a default method. Of the JDK's, that shows nothing.
        let site_type = Signature::of(site.descriptor).ok()?;
        if site_type.result != Some(Type::Object(method.class)) {
            return None;
        }
        let crate::idioms::Setting { class, classes, .. } = self.setting;
        let [
            _,
            Loadable::Handle(Insn::Invoke(opcode, target)),
            Loadable::MethodType(instantiated),
        ] = self.bootstraps()[usize::from(site.bootstrap)].arguments[..]
        else {
            return None;
        };
        // Linking the lambda loads the classes that it names, and fails if one is absent.
        let is_present = |name: &str| {
            name.starts_with("java/")
                || name == class.name
                || classes
                    .find(Name::from(name))
                    .is_some_and(|it| it.is_shipped && it.version <= class.version)
        };
        let named = |descriptor: Name| {
            descriptor
                .as_str()
                .split(';')
                .filter_map(|part| Some(part.split_once('L')?.1))
        };
        let is_linked = is_present(&target.class)
            && [target.descriptor, site.descriptor, instantiated]
                .into_iter()
                .flat_map(named)
                .all(is_present);
        let (_, flags) = classes.declaration(&target)?;
        let is_plain = !acts_for_caller(&target) && flags & access::PROTECTED == 0;
        let mut insns = forwarder.body.insns;
        insns.pop();
        let receiver = site_type
            .parameters
            .first()
            .copied()
            .filter(|_| opcode != INVOKESTATIC && target.name != "<init>");
        if receiver.is_some_and(|it| it != Type::Object(target.class)) {
            insns.insert(1, Insn::Typed(CHECKCAST, target.class));
        }
        let captured_types = site_type.parameters.to_vec();
        (is_linked && is_plain).then(|| Lambda {
            captured: self.args(spot),
            captured_types,
            insns,
            target,
        })
    }

    pub(super) fn is_lambda(&self, function: &Function) -> bool {
        let made = self
            .definition(function.value)
            .and_then(|spot| self.insn(spot));
        matches!(made, Some(Insn::InvokeDynamic(site)) if self.makes_lambda(site))
    }

    pub(super) fn is_harmless_function(&self, function: &Function) -> bool {
        const DEEPEST: usize = 4;
        function.lambda.as_ref().is_some_and(|it| {
            it.insns
                .iter()
                .all(|insn| self.is_harmless_in(self.setting.class.name, insn, DEEPEST))
        })
    }
}

impl Function {
    /// `variable_for` gives a variable for each value that calling the function needs.
    pub fn bind(&self, mut variable_for: impl FnMut(Value) -> Var) -> Bound {
        let Some(lambda) = self.lambda.clone() else {
            return Bound::Object(variable_for(self.value), self.method);
        };
        let captured = lambda
            .captured
            .iter()
            .map(|&value| variable_for(value))
            .collect();
        Bound::Direct(
            lambda,
            captured,
            Signature::of(self.method.descriptor)
                .ok()
                .and_then(|it| it.result),
        )
    }
}

impl Bound {
    pub fn apply(&self, arguments: &[Var]) -> Expr {
        let (lambda, captured, ty) = match self {
            Bound::Object(object, method) => {
                return invoke(
                    *method,
                    [object]
                        .into_iter()
                        .chain(arguments)
                        .map(|&it| it.into())
                        .collect(),
                );
            }
            Bound::Direct(lambda, captured, ty) => (lambda, captured, *ty),
        };
        // A captured value that has passed through an added method is known by another type than the call site's.
        let restored =
            |(&variable, &declared): (&Var, &Type)| Expr::from(variable).converted(declared);
        let captured = captured.iter().zip(&lambda.captured_types).map(restored);
        let mut operands = captured.chain(arguments.iter().map(|&argument| argument.into()));
        let filled = |insn: &Insn| match insn {
            Insn::Load(..) => operands.next().expect("an operand for each load").insns,
            _ => vec![insn.clone()],
        };
        let insns = lambda.insns.iter().flat_map(filled).collect();
        let constructed =
            (lambda.target.name == "<init>").then_some(Type::Object(lambda.target.class));
        match ty {
            Some(_) => Expr { insns, ty },
            None => Expr {
                insns,
                ty: constructed.or(Signature::of(lambda.target.descriptor)
                    .ok()
                    .and_then(|it| it.result)),
            }
            .discarded(),
        }
    }
}
