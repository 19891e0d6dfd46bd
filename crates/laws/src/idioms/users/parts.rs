//! Recognizes the instructions that build strings, boxes and arrays of arguments.
//!
//! Such a *part* cannot throw, and changes nothing but the builder or array that it fills. The only
//! code of the program that it may run is what turns its [objects](Part::objects) into text.

use super::formats::{self, Accepts};
use crate::idioms::jdk::{self, OBJECT, STRING};
use crate::idioms::rewriter::{Rewriter, Spot};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Member, descriptor_parts};
use pegjava_peg::{Const, Ty, Value};

const BUILDER: &str = "java/lang/StringBuilder";
/// In elements.
const LONGEST_ARRAY: i64 = 255;
/// The static methods of strings and boxes that take any value of their one primitive parameter.
const CONVERSIONS: [&str; 4] = ["valueOf", "toString", "toHexString", "toBinaryString"];

/// What an instruction that builds a value depends on.
#[derive(Default)]
pub(super) struct Part {
    /// Its first operand is a builder or array that it fills or reads.
    pub has_container: bool,
    /// Its result is a builder or array, which other parts may fill.
    pub gives_container: bool,
    /// The positions of the operands that are neither primitives, strings nor boxes.
    pub objects: Vec<usize>,
    /// It does the same if it is given the text of each such object.
    pub takes_texts: bool,
    /// It reads what other code may change, such as an array or the default locale.
    pub reads_memory: bool,
}

impl Rewriter<'_, '_> {
    /// `None` if the instruction is no part.
    pub(super) fn part(&self, spot: Spot) -> Option<Part> {
        let args = &self.inst(spot).args;
        let new_container = Part {
            gives_container: true,
            ..Part::default()
        };
        match self.insn(spot)? {
            Insn::Typed(NEW, class) if class == BUILDER => Some(new_container),
            Insn::Typed(ANEWARRAY, _) => self.length_of_new_array(spot).and(Some(new_container)),
            Insn::Plain(AASTORE) => {
                let length = self.length_of_new_array(self.definition(args[0])?)?;
                let is_within = (0..length).contains(&self.integer(args[1])?);
                is_within.then(|| Part {
                    has_container: true,
                    ..Part::default()
                })
            }
            Insn::InvokeDynamic(site) => {
                self.concatenated_texts(site)?;
                Some(Part {
                    objects: self.objects_among(args, 0),
                    takes_texts: true,
                    ..Part::default()
                })
            }
            Insn::Invoke(_, callee) if callee.class == BUILDER => {
                self.part_on_builder(callee, args)
            }
            Insn::Invoke(..)
                if self.calls(spot, "String.format(String,Object[])String")
                    || self.calls(spot, "String.formatted(Object[])String") =>
            {
                self.formatting_part(spot)
            }
            Insn::Invoke(INVOKESTATIC, callee) => self.converting_part(callee, args),
            _ => None,
        }
    }

    /// Only an `Object[]` takes every store.
    fn length_of_new_array(&self, spot: Spot) -> Option<i64> {
        if self.insn(spot)? != Insn::Typed(ANEWARRAY, OBJECT.into()) {
            return None;
        }
        let length = self.integer(self.inst(spot).args[0])?;
        (0..=LONGEST_ARRAY).contains(&length).then_some(length)
    }

    /// Whether turning `value` into text may run code of the program.
    fn is_object(&self, value: Value) -> bool {
        self.flow.values[value].ty == Ty::Ref && !self.is_string(value) && !self.is_plain(value)
    }

    fn objects_among(&self, args: &[Value], first: usize) -> Vec<usize> {
        (first..args.len())
            .filter(|&it| self.is_object(args[it]))
            .collect()
    }

    fn part_on_builder(&self, callee: Member, args: &[Value]) -> Option<Part> {
        let (parameters, _) = descriptor_parts(&callee.descriptor)?;
        let mut part = Part {
            has_container: true,
            gives_container: true,
            ..Part::default()
        };
        match (callee.name.as_str(), &parameters[..]) {
            ("toString", []) => part.gives_container = false,
            ("<init>", [])
            | ("append", ["Z" | "C" | "I" | "J" | "F" | "D" | "Ljava/lang/String;"]) => {}
            ("<init>", ["Ljava/lang/String;"]) if self.is_never_null_text(args[1]) => {}
            ("append", ["Ljava/lang/CharSequence;"]) if self.is_string(args[1]) => {}
            ("append", ["Ljava/lang/Object;"]) => {
                part.objects = self.objects_among(args, 1);
                part.takes_texts = true;
            }
            _ => return None,
        }
        Some(part)
    }

    /// Some compilers start a builder with `String.valueOf` of the first operand.
    fn is_never_null_text(&self, value: Value) -> bool {
        let is_converted = |spot: Spot| {
            self.callee(spot)
                .is_some_and(|it| it.class == STRING && it.name == "valueOf")
                && self.part(spot).is_some_and(|it| it.objects.is_empty())
        };
        self.text(value).is_some() || self.definition(value).is_some_and(is_converted)
    }

    fn converting_part(&self, callee: Member, args: &[Value]) -> Option<Part> {
        let (parameters, _) = descriptor_parts(&callee.descriptor)?;
        let [parameter] = parameters[..] else {
            return None;
        };
        let name = callee.name.as_str();
        if callee == jdk::method("String.valueOf(Object)String") {
            return Some(Part {
                objects: self.objects_among(args, 0),
                ..Part::default()
            });
        }
        let takes_primitives = parameter.len() == "[I".len();
        if callee.class == "java/util/Arrays" && name == "toString" && takes_primitives {
            return Some(Part {
                reads_memory: true,
                ..Part::default()
            });
        }
        // This one throws for a number that is no code point.
        let takes_code_point = callee.class == "java/lang/Character" && parameter == "I";
        let is_conversion =
            jdk::is_plain(callee.class) && CONVERSIONS.contains(&name) && parameter.len() == 1;
        (is_conversion && !takes_code_point).then(Part::default)
    }

    fn formatting_part(&self, spot: Spot) -> Option<Part> {
        let [format, array] = self.inst(spot).args[..] else {
            return None;
        };
        let wanted = formats::arguments_of(self.text(format)?)?;
        let elements = self.literal(array, spot)?.elements;
        let mut part = Part {
            reads_memory: true,
            ..Part::default()
        };
        for (accepts, &element) in wanted.iter().zip(elements.get(..wanted.len())?) {
            let boxes: &[&str] = match accepts {
                Accepts::Integers => &["Byte", "Short", "Integer", "Long"],
                Accepts::Reals => &["Float", "Double"],
                Accepts::Anything => {
                    if self.is_object(element) {
                        part.objects = vec![1];
                    }
                    continue;
                }
            };
            let is_box = boxes
                .iter()
                .any(|it| self.class_of(element) == Some(jdk::class(it)));
            if !is_box && self.flow.as_constant(element) != Some(Const::Null) {
                return None;
            }
        }
        Some(part)
    }
}
