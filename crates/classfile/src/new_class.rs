//! Writes a class from nothing.

use crate::bytes::Writer;
use crate::{Body, Field, Method, Name, Pool, PoolAdditions, Result, SwitchStyle, assemble};

/// A class whose methods all have code.
pub struct NewClass<'a> {
    /// The major version.
    pub version: u16,
    /// The class's [`crate::access`] flags.
    pub flags: u16,
    /// The internal name, such as `a/b/C`.
    pub name: Name,
    /// The direct superclass.
    pub superclass: Name,
    /// The direct interfaces, in order.
    pub interfaces: Vec<Name>,
    /// The fields, none of which has a constant value.
    pub fields: Vec<Field>,
    /// Each method with its code, and the style of that code's switches.
    pub methods: Vec<(Method<'a>, &'a Body, SwitchStyle)>,
}

/// The classes that a new class lies inside.
#[derive(Debug, Clone, Copy, Default)]
pub struct Enclosure {
    /// Reflection and scanners take the new class for a local class of this one.
    pub local_to: Option<Name>,
    /// The host of its nest, which must list it.
    pub nest_host: Option<Name>,
}

impl Enclosure {
    /// The table of the class's attributes.
    fn attributes(self, pool: &mut PoolAdditions) -> Result<Vec<u8>> {
        const IN_NO_METHOD: u16 = 0;
        let mut attributes = Vec::new();
        if let Some(outer) = self.local_to {
            attributes.push((
                "EnclosingMethod",
                vec![pool.add_class(outer)?, IN_NO_METHOD],
            ));
        }
        if let Some(host) = self.nest_host {
            attributes.push(("NestHost", vec![pool.add_class(host)?]));
        }
        let mut out = Vec::new();
        out.u16(attributes.len() as u16);
        for (name, indexes) in attributes {
            let mut content = Vec::new();
            content.u16s(indexes);
            out.u16(pool.add_text(name)?);
            out.sized(&content);
        }
        Ok(out)
    }
}

impl NewClass<'_> {
    /// The bytes of the class file. Neither its format nor its code is checked.
    pub fn write(&self) -> Result<Vec<u8>> {
        self.write_with(Enclosure::default())
    }

    /// Like [`NewClass::write`], with the attributes that place it inside other classes.
    pub fn write_with(&self, enclosure: Enclosure) -> Result<Vec<u8>> {
        let empty = Pool::empty();
        let mut pool = PoolAdditions::new(&empty);
        let mut declarations = self.declarations(&mut pool)?;
        declarations.extend(enclosure.attributes(&mut pool)?);
        // Before 45.3, a method's limits were shorter fields.
        let minor = if self.version == 45 { 3 } else { 0 };
        let mut header = Vec::new();
        header.u16s([0xcafe, 0xbabe, minor, self.version, pool.count() as u16]);
        Ok([header, pool.bytes, declarations].concat())
    }

    /// All that lies between the constant pool and the class's attributes.
    fn declarations(&self, pool: &mut PoolAdditions) -> Result<Vec<u8>> {
        const NO_ATTRIBUTES: u16 = 0;
        const ONE_ATTRIBUTE: u16 = 1;
        let mut out = Vec::new();
        out.u16(self.flags);
        out.u16(pool.add_class(self.name)?);
        out.u16(pool.add_class(self.superclass)?);
        out.u16(self.interfaces.len() as u16);
        for &interface in &self.interfaces {
            out.u16(pool.add_class(interface)?);
        }
        out.u16(self.fields.len() as u16);
        for field in &self.fields {
            out.u16(field.flags);
            out.u16(pool.add_text(field.name)?);
            out.u16(pool.add_text(field.descriptor)?);
            out.u16(NO_ATTRIBUTES);
        }
        out.u16(self.methods.len() as u16);
        for (method, body, style) in &self.methods {
            out.u16(method.flags);
            out.u16(pool.add_text(method.name)?);
            out.u16(pool.add_text(method.descriptor)?);
            out.u16(ONE_ATTRIBUTE);
            out.u16(pool.add_text("Code")?);
            out.sized(&assemble(body, method, pool, *style)?.attribute);
        }
        Ok(out)
    }
}
