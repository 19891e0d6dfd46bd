//! Reads what `call`, `invoke` and `callbr` have in common.

use super::{Parser, Result};
use crate::{Argument, Attributes, Bundle, Call, Name, Operand, Signature, Type, TypeKind};

impl Parser<'_> {
    /// The calling convention, unless it is C's. One that is not known here becomes an attribute.
    pub(super) fn convention(&mut self) -> Result<Option<Name>> {
        const TARGETS: [&str; 7] = [
            "amdgpu_", "ptx_", "spir_", "aarch64_", "riscv_", "cheriot_", "hhvm",
        ];
        if self.eat_word("ccc") {
            return Ok(None);
        }
        let word = self.word();
        let number: u32 = if self.eat_word("cc") {
            self.number()?
        } else if let Some(Ok(number)) = word.strip_prefix("cc").map(str::parse) {
            self.advance();
            number
        } else if word.ends_with("cc") || TARGETS.iter().any(|it| word.starts_with(it)) {
            return self.unknown_word().map(Some);
        } else {
            0
        };
        Ok((number != 0).then(|| Name::from(&format!("cc{number}"))))
    }

    /// Reads from the calling convention to the operand bundles.
    pub(super) fn call(&mut self) -> Result<Box<Call>> {
        let convention = self.convention()?;
        let result_attributes = self.value_attributes()?;
        let space = self
            .address_space()?
            .unwrap_or(self.module.layout.program_address_space);
        let written = self.ty()?;
        let callee = match self.eat_word("asm") {
            true => Operand::Constant(self.inline_asm()?),
            false => self.operand(Type::pointer(space))?,
        };
        self.expect(b'(')?;
        // A `musttail` call passes on its caller's variable arguments with `...`.
        let arguments = self.parameter_list(&mut false, Self::argument)?;
        let signature = match written.signature() {
            Some(signature) => signature,
            None => self.signature(Signature {
                result: written,
                parameters: arguments.iter().map(|it| it.value.ty()).collect(),
                variadic: false,
            })?,
        };
        let attributes = self.function_attributes()?;
        let bundles = if self.eat(b'[') {
            self.list(b']', Self::bundle)?
        } else {
            Vec::new()
        };
        let call = Call {
            callee,
            signature,
            convention,
            arguments,
            result_attributes,
            attributes,
            bundles,
        };
        if let Some(name) = call.callee_name()
            && name.starts_with("llvm.")
        {
            self.intrinsics.entry(name).or_insert(signature);
        }
        Ok(Box::new(call))
    }

    pub(super) fn argument(&mut self) -> Result<Argument> {
        let ty = self.parameter_type()?;
        if matches!(ty.kind(), TypeKind::Metadata) {
            let value = Operand::Metadata(Box::new(self.metadata()?));
            return Ok(Argument {
                value,
                attributes: Attributes::default(),
            });
        }
        let attributes = self.value_attributes()?;
        Ok(Argument {
            value: self.operand(ty)?,
            attributes,
        })
    }

    fn bundle(&mut self) -> Result<Bundle> {
        let tag = self.string()?;
        self.expect(b'(')?;
        let operands = self.list(b')', |it| Ok(it.argument()?.value))?;
        Ok(Bundle { tag, operands })
    }
}
