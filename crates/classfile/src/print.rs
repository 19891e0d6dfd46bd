//! Instructions and bodies as text, for people.

use crate::{Body, Constant, Handler, Insn, Member};
use std::fmt;

/// The name of each instruction, in the order of the opcodes.
const MNEMONICS: &str = "\
    nop aconst_null iconst_m1 iconst_0 iconst_1 iconst_2 iconst_3 iconst_4 iconst_5 lconst_0 \
    lconst_1 fconst_0 fconst_1 fconst_2 dconst_0 dconst_1 bipush sipush ldc ldc_w ldc2_w iload \
    lload fload dload aload iload_0 iload_1 iload_2 iload_3 lload_0 lload_1 lload_2 lload_3 \
    fload_0 fload_1 fload_2 fload_3 dload_0 dload_1 dload_2 dload_3 aload_0 aload_1 aload_2 \
    aload_3 iaload laload faload daload aaload baload caload saload istore lstore fstore dstore \
    astore istore_0 istore_1 istore_2 istore_3 lstore_0 lstore_1 lstore_2 lstore_3 fstore_0 \
    fstore_1 fstore_2 fstore_3 dstore_0 dstore_1 dstore_2 dstore_3 astore_0 astore_1 astore_2 \
    astore_3 iastore lastore fastore dastore aastore bastore castore sastore pop pop2 dup dup_x1 \
    dup_x2 dup2 dup2_x1 dup2_x2 swap iadd ladd fadd dadd isub lsub fsub dsub imul lmul fmul dmul \
    idiv ldiv fdiv ddiv irem lrem frem drem ineg lneg fneg dneg ishl lshl ishr lshr iushr lushr \
    iand land ior lor ixor lxor iinc i2l i2f i2d l2i l2f l2d f2i f2l f2d d2i d2l d2f i2b i2c i2s \
    lcmp fcmpl fcmpg dcmpl dcmpg ifeq ifne iflt ifge ifgt ifle if_icmpeq if_icmpne if_icmplt \
    if_icmpge if_icmpgt if_icmple if_acmpeq if_acmpne goto jsr ret tableswitch lookupswitch \
    ireturn lreturn freturn dreturn areturn return getstatic putstatic getfield putfield \
    invokevirtual invokespecial invokestatic invokeinterface invokedynamic new newarray anewarray \
    arraylength athrow checkcast instanceof monitorenter monitorexit wide multianewarray ifnull \
    ifnonnull goto_w jsr_w";

fn mnemonic(opcode: u8) -> &'static str {
    MNEMONICS.split(' ').nth(opcode.into()).unwrap_or("?")
}

pub(crate) fn opcode_named(mnemonic: &str) -> Option<u8> {
    MNEMONICS
        .split(' ')
        .position(|known| known == mnemonic)
        .map(|opcode| opcode as u8)
}

impl fmt::Display for Member {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}.{}:{}", self.class, self.name, self.descriptor)
    }
}

impl fmt::Display for Constant {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Constant::Null => write!(out, "null"),
            Constant::Int(value) => write!(out, "{value}"),
            Constant::Long(value) => write!(out, "{value}L"),
            Constant::Float(bits) => write!(out, "{:?}f", f32::from_bits(bits)),
            Constant::Double(bits) => write!(out, "{:?}", f64::from_bits(bits)),
            Constant::String(text) => write!(out, "{:?}", text.as_str()),
            Constant::Class(name) => write!(out, "{name}.class"),
            Constant::Linked { index, .. } => write!(out, "#{index}"),
        }
    }
}

impl fmt::Display for Insn {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        use crate::opcode::{ILOAD, ISTORE};
        match *self {
            Insn::Plain(opcode) => write!(out, "{}", mnemonic(opcode)),
            Insn::Const(constant) => write!(out, "push {constant}"),
            Insn::Load(kind, slot) => write!(out, "{} {slot}", mnemonic(ILOAD + kind as u8)),
            Insn::Store(kind, slot) => write!(out, "{} {slot}", mnemonic(ISTORE + kind as u8)),
            Insn::Increment(slot, amount) => write!(out, "iinc {slot} {amount}"),
            Insn::Branch(opcode, target) => write!(out, "{} {target}", mnemonic(opcode)),
            Insn::Goto(target) => write!(out, "goto {target}"),
            Insn::Jsr(target) => write!(out, "jsr {target}"),
            Insn::Ret(slot) => write!(out, "ret {slot}"),
            Insn::Switch(ref switch) => {
                write!(out, "switch {:?} else {}", switch.cases, switch.default)
            }
            Insn::Field(opcode, member) | Insn::Invoke(opcode, member) => {
                write!(out, "{} {member}", mnemonic(opcode))
            }
            Insn::InvokeDynamic(site) => {
                write!(
                    out,
                    "invokedynamic #{} {}:{}",
                    site.bootstrap, site.name, site.descriptor
                )
            }
            Insn::Typed(opcode, class) => write!(out, "{} {class}", mnemonic(opcode)),
            Insn::NewPrimitiveArray(code) => write!(out, "newarray {code}"),
            Insn::NewMultiArray(class, dimensions) => {
                write!(out, "multianewarray {class} {dimensions}")
            }
        }
    }
}

impl fmt::Display for Body {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (index, insn) in self.insns.iter().enumerate() {
            writeln!(out, "{index:>4}: {insn}")?;
        }
        for handler in &self.handlers {
            writeln!(out, "{handler}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Handler {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let class = self.class.map_or("any", |class| class.as_str());
        write!(
            out,
            "catch {class} in {}..{} at {}",
            self.start, self.end, self.target
        )
    }
}
