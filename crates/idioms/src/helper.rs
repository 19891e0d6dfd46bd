//! The members of the synthetic classes that hold caches, and code that would swell its caller.
//!
//! They have no initializer. A cache is filled by whichever thread first needs it.

use crate::code::{Code, Expr, Var, invoke};
use crate::rewriter::{Attempt, OrNo, Rewriter};
use pegjava_classfile::{Body, Field, Member, Method, Name, access};

pub const HELPER_SUFFIX: &str = "$Pegjava";

/// A method of an added class, with what it needs there. Two with one name and class are equal.
pub struct Helper {
    pub method: Method<'static>,
    /// It has no frames yet.
    pub body: Body,
    pub fields: Vec<Field>,
    pub interface: Option<Name>,
}

/// FNV-1a, which unlike the standard hashers is the same in every release.
pub(crate) fn fingerprint(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

/// A static method that is being written.
pub(crate) struct Shared {
    pub code: Code,
    class: Name,
    name: String,
    fields: Vec<Field>,
}

impl Shared {
    /// Volatile, so that another thread sees the whole object.
    pub fn cache(&mut self, descriptor: &str) -> Var {
        let (name, descriptor) = (format!("{}_{}", self.name, self.fields.len()).into(), descriptor.into());
        self.fields.push(Field { flags: access::PRIVATE | access::STATIC | access::VOLATILE, name, descriptor });
        Var::of_field(Member { class: self.class, name, descriptor, in_interface: false }, true)
    }

    /// Gives what `make` gave the first time that it succeeded.
    pub fn give_cached(&mut self, descriptor: &str, make: Expr) {
        let cache = self.cache(descriptor);
        let value = self.code.bind(cache);
        self.code.when(value.is_null(), |code| {
            code.set(value, make);
            code.set(cache, value);
        });
        self.code.give(value);
    }
}

impl Rewriter<'_, '_> {
    pub fn helper_class(&self, middle: &str) -> Attempt<Name> {
        let prefix = self.setting.helper_prefix.or_decline("no class can be added beside its own")?;
        Ok(format!("{prefix}{middle}{HELPER_SUFFIX}").into())
    }

    /// `key` must tell apart all methods of this kind that differ.
    pub fn shared(&self, kind: &str, key: &str, code: Code) -> Attempt<Shared> {
        Ok(Shared {
            code,
            class: self.helper_class("")?,
            name: format!("{kind}_{:016x}", fingerprint(key)),
            fields: Vec::new(),
        })
    }

    /// Adds the method, and calls it.
    pub fn call_shared(&mut self, Shared { code, class, name, fields }: Shared, operands: Vec<Expr>) -> Expr {
        let method = Method {
            class,
            flags: access::STATIC,
            name: name.into(),
            descriptor: code.descriptor(true),
            attributes: Vec::new(),
        };
        let call = invoke(method.member(), operands);
        self.helpers.push(Helper { method, body: code.body(), fields, interface: None });
        call
    }
}
