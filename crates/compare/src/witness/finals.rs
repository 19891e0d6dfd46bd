//! What a class's constructors store in its final fields, where that is plain from their code.
//!
//! It lets an input have an object whose constructor cannot be run, or seldom gives the state that
//! matters. A field of which nothing is found stays unknown in such an object.

use crate::producers::Producers;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Body, Constant, Insn, Kind, Member, Name, Signature, Type};
use pegjava_sandbox::{Classes, LoadedMethod, Origin};

/// So many constructors that call each other are followed.
const DEEPEST: usize = 8;
const LONGEST_ARRAY: i32 = 64;

/// What a constructor puts into a field.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stored {
    /// An argument, of which it asks at most that it is not null.
    Argument,
    Constant(Constant),
    /// A new object, from this constructor without parameters.
    New(Member),
    /// A new array of this class and length.
    Array(Name, usize),
}

/// The stores of all constructors of a class, and of those that they call.
pub(super) fn stored_in_finals(classes: &mut Classes, class: Name) -> Vec<(Member, Stored)> {
    let mut found = Vec::new();
    let Some(class) = classes.load(class) else {
        return found;
    };
    for constructor in class
        .own_methods()
        .filter(|it| it.member().name == "<init>")
    {
        let count =
            Signature::of(constructor.member().descriptor).map_or(0, |it| it.parameters.len());
        let arguments = vec![Some(Stored::Argument); count];
        follow(classes, &constructor, &arguments, 0, &mut found);
    }
    found
}

fn follow(
    classes: &mut Classes,
    method: &LoadedMethod,
    arguments: &[Option<Stored>],
    depth: usize,
    found: &mut Vec<(Member, Stored)>,
) -> Option<()> {
    if depth > DEEPEST || method.class.origin == Origin::Jdk {
        return None;
    }
    let body = method.body()?;
    let mut slots = vec![None];
    for (ty, &argument) in Signature::of(method.member().descriptor)
        .ok()?
        .parameters
        .iter()
        .zip(arguments)
    {
        slots.extend(std::iter::repeat_n(argument, ty.width()));
    }
    let constructor = Constructor {
        body,
        producers: Producers::of(body),
        slots,
    };
    for (index, insn) in (0..).zip(&body.insns) {
        let [Some(receiver), operands @ ..] = constructor.producers.operands(index) else {
            continue;
        };
        if body.insns[*receiver as usize] != Insn::Load(Kind::Reference, 0) {
            continue;
        }
        let values = || operands.iter().map(|&it| constructor.value_of(it?));
        match insn {
            Insn::Field(PUTFIELD, field) => found.extend(values().flatten().map(|it| (*field, it))),
            Insn::Invoke(_, callee) if insn.is_constructor_call() => {
                let callee = classes.method(callee)?;
                follow(
                    classes,
                    &callee,
                    &values().collect::<Vec<_>>(),
                    depth + 1,
                    found,
                );
            }
            _ => {}
        }
    }
    Some(())
}

struct Constructor<'b> {
    body: &'b Body,
    producers: Producers,
    /// What each slot holds on entry.
    slots: Vec<Option<Stored>>,
}

fn is_null_check(insn: &Insn) -> bool {
    match insn {
        Insn::Branch(IFNULL | IFNONNULL, _) => true,
        Insn::Invoke(INVOKESTATIC, callee) => {
            let name = callee.name.to_ascii_lowercase();
            name.contains("nonnull") || name.contains("notnull")
        }
        _ => false,
    }
}

impl Constructor<'_> {
    /// What the instruction at `index` yields.
    fn value_of(&self, index: u32) -> Option<Stored> {
        let insn = &self.body.insns[index as usize];
        let first_operand = || *self.producers.operands(index).first()?;
        match *insn {
            Insn::Const(Constant::Linked { .. }) => None,
            Insn::Const(constant) => Some(Stored::Constant(constant)),
            Insn::Load(_, slot) if self.is_only_passed_on(slot) => {
                *self.slots.get(usize::from(slot))?
            }
            Insn::Typed(CHECKCAST, _) => self.value_of(first_operand()?),
            Insn::Invoke(..) if is_null_check(insn) => self.value_of(first_operand()?),
            Insn::Typed(NEW, class) => match self.body.insns.get(index as usize + 2)? {
                Insn::Invoke(INVOKESPECIAL, it) if it.class == class && it.descriptor == "()V" => {
                    Some(Stored::New(*it))
                }
                _ => None,
            },
            Insn::Typed(ANEWARRAY, _) | Insn::NewPrimitiveArray(_) => {
                let Ok(Some(Type::Object(class))) = insn.declared_result() else {
                    return None;
                };
                match self.value_of(first_operand()?)? {
                    Stored::Constant(Constant::Int(length @ 0..=LONGEST_ARRAY)) => {
                        Some(Stored::Array(class, length as usize))
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// Whether the slot is never written, and has one use beside checks for null. That use is then
    /// all that depends on it.
    fn is_only_passed_on(&self, slot: u16) -> bool {
        let insns = &self.body.insns;
        let is_load = |insn: &Insn| matches!(insn, Insn::Load(_, own) if *own == slot);
        let is_write = |insn: &Insn| matches!(insn, Insn::Store(_, own) | Insn::Increment(own, _) if *own == slot);
        let mut uses = insns.iter().filter(|insn| is_load(insn)).count();
        for (index, insn) in (0..).zip(insns) {
            let is_unused = !matches!(insn, Insn::Invoke(_, it) if !it.descriptor.ends_with('V'))
                || insns.get(index as usize + 1) == Some(&Insn::Plain(POP));
            if is_null_check(insn)
                && is_unused
                && let [Some(checked), ..] = *self.producers.operands(index)
                && is_load(&insns[checked as usize])
            {
                uses = uses.saturating_sub(1);
            }
        }
        uses <= 1 && !insns.iter().any(is_write)
    }
}
