//! The checks that HotSpot makes while it parses a class (JVMS 4.8). A class that fails one is never loaded.
//!
//! Not checked: the content of annotations and generic signatures, which the JVM reads only for reflection.

use crate::access::*;
use crate::bytes::Reader;
use crate::decode::{Offsets, read_instructions};
use crate::opcode::INVOKEINTERFACE;
use crate::version::{self, JAVA_5, JAVA_6, JAVA_7, JAVA_8, JAVA_12, JAVA_17};
use crate::{
    Attributes, Class, Constant, Field, Insn, Method, Name, PoolAdditions, Result, Signature, Type,
};
use crate::{attribute_entries, malformed};
use rustc_hash::FxHashSet;

const VISIBILITY: u16 = PUBLIC | PRIVATE | PROTECTED;
/// For the parameters of a method, with its receiver.
const MOST_PARAMETER_SLOTS: usize = 255;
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

fn require(holds: bool, cause: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { malformed(cause()) }
}

/// The number of local variable slots that the parameters of a method take. Fails above the JVM's limit.
pub fn parameter_slots(descriptor: Name, has_receiver: bool) -> Result<usize> {
    let parameters = &Signature::of(descriptor)?.parameters;
    let slots = usize::from(has_receiver) + parameters.iter().map(|it| it.width()).sum::<usize>();
    require(slots <= MOST_PARAMETER_SLOTS, || {
        format!("a method has {slots} slots of parameters")
    })?;
    Ok(slots)
}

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
            require(selectors.insert((field.name, field.descriptor)), || {
                format!("two fields are {}", field.name)
            })?;
            self.check_field(position, field)?;
        }
        for method in &self.methods {
            require(selectors.insert((method.name, method.descriptor)), || {
                format!("two methods are {}", method.name)
            })?;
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
                require(seen.insert(name), || {
                    format!("there are two {name} attributes")
                })?;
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
            require(rows.insert(row) || self.version < JAVA_5, || {
                format!("the inner class {class} is listed twice")
            })?;
        }
        Ok(())
    }

    /// Before Java 5, a name had to be an identifier.
    fn is_legal_name(&self, name: &str) -> bool {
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
                ..JAVA_8 => is_plain_abstract && !has(PRIVATE | PROTECTED | SYNCHRONIZED | STRICT),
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

    fn check_code(&self, attribute: &[u8], parameter_slots: usize) -> Result<()> {
        let mut reader = Reader::new(attribute);
        let _max_stack = reader.u16()?;
        let max_locals = usize::from(reader.u16()?);
        require(parameter_slots <= max_locals, || {
            "the parameters do not fit in the locals".into()
        })?;
        let code = reader.sized()?;
        let mut insns = Vec::new();
        let offsets = read_instructions(code, &PoolAdditions::new(&self.pool), &mut insns)?;
        for (offset, insn) in offsets.starts().zip(&insns) {
            self.check_instruction(insn, &code[offset..])?;
        }
        for _ in 0..reader.u16()? {
            let start = reader.u16()?;
            let end = reader.u16()?;
            require(start < end && usize::from(end) <= code.len(), || {
                "a handler has an illegal range".into()
            })?;
            reader.take(4)?;
        }
        self.check_debug_tables(&mut reader, &offsets, code.len())?;
        require(reader.at_end(), || "the code has a wrong length".into())
    }

    /// `bytes` starts with the instruction.
    fn check_instruction(&self, insn: &Insn, bytes: &[u8]) -> Result<()> {
        match insn {
            Insn::Jsr(_) | Insn::Ret(_) => {
                require(self.version < JAVA_7, || "it has a subroutine".into())
            }
            Insn::Invoke(INVOKEINTERFACE, callee) => {
                let slots = parameter_slots(callee.descriptor, true)?;
                require(usize::from(bytes[3]) == slots && bytes[4] == 0, || {
                    "a call miscounts its operands".into()
                })
            }
            _ => Ok(()),
        }
    }

    fn check_debug_tables(
        &self,
        reader: &mut Reader,
        offsets: &Offsets,
        code_length: usize,
    ) -> Result<()> {
        let mut variables = FxHashSet::default();
        let mut generic_variables = Vec::new();
        for _ in 0..reader.u16()? {
            let attribute = self.pool.text(reader.u16()?)?;
            let mut table = Reader::new(reader.sized()?);
            match attribute.as_str() {
                "LineNumberTable" => {
                    for _ in 0..table.u16()? {
                        require(usize::from(table.u16()?) < code_length, || {
                            "a line starts after the code".into()
                        })?;
                        table.u16()?;
                    }
                }
                "LocalVariableTable" => {
                    for _ in 0..table.u16()? {
                        let (variable, descriptor) = self.read_variable(&mut table, code_length)?;
                        Type::of_descriptor(&descriptor)?;
                        let is_aligned = offsets
                            .index(variable.start)
                            .and(offsets.index(variable.end))
                            .is_ok();
                        require(is_aligned || self.version < JAVA_7, || {
                            format!(
                                "the variable {} starts or ends inside an instruction",
                                variable.name
                            )
                        })?;
                        require(variables.insert(variable) || self.version < JAVA_5, || {
                            format!("the variable {} is listed twice", variable.name)
                        })?;
                    }
                }
                "LocalVariableTypeTable" if self.version >= JAVA_5 => {
                    for _ in 0..table.u16()? {
                        generic_variables.push(self.read_variable(&mut table, code_length)?.0);
                    }
                }
                _ => continue,
            }
            require(table.at_end(), || {
                format!("the {attribute} has a wrong length")
            })?;
        }
        match generic_variables
            .iter()
            .find(|it| !variables.is_empty() && !variables.contains(it))
        {
            Some(lone) => malformed(format!(
                "the variable {} has only a generic type",
                lone.name
            )),
            None => Ok(()),
        }
    }

    /// With its descriptor or signature.
    fn read_variable(&self, table: &mut Reader, code_length: usize) -> Result<(VariableKey, Name)> {
        let start = usize::from(table.u16()?);
        let end = start + usize::from(table.u16()?);
        let name = self.pool.text(table.u16()?)?;
        let descriptor = self.pool.text(table.u16()?)?;
        require(start < code_length && end <= code_length, || {
            format!("the variable {name} has an illegal range")
        })?;
        require(self.is_legal_name(&name), || {
            format!("the variable {name} has an illegal name")
        })?;
        Ok((
            VariableKey {
                start,
                end,
                name,
                slot: table.u16()?,
            },
            descriptor,
        ))
    }
}

/// What tells two entries of a variable table apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct VariableKey {
    start: usize,
    end: usize,
    name: Name,
    slot: u16,
}
