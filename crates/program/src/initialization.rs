//! Says when initializing a class shows.

use crate::Unit;
use crate::program::Program;
use crate::switch_tables::ENUM;
use crate::unit::Located;
use pegjava_classfile::OBJECT;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{ClassInfo, Constant, Insn, Name, access};
use pegjava_jvm::{Classes, Jvm};
use rustc_hash::{FxHashMap, FxHashSet};

/// In instructions: for any initializer, and for each instruction that it has, as a large enum needs.
const FUEL_OF_INITIALIZER: u64 = 20_000;
const FUEL_PER_INSTRUCTION: u64 = 16;
/// Classes of the JDK, by package, whose initializers run before `main` or only build constants, in JDK 17 and 25.
/// Others read system properties or the default locale, or start threads.
const SILENT_IN_JDK: [(&str, &str); 7] = [
    (
        "java/io",
        "BufferedInputStream BufferedReader BufferedWriter File FileInputStream FileOutputStream",
    ),
    (
        "java/lang",
        "AbstractStringBuilder Boolean Byte Character Class ClassNotFoundException Double ExceptionInInitializerError \
         Float Integer Long Math Short StrictMath String StringBuffer System Thread Throwable",
    ),
    ("java/lang/ref", "Reference"),
    ("java/math", "BigDecimal BigInteger"),
    (
        "java/util",
        "ArrayList Arrays BitSet Collections EnumMap HashSet IdentityHashMap Optional Properties TreeMap TreeSet \
         WeakHashMap",
    ),
    (
        "java/util/concurrent",
        "ConcurrentHashMap CopyOnWriteArrayList",
    ),
    (
        "java/util/concurrent/atomic",
        "AtomicBoolean AtomicInteger AtomicLong AtomicReference",
    ),
];

fn is_silent_in_jdk(class: &ClassInfo) -> bool {
    let is_listed = class
        .name
        .rsplit_once('/')
        .is_some_and(|(package, simple_name)| {
            SILENT_IN_JDK.iter().any(|(listed, names)| {
                *listed == package && names.split(' ').any(|it| it == simple_name)
            })
        });
    // The JDK's public enums only build their constants.
    let is_public_enum = class.flags & access::ENUM != 0 && class.flags & access::PUBLIC != 0;
    is_listed || is_public_enum || class.methods.iter().all(|it| it.name != "<clinit>")
}

impl<'a> Program<'a> {
    /// Whether nothing shows if the class is loaded, verified and initialized or not. That never holds for a dependency.
    pub fn is_silent(&self, name: Name) -> bool {
        self.known.silent.get_or(name, || {
            self.is_complete(name) && self.initialized_with(name).all(|it| self.adds_nothing(it))
        })
    }

    /// Whether initializing `class` does nothing while `running` runs.
    pub fn is_ready(&self, class: Name, running: Located) -> bool {
        let home = running.0.class.name;
        if self.is_newer_than(class, running.0) && !self.hierarchy.is_subtype(home, class) {
            return false;
        }
        // A class is marked as being initialized before any code runs, and so are its superclasses. Its interfaces
        // are not: their turn comes after the initializers of the superclasses, which may already call into it.
        let is_started = |class: Name| {
            class == home
                || self
                    .hierarchy
                    .superclasses(home)
                    .iter()
                    .any(|it| it.name == class)
        };
        let is_interface = running.0.class.flags & access::INTERFACE != 0;
        let is_done = |class: Name| {
            is_started(class)
                && (running.1.is_static()
                    || !is_interface && !self.has_early_instances(class, home))
        };
        self.is_silent(class)
            || (class == home || self.is_complete(class)) && is_done(class)
            || self.is_complete(class)
                && self
                    .initialized_with(class)
                    .all(|it| is_done(it) || self.adds_nothing(it))
    }

    /// Whether initializing `class` makes an instance of `of`. Such an object may outlive the initializer's failure,
    /// or reach another thread before its end.
    pub fn has_early_instances(&self, class: Name, of: Name) -> bool {
        self.early_code(class)
            .instantiated
            .iter()
            .any(|&made| self.hierarchy.is_subtype(made, of))
    }

    /// The class, its superclasses, and for a class the interfaces that have default methods (JVMS 5.5).
    pub fn initialized_with(&self, name: Name) -> impl Iterator<Item = Name> + use<> {
        let supertypes = self.hierarchy.supertypes(name);
        let is_class = supertypes.first().is_some_and(|it| !it.is_interface());
        let has_default = |class: &ClassInfo| {
            class.methods.iter().any(|it| {
                it.flags & (access::STATIC | access::ABSTRACT) == 0 && it.name != "<clinit>"
            })
        };
        supertypes
            .into_iter()
            .filter(move |it| {
                it.name == name || is_class && (!it.is_interface() || has_default(it))
            })
            .map(|it| it.name)
    }

    fn adds_nothing(&self, name: Name) -> bool {
        let Some(unit) = self.unit(name) else {
            return name.starts_with("java/")
                && self
                    .hierarchy
                    .find(name)
                    .is_some_and(|it| is_silent_in_jdk(&it));
        };
        self.known.self_contained.get_or(name, || {
            unit.class.initializer().is_none_or(|it| {
                self.classes_built_by((unit, it))
                    .is_some_and(|used| self.completes(unit, &used))
            }) && self.verifies_anywhere(unit)
        })
    }

    /// If the initializer reaches nothing but its own class and the bodies of its enum constants: those classes.
    fn classes_built_by<'p>(&'p self, initializer: Located<'p>) -> Option<Vec<&'p Unit<'p>>> {
        let home = initializer.0.class.name;
        let own = |class: Name| {
            let is_bare = |it: &Unit| {
                it.class.interfaces.is_empty()
                    && it.class.methods.iter().all(|it| it.name != "<clinit>")
            };
            self.unit(class)
                .filter(|it| class == home || it.class.superclass == Some(home) && is_bare(it))
        };
        let mut reached = vec![initializer];
        let mut seen = FxHashSet::default();
        let mut next = 0;
        while let Some(&(unit, method)) = reached.get(next) {
            next += 1;
            for insn in &unit
                .body(method)
                .ok()
                .filter(|_| method.flags & access::SYNCHRONIZED == 0)?
                .insns
            {
                self.link_error((unit, method), insn)
                    .is_none()
                    .then_some(())?;
                match *insn {
                    Insn::Invoke(_, it)
                        if it.name == "<init>" && (it.class == OBJECT || it.class == ENUM) => {}
                    Insn::Invoke(INVOKESPECIAL | INVOKESTATIC, it) => {
                        let callee = (
                            own(it.class)?,
                            own(it.class)?.class.method(it.name, it.descriptor)?,
                        );
                        if seen.insert(it) {
                            reached.push(callee);
                        }
                    }
                    Insn::Field(_, field) => {
                        _ = self
                            .hierarchy
                            .find(own(field.class)?.class.name)?
                            .field(&field)?
                    }
                    Insn::Typed(_, class) if class != OBJECT && class != "java/lang/String" => {
                        own(class).map(drop)?
                    }
                    Insn::Invoke(..)
                    | Insn::InvokeDynamic(_)
                    | Insn::Const(Constant::Class(_) | Constant::Linked { .. }) => return None,
                    Insn::Plain(MONITORENTER) | Insn::NewMultiArray(..) => return None,
                    _ => {}
                }
            }
        }
        Some(reached.into_iter().map(|it| it.0).collect())
    }

    fn completes(&self, unit: &Unit, used: &[&Unit]) -> bool {
        let files: FxHashMap<_, _> = used.iter().map(|it| (it.class.name, &it.class)).collect();
        let classes = Classes::new(files).within(self.hierarchy);
        let mut jvm = Jvm::stepping(&classes, &|_, _| None);
        let length = unit
            .class
            .initializer()
            .map_or(0, |initializer| unit.insns(initializer).len());
        jvm.fuel = FUEL_OF_INITIALIZER + FUEL_PER_INSTRUCTION * length as u64;
        jvm.initialize(unit.class.name).is_ok()
    }
}
