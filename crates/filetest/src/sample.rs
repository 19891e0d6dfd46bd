//! A class whose methods are given as text, for tests of whole methods and classes.

use crate::World;
use pegjava_classfile::{
    Body, Class, ClassInfo, ClassLookup, Method, Name, NewClass, OBJECT, SwitchStyle, access,
    version,
};
use std::sync::Arc;

/// The limits of the stack and the locals for bytecode that a test gives.
const SLOTS: u16 = 16;

/// Parses instructions and handlers, which lines or ` | ` separate. Jumps count instructions from
/// 0.
pub fn body(text: &str) -> Body {
    let mut listing = String::new();
    for (index, line) in text
        .lines()
        .flat_map(|line| line.split(" | "))
        .map(str::trim)
        .enumerate()
    {
        if !line.starts_with("catch") {
            listing += &format!("{index}: ");
        }
        listing += line;
        listing.push('\n');
    }
    let parsed = listing.parse().expect("a test's bytecode is well formed");
    Body {
        max_stack: SLOTS,
        max_locals: SLOTS,
        ..parsed
    }
}

/// The class `Sample`, among the classes of the [`World`].
///
/// It is of Java 5, so its code needs no frames.
pub struct Sample {
    bytes: Vec<u8>,
    world: World,
}

impl Sample {
    /// Each method is given as `name(descriptor)result` and its [`body`]. It is private and static.
    pub fn new(methods: &[(&str, &str)]) -> Sample {
        Sample::with_flags(access::PRIVATE | access::STATIC, methods)
    }

    /// The same, with these flags for every method.
    pub fn with_flags(flags: u16, methods: &[(&str, &str)]) -> Sample {
        Sample::altered(flags, methods, |_| {})
    }

    /// The same, where `alter` may change the class before it is written.
    pub fn altered(
        flags: u16,
        methods: &[(&str, &str)],
        alter: impl FnOnce(&mut NewClass),
    ) -> Sample {
        let bodies: Vec<_> = methods.iter().map(|(_, code)| body(code)).collect();
        let mut declared = Vec::new();
        for ((signature, _), body) in methods.iter().zip(&bodies) {
            let (name, descriptor) =
                signature.split_at(signature.find('(').expect("a method has a descriptor"));
            let method = Method {
                class: "Sample".into(),
                flags,
                name: name.into(),
                descriptor: descriptor.into(),
                attributes: Vec::new(),
            };
            declared.push((method, body, SwitchStyle::Smallest));
        }
        let mut class = NewClass {
            version: version::JAVA_5,
            flags: access::PUBLIC | access::SUPER,
            name: "Sample".into(),
            superclass: OBJECT.into(),
            interfaces: Vec::new(),
            fields: Vec::new(),
            methods: declared,
        };
        alter(&mut class);
        Sample::of_bytes(class.write().expect("a test's class can be written"))
    }

    /// A class that has been written in some other way.
    pub fn of_bytes(bytes: Vec<u8>) -> Sample {
        Sample {
            bytes,
            world: World::default(),
        }
    }

    /// The class file.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The parsed class.
    pub fn class(&self) -> Class<'_> {
        Class::parse(&self.bytes).expect("a written class can be read")
    }
}

impl ClassLookup for Sample {
    fn find(&self, name: Name) -> Option<Arc<ClassInfo>> {
        if name == "Sample" {
            return Some(Arc::new(ClassInfo::new(&self.class(), true)));
        }
        self.world.find(name)
    }
}
