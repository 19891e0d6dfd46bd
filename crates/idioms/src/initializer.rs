//! Says whether a method's own class is initialized whenever the method runs.
//!
//! A static method only runs once its class is initialized, or in the thread that initializes it. But an initializer may
//! make an instance, hand it to another thread and wait for that thread. If a method of the instance then called a new
//! static method, it would wait for the initializer in turn, and neither would go on.
//!
//! This reads the class's own code alone. It takes another class's code to make no instance unless it returns one.

use crate::rewriter::Rewriter;
use pegjava_classfile::opcode::NEW;
use pegjava_classfile::{Class, ClassLookup, Insn, Loadable, Member, Name, PoolAdditions};
use pegjava_classfile::{decode, descriptor_of, package_of};

/// These start threads or wait for them. No other class of `java.lang` and `java.util` does.
const THREADING_CLASSES: [&str; 5] =
    ["java/lang/Process", "java/lang/Runnable", "java/lang/Runtime", "java/lang/Thread", "java/util/Timer"];

impl Rewriter<'_, '_> {
    /// Whether using a static member of the method's own class neither waits nor fails.
    pub fn is_own_class_ready(&self) -> bool {
        let crate::Setting { class, method, classes, .. } = self.setting;
        method.is_static() || *self.keeps_early_instances.get_or_init(|| keeps_early_instances(class, *classes))
    }
}

/// Whether the initializer makes no instance of the class, or runs nothing that could pass one to another thread.
fn keeps_early_instances(class: &Class, classes: &dyn ClassLookup) -> bool {
    let Some(insns) = initializing_code(class) else { return false };
    let own_result = format!("){}", descriptor_of(class.name));
    let is_own = |name: Name| classes.is_subtype(name, class.name);
    let makes_instance = |insn: &Insn| match *insn {
        Insn::Typed(NEW, made) => is_own(made),
        Insn::Invoke(_, it) => it.descriptor.ends_with(&own_result) || it.name == "<init>" && is_own(it.class),
        _ => false,
    };
    let may_pass_on = |insn: &Insn| match *insn {
        // The body of an enum's constant has only a constructor that its compiler wrote.
        Insn::Invoke(_, it)
            if it.name == "<init>" && class.superclass == Some("java/lang/Enum".into()) && is_own(it.class) =>
        {
            false
        }
        Insn::Invoke(_, it) => it.class != class.name && !stays_in_thread(it),
        _ => false,
    };
    !insns.iter().any(makes_instance) || !insns.iter().any(may_pass_on)
}

fn stays_in_thread(method: Member) -> bool {
    let is_basic = ["java/lang", "java/util", "java/util/regex"].contains(&package_of(&method.class));
    let is_threading = THREADING_CLASSES.iter().any(|prefix| method.class.starts_with(prefix))
        || ["wait", "parallelStream"].contains(&method.name.as_str());
    method.class.starts_with('[') || is_basic && !is_threading
}

/// The instructions of the initializer and of the class's methods that it reaches, with a call for each method handle.
/// `None` if some cannot be read.
fn initializing_code(class: &Class) -> Option<Vec<Insn>> {
    let bootstraps = class.bootstraps().ok()?;
    let mut reached: Vec<_> = class.method("<clinit>".into(), "()V".into()).into_iter().collect();
    let mut insns = Vec::new();
    let mut next = 0;
    while let Some(&method) = reached.get(next) {
        next += 1;
        let first = insns.len();
        for insn in decode(method.code()?, method, &PoolAdditions::new(&class.pool)).ok()?.insns {
            if let Insn::InvokeDynamic(site) = insn {
                for argument in &bootstraps.get(usize::from(site.bootstrap))?.arguments {
                    if let Loadable::Handle(call) = argument {
                        insns.push(call.clone());
                    }
                }
            }
            insns.push(insn);
        }
        for insn in &insns[first..] {
            if let Insn::Invoke(_, callee) = insn
                && callee.class == class.name
                && let Some(callee) = class.method(callee.name, callee.descriptor)
                && callee.code().is_some()
                && !reached.iter().any(|&known| std::ptr::eq(known, callee))
            {
                reached.push(callee);
            }
        }
    }
    Some(insns)
}
