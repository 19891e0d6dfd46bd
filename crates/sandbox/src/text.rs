//! Strings, laid out as the JDK's own `String` has them.

use crate::abrupt::{Abrupt, int, tolerated};
use crate::classes::{STRING, is_reference, member};
use crate::heap::{Interned, UNKNOWN, is_unknown};
use crate::state::Sandbox;
use pegjava_classfile::opcode::INVOKESTATIC;
use pegjava_classfile::{descriptor_parts, utf16};
use pegjava_jvm::Datum;

const LATIN1: i32 = 0;
const UTF16: i32 = 1;

impl Sandbox<'_> {
    /// A string that is no other.
    pub fn new_string(&mut self, units: &[u16]) -> Result<Datum, Abrupt> {
        self.spend_on_cells(units.len())?;
        let class = self.class(STRING.into())?;
        let string = self.allocate(class);
        let as_cell = |byte: u8| Datum::int((byte as i8).into());
        let value = match self.cell_named(string, "coder") {
            // JDK 8 keeps characters.
            Err(_) => self.new_characters(units)?,
            Ok(_) if units.iter().all(|&unit| unit <= 0xff) => self.array_of(
                "[B".into(),
                units.iter().map(|&unit| as_cell(unit as u8)).collect(),
            )?,
            Ok(coder) => {
                self.heap.write(coder, Datum::int(UTF16))?;
                self.array_of(
                    "[B".into(),
                    units
                        .iter()
                        .flat_map(|unit| unit.to_le_bytes())
                        .map(as_cell)
                        .collect(),
                )?
            }
        };
        self.heap.write(self.cell_named(string, "value")?, value)?;
        Ok(string)
    }

    pub(crate) fn new_characters(&mut self, units: &[u16]) -> Result<Datum, Abrupt> {
        self.array_of(
            "[C".into(),
            units.iter().map(|&unit| Datum::int(unit.into())).collect(),
        )
    }

    /// The string that a literal with these characters is.
    pub fn interned_string(&mut self, units: Vec<u16>) -> Result<Datum, Abrupt> {
        if let Some(&known) = self.heap.interned.get(&Interned::Text(units.clone())) {
            return Ok(known);
        }
        let string = self.new_string(&units)?;
        self.make_firm(string);
        self.heap.interned.insert(Interned::Text(units), string);
        Ok(string)
    }

    /// The characters of a string.
    pub fn units_of(&mut self, string: Datum) -> Result<Vec<u16>, Abrupt> {
        let value = self.heap.read(self.cell_named(string, "value")?)?;
        let cells: Vec<_> = self
            .heap
            .get(value)?
            .cells
            .iter()
            .map(|&cell| int(cell))
            .collect::<Result<_, _>>()?;
        self.spend_on_cells(cells.len())?;
        let Ok(coder) = self.cell_named(string, "coder") else {
            return Ok(cells.into_iter().map(|unit| unit as u16).collect());
        };
        if int(self.heap.read(coder)?)? == LATIN1 {
            return Ok(cells
                .into_iter()
                .map(|byte| u16::from(byte as u8))
                .collect());
        }
        Ok(cells
            .chunks_exact(2)
            .map(|pair| u16::from_le_bytes([pair[0] as u8, pair[1] as u8]))
            .collect())
    }

    /// What `String.valueOf` makes of a value. `None` if that is not known, although it has no
    /// effect.
    pub(crate) fn text_of(
        &mut self,
        value: Datum,
        descriptor: &str,
    ) -> Result<Option<Vec<u16>>, Abrupt> {
        if is_unknown(value) {
            return Ok(None);
        }
        let parameter = match descriptor {
            "B" | "S" => "I",
            _ if is_reference(descriptor) => "Ljava/lang/Object;",
            _ => descriptor,
        };
        let value_of = member(
            STRING,
            "valueOf",
            &format!("({parameter})Ljava/lang/String;"),
        );
        let text = self.invoke(INVOKESTATIC, &value_of, &[value]);
        let text = if is_reference(descriptor) {
            text?
        } else {
            tolerated(text)?.flatten()
        };
        match text {
            None | Some(UNKNOWN) => Ok(None),
            Some(text) => self.units_of(text).map(Some),
        }
    }

    /// `texts` has one before each operand, and one at the end.
    pub(crate) fn concatenate(
        &mut self,
        texts: &[String],
        site: &str,
        operands: &[Datum],
    ) -> Result<Datum, Abrupt> {
        let (parameters, _) = descriptor_parts(site).ok_or(Abrupt::Stuck)?;
        let mut joined = utf16(&texts[0]);
        let mut is_known = true;
        for ((&operand, descriptor), text) in operands.iter().zip(parameters).zip(&texts[1..]) {
            let part = self.text_of(operand, descriptor)?;
            is_known &= part.is_some();
            joined.extend(part.unwrap_or_default());
            joined.extend(utf16(text));
        }
        if is_known {
            self.new_string(&joined)
        } else {
            Ok(UNKNOWN)
        }
    }
}
