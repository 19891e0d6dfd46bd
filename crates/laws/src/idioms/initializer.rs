//! Says whether a method's own class is initialized whenever the method runs.
//!
//! A static method only runs once its class is initialized, or in the thread that initializes it.
//! But an initializer may make an instance, hand it to another thread and wait for that thread. If
//! a method of the instance then called a new static method, it would wait for the initializer in
//! turn, and neither would go on.
//!
//! This reads the initializers of the class and of its supertypes in the input, with the methods that
//! they are seen to call. It takes any other code to pass no instance to another thread, unless the
//! code that was read gets hold of one too.

use crate::idioms::rewriter::Rewriter;
use crate::idioms::setting::Setting;
use pegjava_classfile::opcode::{CHECKCAST, NEW};
use pegjava_classfile::{Class, Insn, Loadable, Member, Name, PoolAdditions, access};
use pegjava_classfile::{decode, descriptor_of, package_of};

/// The packages of the JDK that an initializer may use without reaching another thread.
const BASIC_PACKAGES: [&str; 3] = ["java/lang", "java/util", "java/util/regex"];
/// The prefixes of the classes in the basic packages that run threads or wait for them.
const THREADING_CLASSES: [&str; 5] = [
    "java/lang/Process",
    "java/lang/Runnable",
    "java/lang/Runtime",
    "java/lang/Thread",
    "java/util/Timer",
];

impl Rewriter<'_, '_> {
    /// Whether using a static member of the method's own class never waits for another thread.
    pub fn is_own_class_ready(&self) -> bool {
        let setting = self.setting;
        let is_safe = || {
            let supertypes = setting
                .class
                .superclass
                .iter()
                .chain(&setting.class.interfaces);
            let supertypes = supertypes.flat_map(|&direct| setting.classes.supertypes(direct));
            let mut in_input =
                supertypes.filter_map(|supertype| setting.input.get(&supertype.name));
            keeps_early_instances(setting.class, setting)
                && in_input.all(|it| keeps_early_instances(it, setting))
        };
        setting.method.is_static() || *self.keeps_early_instances.get_or_init(is_safe)
    }
}

/// Whether the initializer of `owner` makes no instance of the method's class, or reaches no other
/// thread.
fn keeps_early_instances(owner: &Class, setting: &Setting) -> bool {
    // Code that cannot be read may do anything.
    let Some(insns) = initializing_code(owner) else {
        return false;
    };
    let instance = descriptor_of(setting.class.name);
    let as_result = format!("){instance}");
    let is_instance = |class: Name| setting.classes.is_subtype(class, setting.class.name);
    let gets_instance = |insn: &Insn| match *insn {
        Insn::Typed(NEW | CHECKCAST, class) => is_instance(class),
        Insn::Field(_, field) => field.descriptor == instance,
        Insn::Invoke(_, callee) => {
            callee.descriptor.ends_with(&as_result)
                || callee.name == "<init>" && is_instance(callee.class)
        }
        _ => false,
    };
    if insns
        .iter()
        .all(|insn| stays_in_thread(insn, owner, setting))
    {
        return true;
    }
    let near = match (setting.program, owner.initializer()) {
        (Some(input), Some(initializer)) => input.code_near(initializer),
        _ => Vec::new(),
    };
    !insns.iter().chain(&near).any(gets_instance)
}

/// Whether `insn` uses only members of `owner` and basic ones of the JDK. If all of an
/// initializer's instructions do, no object that it meets can lead to another thread.
fn stays_in_thread(insn: &Insn, owner: &Class, setting: &Setting) -> bool {
    match *insn {
        Insn::Field(_, field) if field.class == owner.name => owner
            .fields
            .iter()
            .any(|own| own.name == field.name && own.flags & access::VOLATILE == 0),
        Insn::Invoke(_, method) if method.class == owner.name => true,
        // The body of an enum's constant has only the constructor that its compiler wrote.
        Insn::Invoke(_, method) if method.name == "<init>" && owner.flags & access::ENUM != 0 => {
            setting.classes.is_subtype(method.class, owner.name) || is_basic(method)
        }
        Insn::Field(_, member) | Insn::Invoke(_, member) => is_basic(member),
        _ => true,
    }
}

fn is_basic(member: Member) -> bool {
    let is_threading = THREADING_CLASSES
        .iter()
        .any(|prefix| member.class.starts_with(prefix))
        || ["wait", "parallelStream"].contains(&member.name.as_str());
    member.class.starts_with('[')
        || BASIC_PACKAGES.contains(&package_of(&member.class)) && !is_threading
}

/// The instructions of the initializer and of the class's methods that it reaches, with a call for
/// each method handle. `None` if some cannot be read.
fn initializing_code(class: &Class) -> Option<Vec<Insn>> {
    let bootstraps = class.bootstraps().ok()?;
    let mut reached: Vec<_> = class
        .method("<clinit>".into(), "()V".into())
        .into_iter()
        .collect();
    let mut insns = Vec::new();
    let mut next = 0;
    while let Some(&method) = reached.get(next) {
        next += 1;
        let first = insns.len();
        let body = decode(method.code()?, method, &PoolAdditions::new(&class.pool)).ok()?;
        for insn in body.insns {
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
