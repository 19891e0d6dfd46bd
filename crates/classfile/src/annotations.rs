//! The few attributes of classes and methods whose content is read.
//!
//! An attribute that cannot be read counts as absent here. [`Class::check_format`] reports those
//! that the JVM would refuse.

use crate::bytes::Reader;
use crate::pool::Entry;
use crate::version::{self, JAVA_11};
use crate::{Attributes, Class, Method, Name, Pool, Result, malformed};

/// Annotations nest, and bad input could nest them without end.
const DEEPEST_ANNOTATION: usize = 32;

impl Class<'_> {
    /// The descriptors of the class's annotations, as far as they can be read.
    pub fn annotations(&self) -> Vec<Name> {
        annotations(&self.attributes, &self.pool)
    }

    /// The name of the source file that stack traces show.
    pub fn source_file(&self) -> Option<Name> {
        self.pool
            .text(Reader::new(self.attribute("SourceFile")?).u16().ok()?)
            .ok()
    }

    /// The class whose nest this one claims to be in.
    pub fn nest_host(&self) -> Name {
        // The JVM ignores the attribute in a class from before nests.
        if self.version < JAVA_11 {
            return self.name;
        }
        let named = || {
            let index = Reader::new(self.attribute("NestHost")?).u16().ok()?;
            self.pool.class(index).ok()
        };
        named().unwrap_or(self.name)
    }

    /// The classes that this one, as a host, admits to its nest.
    pub fn nest_members(&self) -> Vec<Name> {
        self.listed_classes("NestMembers").unwrap_or_default()
    }

    /// For a sealed class, the only classes that may extend it.
    pub fn permitted_subclasses(&self) -> Option<Vec<Name>> {
        self.listed_classes("PermittedSubclasses")
    }

    fn listed_classes(&self, attribute: &str) -> Option<Vec<Name>> {
        if self.version < version::first_with_attribute(attribute) {
            return None;
        }
        let indexes = self.attribute(attribute)?.chunks_exact(2).skip(1);
        Some(
            indexes
                .filter_map(|it| self.pool.class(u16::from_be_bytes([it[0], it[1]])).ok())
                .collect(),
        )
    }

    /// The class that this one is declared in, as a member or inside a method.
    pub fn outer_class(&self) -> Option<Name> {
        if let Some((outer, _)) = self.enclosing_method() {
            return Some(outer);
        }
        let [_, outer, _, _] = self.own_inner_class_row()?;
        self.pool.class(outer).ok()
    }

    /// What `Class.getSimpleName` gives, unless the class is anonymous.
    pub fn simple_name(&self) -> Option<Name> {
        match self.own_inner_class_row() {
            Some([_, _, name, _]) => self.pool.text(name).ok(),
            None if self.enclosing_method().is_some() => None,
            None => self.name.rsplit('/').next().map(Name::from),
        }
    }

    /// The flags that reflection gives. For a nested class they are not those that the JVM checks.
    pub fn source_flags(&self) -> u16 {
        self.own_inner_class_row()
            .map_or(self.flags, |[_, _, _, flags]| flags)
    }

    /// The pool indexes of the class, its outer class and its simple name, and then its flags.
    fn own_inner_class_row(&self) -> Option<[u16; 4]> {
        let table = self.attribute("InnerClasses")?.get(size_of::<u16>()..)?;
        let mut rows = table
            .chunks_exact(8)
            .map(|row| [0, 2, 4, 6].map(|at| u16::from_be_bytes([row[at], row[at + 1]])));
        rows.find(|row| self.pool.class(row[0]) == Ok(self.name))
    }

    /// What the JVM puts in a static field before the initializer runs.
    pub fn constant_value(&self, field: usize) -> Option<crate::Constant> {
        let (_, content) = self.field_attributes[field]
            .iter()
            .find(|(name, _)| *name == "ConstantValue")?;
        match self.pool.entry(Reader::new(content).u16().ok()?) {
            Ok(Entry::Constant(constant))
                if self.fields[field].flags & crate::access::STATIC != 0 =>
            {
                Some(constant)
            }
            _ => None,
        }
    }

    /// For a local or anonymous class, the class and the name of the method around it.
    pub fn enclosing_method(&self) -> Option<(Name, Option<Name>)> {
        let mut reader = Reader::new(self.attribute("EnclosingMethod")?);
        let class = self.pool.class(reader.u16().ok()?).ok()?;
        match self.pool.entry(reader.u16().ok()?) {
            Ok(Entry::NameAndType(method, _)) => Some((class, Some(method))),
            _ => Some((class, None)),
        }
    }
}

impl Method<'_> {
    /// The descriptors of the method's annotations, as far as they can be read.
    pub fn annotations(&self, pool: &Pool) -> Vec<Name> {
        annotations(&self.attributes, pool)
    }
}

fn annotations(attributes: &Attributes, pool: &Pool) -> Vec<Name> {
    let mut found = Vec::new();
    let lists = attributes.iter().filter(|(name, _)| {
        *name == "RuntimeVisibleAnnotations" || *name == "RuntimeInvisibleAnnotations"
    });
    for (_, content) in lists {
        let mut reader = Reader::new(content);
        let count = reader.u16().unwrap_or(0);
        found.extend(
            (0..count).map_while(|_| pool.text(read_annotation(&mut reader, 0).ok()?).ok()),
        );
    }
    found
}

/// Returns the pool index of the annotation's type.
fn read_annotation(reader: &mut Reader, depth: usize) -> Result<u16> {
    let descriptor = reader.u16()?;
    for _ in 0..reader.u16()? {
        reader.u16()?;
        skip_element(reader, depth)?;
    }
    Ok(descriptor)
}

fn skip_element(reader: &mut Reader, depth: usize) -> Result<()> {
    match reader.u8()? {
        _ if depth > DEEPEST_ANNOTATION => malformed("annotations nest too deeply"),
        b'@' => read_annotation(reader, depth + 1).map(drop),
        b'[' => (0..reader.u16()?).try_for_each(|_| skip_element(reader, depth + 1)),
        b'e' => reader.take(4).map(drop),
        _ => reader.take(2).map(drop),
    }
}
