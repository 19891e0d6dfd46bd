//! The `equals`, `hashCode` and `toString` that a record gets from `ObjectMethods`.

use crate::abrupt::{Abrupt, int};
use crate::classes::{is_reference, member};
use crate::heap::is_unknown;
use crate::natives::argument;
use crate::state::Sandbox;
use pegjava_classfile::{Bootstrap, CallSite, Constant, Insn, Loadable, Member, Name};
use pegjava_jvm::Datum;

const OBJECTS: &str = "java/util/Objects";

impl Sandbox<'_> {
    /// Runs a call site whose bootstrap method is that of `ObjectMethods`.
    pub(crate) fn run_record_method(
        &mut self,
        bootstrap: &Bootstrap,
        site: CallSite,
        operands: &[Datum],
    ) -> Result<Datum, Abrupt> {
        let [Loadable::Plain(Constant::Class(class)), _, getters @ ..] = &bootstrap.arguments[..]
        else {
            return Err(Abrupt::Stuck);
        };
        let field_of = |getter: &Loadable| match getter {
            Loadable::Handle(Insn::Field(_, field)) => Ok(*field),
            _ => Err(Abrupt::Stuck),
        };
        let fields: Vec<_> = getters.iter().map(field_of).collect::<Result<_, _>>()?;
        let record = argument(operands, 0)?;
        match site.name.as_str() {
            "equals" => {
                let other = argument(operands, 1)?;
                let is_equal = self.is_instance(other, *class)?
                    && (other == record || self.have_equal_fields([record, other], &fields)?);
                Ok(Datum::int(is_equal.into()))
            }
            "hashCode" => self.hash_of_fields(record, &fields).map(Datum::int),
            _ => self.text_of_record(record, *class, &fields),
        }
    }

    fn have_equal_fields(
        &mut self,
        records: [Datum; 2],
        fields: &[Member],
    ) -> Result<bool, Abrupt> {
        let equals = member(OBJECTS, "equals", "(Ljava/lang/Object;Ljava/lang/Object;)Z");
        for field in fields {
            let left = self.component(records[0], field)?;
            let right = self.component(records[1], field)?;
            if self.call(&equals, true, &[left, right])? != Some(Datum::int(1)) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn hash_of_fields(&mut self, record: Datum, fields: &[Member]) -> Result<i32, Abrupt> {
        let hash_code = member(OBJECTS, "hashCode", "(Ljava/lang/Object;)I");
        let mut hash = 0i32;
        for field in fields {
            let component = self.component(record, field)?;
            let own = self.call(&hash_code, true, &[component])?;
            hash = hash
                .wrapping_mul(31)
                .wrapping_add(int(own.ok_or(Abrupt::Stuck)?)?);
        }
        Ok(hash)
    }

    /// A field's value, in a box if it is a primitive.
    fn component(&mut self, record: Datum, field: &Member) -> Result<Datum, Abrupt> {
        let value = self.get_field(field, Some(record))?;
        if is_unknown(value) {
            Err(Abrupt::Stuck)
        } else if is_reference(&field.descriptor) {
            Ok(value)
        } else {
            self.boxed(value, &field.descriptor)
        }
    }

    fn text_of_record(
        &mut self,
        record: Datum,
        class: Name,
        fields: &[Member],
    ) -> Result<Datum, Abrupt> {
        let name = class.rsplit(['/', '$']).next().unwrap_or_default();
        // The name of a local record starts with its number.
        let name = name.trim_start_matches(|first: char| first.is_ascii_digit());
        let mut texts = vec![format!("{name}[")];
        let mut operands = Vec::new();
        for (position, field) in fields.iter().enumerate() {
            let separator = if position == 0 { "" } else { ", " };
            texts[position] += &format!("{separator}{}=", field.name);
            texts.push(String::new());
            operands.push(self.get_field(field, Some(record))?);
        }
        texts[fields.len()] += "]";
        let types: String = fields.iter().map(|it| it.descriptor.as_str()).collect();
        self.concatenate(&texts, &format!("({types})V"), &operands)
    }
}
