//! The checks that HotSpot makes while it parses a class (JVMS 4.8). A class that fails one is
//! never loaded.
//!
//! Not checked: the content of annotations and generic signatures, which the JVM reads only for
//! reflection.

use crate::access::*;
use crate::bytes::Reader;
use crate::error::require;
use crate::format_code::parameter_slots;
use crate::version::{self, JAVA_5, JAVA_6, JAVA_7, JAVA_8, JAVA_12, JAVA_17};
use crate::{Attributes, Class, Constant, Field, Method, Name, Result, Type};
use crate::{attribute_entries, malformed};
use rustc_hash::FxHashSet;

const VISIBILITY: u16 = PUBLIC | PRIVATE | PROTECTED;

/// The JVM refuses a second attribute of one of these names, or of annotations.
const SINGLE_ATTRIBUTES: [&str; 12] = [
    "BootstrapMethods",
    "Code",
    "ConstantValue",
    "EnclosingMethod",
    "Exceptions",
    "InnerClasses",
    "NestHost",
    "NestMembers",
    "PermittedSubclasses",
    "Record",
    "Signature",
    "SourceFile",
];

impl Class<'_> {
    /// Fails, with the cause, if the JVM would refuse to parse the class.
    pub fn check_format(&self) -> Result<()> {
        let minor = self.minor_version();
        let has_valid_minor = self.version < JAVA_12 || minor == 0 || minor == version::PREVIEW;
        require(has_valid_minor, || {
            format!("the version {}.{minor} does not exist", self.version)
        })?;
        self.pool.check(self.version, self.bootstraps()?.len())?;
        if self.flags & MODULE != 0 {
            return require(self.version >= version::JAVA_9, || {
                "modules need version 53".into()
            });
        }
        self.check_header()?;
        let mut selectors = FxHashSet::default();
        for (position, field) in self.fields.iter().enumerate() {
            let is_new = selectors.insert((field.name, field.descriptor));
            require(is_new, || format!("two fields are {}", field.name))?;
            self.check_field(position, field)?;
        }
        for method in &self.methods {
            let is_new = selectors.insert(method.selector());
            require(is_new, || format!("two methods are {}", method.name))?;
            self.check_method(method)
                .or_else(|cause| malformed(format!("in {}: {}", method.name, cause.cause())))?;
        }
        Ok(())
    }

    fn check_header(&self) -> Result<()> {
        let has = |flags: u16| self.flags & flags != 0;
        let has_legal_flags = if has(INTERFACE) {
            !has(FINAL)
                && (has(ABSTRACT) || self.version < JAVA_6)
                && (!has(SUPER | ENUM) || self.version < JAVA_5)
        } else {
            !(has(ABSTRACT) && has(FINAL)) && (!has(ANNOTATION) || self.version < JAVA_5)
        };
        require(has_legal_flags, || {
            format!("the class has the illegal flags {:#x}", self.flags)
        })?;
        let has_legal_superclass = match self.superclass {
            Some(superclass) => superclass == crate::OBJECT || !has(INTERFACE),
            None => self.name == crate::OBJECT,
        };
        require(has_legal_superclass, || {
            "the class has an illegal superclass".into()
        })?;
        let distinct: FxHashSet<_> = self.interfaces.iter().collect();
        require(distinct.len() == self.interfaces.len(), || {
            "an interface is named twice".into()
        })?;
        let is_in_two_nests =
            self.attribute("NestHost").is_some() && self.attribute("NestMembers").is_some();
        require(!is_in_two_nests || self.version < version::JAVA_11, || {
            "a nest's member has members".into()
        })?;
        self.check_attributes(&self.attributes)
    }

    fn check_attributes(&self, attributes: &Attributes) -> Result<()> {
        let mut seen = FxHashSet::default();
        for &(name, content) in attributes {
            if self.version < version::first_with_attribute(&name) {
                continue;
            }
            if SINGLE_ATTRIBUTES.contains(&name.as_str())
                || name.contains("Annotation") && self.version >= JAVA_5
            {
                let is_new = seen.insert(name);
                require(is_new, || format!("there are two {name} attributes"))?;
            }
            self.check_attribute(name, content)?;
        }
        Ok(())
    }

    fn check_attribute(&self, name: Name, content: &[u8]) -> Result<()> {
        let mut reader = Reader::new(content);
        match name.as_str() {
            "SourceFile" | "Signature" => _ = self.pool.text(reader.u16()?)?,
            "NestHost" => _ = self.pool.class(reader.u16()?)?,
            "EnclosingMethod" => {
                self.pool.class(reader.u16()?)?;
                self.pool.spell(reader.u16()?)?;
            }
            "Exceptions" | "NestMembers" | "PermittedSubclasses" => {
                for _ in 0..reader.u16()? {
                    self.pool.class(reader.u16()?)?;
                }
            }
            "InnerClasses" => self.check_inner_classes(&mut reader)?,
            "ConstantValue" | "Record" => {
                return attribute_entries(name, content, &self.pool).map(drop);
            }
            _ => return Ok(()),
        }
        require(reader.at_end(), || {
            format!("the {name} attribute has a wrong length")
        })
    }

    fn check_inner_classes(&self, reader: &mut Reader) -> Result<()> {
        let mut rows = FxHashSet::default();
        for _ in 0..reader.u16()? {
            let row @ [inner, outer, simple_name, _flags] =
                [reader.u16()?, reader.u16()?, reader.u16()?, reader.u16()?];
            let class = self.pool.class(inner)?;
            if outer != 0 {
                require(self.pool.class(outer)? != class, || {
                    format!("{class} is nested in itself")
                })?;
            }
            if simple_name != 0 {
                self.pool.text(simple_name)?;
            }
            let is_new = rows.insert(row);
            require(is_new || self.version < JAVA_5, || {
                format!("the inner class {class} is listed twice")
            })?;
        }
        Ok(())
    }

    /// Whether a field, method or variable may have this name. Before Java 5, a name had to be an
    /// identifier.
    pub(crate) fn is_legal_name(&self, name: &str) -> bool {
        if self.version >= JAVA_5 {
            return !name.is_empty() && !name.contains(['.', ';', '[', '/']);
        }
        let is_legal =
            |it: char| it.is_ascii_alphanumeric() || it == '_' || it == '$' || !it.is_ascii();
        name.chars().all(is_legal) && name.starts_with(|first: char| !first.is_ascii_digit())
    }

    fn check_field(&self, position: usize, field: &Field) -> Result<()> {
        let has = |flags: u16| field.flags & flags != 0;
        let has_legal_flags = if self.flags & INTERFACE != 0 {
            has(PUBLIC)
                && has(STATIC)
                && has(FINAL)
                && !has(PRIVATE | PROTECTED | VOLATILE | TRANSIENT)
        } else {
            (field.flags & VISIBILITY).count_ones() <= 1 && !(has(FINAL) && has(VOLATILE))
        };
        require(has_legal_flags, || {
            format!(
                "the field {} has the illegal flags {:#x}",
                field.name, field.flags
            )
        })?;
        require(self.is_legal_name(&field.name), || {
            format!("the field {} has an illegal name", field.name)
        })?;
        let declared = Type::of_descriptor(&field.descriptor)?;
        let fits = |constant: Constant| constant.value_type() == declared;
        require(self.constant_value(position).is_none_or(fits), || {
            format!("{} has a wrong constant", field.name)
        })?;
        self.check_attributes(&self.field_attributes[position])
    }

    fn check_method(&self, method: &Method) -> Result<()> {
        let is_initializer = method.name == "<clinit>";
        let has_legal_name = match method.name.as_str() {
            "<clinit>" => method.descriptor == "()V" || self.version < JAVA_7,
            "<init>" => method.descriptor.ends_with(")V") && self.flags & INTERFACE == 0,
            name => self.is_legal_name(name) && !name.contains(['<', '>']),
        };
        require(has_legal_name, || "the name is illegal".into())?;
        require(self.has_legal_flags(method), || {
            format!(
                "the flags {:#x} are illegal in class version {}",
                method.flags, self.version
            )
        })?;
        let slots = parameter_slots(method.descriptor, !method.is_static())?;
        let needs_code = is_initializer || method.flags & (ABSTRACT | NATIVE) == 0;
        require(method.code().is_some() == needs_code, || {
            "its flags do not say whether it has code".into()
        })?;
        self.check_attributes(&method.attributes)?;
        method
            .code()
            .map_or(Ok(()), |code| self.check_code(code, slots))
    }

    fn has_legal_flags(&self, method: &Method) -> bool {
        let has = |flags: u16| method.flags & flags != 0;
        let strict = if self.version < JAVA_17 { STRICT } else { 0 };
        if method.name == "<clinit>" {
            return has(STATIC) || self.version < JAVA_7;
        }
        if self.flags & INTERFACE != 0 {
            let is_plain_abstract = has(PUBLIC) && has(ABSTRACT) && !has(STATIC | FINAL | NATIVE);
            return match self.version {
                ..JAVA_5 => is_plain_abstract,
                JAVA_5..JAVA_8 => {
                    is_plain_abstract && !has(PRIVATE | PROTECTED | SYNCHRONIZED | STRICT)
                }
                _ => {
                    has(PUBLIC) != has(PRIVATE)
                        && !has(NATIVE | PROTECTED | FINAL | SYNCHRONIZED)
                        && !(has(ABSTRACT) && has(PRIVATE | STATIC | strict))
                }
            };
        }
        let since_java_5 = |flags: u16| if self.version >= JAVA_5 { flags } else { 0 };
        let illegal = if method.name == "<init>" {
            STATIC | FINAL | SYNCHRONIZED | NATIVE | ABSTRACT | since_java_5(BRIDGE)
        } else if has(ABSTRACT) {
            FINAL | NATIVE | PRIVATE | STATIC | since_java_5(SYNCHRONIZED | strict)
        } else {
            0
        };
        (method.flags & VISIBILITY).count_ones() <= 1 && !has(illegal)
    }
}
