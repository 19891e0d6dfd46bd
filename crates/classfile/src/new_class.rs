//! Writes a class from nothing.

use crate::bytes::Writer;
use crate::{Body, Field, Method, Name, Pool, PoolAdditions, Result, SwitchStyle, assemble};

/// A class without attributes, whose methods all have code.
pub struct NewClass<'a> {
    pub version: u16,
    pub flags: u16,
    pub name: Name,
    pub superclass: Name,
    pub interfaces: Vec<Name>,
    pub fields: Vec<Field>,
    pub methods: Vec<(Method<'a>, &'a Body, SwitchStyle)>,
}

impl NewClass<'_> {
    pub fn write(&self) -> Result<Vec<u8>> {
        let empty = Pool::empty();
        let (mut pool, mut members) = (PoolAdditions::new(&empty), Vec::new());
        for word in [
            self.flags,
            pool.add_class(self.name)?,
            pool.add_class(self.superclass)?,
            self.interfaces.len() as u16,
        ] {
            members.u16(word);
        }
        for &interface in &self.interfaces {
            members.u16(pool.add_class(interface)?);
        }
        members.u16(self.fields.len() as u16);
        for field in &self.fields {
            [
                field.flags,
                pool.add_text(field.name)?,
                pool.add_text(field.descriptor)?,
                0,
            ]
            .into_iter()
            .for_each(|word| members.u16(word));
        }
        members.u16(self.methods.len() as u16);
        for (method, body, style) in &self.methods {
            let header = [
                method.flags,
                pool.add_text(method.name)?,
                pool.add_text(method.descriptor)?,
                1,
                pool.add_text("Code")?,
            ];
            header.into_iter().for_each(|word| members.u16(word));
            members.sized(&assemble(body, method, &mut pool, *style)?.attribute);
        }
        members.u16(0);
        // Before 45.3, a method's limits were shorter fields.
        let minor = if self.version == 45 { 3 } else { 0 };
        let mut out = Vec::new();
        [0xcafe, 0xbabe, minor, self.version, pool.count() as u16]
            .into_iter()
            .for_each(|word| out.u16(word));
        Ok([out, pool.bytes, members].concat())
    }
}
