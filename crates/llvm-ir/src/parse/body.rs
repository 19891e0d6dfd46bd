//! Reads the body of a function, and resolves its local names.
//!
//! A name may be used before it is defined. So each gets a slot when it is first met, and the slots
//! in the instructions are replaced by ids at the end of the body.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::metadata::attachments;
use super::operations::Modifiers;
use super::{Parser, Result};
use crate::lex::{Kind, Token};
use crate::verify::verify;
use crate::{
    Block, BlockId, Body, Definition, Instruction, InstructionId, Name, Op, Operand, Span, Type,
    Value, ValueId,
};

#[derive(PartialEq, Eq, Hash)]
enum Key<'a> {
    Number(u32),
    Name(Cow<'a, str>),
}

impl<'a> Key<'a> {
    fn of(token: Token<'a>) -> Self {
        token
            .number()
            .map_or_else(|| Self::Name(token.spelling()), Self::Number)
    }
}

struct Slot {
    /// The type of a value, or `None` for a block.
    ty: Option<Type>,
    /// The id of the value or the block, once it is defined.
    id: Option<u32>,
    first_use: Span,
}

/// The state of the function that is being read.
#[derive(Default)]
pub(super) struct Locals<'a> {
    keys: FxHashMap<Key<'a>, u32>,
    slots: Vec<Slot>,
    /// The number of the next value or block without a name.
    next_number: u32,
    body: Body,
}

impl Locals<'_> {
    pub(super) fn clear(&mut self) {
        *self = Self::default();
    }
}

impl<'a> Parser<'a> {
    fn slot(&mut self, key: Key<'a>, ty: Option<Type>, span: Span) -> Result<u32> {
        let slots = &mut self.locals.slots;
        let index = *self.locals.keys.entry(key).or_insert_with(|| {
            slots.push(Slot {
                ty,
                id: None,
                first_use: span,
            });
            slots.len() as u32 - 1
        });
        let known = slots[index as usize].ty;
        if known != ty {
            let describe = |ty: Option<Type>| ty.map_or("label".into(), |ty| ty.to_string());
            let message = format!(
                "this has the type {} here, and {} earlier",
                describe(ty),
                describe(known)
            );
            return Err(self.error(span, message));
        }
        Ok(index)
    }

    /// Defines a value or a block, which gets the next number if it has no name. Gives its name.
    fn define(&mut self, token: Option<Token<'a>>, ty: Option<Type>, id: usize) -> Result<Name> {
        let span = token.unwrap_or(self.at.previous).span;
        let next = self.locals.next_number;
        let key = token.map_or(Key::Number(next), Key::of);
        if let Key::Number(number) = key {
            if number < next || number == u32::MAX {
                return Err(self.error(span, format!("the number %{number} is out of order")));
            }
            self.locals.next_number = number + 1;
        }
        let name = match (&key, token) {
            (Key::Number(_), Some(token)) if !token.text.starts_with('0') => Name::from(token.text),
            (Key::Number(number), _) => Name::from(&number.to_string()),
            (Key::Name(name), _) => Name::from(name),
        };
        let slot = self.slot(key, ty, span)?;
        if self.locals.slots[slot as usize]
            .id
            .replace(id as u32)
            .is_some()
        {
            return Err(self.error(span, format!("%{name} is defined twice")));
        }
        Ok(name)
    }

    fn define_value(
        &mut self,
        token: Option<Token<'a>>,
        ty: Type,
        definition: Definition,
    ) -> Result<ValueId> {
        let id = self.locals.body.values.len();
        let name = self.define(token, Some(ty), id)?;
        self.locals.body.values.push(Value {
            ty,
            name,
            definition,
        });
        Ok(ValueId(id as u32))
    }

    pub(super) fn define_parameter(&mut self, token: Option<Token<'a>>, ty: Type) -> Result<()> {
        let index = self.locals.body.values.len() as u32;
        self.define_value(token, ty, Definition::Parameter(index))
            .map(drop)
    }

    pub(super) fn operand(&mut self, ty: Type) -> Result<Operand> {
        if self.at.token.kind != Kind::Local {
            return self.constant(ty).map(Operand::Constant);
        }
        let token = self.advance();
        let slot = self.slot(Key::of(token), Some(ty), token.span)?;
        Ok(Operand::Value(ValueId(slot), ty))
    }

    pub(super) fn typed_operand(&mut self) -> Result<Operand> {
        let ty = self.value_type()?;
        self.operand(ty)
    }

    /// Reads `%name`, as the name of a block.
    pub(super) fn block_name(&mut self) -> Result<BlockId> {
        let token = self.token(Kind::Local, "a label")?;
        self.slot(Key::of(token), None, token.span).map(BlockId)
    }

    /// Reads `label %name`.
    pub(super) fn label(&mut self) -> Result<BlockId> {
        self.expect_word("label")?;
        self.block_name()
    }

    pub(super) fn body(&mut self, result: Type) -> Result<Body> {
        self.expect(b'{')?;
        loop {
            self.block(result)?;
            while self.word() == "uselistorder" {
                self.use_list_order()?;
            }
            if self.eat(b'}') {
                break;
            }
        }
        let body = self.resolve()?;
        verify(&body).map_err(|fault| self.error(body[fault.instruction].span, fault.message))?;
        Ok(body)
    }

    fn block(&mut self, result: Type) -> Result<()> {
        let token = (self.at.token.kind == Kind::Label).then(|| self.advance());
        let label = self.define(token, None, self.locals.body.blocks.len())?;
        let start = self.locals.body.instructions.len() as u32;
        let mut phis_ended = false;
        loop {
            if self.skip_debug_record()? {
                continue;
            }
            let instruction = self.instruction(result)?;
            let is_phi = matches!(instruction.op, Op::Phi { .. });
            if is_phi && phis_ended {
                return Err(self.error(instruction.span, "the phis of a block must come first"));
            }
            phis_ended |= !is_phi;
            let ends_block = instruction.op.is_terminator();
            let body = &mut self.locals.body;
            body.instructions.push(instruction);
            if ends_block {
                let instructions = start..body.instructions.len() as u32;
                body.blocks.push(Block {
                    label,
                    instructions,
                });
                return Ok(());
            }
        }
    }

    /// Moves over a debug record, or the call that stood for one before LLVM 19.
    fn skip_debug_record(&mut self) -> Result<bool> {
        if self.at.token.kind == Kind::Hash && self.at.token.text.starts_with("dbg_") {
            self.advance();
            self.skip_brackets(b'(', b')')?;
            return Ok(true);
        }
        if !matches!(self.word(), "call" | "tail") {
            return Ok(false);
        }
        let start = self.at.clone();
        self.eat_word("tail");
        let is_debug = self.eat_word("call")
            && self.eat_word("void")
            && self.at.token.kind == Kind::Global
            && matches!(
                self.advance().text.strip_prefix("llvm.dbg."),
                Some("value" | "declare" | "label" | "assign" | "addr")
            );
        if !is_debug {
            self.at = start;
            return Ok(false);
        }
        self.skip_brackets(b'(', b')')?;
        self.function_attributes()?;
        while self.eat(b',') {
            self.attachment()?;
        }
        Ok(true)
    }

    fn instruction(&mut self, function_result: Type) -> Result<Instruction> {
        let first = self.at.token;
        let name = (first.kind == Kind::Local).then(|| self.advance());
        if name.is_some() {
            self.expect(b'=')?;
        }
        let mut modifiers = Modifiers::default();
        let op = self.operation(&mut modifiers)?;
        let mut metadata = Vec::new();
        while self.eat(b',') {
            match self.at.token.kind {
                Kind::Word => modifiers.unknown.push(self.unknown_word()?),
                _ => metadata.push(self.attachment()?),
            }
        }
        let span = self.span_from(first);
        let written = match op {
            Op::Ret { .. } => function_result,
            _ => modifiers.written.unwrap_or(Type::void()),
        };
        let ty = self.result_type(&op, written, span)?;
        let id = InstructionId(self.locals.body.instructions.len() as u32);
        let result = match (ty.is_void(), name) {
            (false, _) => Some(self.define_value(name, ty, Definition::Instruction(id))?),
            (true, None) => None,
            (true, Some(_)) => {
                return Err(self.error(span, "this instruction has no result to name"));
            }
        };
        Ok(Instruction {
            op,
            ty,
            result,
            flags: modifiers.flags,
            unknown: modifiers.unknown.into(),
            metadata: attachments(metadata),
            span,
            line: first.line,
        })
    }

    /// Takes the body that was read, with ids in place of slots.
    fn resolve(&mut self) -> Result<Body> {
        let id = |slot: &Slot| {
            let name = &self.source[slot.first_use.range()];
            slot.id
                .ok_or_else(|| self.error(slot.first_use, format!("{name} is not defined")))
        };
        let ids = self
            .locals
            .slots
            .iter()
            .map(id)
            .collect::<Result<Vec<_>>>()?;
        let mut body = std::mem::take(&mut self.locals.body);
        for Instruction { op, .. } in &mut body.instructions {
            op.for_each_block_mut(|block| block.0 = ids[block.index()]);
            op.for_each_operand_mut(|operand| {
                if let Operand::Value(value, _) = operand {
                    value.0 = ids[value.index()];
                }
            });
        }
        body.instructions.shrink_to_fit();
        body.values.shrink_to_fit();
        Ok(body)
    }
}
