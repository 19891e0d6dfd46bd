//! Writes instructions as bytes, each in its shortest encoding.
//!
//! A jump's size depends on its distance, and distances depend on sizes. So the code is encoded
//! again and again, each time with the offsets of the pass before, until no jump's target has
//! moved. A jump that has become far stays far, so the passes end.

use crate::bytes::Writer;
use crate::opcode::*;
use crate::pool::Entry;
use crate::{Constant, Error, Insn, Kind, PoolAdditions, Result, Signature, Switch};

/// The size of a conditional branch and the `goto_w` that it jumps over.
const FAR_BRANCH_SIZE: u16 = 8;

/// How to choose between `tableswitch` and `lookupswitch`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SwitchStyle {
    /// Takes whichever instruction is shorter.
    Smallest,
    /// Spends some bytes on a table to save comparisons, by javac's measure.
    Fastest,
}

/// The encoded instructions of a method.
pub(crate) struct Instructions {
    pub code: Vec<u8>,
    /// The offset of each instruction, and then the length of the code.
    pub offsets: Vec<u32>,
    /// For each instruction, whether it is a jump that needs 32 bits.
    pub far: Vec<bool>,
}

pub(crate) fn encode_instructions(
    insns: &[Insn],
    pool: &mut PoolAdditions,
    style: SwitchStyle,
) -> Result<Instructions> {
    let mut encoder = Encoder {
        pool,
        style,
        offsets: vec![0; insns.len() + 1],
        far: vec![false; insns.len()],
        code: Vec::new(),
    };
    loop {
        let is_settled = encoder.encode_all(insns)?;
        if is_settled {
            return Ok(Instructions {
                code: encoder.code,
                offsets: encoder.offsets,
                far: encoder.far,
            });
        }
    }
}

/// The number of bytes that push `constant` without the pool, if any instruction can.
pub fn constant_size(constant: Constant) -> Option<usize> {
    let mut code = Vec::new();
    let is_immediate = encode_immediate(constant, &mut code);
    if is_immediate { Some(code.len()) } else { None }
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
                self.with_index(negated(opcode), FAR_BRANCH_SIZE);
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
        let table = self.table_keys(switch, is_last);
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
                let case = cases.next_if(|&&(own, _)| own == key);
                let target = case.map_or(switch.default, |&(_, target)| target);
                self.code.i32(distance(target));
            }
        } else {
            self.code.i32(switch.cases.len() as i32);
            for &(key, target) in &switch.cases {
                self.code.i32(key);
                self.code.i32(distance(target));
            }
        }
    }

    /// The lowest and highest key, if the switch is to be a `tableswitch`.
    fn table_keys(&self, switch: &Switch, is_last: bool) -> Option<(i32, i32)> {
        let (Some(&(low, _)), Some(&(high, _))) = (switch.cases.first(), switch.cases.last())
        else {
            // HotSpot refuses code that ends in a `lookupswitch` without cases.
            return if is_last { Some((0, 0)) } else { None };
        };
        let count = switch.cases.len() as i64;
        let span = i64::from(high) - i64::from(low) + 1;
        let is_smaller = span < 2 * count;
        let is_worth_bytes = self.style == SwitchStyle::Fastest && span + 10 <= 5 * count;
        if is_smaller || is_worth_bytes {
            Some((low, high))
        } else {
            None
        }
    }
}

/// Appends an instruction that pushes `constant` without the pool, and says whether there is one.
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
