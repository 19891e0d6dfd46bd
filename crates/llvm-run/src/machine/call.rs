//! Calls: of intrinsics, of functions that run, and of those that do not.

use pegjava_llvm_ir::{AttributeFlag, Call, Flags, Function, Instruction, Op, Type, TypeAttribute};

use super::contract::{Contract, argument_attributes};
use super::{Byte, Machine};
use crate::operation::intrinsic;
use crate::promise::Promises;
use crate::stop::{OrUnmodelled, Step, undefined, unmodelled};
use crate::value::{Scalar, Value};
use crate::world::{MAX_OBJECT, Mode, Origin, Side};

impl<'a> Machine<'_, 'a> {
    pub(super) fn call(
        &mut self,
        values: &[Value],
        instruction: &'a Instruction,
        call: &'a Call,
    ) -> Step<Value> {
        self.world.spend(4)?;
        if !call.bundles.is_empty() {
            return unmodelled("an operand bundle");
        }
        let target = self.operand(values, &call.callee)?.scalar()?;
        let callee = self.callee(target)?;
        if callee
            .is_some_and(|it| it.signature != call.signature || it.convention != call.convention)
        {
            return unmodelled("a call of another type than its callee");
        }
        let mut arguments = Vec::new();
        for (index, argument) in call.arguments.iter().enumerate() {
            let promises = Promises::of(
                self.module,
                argument_attributes(call, callee.as_slice(), index),
            )?;
            let value = self.operand(values, &argument.value)?;
            arguments.push(self.keep(&promises, argument.value.ty(), &value)?);
        }
        let declared = callee.map(|it| &it.result_attributes);
        let promises = Promises::of(
            self.module,
            declared.into_iter().chain([&call.result_attributes]),
        )?;
        let promises = promises.with_metadata(self.module, &instruction.metadata)?;
        let runs = self.world.pair.mode != Mode::Judge;
        let result = match callee {
            Some(callee) if callee.is_intrinsic() => {
                self.intrinsic(instruction, call, callee, &arguments)?
            }
            Some(callee) if runs && callee.body.is_some() => {
                self.call_body(instruction, call, callee, arguments)?
            }
            _ => {
                let known = callee.map(|it| self.call_library(instruction, call, it, &arguments));
                match known.transpose()?.flatten() {
                    Some(result) => result,
                    None => self.call_outside(instruction, call, target, arguments, &promises)?,
                }
            }
        };
        if call.attributes.has(AttributeFlag::NoReturn) {
            return undefined("a `noreturn` call returns");
        }
        if instruction.ty.is_void() {
            return Ok(result);
        }
        let result = self.restrict(instruction.ty, instruction.flags, result)?;
        self.keep(&promises, instruction.ty, &result)
    }

    /// The function that a pointer names, or none if it is one of the input.
    fn callee(&self, target: Scalar) -> Step<Option<&'a Function>> {
        if target.is_poison() || target.is_known() && target.bits == 0 {
            return undefined("it calls null or poison");
        }
        match self.origin(target.object()) {
            Origin::Input(_) => Ok(None),
            Origin::Global(name) if target.address() == target.object().base() => self
                .module
                .function(name)
                .or_unmodelled("a call of a variable")
                .map(Some),
            _ => unmodelled("a call of this address"),
        }
    }

    fn call_body(
        &mut self,
        instruction: &'a Instruction,
        call: &Call,
        callee: &'a Function,
        mut arguments: Vec<Value>,
    ) -> Step<Value> {
        if callee.symbol.linkage.is_interposable() {
            return unmodelled("a function that the linker may replace");
        }
        let objects: Vec<_> = arguments
            .iter()
            .flat_map(Value::scalars)
            .map(Scalar::object)
            .collect();
        let mut copies = Vec::new();
        for (index, argument) in arguments.iter_mut().enumerate() {
            let sets = argument_attributes(call, &[callee], index);
            let Value::Scalar(pointer) = *argument else {
                continue;
            };
            let object = pointer.object();
            let is_aliased =
                object.is_object() && objects.iter().filter(|&&it| it == object).count() > 1;
            if is_aliased && sets.iter().any(|it| it.has(AttributeFlag::NoAlias)) {
                return unmodelled("a `noalias` argument that shares its object");
            }
            if let Some(ty) = sets.iter().find_map(|it| it.type_of(TypeAttribute::ByVal)) {
                let align = sets.iter().filter_map(|it| it.align()).max().unwrap_or(16);
                let copy = self.allocate(ty, Scalar::known(1), align, false)?;
                self.copy(instruction, copy, pointer, self.size_of(ty, true)?)?;
                copies.push(copy.object());
                *argument = copy.into();
            }
        }
        let result = self.run(callee, arguments)?;
        self.memory.release(&copies);
        self.at = Some(instruction);
        Ok(result.unwrap_or_default())
    }

    fn call_outside(
        &mut self,
        instruction: &'a Instruction,
        call: &'a Call,
        target: Scalar,
        arguments: Vec<Value>,
        promises: &Promises,
    ) -> Step<Value> {
        let has_scopes = ["tbaa", "alias.scope", "noalias"]
            .iter()
            .any(|it| instruction.metadata.has(it));
        if self.world.pair.mode == Mode::Whole || has_scopes && self.world.pair.mode == Mode::Judge
        {
            return unmodelled("a call of a function without a body");
        }
        let mut declarations = Vec::new();
        if let Origin::Global(name) = self.origin(target.object()) {
            declarations.extend(
                self.world
                    .pair
                    .modules
                    .iter()
                    .filter_map(|it| it.function(name)),
            );
        }
        let mut contract = Contract::of(call, instruction.flags, &declarations)?;
        // An exception would leave a function that `BEFORE` says it cannot.
        let is_sealed = self.world.pair.functions[0]
            .attributes
            .has(AttributeFlag::NoUnwind);
        contract.no_unwind |= is_sealed && self.depth == 1 && matches!(instruction.op, Op::Call(_));
        if self.side == Side::After {
            return self.replay_call(instruction, target, arguments, &contract);
        }
        // What either module declares of the result is a fact about the callee.
        let declared = Promises::of(
            self.module,
            declarations.iter().map(|it| &it.result_attributes),
        )?;
        let mut wanted = promises.clone();
        wanted.ranges.extend(declared.ranges.iter().cloned());
        wanted.nonnull |= declared.nonnull;
        // A scope may say that the callee leaves some memory alone, so then it writes none.
        let answer = self.record_call(
            instruction,
            target,
            arguments,
            contract,
            &wanted,
            has_scopes,
        )?;
        if instruction.ty.is_void() || self.keep(&declared, instruction.ty, &answer)? == answer {
            return Ok(answer);
        }
        unmodelled("an answer that breaks its declaration")
    }

    fn intrinsic(
        &mut self,
        instruction: &'a Instruction,
        call: &Call,
        callee: &Function,
        arguments: &[Value],
    ) -> Step<Value> {
        let name = &callee.name().as_str()["llvm.".len()..];
        let argument = |index: usize| arguments.get(index).or_unmodelled("an intrinsic")?.scalar();
        let last = arguments.len().saturating_sub(1);
        match name.split('.').next().unwrap_or_default() {
            "expect" => return arguments.first().cloned().or_unmodelled("an intrinsic"),
            "donothing" => {}
            "experimental" if name == "experimental.noalias.scope.decl" => {}
            "assume" => match argument(0)? {
                it if it.is_poison() || it.is_known() && it.bits == 0 => {
                    return undefined("an assumption is false");
                }
                it if !it.is_known() => return unmodelled("an assumption that is left open"),
                _ => {}
            },
            "lifetime" => {
                self.mark_lifetime(argument(last)?, name.starts_with("lifetime.start"))?
            }
            head @ ("memcpy" | "memmove" | "memset")
                if arguments.len() == 4
                    && !name.contains("element")
                    && !name.contains("pattern") =>
            {
                if argument(3)?.bits != 0 {
                    return unmodelled("a volatile copy");
                }
                self.transfer(
                    instruction,
                    head,
                    [argument(0)?, argument(1)?, argument(2)?],
                )?;
            }
            _ => {
                return intrinsic::compute(
                    name,
                    call,
                    instruction.flags & Flags::FAST,
                    self.side,
                    arguments,
                );
            }
        }
        Ok(Value::default())
    }

    fn mark_lifetime(&mut self, pointer: Scalar, starts: bool) -> Step {
        let object = pointer.object();
        if pointer.is_poison() {
            return Ok(());
        }
        if !matches!(self.origin(object), Origin::Local(..)) {
            return unmodelled("the lifetime of something other than an alloca");
        }
        self.memory.version += 1;
        self.memory.contents.remove(&object);
        if starts {
            self.memory.dormant.remove(&object);
        } else {
            self.memory.dormant.insert(object);
        }
        Ok(())
    }

    /// `memcpy`, `memmove` or `memset`.
    fn transfer(
        &mut self,
        instruction: &Instruction,
        name: &str,
        [to, from, length]: [Scalar; 3],
    ) -> Step {
        if !length.is_known() {
            return unmodelled("a length that is left open");
        }
        if length.bits == 0 {
            return Ok(());
        }
        // No object is this large, so the access fails before anything is written.
        let size = length.bits.min(u128::from(4 * MAX_OBJECT)) as u64;
        self.dereference(to, size, true)?;
        if name == "memset" {
            let object = self.access(instruction, to, size, 1, true)?;
            let mut byte = [Byte::default()];
            self.encode(Type::int(8), &from.into(), &mut byte)?;
            return self.write_bytes(object, to.address(), &vec![byte[0]; size as usize]);
        }
        self.dereference(from, size, false)?;
        if name == "memcpy" && (1..size).contains(&to.address().abs_diff(from.address())) {
            return undefined("the two sides of a `memcpy` overlap");
        }
        self.copy(instruction, to, from, size)
    }

    fn copy(&mut self, instruction: &Instruction, to: Scalar, from: Scalar, size: u64) -> Step {
        let source = self.access(instruction, from, size, 1, false)?;
        let target = self.access(instruction, to, size, 1, true)?;
        let bytes = self.read_untyped(source, from.address(), size)?;
        self.write_bytes(target, to.address(), &bytes)
    }
}
