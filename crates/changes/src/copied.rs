//! Finds the classes that an application may read as resources.
//!
//! Tomcat, Byte Buddy and others define some of their own classes from bytes, in a loader that has
//! none of the rest. No analysis finds all such classes. This one takes:
//! - Each class that a string constant of another class names.
//! - Each class that a *reader* names or makes. A reader is a method with a string that ends in
//!   `.class`, or one that passes a class to a reader.
//! - Each class that the initializers of a reader's class name, since they may put it in a field.
//! - Each class whose name a method takes from its literal and may pass to a loader, if some loader is
//!   a reader.
//!
//! What is nested in such a class is copied with it.

use pegjava_classfile::opcode::NEW;
use pegjava_classfile::{Class, Constant, Insn, Loadable, Method, Name, Selector, package_of};
use pegjava_laws::application::is_helper;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

const EXTENSION: &str = ".class";
/// A class is followed through so many calls on its way to a reader.
const DEEPEST_CALLS: usize = 3;
/// The methods that the JDK calls on a loader which is asked for a class.
const LOADER_METHODS: [&str; 2] = ["findClass", "loadClass"];

/// The top-level classes that may be copied.
#[derive(Default)]
pub(crate) struct Copied(FxHashSet<Name>);

/// What some readers do.
#[derive(Default)]
struct Readers {
    /// The classes that they name.
    named: Vec<Name>,
    /// The readers whose callers may choose the class.
    open: Vec<Callee>,
}

/// A method as its callers name it. A virtual one may be named through any class.
type Callee = (Option<Name>, Selector);

impl Copied {
    pub fn find(files: &[&[u8]]) -> Copied {
        let classes: Vec<_> = files
            .par_iter()
            .filter_map(|file| Class::parse(file).ok())
            .update(|it| it.pool.forget_entries())
            .collect();
        let known: FxHashSet<&str> = classes.iter().map(|class| class.name.as_str()).collect();
        let mut named: Vec<Name> = classes
            .par_iter()
            .flat_map_iter(|class| named_by_strings(class, &known))
            .collect();

        let has_extension = |class: &&Class| {
            class
                .pool
                .strings()
                .any(|text| text.ends_with(EXTENSION.as_bytes()))
        };
        let mut found: Vec<_> = classes
            .par_iter()
            .filter(has_extension)
            .map(|class| readers_in(class, &FxHashSet::default()))
            .collect();
        let mut has_reading_loader = false;
        for depth in 0..=DEEPEST_CALLS {
            named.extend(found.iter().flat_map(|readers| &readers.named));
            let callees: FxHashSet<Callee> =
                found.into_iter().flat_map(|readers| readers.open).collect();
            let names: FxHashSet<&[u8]> = callees
                .iter()
                .map(|(_, (name, _))| name.as_bytes())
                .collect();
            has_reading_loader |= LOADER_METHODS
                .iter()
                .any(|it| names.contains(it.as_bytes()));
            let may_call = |class: &&Class| {
                depth < DEEPEST_CALLS && class.pool.any_text(|text| names.contains(text))
            };
            found = classes
                .par_iter()
                .filter(may_call)
                .map(|class| readers_in(class, &callees))
                .collect();
        }
        if has_reading_loader {
            named.par_extend(classes.par_iter().flat_map_iter(asked_of_loaders));
        }
        Copied(named.into_iter().map(top_level).collect())
    }

    pub fn contains(&self, class: Name) -> bool {
        !self.0.is_empty() && self.0.contains(&top_level(class))
    }
}

fn top_level(class: Name) -> Name {
    let start = class.rfind('/').map_or(0, |slash| slash + 1);
    let dollar = class
        .match_indices('$')
        .map(|(at, _)| at)
        .find(|&at| at > start);
    dollar.map_or(class, |at| class[..at].into())
}

/// The class for a binary name, an internal name or the path of a class file.
fn class_for(text: &str) -> String {
    text.strip_suffix(EXTENSION)
        .unwrap_or(text)
        .trim_start_matches('/')
        .replace('.', "/")
}

fn named_by_strings(class: &Class, known: &FxHashSet<&str>) -> Vec<Name> {
    let mut named = Vec::new();
    for text in class
        .pool
        .strings()
        .filter_map(|text| std::str::from_utf8(text).ok())
    {
        let name = class_for(text);
        if text.ends_with(EXTENSION) {
            // The path may also be relative to the package.
            named.push(format!("{}/{name}", package_of(&class.name)).into());
            named.push(name.into());
        } else if known.contains(name.as_str())
            && top_level(name.as_str().into()) != top_level(class.name)
        {
            // A class has its own name in its messages and for its logger.
            named.push(name.into());
        }
    }
    named
}

/// The classes whose names the methods of `class` take from literals, where they also ask a loader.
fn asked_of_loaders(class: &Class) -> Vec<Name> {
    if !class.pool.has_text("loadClass") && !class.pool.has_text("forName") {
        return Vec::new();
    }
    let asks_loader = |insn: &Insn| match insn {
        Insn::Invoke(_, callee) if callee.name == "forName" => {
            callee.descriptor.contains("ClassLoader")
        }
        Insn::Invoke(_, callee) => callee.name == "loadClass",
        _ => false,
    };
    let mut asked = Vec::new();
    for body in class.methods.iter().filter_map(|it| class.body_of(it).ok()) {
        if !body.insns.iter().any(asks_loader) {
            continue;
        }
        for pair in body.insns.windows(2) {
            if let [Insn::Const(Constant::Class(named)), Insn::Invoke(_, callee)] = pair
                && callee.name == "getName"
            {
                asked.push(*named);
            }
        }
    }
    asked
}

/// The methods of `class` that spell the path of a class file, or call one of `callees`.
fn readers_in(class: &Class, callees: &FxHashSet<Callee>) -> Readers {
    let bootstraps = class.bootstraps().unwrap_or_default();
    let is_path = |constant: &Constant| matches!(constant, Constant::String(text) if text.ends_with(EXTENSION));
    let reads = |insn: &Insn| match insn {
        Insn::Const(constant) => is_path(constant),
        Insn::InvokeDynamic(site) => {
            let mut arguments = bootstraps
                .get(usize::from(site.bootstrap))
                .into_iter()
                .flat_map(|it| &it.arguments);
            arguments
                .any(|argument| matches!(argument, Loadable::Plain(constant) if is_path(constant)))
        }
        Insn::Invoke(_, callee) => [None, Some(callee.class)]
            .iter()
            .any(|&owner| callees.contains(&(owner, (callee.name, callee.descriptor)))),
        _ => false,
    };
    let mut readers = Readers::default();
    let mut in_initializers = Vec::new();
    let mut reads_fields = false;
    for method in &class.methods {
        let Ok(body) = class.body_of(method) else {
            continue;
        };
        if body.insns.iter().any(reads) {
            readers.open.extend(as_callee(method));
            readers.named.extend(
                body.insns
                    .iter()
                    .filter_map(|insn| named_by(insn, class.name)),
            );
            reads_fields |= body
                .insns
                .iter()
                .any(|insn| matches!(insn, Insn::Field(_, field) if field.class == class.name));
        } else if method.name.starts_with('<') {
            let constants = body
                .insns
                .iter()
                .filter(|insn| matches!(insn, Insn::Const(_)));
            in_initializers.extend(constants.filter_map(|insn| named_by(insn, class.name)));
        }
    }
    if reads_fields {
        readers.named.extend(in_initializers);
    }
    readers
}

/// The class whose object or name an instruction of `own` may lead to.
fn named_by(insn: &Insn, own: Name) -> Option<Name> {
    match *insn {
        Insn::Const(Constant::Class(name)) | Insn::Typed(NEW, name) => Some(name),
        Insn::Const(Constant::String(text)) => Some(class_for(&text).into()),
        Insn::Invoke(_, callee) if callee.name == "getClass" => Some(own),
        _ => None,
    }
}

/// `None` if the callers of a reader cannot choose its class.
fn as_callee(method: &Method) -> Option<Callee> {
    let (parameters, _) = method.descriptor.split_once(')')?;
    let takes = |class: &str| parameters.contains(&format!("Ljava/lang/{class};"));
    if method.is_static() || method.name == "<init>" {
        let may_choose =
            takes("Class") || takes("Object") || takes("String") || is_helper(&method.class);
        may_choose.then_some((Some(method.class), method.selector()))
    } else if takes("Class") {
        Some((None, method.selector()))
    } else {
        (takes("Object") || takes("String")).then_some((Some(method.class), method.selector()))
    }
}
