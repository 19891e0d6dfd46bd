//! Finds the constructors that only store fields, which a real JVM may run although no rule file
//! declares them.
//!
//! Such a constructor may also compute, check its arguments, and make arrays, empty collections and
//! objects of the same kind. The initializers that it causes must do no more, unless a declared
//! member causes them anyway.

use crate::caches::is_cache;
use crate::members::Target;
use indexmap::IndexSet;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{BOXES, Constant, Insn, Member, Name, access, descriptor_parts};
use pegjava_sandbox::{Classes, LoadedClass, LoadedMethod, Origin, STRING, class_in};
use pegjava_saturate::MemberKind;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::sync::Arc;

/// The JDK's classes whose constructors do nothing outside their object, if they take only numbers
/// and strings.
const PLAIN_CLASSES: [&str; 12] = [
    "java/lang/Object",
    "java/lang/Enum",
    "java/lang/Number",
    "java/lang/Record",
    "java/lang/StringBuilder",
    "java/util/ArrayDeque",
    "java/util/ArrayList",
    "java/util/HashMap",
    "java/util/HashSet",
    "java/util/LinkedHashMap",
    "java/util/LinkedList",
    "java/util/TreeMap",
];

/// What a test on a JVM may do with classes that are not the JDK's.
#[derive(Debug, Default)]
pub struct Harmless {
    /// The constructors that it may call.
    pub constructors: Vec<Member>,
    /// The enums whose constants it may use.
    pub enums: Vec<Name>,
    /// The fields that look like caches, which it should not compare.
    pub caches: Vec<Member>,
}

struct Inspector<'i, 'a> {
    classes: &'i mut Classes<'a>,
    /// The classes that running some declared member initializes.
    initialized_anyway: FxHashSet<Name>,
}

pub(crate) fn find_harmless(
    classes: &mut Classes,
    targets: &[Target],
    descriptors: &[&str],
) -> Harmless {
    let mut wanted: IndexSet<Name, FxBuildHasher> = descriptors
        .iter()
        .copied()
        .filter_map(element_class)
        .collect();

    for target in targets {
        let types = target
            .operand_types
            .iter()
            .chain([&target.declaration.result]);
        wanted.extend(types.filter_map(|descriptor| element_class(descriptor)));
    }

    let initialized_anyway = initialized_by(targets, classes);
    let mut inspector = Inspector {
        classes,
        initialized_anyway,
    };
    let mut harmless = Harmless::default();
    let mut next = 0;
    while let Some(&name) = wanted.get_index(next) {
        next += 1;
        let Some(class) = inspector
            .classes
            .load(name)
            .filter(|class| class.origin != Origin::Jdk)
        else {
            continue;
        };
        for field in &class.instance_fields {
            wanted.extend(element_class(&field.member.descriptor));
            if is_cache(field, inspector.classes) {
                harmless.caches.push(field.member);
            }
        }
        if class.has(access::ENUM) {
            if inspector.is_inert(inspector.initializers_of(&class)) {
                harmless.enums.push(name);
            }
            continue;
        }
        // A private constructor may rely on its callers for the object's invariants.
        for constructor in class
            .own_methods()
            .filter(|method| method.member().name == "<init>" && method.is_api(true))
        {
            let member = constructor.member();
            let mut methods = inspector.initializers_of(&class);
            methods.push(constructor);
            if !class.has(access::ABSTRACT)
                && !is_called_back(&class)
                && inspector.is_inert(methods)
            {
                harmless.constructors.push(member);
                let (parameters, _) = descriptor_parts(&member.descriptor).unwrap_or_default();
                wanted.extend(parameters.into_iter().filter_map(element_class));
            }
        }
    }
    harmless
}

fn element_class(descriptor: &str) -> Option<Name> {
    class_in(descriptor.trim_start_matches('['))
}

fn takes_only_values(descriptor: &str) -> bool {
    let is_value = |parameter: &&str| class_in(parameter).is_none_or(|class| class == STRING);
    descriptor_parts(descriptor).is_some_and(|(parameters, _)| parameters.iter().all(is_value))
}

/// Whether the class overrides a method that the constructors of the JDK's exceptions call.
fn is_called_back(class: &Arc<LoadedClass>) -> bool {
    let is_hook = |method: LoadedMethod| {
        matches!(
            method.member().name.as_str(),
            "fillInStackTrace" | "initCause"
        )
    };
    class
        .superclasses()
        .filter(|owner| owner.origin != Origin::Jdk)
        .any(|owner| owner.own_methods().any(is_hook))
}

/// Whether a method of the JDK neither has an effect nor calls back.
fn is_plain_in_jdk(method: &LoadedMethod) -> bool {
    let Member {
        class,
        name,
        descriptor,
        ..
    } = method.member();
    match (class.as_str(), name.as_str()) {
        ("java/util/Objects", "requireNonNull") => !descriptor.contains("Supplier"),
        ("java/lang/Class", "desiredAssertionStatus") | ("java/lang/Object", "getClass") => true,
        ("java/lang/Math" | "java/lang/StringBuilder", _) => takes_only_values(&descriptor),
        (_, "<init>") => {
            let is_exception = class.starts_with("java/lang/")
                && method.class.inherits_from("java/lang/Throwable");
            (is_exception || PLAIN_CLASSES.contains(&class.as_str()))
                && takes_only_values(&descriptor)
        }
        _ => BOXES.iter().any(|&(boxed, ..)| boxed == class.as_str()) && name == "valueOf",
    }
}

impl<'a> Inspector<'_, 'a> {
    /// The initializers that a first use of the class may run, and that would not run otherwise.
    fn initializers_of(&self, class: &Arc<LoadedClass<'a>>) -> Vec<LoadedMethod<'a>> {
        let own = class
            .supertypes()
            .filter(|it| it.origin != Origin::Jdk && !self.initialized_anyway.contains(&it.name));
        own.filter_map(|class| class.initializer()).collect()
    }

    /// Whether these methods, and all that they run, only store fields.
    fn is_inert(&mut self, mut pending: Vec<LoadedMethod<'a>>) -> bool {
        let mut seen = FxHashSet::default();
        while let Some(method) = pending.pop() {
            if !seen.insert(method.member()) {
                continue;
            }
            let Some(body) = method.body() else {
                return false;
            };
            for insn in &body.insns {
                match self.run_by(insn, &method) {
                    Some(methods) => pending.extend(methods),
                    None => return false,
                }
            }
        }
        true
    }

    /// The user's methods that an instruction runs. `None` if it does more than a constructor may.
    fn run_by(&mut self, insn: &Insn, method: &LoadedMethod<'a>) -> Option<Vec<LoadedMethod<'a>>> {
        let used_class = match *insn {
            Insn::Field(PUTSTATIC, field) if method.member().name == "<clinit>" => field.class,
            Insn::Field(PUTSTATIC, _) | Insn::Const(Constant::Linked { .. }) => return None,
            Insn::Field(GETSTATIC, Member { class, .. }) | Insn::Typed(NEW, class) => class,
            Insn::Invoke(_, callee) if callee.class.starts_with('[') && callee.name == "clone" => {
                return Some(Vec::new());
            }
            Insn::Invoke(_, callee) => {
                let callee = self.classes.method(&callee)?;
                if callee.class.origin == Origin::Jdk {
                    return if is_plain_in_jdk(&callee) {
                        Some(Vec::new())
                    } else {
                        None
                    };
                }
                // An enum's initializer has its array made by a synthetic method.
                let is_enums_helper =
                    callee.class.name == method.class.name && callee.member().name == "$values";
                if !callee.is_initializer() && !is_enums_helper {
                    return None;
                }
                return Some(vec![callee]);
            }
            Insn::InvokeDynamic(site) => {
                let bootstrap = method.class.bootstraps().get(usize::from(site.bootstrap))?;
                let joins_texts = bootstrap.is("StringConcatFactory", "makeConcatWithConstants");
                if !joins_texts || !takes_only_values(&site.descriptor) {
                    return None;
                }
                return Some(Vec::new());
            }
            _ => return Some(Vec::new()),
        };
        let class = self.classes.load(used_class)?;
        if matches!(insn, Insn::Typed(NEW, _)) && is_called_back(&class) {
            return None;
        }
        Some(self.initializers_of(&class))
    }
}

/// The classes that using the targets initializes in any case.
fn initialized_by(targets: &[Target], classes: &mut Classes) -> FxHashSet<Name> {
    let mut initialized = FxHashSet::default();
    for target in targets {
        let owner = match target.declaration.kind {
            _ if target.declaration.has_receiver() => None,
            MemberKind::Field => classes
                .field(&target.member)
                .and_then(|field| classes.load(field.member.class)),
            _ => classes.method(&target.member).map(|method| method.class),
        };
        initialized.extend(
            owner
                .iter()
                .flat_map(|owner| owner.superclasses())
                .map(|class| class.name),
        );
    }
    initialized
}
