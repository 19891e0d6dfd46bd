//! What is known of an instruction in both programs, beyond what lifting sees.

use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    ClassInfo, ClassLookup, Constant, Insn, Member, MemberInfo, Module, Name, Resolved, access,
    element_class,
};
use pegjava_lift::Summary;
use pegjava_peg::{Action, Behaviour, Callee, Effect, Expression};
use pegjava_program::Located;
use pegjava_program::Programs;
use pegjava_program::PseudoInsn;
use std::cell::Cell;
use std::sync::Arc;

/// What both programs say of their classes.
pub(crate) struct Agreed<'a>(pub [&'a dyn ClassLookup; 2]);

impl ClassLookup for Agreed<'_> {
    fn find(&self, name: Name) -> Option<Arc<ClassInfo>> {
        self.0[0].find(name).or_else(|| self.0[1].find(name))
    }

    fn module_of(&self, class: Name) -> Option<Arc<Module>> {
        self.0[0].module_of(class)
    }

    fn module_named(&self, name: Name) -> Option<Arc<Module>> {
        self.0[0].module_named(name)
    }

    fn resolve_field(&self, field: &Member) -> Option<(Arc<ClassInfo>, MemberInfo)> {
        let (old, new) = (
            self.0[0].resolve_field(field)?,
            self.0[1].resolve_field(field)?,
        );
        let is_alike = (old.1.flags ^ new.1.flags) & (access::STATIC | access::VOLATILE) == 0;
        (old.0.name == new.0.name && is_alike).then_some(old)
    }
}

/// Describes the effects of one pair of methods.
pub(crate) struct Describer<'a> {
    pub programs: Programs<'a>,
    pub methods: [Located<'a>; 2],
    /// A call whose body changes nothing, in either program, is described so.
    pub reads_bodies: bool,
    pub calls_described: Cell<u32>,
}

impl Describer<'_> {
    pub fn refine(&self, insn: &Insn, effect: Effect) -> Effect {
        let sides = &self.programs.sides;
        let is_ready = |field: &Member, side: usize| {
            let program = sides[side].program;
            matches!(program.resolve(field), Resolved::Found(owner, _) if program.is_ready(owner.name, self.methods[side]))
        };
        let exists = |class: Name| {
            sides
                .iter()
                .all(|side| side.program.loads_in(class, self.methods[0].0))
        };
        let call = match insn {
            Insn::Field(_, field) if effect.may_initialize => {
                return Effect {
                    may_initialize: !(is_ready(field, 0) && is_ready(field, 1)),
                    ..effect
                };
            }
            // Resolving a class that is always there shows nothing.
            Insn::Const(Constant::Class(class)) if element_class(*class).is_none_or(exists) => {
                Some((Behaviour::Pure, false))
            }
            _ => self.reads_bodies.then(|| self.behaviour_of(insn)).flatten(),
        };
        let Some((behaviour, throws)) = call else {
            return PseudoInsn::of(insn).map_or(effect, |made| made.0.refine(effect));
        };
        let number =
            Callee::FIRST_INFERRED + self.calls_described.replace(self.calls_described.get() + 1);
        Effect {
            action: Action::Call(Callee {
                number,
                behaviour,
                throws,
                cost: 1,
            }),
            ..effect
        }
    }

    /// For a resolved call: each program's summary, and whether calling initializes nothing there.
    fn summaries(&self, insn: &Insn) -> Option<[(Arc<Summary>, bool); 2]> {
        let Insn::Invoke(INVOKESTATIC | INVOKESPECIAL, member) = insn else {
            return None;
        };
        let of_side = |number: usize| {
            let side = &self.programs.sides[number];
            let (_, method) = side.method(member).filter(|it| {
                !it.1.name.starts_with('<') && it.1.flags & access::SYNCHRONIZED == 0
            })?;
            let is_ready =
                !method.is_static() || side.program.is_ready(method.class, self.methods[number]);
            Some((self.programs.callees[number].summary_of(method)?, is_ready))
        };
        Some([of_side(0)?, of_side(1)?])
    }

    /// For a call that changes nothing: what it depends on, and whether it may throw.
    pub fn behaviour_of(&self, insn: &Insn) -> Option<(Behaviour, bool)> {
        let only_reads = |(summary, is_ready): &(Arc<Summary>, bool)| {
            *is_ready && summary.behaviour != Behaviour::Writes
        };
        let [(old, _), (new, _)] = self
            .summaries(insn)
            .filter(|both| both.iter().all(only_reads))?;
        Some((
            if old.behaviour == new.behaviour {
                old.behaviour
            } else {
                Behaviour::ReadOnly
            },
            old.throws || new.throws,
        ))
    }

    /// The arithmetic on its operands that a call returns in both programs.
    pub fn result_of(&self, insn: &Insn) -> Option<Expression<usize>> {
        let [(old, _), (new, _)] = self.summaries(insn)?;
        old.result.clone().filter(|_| old.result == new.result)
    }
}
