//! Says when initializing a class shows.
//!
//! A law may add, drop or move the initialization of a class if that is silent, or if it has been
//! done already.
//!
//! # Why a silent class is silent
//!
//! Each class that is initialized with it is of one of two kinds:
//! - A class of the JDK that has no initializer, is a public enum, or is in [`SILENT_IN_JDK`]. That
//!   is taken on trust.
//! - A class of the program that verifies wherever it runs, and whose initializer is
//!   self-contained: it takes no lock, and names only its own class and the bodies of its enum
//!   constants. It then has no input and no outside effect. Only its ending is left, which one run
//!   in the small JVM shows.
//!
//! Running out of memory or stack does not count as showing, and neither does a finalizer or a tool
//! that watches classes load.

use crate::program::Program;
use crate::switch_tables::ENUM;
use crate::synthetic::is_numbered;
use crate::unit::{Located, Unit};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{ClassInfo, Constant, Insn, Name, OBJECT, access};
use pegjava_jvm::{Classes, Jvm};
use rustc_hash::{FxHashMap, FxHashSet};

/// The instructions that any initializer may run.
const FUEL_OF_INITIALIZER: u64 = 20_000;
/// The further instructions that it may run for each that it has, as a large enum needs.
const FUEL_PER_INSTRUCTION: u64 = 16;
/// Classes of the JDK, by package, whose initializers run before `main` or only build constants, in
/// JDK 17 and 25. Others read system properties or the default locale, or start threads.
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
    let (package, simple_name) = class.name.rsplit_once('/').unwrap_or_default();
    let is_listed = SILENT_IN_JDK
        .iter()
        .any(|&(listed, names)| listed == package && names.split(' ').any(|it| it == simple_name));
    // The JDK's public enums only build their constants.
    let is_public_enum = class.flags & access::ENUM != 0 && class.flags & access::PUBLIC != 0;
    is_listed || is_public_enum || class.methods.iter().all(|it| it.name != "<clinit>")
}

impl<'a> Program<'a> {
    /// Whether nothing shows if the class is loaded, verified and initialized or not. That never
    /// holds for a dependency.
    pub fn is_silent(&self, name: Name) -> bool {
        self.known.silent.get_or(name, || {
            self.is_complete(name) && self.initialized_with(name).all(|it| self.adds_nothing(it))
        })
    }

    /// Whether initializing `class` does nothing while `running` runs.
    pub fn is_ready(&self, class: Name, running: Located) -> bool {
        let (unit, _) = running;
        let home = unit.class.name;
        // A JVM that runs this code may be too old to load the class at all.
        if self.is_newer_than(class, unit) && !self.hierarchy.is_subtype(home, class) {
            return false;
        }
        if self.is_silent(class) {
            return true;
        }
        let is_done = |class: Name| self.is_initialized_before(class, running);
        if (class == home || self.is_complete(class)) && is_done(class) {
            return true;
        }
        self.is_complete(class)
            && self
                .initialized_with(class)
                .all(|it| is_done(it) || self.adds_nothing(it))
    }

    /// Whether `running` can only run once the initialization of `class` has begun.
    fn is_initialized_before(&self, class: Name, running: Located) -> bool {
        let (unit, method) = running;
        let home = unit.class.name;
        // A class is marked as being initialized before any code runs, and so are its superclasses.
        // Its interfaces are not: their turn comes after the initializers of the superclasses,
        // which may already call into it.
        let is_started = class == home
            || self
                .hierarchy
                .superclasses(home)
                .iter()
                .any(|it| it.name == class);
        if !is_started {
            return false;
        }
        // A call of a static method initializes its class. One of an instance method does not, so
        // it only proves as much as the existence of the receiver does.
        let is_interface = unit.class.flags & access::INTERFACE != 0;
        method.is_static() || !is_interface && !self.has_early_instances(class, home)
    }

    /// Whether initializing `class` may make an instance of `of`. Such an object may outlive the
    /// initializer's failure, or reach another thread before its end.
    pub fn has_early_instances(&self, class: Name, of: Name) -> bool {
        let early_code = self.early_code(class);
        let mut made = early_code.instantiated.iter();
        early_code.is_cut_off || made.any(|&made| self.hierarchy.is_subtype(made, of))
    }

    /// Whether `insn` might read a static field that its initializer has yet to set, if it stood in
    /// `running` or in a lambda of it. A proof about a method takes in its lambdas.
    pub fn may_read_unset_field(&self, insn: &Insn, running: Located) -> bool {
        let too_early = self.inventory.reach.too_early_for(insn);
        if too_early.is_empty() {
            return false;
        }
        let mut seen = FxHashSet::default();
        let mut pending = vec![running];
        while let Some(located @ (_, method)) = pending.pop() {
            if too_early.contains(&method.member()) {
                return true;
            }
            if seen.insert(method.member()) {
                pending.extend(self.lambdas_of(located));
            }
        }
        false
    }

    /// The methods of the lambdas and anonymous objects that `maker` makes.
    fn lambdas_of(&self, maker: Located) -> Vec<Located<'a>> {
        let (unit, method) = maker;
        let target = |handle: Insn| {
            let Insn::Invoke(_, callee) = handle else {
                return None;
            };
            let owner = self.unit(callee.class)?;
            Some((owner, owner.class.method(callee.name, callee.descriptor)?))
        };
        let mut found = Vec::new();
        for insn in unit.insns(method) {
            found.extend(unit.handles_in(insn).into_iter().filter_map(target));
            if let Insn::Typed(NEW, class) = *insn
                && is_numbered(class)
                && let Some(made) = self.unit(class)
            {
                found.extend(made.class.methods.iter().map(|it| (made, it)));
            }
        }
        found
    }

    /// The class, its superclasses, and for a class the interfaces that have default methods (JVMS
    /// 5.5).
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

    /// Whether nothing shows if this one class is initialized, leaving its supertypes aside.
    fn adds_nothing(&self, name: Name) -> bool {
        let Some(unit) = self.unit(name) else {
            // A dependency may have another initializer where the program runs.
            return name.starts_with("java/")
                && self
                    .hierarchy
                    .find(name)
                    .is_some_and(|it| is_silent_in_jdk(&it));
        };
        self.known.self_contained.get_or(name, || {
            self.has_harmless_initializer(unit) && self.verifies_anywhere(unit)
        })
    }

    fn has_harmless_initializer(&self, unit: &Unit) -> bool {
        let Some(initializer) = unit.class.initializer() else {
            return true;
        };
        self.classes_built_by((unit, initializer))
            .is_some_and(|used| self.completes(unit, &used))
    }

    /// The class, if it is `home` or could be the body of one of its enum constants: a direct
    /// subclass that brings no initializer of its own.
    fn part_of(&self, home: Name, class: Name) -> Option<&'a Unit<'a>> {
        let is_bare_subclass = |unit: &Unit| {
            unit.class.superclass == Some(home)
                && unit.class.interfaces.is_empty()
                && unit.class.methods.iter().all(|it| it.name != "<clinit>")
        };
        self.unit(class)
            .filter(|unit| class == home || is_bare_subclass(unit))
    }

    /// The classes whose code an initializer reaches. `None` unless it is self-contained.
    fn classes_built_by<'p>(&'p self, initializer: Located<'p>) -> Option<Vec<&'p Unit<'p>>> {
        let (home, _) = initializer;
        let own = |class: Name| self.part_of(home.class.name, class);
        let mut reached = vec![initializer];
        let mut seen = FxHashSet::default();
        let mut next = 0;
        while let Some(&(unit, method)) = reached.get(next) {
            next += 1;
            // Another thread may hold a lock, and the small JVM has only one.
            if method.flags & access::SYNCHRONIZED != 0 {
                return None;
            }
            for insn in &unit.body(method).ok()?.insns {
                // The run in the small JVM takes every instruction to link.
                if self.link_error((unit, method), insn).is_some() {
                    return None;
                }
                match *insn {
                    Insn::Invoke(_, callee)
                        if callee.name == "<init>"
                            && (callee.class == OBJECT || callee.class == ENUM) => {}
                    Insn::Invoke(INVOKESPECIAL | INVOKESTATIC, callee) => {
                        let owner = own(callee.class)?;
                        let target = owner.class.method(callee.name, callee.descriptor)?;
                        if seen.insert(callee) {
                            reached.push((owner, target));
                        }
                    }
                    Insn::Field(_, field) => {
                        // An inherited field would be state outside the class.
                        let owner = own(field.class)?;
                        self.hierarchy.find(owner.class.name)?.field(&field)?;
                    }
                    Insn::Typed(_, class) if class != OBJECT && class != "java/lang/String" => {
                        own(class)?;
                    }
                    Insn::Invoke(..)
                    | Insn::InvokeDynamic(_)
                    | Insn::Const(Constant::Class(_) | Constant::Linked { .. })
                    | Insn::Plain(MONITORENTER)
                    | Insn::NewMultiArray(..) => return None,
                    _ => {}
                }
            }
        }
        Some(reached.into_iter().map(|(unit, _)| unit).collect())
    }

    /// Whether the initializer of `unit` returns, in a machine that has the code of `used` alone.
    fn completes(&self, unit: &Unit, used: &[&Unit]) -> bool {
        let files: FxHashMap<_, _> = used.iter().map(|it| (it.class.name, &it.class)).collect();
        let classes = Classes::new(files).within(self.hierarchy);
        let mut jvm = Jvm::stepping(&classes);
        let length = unit
            .class
            .initializer()
            .map_or(0, |initializer| unit.insns(initializer).len());
        jvm.fuel = FUEL_OF_INITIALIZER + FUEL_PER_INSTRUCTION * length as u64;
        jvm.initialize(unit.class.name).is_ok()
    }
}
