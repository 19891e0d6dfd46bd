//! What C's string functions need of their arguments, beyond what their declarations say.
//!
//! It is taken on trust that a declared function of such a name is the one that C describes, unless
//! the code says `nobuiltin`. Only BEFORE's calls are given these conditions, as facts.

use super::{Translated, Translator, Values};
use crate::attributes::{Role, role_of};
use crate::escape::attributes_of;
use crate::tables::Word;
use pegjava_llvm_ir::{
    self as ir, Access, Attribute, AttributeFlag, Attributes, Call, Flags, Function, Type,
};
use pegjava_peg::machine::{self, Instruction, Kind, Operator, Reach};

/// The attributes without arguments that hold of `memcmp` and `bcmp`, or of their parameters.
const TRUE_OF_COMPARISONS: [AttributeFlag; 7] = [
    AttributeFlag::MustProgress,
    AttributeFlag::NoCallback,
    AttributeFlag::NoFree,
    AttributeFlag::NoSync,
    AttributeFlag::NoUnwind,
    AttributeFlag::ReadOnly,
    AttributeFlag::WillReturn,
];

/// How many bytes a function accesses through each of its first pointers.
#[derive(Clone, Copy)]
enum Extent {
    /// At least one.
    Some,
    /// At least one, unless the argument at this position is zero.
    UpTo(usize),
    /// As many as the argument at this position says.
    Exactly(usize),
}

/// The number of a function's leading pointers that it accesses, and how far.
fn accesses_of(name: &str) -> Option<(usize, Extent)> {
    Some(match name {
        "strlen" | "strchr" | "strrchr" | "printf" | "puts" => (1, Extent::Some),
        "strcmp" | "strcpy" | "stpcpy" | "strcat" | "strstr" | "sprintf" => (2, Extent::Some),
        "strncmp" | "strncpy" => (2, Extent::UpTo(2)),
        "memchr" => (1, Extent::UpTo(2)),
        "snprintf" | "strnlen" => (1, Extent::UpTo(1)),
        "memcmp" | "bcmp" => (2, Extent::Exactly(2)),
        _ => return None,
    })
}

/// Whether a function with one of those names has as many parameters as C gives it.
fn has_prototype(function: &Function) -> bool {
    let (count, is_variadic) = match function.name().as_str() {
        "printf" => (1, true),
        "sprintf" => (2, true),
        "snprintf" => (3, true),
        "strlen" | "puts" => (1, false),
        "strncmp" | "strncpy" | "memchr" | "memcmp" | "bcmp" => (3, false),
        _ => (2, false),
    };
    let signature = function.signature;
    signature.parameters.len() == count
        && signature.variadic == is_variadic
        && !signature.result.is_void()
}

impl<'a> Translator<'a, '_> {
    /// The name of the C function that a call is known to be one of.
    fn library_name(&self, call: &Call) -> Option<&'static str> {
        let callee = self.version.module.function(call.callee_name()?)?;
        let sets = [
            &call.attributes,
            &callee.attributes,
            &self.version.function.attributes,
        ];
        let is_freestanding = sets.iter().any(|set| {
            set.has(AttributeFlag::NoBuiltin)
                || set.iter().any(|it| it.name().starts_with("no-builtin"))
        });
        let is_library = callee.convention.is_none()
            && has_prototype(callee)
            && callee.body.is_none()
            && callee.signature == call.signature
            && !is_freestanding;
        is_library.then(|| callee.name().as_str())
    }

    /// The result of a call of `memcmp` or `bcmp`. The second is zero exactly if the first is.
    pub(super) fn comparison_of_bytes(
        &mut self,
        instruction: &ir::Instruction,
        call: &'a Call,
    ) -> Translated<Option<Values>> {
        let types = [Type::pointer(0), Type::pointer(0), Type::int(64)];
        let has_type = call.signature.parameters == types
            && !call.signature.variadic
            && instruction.ty == Type::int(32);
        let Some(name @ ("memcmp" | "bcmp")) = self
            .library_name(call)
            .filter(|_| has_type && call.convention.is_none())
        else {
            return Ok(None);
        };
        // What the call claims must be true of every comparison.
        let is_true = |it: &Attribute| match it {
            Attribute::Memory(effects) => effects.argument.contains(Access::READ),
            Attribute::Captures(_) => true,
            Attribute::Flag(flag) if TRUE_OF_COMPARISONS.contains(flag) => true,
            // These only choose how code is generated.
            Attribute::String { .. } => true,
            _ => matches!(role_of(it), Role::Hint | Role::Constraint),
        };
        let places = (0..types.len()).map(Some).chain([None]);
        let sets = places.flat_map(|place| attributes_of(call, place, self.side, self.tables));
        let sets = sets.chain(self.result_attributes(call));
        let is_tail =
            instruction.flags.contains(Flags::TAIL) && self.may_touch_stack(instruction, false);
        if is_tail
            || !sets.flat_map(Attributes::iter).all(is_true)
            || !self.claims_of_metadata(instruction).is_empty()
        {
            return Ok(None);
        }
        let mut operands = Values::new();
        for (position, argument) in call.arguments.iter().enumerate() {
            let values = self.operand(&argument.value)?;
            operands.extend(self.constrained(
                values,
                types[position],
                attributes_of(call, Some(position), self.side, self.tables),
            )?);
        }
        let description = machine::Call {
            signature: self.tables.number(vec![Word::Text("memcmp")]),
            claims: Vec::new(),
            grants: Vec::new(),
            reads: Reach {
                operands: 0b11,
                ..Reach::NOTHING
            },
            writes: Reach::NOTHING,
            spared: self.spared_by(&instruction.op),
            defined: 0,
            is_silent: true,
            is_marker: false,
            may_free: false,
        };
        let source = self.compute(Instruction::Call(description), &operands);
        let mut result = self.pure(Operator::Part(0, Kind::Integer(32)), &[source]);
        if name == "bcmp" {
            let poison = self.pure(Operator::Poison(Kind::Integer(32)), &[]);
            let any = self.compute(Instruction::Freeze, &[poison]);
            let is_zero = self.equals(any, 32, 0);
            let not_zero = self.select(is_zero, result, any);
            let are_equal = self.equals(result, 32, 0);
            result = self.select(are_equal, result, not_zero);
        }
        Ok(Some(Values::from_slice(&[result])))
    }

    pub(super) fn expect_what_library_needs(&mut self, call: &Call) -> Translated<()> {
        let Some((count, extent)) = self.library_name(call).and_then(accesses_of) else {
            return Ok(());
        };
        let one = self.integer(64, 1);
        let length = match extent {
            Extent::Some => one,
            Extent::UpTo(position) | Extent::Exactly(position) => {
                let Some(limit) = call
                    .arguments
                    .get(position)
                    .filter(|it| it.value.ty().int_bits() == Some(64))
                else {
                    return Ok(());
                };
                let limit = self.scalar(&limit.value)?;
                let is_zero = self.equals(limit, 64, 0);
                match extent {
                    Extent::UpTo(_) => self.select(is_zero, limit, one),
                    _ => limit,
                }
            }
        };
        for argument in call
            .arguments
            .iter()
            .take(count)
            .filter(|it| it.value.ty().is_pointer())
        {
            let pointer = self.scalar(&argument.value)?;
            self.run(Instruction::ExpectReadable, &[pointer, length]);
        }
        Ok(())
    }
}
