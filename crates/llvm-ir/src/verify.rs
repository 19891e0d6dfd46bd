//! Checks the control flow of a function: its phis, and that definitions dominate uses.
//!
//! The parser has checked types, and that each block has its phis first and ends in a terminator.

use crate::{BlockId, Body, Cfg, Definition, Incoming, InstructionId, Op, Operand, ValueId};

/// An instruction that breaks a rule.
pub(crate) struct Fault {
    pub(crate) instruction: InstructionId,
    pub(crate) message: String,
}

pub(crate) fn verify(body: &Body) -> Result<(), Fault> {
    let verifier = Verifier {
        body,
        cfg: Cfg::new(body),
    };
    for block in body.block_ids() {
        for instruction in body.instruction_ids(block) {
            let checked = verifier.instruction(block, instruction);
            checked.map_err(|message| Fault {
                instruction,
                message,
            })?;
        }
    }
    Ok(())
}

struct Verifier<'a> {
    body: &'a Body,
    cfg: Cfg,
}

impl Verifier<'_> {
    fn instruction(&self, block: BlockId, id: InstructionId) -> Result<(), String> {
        let op = &self.body[id].op;
        if let Op::Phi { incoming } = op {
            return self.phi(block, incoming);
        }
        if op.is_terminator() {
            self.edges(block, op)?;
        }
        if matches!(op, Op::LandingPad { .. }) && self.first_after_phis(block) != id {
            return Err("a landingpad must come first in its block, after the phis".into());
        }
        let mut result = Ok(());
        op.for_each_operand(|operand| {
            if let Some(value) = operand.as_value()
                && !self.is_available(value, block, id)
            {
                result = Err(self.not_dominated(value));
            }
        });
        result
    }

    fn first_after_phis(&self, block: BlockId) -> InstructionId {
        InstructionId(self.body[block].instructions.start + self.body.phis(block).len() as u32)
    }

    fn edges(&self, block: BlockId, terminator: &Op) -> Result<(), String> {
        for (index, &target) in self.cfg.successors(block).iter().enumerate() {
            if target == BlockId::ENTRY {
                return Err("no branch may lead to the entry block".into());
            }
            let unwinds = matches!(terminator, Op::Invoke { .. }) && index == 1;
            match self.body[self.first_after_phis(target)].op {
                Op::LandingPad { .. } if !unwinds => {
                    return Err("only the unwind edge of an invoke may lead to a landingpad".into());
                }
                Op::LandingPad { .. } | Op::Funclet { .. } => {}
                _ if unwinds => return Err("an invoke must unwind to a landingpad".into()),
                _ => {}
            }
        }
        Ok(())
    }

    fn phi(&self, block: BlockId, incoming: &[Incoming]) -> Result<(), String> {
        let mut sorted: Vec<_> = incoming.iter().collect();
        sorted.sort_by_key(|input| input.block);
        if !sorted
            .iter()
            .map(|input| &input.block)
            .eq(self.cfg.predecessors(block))
        {
            return Err("a phi must have one input for each edge into its block".into());
        }
        if sorted
            .windows(2)
            .any(|it| it[0].block == it[1].block && it[0].value != it[1].value)
        {
            return Err("a phi has two different inputs from one block".into());
        }
        for input in incoming {
            let Operand::Value(value, _) = input.value else {
                continue;
            };
            let last = InstructionId(self.body[input.block].instructions.end - 1);
            let available = match &self.body[last] {
                it if it.result != Some(value) => self.is_available(value, input.block, last),
                it => !matches!(it.op, Op::Invoke { unwind, .. } if unwind == block),
            };
            if !available {
                return Err(self.not_dominated(value));
            }
        }
        Ok(())
    }

    /// Whether `value` is defined on every path to `user`, which is in `block`.
    fn is_available(&self, value: ValueId, block: BlockId, user: InstructionId) -> bool {
        let Definition::Instruction(definition) = self.body[value].definition else {
            return true;
        };
        if !self.cfg.is_reachable(block) {
            return true;
        }
        if self.body[block].instructions.contains(&definition.0) {
            return definition < user;
        }
        let home = self.body.block_of(definition);
        let Op::Invoke { normal, .. } = self.body[definition].op else {
            return self.cfg.dominates(home, block);
        };
        // The result of an invoke exists only along its normal edge.
        let mut entries = self.cfg.predecessors(normal).iter();
        self.cfg.dominates(normal, block)
            && entries.all(|&source| source == home || self.cfg.dominates(normal, source))
    }

    fn not_dominated(&self, value: ValueId) -> String {
        format!(
            "the definition of %{} does not dominate this use",
            self.body[value].name
        )
    }
}
