//! Finds what a module may do with each global: write it, or let its address be seen.
//!
//! An optimizer marks a local global `constant` or `unnamed_addr` on these grounds. A pointer is
//! followed through `getelementptr`. Any use of it other than as the address of an access or as a
//! callee exposes the global.

use pegjava_llvm_ir::{
    Body, Cfg, Constant, ConstantKind, Flags, GlobalRef, Instruction, Module, Name, Op, Operand,
};
use rustc_hash::FxHashSet;

#[derive(Default)]
pub(super) struct Usage {
    written: FxHashSet<Name>,
    exposed: FxHashSet<Name>,
}

impl Usage {
    pub fn of(module: &Module) -> Usage {
        let mut usage = Usage::default();
        for symbol in module.symbols() {
            let GlobalRef::Function(function) = symbol else {
                usage.exposed.extend(symbol.uses());
                continue;
            };
            for constant in [&function.personality, &function.prefix, &function.prologue]
                .into_iter()
                .flatten()
            {
                usage.expose(constant);
            }
            if let Some(body) = &function.body {
                usage.add_body(body);
            }
        }
        usage
    }

    /// Whether the module does nothing with the address but access or call it.
    pub fn is_hidden(&self, name: Name) -> bool {
        !self.exposed.contains(&name)
    }

    pub fn is_only_read(&self, name: Name) -> bool {
        self.is_hidden(name) && !self.written.contains(&name)
    }

    fn expose(&mut self, constant: &Constant) {
        constant.walk(&mut |part| self.exposed.extend(part.as_global()));
    }

    fn add_body(&mut self, body: &Body) {
        // The global into which each value points. A definition is met before its uses.
        let mut bases = vec![None; body.values.len()];
        let cfg = Cfg::new(body);
        let blocks = cfg.reverse_postorder().iter();
        for instruction in blocks.flat_map(|&block| body.instructions_of(block)) {
            if let (Op::GetElementPtr { base, .. }, Some(result)) =
                (&instruction.op, instruction.result)
            {
                bases[result.index()] = base_of(base, &bases);
            }
            if let Op::LandingPad { clauses, .. } = &instruction.op {
                clauses
                    .iter()
                    .for_each(|clause| self.expose(clause.constant()));
            }
        }
        for instruction in &body.instructions {
            instruction
                .op
                .for_each_operand(|operand| match base_of(operand, &bases) {
                    Some(name) => self.add_use(name, instruction, operand),
                    None => operand
                        .as_constant()
                        .into_iter()
                        .for_each(|it| self.expose(it)),
                });
        }
    }

    /// Notes that `operand` of `user` points into the global `name`.
    fn add_use(&mut self, name: Name, user: &Instruction, operand: &Operand) {
        match effect_on(operand, user) {
            Effect::None => false,
            Effect::Write => self.written.insert(name),
            Effect::Exposure => self.exposed.insert(name),
        };
    }
}

/// What a use of a pointer does to the global that it points into, beyond reading or calling it.
enum Effect {
    None,
    Write,
    Exposure,
}

/// `operand` is a reference into `user`, so its address tells its role.
fn effect_on(operand: &Operand, user: &Instruction) -> Effect {
    let is = |other: &Operand| std::ptr::eq(operand, other);
    let Some(call) = user.op.as_call() else {
        return match &user.op {
            Op::GetElementPtr { base, .. } if is(base) => Effect::None,
            Op::Load { .. } if !user.flags.contains(Flags::VOLATILE) => Effect::None,
            Op::Store { pointer, .. } if is(pointer) => Effect::Write,
            _ => Effect::Exposure,
        };
    };
    let callee = call.callee_name().unwrap_or_default();
    let copies = callee.starts_with("llvm.memcpy.") || callee.starts_with("llvm.memmove.");
    match call.arguments.iter().position(|it| is(&it.value)) {
        None if is(&call.callee) && call.callee_name().is_some() => Effect::None,
        Some(1) if copies => Effect::None,
        Some(0) if copies || callee.starts_with("llvm.memset.") => Effect::Write,
        _ => Effect::Exposure,
    }
}

fn base_of(operand: &Operand, bases: &[Option<Name>]) -> Option<Name> {
    match operand.as_value() {
        Some(value) => bases[value.index()],
        None => base_global(operand.as_constant()?),
    }
}

/// The global from whose address a constant is made, by `getelementptr` with plain numbers alone.
fn base_global(constant: &Constant) -> Option<Name> {
    let ConstantKind::Expression(expression) = constant.kind() else {
        return constant.as_global();
    };
    let Op::GetElementPtr { base, indices, .. } = &expression.op else {
        return None;
    };
    for index in indices {
        index.as_constant()?.as_unsigned()?;
    }
    base_global(base.as_constant()?)
}
