//! The differences in declarations that `--refactoring` lets pass.
//!
//! What is [hidden](pegjava_program::Unit::hides) may come and go, since its users are judged with
//! its code inside them. A final class may also become a record with the same members, or the
//! reverse. Each such difference is still listed, as one that only tools can tell.

use super::declaration::{Declaration, Sort};
use super::lister::Lister;
use crate::comparison::Comparison;
use pegjava_classfile::{Field, OBJECT, access};
use pegjava_laws::normal::Trust;
use pegjava_program::Unit;

const RECORD: &str = "java/lang/Record";

impl Comparison<'_> {
    pub(crate) fn is_refactoring(&self) -> bool {
        self.settings.trust == Trust::Refactoring
    }

    /// Whether the user lets this class of a side come and go.
    pub(crate) fn is_free_class(&self, side: usize, unit: &Unit) -> bool {
        self.is_refactoring() && unit.is_hidden(self.sides[side].program.hierarchy)
    }

    /// The same for a class or a member.
    pub(super) fn is_free(&self, side: usize, declared: Declaration) -> bool {
        if declared.sort == Sort::Class {
            return self.is_free_class(side, declared.unit);
        }
        let member = Field {
            flags: declared.flags,
            name: declared.name,
            descriptor: declared.descriptor,
        };
        let hierarchy = self.sides[side].program.hierarchy;
        self.is_refactoring() && declared.unit.hides(hierarchy, &member, declared.attributes)
    }
}

/// Whether a row of `InnerClasses`, which ends with its flags, is about a private class.
fn is_private_row(row: &str) -> bool {
    let flags = row
        .rsplit_once("0x")
        .and_then(|(_, digits)| u16::from_str_radix(digits, 16).ok());
    flags.is_some_and(|flags| flags & access::PRIVATE != 0)
}

impl Lister<'_, '_, '_> {
    fn are_free(&self, declared: [Declaration; 2]) -> bool {
        (0..2).all(|side| self.comparison.is_free(side, declared[side]))
    }

    /// Whether one side is a record, and the other an ordinary class. A record has another
    /// serialized form.
    pub(super) fn has_become_record(&self) -> bool {
        let hierarchy = self.comparison.sides[0].program.hierarchy;
        let mut superclasses = self
            .units
            .map(|unit| unit.class.superclass.unwrap_or_default());
        superclasses.sort();
        self.comparison.is_refactoring()
            && superclasses == [OBJECT, RECORD]
            && !hierarchy.is_subtype(self.units[0].class.name, "java/io/Serializable".into())
    }

    /// The flags whose change no caller can tell.
    pub(super) fn free_flags(&self, declared: [Declaration; 2]) -> u16 {
        const VARARGS: u16 = 0x80;
        let [old, new] = declared;
        let is_in_final_class = self
            .units
            .iter()
            .all(|unit| unit.class.flags & access::FINAL != 0);
        let is_virtual = declared.iter().any(Declaration::is_virtual_method);
        match old.sort {
            Sort::Method if self.are_free(declared) && !is_virtual => {
                access::PRIVATE | access::FINAL | access::SYNTHETIC | VARARGS
            }
            Sort::Method if self.comparison.is_refactoring() && is_in_final_class => access::FINAL,
            // Other threads may see a field too early once it is no longer final.
            Sort::Field if self.are_free(declared) => access::PRIVATE | new.flags & access::FINAL,
            Sort::Class if self.are_free(declared) => access::FINAL,
            _ => 0,
        }
    }

    /// Whether no caller can tell that an attribute has these entries on the two sides.
    pub(super) fn is_free_attribute(
        &self,
        attribute: &str,
        declared: [Declaration; 2],
        entries: &[Vec<String>; 2],
    ) -> bool {
        let [old, _] = declared;
        let lasting_rows = |side: usize| entries[side].iter().filter(|row| !is_private_row(row));
        match attribute {
            "Record" | "MethodParameters" if self.has_become_record() => true,
            "InnerClasses"
                if self.comparison.is_refactoring() && lasting_rows(0).eq(lasting_rows(1)) =>
            {
                true
            }
            "InnerClasses" | "EnclosingMethod" | "Exceptions" | "MethodParameters" => {
                self.are_free(declared)
            }
            // An anonymous subclass may exist only to have its signature read.
            "Signature" => old.sort != Sort::Class && self.are_free(declared),
            "ConstantValue" => {
                self.are_free(declared)
                    && !self
                        .context
                        .usage
                        .still_uses(old.unit.class.name, (old.name, old.descriptor))
            }
            _ => false,
        }
    }
}
