//! The idioms' caches of patterns and arrays, as constants of a class of their own.
//!
//! The JVM initializes that class when the site first runs, as it would have linked the site then.
//! Making the value runs only the JDK's code. If that throws, the constant stays null, and each run
//! of the site makes the value anew, and so throws as the original did.
//!
//! A private synthetic bootstrap method with the name that an idiom gives is taken to be that
//! idiom's.

use super::code::Code;
use super::host::Host;
use crate::application::emitter::member;
use crate::application::{Declined, require};
use crate::idioms::ADDED_PREFIX;
use pegjava_classfile::opcode::{ANEWARRAY, INVOKESTATIC};
use pegjava_classfile::{Bootstrap, CallSite, Constant, Insn, Loadable, Member, OBJECT, access};

const PATTERN: &str = "()Ljava/util/regex/Pattern;";
const ARRAY: &str = "()[Ljava/lang/Object;";

/// Whether `linker` is the bootstrap method of a cache that can be lowered.
pub(super) fn is_cache(host: &Host, linker: Member) -> bool {
    let is_added = |flags: u16| flags & !access::STATIC == access::PRIVATE | access::SYNTHETIC;
    linker.class == host.class.name
        && matches!(
            linker.name.strip_prefix(ADDED_PREFIX),
            Some("pattern" | "array")
        )
        && host
            .class
            .method(linker.name, linker.descriptor)
            .is_some_and(|method| is_added(method.flags))
}

pub(super) fn lower(site: CallSite, bootstrap: &Bootstrap) -> Result<Code, Declined> {
    let mut making = Vec::new();
    for argument in &bootstrap.arguments {
        if let Loadable::Plain(constant) = argument {
            making.push(Insn::Const(*constant));
        }
    }
    require(making.len() == bootstrap.arguments.len(), "it is no cache")?;
    making.push(match (site.descriptor.as_str(), &making[..]) {
        (
            PATTERN,
            [
                Insn::Const(Constant::String(_)),
                Insn::Const(Constant::Int(_)),
            ],
        ) => {
            let descriptor = "(Ljava/lang/String;I)Ljava/util/regex/Pattern;";
            Insn::Invoke(
                INVOKESTATIC,
                member("java/util/regex/Pattern", "compile", descriptor),
            )
        }
        (ARRAY, [Insn::Const(Constant::Int(_))]) => Insn::Typed(ANEWARRAY, OBJECT.into()),
        _ => return Err("it is no cache"),
    });
    Ok(Code::Cache(making))
}
