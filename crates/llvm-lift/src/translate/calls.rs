//! Calls, and other events that both sides must have alike.
//!
//! What a call may do is read from its attributes and from those of its callee. The prover uses
//! only BEFORE's description of a matched call, and checks that AFTER's claims no more.

use super::memory::HIDDEN;
use super::{AFTER, Translated, Translator, Values};
use crate::Unproved;
use crate::attributes::{Role, role_of};
use crate::escape::{attributes_of, is_lifetime_marker};
use crate::tables::Word;
use pegjava_llvm_ir::{
    self as ir, Access, AttributeFlag as Flag, Attributes, Clause, ConstantKind, Flags,
    MemoryEffects, Op, Type, TypeAttribute,
};
use pegjava_peg::Value;
use pegjava_peg::machine::{Call, Instruction, Kind, Operator, Reach};

/// The position, among a call's results, of the bit that says whether it has unwound.
const UNWOUND: u32 = u32::MAX;

/// What a call gives.
pub(super) struct Outcome {
    pub values: Values,
    /// For an `invoke` that may unwind, whether it has.
    pub has_unwound: Option<Value>,
}

/// A call, as its parts are gathered.
#[derive(Default)]
struct Draft {
    signature: Vec<Word>,
    claims: Vec<u32>,
    operands: Values,
    /// The operands that it may read through, and those that it may write through.
    readable: u64,
    writable: u64,
    defined: u64,
    copies_arguments: bool,
}

impl<'a> Translator<'a, '_> {
    fn results(&mut self, source: Value, ty: Type) -> Translated<Values> {
        let scalars = (0..).zip(self.scalars(ty)?);
        Ok(scalars
            .map(|(position, it)| self.pure(Operator::Part(position, it.kind), &[source]))
            .collect())
    }

    /// An event that is no call, with the instruction's operands.
    pub(super) fn event(
        &mut self,
        instruction: &ir::Instruction,
        mut words: Vec<Word>,
        writes: Reach,
    ) -> Translated<Values> {
        let mut listed = Vec::new();
        instruction
            .op
            .for_each_operand(|operand| listed.push(operand));
        let mut operands = Values::new();
        for operand in listed {
            words.push(Word::Type(operand.ty()));
            operands.extend(self.operand(operand)?);
        }
        words.push(Word::Type(instruction.ty));
        let claims = vec![self.tables.number(self.claims_of_metadata(instruction))];
        let call = Call {
            signature: self.tables.number(words),
            grants: [&claims[..], &[0]].concat(),
            claims,
            reads: Reach::EVERYTHING,
            writes,
            spared: self.spared_by(&instruction.op),
            defined: 0,
            is_silent: false,
            is_marker: instruction.op.as_call().is_some_and(is_lifetime_marker),
            may_free: writes.is_anywhere || instruction.op.as_call().is_some(),
        };
        let source = self.compute(Instruction::Call(call), &operands);
        self.results(source, instruction.ty)
    }

    pub(super) fn landing_pad(
        &mut self,
        instruction: &ir::Instruction,
        cleanup: bool,
        clauses: &[Clause],
    ) -> Translated<Values> {
        let mut words = vec![Word::Text("landingpad"), Word::Number(cleanup.into())];
        for clause in clauses {
            let (Clause::Catch(constant) | Clause::Filter(constant)) = clause;
            words.push(Word::Number(matches!(clause, Clause::Catch(_)).into()));
            words.push(Word::Constant(constant.clone()));
        }
        self.event(instruction, words, HIDDEN)
    }

    /// The objects that the current instruction cannot reach.
    pub(super) fn spared_by(&self, op: &Op) -> u64 {
        let escapes = &self.frame.escapes;
        self.frame.followed & !escapes.captured[self.at.index()] & !escapes.used_by(op)
    }

    /// Whether the call may touch the caller's stack, which `tail` rules out.
    pub(super) fn may_touch_stack(
        &self,
        instruction: &ir::Instruction,
        reaches_anywhere: bool,
    ) -> bool {
        let escapes = &self.frame.escapes;
        let mut is_indirect = reaches_anywhere;
        if let Some(call) = instruction.op.as_call() {
            let is_foreign = |it: &ir::Argument| {
                it.value.ty().is_pointer()
                    && it.value.as_value().is_some()
                    && escapes.targets(&it.value).is_foreign
            };
            is_indirect |= call.arguments.iter().any(is_foreign);
        }
        let captured = if is_indirect {
            escapes.captured[self.at.index()]
        } else {
            0
        };
        (escapes.used_by(&instruction.op) | captured) & self.frame.on_stack != 0
            || is_indirect && self.frame.has_other_stack
    }

    pub(super) fn call(
        &mut self,
        instruction: &'a ir::Instruction,
        call: &'a ir::Call,
        is_invoke: bool,
    ) -> Translated<Outcome> {
        if let Some(bundle) = call.bundles.first() {
            return Err(Unproved::unmodelled(format_args!(
                "the operand bundle `{}`",
                bundle.tag
            )));
        }
        if self.side != AFTER {
            self.expect_what_library_needs(call)?;
        }
        let known = match self.intrinsic(instruction, call)? {
            None => self.comparison_of_bytes(instruction, call)?,
            known => known,
        };
        if let Some(values) = known {
            return Ok(Outcome {
                values,
                has_unwound: None,
            });
        }
        let mut draft = self.draft(instruction, call)?;
        // An exception would leave this function too, which may be undefined.
        if !is_invoke && self.version.function.attributes.has(Flag::NoUnwind) {
            self.sort_attributes(
                0,
                [&Attributes::from_iter([ir::Attribute::Flag(
                    Flag::NoUnwind,
                )])],
                &mut draft,
            );
        }

        let sets = attributes_of(call, None, self.side, self.tables);
        let has = |flag| sets.clone().any(|it| it.has(flag));
        let may_unwind = is_invoke && !has(Flag::NoUnwind);
        draft.signature.push(Word::Number(may_unwind.into()));
        let effects = sets
            .clone()
            .map(Attributes::memory)
            .reduce(MemoryEffects::intersection);
        let effects = effects.expect("a call has attributes of its own");
        let mut reads = reach_of(effects, Access::READ, draft.readable, &draft);
        reads.is_anywhere |= draft.copies_arguments;
        let mut writes = reach_of(effects, Access::WRITE, draft.writable, &draft);
        // Such a call need not give the same twice.
        let is_assembly = call
            .callee
            .as_constant()
            .is_some_and(|it| matches!(it.kind(), ConstantKind::InlineAsm(_)));
        writes.has_hidden |= is_assembly
            || has(Flag::Convergent)
            || has(Flag::ReturnsTwice)
            || self.returns_new_object(call);
        writes.is_anywhere |= has(Flag::ReturnsTwice);
        let touches_memory = effects.any() != Access::empty();
        let tail = self.tables.number(vec![Word::Text("tail")]);
        if instruction.flags.contains(Flags::TAIL)
            && (self.side != AFTER
                || touches_memory
                    && self.may_touch_stack(instruction, reads.is_anywhere || writes.is_anywhere))
        {
            draft.claims.push(tail);
        }
        let is_intrinsic = call
            .callee_name()
            .is_some_and(|name| name.starts_with("llvm."));
        let description = Call {
            signature: self.tables.number(draft.signature),
            grants: [&draft.claims[..], &[0]].concat(),
            claims: draft.claims,
            reads,
            writes,
            spared: self.spared_by(&instruction.op),
            defined: draft.defined,
            is_silent: writes == Reach::NOTHING && has(Flag::WillReturn) && has(Flag::NoUnwind),
            is_marker: false,
            may_free: writes != Reach::NOTHING
                && (is_intrinsic || !has(Flag::NoFree) || !has(Flag::NoSync)),
        };
        let description = self.with_claims_in_signature(description);
        let source = self.compute(Instruction::Call(description), &draft.operands);
        let mut values = self.results(source, instruction.ty)?;
        if instruction.ty.is_pointer() && self.returns_new_object(call) {
            values[0] = self.pure(Operator::Allocated, &values);
        }
        if has(Flag::NoReturn) && !may_unwind && self.side != AFTER {
            self.run(Instruction::Unreachable, &[]);
        }
        let has_unwound =
            may_unwind.then(|| self.pure(Operator::Part(UNWOUND, Kind::Integer(1)), &[source]));
        Ok(Outcome {
            values,
            has_unwound,
        })
    }

    /// A silent call may be run by one side alone, and its claims are then not compared. So they
    /// become a part of what it is.
    fn with_claims_in_signature(&mut self, mut call: Call) -> Call {
        if call.is_silent {
            let tail = self.tables.number(vec![Word::Text("tail")]);
            let mut claims = std::mem::take(&mut call.claims);
            claims.retain(|&claim| claim != tail || self.side == AFTER);
            claims.sort_unstable();
            claims.dedup();
            let numbers = std::iter::once(call.signature).chain(claims);
            call.signature = self
                .tables
                .number(numbers.map(|it| Word::Number(it.into())).collect());
        }
        call
    }

    pub(super) fn result_attributes(&self, call: &'a ir::Call) -> Vec<&'a Attributes> {
        let callee = call
            .callee_name()
            .and_then(|name| self.tables.callee(self.side, name));
        let callee = callee.filter(|it| it.signature == call.signature);
        std::iter::once(&call.result_attributes)
            .chain(callee.map(|it| &it.result_attributes))
            .collect()
    }

    fn returns_new_object(&self, call: &'a ir::Call) -> bool {
        self.result_attributes(call)
            .iter()
            .any(|it| it.has(Flag::NoAlias))
    }

    /// The number of bytes that `allocsize` promises for a result that is not null, if it is constant.
    fn size_of_allocation(&self, call: &'a ir::Call) -> Option<u64> {
        let mut sets = attributes_of(call, None, self.side, self.tables);
        let positions = sets.find_map(|it| it.other("allocsize"))?;
        let factor = |position: &str| {
            let argument = call.arguments.get(position.trim().parse::<usize>().ok()?)?;
            i64::try_from(argument.value.as_constant()?.as_unsigned()?).ok()
        };
        let size = positions
            .split(',')
            .try_fold(1i64, |size, position| size.checked_mul(factor(position)?))?;
        (size > 0).then_some(size as u64)
    }

    pub(super) fn constrain_result(
        &mut self,
        instruction: &ir::Instruction,
        call: &'a ir::Call,
        values: Values,
    ) -> Translated<Values> {
        let mut sets = self.result_attributes(call);
        // Unlike `dereferenceable_or_null`, `allocsize` does not rule out poison.
        let is_defined = sets.iter().any(|it| it.has(Flag::NoUndef));
        let is_fact = self.side != AFTER && instruction.ty.is_pointer() && is_defined;
        let size = self.size_of_allocation(call).filter(|_| is_fact);
        let implied = Attributes::from_iter(size.map(ir::Attribute::DereferenceableOrNull));
        sets.push(&implied);
        self.constrained_by_metadata(values, instruction, &sets)
    }

    /// Adds the attributes at one place of a call to its signature or to its claims.
    fn sort_attributes<'s>(
        &mut self,
        place: u64,
        sets: impl IntoIterator<Item = &'s Attributes>,
        draft: &mut Draft,
    ) {
        let mut attributes: Vec<_> = sets.into_iter().flat_map(Attributes::iter).collect();
        attributes.sort_by_key(|it| it.name());
        attributes.dedup();
        for attribute in attributes {
            let words = || vec![Word::Number(place), Word::Attribute(attribute.clone())];
            match role_of(attribute) {
                Role::Hint | Role::Constraint => {}
                Role::Claim => draft.claims.push(self.tables.number(words())),
                Role::Interface => draft.signature.extend(words()),
            }
        }
    }

    /// Translates the operands of a call, and gathers what it must have in common with its partner.
    fn draft(&mut self, instruction: &ir::Instruction, call: &'a ir::Call) -> Translated<Draft> {
        let mut draft = Draft::default();
        let own = call
            .callee_name()
            .and_then(|name| self.version.module.function(name));
        let conventions = [call.convention, own.and_then(|it| it.convention)];
        draft
            .signature
            .extend(conventions.map(|it| Word::Text(it.map_or("", |it| it.as_str()))));
        draft.signature.extend([
            Word::Type(instruction.ty),
            Word::Number(call.signature.parameters.len() as u64),
            Word::Number(call.signature.variadic.into()),
            Word::Number(
                (instruction.flags & (Flags::MUSTTAIL | Flags::NOTAIL))
                    .bits()
                    .into(),
            ),
            Word::Number(own.is_some_and(|it| it.signature != call.signature).into()),
        ]);
        match call.callee.as_constant() {
            Some(assembly) if matches!(assembly.kind(), ConstantKind::InlineAsm(_)) => {
                draft.signature.push(Word::Constant(assembly.clone()))
            }
            _ => {
                let callee = self.scalar(&call.callee)?;
                self.run(Instruction::ExpectDefined, &[callee]);
                draft.operands.push(callee);
                draft.defined = 1;
            }
        }
        draft
            .claims
            .push(self.tables.number(self.claims_of_metadata(instruction)));
        self.sort_attributes(
            0,
            attributes_of(call, None, self.side, self.tables),
            &mut draft,
        );
        self.sort_attributes(1, self.result_attributes(call), &mut draft);
        for position in 0..call.arguments.len() {
            self.add_argument(call, position, &mut draft)?;
        }
        Ok(draft)
    }

    fn add_argument(
        &mut self,
        call: &'a ir::Call,
        position: usize,
        draft: &mut Draft,
    ) -> Translated<()> {
        let argument = &call.arguments[position].value;
        let sets = attributes_of(call, Some(position), self.side, self.tables);
        let has = |flag| sets.clone().any(|it| it.has(flag));
        draft.signature.push(Word::Type(argument.ty()));
        self.sort_attributes(position as u64 + 2, sets.clone(), draft);
        let mut values = self.operand(argument)?;
        let is_copied = sets
            .clone()
            .any(|it| it.type_of(TypeAttribute::ByVal).is_some());
        if is_copied {
            // The alignment is that of the copy.
            draft.copies_arguments = true;
            draft
                .signature
                .extend(sets.clone().map(|it| Word::Number(it.align().unwrap_or(0))));
        }
        values = self.constrained(values, argument.ty(), sets.clone())?;
        for value in values {
            let bit = 1u64.checked_shl(draft.operands.len() as u32).unwrap_or(0);
            draft.operands.push(value);
            draft.defined |= if has(Flag::NoUndef) { bit } else { 0 };
            if !has(Flag::ReadNone) {
                draft.readable |= bit;
                draft.writable |= if has(Flag::ReadOnly) { 0 } else { bit };
            }
        }
        Ok(())
    }
}

/// What a call may read, or what it may write.
fn reach_of(effects: MemoryEffects, access: Access, operands: u64, draft: &Draft) -> Reach {
    let has_arguments = effects.argument.contains(access);
    let is_anywhere = effects.other.contains(access) || has_arguments && draft.operands.len() > 64;
    Reach {
        operands: if has_arguments && !is_anywhere {
            operands
        } else {
            0
        },
        is_anywhere,
        has_errno: effects.errno.contains(access),
        has_hidden: (effects.inaccessible | effects.target[0] | effects.target[1]).contains(access),
    }
}
