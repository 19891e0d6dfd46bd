//! Reads a `Code` attribute into a [`Body`].

use crate::bytes::Reader;
use crate::opcode::*;
use crate::pool::Entry;
use crate::{
    Body, Constant, Error, Handler, Insn, Kind, Method, PoolAdditions, Result, Switch, Variable,
};
use crate::{malformed, stack_map};
use rustc_hash::{FxHashMap, FxHashSet};

/// Maps byte offsets to instruction indexes. The end of the code counts as an instruction.
pub(crate) struct Offsets {
    indexes: Vec<Option<u32>>,
}

impl Offsets {
    pub fn index(&self, offset: usize) -> Result<u32> {
        match self.indexes.get(offset) {
            Some(Some(index)) => Ok(*index),
            _ => malformed(format!(
                "offset {offset} is not the start of an instruction"
            )),
        }
    }

    /// The offset of each instruction.
    pub fn starts(&self) -> impl Iterator<Item = usize> {
        (0..self.indexes.len() - 1).filter(|&offset| self.indexes[offset].is_some())
    }

    fn target(&self, offset: usize) -> Result<u32> {
        if offset + 1 == self.indexes.len() {
            malformed("a jump leaves the code")
        } else {
            self.index(offset)
        }
    }
}

/// Decodes `attribute`, the content of a `Code` attribute for `method`.
///
/// Type annotations on code are dropped. Any other unknown attribute is an error, because it may
/// hold offsets that new code would make wrong.
pub fn decode(attribute: &[u8], method: &Method, pool: &PoolAdditions) -> Result<Body> {
    read_code(attribute, method, pool, false)
}

/// Like [`decode`], for code that is only looked at. It passes over unknown attributes, as the JVM does.
pub fn decode_to_read(attribute: &[u8], method: &Method, pool: &PoolAdditions) -> Result<Body> {
    read_code(attribute, method, pool, true)
}

fn read_code(
    attribute: &[u8],
    method: &Method,
    pool: &PoolAdditions,
    ignores_unknown: bool,
) -> Result<Body> {
    let mut reader = Reader::new(attribute);
    let mut body = Body {
        max_stack: reader.u16()?,
        max_locals: reader.u16()?,
        ..Body::default()
    };
    let offsets = read_instructions(reader.sized()?, pool, &mut body.insns)?;
    for _ in 0..reader.u16()? {
        let (start, end) = (
            offsets.index(reader.u16()?.into())?,
            offsets.index(reader.u16()?.into())?,
        );
        let target = offsets.target(reader.u16()?.into())?;
        let class = Some(reader.u16()?)
            .filter(|&index| index != 0)
            .map(|index| pool.class(index))
            .transpose()?;
        body.handlers.push(Handler {
            start,
            end,
            target,
            class,
        });
    }
    let (mut lines, mut generic) = (Vec::new(), Vec::new());
    for _ in 0..reader.u16()? {
        let name = pool.text(reader.u16()?)?;
        let mut content = Reader::new(reader.sized()?);
        match name.as_str() {
            "StackMapTable" => body.frames = stack_map::read(&mut content, method, pool, &offsets)?,
            "LineNumberTable" => {
                for _ in 0..content.u16()? {
                    lines.push((content.u16()?, content.u16()?));
                }
            }
            "LocalVariableTable" => {
                read_variables(&mut content, pool, &offsets, &mut body.variables)?
            }
            "LocalVariableTypeTable" => read_variables(&mut content, pool, &offsets, &mut generic)?,
            "RuntimeVisibleTypeAnnotations" | "RuntimeInvisibleTypeAnnotations" => {}
            _ if ignores_unknown => {}
            _ => return Err(Error::Unsupported(format!("the code attribute {name}"))),
        }
    }
    add_signatures(&mut body.variables, &generic);
    lines.sort_by_key(|entry| entry.0);
    body.lines = line_of_each_instruction(&lines, &offsets);
    let runs = || {
        lines
            .chunk_by(|left, right| left.0 == right.0)
            .map(|run| (run[0].1, run[run.len() - 1].1))
    };
    let lasts = std::cell::LazyCell::new(|| runs().map(|(_, last)| last).collect::<FxHashSet<_>>());
    body.doubled_lines = runs()
        .filter(|&(first, last)| first != last && !lasts.contains(&first))
        .collect();
    Ok(body)
}

/// `generic` has the entries of the `LocalVariableTypeTable`, with their signatures as descriptors.
fn add_signatures(variables: &mut [Variable], generic: &[Variable]) {
    let key = |variable: &Variable| (variable.start, variable.end, variable.slot, variable.name);
    let mut signatures: FxHashMap<_, _> = generic
        .iter()
        .map(|typed| (key(typed), typed.descriptor))
        .collect();
    for variable in variables {
        variable.signature = signatures.remove(&key(variable));
    }
}

/// As HotSpot does it: the first entry at the very offset, or else the last one before it.
fn line_of_each_instruction(entries: &[(u16, u16)], offsets: &Offsets) -> Vec<Option<u16>> {
    let mut passed = 0;
    let line_at = |offset: usize| {
        passed += entries[passed..]
            .iter()
            .take_while(|entry| usize::from(entry.0) < offset)
            .count();
        let exact = entries
            .get(passed)
            .filter(|entry| usize::from(entry.0) == offset);
        exact.or(entries[..passed].last()).map(|entry| entry.1)
    };
    offsets.starts().map(line_at).collect()
}

fn read_variables(
    reader: &mut Reader,
    pool: &PoolAdditions,
    offsets: &Offsets,
    out: &mut Vec<Variable>,
) -> Result<()> {
    for _ in 0..reader.u16()? {
        let (start, length) = (usize::from(reader.u16()?), usize::from(reader.u16()?));
        let (name, descriptor, slot) = (
            pool.text(reader.u16()?)?,
            pool.text(reader.u16()?)?,
            reader.u16()?,
        );
        // Old compilers wrote ranges that end inside an instruction, and old versions allow it.
        if let (Ok(start), Ok(end)) = (offsets.index(start), offsets.index(start + length)) {
            out.push(Variable {
                start,
                end,
                slot,
                name,
                descriptor,
                signature: None,
            });
        }
    }
    Ok(())
}

pub(crate) fn read_instructions(
    code: &[u8],
    pool: &PoolAdditions,
    insns: &mut Vec<Insn>,
) -> Result<Offsets> {
    if code.is_empty() || code.len() > usize::from(u16::MAX) {
        return malformed(format!("{} bytes of code", code.len()));
    }
    let mut offsets = Offsets {
        indexes: vec![None; code.len() + 1],
    };
    let mut reader = Reader::new(code);
    insns.reserve(code.len() / 2);
    while !reader.at_end() {
        offsets.indexes[reader.position] = Some(insns.len() as u32);
        insns.push(read_instruction(&mut reader, pool)?);
    }
    offsets.indexes[code.len()] = Some(insns.len() as u32);
    for insn in insns {
        insn.targets()
            .try_for_each(|offset| offsets.target(offset as usize).map(drop))?;
        insn.retarget(|offset| offsets.indexes[offset as usize].unwrap_or_default());
    }
    Ok(offsets)
}

/// Jump targets are left as byte offsets.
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
        ILOAD_0..=ALOAD_3 => Insn::Load(short_form(ILOAD_0).0, short_form(ILOAD_0).1),
        ISTORE_0..=ASTORE_3 => Insn::Store(short_form(ISTORE_0).0, short_form(ISTORE_0).1),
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
    if !cases.is_sorted_by(|left, right| left.0 < right.0) {
        return malformed("switch keys are out of order");
    }
    Ok(Switch { cases, default })
}
