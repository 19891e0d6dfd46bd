//! Reads terminators, and the instructions of funclets.

use super::operations::Modifiers;
use super::{Parser, Result};
use crate::{BlockId, Case, Op, Type, TypeKind};

impl Parser<'_> {
    fn next_label(&mut self) -> Result<BlockId> {
        self.expect(b',')?;
        self.label()
    }

    fn label_after(&mut self, word: &str) -> Result<BlockId> {
        self.expect_word(word)?;
        self.label()
    }

    fn labels(&mut self) -> Result<Vec<BlockId>> {
        self.expect(b'[')?;
        self.list(b']', Self::label)
    }

    pub(super) fn terminator(&mut self, opcode: &str) -> Result<Op> {
        Ok(match opcode {
            "br" if self.word() == "label" => Op::Br {
                target: self.label()?,
            },
            "br" => Op::CondBr {
                condition: self.typed_operand()?,
                if_true: self.next_label()?,
                if_false: self.next_label()?,
            },
            "ret" => match self.ty()? {
                ty if ty.is_void() => Op::Ret { value: None },
                ty => Op::Ret {
                    value: Some(self.operand(ty)?),
                },
            },
            "switch" => Op::Switch {
                value: self.typed_operand()?,
                default: self.next_label()?,
                cases: self.cases()?,
            },
            "indirectbr" => {
                let address = self.typed_operand()?;
                self.expect(b',')?;
                Op::IndirectBr {
                    address,
                    targets: self.labels()?,
                }
            }
            "invoke" => Op::Invoke {
                call: self.call()?,
                normal: self.label_after("to")?,
                unwind: self.label_after("unwind")?,
            },
            "callbr" => Op::CallBr {
                call: self.call()?,
                fallthrough: self.label_after("to")?,
                indirect: self.labels()?,
            },
            "resume" => Op::Resume {
                value: self.typed_operand()?,
            },
            _ => Op::Unreachable,
        })
    }

    fn cases(&mut self) -> Result<Vec<Case>> {
        self.expect(b'[')?;
        let mut cases = Vec::new();
        while !self.eat(b']') {
            cases.push(Case {
                value: self.typed_constant()?,
                target: self.next_label()?,
            });
        }
        Ok(cases)
    }

    pub(super) fn funclet(&mut self, opcode: &str, modifiers: &mut Modifiers) -> Result<Op> {
        let token = Type::new(TypeKind::Other("token".into()));
        if opcode.ends_with("ret") {
            self.expect_word("from")?;
        } else {
            self.expect_word("within")?;
            modifiers.written = Some(token);
        }
        let mut operands = vec![self.operand(token)?];
        let mut targets = Vec::new();
        match opcode {
            "catchret" => targets.push(self.label_after("to")?),
            "catchswitch" => targets = self.labels()?,
            "cleanupret" => {}
            _ => {
                self.expect(b'[')?;
                operands.extend(self.list(b']', |it| Ok(it.argument()?.value))?);
            }
        }
        if matches!(opcode, "catchswitch" | "cleanupret") {
            self.expect_word("unwind")?;
            if self.eat_word("to") {
                self.expect_word("caller")?;
                modifiers.unknown.push("unwind to caller".into());
            } else {
                targets.push(self.label()?);
            }
        }
        Ok(Op::Funclet {
            opcode: opcode.into(),
            operands,
            targets,
        })
    }
}
