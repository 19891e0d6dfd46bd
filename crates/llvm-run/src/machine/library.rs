//! What the C standard says of a few functions that are only declared.
//!
//! `strlen` runs when callees do. The judge runs `memcmp` and `bcmp`, since one may replace the
//! other, and knows that the other string functions need valid pointers.

use pegjava_llvm_ir::{AttributeFlag, Call, Function, Instruction, Type};

use super::Machine;
use crate::stop::{OrUnmodelled, Step, unmodelled};
use crate::value::{Scalar, Value};
use crate::world::{MAX_OBJECT, Mode, Side};

impl Machine<'_, '_> {
    /// The result of a call of a declared function, if that function is run.
    pub(super) fn call_library(
        &mut self,
        instruction: &Instruction,
        call: &Call,
        callee: &Function,
        arguments: &[Value],
    ) -> Step<Option<Value>> {
        let sets = [
            &call.attributes,
            &callee.attributes,
            &self.outermost.attributes,
        ];
        let is_freestanding = sets.iter().any(|set| {
            set.has(AttributeFlag::NoBuiltin)
                || set.iter().any(|it| it.name().starts_with("no-builtin"))
        });
        if is_freestanding || callee.body.is_some() {
            return Ok(None);
        }
        let pointer = Type::pointer(0);
        let size = Type::int(64);
        let has_type = |parameters: &[Type], result| {
            call.signature.parameters == parameters && call.signature.result == result
        };
        let argument = |index: usize| {
            arguments
                .get(index)
                .or_unmodelled("a call of another type than in C")?
                .scalar()
        };
        let is_judge = self.world.pair.mode == Mode::Judge;
        match callee.name().as_str() {
            "strlen" if !is_judge && has_type(&[pointer], size) => {
                Ok(Some(self.string_length(instruction, argument(0)?)?.into()))
            }
            name @ ("memcmp" | "bcmp")
                if is_judge && has_type(&[pointer, pointer, size], Type::int(32)) =>
            {
                let order =
                    self.compare_bytes(instruction, [argument(0)?, argument(1)?], argument(2)?)?;
                let result = if name == "bcmp" { order.abs() } else { order };
                Ok(Some(Scalar::known((result as u32).into()).into()))
            }
            name if is_judge && self.side == Side::Before => {
                let (pointers, limit) = strings_of(name);
                let limit = limit.map(argument).transpose()?;
                if limit.is_none_or(|it| !it.is_known() || it.bits != 0) {
                    for index in 0..pointers {
                        self.dereference(argument(index)?, 1, false)?;
                    }
                }
                Ok(None)
            }
            _ => Ok(None),
        }
    }

    fn character(
        &mut self,
        instruction: &Instruction,
        start: Scalar,
        offset: u128,
    ) -> Step<Scalar> {
        let pointer = Scalar {
            bits: start.bits + offset,
            ..start
        };
        let object = self.access(instruction, pointer, 1, 1, false)?;
        let byte = self.read_untyped(object, pointer.address(), 1)?[0];
        if byte.unknown != 0 || self.hides_address(byte.provenance.object) {
            return unmodelled("a string that is left open");
        }
        Ok(byte.scalar())
    }

    fn string_length(&mut self, instruction: &Instruction, string: Scalar) -> Step<Scalar> {
        let mut length = 0;
        while self.character(instruction, string, length)?.bits != 0 {
            length += 1;
        }
        Ok(Scalar::known(length))
    }

    /// -1, 0 or 1.
    fn compare_bytes(
        &mut self,
        instruction: &Instruction,
        starts: [Scalar; 2],
        length: Scalar,
    ) -> Step<i32> {
        if !length.is_known() || length.bits > MAX_OBJECT.into() {
            return unmodelled("a comparison of this length");
        }
        if length.bits > 0 {
            self.dereference(starts[0], length.bits as u64, false)?;
            self.dereference(starts[1], length.bits as u64, false)?;
        }
        for offset in 0..length.bits {
            let left = self.character(instruction, starts[0], offset)?;
            let right = self.character(instruction, starts[1], offset)?;
            if left.bits != right.bits {
                self.world.hint([left, right]);
                return Ok(left.bits.cmp(&right.bits) as i32);
            }
        }
        Ok(0)
    }
}

/// How many of a function's first arguments point to a byte at least, and which argument lifts
/// that need by being zero.
fn strings_of(name: &str) -> (usize, Option<usize>) {
    match name {
        "printf" | "puts" | "strchr" | "strlen" | "strrchr" => (1, None),
        "sprintf" | "stpcpy" | "strcat" | "strcmp" | "strcpy" | "strstr" => (2, None),
        "snprintf" | "strnlen" => (1, Some(1)),
        "memchr" => (1, Some(2)),
        "strncmp" | "strncpy" => (2, Some(2)),
        _ => (0, None),
    }
}
