//! The idioms' caches, as constants of a class of their own.
//!
//! The JVM initializes that class when the site first runs, as it would have linked the site then.
//! Making the value runs only the JDK's code. If that throws, the constant stays null, and each run
//! of the site makes the value anew, and so throws as the original did.
//!
//! A private synthetic bootstrap method with the name that an idiom gives is taken to be that
//! idiom's.

use super::code::Code;
use super::host::Host;
use crate::application::{Declined, require};
use crate::idioms::ADDED_PREFIX;
use pegjava_classfile::opcode::{DUP, NEW};
use pegjava_classfile::{Bootstrap, CallSite, Insn, Loadable, Member, access};

/// Whether `bootstrap`, whose method is `linker`, is that of a cache that can be lowered.
pub(super) fn is_cache(host: &Host, linker: Member, bootstrap: &Bootstrap) -> bool {
    let is_added = |flags: u16| flags & !access::STATIC == access::PRIVATE | access::SYNTHETIC;
    let has_known_maker = match linker.name.strip_prefix(ADDED_PREFIX) {
        // Only the cell of a cached value is made from nothing by a constructor.
        Some("cache0") => {
            matches!(&bootstrap.arguments[..], [Loadable::Handle(maker)] if maker.is_constructor_call())
        }
        other => matches!(other, Some("cache1" | "cache2")),
    };
    linker.class == host.class.name
        && has_known_maker
        && host
            .class
            .method(linker.name, linker.descriptor)
            .is_some_and(|method| is_added(method.flags))
}

/// The bootstrap's arguments are a static method or a constructor, and then its operands.
pub(super) fn lower(site: CallSite, bootstrap: &Bootstrap) -> Result<Code, Declined> {
    const NO_CACHE: Declined = "it is no cache";
    let [
        Loadable::Handle(call @ Insn::Invoke(_, maker)),
        operands @ ..,
    ] = &bootstrap.arguments[..]
    else {
        return Err(NO_CACHE);
    };
    require(
        maker.class.starts_with("java/") && site.descriptor.starts_with("()L"),
        NO_CACHE,
    )?;
    let mut making = Vec::new();
    if call.is_constructor_call() {
        making.extend([Insn::Typed(NEW, maker.class), Insn::Plain(DUP)]);
    }
    for operand in operands {
        let Loadable::Plain(constant) = operand else {
            return Err(NO_CACHE);
        };
        making.push(Insn::Const(*constant));
    }
    making.push(call.clone());
    Ok(Code::Cache(making))
}
