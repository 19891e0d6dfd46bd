//! Opcodes (JVMS chapter 6). Regular families are named by their first and last member.

use crate::Kind;

/// Does nothing.
pub const NOP: u8 = 0;
/// Pushes `null`.
pub const ACONST_NULL: u8 = 1;
/// Pushes the `int` -1.
pub const ICONST_M1: u8 = 2;
/// Pushes the `int` 0.
pub const ICONST_0: u8 = 3;
/// Pushes the `int` 5.
pub const ICONST_5: u8 = 8;
/// Pushes the `long` 0.
pub const LCONST_0: u8 = 9;
/// Pushes the `long` 1.
pub const LCONST_1: u8 = 10;
/// Pushes the `float` 0.
pub const FCONST_0: u8 = 11;
/// Pushes the `float` 2.
pub const FCONST_2: u8 = 13;
/// Pushes the `double` 0.
pub const DCONST_0: u8 = 14;
/// Pushes the `double` 1.
pub const DCONST_1: u8 = 15;
/// Pushes an `int` that is given in one byte.
pub const BIPUSH: u8 = 16;
/// Pushes an `int` that is given in two bytes.
pub const SIPUSH: u8 = 17;
/// Pushes a one-slot constant whose pool index fits in a byte.
pub const LDC: u8 = 18;
/// Pushes a one-slot constant from the pool.
pub const LDC_W: u8 = 19;
/// Pushes a two-slot constant from the pool.
pub const LDC2_W: u8 = 20;
/// Pushes an `int` from a local.
pub const ILOAD: u8 = 21;
/// Pushes a reference from a local.
pub const ALOAD: u8 = 25;
/// Pushes an `int` from slot 0.
pub const ILOAD_0: u8 = 26;
/// Pushes a reference from slot 3.
pub const ALOAD_3: u8 = 45;
/// Reads an `int` from an array.
pub const IALOAD: u8 = 46;
/// Reads a `long` from an array.
pub const LALOAD: u8 = 47;
/// Reads a `float` from an array.
pub const FALOAD: u8 = 48;
/// Reads a `double` from an array.
pub const DALOAD: u8 = 49;
/// Reads a reference from an array.
pub const AALOAD: u8 = 50;
/// Reads a `byte` or `boolean` from an array.
pub const BALOAD: u8 = 51;
/// Reads a `char` from an array.
pub const CALOAD: u8 = 52;
/// Reads a `short` from an array.
pub const SALOAD: u8 = 53;
/// Pops an `int` into a local.
pub const ISTORE: u8 = 54;
/// Pops a reference into a local.
pub const ASTORE: u8 = 58;
/// Pops an `int` into slot 0.
pub const ISTORE_0: u8 = 59;
/// Pops a reference into slot 3.
pub const ASTORE_3: u8 = 78;
/// Writes an `int` to an array.
pub const IASTORE: u8 = 79;
/// Writes a `long` to an array.
pub const LASTORE: u8 = 80;
/// Writes a `float` to an array.
pub const FASTORE: u8 = 81;
/// Writes a `double` to an array.
pub const DASTORE: u8 = 82;
/// Writes a reference to an array.
pub const AASTORE: u8 = 83;
/// Writes a `byte` or `boolean` to an array.
pub const BASTORE: u8 = 84;
/// Writes a `char` to an array.
pub const CASTORE: u8 = 85;
/// Writes a `short` to an array.
pub const SASTORE: u8 = 86;
/// Drops the top slot.
pub const POP: u8 = 87;
/// Drops the top two slots.
pub const POP2: u8 = 88;
/// Copies the top slot.
pub const DUP: u8 = 89;
/// Copies the top slot to below the next one.
pub const DUP_X1: u8 = 90;
/// Copies the top slot to below the next two.
pub const DUP_X2: u8 = 91;
/// Copies the top two slots.
pub const DUP2: u8 = 92;
/// Copies the top two slots to below the next one.
pub const DUP2_X1: u8 = 93;
/// Copies the top two slots to below the next two.
pub const DUP2_X2: u8 = 94;
/// Exchanges the top two slots.
pub const SWAP: u8 = 95;
/// Adds two `int`s.
pub const IADD: u8 = 96;
/// Subtracts two `int`s.
pub const ISUB: u8 = 100;
/// Multiplies two `int`s.
pub const IMUL: u8 = 104;
/// Divides two `int`s, and throws if the divisor is zero.
pub const IDIV: u8 = 108;
/// Divides two `long`s, and throws if the divisor is zero.
pub const LDIV: u8 = 109;
/// Takes the remainder of two `int`s, and throws if the divisor is zero.
pub const IREM: u8 = 112;
/// Takes the remainder of two `long`s, and throws if the divisor is zero.
pub const LREM: u8 = 113;
/// Takes the remainder of two `double`s.
pub const DREM: u8 = 115;
/// Negates an `int`.
pub const INEG: u8 = 116;
/// Negates a `double`.
pub const DNEG: u8 = 119;
/// Shifts an `int` left.
pub const ISHL: u8 = 120;
/// Shifts a `long` left.
pub const LSHL: u8 = 121;
/// Shifts an `int` right, keeping its sign.
pub const ISHR: u8 = 122;
/// Shifts a `long` right, keeping its sign.
pub const LSHR: u8 = 123;
/// Shifts an `int` right, filling with zeros.
pub const IUSHR: u8 = 124;
/// Shifts a `long` right, filling with zeros.
pub const LUSHR: u8 = 125;
/// Takes the bitwise and of two `int`s.
pub const IAND: u8 = 126;
/// Takes the bitwise and of two `long`s.
pub const LAND: u8 = 127;
/// Takes the bitwise or of two `int`s.
pub const IOR: u8 = 128;
/// Takes the bitwise or of two `long`s.
pub const LOR: u8 = 129;
/// Takes the bitwise exclusive or of two `int`s.
pub const IXOR: u8 = 130;
/// Takes the bitwise exclusive or of two `long`s.
pub const LXOR: u8 = 131;
/// Adds a constant to an `int` local.
pub const IINC: u8 = 132;
/// Converts an `int` to a `long`.
pub const I2L: u8 = 133;
/// Converts an `int` to a `float`.
pub const I2F: u8 = 134;
/// Converts an `int` to a `double`.
pub const I2D: u8 = 135;
/// Converts a `long` to an `int`.
pub const L2I: u8 = 136;
/// Converts a `long` to a `float`.
pub const L2F: u8 = 137;
/// Converts a `long` to a `double`.
pub const L2D: u8 = 138;
/// Converts a `float` to an `int`.
pub const F2I: u8 = 139;
/// Converts a `float` to a `long`.
pub const F2L: u8 = 140;
/// Converts a `float` to a `double`.
pub const F2D: u8 = 141;
/// Converts a `double` to an `int`.
pub const D2I: u8 = 142;
/// Converts a `double` to a `long`.
pub const D2L: u8 = 143;
/// Converts a `double` to a `float`.
pub const D2F: u8 = 144;
/// Keeps the low 8 bits of an `int`, with their sign.
pub const I2B: u8 = 145;
/// Keeps the low 16 bits of an `int`, without a sign.
pub const I2C: u8 = 146;
/// Keeps the low 16 bits of an `int`, with their sign.
pub const I2S: u8 = 147;
/// Compares two `long`s, and pushes -1, 0 or 1.
pub const LCMP: u8 = 148;
/// Compares two `float`s, and pushes -1, 0 or 1. A NaN gives -1.
pub const FCMPL: u8 = 149;
/// Compares two `float`s, and pushes -1, 0 or 1. A NaN gives 1.
pub const FCMPG: u8 = 150;
/// Compares two `double`s, and pushes -1, 0 or 1. A NaN gives -1.
pub const DCMPL: u8 = 151;
/// Compares two `double`s, and pushes -1, 0 or 1. A NaN gives 1.
pub const DCMPG: u8 = 152;
/// Jumps if an `int` is equal to zero.
pub const IFEQ: u8 = 153;
/// Jumps if an `int` is not equal to zero.
pub const IFNE: u8 = 154;
/// Jumps if an `int` is less than zero.
pub const IFLT: u8 = 155;
/// Jumps if an `int` is at least zero.
pub const IFGE: u8 = 156;
/// Jumps if an `int` is greater than zero.
pub const IFGT: u8 = 157;
/// Jumps if an `int` is at most zero.
pub const IFLE: u8 = 158;
/// Jumps if the lower of two `int`s on the stack is equal to the upper.
pub const IF_ICMPEQ: u8 = 159;
/// Jumps if the lower of two `int`s on the stack is not equal to the upper.
pub const IF_ICMPNE: u8 = 160;
/// Jumps if the lower of two `int`s on the stack is less than the upper.
pub const IF_ICMPLT: u8 = 161;
/// Jumps if the lower of two `int`s on the stack is at least the upper.
pub const IF_ICMPGE: u8 = 162;
/// Jumps if the lower of two `int`s on the stack is greater than the upper.
pub const IF_ICMPGT: u8 = 163;
/// Jumps if the lower of two `int`s on the stack is at most the upper.
pub const IF_ICMPLE: u8 = 164;
/// Jumps if two references are the same.
pub const IF_ACMPEQ: u8 = 165;
/// Jumps if two references differ.
pub const IF_ACMPNE: u8 = 166;
/// Jumps by a 16-bit distance.
pub const GOTO: u8 = 167;
/// Calls a subroutine at a 16-bit distance.
pub const JSR: u8 = 168;
/// Returns from a subroutine.
pub const RET: u8 = 169;
/// Jumps by a table with a target for each key of a range.
pub const TABLESWITCH: u8 = 170;
/// Jumps by a sorted list of keys and targets.
pub const LOOKUPSWITCH: u8 = 171;
/// Returns an `int`.
pub const IRETURN: u8 = 172;
/// Returns a `long`.
pub const LRETURN: u8 = 173;
/// Returns a `float`.
pub const FRETURN: u8 = 174;
/// Returns a `double`.
pub const DRETURN: u8 = 175;
/// Returns a reference.
pub const ARETURN: u8 = 176;
/// Returns from a `void` method.
pub const RETURN: u8 = 177;
/// Reads a static field.
pub const GETSTATIC: u8 = 178;
/// Writes a static field.
pub const PUTSTATIC: u8 = 179;
/// Reads a field of an object.
pub const GETFIELD: u8 = 180;
/// Writes a field of an object.
pub const PUTFIELD: u8 = 181;
/// Calls a class's method, chosen by the receiver.
pub const INVOKEVIRTUAL: u8 = 182;
/// Calls a constructor, a private method or a supertype's method.
pub const INVOKESPECIAL: u8 = 183;
/// Calls a method without a receiver.
pub const INVOKESTATIC: u8 = 184;
/// Calls an interface's method, chosen by the receiver.
pub const INVOKEINTERFACE: u8 = 185;
/// Calls what a bootstrap method has linked.
pub const INVOKEDYNAMIC: u8 = 186;
/// Allocates an object, without running a constructor.
pub const NEW: u8 = 187;
/// Allocates an array of primitives.
pub const NEWARRAY: u8 = 188;
/// Allocates an array of references.
pub const ANEWARRAY: u8 = 189;
/// Pushes an array's length.
pub const ARRAYLENGTH: u8 = 190;
/// Throws the exception on the stack.
pub const ATHROW: u8 = 191;
/// Throws unless a reference is `null` or of a class.
pub const CHECKCAST: u8 = 192;
/// Pushes 1 if a reference is an object of a class, and 0 otherwise.
pub const INSTANCEOF: u8 = 193;
/// Takes an object's lock.
pub const MONITORENTER: u8 = 194;
/// Releases an object's lock.
pub const MONITOREXIT: u8 = 195;
/// Gives the next instruction a two-byte slot, and `iinc` a two-byte amount.
pub const WIDE: u8 = 196;
/// Allocates nested arrays.
pub const MULTIANEWARRAY: u8 = 197;
/// Jumps if a reference is `null`.
pub const IFNULL: u8 = 198;
/// Jumps unless a reference is `null`.
pub const IFNONNULL: u8 = 199;
/// Jumps by a 32-bit distance.
pub const GOTO_W: u8 = 200;
/// Calls a subroutine at a 32-bit distance.
pub const JSR_W: u8 = 201;

/// The operand and result kinds of an arithmetic, conversion or comparison opcode.
pub fn arithmetic_kinds(opcode: u8) -> Option<(Kind, Option<Kind>, Kind)> {
    use Kind::{Double, Float, Int, Long};
    let cyclic = |first: u8, period: u8| Kind::ALL[usize::from((opcode - first) % period)];
    Some(match opcode {
        IADD..=DREM => (cyclic(IADD, 4), Some(cyclic(IADD, 4)), cyclic(IADD, 4)),
        INEG..=DNEG => (cyclic(INEG, 4), None, cyclic(INEG, 4)),
        ISHL..=LUSHR => (cyclic(ISHL, 2), Some(Int), cyclic(ISHL, 2)),
        IAND..=LXOR => (cyclic(IAND, 2), Some(cyclic(IAND, 2)), cyclic(IAND, 2)),
        I2L..=D2F => {
            // Each of the four kinds converts to the three others, in order.
            let from = usize::from(opcode - I2L) / 3;
            let other = usize::from(opcode - I2L) % 3;
            (
                Kind::ALL[from],
                None,
                Kind::ALL[other + usize::from(other >= from)],
            )
        }
        I2B..=I2S => (Int, None, Int),
        LCMP => (Long, Some(Long), Int),
        FCMPL | FCMPG => (Float, Some(Float), Int),
        DCMPL | DCMPG => (Double, Some(Double), Int),
        _ => return None,
    })
}

/// The kind of element that an array load or store moves.
pub fn element_kind(opcode: u8) -> Kind {
    let offset = opcode - if opcode >= IASTORE { IASTORE } else { IALOAD };
    Kind::ALL
        .get(usize::from(offset))
        .copied()
        .unwrap_or(Kind::Int)
}

/// The conditional branch that is taken exactly when `opcode` is not.
pub fn negated(opcode: u8) -> u8 {
    match opcode {
        IFNULL | IFNONNULL => opcode ^ 1,
        _ => ((opcode - IFEQ) ^ 1) + IFEQ,
    }
}
