//! Recognizes a concatenation however a compiler spells it, and writes its parts again.

use super::{append, append_text, check_new_constant, new_builder};
use crate::idioms::code::{Code, Expr, Var, call, construct};
use crate::idioms::edit::Edits;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, Rewriter, Spot};
use pegjava_classfile::opcode::NEW;
use pegjava_classfile::{CallSite, Insn, descriptor_parts};
use pegjava_peg::Value;

pub(super) const VALUE_OF: &str = "String.valueOf(Object)String";
const APPENDED_TYPES: [&str; 8] = ["String", "Object", "I", "J", "C", "Z", "F", "D"];

#[derive(Clone)]
pub(super) enum Part {
    Text(String),
    /// With its type as [`jdk::descriptor`] reads it, and the effect that turns it into text.
    Operand(Value, &'static str, Spot),
}

pub(super) struct Concatenation {
    pub parts: Vec<Part>,
    /// The effect that yields the string.
    pub end: Spot,
    /// The others, if it is a builder.
    pub chain: Vec<Spot>,
    /// The builder's constructor takes the first part, and so leaves room after it.
    pub starts_in_constructor: bool,
}

impl Concatenation {
    /// Whether the texts of its recipe may become constants of their own.
    pub fn check_texts(&self) -> Attempt {
        self.parts.iter().try_for_each(|part| match part {
            Part::Text(text) if self.chain.is_empty() => check_new_constant(text),
            _ => Ok(()),
        })
    }
}

impl Rewriter<'_, '_> {
    pub fn concatenated_texts(&self, site: CallSite) -> Option<Vec<String>> {
        let count = descriptor_parts(&site.descriptor)
            .filter(|it| it.1 == "Ljava/lang/String;")?
            .0
            .len();
        self.bootstraps()
            .get(usize::from(site.bootstrap))?
            .concatenated_texts(count)
    }

    pub(super) fn concatenation(&self, result: Value) -> Option<Concatenation> {
        let end = self.definition(result)?;
        let Insn::InvokeDynamic(site) = self.insn(end)? else {
            return self.builder_chain(end);
        };
        let mut texts = self.concatenated_texts(site)?.into_iter().map(Part::Text);
        let mut parts: Vec<_> = texts.next().into_iter().collect();
        for (value, descriptor) in self
            .args(end)
            .into_iter()
            .zip(descriptor_parts(site.descriptor.as_str())?.0)
        {
            let written = match descriptor {
                "Ljava/lang/String;" => "String",
                _ if descriptor.len() > 1 => "Object",
                _ => descriptor,
            };
            parts.extend([Part::Operand(value, written, end), texts.next()?]);
        }
        parts.retain(|part| !matches!(part, Part::Text(text) if text.is_empty()));
        Some(Concatenation {
            parts,
            end,
            chain: Vec::new(),
            starts_in_constructor: false,
        })
    }

    fn builder_chain(&self, end: Spot) -> Option<Concatenation> {
        self.calls(end, "StringBuilder.toString()String")
            .then_some(())?;
        let maker = |user: Spot, operand: usize| {
            let value = self.inst(user).args[operand];
            self.definition(value)
                .filter(|&spot| self.sole_user(value).is_some() && self.leads_once_to(spot, end))
        };
        let (mut parts, mut chain, mut step) = (Vec::new(), Vec::new(), maker(end, 0)?);
        while let Some(written) = APPENDED_TYPES
            .into_iter()
            .find(|it| self.calls(step, &format!("StringBuilder.append({it})StringBuilder")))
        {
            parts.push(Part::Operand(self.inst(step).args[1], written, step));
            chain.push(step);
            step = maker(step, 0)?;
        }
        let starts_in_constructor = self.calls(step, "StringBuilder.<init>(String)V");
        if starts_in_constructor {
            // The constructor throws on null, so it must have been given something else.
            let first = self.inst(step).args[1];
            parts.push(
                self.text(first)
                    .map(|text| Part::Text(text.into()))
                    .or_else(|| {
                        let conversion = maker(step, 1).filter(|&it| {
                            self.calls(it, VALUE_OF) && self.is_string(self.inst(it).args[0])
                        })?;
                        chain.push(conversion);
                        Some(Part::Operand(
                            self.inst(conversion).args[0],
                            "String",
                            conversion,
                        ))
                    })?,
            );
        } else {
            self.calls(step, "StringBuilder.<init>()V").then_some(())?;
        }
        chain.extend([
            step,
            maker(step, 0).filter(|&it| {
                self.insn(it) == Some(Insn::Typed(NEW, jdk::class("StringBuilder")))
            })?,
        ]);
        parts.reverse();
        Some(Concatenation {
            parts,
            end,
            chain,
            starts_in_constructor,
        })
    }

    /// Calls each `toString` where the input did. The parts that are returned run no code of the program.
    pub(super) fn convert_objects(
        &mut self,
        parts: &[Part],
        edits: &mut Edits,
    ) -> Vec<(Part, Option<pegjava_classfile::Type>)> {
        let convert = |part: &Part| match *part {
            Part::Operand(object, "Object", spot) if !self.is_plain(object) => {
                let mut code = Code::returning("String");
                let object = self.input(&mut code, object);
                code.give(call!(VALUE_OF, object));
                let text = self.new_result(&code);
                edits.replace(spot, code, Some(text));
                (
                    Part::Operand(text, "String", spot),
                    Some(jdk::type_of("String")),
                )
            }
            Part::Operand(value, ..) => (part.clone(), Some(self.type_of(value))),
            Part::Text(_) => (part.clone(), None),
        };
        parts.iter().map(convert).collect()
    }
}

/// A part as an operand of `append`.
#[derive(Clone)]
pub(super) enum Appended {
    Text(String),
    Value(Var, &'static str),
}

pub(super) fn as_inputs(
    code: &mut Code,
    parts: Vec<(Part, Option<pegjava_classfile::Type>)>,
) -> Vec<Appended> {
    let input = |(part, ty): (Part, Option<_>)| match part {
        Part::Text(text) => Appended::Text(text),
        Part::Operand(value, written, _) => {
            Appended::Value(code.input(value, ty.expect("an operand's type")), written)
        }
    };
    parts.into_iter().map(input).collect()
}

pub(super) fn append_all(builder: impl Into<Expr>, parts: &[Appended]) -> Expr {
    parts
        .iter()
        .fold(builder.into(), |chain, part| match *part {
            Appended::Text(ref text) => append_text(chain, text),
            Appended::Value(variable, written) => append(chain, written, variable),
        })
}

/// The string that a builder gives for `parts`, with the allocations of the input's chain.
pub(super) fn build_as_chain(concatenation: &Concatenation, parts: &[Appended]) -> Expr {
    let constructor = jdk::method("StringBuilder.<init>(String)V");
    let chain = match parts {
        [Appended::Text(text), rest @ ..] if concatenation.starts_in_constructor => {
            append_all(construct(constructor, vec![text.as_str().into()]), rest)
        }
        [Appended::Value(first, _), rest @ ..] if concatenation.starts_in_constructor => {
            append_all(construct(constructor, vec![call!(VALUE_OF, *first)]), rest)
        }
        _ => append_all(new_builder(), parts),
    };
    call!("StringBuilder.toString()String", chain)
}

pub(super) fn operands_of(parts: &[Appended]) -> Vec<Var> {
    parts
        .iter()
        .filter_map(|part| {
            if let Appended::Value(it, _) = *part {
                Some(it)
            } else {
                None
            }
        })
        .collect()
}
