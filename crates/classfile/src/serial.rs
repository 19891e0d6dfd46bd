//! What Java's serialization hashes for a class that declares no `serialVersionUID`.
//!
//! The layout is that of the Object Serialization Specification, section 4.6.

use crate::access::*;
use crate::{Class, text};

const CLASS_FLAGS: u16 = PUBLIC | FINAL | INTERFACE | ABSTRACT;
const FIELD_FLAGS: u16 = PUBLIC | PRIVATE | PROTECTED | STATIC | FINAL | VOLATILE | TRANSIENT;
const METHOD_FLAGS: u16 =
    PUBLIC | PRIVATE | PROTECTED | STATIC | FINAL | SYNCHRONIZED | NATIVE | ABSTRACT | STRICT;

#[derive(Default)]
struct Stream {
    bytes: Vec<u8>,
}

impl Stream {
    fn text(&mut self, text: &str) {
        let bytes = text::encode(text);
        self.bytes.extend((bytes.len() as u16).to_be_bytes());
        self.bytes.extend(bytes);
    }

    fn flags(&mut self, flags: u16) {
        self.bytes.extend(u32::from(flags).to_be_bytes());
    }

    fn member(&mut self, name: &str, flags: u16, descriptor: &str) {
        self.text(name);
        self.flags(flags);
        self.text(descriptor);
    }
}

impl Class<'_> {
    /// Whether the class sets its serial version itself.
    pub fn declares_serial_version(&self) -> bool {
        self.fields.iter().any(|field| {
            field.name == "serialVersionUID"
                && field.flags & (STATIC | FINAL) == STATIC | FINAL
                && ["J", "I", "S", "C", "B"].contains(&field.descriptor.as_str())
        })
    }

    /// The bytes that serialization hashes. The default serial version is the first eight bytes of
    /// their SHA-1 hash, in little-endian order.
    pub fn serial_version_input(&self) -> Vec<u8> {
        let mut stream = Stream::default();
        stream.text(&self.name.replace('/', "."));
        let mut flags = self.source_flags() & CLASS_FLAGS;
        if flags & INTERFACE != 0 {
            let has_methods = self.methods.iter().any(|method| method.name != "<clinit>");
            flags = if has_methods {
                flags | ABSTRACT
            } else {
                flags & !ABSTRACT
            };
        }
        stream.flags(flags);

        let mut interfaces: Vec<_> = self
            .interfaces
            .iter()
            .map(|name| name.replace('/', "."))
            .collect();
        interfaces.sort_by_cached_key(|name| text::utf16(name));
        for interface in interfaces {
            stream.text(&interface);
        }

        let mut fields = self.fields.clone();
        fields
            .retain(|field| field.flags & PRIVATE == 0 || field.flags & (STATIC | TRANSIENT) == 0);
        fields.sort_by_cached_key(|field| text::utf16(&field.name));
        for field in fields {
            stream.member(&field.name, field.flags & FIELD_FLAGS, &field.descriptor);
        }

        if self.methods.iter().any(|method| method.name == "<clinit>") {
            stream.member("<clinit>", STATIC, "()V");
        }
        let mut methods: Vec<_> = self.methods.iter().collect();
        methods.retain(|method| method.flags & PRIVATE == 0 && method.name != "<clinit>");
        // The constructors come first.
        methods.sort_by_cached_key(|it| {
            (
                it.name != "<init>",
                text::utf16(&it.name),
                text::utf16(&it.descriptor),
            )
        });
        for method in methods {
            stream.member(
                &method.name,
                method.flags & METHOD_FLAGS,
                &method.descriptor.replace('/', "."),
            );
        }
        stream.bytes
    }
}
