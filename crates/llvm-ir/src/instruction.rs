//! Instructions and their operands.

use crate::{
    Attachments, Attributes, BinaryOp, BlockId, CastOp, Constant, Flags, FloatPredicate,
    IntPredicate, Metadata, Name, Ordering, RmwOp, Signature, Span, Type, TypeKind, ValueId,
};

/// What an instruction uses.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// A parameter or a result, with its type.
    Value(ValueId, Type),
    /// A constant.
    Constant(Constant),
    /// A metadata argument of an intrinsic.
    Metadata(Box<Metadata>),
}

impl Operand {
    /// Its type.
    pub fn ty(&self) -> Type {
        match self {
            Self::Value(_, ty) => *ty,
            Self::Constant(constant) => constant.ty(),
            Self::Metadata(_) => Type::new(TypeKind::Metadata),
        }
    }

    /// The value, if it is a parameter or a result.
    pub fn as_value(&self) -> Option<ValueId> {
        match *self {
            Self::Value(id, _) => Some(id),
            _ => None,
        }
    }

    /// The constant, if it is one.
    pub fn as_constant(&self) -> Option<&Constant> {
        match self {
            Self::Constant(constant) => Some(constant),
            _ => None,
        }
    }
}

/// How an access is atomic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Atomic {
    /// The ordering.
    pub ordering: Ordering,
    /// The argument of `syncscope`.
    pub scope: Option<Name>,
}

/// An argument of a call.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Argument {
    /// The value.
    pub value: Operand,
    /// The attributes that the call gives it. The callee may give it more.
    pub attributes: Attributes,
}

/// An operand bundle.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bundle {
    /// The tag, such as `align`.
    pub tag: Name,
    /// The operands.
    pub operands: Vec<Operand>,
}

/// What `call`, `invoke` and `callbr` have in common.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    /// A pointer, or inline assembly.
    pub callee: Operand,
    /// The type at which it is called. The arguments match it, but the callee need not.
    pub signature: &'static Signature,
    /// The calling convention, such as `fastcc`, unless it is C's.
    pub convention: Option<Name>,
    /// The arguments.
    pub arguments: Vec<Argument>,
    /// The attributes that the call gives its result.
    pub result_attributes: Attributes,
    /// The function attributes of the call.
    pub attributes: Attributes,
    /// The operand bundles.
    pub bundles: Vec<Bundle>,
}

impl Call {
    /// The name of the callee, if the call is direct.
    pub fn callee_name(&self) -> Option<Name> {
        self.callee.as_constant()?.as_global()
    }
}

/// An input of a phi.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Incoming {
    /// The value.
    pub value: Operand,
    /// The predecessor from which it comes.
    pub block: BlockId,
}

/// A case of a switch.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Case {
    /// An integer that no other case has.
    pub value: Constant,
    /// Where it leads.
    pub target: BlockId,
}

/// A clause of a `landingpad`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Clause {
    /// `catch`
    Catch(Constant),
    /// `filter`
    Filter(Constant),
}

impl Clause {
    /// The type information that it names.
    pub fn constant(&self) -> &Constant {
        let (Self::Catch(constant) | Self::Filter(constant)) = self;
        constant
    }
}

/// An operation with its operands, which are named as in the Language Reference.
///
/// An alignment is in bytes. Where the text has none, it is the one that LLVM would fill in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Op {
    /// `add left, right` and its like.
    Binary {
        op: BinaryOp,
        left: Operand,
        right: Operand,
    },
    /// `fneg value`
    FNeg { value: Operand },
    /// `icmp predicate left, right`
    ICmp {
        predicate: IntPredicate,
        left: Operand,
        right: Operand,
    },
    /// `fcmp predicate left, right`
    FCmp {
        predicate: FloatPredicate,
        left: Operand,
        right: Operand,
    },
    /// `zext value to TYPE` and its like.
    Cast {
        op: CastOp,
        value: Operand,
        to: Type,
    },
    /// `select condition, if_true, if_false`
    Select {
        condition: Operand,
        if_true: Operand,
        if_false: Operand,
    },
    /// `freeze value`
    Freeze { value: Operand },
    /// `phi`, with an input for each edge.
    Phi { incoming: Vec<Incoming> },
    /// `getelementptr source, base, indices`. An index into a struct is a constant in range.
    GetElementPtr {
        source: Type,
        base: Operand,
        indices: Vec<Operand>,
    },
    /// `alloca allocated, count`. The count is `i32 1` where the text has none.
    Alloca {
        allocated: Type,
        count: Operand,
        align: u64,
    },
    /// `load`, of the instruction's type.
    Load {
        pointer: Operand,
        align: u64,
        atomic: Option<Atomic>,
    },
    /// `store value, pointer`
    Store {
        value: Operand,
        pointer: Operand,
        align: u64,
        atomic: Option<Atomic>,
    },
    /// `fence`
    Fence { atomic: Atomic },
    /// `cmpxchg`, with the ordering on success in `atomic`.
    CmpXchg {
        pointer: Operand,
        expected: Operand,
        replacement: Operand,
        align: u64,
        atomic: Atomic,
        failure: Ordering,
    },
    /// `atomicrmw op pointer, value`
    AtomicRmw {
        op: RmwOp,
        pointer: Operand,
        value: Operand,
        align: u64,
        atomic: Atomic,
    },
    /// `extractvalue aggregate, indices`
    ExtractValue {
        aggregate: Operand,
        indices: Vec<u32>,
    },
    /// `insertvalue aggregate, value, indices`
    InsertValue {
        aggregate: Operand,
        value: Operand,
        indices: Vec<u32>,
    },
    /// `extractelement vector, index`
    ExtractElement { vector: Operand, index: Operand },
    /// `insertelement vector, value, index`
    InsertElement {
        vector: Operand,
        value: Operand,
        index: Operand,
    },
    /// `shufflevector left, right, mask`. The mask is a constant.
    ShuffleVector {
        left: Operand,
        right: Operand,
        mask: Operand,
    },
    /// `call`
    Call(Box<Call>),
    /// `va_arg list`, of the instruction's type.
    VaArg { list: Operand },
    /// `landingpad`, of the instruction's type.
    LandingPad { cleanup: bool, clauses: Vec<Clause> },
    /// `ret`, with a value unless the function returns `void`.
    Ret { value: Option<Operand> },
    /// `br label target`
    Br { target: BlockId },
    /// `br condition, label if_true, label if_false`
    CondBr {
        condition: Operand,
        if_true: BlockId,
        if_false: BlockId,
    },
    /// `switch value, label default [cases]`
    Switch {
        value: Operand,
        default: BlockId,
        cases: Vec<Case>,
    },
    /// `indirectbr address, [targets]`
    IndirectBr {
        address: Operand,
        targets: Vec<BlockId>,
    },
    /// `invoke ... to label normal unwind label unwind`
    Invoke {
        call: Box<Call>,
        normal: BlockId,
        unwind: BlockId,
    },
    /// `callbr ... to label fallthrough [indirect]`
    CallBr {
        call: Box<Call>,
        fallthrough: BlockId,
        indirect: Vec<BlockId>,
    },
    /// `resume value`
    Resume { value: Operand },
    /// `unreachable`
    Unreachable,
    /// `catchswitch`, `catchpad`, `cleanuppad`, `catchret` or `cleanupret`, which Windows uses for
    /// exceptions. An `unwind to caller` is in [`Instruction::unknown`].
    Funclet {
        opcode: Name,
        operands: Vec<Operand>,
        targets: Vec<BlockId>,
    },
}

impl Op {
    /// The call of a `call`, an `invoke` or a `callbr`.
    pub fn as_call(&self) -> Option<&Call> {
        match self {
            Self::Call(call) | Self::Invoke { call, .. } | Self::CallBr { call, .. } => Some(call),
            _ => None,
        }
    }

    /// Like [`Self::as_call`], to change it.
    pub fn as_call_mut(&mut self) -> Option<&mut Call> {
        match self {
            Self::Call(call) | Self::Invoke { call, .. } | Self::CallBr { call, .. } => Some(call),
            _ => None,
        }
    }

    /// Whether it ends a block.
    pub fn is_terminator(&self) -> bool {
        match self {
            Self::Ret { .. }
            | Self::Br { .. }
            | Self::CondBr { .. }
            | Self::Switch { .. }
            | Self::IndirectBr { .. }
            | Self::Invoke { .. }
            | Self::CallBr { .. }
            | Self::Resume { .. }
            | Self::Unreachable => true,
            Self::Funclet { opcode, .. } => !opcode.ends_with("pad"),
            _ => false,
        }
    }

    /// The word that names it.
    pub fn opcode(&self) -> &'static str {
        match self {
            Self::Binary { op, .. } => op.word(),
            Self::FNeg { .. } => "fneg",
            Self::ICmp { .. } => "icmp",
            Self::FCmp { .. } => "fcmp",
            Self::Cast { op, .. } => op.word(),
            Self::Select { .. } => "select",
            Self::Freeze { .. } => "freeze",
            Self::Phi { .. } => "phi",
            Self::GetElementPtr { .. } => "getelementptr",
            Self::Alloca { .. } => "alloca",
            Self::Load { .. } => "load",
            Self::Store { .. } => "store",
            Self::Fence { .. } => "fence",
            Self::CmpXchg { .. } => "cmpxchg",
            Self::AtomicRmw { .. } => "atomicrmw",
            Self::ExtractValue { .. } => "extractvalue",
            Self::InsertValue { .. } => "insertvalue",
            Self::ExtractElement { .. } => "extractelement",
            Self::InsertElement { .. } => "insertelement",
            Self::ShuffleVector { .. } => "shufflevector",
            Self::Call(_) => "call",
            Self::VaArg { .. } => "va_arg",
            Self::LandingPad { .. } => "landingpad",
            Self::Ret { .. } => "ret",
            Self::Br { .. } | Self::CondBr { .. } => "br",
            Self::Switch { .. } => "switch",
            Self::IndirectBr { .. } => "indirectbr",
            Self::Invoke { .. } => "invoke",
            Self::CallBr { .. } => "callbr",
            Self::Resume { .. } => "resume",
            Self::Unreachable => "unreachable",
            Self::Funclet { opcode, .. } => opcode.as_str(),
        }
    }
}

/// An instruction.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    /// What it does.
    pub op: Op,
    /// The type of its result, which may be `void`.
    pub ty: Type,
    /// Its result, unless the type is `void`.
    pub result: Option<ValueId>,
    /// Its flags.
    pub flags: Flags,
    /// Other words that qualify it, such as `inalloca`, or a flag that is newer than this reader.
    pub unknown: Box<[Name]>,
    /// The attached metadata.
    pub metadata: Attachments,
    /// Its text.
    pub span: Span,
    /// The line on which it starts.
    pub line: u32,
}
