//! Turns one version of a function into a flow.
//!
//! A value of an aggregate or a vector becomes one value for each of its scalars. A switch becomes a
//! chain of branches. Each condition without which an instruction is undefined becomes an
//! instruction of its own.
//!
//! | Module | Translates |
//! |---|---|
//! | `control` | Blocks and terminators |
//! | `values`, `floats` | Constants, and instructions without effects |
//! | `memory` | Accesses |
//! | `calls`, `intrinsics`, `library` | Calls |
//! | `constraints` | The attributes and metadata that restrict a value |

mod calls;
mod constraints;
mod control;
mod floats;
mod intrinsics;
mod library;
mod memory;
mod values;

use crate::attributes::{Role, relates_instructions, role_of_metadata};
use crate::scalars::{Scalar, scalars_of};
use crate::stack::Frame;
use crate::tables::Tables;
use crate::{Unproved, Version, site_of};
use pegjava_llvm_ir::{self as ir, InstructionId, Op, Type};
use pegjava_peg::machine::{Binary, Flags, Instruction, Operator, Sign};
use pegjava_peg::{BlockId, Flow, Inst, Operation, Source, Ty, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The scalars of a value.
type Values = SmallVec<[Value; 2]>;
type Translated<T> = Result<T, Unproved>;

/// The number of AFTER's side.
const AFTER: usize = 1;

struct Translator<'a, 't> {
    side: usize,
    version: Version<'a>,
    frame: &'t Frame,
    tables: &'t mut Tables<'a>,
    flow: Flow,
    /// The block that is being filled.
    block: BlockId,
    /// The instruction that is being translated.
    at: InstructionId,
    /// The scalars of each of the function's values, once it is defined.
    values: Vec<Values>,
    /// The block that each reachable block of the function starts with.
    starts: Vec<Option<BlockId>>,
    /// For some blocks, the loads at their start that the edges into them make instead.
    loads_on_edges: FxHashMap<ir::BlockId, Vec<InstructionId>>,
}

pub(crate) fn translate(side: usize, frame: &Frame, tables: &mut Tables) -> Translated<Flow> {
    let version = tables.versions[side];
    let mut translator = Translator {
        side,
        version,
        frame,
        tables,
        flow: Flow::new([]),
        block: Flow::ENTRY,
        loads_on_edges: FxHashMap::default(),
        at: InstructionId(0),
        values: vec![Values::new(); version.body().values.len()],
        starts: vec![None; version.body().blocks.len()],
    };
    match translator.function() {
        Ok(()) => Ok(translator.flow),
        Err(mut failure) => {
            failure.places[side] = Some(translator.at);
            Err(failure)
        }
    }
}

impl<'a> Translator<'a, '_> {
    fn scalars(&self, ty: Type) -> Translated<Vec<Scalar>> {
        scalars_of(ty, &self.version.module.layout)
    }

    fn push(&mut self, instruction: Instruction, args: &[Value], result: Option<Value>) {
        let id = self.tables.instruction(instruction);
        self.flow.blocks[self.block].insts.push(Inst {
            operation: Operation::Effect { id, is_safe: false },
            args: args.into(),
            result,
            site: site_of(self.at),
        });
    }

    /// Adds an instruction without a result.
    fn run(&mut self, instruction: Instruction, args: &[Value]) {
        self.push(instruction, args, None);
    }

    fn compute(&mut self, instruction: Instruction, args: &[Value]) -> Value {
        let result = self.flow.add_value(Ty::I64, Source::Result);
        self.push(instruction, args, Some(result));
        result
    }

    fn pure(&mut self, operator: Operator, args: &[Value]) -> Value {
        self.compute(Instruction::Pure(operator), args)
    }

    fn integer(&mut self, width: u8, bits: u64) -> Value {
        self.pure(
            Operator::Constant(width, bits & u64::MAX >> (64 - width)),
            &[],
        )
    }

    /// Arithmetic that wraps.
    fn binary(&mut self, binary: Binary, left: Value, right: Value) -> Value {
        self.pure(Operator::Binary(binary, Flags::default()), &[left, right])
    }

    fn binary_with(&mut self, binary: Binary, left: Value, width: u8, right: u64) -> Value {
        let right = self.integer(width, right);
        self.binary(binary, left, right)
    }

    fn used_once(&mut self, value: Value) -> Value {
        self.pure(Operator::UsedOnce, &[value])
    }

    fn not(&mut self, bit: Value) -> Value {
        self.binary_with(Binary::Xor, bit, 1, 1)
    }

    fn equals(&mut self, value: Value, width: u8, bits: u64) -> Value {
        let constant = self.integer(width, bits);
        self.pure(Operator::Equal, &[value, constant])
    }

    fn differs_from(&mut self, value: Value, width: u8, bits: u64) -> Value {
        let is_equal = self.equals(value, width, bits);
        self.not(is_equal)
    }

    fn select(&mut self, condition: Value, yes: Value, no: Value) -> Value {
        self.pure(Operator::Select, &[condition, yes, no])
    }

    fn resized(&mut self, value: Value, sign: Sign, from: u8, to: u8) -> Value {
        match from.cmp(&to) {
            std::cmp::Ordering::Less => self.pure(Operator::Extend(sign, to), &[value]),
            std::cmp::Ordering::Equal => value,
            std::cmp::Ordering::Greater => {
                self.pure(Operator::Truncate(to, Flags::default()), &[value])
            }
        }
    }

    /// Refuses the words and the metadata of an instruction that are not modelled.
    fn check_qualifiers(&self, instruction: &ir::Instruction) -> Translated<()> {
        if let Some(word) = instruction.unknown.first() {
            return Err(Unproved::unmodelled(format_args!("the keyword `{word}`")));
        }
        let gives_value =
            matches!(instruction.op, Op::Load { .. }) || instruction.op.as_call().is_some();
        for attachment in instruction.metadata.iter() {
            let is_modelled = match role_of_metadata(&attachment.kind) {
                Some(Role::Hint) => true,
                Some(Role::Claim) => gives_value || matches!(instruction.op, Op::Store { .. }),
                Some(_) => gives_value,
                None => self.side != AFTER && relates_instructions(&attachment.kind),
            };
            if !is_modelled {
                return Err(Unproved::unmodelled(format_args!(
                    "the metadata `!{}`",
                    attachment.kind
                )));
            }
        }
        check_float_flags(instruction.flags)
    }

    /// Translates an instruction that is no phi and no terminator.
    fn instruction(&mut self, instruction: &'a ir::Instruction) -> Translated<Values> {
        match &instruction.op {
            Op::Call(call) => {
                let outcome = self.call(instruction, call, false)?;
                self.constrain_result(instruction, call, outcome.values)
            }
            Op::Alloca { .. }
            | Op::Load { .. }
            | Op::Store { .. }
            | Op::Fence { .. }
            | Op::CmpXchg { .. }
            | Op::AtomicRmw { .. }
            | Op::VaArg { .. } => self.memory_instruction(instruction),
            Op::LandingPad { cleanup, clauses } => self.landing_pad(instruction, *cleanup, clauses),
            op => self.operation(op, instruction.flags, instruction.ty),
        }
    }
}

fn check_float_flags(flags: ir::Flags) -> Translated<()> {
    match (flags & ir::Flags::FAST).iter_names().next() {
        Some((name, _)) => Err(Unproved::unmodelled(format_args!(
            "the fast-math flag `{}`",
            name.to_lowercase()
        ))),
        None => Ok(()),
    }
}
