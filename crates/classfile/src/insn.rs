//! Instructions with symbolic operands. Jump targets are instruction indexes.

use crate::opcode::*;
use crate::{Kind, Name, Result, Signature, Type, array_of, malformed};

/// A field or method as an instruction names it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Member {
    pub class: Name,
    pub name: Name,
    pub descriptor: Name,
    pub in_interface: bool,
}

/// The operand of `invokedynamic`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct CallSite {
    pub bootstrap: u16,
    pub name: Name,
    pub descriptor: Name,
}

/// A loadable constant. Floats are kept as bits, so that NaNs and zeros stay apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Constant {
    Null,
    Int(i32),
    Long(i64),
    Float(u32),
    Double(u64),
    String(Name),
    Class(Name),
    /// A method type, method handle or dynamic constant. The JVM resolves each pool entry on its
    /// own, so the index is its identity.
    Linked {
        index: u16,
        value_type: Type,
    },
}

impl Constant {
    pub fn value_type(self) -> Type {
        match self {
            Constant::Null => Type::Null,
            Constant::Int(_) => Type::Int,
            Constant::Long(_) => Type::Long,
            Constant::Float(_) => Type::Float,
            Constant::Double(_) => Type::Double,
            Constant::String(_) => Type::object("java/lang/String"),
            Constant::Class(_) => Type::object("java/lang/Class"),
            Constant::Linked { value_type, .. } => value_type,
        }
    }
}

/// Either switch instruction. Cases are sorted by key, and none leads to the default target.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Switch {
    pub cases: Vec<(i32, u32)>,
    pub default: u32,
}

/// One instruction, without the choice between its short and wide encodings.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Insn {
    /// An opcode without operands in the code.
    Plain(u8),
    Const(Constant),
    Load(Kind, u16),
    Store(Kind, u16),
    Increment(u16, i16),
    Branch(u8, u32),
    Goto(u32),
    Jsr(u32),
    Ret(u16),
    Switch(Box<Switch>),
    Field(u8, Member),
    Invoke(u8, Member),
    InvokeDynamic(CallSite),
    /// `new`, `anewarray`, `checkcast` or `instanceof`.
    Typed(u8, Name),
    NewPrimitiveArray(u8),
    NewMultiArray(Name, u8),
}

impl Insn {
    pub fn falls_through(&self) -> bool {
        !matches!(
            self,
            Insn::Goto(_) | Insn::Ret(_) | Insn::Switch(_) | Insn::Plain(IRETURN..=RETURN | ATHROW)
        )
    }

    /// The jump targets, with a switch's default last.
    pub fn targets(&self) -> impl Iterator<Item = u32> {
        let (cases, last) = match self {
            Insn::Branch(_, target) | Insn::Goto(target) | Insn::Jsr(target) => {
                (&[][..], Some(*target))
            }
            Insn::Switch(switch) => (&switch.cases[..], Some(switch.default)),
            _ => (&[][..], None),
        };
        cases.iter().map(|case| case.1).chain(last)
    }

    pub fn retarget(&mut self, mut change: impl FnMut(u32) -> u32) {
        match self {
            Insn::Branch(_, target) | Insn::Goto(target) | Insn::Jsr(target) => {
                *target = change(*target)
            }
            Insn::Switch(switch) => {
                let default = change(switch.default);
                switch.default = default;
                switch
                    .cases
                    .iter_mut()
                    .for_each(|case| case.1 = change(case.1));
                switch.cases.retain(|case| case.1 != default);
            }
            _ => {}
        }
    }

    pub fn is_constructor_call(&self) -> bool {
        matches!(self, Insn::Invoke(INVOKESPECIAL, member) if member.name == "<init>")
    }

    /// The type of the pushed value, for instructions that spell it out.
    pub fn declared_result(&self) -> Result<Option<Type>> {
        Ok(match self {
            Insn::Const(constant) => Some(constant.value_type()),
            Insn::Field(GETFIELD | GETSTATIC, field) => {
                Some(Type::of_descriptor(&field.descriptor)?)
            }
            Insn::Invoke(_, Member { descriptor, .. })
            | Insn::InvokeDynamic(CallSite { descriptor, .. }) => {
                Signature::of(*descriptor)?.result
            }
            Insn::Typed(INSTANCEOF, _) => Some(Type::Int),
            Insn::Typed(ANEWARRAY, element) => Some(Type::Object(array_of(*element))),
            Insn::Typed(_, class) | Insn::NewMultiArray(class, _) => Some(Type::Object(*class)),
            Insn::NewPrimitiveArray(code @ 4..=11) => Some(Type::object(
                ["[Z", "[C", "[F", "[D", "[B", "[S", "[I", "[J"][usize::from(code - 4)],
            )),
            Insn::NewPrimitiveArray(code) => return malformed(format!("bad array type {code}")),
            _ => None,
        })
    }
}
