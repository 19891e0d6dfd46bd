//! Functions, with dense ids for their values, blocks and instructions.

use std::ops::Index;

use crate::{
    Attributes, Constant, Instruction, Linkage, Name, Op, Replacement, Signature, Symbol, Type,
};

macro_rules! id {
    ($(#[$doc:meta])* $name:ident, $list:ident, $item:ty) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            /// The id as an index.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$name> for Body {
            type Output = $item;

            fn index(&self, id: $name) -> &$item {
                &self.$list[id.index()]
            }
        }
    };
}

id! {
    /// A parameter or a result. Parameter `n` has the id `n`, and results follow in the text's order.
    ValueId, values, Value
}
id! {
    /// A block, in the text's order.
    BlockId, blocks, Block
}
id! {
    /// An instruction, in the text's order.
    InstructionId, instructions, Instruction
}

impl BlockId {
    /// The block at which a function starts.
    pub const ENTRY: Self = Self(0);
}

/// A parameter of a function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Parameter {
    /// Its type.
    pub ty: Type,
    /// Its attributes.
    pub attributes: Attributes,
}

/// A declared or defined function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Function {
    /// Its name, linkage and so on.
    pub symbol: Symbol,
    /// Its type.
    pub signature: &'static Signature,
    /// The calling convention, such as `fastcc`, unless it is C's.
    pub convention: Option<Name>,
    /// The fixed parameters.
    pub parameters: Vec<Parameter>,
    /// The attributes of the result.
    pub result_attributes: Attributes,
    /// The attributes of the function itself.
    pub attributes: Attributes,
    /// The function that handles exceptions.
    pub personality: Option<Constant>,
    /// The data before the entry point.
    pub prefix: Option<Constant>,
    /// The code at the entry point.
    pub prologue: Option<Constant>,
    /// The code, unless the function is only declared.
    pub body: Option<Body>,
}

impl Function {
    /// Its name.
    pub fn name(&self) -> Name {
        self.symbol.name
    }

    /// Whether every call runs this very body, and no other that the linker or the loader may choose.
    pub fn has_exact_definition(&self) -> bool {
        let linkage = self.symbol.linkage;
        let is_only_copy = linkage.is_local() || linkage == Linkage::External;
        self.body.is_some() && is_only_copy && !self.symbol.is_preemptible
    }

    /// Applies [`Constant::replace`] to the constants of its header and its body.
    pub fn replace_constants(&mut self, replacement: &Replacement) {
        let header = [&mut self.personality, &mut self.prefix, &mut self.prologue];
        for constant in header.into_iter().flatten() {
            *constant = constant.replace(replacement);
        }
        for instruction in self.body.iter_mut().flat_map(|body| &mut body.instructions) {
            instruction.op.replace_constants(replacement);
        }
    }

    /// Whether it is one of LLVM's intrinsics.
    pub fn is_intrinsic(&self) -> bool {
        self.name().starts_with("llvm.")
    }
}

/// Where a value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Definition {
    /// The parameter with this index.
    Parameter(u32),
    /// The result of this instruction.
    Instruction(InstructionId),
}

/// A parameter, or the result of an instruction.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Value {
    /// Its type.
    pub ty: Type,
    /// Its name or number.
    pub name: Name,
    /// Where it comes from.
    pub definition: Definition,
}

/// A basic block.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Block {
    /// Its name or number.
    pub label: Name,
    /// The indices of its instructions: phis first, and the terminator last.
    pub instructions: std::ops::Range<u32>,
}

/// The code of a function. Each kind of id indexes it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Body {
    /// The values.
    pub values: Vec<Value>,
    /// The blocks, of which there is at least one.
    pub blocks: Vec<Block>,
    /// The instructions of all blocks.
    pub instructions: Vec<Instruction>,
}

impl Body {
    /// The ids of the blocks.
    pub fn block_ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        (0..self.blocks.len() as u32).map(BlockId)
    }

    /// The ids of a block's instructions.
    pub fn instruction_ids(
        &self,
        block: BlockId,
    ) -> impl DoubleEndedIterator<Item = InstructionId> + use<> {
        self[block].instructions.clone().map(InstructionId)
    }

    /// The instructions of a block.
    pub fn instructions_of(&self, block: BlockId) -> &[Instruction] {
        let range = &self[block].instructions;
        &self.instructions[range.start as usize..range.end as usize]
    }

    /// The phis of a block.
    pub fn phis(&self, block: BlockId) -> &[Instruction] {
        let all = self.instructions_of(block);
        &all[..all.partition_point(|it| matches!(it.op, Op::Phi { .. }))]
    }

    /// The last instruction of a block.
    pub fn terminator(&self, block: BlockId) -> &Instruction {
        &self[InstructionId(self[block].instructions.end - 1)]
    }

    /// The block that has an instruction.
    pub fn block_of(&self, instruction: InstructionId) -> BlockId {
        let earlier = |block: &Block| block.instructions.end <= instruction.0;
        BlockId(self.blocks.partition_point(earlier) as u32)
    }

    /// The instruction that gives a value, unless that is a parameter.
    pub fn defining(&self, value: ValueId) -> Option<&Instruction> {
        match self[value].definition {
            Definition::Parameter(_) => None,
            Definition::Instruction(id) => Some(&self[id]),
        }
    }

    /// The block with this label.
    pub fn block_named(&self, label: Name) -> Option<BlockId> {
        self.block_ids().find(|&id| self[id].label == label)
    }
}
