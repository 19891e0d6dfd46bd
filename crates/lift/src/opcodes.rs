//! The correspondence between arithmetic opcodes and the core's operators.

use pegjava_classfile::Kind;
use pegjava_classfile::opcode::*;
use pegjava_peg::{Arith, Ty};

/// The core's name for a type of the JVM.
pub fn ty_of(kind: Kind) -> Ty {
    [Ty::I32, Ty::I64, Ty::F32, Ty::F64, Ty::Ref][kind as usize]
}

/// The JVM's name for a type of the core.
pub fn kind_of(ty: Ty) -> Kind {
    Kind::ALL[ty as usize]
}

/// The operator of an arithmetic instruction, and the type of its first operand.
pub fn operator_of(opcode: u8) -> Option<(Arith, Ty)> {
    use Arith::*;
    let (operand, _, result) = arithmetic_kinds(opcode)?;
    let operator = match opcode {
        IADD..=DNEG => [Add, Sub, Mul, Div, Rem, Neg][usize::from(opcode - IADD) / 4],
        ISHL..=LXOR => [Shl, Shr, Ushr, And, Or, Xor][usize::from(opcode - ISHL) / 2],
        I2L..=D2F => Convert(ty_of(result)),
        I2B..=I2S => [ToByte, ToChar, ToShort][usize::from(opcode - I2B)],
        FCMPG | DCMPG => CompareNanHigh,
        _ => Compare,
    };
    Some((operator, ty_of(operand)))
}

/// The instruction for an operator, if the JVM has one for this type.
pub fn opcode_of(operator: Arith, ty: Ty) -> Option<u8> {
    (IADD..=DCMPG).find(|&opcode| operator_of(opcode) == Some((operator, ty)))
}
