//! Writes a [`Body`] as a `Code` attribute, in the shortest encodings.

use crate::bytes::Writer;
use crate::opcode::*;
use crate::pool::Entry;
use crate::{
    Body, Constant, Error, Insn, Kind, Method, Name, PoolAdditions, Result, Signature, Switch,
    Variable, stack_map,
};

/// How to choose between `tableswitch` and `lookupswitch`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SwitchStyle {
    Smallest,
    /// Spends some bytes on a table to save comparisons, by javac's measure.
    Fastest,
}

/// The content of a `Code` attribute.
pub struct Assembled {
    pub attribute: Vec<u8>,
    pub code_length: usize,
}

/// Assembles `body`, adding the constants that it needs to `pool`.
pub fn assemble(
    body: &Body,
    method: &Method,
    pool: &mut PoolAdditions,
    style: SwitchStyle,
) -> Result<Assembled> {
    let count = body.insns.len();
    let mut encoder = Encoder {
        pool,
        style,
        offsets: vec![0; count + 1],
        far: vec![false; count],
        code: Vec::new(),
    };
    while !encoder.encode_all(&body.insns)? {}
    let Encoder {
        pool,
        offsets,
        far,
        code,
        ..
    } = encoder;
    let offset = |index: u32| offsets[index as usize] as u16;

    let mut out = Vec::with_capacity(code.len() * 2);
    out.u16(body.max_stack);
    out.u16(body.max_locals);
    out.sized(&code);
    out.u16(table_length(body.handlers.len())?);
    for handler in &body.handlers {
        [handler.start, handler.end, handler.target]
            .into_iter()
            .for_each(|index| out.u16(offset(index)));
        out.u16(handler.class.map_or(Ok(0), |class| pool.add_class(class))?);
    }

    let needed = needs_frame(body, &far);
    let frames: Vec<_> = body
        .frames
        .iter()
        .filter(|frame| needed[frame.0 as usize])
        .collect();
    let tables = [
        ("LineNumberTable", line_table(body, &offsets)),
        (
            "LocalVariableTable",
            variable_table(body, &offsets, pool, |variable| Some(variable.descriptor))?,
        ),
        (
            "LocalVariableTypeTable",
            variable_table(body, &offsets, pool, |variable| variable.signature)?,
        ),
        (
            "StackMapTable",
            stack_map::write(&frames, method, pool, &offsets)?,
        ),
    ];
    let filled = || {
        tables
            .iter()
            .filter(|(_, content)| content.len() > size_of::<u16>())
    };
    out.u16(filled().count() as u16);
    for (name, content) in filled() {
        out.u16(pool.add_text(*name)?);
        out.sized(content);
    }
    Ok(Assembled {
        attribute: out,
        code_length: code.len(),
    })
}

/// The bytes that push `constant` without the pool, if any do.
pub fn constant_size(constant: Constant) -> Option<usize> {
    let mut code = Vec::new();
    encode_immediate(constant, &mut code).then_some(code.len())
}

fn table_length(length: usize) -> Result<u16> {
    length
        .try_into()
        .map_err(|_| Error::TooLarge("a table has too many entries"))
}

fn needs_frame(body: &Body, far: &[bool]) -> Vec<bool> {
    let mut needed = vec![false; body.insns.len() + 1];
    for (index, insn) in body.insns.iter().enumerate() {
        insn.targets()
            .for_each(|target| needed[target as usize] = true);
        needed[index + 1] |= far[index] || !insn.falls_through();
    }
    body.handlers
        .iter()
        .for_each(|handler| needed[handler.target as usize] = true);
    needed
}

fn line_table(body: &Body, offsets: &[u32]) -> Vec<u8> {
    let mut entries: Vec<(u32, u16)> = Vec::new();
    for (offset, line) in body
        .lines
        .iter()
        .zip(offsets)
        .filter_map(|(line, &offset)| Some((offset, (*line)?)))
    {
        if entries.last().is_none_or(|last| last.1 != line) {
            entries.push((offset, line));
            entries.extend(
                body.doubled_lines
                    .iter()
                    .find(|pair| pair.0 == line)
                    .map(|pair| (offset, pair.1)),
            );
        }
    }
    let mut out = Vec::new();
    out.u16(entries.len() as u16);
    for (offset, line) in entries {
        out.u16(offset as u16);
        out.u16(line);
    }
    out
}

fn variable_table(
    body: &Body,
    offsets: &[u32],
    pool: &mut PoolAdditions,
    type_text: impl Fn(&Variable) -> Option<Name>,
) -> Result<Vec<u8>> {
    let entries: Vec<_> = body
        .variables
        .iter()
        .filter_map(|variable| Some((variable, type_text(variable)?)))
        .collect();
    let mut out = Vec::new();
    out.u16(table_length(entries.len())?);
    for (variable, text) in entries {
        let (start, end) = (
            offsets[variable.start as usize] as u16,
            offsets[variable.end as usize] as u16,
        );
        for field in [
            start,
            end - start,
            pool.add_text(variable.name)?,
            pool.add_text(text)?,
            variable.slot,
        ] {
            out.u16(field);
        }
    }
    Ok(out)
}

struct Encoder<'e, 'p> {
    pool: &'e mut PoolAdditions<'p>,
    style: SwitchStyle,
    offsets: Vec<u32>,
    /// The jumps that need 32 bits. They never narrow again, so the passes end.
    far: Vec<bool>,
    code: Vec<u8>,
}

impl Encoder<'_, '_> {
    /// Encodes with the offsets of the pass before, and says whether they were right.
    fn encode_all(&mut self, insns: &[Insn]) -> Result<bool> {
        self.code.clear();
        let mut offsets = Vec::with_capacity(insns.len() + 1);
        for (index, insn) in insns.iter().enumerate() {
            offsets.push(self.code.len() as u32);
            self.encode(index, insn)?;
        }
        offsets.push(self.code.len() as u32);
        if self.code.len() > usize::from(u16::MAX) {
            return Err(Error::TooLarge("the code is longer than 65,535 bytes"));
        }
        let mut settled = true;
        for (index, insn) in insns.iter().enumerate() {
            settled &= insn
                .targets()
                .all(|target| offsets[target as usize] == self.offsets[target as usize]);
            if let Insn::Branch(_, target) | Insn::Goto(target) | Insn::Jsr(target) = *insn {
                let distance = offsets[target as usize] as i32 - offsets[index] as i32;
                if i16::try_from(distance).is_err() && !self.far[index] {
                    self.far[index] = true;
                    settled = false;
                }
            }
        }
        self.offsets = offsets;
        Ok(settled)
    }

    fn encode(&mut self, index: usize, insn: &Insn) -> Result<()> {
        match *insn {
            Insn::Plain(opcode) => self.code.push(opcode),
            Insn::Const(constant) => self.constant(constant)?,
            Insn::Load(kind, slot) => self.local(ILOAD, ILOAD_0, kind, slot),
            Insn::Store(kind, slot) => self.local(ISTORE, ISTORE_0, kind, slot),
            Insn::Ret(slot) => self.with_slot(RET, slot),
            Insn::Increment(slot, amount) => match (u8::try_from(slot), i8::try_from(amount)) {
                (Ok(slot), Ok(amount)) => self.code.extend([IINC, slot, amount as u8]),
                _ => {
                    self.code.push(WIDE);
                    self.with_index(IINC, slot);
                    self.code.u16(amount as u16);
                }
            },
            Insn::Branch(opcode, target) if self.far[index] => {
                self.with_index(negated(opcode), 8);
                self.far_jump(GOTO_W, target);
            }
            Insn::Goto(target) if self.far[index] => self.far_jump(GOTO_W, target),
            Insn::Jsr(target) if self.far[index] => self.far_jump(JSR_W, target),
            Insn::Branch(opcode, target) => self.with_index(opcode, self.distance(target) as u16),
            Insn::Goto(target) => self.with_index(GOTO, self.distance(target) as u16),
            Insn::Jsr(target) => self.with_index(JSR, self.distance(target) as u16),
            Insn::Switch(ref switch) => self.switch(switch, index + 1 == self.far.len()),
            Insn::Field(opcode, field) => self.with_entry(opcode, Entry::Field(field))?,
            Insn::Invoke(opcode, method) => {
                self.with_entry(opcode, Entry::Method(method))?;
                if opcode == INVOKEINTERFACE {
                    let slots: usize = Signature::of(method.descriptor)?
                        .parameters
                        .iter()
                        .map(|it| it.width())
                        .sum();
                    self.code.extend([(slots + 1) as u8, 0]);
                }
            }
            Insn::InvokeDynamic(site) => {
                self.with_entry(INVOKEDYNAMIC, Entry::CallSite(site))?;
                self.code.u16(0);
            }
            Insn::Typed(opcode, class) => {
                self.with_entry(opcode, Entry::Constant(Constant::Class(class)))?
            }
            Insn::NewPrimitiveArray(code) => self.code.extend([NEWARRAY, code]),
            Insn::NewMultiArray(class, dimensions) => {
                self.with_entry(MULTIANEWARRAY, Entry::Constant(Constant::Class(class)))?;
                self.code.push(dimensions);
            }
        }
        Ok(())
    }

    fn distance(&self, target: u32) -> i32 {
        self.offsets[target as usize] as i32 - self.code.len() as i32
    }

    fn far_jump(&mut self, opcode: u8, target: u32) {
        let distance = self.distance(target);
        self.code.push(opcode);
        self.code.i32(distance);
    }

    fn with_index(&mut self, opcode: u8, index: u16) {
        self.code.push(opcode);
        self.code.u16(index);
    }

    fn with_entry(&mut self, opcode: u8, entry: Entry) -> Result<()> {
        let index = self.pool.add(entry)?;
        self.with_index(opcode, index);
        Ok(())
    }

    fn with_slot(&mut self, opcode: u8, slot: u16) {
        if let Ok(slot) = u8::try_from(slot) {
            self.code.extend([opcode, slot]);
        } else {
            self.code.push(WIDE);
            self.with_index(opcode, slot);
        }
    }

    fn local(&mut self, family: u8, short_family: u8, kind: Kind, slot: u16) {
        if slot < 4 {
            self.code.push(short_family + kind as u8 * 4 + slot as u8);
        } else {
            self.with_slot(family + kind as u8, slot);
        }
    }

    fn constant(&mut self, constant: Constant) -> Result<()> {
        if !encode_immediate(constant, &mut self.code) {
            let index = self.pool.add(Entry::Constant(constant))?;
            match u8::try_from(index) {
                _ if constant.value_type().width() == 2 => self.with_index(LDC2_W, index),
                Ok(index) => self.code.extend([LDC, index]),
                Err(_) => self.with_index(LDC_W, index),
            }
        }
        Ok(())
    }

    fn switch(&mut self, switch: &Switch, is_last: bool) {
        let start = self.code.len() as i32;
        let distance = |target: u32| self.offsets[target as usize] as i32 - start;
        let count = switch.cases.len() as i64;
        let range = switch
            .cases
            .first()
            .zip(switch.cases.last())
            .map(|(low, high)| (low.0, high.0));
        let table = range.filter(|&(low, high)| {
            let span = i64::from(high) - i64::from(low) + 1;
            span < 2 * count || self.style == SwitchStyle::Fastest && span + 10 <= 5 * count
        });
        // HotSpot refuses code that ends in a `lookupswitch` without cases.
        let table = table.or((is_last && count == 0).then_some((0, 0)));
        self.code.push(if table.is_some() {
            TABLESWITCH
        } else {
            LOOKUPSWITCH
        });
        self.code.resize(self.code.len().next_multiple_of(4), 0);
        self.code.i32(distance(switch.default));
        if let Some((low, high)) = table {
            self.code.i32(low);
            self.code.i32(high);
            let mut cases = switch.cases.iter().peekable();
            for key in low..=high {
                self.code.i32(distance(
                    cases
                        .next_if(|case| case.0 == key)
                        .map_or(switch.default, |case| case.1),
                ));
            }
        } else {
            self.code.i32(count as i32);
            for &(key, target) in &switch.cases {
                self.code.i32(key);
                self.code.i32(distance(target));
            }
        }
    }
}

fn encode_immediate(constant: Constant, code: &mut Vec<u8>) -> bool {
    let small_float = |bits: u32| (0..3).find(|&value| f32::from(value).to_bits() == bits);
    let small_double = |bits: u64| (0..2).find(|&value| f64::from(value).to_bits() == bits);
    let before = code.len();
    match constant {
        Constant::Null => code.push(ACONST_NULL),
        Constant::Int(value @ -1..=5) => code.push((i32::from(ICONST_0) + value) as u8),
        Constant::Int(value @ -128..=127) => code.extend([BIPUSH, value as u8]),
        Constant::Int(value @ -32768..=32767) => {
            code.extend([SIPUSH, (value >> 8) as u8, value as u8])
        }
        Constant::Long(value @ 0..=1) => code.push(LCONST_0 + value as u8),
        Constant::Float(bits) => code.extend(small_float(bits).map(|value: u8| FCONST_0 + value)),
        Constant::Double(bits) => code.extend(small_double(bits).map(|value: u8| DCONST_0 + value)),
        _ => {}
    }
    code.len() > before
}
