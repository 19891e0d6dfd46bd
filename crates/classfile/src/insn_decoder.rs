//! Reads instructions from their bytes (JVMS 6.5).
//!
//! Encodings that behave alike become one [`Insn`]: short and wide forms, the ways to push a
//! constant, and the two switches. Each pool entry must be of the kind that its opcode takes. The
//! bytes that only pad or repeat something are skipped unchecked.

use crate::bytes::Reader;
use crate::offsets::Offsets;
use crate::opcode::*;
use crate::pool::Entry;
use crate::{Constant, Error, Insn, Kind, PoolAdditions, Result, Switch, malformed};

/// Reads all of `code` into the empty `insns`, with instruction indexes as jump targets.
pub(crate) fn read_instructions(
    code: &[u8],
    pool: &PoolAdditions,
    insns: &mut Vec<Insn>,
) -> Result<Offsets> {
    if code.is_empty() || code.len() > usize::from(u16::MAX) {
        return malformed(format!("{} bytes of code", code.len()));
    }
    let mut offsets = Offsets::new(code.len());
    let mut reader = Reader::new(code);
    insns.reserve(code.len() / 2);
    while !reader.at_end() {
        offsets.insert(reader.position, insns.len() as u32);
        insns.push(read_instruction(&mut reader, pool)?);
    }
    offsets.insert(code.len(), insns.len() as u32);
    for insn in insns {
        for offset in insn.targets() {
            offsets.target(offset as usize)?;
        }
        insn.retarget(|offset| {
            offsets
                .index(offset as usize)
                .expect("the target was checked")
        });
    }
    Ok(offsets)
}

/// Reads one instruction, and leaves its jump targets as byte offsets.
fn read_instruction(reader: &mut Reader, pool: &PoolAdditions) -> Result<Insn> {
    let start = reader.position as u32;
    let near = |reader: &mut Reader| {
        Ok::<_, Error>(start.wrapping_add_signed((reader.u16()? as i16).into()))
    };
    let opcode = reader.u8()?;
    let short_form = |first: u8| {
        (
            Kind::ALL[usize::from(opcode - first) / 4],
            u16::from(opcode - first) % 4,
        )
    };
    Ok(match opcode {
        ACONST_NULL => Insn::Const(Constant::Null),
        ICONST_M1..=ICONST_5 => Insn::Const(Constant::Int(i32::from(opcode) - i32::from(ICONST_0))),
        LCONST_0..=LCONST_1 => Insn::Const(Constant::Long((opcode - LCONST_0).into())),
        FCONST_0..=FCONST_2 => Insn::Const(Constant::Float(f32::from(opcode - FCONST_0).to_bits())),
        DCONST_0..=DCONST_1 => {
            Insn::Const(Constant::Double(f64::from(opcode - DCONST_0).to_bits()))
        }
        BIPUSH => Insn::Const(Constant::Int((reader.u8()? as i8).into())),
        SIPUSH => Insn::Const(Constant::Int((reader.u16()? as i16).into())),
        LDC => with_entry(opcode, pool.entry(reader.u8()?.into())?)?,
        ILOAD..=ALOAD | ISTORE..=ASTORE | RET => with_slot(opcode, reader.u8()?.into())?,
        ILOAD_0..=ALOAD_3 => {
            let (kind, slot) = short_form(ILOAD_0);
            Insn::Load(kind, slot)
        }
        ISTORE_0..=ASTORE_3 => {
            let (kind, slot) = short_form(ISTORE_0);
            Insn::Store(kind, slot)
        }
        IINC => Insn::Increment(reader.u8()?.into(), (reader.u8()? as i8).into()),
        WIDE => match reader.u8()? {
            IINC => Insn::Increment(reader.u16()?, reader.u16()? as i16),
            widened => with_slot(widened, reader.u16()?)?,
        },
        IFEQ..=IF_ACMPNE | IFNULL | IFNONNULL => Insn::Branch(opcode, near(reader)?),
        GOTO => Insn::Goto(near(reader)?),
        JSR => Insn::Jsr(near(reader)?),
        GOTO_W => Insn::Goto(start.wrapping_add_signed(reader.i32()?)),
        JSR_W => Insn::Jsr(start.wrapping_add_signed(reader.i32()?)),
        TABLESWITCH | LOOKUPSWITCH => Insn::Switch(Box::new(read_switch(reader, opcode, start)?)),
        LDC_W | LDC2_W | GETSTATIC..=INVOKESTATIC | NEW | ANEWARRAY | CHECKCAST | INSTANCEOF => {
            with_entry(opcode, pool.entry(reader.u16()?)?)?
        }
        INVOKEINTERFACE | INVOKEDYNAMIC => {
            let entry = pool.entry(reader.u16()?)?;
            reader.take(2)?;
            with_entry(opcode, entry)?
        }
        NEWARRAY => Insn::NewPrimitiveArray(reader.u8()?),
        MULTIANEWARRAY => Insn::NewMultiArray(pool.class(reader.u16()?)?, reader.u8()?),
        202.. => return malformed(format!("unknown opcode {opcode}")),
        _ => Insn::Plain(opcode),
    })
}

fn with_slot(opcode: u8, slot: u16) -> Result<Insn> {
    match opcode {
        ILOAD..=ALOAD => Ok(Insn::Load(Kind::ALL[usize::from(opcode - ILOAD)], slot)),
        ISTORE..=ASTORE => Ok(Insn::Store(Kind::ALL[usize::from(opcode - ISTORE)], slot)),
        RET => Ok(Insn::Ret(slot)),
        _ => malformed(format!("opcode {opcode} has no wide form")),
    }
}

fn with_entry(opcode: u8, entry: Entry) -> Result<Insn> {
    Ok(match (opcode, entry) {
        (LDC..=LDC2_W, Entry::Constant(constant))
            if (constant.value_type().width() == 2) == (opcode == LDC2_W) =>
        {
            Insn::Const(constant)
        }
        (GETSTATIC..=PUTFIELD, Entry::Field(field)) => Insn::Field(opcode, field),
        (INVOKEVIRTUAL..=INVOKEINTERFACE, Entry::Method(method)) => Insn::Invoke(opcode, method),
        (INVOKEDYNAMIC, Entry::CallSite(site)) => Insn::InvokeDynamic(site),
        (NEW | ANEWARRAY | CHECKCAST | INSTANCEOF, Entry::Constant(Constant::Class(name))) => {
            Insn::Typed(opcode, name)
        }
        _ => return malformed(format!("opcode {opcode} has the wrong kind of constant")),
    })
}

fn read_switch(reader: &mut Reader, opcode: u8, start: u32) -> Result<Switch> {
    // The operands are padded to a multiple of four bytes from the start of the code.
    reader.take(reader.position.wrapping_neg() % 4)?;
    let default = start.wrapping_add_signed(reader.i32()?);
    let mut cases = Vec::new();
    if opcode == TABLESWITCH {
        for key in reader.i32()?..=reader.i32()? {
            cases.push((key, start.wrapping_add_signed(reader.i32()?)));
        }
    } else {
        for _ in 0..reader.i32()? {
            cases.push((reader.i32()?, start.wrapping_add_signed(reader.i32()?)));
        }
    }
    if !cases.is_sorted_by(|(left, _), (right, _)| left < right) {
        return malformed("switch keys are out of order");
    }
    Ok(Switch { cases, default })
}
