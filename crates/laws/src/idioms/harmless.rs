//! Says which effects are *harmless*: they leave the JDK's collections and streams as they are.
//!
//! A harmless effect runs no code that is unknown, and so no class's initializer. It also does not
//! synchronize: after a volatile access or a lock, a program without races may see what another
//! thread did to a collection. It may throw, and it may write to fields and arrays.
//!
//! A call is harmless if its method is one of a few of the JDK, or if its target is certain and its
//! body has only harmless instructions. The methods of `String`, `StringBuilder`, `Math`,
//! `StrictMath` and the boxes are taken to run no code of the program if their parameters are
//! primitives, strings and boxes.

use crate::idioms::jdk::{self, OBJECT, is_plain, takes_plain_values};
use crate::idioms::rewriter::{Rewriter, Spot};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, Member, Name, Resolved, access, resolve};
use pegjava_peg::Value;

/// Besides the plain classes, those whose methods touch only their operands.
const SELF_CONTAINED_CLASSES: [&str; 3] = [
    "java/lang/StringBuilder",
    "java/lang/Math",
    "java/lang/StrictMath",
];
/// The methods that ask for the default locale or a property, which a provider of the program may
/// supply.
const ASKING_METHODS: [&str; 6] = [
    "toLowerCase",
    "toUpperCase",
    "getBytes",
    "getInteger",
    "getLong",
    "getBoolean",
];
/// How many calls deep the bodies of the program's methods are read.
const DEEPEST_HARMLESS: usize = 3;

fn is_harmless_method(method: Member) -> bool {
    match (method.class.as_str(), method.name.as_str()) {
        (OBJECT, "getClass" | "<init>") | ("java/util/Objects", "nonNull" | "isNull") => true,
        ("java/util/Objects", "requireNonNull") => {
            // Another overload calls a supplier for its message.
            method.descriptor == "(Ljava/lang/Object;)Ljava/lang/Object;"
        }
        // A plain class tests the operand's class, and calls no method of it.
        (_, "equals") => is_plain(method.class),
        // `Math.random` updates an atomic seed, and so synchronizes.
        (_, "random") => false,
        (class, name) => {
            (is_plain(method.class) || SELF_CONTAINED_CLASSES.contains(&class))
                && !ASKING_METHODS.contains(&name)
                && takes_plain_values(&method.descriptor)
        }
    }
}

impl Rewriter<'_, '_> {
    /// Whether `value` is known to be a string or a box, or else null.
    pub fn is_plain(&self, value: Value) -> bool {
        self.class_of(value).is_some_and(jdk::is_plain)
    }

    /// Whether the instruction at `spot` is harmless.
    pub fn is_harmless(&self, spot: Spot) -> bool {
        self.insn(spot).is_none_or(|insn| {
            self.is_harmless_in(self.setting.class.name, &insn, DEEPEST_HARMLESS)
        })
    }

    /// Whether `insn` is harmless in the code of `class`. Bodies are read up to `depth` calls deep.
    pub fn is_harmless_in(&self, class: Name, insn: &Insn, depth: usize) -> bool {
        match *insn {
            Insn::Field(opcode, field) => {
                let Resolved::Found(owner, flags) = resolve(self.setting.classes, &field) else {
                    return false;
                };
                let is_static = matches!(opcode, GETSTATIC | PUTSTATIC);
                flags & access::VOLATILE == 0
                    && (!is_static || self.is_initialized_in(class, owner.name))
            }
            Insn::Typed(NEW, made) => self.is_initialized_in(class, made),
            Insn::Invoke(_, method) => {
                is_harmless_method(method) || self.has_harmless_body(class, insn, depth)
            }
            Insn::InvokeDynamic(site) => {
                // Only the bootstrap methods of the rewritten method's own class are at hand.
                let is_concatenation =
                    class == self.setting.class.name && self.concatenated_texts(site).is_some();
                is_concatenation && takes_plain_values(&site.descriptor)
            }
            // Linking a dynamic constant runs its bootstrap method.
            Insn::Const(constant) => !matches!(constant, Constant::Linked { .. }),
            _ => !matches!(insn, Insn::Plain(MONITORENTER | MONITOREXIT)),
        }
    }

    /// Whether code of `class` that initializes `other` runs none of the program's code by that.
    fn is_initialized_in(&self, class: Name, other: Name) -> bool {
        other == class
            || other.starts_with("java/lang/")
            || other == "java/util/Locale"
            || self
                .setting
                .callees
                .is_some_and(|callees| callees.class(other).is_some() && callees.is_silent(other))
    }

    fn has_harmless_body(&self, class: Name, call: &Insn, depth: usize) -> bool {
        let Some(callees) = self.setting.callees else {
            return false;
        };
        let Some((owner, method)) = callees.certain_target(class, call) else {
            return false;
        };
        if depth == 0 || method.is_static() && !self.is_initialized_in(class, owner.name) {
            return false;
        }
        callees.body(method).is_some_and(|body| {
            body.insns
                .iter()
                .all(|it| self.is_harmless_in(owner.name, it, depth - 1))
        })
    }
}
