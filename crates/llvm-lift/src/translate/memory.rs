//! Allocas, loads and stores. A volatile or atomic access is an event, as a call is.

use super::{Translated, Translator, Values};
use crate::Unproved;
use crate::attributes::{Role, role_of_metadata};
use crate::scalars::Scalar;
use crate::tables::Word;
use crate::type_tags::TypeTag;
use pegjava_llvm_ir::{self as ir, Atomic, Flags, Op, Operand, Type};
use pegjava_peg::Value;
use pegjava_peg::machine::{Access, Instruction, Operator, Reach};
use smallvec::smallvec;

/// The effect of an event that changes nothing that a pointer reaches.
pub(super) const HIDDEN: Reach = Reach {
    has_hidden: true,
    ..Reach::NOTHING
};

fn words_of(atomic: Atomic) -> [Word; 2] {
    [
        atomic.ordering.word(),
        atomic.scope.map_or("", |it| it.as_str()),
    ]
    .map(Word::Text)
}

impl Translator<'_, '_> {
    /// The metadata of an instruction that claims something of its accesses, such as their type.
    pub(super) fn claims_of_metadata(&self, instruction: &ir::Instruction) -> Vec<Word> {
        let claims = instruction
            .metadata
            .iter()
            .filter(|it| role_of_metadata(&it.kind) == Some(Role::Claim));
        let words = |it: &ir::Attachment| {
            [
                Word::Text(it.kind.as_str()),
                Word::Metadata(self.version.module.metadata_content(it.node)),
            ]
        };
        claims.flat_map(words).collect()
    }

    /// How the current instruction uses a pointer.
    pub(super) fn access(
        &mut self,
        instruction: &ir::Instruction,
        pointer: &Operand,
        alignment: u64,
    ) -> Access {
        let tag = self.tables.number(self.claims_of_metadata(instruction));
        if let Some(node) = instruction.metadata.get("tbaa")
            && !self.tables.type_tags.contains_key(&tag)
        {
            let type_tag = TypeTag::read(node, self.version.module, self.tables);
            self.tables.type_tags.insert(tag, type_tag);
        }
        let escapes = &self.frame.escapes;
        let targets = escapes.targets(pointer);
        let captured = if targets.is_foreign {
            escapes.captured[self.at.index()]
        } else {
            0
        };
        Access {
            region: self.frame.region_of(targets.derived),
            spared: self.frame.followed & !targets.derived & !captured,
            alignment,
            tag,
        }
    }

    /// The scalars of a type that is loaded or stored, if its bytes are exactly theirs.
    fn stored_scalars(&self, ty: Type, allows_padding: bool) -> Translated<Vec<Scalar>> {
        let scalars = self.scalars(ty)?;
        let are_whole = scalars.iter().all(|it| it.kind.width().is_multiple_of(8));
        let size: i64 = scalars.iter().map(|it| it.kind.size()).sum();
        let is_dense = self.version.module.layout.store_size(ty) == Some(size as u64);
        if scalars.is_empty()
            || ty.member_count().is_some() && !(are_whole && (is_dense || allows_padding))
        {
            return Err(Unproved::unmodelled(format_args!(
                "an access of the type `{ty}`"
            )));
        }
        Ok(scalars)
    }

    pub(super) fn memory_instruction(
        &mut self,
        instruction: &ir::Instruction,
    ) -> Translated<Values> {
        let is_plain = !instruction.flags.contains(Flags::VOLATILE);
        let object = self
            .frame
            .objects
            .iter()
            .find(|it| Some(it.0) == instruction.result);
        match &instruction.op {
            Op::Alloca { .. } if object.is_some() => {
                let (_, number) = *object.expect("it has been tested");
                self.scalars(instruction.ty)?;
                Ok(smallvec![self.pure(Operator::Address(number), &[])])
            }
            Op::Load {
                pointer,
                align,
                atomic: None,
            } if is_plain => {
                let start = self.scalar(pointer)?;
                self.load(instruction, pointer, start, *align)
            }
            Op::Store {
                value,
                pointer,
                align,
                atomic: None,
            } if is_plain => {
                let start = self.scalar(pointer)?;
                let values = self.operand(value)?;
                for (scalar, value) in self
                    .stored_scalars(value.ty(), false)?
                    .into_iter()
                    .zip(values)
                {
                    let access =
                        self.access(instruction, pointer, alignment_at(*align, scalar.offset));
                    let address = self.moved(start, scalar.offset);
                    self.run(Instruction::Store(access, scalar.kind), &[address, value]);
                }
                Ok(Values::new())
            }
            _ => self.observable_access(instruction),
        }
    }

    /// A plain load, where `start` is the value of its pointer.
    pub(super) fn load(
        &mut self,
        instruction: &ir::Instruction,
        pointer: &Operand,
        start: Value,
        alignment: u64,
    ) -> Translated<Values> {
        if instruction.ty.is_aggregate() {
            let size = self
                .version
                .module
                .layout
                .store_size(instruction.ty)
                .unwrap_or(0);
            let size = self.integer(64, size);
            self.run(Instruction::ExpectReadable, &[start, size]);
        }
        let mut values = Values::new();
        for scalar in self.stored_scalars(instruction.ty, true)? {
            let access = self.access(instruction, pointer, alignment_at(alignment, scalar.offset));
            let address = self.moved(start, scalar.offset);
            values.push(self.compute(Instruction::Load(access, scalar.kind), &[address]));
        }
        self.constrained_by_metadata(values, instruction, &[])
    }

    /// An instruction that both sides must run alike, and of which little is assumed.
    fn observable_access(&mut self, instruction: &ir::Instruction) -> Translated<Values> {
        let op = &instruction.op;
        let mut words = vec![
            Word::Text(op.opcode()),
            Word::Number(instruction.flags.bits().into()),
        ];
        let mut writes = Reach::EVERYTHING;
        match *op {
            Op::Alloca {
                allocated, align, ..
            } => {
                words.extend([Word::Type(allocated), Word::Number(align)]);
                writes = HIDDEN;
            }
            Op::Load { align, atomic, .. } | Op::Store { align, atomic, .. } => {
                words.push(Word::Number(align));
                words.extend(atomic.into_iter().flat_map(words_of));
                if atomic.is_none() {
                    let operands = if matches!(op, Op::Store { .. }) {
                        u64::MAX
                    } else {
                        0
                    };
                    writes = Reach { operands, ..HIDDEN };
                }
            }
            Op::Fence { atomic } => words.extend(words_of(atomic)),
            Op::CmpXchg {
                align,
                atomic,
                failure,
                ..
            } => {
                words.extend([Word::Number(align), Word::Text(failure.word())]);
                words.extend(words_of(atomic));
            }
            Op::AtomicRmw {
                op, align, atomic, ..
            } => {
                words.extend([Word::Number(align), Word::Text(op.word())]);
                words.extend(words_of(atomic));
            }
            _ => {}
        }
        let mut values = self.event(instruction, words, writes)?;
        if matches!(op, Op::Alloca { .. }) {
            values[0] = self.pure(Operator::Allocated, &values);
        }
        self.constrained_by_metadata(values, instruction, &[])
    }
}

/// The alignment that is certain at an offset from an aligned address.
fn alignment_at(alignment: u64, offset: u64) -> u64 {
    if offset == 0 { alignment } else { 1 }
}
