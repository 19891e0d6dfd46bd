//! Finds bytecode that other tools copy or patch by its shape, and that must keep its bytes.

use pegjava_classfile::{Class, Insn, Method, Name, PoolAdditions, decode};
use pegjava_laws::application::is_helper;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

const INLINE_FUNCTION: &str = "template: a Kotlin inline function";
const COPIED_CLASS: &str = "template: a class that is copied with a Kotlin inline function";
/// The Kotlin compiler names a local after each inline function, in its body and wherever it is
/// inlined.
const INLINE_MARKER: &str = "$i$f$";

#[derive(Default)]
pub(super) struct Templates {
    /// By class and name. An overload of an inline function counts too.
    inline_functions: FxHashSet<(Name, Name)>,
    /// For each local or anonymous Kotlin class, the class and method around it.
    enclosing: FxHashMap<Name, (Name, Option<Name>)>,
}

/// The function that a `$default` or `$$forInline` form belongs to.
fn base_name(name: Name) -> Name {
    name.strip_suffix("$default")
        .or(name.strip_suffix("$$forInline"))
        .map_or(name, Name::from)
}

impl Templates {
    pub fn find(classes: &[Class]) -> Templates {
        let in_class = |class: &Class| {
            let is_metadata = |text: &[u8]| text.ends_with(b"kotlin/Metadata;");
            if !class.pool.any_text(is_metadata) {
                return None;
            }
            let inline = class
                .methods
                .iter()
                .filter(|method| is_inline(class, method))
                .map(|it| (class.name, base_name(it.name)));
            Some((
                inline.collect::<Vec<_>>(),
                class
                    .enclosing_method()
                    .map(|enclosing| (class.name, enclosing)),
            ))
        };
        let mut templates = Templates::default();
        for (inline, enclosing) in classes.par_iter().filter_map(in_class).collect::<Vec<_>>() {
            templates.inline_functions.extend(inline);
            templates.enclosing.extend(enclosing);
        }
        templates
    }

    /// Why the whole class is a template, if it is.
    pub fn of_class(&self, class: &Class) -> Option<&'static str> {
        let outwards = std::iter::successors(self.enclosing.get(&class.name), |(outer, _)| {
            self.enclosing.get(outer)
        });
        let is_inline = |&(outer, method): &(Name, Option<Name>)| {
            method.is_some_and(|it| self.inline_functions.contains(&(outer, base_name(it))))
        };
        if outwards.take(self.enclosing.len()).any(is_inline) || class.name.contains("$sam$i$") {
            Some(COPIED_CLASS)
        } else if is_helper(&class.name) {
            Some("an earlier run has added its class")
        } else if is_instrumented(class) {
            Some("template: instrumented by JaCoCo")
        } else {
            // Agents often move Byte Buddy to a package of their own.
            let is_advice = |text: &[u8]| {
                text.ends_with(b"/Advice$OnMethodEnter;")
                    || text.ends_with(b"/Advice$OnMethodExit;")
            };
            class
                .pool
                .any_text(is_advice)
                .then_some("template: Byte Buddy advice")
        }
    }

    pub fn of_method(&self, method: &Method) -> Option<&'static str> {
        (!self.inline_functions.is_empty()
            && self
                .inline_functions
                .contains(&(method.class, base_name(method.name))))
        .then_some(INLINE_FUNCTION)
    }
}

/// An interface with only an initializer gets no `$jacocoInit`, and calls the agent directly.
fn is_instrumented(class: &Class) -> bool {
    let is_agent =
        |name: Name| name.starts_with("org/jacoco/agent/rt/") && name.ends_with("/Offline");
    class
        .methods
        .iter()
        .any(|method| method.name == "$jacocoInit")
        || class.pool.classes().any(is_agent)
}

fn is_inline(class: &Class, method: &Method) -> bool {
    let Some(body) = method
        .code()
        .and_then(|code| decode(code, method, &PoolAdditions::new(&class.pool)).ok())
    else {
        return false;
    };
    let names_itself = body.variables.iter().any(|variable| {
        let marked = variable.name.strip_prefix(INLINE_MARKER);
        marked.is_some_and(|name| {
            name == base_name(method.name).as_str()
                || variable.end as usize == body.insns.len() && returns(&body.insns)
        })
    });
    let calls_marker = body.insns.iter().any(|insn| {
        matches!(insn, Insn::Invoke(_, callee) if callee.class.ends_with("jvm/internal/InlineMarker")
            || callee.class.ends_with("jvm/internal/Intrinsics") && ["reifiedOperationMarker", "needClassReification"].contains(&callee.name.as_str()))
    });
    let is_inline_only = method
        .annotations(&class.pool)
        .iter()
        .any(|name| name.ends_with("kotlin/internal/InlineOnly;"));
    names_itself
        || is_inline_only
        || method.name.ends_with("$$forInline")
        || calls_marker && !class.name.ends_with("internal/Intrinsics")
}

/// An inlined body may run to its caller's end by throwing, but the final return is the caller's
/// own.
fn returns(insns: &[Insn]) -> bool {
    use pegjava_classfile::opcode::{IRETURN, RETURN};
    matches!(insns.last(), Some(Insn::Plain(IRETURN..=RETURN)))
}
