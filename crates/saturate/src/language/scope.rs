//! The variables and declarations that a rule's expressions may name, and their sorts.

use super::library::Library;
use super::mistake::{Mistake, mistake};
use super::syntax::{Parameter, TypeName, Word};
use crate::pattern::Pattern;
use pegjava_peg::{Sort, Ty};

/// A compiled expression and its sort.
pub(super) type Typed = Result<(Pattern, Sort), Mistake>;

pub(super) const INT: Sort = Sort::Value(Ty::I32);
pub(super) const REF: Sort = Sort::Value(Ty::Ref);

/// The types that a generic type stands for, one after the other.
pub(super) fn instances_of(type_name: &TypeName) -> Option<&'static [Ty]> {
    match type_name.name.text.as_str() {
        "integral" => Some(&[Ty::I32, Ty::I64]),
        "floating" => Some(&[Ty::F32, Ty::F64]),
        "any" => Some(&[Ty::I32, Ty::I64, Ty::F32, Ty::F64, Ty::Ref]),
        _ => None,
    }
}

/// A sort as messages name it.
pub(super) fn describe(sort: Sort) -> &'static str {
    match sort {
        Sort::Value(Ty::I32) => "an int",
        Sort::Value(Ty::I64) => "a long",
        Sort::Value(Ty::F32) => "a float",
        Sort::Value(Ty::F64) => "a double",
        Sort::Value(Ty::Ref) => "a reference",
        Sort::Gate => "a boolean",
        Sort::Count => "a count",
        _ => "no value",
    }
}

pub(super) struct Scope<'r> {
    pub parameters: &'r [Parameter],
    pub library: &'r Library,
    /// What `integral`, `floating` or `any` stands for this time.
    pub generic: Ty,
    /// A `boolean` variable matches an int that is 0 or 1, as members take it, and no condition.
    pub booleans_are_bits: bool,
}

impl Scope<'_> {
    pub fn descriptor(&self, type_name: &TypeName) -> String {
        if instances_of(type_name).is_none() {
            return self.library.descriptor(type_name);
        }
        let element = match self.generic {
            Ty::I32 => "I",
            Ty::I64 => "J",
            Ty::F32 => "F",
            Ty::F64 => "D",
            Ty::Ref => "Ljava/lang/Object;",
        };
        "[".repeat(type_name.dimensions) + element
    }

    pub fn sort_of(&self, type_name: &TypeName) -> Sort {
        Sort::Value(match type_name.name.text.as_str() {
            _ if type_name.dimensions > 0 => Ty::Ref,
            "int" | "byte" | "char" | "short" => Ty::I32,
            "long" => Ty::I64,
            "float" => Ty::F32,
            "double" => Ty::F64,
            "integral" | "floating" | "any" => self.generic,
            "boolean" if self.booleans_are_bits => Ty::I32,
            "boolean" => return Sort::Gate,
            "count" => return Sort::Count,
            "field" | "class" => return Sort::Instruction,
            _ => Ty::Ref,
        })
    }

    /// The variable with this name, and its number.
    pub fn find(&self, name: &str) -> Option<(usize, &Parameter)> {
        self.parameters
            .iter()
            .enumerate()
            .find(|(_, parameter)| parameter.name.text == name)
    }

    /// The number of the variable `name`, which must be declared as a `kind`: `field` or `class`.
    pub fn subject(&self, name: &Word, kind: &str) -> Result<usize, Mistake> {
        let text = &name.text;
        match self.find(text) {
            Some((variable, parameter)) if parameter.type_name.name.text == kind => Ok(variable),
            _ => mistake(
                name.span,
                format!("`{text}` is not a {kind}"),
                format!("declare the variable `{kind} {text}`"),
            ),
        }
    }
}
