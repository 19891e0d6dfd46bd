//! Says when initializing a class shows.

use crate::linking::OBJECT;
use crate::program::{Located, Program, Unit};
use crate::switch_tables::ENUM;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, Member, Name, Outline, access};
use pegjava_interpret::jvm::{Classes, Jvm};

/// In instructions.
const FUEL_OF_INITIALIZER: u64 = 20_000;
/// Classes of the JDK, by package, whose initializers run before `main` or only build constants, in JDK 17 and 25.
/// Others read system properties or the default locale, or start threads.
const SILENT_IN_JDK: [(&str, &str); 7] = [
    ("java/io", "BufferedInputStream BufferedReader BufferedWriter File FileInputStream FileOutputStream"),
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
    ("java/util/concurrent", "ConcurrentHashMap CopyOnWriteArrayList"),
    ("java/util/concurrent/atomic", "AtomicBoolean AtomicInteger AtomicLong AtomicReference"),
];

fn is_silent_in_jdk(class: &Outline) -> bool {
    let is_listed = class.name.rsplit_once('/').is_some_and(|(package, simple_name)| {
        SILENT_IN_JDK.iter().any(|(listed, names)| *listed == package && names.split(' ').any(|it| it == simple_name))
    });
    // The JDK's public enums only build their constants.
    let is_public_enum = class.flags & access::ENUM != 0 && class.flags & access::PUBLIC != 0;
    is_listed || is_public_enum || class.methods.iter().all(|it| it.name != "<clinit>")
}

impl<'a> Program<'a> {
    /// Whether nothing shows if the class is loaded, verified and initialized or not. That never holds for a dependency.
    pub(crate) fn is_silent(&self, name: Name) -> bool {
        self.silent
            .get_or(name, || self.is_complete(name) && self.initialized_with(name).all(|it| self.adds_nothing(it)))
    }

    /// Whether initializing `class` does nothing while `running` runs.
    pub(crate) fn is_ready(&self, class: Name, running: Located) -> bool {
        let home = running.0.class.name;
        // An instance that the initializer makes may outlive its failure, or reach another thread before its end.
        let has_early_instances = |class: Name| {
            let initializer =
                self.unit(class).and_then(|it| it.body(it.class.method("<clinit>".into(), "()V".into())?).ok());
            let makes_one =
                |insn: &Insn| matches!(*insn, Insn::Typed(NEW, made) if self.hierarchy.is_subtype(made, home));
            initializer.is_some_and(|body| body.insns.iter().any(makes_one))
        };
        let is_done = |class: Name| {
            (class == home || self.initialized_with(home).any(|it| it == class))
                && (running.1.is_static() || !has_early_instances(class))
        };
        self.is_silent(class)
            || (class == home || self.is_complete(class)) && is_done(class)
            || self.is_complete(class) && self.initialized_with(class).all(|it| is_done(it) || self.adds_nothing(it))
    }

    /// The class, its superclasses, and for a class the interfaces that have default methods (JVMS 5.5).
    pub(crate) fn initialized_with(&self, name: Name) -> impl Iterator<Item = Name> {
        let supertypes = self.hierarchy.supertypes(name);
        let is_class = supertypes.first().is_some_and(|it| !it.is_interface());
        let has_default = |class: &Outline| {
            class.methods.iter().any(|it| it.flags & (access::STATIC | access::ABSTRACT) == 0 && it.name != "<clinit>")
        };
        supertypes
            .into_iter()
            .filter(move |it| it.name == name || is_class && (!it.is_interface() || has_default(it)))
            .map(|it| it.name)
    }

    fn adds_nothing(&self, name: Name) -> bool {
        let Some(unit) = self.unit(name) else {
            return name.starts_with("java/") && self.hierarchy.find(name).is_some_and(|it| is_silent_in_jdk(&it));
        };
        self.self_contained.get_or(name, || {
            let initializer = unit.class.method("<clinit>".into(), "()V".into());
            initializer
                .is_none_or(|it| self.classes_built_by((unit, it)).is_some_and(|used| self.completes(unit, &used)))
                && unit.demands().answer(None, self.hierarchy) == Ok(None)
        })
    }

    /// If the initializer reaches nothing but its own class and the bodies of its enum constants: those classes.
    fn classes_built_by<'p>(&'p self, initializer: Located<'p>) -> Option<Vec<&'p Unit<'p>>> {
        let home = initializer.0.class.name;
        let own = |class: Name| {
            let is_bare =
                |it: &Unit| it.class.interfaces.is_empty() && it.class.methods.iter().all(|it| it.name != "<clinit>");
            self.unit(class).filter(|it| class == home || it.class.superclass == Some(home) && is_bare(it))
        };
        let (mut reached, mut next) = (vec![initializer], 0);
        while let Some(&(unit, method)) = reached.get(next) {
            next += 1;
            for insn in &unit.body(method).ok().filter(|_| method.flags & access::SYNCHRONIZED == 0)?.insns {
                self.link_error((unit, method), insn).is_none().then_some(())?;
                match *insn {
                    Insn::Invoke(_, it) if it.name == "<init>" && (it.class == OBJECT || it.class == ENUM) => {}
                    Insn::Invoke(INVOKESPECIAL | INVOKESTATIC, it) => {
                        let callee = (own(it.class)?, own(it.class)?.class.method(it.name, it.descriptor)?);
                        reached.extend(reached.iter().all(|known| !std::ptr::eq(known.1, callee.1)).then_some(callee));
                    }
                    Insn::Field(_, Member { class, name, .. }) => {
                        own(class)?.class.fields.iter().find(|it| it.name == name).map(drop)?
                    }
                    Insn::Typed(_, class) if class != OBJECT && class != "java/lang/String" => own(class).map(drop)?,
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
        let files: std::collections::BTreeMap<_, _> = used.iter().map(|it| (it.entry, it.class.bytes)).collect();
        let Ok(classes) = Classes::parse(files.into_values()) else { return false };
        let classes = classes.within(self.hierarchy);
        let mut jvm = Jvm::stepping(&classes, &|_, _| None);
        jvm.fuel = FUEL_OF_INITIALIZER;
        jvm.initialize(unit.class.name).is_ok()
    }
}
