//! Strings, builders and concatenation. Each keeps its characters as the elements of its object.

use crate::completion::{Abrupt, Completion};
use crate::datum::{Datum, Stuck, unmodelled};
use crate::heap::characters;
use crate::machine::Jvm;
use pegjava_classfile::{BOXES, Member, descriptor_parts};
use pegjava_peg::Const;

const STRING: &str = "java/lang/String";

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
                match BOXES.iter().find(|&&(class, ..)| object.class == class) {
                    Some(&(_, primitive, _)) => self.text_of(object.elements[0], primitive)?,
                    None if object.class == STRING || object.class == "java/lang/StringBuilder" => {
                        object.elements.clone()
                    }
                    None => return unmodelled(format_args!("the text of a {}", object.class)),
                }
            }
        };
        self.pay_for_cells(text.len() as u64)?;
        Ok(text)
    }

    /// Joins texts and operands. `texts` has one before each operand, and one at the end.
    pub(crate) fn concatenate(
        &mut self,
        texts: &[String],
        descriptor: &str,
        operands: &[Datum],
    ) -> Result<Datum, Abrupt> {
        let mut joined = characters(&texts[0]);
        let (kinds, _) = descriptor_parts(descriptor).unwrap_or_default();
        for ((&operand, kind), text) in operands.iter().zip(kinds).zip(&texts[1..]) {
            joined.extend(self.text_of(operand, kind)?);
            joined.extend(characters(text));
        }
        Ok(self.heap.allocate_loosely(STRING.into(), joined))
    }

    /// Runs a method of `String` or `StringBuilder`.
    pub(crate) fn call_on_text(&mut self, method: &Member, arguments: &[Datum]) -> Completion {
        let (parameters, _) = descriptor_parts(&method.descriptor).unwrap_or_default();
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
                let other = self.heap.get(other);
                let is_equal = other.is_ok_and(|it| it.class == STRING && it.elements == *own);
                Datum::int(is_equal.into())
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
