//! Reads the operation of an instruction or of a constant expression.

use super::types::is_type_word;
use super::{Parser, Result};
use crate::lex::Kind;
use crate::{
    BinaryOp, CastOp, Clause, Flags, FloatPredicate, Incoming, IntPredicate, Name, Op, Operand,
    RmwOp, Span, Type,
};

/// What is read along with an operation.
#[derive(Default)]
pub(super) struct Modifiers {
    pub(super) flags: Flags,
    pub(super) unknown: Vec<Name>,
    /// The type of the result, where the operands do not determine it.
    pub(super) written: Option<Type>,
}

pub(super) fn is_expression_opcode(word: &str) -> bool {
    matches!(
        word,
        "getelementptr" | "icmp" | "select" | "extractelement" | "insertelement" | "shufflevector"
    ) || BinaryOp::from_word(word).is_some()
        || CastOp::from_word(word).is_some()
}

/// Whether an instruction starts with this word.
pub(super) fn is_opcode(word: &str) -> bool {
    matches!(
        word,
        "load"
            | "store"
            | "call"
            | "br"
            | "phi"
            | "ret"
            | "tail"
            | "musttail"
            | "notail"
            | "fneg"
            | "fcmp"
            | "freeze"
            | "alloca"
            | "fence"
            | "cmpxchg"
            | "atomicrmw"
            | "extractvalue"
            | "insertvalue"
            | "va_arg"
            | "landingpad"
            | "switch"
            | "indirectbr"
            | "invoke"
            | "callbr"
            | "resume"
            | "unreachable"
            | "catchswitch"
            | "catchpad"
            | "cleanuppad"
            | "catchret"
            | "cleanupret"
    ) || is_expression_opcode(word)
}

fn flag(word: &str) -> Option<Flags> {
    Some(match word {
        "nuw" => Flags::NUW,
        "nsw" => Flags::NSW,
        "exact" => Flags::EXACT,
        "disjoint" => Flags::DISJOINT,
        "nneg" => Flags::NNEG,
        "samesign" => Flags::SAMESIGN,
        "inbounds" => Flags::INBOUNDS | Flags::NUSW,
        "nusw" => Flags::NUSW,
        "nnan" => Flags::NNAN,
        "ninf" => Flags::NINF,
        "nsz" => Flags::NSZ,
        "arcp" => Flags::ARCP,
        "contract" => Flags::CONTRACT,
        "afn" => Flags::AFN,
        "reassoc" => Flags::REASSOC,
        "fast" => Flags::FAST,
        "volatile" => Flags::VOLATILE,
        "weak" => Flags::WEAK,
        _ => return None,
    })
}

fn allowed_flags(opcode: &str) -> Flags {
    match opcode {
        "add" | "sub" | "mul" | "shl" | "trunc" => Flags::NUW | Flags::NSW,
        "udiv" | "sdiv" | "lshr" | "ashr" => Flags::EXACT,
        "or" => Flags::DISJOINT,
        "zext" | "uitofp" => Flags::NNEG,
        "icmp" => Flags::SAMESIGN,
        "getelementptr" => Flags::INBOUNDS | Flags::NUSW | Flags::NUW,
        "fadd" | "fsub" | "fmul" | "fdiv" | "frem" | "fneg" | "fcmp" | "fptrunc" | "fpext"
        | "phi" | "select" | "call" => Flags::FAST,
        "load" | "store" | "atomicrmw" => Flags::VOLATILE,
        "cmpxchg" => Flags::VOLATILE | Flags::WEAK,
        _ => Flags::empty(),
    }
}

impl Parser<'_> {
    pub(super) fn result_type(&self, op: &Op, written: Type, span: Span) -> Result<Type> {
        crate::typing::result_type(op, written, &self.module.layout)
            .ok_or_else(|| self.error(span, format!("the operands do not suit `{}`", op.opcode())))
    }

    /// Reads the words after an opcode. One that is no flag of this opcode is kept as unknown.
    pub(super) fn flags(&mut self, opcode: &str, modifiers: &mut Modifiers) -> Result<()> {
        loop {
            let word = self.word();
            let is_next_part = match opcode {
                _ if word.is_empty() || is_type_word(word) => true,
                "icmp" => IntPredicate::from_word(word).is_some(),
                "fcmp" => FloatPredicate::from_word(word).is_some(),
                "atomicrmw" => RmwOp::from_word(word).is_some(),
                "call" => flag(word).is_none(),
                _ => false,
            };
            if is_next_part {
                return Ok(());
            }
            match flag(word) {
                Some(flag) if allowed_flags(opcode).contains(flag) => {
                    self.advance();
                    modifiers.flags |= flag;
                }
                _ => modifiers.unknown.push(self.unknown_word()?),
            }
        }
    }

    /// Reads what follows the opcode of a constant expression.
    pub(super) fn constant_operation(
        &mut self,
        opcode: &str,
        modifiers: &mut Modifiers,
    ) -> Result<Op> {
        self.flags(opcode, modifiers)?;
        let predicate = self.eat_keyword(IntPredicate::from_word);
        self.expect(b'(')?;
        if let Some(op) = CastOp::from_word(opcode) {
            let value = Operand::Constant(self.typed_constant()?);
            self.expect_word("to")?;
            let to = self.value_type()?;
            self.expect(b')')?;
            return Ok(Op::Cast { op, value, to });
        }
        let mut source = None;
        if opcode == "getelementptr" {
            source = Some(self.ty()?);
            self.expect(b',')?;
        }
        let mut position = 0;
        let operands = self.list(b')', |it| {
            // Before LLVM 19, `inrange` stood on an index.
            if it.eat_word("inrange") {
                modifiers
                    .unknown
                    .push(Name::from(&format!("inrange on operand {position}")));
            }
            position += 1;
            it.typed_constant().map(Operand::Constant)
        })?;
        expression_op(opcode, source, predicate, &operands)
            .ok_or_else(|| self.error_before(format!("the operands do not suit `{opcode}`")))
    }

    /// Reads an instruction from its opcode up to its metadata.
    pub(super) fn operation(&mut self, modifiers: &mut Modifiers) -> Result<Op> {
        if !is_opcode(self.word()) {
            return Err(self.expected("an instruction"));
        }
        let mut opcode = self.advance().text;
        modifiers.flags = match opcode {
            "tail" => Flags::TAIL,
            "musttail" => Flags::MUSTTAIL,
            "notail" => Flags::NOTAIL,
            _ => Flags::empty(),
        };
        if !modifiers.flags.is_empty() {
            self.expect_word("call")?;
            opcode = "call";
        }
        match opcode {
            "load" | "store" | "alloca" | "fence" | "cmpxchg" | "atomicrmw" => {
                self.memory_operation(opcode, modifiers)
            }
            "br" | "ret" | "switch" | "indirectbr" | "invoke" | "callbr" | "resume"
            | "unreachable" => self.terminator(opcode),
            "catchswitch" | "catchpad" | "cleanuppad" | "catchret" | "cleanupret" => {
                self.funclet(opcode, modifiers)
            }
            _ => {
                self.flags(opcode, modifiers)?;
                self.value_operation(opcode, modifiers)
            }
        }
    }

    /// Reads `, TYPE value`.
    pub(super) fn next_operand(&mut self) -> Result<Operand> {
        self.expect(b',')?;
        self.typed_operand()
    }

    /// Reads `TYPE left, right`.
    fn operand_pair(&mut self) -> Result<[Operand; 2]> {
        let left = self.typed_operand()?;
        self.expect(b',')?;
        let right = self.operand(left.ty())?;
        Ok([left, right])
    }

    /// Reads a comma, unless metadata follows it.
    pub(super) fn eat_operand_comma(&mut self) -> bool {
        self.is(b',') && self.peek().kind != Kind::Metadata && self.eat(b',')
    }

    /// Reads the items that follow, each after a comma.
    fn further<T>(&mut self, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while self.eat_operand_comma() {
            items.push(item(self)?);
        }
        items.shrink_to_fit();
        Ok(items)
    }

    pub(super) fn written_type(&mut self, modifiers: &mut Modifiers) -> Result<Type> {
        Ok(*modifiers.written.insert(self.value_type()?))
    }

    fn value_operation(&mut self, opcode: &str, modifiers: &mut Modifiers) -> Result<Op> {
        if let Some(op) = BinaryOp::from_word(opcode) {
            let [left, right] = self.operand_pair()?;
            return Ok(Op::Binary { op, left, right });
        }
        if let Some(op) = CastOp::from_word(opcode) {
            let value = self.typed_operand()?;
            self.expect_word("to")?;
            return Ok(Op::Cast {
                op,
                value,
                to: self.value_type()?,
            });
        }
        Ok(match opcode {
            "call" => Op::Call(self.call()?),
            "getelementptr" => Op::GetElementPtr {
                source: self.ty()?,
                base: self.next_operand()?,
                indices: self.further(Self::typed_operand)?,
            },
            "icmp" => {
                let predicate = self.keyword(IntPredicate::from_word, "a predicate")?;
                let [left, right] = self.operand_pair()?;
                Op::ICmp {
                    predicate,
                    left,
                    right,
                }
            }
            "fcmp" => {
                let predicate = self.keyword(FloatPredicate::from_word, "a predicate")?;
                let [left, right] = self.operand_pair()?;
                Op::FCmp {
                    predicate,
                    left,
                    right,
                }
            }
            "phi" => self.phi(modifiers)?,
            "fneg" => Op::FNeg {
                value: self.typed_operand()?,
            },
            "freeze" => Op::Freeze {
                value: self.typed_operand()?,
            },
            "select" => Op::Select {
                condition: self.typed_operand()?,
                if_true: self.next_operand()?,
                if_false: self.next_operand()?,
            },
            "extractvalue" => Op::ExtractValue {
                aggregate: self.typed_operand()?,
                indices: self.further(Self::number)?,
            },
            "insertvalue" => Op::InsertValue {
                aggregate: self.typed_operand()?,
                value: self.next_operand()?,
                indices: self.further(Self::number)?,
            },
            "extractelement" => Op::ExtractElement {
                vector: self.typed_operand()?,
                index: self.next_operand()?,
            },
            "insertelement" => Op::InsertElement {
                vector: self.typed_operand()?,
                value: self.next_operand()?,
                index: self.next_operand()?,
            },
            "shufflevector" => Op::ShuffleVector {
                left: self.typed_operand()?,
                right: self.next_operand()?,
                mask: self.next_operand()?,
            },
            "va_arg" => {
                let list = self.typed_operand()?;
                self.expect(b',')?;
                self.written_type(modifiers)?;
                Op::VaArg { list }
            }
            _ => self.landing_pad(modifiers)?,
        })
    }

    fn phi(&mut self, modifiers: &mut Modifiers) -> Result<Op> {
        let ty = self.written_type(modifiers)?;
        let mut incoming = Vec::new();
        let mut more = self.is(b'[');
        while more {
            self.expect(b'[')?;
            let value = self.operand(ty)?;
            self.expect(b',')?;
            incoming.push(Incoming {
                value,
                block: self.block_name()?,
            });
            self.expect(b']')?;
            more = self.eat_operand_comma();
        }
        Ok(Op::Phi { incoming })
    }

    fn landing_pad(&mut self, modifiers: &mut Modifiers) -> Result<Op> {
        self.written_type(modifiers)?;
        let cleanup = self.eat_word("cleanup");
        let mut clauses = Vec::new();
        loop {
            if self.eat_word("catch") {
                clauses.push(Clause::Catch(self.typed_constant()?));
            } else if self.eat_word("filter") {
                clauses.push(Clause::Filter(self.typed_constant()?));
            } else {
                return Ok(Op::LandingPad { cleanup, clauses });
            }
        }
    }
}

fn expression_op(
    opcode: &str,
    source: Option<Type>,
    predicate: Option<IntPredicate>,
    operands: &[Operand],
) -> Option<Op> {
    let at = |index: usize| operands[index].clone();
    Some(match (opcode, operands.len()) {
        ("getelementptr", 1..) => Op::GetElementPtr {
            source: source?,
            base: at(0),
            indices: operands[1..].to_vec(),
        },
        ("icmp", 2) => Op::ICmp {
            predicate: predicate?,
            left: at(0),
            right: at(1),
        },
        ("select", 3) => Op::Select {
            condition: at(0),
            if_true: at(1),
            if_false: at(2),
        },
        ("extractelement", 2) => Op::ExtractElement {
            vector: at(0),
            index: at(1),
        },
        ("insertelement", 3) => Op::InsertElement {
            vector: at(0),
            value: at(1),
            index: at(2),
        },
        ("shufflevector", 3) => Op::ShuffleVector {
            left: at(0),
            right: at(1),
            mask: at(2),
        },
        (_, 2) => Op::Binary {
            op: BinaryOp::from_word(opcode)?,
            left: at(0),
            right: at(1),
        },
        _ => return None,
    })
}
