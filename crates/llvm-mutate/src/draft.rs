//! A function in a form whose instructions can be removed and moved.

use pegjava_llvm_ir::{
    Block, BlockId, Body, Cfg, Definition, Function, Instruction, InstructionId, Operand, Value,
    ValueId,
};

/// Where an instruction stands.
#[derive(Clone, Copy)]
pub struct Place {
    pub block: BlockId,
    pub index: usize,
}

/// A copy of a function that is being changed.
pub struct Draft<'a> {
    /// The code as it was.
    pub body: &'a Body,
    pub cfg: Cfg,
    /// The function without its code.
    pub function: Function,
    pub blocks: Vec<Vec<Instruction>>,
}

impl<'a> Draft<'a> {
    pub fn new(function: &'a Function) -> Option<Self> {
        let body = function.body.as_ref()?;
        Some(Self {
            body,
            cfg: Cfg::new(body),
            function: Function {
                body: None,
                ..function.clone()
            },
            blocks: body
                .block_ids()
                .map(|it| body.instructions_of(it).to_vec())
                .collect(),
        })
    }

    /// The places of the instructions that the entry reaches.
    pub fn places(&self) -> Vec<Place> {
        let of_block = |&block: &BlockId| {
            (0..self.blocks[block.index()].len()).map(move |index| Place { block, index })
        };
        self.cfg
            .reverse_postorder()
            .iter()
            .flat_map(of_block)
            .collect()
    }

    pub fn at(&mut self, place: Place) -> &mut Instruction {
        &mut self.blocks[place.block.index()][place.index]
    }

    fn id(&self, place: Place) -> InstructionId {
        InstructionId(self.body[place.block].instructions.start + place.index as u32)
    }

    /// The instruction that stood at the place before any change.
    pub fn original(&self, place: Place) -> &'a Instruction {
        &self.body[self.id(place)]
    }

    /// Whether an instruction at the place may use the value.
    pub fn is_available(&self, value: ValueId, place: Place) -> bool {
        let Definition::Instruction(id) = self.body[value].definition else {
            return true;
        };
        let block = self.body.block_of(id);
        if block == place.block {
            return id < self.id(place);
        }
        // The result of an `invoke` exists on one edge only.
        !self.body[id].op.is_terminator()
            && self.cfg.is_reachable(block)
            && self.cfg.dominates(block, place.block)
    }

    /// Whether the instruction's operands are all available at the place.
    pub fn can_stand(&self, instruction: &Instruction, place: Place) -> bool {
        let mut fits = true;
        instruction.op.for_each_operand(|it| {
            fits &= it.as_value().is_none_or(|it| self.is_available(it, place))
        });
        fits
    }

    /// Removes an instruction, and puts `instead` wherever its result was used.
    pub fn remove(&mut self, place: Place, instead: Option<&Operand>) {
        let removed = self.blocks[place.block.index()].remove(place.index);
        let (Some(result), Some(instead)) = (removed.result, instead) else {
            return;
        };
        for instruction in self.blocks.iter_mut().flatten() {
            instruction.op.for_each_operand_mut(|operand| {
                if operand.as_value() == Some(result) {
                    operand.clone_from(instead);
                }
            });
        }
    }

    /// Moves an instruction, so that it ends up at `to`.
    pub fn shift(&mut self, from: Place, to: Place) {
        let moved = self.blocks[from.block.index()].remove(from.index);
        self.blocks[to.block.index()].insert(to.index, moved);
    }

    /// The function, numbered as the reader would, and the instruction that is now at `target`.
    pub fn finish(self, target: Place) -> (Function, InstructionId) {
        let mut body = Body::default();
        let parameters = self.function.parameters.len();
        body.values
            .extend_from_slice(&self.body.values[..parameters]);
        let mut renamed: Vec<_> = (0..self.body.values.len() as u32).map(ValueId).collect();
        for (old, instructions) in self.body.blocks.iter().zip(self.blocks) {
            let start = body.instructions.len() as u32;
            for mut instruction in instructions {
                if let Some(result) = &mut instruction.result {
                    let definition =
                        Definition::Instruction(InstructionId(body.instructions.len() as u32));
                    renamed[result.index()] = ValueId(body.values.len() as u32);
                    body.values.push(Value {
                        definition,
                        ..self.body[*result].clone()
                    });
                    *result = renamed[result.index()];
                }
                body.instructions.push(instruction);
            }
            body.blocks.push(Block {
                label: old.label,
                instructions: start..body.instructions.len() as u32,
            });
        }
        for instruction in &mut body.instructions {
            instruction.op.for_each_operand_mut(|operand| {
                if let Operand::Value(id, _) = operand {
                    *id = renamed[id.index()];
                }
            });
        }
        let target = InstructionId(body[target.block].instructions.start + target.index as u32);
        (
            Function {
                body: Some(body),
                ..self.function
            },
            target,
        )
    }
}
