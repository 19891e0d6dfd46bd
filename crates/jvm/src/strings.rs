//! Strings, builders and concatenation.

use super::instructions::CELLS_PER_STEP;
use super::{Abrupt, Completion, Jvm, unmodelled};
use crate::{Datum, Stuck};
use pegjava_classfile::{BOXES, Member, descriptor_parts, utf16};
use pegjava_peg::Const;

const STRING: &str = "java/lang/String";

fn characters(text: &str) -> Vec<Datum> {
    utf16(text)
        .into_iter()
        .map(|unit| Datum::int(unit.into()))
        .collect()
}

impl Jvm<'_> {
    /// What `String.valueOf` makes of a value with this descriptor.
    fn text_of(&mut self, value: Datum, descriptor: &str) -> Result<Vec<Datum>, Stuck> {
        let text = match (value, descriptor) {
            (_, "[C") => return unmodelled("the text of an array"),
            (Datum::Const(Const::Null), _) => characters("null"),
            (Datum::Const(Const::I32(bit)), "Z") => characters(&(bit != 0).to_string()),
            (_, "C") => vec![value],
            (Datum::Const(Const::I32(number)), _) => characters(&number.to_string()),
            (Datum::Const(Const::I64(number)), _) => characters(&number.to_string()),
            (Datum::Const(_), _) => return unmodelled("the text of a float"),
            _ => {
                let object = self.heap.get(value)?;
                match BOXES.iter().find(|it| object.class == it.0) {
                    Some(boxed) => self.text_of(object.elements[0], boxed.1)?,
                    None if object.class == STRING || object.class == "java/lang/StringBuilder" => {
                        object.elements.clone()
                    }
                    None => return unmodelled(format_args!("the text of a {}", object.class)),
                }
            }
        };
        self.fuel = self
            .fuel
            .checked_sub(text.len() as u64 / CELLS_PER_STEP)
            .ok_or(Stuck::OutOfFuel)?;
        Ok(text)
    }

    /// `texts` has one before each operand, and one at the end.
    pub(super) fn concatenate(
        &mut self,
        texts: &[String],
        descriptor: &str,
        operands: &[Datum],
    ) -> Result<Datum, Abrupt> {
        let mut joined = characters(&texts[0]);
        for ((&operand, kind), text) in operands
            .iter()
            .zip(descriptor_parts(descriptor).unwrap_or_default().0)
            .zip(&texts[1..])
        {
            joined.extend(self.text_of(operand, kind)?);
            joined.extend(characters(text));
        }
        Ok(self.heap.allocate_loosely(STRING.into(), joined))
    }

    pub(super) fn call_on_text(&mut self, method: &Member, arguments: &[Datum]) -> Completion {
        let parameters = descriptor_parts(&method.descriptor).unwrap_or_default().0;
        let is_string = method.class == STRING;
        let result = match (method.name.as_str(), &parameters[..], arguments) {
            ("<init>", [], _) => return Ok(None),
            ("<init>", ["Ljava/lang/String;"], &[made, text]) => {
                self.object(made)?.elements = self.object(text)?.elements.clone();
                return Ok(None);
            }
            ("append", &[kind], &[builder, value]) => {
                let text = self.text_of(value, kind)?;
                self.object(builder)?.elements.extend(text);
                self.heap.version += 1;
                builder
            }
            ("toString", [], &[text]) if is_string => text,
            ("valueOf", _, &[text]) if self.heap.get(text).is_ok_and(|it| it.class == STRING) => {
                text
            }
            ("valueOf" | "toString", kinds, &[value]) => {
                let text = self.text_of(value, kinds.first().copied().unwrap_or_default())?;
                self.heap.allocate_loosely(STRING.into(), text)
            }
            ("length", [], &[text]) => Datum::int(self.object(text)?.elements.len() as i32),
            ("isEmpty", [], &[text]) => Datum::int(self.object(text)?.elements.is_empty().into()),
            ("charAt", _, &[text, index]) => {
                match self.object(text)?.elements.get(index.as_int()? as usize) {
                    Some(&unit) => unit,
                    None => return self.raise("StringIndexOutOfBoundsException"),
                }
            }
            ("equals", _, &[text, other]) if is_string => {
                let own = &self.heap.get(text)?.elements;
                Datum::int(
                    self.heap
                        .get(other)
                        .is_ok_and(|it| it.class == STRING && it.elements == *own)
                        .into(),
                )
            }
            ("hashCode", [], &[text]) if is_string => {
                let add = |hash: i32, unit: &Datum| {
                    Ok::<_, Stuck>(hash.wrapping_mul(31).wrapping_add(unit.as_int()?))
                };
                Datum::int(self.heap.get(text)?.elements.iter().try_fold(0, add)?)
            }
            _ => unmodelled(format_args!("the method {method}"))?,
        };
        Ok(Some(result))
    }
}
