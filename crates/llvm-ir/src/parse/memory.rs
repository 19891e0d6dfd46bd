//! Reads the instructions that allocate, access or order memory.

use super::operations::Modifiers;
use super::{Parser, Result};
use crate::{Atomic, Op, Operand, Ordering, RmwOp, Type};

impl Parser<'_> {
    pub(super) fn memory_operation(
        &mut self,
        opcode: &str,
        modifiers: &mut Modifiers,
    ) -> Result<Op> {
        if opcode == "fence" {
            return Ok(Op::Fence {
                atomic: self.atomic()?,
            });
        }
        let is_atomic = matches!(opcode, "load" | "store") && self.eat_word("atomic");
        self.flags(opcode, modifiers)?;
        Ok(match opcode {
            "load" => {
                let ty = self.written_type(modifiers)?;
                Op::Load {
                    pointer: self.next_operand()?,
                    atomic: is_atomic.then(|| self.atomic()).transpose()?,
                    align: self.align_or(|it| it.module.layout.abi_align(ty))?,
                }
            }
            "store" => {
                let value = self.typed_operand()?;
                Op::Store {
                    pointer: self.next_operand()?,
                    atomic: is_atomic.then(|| self.atomic()).transpose()?,
                    align: self.align_or(|it| it.module.layout.abi_align(value.ty()))?,
                    value,
                }
            }
            "cmpxchg" => {
                let pointer = self.typed_operand()?;
                let expected = self.next_operand()?;
                Op::CmpXchg {
                    pointer,
                    replacement: self.next_operand()?,
                    atomic: self.atomic()?,
                    failure: self.keyword(Ordering::from_word, "an ordering")?,
                    align: self.align_or(|it| it.module.layout.store_size(expected.ty()))?,
                    expected,
                }
            }
            "atomicrmw" => {
                let op = self.keyword(RmwOp::from_word, "an atomic operation")?;
                let pointer = self.typed_operand()?;
                let value = self.next_operand()?;
                Op::AtomicRmw {
                    op,
                    pointer,
                    atomic: self.atomic()?,
                    align: self.align_or(|it| it.module.layout.store_size(value.ty()))?,
                    value,
                }
            }
            _ => self.alloca(modifiers)?,
        })
    }

    fn alloca(&mut self, modifiers: &mut Modifiers) -> Result<Op> {
        let allocated = self.value_type()?;
        let has_count =
            !matches!(self.peek().text, "align" | "addrspace") && self.eat_operand_comma();
        let count = match has_count {
            true => self.typed_operand()?,
            false => Operand::Constant(self.int(Type::int(32), 1)),
        };
        let align = self.align_or(|it| it.module.layout.preferred_align(allocated))?;
        let has_space = self.peek().text == "addrspace" && self.eat_operand_comma();
        let space = if has_space {
            self.address_space()?
        } else {
            None
        };
        modifiers.written = Some(Type::pointer(space.unwrap_or(0)));
        Ok(Op::Alloca {
            allocated,
            count,
            align,
        })
    }

    /// Reads `, align N` if that comes next.
    fn align_or(&mut self, default: impl FnOnce(&Self) -> Option<u64>) -> Result<u64> {
        if self.peek().text == "align" && self.eat_operand_comma() {
            self.expect_word("align")?;
            return self.alignment();
        }
        match default(self) {
            Some(bytes) if bytes.is_power_of_two() => Ok(bytes),
            _ => Err(self.error_before("this type needs a stated alignment")),
        }
    }

    fn atomic(&mut self) -> Result<Atomic> {
        let has_scope = self.eat_word("syncscope");
        let scope = has_scope
            .then(|| self.parenthesized(Self::string))
            .transpose()?;
        Ok(Atomic {
            ordering: self.keyword(Ordering::from_word, "an ordering")?,
            scope,
        })
    }
}
