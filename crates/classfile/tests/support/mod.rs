//! Builds methods and classes for the tests.

use pegjava_classfile::version::JAVA_17;
use pegjava_classfile::{Body, Method, NewClass, OBJECT, SwitchStyle, access};

pub const CLASS: &str = "p/Sample";

/// A public static method of [`CLASS`].
pub fn method(name: &str, descriptor: &str) -> Method<'static> {
    Method {
        class: CLASS.into(),
        flags: access::PUBLIC | access::STATIC,
        name: name.into(),
        descriptor: descriptor.into(),
        attributes: Vec::new(),
    }
}

/// Parses instructions and handlers that are separated by `|`, and gives them room for four slots
/// of each kind.
pub fn code(text: &str) -> Body {
    Body {
        max_stack: 4,
        max_locals: 4,
        ..text.replace('|', "\n").parse().unwrap()
    }
}

/// A public class without members.
pub fn empty_class<'a>(name: &str) -> NewClass<'a> {
    NewClass {
        version: JAVA_17,
        flags: access::PUBLIC | access::SUPER,
        name: name.into(),
        superclass: OBJECT.into(),
        interfaces: Vec::new(),
        fields: Vec::new(),
        methods: Vec::new(),
    }
}

/// The bytes of [`CLASS`] with one method, which is named `run`.
pub fn class_with(descriptor: &str, body: &Body, style: SwitchStyle) -> Vec<u8> {
    let mut class = empty_class(CLASS);
    class.methods.push((method("run", descriptor), body, style));
    class.write().unwrap()
}
