//! Reads attributes and attribute groups.

use super::constants::is_constant_word;
use super::globals::is_symbol_word;
use super::operations::is_opcode;
use super::types::is_type_word;
use super::{Parser, Result};
use crate::lex::Kind;
use crate::{
    Access, Attribute, AttributeFlag, Attributes, Captured, Captures, IntRange, MemoryEffects,
    Name, TypeAttribute,
};

impl Parser<'_> {
    /// Reads what follows the word `attributes`.
    pub(super) fn attribute_group(&mut self) -> Result<()> {
        let token = self.token(Kind::Hash, "the number of an attribute group")?;
        let number = token
            .number()
            .ok_or_else(|| self.error_before("expected a number"))?;
        self.expect(b'=')?;
        self.expect(b'{')?;
        let mut list = Vec::new();
        while !self.eat(b'}') {
            list.push(self.attribute()?);
        }
        let attributes = self.function_attribute_set(list);
        if self.groups.insert(number, attributes).is_some() {
            return Err(self.error(token.span, format!("#{number} is defined twice")));
        }
        Ok(())
    }

    /// The attributes of a parameter, an argument or a result. A type or a value ends them.
    pub(super) fn value_attributes(&mut self) -> Result<Attributes> {
        let mut list = Vec::new();
        loop {
            let word = self.word();
            let ends = word.is_empty()
                || word == "addrspace"
                || is_type_word(word)
                || is_constant_word(word);
            if ends && self.at.token.kind != Kind::String {
                return Ok(self.attribute_set(list));
            }
            list.push(self.attribute()?);
        }
    }

    /// The attributes after the parameters of a function or the arguments of a call.
    pub(super) fn function_attributes(&mut self) -> Result<Attributes> {
        let mut list = Vec::new();
        loop {
            let token = self.at.token;
            if let (Kind::Hash, Some(number)) = (token.kind, token.number()) {
                self.advance();
                // As in LLVM, a group that is not defined is empty.
                let group = self.groups.get(&number).cloned().unwrap_or_default();
                if list.is_empty() && !self.is_at_function_attribute() {
                    return Ok(group);
                }
                list.extend(group.iter().cloned());
            } else if self.is_at_function_attribute() {
                list.push(self.attribute()?);
            } else {
                return Ok(self.function_attribute_set(list));
            }
        }
    }

    fn is_at_function_attribute(&self) -> bool {
        let token = self.at.token;
        match token.kind {
            Kind::String => true,
            Kind::Hash => token.number().is_some(),
            Kind::Word
                if token.text == "memory" || AttributeFlag::from_word(token.text).is_some() =>
            {
                true
            }
            // An unknown word on a new line is more likely an unknown instruction.
            Kind::Word => {
                self.is_on_same_line()
                    && token.text != "to"
                    && !is_opcode(token.text)
                    && !is_symbol_word(token.text)
            }
            _ => false,
        }
    }

    fn attribute_set(&mut self, list: Vec<Attribute>) -> Attributes {
        if list.is_empty() {
            return Attributes::default();
        }
        let set = Attributes::from_iter(list);
        if let Some(known) = self.attribute_sets.get(&set) {
            return known.clone();
        }
        self.attribute_sets.insert(set.clone());
        set
    }

    /// Turns the words that LLVM 15 had for effects on memory into `memory(...)`, as LLVM does.
    fn function_attribute_set(&mut self, mut list: Vec<Attribute>) -> Attributes {
        let old = list
            .iter()
            .filter_map(old_memory_effects)
            .reduce(MemoryEffects::intersection);
        list.retain(|attribute| old_memory_effects(attribute).is_none());
        list.extend(old.map(Attribute::Memory));
        self.attribute_set(list)
    }

    fn attribute(&mut self) -> Result<Attribute> {
        if self.at.token.kind == Kind::String {
            let key = self.string()?;
            let value = if self.eat(b'=') {
                self.string()?
            } else {
                Name::default()
            };
            return Ok(Attribute::String { key, value });
        }
        let word = self.token(Kind::Word, "an attribute")?.text;
        if let Some(kind) = TypeAttribute::from_word(word) {
            return Ok(Attribute::Typed(kind, self.parenthesized(Self::ty)?));
        }
        Ok(match word {
            "align" if self.is(b'(') => Attribute::Align(self.parenthesized(Self::alignment)?),
            "align" => {
                self.eat(b'=');
                Attribute::Align(self.alignment()?)
            }
            "dereferenceable" => Attribute::Dereferenceable(self.parenthesized(Self::number)?),
            "dereferenceable_or_null" => {
                Attribute::DereferenceableOrNull(self.parenthesized(Self::number)?)
            }
            "nocapture" => Attribute::Captures(Captures {
                result: Captured::empty(),
                other: Captured::empty(),
            }),
            "initializes" => {
                self.expect(b'(')?;
                Attribute::Initializes(self.list(b')', |it| it.parenthesized(Self::offset_range))?)
            }
            _ if self.is(b'(') => self.attribute_with_arguments(word)?,
            _ if self.eat(b'=') => Attribute::Other {
                name: word.into(),
                arguments: self.advance().text.into(),
            },
            _ => match AttributeFlag::from_word(word) {
                Some(flag) => Attribute::Flag(flag),
                None => Attribute::Other {
                    name: word.into(),
                    arguments: Name::default(),
                },
            },
        })
    }

    /// An attribute whose arguments are not all understood is kept as text.
    fn attribute_with_arguments(&mut self, word: &str) -> Result<Attribute> {
        let arguments = self.skip_brackets(b'(', b')')?;
        let understood = match word {
            "memory" => memory_effects(arguments).map(Attribute::Memory),
            "captures" => captures(arguments).map(Attribute::Captures),
            "range" => int_range(arguments).map(Attribute::Range),
            _ => None,
        };
        Ok(understood.unwrap_or_else(|| Attribute::Other {
            name: word.into(),
            arguments: arguments.into(),
        }))
    }

    fn offset_range(&mut self) -> Result<std::ops::Range<i64>> {
        let start = self.number()?;
        self.expect(b',')?;
        Ok(start..self.number()?)
    }
}

fn old_memory_effects(attribute: &Attribute) -> Option<MemoryEffects> {
    if matches!(attribute, Attribute::String { .. }) {
        return None;
    }
    memory_effects(match attribute.name() {
        "readnone" => "none",
        "readonly" => "read",
        "writeonly" => "write",
        "argmemonly" => "argmem: readwrite",
        "inaccessiblememonly" => "inaccessiblemem: readwrite",
        "inaccessiblemem_or_argmemonly" => "argmem: readwrite, inaccessiblemem: readwrite",
        _ => return None,
    })
}

fn memory_effects(arguments: &str) -> Option<MemoryEffects> {
    let access = |word: &str| match word.trim() {
        "none" => Some(Access::empty()),
        "read" => Some(Access::READ),
        "write" => Some(Access::WRITE),
        "readwrite" => Some(Access::all()),
        _ => None,
    };
    let mut effects = MemoryEffects::uniform(Access::empty());
    for (index, part) in arguments.split(',').enumerate() {
        let Some((location, word)) = part.split_once(':') else {
            if index > 0 {
                return None;
            }
            effects = MemoryEffects::uniform(access(part)?);
            continue;
        };
        let location = match location.trim() {
            "argmem" => &mut effects.argument,
            "inaccessiblemem" => &mut effects.inaccessible,
            "errnomem" => &mut effects.errno,
            "target_mem0" => &mut effects.target[0],
            "target_mem1" => &mut effects.target[1],
            _ => return None,
        };
        *location = access(word)?;
    }
    Some(effects)
}

fn captures(arguments: &str) -> Option<Captures> {
    let components = |list: &str| {
        let words = list.trim().split_terminator(',');
        let component = |word: &str| match word.trim() {
            "none" => Some(Captured::empty()),
            "address_is_null" => Some(Captured::ADDRESS_IS_NULL),
            "address" => Some(Captured::ADDRESS),
            "read_provenance" => Some(Captured::READ_PROVENANCE),
            "provenance" => Some(Captured::PROVENANCE),
            _ => None,
        };
        words.map(component).collect::<Option<Captured>>()
    };
    let (other, result) = arguments
        .split_once("ret:")
        .unwrap_or((arguments, arguments));
    Some(Captures {
        result: components(result)?,
        other: components(other)?,
    })
}

fn int_range(arguments: &str) -> Option<IntRange> {
    let (ty, bounds) = arguments.trim().split_once(' ')?;
    let (low, high) = bounds.split_once(',')?;
    let bits = ty.strip_prefix('i')?.parse().ok()?;
    let low = super::constants::integer(low.trim(), bits)?;
    let high = super::constants::integer(high.trim(), bits)?;
    (low != high || low == 0).then_some(IntRange { bits, low, high })
}
