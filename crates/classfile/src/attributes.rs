//! Attributes as text that does not depend on the constant pool, so that two classes' can be compared.

use crate::bytes::Reader;
use crate::{Name, Pool, Result, malformed};

/// Attributes nest, and bad input could nest them without end.
const DEEPEST: usize = 64;

/// `c` is a pool index, `u` a number, `b` a byte, `v` an annotation's value, `t` a type annotation's target and `a` an
/// attribute. `_` is the version of a module that the compiler saw, which the JVM does not act on.
/// A list stands in `{}` if its order means nothing, else in `[]`, or in `()` if its count is one byte.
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
            let mut open = 0;
            let is_closed = |symbol: char| {
                open += i32::from("{[(".contains(symbol)) - i32::from("}])".contains(symbol));
                open == 0
            };
            let (first, rest) =
                layout.split_at(layout.find(is_closed).map_or(layout.len(), |last| last + 1));
            parts.push(match first {
                "c" => self.pool.spell(self.reader.u16()?)?,
                "u" => format!("{:#x}", self.reader.u16()?),
                "b" => format!("{:02x}", self.reader.u8()?),
                "_" => self.reader.u16().map(|_| String::new())?,
                "v" => self.value(depth + 1)?,
                "t" => self.target()?,
                "a" => {
                    let (name, content) =
                        (self.pool.text(self.reader.u16()?)?, self.reader.sized()?);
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
        Ok(format!(
            "{}{}",
            if tag == '[' {
                String::new()
            } else {
                format!("{tag}:")
            },
            self.sequence(layout, depth)?
        ))
    }

    /// Only the targets outside code (JVMS 4.7.20).
    fn target(&mut self) -> Result<String> {
        let kind = self.reader.u8()?;
        let place = self.reader.take(match kind {
            0x13..=0x15 => 0,
            0x00 | 0x01 | 0x16 => 1,
            0x10..=0x12 | 0x17 => 2,
            _ => return malformed("a type annotation has a wrong target"),
        })?;
        let steps = self.reader.u8()?;
        Ok(format!(
            "{kind:#x}{place:?}{:?}",
            self.reader.take(2 * usize::from(steps))?
        ))
    }
}
