//! Finds signs of a serializer that walks the fields of objects, and would notice a lowered lambda.
//!
//! XStream and Kryo tell a lambda by the slash in the name of its class, which only a class that the
//! JVM has generated has. A test for `$$Lambda` alone is harmless, because ours pass it too. Gson
//! writes the fields of a lambda like any others.

use super::graph::Index;
use pegjava_classfile::{Class, Constant, Insn, package_of};

/// Whether the class tells lambdas in that way, or writes objects with Gson.
pub(super) fn is_sign(class: &Class, index: &Index) -> bool {
    class.pool.strings().any(is_pattern_with_slash)
        || searches_name_for_slash(class)
        || writes_with_gson(class, index)
}

/// Gson must be part of the application, under any package, and its own calls do not count.
fn writes_with_gson(class: &Class, index: &Index) -> bool {
    if !class.pool.any_text(|text| text.ends_with(b"/Gson")) {
        return false;
    }
    class.pool.members().any(|member| {
        member.class.ends_with("/Gson")
            && member.name.starts_with("toJson")
            && !class.name.starts_with(package_of(&member.class))
            && index.resolve(member).is_some()
    })
}

/// Whether the text is a regular expression for names such as `Main$$Lambda$1/0x10`.
fn is_pattern_with_slash(text: &[u8]) -> bool {
    let parts = str::from_utf8(text).map(|it| it.split_once(r"\$\$Lambda"));
    matches!(parts, Ok(Some((_, rest))) if rest.contains('/'))
}

fn searches_name_for_slash(class: &Class) -> bool {
    if !class.pool.has_text("java/lang/Class") {
        return false;
    }
    let mut bodies = class.methods.iter().filter_map(|it| class.body_of(it).ok());
    bodies.any(|body| body.insns.windows(3).any(is_search_for_slash))
}

/// Whether the instructions are those of `type.getName().indexOf('/')`, or the like.
fn is_search_for_slash(insns: &[Insn]) -> bool {
    let [
        Insn::Invoke(_, getter),
        Insn::Const(wanted),
        Insn::Invoke(_, search),
    ] = *insns
    else {
        return false;
    };
    getter.class == "java/lang/Class"
        && ["getName", "getSimpleName"].contains(&getter.name.as_str())
        && [Constant::Int('/' as i32), Constant::String("/".into())].contains(&wanted)
        && ["contains", "indexOf"].contains(&search.name.as_str())
}
