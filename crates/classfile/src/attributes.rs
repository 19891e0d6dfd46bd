//! Attributes as text that does not depend on the constant pool, so that two classes' can be
//! compared.
//!
//! Each known attribute has a layout, which says where its pool indexes are and which of its lists
//! are sets. An unknown attribute is given as its bytes, so any pool index in it is compared as a
//! number.

use crate::bytes::Reader;
use crate::{Name, Pool, Result, malformed};

/// Attributes nest, and bad input could nest them without end.
const DEEPEST: usize = 64;

/// The layout of a known attribute, with one symbol for each part.
///
/// | Symbol | Part |
/// |---|---|
/// | `c` | A pool index |
/// | `u`, `b` | A number of two bytes, or of one |
/// | `v` | An annotation's value |
/// | `t` | A type annotation's target |
/// | `a` | An attribute |
/// | `_` | The version of a module that the compiler saw, which the JVM does not act on |
/// | `{}` | A list whose order means nothing |
/// | `[]` | An ordered list |
/// | `()` | An ordered list whose count is one byte |
fn layout_of(attribute: &str) -> Option<&'static str> {
    Some(match attribute {
        "ConstantValue" | "Signature" | "SourceFile" | "NestHost" | "ModuleMainClass"
        | "ModuleTarget" => "c",
        "ModuleResolution" => "u",
        "ModuleHashes" => "c{c[b]}",
        "EnclosingMethod" => "cc",
        "Exceptions" | "NestMembers" | "PermittedSubclasses" | "ModulePackages" => "{c}",
        "InnerClasses" => "{cccu}",
        "MethodParameters" => "(cu)",
        "AnnotationDefault" => "v",
        "RuntimeVisibleAnnotations" | "RuntimeInvisibleAnnotations" => "{c{cv}}",
        "RuntimeVisibleParameterAnnotations" | "RuntimeInvisibleParameterAnnotations" => {
            "({c{cv}})"
        }
        "RuntimeVisibleTypeAnnotations" | "RuntimeInvisibleTypeAnnotations" => "{tc{cv}}",
        "Record" => "[cc{a}]",
        "Module" => "cuc{cu_}{cu{c}}{cu{c}}{c}{c[c]}",
        _ => return None,
    })
}

/// The attribute's entries. One of unknown layout is its bytes.
pub fn attribute_entries(name: Name, content: &[u8], pool: &Pool) -> Result<Vec<String>> {
    Speller {
        reader: Reader::new(content),
        pool,
    }
    .attribute(name, content, 0)
}

/// Splits a layout after its first symbol, or after the whole list that it starts with.
fn split_first_part(layout: &str) -> (&str, &str) {
    let mut open = 0;
    for (position, symbol) in layout.char_indices() {
        match symbol {
            '{' | '[' | '(' => open += 1,
            '}' | ']' | ')' => open -= 1,
            _ => {}
        }
        if open == 0 {
            return layout.split_at(position + 1);
        }
    }
    (layout, "")
}

struct Speller<'a> {
    reader: Reader<'a>,
    pool: &'a Pool<'a>,
}

impl Speller<'_> {
    fn attribute(&mut self, name: Name, content: &[u8], depth: usize) -> Result<Vec<String>> {
        match layout_of(&name) {
            Some(layout) if layout.starts_with('{') => self.list(layout, depth),
            Some(layout) => Ok(vec![self.sequence(layout, depth)?]),
            None => Ok(vec![content.escape_ascii().to_string()]),
        }
    }

    /// `layout` is one list, with its brackets.
    fn list(&mut self, layout: &str, depth: usize) -> Result<Vec<String>> {
        let count = if layout.starts_with('(') {
            self.reader.u8()?.into()
        } else {
            self.reader.u16()?
        };
        let item = &layout[1..layout.len() - 1];
        let mut items = (0..count)
            .map(|_| self.sequence(item, depth + 1))
            .collect::<Result<Vec<_>>>()?;
        if layout.starts_with('{') {
            items.sort();
        }
        Ok(items)
    }

    fn sequence(&mut self, mut layout: &str, depth: usize) -> Result<String> {
        if depth > DEEPEST {
            return malformed("attributes nest too deeply");
        }
        let mut parts = Vec::new();
        while !layout.is_empty() {
            let (first, rest) = split_first_part(layout);
            parts.push(match first {
                "c" => self.pool.spell(self.reader.u16()?)?,
                "u" => format!("{:#x}", self.reader.u16()?),
                "b" => format!("{:02x}", self.reader.u8()?),
                "_" => self.reader.u16().map(|_| String::new())?,
                "v" => self.value(depth + 1)?,
                "t" => read_target(&mut self.reader)?,
                "a" => {
                    let name = self.pool.text(self.reader.u16()?)?;
                    let content = self.reader.sized()?;
                    let mut inner = Speller {
                        reader: Reader::new(content),
                        pool: self.pool,
                    };
                    format!(
                        "{name} [{}]",
                        inner.attribute(name, content, depth + 1)?.join(", ")
                    )
                }
                list => format!("[{}]", self.list(list, depth)?.join(", ")),
            });
            layout = rest;
        }
        Ok(parts.join(" "))
    }

    fn value(&mut self, depth: usize) -> Result<String> {
        let tag = char::from(self.reader.u8()?);
        let layout = match tag {
            '@' => "c{cv}",
            '[' => "[v]",
            'e' => "cc",
            _ => "c",
        };
        let content = self.sequence(layout, depth)?;
        if tag == '[' {
            Ok(content)
        } else {
            Ok(format!("{tag}:{content}"))
        }
    }
}

/// Reads a type annotation's target, which must be one outside code (JVMS 4.7.20).
pub(crate) fn read_target(reader: &mut Reader) -> Result<String> {
    let kind = reader.u8()?;
    let place = reader.take(match kind {
        0x13..=0x15 => 0,
        0x00 | 0x01 | 0x16 => 1,
        0x10..=0x12 | 0x17 => 2,
        _ => return malformed("a type annotation has a wrong target"),
    })?;
    let steps = reader.u8()?;
    Ok(format!(
        "{kind:#x}{place:?}{:?}",
        reader.take(2 * usize::from(steps))?
    ))
}
