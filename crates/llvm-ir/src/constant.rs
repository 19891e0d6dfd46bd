//! Constants and constant expressions.

use std::sync::Arc;

use crate::{Flags, Name, Op, Type, TypeKind};

/// A constant with its type. It is cheap to clone, and `==` compares content.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constant(Arc<Typed>);

#[derive(Debug, PartialEq, Eq, Hash)]
struct Typed {
    ty: Type,
    kind: ConstantKind,
}

/// Says what a constant is to become, if anything else.
pub type Replacement<'a> = dyn Fn(&Constant) -> Option<ConstantKind> + 'a;

/// What a constant is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ConstantKind {
    /// An integer of at most 128 bits, extended with zeros.
    Int(u128),
    /// The bits of a floating-point number, in the format of its type.
    Float(u128),
    /// The null pointer.
    Null,
    /// `undef`
    Undef,
    /// `poison`
    Poison,
    /// `zeroinitializer` of a type that is no integer, floating-point number or pointer.
    Zero,
    /// An array of `i8`, written as a string.
    Bytes(Vec<u8>),
    /// All the members of an array, a struct or a vector.
    Aggregate(Vec<Constant>),
    /// A vector whose elements are all this one.
    Splat(Constant),
    /// The address of a global variable, a function or an alias.
    Global(Name),
    /// The address of a block.
    BlockAddress {
        /// The function that has the block.
        function: Name,
        /// Its label, for [`crate::Body::block_named`]. In another module it may name another block.
        label: Name,
    },
    /// An operation on constants.
    Expression(Box<Expression>),
    /// Inline assembly, which stands only as a callee.
    InlineAsm(Box<InlineAsm>),
    /// An integer of more than 128 bits, `none`, `dso_local_equivalent`, `no_cfi` or `ptrauth`.
    Other {
        /// The digits or the keyword.
        text: Name,
        /// The constants after the keyword.
        operands: Vec<Constant>,
    },
}

/// A constant expression. It means what the same instruction would.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expression {
    /// The operation, whose operands are constants.
    pub op: Op,
    /// Its flags.
    pub flags: Flags,
    /// Other words that qualify it, such as `inrange(-16, 24)`.
    pub unknown: Vec<Name>,
}

/// A piece of inline assembly.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct InlineAsm {
    /// Words such as `sideeffect`.
    pub keywords: Vec<Name>,
    /// The code.
    pub code: Name,
    /// The constraints on its operands.
    pub constraints: Name,
}

impl Constant {
    /// A constant of a kind that suits the type.
    pub fn new(ty: Type, kind: ConstantKind) -> Self {
        Self(Arc::new(Typed { ty, kind }))
    }

    /// What `zeroinitializer` means for the type.
    pub fn zero(ty: Type) -> Self {
        let kind = match ty.kind() {
            TypeKind::Int(..=128) => ConstantKind::Int(0),
            TypeKind::Float(_) => ConstantKind::Float(0),
            TypeKind::Pointer(_) => ConstantKind::Null,
            _ => ConstantKind::Zero,
        };
        Self::new(ty, kind)
    }

    /// Its type.
    pub fn ty(&self) -> Type {
        self.0.ty
    }

    /// What it is.
    pub fn kind(&self) -> &ConstantKind {
        &self.0.kind
    }

    /// The value of an integer, read as unsigned.
    pub fn as_unsigned(&self) -> Option<u128> {
        match *self.kind() {
            ConstantKind::Int(value) => Some(value),
            _ => None,
        }
    }

    /// The value of an integer, read as signed.
    pub fn as_signed(&self) -> Option<i128> {
        let value = self.as_unsigned()?;
        let unused = 128 - self.ty().int_bits()?;
        Some((value << unused) as i128 >> unused)
    }

    /// The name of the global whose address it is.
    pub fn as_global(&self) -> Option<Name> {
        match *self.kind() {
            ConstantKind::Global(name) => Some(name),
            _ => None,
        }
    }

    /// A member of an array, a struct or a vector, however that is written.
    pub fn member(&self, index: u64) -> Option<Self> {
        let ty = self.ty().member(index)?;
        match self.kind() {
            ConstantKind::Aggregate(members) => members.get(index as usize).cloned(),
            ConstantKind::Splat(element) => Some(element.clone()),
            ConstantKind::Zero => Some(Self::zero(ty)),
            ConstantKind::Undef | ConstantKind::Poison => Some(Self::new(ty, self.kind().clone())),
            ConstantKind::Bytes(bytes) => {
                let byte = *bytes.get(index as usize)?;
                Some(Self::new(ty, ConstantKind::Int(byte.into())))
            }
            _ => None,
        }
    }

    /// A copy in which each part that `replacement` accepts has the kind that it gives.
    pub fn replace(&self, replacement: &Replacement) -> Self {
        if let Some(kind) = replacement(self) {
            return Self::new(self.ty(), kind);
        }
        let each = |parts: &[Self]| parts.iter().map(|part| part.replace(replacement)).collect();
        let kind = match self.kind() {
            ConstantKind::Aggregate(members) => ConstantKind::Aggregate(each(members)),
            ConstantKind::Splat(element) => ConstantKind::Splat(element.replace(replacement)),
            ConstantKind::Other { text, operands } => ConstantKind::Other {
                text: *text,
                operands: each(operands),
            },
            ConstantKind::Expression(expression) => {
                let mut expression = expression.clone();
                expression.op.replace_constants(replacement);
                ConstantKind::Expression(expression)
            }
            _ => return self.clone(),
        };
        Self::new(self.ty(), kind)
    }

    /// Visits this constant and every constant inside it.
    pub fn walk(&self, visit: &mut dyn FnMut(&Self)) {
        visit(self);
        match self.kind() {
            ConstantKind::Aggregate(parts)
            | ConstantKind::Other {
                operands: parts, ..
            } => {
                parts.iter().for_each(|part| part.walk(visit));
            }
            ConstantKind::Splat(element) => element.walk(visit),
            ConstantKind::Expression(expression) => expression.op.for_each_operand(|operand| {
                if let Some(constant) = operand.as_constant() {
                    constant.walk(visit);
                }
            }),
            _ => {}
        }
    }
}
