//! What is known of an instruction in both programs, beyond what lifting sees.
//!
//! The two sides share one effect for each instruction, so its description must be true in both
//! programs. Wherever the two differ, the weaker claim is made.

use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    ClassInfo, ClassLookup, Constant, Insn, Member, MemberInfo, Module, Name, Resolved, access,
    element_class,
};
use pegjava_lift::Summary;
use pegjava_peg::{Action, Behaviour, Effect, Expression, Ty};
use pegjava_program::Located;
use pegjava_program::Programs;
use pegjava_program::PseudoInsn;
use std::cell::Cell;
use std::sync::Arc;

/// What both programs say of their classes.
pub(crate) struct Agreed<'a> {
    pub before: &'a dyn ClassLookup,
    pub after: &'a dyn ClassLookup,
}

impl ClassLookup for Agreed<'_> {
    fn find(&self, name: Name) -> Option<Arc<ClassInfo>> {
        self.before.find(name).or_else(|| self.after.find(name))
    }

    fn module_of(&self, class: Name) -> Option<Arc<Module>> {
        self.before.module_of(class)
    }

    fn module_named(&self, name: Name) -> Option<Arc<Module>> {
        self.before.module_named(name)
    }

    /// A field only counts as known if both programs resolve it alike.
    fn resolve_field(&self, field: &Member) -> Option<(Arc<ClassInfo>, MemberInfo)> {
        let (old_owner, old) = self.before.resolve_field(field)?;
        let (new_owner, new) = self.after.resolve_field(field)?;
        let has_other_flags = (old.flags ^ new.flags) & (access::STATIC | access::VOLATILE) != 0;
        if old_owner.name != new_owner.name || has_other_flags {
            return None;
        }
        Some((old_owner, old))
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

/// What one program says of the method that a call runs.
struct Callee {
    summary: Arc<Summary>,
    /// Calling it initializes no class.
    is_ready: bool,
}

/// What a call that changes nothing depends on, and whether it may throw.
pub(crate) struct Quiet {
    behaviour: Behaviour,
    throws: bool,
}

impl Describer<'_> {
    /// Adds to `effect`, which is what lifting says of `insn`.
    pub fn refine(&self, insn: &Insn, effect: Effect) -> Effect {
        let is_function = matches!(PseudoInsn::of(insn), Some((PseudoInsn::Function, ..)));
        let quiet = match insn {
            _ if is_function => Some(Quiet {
                behaviour: Behaviour::Pure,
                throws: false,
            }),
            Insn::Field(_, field) if effect.may_initialize => {
                let is_ready = self.is_owner_ready(field, 0) && self.is_owner_ready(field, 1);
                return Effect {
                    may_initialize: !is_ready,
                    ..effect
                };
            }
            // Resolving a class that is always there shows nothing.
            Insn::Const(Constant::Class(class)) if self.always_loads(*class) => Some(Quiet {
                behaviour: Behaviour::Pure,
                throws: false,
            }),
            _ if self.reads_bodies => self.behaviour_of(insn),
            _ => None,
        };
        let Some(Quiet { behaviour, throws }) = quiet else {
            return PseudoInsn::of(insn).map_or(effect, |(kind, ..)| kind.refine(effect));
        };
        // Calls with one number count as the same function, so each instruction gets its own.
        let count = self.calls_described.get();
        self.calls_described.set(count + 1);
        let number = pegjava_peg::Callee::FIRST_INFERRED + count;
        let callee = pegjava_peg::Callee {
            number,
            behaviour,
            throws,
            cost: 1,
        };
        Effect {
            action: Action::Call(callee),
            result_is_non_null: effect.result_is_non_null
                || is_function && effect.result == Some(Ty::Ref),
            ..effect
        }
    }

    /// Whether using the static `field` initializes nothing on this side.
    fn is_owner_ready(&self, field: &Member, side: usize) -> bool {
        let program = self.programs.sides[side].program;
        matches!(program.resolve(field), Resolved::Found(owner, _) if program.is_ready(owner.name, self.methods[side]))
    }

    fn always_loads(&self, class: Name) -> bool {
        let [(unit, _), _] = self.methods;
        let mut programs = self.programs.sides.iter().map(|side| side.program);
        element_class(class)
            .is_none_or(|element| programs.all(|program| program.loads_in(element, unit)))
    }

    /// For a resolved call whose target both programs have.
    fn callees(&self, insn: &Insn) -> Option<[Callee; 2]> {
        let Insn::Invoke(INVOKESTATIC | INVOKESPECIAL, member) = insn else {
            return None;
        };
        Some([self.callee(member, 0)?, self.callee(member, 1)?])
    }

    fn callee(&self, member: &Member, number: usize) -> Option<Callee> {
        let side = &self.programs.sides[number];
        let (_, method) = side.method(member)?;
        // A summary describes the body alone, and not its object's initialization or its lock.
        if method.name.starts_with('<') || method.flags & access::SYNCHRONIZED != 0 {
            return None;
        }
        Some(Callee {
            is_ready: !method.is_static()
                || side.program.is_ready(method.class, self.methods[number]),
            summary: self.programs.callees[number].summary_of(method)?,
        })
    }

    /// For a call that changes nothing in either program.
    pub fn behaviour_of(&self, insn: &Insn) -> Option<Quiet> {
        let both = self.callees(insn)?;
        if both
            .iter()
            .any(|callee| !callee.is_ready || callee.summary.behaviour == Behaviour::Writes)
        {
            return None;
        }
        let [old, new] = both.map(|callee| callee.summary);
        let behaviour = if old.behaviour == new.behaviour {
            old.behaviour
        } else {
            Behaviour::ReadOnly
        };
        Some(Quiet {
            behaviour,
            throws: old.throws || new.throws,
        })
    }

    /// The arithmetic on its operands that a call returns in both programs.
    pub fn result_of(&self, insn: &Insn) -> Option<Expression<usize>> {
        let [old, new] = self.callees(insn)?.map(|callee| callee.summary);
        if old.result == new.result {
            old.result.clone()
        } else {
            None
        }
    }
}
