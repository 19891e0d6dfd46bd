//! The part of [`Class::check_format`] that is about a method's parameters and its `Code`
//! attribute.
//!
//! These checks are of layout alone. Types and frames are left to [`crate::verify()`].

use crate::bytes::Reader;
use crate::error::require;
use crate::insn_decoder::read_instructions;
use crate::offsets::Offsets;
use crate::opcode::INVOKEINTERFACE;
use crate::version::{JAVA_5, JAVA_7};
use crate::{Class, Insn, Name, PoolAdditions, Result, Signature, Type, malformed};
use rustc_hash::FxHashSet;

/// The JVM's limit on the parameters of a method, with its receiver.
const MOST_PARAMETER_SLOTS: usize = 255;

/// The number of local variable slots that the parameters of a method take. Fails above the JVM's
/// limit.
pub fn parameter_slots(descriptor: Name, has_receiver: bool) -> Result<usize> {
    let parameters = &Signature::of(descriptor)?.parameters;
    let slots = usize::from(has_receiver) + parameters.iter().map(|it| it.width()).sum::<usize>();
    require(slots <= MOST_PARAMETER_SLOTS, || {
        format!("a method has {slots} slots of parameters")
    })?;
    Ok(slots)
}

impl Class<'_> {
    pub(crate) fn check_code(&self, attribute: &[u8], parameter_slots: usize) -> Result<()> {
        let mut reader = Reader::new(attribute);
        let _max_stack = reader.u16()?;
        let max_locals = usize::from(reader.u16()?);
        require(parameter_slots <= max_locals, || {
            "the parameters do not fit in the locals".into()
        })?;
        let code = reader.sized()?;
        let mut insns = Vec::new();
        let offsets = read_instructions(code, &PoolAdditions::new(&self.pool), &mut insns)?;
        for (offset, insn) in offsets.starts().zip(&insns) {
            self.check_instruction(insn, &code[offset..])?;
        }
        for _ in 0..reader.u16()? {
            let start = reader.u16()?;
            let end = reader.u16()?;
            require(start < end && usize::from(end) <= code.len(), || {
                "a handler has an illegal range".into()
            })?;
            reader.take(4)?;
        }
        self.check_debug_tables(&mut reader, &offsets, code.len())?;
        require(reader.at_end(), || "the code has a wrong length".into())
    }

    /// `bytes` starts with the instruction.
    fn check_instruction(&self, insn: &Insn, bytes: &[u8]) -> Result<()> {
        match insn {
            Insn::Jsr(_) | Insn::Ret(_) => {
                require(self.version < JAVA_7, || "it has a subroutine".into())
            }
            Insn::Invoke(INVOKEINTERFACE, callee) => {
                let slots = parameter_slots(callee.descriptor, true)?;
                require(usize::from(bytes[3]) == slots && bytes[4] == 0, || {
                    "a call miscounts its operands".into()
                })
            }
            _ => Ok(()),
        }
    }

    fn check_debug_tables(
        &self,
        reader: &mut Reader,
        offsets: &Offsets,
        code_length: usize,
    ) -> Result<()> {
        let mut variables = FxHashSet::default();
        let mut generic_variables = Vec::new();
        for _ in 0..reader.u16()? {
            let attribute = self.pool.text(reader.u16()?)?;
            let mut table = Reader::new(reader.sized()?);
            match attribute.as_str() {
                "LineNumberTable" => {
                    for _ in 0..table.u16()? {
                        require(usize::from(table.u16()?) < code_length, || {
                            "a line starts after the code".into()
                        })?;
                        table.u16()?;
                    }
                }
                "LocalVariableTable" => {
                    for _ in 0..table.u16()? {
                        let (variable, descriptor) = self.read_variable(&mut table, code_length)?;
                        self.check_variable(variable, descriptor, offsets)?;
                        let is_new = variables.insert(variable);
                        require(is_new || self.version < JAVA_5, || {
                            format!("the variable {} is listed twice", variable.name)
                        })?;
                    }
                }
                "LocalVariableTypeTable" if self.version >= JAVA_5 => {
                    for _ in 0..table.u16()? {
                        let (variable, _signature) = self.read_variable(&mut table, code_length)?;
                        generic_variables.push(variable);
                    }
                }
                _ => continue,
            }
            require(table.at_end(), || {
                format!("the {attribute} has a wrong length")
            })?;
        }
        match generic_variables
            .iter()
            .find(|it| !variables.is_empty() && !variables.contains(it))
        {
            Some(lone) => malformed(format!(
                "the variable {} has only a generic type",
                lone.name
            )),
            None => Ok(()),
        }
    }

    fn check_variable(
        &self,
        variable: VariableKey,
        descriptor: Name,
        offsets: &Offsets,
    ) -> Result<()> {
        Type::of_descriptor(&descriptor)?;
        let is_aligned =
            offsets.index(variable.start).is_ok() && offsets.index(variable.end).is_ok();
        require(is_aligned || self.version < JAVA_7, || {
            format!(
                "the variable {} starts or ends inside an instruction",
                variable.name
            )
        })
    }

    /// Reads an entry of either variable table, with its descriptor or signature.
    fn read_variable(&self, table: &mut Reader, code_length: usize) -> Result<(VariableKey, Name)> {
        let start = usize::from(table.u16()?);
        let end = start + usize::from(table.u16()?);
        let name = self.pool.text(table.u16()?)?;
        let descriptor = self.pool.text(table.u16()?)?;
        require(start < code_length && end <= code_length, || {
            format!("the variable {name} has an illegal range")
        })?;
        require(self.is_legal_name(&name), || {
            format!("the variable {name} has an illegal name")
        })?;
        Ok((
            VariableKey {
                start,
                end,
                name,
                slot: table.u16()?,
            },
            descriptor,
        ))
    }
}

/// What tells two entries of a variable table apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct VariableKey {
    start: usize,
    end: usize,
    name: Name,
    slot: u16,
}
