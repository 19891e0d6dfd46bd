//! The static methods of a user's rule, and the check that a copy of one can stand in any class.

use super::rule::Mistake;
use crate::idioms::code::Compiled;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Class, Constant, Insn, Member, Method, Name, access, classes_in, descriptor_parts,
    element_class, named_class, verify,
};
use rustc_hash::FxHashMap;
use std::ops::Range;

const INTRINSICS: &str = "org/pegjava/Intrinsics";
/// In instructions, with the copies of its helpers.
const LARGEST_ROUTINE: usize = 2000;

/// A static method of a rule.
#[derive(Clone)]
pub struct Routine {
    pub(super) compiled: Compiled,
    /// The names of its parameters. A helper needs none.
    pub(super) names: Vec<Name>,
    /// The instructions that compute the operand of each `once`, which follows them.
    pub(super) once_operands: Vec<Range<usize>>,
}

fn is_once(insn: &Insn) -> bool {
    matches!(insn, Insn::Invoke(_, callee) if callee.class == INTRINSICS && callee.name == "once")
}

impl Routine {
    pub(super) fn read(class: &Class, method: &Method) -> Result<Routine, Mistake> {
        let mistake = |cause: &str| Mistake::in_method(method.member(), cause);
        if !method.is_static() || method.code().is_none() {
            return Err(mistake("it must be static, and have a body"));
        }
        let body = class
            .body_of(method)
            .map_err(|cause| mistake(&cause.to_string()))?;
        verify(&body, method, class.version).map_err(|cause| mistake(&cause.to_string()))?;
        let locks = method.flags & access::SYNCHRONIZED != 0
            || body.insns.contains(&Insn::Plain(MONITORENTER));
        if locks || !body.handlers.is_empty() {
            return Err(mistake("it may have neither `try` nor `synchronized`"));
        }
        let mut routine = Routine {
            compiled: Compiled::new(class, method),
            names: method.parameter_names(&class.pool),
            once_operands: Vec::new(),
        };
        for (position, insn) in body.insns.iter().enumerate() {
            if is_once(insn) {
                let operand = routine.operand_of(position);
                let cause = "the operand of `once` may have no branch, assignment or other `once`";
                routine
                    .once_operands
                    .push(operand.ok_or_else(|| mistake(cause))?);
            }
        }
        Ok(routine)
    }

    /// Its class, name and descriptor.
    pub fn member(&self) -> Member {
        self.compiled.member
    }

    /// The names of its parameters.
    pub fn names(&self) -> &[Name] {
        &self.names
    }

    /// The constants of its code.
    pub fn constants(&self) -> impl Iterator<Item = Constant> {
        self.insns().iter().filter_map(|insn| match *insn {
            Insn::Const(constant) => Some(constant),
            _ => None,
        })
    }

    pub(super) fn insns(&self) -> &[Insn] {
        &self.compiled.body.insns
    }

    /// The descriptors of its parameters and of its result.
    pub(super) fn descriptors(&self) -> (Vec<&'static str>, &'static str) {
        descriptor_parts(self.member().descriptor.as_str()).unwrap_or_default()
    }

    /// The position of the parameter in `slot`.
    pub(super) fn parameter_in(&self, slot: u16) -> Option<usize> {
        let mut next_slot = 0;
        self.compiled.parameters.iter().position(|ty| {
            let own_slot = next_slot;
            next_slot += ty.width();
            own_slot == usize::from(slot)
        })
    }

    /// The position of the parameter that `insn` reads, if it reads one.
    pub(super) fn parameter_read_by(&self, insn: &Insn) -> Option<usize> {
        let Insn::Load(_, slot) = *insn else {
            return None;
        };
        self.parameter_in(slot)
    }

    pub(super) fn assigns(&self, position: usize) -> bool {
        self.insns().iter().any(|insn| match *insn {
            Insn::Store(_, slot) | Insn::Increment(slot, _) => {
                self.parameter_in(slot) == Some(position)
            }
            _ => false,
        })
    }

    pub(super) fn has_loop(&self) -> bool {
        let mut insns = (0..).zip(self.insns());
        insns.any(|(position, insn)| insn.targets().any(|target| target <= position))
    }

    /// The straight code that pushes the last operand of the instruction at `position`.
    fn operand_of(&self, position: usize) -> Option<Range<usize>> {
        let height = |index: usize| self.compiled.stack_at(index).len();
        let start = (0..position).rfind(|&index| height(index) + 1 == height(position))?;
        let is_joined = |index: usize| self.compiled.body.frame_at(index as u32).is_some();
        let is_straight = |insn: &Insn| {
            let stores = matches!(
                insn,
                Insn::Store(..) | Insn::Increment(..) | Insn::Field(PUTFIELD | PUTSTATIC, _)
            );
            !stores && !is_once(insn) && insn.targets().next().is_none()
        };
        let fits = !(start + 1..=position).any(is_joined)
            && self.insns()[start..position].iter().all(is_straight);
        fits.then_some(start..position)
    }

    /// Checks that each `once` only reads parameters for which `is_constant` holds.
    pub(super) fn check_once(&self, is_constant: impl Fn(usize) -> bool) -> Result<(), Mistake> {
        let insns = self
            .once_operands
            .iter()
            .flat_map(|it| &self.insns()[it.clone()]);
        for load in insns.filter(|insn| matches!(insn, Insn::Load(..))) {
            if !self
                .parameter_read_by(load)
                .is_some_and(|it| is_constant(it) && !self.assigns(it))
            {
                let cause =
                    "the operand of `once` may read no variable but the `@Constant` parameters";
                return Err(Mistake::in_method(self.member(), cause));
            }
        }
        Ok(())
    }
}

/// Reads the helpers that a rule's methods call.
pub(super) struct Helpers<'h> {
    /// The classes of all rules.
    pub classes: &'h [Class<'h>],
    pub found: FxHashMap<Member, Routine>,
    /// The methods whose copies are being looked into.
    pub callers: Vec<Member>,
}

impl Helpers<'_> {
    /// The class of a rule that `insn` names, if any.
    pub fn own_class_in(&self, insn: &Insn) -> Option<&Class<'_>> {
        let named = element_class(named_class(insn)?)?;
        self.classes.iter().find(|it| it.name == named)
    }

    /// Checks `routine` and reads its helpers. Returns the number of instructions in a copy.
    pub fn add_those_of(&mut self, routine: &Routine) -> Result<usize, Mistake> {
        let member = routine.member();
        let mistake = |cause: &str| Mistake::in_method(member, cause);
        if self.callers.contains(&member) {
            return Err(mistake("it calls itself, so it cannot be copied"));
        }
        let is_own = |name: Name| self.classes.iter().any(|it| it.name == name);
        if classes_in(&member.descriptor).any(is_own) {
            return Err(mistake(
                "it takes or returns a class of the rule, which the program does not have",
            ));
        }
        self.callers.push(member);
        let mut size = 0;
        for insn in routine.insns() {
            size += 1;
            if matches!(
                insn,
                Insn::InvokeDynamic(_) | Insn::Const(Constant::Linked { .. })
            ) {
                return Err(mistake(
                    "it has an `invokedynamic`: use no lambda, and compile with -XDstringConcat=inline",
                ));
            }
            if let Some(class) = self.own_class_in(insn) {
                let Insn::Invoke(INVOKESTATIC, callee) = *insn else {
                    return Err(mistake(&format!(
                        "it uses `{}` for more than a static method, and the program does not have that class",
                        class.name
                    )));
                };
                let method = class.method(callee.name, callee.descriptor);
                let method = method.ok_or_else(|| {
                    mistake(&format!(
                        "it calls `{}`, which its class does not declare",
                        callee.name
                    ))
                })?;
                let helper = Routine::read(class, method)?;
                helper.check_once(|_| false)?;
                size += self.add_those_of(&helper)?;
                self.found.insert(callee, helper);
            }
            if size > LARGEST_ROUTINE {
                return Err(mistake(&format!(
                    "with its helpers it has more than {LARGEST_ROUTINE} instructions"
                )));
            }
        }
        self.callers.pop();
        Ok(size)
    }
}
