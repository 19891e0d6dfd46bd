//! The structure of a class file: its members and their raw attributes.

use crate::bytes::Reader;
use crate::member_index::MemberIndex;
use crate::{Error, Name, Pool, Result, Signature, Type, malformed};
use noak::reader::{Attribute, DecodeMany};
use rustc_hash::FxHashMap;

/// The newest class file version that is understood: Java 25.
pub const NEWEST_VERSION: u16 = 69;
const OLDEST_VERSION: u16 = 45;

/// Access flags of classes and members.
pub mod access {
    pub const PUBLIC: u16 = 0x1;
    pub const PRIVATE: u16 = 0x2;
    pub const PROTECTED: u16 = 0x4;
    pub const STATIC: u16 = 0x8;
    pub const FINAL: u16 = 0x10;
    pub const SYNCHRONIZED: u16 = 0x20;
    pub const SUPER: u16 = 0x20;
    pub const VOLATILE: u16 = 0x40;
    pub const BRIDGE: u16 = 0x40;
    pub const TRANSIENT: u16 = 0x80;
    pub const NATIVE: u16 = 0x100;
    pub const INTERFACE: u16 = 0x200;
    pub const ABSTRACT: u16 = 0x400;
    pub const STRICT: u16 = 0x800;
    pub const SYNTHETIC: u16 = 0x1000;
    pub const ANNOTATION: u16 = 0x2000;
    pub const ENUM: u16 = 0x4000;
    pub const MODULE: u16 = 0x8000;
}

/// Names and contents.
pub type Attributes<'a> = Vec<(Name, &'a [u8])>;

/// A parsed class that borrows its bytes.
pub struct Class<'a> {
    pub bytes: &'a [u8],
    pub version: u16,
    pub flags: u16,
    pub name: Name,
    pub superclass: Option<Name>,
    pub interfaces: Vec<Name>,
    pub pool: Pool<'a>,
    pub fields: Vec<Field>,
    /// In the order of `fields`.
    pub field_attributes: Vec<Attributes<'a>>,
    pub methods: Vec<Method<'a>>,
    pub attributes: Attributes<'a>,
    method_index: MemberIndex,
}

/// The classes whose code is at hand. Each may be parsed when it is first asked for.
pub trait ClassSource: Sync {
    fn class(&self, name: Name) -> Option<&Class<'_>>;

    /// The same as `class(name).is_some()`, without the need to parse it.
    fn has(&self, name: Name) -> bool {
        self.class(name).is_some()
    }
}

impl ClassSource for FxHashMap<Name, &Class<'_>> {
    fn class(&self, name: Name) -> Option<&Class<'_>> {
        self.get(&name).copied()
    }
}

impl ClassSource for FxHashMap<Name, Class<'_>> {
    fn class(&self, name: Name) -> Option<&Class<'_>> {
        self.get(&name)
    }
}

impl<S: ClassSource + ?Sized> ClassSource for &S {
    fn class(&self, name: Name) -> Option<&Class<'_>> {
        (**self).class(name)
    }

    fn has(&self, name: Name) -> bool {
        (**self).has(name)
    }
}

/// A declared field.
#[derive(Debug, Clone, Copy)]
pub struct Field {
    pub flags: u16,
    pub name: Name,
    pub descriptor: Name,
}

/// A declared method.
pub struct Method<'a> {
    pub class: Name,
    pub flags: u16,
    pub name: Name,
    pub descriptor: Name,
    pub attributes: Attributes<'a>,
}

impl<'a> Class<'a> {
    /// Parses a class whose code may be read and changed.
    pub fn parse(bytes: &'a [u8]) -> Result<Class<'a>> {
        if let [0xca, 0xfe, 0xba, 0xbe, _, _, high, low, ..] = *bytes {
            match u16::from_be_bytes([high, low]) {
                OLDEST_VERSION..=NEWEST_VERSION => {}
                version @ ..OLDEST_VERSION => {
                    return malformed(format!("version {version} never existed"));
                }
                version => return Err(Error::TooNew(version)),
            }
        }
        Class::parse_any_version(bytes)
    }

    /// Parses a class for its declarations, which newer versions spell the same way.
    pub fn parse_any_version(bytes: &'a [u8]) -> Result<Class<'a>> {
        let parsed = noak::reader::Class::new(bytes)?;
        if parsed.buffer_size() != bytes.len() {
            return malformed("extra bytes at the end");
        }
        let pool = Pool::new(parsed.pool(), bytes);
        let name = pool.class(parsed.this_class().as_u16())?;
        let (mut fields, mut field_attributes) = (Vec::new(), Vec::new());
        for field in parsed.fields() {
            let field = field?;
            field_attributes.push(read_attributes(field.attributes(), &pool)?);
            fields.push(Field {
                flags: field.access_flags().bits(),
                name: pool.text(field.name().as_u16())?,
                descriptor: pool.text(field.descriptor().as_u16())?,
            });
        }
        let mut methods = Vec::new();
        for method in parsed.methods() {
            let method = method?;
            methods.push(Method {
                class: name,
                flags: method.access_flags().bits(),
                name: pool.text(method.name().as_u16())?,
                descriptor: pool.text(method.descriptor().as_u16())?,
                attributes: read_attributes(method.attributes(), &pool)?,
            });
        }
        Ok(Class {
            bytes,
            version: parsed.version().major,
            flags: parsed.access_flags().bits(),
            name,
            superclass: parsed
                .super_class()
                .map(|index| pool.class(index.as_u16()))
                .transpose()?,
            interfaces: parsed
                .interfaces()
                .into_iter()
                .map(|index| pool.class(index?.as_u16()))
                .collect::<Result<_>>()?,
            fields,
            field_attributes,
            methods,
            attributes: read_attributes(parsed.attributes(), &pool)?,
            pool,
            method_index: MemberIndex::default(),
        })
    }

    pub fn method(&self, name: Name, descriptor: Name) -> Option<&Method<'a>> {
        self.method_index
            .find(&self.methods, (name, descriptor), Method::selector)
    }

    /// The static initializer.
    pub fn initializer(&self) -> Option<&Method<'a>> {
        self.method("<clinit>".into(), "()V".into())
    }

    pub fn minor_version(&self) -> u16 {
        u16::from_be_bytes([self.bytes[4], self.bytes[5]])
    }

    pub fn attribute(&self, name: &str) -> Option<&'a [u8]> {
        find(&self.attributes, name)
    }
}

impl<'a> Method<'a> {
    /// The content of the `Code` attribute.
    pub fn code(&self) -> Option<&'a [u8]> {
        find(&self.attributes, "Code")
    }

    /// The number of bytes of instructions.
    pub fn code_length(&self) -> usize {
        let mut reader = Reader::new(self.code().unwrap_or_default());
        reader
            .take(4)
            .and_then(|_| reader.sized())
            .map_or(0, <[u8]>::len)
    }

    /// The method as an instruction of its own class would name it, the kind of that class aside.
    pub fn member(&self) -> crate::Member {
        crate::Member {
            class: self.class,
            name: self.name,
            descriptor: self.descriptor,
            in_interface: false,
        }
    }

    pub fn selector(&self) -> crate::Selector {
        (self.name, self.descriptor)
    }

    pub fn is_static(&self) -> bool {
        self.flags & access::STATIC != 0 || self.name == "<clinit>"
    }

    /// The types of `this` and the parameters on entry, one per slot.
    pub fn entry_locals(&self) -> Result<Vec<Type>> {
        let mut locals = Vec::new();
        if self.name == "<init>" && self.class != crate::OBJECT {
            locals.push(Type::UninitializedThis);
        } else if !self.is_static() {
            locals.push(Type::Object(self.class));
        }
        for &parameter in &Signature::of(self.descriptor)?.parameters {
            locals.push(parameter);
            locals.extend((parameter.width() == 2).then_some(Type::Top));
        }
        Ok(locals)
    }
}

fn find<'a>(attributes: &Attributes<'a>, name: &str) -> Option<&'a [u8]> {
    attributes
        .iter()
        .find(|attribute| attribute.0 == name)
        .map(|attribute| attribute.1)
}

fn read_attributes<'a>(
    attributes: DecodeMany<'a, Attribute<'a>, u16>,
    pool: &Pool,
) -> Result<Attributes<'a>> {
    let named =
        |attribute: Attribute<'a>| Ok((pool.text(attribute.name().as_u16())?, attribute.content()));
    attributes
        .into_iter()
        .map(|attribute| named(attribute?))
        .collect()
}
