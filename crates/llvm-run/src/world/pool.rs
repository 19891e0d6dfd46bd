//! What the text of two functions suggests for their inputs.

use std::collections::BTreeSet;

use pegjava_llvm_ir::{Constant, ConstantKind, Function, Name, Op};

use crate::operation::float::Arithmetic;
use crate::value::Scalar;
use crate::world::Side;

/// The constants of two functions.
#[derive(Default)]
pub(crate) struct Pool {
    pub integers: Vec<i128>,
    pub floats: Vec<f64>,
    pub globals: Vec<Name>,
    /// Whether `BEFORE` has `undef`, for which LLVM is known to put values that may be poison.
    pub has_undef: bool,
    /// Whether `BEFORE` has a call, and so may copy memory. LLVM is known to copy bytes as one
    /// integer, which spreads poison from one to all.
    pub has_call: bool,
}

impl Pool {
    pub fn of(functions: [&Function; 2]) -> Self {
        let mut pool = Self::default();
        let mut integers = BTreeSet::new();
        let mut globals = BTreeSet::new();
        for (side, function) in [Side::Before, Side::After].into_iter().zip(functions) {
            let mut add = |constant: &Constant| match *constant.kind() {
                ConstantKind::Int(_) => integers.extend(constant.as_signed()),
                ConstantKind::Float(bits) => {
                    let format = Arithmetic::new(constant.ty(), Default::default(), side).ok();
                    pool.floats
                        .extend(format.and_then(|it| it.decode(Scalar::known(bits))));
                }
                ConstantKind::Global(name) if side == Side::Before => {
                    globals.insert(name);
                }
                ConstantKind::Undef => pool.has_undef |= side == Side::Before,
                _ => {}
            };
            for instruction in function.body.iter().flat_map(|body| &body.instructions) {
                pool.has_call |= side == Side::Before && instruction.op.as_call().is_some();
                instruction.op.for_each_operand(|operand| {
                    if let Some(constant) = operand.as_constant() {
                        constant.walk(&mut add);
                    }
                });
                if let Op::Switch { cases, .. } = &instruction.op {
                    cases.iter().for_each(|case| add(&case.value));
                }
            }
        }
        pool.integers.extend(integers);
        pool.globals.extend(globals);
        pool
    }
}
